"""What the plots show, as floats. Nothing here decides anything."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np
from flint import fmpq

from ..._core.entries import Array
from ..._core.errors import InputError
from ..._core.numbers import to_float
from ..._core.vector import Vector
from ..._methods.dual.arithmetic.rational import slacks
from ..._model.lq import ExactLQ, Layout
from ..._model.problem import Problem
from ..._model.steps import Step, Trace


@dataclass(frozen=True)
class Series:
    """One entry for each record. `stays` lists each row's spells in the working set."""

    steps: list[int]
    f: list[float]
    violation: list[float]
    stays: dict[int, list[tuple[int, int]]]
    names: tuple[str, ...]
    points: Array

    @staticmethod
    def of(problem: Problem, trace: Trace) -> "Series":
        lq, records = ExactLQ.of(Layout(problem)), trace.records
        steps = list(accumulate((r.number if isinstance(r, Step) else 0 for r in records), max))
        values = [to_float(record.f) for record in records]
        violations = [_worst_violation(lq, record.x) for record in records]
        return Series(
            steps, values, violations, _stays(steps, records), trace.names, _points(records)
        )

    @staticmethod
    def of_pivots(pivots: Sequence[Any], names: tuple[str, ...]) -> "Series":
        steps, values = (
            [pivot.number for pivot in pivots],
            [to_float(pivot.objective) for pivot in pivots],
        )
        return Series(
            steps, values, [0.0] * len(steps), _stays(steps, pivots), names, _points(pivots)
        )


def _stays(steps: list[int], records: Sequence[Any]) -> dict[int, list[tuple[int, int]]]:
    stays: dict[int, list[tuple[int, int]]] = {}
    inside: tuple[int, ...] = ()
    for now, record in zip(steps, records, strict=True):
        for row in record.working_set:
            began = stays[row].pop()[0] if row in inside else now
            stays.setdefault(row, []).append((began, now + 1))
        inside = record.working_set
    return stays


def _points(records: Sequence[Any]) -> Array:
    return np.array([[to_float(v) for v in record.x] for record in records])


def _worst_violation(lq: ExactLQ, x: Any) -> float:
    try:
        g = slacks(lq, Vector.of(x))
    except InputError:
        return math.nan
    gaps = (abs(fmpq(v)) for v, fixed in zip(g.scaled, lq.equality, strict=True) if fixed or v < 0)
    return to_float(max(gaps, default=fmpq(0)) / g.denominator)
