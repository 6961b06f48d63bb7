"""Bounded polytopes, held by their half-spaces and one point inside.

With many parameters a polytope has far too many vertices to list. Here each question about it is a
feasibility problem instead. The methods are those of `Polytope`, which is quicker with few.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

from flint import fmpz, fmpz_mat

from .feasibility import Farkas, Feasibility, Form, Tableau, at, negated, primitive_form
from .polytope import Point, Row, bounding_simplex, short_point

AnyRow = Sequence[int] | Sequence[fmpz]


class HalfSpacePolytope:
    """It is never empty. It may have any dimension, and some of its rows may be redundant.

    Bit i of `strict` says that row i is positive on all of it. The rows in `flat` are zero on all
    of it, and every other row is positive at `point`.
    """

    def __init__(
        self,
        space: Feasibility,
        rows: tuple[Form, ...],
        strict: int,
        flat: frozenset[int],
        point: Form,
    ) -> None:
        self.space, self.rows, self.strict, self.flat, self.point = space, rows, strict, flat, point
        self._tableau: Tableau | None = None
        self._suspects: frozenset[Form] = frozenset()

    @staticmethod
    def of(space: Feasibility, rows: Sequence[Form], strict: int = 0) -> "HalfSpacePolytope | None":
        point, flat, _ = space.decide(rows, strict)
        if isinstance(point, Farkas):
            return None
        return HalfSpacePolytope(space, tuple(rows), strict, flat, point)

    def __reduce__(self) -> tuple[Any, ...]:
        return HalfSpacePolytope, (self.space, self.rows, self.strict, self.flat, self.point)

    def compact(self) -> "HalfSpacePolytope":
        """Return a copy without what only speeds up further cuts."""
        return HalfSpacePolytope(*self.__reduce__()[1])

    @cached_property
    def _known(self) -> dict[Form, bool]:
        """The rows that are known not to be negative here, and whether each is even positive."""
        return {row: bool(self.strict >> i & 1) for i, row in enumerate(self.rows)}

    @property
    def dimension(self) -> int:
        rank = fmpz_mat([self.rows[i] for i in self.flat]).rank() if self.flat else 0
        return self.space.p - int(rank)

    @cached_property
    def vertices(self) -> list[Point]:
        rows = (tuple(map(fmpz, row)) for row in self.rows)
        closure = bounding_simplex(self.space.p, self.space.radius).cut_by_all(rows)
        assert closure is not None
        return closure.vertices

    def half_spaces(self) -> list[tuple[Form, bool]]:
        """Return each row, and whether it is strict."""
        return [(row, bool(self.strict >> i & 1)) for i, row in enumerate(self.rows)]

    def contains(self, point: Point) -> bool:
        whole = primitive_form(point)
        return all(at(row, whole) >= strict for row, strict in self.half_spaces())

    def witness(self) -> Point:
        """Return a point on no face but the whole, with short numbers if one is near."""
        inner = [(row, i not in self.flat) for i, row in enumerate(self.rows)]
        return short_point(tuple(map(fmpz, self.point)), inner)

    def cut(self, row: AnyRow, strict: bool = False) -> "HalfSpacePolytope | None":
        """Return the part on which the row is at least zero, or above zero; or None."""
        return self._cut(primitive_form(row), strict)

    def _cut(self, form: Form, strict: bool) -> "HalfSpacePolytope | None":
        if (part := self._within([(form, strict)])) is None:
            opposite = negated(form)
            self._known[opposite] = self._known.get(opposite, False) or not strict
        return part

    def cut_by_all(self, rows: Iterable[AnyRow]) -> "HalfSpacePolytope | None":
        return self._within((primitive_form(row), False) for row in rows)

    def split(self, row: Row) -> "tuple[HalfSpacePolytope | None, HalfSpacePolytope | None]":
        """Return the part on which the row is positive, and the rest."""
        if (positive := self.cut(row, strict=True)) is None:
            return None, self
        rest = self.cut([-v for v in row])
        return (self, None) if rest is None else (positive, rest)

    def parts_by_least(self, forms: fmpz_mat) -> "dict[int, HalfSpacePolytope]":
        """For each of these rows, return the part on which it is the first of the least."""
        rows, parts = [list(map(int, row)) for row in forms.tolist()], {}
        rivals = sorted(range(len(rows)), key=lambda i: at(rows[i], self.point))
        for i in rivals[::-1]:
            gaps = (
                (primitive_form(map(int.__sub__, rows[j], rows[i])), j < i)
                for j in rivals
                if j != i
            )
            if part := self._within(gaps):
                parts[i] = part
            else:
                rivals.remove(i)
        return parts

    def negative_somewhere(self, forms: fmpz_mat) -> list[int]:
        """Return the rows that are negative on some part, and perhaps a few more.

        A row that was negative on a part of a larger polytope is not tested again.
        """
        found = {}
        for i, row in enumerate(map(primitive_form, forms.tolist())):
            if row not in self._known and (
                row in self._suspects or at(row, self.point) < 0 or self._cut(negated(row), True)
            ):
                found[i] = row
        self._suspects = frozenset(found.values()).union(self._suspects)
        return list(found)

    def _within(self, half_spaces: Iterable[tuple[Form, bool]]) -> "HalfSpacePolytope | None":
        known, new = self._known, dict[Form, bool]()
        for row, strict in half_spaces:
            if not any(row[:-1]):
                if row[-1] < strict:
                    return None
            elif (opposed := known.get(negated(row))) is not None and (opposed or strict):
                return None
            elif known.get(row, -1) < strict:
                new[row] = strict or new.get(row, False)
        if not new:
            return self
        rows = (*self.rows, *new)
        bits = sum(strict << i for i, strict in enumerate(new.values(), len(self.rows)))
        point, flat, tableau, known = self.point, self.flat, self._tableau, known | new
        if not all(at(row, point) > 0 for row in new):
            if self.space.conflicts.is_among(known, new):
                return None
            proof, flat, tableau = self.space.decide(rows, self.strict | bits, flat, tableau)
            if isinstance(proof, Farkas):
                self.space.conflicts.add(rows, self.strict | bits, proof)
                return None
            point = proof
        part = HalfSpacePolytope(self.space, rows, self.strict | bits, flat, point)
        part._known, part._tableau, part._suspects = known, tableau, self._suspects
        return part
