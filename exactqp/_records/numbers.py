"""Scalars: reading them exactly, and the one boundary between FLINT's rationals and Python's.

All text goes through FLINT, because CPython's int and str refuse long numbers and are quadratic.
"""

import math
import numbers
import re
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from flint import fmpq, fmpz

from .errors import InputError
from .limits import MAX_EXPONENT, require_count

ZERO, ONE = fmpq(0), fmpq(1)

_DECIMAL = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*)(?:\.([0-9]*))?(?:[eEdD]([+-]?[0-9]+))?")
_RATIO = re.compile(r"([+-]?)([0-9]+)\s*/\s*([0-9]+)")
_WITH_COMMA = re.compile(r"[+-]?[0-9.]*,[0-9,.]+(?:[eEdD][+-]?[0-9]+)?")
_INFINITIES = {"inf": math.inf, "infinity": math.inf}


def excerpt(text: str, width: int = 40) -> str:
    """Quote text from outside so that it is short and cannot steer a terminal."""
    return repr(text if len(text) <= width else text[:width] + "…")


def printable(text: str) -> str:
    """Text from outside, with control characters spelled out."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def parse(text: str) -> fmpq | float:
    """The exact value of decimal text or of p/q; ±inf are the only floats returned."""
    text = text.strip()
    if match := _DECIMAL.fullmatch(text):
        sign, whole, part, exponent = match.groups("")
        if len(exponent.lstrip("+-0")) > 9 or abs(power := int(fmpz(exponent.lstrip("+") or 0))) > (
            MAX_EXPONENT
        ):
            raise InputError(f"the exponent of {excerpt(text)} is beyond the limit ±{MAX_EXPONENT}")
        power -= len(part)
        digits = -fmpz(whole + part) if sign == "-" else fmpz(whole + part)
        return fmpq(digits * fmpz(10) ** power) if power >= 0 else fmpq(digits, fmpz(10) ** -power)
    if match := _RATIO.fullmatch(text):
        p, q = fmpz(match[2]), fmpz(match[3])
        if not q:
            raise InputError(f"{excerpt(text)} has a zero denominator")
        return fmpq(-p if match[1] == "-" else p, q)
    word = (text[1:] if text[:1] in "+-" else text).lower()
    if word in _INFINITIES:
        return -math.inf if text[0] == "-" else math.inf
    if word in ("nan", "snan"):
        raise InputError("NaN is not a number")
    if _WITH_COMMA.fullmatch(text):
        raise InputError(f"{excerpt(text)} has a decimal comma; write a point, and no separators")
    raise InputError(f"{excerpt(text)} is not a number")


def exact(value: Any, decimal: bool = False) -> fmpq | float:
    """The exact value of any supported scalar. `decimal` reads floats by their shortest form."""
    if isinstance(value, fmpq):
        return value
    if type(value) is Fraction:
        return fmpq(value.numerator, value.denominator)
    if isinstance(value, bool) or value is None:
        raise InputError(f"{value} is not a number")
    if isinstance(value, str):
        return parse(value)
    if isinstance(value, Decimal):
        return parse(str(value))
    if isinstance(value, numbers.Integral | fmpz):
        return fmpq(int(value))
    if isinstance(value, numbers.Rational):
        return fmpq(int(value.numerator), int(value.denominator))
    if hasattr(value, "_mpf_"):
        return _from_mpf(value._mpf_)
    if hasattr(value, "as_integer_ratio"):
        if decimal or not -math.inf < value < math.inf:
            return parse(str(value))
        return fmpq(*value.as_integer_ratio())
    if hasattr(value, "is_Rational"):
        if value.is_infinite and value.is_extended_real:
            return float(value)
        raise InputError(f"the SymPy value {excerpt(str(value))} is not a rational number")
    raise InputError(f"a {type(value).__name__} is not a real number")


def _from_mpf(parts: tuple[int, int, int, int]) -> fmpq | float:
    sign, mantissa, exponent, bits = parts
    if not mantissa and exponent:
        from mpmath.libmp import to_float

        return parse(str(to_float(parts)))
    if abs(exponent + bits) > 4 * MAX_EXPONENT:
        raise InputError(f"a number near 2^{exponent + bits} is beyond the exponent limit")
    return fmpq(-int(mantissa) if sign else int(mantissa)) * fmpq(2) ** int(exponent)


def finite(value: Any) -> fmpq:
    number = exact(value)
    if isinstance(number, float):
        raise InputError(f"{number} is not a finite number")
    return number


class _Coprime(NamedTuple):
    """Fraction copies any Rational as it stands, which spares a quadratic gcd."""

    numerator: int
    denominator: int


numbers.Rational.register(_Coprime)


def coprime_fraction(p: fmpz | int, q: fmpz | int) -> Fraction:
    return Fraction(_Coprime(int(p), int(q)))  # type: ignore[call-overload, no-any-return]


def to_fraction(value: fmpq | fmpz) -> Fraction:
    return coprime_fraction(value.numerator, value.denominator)


def to_float(value: fmpq | Fraction | float) -> float:
    """The nearest binary64 number; ±inf beyond its range."""
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def exact_text(value: Any) -> str:
    """`p`, `p/q`, `inf` or `-inf`, however long."""
    if not isinstance(value, Fraction):
        return str(exact(value))
    p, q = fmpz(value.numerator), fmpz(value.denominator)
    return str(p) if q == 1 else f"{p}/{q}"


def to_decimal(value: Any, digits: int = 17) -> str:
    """A number of any size as decimal text, correctly rounded to `digits` significant digits."""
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
    text = str((size * fmpq(10) ** (digits - 1 - power)).round())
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
