"""The few operations in which binary64 and mpmath differ."""

from collections.abc import Callable
from typing import Any, Protocol

from ...._core.entries import Array

# A product in more than working precision, as the rows of an array that sum to it.
Product = Callable[[Array], Array]


def arithmetic_name(bits: int | None) -> str:
    return "binary64" if bits is None else f"mpmath, {bits} bits"


class Kernels(Protocol):
    name: str
    bits: int
    epsilon: Any
    zero: Any

    def sqrt(self, value: Any) -> Any: ...

    def zeros(self, *shape: int) -> Array: ...

    def power_of_two_above(self, sizes: Array) -> Array: ...

    def inverse_cholesky(self, A: Array) -> Array | None:
        """The upper triangular J with JᵀAJ = I, or None if the factorisation breaks down."""

    def solve_upper(self, R: Array, v: Array, transposed: bool = False) -> Array:
        """Solve with the leading len(v) × len(v) triangle of R."""

    def subtract_outer(self, block: Array, u: Array, v: Array) -> None:
        """block −= uvᵀ, in place."""

    def delete_column(self, J: Array, R: Array, count: int, k: int) -> None:
        """Remove column k of R's first `count`, and rotate R and J to restore the triangle."""

    def accurate(self, M: Array, first: int) -> tuple[Product, Product]:
        """Accurate products with M, whose rows are alike in size, and with M[first:]ᵀ."""

    def total(self, *terms: Array) -> Array:
        """The sum of the rows of all these arrays, rounded once."""
