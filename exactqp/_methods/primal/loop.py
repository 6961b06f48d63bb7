"""The primal active-set method. Like the dual one, it keeps nothing but its last state."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from ..._core.text import log_word
from ..dual.loop import one_of
from .rules import Choice, Rule
from .state import Edge, State


class PrimalStep(NamedTuple):
    """One pivot: along an edge, up to the constraint `added` if one blocks it."""

    edge: Edge
    added: int | None
    state: State | None  # None if the edge is a ray, so that the problem is unbounded

    @property
    def t(self) -> Any:
        return self.edge.best if self.added is None else self.edge.room


def primal_method(start: State, pricing: Rule, ties: Rule) -> Iterator[PrimalStep]:
    """Yield each move. They end at an optimum, or with a ray, or never."""
    at = start
    while True:
        if at.multipliers is None:
            edge = at.newton_edge()
        elif candidates := at.releasable:
            edge = at.edge(one_of(candidates, pricing(Choice.of(candidates, at, start)), "pricing"))
        else:
            return
        if edge.is_ray:
            yield PrimalStep(edge, None, None)
            return
        added = None
        if edge.is_blocked:
            added = one_of(edge.ties, ties(Choice.of(edge.ties, at, start, edge)), "ties")
        yield PrimalStep(edge, added, at := at.along(edge, added))


def legal_moves(at: State) -> Iterator[PrimalStep]:
    """Every move that some pair of rules could make."""
    for edge in [at.newton_edge()] if at.multipliers is None else map(at.edge, at.releasable):
        if edge.is_ray:
            yield PrimalStep(edge, None, None)
        else:
            for added in edge.ties if edge.is_blocked else [None]:
                yield PrimalStep(edge, added, at.along(edge, added))


def describe(released: int | None, added: int | None, names: tuple[str, ...]) -> str:
    """For example "release x0, add r1"."""
    parts = [] if released is None else [f"release {log_word(names, released)}"]
    if added is not None:
        parts.append(f"add {log_word(names, added)}")
    return ", ".join(parts) or "move to the minimiser"
