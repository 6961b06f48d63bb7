"""Traces as JSON Lines: a header, one line for each record, and an end mark."""

import json
import math
from collections.abc import Iterator, Sequence
from typing import Any

from .._core.errors import InputError
from .._core.numbers import exact, to_fraction
from .._model.display.documents import (
    STEP_SCALARS,
    STEP_VECTORS,
    TRACE_FORMAT,
    record_document,
)
from .._model.steps import Kind, Record, Start, Step, Trace
from .._runtime.scratch import CUT_SHORT_LINE, END_LINE
from .jsontext import count, expect, load_object, require_format


def header_line(names: Sequence[str], arithmetic: str) -> str:
    return (
        json.dumps({"format": TRACE_FORMAT, "arithmetic": arithmetic, "rows": list(names)}) + "\n"
    )


def record_line(record: Record) -> str:
    return json.dumps(record_document(record)) + "\n"


def format_trace(trace: Trace) -> Iterator[str]:
    yield header_line(trace.names, trace.arithmetic)
    yield from map(record_line, trace.records)
    yield CUT_SHORT_LINE if trace.cut_short else END_LINE


def documents(text: str, numbers: type[str] = str) -> Iterator[tuple[int, dict[str, Any]]]:
    for number, line in enumerate(text.split("\n"), 1):
        if line.strip():
            try:
                yield number, load_object(line, number, numbers)
            except InputError as error:
                placed = str(error).startswith("line ")
                raise InputError(str(error) if placed else f"line {number}: {error}") from None


def parse_trace(text: str) -> Trace:
    lines = documents(text)
    _, header = next(lines, (0, {}))
    require_format({"format": "missing"} | header, TRACE_FORMAT)
    names = [expect(name, str, "a row's name") for name in expect(header.get("rows"), list, "rows")]
    records: list[Record] = []
    for number, fields in lines:
        try:
            if fields in ({"kind": "end"}, {"kind": "end", "cut_short": True}):
                if next(lines, None):
                    raise InputError("there is data after the end mark")
                return Trace(
                    records,
                    names,
                    expect(header.get("arithmetic"), str, "arithmetic"),
                    "cut_short" in fields,
                )
            records.append(_record(fields, len(names)))
            if not isinstance(records[0], Start):
                raise InputError("the first record must be a start")
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    raise InputError("the trace has no end mark: it seems to be cut short")


def _record(fields: dict[str, Any], rows: int) -> Record:
    kind = fields.get("kind")
    if kind not in ["start", *Kind]:
        raise InputError(f"kind must be one of start, {', '.join(Kind)}")
    record = Start if kind == "start" else Step

    def row(value: Any, key: str) -> int:
        if (index := count(value, key)) >= rows:
            raise InputError(f"{key} names row {index}, but there are {rows} rows")
        return index

    def field(key: str) -> Any:
        if key not in fields:
            raise InputError(f"{key} is missing")
        value = fields[key]
        if key in STEP_VECTORS:
            return tuple(map(_scalar, expect(value, list, key)))
        if key in STEP_SCALARS:
            return _scalar(value)
        if key in ("working_set", "ties"):
            return tuple(row(entry, key) for entry in expect(value, list, key))
        if key == "kind":
            return Kind(value)
        if key == "sign" and value not in ("1", "-1"):
            raise InputError("sign must be 1 or -1")
        if key == "sign" or (key == "p" and value == "-1" and kind == Kind.PURGE):
            return int(value)
        if key == "removed" and value is None:
            return None
        return count(value, key) if key == "number" else row(value, key)

    return record(*map(field, record._fields))


def _scalar(text: Any) -> Any:
    value = math.nan if text == "nan" else exact(text)
    return value if isinstance(value, float) else to_fraction(value)
