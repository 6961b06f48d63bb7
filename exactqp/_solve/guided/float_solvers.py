"""The float solvers for QPs. None is trusted: a bad guess costs time, and never the answer."""

from typing import Any, NamedTuple

import numpy as np

from ..._core.entries import Array
from ..._core.errors import NotDefiniteError
from ..._methods.dual.approximate import solve_float
from ..._model.lq import Layout
from ..._model.result import Status
from ..._runtime.guard import before_float_solver
from .settings import SETTINGS
from .workspace import Workspace

# DAQP's infinity, and its mark for an equality.
_DAQP_INFINITY, _DAQP_EQUALITY = 1e30, 5


class Basis(NamedTuple):
    """A float answer, and constraints with independent normals that are active there."""

    x: Array
    y: Array
    side: Array


def daqp_guess(work: Workspace) -> Basis | None:
    """DAQP's answer, for a dense problem."""
    import daqp

    before_float_solver()
    data, m, n = work.rounded, work.m, work.n
    C = data.C.dense()
    norms = abs(C).max(axis=1, initial=0)
    norms[norms == 0] = 1
    # DAQP puts the bounds first, and its tolerances are absolute.
    upper = np.concatenate([data.ub, data.up / norms]).clip(max=_DAQP_INFINITY)
    lower = np.concatenate([data.lb, data.lo / norms]).clip(min=-_DAQP_INFINITY)
    x, _, flag, info = daqp.solve(
        data.P.dense(),
        data.q.copy(),
        C / norms[:, None],
        upper,
        lower,
        (lower == upper).astype(np.intc) * np.intc(_DAQP_EQUALITY),
        primal_tol=SETTINGS.daqp_tolerance,
        iter_limit=100 + 20 * (m + n),
    )
    duals = np.concatenate([info["lam"][n:] / norms, info["lam"][:n]])
    if flag != 1 or not np.isfinite(duals).all():
        return None
    return Basis(x, duals[:m], np.sign(duals).astype(int))


def dual_method_guess(work: Workspace) -> tuple[Array, Array | None] | None:
    """The last active set of our own float solver, with its Farkas multipliers if it has any."""
    try:
        result = solve_float(work.problem, keep_trace=False)
    except NotDefiniteError:
        return None
    if result.status == Status.INFEASIBLE:
        farkas = np.append(result.row_duals, result.bound_duals)
        return np.sign(farkas).astype(int), farkas
    if result.status != Status.OPTIMAL:
        return None
    layout, rows = Layout(work.problem), list(result.working_set)
    side = np.zeros(work.m + work.n, dtype=int)
    side[layout.source[rows]] = layout.side[rows]
    return side, None


def interior_point(
    P: Any, q: Array, C: Any, lower: Array, upper: Array, damping: float
) -> tuple[Array, Array, bool]:
    """PIQP's x and y, in the middle of the optimal set, and whether it believes in them."""
    import piqp

    before_float_solver()
    m, huge = C.shape[0], SETTINGS.infinite_bound
    lower, upper = np.where(lower < -huge, -np.inf, lower), np.where(upper > huge, np.inf, upper)
    # PIQP wants an interior, so fixed variables leave the problem.
    free = lower[m:] < upper[m:]
    x, y = np.where(free, 0.0, lower[m:]), np.zeros(m)
    if not free.any():
        return x, y, True
    C, shift = C[:, free], C @ x
    used = np.diff(C.indptr) > 0
    equal = used & (lower[:m] >= upper[:m])
    ranged = used & ~equal & (np.isfinite(lower[:m]) | np.isfinite(upper[:m]))
    P, q, rows = P[free][:, free], (q + P @ x)[free], int(np.count_nonzero(equal | ranged))
    dense = SETTINGS.piqp_dense_share * P.shape[0] * (P.shape[0] + rows) < P.nnz + C.nnz
    solver: Any = piqp.DenseSolver() if dense else piqp.SparseSolver()

    def stored(M: Any) -> Any:
        return M.toarray(order="F") if dense else M.tocsc()

    settings = solver.settings
    settings.eps_abs = settings.eps_duality_gap_abs = 1e-10
    settings.eps_rel = settings.eps_duality_gap_rel = 1e-13
    settings.max_iter = 250
    settings.reg_lower_limit, settings.reg_finetune_lower_limit = damping, damping / 1000
    # Its tests for infeasibility misfire on large solutions, and spoil the point when they do.
    tests = {"infeasibility_threshold": 1e9, "eps_primal_inf": 1e-14, "eps_dual_inf": 1e-14}
    for name, value in tests.items():
        if hasattr(settings, name):  # older versions lack some of them
            setattr(settings, name, value)
    solver.setup(
        stored(P),
        q,
        stored(C[equal]),
        (lower[:m] - shift)[equal],
        stored(C[ranged]),
        (lower[:m] - shift)[ranged],
        (upper[:m] - shift)[ranged],
        lower[m:][free],
        upper[m:][free],
    )
    status, info = solver.solve(), solver.result.info
    found = solver.result
    x[free], y[equal], y[ranged] = found.x, found.y, found.z_u - found.z_l
    return x, y, status == piqp.PIQP_SOLVED or max(info.primal_res_rel, info.dual_res_rel) < 1e-6
