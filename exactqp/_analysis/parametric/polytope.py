"""Bounded polytopes, held by their vertices and cut by one half-space at a time.

This is the double description method. A point is a row of integers with a positive denominator
last, and a half-space is a row whose product with it must not be negative. Each vertex has a bit
set of the rows that are tight there. A row may be strict, so a polytope can be half-open.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property, reduce
from itertools import chain
from operator import and_, mul
from random import Random
from typing import Any

from flint import fmpq, fmpq_mat, fmpz, fmpz_mat

from ..._core.errors import InputError
from ..._core.numbers import finite
from ..._core.vector import Vector
from ..._model.parametric import ParametricProblem, polytope_forms
from ..._model.problem import Problem
from ..._model.result import Status
from ..._runtime.clock import checkpoint
from ..._solve.routes import plain_answer

Row = tuple[fmpz, ...]
Point = tuple[fmpz, ...]

# A point with so many binary places is tried before an exact centre. Floats hold most of them.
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

    def cut_by_all(self, rows: Iterable[Row], strict: bool = False) -> "Polytope | None":
        part: Polytope | None = self
        for row in rows:
            part = part and part.cut(row, strict)
        return part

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

    def contains(self, point: Point) -> bool:
        values = (sum(map(mul, row, point)) for row in self.rows)
        return all(v > 0 or (v == 0 and not self.strict >> i & 1) for i, v in enumerate(values))

    def centre(self, rng: Random | None = None) -> Point:
        """A point that lies on no face but the whole; with `rng`, a random one."""
        lengths = [vertex[-1].bit_length() for vertex in self.vertices]
        weights = [(rng.randint(999, 9999) if rng else 1) << (max(lengths) - k) for k in lengths]
        return primitive((self.matrix * fmpz_mat(len(weights), 1, weights)).entries())

    def witness(self) -> Point:
        """A point on no face but the whole, with short numbers if there is one near the centre."""
        *exact, below = centre = self.centre()
        everywhere = reduce(and_, self.tight)
        opened = Polytope([], [], self.rows, (1 << len(self.rows)) - 1 & ~everywhere)
        for places in _PLACES:
            near = (*(((v << places + 1) + below) // (2 * below) for v in exact), fmpz(1) << places)
            if opened.contains(near):
                return near
        return centre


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


def simplex(p: int, radius: int) -> Polytope:
    """It holds every θ whose entries are at most the radius in size."""
    units = [[fmpz(i == j) for j in range(p)] for i in range(p)]
    rows = [(*unit, fmpz(radius)) for unit in units] + [(*[fmpz(-1)] * p, fmpz(p * radius))]
    corners = chain(units, [[fmpz(0)] * p])
    vertices = [(*(radius * (2 * p * v - 1) for v in corner), fmpz(1)) for corner in corners]
    return Polytope(vertices, [(2 << p) - 1 - (1 << i) for i in range(p + 1)], tuple(rows))


def parameter_polytope(problem: ParametricProblem) -> tuple[Polytope, int]:
    """The polytope of θ, and a whole number that no entry of θ reaches in size."""
    p, forms, reach = problem.parameters, polytope_forms(problem), fmpq(0)
    rows = {"G": [[-v for v in form[:-1]] for form in forms], "h": [form[-1] for form in forms]}
    for j, sign in ((j, sign) for j in range(p) for sign in (1, -1)):
        own = [f[-1] / abs(f[j]) for f in forms if f[j] * sign > 0 and sum(map(bool, f[:-1])) == 1]
        if not own:
            least = plain_answer(Problem(None, [sign * (i == j) for i in range(p)], **rows))  # type: ignore[arg-type]
            if least.status == Status.UNBOUNDED:
                side = "lower" if sign > 0 else "upper"
                raise InputError(
                    f"the polytope of theta is unbounded: theta[{j}] has no {side} limit"
                )
            own = [finite(least.objective or 0)]
        reach = max(reach, abs(min(own)))
    radius = int(reach.floor()) + 1
    if (polytope := simplex(p, radius).cut_by_all(map(whole, forms))) is None:
        raise InputError("the polytope of theta is empty")
    return polytope, radius
