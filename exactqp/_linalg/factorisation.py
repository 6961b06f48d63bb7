"""Many exact solves with one nonsingular matrix, each for a sparse right-hand side."""

from collections import defaultdict
from collections.abc import Sequence
from heapq import heapify, heappop, heappush
from typing import Any

from .._core.matrix import Row
from .._core.numbers import ZERO
from .elimination import Elimination
from .systems import solve_system

# An LU factor is kept while its numbers are this short, and its work this small for each nonzero.
_SHORT_BITS, _WORK_PER_NONZERO = 4_000, 40


class Factorisation:
    """A sparse LU factor if that is cheap. Otherwise each system is solved afresh, by lifting."""

    def __init__(self, rows: Sequence[Row]) -> None:
        updates: list[Any] = []
        self._rows, elimination = rows, Elimination(rows, [ZERO] * len(rows), updates)
        budget = 10_000 + _WORK_PER_NONZERO * sum(map(len, rows))
        elimination.run(
            lambda cost, value: (
                elimination.work + cost <= budget and value.height_bits() <= _SHORT_BITS
            )
        )
        self._pivots = None if elimination.rows else elimination.pivots
        self._place = {pivot.row: place for place, pivot in enumerate(elimination.pivots)}
        # The columns of L and of −U, by the place of their pivot.
        self._lower: dict[int, list[Any]] = defaultdict(list)
        self._upper: dict[int, list[Any]] = defaultdict(list)
        if self._pivots is not None:
            of_column = {pivot.column: place for place, pivot in enumerate(self._pivots)}
            for i, k, factor in updates:
                self._lower[self._place[i]].append((self._place[k], factor))
            for place, pivot in enumerate(self._pivots):
                for j, entry in pivot.rest.items():
                    self._upper[of_column[j]].append(
                        (place, -entry / self._pivots[of_column[j]].value)
                    )

    def solve(self, rhs: Row) -> Row:
        if self._pivots is None:
            size = len(self._rows)
            found = solve_system(
                self._rows, [rhs.get(i, ZERO) for i in range(size)], size, nonsingular=True
            )
            assert found is not None
            return {j: value for j, value in enumerate(found.rationals()) if value}
        values = {self._place[i]: value for i, value in rhs.items()}
        _substitute(values, self._lower, 1)
        _substitute(values, self._upper, -1)
        pivots = self._pivots
        return {pivots[p].column: value / pivots[p].value for p, value in values.items() if value}


def _substitute(values: Row, columns: dict[int, list[Any]], order: int) -> None:
    """A triangular solve, forwards or backwards, that visits only the nonzeros."""
    waiting = [order * place for place in values]
    heapify(waiting)
    while waiting:
        if value := values[place := order * heappop(waiting)]:
            for other, factor in columns.get(place, ()):
                if other in values:
                    values[other] += factor * value
                else:
                    values[other] = factor * value
                    heappush(waiting, order * other)
