"""The two choices of the primal method: pricing, and the settling of ties in the ratio test."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from ..._core.data import LOWER, UPPER
from ..._core.numbers import ZERO, to_fraction
from ..._core.pickling import public
from ..._core.vector import Vector
from ..._runtime.callbacks import resolved_rule
from .state import Edge, State


@public("exactqp.study")
class Choice(tuple[int, ...]):
    """The constraints that a rule of the primal method may choose from, in ascending order.

    It is a tuple of indices, so ``min`` and ``max`` are rules. A rule returns one of them.

    Attributes
    ----------
    multipliers : dict of int to Fraction
        For pricing: the size of each candidate's multiplier, which is its reduced cost.
    pivots : dict of int to Fraction
        For ties: how fast each candidate's slack falls, which is its pivot element.
    x : Vector
        The current point.
    working_set : tuple of int
    """

    state: State
    edge: Edge | None
    start: State

    @staticmethod
    def of(rows: tuple[int, ...], state: State, start: State, edge: Edge | None = None) -> "Choice":
        choice = Choice(rows)
        choice.state, choice.start, choice.edge = state, start, edge
        return choice

    @property
    def rows(self) -> tuple[int, ...]:
        return tuple(self)

    @property
    def x(self) -> Vector:
        return self.state.x

    @property
    def working_set(self) -> tuple[int, ...]:
        return tuple(self.state.working)

    @property
    def multipliers(self) -> dict[int, Fraction]:
        found = self.state.multipliers or {}
        return {k: to_fraction(abs(found[k])) for k in self if k in found}

    @property
    def pivots(self) -> dict[int, Fraction]:
        return {k: to_fraction(abs(self.edge.rates[k])) for k in self} if self.edge else {}


Rule = Callable[[Choice], int]


def dantzig(choice: Choice) -> int:
    return max(choice, key=choice.multipliers.__getitem__)


def steepest_edge(choice: Choice) -> int:
    """The most descent for each unit of length, in the space of the variables and the slacks."""
    multipliers = choice.multipliers

    def steepness(k: int) -> Fraction:
        return multipliers[k] ** 2 / to_fraction(
            sum((v * v for v in choice.state.edge(k).rates), ZERO)
        )

    return max(choice, key=steepness)


def largest_pivot(choice: Choice) -> int:
    return max(choice, key=choice.pivots.__getitem__)


def lexicographic(choice: Choice) -> int:
    """Relax each side outside the first working set by its own power of a tiny ε, in order.

    The constraint that would then block first is chosen.
    """
    state, edge, tied = choice.state, choice.edge, list(choice)
    assert edge is not None
    for k in range(len(edge.rates)):
        for side in (LOWER, UPPER):
            if len(tied) > 1 and choice.start.working.get(k) != side:
                # Relaxing a working side moves x backwards along its edge.
                held = state.working.get(k) == side
                moved = state.edge(k).rates if held else [0] * len(edge.rates)
                gains = {j: moved[j] / edge.rates[j] for j in tied}
                if k in gains and edge.rates[k] * side > 0:
                    gains[k] += 1 / abs(edge.rates[k])
                tied = [j for j in tied if gains[j] == min(gains.values())]
    return tied[0]


PRICING: dict[str, Rule] = {"dantzig": dantzig, "bland": min, "steepest-edge": steepest_edge}
TIES: dict[str, Rule] = {
    "lowest-index": min,
    "largest-pivot": largest_pivot,
    "lexicographic": lexicographic,
}


def chosen_rules(pricing: Any, ties: Any) -> tuple[Rule, Rule]:
    return resolved_rule("pricing", pricing, PRICING), resolved_rule("ties", ties, TIES)


def is_built_in(rule: Rule) -> bool:
    """The built-in rules have no memory, so under them a state that recurs will recur for ever."""
    return any(rule is known for known in (*PRICING.values(), *TIES.values()))
