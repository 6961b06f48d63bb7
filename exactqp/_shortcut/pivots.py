"""Tell apart vertices that rounding has left 10⁻¹⁶ from each other, by pivoting.

Start from any basis. Widen its loose limits, and push on its tight ones, by s times a random
amount: for a large s the basis is optimal. Then lower s to zero, and pivot whenever a slack or a
dual reaches zero. This is Lemke's path; the random amounts keep it free of ties.

Floats choose each pivot. The slacks and duals at s = 0 come from the fine grid, so that even the
faintest has its right sign.
"""

from collections.abc import Iterator

import numpy as np

from .._linalg.floating import Singular, equilibration
from .._records.entries import Array
from .._runtime.clock import checkpoint, count_step
from .face import LOOSE, LOWER, UPPER, Face
from .point import Point
from .polish import FaceSolver, polish

# Slacks and duals are worked out to this size, and one within _NOISE of zero is taken for zero.
_TARGET, _NOISE = 2.0**-150, 2.0**-140
# In scaled units, a rate this far below the largest of its move is taken for rounding error.
_LEAST_PIVOT = 1e-9
_LEAST_CURVATURE = 1e-12
# A basis on which binary64 gains fewer bits than this is as good as singular.
_LEAST_ACCURACY = 7
# A rate that is taken for zero, and is not, bends the path. A fresh path from there mends that.
_MOST_PATHS = 12


class Blocked(ArithmeticError):
    """Nothing stops a move, as when the problem has no optimum."""


def optimal_basis(point: Point, side: Array) -> Face | None:
    """None if the pivots do not get there."""
    path = _Path(point, side)
    try:
        for _ in range(_MOST_PATHS):
            if path.follow():
                return Face.basis(point.model, path.side)
    except (Blocked, Singular):
        pass
    return None


def released(point: Point, side: Array) -> Array:
    """A simplex basis, less the limits that are loose at the point and that curvature can replace."""
    from scipy.linalg.lapack import dpstrf

    model = point.model
    room = np.where(side == LOWER, *point.slacks)
    loose = ((side != LOOSE) & ~model.equality & (room > abs(point.duals))).nonzero()[0]
    if not loose.size or not model.P.nnz:
        return side
    solver, units = FaceSolver(model, side, regularised=False), _units(point)
    columns = []
    for k in loose:
        checkpoint()
        columns.append(solver.move(_unit_change(side.size, k, units[k]))[: model.n])
    Z = np.array(columns).T
    Z /= abs(Z / units[model.m :, None]).max(axis=0)
    _, order, rank, _ = dpstrf(Z.T @ (model.P @ Z), tol=_LEAST_PIVOT)
    side = side.copy()
    side[loose[order[:rank] - 1]] = LOOSE
    return side


class _Path:
    def __init__(self, point: Point, side: Array) -> None:
        self.model, self.point, self.side = point.model, point, side.copy()
        self.units, self.random = _units(point), np.random.default_rng(0)
        self.steps_left = 100 + 5 * side.size
        self.solver = FaceSolver(self.model, self.side, regularised=False)
        self._settle()

    def follow(self) -> bool:
        """Whether the basis is optimal as it stands. If not, go along one path."""
        model, side = self.model, self.side
        # A variable that is held at no limit must have no dual: turn it so that any dual is wrong.
        parked = np.isinf(np.where(side == LOWER, model.lower, model.upper)) & (side != LOOSE)
        side[parked] = np.where(self.point.duals[parked] > 0, LOWER, UPPER)
        if not (self._margins() < -_NOISE).any():
            return True
        amounts = self.random.uniform(1, 2, side.size)
        self.widths = np.where(side == LOOSE, amounts * self.units, 0.0)
        self.pushes = side * amounts / self.units
        s = np.inf
        while self.steps_left:
            margins, rates = self._margins(), self._margin_rates()
            failing = margins < -_NOISE
            with np.errstate(all="ignore"):
                crossings = np.where(failing & (rates > 0), -margins / rates, 0.0)
            kind, k = divmod(int(crossings.argmax()), side.size)
            if not 0 < crossings[kind, k] <= 2 * s:
                return False
            s = crossings[kind, k]
            count_step()
            checkpoint(f"pivoting, {np.count_nonzero(failing):,} conditions to go")
            self.steps_left -= 1
            self._pivot(kind, k, (margins + s * rates).clip(0))
            self._settle()
        raise Blocked

    def _settle(self) -> None:
        self.point = polish(self.point, Face.basis(self.model, self.side), self.solver, _TARGET)[0]

    def _conditions(self, above: Array, below: Array, duals: Array, absent: float) -> Array:
        """Three rows of what must not be negative: the two slacks, and the signed dual."""
        model, loose = self.model, self.side == LOOSE
        return np.array(
            [
                np.where(loose & (model.lower > -np.inf), above / self.units, absent),
                np.where(loose & (model.upper < np.inf), below / self.units, absent),
                np.where(loose | model.equality, absent, duals * self.side * self.units),
            ]
        )

    def _margins(self) -> Array:
        return self._conditions(*self.point.slacks, self.point.duals, np.inf)

    def _margin_rates(self) -> Array:
        """How the margins grow with s."""
        changes = np.where(self.side == LOOSE, -self.pushes, self.side * self.widths)
        values, duals = self.solver.rates(changes)
        return self._conditions(self.widths + values, self.widths - values, duals + self.pushes, 0)

    def _pivot(self, kind: int, k: int, margins: Array) -> None:
        """Make limit k tight, or loose. If that alone is singular, a second limit changes too."""
        new, entering = (LOWER, UPPER, LOOSE)[kind], kind < 2
        change = new / self.units[k] if entering else -self.side[k] * self.units[k]
        values, duals = self.solver.rates(_unit_change(self.side.size, k, change))
        size = max(abs(values / self.units).max(), abs(duals * self.units).max())
        rates = self._conditions(values, -values, duals, 0) / size
        side = self.side.copy()
        side[k] = new
        if rates[kind, k] * size > _LEAST_CURVATURE * size**2 and self._adopt(side):
            return
        if entering:
            rates[:2] = 0
        else:
            rates[2] = 0
            # The limit that leaves may travel all the way to its other side.
            other = int(self.side[k] == LOWER)
            span = self.model.upper[k] - self.model.lower[k]
            margins[other, k], rates[other, k] = span / self.units[k], -1 / size
        for blocking_kind, j in _blockers(margins, rates):
            swapped = side.copy()
            swapped[j] = (LOWER, UPPER, LOOSE)[blocking_kind]
            if self._adopt(swapped):
                return
        if not self._adopt(side):
            raise Blocked

    def _adopt(self, side: Array) -> bool:
        try:
            solver = FaceSolver(self.model, side, regularised=False)
        except Singular:
            return False
        if solver.accuracy() < _LEAST_ACCURACY:
            return False
        self.side[:], self.solver = side, solver
        return True


def _blockers(margins: Array, rates: Array) -> Iterator[tuple[int, int]]:
    """The first few conditions that a move would break, in that order."""
    falling = ((rates < -_LEAST_PIVOT) & (margins < np.inf)).ravel().nonzero()[0]
    order = np.argsort(margins.ravel()[falling] / -rates.ravel()[falling])
    return (divmod(int(place), margins.shape[1]) for place in falling[order[:4]])


def _units(point: Point) -> Array:
    """A natural size for each limit's value. That of its dual is the reciprocal."""
    scale, n = equilibration(point.model.K), point.model.n
    return np.concatenate([1 / scale[n:], scale[:n]])


def _unit_change(size: int, k: int, amount: float) -> Array:
    changes = np.zeros(size)
    changes[k] = amount
    return changes
