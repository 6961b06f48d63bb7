"""Whether a point of a polyhedron is its only one, and a second point if it is not."""

from collections.abc import Sequence

import numpy as np
from flint import fmpq

from .._core.lq import ExactLQ, Layout
from .._core.matrix import Matrix, Row
from .._core.numbers import ONE, ZERO
from .._core.problem import Problem, exact_view
from .._core.result import Result
from .._core.vector import Vector
from .._linalg import combine, null_vector
from .._method.exact import is_definite
from .routes import solve


def second_point(
    point: Vector, fixed: Sequence[Row], limits: Sequence[Row], slacks: Sequence[fmpq]
) -> Vector | None:
    """Another point with the `fixed` rows unchanged, and no row of `limits` below its limit."""
    width = len(point)
    tight = [row for row, slack in zip(limits, slacks, strict=True) if not slack]
    d = null_vector([*fixed, *tight], width) or _opening(fixed, tight, width)
    if d is None:
        return None
    rates = (Matrix(list(limits), width) @ d).rationals()
    room = [slack / -rate for slack, rate in zip(slacks, rates, strict=True) if rate < 0]
    return combine((1, point), (min([ONE, *room]), d))


def _opening(fixed: Sequence[Row], tight: list[Row], width: int) -> Vector | None:
    """A direction that lifts some tight row off its limit, and pushes none through."""
    if not tight:
        return None
    total = Matrix(tight, width).T @ Vector([ONE] * len(tight))
    lp = Problem(
        None,
        total.rationals(),
        C=Matrix([*fixed, *tight], width).entries(),
        lo=0,
        up=np.repeat([0, 1], [len(fixed), len(tight)]),
        maximize=True,
    )
    result = solve(lp)
    return result.x if result.objective else None


def second_minimiser(problem: Problem, optimum: Result) -> Vector | None:
    """All minimisers share Px, and keep tight every limit that has a nonzero dual."""
    P = exact_view(problem).P
    if optimum.x is None or is_definite(P):
        return None
    layout = Layout(problem)
    lq, y = ExactLQ.of(layout), multipliers(layout, optimum)
    slacks = combine((1, lq.B @ optimum.x), (1, lq.b)).rationals()
    held = [bool(lq.equality[p] or y[p]) for p in range(len(layout))]
    others = [p for p, row in enumerate(lq.B.rows) if row and not held[p]]
    fixed = [row for row in P.rows if row] + [r for r, h in zip(lq.B.rows, held, strict=True) if h]
    return second_point(optimum.x, fixed, [lq.B.rows[p] for p in others], [slacks[p] for p in others])


def multipliers(layout: Layout, optimum: Result) -> list[fmpq]:
    """A result's duals as the method's y, one for each row of B."""
    duals = [v for part in (optimum.row_duals, optimum.bound_duals) if part for v in part.rationals()]
    signed = (duals[k] * -side for k, side in zip(layout.source, layout.side.tolist(), strict=True))
    return [y if free else max(y, ZERO) for y, free in zip(signed, layout.equality, strict=True)]
