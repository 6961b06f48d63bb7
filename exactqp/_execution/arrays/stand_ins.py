"""`Real` stands in for a float, and `RealArray` for an array of floats.

Neither can be turned into floats, so a number that reaches compiled code ends the run.
"""

import math
import numbers
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NoReturn

import numpy as np
from flint import fmpq

from ..._core.numbers import ZERO, to_fraction
from ..context import current, refuse
from ..numbers import ufuncs, values
from ..numbers.values import Value

_NUMBERS = (int, float, Fraction, np.integer, np.floating, np.bool_)


def _operator(
    on_values: Callable[[Value, Value], Value], ufunc: np.ufunc, reflected: bool = False
) -> Callable[["Real", Any], Any]:
    """Python's floats raise an error where NumPy's give inf or NaN, and the stand-in does alike."""
    as_numpy = ufuncs.VALUED[ufunc]

    def method(self: "Real", other: Any) -> Any:
        if type(other) is not Real:
            if not isinstance(other, (Real, *_NUMBERS)):
                return _beside(self, other, ufunc, reflected)
            other = real(other)
        a, b = (other.value, self.value) if reflected else (self.value, other.value)
        if self.of_numpy or other.of_numpy:
            return Real(as_numpy(a, b), True)
        return Real(on_values(a, b))

    return method


def _comparison(ufunc: np.ufunc) -> Callable[["Real", Any], Any]:
    holds = ufuncs.TESTS[ufunc]

    def method(self: "Real", other: Any) -> Any:
        if not isinstance(other, Real):
            if not isinstance(other, _NUMBERS):
                return _beside(self, other, ufunc, False)
            other = real(other)
        outcome = holds(self.value, other.value)
        return (np.False_, np.True_)[outcome] if self.of_numpy or other.of_numpy else outcome

    return method


def _beside(number: "Real", other: Any, ufunc: np.ufunc, reflected: bool) -> Any:
    """Combine a number with something that is not one."""
    if isinstance(other, complex):
        refuse("complex numbers are not supported")
    if isinstance(other, np.ndarray) or (number.of_numpy and isinstance(other, list | tuple)):
        return apply(ufunc, "__call__", *((other, number) if reflected else (number, other)))
    return NotImplemented


def _python_power(base: Value, exponent: Value) -> Value:
    result = values.power(base, exponent)
    if result != result and base == base and exponent == exponent:
        refuse("the power is a complex number, and those are not supported")
    return result


