"""Rows that are bounds in disguise, as in files of the form l ≤ Ax ≤ u, which have no others.

As bounds they leave the KKT system, which is then half the size.
"""

from typing import NamedTuple

import numpy as np

from .._intake.problem import Problem, given_arrays, with_rows
from .._linalg import combine, spread
from .._records.entries import Array
from .._records.vector import Vector
from .._results.result import Result

# With fewer such rows than this, building a second problem costs more than it saves.
_WORTHWHILE = 100


class Folded(NamedTuple):
    """`sources` has, for each side of each variable, the row that its bound came from, or −1."""

    problem: Problem
    kept: Array
    sources: tuple[Array, Array]

    def unfolded(self, result: Result) -> Result:
        """The same claim about the problem as given. It is yet to be checked."""
        if result.row_duals is None or result.bound_duals is None:
            return Result(result.status, result.x, ray=result.ray)
        w, m = result.bound_duals, self.kept.size
        rows = [int(self.sources[dual > 0][j]) if dual else -1 for j, dual in enumerate(w.scaled)]
        places = [m + j if i < 0 else i for j, i in enumerate(rows)]
        moved = spread(w, places, m + len(w))
        y = combine(
            (1, spread(result.row_duals, self.kept.nonzero()[0].tolist(), m)), (1, moved[:m])
        )
        return Result(result.status, result.x, result.objective, y, Vector.of(moved[m:]))

    def unfolded_side(self, side: Array) -> Array:
        """Which limits of the problem as given are tight."""
        m, bounds = self.kept.size, side[self.problem.m :]
        rows = np.where(bounds > 0, self.sources[1], self.sources[0])
        whole = np.zeros(m + bounds.size, dtype=int)
        whole[self.kept.nonzero()[0]] = side[: self.problem.m]
        whole[np.where(rows < 0, m + np.arange(bounds.size), rows)] = bounds
        return whole


def folded(problem: Problem) -> Folded | None:
    """It is kept with the problem, and so are the answers to its auxiliary LPs."""
    if "folded" not in vars(problem):
        vars(problem)["folded"] = _folded(problem)
    return vars(problem)["folded"]  # type: ignore[no-any-return]


def _folded(problem: Problem) -> Folded | None:
    given, n = given_arrays(problem), problem.n
    if problem.m < _WORTHWHILE or object in (given.lower.dtype, given.upper.dtype):
        return None
    C = given.C
    units = C.where((np.bincount(C.rows, minlength=problem.m)[C.rows] == 1) & (C.values == 1))
    if units.rows.size < _WORTHWHILE:
        return None
    bounds, sources = [], []
    for own, limits, tighten in (
        (given.lb, given.lo, np.maximum),
        (given.ub, given.up, np.minimum),
    ):
        bound, source = own.copy(), np.full(n, -1)
        tighten.at(bound, units.columns, limits[units.rows])
        tightest = units.where(limits[units.rows] == bound[units.columns])
        source[tightest.columns] = tightest.rows
        bounds.append(bound)
        sources.append(source)
    if (bounds[0] > bounds[1]).any():
        return None
    kept = np.ones(problem.m, dtype=bool)
    kept[units.rows] = False
    smaller = with_rows(problem, kept, lb=bounds[0], ub=bounds[1])
    return Folded(smaller, kept, (sources[0], sources[1]))
