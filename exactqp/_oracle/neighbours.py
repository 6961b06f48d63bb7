"""What is true of a problem that has no optimum, and the sound problem nearest to it."""

from flint import fmpq

from .._backward_error import Changes
from .._convexity import negative_direction
from .._guided.no_optimum import steepest_ray
from .._guided.workspace import Workspace
from .._intake.lq import ExactLQ, Layout
from .._intake.problem import Problem, exact_view, without_objective
from .._linalg import dot, null_space
from .._records.matrix import Matrix
from .._records.numbers import ZERO, to_decimal
from .._records.vector import Vector
from .._results.result import Result, Status
from .._solve.least_changes import bounding_costs, convex_neighbour, feasible_moves
from .._solve.routes import plain_answer
from .._solve.scales import ROUNDING_LEVEL, curvature_rounding_level, limit_scales
from .._solve.uniqueness import second_point


def sound_neighbour(problem: Problem, exact: Result) -> tuple[Problem, str] | None:
    """The repair of the problem within rounding, if it has one, and the defect that this mends."""
    defect = exact.defect
    if defect is not None and defect.at_rounding_level:
        size = to_decimal(defect.size, 2)
        why = f"the problem is {exact.status} only at rounding level ({size} of its scale)"
        if exact.status == Status.NONCONVEX:
            mended = convex_neighbour(problem, exact.ray, curvature_rounding_level(problem))
            return mended and (mended[0], why)
        if exact.status == Status.UNBOUNDED:
            costs = bounding_costs(problem, ROUNDING_LEVEL.of_objective(problem))
            return (Changes({}, {}, costs).applied_to(problem), why) if costs else None
        scales = limit_scales(problem)
        rooms = list(map(fmpq.__mul__, scales, ROUNDING_LEVEL.of_limits(problem)))
        moves = feasible_moves(Workspace(problem), rooms, scales)
        return (
            None if isinstance(moves, Result) else (Changes({}, moves, {}).applied_to(problem), why)
        )
    return None


def has_descent_ray(problem: Problem) -> bool:
    return bool(plain_answer(steepest_ray(problem)).objective)


def nonconvex_outcome(problem: Problem, exact: Result) -> Status | None:
    """Whether a nonconvex problem is infeasible, unbounded or has an optimum, if that is plain."""
    if plain_answer(without_objective(problem)).status == Status.INFEASIBLE:
        return Status.INFEASIBLE
    data, lq, n = exact_view(problem), ExactLQ.of(Layout(problem)), problem.n
    fixed, limits = (
        [row for row, e in zip(lq.B.rows, lq.equality, strict=True) if row and e == kind]
        for kind in (True, False)
    )
    opening = second_point(Vector.zeros(n), fixed, limits, [ZERO] * len(limits))
    if opening is None:
        return Status.OPTIMAL
    lines = Matrix(null_space(fixed + limits, n), n)
    along = [
        (lines @ (data.P @ Vector.of(line.get(j, ZERO) for j in range(n)))).rationals()
        for line in lines.rows
    ]
    if along and negative_direction(
        Matrix([{j: v for j, v in enumerate(row) if v} for row in along], len(along))
    ):
        return Status.UNBOUNDED
    for d in (opening, Vector.of(exact.ray or ())):
        rates = Matrix(limits, n) @ d
        recedes = not any((Matrix(fixed, n) @ d).scaled) and (
            min(rates.scaled, default=0) >= 0 or max(rates.scaled) <= 0
        )
        if recedes and dot(d, data.P @ d) < 0:
            return Status.UNBOUNDED
    return Status.UNBOUNDED if has_descent_ray(problem) else None
