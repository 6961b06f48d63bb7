"""Solve a nearby problem: where rounding has left the given one without an optimum (`repair=`), or
wherever a backward error allows it (`backward_error=`)."""

from typing import NamedTuple

import numpy as np
from flint import fmpq

from ..._certify.backward_error import (
    Changes,
    Diagonal,
    Moves,
    largest,
    optimum_of_changed,
    raised,
    relative_changes,
    residual_changes,
)
from ..._certify.bounds import Bound
from ..._certify.checker.sizes import capped, ceilings_of, constraint_terms, data_scales
from ..._certify.recheck import changes_of
from ..._certify.verify import verify
from ..._core.data import to_scipy
from ..._core.decimals import to_decimal
from ..._core.errors import InputError
from ..._core.numbers import ZERO, finite, to_float
from ..._core.text import printable
from ..._core.vector import Vector
from ..._model.problem import Problem, exact_view, float_view
from ..._model.result import Result, Status
from ..guided.pipeline import flat_ray, guided
from ..guided.settings import SETTINGS
from ..guided.workspace import Workspace
from ..routes import Router
from .defects import contradiction, decimal_above, explained
from .fragility import cancellation
from .least_changes import (
    bounding_costs,
    convex_neighbour,
    feasible_moves,
    least_violating_point,
    relative_descent,
    unrepairable_diagonal,
)

RESTS_ON_REPAIR = (
    "the answer depends on the repair: the added curvature is a large part of the objective at x, "
    "so another repair would give another answer. The problem as meant may be unbounded, may lack "
    "a bound, or may have many minimisers"
)
LARGE_CHANGE = (
    "the change is large beside the data: a limit has moved by {} of its data's scale, which only "
    "the size of x makes small. The problem as given may have another answer, or none"
)
# A limit's move is large from this share of its data's scale on, if that is much more than was
# allowed. No move is large under a backward error below the cube of that share.
_LARGE_SHARE, _MUCH = fmpq(1, 10**9), 100
# The added curvature matters once it is this share of the objective's terms.
_SIGNIFICANT_SHARE = 1e-3
# The terms of a constraint at the answer are seldom more than this many times its data's scale.
_MOST_GROWTH = 10**6
_LARGEST_BOUND = fmpq(1, 2)


class Allowance(NamedTuple):
    """What the user has allowed: a repair up to a `bound`, a `backward_error`, or both."""

    bound: Bound | None
    backward_error: fmpq | None

    @property
    def measure(self) -> str:
        return "data" if not self.backward_error else "both" if self.bound else "terms"

    @property
    def half(self) -> fmpq:
        """Half of the backward error is for a defect, and half is for the solve that follows."""
        return (self.backward_error or ZERO) / 2

    def of_objective(self, problem: Problem) -> fmpq:
        return max(self.bound.of_objective(problem) if self.bound else ZERO, self.half)

    def largest(self, problem: Problem) -> fmpq:
        shares = [
            self.of_objective(problem),
            *(self.bound.of_bounds(problem) if self.bound else ()),
        ]
        return max(*shares, self.backward_error or ZERO)


def nearby_answer(problem: Problem, run: Router, allowance: Allowance) -> Result:
    """The optimum of the problem or of one near it; or else the problem's own proof."""
    first = result = _first_answer(problem, run, allowance.backward_error)
    given, neighbour, changes = run.work, problem, Changes({}, {}, {})
    if first.status == Status.OPTIMAL or first.repair:
        return first
    while result.status != Status.OPTIMAL:
        if result.status == Status.INFEASIBLE:
            found = result if changes.moves else _moves(run.work, result, allowance)
            if isinstance(found, Result):
                return _refused(given, first, first if changes.moves else found, allowance)
            step = Changes({}, found, {})
            neighbour = step.applied_to(neighbour)
        elif changed := _objective_changes(neighbour, result, changes, allowance):
            step, neighbour = changed
            if result is first and step.diagonal and (ray := guided(given, flat_ray)):
                return ray.described(route="guided")  # added curvature would hide this ray
        else:
            return _refused(given, first, result, allowance)
        changes = Changes(
            changes.diagonal | step.diagonal, changes.moves | step.moves, changes.costs | step.costs
        )
        result = run.answer(neighbour, allowance.half or None)
    if allowance.backward_error:
        answer = _measured_at_answer(problem, changes.diagonal, result, allowance)
        return answer or _refused(given, first, first, allowance)
    size = largest(relative_changes(problem, changes, "data"))
    assert size is not None
    return result.described(repair=changes.as_repair(neighbour, size, "data"))


