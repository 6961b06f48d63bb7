"""Vector operations that keep one common denominator."""

from collections.abc import Iterable
from itertools import repeat, starmap
from operator import add, mul

from flint import fmpq, fmpz

from .._core.numbers import Exact
from .._core.vector import Vector


def dot(u: Vector, v: Vector) -> fmpq:
    return fmpq(sum(map(mul, u.scaled, v.scaled), fmpz(0))) / (u.denominator * v.denominator)


def combine(*terms: tuple[fmpq | int, Vector]) -> Vector:
    """Σ coefficient × vector."""
    denominator = fmpz(1)
    for coefficient, vector in terms:
        denominator = denominator.lcm(coefficient.denominator * vector.denominator)
    factors = [
        c.numerator * (denominator // (c.denominator * vector.denominator)) for c, vector in terms
    ]
    first, *others = (
        vector.scaled if factor == 1 else map(mul, vector.scaled, repeat(factor))
        for factor, (_, vector) in zip(factors, terms, strict=True)
    )
    total: Iterable[Exact] = first
    for other in others:
        total = starmap(add, zip(total, other, strict=True))
    return Vector(total, denominator)


def spread(vector: Vector, places: Iterable[int], length: int) -> Vector:
    """A vector of zeros with the given entries added at the given places."""
    scaled: list[Exact] = [fmpz(0)] * length
    for place, entry in zip(places, vector.scaled, strict=True):
        scaled[place] = scaled[place] + entry if scaled[place] else entry
    return Vector(scaled, vector.denominator)


def reduced(vector: Vector) -> Vector:
    """Over the least denominator. Without this, those of successive sums pile up."""
    shared: fmpz = vector.denominator
    for entry in vector.scaled:
        if entry.numerator % shared:
            shared = shared.gcd(entry.numerator)
    scaled = [v // shared if type(v) is fmpz else v / shared for v in vector.scaled]
    return Vector(scaled, vector.denominator // shared)