class Real:
    """An exact number that acts as a float; or as a `numpy.float64`, if it is `of_numpy`."""

    __slots__ = ("of_numpy", "value")

    def __init__(self, value: Value, of_numpy: bool = False) -> None:
        self.value, self.of_numpy = value, of_numpy

    __add__ = __radd__ = _operator(values.add, np.add)
    __mul__ = __rmul__ = _operator(values.multiply, np.multiply)
    __sub__ = _operator(values.subtract, np.subtract)
    __rsub__ = _operator(values.subtract, np.subtract, reflected=True)
    __truediv__ = _operator(values.divide, np.divide)
    __rtruediv__ = _operator(values.divide, np.divide, reflected=True)
    __floordiv__ = _operator(ufuncs.floor_quotient, np.floor_divide)
    __rfloordiv__ = _operator(ufuncs.floor_quotient, np.floor_divide, reflected=True)
    __mod__ = _operator(ufuncs.remainder, np.remainder)
    __rmod__ = _operator(ufuncs.remainder, np.remainder, reflected=True)
    __pow__ = _operator(_python_power, np.power)
    __rpow__ = _operator(_python_power, np.power, reflected=True)
    __lt__, __le__ = _comparison(np.less), _comparison(np.less_equal)
    __gt__, __ge__ = _comparison(np.greater), _comparison(np.greater_equal)
    __eq__, __ne__ = _comparison(np.equal), _comparison(np.not_equal)
    __iter__ = None

    def __divmod__(self, other: Any) -> tuple["Real", "Real"]:
        return self // other, self % other

    def __rdivmod__(self, other: Any) -> tuple["Real", "Real"]:
        return other // self, other % self

    def __neg__(self) -> "Real":
        return Real(-self.value, self.of_numpy)

    def __abs__(self) -> "Real":
        return Real(values.absolute(self.value), self.of_numpy)

    def __pos__(self) -> "Real":
        return self

    conjugate = __pos__

    def __deepcopy__(self, memo: Any) -> "Real":
        return self

    def __bool__(self) -> bool:
        return bool(self.value)

    def __hash__(self) -> int:
        return hash(to_fraction(self.value) if type(self.value) is fmpq else self.value)

    def __floor__(self) -> int:
        return values.floor(self.value)

    def __ceil__(self) -> int:
        return -values.floor(-self.value)

    def __int__(self) -> int:
        return math.ceil(self) if self < 0 else math.floor(self)

    __trunc__ = __int__

    def __round__(self, digits: int | None = None) -> Any:
        if digits is None:
            return values.nearest_integer(self.value)
        if type(self.value) is float:
            return self
        scale = fmpq(10) ** int(digits)
        whole = values.nearest_integer(values.multiply(self.value, scale))
        return Real(whole / scale, self.of_numpy)

    def __float__(self) -> NoReturn:
        refuse("an exact number reaches compiled code, which would round it")

    def __format__(self, specification: str) -> str:
        return format(values.rounded(self.value), specification)

    def __repr__(self) -> str:
        return format(self)

    def is_integer(self) -> bool:
        return type(self.value) is not float and bool(self == math.floor(self))

    def __getitem__(self, index: Any) -> Any:
        if not self.of_numpy:
            raise TypeError("'float' object is not subscriptable")
        return reals(self)[index]

    def __getattr__(self, name: str) -> Any:
        if name in ("real", "T"):
            return self
        if name in ("numerator", "denominator") and type(self.value) is fmpq:
            return int(getattr(self.value, name))  # a Fraction that was divided is a Real
        if not name.startswith("_") and name != "value":
            if self.of_numpy and hasattr(np.float64, name) and hasattr(np.ndarray, name):
                return getattr(reals(self), name)
            if hasattr(float, name):
                refuse(f"float.{name} is not supported")
        raise AttributeError(f"'float' object has no attribute {name!r}")

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return apply(ufunc, method, *inputs, **options)


numbers.Real.register(Real)


class RealArray(np.ndarray[Any, Any]):
    """An array of `Real` objects, which says that its type is float64."""

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(float)

    def __getitem__(self, index: Any) -> Any:
        item = super().__getitem__(index)
        if type(item) is RealArray or (type(item) is Real and item.of_numpy):
            return item
        return Real(real(item).value, True)

    def __setitem__(self, index: Any, item: Any) -> None:
        plain(self)[index] = item if type(item) is Real else _unwrapped(plain(reals(item)))

    def __pow__(self, exponent: Any) -> Any:  # type: ignore[override]
        return apply(np.power, "__call__", self, exponent)

    def __float__(self) -> NoReturn:
        refuse("an exact array reaches compiled code, which would round it")

    def __format__(self, specification: str) -> str:
        return format(rounded(self), specification)

    def __repr__(self) -> str:
        return repr(rounded(self))

    def __str__(self) -> str:
        return str(rounded(self))

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return apply(ufunc, method, *inputs, **options)


def real(number: Any) -> Real:
    """Return the exact value of anything that `float` takes."""
    if isinstance(number, Real):
        return number
    of_numpy = isinstance(number, np.generic | np.ndarray)
    if isinstance(number, int | np.integer | np.bool_):
        return Real(fmpq(int(number)), of_numpy)
    if isinstance(number, Fraction):
        return Real(fmpq(number.numerator, number.denominator))
    if isinstance(number, np.ndarray) and number.size == 1:
        return Real(real(number.item()).value, True)
    if isinstance(number, complex | np.complexfloating):
        refuse("complex numbers are not supported")
    if isinstance(number, float | np.floating):
        return Real(values.of_float(number), of_numpy)  # type: ignore[arg-type]
    if hasattr(type(number), "__float__") and not isinstance(number, np.ndarray):
        if isinstance(own := number.__float__(), Real):
            return own
        refuse(f"a {type(number).__name__} would be rounded")
    return Real(values.of_float(float(number)))


def constant(number: Any) -> Real:
    """Return a constant of the user's code. If it is small, the run may ask that it vanish."""
    number, context = real(number), current.get()
    if context and context.vanishing and abs(number) <= context.vanishing.largest:
        return number / 2**context.vanishing.bits  # type: ignore[no-any-return]
    return number  # type: ignore[no-any-return]


