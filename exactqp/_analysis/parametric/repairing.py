"""Repair a P that rounding has left nonconvex, for the tools that cover every θ."""

from dataclasses import replace
from typing import Any

from ..._certify.backward_error import Changes, largest, relative_changes
from ..._certify.bounds import Bound
from ..._certify.convexity import negative_direction
from ..._core.errors import NonconvexError
from ..._model.notes import Repair
from ..._model.parametric import ParametricProblem, polytope_forms, with_limits
from ..._model.problem import exact_view
from ..._solve import solve_quietly
from ..._solve.rounding.defects import why_no_optimum
from ..._solve.rounding.least_changes import convex_neighbour


def made_convex(problem: ParametricProblem, repair: Any) -> tuple[ParametricProblem, Repair | None]:
    """Return a convex problem, and how it differs from the given one, if it does.

    Only the diagonal of P may change, as `repair` allows. The limits stay, since a θ that has no
    feasible point is a part of the answer.
    """
    base, bound = problem.base, Bound.asked(repair)
    if (direction := negative_direction(exact_view(base).P)) is None:
        return problem, None
    if not (found := bound and convex_neighbour(base, direction, bound.of_objective(base))):
        why = why_no_optimum(solve_quietly(base, repair=repair))
        raise NonconvexError(f"P is not positive semidefinite, so the problem is not convex: {why}")
    changes = Changes(found[1], {}, {})
    size = largest(relative_changes(base, changes, "data"))
    assert size is not None
    changed = with_limits(problem, found[0], polytope_forms(problem))
    return changed, replace(changes.as_repair(found[0], size, "data"), problem=changed)
