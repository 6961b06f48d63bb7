"""Float guesses. None is trusted: a bad one costs time, and never the answer."""

from typing import Any

import numpy as np

from .._core.arrays import Array
from .._core.errors import NotDefiniteError
from .._core.lq import Layout
from .._core.result import Status
from .._method.approximate import solve_float
from .face import LOOSE, Face
from .point import Model, Point, off_grid

# After scaling, a dual this large marks a limit as surely tight, and a slack as surely loose.
_FIRM = 1e4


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
    data = model.rounded
    lower, upper = np.append(data.lo, data.lb), np.append(data.up, data.ub)
    x, y, solved = _interior_point(model.P, data.q, model.C, lower, upper, damping)
    return Point.near(model, x, y), solved


def errors(point: Point) -> tuple[float, float]:
    """How far the point is from the face that it suggests, in x and in the duals."""
    face = Face.suggested_by(point)
    primal = max(abs(face.gaps(point)).max(), -min(room.min() for room in point.slacks))
    return primal, abs(point.duals[face.side == LOOSE]).max(initial=0)


def sharpened(point: Point, stalled: bool, damping: float) -> Point:
    """Solve again for what the point has wrong, magnified (Weber, Sager and Gleixner, 2019).

    A faint error in the duals can call for a long move in x, and the other way round. So after a
    round that has stalled, only the side that is in error is magnified.
    """
    model, m, face = point.model, point.model.m, Face.suggested_by(point)
    primal, dual = errors(point)
    primal_unit = dual_unit = max(primal, dual, 2.0**-150)
    if stalled and dual > primal:
        primal_unit = max(1.0, abs(off_grid(point.x)).max() / _FIRM)
    elif stalled:
        dual_unit = max(1.0, abs(point.duals).max() / _FIRM)
    firm = model.equality | (point.duals * face.side > _FIRM * dual_unit)
    gaps, far = face.gaps(point) / primal_unit, 100 * _FIRM
    point = point.keeping_duals(firm[:m])
    below, above = (room / primal_unit for room in point.slacks)
    lower = np.where(firm, gaps, np.where(below > far, -np.inf, -below))
    upper = np.where(firm, gaps, np.where(above > far, np.inf, above))
    lower[m:], upper[m:] = lower[m:].clip(min=-far), upper[m:].clip(max=far)
    cost = np.where(firm[m:], 0.0, -point.duals[m:] / dual_unit)
    P = model.P * (primal_unit / dual_unit)
    dx, dy, _ = _interior_point(P, cost, model.C, lower, upper, damping)
    return point.moved(dx * primal_unit, dy * dual_unit)


def _interior_point(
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
    for name in ("eps_primal_inf", "eps_dual_inf"):
        if hasattr(settings, name):
            setattr(settings, name, 1e-14)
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
