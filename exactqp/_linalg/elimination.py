"""Sparse Gaussian elimination in Markowitz order, over any exact field."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from heapq import heapify, heappop, heappush
from typing import Any, NamedTuple

from .._runtime.clock import checkpoint

# A longer right side makes each substitution dear, so the search for cheap pivots takes over.
_SHORT_BITS = 2_000


class Eliminated(NamedTuple):
    """The equation  value × u[column] + Σ rest[j] × u[j] = rhs  that once was row `row`."""

    row: int
    column: int
    value: Any
    rest: dict[int, Any]
    rhs: Any


class Elimination:
    """`rows` and `rhs` hold the core: the nonzero equations that have not served as pivots.

    If `updates` is given, it gets (i, k, factor) each time that row k gains factor × row i.
    """

    def __init__(
        self, rows: Sequence[dict[int, Any]], rhs: Sequence[Any], updates: list[Any] | None = None
    ) -> None:
        self._updates = updates
        self.rows = {i: dict(row) for i, row in enumerate(rows) if row}
        self.rhs = list(rhs)
        self.consistent = not any(value for row, value in zip(rows, rhs, strict=True) if not row)
        self.pivots: list[Eliminated] = []
        self.work = 0
        self._holders: dict[int, set[int]] = defaultdict(set)
        for i, row in self.rows.items():
            for j in row:
                self._holders[j].add(i)
        self._substitute_singletons()
        # Entries of the heaps go stale as counts change, and are skipped when they surface.
        self._short_rows = [(len(row), i) for i, row in self.rows.items()]
        self._short_columns = [(len(holders), j) for j, holders in self._holders.items()]
        heapify(self._short_rows)
        heapify(self._short_columns)

    def columns(self) -> list[int]:
        return sorted(j for j, holders in self._holders.items() if holders)

    def run(self, worthwhile: Callable[[int, Any], bool]) -> None:
        """Eliminate while `worthwhile(updates needed, pivot value)` holds for the best pivot."""
        while self.rows:
            cost, i, j = self._cheapest()
            if not worthwhile(cost, self.rows[i][j]):
                return
            checkpoint()
            self.work += cost
            self._eliminate(i, j)

    def _substitute_singletons(self) -> None:
        """Most of a simplex basis is triangular, and needs no search for pivots."""
        rows, rhs = self.rows, self.rhs
        ready = [i for i, row in rows.items() if len(row) == 1]
        for i in ready:
            if i not in rows or (rhs[i] and rhs[i].height_bits() > _SHORT_BITS):
                continue
            ((j, value),) = rows.pop(i).items()
            self.pivots.append(Eliminated(i, j, value, {}, rhs[i]))
            solved = rhs[i] and rhs[i] / value
            for k in self._holders.pop(j):
                if k != i:
                    entry = (row := rows[k]).pop(j)
                    if self._updates is not None:
                        self._updates.append((i, k, -entry / value))
                    if solved:
                        rhs[k] -= entry * solved
                    if len(row) == 1:
                        ready.append(k)
                    elif not row:
                        del rows[k]
                        self.consistent &= not rhs[k]

    def _cheapest(self) -> tuple[int, int, int]:
        rows, holders = self.rows, self._holders
        while len(holders[self._short_columns[0][1]]) != self._short_columns[0][0]:
            heappop(self._short_columns)
        count, j = self._short_columns[0]
        i = min(holders[j], key=lambda k: len(rows[k]))
        by_column = ((count - 1) * (len(rows[i]) - 1), i, j)
        if count == 1:
            return by_column
        while len(rows.get(self._short_rows[0][1], ())) != self._short_rows[0][0]:
            heappop(self._short_rows)
        length, i = self._short_rows[0]
        j = min(rows[i], key=lambda k: len(holders[k]))
        return min(by_column, ((length - 1) * (len(holders[j]) - 1), i, j))

    def _eliminate(self, i: int, j: int) -> None:
        rows, holders, rhs = self.rows, self._holders, self.rhs
        rest = rows.pop(i)
        value = rest.pop(j)
        self.pivots.append(Eliminated(i, j, value, rest, rhs[i]))
        for column in rest:
            holders[column].discard(i)
        for k in holders.pop(j) - {i}:
            row = rows[k]
            factor = -row.pop(j) / value
            if self._updates is not None:
                self._updates.append((i, k, factor))
            if rhs[i]:
                rhs[k] += factor * rhs[i]
            for column, entry in rest.items():
                if column not in row:
                    row[column] = factor * entry
                    holders[column].add(k)
                elif total := row[column] + factor * entry:
                    row[column] = total
                else:
                    del row[column]
                    holders[column].discard(k)
            if row:
                heappush(self._short_rows, (len(row), k))
            else:
                del rows[k]
                self.consistent &= not rhs[k]
        for column in rest:
            if holders[column]:
                heappush(self._short_columns, (len(holders[column]), column))
