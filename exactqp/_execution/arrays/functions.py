"""NumPy's functions on exact arrays. Most only move entries about, and NumPy itself does that."""

import math
import numbers
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

from ..context import refuse
from ..numbers import ufuncs
from .stand_ins import (
    Real,
    RealArray,
    apply,
    constant,
    holds_reals,
    is_float_type,
    plain,
    real,
    reals,
    rounded,
)

Function = Callable[..., Any]


def lifted(result: Any) -> Any:
    """Return NumPy's result with exact stand-ins for its floats, and for its arrays of objects."""
    if isinstance(result, np.ndarray):
        return reals(result) if result.dtype.kind == "f" or _is_numeric_objects(result) else result
    if isinstance(result, Real | float | np.floating):
        return Real(real(result).value, True)
    return type(result)(map(lifted, result)) if type(result) in (list, tuple) else result


def _is_numeric_objects(array: Any) -> bool:
    return array.dtype == object and all(isinstance(v, numbers.Real) for v in array.flat)


def _bare(given: Any) -> Any:
    return type(given)(map(_bare, given)) if type(given) in (list, tuple) else plain(given)


def moving(function: Function) -> Function:
    """For a function that rearranges entries, or adds and multiplies them, whatever they are."""

    def exactly(*arguments: Any, **options: Any) -> Any:
        dtype = options.pop("dtype") if is_float_type(options.get("dtype")) else None
        result = function(*_bare(arguments), **{k: _bare(v) for k, v in options.items()})
        if isinstance(result, int) and holds_reals(arguments):
            return real(result)  # the sum of no objects
        if options.get("out") is not None:
            return options["out"]
        return lifted(result) if dtype is None else reals(result)

    return exactly


def counting(function: Function) -> Function:
    """For a function that compares entries, and returns indices, counts or truths."""
    return lambda *arguments, **options: function(*_bare(arguments), **options)


def storing(function: Function) -> Function:
    """For a function that writes into its first argument."""

    def exactly(target: Any, *arguments: Any, **options: Any) -> None:
        function(plain(target), *_bare(arguments), **options)
        if type(target) is RealArray:
            target[...] = plain(target)

    return exactly


def by_shape(function: Function) -> Function:
    """For a function that looks only at shapes and types, and gives only zeros and ones."""

    def shape_of(given: Any) -> Any:
        if not holds_reals(given):
            return given
        if isinstance(given, Real):
            return np.float64(0) if given.of_numpy else 0.0
        return np.zeros(np.shape(given)) if type(given) is RealArray else _each(shape_of, given)

    def exactly(*arguments: Any, **options: Any) -> Any:
        return lifted(function(*map(shape_of, arguments), **options))

    return exactly


def _each(function: Function, items: Any) -> Any:
    return [function(item) for item in items]


def on_reals(function: Function) -> Function:
    """For a function whose result is made of floats, even if its first argument is not."""
    return lambda a, *arguments, **options: moving(function)(reals(a), *arguments, **options)


def showing(function: Function) -> Function:
    """For a function that only prints. It is given floats."""
    return lambda *arguments, **options: function(
        *map(rounded, arguments), **{key: rounded(value) for key, value in options.items()}
    )


def ufunc_method(ufunc: np.ufunc, method: str) -> Function:
    """NumPy itself computes what stays within the whole numbers."""
    native = getattr(ufunc, method)
    names = {"reduce": ("axis", "dtype", "out"), "accumulate": ("axis",)}.get(method, ("out",))
    count = 1 if method in ("reduce", "accumulate") else ufunc.nin
    makes_floats = ufunc in ufuncs.VALUED and not any("l" in types for types in ufunc.types)

    def exactly(*arguments: Any, **options: Any) -> Any:
        options |= dict(zip(names, arguments[count:], strict=False))
        inputs, is_real = arguments[:count], is_float_type(options.get("dtype"))
        if makes_floats or is_real or holds_reals([*inputs, *options.values()]):
            return apply(ufunc, method, *inputs, **options)
        return lifted(native(*inputs, **options))

    return exactly


def reduction(ufunc: np.ufunc, *names: str) -> Function:
    """For `sum`, `max` and their kin, whose further arguments have these names."""
    reduce = ufunc_method(ufunc, "reduce")

    def exactly(a: Any, axis: Any = None, *arguments: Any, **options: Any) -> Any:
        options |= dict(zip(names, arguments, strict=False))
        return reduce(
            a if np.iterable(a) and hasattr(a, "__len__") else array(a), axis=axis, **options
        )

    return exactly