def _entry(item: Any) -> Real:
    if isinstance(item, list | tuple) or (isinstance(item, np.ndarray) and item.ndim):
        raise ValueError("setting an array element with a sequence")
    return real(math.nan if item is None else item)


_entries = np.frompyfunc(_entry, 1, 1)
_values = np.frompyfunc(operator.attrgetter("value"), 1, 1)
_numpy_reals = np.frompyfunc(lambda value: Real(value, True), 1, 1)


def reals(given: Any) -> RealArray:
    """Return what `np.asarray(given, float)` would, with exact entries."""
    if type(given) is RealArray:
        return given
    array = np.asarray(given, dtype=object)
    if not set(map(type, array.flat)) <= {Real}:
        array = _entries(array, out=np.empty_like(array))
    return array.view(RealArray)


def zeros(*shape: int) -> Any:
    return of_values(np.full(shape, ZERO, dtype=object))


def plain(array: Any) -> Any:
    """Return a `RealArray` as NumPy's own array of the same objects, and all else as it is."""
    return array.view(np.ndarray) if type(array) is RealArray else array


def values_of(given: Any) -> Any:
    """Return an array of the bare values, on which the functions of `values` work."""
    array = plain(reals(given))
    try:
        return _values(array, out=np.empty_like(array))
    except AttributeError:  # NumPy itself has stored a whole number, as `array.flat[0] = 1` does
        return values_of(array)


def of_values(array: Any) -> Any:
    """The inverse of `values_of`."""
    if not isinstance(array, np.ndarray):
        return Real(array, True)
    return _numpy_reals(array, out=np.empty_like(array)).view(RealArray)


def rounded(given: Any) -> Any:
    """Return a float for a `Real` and floats for a `RealArray`, to be shown or compared."""
    if type(given) is RealArray:
        return np.array(list(map(values.rounded, values_of(given).flat))).reshape(given.shape)
    return values.rounded(given.value) if isinstance(given, Real) else given


def holds_reals(given: Any) -> bool:
    if isinstance(given, list | tuple):
        return any(map(holds_reals, given))
    if type(given) is np.ndarray:
        return given.dtype == object and any(map(holds_reals, given.flat))
    return isinstance(given, Real | RealArray)


def is_float_type(dtype: Any) -> bool:
    if dtype is not None and np.dtype(dtype).kind == "c":
        refuse("complex numbers are not supported")
    return dtype is not None and np.dtype(dtype).kind == "f"


def apply(ufunc: np.ufunc, method: str, *inputs: Any, out: Any = None, **options: Any) -> Any:
    """Do what a ufunc, or its `method`, would do. NumPy broadcasts, and `ufuncs` computes."""
    out = out[0] if isinstance(out, tuple) else out
    dtype = options.pop("dtype", None)
    options.pop("casting", None)
    if ufunc in ufuncs.LOGICAL:
        truths = [np.not_equal(each, 0) for each in inputs]
        return getattr(ufunc, method)(*truths, out=out, **options)
    if method in ("at", "reduceat") or ufunc not in ufuncs.ON_ARRAYS:
        refuse(
            f"numpy.{ufunc.__name__}{'' if method == '__call__' else '.' + method} is not supported"
        )
    operands = [values_of(each) for each in inputs]
    if method == "reduce":
        options = _with_start(ufunc, options)
    elif "where" in options:
        before = zeros(*np.broadcast(*operands, options["where"]).shape) if out is None else out
        options["out"] = values_of(before)
    result = getattr(ufuncs.ON_ARRAYS[ufunc], method)(*operands, **options)
    if ufunc in ufuncs.TESTS:
        result = np.asarray(result, dtype=bool)[()]
    else:
        result = of_values(result)
        if out is not None and type(out) is not RealArray and out.dtype != object:
            raise TypeError(f"Cannot cast ufunc {ufunc.__name__!r} output to {out.dtype}")
    if out is not None:
        out[...] = result
        return out
    return result if dtype is None or is_float_type(dtype) else result.astype(dtype)


def _with_start(ufunc: np.ufunc, options: dict[str, Any]) -> dict[str, Any]:
    """A reduction starts from an exact value, where NumPy's would start from its identity."""
    start = options.pop("initial", None)
    start = start if isinstance(start, (Real, *_NUMBERS)) else ufunc.identity
    return options if start is None else options | {"initial": real(start).value}


def _unwrapped(array: Any) -> Any:
    return array if array.ndim else array[()]
