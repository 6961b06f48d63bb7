"""What a result says beside its certificate: defects, repairs, fragility and attempts."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from .._core.decimals import to_decimal
from .._core.pickling import public
from .._core.text import legible
from .display.terms import counted

# What the size of a repair is relative to, by the name of its measure.
MEASURES = {
    "data": "of the data's scale",
    "terms": "in backward error",
    "both": "of the data's scale or in backward error",
}


@public()
@dataclass(frozen=True)
class Defect:
    """How far a problem without an optimum is from one that has an optimum.

    Attributes
    ----------
    size : Fraction
        The change that is needed, relative to the scale of the data.
    amount : Fraction
        The same change in absolute terms: how far each constraint involved must be relaxed, what
        must be added to P's diagonal, or how far each cost involved must move.
    involved : tuple of str
        The names of the rows and variables that take part.
    at_rounding_level : bool
        Whether a change as small as rounding is proved to remove the defect.
    explanation : str
        All of this in words, with advice.
    """

    size: Fraction
    amount: Fraction
    involved: tuple[str, ...]
    at_rounding_level: bool
    explanation: str

    def __repr__(self) -> str:
        return legible(f"<Defect: {self.explanation}>")


@public()
@dataclass(frozen=True)
class Fragility:
    """Advice that an exact optimum rests on rounding errors in the data.

    Attributes
    ----------
    explanation : str
        The cause, and the remedy.
    involved : tuple of str
        The names of the rows or variables that are dependent to within rounding.
    """

    explanation: str
    involved: tuple[str, ...]

    def __repr__(self) -> str:
        return legible(f"<Fragility: {self.explanation}>")


@public()
class Move(NamedTuple):
    """`amount` is added to the "lower" or "upper" `side` of a "row" or a "variable"."""

    kind: str
    index: int  # type: ignore[assignment]
    side: str
    amount: Fraction


@public()
@dataclass(frozen=True)
class Repair:
    """The changes that turn the given problem into the one that was solved.

    Attributes
    ----------
    size : Fraction
        The largest change, relative to its own scale.
    diagonal : mapping of int to Fraction
        What is added to ``P[j][j]``.
    limits : tuple of Move
        What is added to the bounds of rows and variables.
    problem : Problem or None
        The changed problem. It is None in a result that was read from a file.
    costs : mapping of int to Fraction
        What is added to ``q[j]``.
    measure : str
        The scale of each change: "data" after ``repair=``, "terms" (those of its condition at the
        answer) after ``backward_error=``, and "both", the larger of the two, after both options.
    """

    size: Fraction
    diagonal: Mapping[int, Fraction]
    limits: tuple[Move, ...]
    problem: Any = field(default=None, compare=False)
    costs: Mapping[int, Fraction] = field(default_factory=dict)
    measure: str = "data"

    @property
    def largest_change(self) -> Fraction:
        """The largest change in absolute terms."""
        amounts = (*self.diagonal.values(), *self.costs.values(), *(m.amount for m in self.limits))
        return max(map(abs, amounts), default=Fraction(0))

    def __str__(self) -> str:
        moved = {(move.kind, move.index) for move in self.limits}
        rows = sum(kind == "row" for kind, _ in moved)
        counts = {"right-hand side": rows, "bound": len(moved) - rows, "cost": len(self.costs)}
        changes = [f"{counted(count, thing)} moved" for thing, count in counts.items() if count]
        if self.diagonal:
            changes.insert(0, f"P's diagonal changes in {counted(len(self.diagonal), 'place')}")
        size = f"{to_decimal(self.size, 2)} {MEASURES[self.measure]}"
        return f"repaired by {size}: {', and '.join(changes)}"

    def __repr__(self) -> str:
        return f"<Repair: {self}>"


@public()
class Attempt(NamedTuple):
    """One strategy that a solve tried.

    Attributes
    ----------
    strategy : str
        Its name, such as "simplex" or "precision boosting".
    outcome : str
        The status that it proved; or "no answer", "gave way", "failed" (with the cause) or
        "stopped".
    seconds : float
        How long it took.
    """

    strategy: str
    outcome: str
    seconds: float

    def __str__(self) -> str:
        return f"{self.strategy}: {self.outcome} ({self.seconds:.3g} s)"
