"""Kernels on BLAS and LAPACK."""

import inspect
import math

import numpy as np
from scipy.linalg import blas, lapack, qr_delete

from ..._records.entries import Array
from .kernels import Product, arithmetic_name

# SciPy's wrapper for batches of matrices costs more than a small update does.
_qr_delete = inspect.unwrap(qr_delete)


class Binary64:
    name = arithmetic_name(None)
    bits = 53
    epsilon = 2.0**-52
    zero = 0.0
    sqrt = staticmethod(math.sqrt)

    def zeros(self, *shape: int) -> Array:
        return np.zeros(shape, order="F")

    def power_of_two_above(self, sizes: Array) -> Array:
        return np.asarray(np.ldexp(1.0, np.frexp(sizes)[1].clip(max=1023)))

    def inverse_cholesky(self, A: Array) -> Array | None:
        upper, failed = lapack.dpotrf(A)
        if failed:
            return None
        J: Array = lapack.dtrtri(upper, overwrite_c=True)[0]
        # Rounding often lets a singular matrix through. Its inverse, in units of A's own
        # diagonal, then gives it away.
        condition = A.diagonal() @ np.einsum("ij,ij->i", J, J)
        return J if condition * self.epsilon * math.sqrt(len(A)) < 0.25 else None

    def solve_upper(self, R: Array, v: Array, transposed: bool = False) -> Array:
        return lapack.dtrtrs(R[:, : v.size], v, 0, transposed)[0] if v.size else v

    def subtract_outer(self, block: Array, u: Array, v: Array) -> None:
        blas.dger(-1.0, u, v, 1, 1, block, 1, 1, 1)

    def delete_column(self, J: Array, R: Array, count: int, k: int) -> None:
        if k < count - 1:
            _qr_delete(J, R[:, :count], k, 1, "col", True, False)

    def accurate(self, M: Array) -> tuple[Product, Product]:
        """Cut both factors into slices so short that BLAS multiplies them without rounding."""
        width = (52 - max(M.shape).bit_length()) // 2
        high, middle, low = _slices(M, width)

        def product(high: Array, middle: Array, low: Array) -> Product:
            def times(v: Array) -> list[Array]:
                v1, v2, v3 = _slices(v, width)
                small = high @ v3 + middle @ (v2 + v3) + low @ v
                return [high @ v1, high @ v2, middle @ v1, small]

            return times

        return product(high, middle, low), product(high.T, middle.T, low.T)

    def total(self, terms: list[Array]) -> Array:
        rounded, lost = terms[0], np.zeros_like(terms[0])
        for term in terms[1:]:
            before, rounded = rounded, rounded + term
            taken = rounded - before
            lost += (before - (rounded - taken)) + (term - taken)
        return np.asarray(rounded + lost)


def _slices(values: Array, width: int) -> tuple[Array, Array, Array]:
    """Three arrays that sum to the values; the first two hold `width` bits on a common grid."""
    largest = max(values.max(initial=0.0), -values.min(initial=0.0))
    grid = np.ldexp(1.5, math.frexp(largest)[1] + 52 - width)
    high = values + grid
    high -= grid
    low = values - high
    grid *= 2.0**-width
    middle = low + grid
    middle -= grid
    low -= middle
    return high, middle, low
