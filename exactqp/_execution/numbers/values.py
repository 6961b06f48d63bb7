"""Arithmetic on the values of an exact run.

A value is a rational, a sum of square roots, one of the floats ±inf and NaN, or an mpmath number.
The last kind stands in where no exact form is at hand, and to make one is always noted.
"""

import math
import operator
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from typing import Any

import mpmath
from flint import fmpq

from ..._core.numbers import ONE, ZERO, to_float
from ..._runtime.clock import checkpoint
from ..context import note_approximation
from . import roots
from .roots import NotHeldExactly, Roots

Value = Any

PRECISE = mpmath.MPContext()
PRECISE.prec = 2048
# A sum in high precision that cancels this many bits is taken for zero.
_CANCELLED_BITS = 1536
# Beyond this length a single operation takes seconds, so high precision stands in.
_MOST_BITS = 2**22
_LONG_BITS = 2**13
_operations = count()


def is_exact(value: Value) -> bool:
    return type(value) in (fmpq, Roots)


def of_float(number: float) -> Value:
    return fmpq(*number.as_integer_ratio()) if math.isfinite(number) else float(number)


def rounded(value: Value) -> float:
    """Return a float that is near the value, for display."""
    return to_float(value.approximation(80) if type(value) is Roots else value)


def precise(value: Value) -> Any:
    """Return the value in high precision, and note that the run is no longer exact."""
    note_approximation()
    if type(value) is Roots:
        value = value.approximation(PRECISE.prec)
    if type(value) is fmpq:
        return PRECISE.mpf(int(value.p)) / int(value.q)
    return PRECISE.mpf(value)


def of_precise(number: Any) -> Value:
    if not isinstance(number, PRECISE.mpf):
        return math.nan  # the result is complex
    return (number or ZERO) if PRECISE.isfinite(number) else float(number)


def add(a: Value, b: Value) -> Value:
    if type(a) is fmpq and type(b) is fmpq:
        return within_limits(a + b)
    return _combine(a, b, operator.add, roots.add, _precise_sum)


def subtract(a: Value, b: Value) -> Value:
    return within_limits(a - b) if type(a) is fmpq and type(b) is fmpq else add(a, -b)


def multiply(a: Value, b: Value) -> Value:
    if type(a) is fmpq and type(b) is fmpq:
        return within_limits(a * b)
    return _combine(a, b, operator.mul, roots.multiply, operator.mul)


def divide(a: Value, b: Value) -> Value:
    """A zero divisor raises ZeroDivisionError."""
    if not b:
        raise ZeroDivisionError("float division by zero")
    if type(a) is fmpq and type(b) is fmpq:
        return within_limits(a / b)
    return _combine(a, b, operator.truediv, _exact_quotient, operator.truediv)


def compare(a: Value, b: Value) -> float:
    """Return the sign of a − b, or NaN if either is NaN."""
    if type(a) is fmpq and type(b) is fmpq:
        return -1 if a < b else a != b
    if float in (type(a), type(b)):
        x, y = sign_or_special(a), sign_or_special(b)
        return math.nan if math.isnan(x) or math.isnan(y) else (x > y) - (x < y)
    if is_exact(a) and is_exact(b):
        with suppress(NotHeldExactly):
            return roots.compare(a, b)
    return int(PRECISE.sign(_precise_sum(precise(a), -precise(b))))


def sign_or_special(value: Value) -> float:
    """Return ±inf and NaN as they are, and of any other value its sign."""
    if type(value) is float:
        return value
    return float(value.sign() if type(value) is Roots else (value > 0) - (value < 0))


def absolute(value: Value) -> Value:
    return -value if sign_or_special(value) < 0 else value


def floor(value: Value) -> int:
    if type(value) is Roots:
        near = int(value.approximation(value.height_bits() + 8).floor())
    elif type(value) is fmpq:
        return int(value.floor())
    else:
        near = math.floor(value) if type(value) is float else int(PRECISE.floor(value))
    return near + (compare(value, fmpq(near + 1)) >= 0) - (compare(value, fmpq(near)) < 0)


