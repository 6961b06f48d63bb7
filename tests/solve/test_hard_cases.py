"""One small problem for each kind of trouble that has broken a float solver."""

from fractions import Fraction

import numpy as np
import pytest

from exactqp import Problem, solve, solve_float

I2, I3 = np.eye(2), np.eye(3)
SUMS = [[1, 1, 0, 0], [0, 0, 1, 1], [1, 0, 1, 0], [0, 1, 0, 1]]  # supplies, then demands
GAP = Fraction(1, 2**30)

# The problem, and its minimiser or its status.
DEFINITE = {
    "badly scaled and infeasible": (
        Problem(I2, [0, 0], [[2.0**40, 2.0**40], [-(2.0**-40), -(2.0**-40)]], [0, -(2.0**-50)]),
        "infeasible",
    ),
    "a budget as a slab": (
        Problem(I3, [-3, 0, 0], [[1, 1, 1], [-1, -1, -1]], [1, -1], lb=0),
        [1, 0, 0],
    ),
    "an equality with a negative multiplier": (Problem(I2, [0, 0], A=[[1, 1]], b=[2]), [1, 1]),
    "a row nearly parallel to an equality": (
        Problem(I2, [0, -9], [[1, 1 + GAP]], [2 + GAP], [[1, 1]], [2]),
        [1, 1],
    ),
    "least squares at a degenerate bound": (
        Problem([[2, 1], [1, 2]], [-2, -1], [[1, 1]], [1], lb=0),
        [1, 0],
    ),
    "pairwise sums": (
        Problem(I3, [-5, -5, -5], [[1, 1, 0], [0, 1, 1], [1, 0, 1], [1, 1, 1]], [2, 2, 2, 3]),
        [1, 1, 1],
    ),
    "a bound repeated as a row": (
        Problem(I2, [1, -4], [[-1, 0]], [0], [[1, 1]], [1], lb=0),
        [0, 1],
    ),
    "repeated rows": (Problem(I2, [-7, -7], [[3, 3]] * 3 + [[1, 1]], [6] * 3 + [2]), [1, 1]),
    "tiny curvature": (
        Problem(I2 * 2.0**-40, [-1, -1], [[1, -1], [-1, 1]], [1, 1], ub=[3, 9]),
        [3, 4],
    ),
    "a thin slab": (
        Problem(np.eye(4), [0] * 4, C=SUMS, lo=[2] * 4, up=[2 + GAP] * 4, lb=0),
        [1] * 4,
    ),
    "tight transport": (
        Problem(np.eye(4), [0] * 4, C=SUMS, lo=[0, 0, 3, 3], up=[2, 4, 9, 9], lb=0),
        [1, 1, 2, 2],
    ),
    "a wide diagonal at the origin": (
        Problem(np.diag([2.0**40, 2.0**-40]), [0, 0], A=[[1, 1], [1, -1]], b=[0, 0]),
        [0, 0],
    ),
    "a zero row that cannot hold": (Problem(I2, [1, 1], [[0, 0]], [-1]), "infeasible"),
    "a small gap": (Problem(I2, [0, 0], [[1, 1], [-1, -1]], [1, -1 - GAP]), "infeasible"),
}
# The problem, and its optimum. The first is Beale's LP, on which the simplex method can cycle.
SINGULAR = {
    "a cycling LP": (
        Problem(
            None,
            ["-3/4", 150, "-1/50", 6],
            [["1/4", -60, "-1/25", 9], ["1/2", -90, "-1/50", 3], [0, 0, 1, 0]],
            [0, 0, 1],
            lb=0,
        ),
        Fraction(-1, 20),
    ),
    "redundant equalities": (Problem(None, [1, 2, 3, 1], A=SUMS, b=[2, 4, 3, 3], lb=0), 8),
    "a large right side": (
        Problem([[1, -1], [-1, 1]], [1, 0], A=[[1, 1]], b=[10**12], lb=0),
        5 * 10**11 - Fraction(1, 8),
    ),
}


@pytest.mark.parametrize("name", DEFINITE)
def test_every_solver_withstands(name):
    problem, expected = DEFINITE[name]
    for result in (solve(problem), solve(problem, "dual")):
        assert (result.x or result.status) == expected
    rounded = solve_float(problem)
    if expected == "infeasible":
        assert rounded.status == expected
    else:
        assert rounded.status == "optimal" and rounded.x == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("name", SINGULAR)
def test_both_exact_routes_withstand(name):
    problem, optimum = SINGULAR[name]
    assert solve(problem).objective == solve(problem, "dual").objective == optimum
