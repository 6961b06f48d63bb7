"""Solvers for a basis whose pivots are too small for binary64.

Each gives the stationary `point` of its basis, and the `rates` that `KKTSolver` gives. But an entry
that is 10⁻¹⁶ of its neighbours keeps its sign and its size.
"""

from contextlib import suppress

import numpy as np

from ..._core.data import INACTIVE, LOWER, UPPER
from ..._core.entries import Array, rationals
from ..._core.vector import Vector
from ..._linalg import combine, solve_system, spread
from ..._linalg.floating import Singular
from ..._linalg.nearly_singular import NearlySingularSolver
from . import budget, fixed_point
from .active_set import ActiveSet
from .exact_solve import KKTSystem, stationary_point
from .kkt_refinement import values_and_duals
from .point import Point
from .settings import SETTINGS
from .workspace import Workspace


def solver_beyond_floats(work: Workspace, side: Array) -> "FixedPointSolver | ExactSolver":
    """Rationals always serve, but on a large basis they grow to many thousands of bits."""
    basis = ActiveSet.basis(work, side.copy())
    if basis.unknowns() > SETTINGS.rational_unknowns:
        with suppress(Singular):
            return FixedPointSolver(basis)
    return ExactSolver(basis)


class FixedPointSolver:
    """It works to as many places as the fixed-point numbers have."""

    def __init__(self, basis: ActiveSet) -> None:
        self.work, self.side = work, side = basis.work, basis.side
        self.places = fixed_point.BITS * work.depth - 1
        self.unknown = np.concatenate([side[work.m :] == INACTIVE, side[: work.m] != INACTIVE])
        K = work.exact_K.part(self.unknown, self.unknown)
        self.solver = NearlySingularSolver(K, self.places)
        self.last_work = budget.fixed_point_solve(work.nonzeros, len(self.solver.outer))

    def point(self) -> Point:
        work, data = self.work, self.work.fixed_point
        sides = data.lower * (self.side == LOWER), data.upper * (self.side == UPPER)
        # Constraints list the rows first, and u = (x, y) lists them last.
        bounds = np.roll(fixed_point.total(*sides), -work.m, axis=1)
        in_x = np.arange(self.side.size) < work.n
        u = self._completed(bounds * in_x, fixed_point.total(bounds * ~in_x, -data.q))
        return Point(work, u, fixed_point.total(data.times(u), data.q))

    def rates(self, changes: Array) -> tuple[Array, Array]:
        work, m, n = self.work, self.work.m, self.work.n
        given = np.roll(changes, -m)
        start = fixed_point.from_floats(given * ~self.unknown, work.depth)
        due = fixed_point.from_floats(given * np.repeat([-1, 1], [n, m]), work.depth)
        u = self._completed(start, due)
        moved, image = self._floats(u), self._floats(fixed_point.total(work.fixed_point.times(u)))
        return values_and_duals(moved, image, n)

    def _completed(self, start: Array, due: Array) -> Array:
        """Fill in the unknowns of u, so that K u equals `due` in their rows."""
        depth = self.work.depth
        residual = fixed_point.total(due, -self.work.fixed_point.times(start))[:, self.unknown]
        found = self.solver.solve(fixed_point.to_vector(residual, depth, self.places))
        limbs = fixed_point.from_vector(found, depth)
        step = np.zeros((len(limbs), self.side.size), dtype=np.int64)
        step[:, self.unknown] = limbs
        return fixed_point.total(start, step)

    def _floats(self, v: Array) -> Array:
        values = fixed_point.to_floats(v, self.work.depth)
        return np.where(abs(values) < self.work.least_unit, 0.0, values)


class ExactSolver:
    """It works in rationals, and rounds only at the end."""

    def __init__(self, basis: ActiveSet) -> None:
        self.basis, self.system = basis, KKTSystem(basis)
        self.rows, self.last_work = self.system.rows(), 0.0

    def point(self) -> Point:
        found = stationary_point(self.basis)
        if found is None or found.x is None or found.row_duals is None:
            raise Singular
        return Point.near(self.basis.work, found.x, found.row_duals)

    def rates(self, changes: Array) -> tuple[Array, Array]:
        system, m, n = self.system, self.system.m, self.system.n
        given = np.concatenate([changes[m:], changes[:m]])
        u = Vector.of(rationals(given * ~system.unknown))
        due = Vector.of(rationals(given * np.repeat([-1, 1], [n, m])))
        rhs = combine((1, due), (-1, self._image(u))).take(system.at).rationals()
        if (step := solve_system(self.rows, rhs, n + m)) is None:
            raise Singular
        sizes = self.basis.work.nonzeros, len(system.at), step.denominator.bit_length()
        self.last_work = budget.rational_pivot(*sizes)
        u = combine((1, u), (1, step))
        moved, image = u.to_numpy(), self._image(u).to_numpy()
        return values_and_duals(moved, image, n)

    def _image(self, u: Vector) -> Vector:
        data, m, n = self.system.data, self.system.m, self.system.n
        top = combine((1, data.P @ u[:n]), (1, data.C.T @ u[n:]))
        return combine(
            (1, spread(top, range(n), n + m)), (1, spread(data.C @ u[:n], range(n, n + m), n + m))
        )
