"""The vectors of the exact loop: integers over one denominator, which spares a gcd an entry."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from flint import fmpq, fmpz

from ...._core.entries import objects
from ...._core.numbers import to_fraction
from ...._core.vector import Vector
from ...._linalg import combine, reduced


class ExactArray(Vector):
    """It has those operations of a NumPy array that the loop uses."""

    dtype = np.dtype(object)

    @staticmethod
    def holding(values: Iterable[Any]) -> "ExactArray":
        vector = Vector.of(values)
        return ExactArray(vector.scaled, vector.denominator)

    def __mul__(self, factor: Any) -> "ExactArray":
        p = fmpz(factor.numerator)
        return ExactArray([v * p for v in self.scaled], self.denominator * factor.denominator)

    def __add__(self, other: Any) -> "ExactArray":
        return self.holding(reduced(combine((1, self), (1, Vector.of(other)))))

    def __sub__(self, other: Any) -> "ExactArray":
        return self.holding(reduced(combine((1, self), (-1, Vector.of(other)))))

    def __truediv__(self, other: Any) -> Any:
        ratio = fmpq(other.denominator, self.denominator)
        return objects(
            to_fraction(fmpq(p) / q * ratio) for p, q in zip(self.scaled, other.scaled, strict=True)
        )

    def __getitem__(self, index: Any) -> Any:
        found = super().__getitem__(index)
        return ExactArray.holding(found) if isinstance(found, Vector) else found

    def __array_function__(self, function: Any, types: Any, inputs: Any, options: Any) -> Any:
        if function is not np.concatenate:
            return super().__array_function__(function, types, inputs, options)
        parts, common = list(map(Vector.of, inputs[0])), fmpz(1)
        for part in parts:
            common = common.lcm(part.denominator)
        factors = (common // part.denominator for part in parts)
        return ExactArray(
            [v * k for k, part in zip(factors, parts, strict=True) for v in part.scaled], common
        )
