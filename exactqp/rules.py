"""Pivot rules. A rule is any callable of the right shape, so your own need no base class.

A rule that has a memory should have a method ``reset()``, which every run calls first.
"""

import math
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

from ._runtime.callbacks import resolved_rule

__all__ = [
    "ENTERING",
    "LEAVING",
    "Candidates",
    "GreatestRise",
    "LowestIndex",
    "MostViolated",
    "MostViolatedNormalised",
    "Newest",
    "Oldest",
    "Random",
    "Rules",
    "Scripted",
    "Ties",
]


class _State:
    """The run before the step. These are attributes, and not among the fields of the tuple."""

    _at: Any

    @property
    def x(self) -> Any:
        return self._frozen().x

    @property
    def y(self) -> Any:
        """The multipliers of the working set, in its order."""
        return self._frozen().y

    @property
    def multipliers(self) -> dict[int, Any]:
        """The same, by row."""
        return dict(zip(self._at.working_set, self.y, strict=True))

    def _frozen(self) -> Any:
        from ._model.steps import frozen  # the command's parser loads this module, and no FLINT

        return frozen(self._at)

    def at(self, record: Any) -> Self:
        self._at = record
        return self


class _Candidates(NamedTuple):
    rows: Any
    slack: Any
    squared_norms: Any
    working_set: tuple[int, ...]
    turn: int
    rise: Callable[[int], Any]


class Candidates(_Candidates, _State):
    """What an entering rule chooses from. The arrays line up, and the rows ascend.

    Attributes
    ----------
    rows : array of int
        The violated rows.
    slack, squared_norms : array
        gᵖ < 0 and ‖bᵖ‖² for each. An equality that is exceeded counts as negated.
    working_set : tuple of int
    turn : int
        How many rows were chosen before.
    rise : callable
        How far f would rise until a given row is added; inf if that shows infeasibility.
    x, y, multipliers
        The point, and its multipliers: in the order of the working set, and as a dict by row.
    """


class _Ties(NamedTuple):
    rows: tuple[int, ...]
    p: int


class Ties(_Ties, _State):
    """What a leaving rule chooses from.

    Attributes
    ----------
    rows : tuple of int
        The rows that attain t₁, in their order of entry.
    p : int
        The row that is entering.
    x, y, multipliers
        As for `Candidates`.
    """


@dataclass(frozen=True)
class MostViolated:
    """Enter the row with the most negative slack."""

    def __call__(self, candidates: Candidates) -> int:
        return int(candidates.rows[candidates.slack.argmin()])


@dataclass(frozen=True)
class MostViolatedNormalised:
    """Enter the row with the largest violation over its norm. Squares keep this rational."""

    def __call__(self, candidates: Candidates) -> int:
        rows, slack, squared_norms = candidates[:3]
        if not squared_norms[shortest := squared_norms.argmin()]:
            return int(rows[shortest])
        return int(rows[(slack * slack / squared_norms).argmax()])


@dataclass(frozen=True)
class LowestIndex:
    """Take the first row. It serves for entering and for leaving."""

    def __call__(self, choice: Candidates | Ties) -> int:
        return int(min(choice.rows))


@dataclass(frozen=True)
class GreatestRise:
    """Enter the row that raises f the most by the next S-pair. It tries every row."""

    def __call__(self, candidates: Candidates) -> int:
        best, greatest = int(candidates.rows[0]), -math.inf
        for p in candidates.rows.tolist():
            if (rise := candidates.rise(p)) > greatest:
                best, greatest = p, rise
        return best


@dataclass(frozen=True)
class Random:
    """Enter a violated row at random. The same seed repeats the same run."""

    seed: int = 0

    def __call__(self, candidates: Candidates) -> int:
        draw = random.Random(f"{self.seed}/{candidates.turn}").random()
        return int(candidates.rows[int(draw * len(candidates.rows))])


@dataclass(frozen=True)
class Scripted:
    """Enter the given rows in turn, then go on by lowest index. Each must be violated in turn."""

    rows: Sequence[int]

    def __call__(self, candidates: Candidates) -> int:
        scripted = candidates.turn < len(self.rows)
        return self.rows[candidates.turn] if scripted else int(candidates.rows[0])


@dataclass(frozen=True)
class Oldest:
    """Of tied rows, remove the one that entered first."""

    def __call__(self, ties: Ties) -> int:
        return ties.rows[0]


@dataclass(frozen=True)
class Newest:
    """Of tied rows, remove the one that entered last."""

    def __call__(self, ties: Ties) -> int:
        return ties.rows[-1]


ENTERING: dict[str, Callable[[Candidates], int]] = {
    "most-violated": MostViolated(),
    "normalised": MostViolatedNormalised(),
    "lowest-index": LowestIndex(),
    "greatest-rise": GreatestRise(),
    "random": Random(),
}
LEAVING: dict[str, Callable[[Ties], int]] = {
    "lowest-index": LowestIndex(),
    "oldest": Oldest(),
    "newest": Newest(),
}


@dataclass(frozen=True)
class Rules:
    """The pivot rules of the dual method: all the choices that its lemmas leave open.

    Parameters
    ----------
    entering : str or callable
        "most-violated", "normalised", "lowest-index", "greatest-rise" or "random"; or a function
        from `Candidates` to a row; or "file.py:function".
    leaving : str or callable
        What settles a tie in the ratio test: "lowest-index", "oldest" or "newest"; or a function
        from `Ties` to a row; or "file.py:function".
    purge : bool
        Whether a row leaves the working set as soon as its multiplier is zero.

    Examples
    --------
    >>> import exactqp
    >>> problem = exactqp.gallery.load("long_path")
    >>> exactqp.solve(problem, rules=exactqp.Rules("most-violated", "oldest")).steps
    10
    """

    entering: Any = field(default_factory=MostViolated)
    leaving: Any = field(default_factory=LowestIndex)
    purge: bool = False

    def __post_init__(self) -> None:
        vars(self)["entering"] = resolved_rule("the entering rule", self.entering, ENTERING)
        vars(self)["leaving"] = resolved_rule("the leaving rule", self.leaving, LEAVING)
