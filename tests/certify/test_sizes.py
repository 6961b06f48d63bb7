"""The size of a repair: `verify --repair` and `check.py` must agree to the last digit."""

import random
from dataclasses import replace
from fractions import Fraction as F

import numpy as np
import pytest
from flint import fmpq

from exactqp import InputError, Move, Problem, Result, Vector, VerificationError, check, verify
from exactqp._certify import bounds
from exactqp._certify.backward_error import (
    Changes,
    largest,
    nearby_optimum,
    relative_changes,
    residual_changes,
)
from exactqp._certify.bounds import Bound
from exactqp._certify.recheck import allowed_shares, changes_of, rebuilt
from exactqp._core.numbers import finite, to_fraction
from exactqp._model.notes import Repair
from exactqp._model.problem import exact_view

# On each side of every threshold in the definition, and on it.
POWERS = [F(10) ** k for k in (-15, -14, -13, -11, -10, -9, -3, 0, 0, 0, 0, 0, 2, 7)]
SHARE, MORE = F(1, 7), 1 + F(1, 10**30)


def sized_case(seed):
    rng = random.Random(seed)
    n, m, plain = rng.randint(1, 3), rng.randint(0, 4), rng.random() < 0.5
    unit = rng.choice([1, 1, F(1, 300), 700])

    def number(zeros=0.3, powers=POWERS):
        size = rng.choice(powers) * rng.choice([1] if plain else [1, 2, F(3, 7), 5])
        return F(0) if rng.random() < zeros else F(size) * rng.choice([1, -1])

    near = POWERS if seed % 3 else [unit]
    limits = [[rng.choice([None, number(0.2, near)]) for _ in range(m + n)] for _ in range(2)]
    P = [[0] * n for _ in range(n)]
    for i in range(n):
        for j in range(i + 1):
            P[i][j] = P[j][i] = number(0.5, [1, 3])
    q, C = [number(0.3, near) for _ in P], [[number(0.3, [1]) for _ in P] for _ in range(m)]
    x, y = ([number(0.1, POWERS[6:]) for _ in range(size)] for size in (n, m + n))
    return both_forms(P, q, C, limits, rng.choice(["data", "terms", "both"]), x, y)


def both_forms(P, q, C, limits, measure, x, y):
    n, m = len(q), len(C)
    sides = zip(("lo", "up"), ("lb", "ub"), limits, strict=True)
    named = {k: v for row, bound, each in sides for k, v in ((row, each[:m]), (bound, each[m:]))}
    problem = Problem(P, q, C=np.array(C, dtype=object).reshape(m, n), **named)
    sparse = [[{j: a for j, a in enumerate(row) if a} for row in M] for M in (P, C)]
    same = check.Problem(sparse[0], q, sparse[1] + [{j: 1} for j in range(n)], tuple(limits))
    return problem, same, as_read(measure), x, y


def as_read(word):
    """Equal to the literal, and not the same object."""
    return "".join(list(word))


SIZED = [sized_case(seed) for seed in range(500)]
# Limits that x = 0 breaks set the unit of x otherwise than those that it meets.
SIZED += [
    both_forms([[0]], [0], [[F(1, 10**4)]], ([lo, None], [up, None]), "terms", [10**12], [0, 0])
    for v in (F(1, 2), F(-1, 2), F(1), F(-1), F(3), F(-3))
    for lo, up in ((v, None), (None, v))
]
# A limit that is only just large enough to suggest a size for its variable.
SIZED += [
    both_forms([[0, 0]] * 2, [0, 0], [[F(1), 0]], ([0, v, F(1)], [None] * 3), "data", [], [])
    for v in (F(11, 10**11), F(9, 10**11))
]


