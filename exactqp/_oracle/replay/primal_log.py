"""Read the log of a simplex or primal active-set code."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from ..._display.terms import counted
from ..._primal.run import Pivot, PrimalRun
from ..._primal.start import find
from ..._primal.state import Constraints
from ..._records.errors import InputError
from ..._records.text import excerpt

# A variable enters the basis when its bound is released, and leaves when its bound is added.
_WORDS = dict.fromkeys(("release", "remove", "drop", "enter", "entering", "released"), "release")
_WORDS |= dict.fromkeys(("add", "leave", "leaving", "added"), "add")
_WORDS |= {word: word for word in ("pivot", "start", "optimal", "unbounded", "infeasible")}
_COUNTS = {"pivot": 2, "release": 1, "add": 1}
_FIGURES = ("t", "x")


class Event(NamedTuple):
    """`number` counts the log's entries from 1. A pivot is two events with one number."""

    number: int
    action: str
    constraints: list[tuple[int, int | None]]
    figures: dict[str, Any]


def events(log: PrimalRun | Iterable[Any], constraints: Constraints, first: int) -> list[Event]:
    if isinstance(log, PrimalRun):
        begun = (
            [Event(0, "start", [], {"x": log.start.x, "held": log.start.working_set})]
            if log.start
            else []
        )
        return begun + events(log.steps, constraints, 0)
    found: list[Event] = []
    for line, item in enumerate(log, 1):
        try:
            number = found[-1].number + 1 if found else 1
            found += _events(_fields(item), number, constraints, first)
        except InputError as error:
            raise InputError(f"line {line}: {error}") from None
    return found


def _fields(item: Any) -> Mapping[str, Any]:
    """`enter 0 leave 4 t=0` is {"enter": ["0"], "leave": ["4"], "t": "0"}."""
    if isinstance(item, Pivot):
        pairs = ("release", item.released), ("add", item.added)
        return {word: k for word, k in pairs if k is not None}
    if isinstance(item, Mapping):
        return item
    if isinstance(item, tuple | list) and item:
        return {item[0]: list(item[1:])} if item[0] in _WORDS else {"pivot": item}
    if not isinstance(item, str):
        raise InputError(f"a step is text, a pair or an object, not a {type(item).__name__}")
    fields: dict[str, Any] = {}
    named: list[str] | None = None
    for word in re.sub(r",\s", " ", item.partition("#")[0]).split():
        key, equals, value = word.partition("=")
        if equals:
            fields[key] = value if key == "t" else value.strip("[]").split(",")
        elif named is None or (named and word.lower() in _WORDS):
            named = fields[word.lower()] = []
        else:
            named.append(word)
    return fields


def _events(
    fields: Mapping[str, Any], number: int, constraints: Constraints, first: int
) -> Iterator[Event]:
    def constraint(name: Any) -> tuple[int, int | None]:
        is_number = isinstance(name, str) and re.fullmatch(r"[0-9]{1,18}", name)
        return find(constraints, int(name) if is_number else name, first)

    actions = []
    for word, value in fields.items():
        if word not in _WORDS and word not in _FIGURES:
            raise InputError(f"{excerpt(str(word))} is not one of {', '.join(_WORDS)}, t or x")
        if word in _WORDS:
            named, action = list(map(constraint, _listed(value))), _WORDS[word]
            if len(named) != _COUNTS.get(action, len(named)):
                raise InputError(f"{word} takes {counted(_COUNTS[action], 'constraint')}")
            if action == "pivot":
                actions += [("release", named[:1]), ("add", named[1:])]
            else:
                actions.append((action, named))
    if fields and not actions:
        raise InputError("the line has t or x, and no step")
    actions.sort(key=lambda pair: pair[0] == "add")
    for place, (action, named) in enumerate(actions, 1):
        figures = {key: fields[key] for key in _FIGURES if key in fields}
        yield Event(number, action, named, figures if place == len(actions) else {})


def _listed(value: Any) -> Iterable[Any]:
    if value is None or value is True:
        return ()
    return value if isinstance(value, list | tuple) else [value]
