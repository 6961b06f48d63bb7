"""Carry a guess onto a face, to far more than binary64's precision.

The KKT system of a face is often singular. A regularised factor with exact residuals converges
to a solution near the guess, and so stays in the middle of the optimal set.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from .._records.entries import Array
from .._runtime.clock import checkpoint
from .face import LOOSE, Face
from .point import Point

_REGULARISATION = 1e-12
_TARGET = 2.0**-110
_MOST_ROUNDS = 14


def polish(point: Point, face: Face) -> tuple[Point, float]:
    """The polished point, and the size of the last correction, which estimates its error."""
    model, m = face.model, face.model.m
    tight_rows, free = face.side[:m] != LOOSE, face.side[m:] == LOOSE
    point = point.keeping_duals(tight_rows)
    point = point.moved(face.gaps(point)[m:], np.zeros(m))
    size = int(free.sum())
    solve = _regularised_solver(model.P[free][:, free], model.C[tight_rows][:, free])
    error = np.inf
    for _ in range(_MOST_ROUNDS):
        checkpoint()
        gaps = face.gaps(point)
        dx, dy = gaps[m:].copy(), np.zeros(m)
        stationarity = point.duals[m:] - model.P @ dx
        step = solve(np.concatenate([stationarity[free], (gaps[:m] - model.C @ dx)[tight_rows]]))
        dx[free], dy[tight_rows] = step[:size], step[size:]
        point = point.moved(dx, dy)
        last, error = error, float(max(abs(dx).max(), abs(dy).max(initial=0)))
        if not _TARGET < error < last / 4:
            break
    return point, error


def _regularised_solver(P: Any, C: Any) -> Any:
    K = sparse.bmat([[P, C.T], [C, sparse.csr_matrix((C.shape[0], C.shape[0]))]], "csr")
    if not K.shape[0]:
        return lambda rhs: rhs
    scale = _equilibration(K)
    K = sparse.diags(scale) @ K @ sparse.diags(scale)
    signs = np.repeat([1.0, -1.0], [P.shape[0], C.shape[0]])
    shifted = (K + sparse.diags(signs * _REGULARISATION)).tocsc()
    factor = splu(shifted, diag_pivot_thresh=0.1)

    def solve(rhs: Array) -> Array:
        rhs = rhs * scale
        u = factor.solve(rhs)
        for _ in range(3):
            u += factor.solve(rhs - K @ u)
        return np.asarray(u * scale)

    return solve


def _equilibration(K: Any) -> Array:
    """Ruiz's symmetric scaling."""
    entries, scale = K.tocoo(), np.ones(K.shape[0])
    for _ in range(5):
        largest = np.zeros(K.shape[0])
        np.maximum.at(
            largest, entries.row, abs(entries.data) * scale[entries.row] * scale[entries.col]
        )
        scale /= np.sqrt(np.where(largest > 0, largest, 1))
    return scale
