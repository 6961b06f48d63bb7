import sys
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given

from exactqp import InputWarning, MissingExtraError, audit, plot, solve, solve_float, study, verify
from exactqp.testing import assert_solves, family_problems, problems
from tests.support import solvers
from tests.support.brute import RETURNING


@given(problems() | family_problems())
def test_a_differential_test_in_a_few_lines(problem):
    assert_solves("exactqp-float", problem)


def test_the_helper_fails_with_the_problem_in_its_message():
    with pytest.raises(AssertionError, match=r"(?s)wrong_point.*exactqp-problem/1"):
        assert_solves(solvers.early_stop, RETURNING)
    with pytest.raises(AssertionError, match="hang"):
        assert_solves(solvers.endless_loop, RETURNING, time_limit=0.3)


def test_a_qpsolvers_problem_is_accepted_everywhere():
    qpsolvers = pytest.importorskip("qpsolvers")
    problem = qpsolvers.Problem(np.eye(2), np.zeros(2), A=np.array([1.0, 2.0]), b=np.array([1.0]))
    verify(problem, result := solve(problem))
    assert result.x == [Fraction(1, 5), Fraction(2, 5)]
    assert audit(problem, solve_float(problem).x).verdict == "correct"
    assert study.degeneracy(problem).solution.licq


def test_cvxpy_models_are_solved_with_the_exact_result_in_reach():
    cp = pytest.importorskip("cvxpy")
    from exactqp.cvxpy import ExactQP

    x, solver = cp.Variable(3), ExactQP()
    rows = [cp.sum(x) == 1, x[0] >= x[1] + 1]
    model = cp.Problem(cp.Minimize(cp.sum_squares(x) + 2), rows)
    model.solve(solver="OSQP", eps_abs=1e-10, eps_rel=1e-10)
    expected = [*x.value, *(row.dual_value for row in rows)]
    assert model.solve(solver=solver) == 17 / 6
    assert [*x.value, *(row.dual_value for row in rows)] == pytest.approx(expected)
    assert model.solver_stats.extra_stats.objective == solver.result.objective == Fraction(17, 6)
    for status, rows in (("infeasible", [x >= 1, x <= 0]), ("unbounded", [x >= 0])):
        (model := cp.Problem(cp.Maximize(cp.sum(x)), rows)).solve(solver=solver)
        assert model.status == status


def test_a_missing_extra_gives_the_command_that_installs_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(MissingExtraError, match='pip install "matplotlib"'):
        plot.objective(RETURNING, solve(RETURNING, "dual"))


def test_cvxpy_names_a_defect_of_rounding_and_can_repair_it():
    cp = pytest.importorskip("cvxpy")
    from exactqp.cvxpy import ExactQP

    x, z = cp.Variable(4), 1 / np.array([3, 7, 11, 13])
    curved = cp.Problem(cp.Minimize(cp.quad_form(x, np.outer(z, z))), [cp.sum(x) == 1, x >= 0])
    with pytest.warns(InputWarning, match="nonconvex.*repair=True"), pytest.raises(cp.SolverError):
        curved.solve(solver=ExactQP())
    with pytest.warns(InputWarning, match="repaired by"):
        assert curved.solve(solver=ExactQP(), repair=True) == pytest.approx(1 / 169)
    tight = cp.Problem(
        cp.Minimize(cp.sum_squares(x)), [x[0] + x[1] == 0.3, x[0] >= 0.1, x[1] >= 0.2]
    )
    with pytest.warns(InputWarning, match="infeasible.*repair=True"):
        tight.solve(solver=ExactQP())
    assert tight.status == "infeasible"


@pytest.mark.filterwarnings("ignore")
def test_cvxpy_reaches_the_method_its_warm_start_and_its_limits():
    cp = pytest.importorskip("cvxpy")
    from exactqp.cvxpy import ExactQP

    x, solver = cp.Variable(3), ExactQP(method="dual")
    model = cp.Problem(cp.Minimize(cp.sum_squares(x)), [x >= 1])
    model.solve(solver=solver)
    assert (solver.result.route, solver.result.steps) == ("dual", 3)
    model.solve(solver=solver, warm_start=True)
    assert solver.result.steps == 0
    model.solve(solver=ExactQP(), exactqp_method="dual", max_steps=1)
    assert model.status == "user_limit"
    model.solve(solver=ExactQP(), time_limit=0)
    assert model.status == "user_limit"


def test_a_conflict_names_the_users_own_constraints():
    cp = pytest.importorskip("cvxpy")
    from exactqp.cvxpy import ExactQP

    x, solver = cp.Variable(3), ExactQP()
    rows = [x >= 1, x[2] <= 9, cp.abs(x[0]) + x[1] <= 1, x[2] == 4]
    (model := cp.Problem(cp.Minimize(cp.sum_squares(x)), rows)).solve(solver=solver)
    found = {(constraint.id, place) for constraint, place in solver.conflict(model)}
    assert found == {(rows[0].id, (0,)), (rows[0].id, (1,)), (rows[2].id, ())}
