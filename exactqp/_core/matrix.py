"""A sparse exact matrix."""

from dataclasses import dataclass
from functools import cached_property
from operator import mul

from flint import fmpq, fmpq_mat

from .arrays import Entries, rationals
from .numbers import ZERO
from .vector import Vector

Row = dict[int, fmpq]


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
        scaled = vector.scaled
        if self._dense is not None:
            product = (self._dense * fmpq_mat(self.width, 1, list(scaled))).entries()
        else:
            entry = scaled.__getitem__
            product = [sum(map(mul, row.values(), map(entry, row)), ZERO) for row in self.rows]
        return Vector(product, vector.denominator)

    @cached_property
    def _dense(self) -> fmpq_mat | None:
        """A FLINT copy, where it is no more than a few times the size of the nonzeros."""
        if 4 * sum(map(len, self.rows)) <= len(self.rows) * self.width:
            return None
        columns = range(self.width)
        flat = [row.get(j, ZERO) for row in self.rows for j in columns]
        return fmpq_mat(len(self.rows), self.width, flat)
