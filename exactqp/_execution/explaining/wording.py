"""The values at a decision that two runs took differently, as text."""

from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from ..._core.decimals import brief
from ..arrays.stand_ins import Real, rounded
from .following import Event, Turn


class Account(NamedTuple):
    """What one run saw, and what it made of that."""

    seen: tuple[str, ...]
    outcome: str

    def __str__(self) -> str:
        if not self.seen:
            return f"it gave {self.outcome}"
        return f"it saw {' and '.join(self.seen)}, and gave {self.outcome}"


def sides_of(turn: Turn) -> tuple[Account, Account]:
    """Of arrays, only the entries that the two runs disagree about are shown."""
    a, b = turn.recorded.outcome, turn.own.outcome
    if isinstance(a, np.ndarray) and a.dtype == bool and np.shape(b) == a.shape:
        at = tuple(np.argwhere(a != b)[0])
        return _entry(turn.recorded, at), _entry(turn.own, at)
    is_index = all(isinstance(v, int | np.integer) and not isinstance(v, bool) for v in (a, b))
    chosen = sorted((a, b)) if is_index else []
    return _whole(turn.recorded, chosen), _whole(turn.own, chosen)


def worst_entries(turn: Turn) -> tuple[str, str, str] | None:
    """Return the two runs' values of the number on which they differ most, and the difference."""
    pairs = list(zip(_numbers(turn.recorded.outcome), _numbers(turn.own.outcome), strict=False))
    errors = [np.nan_to_num(abs(rounded(a - b)), nan=np.inf) for a, b in pairs]
    if not pairs:
        return None
    a, b = pairs[int(np.argmax(errors))]
    return text_of(a), text_of(b), f"{max(errors):.2g}"


def text_of(value: Any) -> str:
    if isinstance(value, Real):
        number = value.value
        if type(number) is float:
            return str(number)
        if (short := brief(number) if type(number) is fmpq else "≈")[0] != "≈":
            return short
        near = rounded(value)
        return repr(near) if value == near else f"≈{near!r}"
    if isinstance(value, np.ndarray | list | tuple) and np.iterable(value):
        return f"[{', '.join([*map(text_of, value[:6]), *['…'] * (len(value) > 6)])}]"
    return "a result" if value is None else str(value)


def _entry(event: Event, at: tuple[int, ...]) -> Account:
    shape = event.outcome.shape
    arrays = [np.asanyarray(each) for each in event.operands if each is not None]
    seen = tuple(text_of(np.broadcast_to(each, shape)[at]) for each in arrays)
    return Account(seen, f"{event.outcome[at]} for entry {', '.join(map(str, at))}")


def _whole(event: Event, chosen: list[Any]) -> Account:
    operands = [each for each in event.operands or () if _numbers(each)]
    if chosen and operands and 0 <= chosen[0] <= chosen[1] < len(_numbers(operands[0])):
        seen = tuple(f"{text_of(_numbers(operands[0])[k])} at {k}" for k in chosen)
    else:
        seen = tuple(text_of(each) for each in event.operands or () if each is not None)
    return Account(seen if operands else (), text_of(event.outcome))


def _numbers(value: Any) -> list[Any]:
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, np.ndarray):
        value = list(value.flat)
    if isinstance(value, list | tuple):
        return [number for item in value for number in _numbers(item)]
    return [value] if isinstance(value, Real | float | np.floating) else []
