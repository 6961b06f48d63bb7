"""Kernels on mpmath, in a context of their own, so that the global precision is left alone."""

from functools import cache
from typing import Any

import numpy as np
from flint import fmpq
from mpmath import MPContext
from mpmath.libmp import from_rational

from ...._core.entries import Array, objects
from ...._core.matrix import Matrix
from ...._model.lq import DenseLQ, ExactLQ
from ...._runtime.clock import checkpoint
from .kernels import Product, arithmetic_name


def _context(bits: int) -> MPContext:
    context = MPContext()
    context.prec = bits
    # Each context has a class of its own for its numbers, which pickle cannot find by name.
    context.mpf.__reduce__ = lambda number: (_restored, (bits, number._mpf_))
    return context


_shared_context = cache(_context)


def _restored(bits: int, parts: tuple[int, ...]) -> Any:
    return _shared_context(bits).make_mpf(parts)


class Multiprecision:
    def __init__(self, bits: int) -> None:
        self.name = arithmetic_name(bits)
        self.bits = bits
        self.context = _context(bits)
        self.epsilon = self.context.ldexp(1, 1 - bits)
        self.zero = self.context.zero

    def round(self, value: fmpq) -> Any:
        return self.context.make_mpf(from_rational(int(value.p), int(value.q), self.bits, "n"))

    def rounded(self, lq: ExactLQ) -> DenseLQ:
        def dense(matrix: Matrix) -> Array:
            array = self.zeros(len(matrix.rows), matrix.width)
            for i, row in enumerate(matrix.rows):
                array[i, list(row)] = objects(map(self.round, row.values()))
            return array

        a, b = (objects(map(self.round, vector.rationals())) for vector in (lq.a, lq.b))
        return DenseLQ(dense(lq.A), a, dense(lq.B), b, lq.equality)

    def sqrt(self, value: Any) -> Any:
        return self.context.sqrt(value)

    def zeros(self, *shape: int) -> Array:
        return np.full(shape, self.zero, dtype=object)

    def power_of_two_above(self, sizes: Array) -> Array:
        return objects(self.context.ldexp(1, self.context.frexp(size)[1]) for size in sizes)

    def inverse_cholesky(self, A: Array) -> Array | None:
        n = len(A)
        upper, J = self.zeros(n, n), self.zeros(n, n)
        for k in range(n):
            checkpoint()
            row = A[k, k:] - upper[:k, k] @ upper[:k, k:]
            if row[0] <= 0:
                return None
            upper[k, k:] = row / self.sqrt(row[0])
            J[k, k] = 1 / upper[k, k]
            J[:k, k] = -(J[:k, :k] @ upper[:k, k]) * J[k, k]
        return J

    def solve_upper(self, R: Array, v: Array, transposed: bool = False) -> Array:
        u, count = self.zeros(v.size), v.size
        for i in range(count) if transposed else reversed(range(count)):
            known = R[:i, i] @ u[:i] if transposed else R[i, i + 1 : count] @ u[i + 1 :]
            u[i] = (v[i] - known) / R[i, i]
        return u

    def subtract_outer(self, block: Array, u: Array, v: Array) -> None:
        block -= np.outer(u, v)

    def delete_column(self, J: Array, R: Array, count: int, k: int) -> None:
        R[:, k : count - 1] = R[:, k + 1 : count]
        for i in range(k, count - 1):
            length = self.context.hypot(R[i, i], R[i + 1, i])
            c, s = R[i, i] / length, R[i + 1, i] / length
            rotation = np.array([[c, s], [-s, c]], dtype=object)
            R[i : i + 2, i : count - 1] = rotation @ R[i : i + 2, i : count - 1]
            R[i + 1, i] = self.zero
            J[:, i : i + 2] = J[:, i : i + 2] @ rotation.T

    def accurate(self, M: Array, first: int) -> tuple[Product, Product]:
        def product(matrix: Array) -> Product:
            def times(v: Array) -> Array:
                with self.context.workprec(2 * self.bits):
                    return np.array([matrix @ v + self.zero])

            return times

        return product(M), product(M[first:].T)

    def total(self, *terms: Array) -> Array:
        return objects(map(self.context.fsum, np.concatenate(terms).T))
