"""The size of each datum by its own lights. A change, or a defect, is judged beside it."""

import statistics
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from .._intake.problem import Problem, exact_view, given_arrays
from .._records.errors import InputError
from .._records.numbers import ONE, ZERO, finite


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

    def of_limits(self, problem: Problem) -> list[fmpq]:
        return [self[single] for single in given_arrays(problem).single_limits.tolist()]


REPAIR_BOUND = Bound(fmpq(1, 10**10), fmpq(1, 10**5))
# Some tens of roundings. For P that is allowed once for each variable, up to the bound on repair.
ROUNDING_LEVEL = Bound(fmpq(1, 10**14), fmpq(1, 10**6))


def curvature_rounding_level(problem: Problem) -> fmpq:
    level = ROUNDING_LEVEL.of_objective(problem) * (problem.n + 4)
    return min(level, REPAIR_BOUND.of_objective(problem))


def limit_scales(problem: Problem) -> list[fmpq]:
    """For each row and variable, the size of its limit: of the smaller one, if there are two.

    A limit that is zero, or is the noise left of a zero, has no size. It takes its row's largest
    term instead, with x as large as the limits around it suggest, up to 1.
    """
    data, n = exact_view(problem), problem.n
    normals = data.C.rows + [{j: ONE} for j in range(n)]
    norms = [max(map(abs, row.values()), default=ZERO) for row in normals]
    sizes = [
        [abs(limit) for limit in pair if limit] for pair in zip(data.lower, data.upper, strict=True)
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
