"""Small named problems, each showing one thing that the method can do."""

from typing import NamedTuple

from ._core.errors import InputError
from ._core.problem import Problem

__all__ = ["PROBLEMS", "load"]


class _Exhibit(NamedTuple):
    """Minimise ½‖x‖² − aᵀx subject to Bx + b ≥ 0."""

    about: str
    a: list[int]
    B: list[list[int]]
    b: list[int]


_EXHIBITS = {
}

PROBLEMS = {name: exhibit.about for name, exhibit in _EXHIBITS.items()}


def load(name: str) -> Problem:
    """A problem of the gallery. `PROBLEMS` says what each shows under the default rules."""
    if name not in _EXHIBITS:
        raise InputError(f"the gallery has no {name!r}; it has {', '.join(PROBLEMS)}")
    _, a, B, b = _EXHIBITS[name]
    identity = [[int(i == j) for j in range(len(a))] for i in range(len(a))]
    return Problem.from_lq(identity, a, B, b, name=name)