def position(function: Function, nan_fill: float | None = None) -> Function:
    """For `argmin` and `argmax`. The first NaN wins, unless it is to count as `nan_fill`."""

    def exactly(a: Any, *arguments: Any, **options: Any) -> Any:
        if not holds_reals(a):
            return function(a, *arguments, **options)
        a = reals(a)
        if (nan := np.isnan(a)).any() and nan_fill is not None:
            a, nan = reals(np.where(nan, nan_fill, plain(a))), np.zeros_like(nan)
        found = function(plain(a), *arguments, **options)
        first_nan = np.argmax(nan, *arguments, **options)
        return np.where(np.any(nan, *arguments, **options), first_nan, found)[()]

    return exactly


def ranks(a: Any) -> Any:
    """Return whole numbers in the same order as the entries, with NaN last."""
    if not holds_reals(a):
        return a
    nan, found = np.isnan(a := reals(a)), np.full(np.shape(a), np.size(a))
    found[~nan] = np.unique(plain(a)[~nan], return_inverse=True)[1]
    return found


def argsort(a: Any, axis: int | None = -1, kind: Any = None, **options: Any) -> Any:
    return np.argsort(ranks(a), axis, kind, **options)


def sort(a: Any, axis: int | None = -1, kind: Any = None, **options: Any) -> Any:
    return lifted(np.take_along_axis(plain(array(a)), argsort(a, axis, kind, **options), axis))


def sort_in_place(a: Any, *arguments: Any, **options: Any) -> None:
    a[...] = sort(a, *arguments, **options)


def array(
    object: Any, dtype: Any = None, *, copy: Any = True, ndmin: int = 0, **layout: Any
) -> Any:
    if dtype is not None and not is_float_type(dtype):
        return np.array(plain(object), dtype, copy=copy, ndmin=ndmin, **layout)
    if dtype is None and not holds_reals(object):
        native = np.array(object, copy=copy, ndmin=ndmin, **layout)
        return reals(native) if native.dtype.kind == "f" else native
    if dtype is None and not isinstance(object, np.ndarray | Real):
        entries = np.array(object, dtype=np.object_)
        if any(entry is None or isinstance(entry, str) for entry in entries.flat):
            return entries
    made = reals(object)
    if ndmin > made.ndim:
        made = reals(plain(made).reshape((1,) * (ndmin - made.ndim) + made.shape))
    return made.copy(layout.get("order") or "K") if copy else made


def asarray(a: Any, dtype: Any = None, order: Any = None, *, copy: Any = None) -> Any:
    return array(a, dtype, copy=copy, order=order)


def astype(a: Any, dtype: Any, order: Any = "K", casting: Any = None, copy: bool = True) -> Any:
    return array(a, dtype, copy=copy or None, order=order)[() if np.isscalar(a) else ...]


def full(shape: Any, fill_value: Any, dtype: Any = None, order: Any = "C") -> Any:
    fill = array(fill_value, dtype)
    return lifted(np.full(shape, plain(fill), order=order))


def full_like(a: Any, fill_value: Any, dtype: Any = None, shape: Any = None) -> Any:
    like = array(a, copy=None)
    return full(like.shape if shape is None else shape, fill_value, dtype or like.dtype)


def arange(*limits: Any, dtype: Any = None, **named: Any) -> Any:
    if not holds_reals([*limits, *named.values()]):
        return lifted(np.arange(*limits, dtype=dtype, **named))
    names = ("stop",) if len(limits) == 1 and "stop" not in named else ("start", "stop", "step")
    given = {"start": 0, "step": 1} | dict(zip(names, limits, strict=False)) | named
    start, stop, step = (real(given[name]) for name in ("start", "stop", "step"))
    return array(start + step * np.arange(math.ceil((stop - start) / step)), dtype)


def linspace(start: Any, stop: Any, num: int = 50, endpoint: bool = True) -> Any:
    return real(start) + (real(stop) - start) * np.arange(num) / max(num - endpoint, 1)


