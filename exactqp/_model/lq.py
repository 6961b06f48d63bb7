"""The method's form of a problem: minimise ½xᵀAx − aᵀx subject to Bx + b ≥ 0 (or = 0).

Row p < m is the problem's row p: its lower bound if it has one, else its upper bound. Then come
the upper bounds of ranged rows, the lower bounds (a fixed variable is one equality), and the
upper bounds. A row without bounds reads 0 ≥ 0.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpq

from .._core.data import INACTIVE, LOWER, UPPER, FloatView
from .._core.entries import Array, infinite, join
from .._core.errors import InputError
from .._core.matrix import Matrix
from .._core.numbers import ZERO
from .._core.text import excerpt
from .._core.vector import Vector
from .input.arguments import listed
from .problem import Problem, exact_view, given_arrays


class Layout:
    """Where each row of B comes from.

    `source` counts the problem's rows and then its variables; `side` is LOWER for a lower bound or
    an equality, UPPER for an upper bound, and INACTIVE for a row without bounds.
    """

    def __init__(self, problem: Problem) -> None:
        given, m = given_arrays(problem), problem.m
        bounds = join([given.lo, given.lb, given.up, given.ub])
        lower, upper = bounds[: m + problem.n], bounds[m + problem.n :]
        has_lower, has_upper = ~infinite(lower), ~infinite(upper)
        fixed = has_lower & has_upper & (lower == upper)
        upper_rows = has_upper & ~fixed
        ranged = np.flatnonzero((has_lower & upper_rows)[:m])
        below, above = np.flatnonzero(has_lower[m:]) + m, np.flatnonzero(upper_rows[m:]) + m
        first_side = np.where(has_lower, LOWER, np.where(has_upper, UPPER, INACTIVE))[:m]
        self.problem = problem
        self.source: Array = np.concatenate([np.arange(m), ranged, below, above])
        self.side: Array = np.concatenate(
            [first_side, np.repeat([UPPER, LOWER, UPPER], [ranged.size, below.size, above.size])]
        )
        self.equality: Array = fixed[self.source]
        self._plain: Array = (self.source < m) & ~(has_lower & upper_rows)[self.source]

    def __len__(self) -> int:
        return self.source.size

    @cached_property
    def names(self) -> tuple[str, ...]:
        """A row's own name, with .lo or .up if it is ranged; a variable's with .lb, .ub or .fx."""
        known = self.problem.row_names + self.problem.variable_names

        def name(p: int) -> str:
            suffixes = (".lo", ".up") if self.source[p] < self.problem.m else (".lb", ".ub")
            suffix = ".fx" if self.equality[p] else suffixes[int(self.side[p] == UPPER)]
            return str(known[self.source[p]]) + ("" if self._plain[p] else suffix)

        return tuple(map(name, range(len(self))))

    def find(self, row: Any) -> int:
        """The index of a row given by index or by name."""
        if isinstance(row, str):
            if row in self.names:
                return self.names.index(row)
            raise InputError(f"the problem has no row {excerpt(row)}")
        if isinstance(row, int | np.integer) and not isinstance(row, bool) and 0 <= row < len(self):
            return int(row)
        shown = row if isinstance(row, int | float | np.integer) else type(row).__name__
        raise InputError(f"the problem has no row {shown}: its {len(self)} rows count from 0")

    def find_all(self, rows: Any) -> list[int]:
        return [self.find(row) for row in listed(rows)]

    def duals(self, rows: Sequence[int], y: Sequence[Any], zero: Any) -> tuple[Any, Any]:
        """The method's multipliers as the problem's row duals and bound duals."""
        duals = [zero] * (self.problem.m + self.problem.n)
        for p, multiplier in zip(rows, y, strict=True):
            duals[self.source[p]] = duals[self.source[p]] + multiplier * int(self.side[p])
        return duals[: self.problem.m], duals[self.problem.m :]


@dataclass(frozen=True)
class ExactLQ:
    A: Matrix
    a: Vector
    B: Matrix
    b: Vector
    equality: Array

    @staticmethod
    def of(layout: Layout) -> "ExactLQ":
        data, n = exact_view(layout.problem), layout.problem.n
        normals = data.normals
        lower, upper = data.lo + data.lb, data.up + data.ub
        B, b = [], []
        for i, side in zip(layout.source.tolist(), layout.side.tolist(), strict=True):
            bound = {LOWER: lower[i], UPPER: upper[i], INACTIVE: None}[side]
            B.append({j: v * -side for j, v in normals[i].items() if side})
            b.append(ZERO if bound is None else bound * side)
        return ExactLQ(
            data.P, Vector.of(-v for v in data.q), Matrix(B, n), Vector.of(b), layout.equality
        )

    def regularised(self, epsilon: fmpq) -> "ExactLQ":
        return replace(self, A=self.A.shifted(epsilon)) if epsilon else self


@dataclass(frozen=True)
class DenseLQ:
    """The same form in dense arrays of rounded numbers."""

    A: Array
    a: Array
    B: Array
    b: Array
    equality: Array

    @staticmethod
    def of(layout: Layout, data: FloatView) -> "DenseLQ":
        source, side = layout.source, layout.side
        m, n = data.C.shape
        is_row = source < m
        B = np.zeros((len(layout), n))
        B[is_row] = data.C.dense()[source[is_row]]
        B[np.flatnonzero(~is_row), source[~is_row] - m] = 1
        lower, upper = np.append(data.lo, data.lb)[source], np.append(data.up, data.ub)[source]
        b = np.select([side == LOWER, side == UPPER], [-lower, upper], 0.0)
        return DenseLQ(data.P.dense(), -data.q, B * -side[:, None], b, layout.equality)
