"""Problems whose costs and bounds move along a line, with P and C fixed."""

import math
from functools import cached_property
from typing import NamedTuple

from flint import fmpq

from ...._core.entries import compact, objects
from ...._core.errors import InputError
from ...._core.matrix import Matrix, Row
from ...._core.numbers import ZERO
from ...._core.vector import Vector
from ...._linalg import combine, dot
from ...._model.edits import with_bounds
from ...._model.problem import Problem, derived, exact_view, sense_of, stated_view

Key = tuple[str, int, str]  # ("row" or "variable", index, "lower" or "upper")


class Side(NamedTuple):
    """normal · x ≤ bound + t × rate, or = if it is `fixed`. A lower bound is negated to read so."""

    k: int
    sign: int
    normal: Row
    bound: fmpq
    rate: fmpq
    fixed: bool


class Family:
    def __init__(self, start: Problem, end: Problem) -> None:
        first, last = exact_view(start), exact_view(end)
        _require_alike(start, end)
        self.start, self.end, self.n, self.P = start, end, start.n, first.P
        self.q, self.dq = first.costs, combine((1, last.costs), (-1, first.costs))
        self.r, self.dr = first.r, last.r - first.r

    @cached_property
    def sides(self) -> list[Side]:
        first, last, sides = exact_view(self.start), exact_view(self.end), []
        for k, normal in enumerate(first.normals):
            lower, upper = (first.lower[k], last.lower[k]), (first.upper[k], last.upper[k])
            fixed = lower == upper
            for sign, (a, b) in ((-1, lower), (1, upper))[fixed:]:
                if a is not None and b is not None:
                    row = {j: v * sign for j, v in normal.items()}
                    sides.append(Side(k, sign, row, a * sign, (b - a) * sign, fixed))
        return sides

    @cached_property
    def N(self) -> Matrix:
        return Matrix([side.normal for side in self.sides], self.n)

    def problem_at(self, t: fmpq) -> Problem:
        first, last = stated_view(self.start), stated_view(self.end)

        def between(these: list[fmpq | None], those: list[fmpq | None]) -> list[fmpq | None]:
            return [
                a if a is None or b is None or a == b else a + t * (b - a)
                for a, b in zip(these, those, strict=True)
            ]

        costs = compact(objects(between([*first.q, first.r], [*last.q, last.r])))
        problem = derived(self.start, q=costs[:-1], r=costs[-1:])
        return with_bounds(
            problem, between(first.lower, last.lower), between(first.upper, last.upper)
        )

    def slacks(self, t: fmpq, x: Vector) -> Vector:
        bounds = Vector.of(
            side.bound + t * side.rate if side.rate else side.bound for side in self.sides
        )
        return combine((1, bounds), (-1, self.N @ x))

    def objective(self, t: fmpq, x: Vector) -> fmpq:
        """Return the objective, with the sign that the user's problem gives it."""
        value = (
            dot(x, combine((fmpq(1, 2), self.P @ x), (1, self.q), (t, self.dq)))
            + self.r
            + t * self.dr
        )
        return value * sense_of(self.start)

    def key(self, k: int, sign: int) -> Key:
        m = self.start.m
        return (
            "row" if k < m else "variable",
            k if k < m else k - m,
            "upper" if sign > 0 else "lower",
        )

    def constraint_rows(self) -> tuple[list[Row], list[fmpq | float], list[fmpq | float]]:
        """Every side as a row in (x, t), with its lower and its upper bound."""
        rows = [side.normal | ({self.n: -side.rate} if side.rate else {}) for side in self.sides]
        lower = [side.bound if side.fixed else -math.inf for side in self.sides]
        return rows, lower, [side.bound for side in self.sides]

    def stationary_rows(self, priced: list[int]) -> tuple[list[Row], list[fmpq]]:
        """Px + t dq + Σ dual × normal = −q, in (x, t, the duals of the priced sides)."""
        rows = [
            row | ({self.n: v} if v else {})
            for row, v in zip(self.P.rows, self.dq.rationals(), strict=True)
        ]
        for column, i in enumerate(priced, self.n + 1):
            for j, value in self.sides[i].normal.items():
                rows[j][column] = value
        return rows, [ZERO - v for v in self.q.rationals()]


def _require_alike(start: Problem, end: Problem) -> None:
    first, last = stated_view(start), stated_view(end)
    if (start.n, start.m) != (end.n, end.m):
        raise InputError(f"the two problems differ in size: {start!r} and {end!r}")
    if start.maximize != end.maximize:
        raise InputError("one of the two problems is a maximisation, and the other is not")
    for name in ("P", "C"):
        if getattr(first, name) != getattr(last, name):
            raise InputError(
                f"the two problems must have the same {name}; only q, r and the bounds may move"
            )
    names = start.row_names + start.variable_names
    for side, these, those in (
        ("lower", first.lower, last.lower),
        ("upper", first.upper, last.upper),
    ):
        for name, a, b in zip(names, these, those, strict=True):
            if (a is None) != (b is None):
                raise InputError(
                    f"the {side} bound of {name} is finite in one problem, "
                    "and infinite in the other"
                )
