"""Exact claims. Each yields nothing if it holds, and a Breach if it does not."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from flint import fmpq

from ..._core.numbers import ONE
from ..._core.vector import Vector, sizes
from ..._linalg import combine


class Breach(NamedTuple):
    """A claim that fails. The residual is |left − right| / (1 + their size), or 1 for a yes/no."""

    claim: str
    residual: fmpq
    values: dict[str, Any]


Breaches = Iterator[Breach]


def require(claim: str, holds: Any, **values: Any) -> Breaches:
    if not holds:
        yield Breach(claim, ONE, values)


def _gap(left: fmpq, right: fmpq) -> fmpq:
    return abs(left - right) / (1 + max(abs(left), abs(right)))


def equal(claim: str, **values: Any) -> Breaches:
    left, right = values.values()
    if isinstance(left, float) or isinstance(right, float):
        yield from require(claim, type(left) is type(right) and left == right, **values)
    elif left != right:
        yield Breach(claim, _gap(left, right), values)


def at_least(claim: str, **values: fmpq) -> Breaches:
    left, right = values.values()
    if left < right:
        yield Breach(claim, _gap(left, right), values)


def equal_vectors(claim: str, **values: Vector) -> Breaches:
    left, right = values.values()
    difference = combine((1, left), (-1, right))
    if any(difference.scaled):
        k = max(range(len(left)), key=sizes(difference).__getitem__)
        size = 1 + max(map(abs, left.rationals() + right.rationals()))
        entries = {f"{name}[{k}]": vector.rational(k) for name, vector in values.items()}
        yield Breach(claim, abs(difference.rational(k)) / size, entries)
