"""A sparse exact matrix, which takes the form that its user asks for only when asked."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import chain, pairwise, repeat
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat, fmpz, fmpz_mat

from .entries import Array, Entries, binary_parts, objects, rationals
from .numbers import ZERO, Exact
from .vector import Vector, integers

Row = dict[int, fmpq]

# Unrelated denominators have a huge lcm. Beyond this length they stay apart.
_MOST_DENOMINATOR_BITS = 512
# FLINT takes an integer of this length without allocating.
_WORD_BITS = 62
# A dense matrix with so many nonzeros takes a good part of a second to turn into integers.
_MANY_ENTRIES = 250_000
# A matrix that meets more patterns of zeros than this had better be turned into integers whole.
_MOST_PARTS = 3
# So many terms of a product are held at once. Each may be as long as the answer.
_TERMS_AT_ONCE = 2_048


class Matrix:
    """Its entries never change once it is built."""

    proved_convex = False  # set by the checker alone
    finding: Any = None  # what the search for a witness of convexity has found

    def __init__(self, rows: list[Row], width: int) -> None:
        self.height, self.width = len(rows), width
        vars(self)["rows"] = rows

    @staticmethod
    def from_entries(entries: Entries) -> "Matrix":
        matrix = object.__new__(Matrix)
        matrix.height, matrix.width = entries.shape
        vars(matrix)["entries"] = entries.by_rows()
        return matrix

    @staticmethod
    def from_integers(integers: fmpz_mat, denominator: fmpz) -> "Matrix":
        shape = integers.nrows(), integers.ncols()
        whole = Entries.from_dense(objects(integers.entries()).reshape(shape))
        numerators = whole.values.tolist()
        values = objects(map(fmpq, numerators, repeat(denominator)))
        matrix = Matrix.from_entries(whole.with_values(values))
        vars(matrix).update(denominator=denominator, numerators=numerators)
        if matrix.is_dense:
            vars(matrix)["dense"] = integers
        return matrix

    @cached_property
    def rows(self) -> list[Row]:
        """Dicts from column to nonzero entry."""
        columns, values = self.entries.columns.tolist(), rationals(self.entries.values).tolist()
        return [dict(zip(columns[a:b], values[a:b], strict=True)) for a, b in self._spans]

    @cached_property
    def entries(self) -> Entries:
        """The nonzeros, row by row."""
        lengths = list(map(len, self.rows))
        return Entries(
            (self.height, self.width),
            np.repeat(np.arange(self.height), lengths),
            np.fromiter(chain.from_iterable(self.rows), np.int64),
            objects(chain.from_iterable(map(dict.values, self.rows))),
        )

    @cached_property
    def T(self) -> "Matrix":
        """It shares the integers of this matrix, so that they are worked out once."""
        if self.dense is not None:
            matrix = Matrix.from_entries(self.entries.transposed())
            vars(matrix).update(denominator=self.denominator, dense=self.dense.transpose())
            return matrix
        order = self.entries.columns.argsort(kind="stable")
        matrix = Matrix.from_entries(self.entries.transposed().where(order))
        numerators = list(map(self.numerators.__getitem__, order.tolist()))
        vars(matrix).update(denominator=self.denominator, numerators=numerators)
        return matrix

    @cached_property
    def diagonal(self) -> list[fmpq]:
        found = self.entries.where(self.entries.rows == self.entries.columns)
        values = dict(zip(found.rows.tolist(), rationals(found.values), strict=True))
        return [values.get(i, ZERO) for i in range(self.height)]

    @cached_property
    def row_norms(self) -> list[fmpq]:
        """The largest absolute entry of each row. Comparing floats rounds nothing."""
        largest = np.zeros(self.height, dtype=self.entries.values.dtype)
        np.maximum.at(largest, self.entries.rows, abs(self.entries.values))
        return list(map(fmpq, rationals(largest)))

    @cached_property
    def is_dense(self) -> bool:
        return 4 * self.entries.values.size > self.height * self.width

    def part(self, rows: Array, columns: Array) -> "Matrix":
        """The rows and columns that two masks keep."""
        return Matrix.from_entries(self.entries.part(rows, columns))

    def plus(self, other: "Matrix") -> "Matrix":
        sums = (
            mine | {j: mine.get(j, ZERO) + value for j, value in theirs.items()}
            for mine, theirs in zip(self.rows, other.rows, strict=True)
        )
        return Matrix([{j: v for j, v in row.items() if v} for row in sums], self.width)

    def symmetric_part(self) -> "Matrix":
        if self.dense is not None:
            return Matrix.from_integers(self.dense + self.dense.transpose(), 2 * self.denominator)
        doubled = self.plus(self.T).entries
        return Matrix.from_entries(doubled.with_values(doubled.values / fmpq(2)))

    def shifted(self, amount: fmpq) -> "Matrix":
        """This matrix plus amount × I."""
        return self.plus(Matrix([{i: amount} for i in range(self.width)], self.width))

    def __reduce__(self) -> tuple[Any, ...]:
        return Matrix.from_entries, (self.entries,)

    def __neg__(self) -> "Matrix":
        return Matrix.from_entries(self.entries.with_values(-self.entries.values))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Matrix) or self.entries.shape != other.entries.shape:
            return False
        # Arrays that agree spare the making of rational rows.
        a, b = self.entries, other.entries
        parts = ((a.rows, b.rows), (a.columns, b.columns), (a.values, b.values))
        alike = a.values.dtype == b.values.dtype and all(np.array_equal(*pair) for pair in parts)
        return alike or self.rows == other.rows

    def __matmul__(self, vector: Vector) -> Vector:
        return self.times_in_rows(vector, range(self.height))

    def times_in_rows(self, vector: Vector, rows: Sequence[int]) -> Vector:
        """Some entries of the product: in integers where the entries allow, to spare every gcd."""
        if not rows:
            return Vector(())
        matrix, vector = self.on_support(vector)
        if vector.is_integral and matrix.dense is not None:
            product = (matrix.dense * fmpz_mat(matrix.width, 1, integers(vector))).entries()
        else:
            x = objects(vector.scaled)
            product = matrix.row_sums(lambda entries, columns: entries * x[columns], rows)
        return Vector(map(product.__getitem__, rows), vector.denominator * matrix.denominator)

    def row_sums(self, terms: Callable[[Array, Array], Array], rows: Sequence[int]) -> list[Any]:
        """Sum a term for each nonzero along these rows. Any other row has the sum zero.

        `terms` is given some of the `numerators` and their columns, as arrays. So NumPy runs the
        loop, and FLINT does the arithmetic.
        """
        entries, sums = self._scaled_entries, np.full(self.height, fmpz(0), dtype=object)
        if rows != range(self.height):
            entries = entries.where(np.bincount(rows, minlength=self.height)[entries.rows] > 0)
        for start in range(0, entries.rows.size, _TERMS_AT_ONCE):
            some = entries.where(slice(start, start + _TERMS_AT_ONCE))
            used, firsts = np.unique(some.rows, return_index=True)
            sums[used] += np.add.reduceat(terms(some.values, some.columns), firsts)
        return list(sums)

    def on_support(self, vector: Vector) -> tuple["Matrix", Vector]:
        """Return a pair with the same product, without columns that the vector takes zero times.

        That is done only where it spares a large dense matrix most of its integers.
        """
        if self._has_dear_integers():
            support = np.array(list(map(bool, vector.scaled)))
            if self._is_worth_a_part(support):
                self._parts.append((support, self.part(np.ones(self.height, dtype=bool), support)))
            for columns, part in self._parts:
                if (columns >= support).all():
                    return part, vector.take(np.flatnonzero(columns).tolist())
        return self, vector

    def _has_dear_integers(self) -> bool:
        is_large = self.entries.values.size >= _MANY_ENTRIES
        return is_large and self.is_dense and "dense" not in vars(self)

    def _is_worth_a_part(self, support: Array) -> bool:
        is_new = not any((columns >= support).all() for columns, _ in self._parts)
        return is_new and len(self._parts) < _MOST_PARTS and 2 * support.sum() <= self.width

    @cached_property
    def _parts(self) -> list[tuple[Array, "Matrix"]]:
        return []

    def scaled_rows(self) -> Iterator[tuple[Sequence[int], Sequence[Any]]]:
        return (
            map(self.scaled_row, range(self.height)) if self.is_dense else iter(self._sparse_rows)
        )

    def scaled_row(self, i: int) -> tuple[Sequence[int], Sequence[Any]]:
        """The columns of a row, and its entries there times `denominator`.

        A dense row of floats is made when it is asked for, in Python's own integers. Millions of
        FLINT's would take longer to make, and fill the memory.
        """
        if not self.is_dense:
            return self._sparse_rows[i]
        at, row = slice(*self._spans[i]), np.zeros(self.width, dtype=object)
        if self.entries.values.dtype == object:
            row[self.entries.columns[at]] = objects(self.numerators[at])
        else:
            odd, shifts, _ = self._binary
            row[self.entries.columns[at]] = odd[at].astype(object) << shifts[at].astype(object)
        return range(self.width), row.tolist()

    @cached_property
    def denominator(self) -> fmpz:
        """What makes every entry an integer; or 1, if that is too long to be of use."""
        if self.entries.values.dtype != object:
            return fmpz(1) << self._binary[2]
        common = fmpz(1)
        for denominator in {value.denominator for value in self.entries.values.tolist()}:
            if (common := common.lcm(denominator)).bit_length() > _MOST_DENOMINATOR_BITS:
                return fmpz(1)
        return common

    @cached_property
    def numerators(self) -> list[Any]:
        """The nonzeros times `denominator`."""
        values = self.entries.values
        if values.dtype != object:
            odd, shifts, _ = self._binary
            if self._bits <= _WORD_BITS:
                return list(map(fmpz, (odd << shifts).tolist()))
            return list(map(fmpz.__lshift__, map(fmpz, odd.tolist()), shifts.tolist()))
        if self.denominator == 1 and any(value.denominator != 1 for value in values):
            return list(map(fmpq, values))
        cleared, least = fmpq_mat(1, values.size, values.tolist()).numer_denom()
        return list((cleared * (self.denominator // least)).entries())

    @cached_property
    def dense(self) -> fmpz_mat | None:
        """The matrix times `denominator`, if that is not much larger than its nonzeros."""
        if not self.is_dense:
            return None
        entries = self.entries

        def filled(values: Array) -> fmpz_mat:
            return fmpz_mat(self.height, self.width, entries.with_values(values).flat())

        if entries.values.dtype == object or self._bits > 2 * _WORD_BITS:
            return filled(objects(self.numerators)) if type(self.numerators[0]) is fmpz else None
        odd, shifts, _ = self._binary
        if self._bits <= _WORD_BITS:
            return filled(odd << shifts)
        # Two words an entry reach FLINT sooner than one long integer does.
        cut = (_WORD_BITS - shifts).clip(0, _WORD_BITS)
        high = odd >> cut
        low = (odd - (high << cut)) << shifts.clip(max=_WORD_BITS)
        return filled(high << (shifts - _WORD_BITS).clip(0)) * (1 << _WORD_BITS) + filled(low)

    @cached_property
    def _binary(self) -> tuple[Array, Array, int]:
        """Each float is odd × 2^shift / 2^places, with no shift below zero."""
        odd, exponents = binary_parts(self.entries.values)
        places = -int(exponents.min(initial=0))
        return odd, exponents + places, places

    @cached_property
    def _bits(self) -> int:
        return int(np.frexp(abs(self.entries.values).max(initial=0))[1]) + self._binary[2]

    @cached_property
    def _scaled_entries(self) -> Entries:
        return self.entries.with_values(objects(self.numerators))

    @cached_property
    def _spans(self) -> list[tuple[int, int]]:
        return list(pairwise(self.entries.rows.searchsorted(np.arange(self.height + 1)).tolist()))

    @cached_property
    def _sparse_rows(self) -> list[tuple[Sequence[int], Sequence[Exact]]]:
        columns, values = self.entries.columns.tolist(), self.numerators
        return [(columns[a:b], values[a:b]) for a, b in self._spans]


def flatten(rows: Sequence[dict[int, Any]], columns: Sequence[int]) -> list[Any]:
    flat: list[Any] = []
    for row in rows:
        flat += map(row.get, columns, repeat(0))
    return flat
