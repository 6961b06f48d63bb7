"""Float guesses. None is trusted: a bad one costs time, and never the answer."""

from typing import Any

import numpy as np

from .._core.arrays import Array
from .._core.errors import NotDefiniteError
from .._core.lq import Layout
from .._core.result import Status
from .._method.approximate import solve_float
from .face import LOOSE, Face
from .point import Model, Point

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


def interior_guess(model: Model) -> tuple[Point, bool]:
    """A point in the middle of the optimal face, and whether the solver believes in it."""
    data = model.rounded
    lower, upper = np.append(data.lo, data.lb), np.append(data.up, data.ub)
    x, y, solved = _interior_point(model, data.q, lower, upper)
    return Point.near(model, x, y), solved


def sharpened(point: Point) -> Point:
    """Solve again for what the point has wrong, magnified (Weber, Sager and Gleixner, 2019)."""
    model, m, face = point.model, point.model.m, Face.suggested_by(point)
    error = max(abs(face.gaps(point)).max(), abs(point.duals[face.side == LOOSE]).max(initial=0))
    error = max(error, -min(room.min() for room in point.slacks), 2.0**-150)
    firm = model.equality | (point.duals * face.side > _FIRM * error)
    gaps = face.gaps(point) / error
    point = point.keeping_duals(firm[:m])
    above_lower, below_upper = (np.where(r > 100 * _FIRM * error, np.inf, r / error) for r in point.slacks)
    lower, upper = np.where(firm, gaps, -above_lower), np.where(firm, gaps, below_upper)
    lower[m:], upper[m:] = lower[m:].clip(min=-100 * _FIRM), upper[m:].clip(max=100 * _FIRM)
    cost = np.where(firm[m:], 0.0, -point.duals[m:] / error)
    dx, dy, _ = _interior_point(model, cost, lower, upper)
    return point.moved(dx * error, dy * error)


def _interior_point(model: Model, q: Array, lower: Array, upper: Array) -> tuple[Array, Array, bool]:
    import piqp

    m = model.m
    # PIQP wants an interior, so fixed variables leave the problem.
    free = lower[m:] < upper[m:]
    x, y = np.where(free, 0.0, lower[m:]), np.zeros(m)
    if not free.any():
        return x, y, True
    C, shift = model.C[:, free], model.C @ x
    used = np.diff(C.indptr) > 0
    equal = used & (lower[:m] >= upper[:m])
    ranged = used & ~equal & (np.isfinite(lower[:m]) | np.isfinite(upper[:m]))
    solver: Any = piqp.SparseSolver()
    settings = solver.settings
    settings.eps_abs = settings.eps_duality_gap_abs = 1e-10
    settings.eps_rel = settings.eps_duality_gap_rel = 1e-13
    settings.max_iter = 200
    solver.setup(
        model.P[free][:, free].tocsc(),
        (q + model.P @ x)[free],
        C[equal].tocsc(),
        (lower[:m] - shift)[equal],
        C[ranged].tocsc(),
        (lower[:m] - shift)[ranged],
        (upper[:m] - shift)[ranged],
        lower[m:][free],
        upper[m:][free],
    )
    status = solver.solve()
    x[free], y[equal], y[ranged] = solver.result.x, solver.result.y, solver.result.z_u - solver.result.z_l
    return x, y, status not in (piqp.PIQP_PRIMAL_INFEASIBLE, piqp.PIQP_DUAL_INFEASIBLE)