def test_both_checkers_give_each_change_the_same_scale():
    for problem, same, measure, x, y in SIZED:
        ones = dict.fromkeys(range(problem.n), fmpq(-1))
        sides = [(k, s) for s in (0, 1) for k, v in enumerate(same.limits[s]) if v is not None]
        changes = Changes(ones, dict.fromkeys(sides, fmpq(1)), ones)
        point = Vector.of(x), Vector.of(y[: problem.m])
        shares = relative_changes(problem, changes, measure, *point)
        places = [(part, j) for part in (0, 1) for j in ones] + [(2 + s, k) for k, s in sides]
        most = [{}, {}, {}, {}]
        for (part, k), share in zip(places, shares, strict=True):
            most[part][k] = 0 if share is None else -SHARE / to_fraction(share)
        check.check_sizes(same, most, measure, SHARE, x, y)
        for part, k in places:
            more = [
                {k: most[part][k] * MORE or F(1, 10**99)} if i == part else {} for i in range(4)
            ]
            with pytest.raises(check.FalseClaim):
                check.check_sizes(same, more, measure, SHARE, x, y)


def test_what_has_no_scale_cannot_change():
    same = check.Problem([{0: 2}], [1], [{0: 1}], ([None], [1]))
    for changes, x, y in (([{}, {}, {0: F(1, 99)}, {}], [1], [1]), ([{}, {0: 1}, {}, {}], [], [1])):
        with pytest.raises(check.FalseClaim):
            check.check_sizes(same, changes, "terms", 1, x, y)
    check.check_sizes(same, [{0: 2}, {}, {}, {}], "terms", 1, [], [])
    nothing = Changes({0: fmpq(0)}, {}, {})
    assert relative_changes(Problem(None, [0]), nothing, "terms") == [0]
    assert (largest([]), largest([fmpq(1), fmpq(2)]), largest([fmpq(1), None])) == (0, 2, None)


def given(sense=1):
    """As a minimisation, P = [[4, 1], [1, 2]] and q = (−8, 6)."""
    P, q = sense * np.array([[4, 1], [1, 2]]), sense * np.array([-8, 6])
    rows = {"C": [[1, 1], [1, -1], [2, 0]], "lo": [1, None, 3], "up": [5, 4, 3]}
    return Problem(P, q, **rows, lb=[None, -2], ub=[7, None], r=3 * sense, maximize=sense < 0)


def claim(size, measure="data", diagonal=(), limits=(), costs=(), **vectors):
    moves = tuple(Move(as_read(kind), *rest) for kind, *rest in limits)
    repair = Repair(F(size), dict(diagonal), moves, None, dict(costs))
    status = "optimal" if vectors else "infeasible"
    return Result(status, **vectors, repair=replace(repair, measure=measure))


@pytest.mark.parametrize("sense", [1, -1])
def test_the_changed_problem_is_rebuilt_in_the_given_sense(sense):
    moves = [("row", 0, "upper", F(1, 8)), ("variable", 1, "lower", F(-1, 4))]
    twice = [("row", 1, "upper", F(1, 16))] * 2
    result = claim(F(1, 4), "data", {1: F(sense, 2)}, moves + twice, {0: F(-sense, 3)})
    found = rebuilt(given(sense), result, Bound.asked("1/4"))
    data = exact_view(found.problem)
    assert data.P.rows == [{0: 4, 1: 1}, {0: 1, 1: fmpq(5, 2)}] and data.q == [fmpq(-25, 3), 6]
    assert data.lower == [1, None, 3, None, fmpq(-9, 4)]
    assert data.upper == [fmpq(41, 8), fmpq(33, 8), 3, 7, None]
    assert (found.size, found.measure, found.problem.maximize) == (F(1, 4), "data", sense < 0)
    assert (found.diagonal, found.costs) == (result.repair.diagonal, result.repair.costs)
    assert found.limits == (moves[0], ("row", 1, "upper", F(1, 8)), moves[1])
    first = rebuilt(given(sense), claim(1, limits=[("variable", 0, "upper", 1)]))
    assert first.limits == (("variable", 0, "upper", 1),) and first.size == F(1, 7)
    assert exact_view(rebuilt(given(), claim(1, diagonal={0: -4})).problem).P.rows[0] == {1: 1}


