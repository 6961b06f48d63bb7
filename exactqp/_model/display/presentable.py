"""Findings that show as text, as HTML in a notebook, and as JSON."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ..._core.decimals import exact_text
from ..._core.text import legible, printable
from .markup import html_table, html_text, plain_table


class Table(NamedTuple):
    """Without columns, the rows are pairs of label and value."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[object]]


class Presentable:
    def tables(self) -> list[Table]:
        raise NotImplementedError

    def to_json(self) -> dict[str, Any]:
        """Plain data for `json.dumps`. Exact numbers become strings."""
        shown = (field for field in fields(self) if field.repr)  # type: ignore[arg-type]
        return {field.name: plain(getattr(self, field.name)) for field in shown}

    def __str__(self) -> str:
        return "\n\n".join(
            (legible(printable(title)) + "\n" if title else "") + plain_table(columns, rows)
            for title, columns, rows in self.tables()
        )

    def _repr_html_(self) -> str:
        return "".join(
            (f"<h3>{html_text(title)}</h3>" if title else "") + html_table(columns, rows)
            for title, columns, rows in self.tables()
        )


def plain(value: Any) -> Any:
    if isinstance(value, Presentable):
        return value.to_json()
    if isinstance(value, Fraction) or hasattr(value, "_mpf_"):
        return exact_text(value)
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else str(value)
    if is_dataclass(value):
        return plain(vars(value))
    if hasattr(value, "_asdict"):
        return plain(value._asdict())
    if isinstance(value, Mapping):
        return {str(key): plain(entry) for key, entry in value.items()}
    if isinstance(value, Sequence | np.ndarray) and not isinstance(value, str):
        return [plain(entry) for entry in value]
    return value.item() if isinstance(value, np.generic) else value
