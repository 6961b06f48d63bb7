"""Tell apart vertices that rounding has left 10⁻¹⁶ from each other, by pivoting.

Start from any basis. Widen its loose limits, and push on its tight ones, by s times a random
amount: for a large s the basis is optimal. Then lower s to zero, and pivot whenever a slack or a
dual reaches zero. This is Lemke's path; the random amounts keep it free of ties.

Floats choose each pivot. The slacks and duals at s = 0 come from the fine grid, so that even the
faintest has its right sign. Where rounding has made dependent rows independent, the pivot is itself
about 10⁻¹⁶, and exact solves take over for as long as that lasts.
"""

from collections.abc import Iterator

import numpy as np

from .._linalg.floating import Singular, equilibration
from .._records.entries import Array
from .._runtime.clock import checkpoint, count_step
from .face import LOOSE, LOWER, UPPER, Face
from .finish import ExactSolver, stationary_point
from .point import Point
from .polish import FaceSolver, polish
from .sharpen import magnified_basis

# Slacks and duals are worked out to this size, and one within _NOISE of zero is taken for zero.
_TARGET, _NOISE = 2.0**-150, 2.0**-140
# In scaled units, a rate this far below the largest of its move is taken for rounding error.
_LEAST_PIVOT = 1e-9
_LEAST_CURVATURE = 1e-12
# A basis on which binary64 gains fewer bits than this is as good as singular.
_LEAST_ACCURACY = 7
# A rate that is taken for zero, and is not, bends the path. A fresh path from there mends that,
# and after a few such paths every rate is worked out exactly.
_ROUGH_PATHS, _MOST_PATHS = 4, 12
# If the first limit to block leaves a basis that floats cannot solve with, so many are tried.
_BLOCKERS_TRIED = 3
# What a limit becomes when each of the three kinds of condition fails.
_SIDES = (LOWER, UPPER, LOOSE)
# Up to this many failing conditions, pivots are quicker than a magnified LP.
_FEW_FAILING = 4
# Which sides each such LP magnifies: the primal, the dual, or both.
_LEAPS = ((1, 1), (1, 1), (1, 0), (0, 1), (1, 1))


class Blocked(ArithmeticError):
    """Nothing stops a move, as when the problem has no optimum."""


def optimal_basis(point: Point, side: Array) -> Face | None:
    """None if the pivots do not get there."""
    try:
        path = _Path(point, side)
        path.leap()
        for number in range(_MOST_PATHS):
            path.careful = number >= _ROUGH_PATHS
            if path.follow():
                return Face.basis(point.model, path.side)
    except ArithmeticError:
        pass
    return None


