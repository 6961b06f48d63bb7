"""LLᵀ for a sparse integer matrix L, exactly, in machine integers that cannot overflow."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._core.clock import checkpoint
from .._core.matrix import Row

_ROWS_AT_ONCE = 500


def gram(L: Any, pattern: dict[int, Row], order: list[int]) -> Iterator[tuple[dict[int, int], int]]:
    """Row by row: the entries of LLᵀ within the pattern, and the sum of the sizes of the others.

    Row k of L (SciPy CSR, int64) stands for index order[k].
    """
    size = len(order)
    if L.dtype != np.int64 or L.shape != (size, size):
        raise ValueError("L must be a square matrix of 64-bit integers")
    # By Cauchy and Schwarz no partial sum exceeds the largest squared norm of a row.
    if L.nnz and not -(2**31) < int(L.data.min()) <= int(L.data.max()) < 2**31:
        raise ValueError("an entry of L is too large")
    L.sum_duplicates()
    if max(_row_sums(L.multiply(L).tocsr())) >= 2**63:
        raise ValueError("a row of L is too long")
    place = {i: k for k, i in enumerate(order)}
    transposed = L.T.tocsr()
    for start in range(0, size, _ROWS_AT_ONCE):
        checkpoint()
        product = (L[start : start + _ROWS_AT_ONCE] @ transposed).tocsr()
        for k, total in enumerate(_row_sums(abs(product))):
            span = slice(product.indptr[k], product.indptr[k + 1])
            row = np.zeros(size, dtype=np.int64)
            row[product.indices[span]] = product.data[span]
            wanted = list(pattern[order[start + k]])
            entries = row[[place[j] for j in wanted]].tolist()
            yield dict(zip(wanted, entries, strict=True)), total - sum(map(abs, entries))


def _row_sums(matrix: Any) -> list[int]:
    """Sums of non-negative entries, taken in halves so that they cannot overflow."""
    halves = []
    for data in (matrix.data >> 32, matrix.data & (2**32 - 1)):
        running = np.concatenate([[0], np.cumsum(data)])
        halves.append(np.diff(running[matrix.indptr]).tolist())
    return [(high << 32) + low for high, low in zip(*halves, strict=True)]
