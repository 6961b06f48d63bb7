"""A face: which limits are taken to be tight. On a face the KKT conditions are linear."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import fmpq

from .._linalg import combine, dot, solve_system, spread
from .._records.entries import Array
from .._records.matrix import Matrix, Row
from .._records.numbers import ZERO, to_fraction
from .._records.result import Result, Status
from .._records.vector import Vector
from .point import Model, Point

LOWER, LOOSE, UPPER = -1, 0, 1


@dataclass(frozen=True)
class Face:
    """`idle` marks tight limits whose duals are held at zero as well."""

    model: Model
    side: Array
    idle: Array

    @staticmethod
    def of(model: Model, side: Array) -> "Face":
        return Face(model, np.where(model.equality, UPPER, side), np.zeros(side.size, dtype=bool))

    @staticmethod
    def suggested_by(point: Point) -> "Face":
        """A limit is tight where its dual outweighs its slack."""
        (above_lower, below_upper), duals = point.slacks, point.duals * point.balance
        side = np.select([-duals > above_lower, duals > below_upper], [LOWER, UPPER], LOOSE)
        return Face.of(point.model, side)

    def corrected(self, point: Point, noise: float) -> "Face | None":
        """Move violated limits in and those with wrong duals out; None if there are none."""
        above_lower, below_upper = point.slacks
        loose = self.side == LOOSE
        wrong = (point.duals * self.side < -noise) & ~self.model.equality
        moves = [loose & (above_lower < -noise), loose & (below_upper < -noise), wrong]
        side = np.select(moves, [LOWER, UPPER, LOOSE], self.side)
        return None if (side == self.side).all() else Face.of(self.model, side)

    def pinned(self, point: Point, noise: float) -> "Face | None":
        """Hold both slack and dual at zero where both vanish, so that neither can go astray."""
        above_lower, below_upper = point.slacks
        touching = [abs(above_lower) <= noise, abs(below_upper) <= noise]
        side = np.where(self.side == LOOSE, np.select(touching, [LOWER, UPPER], LOOSE), self.side)
        idle = self.idle | ((side != LOOSE) & (abs(point.duals) <= noise) & ~self.model.equality)
        return None if (idle == self.idle).all() else Face(self.model, side, idle)

    def key(self) -> bytes:
        return self.side.astype(np.int8).tobytes() + self.idle.tobytes()

    def gaps(self, point: Point) -> Array:
        """limit − value at each tight limit."""
        above_lower, below_upper = point.slacks
        return np.select([self.side == LOWER, self.side == UPPER], [-above_lower, below_upper], 0.0)

    def solve(self, base: Vector | None = None) -> Result | None:
        """The exact stationary point, unchecked. Free unknowns stay as in base = (x, y)."""
        m, n = self.model.m, self.model.n
        rows, rhs, unknown = self._system
        if base is not None:
            base = Vector(
                (v if k in unknown else ZERO for k, v in enumerate(base.scaled)), base.denominator
            )
            rhs = combine((1, Vector(rhs)), (-1, Matrix(rows, n + m) @ base)).rationals()
        u = solve_system(rows, rhs, n + m, hasty=True)
        if u is None:
            return None
        fixed = Vector.of([*self._limits[m:], *[ZERO] * m])
        u = combine((1, u), (1, fixed), *([(1, base)] if base else []))
        return self._result(u[:n], u[n:])

    @cached_property
    def _limits(self) -> list[fmpq]:
        limits = zip(self.side.tolist(), self.model.lower, self.model.upper, strict=True)
        return [(ZERO, upper, lower)[side] for side, lower, upper in limits]

    @cached_property
    def _system(self) -> tuple[list[Row], list[fmpq], set[int]]:
        """Equations in u = (x, y), with the variables at tight bounds moved to the right."""
        data, m, n, limits = self.model.exact, self.model.m, self.model.n, self._limits
        tight = self.side != LOOSE
        free = set(np.flatnonzero(~tight[m:]).tolist())
        priced = set(np.flatnonzero((tight & ~self.idle)[:m]).tolist())
        nonzero = {j for j in range(n) if limits[m + j]}

        def split(row: Row, value: fmpq) -> tuple[Row, fmpq]:
            value -= sum((row[j] * limits[m + j] for j in row.keys() & nonzero), ZERO)
            return {j: v for j, v in row.items() if j in free}, value

        equations = []
        for j in np.flatnonzero((~tight | self.idle)[m:]).tolist():
            row, value = split(data.P.rows[j], -data.q[j])
            row.update((n + i, v) for i, v in data.C.T.rows[j].items() if i in priced)
            equations.append((row, value))
        equations += [split(data.C.rows[i], limits[i]) for i in np.flatnonzero(tight[:m]).tolist()]
        unknown = free | {n + i for i in priced}
        return [row for row, _ in equations], [value for _, value in equations], unknown

    def _result(self, x: Vector, y: Vector) -> Result:
        data, m, n = self.model.exact, self.model.m, self.model.n
        at = np.flatnonzero(self.side[m:] != LOOSE).tolist()
        Px, Cy = (
            Matrix([M.rows[j] for j in at], M.width) @ v for M, v in ((data.P, x), (data.C.T, y))
        )
        w = spread(combine((-1, Px), (-1, Cy), (-1, Vector(data.q[j] for j in at))), at, n)
        # At a KKT point xᵀPx = −qᵀx − Σ dual × limit, which spares n long products.
        priced = dot(y, Vector(self._limits[:m])) + dot(w, Vector(self._limits[m:]))
        value = (dot(x, Vector(data.q)) - priced) / 2 + data.r
        objective = to_fraction(-value if self.model.problem.maximize else value)
        return Result(Status.OPTIMAL, x, objective, y, w)
