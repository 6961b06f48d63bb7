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
from .fraction import Formattable
from .limits import MAX_EXPONENT
from .text import excerpt

Exact = fmpq | fmpz

ZERO, ONE = fmpq(0), fmpq(1)

# Up to this length, Python's own integers read a number sooner than FLINT's do.
_SHORT_TEXT = 100
_DECIMAL = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*)(?:\.([0-9]*))?(?:[eEdD]([+-]?[0-9]+))?")
_RATIO = re.compile(r"([+-]?)([0-9]+)\s*/\s*([0-9]+)")
_WITH_COMMA = re.compile(r"[+-]?[0-9.]*,[0-9,.]+(?:[eEdD][+-]?[0-9]+)?")
_INFINITIES = {"inf": math.inf, "infinity": math.inf}


def parse(text: str) -> fmpq | float:
    """The exact value of decimal text or of p/q; ±inf are the only floats returned."""
    text = text.strip()
    if match := _DECIMAL.fullmatch(text):
        sign, whole, part, exponent = match.groups("")
        if not exponent and len(text) < _SHORT_TEXT:
            return fmpq(int(sign + whole + part), 10 ** len(part))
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
    if type(value) in (Fraction, Formattable):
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
    return Formattable(_Coprime(int(p), int(q)))  # type: ignore[call-overload, no-any-return]


def to_fraction(value: fmpq | fmpz) -> Fraction:
    return coprime_fraction(value.numerator, value.denominator)


def to_float(value: fmpq | Fraction | float) -> float:
    """The nearest binary64 number; ±inf beyond its range."""
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf
