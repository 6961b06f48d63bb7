import math
import random

import numpy as np
import pytest
from flint import fmpq

from exactqp import InputError, Problem, conflict, read, solve, verify, write
from exactqp._analysis import conflict as conflicts
from tests.support.editing import changed


def infeasible_problems(count):
    rng = random.Random(0)
    while count:
        n, m = rng.randint(1, 6), rng.randint(2, 12)
        C = [[rng.choice([0, 0, 1, -1, 2, -3]) for _ in range(n)] for _ in range(m)]
        lo = [rng.choice([-math.inf, rng.randint(-3, 3)]) for _ in range(m + n)]
        up = [
            rng.choice([math.inf, math.inf, max(v, -3) + rng.choice([0, 0, 1, 4] * 9 + [-1])])
            for v in lo
        ]
        problem = Problem(np.eye(n), [1] * n, C=C, lo=lo[:m], up=up[:m], lb=lo[m:], ub=up[m:])
        if solve(problem).status == "infeasible":
            count -= 1
            yield problem


def assert_irreducible(problem):
    found = conflict(problem)
    verify(found.problem, found.result)
    fields = {
        ("row", "lower"): "lo",
        ("row", "upper"): "up",
        ("variable", "lower"): "lb",
        ("variable", "upper"): "ub",
    }
    limits = {key: getattr(found.problem, name) for key, name in fields.items()}
    finite = [
        (kind, k, side)
        for (kind, side), values in limits.items()
        for k, v in enumerate(values)
        if abs(v) < math.inf
    ]
    assert sorted(finite) == sorted(found.limits) and found.total < 0 < min(found.weights)
    for kind, k, side in found.limits:
        name, relaxed = fields[kind, side], list(limits[kind, side])
        assert relaxed[k] == getattr(problem, name)[k]
        relaxed[k] = math.inf if side == "upper" else -math.inf
        assert (
            solve(changed(found.problem, P=None, q=[0] * problem.n, **{name: relaxed})).status
            == "optimal"
        )


def test_generated_conflicts_are_irreducible():
    for problem in infeasible_problems(200):
        assert_irreducible(problem)


@pytest.mark.parametrize("name", ["bgetam", "galenet", "klein1"])
def test_public_conflicts_are_irreducible(data, name):
    assert_irreducible(read(data / "netlib" / f"{name}.mps.gz"))


def test_a_feasible_problem_has_none():
    with pytest.raises(InputError, match="feasible"):
        conflict(Problem(None, [-1], lb=0))


def test_the_command_prints_a_sum_that_can_be_checked(cli, tmp_path):
    problem = Problem(
        None,
        [0, 0],
        C=[[1, 2], [1, 0]],
        lo=[8, -9],
        ub=[1, 3],
        row_names=["need", "idle"],
        variable_names=["a", "b"],
    )
    write(problem, tmp_path / "p.json")
    lines = [" ".join(line.split()) for line in cli("conflict", "p.json").stdout.splitlines()[2:]]
    assert lines == [
        "row need lower −1 × a + 2 b ≥ 8",
        "variable a upper 1 × a ≤ 1",
        "variable b upper 2 × b ≤ 3",
        "sum 0 ≤ −1, which is false",
    ]


def test_a_contradiction_in_the_last_digit_can_be_added_up():
    shown = str(conflict(Problem(None, [0] * 3, A=[[1] * 3], b=[1], ub="0.3333333333333333")))
    assert shown.count("≤ 0.3333333333333333") == 3 and "≈" not in shown


@pytest.mark.parametrize("reducer", ["_least_weights", "_with_one_fewer"])
def test_a_proof_with_spare_constraints_is_reduced(reducer, monkeypatch):
    """The solver's own proof is nearly always a vertex, so this one is a sum of three."""
    if reducer == "_with_one_fewer":
        monkeypatch.setattr(conflicts, "_least_weights", lambda _, weights: weights)
    else:
        monkeypatch.setattr(conflicts, "_with_one_fewer", lambda *_: None)
    rng, sizes = np.random.default_rng(0), set()
    for _ in range(25):
        # Each group of rows adds up to 0 ≤ its total, and only some totals are negative.
        G, h, weights = [], [], []
        for total in rng.permutation([-5, -1, rng.choice([-2, 0, 1])]):
            rows, w = rng.integers(-2, 3, (2, 3)), [*rng.integers(1, 4, 2).tolist(), 1]
            limits = rng.integers(-3, 4, 2)
            G += [*rows.tolist(), (-(w[:2] @ rows)).tolist()]
            h += [*limits.tolist(), int(total - w[:2] @ limits)]
            weights += w
        upper = rng.integers(0, 2, 9).tolist()
        C = [row if up else [-v for v in row] for row, up in zip(G, upper, strict=True)]
        lo, up = (
            [sign * v if side == wanted else None for v, side in zip(h, upper, strict=True)]
            for sign, wanted in ((-1, 0), (1, 1))
        )
        given = {(k, upper[k]): fmpq(w) for k, w in enumerate(weights)}
        monkeypatch.setattr(conflicts, "_farkas_weights", lambda *_, given=given: given)
        assert_irreducible(problem := Problem(None, [0] * 3, C=C, lo=lo, up=up))
        sizes.add(len(conflict(problem).limits))
    assert max(sizes) <= 4 and len(sizes) > 1


@pytest.mark.parametrize(
    ("lo", "up", "side"), [(2, 1, "lower"), (-1, -2, "upper"), (0, -1, "upper")]
)
def test_one_side_of_a_crossed_row_of_zeros_fails_by_itself(lo, up, side):
    assert conflict(Problem(None, [0], C=[[0]], lo=[lo], up=[up])).limits == [("row", 0, side)]


def test_short_weights_are_the_least_whole_numbers():
    problem = Problem(None, [0], G=[[97], [-89]], h=[0, -1])
    assert conflict(problem).weights == [89, 97]
