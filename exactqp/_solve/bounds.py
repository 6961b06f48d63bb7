"""The scale of each datum, against which a repair or a defect is measured.

A problem with a defect has no answer, so these scales come from the data alone. The backward error
uses the terms at the answer instead.
"""

import statistics
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from .._backward_error import Changes, Scales, term_scales
from .._intake.problem import Problem, exact_view, given_arrays
from .._records.errors import InputError, VerificationError
from .._records.numbers import ONE, ZERO, finite
from .._results.result import Result


class Bound(NamedTuple):
    """The largest relative change: for data in general, and for data that arrived as float32."""

    usual: fmpq
    single: fmpq

    @staticmethod
    def asked(repair: Any) -> "Bound | None":
        if repair is None or isinstance(repair, bool | np.bool_):
            return REPAIR_BOUND if repair else None
        try:
            share = finite(repair)
        except InputError:
            share = ZERO
        if not 0 < share < 1:
            raise InputError(
                f'repair must be True, or a bound between 0 and 1 such as "1e-6", not {repair!r}'
            )
        return Bound(share, share)

    def of_objective(self, problem: Problem) -> fmpq:
        return self[given_arrays(problem).single_objective]

    def of_bounds(self, problem: Problem) -> list[fmpq]:
        return [self[single] for single in given_arrays(problem).single_bounds.tolist()]


REPAIR_BOUND = Bound(fmpq(1, 10**10), fmpq(1, 10**5))
# Some tens of roundings. For P that is allowed once for each variable, up to the bound on repair.
ROUNDING_LEVEL = Bound(fmpq(1, 10**14), fmpq(1, 10**6))


def curvature_rounding_level(problem: Problem) -> fmpq:
    level = ROUNDING_LEVEL.of_objective(problem) * (problem.n + 4)
    return min(level, REPAIR_BOUND.of_objective(problem))


def asked_backward_error(value: Any) -> fmpq | None:
    try:
        share = None if value is None else finite(value)
    except InputError:
        share = ZERO
    if share is not None and not 0 < share < 1:
        raise InputError(
            f"backward_error must lie between 0 and 1, not {value!r}; "
            'give one that is too small for a float as text, such as "1e-1000"'
        )
    return share


def scales_of(problem: Problem, changes: Changes, result: Result, measure: str) -> Scales:
    """What each change is relative to, under one of the measures that a Repair may name."""
    found = []
    if measure != "terms":
        sizes, q = data_scales(problem) if changes.moves else [], exact_view(problem).q
        moves = {(k, side): sizes[k] for k, side in changes.moves}
        found.append(Scales(moves, {j: abs(q[j]) for j in changes.costs}))
    if measure != "data" and (changes.moves or changes.costs):
        x, y = result.x, result.row_duals
        if x is None or y is None or (len(x), len(y)) != (problem.n, problem.m):
            raise VerificationError("repair", "a backward error needs x and the row duals")
        found.append(term_scales(problem, changes, x, y))
    moves = {key: max(each.moves[key] for each in found) for key in changes.moves}
    return Scales(moves, {j: max(each.costs[j] for each in found) for j in changes.costs})


def data_scales(problem: Problem) -> list[fmpq]:
    """For each row and variable, the size of its bound: of the smaller one, if there are two.

    A bound that is zero, or is the noise left of a zero, has no size. It takes its row's largest
    term instead, with x as large as the bounds around it suggest, up to 1.
    """
    data, n = exact_view(problem), problem.n
    normals = data.C.rows + [{j: ONE} for j in range(n)]
    norms = [max(map(abs, row.values()), default=ZERO) for row in normals]
    sizes = [
        [abs(side) for side in pair if side] for pair in zip(data.lower, data.upper, strict=True)
    ]
    reaches = [
        min(max(pair) / norm, ONE) if pair and norm else ZERO
        for pair, norm in zip(sizes, norms, strict=True)
    ]
    unit, suggested = max(reaches) or ONE, [ZERO] * n
    for row, reach in zip(normals, reaches, strict=True):
        for j in row if reach > unit * REPAIR_BOUND.usual else ():
            suggested[j] = max(suggested[j], reach)
    typical = statistics.median_low([norm for norm in norms[: problem.m] if norm] or [ONE])
    scales = []
    for k, (row, pair) in enumerate(zip(normals, sizes, strict=True)):
        term = max(
            (abs(v) * (suggested[j] or unit) for j, v in row.items()), default=typical * unit
        )
        sized = (
            pair
            and min(pair) > max(term, typical * unit) * ROUNDING_LEVEL.usual
            and ZERO not in (data.lower[k], data.upper[k])
        )
        scales.append(min(pair) if sized else term)
    return scales
