"""The steps of a run, as a table."""

from collections.abc import Sequence

from .._records.numbers import brief, printable
from .._records.steps import Record, Start, Trace, tied
from .markup import html_table, plain_table

_MOST_ROWS_SHOWN = 6


def trace_text(trace: Trace) -> str:
    return plain_table(trace.COLUMNS, _lines(trace))


def trace_html(trace: Trace) -> str:
    return html_table(trace.COLUMNS, _lines(trace))


def _lines(trace: Trace) -> list[tuple[str, ...]]:
    mark = ("", "(cut short)", *[""] * (len(trace.COLUMNS) - 2))
    return [cells(record, trace.names) for record in trace.records] + [mark] * trace.cut_short


def cells(record: Record, names: Sequence[str]) -> tuple[str, ...]:
    """A record as a line under Trace.COLUMNS."""
    rows = [printable(names[i]) for i in record.working_set[-_MOST_ROWS_SHOWN:]]
    hidden = len(record.working_set) - len(rows)
    working = "{" + ", ".join([f"{hidden} more"] * bool(hidden) + rows) + "}"
    if isinstance(record, Start):
        title = f"start, ε = {brief(record.epsilon)}" if record.epsilon else "start"
        return ("", title, "", "", "", "", brief(record.f), working)
    title = record.describe(names) + (" (tie)" if tied(record) else "")
    figures = (record.t, record.t1, record.t2, record.gp, record.f)
    return (str(record.number), title, *(brief(v).replace("inf", "∞") for v in figures), working)
