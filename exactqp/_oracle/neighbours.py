"""What is true of a problem that has no optimum, and the sound problem nearest to it."""

from flint import fmpq

from .._convexity import negative_direction
from .._intake.lq import ExactLQ, Layout
from .._intake.problem import Problem, exact_view, with_limits, without_objective
from .._linalg import dot, null_space
from .._records.matrix import Matrix
from .._records.numbers import ZERO, to_decimal
from .._records.vector import Vector
from .._results.result import Result, Status
from .._shortcut.route import steepest_ray
from .._solve.mending import convex_neighbour, feasible_moves, moved, only_rounding_descends
from .._solve.routes import plain_answer
from .._solve.scales import ROUNDING_LEVEL, curvature_rounding_level, limit_scales
from .._solve.uniqueness import second_point


def sound_neighbour(
    problem: Problem, exact: Result, x: Vector | None
) -> tuple[Problem, str] | None:
    """The repair of the problem within rounding, if it has one, and the defect that this mends."""
    defect = exact.defect
    if defect is not None and defect.at_rounding_level:
        size = to_decimal(defect.size, 2)
        why = f"the problem is {exact.status} only at rounding level ({size} of its scale)"
        if exact.status == Status.NONCONVEX:
            mended = convex_neighbour(problem, exact.ray, curvature_rounding_level(problem))
            return mended and (mended[0], why)
        scales = limit_scales(problem)
        rooms = list(map(fmpq.__mul__, scales, ROUNDING_LEVEL.of_limits(problem)))
        moves = feasible_moves(problem, rooms, scales)
        return None if isinstance(moves, Result) else (moved(problem, moves), why)
    level = ROUNDING_LEVEL.of_objective(problem)
    if (
        exact.status == Status.UNBOUNDED
        and x is not None
        and only_rounding_descends(problem, level)
    ):
        # An LP has no curvature to raise, so a box around both points ends the descent.
        data, m = exact_view(problem), problem.m
        reach = 2 * max(map(abs, x.rationals() + Vector.of(exact.x or ()).rationals())) + 1
        lower = data.lower[:m] + [-reach if limit is None else limit for limit in data.lb]
        upper = data.upper[:m] + [reach if limit is None else limit for limit in data.ub]
        return with_limits(problem, lower, upper), "the problem is unbounded only at rounding level"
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
