"""One call of a solver. A cold solve is a run of one call."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..._model.problem import Problem, float_view
from .drivers.common import Data


class Call(NamedTuple):
    """`changed` names the arrays that differ from the call before. It is None at a run's start."""

    problem: Problem
    shape: Data
    changed: tuple[str, ...] | None = None


def dense_arrays(problem: Problem) -> Data:
    data = float_view(problem)
    vectors = {key: getattr(data, key).copy() for key in ("lo", "up", "lb", "ub")}
    return {"P": data.P.dense(), "q": data.q.copy(), "C": data.C.dense()} | vectors


def changed_arrays(old: Data, new: Data) -> tuple[str, ...]:
    return tuple(key for key in new if not np.array_equal(old[key], new[key]))


def shape_of(run: Sequence[Problem]) -> Data:
    """Which rows go into A and G, and which bounds are given. That holds for the whole run."""
    lo, up, lb, ub = (
        np.array([getattr(float_view(problem), key) for problem in run])
        for key in ("lo", "up", "lb", "ub")
    )
    equal = (lo == up).all(axis=0)
    masks = {"equal": equal, "upper": ~equal & np.isfinite(up).any(axis=0)}
    masks["lower"] = ~equal & np.isfinite(lo).any(axis=0)
    shape: dict[str, Any] = {key: np.flatnonzero(mask).tolist() for key, mask in masks.items()}
    return shape | {"lb": bool(np.isfinite(lb).any()), "ub": bool(np.isfinite(ub).any())}


def calls_of(run: Sequence[Problem]) -> Iterator[Call]:
    shape = shape_of(run)
    yield Call(run[0], shape)
    for before, problem in pairwise(run):
        yield Call(problem, shape, changed_arrays(dense_arrays(before), dense_arrays(problem)))
