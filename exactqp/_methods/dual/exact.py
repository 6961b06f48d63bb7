"""The exact run: the loop in rationals, with vanishing regularisation for a singular A."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from flint import fmpq

from ..._certify.convexity import negative_direction
from ..._core.errors import NonconvexError, NotDefiniteError
from ..._core.matrix import Matrix
from ..._core.numbers import ONE, ZERO, to_fraction
from ..._core.vector import Vector
from ..._linalg import RowRanks, combine, dot, solve_system
from ..._model.lq import ExactLQ, Layout
from ..._model.problem import exact_view, sense_of
from ..._model.result import Result, Status
from ..._model.steps import Kind, Step
from ...rules import Rules
from .arithmetic.rational import RationalArithmetic, bordered, slacks
from .loop import dual_method, warm_start
from .recorder import Recorder, farkas_weights

ANY_P = "exactqp.solve (the command `exactqp solve`, in exact arithmetic) takes any P"


def is_definite(A: Matrix) -> bool:
    """For a matrix that is known to be semidefinite."""
    return all(A.diagonal) and RowRanks(A).of(range(A.width)) == A.width


def require_definite(A: Matrix, user: str) -> None:
    if negative_direction(A) is not None or not is_definite(A):
        raise not_definite(A, f"P is not positive definite, which {user} needs; {ANY_P}")


def not_definite(A: Matrix, message: str) -> NotDefiniteError:
    """Return the error for a matrix that a tool cannot factor. Its type says if A is indefinite."""
    if negative_direction(A) is None:
        return NotDefiniteError(message)
    return NonconvexError(f"the problem is not convex: {message}")


def run_exact(
    layout: Layout,
    lq: ExactLQ,
    rules: Rules,
    rows: Sequence[int],
    recorder: Recorder,
    first_epsilon: fmpq | None = None,
) -> Result:
    """Solve a convex problem, warm-started from `rows`."""
    epsilon = ZERO if is_definite(lq.A) else first_epsilon or fmpq(1, 2)
    while True:
        arithmetic = RationalArithmetic(lq.regularised(epsilon))
        start = warm_start(arithmetic, rows)._replace(epsilon=to_fraction(epsilon))
        end = recorder.follow(start, dual_method(arithmetic, start, rules, recorder.additions))
        if isinstance(end, Step) and end.kind == Kind.INFEASIBLE:
            y, w = layout.duals(*farkas_weights(end), Fraction(0))
            return Result(Status.INFEASIBLE, row_duals=y, bound_duals=w)
        rows = end.working_set
        if not epsilon:
            return _optimal(layout, lq, Vector.of(end.x), rows, end.y)
        if (result := _in_the_limit(layout, lq, rows, Vector.of(end.x))) is not None:
            return result
        epsilon *= epsilon


def _in_the_limit(
    layout: Layout, lq: ExactLQ, rows: Sequence[int], feasible: Vector
) -> Result | None:
    """The answer for ε = 0, if this working set already gives it."""
    n, active = lq.A.width, [lq.B.rows[i] for i in rows]
    # Directions without curvature that keep the working rows active: the null space of M.
    M = [row for row in lq.A.rows if row] + active
    d = _project_on_null_space(M, lq.a)
    if any(d.scaled):
        unbounded = _respects(lq, lq.B @ d)
        return Result(Status.UNBOUNDED, x=feasible, ray=d) if unbounded else None
    rhs = [-lq.b.rational(i) for i in rows]
    u = _solve(bordered(lq.A.rows, active), lq.a.rationals() + rhs)
    x = combine((1, u[:n]), (-1, _project_on_null_space(M, u[:n])))
    y = combine((-1, u[n:]))
    signs_hold = all(lq.equality[i] or v >= 0 for i, v in zip(rows, y.scaled, strict=True))
    if signs_hold and _respects(lq, slacks(lq, x)):
        return _optimal(layout, lq, x, rows, y)
    return None


def _project_on_null_space(M: list[dict[int, fmpq]], v: Vector) -> Vector:
    identity = [{j: ONE} for j in range(len(v))]
    return _solve(bordered(identity, M), v.rationals() + [ZERO] * len(M))[: len(v)]


def _solve(rows: list[dict[int, fmpq]], rhs: list[fmpq]) -> Vector:
    u = solve_system(rows, rhs, len(rows))
    if u is None:
        raise ArithmeticError("a system that is consistent by construction has no solution")
    return u


def _respects(lq: ExactLQ, g: Vector) -> bool:
    return all(
        not v or (v > 0 and not fixed) for v, fixed in zip(g.scaled, lq.equality, strict=True)
    )


def _optimal(layout: Layout, lq: ExactLQ, x: Vector, rows: Sequence[int], y: Any) -> Result:
    value = dot(x, lq.A @ x) / 2 - dot(lq.a, x) + exact_view(layout.problem).r
    objective = to_fraction(value * sense_of(layout.problem))
    return Result(Status.OPTIMAL, x, objective, *layout.duals(rows, y, Fraction(0)))
