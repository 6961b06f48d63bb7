"""No wrong answer passes, and no right one fails, whatever else is in the problem."""

import os
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import block_diag

from exactqp import Problem, audit, solve

CASES = 2 * int(os.environ.get("EXAMPLES", "100"))


@pytest.mark.parametrize(
    ("problem", "x", "distance"),
    [
        (Problem(None, [1, 1, 100, 1e9], A=np.ones((1, 4)), b=[1], lb=0), [0, 0, 1, 0], 1),
        (Problem(None, [1e6, 1, 0], lb=0, ub=1), [0, 1, 0], 1),
        (Problem(None, [1, 1], [[-1, -1]], [-1], lb=0), [1, "1/2"], Fraction(1, 3)),
    ],
)
def test_the_distance_is_to_the_set_of_minimisers(problem, x, distance):
    report = audit(problem, x)
    assert (report.verdict, report.figures["distance"].absolute) == ("wrong_point", distance)


def test_a_large_cost_hides_no_other_error():
    simplex = Problem(None, [1, 1, 100, 1e9], A=np.ones((1, 4)), b=[1], lb=0)
    assert audit(simplex, [1 - 1e-7, 0, 0, 1e-7]).verdict == "wrong_point"
    box = Problem(None, [1e9, 1], lb=0, ub=1)
    assert audit(box, [0, 0], bound_duals=[-1e9, -1]).verdict == "correct"
    assert audit(box, [0, 0], bound_duals=[-1e9, -2]).verdict == "wrong_multipliers"


def tied_case(seed):
    """Arrays, a minimiser, and a feasible point 10⁻² from every minimiser. Costs span 10¹²."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(3, 8))
    q = np.sort(10.0 ** rng.uniform(-6, 6, n))
    q[[0, 1, -1]] = 1e-6, 1e-6, 1e6
    P, size, x = np.zeros((n, n)), 2.0 ** rng.integers(-10, 10), np.zeros(n)
    P[-1, -1] = rng.choice([0, 1e3])
    x[:2] = size * np.array([1, 2]) / 3
    wrong = 0.99 * x + 0.01 * size * (np.arange(n) == rng.integers(2, n))
    arrays = {
        "P": P,
        "q": q,
        "C": np.ones((1, n)),
        "lo": [size],
        "up": [size if seed % 2 else np.inf],
    }
    return arrays | {"lb": np.zeros(n), "ub": np.full(n, rng.choice([size, 1e9, np.inf]))}, x, wrong


@pytest.mark.slow
def test_spread_costs_and_tied_minimisers():
    for seed in range(CASES):
        arrays, right, wrong = tied_case(seed)
        problem = Problem(**arrays)
        assert audit(problem, wrong).verdict == "wrong_point", seed
        assert (
            audit(problem, right).verdict
            == audit(problem, solve(problem).x.to_numpy()).verdict
            == "correct"
        ), seed


def with_variable(arrays, cost, lower, upper):
    more = {
        key: np.append(arrays[key], v) for key, v in (("q", cost), ("lb", lower), ("ub", upper))
    }
    return (
        arrays
        | more
        | {"P": block_diag(arrays["P"], 0), "C": np.pad(arrays["C"], ((0, 0), (0, 1)))}
    )


def with_rows(arrays, factors):
    return arrays | {
        key: np.concatenate([np.array(arrays[key]) * k for k in factors])
        for key in ("C", "lo", "up")
    }


CHANGES = {
    "a huge cost": lambda arrays: (with_variable(arrays, 1e15, 0, 1), [0]),
    "a huge cost that is paid": lambda arrays: (with_variable(arrays, 1e15, 3, 4), [3]),
    "a huge bound": lambda arrays: (with_variable(arrays, -1, 0, 1e15), [1e15]),
    "a free tie": lambda arrays: (with_variable(arrays, 0, -np.inf, np.inf), [-1e12]),
    "a constant": lambda arrays: (arrays | {"r": 1e18}, []),
    "a large row": lambda arrays: (with_rows(arrays, [2.0**50]), []),
    "a small row": lambda arrays: (with_rows(arrays, [2.0**-50]), []),
    "a repeated row": lambda arrays: (with_rows(arrays, [1, 1, 1]), []),
}


@pytest.mark.slow
@given(st.integers(0, 10**6), st.sampled_from(list(CHANGES)), st.booleans())
def test_an_unrelated_change_changes_no_verdict(seed, change, definite):
    arrays, right, wrong = tied_case(seed)
    if definite:
        arrays |= {"P": np.eye(len(right)) / right[0] * 1e-6}
        right = solve(Problem(**arrays)).x.to_numpy()
    arrays, extra = CHANGES[change](arrays)
    for x, verdict in ((right, "correct"), (wrong, "wrong_point"), (right * 0.99, "wrong_point")):
        assert audit(Problem(**arrays), np.append(x, extra)).verdict == verdict


Z = 1 / np.array([3, 7, 11, 13])


@pytest.mark.parametrize(
    ("problem", "status", "verdict"),
    [
        (Problem(np.diag([1, -1e-15]), [0, 0]), "unbounded", "correct"),
        (Problem(np.outer(Z, Z), 0 * Z), "unbounded", "correct"),
        (Problem(np.diag([1, -1]), [0, 0], lb=0), "unbounded", "correct"),
        (Problem(np.diag([1, -1]), [0, 0], lb=1, ub=0), "infeasible", "correct"),
        (Problem(np.outer(Z, Z), 0 * Z, lb=0, ub=1), "unbounded", "false_unbounded"),
        (Problem([[1]], [0]), "dual_infeasible", "false_unbounded"),
        (Problem(None, [-1, 0], lb=[0, 1], ub=[np.inf, 0]), "dual_infeasible", "correct"),
        (Problem([[1]], [0], lb=1, ub=0), "dual_infeasible", "missed_infeasibility"),
    ],
)
def test_a_claim_that_is_true_of_the_data_is_no_fault(problem, status, verdict):
    assert audit(problem, status=status).verdict == verdict


def test_a_repair_breaks_no_tie_against_the_solver():
    problem = Problem(np.outer(Z, Z), -Z, lb=-20, ub=20)
    assert [audit(problem, x).verdict for x in ([3, 0, 0, 0], [0, 0, 0, 13], [0, 0, 0, 12])] == [
        "correct",
        "correct",
        "wrong_point",
    ]


def test_a_huge_cost_does_not_excuse_a_real_ray():
    assert audit(Problem(None, [1e20, -1], lb=0), [0, 5]).verdict == "missed_unboundedness"
