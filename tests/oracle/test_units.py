"""Multiplying a variable, a row or the objective by a power of two changes no verdict."""

import os

import numpy as np
import pytest

from exactqp import Problem, Tolerances, audit
from exactqp._model.problem import float_view
from exactqp._oracle.cases.mixture import Mixture
from exactqp._oracle.judging.judgement import judge
from exactqp._oracle.judging.scales import parts
from exactqp._oracle.judging.verdicts import Claim

CASES = int(os.environ.get("EXAMPLES", "100"))


def test_a_row_in_large_units_excuses_no_violation():
    s = 1e7
    problem = Problem(np.diag([s * s, s * s, 1]), [-2 * s, -2 * s, -1], [[s, s, 1]], [10], lb=0)
    assert audit(problem, [9 / s, 9 / s, 1]).verdict == "wrong_point"
    assert audit(problem, [2 / s, 2 / s, 1]).verdict == "correct"


def test_a_tiny_minimiser_in_a_wide_box():
    problem = Problem(np.eye(2), [-1e-11, -2e-11], [[1, 1]], [1e-11], lb=-1, ub=1)
    assert audit(problem, [1e-7, 1e-7]).verdict == "wrong_point"
    assert audit(problem, [1e-22, 1e-11]).verdict == "correct"


@pytest.mark.parametrize("big", [1e6, 1e9, 1e12])
def test_a_huge_neighbour_excuses_nothing(big):
    problem = Problem(np.eye(2), [-big, -1], [[1, 1]], [2 * big])
    assert audit(problem, [big, 1.01]).verdict == "wrong_point"


def test_noise_in_the_data_does_not_set_a_size():
    problem = Problem(np.eye(2), [-1, np.cos(np.pi / 2)], [[1, 1]], [5])
    assert audit(problem, [1, 1e-10]).verdict == "correct"


def test_a_huge_right_hand_side_hides_no_contradiction():
    problem = Problem([[1]], [0], [[-1], [1], [1], [1], [1]], [-1, 0.5, 1e20, 1e20, 1e20])
    assert audit(problem, [0.75]).verdict == "missed_infeasibility"


def has_sizes(problem):
    """Whether the data give a size to every part, and to every row."""
    data, labels = float_view(problem), parts(problem)
    sides = np.concatenate([[data.lo, data.up], [data.lb, data.ub]], axis=1)
    sized = (np.isfinite(sides) & (sides != 0)).any(axis=0)
    curved = np.isin(np.arange(problem.n), data.P.rows)
    variables = sized[problem.m :] | (curved & (data.q != 0))
    variables[data.C.columns[sized[data.C.rows]]] = True
    return set(labels[variables]) == set(labels) and data.C.dense().any(axis=1).all()


@pytest.mark.parametrize("accepts", ["definite", "semidefinite"])
def test_no_verdict_depends_on_units(accepts):
    mixture, seen = Mixture.asked(None, accepts, 6, False), set()
    for index in range(CASES // 2):
        rng, case = np.random.default_rng(index), mixture.case(7, index)[1]
        if not has_sizes(problem := case.problem):
            continue
        data, answer = float_view(problem), case.answer
        d, r, o = (2.0 ** rng.integers(-40, 41, size) for size in (problem.n, problem.m, 1))
        scaled = Problem(
            o * data.P.dense() * d * d[:, None],
            o * data.q * d,
            C=data.C.dense() * d * r[:, None],
            lo=data.lo * r,
            up=data.up * r,
            lb=data.lb / d,
            ub=data.ub / d,
        )
        x = np.ones(problem.n) if answer.x is None else answer.x.to_numpy()
        for error in (1e-15, 1e-11, 1e-7, 1e-5, 1e-2):
            point = x + error * abs(x).max() * rng.normal(size=problem.n)
            claims = [Claim("optimal", point), Claim("optimal", point / d)]
            if answer.status == "optimal" and data.q.any():
                y, w = answer.row_duals.to_numpy() * (1 + error), answer.bound_duals.to_numpy()
                claims = [
                    Claim("optimal", point, y, w),
                    Claim("optimal", point / d, y * o / r, w * o * d),
                ]
            first = judge(problem, claims[0], Tolerances(), answer)
            second = judge(scaled, claims[1], Tolerances())
            assert first.verdict == second.verdict, (index, error)
            if answer.status == "optimal":
                figures = [
                    {k: v.relative for k, v in each.figures.items()} for each in (first, second)
                ]
                assert figures[0] == figures[1], (index, error)
            seen.add(first.verdict)
    assert {"correct", "wrong_point", "missed_infeasibility"} <= seen
