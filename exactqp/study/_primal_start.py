"""Where a run of the primal method starts. Finding a feasible point takes a solve."""

from collections.abc import Set as AbstractSet
from numbers import Integral
from typing import Any, NamedTuple

from .._certify.convexity import negative_direction
from .._core.errors import InputError, NonconvexError
from .._core.limits import require_dense_fit
from .._core.vector import Vector
from .._methods.primal.start import at_point, feasible_point, find, on_working_set
from .._methods.primal.state import Constraints, State
from .._model.edits import without_objective
from .._model.input.arguments import listed
from .._model.problem import Problem, exact_view
from .._model.result import Result
from .._solve.routes import plain_answer


class StartChoice(NamedTuple):
    """A "point" or a "working set". Without a value, a feasible point is found."""

    kind: str = "point"
    value: Any = None


_ANY_POINT = StartChoice()


def chosen_start(
    problem: Problem, start: Any, point: Any = None, working_set: Any = None
) -> StartChoice:
    """The user gives at most one of the three. `start` may be of either kind."""
    if sum(given is not None for given in (start, point, working_set)) > 1:
        raise InputError("give only one of start, point and working_set")
    require_dense_fit("the step-by-step exact method", problem.n, problem.n + problem.m)
    if start is not None:
        is_set = _is_working_set(Constraints(problem), start)
        point, working_set = (None, start) if is_set else (start, None)
    return (
        StartChoice("point", point)
        if working_set is None
        else StartChoice("working set", working_set)
    )


def first_state(problem: Problem, start: StartChoice = _ANY_POINT) -> State | Result:
    """The state, or the proof that the problem is infeasible."""
    require_dense_fit("the step-by-step exact method", problem.n, problem.n + problem.m)
    if negative_direction(exact_view(problem).P) is not None:
        raise NonconvexError("the problem is not convex, which the primal method needs")
    constraints = Constraints(problem)
    if start.kind == "working set":
        rows = [find(constraints, item) for item in listed(start.value)]
        return on_working_set(constraints, rows)
    if start.value is not None:
        return at_point(constraints, feasible_point(constraints, "start", start.value))
    if not constraints.violated(origin := Vector.zeros(problem.n)):
        return at_point(constraints, origin)
    found = plain_answer(without_objective(problem))
    return found if found.x is None else at_point(constraints, found.x)


def _is_working_set(constraints: Constraints, start: Any) -> bool:
    """A list of n numbers is a point, unless it can be read only as indices."""
    items = listed(start)
    named = (
        item.rpartition(".")[0] in constraints.names or item in constraints.names
        for item in items
        if isinstance(item, str)
    )
    if isinstance(start, AbstractSet) or any(named):
        return True
    if not all(
        isinstance(item, Integral) and 0 <= int(item) < len(constraints.names) for item in items
    ):
        return False
    if len(set(items)) < len(items):
        return False
    return len(items) != constraints.n or bool(constraints.violated(Vector.of(items)))