def repair_warning(problem: Problem, result: Result, allowance: Allowance) -> str:
    """Why the answer to the changed problem may mislead, if it may."""
    if rests_on_repair(result):
        return RESTS_ON_REPAIR
    repair = result.repair
    if repair is None or repair.measure == "data" or finite(repair.size) < _LARGE_SHARE**3:
        return ""
    moves = changes_of(problem, repair)._replace(diagonal={}, costs={})
    share = largest(relative_changes(problem, moves, "data")) or ZERO
    is_large = share > max(_LARGE_SHARE, _MUCH * allowance.largest(problem))
    return LARGE_CHANGE.format(to_decimal(share, 2)) if is_large else ""


def rests_on_repair(result: Result) -> bool:
    """Whether the curvature that was added is a large part of the objective at x."""
    if result.status != Status.OPTIMAL or not result.repair or not result.repair.diagonal:
        return False
    try:
        data, x = float_view(result.repair.problem), Vector.of(result.x or ()).to_numpy()
    except InputError:
        return False
    with np.errstate(all="ignore"):
        added = sum(abs(to_float(v)) * x[j] ** 2 for j, v in result.repair.diagonal.items())
        terms = abs(data.q) @ abs(x) or abs(x @ (to_scipy(data.P) @ x))
        return bool(added > _SIGNIFICANT_SHARE * terms)


def _first_answer(problem: Problem, run: Router, backward_error: fmpq | None) -> Result:
    """Under a backward error, a small problem keeps its exact answer if that is short and sound."""
    if backward_error is None:
        return run.answer(problem)
    if problem.n + problem.m <= SETTINGS.tiny_variables or run.warm_start is not None:
        exact = run.answer(problem)
        if exact.status == Status.OPTIMAL and exact.x is not None:
            most_bits = backward_error.q.bit_length() + 2 * SETTINGS.guard_bits
            short = run.warm_start is not None or exact.x.denominator.bit_length() <= most_bits
            suspect = 0.01 / max(to_float(backward_error), 1e-99)
            if short and not cancellation(problem, exact, suspect):
                return exact
    return run.answer(problem, backward_error)


def _moves(work: Workspace, proof: Result, allowance: Allowance) -> Moves | Result:
    problem, scales = work.given, data_scales(exact_view(work.given))
    shares = allowance.bound.of_bounds(problem) if allowance.bound else [ZERO] * len(scales)
    if contradiction(problem, proof, scales).size > max(*shares, allowance.half * _MOST_GROWTH):
        return proof
    rooms = list(map(fmpq.__mul__, scales, shares))
    if allowance.backward_error:
        data, point = exact_view(problem), least_violating_point(work)
        x = Vector.zeros(problem.n) if point is None else point[: problem.n]
        terms = constraint_terms(data, capped(x, ceilings_of(data).x))
        for k, pair in enumerate(zip(data.lower, data.upper, strict=True)):
            side = min((abs(v) for v in pair if v is not None), default=ZERO)
            rooms[k] = max(rooms[k], allowance.half * (max(terms[k], side) + side))
        at_least = [room or allowance.half * s for room, s in zip(rooms, scales, strict=True)]
        if contradiction(problem, proof, at_least).size > 1:
            return proof
    return feasible_moves(work, rooms, scales)