def mean(a: Any, axis: Any = None, *, keepdims: Any = False) -> Any:
    total = np.add.reduce(a := reals(a), axis, keepdims=keepdims)
    return total / (a.size // max(total.size, 1))


def var(a: Any, axis: Any = None, *, ddof: int = 0, keepdims: Any = False) -> Any:
    a = reals(a)
    total = np.add.reduce((a - mean(a, axis, keepdims=True)) ** 2, axis, keepdims=keepdims)
    return total / (a.size // max(total.size, 1) - ddof)


def dot(a: Any, b: Any, out: Any = None) -> Any:
    if holds_reals((a, b)) and {np.ndim(a), np.ndim(b)} <= {1, 2}:
        return apply(np.matmul, "__call__", a, b, out=out)
    return moving(np.dot)(a, b, out=out)


def clip(a: Any, a_min: Any = None, a_max: Any = None, out: Any = None, **named: Any) -> Any:
    a = array(a)[()]
    for ufunc, limit in (
        (np.maximum, named.get("min", a_min)),
        (np.minimum, named.get("max", a_max)),
    ):
        a = a if limit is None else ufunc_method(ufunc, "__call__")(a, limit)
    return ufunc_method(np.positive, "__call__")(a, out=out)


def around(a: Any, decimals: int = 0) -> Any:
    if not holds_reals(a):
        return np.round(a, decimals)
    return np.rint(reals(a) * real(10) ** decimals) / real(10) ** decimals


def isclose(a: Any, b: Any, rtol: Any = None, atol: Any = None, equal_nan: bool = False) -> Any:
    a, b = reals(a), reals(b)
    rtol, atol = constant(1e-5) if rtol is None else rtol, constant(1e-8) if atol is None else atol
    close = (abs(a - b) <= atol + rtol * abs(b)) & np.isfinite(b) | (a == b)
    return close | (np.isnan(a) & np.isnan(b) & equal_nan)


def array_equal(a1: Any, a2: Any) -> bool:
    return np.shape(a1) == np.shape(a2) and bool(np.all(plain(array(a1)) == plain(array(a2))))


def nan_to_num(x: Any, nan: Any = 0, posinf: Any = None, neginf: Any = None) -> Any:
    x, largest = reals(x).copy(), np.finfo(float).max
    masks = np.isnan(x), x == math.inf, x == -math.inf
    fills = nan, largest if posinf is None else posinf, -largest if neginf is None else neginf
    for mask, fill in zip(masks, fills, strict=True):
        x[mask] = fill
    return x[()]


def item(a: Any, *index: Any) -> Any:
    found = plain(a).item(*index)
    return Real(real(found).value) if type(a) is RealArray else found


def tolist(a: Any) -> Any:
    if type(a) is not RealArray:
        return a.tolist()
    return [tolist(a[k, ...]) for k in range(len(a))] if a.ndim else item(a)


def limits_of(information: Any) -> SimpleNamespace:
    """Stand in for `np.finfo(float)` or `sys.float_info`, whose small numbers are tolerances."""
    names = (name for name in dir(information) if not name.startswith("_"))
    facts = {name: getattr(information, name) for name in names}
    floats = (float, np.floating)
    return SimpleNamespace(
        **{k: constant(v) if isinstance(v, floats) else v for k, v in facts.items()}
    )


class Joiner:
    """Stands in for `np.r_` or `np.c_`."""

    def __init__(self, native: Any) -> None:
        self.native = native

    def __getitem__(self, pieces: Any) -> Any:
        pieces = pieces if isinstance(pieces, tuple) else (pieces,)
        if any(isinstance(p, slice) and holds_reals((p.start, p.stop, p.step)) for p in pieces):
            refuse("a slice of floats is not supported; np.arange is")
        return lifted(self.native[tuple(plain(reals(p)) if holds_reals(p) else p for p in pieces)])


def without_hints(function: Function) -> Function:
    """For SciPy's functions, whose flags on checks and overwriting do not change the result."""

    def exactly(*arguments: Any, **options: Any) -> Any:
        hints = "check_finite", "overwrite_a", "overwrite_b", "lapack_driver"
        if options.get("check_finite", True):
            arrays = [each for each in arguments if type(each) is RealArray]
            if not all(np.isfinite(each).all() for each in arrays):
                raise ValueError("array must not contain infs or NaNs")
        return function(*arguments, **{k: v for k, v in options.items() if k not in hints})

    return exactly
