"""The backward error of a solver's point: how near is a problem that it solves exactly?

Floats choose multipliers that suit the point. The bound then follows exactly, and the checker
confirms that the point solves the changed problem. Poor multipliers only make the bound larger.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from ..._certify.backward_error import (
    Changes,
    largest,
    optimum_of_changed,
    relative_changes,
    residual_changes,
)
from ..._certify.checker.sizes import Ceilings, constraint_terms, gradient_terms
from ..._certify.verify import verify
from ..._core.data import LOWER, UPPER
from ..._core.entries import Array, floats, objects
from ..._core.numbers import ONE, ZERO, finite
from ..._core.vector import Vector
from ..._linalg import combine, exponents, logarithms, maxima, multiplier_exponents, spread
from ..._model.problem import Problem, exact_view
from ..._model.result import Result, multipliers

# A constraint may take a multiplier if its relative slack is within one of these, in turn.
_SLACKS = tuple(fmpq(1, 10**digits) for digits in (15, 14, 13, 12, 10, 8, 6, 4, 2))
_MOST_DENSE_ENTRIES = 1_000_000
_REFINEMENTS = 3

# The size of a change that has no scale. It is beyond every float, and so beyond every tolerance.
_NO_SCALE = fmpq(2) ** 1024


class _Candidate(NamedTuple):
    size: fmpq
    changes: Changes
    point: tuple[Vector, Vector, Vector]


def nearest_solved(problem: Problem, x: Vector, exact: Result, ceilings: Ceilings) -> Result:
    """Return a checked result in which x solves a nearby problem, with the distance."""
    best = _measured(problem, x, [ZERO] * (problem.m + problem.n), ceilings)
    for floor, duals in _choices(problem, x, exact):
        if best.size <= floor:
            break
        other = _measured(problem, x, duals(), ceilings)
        best = min(best, other, key=lambda candidate: candidate.size)
    answer = optimum_of_changed(problem, best.changes, best.point, best.size)
    verify(answer.repair.problem if answer.repair else problem, answer)
    return answer


def error_with_multipliers(
    problem: Problem, x: Vector, y: Vector, w: Vector, ceilings: Ceilings
) -> fmpq:
    """The backward error of a point together with the solver's own multipliers."""
    data, duals = exact_view(problem), y.rationals() + w.rationals()
    sides = zip(duals, data.lower, data.upper, strict=True)
    if any(dual and (upper if dual > 0 else lower) is None for dual, lower, upper in sides):
        return ONE
    return _measured(problem, x, duals, ceilings).size


def _measured(problem: Problem, x: Vector, duals: list[fmpq], ceilings: Ceilings) -> _Candidate:
    y, w = Vector.of(duals[: problem.m]), Vector.of(duals[problem.m :])
    changes = residual_changes(problem, x, y, w)
    size = largest(relative_changes(problem, changes, "terms", x, y, ceilings))
    return _Candidate(_NO_SCALE if size is None else size, changes, (x, y, w))


def _choices(problem: Problem, x: Vector, exact: Result) -> Iterator[tuple[fmpq, Any]]:
    """Offer ways to find multipliers, each with a lower bound on its backward error."""
    if exact.objective is not None and exact.x == x:
        yield ZERO, partial(multipliers, exact)
    data, slacks = exact_view(problem), {}
    values, terms = (data.C @ x).rationals() + x.rationals(), constraint_terms(data, x)
    for side, bounds in ((LOWER, data.lower), (UPPER, data.upper)):
        for k, bound in enumerate(bounds):
            if bound is not None:
                gap = max((bound - values[k]) * side, ZERO)
                slacks[k, side] = gap and gap / (terms[k] + abs(bound))
    tried = 0
    for most in _SLACKS:
        active = [key for key, slack in slacks.items() if slack <= most]
        if len(active) * problem.n > _MOST_DENSE_ENTRIES:
            if exact.objective is not None:
                yield ZERO, partial(multipliers, exact)
            return
        if len(active) > tried:
            floor = sorted(map(slacks.__getitem__, active))[tried]
            yield floor, partial(_fitted, problem, x, active)
            tried = len(active)


def _fitted(problem: Problem, x: Vector, active: list[tuple[int, int]]) -> list[fmpq]:
    """Multipliers of these constraints, by nonnegative least squares on the relative residuals."""
    from scipy.optimize import nnls

    data, m, n = exact_view(problem), problem.m, problem.n
    places, sides = [k for k, _ in active], [side for _, side in active]
    normals = [data.C.rows[k] if k < m else {k - m: ONE} for k in places]
    units = [fmpq(2) ** -int(power) for power in _gradient_exponents(problem, x)]
    scaled = [{j: v * units[j] for j, v in normal.items()} for normal in normals]
    norms = [
        max(map(abs, row.values()), default=ONE) * side
        for row, side in zip(scaled, sides, strict=True)
    ]
    A = np.zeros((n, len(active)))
    for column, (row, norm) in enumerate(zip(scaled, norms, strict=True)):
        A[list(row), column] = [float(v / norm) for v in row.values()]

    gradient, weights = combine((1, data.P @ x), (1, data.costs)), [ZERO] * len(active)
    duals = Vector.zeros(m + n)
    for turn in range(_REFINEMENTS):
        residual = combine((1, gradient), (1, data.C.T @ duals[:m]), (1, duals[m:]))
        due = -floats(objects(map(fmpq.__mul__, residual.rationals(), units)))
        try:
            if turn == 0:
                step = nnls(A, due, maxiter=30 * sum(A.shape))[0]
                used = step > 0
            else:
                step[used] = np.linalg.lstsq(A[:, used], due)[0]
            weights = [
                max(v + finite(change), ZERO) for v, change in zip(weights, step, strict=True)
            ]
        except (RuntimeError, ValueError):
            break
        duals = spread(Vector.of(map(fmpq.__truediv__, weights, norms)), places, m + n)
    return duals.rationals()


def _gradient_exponents(problem: Problem, x: Vector) -> Array:
    """log₂ of the terms of each variable's gradient; or, if it has none, of its rows' terms."""
    data = exact_view(problem)
    own, C = logarithms(objects(gradient_terms(data, x))), data.C.entries
    products = exponents(C.values) + multiplier_exponents(C, own)[C.rows]
    of_rows = maxima(C.columns, products, problem.n)
    return np.where(np.isfinite(own), own, np.where(np.isfinite(of_rows), of_rows, 0))
