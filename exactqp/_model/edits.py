"""Problems that differ from a given one in their bounds, rows or objective."""

import math
from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np

from .._core.data import BoundValue
from .._core.entries import Array, Entries, compact, objects
from .problem import Problem, derived, given_arrays


def with_bounds(
    problem: Problem, lower: Sequence[BoundValue], upper: Sequence[BoundValue]
) -> Problem:
    """The problem with other bounds: those of the rows, then those of the variables."""
    low = compact(objects(-math.inf if bound is None else bound for bound in lower))
    high = compact(objects(math.inf if bound is None else bound for bound in upper))
    m = problem.m
    return derived(problem, lo=low[:m], up=high[:m], lb=low[m:], ub=high[m:])


def with_rows(problem: Problem, kept: Array, **parts: Any) -> Problem:
    """The problem with only the rows that a mask keeps."""
    given, every = given_arrays(problem), np.ones(problem.n, dtype=bool)
    parts |= {"C": given.C.part(kept, every), "lo": given.lo[kept], "up": given.up[kept]}
    copy = derived(problem, single_bounds=given.single_bounds[np.append(kept, every)], **parts)
    vars(copy)["row_names"] = tuple(compress(problem.row_names, kept))
    return copy


def without_objective(problem: Problem) -> Problem:
    none = Entries.from_dict((problem.n, problem.n), {})
    return derived(problem, P=none, averaged=False, q=np.zeros(problem.n), r=np.zeros(1))
