"""Read the log of a simplex or primal active-set code."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ..._core.errors import InputError
from ..._core.text import excerpt
from ..._methods.primal.loop import describe
from ..._methods.primal.start import find
from ..._methods.primal.state import Constraints
from ..._model.display.terms import counted
from .._primal import Pivot, PrimalRun
from .words import at_line, fields_of, figures_of, operands, place_of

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
    line: int = 0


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
        with at_line(line):
            number = found[-1].number + 1 if found else 1
            new = _events(_fields(item, constraints.names), number, constraints, first)
            found += (event._replace(line=line) for event in new)
    return found


def _fields(item: Any, names: Sequence[str]) -> Mapping[str, Any]:
    if isinstance(item, Pivot):
        pairs = ("release", item.released), ("add", item.added)
        return {word: k for word, k in pairs if k is not None}
    if isinstance(item, Mapping):
        return item
    if isinstance(item, tuple | list) and item:
        return {item[0]: list(item[1:])} if item[0] in _WORDS else {"pivot": item}
    if not isinstance(item, str):
        raise InputError(f"a step is text, a pair or an object, not a {type(item).__name__}")
    # The move to the minimiser of the working set is implied, as it is in a run's own steps.
    return {} if item.strip() == describe(None, None, ()) else fields_of(item, names, _WORDS)


def _events(
    fields: Mapping[str, Any], number: int, constraints: Constraints, first: int
) -> Iterator[Event]:
    def constraint(name: Any) -> tuple[int, int | None]:
        place = place_of(name, constraints.names, first)
        return find(constraints, name, first) if place is None else (place, None)

    actions = []
    for word, value in fields.items():
        if word not in _WORDS and word not in _FIGURES:
            raise InputError(f"{excerpt(str(word))} is not one of {', '.join(_WORDS)}, t or x")
        if word in _WORDS:
            named, action = list(map(constraint, operands(value))), _WORDS[word]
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
        yield Event(number, action, named, figures_of(fields) if place == len(actions) else {})
