"""The exact stationary point of a face. It is a candidate, which the checker then judges."""

import numpy as np
from flint import fmpq, fmpq_mat, fmpz

from .._linalg import combine, dot, solve_system, spread
from .._records.entries import Array, Entries, join, objects, rationals
from .._records.matrix import Matrix, Row
from .._records.numbers import ZERO, to_fraction
from .._records.vector import Vector
from .._results.result import Result, Status
from .face import LOOSE, Face
from .model import kkt

# A system with this many nonzeros to a row, and in all, is lifted whole: eliminating gains little.
_HEAVY_ROW, _HEAVY = 12, 2_000
# Dixon's lifting beats elimination from this size on, which is sooner than FLINT turns to it.
_DIXON_SIZE = 17


def stationary_point(face: Face, base: Vector | None = None) -> Result | None:
    """Unknowns that the face leaves open stay as in base = (x, y)."""
    system = _System(face)
    u = system.lifted() or system.eliminated(base)
    return None if u is None else system.result(u)


def small_stationary_point(face: Face) -> Result | None:
    """By one dense solve. None if the face does not fix the point."""
    system = _System(face)
    try:
        return system.result(system.dense())
    except ZeroDivisionError:
        return None


class ExactSolver:
    """Does for a basis what polish.FaceSolver does, and rounds only at the end."""

    def __init__(self, face: Face) -> None:
        self.system = _System(face)
        self.rows = self.system.rows()

    def rates(self, changes: Array) -> tuple[Array, Array]:
        system, m, n = self.system, self.system.m, self.system.n
        given = np.concatenate([changes[m:], changes[:m]])
        u = Vector.of(rationals(given * ~system.unknown))
        due = Vector.of(rationals(given * np.repeat([-1, 1], [n, m])))
        rhs = combine((1, due), (-1, self._image(u))).take(system.at).rationals()
        if (step := solve_system(self.rows, rhs, n + m)) is None:
            raise ZeroDivisionError("the basis is singular")
        u = combine((1, u), (1, step))
        moved, image = u.to_numpy(), self._image(u).to_numpy()
        return np.concatenate([image[n:], moved[:n]]), np.concatenate([moved[n:], -image[:n]])

    def _image(self, u: Vector) -> Vector:
        data, m, n = self.system.data, self.system.m, self.system.n
        top = combine((1, data.P @ u[:n]), (1, data.C.T @ u[n:]))
        return combine(
            (1, spread(top, range(n), n + m)), (1, spread(data.C @ u[:n], range(n, n + m), n + m))
        )


