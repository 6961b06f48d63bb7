"""Vector operations that keep one common denominator."""

from collections.abc import Iterable
from operator import mul

from flint import fmpq, fmpz

from .._records.numbers import ZERO
from .._records.vector import Vector


def dot(u: Vector, v: Vector) -> fmpq:
    return sum(map(mul, u.scaled, v.scaled), ZERO) / (u.denominator * v.denominator)


def combine(*terms: tuple[fmpq | int, Vector]) -> Vector:
    """Σ coefficient × vector."""
    denominator = fmpz(1)
    for coefficient, vector in terms:
        denominator = denominator.lcm(coefficient.denominator * vector.denominator)
    factors = [
        c.numerator * (denominator // (c.denominator * vector.denominator)) for c, vector in terms
    ]
    columns = zip(*(vector.scaled for _, vector in terms), strict=True)
    return Vector((sum(map(mul, factors, column)) for column in columns), denominator)


def spread(vector: Vector, places: Iterable[int], length: int) -> Vector:
    """A vector of zeros with the given entries added at the given places."""
    scaled = [fmpz(0)] * length
    for place, entry in zip(places, vector.scaled, strict=True):
        scaled[place] = scaled[place] + entry
    return Vector(scaled, vector.denominator)
