"""Solve a large nonsingular system by lifting with one float LU (Wan, 2006).

Each round guesses up to fifty more bits of the solution in binary64 and subtracts them from an
exact residual, which is held in limbs. Once there are enough bits, one lattice reduction finds the
denominator. The result is a candidate: the caller confirms it by exact substitution.
"""

from collections.abc import Iterator, Sequence
from itertools import chain, islice

import numpy as np
from flint import fmpq, fmpz, fmpz_mat
from scipy import sparse

from .._core.entries import Array, Entries, binary_parts, objects
from .._core.matrix import Row
from .._core.vector import Vector, integers
from .._runtime.clock import checkpoint, expect_answer_of
from .floating import Singular, accuracy, factorised, suits_blas
from .limbs import assembled, cut, float_parts, plane
from .modular import integer_row

_MOST_GAIN, _LEAST_GAIN = 50, 5
# Of the bits that a trial solve gains, these are not counted on.
_CAUTION_BITS = 2
# The longest limbs whose products, summed along a row, fit in a float or in an int64.
_DENSE_LIMB, _SPARSE_LIMB = 24, 28
# A fraction must be this many bits closer than chance allows.
_MARGIN_BITS = 48
# Reconstructing k numbers at once needs 1 + 1/k times the answer's bits, but a dearer reduction.
_PROBES = ((1_000_000, 4), (100_000, 3), (0, 2))


def lift(rows: Sequence[Row], rhs: Sequence[fmpq], columns: Sequence[int]) -> Vector | None:
    place = {j: k for k, j in enumerate(columns)}
    cleared = [integer_row({place[j]: v for j, v in row.items() if j in place}) for row in rows]
    K = Entries(
        (len(rows), len(rows)),
        np.arange(len(rows)).repeat([len(row) for row, _ in cleared]),
        np.fromiter(chain.from_iterable(row for row, _ in cleared), np.int64),
        objects(map(int, chain.from_iterable(row.values() for row, _ in cleared))),
    )
    return lift_entries(K, Vector.of(v * scale for v, (_, scale) in zip(rhs, cleared, strict=True)))


def lift_entries(K: Entries, rhs: Vector) -> Vector | None:
    """K holds floats or Python integers. None if binary64 gains no bits on it."""
    if not rhs.is_integral:
        cleared, common = integer_row(dict(enumerate(rhs.scaled)))
        rhs = Vector(cleared.values(), common * rhs.denominator)
    try:
        with np.errstate(all="ignore"):
            system = Lifting(K)
            if not any(rhs.scaled):
                return Vector.zeros(len(rhs))
            found = system.solve(objects(map(int, rhs.scaled)))
    except (Singular, OverflowError):
        return None
    return Vector(found.scaled, found.denominator * rhs.denominator)


