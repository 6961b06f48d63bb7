"""Exact arithmetic. Scalars are Fractions; the systems behind them go to FLINT.

Each step solves the bordered system afresh. Its entries are as short as the data, so a p-adic
solve beats updating H and N, whose n² entries are as long as the answer.
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from flint import fmpq

from ...._core.entries import Array, objects
from ...._core.matrix import Matrix, Row
from ...._core.numbers import ZERO, to_fraction
from ...._core.vector import Vector
from ...._linalg import combine, dot, independent_rows, kkt, solve_system
from ...._model.lq import ExactLQ
from ...._model.steps import Record, Start
from . import Directions, Inspection
from .dense_bordered import DenseBordered
from .exact_array import ExactArray

# Beyond this, one call of FLINT's dense solver would outlast a time limit by too much.
_DENSE_VARIABLES = 150


class RationalArithmetic:
    zero = Fraction(0)

    def __init__(self, lq: ExactLQ) -> None:
        self.lq = lq
        self.equality = lq.equality
        self.squared_norms = objects(
            to_fraction(sum((v * v for v in row.values()), ZERO)) for row in lq.B.rows
        )
        dense = lq.A.width <= _DENSE_VARIABLES and all(M.dense is not None for M in (lq.A, lq.B))
        self._dense = DenseBordered(lq.A, lq.B) if dense else None

    def independent(self, rows: Sequence[int]) -> tuple[int, ...]:
        return tuple(rows[k] for k in independent_rows([self.lq.B.rows[i] for i in rows]))

    def minimise(self, working_set: tuple[int, ...]) -> Start:
        lq = self.lq
        rhs = [-lq.b.rational(i) for i in working_set]
        x, minus_y = self._bordered(working_set, lq.a.rationals() + rhs)
        f = dot(x, lq.A @ x) / 2 - dot(lq.a, x)
        return Start(
            working_set, ExactArray.holding(x), ExactArray.holding(minus_y) * -1, to_fraction(f)
        )

    def inspect(self, pair: Record) -> Inspection:
        g = slacks(self.lq, Vector.of(pair.x))
        violated = [i for i, v in enumerate(g.scaled) if v and (self.equality[i] or v < 0)]
        return Inspection(pair, np.array(violated, dtype=int), objects(g.take(violated)))

    def slack(self, p: int, x: Array) -> Fraction:
        row = self.lq.B.rows[p]
        value = dot(Vector.of(row.values()), Vector.of(x).take(row))
        return to_fraction(value + self.lq.b.rational(p))

    def directions(self, working_set: tuple[int, ...], p: int, sign: int) -> Directions:
        row = self.lq.B.rows[p]
        bp = [row.get(j, ZERO) * sign for j in range(self.lq.A.width)]
        z, r = self._bordered(working_set, bp + [ZERO] * len(working_set))
        blocking = [
            k for k, i in enumerate(working_set) if r.scaled[k] > 0 and not self.equality[i]
        ]
        curvature = to_fraction(dot(Vector.of(bp), z))
        return Directions(
            ExactArray.holding(z), ExactArray.holding(r), curvature, np.array(blocking, dtype=int)
        )

    def _bordered(self, working_set: tuple[int, ...], rhs: list[fmpq]) -> tuple[Vector, Vector]:
        """Solve [[A, B_𝓑ᵀ], [B_𝓑, 0]] u = rhs."""
        n = self.lq.A.width
        u: Vector | None
        if self._dense is not None:
            u = self._dense.solve(working_set, rhs)
        else:
            rows = bordered(self.lq.A.rows, [self.lq.B.rows[i] for i in working_set])
            u = solve_system(rows, rhs, len(rows), nonsingular=True)
        if u is None:
            raise ZeroDivisionError("the bordered matrix is singular")
        return u[:n], u[n:]


def slacks(lq: ExactLQ, x: Vector) -> Vector:
    """g(x) = Bx + b."""
    return combine((1, lq.B @ x), (1, lq.b))


def bordered(A: Sequence[Row], B: Sequence[Row]) -> list[Row]:
    """The rows of [[A, Bᵀ], [B, 0]]."""
    return Matrix.from_entries(kkt(*(Matrix(list(M), len(A)).entries for M in (A, B)))).rows
