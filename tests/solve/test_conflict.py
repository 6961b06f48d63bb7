import math
import random

import numpy as np
import pytest

from exactqp import InputError, Problem, conflict, read, solve, verify, write
from tests.editing import changed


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
