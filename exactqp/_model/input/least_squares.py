"""½(Rx − s)ᵀW(Rx − s), multiplied out without rounding."""

from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from ..._core.entries import Array, Entries, objects, rationals
from ..._core.errors import InputError
from ..._core.matrix import Matrix
from ..._core.numbers import ZERO, Exact
from ..._core.vector import Vector
from .arrays import as_matrix, as_vector
from .symmetry import settle


class Expansion(NamedTuple):
    P: Matrix
    q: Array
    r: fmpq
    W: Matrix
    fit: tuple[Entries, Array]


def expand(R: Any, s: Any, W: Any, decimal: bool, symmetry: str | None) -> Expansion:
    if R is None or s is None:
        raise InputError(f"{'R' if R is None else 's'} is missing")
    target = as_vector("s", s, None, decimal)
    shape = R.shape if hasattr(R, "shape") else np.array(R, dtype=object).shape
    width = shape[-1] if shape and (len(shape) > 1 or target.size == 1) else 1
    design = Matrix.from_entries(as_matrix("R", R, width, decimal, target.size))
    weight = _weight(W, target.size, decimal, symmetry)
    observed = Vector.of(rationals(target))
    weighted = weight @ observed
    q = objects(-v for v in (design.T @ weighted).rationals())
    r = sum(map(fmpq.__mul__, observed.rationals(), weighted.rationals()), ZERO) / 2
    P = _product(design.T, design if W is None else _product(weight, design))
    return Expansion(P, q, r, weight, (design.entries, target))


def _weight(W: Any, size: int, decimal: bool, symmetry: str | None) -> Matrix:
    """A vector stands for a diagonal."""
    if W is None or (not hasattr(W, "tocoo") and np.array(W, dtype=object).ndim < 2):
        values = np.ones(size) if W is None else as_vector("W", W, size, decimal)
        at = values.nonzero()[0]
        return Matrix.from_entries(Entries((size, size), at, at, values[at]))
    try:
        entries, averaged = settle(as_matrix("W", W, size, decimal, size), symmetry, 1e-10)
    except InputError as error:
        raise InputError(str(error).replace("P is", "W is").replace("P[", "W[")) from None
    weight = Matrix.from_entries(entries)
    return weight.symmetric_part() if averaged else weight


def _product(left: Matrix, right: Matrix) -> Matrix:
    if left.dense is not None and right.dense is not None:
        return Matrix.from_integers(left.dense * right.dense, left.denominator * right.denominator)
    rows, others = [], list(right.scaled_rows())
    denominator = left.denominator * right.denominator
    for columns, entries in left.scaled_rows():
        sums: dict[int, Exact] = {}
        for k, factor in zip(columns, entries, strict=True):
            for j, value in zip(*others[k], strict=True) if factor else ():
                sums[j] = sums.get(j, 0) + factor * value
        rows.append({j: fmpq(value) / denominator for j, value in sums.items() if value})
    return Matrix(rows, right.width)
