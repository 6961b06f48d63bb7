"""The exact stationary point of an active set. It is a candidate, which the checker then judges."""

import numpy as np
from flint import fmpq, fmpq_mat, fmpz

from ..._core.data import INACTIVE
from ..._core.entries import Array, Entries, objects
from ..._core.matrix import Matrix, Row
from ..._core.numbers import ZERO, to_fraction
from ..._core.vector import Vector
from ..._linalg import combine, dot, independent_rows, kkt, solve_system, spread
from ..._model.problem import sense_of
from ..._model.result import Result, Status
from .active_set import ActiveSet
from .settings import SETTINGS


def stationary_point(active_set: ActiveSet, base: Vector | None = None) -> Result | None:
    """Unknowns that the active set leaves open stay as in base = (x, y)."""
    system = KKTSystem(active_set)
    u = system.lifted() or system.eliminated(base)
    return None if u is None else system.result(u)


def small_stationary_point(active_set: ActiveSet) -> Result | None:
    """By one dense solve. None if the active set does not fix the point."""
    system = KKTSystem(active_set)
    try:
        return system.result(system.dense())
    except ZeroDivisionError:
        return None


def rows_clash(active_set: ActiveSet) -> bool:
    """Whether no x seems to meet the active rows, as when rounding has parted dependent ones.

    Ranks modulo a prime tell, where they are cheap.
    """
    system, n = KKTSystem(active_set), active_set.work.n
    if len(system.held) ** 2 * n > SETTINGS.cheap_rank:
        return False
    rows = system.data.C.part(system.equation[n:], system.unknown[:n]).rows
    augmented = [row | {n: v} if v else row for row, v in zip(rows, system.bottom, strict=True)]
    return len(independent_rows(augmented)) > len(independent_rows(rows))


class KKTSystem:
    """Equations in u = (x, y), with the variables at active bounds moved to the right."""

    def __init__(self, active_set: ActiveSet) -> None:
        self.active_set, self.data = active_set, active_set.work.exact
        self.m, self.n = m, n = active_set.work.m, active_set.work.n
        sides = zip(active_set.side.tolist(), self.data.lower, self.data.upper, strict=True)
        self.bounds = [(ZERO, upper, lower)[side] or ZERO for side, lower, upper in sides]
        active = active_set.side != INACTIVE
        self.unknown: Array = np.concatenate([~active[m:], active[:m] & ~active_set.weak[:m]])
        self.equation: Array = np.concatenate([~active[m:] | active_set.weak[m:], active[:m]])
        self.at = self.unknown.nonzero()[0].tolist()
        self.stationary = self.equation[:n].nonzero()[0].tolist()
        self.held = active[:m].nonzero()[0].tolist()
        self.top = [-self.data.q[j] for j in self.stationary]
        self.bottom = [self.bounds[i] for i in self.held]
        self.fixed = Vector.of(self.bounds[m:]) if any(self.bounds[m:]) else None
        if self.fixed:
            for side, M, rows in (
                (self.top, self.data.P, self.stationary),
                (self.bottom, self.data.C, self.held),
            ):
                side[:] = map(fmpq.__sub__, side, M.times_in_rows(self.fixed, rows).rationals())

    def dense(self) -> Vector:
        """On P's and C's own integers, which the checker needs anyway."""
        P, C, size = self.data.P, self.data.C, len(self.at)
        K = kkt(*(M.entries.with_values(objects(M.numerators)) for M in (P, C)))
        flat = K.dense()[self.unknown][:, self.unknown].ravel().tolist()
        scales = P.denominator, C.denominator
        rhs = fmpq_mat(size, 1, self._scaled_rhs(scales))
        u = fmpq_mat(size, size, flat).solve(rhs, "dixon" if size >= SETTINGS.dixon_size else None)
        numerators, denominator = u.numer_denom()
        return self._unscaled(Vector(numerators.entries(), denominator), scales)

    def lifted(self) -> Vector | None:
        heavy = max(SETTINGS.heavy_nonzeros, SETTINGS.heavy_row * len(self.at))
        if self.active_set.weak.any() or self.active_set.work.nonzeros < heavy:
            return None
        from ..._linalg.lifting import lift_entries

        P, C, n = self.data.P, self.data.C, self.n
        free, active = self.unknown[:n], self.unknown[n:]
        blocks = P.entries.part(free, free), C.entries.part(active, free)
        if blocks[0].values.size + 2 * blocks[1].values.size < heavy:
            return None
        scales = fmpz(1), fmpz(1)
        if any(block.values.dtype == object for block in blocks):
            whole = _integers(P, free, free), _integers(C, active, free)
            if whole[0] is None or whole[1] is None:
                return None
            blocks, scales = (whole[0], whole[1]), (P.denominator, C.denominator)
        u = lift_entries(kkt(*blocks), Vector.of(self._scaled_rhs(scales)))
        return None if u is None else self._unscaled(u, scales)

    def _scaled_rhs(self, scales: tuple[fmpz, fmpz]) -> list[fmpq]:
        return [v * scales[0] for v in self.top] + [v * scales[1] for v in self.bottom]

    def _unscaled(self, u: Vector, scales: tuple[fmpz, fmpz]) -> Vector:
        """With P and C each times its scale, the unknown y was longer by their ratio."""
        if scales[0] != scales[1]:
            count, common = len(self.top), scales[0].gcd(scales[1])
            factors = scales[0] // common, scales[1] // common
            scaled = [v * factors[k >= count] for k, v in enumerate(u.scaled)]
            u = Vector(scaled, u.denominator * factors[0])
        return spread(u, self.at, self.n + self.m)

    def eliminated(self, base: Vector | None) -> Vector | None:
        rows, rhs = self.rows(), self.top + self.bottom
        return solve_system(rows, rhs, self.n + self.m, hasty=True, base=base, unknown=self.at)

    def completed(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        """x with the variables at their bounds, and the multipliers of those bounds."""
        data, m, n = self.data, self.m, self.n
        if self.fixed:
            x = combine((1, x), (1, self.fixed))
        if not (at := self.active_set.side[m:].nonzero()[0].tolist()):
            return x, Vector.zeros(n)
        Px, Cy = data.P.times_in_rows(x, at), data.C.T.times_in_rows(y, at)
        return x, spread(combine((-1, Px), (-1, Cy), (-1, data.costs.take(at))), at, n)

    def result(self, u: Vector) -> Result:
        data, m, y = self.data, self.m, u[self.n :]
        x, w = self.completed(u[: self.n], y)
        # At a KKT point xᵀPx = −qᵀx − Σ dual × bound, which spares n long products.
        priced = dot(y, Vector.of(self.bounds[:m])) + (dot(w, self.fixed) if self.fixed else 0)
        value = (dot(x, data.costs) - priced) / 2 + data.r
        objective = to_fraction(value * sense_of(self.active_set.work.problem))
        return Result(Status.OPTIMAL, x, objective, y, w)

    def rows(self) -> list[Row]:
        return Matrix.from_entries(self.entries()).rows

    def entries(self) -> Entries:
        K = self.active_set.work.exact_K
        kept = K.where(self.equation[K.rows] & self.unknown[K.columns])
        shape = len(self.top) + len(self.bottom), self.n + self.m
        place = self.equation.cumsum() - 1
        return Entries(shape, place[kept.rows], kept.columns, kept.values)


def _integers(M: Matrix, rows: Array, columns: Array) -> Entries | None:
    if M.numerators and type(M.numerators[0]) is not fmpz:
        return None
    kept = M.entries.with_values(objects(M.numerators)).part(rows, columns)
    return kept.with_values(objects(map(int, kept.values)))
