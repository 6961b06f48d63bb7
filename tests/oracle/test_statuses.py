"""Each well-known solver is called through its own interface, and each status is drawn from it."""

import numpy as np
import pytest

from exactqp import InputError, Problem, audit
from exactqp._oracle.solvers.adapters import PACKAGES, load
from exactqp._oracle.solvers.calls import calls_of
from exactqp.testing import assert_solves

INFEASIBLE = Problem(np.eye(2), [1, 1], [[1, 1], [-1, -1]], [-1, -1])
UNBOUNDED = Problem(np.diag([1.0, 0]), [1, -1], [[1, -1]], [1])
HARD = Problem([[2, 1], [1, 3]], [-5, -9], [[1, 1], [1, 3], [-1, 2]], [1, 2, 1])
# Each kind of limit pulls, on a variable of its own, so a multiplier of the wrong sign would show.
EVERY_KIND = {
    "P": np.eye(8),
    "q": [-5, 5, -5, 5, -5, 5, -5, 1],
    "C": np.eye(8)[:4],
    "lo": [1, 1, -1, -1],
    "up": [1, 1, 1, np.inf],
    "lb": [-np.inf] * 5 + [-1, 2, -np.inf],
    "ub": [np.inf] * 4 + [1, np.inf, 2, np.inf],
}


def installed(solver):
    pytest.importorskip(PACKAGES.get(solver, solver))
    return solver


def ask(solver, problem, /, **options):
    return load(installed(solver), options)(next(calls_of([problem])))


@pytest.mark.parametrize(
    ("solver", "problem", "options", "status"),
    [
        *((name, INFEASIBLE, {}, "infeasible") for name in [*PACKAGES, "ecos"]),
        *((name, UNBOUNDED, {}, "dual_infeasible") for name in ("clarabel", "osqp", "piqp", "scs")),
        ("proxqp", Problem(np.diag([1.0, 0]), [0, -1]), {}, "dual_infeasible"),
        ("highs", Problem(None, [1, -1], [[1, -1]], [1]), {}, "unbounded"),
        ("daqp", Problem(np.eye(2), [0, 0], A=[[1, 1], [2, 2]], b=[1, 1]), {}, "infeasible"),
        ("quadprog", UNBOUNDED, {}, "gave_up"),
        ("osqp", INFEASIBLE, {"max_iter": 1}, "gave_up"),
        ("osqp", Problem([[1]], [0], lb=1, ub=0), {}, "unsupported"),
        ("clarabel", INFEASIBLE, {"max_iter": 1}, "gave_up"),
        ("piqp", INFEASIBLE, {"max_iter": 1}, "gave_up"),
        ("proxqp", HARD, {"max_iter": 1, "eps_abs": 1e-14}, "gave_up"),
        ("daqp", HARD, {"iter_limit": 1}, "gave_up"),
        ("scs", HARD, {"max_iters": 2}, "gave_up"),
        ("highs", HARD, {"qp_iteration_limit": 0}, "gave_up"),
    ],
)
def test_what_the_solver_says_is_what_is_judged(solver, problem, options, status):
    claim = ask(solver, problem, **options)
    assert claim.status == status and claim.detail


def test_an_iteration_limit_is_no_proof_of_infeasibility():
    assert audit(INFEASIBLE, solver="osqp", options={"max_iter": 1}).verdict == "gave_up"


@pytest.mark.parametrize("solver", [*PACKAGES, "cvxopt"])
@pytest.mark.parametrize("problem", [Problem(**EVERY_KIND), Problem([[2, 1], [1, 3]], [1, 1])])
def test_the_point_and_the_multipliers_come_back_rightly(solver, problem):
    claim, exact = ask(solver, problem), assert_solves("exactqp", problem).reference
    for name in ("x", "row_duals", "bound_duals")[: 3 if problem.m else 1]:
        assert getattr(claim, name) == pytest.approx(getattr(exact, name).to_numpy(), abs=0.05)


@pytest.mark.parametrize("solver", ["osqp", "piqp", "clarabel", "scs"])
def test_certificates_are_judged(solver):
    for problem, figure in ((INFEASIBLE, "farkas_residual"), (UNBOUNDED, "ray_curvature")):
        assert figure in assert_solves(installed(solver), problem, fail_on="serious").figures


@pytest.mark.parametrize("solver", [*PACKAGES, "cvxopt", "ecos", "exactqp-float", "exactqp"])
def test_a_misspelt_option_is_refused_by_name(solver):
    with pytest.raises(InputError, match="max_itter"):
        load(solver if "exactqp" in solver else installed(solver), {"max_itter": 5})


def test_options_are_taken_as_they_were_meant(cli):
    assert ask("highs", Problem(None, [1], lb=0), solver="simplex").status == "optimal"
    assert load("osqp", {"max_iter": 1e5}).facts.options == {"max_iter": 100_000}
    command = ["difftest", "--cases", 2, "--out", "out", "--option", "tol=1", "--solver"]
    assert "option tol" in cli(*command, "osqp", code=2).stderr
    with pytest.raises(InputError, match="option tol"):
        load(lambda P, q, G, h, A, b, lb, ub: q, {"tol": 1})


def test_a_report_says_how_the_solver_was_called():
    assert "through qpsolvers" in assert_solves(installed("cvxopt"), HARD, fail_on="serious").solver


@pytest.mark.parametrize("solver", [name for name in PACKAGES if name != "quadprog"])
@pytest.mark.parametrize("key", ["q", "up", "lb", "ub", "P", "C"])
def test_an_update_reaches_the_solver(solver, key):
    arrays = {name: np.array(v, dtype=float) for name, v in EVERY_KIND.items()}
    arrays["lb"][6] = 1
    new = arrays[key] * (np.array([1, 1, 0.5, 1]) if key == "up" else 0.5)
    run = [Problem(**arrays), Problem(**arrays | {key: new})]
    claim = list(map(load(installed(solver), {}), calls_of(run)))[-1]
    if solver == "scs" and key in "PC":
        assert claim.status == "unsupported"
    else:
        assert claim.x == pytest.approx(assert_solves("exactqp", run[1]).claim.x, abs=0.05)
