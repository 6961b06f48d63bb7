"""A guess in fixed point, whose residuals are computed in fixed point and read as floats."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._core.entries import Array
from ..._core.vector import Vector
from . import fixed_point
from .workspace import Workspace


@dataclass(frozen=True)
class Point:
    work: Workspace
    u: Array  # (x, y)
    image: Array  # (Px + Cᵀy + q, Cx)
    balance: float = 1.0  # the slack that is as sure not to be noise as a dual of 1

    @staticmethod
    def near(work: Workspace, x: Array | Vector, y: Array | Vector) -> "Point":
        origin = Point(work, np.zeros((1, work.n + work.m), dtype=np.int64), work.fixed_point.q)
        parts = (
            fixed_point.from_vector(v, work.depth)
            if isinstance(v, Vector)
            else fixed_point.from_floats(v, work.depth)
            for v in (x, y)
        )
        return origin._plus(fixed_point.joined(*parts))

    def moved(self, dx: Array, dy: Array) -> "Point":
        parts = (fixed_point.from_floats(move, self.work.depth) for move in (dx, dy))
        return self._plus(fixed_point.joined(*parts))

    def keeping_duals(self, rows: Array) -> "Point":
        dropped = self.u * np.concatenate([np.zeros(self.work.n, dtype=bool), ~rows])
        return self._plus(-dropped) if dropped.any() else Point(self.work, self.u, self.image)

    def rounded(self, places: int) -> Vector:
        """(x, y) to a number of binary places. Coarse values make for readable answers."""
        return fixed_point.to_vector(self.u, self.work.depth, places)

    @cached_property
    def x(self) -> Array:
        return self._floats(self.u[:, : self.work.n])

    @cached_property
    def duals(self) -> Array:
        """y, then the w that would make the point stationary."""
        n = self.work.n
        return np.concatenate([self._floats(self.u[:, n:]), -self._floats(self.image[:, :n])])

    @cached_property
    def beyond(self) -> tuple[Array, Array]:
        """value − bound for the lower and the upper bounds, an infinite one counting as zero."""
        n, data = self.work.n, self.work.fixed_point
        values = fixed_point.joined(self.image[:, n:], self.u[:, :n])
        lower, upper = (
            self._floats(fixed_point.total(values, -side)) for side in (data.lower, data.upper)
        )
        return lower, upper

    @cached_property
    def slacks(self) -> tuple[Array, Array]:
        """The room above each lower bound, and below each upper bound."""
        lower, upper = self.beyond
        return (
            np.where(self.work.lower == -np.inf, np.inf, lower),
            np.where(self.work.upper == np.inf, np.inf, -upper),
        )

    def _floats(self, v: Array) -> Array:
        return fixed_point.to_floats(v, self.work.depth)

    def _plus(self, step: Array) -> "Point":
        image = fixed_point.total(self.image, self.work.fixed_point.times(step))
        return Point(self.work, fixed_point.total(self.u, step), image)
