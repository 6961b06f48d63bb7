"""The records of an explicit solution. docs/formats.md says what its certificate must meet."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from .._core.entries import Array
from .._core.numbers import finite, to_fraction
from .._core.pickling import public
from .._core.vector import Vector

Key = tuple[str, int, str]  # such as ("row", 2, "upper")
Weights = Mapping[int, Sequence[fmpq]]  # an affine weight for some of the one-sided constraints


class LeastNorm(NamedTuple):
    """Why x is the least of the minimisers.

    The multipliers `support` are those at `theta`. Each of the `weights` holds those of the
    constraints, and after them those of the columns of P.
    """

    theta: Vector
    support: Weights
    weights: Sequence[Weights]


class Wall(NamedTuple):
    """Farkas weights, or a ray, that show half of the space to have no optimum."""

    kind: str  # "farkas" or "ray"
    vector: Vector


@public()
@dataclass(frozen=True, eq=False)
class Region:
    """A polytope Gθ ≤ h, on which the minimiser is x = Kθ + k.

    Attributes
    ----------
    G, h, K, k : numpy.ndarray
        Their entries are Fractions. The largest entry in each row of G is ±1.
    active : tuple
        The constraints that are active on the whole region, each as (kind, index, side).
    multipliers, least_norm
        Its part of the certificate.
    """

    G: Array
    h: Array
    K: Array
    k: Array
    active: tuple[Key, ...]
    multipliers: Sequence[Weights] = field(default=(), repr=False)
    least_norm: LeastNorm | None = field(default=None, repr=False)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Region)
            and self.active == other.active
            and all(np.array_equal(getattr(self, name), getattr(other, name)) for name in "GhKk")
        )

    def __hash__(self) -> int:
        return hash(self.active)


def fractions(rows: Iterable[Iterable[Any]], width: int) -> Array:
    """A matrix of Fractions that cannot be changed."""
    entries = [to_fraction(finite(v)) for row in rows for v in row]
    matrix = np.array(entries, dtype=object).reshape(-1, width)
    matrix.setflags(write=False)
    return matrix
