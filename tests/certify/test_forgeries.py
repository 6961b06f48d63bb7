"""For each condition, a certificate that breaks it alone: to each side, and at the boundary."""

import random
from dataclasses import replace
from fractions import Fraction as F

import pytest
from flint import fmpq, fmpz, fmpz_mat

from exactqp import Problem, Result, VerificationError, verify
from exactqp._certify.checker import Subject, certificates, check
from exactqp._certify.checker.convexity import check_convex
from exactqp._certify.checker.products import plain
from exactqp._core.vector import Vector
from exactqp._core.witness import Squares, Witness
from exactqp._model.problem import exact_view
from tests.support.editing import changed

TINY = F(1, 10**40)
LOW, HIGH = F(-7, 3), F(11, 5)


def complaint(problem, result):
    try:
        verify(problem, result)
    except VerificationError as error:
        assert not result.verified
        return str(error)
    assert result.verified == (result.status != "limit")
    return None


def limited(kind, lower, upper, q=0, P=None):
    """Two variables, of which the second has these limits: as bounds, or through the row 3x."""
    P, q = P and [[0, 0], [0, P]], [0, q]
    if kind == "variable":
        return Problem(P, q, C=[[1, 0]], lo=[-9], lb=["-inf", lower], ub=["inf", upper])
    lower, upper = (v if isinstance(v, str) else 3 * v for v in (lower, upper))
    return Problem(P, q, C=[[1, 0], [0, 3]], lo=[-9, lower], up=["inf", upper])


def duals(kind, value):
    return ([0], [0, value]) if kind == "variable" else ([0, F(value) / 3], [0, 0])


NAMES = {"variable": "variable x1", "row": "row r1"}
kinds = pytest.mark.parametrize("kind", NAMES)


@kinds
@pytest.mark.parametrize("status", ["optimal", "unbounded"])
def test_feasibility(kind, status):
    problem = changed(limited(kind, LOW, HIGH), q=[-(status == "unbounded"), 0])

    def at(x):
        return complaint(problem, Result(status, [F(1, 7), x], 0, *duals(kind, 0), ray=[1, 0]))

    assert [at(x) for x in (LOW, LOW + TINY, 0, HIGH - TINY, HIGH)] == [None] * 5
    assert at(LOW - TINY).startswith(f"feasibility fails: {NAMES[kind]} is below")
    assert at(HIGH + TINY).startswith(f"feasibility fails: {NAMES[kind]} is above")
    gap = "3/4" if kind == "row" else "1/4"
    assert at(LOW - F(1, 4)).endswith(f"by {gap}") and at(HIGH + F(1, 4)).endswith(f"by {gap}")


@kinds
@pytest.mark.parametrize("size", [TINY, F(1), F(5, 2)])
def test_complementarity(kind, size):
    def at(x, dual, lower=LOW, upper=HIGH):
        problem = limited(kind, lower, upper, q=-dual)
        return complaint(problem, Result("optimal", [F(1, 7), x], -dual * x, *duals(kind, dual)))

    assert at(HIGH, size) is None and at(LOW, -size) is None
    for x, dual, side in (
        (HIGH - TINY, size, "upper"),
        (LOW, size, "upper"),
        (LOW + TINY, -size, "lower"),
        (HIGH, -size, "lower"),
    ):
        assert at(x, dual).startswith(
            f"complementarity fails: the dual of {NAMES[kind]} belongs to its {side}"
        )
    assert at(0, size, upper="inf").startswith("complementarity")
    assert at(0, -size, lower="-inf").startswith("complementarity")


def test_a_dual_of_one_unit_has_its_side():
    problem = Problem(None, [-1], lb=0, ub=1)
    assert complaint(problem, Result("optimal", [1], -1, [], [1])) is None
    assert (
        complaint(changed(problem, q=[1], lb=1, ub=2), Result("optimal", [1], 1, [], [-1])) is None
    )


def test_a_dual_that_is_held_as_a_fraction_has_its_side():
    problem, dual = Problem(None, ["1/2"], lb=2, ub=4), Vector([fmpq(-1, 2)])
    assert complaint(problem, Result("optimal", [2], 1, [], dual)) is None
    assert complaint(problem, Result("optimal", [4], 2, [], dual)).startswith("complementarity")


