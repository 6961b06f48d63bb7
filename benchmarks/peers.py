"""PIQP on one of our problems, at tolerances as tight as it usually meets."""

import time
import warnings
from typing import NamedTuple

import numpy as np
import qpsolvers
from scipy import sparse

from exactqp import Problem
from exactqp._core.data import to_scipy
from exactqp._model.problem import float_view

# A portfolio's objective is about 10⁻⁵, so PIQP's default gaps would show in the comparison.
_TOLERANCES = {
    "eps_abs": 1e-10,
    "eps_rel": 1e-10,
    "eps_duality_gap_abs": 1e-13,
    "eps_duality_gap_rel": 1e-10,
}


class Run(NamedTuple):
    seconds: float
    objective: float | None  # None if it does not converge


def piqp(problem: Problem) -> Run:
    data = float_view(problem)
    C, equal = to_scipy(data.C), data.lo == data.up
    upper, lower = ~equal & np.isfinite(data.up), ~equal & np.isfinite(data.lo)
    G, h = sparse.vstack([C[upper], -C[lower]], "csc"), np.append(data.up[upper], -data.lo[lower])
    P = to_scipy(data.P).tocsc()
    rows = [G, h] if h.size else [None, None]
    rows += [C[equal].tocsc(), data.lo[equal]] if equal.any() else [None, None]
    began = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):
        found = qpsolvers.solve_problem(
            qpsolvers.Problem(P, data.q, *rows, data.lb, data.ub), "piqp", **_TOLERANCES
        )
    taken = time.perf_counter() - began
    if not found.found:
        return Run(taken, None)
    value = found.x @ (P @ found.x / 2 + data.q) + data.r[0]
    return Run(taken, -value if problem.maximize else value)
