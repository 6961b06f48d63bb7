"""Kernels on BLAS and LAPACK."""

import inspect
import math

import numpy as np
from scipy.linalg import blas, lapack, qr_delete

from ...._core.entries import Array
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
        return np.asarray(np.ldexp(1.0, np.minimum(np.frexp(sizes)[1], 1023)))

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

    def accurate(self, M: Array, first: int) -> tuple[Product, Product]:
        """Cut both factors into slices so short that BLAS multiplies them without rounding."""
        width = (52 - max(M.shape).bit_length()) // 2
        parts = _slices(M, width)

        def product(parts: Array) -> Product:
            def times(v: Array) -> Array:
                terms = parts @ _slices(v, width).T
                return np.asarray(terms.transpose(0, 2, 1).reshape(9, terms.shape[1]))

            return times

        return product(parts), product(parts[:, first:].transpose(0, 2, 1))

    def total(self, *terms: Array) -> Array:
        columns = np.concatenate(terms).T.tolist()
        try:
            return np.fromiter(map(math.fsum, columns), float, len(columns))
        except (OverflowError, ValueError):
            return np.full(len(columns), np.nan)


def _slices(values: Array, width: int) -> Array:
    """Three arrays that sum to the values; the first two hold `width` bits on a common grid."""
    sizes = abs(values).ravel()
    grid = math.ldexp(1.5, math.frexp(sizes[sizes.argmax()] if sizes.size else 0)[1] - 2)
    grid *= 2.0 ** (54 - width)  # apart, since ldexp raises where a product gives inf
    parts = np.empty((3, *values.shape))
    high, middle, low = parts
    np.subtract(values + grid, grid, high)
    np.subtract(values, high, low)
    grid *= 2.0**-width
    np.subtract(low + grid, grid, middle)
    low -= middle
    return parts
