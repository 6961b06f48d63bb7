"""Float guesses. None is trusted: a bad one costs time, and never the answer."""

from typing import Any, NamedTuple

import numpy as np

from .._intake.lq import Layout
from .._method.approximate import solve_float
from .._records.entries import Array
from .._records.errors import NotDefiniteError
from .._results.result import Status
from .face import LOOSE, LOWER, UPPER
from .model import Model

# DAQP's infinity, and its mark for an equality.
_DAQP_INFINITY, _DAQP_EQUALITY = 1e30, 5
_DAQP_TOLERANCE = 1e-11
# The simplex method may take this many iterations for each row and variable.
_SIMPLEX_ITERATIONS = 10
_SIMPLEX_TOLERANCE = 1e-9
# Below this many nonzeros, HiGHS's presolve takes longer than it saves.
_PRESOLVE_NONZEROS = 20_000
# PIQP's dense solver is the quicker once this share of the data is nonzero.
_DENSE_SHARE = 0.5


class Basis(NamedTuple):
    """A float answer, and limits with independent normals that are tight there."""

    x: Array
    y: Array
    side: Array


def active_set_guess(model: Model) -> Basis | None:
    """DAQP's answer, for a dense problem."""
    import daqp

    data, m, n = model.rounded, model.m, model.n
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
        primal_tol=_DAQP_TOLERANCE,
        iter_limit=100 + 20 * (m + n),
    )
    duals = np.concatenate([info["lam"][n:] / norms, info["lam"][:n]])
    if flag != 1 or not np.isfinite(duals).all():
        return None
    return Basis(x, duals[:m], np.sign(duals).astype(int))


def careful_guess(model: Model) -> Array | None:
    """The last working set of our own float solver, which is slower and copes with more."""
    try:
        result = solve_float(model.problem, keep_trace=False)
    except NotDefiniteError:
        return None
    if result.status != Status.OPTIMAL:
        return None
    layout, rows = Layout(model.problem), list(result.working_set)
    side = np.zeros(model.m + model.n, dtype=int)
    side[layout.source[rows]] = -layout.side[rows]
    return side


def vertex(
    q: Array, C: Any, lower: Array, upper: Array, start: Array | None = None
) -> Basis | None:
    """An LP's answer by the simplex method, which needs no interior. Rounded data leave none."""
    import highspy

    m, n = C.shape
    highs: Any = highspy.Highs()
    for option, value in (
        ("output_flag", False),
        ("solver", "simplex"),
        ("presolve", "on" if C.nnz > _PRESOLVE_NONZEROS else "off"),
        ("simplex_iteration_limit", 100 + _SIMPLEX_ITERATIONS * (m + n)),
        ("primal_feasibility_tolerance", _SIMPLEX_TOLERANCE),
        ("dual_feasibility_tolerance", _SIMPLEX_TOLERANCE),
        ("small_matrix_value", 1e-12),
    ):
        highs.setOptionValue(option, value)
    rowwise, minimise = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize)
    limits = lower[m:], upper[m:], lower[:m], upper[:m]
    matrix = C.indptr.astype(np.int32), C.indices.astype(np.int32), C.data
    highs.passModel(n, m, C.nnz, rowwise, minimise, 0.0, q, *limits, *matrix, np.zeros(n, np.int32))
    if start is not None:
        basis, kinds = highspy.HighsBasis(), highspy.HighsBasisStatus
        statuses = [(kinds.kBasic, kinds.kUpper, kinds.kLower)[side] for side in start.tolist()]
        basis.row_status, basis.col_status = statuses[:m], statuses[m:]
        highs.setBasis(basis)
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    solution = highs.getSolution()
    x, values = np.array(solution.col_value), np.array(solution.row_value + solution.col_value)
    side = np.where(abs(values - lower) <= abs(values - upper), LOWER, UPPER)
    # Where HiGHS has dropped every entry as tiny it has no factor, and asking for one crashes it.
    if highs.getNumNz():
        # It counts a basic row as −1 − i, and a basic variable as j.
        basic = highs.getBasicVariables()[1]
        side[np.where(basic < 0, -1 - basic, m + basic)] = LOOSE
    else:
        side[:m] = LOOSE
    return Basis(x, -np.array(solution.row_dual), side)


def interior_point(
    P: Any, q: Array, C: Any, lower: Array, upper: Array, damping: float
) -> tuple[Array, Array, bool]:
    """PIQP's x and y, in the middle of the optimal face, and whether it believes in them."""
    import piqp

    m = C.shape[0]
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
    dense = _DENSE_SHARE * P.shape[0] * (P.shape[0] + rows) < P.nnz + C.nnz
    solver: Any = piqp.DenseSolver() if dense else piqp.SparseSolver()

    def stored(M: Any) -> Any:
        return M.toarray(order="F") if dense else M.tocsc()

    settings = solver.settings
    settings.eps_abs = settings.eps_duality_gap_abs = 1e-10
    settings.eps_rel = settings.eps_duality_gap_rel = 1e-13
    settings.max_iter = 250
    settings.reg_lower_limit, settings.reg_finetune_lower_limit = damping, damping / 1000
    # Its tests for infeasibility misfire on large solutions, and spoil the point when they do.
    settings.infeasibility_threshold = 1e9
    settings.eps_primal_inf = settings.eps_dual_inf = 1e-14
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
    x[free], y[equal], y[ranged] = (
        solver.result.x,
        solver.result.y,
        solver.result.z_u - solver.result.z_l,
    )
    return x, y, status == piqp.PIQP_SOLVED or max(info.primal_res_rel, info.dual_res_rel) < 1e-6
