"""Iterative refinement of one KKT system, to far more than the precision of binary64.

That system is often singular. A regularised factor with exact residuals converges to a solution
near the guess, and so stays in the middle of the optimal set.
"""

import numpy as np
from scipy import sparse

from ..._core.data import INACTIVE
from ..._core.entries import Array
from ..._linalg.floating import accuracy, equilibration, factorised, scaled, symmetric_factor
from ..._runtime.clock import checkpoint
from .active_set import ActiveSet
from .point import Point
from .settings import SETTINGS
from .workspace import Workspace


class KKTSolver:
    """Float moves that make given changes to active values and to inactive multipliers."""

    def __init__(self, work: Workspace, side: Array, regularised: bool) -> None:
        self.work, self.active, self.regularised = work, side != INACTIVE, regularised
        m = work.m
        self.unknown = np.concatenate([~self.active[m:], self.active[:m]]).nonzero()[0]
        K = work.K[self.unknown][:, self.unknown]
        self.scale = equilibration(K)
        self.K = shifted = scaled(K, self.scale)
        if regularised:
            shift = SETTINGS.unpivoted_regularisation if work.fills_in else SETTINGS.regularisation
            signs = np.where(self.unknown < work.n, shift, -shift)
            shifted = self.K + sparse.diags(signs, format="csr", shape=K.shape)
        self._solve = (
            symmetric_factor(shifted)
            if regularised and work.fills_in
            else factorised(shifted, pivot_threshold=SETTINGS.pivot_threshold)
        )

    def accuracy(self) -> float:
        return accuracy(self.K, self._solve)

    def move(self, changes: Array) -> Array:
        """(dx, dy) for these changes: of a value if it is active, and else of a multiplier."""
        m, active = self.work.m, self.active
        u = np.concatenate([changes[m:] * active[m:], changes[:m] * ~active[:m]])
        due = np.concatenate([-changes[m:], changes[:m]]) - self.work.K @ u
        u[self.unknown] = self.solve(due[self.unknown])
        return u

    def solve(self, rhs: Array) -> Array:
        """The system in the free variables and the multipliers of the active rows."""
        rhs = rhs * self.scale
        step = self._solve(rhs)
        for _ in range(SETTINGS.inner_rounds if self.regularised else 0):
            step += self._solve(rhs - self.K @ step)
        return np.asarray(step * self.scale)

    def rates(self, changes: Array) -> tuple[Array, Array]:
        """What such a move does to all values, and to all duals."""
        u = self.move(changes)
        return values_and_duals(u, self.work.K @ u, self.work.n)


def values_and_duals(u: Array, image: Array, n: int) -> tuple[Array, Array]:
    """Return what a move u = (dx, dy), whose `image` is K u, does to each constraint."""
    return np.concatenate([image[n:], u[:n]]), np.concatenate([u[n:], -image[:n]])


def refine(
    point: Point, active_set: ActiveSet, solver: KKTSolver, target: float = SETTINGS.kkt_target
) -> tuple[Point, float]:
    """The refined point, and the size of the last correction, which estimates its error."""
    work, error = active_set.work, np.inf
    point = point.keeping_duals(solver.active[: work.m])
    for _ in range(SETTINGS.kkt_rounds * work.depth // SETTINGS.depths[0]):
        checkpoint()
        u = solver.move(np.where(solver.active, active_set.gaps(point), -point.duals))
        last, error = error, float(abs(u).max())
        point = point.moved(u[: work.n], u[work.n :])
        if not target < error < last / SETTINGS.least_gain:
            break
    return point, error
