"""Any other solver that qpsolvers knows, as a function of P, q, G, h, A, b, lb and ub."""

import warnings
from typing import Any

import numpy as np
import qpsolvers
from scipy import sparse

from .common import Data, OneSided
from .python import as_dict

# qpsolvers would hand these two a row for each infinite bound.
NO_BOUNDS = ("cvxopt", "ecos")
ECOS_FLAGS = {0: "optimal", 1: "infeasible", 2: "dual_infeasible"}
# CVXOPT ignores any other option.
CVXOPT_OPTIONS = {"abstol", "reltol", "feastol", "maxiters", "refinement", "kktreg", "verbose"}


def through_qpsolvers(name: str, /, *arrays: Any, **options: Any) -> Data:
    P, q, G, h, A, b, lb, ub = arrays
    n, given = len(q), 0 if h is None else len(h)
    if name == "cvxopt" and (unknown := options.keys() - CVXOPT_OPTIONS):
        raise ValueError(f"CVXOPT has no option {unknown.pop()}")
    bounds = None
    if name in NO_BOUNDS and (lb is not None or ub is not None):
        lower = np.full(n, -np.inf) if lb is None else lb
        upper = np.full(n, np.inf) if ub is None else ub
        bounds = OneSided([], np.flatnonzero(upper < np.inf), np.flatnonzero(lower > -np.inf))
        G = np.vstack([np.zeros((0, n)) if G is None else G, bounds.matrix(np.eye(n))])
        h, lb, ub = np.append([] if h is None else h, bounds.right_side(lower, upper)), None, None
    if name not in qpsolvers.dense_solvers:
        P, G, A = (None if M is None else sparse.csc_matrix(M) for M in (P, G, A))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            problem = qpsolvers.Problem(P, q, G, h, A, b, lb, ub)
            solution = qpsolvers.solve_problem(problem, name, **options)
    except qpsolvers.ProblemError as error:
        return {"status": "unsupported", "message": str(error)}
    answer = as_dict(solution)
    if name == "ecos":
        flag = solution.extras["exitFlag"]
        answer |= {"status": ECOS_FLAGS.get(flag, "gave_up"), "said": f"exit flag {flag}"}
    if bounds is not None and solution.found:
        answer["z"], answer["z_box"] = solution.z[:given], bounds.net(solution.z[given:], n)
    return answer
