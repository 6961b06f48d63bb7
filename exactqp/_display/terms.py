"""Sums and limits as people write them."""

from collections.abc import Iterable

from flint import fmpq

from .._records.numbers import brief, terminating_decimal


def linear_sum(terms: Iterable[tuple[fmpq, str]], most: int | None = 8) -> str:
    nonzero = [term for term in terms if term[0]]
    words = [
        ("− " if value < 0 else "+ ")
        + (name if abs(value) == 1 and name else f"{number(abs(value))} {name}")
        for value, name in nonzero[:most]
    ]
    words += [f"+ … ({len(nonzero):,} terms)"] * (len(nonzero) > len(words))
    return " ".join(words).removeprefix("+ ").strip() or "0"


def between(lower: fmpq | None, middle: str, upper: fmpq | None) -> str:
    if lower is None:
        return middle + (" (no limit)" if upper is None else f" ≤ {number(upper)}")
    if upper is None or lower == upper:
        return f"{middle} {'≥' if upper is None else '='} {number(lower)}"
    return f"{number(lower)} ≤ {middle} ≤ {number(upper)}"


def number(value: fmpq) -> str:
    decimal = terminating_decimal(value) if value.height_bits() < 40 else None
    return (decimal or brief(value)).replace("-", "−")