@pytest.mark.parametrize("error", [TINY, -TINY, F(1, 3)])
@pytest.mark.parametrize("j", [0, 1])
def test_stationarity(error, j):
    q = [F(-1, 2) * (k != j) + error * (k == j) for k in range(2)]
    x = [F(1, 6) * (k != j) for k in range(2)]
    found = complaint(Problem([[3, 0], [0, 3]], q), Result("optimal", x, F(-1, 24), [], [0, 0]))
    assert found.startswith("stationarity") and found.endswith(f"at variable x{j}")


@pytest.mark.parametrize("sense", [1, -1])
@pytest.mark.parametrize("sparse", [0, 9])
def test_the_objective(sense, sparse):
    n = 2 + sparse
    P = [[sense * F(3, 7) * (i == j < 2) for j in range(n)] for i in range(n)]
    q, zeros = [-sense, sense * F(5, 2)] + [0] * sparse, [0] * sparse
    problem = Problem(
        P,
        q,
        [[F(2, 3), 0, *zeros]],
        [F(1, 3)],
        lb=[0, F(-1, 5), *zeros],
        r=F(7, 9),
        maximize=sense < 0,
    )
    x = [F(1, 2), F(-1, 5), *zeros]
    value = sense * (F(3, 14) * (x[0] ** 2 + x[1] ** 2) - x[0] + F(5, 2) * x[1]) + F(7, 9)
    honest = Result("optimal", x, value, [F(33, 28)], [0, F(-169, 70), *zeros])
    assert complaint(problem, honest) is None
    unshared = Vector([fmpq(v.numerator * 4, v.denominator) for v in map(F, x)], 4)
    assert complaint(problem, replace(honest, x=unshared)) is None
    for error in (TINY, -TINY):
        assert complaint(problem, replace(honest, objective=value + error)).startswith("objective")
    assert complaint(problem, replace(honest, objective=value + 2)).endswith("off by 2")


@pytest.mark.parametrize("name", ["x", "row_duals", "bound_duals", "objective"])
def test_shapes(name):
    n = 300  # beyond the integers that Python shares
    problem, honest = (
        Problem(None, [0] * n, [[0] * n], [0]),
        Result("optimal", [0] * n, 0, [0], [0] * n),
    )
    assert complaint(problem, honest) is None
    length = len(getattr(honest, name)) if name != "objective" else 0
    for wrong in [None] + [[0] * (length - 1), [0] * (length + 1)] * bool(length):
        assert complaint(problem, replace(honest, **{name: wrong})).startswith("shape")


def test_a_denominator_must_be_positive():
    problem = Problem([[1]], [0], lb=0)
    for denominator in (-1, 0):
        forged = Result("unbounded", Vector([fmpz(1)], denominator), ray=[1])
        assert complaint(problem, forged) == "shape fails: the denominator of x is not positive"


def test_each_status_is_held_to_its_own_conditions():
    problem = Problem([[1]], [0])
    vectors = [0], 0, [], [0], [1]
    found = {
        s: complaint(problem, Result(s, *vectors))
        for s in (
            "optimal",
            "infeasible",
            "unbounded",
            "nonconvex",
            "limit",
            "cycled",
            "inaccurate",
        )
    }
    assert {status: text and text.partition(" fails")[0] for status, text in found.items()} == {
        "optimal": None,
        "infeasible": "Farkas contradiction",
        "unbounded": "ray curvature",
        "nonconvex": "negative curvature",
        "limit": None,
        "cycled": "status",
        "inaccurate": "status",
    }


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("size", [F(1), F(2, 7), TINY])
def test_farkas_weights(sign, size):
    def with_gap(gap, error=0, far=None):
        """±3x ≤ 3 × 2/7 as a row, against ±x ≥ 2/7 + gap as a bound."""
        row, bound = [sign * F(6, 7), far or f"{-sign}e9"], [f"{sign}e9", sign * (F(2, 7) + gap)]
        (up, lo), (ub, lb) = row[::sign], bound[::sign]
        problem = Problem(None, [0, 0], C=[[0, 3]], lo=[lo], up=[up], lb=[0, lb], ub=[0, ub])
        y = -sign if far else sign
        return complaint(
            problem, Result("infeasible", None, None, [y * size], [0, -3 * y * size + error])
        )

    assert with_gap(TINY) is None and with_gap(5) is None
    assert with_gap(0).startswith("Farkas contradiction") and with_gap(-TINY).startswith(
        "Farkas contradiction"
    )
    assert with_gap(1, TINY**2).startswith("Farkas combination") and with_gap(
        1, -(TINY**2)
    ).startswith("Farkas combination")
    assert with_gap(1, far="-inf" if sign > 0 else "inf").startswith(
        "dual sign fails: the dual of row r0"
    )


