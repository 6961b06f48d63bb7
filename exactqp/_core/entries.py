"""Arrays of exact numbers, and the nonzeros of a matrix.

An array has dtype float64 when binary64 holds every entry exactly, and otherwise holds FLINT
rationals (and ±inf). Float data thus meets no rational arithmetic until an exact solver asks.
"""

import math
from dataclasses import dataclass
from itertools import starmap
from typing import Any

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from .numbers import to_float

Array = NDArray[Any]

# Below this many values, finding the distinct ones costs more than it saves.
_FEW = 100


@dataclass(frozen=True)
class Entries:
    """The nonzeros of a matrix, each place listed once."""

    shape: tuple[int, int]
    rows: Array
    columns: Array
    values: Array

    @staticmethod
    def from_dict(shape: tuple[int, int], entries: dict[tuple[int, int], Any]) -> "Entries":
        kept = {place: value for place, value in entries.items() if value}
        places = np.array(list(kept), dtype=np.int64).reshape(-1, 2)
        return Entries(shape, places[:, 0], places[:, 1], objects(kept.values()))

    @staticmethod
    def from_dense(matrix: Array) -> "Entries":
        rows, columns = matrix.nonzero()
        return Entries((len(matrix), matrix.shape[1]), rows, columns, matrix[rows, columns])

    def transposed(self) -> "Entries":
        return Entries(self.shape[::-1], self.columns, self.rows, self.values)

    def where(self, keep: Array | slice) -> "Entries":
        return Entries(self.shape, self.rows[keep], self.columns[keep], self.values[keep])

    def with_values(self, values: Array) -> "Entries":
        return Entries(self.shape, self.rows, self.columns, values)

    def by_rows(self) -> "Entries":
        if (self.rows[1:] >= self.rows[:-1]).all():
            return self
        return self.where(self.rows.argsort(kind="stable"))

    def part(self, rows: Array, columns: Array) -> "Entries":
        """The rows and columns that two masks keep, numbered afresh."""
        kept = self.where((rows[self.rows] & columns[self.columns]).nonzero()[0])
        shape = int(np.count_nonzero(rows)), int(np.count_nonzero(columns))
        return Entries(
            shape, rows.cumsum()[kept.rows] - 1, columns.cumsum()[kept.columns] - 1, kept.values
        )

    def flat(self) -> list[Any]:
        """Every entry, zeros too, row after row."""
        return self.dense().ravel().tolist()

    def dense(self) -> Array:
        matrix = np.zeros(self.shape, dtype=self.values.dtype)
        matrix[self.rows, self.columns] = self.values
        return matrix


def objects(values: Any) -> Array:
    return np.fromiter(values, dtype=object)


def rationals(values: Array) -> Array:
    if values.dtype == object:
        return values
    if values.size < _FEW:
        return _rationals(values)
    distinct, places = np.unique(values, return_inverse=True)
    return _rationals(distinct)[places]


def _rationals(values: Array) -> Array:
    try:
        return objects(starmap(fmpq, map(float.as_integer_ratio, values.tolist())))
    except (OverflowError, ValueError):
        return objects(
            [fmpq(*v.as_integer_ratio()) if math.isfinite(v) else v for v in values.tolist()]
        )


def compact(values: Array) -> Array:
    """As floats, if binary64 holds them all."""
    rounded = floats(values)
    return rounded if rounded is values or (rationals(rounded) == values).all() else values


def binary_parts(values: Array) -> tuple[Array, Array]:
    """Integers with value = odd × 2^exponent, for floats that are finite and not zero."""
    fraction, exponents = np.frexp(values)
    whole = (fraction * 2.0**53).astype(np.int64)
    zeros = np.frexp(whole & -whole)[1].astype(np.int64) - 1
    return whole >> zeros, exponents + zeros - 53


def floats(values: Array) -> Array:
    if values.dtype != object:
        return values
    try:
        return values.astype(float)
    except OverflowError:
        return np.array([to_float(value) for value in values])


def join(parts: list[Array]) -> Array:
    """Concatenate without mixing floats and rationals."""
    if len(parts) == 1:
        return parts[0]
    if any(part.dtype == object and part.size for part in parts):
        return np.concatenate([rationals(part) for part in parts])
    return np.concatenate([floats(part) for part in parts]) if parts else np.zeros(0)


def stack(blocks: list[Entries], width: int) -> Entries:
    if len(blocks) == 1:
        return blocks[0]
    offsets = np.cumsum([0, *(block.shape[0] for block in blocks)])
    none = np.zeros(0, dtype=np.int64)
    return Entries(
        (int(offsets[-1]), width),
        np.concatenate([none, *(block.rows + offsets[k] for k, block in enumerate(blocks))]),
        np.concatenate([none, *(block.columns for block in blocks)]),
        join([block.values for block in blocks]),
    )


def infinite(values: Array) -> Array:
    if values.dtype == object:
        return np.array([isinstance(value, float) for value in values], dtype=bool)
    return np.isinf(values)