def _objective_changes(
    problem: Problem, proof: Result, done: Changes, allowance: Allowance
) -> tuple[Changes, Problem] | None:
    """Raise the diagonal, if the trouble lies where P has curvature. If not, move the costs.

    The changed problem comes along, since it holds the proof that its P is convex.
    """
    share, ray, costs = allowance.of_objective(problem), Vector.of(proof.ray or ()), None
    if proof.status == Status.UNBOUNDED:
        if done.costs or relative_descent(problem, ray) > share:
            return None
        if not (costs := bounding_costs(problem, share)):
            return None
    curved = any(
        v and entry for v, entry in zip(ray.scaled, exact_view(problem).P.diagonal, strict=True)
    )
    if curved and not done.diagonal and not (costs and allowance.backward_error):
        found = convex_neighbour(problem, None if costs else ray, share)
        if found and found[1]:
            return Changes(found[1], {}, {}), found[0]
    return (step := Changes({}, {}, costs), step.applied_to(problem)) if costs else None


def _measured_at_answer(
    problem: Problem, diagonal: Diagonal, optimum: Result, allowance: Allowance
) -> Result | None:
    """All the changes from the given problem to the one that this optimum answers, if allowed."""
    point = [Vector.of(v or ()) for v in (optimum.x, optimum.row_duals, optimum.bound_duals)]
    changes = residual_changes(raised(problem, diagonal), *point)._replace(diagonal=diagonal)
    size = largest(relative_changes(problem, changes, allowance.measure, point[0], point[1]))
    if size is None or size > allowance.largest(problem):
        return None
    answer = optimum_of_changed(problem, changes, point, size, allowance.measure)
    verify(answer.repair.problem if answer.repair else problem, answer)
    return answer.described(route=optimum.route)


def _refused(work: Workspace, first: Result, last: Result, allowance: Allowance) -> Result:
    """The status and proof of the given problem. A real contradiction replaces a faint defect."""
    problem = work.given
    if last.status == Status.INFEASIBLE and last is not first:
        verify(problem, last)
        first = last.described(route=last.route or first.route)
    result = explained(work, first, allowance.bound)
    if last.status != result.status:
        why = f"without this defect the problem is {last.status}, by more than the bound"
    else:
        why = _why_not(problem, result, allowance)
    unmeasured = f"; {result.message}" if result.message else ""
    return result.described(message=f"not repaired: {why}{unmeasured}")


def _why_not(problem: Problem, result: Result, allowance: Allowance) -> str:
    bound = to_decimal(allowance.largest(problem), 2)
    if result.status == Status.UNBOUNDED:
        return f"no change of {bound} in the costs stops the descent"
    if result.status == Status.INFEASIBLE:
        needed = (
            f", which needs at least {to_decimal(result.defect.size, 2)}" if result.defect else ""
        )
        return f"no change of {bound} in the constraints ends the contradiction{needed}"
    if (j := unrepairable_diagonal(problem)) is not None:
        entry, name = exact_view(problem).P.diagonal[j], printable(problem.variable_names[j])
        wrong_sign = "is positive" if problem.maximize else "is negative"
        fault = wrong_sign if entry else "is zero, and its row is not"
        return (
            f"the diagonal entry of P for {name} {fault}, "
            "and a repair changes an entry only by a small share of itself"
        )
    if (found := convex_neighbour(problem, result.ray, _LARGEST_BOUND)) is None:
        return "P is far from convex"
    entries = exact_view(problem).P.diagonal
    share = max(rise / entries[j] for j, rise in found[1].items())
    enough = decimal_above(min(share * (2 if allowance.bound else 4), finite("0.9")))
    option = "repair" if allowance.bound else "backward_error"
    flag = option.replace("_", "-")
    return f'P needs more than {bound}; {option}="{enough}" (--{flag} {enough}) would serve'