@kinds
def test_crossed_limits(kind):
    for gap, expected in ((TINY, None), (0, "shape"), (-TINY, "shape")):
        found = complaint(limited(kind, LOW + gap, LOW), Result("infeasible"))
        assert (found and found.partition(" ")[0]) == expected
    assert complaint(limited(kind, 1, "inf"), Result("infeasible"))
    assert complaint(limited(kind, "-inf", -1), Result("infeasible"))


@kinds
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("size", [1, TINY])
def test_rays(kind, sign, size):
    def along(q, P=None, blocked=False):
        limits = ["-inf", 5] if (sign > 0) == blocked else [-5, "inf"]
        return complaint(
            limited(kind, *limits, q * sign, P), Result("unbounded", [0, 0], ray=[0, sign * size])
        )

    assert along(-TINY) is None and along(-3) is None
    assert along(0).startswith("ray descent") and along(TINY).startswith("ray descent")
    assert along(-1, TINY).startswith("ray curvature") and along(-1, -TINY).startswith(
        "ray curvature"
    )
    assert (
        along(-1, blocked=True) == f"ray feasibility fails: the ray leaves a bound of {NAMES[kind]}"
    )


def test_negative_curvature():
    def along(corner):
        return complaint(
            Problem([[1, 1], [1, 1 + corner]], [0, 0]), Result("nonconvex", ray=[F(1, 3), F(-1, 3)])
        )

    assert (
        along(-TINY) is None
        and along(0).startswith("negative")
        and along(TINY).startswith("negative")
    )
    assert along(18) == "negative curvature fails: dᵀPd is 2 ≥ 0"


def test_the_witness_is_asked_for_once_and_is_not_trusted():
    def optimum(problem, witness):
        origin = Result("optimal", [0, 0], 0, [], [0, 0])
        check(Subject(exact_view(problem), False, (), problem.variable_names), origin, witness)

    saddle = Problem([[1, 2], [2, 1]], [0, 0])
    for problem in (saddle, saddle, Problem.least_squares([[1, 0], [0, 1]], [0, 0], W=[1, -1])):
        with pytest.raises(VerificationError, match="convexity"):
            optimum(problem, lambda _: Witness())
    asked, sound = [], Problem.least_squares([[1, 2]], [0])
    for _ in range(2):
        optimum(sound, lambda P: asked.append(P.width) or Witness())
    assert asked == [1]


def test_a_witness_is_multiplied_out_once(monkeypatch):
    checked = []
    monkeypatch.setattr(certificates, "check_convex", lambda P, _: checked.append(P.width))
    verify(Problem([[2, 3], [3, 5]], [0, 0]), Result("optimal", [0, 0], 0, [], [0, 0]))
    assert checked == [2]


def accepts(P, squares=(), weights=None, null_vectors=None):
    terms = [Squares(at, fmpz_mat(V), fmpq(*F(d).as_integer_ratio())) for at, V, d in squares]
    nulls = {
        t: {j: fmpq(*F(e).as_integer_ratio()) for j, e in v.items()}
        for t, v in (null_vectors or {}).items()
    }
    try:
        check_convex(exact_view(Problem(P, [0] * len(P))).P, Witness(terms, weights or {}, nulls))
    except VerificationError as error:
        assert error.condition == "convexity"
        return False
    return True


def padded(P, n):
    return [[P[i][j] if max(i, j) < len(P) else 0 for j in range(n)] for i in range(n)]


@pytest.mark.parametrize("n", [2, 9])
@pytest.mark.parametrize("sign", [1, -1])
def test_dominance_at_its_boundary(n, sign):
    for first, second in ((0, 0), (TINY, 0), (-TINY, 0), (0, -TINY)):
        sound = min(first, second) >= 0
        assert accepts(padded([[1 + first, sign], [sign, 1 + second]], n)) == sound
        P = padded([[F(3, 2) + first, sign], [sign, F(2, 3) + second]], n)
        assert accepts(P, weights={0: 2, 1: 3}) == sound and not accepts(P)
        assert (
            accepts(padded([[3 + first, sign], [sign, F(1, 3) + second]], n), weights={1: 3})
            == sound
        )
    assert not accepts(padded([[0, sign * TINY], [sign * TINY, 1]], n))
    assert not accepts(padded([[0, 1], [1, 0]], n))
    assert accepts(padded([[1, 0], [0, 1]], n), weights={0: 1})