def nearest_integer(value: Value) -> int:
    """A tie goes to the even neighbour."""
    above = floor(shifted := add(value, fmpq(1, 2)))
    return above - 1 if above % 2 and compare(shifted, fmpq(above)) == 0 else above


def square_root(value: Value) -> Value:
    """That of a negative value is NaN."""
    if type(value) is float or sign_or_special(value) < 0:
        return value if sign_or_special(value) > 0 else math.nan
    if type(value) is fmpq:
        with suppress(NotHeldExactly):
            return roots.square_root(value)
    return PRECISE.sqrt(precise(value))


def power(base: Value, exponent: Value) -> Value:
    """It is NaN where the result would be complex."""
    if float in (type(base), type(exponent)):
        # Beside an infinity or NaN, a finite value matters only through its place among 0 and ±1.
        near = rounded(base)
        if type(base) is not float and abs(near) in (0, 1):
            near = math.copysign(2.0 ** compare(absolute(base), ONE), near) if base else 0.0
        return of_float(math.pow(near, rounded(exponent)))
    if type(exponent) is fmpq:
        if exponent.q == 1:
            return _whole_power(base, int(exponent))
        if exponent.q == 2:
            return _whole_power(square_root(base), int(exponent.p))
        if type(base) is fmpq and base >= 0:
            degree = min(int(exponent.q), base.height_bits() + 1)
            root = fmpq(base.p.root(degree), base.q.root(degree))
            if root**degree == base:
                return _whole_power(root, int(exponent.p))
    return of_precise(precise(base) ** precise(exponent))


def elementary(name: str, value: Value) -> Value:
    """Return exp, log, sin or the like, under its name in `math`.

    At a rational point these are irrational, apart from the cases that are tested for here.
    """
    if type(value) is float:
        return of_float(getattr(math, name)(value))
    if type(value) is fmpq:
        base = {"log2": 2, "log10": 10}.get(name)
        if base and value > 0:
            exponent = round(math.log(int(value.p), base) - math.log(int(value.q), base))
            if fmpq(base) ** exponent == value:
                return fmpq(exponent)
        elif value == int(name in ("log", "acos")) and not base:
            return of_float(getattr(math, name)(int(value)))
    function = {"log2": lambda x: PRECISE.log(x, 2)}.get(name) or getattr(PRECISE, name)
    return of_precise(function(precise(value)))


def _whole_power(base: Value, exponent: int) -> Value:
    if exponent < 0:
        return divide(ONE, _whole_power(base, -exponent))
    result = ONE
    for bit in bin(exponent)[2:]:
        result = multiply(result, result)
        result = multiply(result, base) if bit == "1" else result
    return result


def _exact_quotient(a: Value, b: Value) -> Value:
    return roots.multiply(a, roots.inverse(b))


def _precise_sum(a: Any, b: Any) -> Any:
    total = a + b
    return total if PRECISE.mag(total) > PRECISE.mag(a) - _CANCELLED_BITS else PRECISE.zero


def _combine(
    a: Value,
    b: Value,
    of_floats: Callable[[float, float], float],
    exactly: Callable[[Value, Value], Value],
    precisely: Callable[[Any, Any], Any],
) -> Value:
    if float in (type(a), type(b)):
        # Beside an infinity or NaN, only the sign of a finite value matters.
        return of_float(of_floats(sign_or_special(a), sign_or_special(b)))
    if is_exact(a) and is_exact(b):
        with suppress(NotHeldExactly):
            return within_limits(exactly(a, b))
    checkpoint()
    return of_precise(precisely(precise(a), precise(b)))


def within_limits(value: Value) -> Value:
    """Every exact result passes here, so that a long array operation keeps the time limit too."""
    bits = value.height_bits()
    if bits > _LONG_BITS or not next(_operations) % 512:
        checkpoint()
    return value if bits <= _MOST_BITS else precise(value)
