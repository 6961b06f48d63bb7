"""Follow the optimum as one constraint's side moves, by parametric principal pivoting.

On an LP this is the parametric dual simplex method. Ties go to the lowest index.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

from flint import fmpq

from ...._core.data import INACTIVE, LOWER, UPPER
from ...._core.matrix import Row
from ...._core.numbers import ZERO
from ...._core.vector import Vector
from ...._model.problem import Problem, exact_view
from ...._model.result import Result, multipliers
from ...._runtime.clock import checkpoint
from .tableau import Tableau, factored, independent_subset

# Each pivot deepens the recursion by which a column is found.
_MOST_PIVOTS = 120


class TooManyPivots(Exception):
    """This way has stalled, so the caller must solve afresh."""


class Leg(NamedTuple):
    """From `start`, for `length` (None is for ever), the multiplier is y + (t − start) × rate."""

    start: fmpq
    length: fmpq | None
    y: fmpq
    rate: fmpq


class Block(NamedTuple):
    """After this `length`, constraint k can go no further.

    Its value meets the `side`; or, if that is INACTIVE, its multiplier is about to take the `sign`
    that it must not have.
    """

    length: fmpq
    k: int
    side: int
    sign: int = 0


class Basis:
    """A KKT point. `held` has the side of each held constraint, and None for every other."""

    def __init__(
        self, problem: Problem, tableau: Tableau, equalities: set[int], tables: list[Any]
    ) -> None:
        self.problem, self.tableau, self._tables, self._pivots = problem, tableau, tables, 0
        self.equalities = equalities
        self.held: list[int | None] = tables[0]
        self.values, self.duals, lower, upper = tables[1:]
        self.bounds = {LOWER: lower, UPPER: upper}

    @staticmethod
    def at(problem: Problem, optimum: Result) -> "Basis":
        data, m, x = exact_view(problem), problem.m, Vector.of(optimum.x or ())
        found, lower, upper = multipliers(optimum), data.lb + data.lo, data.ub + data.up
        lists = x.rationals() + (data.C @ x).rationals(), found[m:] + found[:m], lower, upper
        values, duals, *bounds = lists
        equalities = {
            k for k in range(len(values)) if lower[k] is not None and lower[k] == upper[k]
        }
        chosen = independent_subset(problem, {k for k, y in enumerate(duals) if y} | equalities)
        held: list[int | None] = [None] * len(values)
        for k in chosen:
            held[k] = (
                UPPER if values[k] == upper[k] else LOWER if values[k] == lower[k] else INACTIVE
            )
        basis = Basis(
            problem, factored(problem, chosen), equalities, [held, values, duals, *bounds]
        )
        for k, y in enumerate(duals):
            if y and held[k] is None:
                basis._push_to_zero(k)
        return basis

    def copy(self) -> "Basis":
        return Basis(
            self.problem,
            self.tableau,
            self.equalities,
            [table.copy() for table in self._tables],
        )

    def legs(self, k: int, sides: tuple[int, ...], way: int) -> Iterator[Leg]:
        """Move these sides of k by way × t. The legs end where the problem becomes infeasible."""
        t = ZERO
        while self._pivots < _MOST_PIVOTS:
            driver = k if self.held[k] in sides else None
            rates = {} if driver is None else self._rates(k, way)
            block = self._first_block(driver, way, rates, {(k, side): way for side in sides})
            if block is None or block.length:
                y, rate = (ZERO, ZERO) if driver is None else (self.duals[k], rates.get(k, ZERO))
                yield Leg(t, block and block.length, y, rate)
            if block is None:
                return
            self._advance(driver, way, rates, block.length)
            for side in sides:
                self.bounds[side][k] += way * block.length
            t, self._pivots = t + block.length, self._pivots + 1
            if not self._unblock(block):
                return
        raise TooManyPivots

    def _unblock(self, block: Block) -> bool:
        """Pivot on the blocking constraint. Return False if no pivot is possible."""
        j = block.k
        if block.side and self.held[j] is not None:
            # The moving side has reached a held value: that of the other side, or of a variable
            # that was held where it stood.
            crossing, self.held[j] = self.held[j] != INACTIVE, block.side
            return not crossing
        if j in self.tableau.column(j):
            self._pivot(block)
            return True
        # The parameter of j can change at no cost, until another constraint takes over from it.
        way = block.side or block.sign
        if (other := self._first_block(j, way, rates := self._rates(j, way), {})) is None:
            return False
        self._advance(j, way, rates, other.length)
        if other.k == j:
            self.held[j] = other.side
        else:
            self._pivot(block, other)
        return True

    def _push_to_zero(self, k: int) -> None:
        """Move the multiplier of the dependent constraint k to the held ones, or hold k."""
        y, way = self.duals[k], -1 if self.duals[k] > 0 else 1
        other = self._first_block(k, way, rates := self._rates(k, way), {})
        blocked = other is not None and other.length < abs(y)
        self._advance(k, way, rates, other.length if other and blocked else abs(y))
        if other and blocked:
            self._pivot(Block(ZERO, k, -way), other)
            held = {j for j, side in enumerate(self.held) if side is not None}
            self.tableau = factored(self.problem, held)

    def _rates(self, k: int, way: int) -> Row:
        column = self.tableau.column(k)
        return column if way > 0 else {j: -v for j, v in column.items()}

    def _first_block(
        self, driver: int | None, way: int, rates: Row, moving: dict[tuple[int, int], int]
    ) -> Block | None:
        """The ratio test, as the driver's parameter changes by `way`, and some sides are moving."""
        checkpoint()
        first: Block | None = None
        for j in sorted({*rates, *(k for k, _ in moving), *([] if driver is None else [driver])}):
            for block in self._blocks(j, rates.get(j, ZERO), way if j == driver else 0, moving):
                if not block.length:
                    return block
                first = block if first is None or block.length < first.length else first
        return first

    def _blocks(
        self, j: int, response: fmpq, way: int, moving: dict[tuple[int, int], int]
    ) -> Iterator[Block]:
        held = self.held[j]
        if held is not None and response and response * held <= 0 and j not in self.equalities:
            yield Block(abs(self.duals[j] / response), j, INACTIVE, 1 if response > 0 else -1)
        rate = response if held is None else way
        for side in (LOWER, UPPER):
            closing = rate - moving[j, side] if (j, side) in moving else rate
            if (closing > 0 if side == UPPER else closing < 0) and (
                bound := self.bounds[side][j]
            ) is not None:
                yield Block((bound - self.values[j]) / closing, j, side)

    def _advance(self, driver: int | None, way: int, rates: Row, length: fmpq) -> None:
        if length and driver is not None:
            (self.duals if self.held[driver] is None else self.values)[driver] += way * length
            for j, rate in rates.items():
                (self.values if self.held[j] is None else self.duals)[j] += rate * length

    def _pivot(self, *blocks: Block) -> None:
        self.tableau = self.tableau.pivoted(*(block.k for block in blocks))
        for block in blocks:
            self.held[block.k] = block.side or None
