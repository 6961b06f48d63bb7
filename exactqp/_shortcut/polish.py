"""Carry a guess onto a face, to far more than binary64's precision.

The KKT system of a face is often singular. A regularised factor with exact residuals converges
to a solution near the guess, and so stays in the middle of the optimal set.
"""

import numpy as np
from scipy import sparse

from .._linalg.floating import accuracy, equilibration, factorised, scaled, symmetric_factor
from .._records.entries import Array
from .._runtime.clock import checkpoint
from .face import LOOSE, Face
from .model import Model
from .point import Point

# Added to the scaled diagonal: small enough to converge fast, large enough to outweigh rounding.
_REGULARISATION, _UNPIVOTED_REGULARISATION = 1e-12, 1e-10
_INNER_ROUNDS = 3
# SuperLU keeps to the diagonal, which spares fill, unless a pivot is this much below the best.
_PIVOT_THRESHOLD = 0.1
# A correction this small ends the polishing. It is two roundings of binary64 deep, and then some.
TARGET = 2.0**-110
_MOST_ROUNDS = 14
_LEAST_GAIN = 4


class FaceSolver:
    """Float moves that give the tight limits, and the duals of the loose ones, given changes."""

    def __init__(self, model: Model, side: Array, regularised: bool) -> None:
        self.model, self.tight, self.regularised = model, side != LOOSE, regularised
        m = model.m
        self.unknown = np.concatenate([~self.tight[m:], self.tight[:m]]).nonzero()[0]
        K = model.K[self.unknown][:, self.unknown]
        self.scale = equilibration(K)
        self.K = shifted = scaled(K, self.scale)
        if regularised:
            shift = _UNPIVOTED_REGULARISATION if model.fills_in else _REGULARISATION
            signs = np.where(self.unknown < model.n, shift, -shift)
            shifted = self.K + sparse.diags(signs, format="csr", shape=K.shape)
        self._solve = (
            symmetric_factor(shifted)
            if regularised and model.fills_in
            else factorised(shifted, pivot_threshold=_PIVOT_THRESHOLD)
        )

    def accuracy(self) -> float:
        return accuracy(self.K, self._solve)

    def move(self, changes: Array) -> Array:
        """(dx, dy). `changes` has the values' for tight limits, and the duals' for loose ones."""
        m, tight = self.model.m, self.tight
        u = np.concatenate([changes[m:] * tight[m:], changes[:m] * ~tight[:m]])
        due = np.concatenate([-changes[m:], changes[:m]]) - self.model.K @ u
        rhs = due[self.unknown] * self.scale
        step = self._solve(rhs)
        for _ in range(_INNER_ROUNDS * self.regularised):
            step += self._solve(rhs - self.K @ step)
        u[self.unknown] = step * self.scale
        return u

    def rates(self, changes: Array) -> tuple[Array, Array]:
        """What such a move does to all values, and to all duals."""
        u, n = self.move(changes), self.model.n
        image = self.model.K @ u
        values = np.concatenate([image[n:], u[:n]])
        return values, np.concatenate([u[n:], -image[:n]])


def polish(
    point: Point, face: Face, solver: FaceSolver | None = None, target: float = TARGET
) -> tuple[Point, float]:
    """The polished point, and the size of the last correction, which estimates its error."""
    model, error = face.model, np.inf
    solver = solver or FaceSolver(model, face.side, regularised=True)
    point = point.keeping_duals(solver.tight[: model.m])
    for _ in range(_MOST_ROUNDS):
        checkpoint()
        u = solver.move(np.where(solver.tight, face.gaps(point), -point.duals))
        last, error = error, float(abs(u).max())
        point = point.moved(u[: model.n], u[model.n :])
        if not target < error < last / _LEAST_GAIN:
            break
    return point, error
