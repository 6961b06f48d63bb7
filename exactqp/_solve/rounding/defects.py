"""Say how far a problem without an optimum is from one that has one, and what to do about it."""

from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from ..._certify.bounds import REPAIR_BOUND, ROUNDING_LEVEL, Bound, curvature_rounding_level
from ..._certify.checker.sizes import data_scales
from ..._certify.convexity import negative_direction
from ..._certify.verify import verify
from ..._core.decimals import to_decimal
from ..._core.entries import Entries, floats, objects, rationals
from ..._core.numbers import ONE, ZERO, exact, finite, to_fraction
from ..._core.vector import Vector, sizes
from ..._model.display.terms import listed
from ..._model.notes import Defect
from ..._model.problem import Problem, derived, exact_view, given_arrays
from ..._model.result import Result, Status
from ..._runtime.clock import StepLimit, TimeUp, checkpoint
from ..._runtime.guard import optional
from ..guided.workspace import Workspace
from ..routes import plain_answer
from .least_changes import (
    bounding_costs,
    convex_neighbour,
    convex_shift,
    feasible_moves,
    relative_descent,
)

# Up to this share of their scale, a defect looks like that of numbers written to few digits.
FEW_DIGITS = fmpq(1, 10**4)
# A float whose shortest decimal form has more digits than this was computed, not typed.
_TYPED_DIGITS = {False: 14, True: 6}
_SAMPLE = 1_000


class Contradiction(NamedTuple):
    """The relative and the absolute relaxation that cancel a certificate, and its constraints."""

    size: fmpq
    amount: fmpq
    involved: list[int]


def explained(work: Workspace, result: Result, tried: Bound | None = None) -> Result:
    """The result with its defect. The advice leaves out a repair that has been `tried`."""
    if result.status not in (Status.NONCONVEX, Status.INFEASIBLE, Status.UNBOUNDED):
        return result
    problem, ray = work.given, Vector.of(result.ray or ())
    unmeasured = result.described(message="there was no time to measure the defect")
    try:
        with optional(unmeasured):
            if result.status == Status.INFEASIBLE:
                return _infeasibility(work, result, tried)
            measure = _nonconvexity if result.status == Status.NONCONVEX else _faint_descent
            return result.described(defect=measure(problem, ray, tried))
    except TimeUp:
        return unmeasured
    except StepLimit:
        return result.described(message="the step limit left no steps to measure the defect")


def why_no_optimum(result: Result) -> str:
    """The defect and the advice on it, as every tool that takes `repair` gives them."""
    parts = result.defect.explanation if result.defect else "", result.message
    return "; ".join(filter(None, parts))


def contradiction(problem: Problem, result: Result, scales: list[fmpq]) -> Contradiction:
    data = exact_view(problem)
    bounds = list(zip(data.lower, data.upper, strict=True))
    crossed = [
        Contradiction((lo - up) / 2 / scales[k], (lo - up) / 2, [k])
        for k, (lo, up) in enumerate(bounds)
        if lo is not None and up is not None and lo > up
    ]
    if crossed:
        return max(crossed)
    y, w = Vector.of(result.row_duals or ()), Vector.of(result.bound_duals or ())
    duals = [fmpq(v) * other.denominator for one, other in ((y, w), (w, y)) for v in one.scaled]
    involved = [k for k, dual in enumerate(duals) if dual]
    gap = -sum((duals[k] * finite(bounds[k][duals[k] > 0]) for k in involved), ZERO)
    relative = gap / sum((abs(duals[k]) * scales[k] for k in involved), ZERO)
    return Contradiction(relative, gap / sum(map(abs, duals), ZERO), involved)


def _infeasibility(work: Workspace, result: Result, tried: Bound | None) -> Result:
    """The result with its defect, and perhaps with a stronger certificate.

    A faint contradiction can hide a gross one. It counts as rounding only once the problem is
    proved feasible with its constraints moved at that level.
    """
    checkpoint("measuring the defect")
    problem = work.given
    scales, levels = data_scales(exact_view(problem)), ROUNDING_LEVEL.of_bounds(problem)
    size, amount, involved = contradiction(problem, result, scales)
    rounding = False
    if size <= max(levels):
        found = feasible_moves(work, list(map(fmpq.__mul__, scales, levels)), scales)
        if isinstance(found, Result):
            verify(problem, found)
            result = found.described(route=result.route)
            size, amount, involved = contradiction(problem, result, scales)
        rounding = not isinstance(found, Result)
    labels = [*problem.row_names, *(f"the bound on {name}" for name in problem.variable_names)]
    names = tuple(labels[k] for k in involved)
    text = (
        f"these constraints cannot all hold: {listed(names)}. Each must be relaxed by "
        f"{decimal_above(amount)} to end this contradiction, which is {to_decimal(size, 2)} of "
        "the scale of their data"
    )
    text += _advice(
        problem, size, rounding, max(REPAIR_BOUND.of_bounds(problem)), Status.INFEASIBLE, tried
    )
    return result.described(
        defect=Defect(to_fraction(size), to_fraction(amount), names, rounding, text)
    )


