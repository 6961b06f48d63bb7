"""Numbers as text. It passes through FLINT, since Python's own conversion refuses long numbers."""

import math
from fractions import Fraction
from typing import Any

from flint import fmpq, fmpz

from .limits import require_count
from .numbers import exact


def exact_text(value: Any) -> str:
    """`p`, `p/q`, `inf` or `-inf`, however long."""
    if not isinstance(value, Fraction):
        return str(exact(value))
    p, q = fmpz(value.numerator), fmpz(value.denominator)
    return str(p) if q == 1 else f"{p}/{q}"


def to_decimal(value: Any, digits: int = 17) -> str:
    """Return a number of any size as decimal text, correctly rounded.

    Parameters
    ----------
    value : number or str
    digits : int
        How many significant digits to keep.

    Returns
    -------
    str

    Examples
    --------
    >>> import exactqp
    >>> exactqp.to_decimal("2/3", 5), exactqp.to_decimal(10**400, 3)
    ('0.66667', '1e+400')
    """
    require_count("digits", digits, least=1)
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    number = exact(value)
    if isinstance(number, float) or not number:
        return str(number)
    size = abs(number)
    power = math.floor((size.p.bit_length() - size.q.bit_length() - 1) * math.log10(2)) - 1
    while size >= fmpq(10) ** (power + 1):
        power += 1
    text = str(round(size * fmpq(10) ** (digits - 1 - power)))
    power += len(text) - digits
    text = text.rstrip("0")
    sign = "-" if number < 0 else ""
    if not -5 <= power < max(digits, 6):
        return f"{sign}{text[0]}.{text[1:]}".rstrip(".") + f"e{power:+03d}"
    text = "0" * -power + text if power < 0 else text.ljust(power + 1, "0")
    point = max(power, 0) + 1
    return f"{sign}{text[:point]}.{text[point:]}".rstrip(".")


def terminating_decimal(value: fmpq) -> str | None:
    """Exact decimal text, or None for a number such as 1/3."""
    places = int(value.q.bit_length())
    scaled = value * fmpz(10) ** places
    if scaled.q != 1:
        return None
    digits = str(abs(scaled.p)).rjust(places + 1, "0")
    text = f"{digits[:-places]}.{digits[-places:]}".rstrip("0").rstrip(".")
    return "-" + text if value < 0 else text


def brief(value: Any, width: int = 12) -> str:
    """A fraction when it is short, else a rounded decimal. Floats are always decimals."""
    if isinstance(value, Fraction | fmpq | fmpz | int):
        if max(value.numerator.bit_length(), value.denominator.bit_length()) < 4 * width and (
            len(text := exact_text(value)) <= width
        ):
            return text
        return "≈" + to_decimal(value, 6)
    return to_decimal(value, 6)
