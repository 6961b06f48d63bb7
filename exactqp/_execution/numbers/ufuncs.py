"""NumPy's elementwise functions on exact values, with NumPy's own handling of inf and NaN."""

import math
import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat

from ..._core.numbers import ONE, ZERO
from ..._runtime.clock import checkpoint
from . import values
from .values import Value, compare, sign_or_special

# The names in `math` of the functions that high precision computes, with NumPy's for them.
ELEMENTARY = {
    name: getattr(np, name)
    for name in [
        "exp",
        "expm1",
        "log",
        "log2",
        "log10",
        "log1p",
        "sin",
        "cos",
        "tan",
        "asin",
        "acos",
        "atan",
        "sinh",
        "cosh",
        "tanh",
    ]
}
LOGICAL = (np.logical_and, np.logical_or, np.logical_xor, np.logical_not)
# FLINT multiplies matrices in blocks of rows with about this many products, to keep a time limit.
_BLOCK_PRODUCTS = 100_000


def floor_quotient(a: Value, b: Value) -> Value:
    return _to_whole(values.floor, values.divide(a, b))


def remainder(a: Value, b: Value) -> Value:
    return values.subtract(a, values.multiply(floor_quotient(a, b), b))


def _to_whole(rounding: Callable[[Value], int], value: Value) -> Value:
    return value if type(value) is float else fmpq(rounding(value))


def _as_numpy(ufunc: np.ufunc, function: Callable[..., Value]) -> Callable[..., Value]:
    """Where the result is no number, NumPy gives its own, with the warning or error in force."""

    def guarded(*operands: Value) -> Value:
        try:
            result = function(*operands)
        except (ZeroDivisionError, ValueError):
            return values.of_float(ufunc(*map(sign_or_special, operands)))
        if type(result) is float and float not in map(type, operands):
            ufunc(*map(values.rounded, operands))
        return result

    return guarded


def _extreme(sign: int, keeps_nan: bool, a: Value, b: Value) -> Value:
    if math.isnan(order := compare(a, b)):
        return a if (type(a) is float and math.isnan(a)) == keeps_nan else b
    return b if order == -sign else a


def _with_sign(a: Value, b: Value) -> Value:
    return -values.absolute(a) if sign_or_special(b) < 0 else values.absolute(a)


def _length(a: Value, b: Value) -> Value:
    return values.square_root(values.add(values.multiply(a, a), values.multiply(b, b)))


def _ceiling(value: Value) -> int:
    return -values.floor(-value)


def _truncated(value: Value) -> int:
    return _ceiling(value) if sign_or_special(value) < 0 else values.floor(value)


def _ordered(relation: Callable[[float, int], bool]) -> Callable[[Value, Value], bool]:
    # To order a NaN would set the processor's flag, about which NumPy then warns.
    return lambda a, b: (
        relation is operator.ne if math.isnan(c := compare(a, b)) else relation(c, 0)
    )


_PARTIAL: dict[np.ufunc, Callable[..., Value]] = {
    np.divide: values.divide,
    np.floor_divide: floor_quotient,
    np.remainder: remainder,
    np.reciprocal: partial(values.divide, ONE),
    np.power: values.power,
    np.float_power: values.power,
    np.sqrt: values.square_root,
    **{ufunc: partial(values.elementary, name) for name, ufunc in ELEMENTARY.items()},
}
VALUED: dict[np.ufunc, Callable[..., Value]] = {
    np.add: values.add,
    np.subtract: values.subtract,
    np.multiply: values.multiply,
    np.negative: operator.neg,
    np.positive: lambda a: a,
    np.conjugate: lambda a: a,
    np.absolute: values.absolute,
    np.fabs: values.absolute,
    np.square: lambda a: values.multiply(a, a),
    np.sign: lambda a: values.of_float(np.sign(sign_or_special(a))),
    np.copysign: _with_sign,
    np.hypot: _length,
    np.maximum: partial(_extreme, 1, True),
    np.minimum: partial(_extreme, -1, True),
    np.fmax: partial(_extreme, 1, False),
    np.fmin: partial(_extreme, -1, False),
    np.floor: partial(_to_whole, values.floor),
    np.ceil: partial(_to_whole, _ceiling),
    np.trunc: partial(_to_whole, _truncated),
    np.rint: partial(_to_whole, values.nearest_integer),
    **{ufunc: _as_numpy(ufunc, function) for ufunc, function in _PARTIAL.items()},
}
TESTS: dict[np.ufunc, Callable[..., bool]] = {
    np.less: _ordered(operator.lt),
    np.less_equal: _ordered(operator.le),
    np.greater: _ordered(operator.gt),
    np.greater_equal: _ordered(operator.ge),
    np.equal: _ordered(operator.eq),
    np.not_equal: _ordered(operator.ne),
    np.isfinite: lambda a: type(a) is not float,
    np.isinf: lambda a: type(a) is float and a == a,
    np.isnan: lambda a: type(a) is float and a != a,
    np.signbit: lambda a: sign_or_special(a) < 0,
}
ON_ARRAYS: dict[np.ufunc, Any] = {
    ufunc: np.frompyfunc(function, ufunc.nin, 1, identity=None)
    for ufunc, function in (VALUED | TESTS).items()
}


def matrix_product(a: Any, b: Any) -> Any:
    """Return a @ b, for arrays of values."""
    # NumPy checks the shapes, and gives that of the product.
    shape = np.matmul(np.empty(a.shape, bool), np.empty(b.shape, bool)).shape
    a, b = (a[None] if a.ndim == 1 else a), (b[:, None] if b.ndim == 1 else b)
    if a.ndim == b.ndim == 2 and a.size and b.size and {*map(type, [*a.flat, *b.flat])} == {fmpq}:
        product = _rational_product(a, b)
    else:
        terms = ON_ARRAYS[np.multiply](a[..., :, :, None], b[..., None, :, :])
        product = ON_ARRAYS[np.add].reduce(terms, axis=-2, initial=ZERO)
    return product.reshape(shape)[()]


def _rational_product(a: Any, b: Any) -> Any:
    right, entries = fmpq_mat(b.tolist()), []
    rows = max(1, _BLOCK_PRODUCTS // b.size)
    for start in range(0, len(a), rows):
        checkpoint()
        block = a[start : start + rows]
        entries += (fmpq_mat(block.tolist()) * right).entries()
    return np.array(list(map(values.within_limits, entries)), dtype=object)


ON_ARRAYS[np.matmul] = matrix_product