def _faint_descent(problem: Problem, ray: Vector, tried: Bound | None) -> Defect | None:
    """An unbounded problem has a defect only if a repair of its costs would bound it."""
    bound = REPAIR_BOUND.of_objective(problem)
    if relative_descent(problem, ray) > bound or not (costs := bounding_costs(problem, bound)):
        return None
    q = exact_view(problem).q
    size, amount = max(abs(v / q[j]) for j, v in costs.items()), max(map(abs, costs.values()))
    names = tuple(problem.variable_names[j] for j, v in enumerate(ray.scaled) if v and q[j])
    text = (
        f"the costs of {listed(names)} nearly cancel along the ray: moving costs by "
        f"{decimal_above(amount)}, which is {to_decimal(size, 2)} of their size, bounds the problem"
    )
    rounding = size <= ROUNDING_LEVEL.of_objective(problem)
    text += _advice(problem, size, rounding, bound, Status.UNBOUNDED, tried)
    return Defect(to_fraction(size), to_fraction(amount), names, rounding, text)


def _nonconvexity(problem: Problem, direction: Vector, tried: Bound | None) -> Defect:
    checkpoint("measuring the defect")
    P = exact_view(problem).P
    # The share that is found leaves room for a quick proof, so it may be far more than is needed.
    bounds = curvature_rounding_level(problem), FEW_DIGITS
    convex = next(filter(None, (convex_neighbour(problem, direction, b) for b in bounds)), None)
    if convex is not None:
        amount = max(convex[1].values())
        size = max(rise / P.diagonal[j] for j, rise in convex[1].items())
        share = f"no entry needs more than {to_decimal(size, 2)} of itself"
    else:
        amount = convex_shift(problem, direction)
        size = amount / max(map(abs, rationals(P.entries.values[[abs(P.entries.values).argmax()]])))
        share = f"that is {to_decimal(size, 2)} of its largest entry"
    weights = sorted(enumerate(sizes(direction)), key=lambda item: -item[1])
    names = tuple(problem.variable_names[j] for j, weight in weights if weight)
    fix = "subtracting {} from" if problem.maximize else "adding {} to"
    text = (
        f"the objective curves the wrong way along {listed(names)}: "
        f"{fix.format(decimal_above(amount))} the diagonal of P is proved to remove that, "
        f"and {share}"
    )
    rounding = convex is not None and size <= curvature_rounding_level(problem)
    bound = REPAIR_BOUND.of_objective(problem)
    text += _advice(problem, size if convex else ONE, rounding, bound, Status.NONCONVEX, tried)
    return Defect(to_fraction(size), to_fraction(amount), names, rounding, text)


def _advice(
    problem: Problem, size: fmpq, rounding: bool, bound: fmpq, status: Status, tried: Bound | None
) -> str:
    if tried is not None and size <= min(bound, tried.usual):
        return ". A repair has been tried, and it does not end here"
    if rounding:
        text = ". That is rounding level: repair=True (--repair) solves a problem that close"
        if status != Status.UNBOUNDED and _decimals_help(problem, status):
            text += (
                '. Read as decimals, with floats="decimal" (--floats decimal), the data are sound'
            )
        return text
    if size <= bound:
        return ". If that is rounding, try repair=True (--repair)"
    if size <= FEW_DIGITS:
        wider = to_decimal(size * 100, 1)
        return (
            ". That is the size of rounding in data that were written to few digits; if it is "
            f'that, try repair="{wider}" (--repair {wider})'
        )
    return ". That is too much to be rounding"


def _decimals_help(problem: Problem, status: Status) -> bool:
    """Whether the floats look typed, and their shortest decimal forms are free of this defect."""
    given, curved = given_arrays(problem), status == Status.NONCONVEX
    arrays = [given.P.values] if curved else [given.C.values, given.lower, given.upper]
    single = given.single_objective if curved else bool(given.single_bounds.any())
    if all(array.dtype == object for array in arrays):
        return False
    kind = np.float32 if single else float
    with np.errstate(all="ignore"):
        sample = np.concatenate([floats(a[:: 1 + a.size // _SAMPLE]) for a in arrays]).astype(kind)
    if any(kind(f"{v:.{_TYPED_DIGITS[single]}g}") != v for v in sample.tolist()):
        return False

    def typed(values: np.ndarray) -> np.ndarray:
        return values.astype(kind) if values.dtype != object else values

    def matrix(entries: Entries) -> Entries:
        return entries.with_values(objects(exact(v, True) for v in typed(entries.values)))

    if curved:
        return negative_direction(exact_view(derived(problem, P=matrix(given.P))).P) is None
    bounds: dict[str, Any] = {k: typed(getattr(given, k)) for k in ("lo", "up", "lb", "ub")}
    decimal = Problem(None, np.zeros(problem.n), C=matrix(given.C), floats="decimal", **bounds)
    return plain_answer(decimal).status == Status.OPTIMAL


def decimal_above(value: fmpq) -> str:
    """Two significant digits, never less than the value."""
    text = to_decimal(value, 2)
    return text if finite(text) >= value else to_decimal(value * fmpq(21, 20), 2)
