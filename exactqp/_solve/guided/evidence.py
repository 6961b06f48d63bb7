"""What a strategy that finds no answer has learnt. None of it is proved, unless it says so."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

from ..._core.entries import Array
from ..._core.vector import Vector
from ..._model.result import Result

if TYPE_CHECKING:
    from .highs import LPRun
    from .point import Point


class Guess(NamedTuple):
    """A point that seems to be near an optimum, and the rounds of refinement still to come."""

    point: "Point"
    finer: "Iterable[Point]" = ()


class Active(NamedTuple):
    """The side of each constraint that seems to be active at an optimum."""

    side: Array


class NoOptimum(NamedTuple):
    """A float solver has found no optimum. It leaves its last basis, or its last point."""

    run: "LPRun | None" = None
    guess: Guess | None = None


class Feasible(NamedTuple):
    """The constraints seem to be consistent. If there is an x, it is proved to meet them."""

    x: Vector | None = None


Evidence = Guess | Active | NoOptimum | Feasible
Outcome = Result | Evidence | None  # a Result has been checked
