"""A sparse exact matrix."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, repeat
from operator import mul
from typing import Any

from flint import fmpq, fmpq_mat, fmpz, fmpz_mat

from .entries import Entries, rationals
from .numbers import ZERO
from .vector import Vector

Row = dict[int, fmpq]

_MOST_DENOMINATOR_BITS = 512


@dataclass(frozen=True)
class Matrix:
    """Rows as dicts from column to nonzero entry. Never changed once built."""

    rows: list[Row]
    width: int

    @staticmethod
    def from_entries(entries: Entries) -> "Matrix":
        rows: list[Row] = [{} for _ in range(entries.shape[0])]
        places = entries.rows.tolist(), entries.columns.tolist()
        for i, j, value in zip(*places, rationals(entries.values).tolist(), strict=True):
            rows[i][j] = value
        return Matrix(rows, entries.shape[1])

    def entries(self) -> Entries:
        nonzeros = {(i, j): value for i, row in enumerate(self.rows) for j, value in row.items()}
        return Entries.from_dict((len(self.rows), self.width), nonzeros)

    @cached_property
    def T(self) -> "Matrix":
        columns: list[Row] = [{} for _ in range(self.width)]
        for i, row in enumerate(self.rows):
            for j, value in row.items():
                columns[j][i] = value
        return Matrix(columns, len(self.rows))

    def plus(self, other: "Matrix") -> "Matrix":
        sums = (
            {j: mine.get(j, ZERO) + theirs.get(j, ZERO) for j in mine | theirs}
            for mine, theirs in zip(self.rows, other.rows, strict=True)
        )
        return Matrix([{j: v for j, v in row.items() if v} for row in sums], self.width)

    def shifted(self, amount: fmpq) -> "Matrix":
        """This matrix plus amount × I."""
        return self.plus(Matrix([{i: amount} for i in range(self.width)], self.width))

    def scaled(self, factor: fmpq) -> "Matrix":
        return Matrix([{j: v * factor for j, v in row.items()} for row in self.rows], self.width)

    def __matmul__(self, vector: Vector) -> Vector:
        """In integers over one denominator, where the entries allow: that spares every gcd."""
        (values, denominator), scaled = self._cleared, vector.scaled
        if self._dense is not None and all(type(v) is fmpz for v in scaled):
            product = (self._dense * fmpz_mat(self.width, 1, scaled)).entries()
        else:
            entry, zero = scaled.__getitem__, fmpz(0)
            pairs = zip(values, self.rows, strict=True)
            product = [sum(map(mul, cleared, map(entry, row)), zero) for cleared, row in pairs]
        return Vector(product, vector.denominator * denominator)

    @cached_property
    def _cleared(self) -> tuple[list[list[Any]], fmpz]:
        flat, common = [value for row in self.rows for value in row.values()], fmpz(1)
        for denominator in {value.denominator for value in flat}:
            if (common := common.lcm(denominator)).bit_length() > _MOST_DENOMINATOR_BITS:
                return [list(map(fmpq, row.values())) for row in self.rows], fmpz(1)
        entries = iter(fmpq_mat(1, len(flat), flat).numer_denom()[0].entries())
        return [list(islice(entries, len(row))) for row in self.rows], common

    @cached_property
    def _dense(self) -> fmpz_mat | None:
        """A FLINT copy, where it is no more than a few times the size of the nonzeros."""
        values = self._cleared[0]
        sparse = 4 * sum(map(len, self.rows)) <= len(self.rows) * self.width
        if sparse or type(next(filter(None, values))[0]) is not fmpz:
            return None
        rows = [dict(zip(*pair, strict=True)) for pair in zip(self.rows, values, strict=True)]
        return fmpz_mat(len(rows), self.width, flatten(rows, range(self.width)))


def flatten(rows: Sequence[dict[int, Any]], columns: Sequence[int]) -> list[Any]:
    flat: list[Any] = []
    for row in rows:
        flat += map(row.get, columns, repeat(0))
    return flat
