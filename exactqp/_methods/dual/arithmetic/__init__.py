"""What the loop asks of an arithmetic: directions, and every decision about a sign."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

from ...._core.entries import Array
from ...._model.steps import Record, Start


class Directions(NamedTuple):
    z: Any  # like x and y, a vector of the arithmetic's own kind
    r: Any
    curvature: Any  # bᵖz; zero when row p depends on the working set
    blocking: Array  # the places in the working set of the inequalities with r > 0


class Inspection(NamedTuple):
    """An S-pair, looked over. Only rounded arithmetic ever changes it, or finds a stray row."""

    pair: Record
    violated: Array
    slack: Array  # of the violated rows; positive for an exceeded equality
    stray: int | None = None  # a working row whose multiplier has turned out negative


class Arithmetic(Protocol):
    zero: Any
    equality: Array
    squared_norms: Array

    def independent(self, rows: Sequence[int]) -> tuple[int, ...]:
        """A linearly independent subset."""

    def minimise(self, working_set: tuple[int, ...]) -> Start:
        """The minimiser with these rows active. Its multipliers may have any sign."""

    def inspect(self, pair: Record) -> Inspection: ...

    def slack(self, p: int, x: Array) -> Any: ...

    def directions(self, working_set: tuple[int, ...], p: int, sign: int) -> Directions: ...
