import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from exactqp import InputError, Problem, Result, VerificationError, solve, solve_float, verify
from exactqp._solve import routes
from tests.support.brute import CONTRADICTORY, RETURNING

TINY = Fraction(1, 10**60)
MIXED = Problem(
    [[2, 1, 0], [1, 2, 0], [0, 0, 1]],
    [-9, 1, 4],
    [[1, 1, 0], [0, 1, 1]],
    [1, 9],
    [[1, 0, 1]],
    [2],
    lb=-1,
)
UNBOUNDED = Problem([[1, 1], [1, 1]], [1, 0], A=[[1, 1]], b=[2])


def condition(problem, result):
    with pytest.raises(VerificationError) as caught:
        verify(problem, result)
    return caught.value.condition


@pytest.mark.parametrize("problem", [RETURNING, MIXED, CONTRADICTORY, UNBOUNDED])
@pytest.mark.parametrize("change", [TINY, -TINY])
def test_any_change_to_a_certificate_fails(problem, change):
    result = solve(problem)
    for name in ("x", "row_duals", "bound_duals", "ray"):
        vector = list(getattr(result, name) or ())
        for k in range(len(vector)):
            changed = [v + change * (i == k) for i, v in enumerate(vector)]
            assert condition(problem, replace(result, **{name: changed}))
    if result.objective is not None:
        assert (
            condition(problem, replace(result, objective=result.objective + change)) == "objective"
        )


def test_a_saddle_point_is_not_optimal():
    saddle = Problem([[1, 2], [2, 1]], [0, 0])
    assert condition(saddle, Result("optimal", [0, 0], 0, [], [0, 0])) == "convexity"


BOX = Problem([[1]], [-3], lb=0, ub=1)
RAY = Problem(None, [-1, 0], lb=0, ub=["inf", 1])


@pytest.mark.parametrize(
    ("problem", "result", "expected"),
    [
        (BOX, Result("optimal", [3], "-9/2", [], [0]), "feasibility"),
        (BOX, Result("optimal", [0], 0, [], [3]), "complementarity"),
        (BOX, Result("optimal", [1], "-5/2", [], [1]), "stationarity"),
        (BOX, Result("optimal", [1], None, [], [2]), "shape"),
        (BOX, Result("optimal", [1, 0], "-5/2", [], [2]), "shape"),
        (BOX, Result("infeasible", None, None, [], [0]), "Farkas contradiction"),
        (BOX, Result("infeasible", None, None, [], [-1]), "Farkas combination"),
        (CONTRADICTORY, Result("infeasible", None, None, [1, 1], [0, 0]), "dual sign"),
        (BOX, Result("unbounded", [0], ray=[1]), "ray curvature"),
        (RAY, Result("unbounded", [0, 0], ray=[0, 0]), "ray descent"),
        (RAY, Result("unbounded", [0, 0], ray=[1, 1]), "ray feasibility"),
        (RAY, Result("unbounded", [0, 2], ray=[1, 0]), "feasibility"),
        (RAY, Result("nonconvex", ray=[1, 0]), "negative curvature"),
        (BOX, Result("cycled"), "status"),
    ],
)
def test_each_condition_is_named(problem, result, expected):
    assert condition(problem, result) == expected


def test_crossed_limits_need_no_duals():
    problem = Problem([[1]], [0], lb=2, ub=1)
    verify(problem, Result("infeasible"))
    assert solve(problem).status == solve(problem, "dual").status == "infeasible"


def test_a_maximisation_has_its_own_objective_and_the_negated_duals():
    result = solve(Problem([[-1]], [3], ub=1, r=10, maximize=True))
    assert (result.objective, result.bound_duals) == (Fraction(25, 2), [2])


def test_solve_lets_no_unchecked_answer_out(monkeypatch):
    monkeypatch.setattr(routes, "run_exact", lambda *_: Result("optimal", [0], 0, [], [0]))
    with pytest.raises(VerificationError):
        solve(BOX, "dual")


def test_an_approximate_result_is_not_a_certificate():
    with pytest.raises(InputError, match="audit"):
        verify(BOX, solve_float(BOX))


def is_convex(P):
    origin = Result("optimal", [0] * len(P), 0, [], [0] * len(P))
    try:
        verify(Problem(P, [0] * len(P)), origin)
    except VerificationError:
        assert solve(Problem(P, [0] * len(P))).status == "nonconvex"
        return False
    return True


@given(
    st.integers(1, 5).flatmap(
        lambda n: st.lists(
            st.lists(st.integers(-2, 2), min_size=n, max_size=n), min_size=1, max_size=5
        )
    ),
    st.integers(0, 2),
)
def test_convexity_agrees_with_the_characteristic_polynomial(M, negatives):
    M = np.array(M)
    P = M.T @ np.diag([-1 if k < negatives else 2 for k in range(len(M))]) @ M
    coefficients = (-sympy.Matrix(P)).charpoly().all_coeffs()
    assert is_convex(P) == all(c >= 0 for c in coefficients)


@pytest.mark.parametrize(
    ("n", "height", "density"),
    [(30, 40, 1), (30, 20, 1), (70, 67, 1), (80, 77, 0.03), (150, 300, 0.02)],
)
def test_large_blocks_are_decided_exactly(n, height, density):
    rng = random.Random(n + height)
    M = np.array(
        [
            [rng.randint(-9, 9) * (rng.random() < density or j == i % n) for j in range(n)]
            for i in range(height)
        ]
    )
    P = (M.T @ M).astype(object)
    assert is_convex(P)
    assert is_convex(P - TINY * np.eye(n, dtype=object)) == (height > n)
    assert is_convex(P + TINY * np.eye(n, dtype=object))
