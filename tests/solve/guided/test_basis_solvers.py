"""Pivots that are too small for binary64."""

import numpy as np
import pytest
from flint import fmpq

from benchmarks.workloads import truss
from exactqp import Problem, solve, verify
from exactqp._core.data import INACTIVE, LOWER, UPPER
from exactqp._solve.guided import crossover, short_answer
from exactqp._solve.guided.active_set import ActiveSet
from exactqp._solve.guided.basis_solvers import ExactSolver, FixedPointSolver
from exactqp._solve.guided.completion import from_basis
from exactqp._solve.guided.point import Point
from exactqp._solve.guided.workspace import Workspace

# 0.1 + 0.2 is not 0.3 in binary64, so the third row is the sum of the others only to rounding.
ROWS = [[0.1, 1, 0, 2], [0.2, 0, 1, 1], [0.3, 1, 1, 3]]


@pytest.mark.parametrize("P", [None, np.diag([1.0, 2, 0, 1])])
def test_fixed_point_agrees_with_rationals_in_every_entry(P):
    work = Workspace(Problem(P, [1, 2, 3, 4], G=ROWS, h=[1, 2, 4], lb=0.5))
    basis = ActiveSet.basis(work, np.array([UPPER] * 3 + [INACTIVE] * 3 + [LOWER]))
    fixed, exact = FixedPointSolver(basis), ExactSolver(basis)
    assert abs(exact.point().x).max() > 1e15
    assert fixed.point().x == pytest.approx(exact.point().x, rel=1e-14, abs=0)
    assert fixed.point().duals == pytest.approx(exact.point().duals, rel=1e-14, abs=1e-40)
    for changes in np.eye(7):
        for ours, right in zip(fixed.rates(changes), exact.rates(changes), strict=True):
            assert ours == pytest.approx(right, rel=1e-14, abs=0)


def test_a_float_pivot_that_leaves_the_path_is_taken_again(monkeypatch):
    """Each float pivot here takes the second constraint to block, where there is one."""
    next_bases, pivots = crossover.Crossover._next_bases, []

    def careless(self, kind, k, margins, solver):
        bases = list(next_bases(self, kind, k, margins, solver))
        pivots.append(type(solver))
        return iter(bases[1:] or bases if isinstance(solver, crossover.KKTSolver) else bases)

    monkeypatch.setattr(crossover.Crossover, "_next_bases", careless)
    monkeypatch.setattr(crossover.Crossover, "_refine_basis", lambda self: None)
    rng = np.random.default_rng(0)
    work = Workspace(Problem(None, -rng.random(6), G=rng.random((9, 6)), h=np.ones(9), lb=0))
    origin = Point.near(work, np.zeros(6), np.zeros(9))
    run = crossover.Crossover(origin, np.array([INACTIVE] * 9 + [LOWER] * 6), rational=True)
    assert run.optimal_basis() is not None and run.paths == 1 and ExactSolver in pivots
    verify(work.given, from_basis(run.point, run.side, True))


@pytest.mark.parametrize(
    ("cost", "bound", "checks"), [(1, 30, 1), (-1e-16, 30, 0), (-1e-16, 12, 1)]
)
def test_a_basis_that_plainly_fails_is_spared_the_check(monkeypatch, cost, bound, checks):
    work, checked = Workspace(Problem(None, [1, cost], lb=0, ub=1), fmpq(1, 10**bound)), []
    monkeypatch.setattr(work, "accepted", checked.append)
    basis = ActiveSet.basis(work, np.array([LOWER, LOWER]))
    short_answer.short_answer(basis, Point.near(work, np.zeros(2), np.zeros(0)))
    assert len(checked) == checks


@pytest.mark.slow
def test_a_truss_whose_optimal_basis_is_nearly_singular_is_proved():
    assert solve(Problem(**truss(720, 2)), backward_error="1e-30", time_limit=300).verified
