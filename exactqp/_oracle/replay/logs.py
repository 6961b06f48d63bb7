"""Read another implementation's log: plain lines, JSON Lines, a JSON list, or one of our traces."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from ..._formats.jsontext import expect, load_object
from ..._formats.trace_jsonl import FORMAT, documents, parse_trace
from ..._intake.lq import Layout
from ..._records.errors import InputError
from ..._records.text import excerpt
from ..._results.steps import Kind, Start, Trace

_ACTIONS = {"add": "add", "remove": "remove", "drop": "remove", "start": "start"}
_ACTIONS |= {"infeasible": "infeasible", "optimal": "optimal"}
_FIGURES = ("t", "x", "y", "epsilon")


class Entry(NamedTuple):
    action: str  # add, remove, start, infeasible or optimal
    rows: tuple[int, ...]
    figures: dict[str, Any]
    entering: int | None = None


def parse_log(text: str) -> Trace | list[Any]:
    first = text.lstrip()[:1]
    if first == "[":
        return list(load_object(f'{{"steps": {text}}}')["steps"])
    if first == "{" and FORMAT in text.lstrip().partition("\n")[0]:
        return parse_trace(text)
    if first == "{":
        return [document for _, document in documents(text)]
    return text.split("\n")


def entries(log: Trace | Iterable[Any], layout: Layout, first_row: int) -> list[Entry]:
    if isinstance(log, Trace):
        if len(log.names) != len(layout):
            raise InputError(f"the trace has {len(log.names)} rows, the problem {len(layout)}")
        return list(_from_trace(log))
    found = []
    for number, item in enumerate(log, 1):
        try:
            if fields := _fields(item):
                found.append(_entry(fields, layout, first_row))
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    return found


def gives_epsilon(log: list[Any]) -> bool:
    return any("epsilon" in _fields(item) for item in log if isinstance(item, str | dict))


def _from_trace(trace: Trace) -> Iterator[Entry]:
    for record in trace.records:
        figures = {"x": record.x, "y": record.y}
        if isinstance(record, Start):
            yield Entry("start", record.working_set, figures | {"epsilon": record.epsilon})
        elif record.removed is None:
            yield Entry(record.kind.value, (record.p,), figures | {"t": record.t})
        else:
            entering = None if record.kind == Kind.PURGE else record.p
            yield Entry("remove", (record.removed,), figures | {"t": record.t}, entering)


def _fields(item: Any) -> Mapping[str, Any]:
    """An item as a mapping: `add 3 t=0.5 x=1,2` is {"add": "3", "t": "0.5", "x": ["1", "2"]}."""
    if isinstance(item, tuple | list) and len(item) == 2 and isinstance(item[0], str):
        return {item[0]: item[1]}
    if not isinstance(item, str):
        return expect(item, dict, "a step")  # type: ignore[no-any-return]
    words = item.partition("#")[0].split()
    if not words:
        return {}
    fields: dict[str, Any] = {words[0].lower(): [word for word in words[1:] if "=" not in word]}
    for key, _, value in (word.partition("=") for word in words[1:] if "=" in word):
        fields[key] = value if key == "t" else [v for v in value.strip("[]").split(",") if v]
    return fields


def _entry(fields: Mapping[str, Any], layout: Layout, first_row: int) -> Entry:
    keys = [key for key in fields if key not in _FIGURES]
    if len(keys) != 1 or keys[0] not in _ACTIONS:
        found = excerpt(", ".join(map(str, keys)))
        raise InputError(f"a step has one of {', '.join(_ACTIONS)}, and t, x or y; found {found}")

    def row(name: Any) -> int:
        if isinstance(name, str) and re.fullmatch(r"-?[0-9]{1,18}", name):
            name = int(name)
        return layout.find(name if isinstance(name, str) or not first_row else name - first_row)

    action, named = _ACTIONS[keys[0]], fields[keys[0]]
    if named is None or named is True:
        named = []
    named = named if isinstance(named, list | tuple) else [named]
    if not all(isinstance(name, str) or hasattr(name, "__index__") for name in named):
        raise InputError("a row is given by its number or its name")
    rows = tuple(map(row, named))
    if action in ("add", "remove") and len(rows) != 1:
        raise InputError(f"{action} takes one row")
    return Entry(action, rows, {key: fields[key] for key in _FIGURES if key in fields})
