"""Each well-known solver is held to its own promise, and called as its manual says."""

import numpy as np
import pytest

from exactqp import Claim, Problem, Promise, Tolerances, audit, difftest
from exactqp._oracle.audit import judge_solver
from exactqp._oracle.solvers.adapters import PACKAGES, load
from exactqp._oracle.solvers.calls import calls_of

CLASH = Problem([[1]], [0], [[1], [-1]], [1, -2])


def judged(solver, problem, claim, **options):
    """A claim that the test makes up, as if this solver had made it."""
    pytest.importorskip(PACKAGES[solver])
    return judge_solver(problem, claim, load(solver, options).facts, Tolerances(), None)


def test_regularisation_excuses_no_wrong_status():
    unbounded = Problem([[1, 1], [1, 1]], [0, 1], C=[[0, 0]], lo=[None], up=[None])
    regularised = np.linalg.solve(np.ones((2, 2)) + 1e-7 * np.eye(2), [0, -1])
    report = judged("highs", unbounded, Claim("optimal", regularised, [0], [0, 0]))
    assert (report.verdict, report.severity) == ("missed_unboundedness", "serious")


def test_regularisation_excuses_only_what_the_true_minimiser_would_need():
    problem = Problem(np.diag([1e-3, 0]), [-1, 0])
    near = Claim("optimal", [1 / (1e-3 + 2e-7), 0], [], [0, 0])
    assert judged("highs", problem, near, qp_regularization_value=2e-7).severity == "tolerance"
    assert judged("highs", problem, Claim("optimal", [900, 1e7], [], [0, 0])).severity == "serious"


def test_piqp_sets_its_gap_beside_each_side_of_a_fixed_variable():
    problem = Problem(np.eye(2), [0, 0], lb=[100, 0], ub=[100, None])
    parts = "optimal", [100, 0.005], [], [-100, -0.005]
    assert judged("piqp", problem, Claim(*parts)).severity == "serious"
    assert judged("piqp", problem, Claim(*parts, cancelled_duals=[1e4, 0])).severity == "tolerance"
    claim = load("piqp", {})(next(calls_of([problem])))
    assert claim.cancelled_duals[0] > 0 == claim.cancelled_duals[1]


def test_a_hedged_answer_is_held_to_the_looser_test_and_a_plain_one_is_not():
    rough = {"status": "infeasible", "row_duals": [1, 1.00002], "bound_duals": [0]}
    assert judged("clarabel", CLASH, Claim(**rough)).severity == "serious"
    hedged = judged("clarabel", CLASH, Claim(**rough, hedged=True))
    assert hedged.severity == "tolerance" and "almost" in hedged.promise
    options = {"tol_infeas_rel": 0.0, "max_iter": 12}
    almost = audit(CLASH, solver="clarabel", options=options)
    assert (almost.claim.said, almost.verdict) == ("AlmostPrimalInfeasible", "correct")


@pytest.mark.parametrize(
    ("solver", "options", "accepts"),
    [
        ("highs", {"solver": "pdlp", "presolve": "off", "kkt_tolerance": 1e-3}, "lp"),
        ("osqp", {"scaled_termination": True}, "definite"),
    ],
)
def test_an_option_that_changes_the_stopping_test_changes_the_promise(
    solver, options, accepts, tmp_path
):
    settings = {
        "accepts": accepts,
        "cases": 40,
        "size": 6,
        "ordinary": True,
        "keep": 0,
        "workers": 1,
    }
    outcomes = difftest(solver, tmp_path, options=options, **settings).outcomes
    points = [each.severity for each in outcomes if each.verdict.startswith("wrong_p")]
    assert points and set(points) == {"tolerance"}


def test_the_closest_feasible_answer_of_proxqp_says_that_the_problem_is_infeasible():
    pytest.importorskip("proxsuite")
    assert (
        audit(CLASH, solver="proxqp", options={"primal_infeasibility_solving": True}).verdict
        == "correct"
    )


@pytest.mark.parametrize("bound", [np.inf, 1000])
def test_a_stale_multiplier_is_serious_wherever_its_bound_has_gone(bound):
    own = {"primal residual": 0.0, "dual residual": 0.0}
    report = judged(
        "proxqp", Problem([[1]], [0], ub=bound), Claim("optimal", [-1], [], [1], residuals=own)
    )
    assert report.severity == "serious" and "absent or inactive" in report.severity_reason
    assert "primal residual 0, dual residual 0" in str(report) and "initial_guess" in str(report)


@pytest.mark.parametrize("solver", [name for name in PACKAGES if name not in ("quadprog", "daqp")])
def test_a_solver_reports_its_own_residuals(solver):
    pytest.importorskip(PACKAGES[solver])
    claim = load(solver, {})(next(calls_of([Problem([[2]], [-2], ub=0.5)])))
    assert 0 <= claim.residuals["primal residual"] < 0.01 > claim.residuals["dual residual"]


def test_piqp_is_given_only_what_has_changed():
    run = [Problem([[1]], [1], [[2]], [h]) for h in (np.inf, -4)]
    adapter, given = load("piqp", {}), []
    first, second = calls_of(run)
    adapter(first)
    real = adapter.session.solver.solver

    class Spy:
        def update(self, **new):
            given.extend(new)

        def __getattr__(self, name):
            return getattr(real, name)

    adapter.session.solver.solver = Spy()
    adapter(second)
    assert given == ["h_u"]


def test_an_assumed_promise_is_called_so_and_excuses_no_answer_without_a_correct_digit():
    small = Problem(np.eye(2) * 1e-4, [-1e-7, -2e-7], lb=0)
    close, zero = audit(small, [1.01e-3, 2e-3]), audit(small, [0, 0])
    assert close.severity == "tolerance" and "assumed" in close.severity_reason
    assert "own test accepts" not in str(close)
    assert zero.severity == "numerical" and "no correct digit" in zero.severity_reason
    assert audit(small, [0, 0], promise=Promise()).severity == "tolerance"
