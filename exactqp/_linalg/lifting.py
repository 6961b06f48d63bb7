"""Solve a large sparse nonsingular system by lifting with one float LU (Wan, 2006).

Each round guesses some fifty more bits of the solution in binary64 and subtracts them from an
exact integer residual. Once there are enough bits, one lattice reduction finds the denominator.
The result is a candidate: the caller confirms it by exact substitution.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from flint import fmpq, fmpz, fmpz_mat
from scipy.sparse import csr_matrix, identity
from scipy.sparse.linalg import splu

from .._records.entries import Array, objects
from .._records.matrix import Row
from .._records.vector import Vector
from .._runtime.clock import checkpoint
from .modular import integer_row

_DIGIT_BITS = 50
_LEAST_GAIN = 4
_MARGIN_BITS = 48


class _Stalled(Exception):
    """The float LU gains no bits: the matrix is singular or too ill-conditioned."""


def lift(rows: Sequence[Row], rhs: Sequence[fmpq], columns: Sequence[int]) -> Vector | None:
    place = {j: k for k, j in enumerate(columns)}
    scaled = [integer_row({place[j]: v for j, v in row.items() if j in place}) for row in rows]
    right, denominator = integer_row({i: rhs[i] * scale for i, (_, scale) in enumerate(scaled)})
    try:
        system = _IntegerSystem([row for row, _ in scaled])
        solution = _reconstruct(system, objects(map(int, right.values())))
    except _Stalled:
        return None
    return Vector(solution.scaled, solution.denominator * denominator)


class _IntegerSystem:
    def __init__(self, rows: list[dict[int, fmpz]]) -> None:
        self.size = len(rows)
        self.starts = np.cumsum([0, *map(len, rows)])
        self.columns = np.array([j for row in rows for j in row])
        self.values = objects(int(value) for row in rows for value in row.values())
        sums = np.add.reduceat(abs(self.values), self.starts[:-1])
        row_bits = np.array([total.bit_length() for total in sums])
        self.hadamard_bits = int(row_bits.sum())
        self.row_scales = objects(1 << bits for bits in row_bits.tolist())
        self.wrapping = self._matrix(self.values.astype(np.int64)) if row_bits.max() < 50 else None
        equilibrated = self._matrix(
            (self.values / np.repeat(self.row_scales, np.diff(self.starts))).astype(float)
        )
        try:
            # A trace of a diagonal keeps SuperLU from the structural singularity it cannot bear.
            self.lu = splu((equilibrated + 2.0**-200 * identity(self.size)).tocsc())
        except RuntimeError as error:
            raise _Stalled from error

    def _matrix(self, values: Array) -> Any:
        return csr_matrix((values, self.columns.copy(), self.starts), (self.size, self.size))

    def digits(self, residual: Array) -> Iterator[tuple[Array, int]]:
        """Pairs (d, k) such that the solution is Σ d × 2⁻ᵏ. It ends if the sum is finite."""
        position = 0
        if (excess := max(map(int.bit_length, residual // self.row_scales))) > 900:
            raise _Stalled
        last_size, slow_rounds = excess + 2_000, 0
        float_scales = None if self.wrapping is None else self.row_scales.astype(float)
        while residual.any():
            checkpoint()
            narrow = residual.dtype != object
            scales = float_scales if narrow else self.row_scales
            guess = self.lu.solve((residual / scales).astype(float))
            largest = abs(guess).max()
            if not 0 < largest < np.inf:
                raise _Stalled
            size = int(np.frexp(largest)[1])
            slow_rounds = slow_rounds + 1 if size - position > last_size - _LEAST_GAIN else 0
            if slow_rounds == 3:
                raise _Stalled
            last_size, shift = size - position, min(_DIGIT_BITS - size, 60)
            digit = np.rint(np.ldexp(guess, shift)).astype(np.int64)
            yield digit, position + shift
            position += max(shift, 0)
            residual = self._subtract(residual, digit, shift)

    def _subtract(self, residual: Any, digit: Array, shift: int) -> Any:
        """2^shift × residual − K × digit, or the same over 2^shift when the shift is negative."""
        if self.wrapping is not None and residual.dtype != object and shift >= 0:
            # The terms overflow, but their difference is small, so it is right modulo 2⁶⁴.
            residual = (residual << shift) - self.wrapping @ digit
            if abs(residual).max() >= 2**61:
                raise _Stalled
            return residual
        terms = self.values * digit.astype(object)[self.columns]
        product = np.add.reduceat(terms, self.starts[:-1])
        residual = (residual.astype(object) << max(shift, 0)) - (product << max(-shift, 0))
        if self.wrapping is not None and abs(residual).max() < 2**60:
            return residual.astype(np.int64)
        return residual


def _reconstruct(system: _IntegerSystem, rhs: Array) -> Vector:
    """Lift until a random combination of the unknowns gives up its denominator."""
    weights = np.random.default_rng(0).integers(1, 2**16, system.size)
    digits: list[tuple[Array, int]] = []
    probe, position, next_try = fmpz(0), 0, 256
    for digit, k in system.digits(rhs):
        # This digit bounds the error of all before it.
        known = k - _DIGIT_BITS - 2
        if known >= next_try:
            checkpoint(f"lifting {system.size:,} unknowns, {known:,} bits")
            error_bits = position - known + 16 + system.size.bit_length()
            if denominator := _denominator(probe, position, error_bits):
                return _numerators(digits, denominator, known)
            if known > 3 * system.hadamard_bits + 1_000:
                raise _Stalled
            next_try = known * 9 // 8
        digits.append((digit, k))
        weighted = (int(weights @ (digit >> 25)) << 25) + int(weights @ (digit & (2**25 - 1)))
        probe = (probe << max(k - position, 0)) + (fmpz(weighted) << max(position - k, 0))
        position = max(position, k)
    if not digits:
        return Vector.zeros(system.size)
    totals, bits = _sums(digits)
    return Vector(totals, fmpz(1) << bits)


def _denominator(value: fmpz, bits: int, error_bits: int) -> fmpz | None:
    """The denominator of a fraction that is far closer to value/2^bits than chance allows."""
    error = fmpz(1) << max(error_bits, 0)
    reduced = fmpz_mat([[error, value % (fmpz(1) << bits)], [0, fmpz(1) << bits]]).lll()
    length = max(reduced[0, 0].bit_length(), reduced[0, 1].bit_length())
    if 2 * length + _MARGIN_BITS < bits + error_bits:
        return abs(reduced[0, 0]) // error
    return None


def _numerators(digits: list[tuple[Array, int]], denominator: fmpz, known: int) -> Vector:
    """Round denominator × unknown. Each needs only half the bits that found the denominator."""
    known = min(known, denominator.bit_length() + 512)
    totals, bits = _sums([(d, k) for d, k in digits if k - _DIGIT_BITS - 2 <= known])
    digits.clear()
    half, numerators, extra = fmpz(1) << (bits - 1), [], fmpz(1)
    for total in totals:
        checkpoint()
        product = total * denominator
        numerator = (product + half) >> bits
        if (product - (numerator << bits)).bit_length() > bits - _MARGIN_BITS:
            # The random combination can cancel a small factor of the denominator.
            missed = _denominator(product, bits, denominator.bit_length() + bits - known + 2)
            if not missed:
                raise _Stalled
            denominator *= missed
            extra *= missed
            numerator = (product * missed + half) >> bits
        numerators.append((numerator, extra))
    return Vector((value * (extra // then) for value, then in numerators), denominator)


def _sums(digits: list[tuple[Array, int]]) -> tuple[Iterator[fmpz], int]:
    """Each unknown's Σ d × 2⁻ᵏ as an integer over 2^bits, assembled in 32-bit limbs."""
    bits = max(1, max(k for _, k in digits))
    count = (bits - min(k for _, k in digits)) // 32 + 4
    limbs = np.zeros((count, digits[0][0].size), dtype=np.int64)
    for digit, k in digits:
        limb, offset = divmod(bits - k, 32)
        limbs[limb] += (digit & (2 ** (32 - offset) - 1)) << offset
        limbs[limb + 1] += digit >> (32 - offset)
    for low, high in pairwise(limbs):
        high += low >> 32
    words = np.ascontiguousarray(limbs.astype("<u4").T)
    return (fmpz(int.from_bytes(row.tobytes(), "little", signed=True)) for row in words), bits