def released(point: Point, side: Array) -> Array:
    """A simplex basis, less the limits that are loose at the point and curvature can replace."""
    from scipy.linalg.lapack import dpstrf

    model = point.model
    room = np.where(side == LOWER, *point.slacks)
    units = _units(point)
    clear = room > np.maximum(abs(point.duals), _LEAST_PIVOT * units)
    loose = ((side != LOOSE) & ~model.equality & clear).nonzero()[0]
    if not loose.size or not model.P.nnz:
        return side
    solver = FaceSolver(model, side, regularised=False)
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
    solver: "FaceSolver | ExactSolver"
    careful = False

    def __init__(self, point: Point, side: Array) -> None:
        self.model, self.point, self.side = point.model, point, side.copy()
        self.units, self.random = _units(point), np.random.default_rng(0)
        self.steps_left = 100 + 5 * side.size
        if not self._adopt(side):
            raise Singular
        self._settle()

    def leap(self) -> None:
        """While many conditions fail, let the simplex method mend them at once, magnified."""
        best = self._failing(), self.point, self.side.copy(), self.solver
        for primal, dual in _LEAPS:
            margins = self._margins()
            errors = -margins[:2].min(initial=0) * primal, -margins[2].min(initial=0) * dual
            if best[0] <= _FEW_FAILING or max(errors) < _NOISE:
                continue
            checkpoint("sharpening the basis")
            side = magnified_basis(self.point, self.side, *errors)
            if side is not None and self._adopt(side):
                self._adopt(released(self.point, side))
                self._settle()
                if self._failing() < best[0]:
                    best = self._failing(), self.point, self.side.copy(), self.solver
        _, self.point, self.side[:], self.solver = best

    def follow(self) -> bool:
        """Whether the basis is optimal as it stands. If not, go along one path."""
        model, side = self.model, self.side
        # A variable that is held at no limit must have no dual: turn it so that any dual is wrong.
        parked = np.isinf(np.where(side == LOWER, model.lower, model.upper)) & (side != LOOSE)
        side[parked] = np.where(self.point.duals[parked] > 0, LOWER, UPPER)
        if not self._failing():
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
        face = Face.basis(self.model, self.side)
        if isinstance(self.solver, FaceSolver):
            self.point = polish(self.point, face, self.solver, _TARGET)[0]
        elif (found := stationary_point(face)) is not None:
            self.point = Point.near(self.model, found.x, found.row_duals)  # type: ignore[arg-type]
        else:
            raise Singular

    def _failing(self) -> int:
        return int(np.count_nonzero(self._margins() < -_NOISE))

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
        in_floats = isinstance(self.solver, FaceSolver) and not self.careful
        if in_floats and any(map(self._adopt, self._next_bases(kind, k, margins, self.solver))):
            return
        exact = ExactSolver(Face.basis(self.model, self.side.copy()))
        side = next(self._next_bases(kind, k, margins, exact), None)
        if side is None:
            raise Blocked
        if not self._adopt(side):
            self.side[:], self.solver = side, ExactSolver(Face.basis(self.model, side))

    def _next_bases(
        self, kind: int, k: int, margins: Array, solver: "FaceSolver | ExactSolver"
    ) -> Iterator[Array]:
        """Limit k turns tight, or loose. If that alone is singular, so does the first to block."""
        new, entering, rough = _SIDES[kind], kind < 2, isinstance(solver, FaceSolver)
        change = new / self.units[k] if entering else -self.side[k] * self.units[k]
        values, duals = solver.rates(_unit_change(self.side.size, k, change))
        size = max(abs(values / self.units).max(), abs(duals * self.units).max())
        rates, side = self._conditions(values, -values, duals, 0), self.side.copy()
        side[k] = new
        if rates[kind, k] > rough * _LEAST_CURVATURE * size**2:
            yield side
        rates[slice(2) if entering else 2] = 0
        margins = margins.copy()
        if not entering:
            # The limit that leaves may travel all the way to its other side.
            other, span = int(self.side[k] == LOWER), self.model.upper[k] - self.model.lower[k]
            margins[other, k], rates[other, k] = span / self.units[k], -1
        falling = np.argwhere((rates < -_LEAST_PIVOT * size * rough) & (margins < np.inf))
        ratios = margins[*falling.T] / -rates[*falling.T]
        for blocking_kind, j in falling[ratios.argsort()[:_BLOCKERS_TRIED]]:
            swapped = side.copy()
            swapped[j] = _SIDES[blocking_kind]
            yield swapped

    def _adopt(self, side: Array) -> bool:
        """Move to this basis, if floats can solve with it."""
        try:
            solver = FaceSolver(self.model, side, regularised=False)
        except Singular:
            return False
        if solver.accuracy() < _LEAST_ACCURACY:
            return False
        self.side[:], self.solver = side, solver
        return True


def _units(point: Point) -> Array:
    """A natural size for each limit's value. That of its dual is the reciprocal."""
    scale, n = equilibration(point.model.K), point.model.n
    return np.concatenate([1 / scale[n:], scale[:n]])


def _unit_change(size: int, k: int, amount: float) -> Array:
    changes = np.zeros(size)
    changes[k] = amount
    return changes