class Lifting:
    """A matrix of floats or Python integers. Its rows and then its columns are scaled to near 1."""

    def __init__(self, K: Entries) -> None:
        K, self.size = K.by_rows(), K.shape[0]
        parts = float_parts(K.values) if K.values.dtype == object else [K.values]
        starts = K.rows.searchsorted(np.arange(self.size + 1))
        if not np.diff(starts).all():
            raise Singular
        exponents = np.frexp(parts[0])[1]
        self.row_shifts = np.maximum.reduceat(exponents, starts[:-1])
        self.column_shifts = np.full(self.size, -2_000, dtype=exponents.dtype)
        np.maximum.at(self.column_shifts, K.columns, exponents - self.row_shifts[K.rows])
        shifts = self.row_shifts[K.rows] + self.column_shifts[K.columns]
        parts = [np.ldexp(part, -shifts) for part in parts]
        rounded = sparse.csr_matrix((parts[0], K.columns, starts), K.shape, copy=True)
        self.guess = factorised(rounded, many_uses=True)
        self.gain = min(int(accuracy(rounded, self.guess)) - _CAUTION_BITS, _MOST_GAIN)
        self.K, self.parts, self.dense = K, parts, suits_blas(rounded)
        self.entry_bits = -min(int(binary_parts(p[p != 0])[1].min(initial=0)) for p in parts)
        self.probes = next(k for work, k in _PROBES if rounded.nnz + 20 * self.size >= work)

    def solve(self, rhs: Array) -> Vector:
        """Return a candidate for the exact solution. `rhs` holds Python integers."""
        for gain in self._gains():
            if (found := self._reconstruct(rhs, gain)) is not None:
                return found
        raise Singular

    def approximate(self, rhs: Vector, precision: int) -> Vector:
        """Return the solution to so many bits of its largest entry."""
        if not any(rhs.scaled):
            return rhs
        if not rhs.is_integral:
            raise Singular
        whole = objects(map(int, integers(rhs)))
        top = self._magnitude(whole)
        for gain in self._gains():
            bits, count = self._limb_shape(gain)
            rounds = -(-precision // (step := bits * count))
            digits = list(islice(self._digits(whole, top, bits, count), rounds))
            if len(digits) == rounds:
                u = self._unscaled(Vector(assembled(digits, step), fmpz(1) << step * rounds), top)
                return Vector(u.scaled, u.denominator * rhs.denominator)
        raise Singular

    def _gains(self) -> list[int]:
        """A round that gains less than was hoped is found out, and all starts again with less."""
        return [gain for gain in (self.gain, self.gain - 5, self.gain // 2) if gain >= _LEAST_GAIN]

    def _limb_shape(self, gain: int) -> tuple[int, int]:
        """The bits of a limb, and how many limbs a round gains."""
        if not self.dense and self.entry_bits <= gain:
            # With one limb only the residual must fit: the terms may overflow, modulo 2⁶⁴.
            return gain, 1
        longest = _DENSE_LIMB if self.dense else _SPARSE_LIMB
        if gain <= longest + 4 or self.dense:
            return min(gain, longest), 1
        return min(gain // 2, longest), 2

    def _digits(self, rhs: Array, top: int, bits: int, count: int) -> Iterator[Array]:
        """The digits of u × 2^−top in base 2^(bits × count). It ends when they grow too large."""
        K, n = self.K, self.size
        planes = [
            plane(K.shape, K.rows[at], K.columns[at], limbs, self.dense)
            for at, limbs in cut(self.parts, bits)
        ]
        depth = len(planes)
        if not self.dense:
            planes = [sparse.vstack(planes, "csr")]
        # Row k of the residual is worth 2^(−bits × (k + 1)). Only the top row ever takes a carry.
        residual = np.zeros((max(depth, 64 // bits) + count + 1, n), dtype=np.int64)
        feed = _limbs_of(rhs, self.row_shifts.astype(int) + top, bits)
        for row, limb in zip(residual, feed, strict=False):
            row += limb
        worth = 2.0 ** (bits * (count - 1 - np.arange(len(residual))))
        largest, half = 2.0 ** (bits * count + 2), 1 << (bits - 1)
        while True:
            guess = self.guess(worth @ residual)
            if not guess @ guess < largest * largest and not abs(guess).max() < largest:
                return
            np.rint(guess, out=guess)
            yield (digit := guess.astype(np.int64))
            high = (digit + half) >> bits if count == 2 else None
            for piece in (digit,) if high is None else (high, digit - (high << bits)):
                residual[1] += residual[0] << bits
                residual[:-1] = residual[1:]
                residual[-1] = next(feed, 0)
                if self.dense:
                    for row, matrix in zip(residual, planes, strict=False):
                        row -= (matrix @ guess).astype(np.int64)
                else:
                    residual[:depth] -= (planes[0] @ piece).reshape(depth, n)

    def _reconstruct(self, rhs: Array, gain: int) -> Vector | None:
        """Lift until a few random combinations of the unknowns give up their denominator."""
        bits, count = self._limb_shape(gain)
        step, top = bits * count, self._magnitude(rhs)
        weights = np.random.default_rng(0).integers(1, 2**16, (self.size, self.probes))
        digits: list[Array] = []
        sums: list[Array] = []
        lattice = _Lattice(self.probes)
        # Hadamard's bound on the determinant, and the length of the right side.
        longest = self.size * (self.entry_bits + self.size.bit_length()) + abs(top) + 4_000
        error_bits, next_try = 19 + self.size.bit_length(), 256
        for digit in self._digits(rhs, top, bits, count):
            digits.append(digit)
            if len(digits) % 16 == 0:
                checkpoint()
            if (known := step * len(digits)) < next_try:
                continue
            expect_answer_of(self.size * known)
            checkpoint(f"lifting {self.size:,} unknowns, {known:,} bits")
            for start in range(len(sums), len(digits), 64):
                fresh = np.array(digits[start : start + 64])
                sums += list(np.hstack([(fresh >> 26) @ weights, (fresh & (2**26 - 1)) @ weights]))
            halves = list(assembled(sums, step))
            probes = [(halves[k] << 26) + halves[k + self.probes] for k in range(self.probes)]
            denominator = lattice.denominator(probes, known, error_bits)
            if denominator and (found := _numerators(digits, step, denominator)) is not None:
                return self._unscaled(found, top)
            if known > 3 * longest:
                raise Singular
            next_try = known * 9 // 8
        return None

    def _magnitude(self, rhs: Array) -> int:
        """A number of bits that the scaled right side and the scaled solution both stay within."""
        lengths = np.array(list(map(int.bit_length, rhs)))
        dropped = (lengths - 60).clip(0)
        excess = int((lengths - self.row_shifts)[lengths > 0].max())
        leading = (rhs >> objects(dropped.tolist())).astype(float)
        size = abs(self.guess(np.ldexp(leading, dropped - self.row_shifts - excess))).max()
        return excess + max(int(np.frexp(size)[1]), 0)

    def _unscaled(self, u: Vector, top: int) -> Vector:
        shifts = top - self.column_shifts.astype(int)
        below = max(0, -int(shifts.min()))
        scaled = [v << s for v, s in zip(u.scaled, (shifts + below).tolist(), strict=True)]
        denominator = u.denominator << below
        # The scaling leaves a power of two in every number, which would lengthen all that follows.
        seen = denominator
        for v in scaled:
            seen |= v
        twos = (seen & -seen).bit_length() - 1
        for k, v in enumerate(scaled):
            scaled[k] = v >> twos
        return Vector(scaled, denominator >> twos)


def _limbs_of(values: Array, places: Array, bits: int) -> Iterator[Array]:
    """The limbs of values × 2^−places, until they are used up."""
    depth = max(-(-int(places.max()) // bits), 1)
    values = values << objects((depth * bits - places).tolist())
    yield (values >> ((depth - 1) * bits)).astype(np.int64)
    for k in reversed(range(depth - 1)):
        yield ((values >> (k * bits)) & (2**bits - 1)).astype(np.int64)


class _Lattice:
    """Finds the common denominator of k numbers that are known to more and more bits."""

    def __init__(self, k: int) -> None:
        # Each reduction starts from the last one's basis, and so pays for the new bits alone.
        self.basis = fmpz_mat([[int(i == j) for j in range(k + 1)] for i in range(k + 1)])

    def denominator(self, values: Sequence[fmpz], bits: int, error_bits: int) -> fmpz | None:
        """That of fractions which are far closer to values/2^bits than chance allows."""
        error, one, k = fmpz(1) << max(error_bits, 0), fmpz(1) << bits, len(values)
        lattice = [[error, *values]]
        lattice += [[one * (i == j) for j in range(k + 1)] for i in range(1, k + 1)]
        reduced, change = (self.basis * fmpz_mat(lattice)).lll(True)
        self.basis = change * self.basis
        length = max(entry.bit_length() for entry in reduced.tolist()[0])
        if (k + 1) * length + _MARGIN_BITS < k * bits + error_bits:
            return abs(self.basis[0, 0])
        return None


def _numerators(digits: list[Array], step: int, denominator: fmpz) -> Vector | None:
    """Round denominator × unknown. Each needs few more bits than the denominator has."""
    digits = digits[: (denominator.bit_length() + 512) // step + 1]
    bits = step * len(digits)
    half, numerators, extra = fmpz(1) << (bits - 1), [], fmpz(1)
    for total in assembled(digits, step):
        checkpoint()
        product = total * denominator
        numerator = (product + half) >> bits
        if (product - (numerator << bits)).bit_length() > bits - _MARGIN_BITS:
            # The random combinations can cancel a small factor of the denominator.
            missed = _Lattice(1).denominator(
                [product % (half << 1)], bits, denominator.bit_length() + 4
            )
            if not missed:
                return None
            denominator *= missed
            extra *= missed
            numerator = (product * missed + half) >> bits
        numerators.append((numerator, extra))
    return Vector(
        (value if then == extra else value * (extra // then) for value, then in numerators),
        denominator,
    )
