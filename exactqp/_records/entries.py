"""Arrays of exact numbers, and the nonzeros of a matrix.

An array has dtype float64 when binary64 holds every entry exactly, and otherwise holds FLINT
rationals (and ±inf). Float data thus meets no rational arithmetic until an exact solver asks.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .numbers import exact, to_float

Array = NDArray[Any]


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

    def transposed(self) -> "Entries":
        return Entries(self.shape[::-1], self.columns, self.rows, self.values)

    def where(self, keep: Array) -> "Entries":
        return Entries(self.shape, self.rows[keep], self.columns[keep], self.values[keep])

    def with_values(self, values: Array) -> "Entries":
        return Entries(self.shape, self.rows, self.columns, values)

    def dense(self) -> Array:
        matrix = np.zeros(self.shape, dtype=self.values.dtype)
        matrix[self.rows, self.columns] = self.values
        return matrix


def objects(values: Any) -> Array:
    return np.fromiter(values, dtype=object)


def rationals(values: Array) -> Array:
    if values.dtype == object:
        return values
    distinct, places = np.unique(values, return_inverse=True)
    return objects(map(exact, distinct.tolist()))[places]


def floats(values: Array) -> Array:
    if values.dtype != object:
        return values
    try:
        return values.astype(float)
    except OverflowError:
        return np.array([to_float(value) for value in values])


def join(parts: list[Array]) -> Array:
    """Concatenate without mixing floats and rationals."""
    if any(part.dtype == object and part.size for part in parts):
        return np.concatenate([rationals(part) for part in parts])
    return np.concatenate([floats(part) for part in parts]) if parts else np.zeros(0)


def stack(blocks: list[Entries], width: int) -> Entries:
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
