"""Which bounds are so large that they stand for infinity."""

import math
from typing import Any, TypeAlias

import numpy as np
from flint import fmpq

from .._core.decimals import to_decimal
from .._core.entries import Array, floats, infinite
from .._core.errors import InputError
from .._core.numbers import exact, finite, to_float
from .._model.parametric import ParametricProblem, polytope_forms, row_blocks, with_limits
from .._model.problem import Problem, derived, exact_view, given_arrays
from .files import notice

Threshold: TypeAlias = fmpq | float  # the only float is inf

TEXT_INFINITY = fmpq(10**30)
# CPLEX, Gurobi, HiGHS and SCIP take this much for infinite.
SOLVERS_INFINITY = 1e20


def threshold(infinity: Any) -> Threshold:
    try:
        size = exact(infinity, decimal=True)
    except InputError:
        size = 0.0
    if not size > 0:
        raise InputError(f"infinity must be a positive number such as 1e20, not {infinity!r}")
    return size


class TextBounds:
    """The bounds of an MPS or LP file, in which 10³⁰ is infinite unless the user says otherwise."""

    def __init__(self, infinity: Threshold | None) -> None:
        self._size, self._usual = TEXT_INFINITY if infinity is None else infinity, infinity is None
        self._met = False

    def read(self, value: Threshold) -> Threshold:
        if isinstance(value, float) or isinstance(self._size, float) or abs(value) < self._size:
            return value
        self._met = True
        return math.inf if value > 0 else -math.inf

    def warn(self) -> None:
        if self._met and self._usual:
            notice("bounds of size 1e30 or more are read as infinite, as MPS has it")


def with_infinities(problem: Problem, size: Threshold) -> Problem:
    """Lower bounds of −size or less, and upper bounds of size or more, become infinite."""
    given, changed = given_arrays(problem), {}
    for name, sign in (("lo", -1), ("up", 1), ("lb", -1), ("ub", 1)):
        bounds = getattr(given, name)
        if (far := _at_least(bounds * sign, size)).any():
            changed[name] = np.where(far, sign * math.inf, bounds)
    return derived(problem, **changed) if changed else problem


def parametric_with_infinities(problem: ParametricProblem, size: Threshold) -> ParametricProblem:
    """The same for the limits on x and on θ. An equation has no side that could be infinite."""
    if isinstance(size, float):
        return problem
    limits = exact_view(problem.base).lo
    if any(abs(finite(limits[i])) >= size for i in row_blocks(problem)[1]):
        raise InputError("an entry of b is so large that it would be infinite")
    polytope = [form for form in polytope_forms(problem) if form[-1] < size]
    return with_limits(problem, with_infinities(problem.base, size), polytope)


def warn_of_huge_bounds(problem: Problem, how: str = "are read as finite") -> None:
    given = given_arrays(problem)
    sizes = np.concatenate(
        [abs(floats(side[~infinite(side)])) for side in (given.lower, given.upper)]
    )
    if (huge := sizes[sizes >= SOLVERS_INFINITY]).size:
        least = to_decimal(huge.min(), 2)
        notice(
            f"bounds of size {least} or more ({huge.size:,} of them) {how}, though most solvers "
            'take them for infinite; infinity="1e20" (--infinity 1e20) reads them so'
        )


def _at_least(bounds: Array, size: Threshold) -> Array:
    """The float that a size rounds to counts too, since that is what a file of floats holds."""
    if isinstance(size, float):
        return np.zeros(bounds.size, dtype=bool)
    if bounds.dtype != object:
        return np.asarray((bounds >= to_float(size)) & (bounds < math.inf))
    return np.array([not isinstance(v, float) and v >= size for v in bounds], dtype=bool)
