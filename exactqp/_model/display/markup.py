"""Tables as plain text, HTML and CSV. Whatever a cell holds stays text."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from html import escape

from ..._core.text import legible, printable

_SIGNED_NUMBER = re.compile(r"[+-][0-9][0-9./e+-]*")


def plain_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [[legible(printable(str(cell))) for cell in row] for row in (columns, *rows) if row]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def html_text(text: object) -> str:
    return escape(printable(str(text)))


def html_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def line(tag: str, row: Sequence[object]) -> str:
        return "<tr>" + "".join(f"<{tag}>{html_text(cell)}</{tag}>" for cell in row) + "</tr>"

    head = f"<thead>{line('th', columns)}</thead>" if columns else ""
    return f"<table>{head}<tbody>{''.join(line('td', row) for row in rows)}</tbody></table>"


def csv_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def inert(cell: object) -> str:
        text = printable(str(cell))
        formula = text.lstrip().startswith(("=", "+", "-", "@"))
        return "'" + text if formula and not _SIGNED_NUMBER.fullmatch(text) else text

    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(map(inert, row) for row in (columns, *rows))
    return out.getvalue()
