"""A guess that factors nothing, for problems whose KKT matrix would fill in.

It is an augmented Lagrangian method. Accelerated projected gradients minimise over the bounds, and
a row's penalty grows while its violation is slow to fall.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from .._runtime.clock import checkpoint
from .model import Model
from .point import Point

# A sparse factor that takes this many operations costs more than all the gradient steps do.
_DEAR_OPERATIONS = 5e10
# Updates of the duals, and gradient steps between two of them.
_ROUNDS, _STEPS = 60, 300
# A row's first penalty, in units of the curvature along it, and how far it may grow.
_FIRST_PENALTY, _MOST_GROWTH = 30, 1e4


def fills_in(model: Model) -> bool:
    """Whether a sparse problem's factor, judged by its envelope, is dear to compute."""
    K = model.K + sparse.identity(model.n + model.m, format="csr")
    size = K.shape[0]
    # Orderings put the few dense rows last, where they cause no fill.
    kept = np.diff(K.indptr) ** 2 < size
    K = K[kept][:, kept]
    # Indices with one neighbour or none cause no fill, and would slow the ordering to a crawl.
    kept = np.diff(K.indptr) > 2
    if not kept.any():
        return False
    K = K[kept][:, kept]
    order = reverse_cuthill_mckee(K, symmetric_mode=True)
    entries, widths = K[order][:, order].tocoo(), np.zeros(size)
    np.maximum.at(widths, entries.row, entries.row - entries.col)
    return bool(widths @ widths > _DEAR_OPERATIONS)


def first_order_guess(model: Model) -> Point | None:
    """None if the rows do not come close to holding."""
    P, C, Ct, data = model.P, model.C, model.C.T.tocsr(), model.rounded
    curvature = abs(P) @ np.ones(model.n)
    curvature = np.maximum(curvature, curvature.max() / 1e6 or 1.0)
    rho = _FIRST_PENALTY / np.maximum(C.multiply(C) @ (1 / curvature), 1e-300)
    most, row_sums = rho * _MOST_GROWTH, abs(C) @ np.ones(model.n)
    x, y, last = np.zeros(model.n).clip(data.lb, data.ub), np.zeros(model.m), np.inf
    for _ in range(_ROUNDS):
        checkpoint()
        length = 1 / (curvature + abs(Ct) @ (rho * row_sums))
        ahead, run = x, 0
        for _ in range(_STEPS):
            shifted = C @ ahead + y / rho
            duals = rho * (shifted - shifted.clip(data.lo, data.up))
            new = (ahead - length * (P @ ahead + data.q + Ct @ duals)).clip(data.lb, data.ub)
            run = 0 if ((ahead - new) / length) @ (new - x) > 0 else run + 1
            ahead, x = new + run / (run + 3) * (new - x), new
        violation, y = abs(duals - y) / rho, duals
        slow = (violation > last / 2) & (violation > violation.max(initial=0) / 10)
        rho, last = np.where(slow, np.minimum(2 * rho, most), rho), violation
    close = violation.max(initial=0) <= 1e-6 * (1 + abs(x).max())
    return Point.near(model, x, y) if close else None
