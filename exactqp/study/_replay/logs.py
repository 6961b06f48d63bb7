"""Read another implementation's log: plain lines, JSON Lines, a JSON list, or one of our traces."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ..._core.errors import InputError
from ..._core.text import excerpt
from ..._io.jsontext import Number, expect, load_object
from ..._io.trace_jsonl import documents, parse_trace
from ..._model.display.documents import TRACE_FORMAT
from ..._model.lq import Layout
from ..._model.steps import Kind, Start, Trace
from .words import FIGURES, at_line, fields_of, figures_of, operands, place_of

_ACTIONS = dict.fromkeys(("remove", "drop", "exchange", "purge"), "remove")
_ACTIONS |= {word: word for word in ("add", "start", "infeasible", "optimal")}


class Entry(NamedTuple):
    action: str  # add, remove, start, infeasible or optimal
    rows: tuple[int, ...]
    figures: dict[str, Any]
    entering: int | None = None
    line: int = 0


def parse_log(text: str) -> Trace | list[Any]:
    first = text.lstrip()[:1]
    if first == "[":
        return list(load_object(f'{{"steps": {text}}}', numbers=Number)["steps"])
    if first == "{" and TRACE_FORMAT in text.lstrip().partition("\n")[0]:
        return parse_trace(text)
    if first == "{":
        found = dict(documents(text, Number))
        return [found.get(line, "") for line in range(1, max(found) + 1)]
    return text.split("\n")


def entries(log: Trace | Iterable[Any], layout: Layout, first_row: int) -> list[Entry]:
    if isinstance(log, Trace):
        if len(log.names) != len(layout):
            raise InputError(f"the trace has {len(log.names)} rows, the problem {len(layout)}")
        return list(_from_trace(log))
    found = []
    for number, item in enumerate(log, 1):
        with at_line(number):
            if fields := _fields(item, layout.names):
                found.append(_entry(fields, layout, first_row)._replace(line=number))
    return found


def gives_epsilon(log: list[Any]) -> bool:
    return any(
        "epsilon" in item if isinstance(item, dict) else re.search(r"\sepsilon\s*=", item)
        for item in log
        if isinstance(item, str | dict)
    )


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


def _fields(item: Any, names: Sequence[str]) -> Mapping[str, Any]:
    if isinstance(item, tuple | list) and len(item) == 2 and isinstance(item[0], str):
        return {item[0]: item[1]}
    if not isinstance(item, str):
        return expect(item, dict, "a step")  # type: ignore[no-any-return]
    return fields_of(item, names, ("for",))


def _entry(fields: Mapping[str, Any], layout: Layout, first_row: int) -> Entry:
    keys = [key for key in fields if key not in (*FIGURES, "for")]
    if len(keys) != 1 or keys[0] not in _ACTIONS:
        found = excerpt(", ".join(map(str, keys)))
        raise InputError(f"a step has one of {', '.join(_ACTIONS)}, and t, x or y; found {found}")

    def row(item: Any) -> int:
        if (place := place_of(item, layout.names, first_row)) is None:
            shown = item if str(item).isdecimal() and len(str(item)) < 20 else excerpt(str(item))
            raise InputError(
                f"the problem has no row {shown}: its {len(layout)} rows count from {first_row}"
            )
        return place

    action = _ACTIONS[keys[0]]
    rows, goals = (tuple(map(row, operands(fields.get(key)))) for key in (keys[0], "for"))
    if action in ("add", "remove") and len(rows) != 1:
        raise InputError(f"{action} takes one row")
    if "for" in fields and (action != "remove" or len(goals) != 1):
        raise InputError("only a removal is for another row, and for one")
    return Entry(action, rows, figures_of(fields), *goals)