def test_a_forged_witness_fails():
    saddle = [[1, 2], [2, 1]]
    assert not accepts([[-1]], weights={0: 0}) and not accepts([[-1]], weights={0: -1})
    assert not accepts(saddle, weights={0: 1, 1: -1})
    assert not accepts([[1, 1], [1, 0]]) and not accepts([[0, 1], [1, 1]])
    assert not accepts([[-1]], [([0], [[1]], -1)]) and not accepts([[-TINY]], [([0], [[1]], -TINY)])
    assert accepts([[1]], [([0], [[2]], 0)]) and accepts([[1]], [([0], [[1]], F(2, 3))])
    assert not accepts([[-1, -4], [-4, -16]], null_vectors={1: {0: -4, 1: 1}})
    assert not accepts(padded([[1]], 9), [([5], [[1]], 1)])
    assert not accepts([[1, 1], [1, 1]], [([0, -1], [[1, 1]], 1)])
    assert not accepts([[9]], [([0, 0], [[1, -1]], 1)]) and not accepts([[9]], [([1], [[0]], 1)])
    assert not accepts([[9]], [([2], [[0]], 1)]) and not accepts([[9]], [([-1], [[0]], 1)])
    assert not accepts([[9, 0], [0, 9]], [([0], [[1, 1]], 1)]) and not accepts(
        [[9, 0], [0, 9]], [([0, 1], [[1]], 1)]
    )
    wide = list(range(300))
    assert accepts(
        padded([[1]], 300), [(wide, [[0] * 300], 1)], null_vectors={299: dict.fromkeys(wide[1:], 1)}
    )


@pytest.mark.parametrize("n", [3, 9])
def test_null_vectors(n):
    P, v = padded([[4, 6, 0], [6, 9, 0], [0, 0, 0]], n), {0: F(-1, 2), 1: F(1, 3)}
    assert accepts(P, null_vectors={1: v}) and accepts(P, null_vectors={0: v}) and not accepts(P)
    assert accepts(P, null_vectors={1: v | {2: 0}, 2: {2: 5}})
    for forged in (
        {1: v | {0: v[0] + TINY}},
        {1: v | {0: v[0] - TINY}},
        {1: {}},
        {1: {1: 0}},
        {1: {2: 1}},
        {0: v, 1: v},
        {1: v | {2: 1}, 2: {2: 1}},
        {2: v | {2: 1}, 1: v},
        {1: v | {n: 0}},
        {1: v | {-1: 0}},
        {1: {2: 1}, 2: {2: 1}},
    ):
        assert not accepts(P, null_vectors=forged)
    assert not accepts(padded([[-4, -6, 0], [-6, -9, 0], [0, 0, 0]], n), null_vectors={1: v})


@pytest.mark.parametrize("n", [3, 12])
def test_squares_are_multiplied_out_exactly(n):
    rng = random.Random(n)
    for _ in range(6):
        squares, P = [], [[F(0)] * n for _ in range(n)]
        for d in (F(rng.randint(1, 9), rng.choice([1, 4, 6, 35])), 1, F(5, 3)):
            at = rng.sample(range(3), rng.randint(2, 3))
            V = [[rng.randint(1, 9) * rng.choice([1, -1]) for _ in at] for _ in range(2)]
            squares.append((at, V, d))
            for a, i in enumerate(at):
                for b, j in enumerate(at):
                    P[i][j] += d * sum(row[a] * row[b] for row in V)
        assert accepts(P, squares)
        P[1][1] += F(1, 11)
        assert accepts(P, squares)
        P[0][0] -= TINY
        assert not accepts(P, squares)
    assert accepts([[F(1, 2), F(1, 2)], [F(1, 2), F(1, 2)]], [([0, 1], [[1, 1]], F(1, 2))])
    assert not accepts([[1, 0], [0, 1]], [([0], [[fmpz(1)]], F(3, 2))])


def test_the_checker_changes_the_type_of_an_integer_and_never_a_value():
    assert type(plain(fmpz(3))) is int and plain(fmpz(3)) == 3 and plain(fmpq(1, 3)) == fmpq(1, 3)