class _System:
    """Equations in u = (x, y), with the variables at tight bounds moved to the right."""

    def __init__(self, face: Face) -> None:
        self.face, self.data = face, face.model.exact
        self.m, self.n = m, n = face.model.m, face.model.n
        sides = zip(face.side.tolist(), self.data.lower, self.data.upper, strict=True)
        self.limits = [(ZERO, upper, lower)[side] or ZERO for side, lower, upper in sides]
        tight = face.side != LOOSE
        self.unknown: Array = np.concatenate([~tight[m:], tight[:m] & ~face.idle[:m]])
        self.equation: Array = np.concatenate([~tight[m:] | face.idle[m:], tight[:m]])
        self.at = self.unknown.nonzero()[0].tolist()
        self.stationary = self.equation[:n].nonzero()[0].tolist()
        self.held = tight[:m].nonzero()[0].tolist()
        self.top = [-self.data.q[j] for j in self.stationary]
        self.bottom = [self.limits[i] for i in self.held]
        self.fixed = Vector.of(self.limits[m:]) if any(self.limits[m:]) else None
        if self.fixed:
            for side, M, rows in (
                (self.top, self.data.P, self.stationary),
                (self.bottom, self.data.C, self.held),
            ):
                side[:] = map(fmpq.__sub__, side, M.times_in_rows(self.fixed, rows).rationals())

    def dense(self) -> Vector:
        """On P's and C's own integers, which the checker needs anyway."""
        P, C, free, size = self.data.P, self.data.C, self.stationary, len(self.at)
        top, bottom = _block(P, free, free), _block(C, self.held, free)
        flat: list[fmpz] = []
        for k, row in enumerate(top):
            flat += row + [other[k] for other in bottom]
        for row in bottom:
            flat += row + [0] * len(bottom)
        scales = P.denominator, C.denominator
        rhs = fmpq_mat(size, 1, self._scaled_rhs(scales))
        u = fmpq_mat(size, size, flat).solve(rhs, "dixon" if size >= _DIXON_SIZE else None)
        numerators, denominator = u.numer_denom()
        return self._unscaled(Vector(numerators.entries(), denominator), scales)

    def lifted(self) -> Vector | None:
        if self.face.idle.any() or self.face.model.nonzeros < max(
            _HEAVY, _HEAVY_ROW * len(self.at)
        ):
            return None
        from .._linalg.lifting import lift_entries

        P, C, n = self.data.P, self.data.C, self.n
        free, tight = self.unknown[:n], self.unknown[n:]
        blocks = P.entries.part(free, free), C.entries.part(tight, free)
        if blocks[0].values.size + 2 * blocks[1].values.size < max(
            _HEAVY, _HEAVY_ROW * len(self.at)
        ):
            return None
        scales = fmpz(1), fmpz(1)
        if any(block.values.dtype == object for block in blocks):
            whole = _integers(P, free, free), _integers(C, tight, free)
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

    def result(self, u: Vector) -> Result:
        data, m, n = self.data, self.m, self.n
        x, y = u[:n], u[n:]
        if self.fixed:
            x = combine((1, x), (1, self.fixed))
        w, at = Vector.zeros(n), self.face.side[m:].nonzero()[0].tolist()
        if at:
            Px, Cy = data.P.times_in_rows(x, at), data.C.T.times_in_rows(y, at)
            w = spread(combine((-1, Px), (-1, Cy), (-1, data.costs.take(at))), at, n)
        # At a KKT point xᵀPx = −qᵀx − Σ dual × limit, which spares n long products.
        priced = dot(y, Vector.of(self.limits[:m])) + (dot(w, self.fixed) if self.fixed else 0)
        value = (dot(x, data.costs) - priced) / 2 + data.r
        objective = to_fraction(-value if self.face.model.problem.maximize else value)
        return Result(Status.OPTIMAL, x, objective, y, w)

    def rows(self) -> list[Row]:
        n, P, C = self.n, self.data.P, self.data.C
        top = P.entries.where(self.equation[P.entries.rows] & self.unknown[P.entries.columns])
        by_column = C.entries.where(
            self.equation[C.entries.columns] & self.unknown[n + C.entries.rows]
        )
        by_row = C.entries.where(
            self.equation[n + C.entries.rows] & self.unknown[C.entries.columns]
        )
        place = self.equation.cumsum() - 1
        entries = Entries(
            (len(self.top) + len(self.bottom), n + self.m),
            place[np.concatenate([top.rows, by_column.columns, n + by_row.rows])],
            np.concatenate([top.columns, n + by_column.rows, by_row.columns]),
            join([top.values, by_column.values, by_row.values]),
        )
        return Matrix.from_entries(entries).rows


def _block(M: Matrix, rows: list[int], columns: list[int]) -> list[list[fmpz]]:
    """Part of M, times its denominator."""
    if (dense := M.dense) is not None:
        return [[dense[i, j] for j in columns] for i in rows]
    return [[M.rows[i].get(j, ZERO) * M.denominator for j in columns] for i in rows]


def _integers(M: Matrix, rows: Array, columns: Array) -> Entries | None:
    if M.numerators and type(M.numerators[0]) is not fmpz:
        return None
    kept = M.entries.with_values(objects(M.numerators)).part(rows, columns)
    return kept.with_values(objects(map(int, kept.values)))