@pytest.mark.parametrize(
    ("result", "bound", "cause"),
    [
        (claim(1, diagonal={0: 1}), "0.2499", "a change of 0.25 is beyond the bound 0.25"),
        (claim(1, costs={1: 1}), "0.12345", r"a change of 0.167 is beyond the bound 0.123$"),
        (claim(1, limits=[("row", 1, "upper", 1)]), "0.2", "beyond the bound"),
        (claim(F(1, 7), costs={1: 1}), None, r"its size is 0.167, and the result says 0.143$"),
        (claim(1, limits=[("row", 1, "lower", 1)]), None, "row 1 has no lower"),
        (claim(1, limits=[("row", 3, "upper", 1)]), None, "row 3 has no upper"),
        (claim(1, limits=[("row", 4, "lower", 1)]), None, "row 4 has no lower"),
        (claim(1, limits=[("variable", 2, "upper", 1)]), None, "variable 2 has no"),
        (claim(1, diagonal={2: 1}), None, "no variable 2"),
        (claim(1, costs={3: 1}), None, "no variable 3"),
        (claim(1, "terms", costs={0: 1}), None, "needs x"),
        (claim(1, "terms", costs={0: 1}, x=[1, 1]), None, "needs x"),
        (claim(1, "terms", costs={0: 1}, row_duals=[0, 0, 0]), None, "needs x"),
        (claim(1, "terms", costs={0: 1}, x=[1], row_duals=[0, 0, 0]), None, "needs x"),
        (claim(1, "both", costs={0: 1}, x=[1, 1], row_duals=[0] * 4), None, "needs x"),
        (claim(F(1, 5), diagonal={0: 1}, x=[1, 1]), None, "its size"),
        (claim(F(1, 5), diagonal={0: 1}, row_duals=[0, 0, 0]), None, "its size"),
        (claim(F(1, 5), diagonal={0: 1}, x=[1, 1], row_duals=[0]), None, "its size"),
        (claim(F(1, 5), diagonal={0: 1}, x=[1, 1], row_duals=[1] * 4), None, "its size"),
    ],
)
def test_a_false_repair_is_named(result, bound, cause):
    with pytest.raises(VerificationError, match=cause):
        rebuilt(given(), result, Bound.asked(bound))


def test_only_an_optimum_has_terms_and_a_zero_has_no_scale():
    result = claim(1, "terms", costs={0: 1}, x=[1, 1], row_duals=[0, 0, 0])
    assert rebuilt(given(), result).size == F(1, 13)
    for status in ("infeasible", "unbounded"):
        with pytest.raises(VerificationError, match="needs x"):
            rebuilt(given(), replace(result, status=status))
    with pytest.raises(VerificationError, match="a zero"):
        rebuilt(Problem(None, [0]), claim(1, costs={0: 1}))
    assert rebuilt(Problem(None, [1]), claim(0)).size == 0


def test_a_size_that_was_stated_under_other_ceilings_stands_if_no_ceiling_refutes_it():
    point = {"x": [10**6, 0], "row_duals": [10**6, 0, 0]}
    without_ceilings = F(1, 8 + 5 * 10**6)
    for size in (without_ceilings, 2 * without_ceilings):
        assert rebuilt(given(), claim(size, "terms", costs={0: 1}, **point)).size == F(1, 6008)
    with pytest.raises(VerificationError, match="its size"):
        rebuilt(given(), claim(without_ceilings / MORE, "terms", costs={0: 1}, **point))


