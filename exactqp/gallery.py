"""Small named problems, each showing one thing that the method can do."""

from typing import NamedTuple

from ._intake.problem import Problem
from ._records.errors import InputError

__all__ = ["PROBLEMS", "load"]


class _Exhibit(NamedTuple):
    """Minimise ½‖x‖² − aᵀx subject to Bx + b ≥ 0."""

    about: str
    a: list[int]
    B: list[list[int]]
    b: list[int]


_EXHIBITS = {
    "zero_step": _Exhibit(
        "A row leaves with a zero multiplier, so a step of length 0 moves nothing.",
        a=[0, 0],
        B=[[1, 3], [-1, 3], [1, 1]],
        b=[-8, -5, -4],
    ),
    "tie": _Exhibit(
        "The ratio test ties: a multiplier reaches zero just as the new row becomes tight.",
        a=[0, 0],
        B=[[4, -1], [1, 1]],
        b=[-3, -2],
    ),
    "exchange": _Exhibit(
        "A violated row depends on the working set, and takes the place of one of its rows.",
        a=[0, 0],
        B=[[-3, 2], [-2, 1], [1, 0]],
        b=[1, 0, -1],
    ),
    "returning_row": _Exhibit(
        "A row is removed, and is later added again.",
        a=[0, 0],
        B=[[-4, 3], [4, -1], [3, 0]],
        b=[5, -5, -4],
    ),
    "nonunique_multipliers": _Exhibit(
        "Three rows meet at the minimiser in the plane, so many multipliers prove it optimal.",
        a=[0, 0],
        B=[[1, 0], [0, 1], [1, 1]],
        b=[-1, -2, -3],
    ),
    "long_path": _Exhibit(
        "Five rows in the plane take ten steps, where two would do.",
        a=[0, 0],
        B=[[-1, 2], [-1, 0], [3, 8], [0, 12], [-8, 4]],
        b=[-11, -4, -23, -24, -22],
    ),
    "cycle": _Exhibit(
        "A row is repeated. At 53 bits the textbook method swaps it with its twin for ever.",
        a=[-1, -2],
        B=[[-3, 3], [-3, 3], [4, 2]],
        b=[-6, -6, -10],
    ),
}

PROBLEMS = {name: exhibit.about for name, exhibit in _EXHIBITS.items()}


def load(name: str) -> Problem:
    """A problem of the gallery. `PROBLEMS` says what each shows under the default rules."""
    if name not in _EXHIBITS:
        raise InputError(f"the gallery has no {name!r}; it has {', '.join(PROBLEMS)}")
    _, a, B, b = _EXHIBITS[name]
    identity = [[int(i == j) for j in range(len(a))] for i in range(len(a))]
    return Problem.from_lq(identity, a, B, b, name=name)
