"""The problem on which an answer is judged, when the given one has a defect at rounding level."""

from flint import fmpq

from .._intake.problem import Problem, exact_view, with_limits
from .._records.numbers import to_decimal
from .._records.result import Result, Status
from .._records.vector import Vector
from .._solve.mending import convex_neighbour, feasible_moves, moved, only_rounding_descends
from .._solve.scales import ROUNDING_LEVEL, curvature_rounding_level, limit_scales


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