def test_many_rows_or_many_variables():
    many = Problem([[1]], [1], G=[[1]] * 300, h=[1] * 300)
    point = {"x": [10**6], "row_duals": [0] * 300}
    moves = [("row", k, "upper", F(1, 10**9)) for k in range(300)]
    assert rebuilt(many, claim(F(1, 10**15), "terms", limits=moves, **point)).size > F(1, 10**15)
    move = ("variable", 2, "lower", 1)
    wide = Problem(None, [0] * 3, G=[[1] * 3], h=[1], lb=4)
    assert rebuilt(wide, claim(1, limits=[move])).limits == (move,)


def test_float32_data_have_their_own_bound():
    single, double = np.float32([0.1]), np.array([0.1])
    result = claim(1, "data", {0: 1}, [("variable", 0, "lower", 1)], {0: 1})
    for costs, limits, expected in ((single, double, [5, 5, 10]), (double, single, [10, 10, 5])):
        problem = Problem([costs], costs, lb=limits)
        shares = allowed_shares(problem, changes_of(problem, result.repair), Bound.asked(True))
        assert shares == [fmpq(1, 10**k) for k in expected]
    levels = [
        bounds.curvature_rounding_level(Problem(None, np.full(n, 0.1, kind)))
        for n, kind in ((3, float), (3, np.float32), (7, np.float32))
    ]
    assert levels == [fmpq(7, 10**14), fmpq(7, 10**6), fmpq(1, 10**5)]


def test_a_bound_lies_between_zero_and_one():
    assert Bound.asked(None) is Bound.asked(False) is bounds.asked_backward_error(None) is None
    assert Bound.asked(np.True_) == Bound.asked(True) != Bound.asked("0.9") == (fmpq(9, 10),) * 2
    assert bounds.asked_backward_error("0.9") == fmpq(9, 10)
    for asked in (Bound.asked, bounds.asked_backward_error):
        for value in (0, 1, 1.5, -0.5, "much"):
            with pytest.raises(InputError, match="between 0 and 1"):
                asked(value)


@pytest.mark.parametrize("sense", [1, -1])
def test_any_point_solves_the_problem_that_its_residuals_make(sense):
    problem, rng = given(sense), random.Random(0)
    data = exact_view(problem)
    for _ in range(150):
        x = Vector.of(F(rng.randint(-7, 17), 2) for _ in range(2))
        sides = zip(data.lower, data.upper, strict=True)
        signs = [[0] + [-1] * (lo is not None) + [1] * (up is not None) for lo, up in sides]
        duals = [F(rng.choice(each), rng.choice([1, 3])) for each in signs]
        y, w = Vector.of(duals[:3]), Vector.of(duals[3:])
        changes = residual_changes(problem, x, y, w)
        for k, value in enumerate((data.C @ x).rationals() + x.rationals()):
            limits = data.lower[k], data.upper[k]
            for side, sign in enumerate((-1, 1)):
                held = duals[k] * sign > 0 or limits[0] == limits[1]
                due = limits[side] is not None and (held or (value - limits[side]) * sign > 0)
                assert changes.moves.get((k, side)) == ((due and value - limits[side]) or None)
        near = nearby_optimum(problem, Result("optimal", x, 0, y, w), fmpq(99))
        assert all(changes.costs.values()) and near.repair.measure == "terms"
        if not any(lo > up for lo, up in finite_pairs(near.repair.problem)):
            verify(near.repair.problem, near)
        size = finite(near.repair.size)
        assert (
            nearby_optimum(problem, near, size) and rebuilt(problem, near).size == near.repair.size
        )
        assert nearby_optimum(problem, near, size / finite(MORE)) is None
    exact = Result("optimal", [1], 0, [], [0])
    assert nearby_optimum(Problem([[1]], [-1]), exact, fmpq(0)).repair is None
    assert nearby_optimum(Problem(None, [0], lb=0), Result("optimal", [0], 0, [], [-1]), 9) is None


def finite_pairs(problem):
    data = exact_view(problem)
    return [pair for pair in zip(data.lower, data.upper, strict=True) if None not in pair]
