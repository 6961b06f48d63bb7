"""A guess on the fine grid, whose residuals are computed on that grid and read as floats."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._records.entries import Array
from .._records.vector import Vector
from . import grid
from .model import Model


@dataclass(frozen=True)
class Point:
    model: Model
    u: Array  # (x, y)
    image: Array  # (Px + Cᵀy + q, Cx)
    balance: float = 1.0  # the slack that is as sure not to be noise as a dual of 1

    @staticmethod
    def near(model: Model, x: Array | Vector, y: Array | Vector) -> "Point":
        origin = Point(model, np.zeros((1, model.n + model.m), dtype=np.int64), model.grid.q)
        parts = (
            grid.from_vector(v) if isinstance(v, Vector) else grid.from_floats(v) for v in (x, y)
        )
        return origin._plus(grid.joined(*parts))

    def moved(self, dx: Array, dy: Array) -> "Point":
        return self._plus(grid.joined(grid.from_floats(dx), grid.from_floats(dy)))

    def keeping_duals(self, rows: Array) -> "Point":
        dropped = self.u * np.concatenate([np.zeros(self.model.n, dtype=bool), ~rows])
        return self._plus(-dropped) if dropped.any() else Point(self.model, self.u, self.image)

    def rounded(self, places: int) -> Vector:
        """(x, y) to a number of binary places. Coarse values make for readable answers."""
        return grid.to_vector(self.u, places)

    @cached_property
    def x(self) -> Array:
        return grid.to_floats(self.u[:, : self.model.n])

    @cached_property
    def duals(self) -> Array:
        """y, then the w that would make the point stationary."""
        n = self.model.n
        return np.concatenate([grid.to_floats(self.u[:, n:]), -grid.to_floats(self.image[:, :n])])

    @cached_property
    def beyond(self) -> tuple[Array, Array]:
        """value − limit for the lower and the upper limits, an infinite one counting as zero."""
        n, data = self.model.n, self.model.grid
        values = grid.joined(self.image[:, n:], self.u[:, :n])
        lower, upper = (
            grid.to_floats(grid.total(values, -side)) for side in (data.lower, data.upper)
        )
        return lower, upper

    @cached_property
    def slacks(self) -> tuple[Array, Array]:
        """The room above each lower limit, and below each upper limit."""
        lower, upper = self.beyond
        return (
            np.where(self.model.lower == -np.inf, np.inf, lower),
            np.where(self.model.upper == np.inf, np.inf, -upper),
        )

    def _plus(self, step: Array) -> "Point":
        image = grid.total(self.image, self.model.grid.times(step))
        return Point(self.model, grid.total(self.u, step), image)
