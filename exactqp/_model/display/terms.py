"""Sums and constraints as people write them."""

from collections.abc import Iterable, Sequence

from flint import fmpq

from ..._core.data import ExactView
from ..._core.decimals import brief, terminating_decimal, to_decimal
from ..._core.numbers import finite, to_float
from ..._core.text import printable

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


def between(lower: fmpq | None, middle: str, upper: fmpq | None, whole: bool = False) -> str:
    if lower is None:
        return middle + (" (free)" if upper is None else f" ≤ {number(upper, whole)}")
    if upper is None or lower == upper:
        return f"{middle} {'≥' if upper is None else '='} {number(lower, whole)}"
    return f"{number(lower, whole)} ≤ {middle} ≤ {number(upper, whole)}"


def number(value: fmpq, whole: bool = False) -> str:
    if value.height_bits() < 40:
        text = terminating_decimal(value) or (str(value) if whole else brief(value))
    elif whole and finite(to_decimal(value)) == value:
        text = to_decimal(value)
    elif whole and value.height_bits() <= _WHOLE_BITS:
        text = min(terminating_decimal(value) or str(value), str(value), key=len)
    else:
        text = brief(value)
    return text.replace("-", "−")


def listed(items: Sequence[str], most: int = 8) -> str:
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(printable, items[:most])) + rest or "none"


def problem_lines(
    data: ExactView,
    maximize: bool,
    row_names: Sequence[str],
    names: Sequence[str],
    whole: bool = False,
) -> list[tuple[str, str]]:
    """The objective, then each row, then each bound.

    If `whole`, no term is left out, and each number is the shortest decimal that gives its float.
    """
    shown = _shortest if whole else lambda value: value
    terms = [
        (
            shown(value / 2 if i == j else value),
            f"{names[i]}²" if i == j else f"{names[i]}·{names[j]}",
        )
        for i, row in enumerate(data.P.rows)
        for j, value in row.items()
        if i <= j
    ]
    linear = zip(map(shown, [*data.q, data.r]), [*names, ""], strict=True)
    objective = linear_sum([*terms, *linear], whole)
    sums = [
        linear_sum([(shown(v), names[j]) for j, v in row.items()], whole) for row in data.C.rows
    ]
    lines = [("maximise" if maximize else "minimise", objective)]
    for k, (lower, text, upper) in enumerate(
        zip(data.lower, [*sums, *names], data.upper, strict=True)
    ):
        if k < len(sums) or lower is not None or upper is not None:
            stated = between(lower and shown(lower), text, upper and shown(upper), whole)
            lines.append((row_names[k] if k < len(sums) else "bound", stated))
    return lines


def _shortest(value: fmpq) -> fmpq:
    return finite(repr(to_float(value)))


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}" if count == 1 else f"{count:,} {thing}s"
