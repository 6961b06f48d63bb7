"""Exact vectors over one common denominator, so that long answers cost no gcd per entry."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import compress, repeat
from numbers import Number
from typing import Any, cast, overload

import numpy as np
from flint import fmpq, fmpq_mat, fmpz

from .arraylike import ArrayLike
from .decimals import brief
from .fraction import Formattable
from .numbers import Exact, coprime_fraction, finite, to_float
from .pickling import public
from .text import legible

_PLAIN_NUMBERS = (fmpq, fmpz, int)
# So few entries can always share a denominator.
_FEW = 40
_GCD_BATCH = 64
_LONG_BITS = 2_000


@public()
class Vector(ArrayLike, Sequence[Fraction]):
    """An exact vector: an immutable sequence of Fractions that also acts as a NumPy array.

    Arithmetic with integers and Fractions stays exact, and anything with a float in it gives
    floats. Entry i is held as ``scaled[i] / denominator``, in FLINT's numbers.

    Examples
    --------
    >>> import exactqp
    >>> x = exactqp.Vector.of(["1/3", 0, 2])
    >>> 3 * x, int((x != 0).sum()), x.to_numpy().round(2).tolist()
    ([1, 0, 6], 2, [0.33, 0.0, 2.0])
    """

    def __init__(self, scaled: Iterable[fmpq | fmpz], denominator: fmpz | int = 1) -> None:
        self.scaled = tuple(scaled)
        self.denominator: fmpz = denominator if type(denominator) is fmpz else fmpz(denominator)

    @staticmethod
    def of(values: Iterable[Any]) -> "Vector":
        """Return the exact values of any numbers as a Vector."""
        if isinstance(values, Vector):
            return values
        values = list(values)
        if values and all(type(v) in (Fraction, Formattable) for v in values):
            return Vector.from_ratios([(fmpz(v.numerator), fmpz(v.denominator)) for v in values])
        entries = [v if type(v) in _PLAIN_NUMBERS else finite(v) for v in values]
        if len(entries) > _FEW and not _affordable(Counter(v.denominator for v in entries)):
            return Vector(map(fmpq, entries))
        scaled, common = fmpq_mat(1, len(entries), entries).numer_denom()
        return Vector(scaled.entries(), common)

    @staticmethod
    def from_ratios(ratios: Sequence[tuple[fmpz, fmpz]]) -> "Vector":
        """From pairs (p, q), q > 0, with no gcd for each."""
        distinct = Counter(q for _, q in ratios)
        if not (common := _affordable(distinct)):
            return Vector(fmpq(p, q) for p, q in ratios)
        factors = {q: common // q for q in distinct}
        return Vector((p * factors[q] for p, q in ratios), common)

    @staticmethod
    def zeros(length: int) -> "Vector":
        return Vector([fmpz(0)] * length)

    @cached_property
    def is_integral(self) -> bool:
        """Whether every scaled entry is one of FLINT's integers."""
        return set(map(type, self.scaled)) <= {fmpz}

    def rational(self, i: int) -> fmpq:
        return fmpq(self.scaled[i]) / self.denominator

    def rationals(self) -> list[fmpq]:
        if self.is_integral:
            return list(map(fmpq, self.scaled, repeat(self.denominator)))
        return [fmpq(entry) / self.denominator for entry in self.scaled]

    def take(self, indices: Iterable[int]) -> "Vector":
        return Vector((self.scaled[i] for i in indices), self.denominator)

    def lowest_terms(self) -> Iterator[tuple[fmpz, fmpz]]:
        """Each entry as coprime (p, q)."""
        numerators, below = [entry.numerator for entry in self.scaled], self.denominator
        long = below.bit_length() >= _LONG_BITS
        divisors = _gcds(numerators, below) if long else map(below.gcd, numerators)
        for entry, p, divisor in zip(self.scaled, numerators, divisors, strict=True):
            yield p // divisor, below // divisor * entry.denominator

    def to_numpy(self) -> Any:
        """The nearest floats, as a NumPy array."""
        below = int(self.denominator)
        try:
            return np.array([int(v.numerator) / (int(v.denominator) * below) for v in self.scaled])
        except OverflowError:
            return np.array([to_float(v) for v in self.rationals()])

    @cached_property
    def _fractions(self) -> tuple[Fraction, ...]:
        return tuple(coprime_fraction(p, q) for p, q in self.lowest_terms())

    def __len__(self) -> int:
        return len(self.scaled)

    def __iter__(self) -> Iterator[Fraction]:
        return iter(self._fractions)

    @overload
    def __getitem__(self, index: int) -> Fraction: ...
    @overload
    def __getitem__(self, index: slice) -> "Vector": ...
    def __getitem__(self, index: Any) -> "Fraction | Vector":
        if isinstance(index, list) or getattr(index, "ndim", 0) > 0:
            return self.take(np.arange(len(self))[index].tolist())
        if isinstance(index, slice):
            return Vector(self.scaled[index], self.denominator)
        if "_fractions" in vars(self):
            return self._fractions[int(index)]
        entry = self.rational(index)
        return coprime_fraction(entry.p, entry.q)

    def __eq__(self, other: object) -> Any:
        """Against a number, entry by entry. Against a sequence, as a whole."""
        if isinstance(other, Number | np.bool_):
            return np.array([entry == other for entry in self], dtype=bool)
        return self._fractions == tuple(other) if isinstance(other, Sequence) else NotImplemented

    def __ne__(self, other: object) -> Any:
        equal = self.__eq__(other)
        return equal if equal is NotImplemented else equal ^ True

    def __hash__(self) -> int:
        return hash(self._fractions)

    def _like(self, values: Iterable[Any]) -> "Vector":
        return Vector.of(values)

    def __repr__(self) -> str:
        shown = [brief(entry, 24) for entry in self[:12]]
        return legible(f"[{', '.join(shown)}{', …' if len(self) > 12 else ''}]")


def _gcds(values: list[fmpz], number: fmpz) -> Iterator[fmpz]:
    """The gcd of each with a long number, by one long gcd for the product of each batch.

    A value that shares most of the number would spoil its batch, and its own gcd is quick.
    """
    most = number
    for start in range(0, len(values), _GCD_BATCH):
        batch, product = values[start : start + _GCD_BATCH], fmpz(1)
        remainders = [value % most for value in batch]
        for value in compress(batch, remainders):
            product = product * value % number
        shared = product.gcd(number)
        for value, remainder in zip(batch, remainders, strict=True):
            yield (divisor := value.gcd(shared if remainder else number))
            if remainder and 2 * (common := most.gcd(divisor)).bit_length() > number.bit_length():
                most = common


def _affordable(denominators: Counter[fmpz]) -> fmpz | None:
    """Their lcm, unless they are unrelated: it would be huge, and they had better stay apart."""
    size = sum(q.bit_length() * count for q, count in denominators.items())
    most_bits, common = (16 * size + 2**26) // max(denominators.total(), 1), fmpz(1)
    for q in denominators:
        if common % q and (common := common.lcm(q)).bit_length() > most_bits:
            return None
    return common


def integers(vector: Vector) -> tuple[fmpz, ...]:
    """The scaled entries of a vector that `is_integral`."""
    return cast(tuple[fmpz, ...], vector.scaled)


def sizes(vector: Vector) -> list[Exact]:
    """The absolute values of the scaled entries."""
    return list(map(abs, integers(vector)))
