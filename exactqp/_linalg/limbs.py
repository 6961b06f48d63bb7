"""Long numbers cut into limbs so short that machine arithmetic multiplies them without loss."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from flint import fmpz
from scipy import sparse

from .._core.entries import Array, objects
from .structure import is_dense

# How many unknowns are assembled at a time, which bounds the scratch memory.
_CHUNK = 8_192


def float_parts(integers: Array) -> list[Array]:
    """Arrays of floats whose exact sum is the given array of Python integers."""
    parts = [integers.astype(float)]
    while abs(parts[-1]).max(initial=0) >= 2.0**53:
        integers = integers - objects(map(int, parts[-1].tolist()))
        parts.append(integers.astype(float))
    return parts


def cut(parts: Sequence[Array], bits: int, most: int = 10**6) -> Iterator[tuple[Array, Array]]:
    """Limb after limb of numbers of size at most 1: the places not yet used up, and their limbs.

    The number is Σ limb[k] × 2^(−bits × (k + 1)), and each limb is a float that holds an integer.
    """
    rest, at = np.array(parts), np.arange(parts[0].size)
    for _ in range(most):
        rest *= 2.0**bits
        limbs = np.rint(rest)
        rest -= limbs
        yield at, limbs.sum(axis=0)
        left = rest.any(axis=0)
        if not (count := np.count_nonzero(left)):
            return
        if 2 * count < left.size:
            rest, at = rest[:, left], at[left]


def plane(shape: tuple[int, int], rows: Array, columns: Array, limbs: Array, dense: bool) -> Any:
    """One limb of a matrix whose entries are in row order: floats for BLAS, or sparse integers."""
    if dense and is_dense(int(np.count_nonzero(limbs)), *shape):
        matrix = np.zeros(shape)
        matrix[rows, columns] = limbs
        return matrix
    used = limbs.nonzero()[0]
    starts = rows[used].searchsorted(np.arange(shape[0] + 1))
    return sparse.csr_matrix(
        (limbs[used].astype(float if dense else np.int64), columns[used], starts), shape
    )


def assembled(digits: Sequence[Array], bits: int) -> Iterator[fmpz]:
    """Each entry's digits, the most significant first and of either sign, as one integer."""
    count = bits * len(digits) // 32 + 4
    for start in range(0, digits[0].size, _CHUNK):
        part = np.array([digit[start : start + _CHUNK] for digit in reversed(digits)])
        words = np.zeros((count, part.shape[1]), dtype=np.int64)
        word, offset = np.divmod(np.arange(len(digits)) * bits, 32)
        # Digits that are this many apart never share a word.
        stride = -(-32 // bits)
        for first in range(stride):
            some, at, shift = part[first::stride], word[first::stride], offset[first::stride, None]
            words[at] += (some & ((1 << (32 - shift)) - 1)) << shift
            words[at + 1] += some >> (32 - shift)
        for low, high in zip(words, words[1:], strict=False):  # noqa: RUF007
            high += low >> 32
        for row in np.ascontiguousarray(words.astype("<u4").T):
            yield fmpz(int.from_bytes(row, "little", signed=True))
