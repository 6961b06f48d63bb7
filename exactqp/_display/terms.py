"""Sums and constraints as people write them."""

from collections.abc import Iterable, Sequence

from flint import fmpq

from .._records.data import ExactView
from .._records.decimals import brief, terminating_decimal
from .._records.text import printable

# A number that someone will add up is shown whole, unless it is longer than this.
_WHOLE_BITS = 256


def linear_sum(terms: Iterable[tuple[fmpq, str]], whole: bool = False) -> str:
    nonzero = [term for term in terms if term[0]]
    words = [
        ("− " if value < 0 else "+ ")
        + (name if abs(value) == 1 and name else f"{number(abs(value), whole)} {name}")
        for value, name in nonzero[: None if whole else 8]
    ]
    if len(nonzero) > len(words):
        words.append(f"+ … ({len(nonzero):,} terms)")
    return " ".join(words).removeprefix("+ ").strip() or "0"


def between(lower: fmpq | None, middle: str, upper: fmpq | None) -> str:
    if lower is None:
        return middle + (" (free)" if upper is None else f" ≤ {number(upper)}")
    if upper is None or lower == upper:
        return f"{middle} {'≥' if upper is None else '='} {number(lower)}"
    return f"{number(lower)} ≤ {middle} ≤ {number(upper)}"


def number(value: fmpq, whole: bool = False) -> str:
    if value.height_bits() < 40:
        text = terminating_decimal(value) or (str(value) if whole else brief(value))
    elif whole and value.height_bits() <= _WHOLE_BITS:
        text = min(terminating_decimal(value) or str(value), str(value), key=len)
    else:
        text = brief(value)
    return text.replace("-", "−")


def listed(items: Sequence[str], most: int = 8) -> str:
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(printable, items[:most])) + rest or "none"


def problem_lines(
    data: ExactView, maximize: bool, row_names: Sequence[str], names: Sequence[str]
) -> list[tuple[str, str]]:
    """The objective, then each row, then each bound."""
    terms = [
        (value / 2 if i == j else value, f"{names[i]}²" if i == j else f"{names[i]}·{names[j]}")
        for i, row in enumerate(data.P.rows)
        for j, value in row.items()
        if i <= j
    ]
    objective = linear_sum([*terms, *zip(data.q, names, strict=True), (data.r, "")])
    sums = (linear_sum([(v, names[j]) for j, v in row.items()]) for row in data.C.rows)
    bounds = zip(data.lb, names, data.ub, strict=True)
    return [
        ("maximise" if maximize else "minimise", objective),
        *zip(row_names, map(between, data.lo, sums, data.up), strict=True),
        *(("bound", between(*b)) for b in bounds if b[0] is not None or b[2] is not None),
    ]


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}" if count == 1 else f"{count:,} {thing}s"
