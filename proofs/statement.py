"""What every proof has in common."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import StrEnum


class Kind(StrEnum):
    SYMBOLIC = "symbolic, for all dimensions"
    EXHAUSTIVE = "an argument, run exhaustively within a range"
    COUNTEREXAMPLE = "counterexample"


class Refuted(Exception):
    """A statement does not check."""


@dataclass(frozen=True)
class Statement:
    """`check` returns its evidence, or raises Refuted. The `invariants` rest on it."""

    name: str
    kind: Kind
    text: str
    invariants: Sequence[str]
    check: Callable[[], str]


def require(holds: object, complaint: str) -> None:
    if not holds:
        raise Refuted(complaint)


def with_controls(verdicts: Callable[[int], list[bool]]) -> str:
    """Check claims that have a factor s planted in each: true for s = 1, and for no other.

    The controls s = −1 and s = 2 show that the machinery can say no, and so that the hypotheses do
    not contradict each other.
    """
    proved = verdicts(1)
    require(proved and all(proved), f"not every claim is proved: {proved}")
    for s in (-1, 2):
        require(not any(verdicts(s)), f"a claim passes with the wrong factor {s}")
    return f"claims proved: {len(proved)}; negative controls rejected: {2 * len(proved)}"
