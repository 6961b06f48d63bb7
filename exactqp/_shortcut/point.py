"""A guess on a fine binary grid, whose residuals are computed on that grid and read as floats.

Limits are numbered as one list: the m rows, then the n variables.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpz

from .._intake.problem import Problem, exact_view, float_view
from .._records.data import Limit, to_scipy
from .._records.entries import Array, floats, objects
from .._records.matrix import Matrix
from .._records.vector import Vector

GRID_BITS = 200


class Model:
    """A problem in both the forms that the route needs."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.m, self.n = problem, problem.m, problem.n
        self.exact, self.rounded = exact_view(problem), float_view(problem)
        self.lower: list[Limit] = self.exact.lo + self.exact.lb
        self.upper: list[Limit] = self.exact.up + self.exact.ub
        pairs = zip(self.lower, self.upper, strict=True)
        self.equality = np.array([lo is not None and lo == up for lo, up in pairs])

    @cached_property
    def P(self) -> Any:
        return to_scipy(self.rounded.P)

    @cached_property
    def C(self) -> Any:
        return to_scipy(self.rounded.C)

    @cached_property
    def q(self) -> Array:
        return on_grid(Vector(self.exact.q))

    @cached_property
    def sides(self) -> list[tuple[Array, Array]]:
        """For each side, the places of its finite limits, and their values in grid units."""
        sides = []
        for limits in (self.lower, self.upper):
            places = [k for k, limit in enumerate(limits) if limit is not None]
            sides.append((np.array(places, dtype=int), on_grid(Vector(limits[k] for k in places))))
        return sides


@dataclass(frozen=True)
class Point:
    model: Model
    x: Array  # integers, in grid units
    y: Array
    balance: float = 1.0  # the slack that is as sure not to be noise as a dual of 1

    @staticmethod
    def near(model: Model, x: Array | Vector, y: Array | Vector) -> "Point":
        return Point(model, on_grid(x), on_grid(y))

    def moved(self, dx: Array, dy: Array) -> "Point":
        return Point(self.model, self.x + on_grid(dx), self.y + on_grid(dy))

    def keeping_duals(self, rows: Array) -> "Point":
        return Point(self.model, self.x, np.where(rows, self.y, fmpz(0)))

    @cached_property
    def duals(self) -> Array:
        """y, then the w that would make the point stationary."""
        data = self.model.exact
        gradient = _times(data.P, self.x) + self.model.q + _times(data.C.T, self.y)
        return np.concatenate([off_grid(self.y), -off_grid(gradient)])

    @cached_property
    def slacks(self) -> tuple[Array, Array]:
        """The room above each lower limit, and below each upper limit."""
        values = np.concatenate([_times(self.model.exact.C, self.x), self.x])
        rooms = np.full((2, values.size), np.inf)
        for room, sign, (places, limits) in zip(rooms, (1, -1), self.model.sides, strict=True):
            room[places] = sign * off_grid(values[places] - limits)
        return rooms[0], rooms[1]


def on_grid(values: Array | Vector) -> Array:
    if isinstance(values, Vector):
        return objects(
            (v.numerator << GRID_BITS) // (v.denominator * values.denominator)
            for v in values.scaled
        )
    scaled = np.ldexp(np.nan_to_num(values).clip(-1e200, 1e200), GRID_BITS)
    return objects(map(fmpz, map(int, scaled.tolist())))


def off_grid(values: Array) -> Array:
    return np.asarray(np.ldexp(floats(values), -GRID_BITS))


def _times(matrix: Matrix, values: Array) -> Array:
    product = matrix @ Vector(values.tolist())
    return objects(v.numerator // (v.denominator * product.denominator) for v in product.scaled)
