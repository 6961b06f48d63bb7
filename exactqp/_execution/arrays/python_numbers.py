"""The builtins, and the functions of `math`, on exact numbers."""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq

from ..._core.numbers import to_fraction
from ..context import refuse
from ..numbers import ufuncs, values
from .stand_ins import Real, RealArray, constant, real, reals, rounded


def divisor(given: Any) -> Any:
    """Return what to divide by, so that a quotient of whole numbers is exact too."""
    if isinstance(given, np.ndarray):
        return reals(given) if given.dtype.kind in "biu" else given
    return real(given) if isinstance(given, int | np.integer | np.bool_) else given


def exponent(given: Any) -> Any:
    """Return the exponent to use, so that a negative power of a whole number is exact too."""
    if isinstance(given, Fraction) or (isinstance(given, int | np.integer) and given < 0):
        return real(given)
    return given


class Template(str):
    """The left side of `%`, whose conversions such as %f need floats."""

    def __mod__(self, given: Any) -> str:
        if isinstance(given, dict):
            return str(self) % {key: rounded(value) for key, value in given.items()}
        return str(self) % (
            tuple(map(rounded, given)) if isinstance(given, tuple) else rounded(given)
        )


def as_float(number: Any = 0) -> Real:
    return Real(real(number).value)


def as_fraction(numerator: Any = 0, denominator: Any = None) -> Fraction:
    if not isinstance(numerator, Real):
        return Fraction(numerator, denominator)
    if type(numerator.value) is not fmpq:
        refuse("the number is not rational, so it is no Fraction")
    return to_fraction(numerator.value)


def type_of(*arguments: Any, **options: Any) -> Any:
    if len(arguments) == 1 and isinstance(given := arguments[0], Real | RealArray):
        return (
            np.ndarray if isinstance(given, RealArray) else np.float64 if given.of_numpy else float
        )
    return type(*arguments, **options)


def is_instance(given: Any, kinds: Any) -> bool:
    return (
        issubclass(type_of(given), kinds) if isinstance(given, Real) else isinstance(given, kinds)
    )


def power(base: Any, exp: Any, mod: Any = None) -> Any:
    return base ** exponent(exp) if mod is None else pow(base, exp, mod)


def of_math(function: Callable[..., Any]) -> Callable[..., Real]:
    """For a function of `math`, which raises ValueError where NumPy's gives NaN or inf."""

    def exactly(*numbers: Any) -> Real:
        operands = [real(number).value for number in numbers]
        result = function(*operands)
        if type(result) is float and float not in map(type, operands):
            raise ValueError("math domain error")
        return Real(result)

    return exactly


def test_of_math(ufunc: np.ufunc) -> Callable[[Any], bool]:
    return lambda number: ufuncs.TESTS[ufunc](real(number).value)


def log(x: Any, base: Any = None) -> Real:
    natural = of_math(lambda value: values.elementary("log", value))
    return natural(x) if base is None else real(natural(x) / natural(base))


def fsum(numbers: Iterable[Any]) -> Real:
    return as_float(sum(numbers))


def hypot(*coordinates: Any) -> Real:
    return Real(values.square_root(fsum(each * each for each in coordinates).value))


def isclose(a: Any, b: Any, *, rel_tol: Any = None, abs_tol: Any = 0) -> bool:
    a, b, share = real(a), real(b), constant(1e-9) if rel_tol is None else rel_tol
    return bool(a == b or abs(a - b) <= max(share * max(abs(a), abs(b)), abs_tol) < math.inf)


def ulp(x: Any) -> Real:
    """The spacing of binary64 numbers, which is a tolerance."""
    size = abs(real(x))
    if not 0 < size < math.inf:
        return constant(math.ulp(rounded(size)))
    binade = real(2) ** math.frexp(rounded(size))[1]
    while binade > size:
        binade /= 2
    return real(constant(2.0**-52) * binade)
