"""Pivot rules. A rule is any callable of the right shape, so your own need no base class.

A rule that has a memory should have a method ``reset()``, which every run calls first.
"""

import math
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple, Self

from ._runtime.callbacks import resolved_rule

__all__ = [
    "ENTERING",
    "LEAVING",
    "Candidates",
    "Daqp",
    "GreatestRise",
    "LowestIndex",
    "MostViolated",
    "MostViolatedNormalised",
    "Newest",
    "Oldest",
    "Quadprog",
    "Random",
    "Rules",
    "Scripted",
    "Ties",
]


class _CurrentPoint:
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


class Candidates(_Candidates, _CurrentPoint):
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

    _curvature: Callable[[int], Any]

    @property
    def squared_inverse_norms(self) -> list[Any]:
        """bᵖᵀP⁻¹bᵖ for each row: its squared norm in the metric of P⁻¹."""
        return list(map(self._curvature, self.rows.tolist()))

    def at(self, record: Any, curvature: Any = None) -> Self:
        self._curvature = curvature or getattr(self, "_curvature", None)  # type: ignore[assignment]
        return super().at(record)


class _Ties(NamedTuple):
    rows: tuple[int, ...]
    p: int


class Ties(_Ties, _CurrentPoint):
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
class Quadprog:
    """Enter the row with the largest violation over its norm ‖bᵖ‖, as quadprog does.

    The norm is rounded to binary64, so that the choice is a rational comparison.
    """

    def __call__(self, candidates: Candidates) -> int:
        return _most_violated_over_root(candidates, candidates.squared_norms)


@dataclass(frozen=True)
class Daqp:
    """Enter the row with the largest violation over √(bᵖᵀP⁻¹bᵖ), as DAQP does.

    The root is rounded to binary64, so that the choice is a rational comparison.
    """

    def __call__(self, candidates: Candidates) -> int:
        return _most_violated_over_root(candidates, candidates.squared_inverse_norms)


def _most_violated_over_root(candidates: Candidates, squares: Sequence[Any]) -> int:
    rows, weighted = candidates.rows, candidates.slack.copy()
    for k, square in enumerate(squares):
        if not square:
            return int(rows[k])  # a violated row of zeros proves infeasibility
        weighted[k] = weighted[k] / _rounded_root(square)
    return int(rows[weighted.argmin()])


@lru_cache(maxsize=4096, typed=True)
def _rounded_root(square: Any) -> Any:
    """Return the square root to the nearest 53 bits. A rounded number keeps its own precision."""
    if not hasattr(square, "denominator"):
        return square**0.5
    exact = Fraction(int(square.numerator), int(square.denominator))
    size = exact.numerator.bit_length() - exact.denominator.bit_length()
    unit = Fraction(2) ** (size // 2 - 60)
    scaled = exact / unit**2
    root = math.isqrt(math.floor(scaled))
    # A last bit that is set tells the rounding that the root goes on.
    return Fraction(float(2 * root + (root * root != scaled))) * unit / 2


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
    "quadprog": Quadprog(),
    "daqp": Daqp(),
}
LEAVING: dict[str, Callable[[Ties], int]] = {
    "lowest-index": LowestIndex(),
    "oldest": Oldest(),
    "newest": Newest(),
}


class _Abilities(NamedTuple):
    """What the worst case may assume of a rule. The defaults assume nothing.

    A rule that `ignores_others` makes the same choice when rows that it does not choose are added
    to the candidates. One that `prefers_violated` never chooses a row that holds, if its normal is
    not zero, over one that is violated. One that `is_never_affine` is refused at once.
    """

    ignores_others: bool = False
    prefers_violated: bool = False
    is_never_affine: bool = False


_ABILITIES: dict[type, _Abilities] = {
    MostViolated: _Abilities(ignores_others=True, prefers_violated=True),
    Quadprog: _Abilities(ignores_others=True, prefers_violated=True),
    Daqp: _Abilities(ignores_others=True, prefers_violated=True),
    LowestIndex: _Abilities(ignores_others=True),
    Oldest: _Abilities(ignores_others=True),
    Newest: _Abilities(ignores_others=True),
    MostViolatedNormalised: _Abilities(is_never_affine=True),
    GreatestRise: _Abilities(is_never_affine=True),
}


def abilities_of(rule: object) -> _Abilities:
    """Look a rule up by its exact type, since a subclass may choose in any way."""
    return _ABILITIES.get(type(rule), _Abilities())


@dataclass(frozen=True)
class Rules:
    """The pivot rules of the dual method: all the choices that its lemmas leave open.

    Parameters
    ----------
    entering : str or callable
        "most-violated", "normalised", "lowest-index", "greatest-rise", "random", "quadprog" or
        "daqp"; or a function from `Candidates` to a row; or "file.py:function".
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
