"""Backward errors, and the certificates that solvers give."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import linalg

from exactqp import Problem, Tolerances, Verdict, audit, solve, verify
from tests.support.brute import RETURNING
from tests.support.editing import changed

E = 2.0**-44
ILL = Problem([[1 + E, 1], [1, 1 + E]], [-2 - E, -2 - E], [[1, -1]], [0])
CLASH = Problem(np.eye(2), [0, 0], [[1, 1], [-1, -2], [0, 1], [1, 0]], [1, -4, 2, 9])
OPEN = Problem(np.diag([1, 0, 0]), [0, -1, 0], [[0, 1, -1]], [1])


def test_the_answer_for_a_cost_one_ulp_away_is_stable():
    x = solve(changed(ILL, q=[-2 - E, np.nextafter(-2 - E, -3)])).x.to_numpy()
    report = audit(ILL, x)
    assert report.verdict == "backward_stable" and not report.verdict.is_fault
    found = report.diagnosis
    assert found.forward_error > 1e-4 and found.backward_error == report.backward_error < 1e-15
    assert found.error_ratio > 1e12 and found.findings["ill-conditioned"].startswith("yes")
    assert audit(ILL, x, tolerances=Tolerances(backward=1e-20)).verdict == "wrong_point"


def test_cholesky_is_not_blamed_for_hilberts_matrix():
    H = linalg.hilbert(11)
    x = linalg.cho_solve(linalg.cho_factor(H), b := H.sum(axis=1))
    assert audit(Problem(H, -b), x).verdict == Verdict.BACKWARD_STABLE


@pytest.mark.parametrize("seed", range(10))
def test_the_checker_accepts_the_point_for_a_problem_that_close(seed):
    rng = np.random.default_rng(seed)
    x = solve(RETURNING).x.to_numpy() + (error := 10.0 ** -rng.integers(1, 14)) * rng.normal(size=3)
    report = audit(RETURNING, x)
    changed, exact = report.nearby.repair.problem, np.array([Fraction(v) for v in x])
    verify(changed, report.nearby)
    assert report.nearby.x == list(exact) and (changed.P, changed.C) == (RETURNING.P, RETURNING.C)
    assert 0 < report.backward_error < 100 * error
    for i, (old, new) in enumerate(zip(RETURNING.lo, changed.lo, strict=True)):
        terms = abs(old) + sum(abs(v * exact[j]) for (k, j), v in changed.C.items() if k == i)
        assert abs(new - old) <= report.backward_error * terms


def test_an_exact_point_has_no_backward_error():
    assert audit(RETURNING, solve(RETURNING).x).backward_error == 0


@pytest.mark.parametrize("duals", [None, [1e30, 1e30]])
def test_multipliers_that_cancel_excuse_nothing(duals):
    problem = Problem(np.eye(2), [0, 0], [[1, 1], [-1, -1]], [1, -1])
    report = audit(problem, [0.25, 0.75], row_duals=duals)
    assert report.verdict == "wrong_point" and report.backward_error > 0.1


def test_a_stable_point_excuses_neither_a_status_nor_wrong_multipliers():
    assert audit(ILL, status="infeasible").verdict == "false_infeasible"
    assert audit(ILL, [1, 1], row_duals=[3]).verdict == "wrong_multipliers"


def test_a_solver_must_give_its_point():
    assert audit(RETURNING, solver=lambda *_: {"status": "optimal"}).verdict == "bad_output"
    assert audit(RETURNING, status="optimal").verdict == "correct"


@pytest.mark.parametrize(
    ("duals", "verdict"),
    [
        ([1, 1, 1, 0], "correct"),
        ([1e-30, 1e-30, 1e-30, 0], "correct"),
        ([1, 1 + 1e-9, 1, 1e-10], "correct"),
        ([-1, -1, -1, 0], "wrong_certificate"),
        ([0, 0, 0, 0], "wrong_certificate"),
        ([1, 1, 0, 0], "wrong_certificate"),
        ([0, 1, 2, 1], "wrong_certificate"),
    ],
)
def test_farkas_multipliers_are_judged(duals, verdict):
    assert audit(CLASH, status="infeasible", row_duals=duals).verdict == verdict


@pytest.mark.parametrize(
    ("ray", "verdict"),
    [
        ([0, 1, 1], "correct"),
        ([0, 1, 1 - 1e-9], "correct"),
        ([0, 1, 0], "wrong_certificate"),
        ([1, 1, 1], "wrong_certificate"),
        ([0, 0, 1], "wrong_certificate"),
        ([0, 0, 0], "wrong_certificate"),
    ],
)
def test_rays_are_judged(ray, verdict):
    assert audit(OPEN, status="unbounded", ray=ray).verdict == verdict


def test_missed_infeasibility_gives_both_sizes():
    figures = audit(Problem([[1]], [0], [[1], [-1]], [1, -2]), [1.25]).figures
    assert (figures["violation"].absolute, figures["contradiction"].absolute) == (0.75, 0.5)
