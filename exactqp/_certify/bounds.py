"""How large a change the user allows, and how large a change counts as rounding."""

from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from .._core.errors import InputError
from .._core.numbers import ZERO, finite
from .._model.problem import Problem, given_arrays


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
