"""Presolve: turn a problem into an easier one, and a claim about that back into one about this."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._core.entries import Array, Entries, join
from ..._core.vector import Vector
from ..._linalg import combine, spread
from ..._model.edits import with_rows
from ..._model.problem import Problem, given_arrays
from ..._model.result import Result
from .settings import SETTINGS


class Reduction(NamedTuple):
    """`restored` maps a claim back, and `restored_sides` an active set. Neither checks anything."""

    problem: Problem
    restored: Callable[[Result], Result] = lambda result: result
    restored_sides: Callable[[Array], Array] = lambda sides: sides

    def then(self, other: "Reduction | None") -> "Reduction":
        if other is None:
            return self
        return Reduction(
            other.problem,
            lambda result: self.restored(other.restored(result)),
            lambda sides: self.restored_sides(other.restored_sides(sides)),
        )


def singleton_rows_as_bounds(problem: Problem) -> Reduction | None:
    """Files of the form l ≤ Ax ≤ u write bounds as rows. As bounds they leave the KKT system."""
    given, m, n = given_arrays(problem), problem.m, problem.n
    if m < SETTINGS.singleton_rows or object in (given.lower.dtype, given.upper.dtype):
        return None
    singletons = given.C.where(np.bincount(given.C.rows, minlength=m)[given.C.rows] == 1)
    units = singletons.where(singletons.values == 1)
    if units.rows.size < SETTINGS.singleton_rows:
        return None
    # For each side of each variable: its tightest bound, and the constraint that this came from.
    bounds, sources = [], []
    for own, sides, tighten in ((given.lb, given.lo, np.maximum), (given.ub, given.up, np.minimum)):
        bound, source = own.copy(), m + np.arange(n)
        tighten.at(bound, units.columns, sides[units.rows])
        tightest = units.where(sides[units.rows] == bound[units.columns])
        source[tightest.columns] = tightest.rows
        bounds.append(bound)
        sources.append(source)
    if (bounds[0] > bounds[1]).any():
        return None
    kept = np.ones(m, dtype=bool)
    kept[units.rows] = False
    return _without_rows(problem, kept, sources, lb=bounds[0], ub=bounds[1])


def without_rows(problem: Problem, kept: Array) -> Reduction:
    return _without_rows(problem, kept, [problem.m + np.arange(problem.n)] * 2)


def _without_rows(
    problem: Problem, kept: Array, sources: list[Array], **bounds: Array
) -> Reduction:
    m, size, rows = problem.m, problem.m + problem.n, kept.nonzero()[0]

    def restored(result: Result) -> Result:
        if (y := result.row_duals) is None or (w := result.bound_duals) is None:
            return result
        places = np.where([dual > 0 for dual in w.scaled], sources[1], sources[0])
        duals = combine((1, spread(y, rows.tolist(), size)), (1, spread(w, places.tolist(), size)))
        return Result(result.status, result.x, result.objective, duals[:m], duals[m:])

    def restored_sides(sides: Array) -> Array:
        whole, of_bounds = np.zeros(size, dtype=int), sides[rows.size :]
        whole[rows] = sides[: rows.size]
        whole[np.where(of_bounds > 0, sources[1], sources[0])] = of_bounds
        return whole

    return Reduction(with_rows(problem, kept, **bounds), restored, restored_sides)


def residuals_as_variables(problem: Problem) -> Reduction | None:
    """Least squares as min ½zᵀWz with z = Rx − s. If R has few rows, that is far smaller than P."""
    given, m, n = given_arrays(problem), problem.m, problem.n
    if given.fit is None or given.weight is None:
        return None
    (R, s), W, C = given.fit, given.weight, given.C
    k, each = s.size, np.arange(s.size)
    if k >= n or given.P.values.size < SETTINGS.expanded_nonzeros + R.values.size + W.values.size:
        return None
    rows = np.concatenate([C.rows, m + R.rows, m + each])
    columns = np.concatenate([C.columns, R.columns, n + each])
    larger = Problem(
        Entries((n + k, n + k), n + W.rows, n + W.columns, W.values),
        np.zeros(n + k),
        C=Entries((m + k, n + k), rows, columns, join([C.values, R.values, -np.ones(k)])),
        lo=join([given.lo, s]),
        up=join([given.up, s]),
        lb=join([given.lb, np.full(k, -np.inf)]),
        ub=join([given.ub, np.full(k, np.inf)]),
    )

    def first(vector: Vector | None, length: int) -> Vector | None:
        return None if vector is None else vector[:length]

    def restored(result: Result) -> Result:
        y, w = first(result.row_duals, m), first(result.bound_duals, n)
        return Result(result.status, first(result.x, n), result.objective, y, w)

    return Reduction(larger, restored, lambda sides: np.append(sides[:m], sides[m + k : -k]))
