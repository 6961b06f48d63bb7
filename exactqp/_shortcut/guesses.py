"""Float guesses. None is trusted: a bad one costs time, and never the answer."""

from typing import Any

import numpy as np

from .._intake.lq import Layout
from .._method.approximate import solve_float
from .._records.entries import Array
from .._records.errors import NotDefiniteError
from .._records.result import Status
from .face import Face
from .point import Model, Point


def active_set_guess(model: Model) -> Face | None:
    """The last working set of our own float solver, where the problem is dense and definite."""
    m, n, data = model.m, model.n, model.rounded
    nonzeros = data.P.values.size + data.C.values.size
    if not all(model.exact.P.rows) or n > 1_500 or (n > 60 and 10 * nonzeros < n * (n + m)):
        return None
    try:
        result = solve_float(model.problem, keep_trace=False)
    except NotDefiniteError:
        return None
    if result.status != Status.OPTIMAL:
        return None
    layout, rows, side = Layout(model.problem), list(result.working_set), np.zeros(m + n, dtype=int)
    side[layout.source[rows]] = -layout.side[rows]
    return Face.of(model, side)


def interior_guess(model: Model, damping: float) -> tuple[Point, bool]:
    """A point in the middle of the optimal face, and whether the solver believes in it."""
    x, y, solved = interior_point(model.P, model.rounded.q, model.C, *_limits(model), damping)
    return Point.near(model, x, y), solved


def vertex_guess(model: Model) -> Point | None:
    """For an LP, the answer of the simplex method."""
    found = None if model.P.nnz else vertex(model.rounded.q, model.C, *_limits(model))
    return None if found is None else Point.near(model, *found)


def _limits(model: Model) -> tuple[Array, Array]:
    data = model.rounded
    return np.append(data.lo, data.lb), np.append(data.up, data.ub)


def vertex(q: Array, C: Any, lower: Array, upper: Array) -> tuple[Array, Array] | None:
    """An LP's x and y by the simplex method, which needs no interior. Rounded data leave none."""
    from scipy.optimize import linprog
    from scipy.sparse import vstack

    m = C.shape[0]
    equal = lower[:m] >= upper[:m]
    below, above = (np.flatnonzero(~equal & np.isfinite(side[:m])) for side in (lower, upper))
    G, h = vstack([C[above], -C[below]]), np.append(upper[above], -lower[below])
    bounds, options = np.column_stack([lower[m:], upper[m:]]), {"maxiter": 10 * lower.size}
    found = linprog(q, G, h, C[equal], lower[:m][equal], bounds, "highs-ds", options=options)
    if not found.success:
        return None
    y = np.zeros(m)
    y[equal] = -found.eqlin.marginals
    y[above] -= found.ineqlin.marginals[: above.size]
    y[below] += found.ineqlin.marginals[above.size :]
    return found.x, y


def interior_point(
    P: Any, q: Array, C: Any, lower: Array, upper: Array, damping: float
) -> tuple[Array, Array, bool]:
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
    solver: Any = piqp.SparseSolver()
    settings = solver.settings
    settings.eps_abs = settings.eps_duality_gap_abs = 1e-10
    settings.eps_rel = settings.eps_duality_gap_rel = 1e-13
    settings.max_iter = 250
    settings.reg_lower_limit, settings.reg_finetune_lower_limit = damping, damping / 1000
    # Its tests for infeasibility misfire on large solutions, and spoil the point when they do.
    settings.infeasibility_threshold = 1e9
    settings.eps_primal_inf = settings.eps_dual_inf = 1e-14
    solver.setup(
        P[free][:, free].tocsc(),
        (q + P @ x)[free],
        C[equal].tocsc(),
        (lower[:m] - shift)[equal],
        C[ranged].tocsc(),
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
