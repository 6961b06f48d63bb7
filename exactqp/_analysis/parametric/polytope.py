"""Bounded polytopes, held by their vertices and cut by one half-space at a time.

This is the double description method. A point is a row of integers with a positive denominator
last, and a half-space is a row whose product with it must not be negative. Each vertex has a bit
set of the rows that are tight there. A row may be strict, so a polytope can be half-open.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property, reduce
from itertools import chain
from operator import and_, mul, or_
from random import Random
from typing import Any

from flint import fmpq, fmpq_mat, fmpz, fmpz_mat

from ..._core.vector import Vector
from ..._runtime.clock import checkpoint

Row = tuple[fmpz, ...]
Point = tuple[fmpz, ...]

# A witness is rounded to the first of these numbers of binary places that keeps it inside.
_PLACES = (0, 1, 2, 4, 8, 16, 32, 44)
# A cut through so many vertices is slow enough to look at the clock.
_MANY_VERTICES = 100


class Polytope:
    """It is never empty. It may have any dimension."""

    def __init__(
        self, vertices: list[Point], tight: list[int], rows: tuple[Row, ...], strict: int = 0
    ) -> None:
        self.vertices, self.tight, self.rows, self.strict = vertices, tight, rows, strict

    def __reduce__(self) -> tuple[Any, ...]:
        """The cached matrix is left out, since FLINT cannot pickle it."""
        return Polytope, (self.vertices, self.tight, self.rows, self.strict)

    def compact(self) -> "Polytope":
        """Return a copy without what only speeds up further cuts."""
        return Polytope(*self.__reduce__()[1])

    @cached_property
    def matrix(self) -> fmpz_mat:
        """The vertices as columns."""
        return fmpz_mat(self.vertices).transpose()

    @property
    def has_interior(self) -> bool:
        return not reduce(and_, self.tight)

    @property
    def dimension(self) -> int:
        return int(self.matrix.rank()) - 1

    def values(self, row: Row) -> list[fmpz]:
        return list((fmpz_mat([row]) * self.matrix).entries())

    def is_positive(self, values: Sequence[fmpz]) -> bool:
        """Whether a function with these values at the vertices is positive at every point."""
        if (least := min(values)) != 0:
            return bool(least > 0)
        zeros = (tight for tight, value in zip(self.tight, values, strict=True) if not value)
        return bool(reduce(and_, zeros) & self.strict)

    def cut(self, row: Row, strict: bool = False) -> "Polytope | None":
        """The part on which the row is at least zero, or above zero. None if that is empty."""
        values, bit = self.values(row), 1 << len(self.rows)
        if self.is_positive(values) if strict else min(values) >= 0:
            return self
        each = list(zip(values, self.vertices, self.tight, strict=True))
        inside, outside = [v for v in each if v[0] > 0], [v for v in each if v[0] < 0]
        vertices = [vertex for value, vertex, _ in each if value >= 0]
        tight = [bits if value else bits | bit for value, _, bits in each if value >= 0]
        edge = len(row) - 2
        for a, u, of_u in inside:
            if len(outside) > _MANY_VERTICES:
                checkpoint()
            for b, v, of_v in outside:
                if (common := of_u & of_v).bit_count() >= edge and (
                    of_u.bit_count() == edge + 1 or self._is_edge(common)
                ):
                    vertices.append(primitive([a * s - b * r for r, s in zip(u, v, strict=True)]))
                    tight.append(common | bit)
        bits = self.strict | bit * strict
        if not vertices or reduce(and_, tight) & bits:
            return None
        return Polytope(vertices, tight, (*self.rows, row), bits)

    def _is_edge(self, common: int) -> bool:
        return [bits & common for bits in self.tight].count(common) == 2

    def cut_by_all(self, rows: Iterable[Row]) -> "Polytope | None":
        part: Polytope | None = self
        for row in rows:
            part = part and part.cut(row)
        return part

    def split(self, row: Row) -> "tuple[Polytope | None, Polytope | None]":
        """Return the part on which the row is positive, and the rest."""
        values = self.values(row)
        if max(values) <= 0:
            return None, self
        if self.is_positive(values):
            return self, None
        return self.cut(row, strict=True), self.cut(opposite(row))

    def parts_by_least(self, forms: fmpz_mat) -> "dict[int, Polytope]":
        """For each of these rows, return the part on which it is the first of the least."""
        rows, table = forms.tolist(), (forms * self.matrix).tolist()

        def beats(i: int, j: int) -> bool:
            gaps = [b - a for a, b in zip(table[i], table[j], strict=True)]
            return bool(min(gaps) >= 0) if i < j else self.is_positive(gaps)

        rivals: list[int] = []
        for j in sorted(range(len(rows)), key=lambda j: table[j][0]):
            if not any(beats(i, j) for i in rivals):
                rivals = [*(i for i in rivals if not beats(j, i)), j]
        parts = {}
        for i in rivals:
            part: Polytope | None = self
            for j in rivals:
                if part and j != i:
                    gap = tuple([b - a for a, b in zip(rows[i], rows[j], strict=True)])
                    part = part.cut(gap, strict=j < i)
            if part:
                parts[i] = part
        return parts

    def negative_somewhere(self, forms: fmpz_mat) -> list[int]:
        """Return the rows that are negative at some vertex."""
        table = (forms * self.matrix).tolist()
        return [i for i, values in enumerate(table) if min(values) < 0]

    def facets(self) -> list[Row]:
        """The rows that are needed, for a polytope with an interior."""
        faces = [
            sum(1 << k for k, bits in enumerate(self.tight) if bits >> i & 1)
            for i in range(len(self.rows))
        ]
        needed = {
            face: row
            for face, row in zip(faces, self.rows, strict=True)
            if face and not any(face & other == face != other for other in faces)
        }
        return list(needed.values())

    def half_spaces(self) -> list[tuple[Row, bool]]:
        """Return each row that is tight somewhere, and whether it is strict."""
        touched = reduce(or_, self.tight)
        rows = enumerate(self.rows)
        return [(row, bool(self.strict >> i & 1)) for i, row in rows if touched >> i & 1]

    def contains(self, point: Point) -> bool:
        return _holds(self.half_spaces(), point)

    def centre(self, rng: Random | None = None) -> Point:
        """Return a point in the relative interior. With `rng`, it is a random one."""
        lengths = [vertex[-1].bit_length() for vertex in self.vertices]
        weights = [(rng.randint(999, 9999) if rng else 1) << (max(lengths) - k) for k in lengths]
        return primitive((self.matrix * fmpz_mat(len(weights), 1, weights)).entries())

    def witness(self) -> Point:
        """Return a point on no face but the whole, with short numbers if one is near the centre."""
        everywhere = reduce(and_, self.tight)
        inner = [(row, not everywhere >> i & 1) for i, row in enumerate(self.rows)]
        return short_point(self.centre(), inner)


def short_point(point: Point, half_spaces: Sequence[tuple[Any, bool]]) -> Point:
    """Round a point to as few binary places as keep it within these rows, some of them strict."""
    *top, below = point
    for places in _PLACES:
        near = (*(((v << places + 1) + below) // (2 * below) for v in top), fmpz(1) << places)
        if _holds(half_spaces, near):
            return near
    return point


def _holds(half_spaces: Sequence[tuple[Any, bool]], point: Point) -> bool:
    return all(sum(map(mul, row, point)) >= int(strict) for row, strict in half_spaces)


def primitive(entries: Sequence[fmpz]) -> Row:
    divisor = reduce(fmpz.gcd, entries)
    return tuple([v // divisor for v in entries] if divisor > 1 else entries)


def whole(form: Sequence[fmpq]) -> Row:
    """The same half-space, in the least integers."""
    return primitive(fmpq_mat([form]).numer_denom()[0].entries())


def opposite(row: Row) -> Row:
    return tuple([-v for v in row])


def as_vector(point: Point) -> Vector:
    return Vector(point[:-1], point[-1])


def as_point(vector: Vector) -> Point:
    return whole([*vector.rationals(), fmpq(1)])


def bounding_simplex(p: int, radius: int) -> Polytope:
    """Return a simplex that holds every θ whose entries are at most the radius in size."""
    units = [[fmpz(i == j) for j in range(p)] for i in range(p)]
    rows = [(*unit, fmpz(radius)) for unit in units] + [(*[fmpz(-1)] * p, fmpz(p * radius))]
    corners = chain(units, [[fmpz(0)] * p])
    vertices = [(*(radius * (2 * p * v - 1) for v in corner), fmpz(1)) for corner in corners]
    return Polytope(vertices, [(2 << p) - 1 - (1 << i) for i in range(p + 1)], tuple(rows))
