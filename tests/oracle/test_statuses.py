"""Each status is drawn from the real solver."""

import numpy as np
import pytest

from exactqp import Problem, audit
from exactqp._oracle.solvers.adapters import load

INFEASIBLE = Problem(np.eye(2), [1, 1], [[1, 1], [-1, -1]], [-1, -1])
UNBOUNDED = Problem(np.diag([1.0, 0]), [1, -1], [[1, -1]], [1])
HARD = Problem([[2, 1], [1, 3]], [-5, -9], [[1, 1], [1, 3], [-1, 2]], [1, 2, 1])


@pytest.mark.parametrize(
    ("solver", "problem", "options", "status"),
    [
        *(
            (name, INFEASIBLE, {}, "infeasible")
            for name in ("clarabel", "daqp", "highs", "osqp", "piqp", "proxqp", "quadprog", "scs")
        ),
        *((name, UNBOUNDED, {}, "dual_infeasible") for name in ("clarabel", "osqp", "piqp", "scs")),
        ("proxqp", Problem(np.diag([1.0, 0]), [0, -1]), {}, "dual_infeasible"),
        ("highs", Problem(None, [1, -1], [[1, -1]], [1]), {}, "unbounded"),
        ("quadprog", UNBOUNDED, {}, "gave_up"),
        ("osqp", INFEASIBLE, {"max_iter": 1}, "gave_up"),
        ("clarabel", INFEASIBLE, {"max_iter": 1}, "gave_up"),
        ("piqp", INFEASIBLE, {"max_iter": 1}, "gave_up"),
        ("proxqp", HARD, {"max_iter": 1, "eps_abs": 1e-14}, "gave_up"),
        ("daqp", HARD, {"iter_limit": 1}, "gave_up"),
        ("scs", HARD, {"max_iters": 2}, "gave_up"),
        ("highs", HARD, {"qp_iteration_limit": 0}, "gave_up"),
    ],
)
def test_what_the_solver_says_is_what_is_judged(solver, problem, options, status):
    pytest.importorskip({"highs": "highspy", "proxqp": "proxsuite"}.get(solver, solver))
    claim = load(solver, options)(problem)
    assert claim.status == status and claim.detail


def test_an_iteration_limit_is_no_proof_of_infeasibility():
    assert audit(INFEASIBLE, solver="osqp", options={"max_iter": 1}).verdict == "gave_up"
