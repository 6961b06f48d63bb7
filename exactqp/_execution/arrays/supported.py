"""The one table of the library calls that an exact run supports, with the stand-in for each."""

import importlib
import logging
import math
import operator
from collections.abc import Callable
from functools import cache, partial, reduce
from typing import Any

import numpy as np

from ..numbers import ufuncs, values
from . import functions as on
from . import linalg, python_numbers, scipy_linalg
from .masked import Masked
from .stand_ins import Real, holds_reals, real, reals

Function = Callable[..., Any]


def _own(home: Any, names: str, adapt: Callable[[Function], Function] = lambda f: f) -> Any:
    """The functions of these names in a module or class, each adapted."""
    return {name: adapt(operator.attrgetter(name)(home)) for name in names.split()}


def _numpy_scalar(number: Any = 0) -> Any:
    return reals(number).copy() if np.ndim(number) else Real(real(number).value, True)


def _nan_as(fill: float, function: Function) -> Function:
    return lambda a, *rest, **options: function(
        on.moving(np.where)(np.isnan(reals(a)), real(fill), a), *rest, **options
    )


_PYTHON = {
    "float": python_numbers.as_float,
    "isinstance": python_numbers.is_instance,
    "type": python_numbers.type_of,
    "pow": python_numbers.power,
}
_MATH = {
    "sqrt": python_numbers.of_math(values.square_root),
    "pow": python_numbers.of_math(values.power),
    "fabs": python_numbers.of_math(values.absolute),
    "copysign": python_numbers.of_math(ufuncs.VALUED[np.copysign]),
    "dist": lambda p, q: python_numbers.hypot(*(a - b for a, b in zip(p, q, strict=True))),
    **_own(math, "floor ceil trunc prod"),
    **{
        name: python_numbers.test_of_math(getattr(np, name))
        for name in ("isfinite", "isinf", "isnan")
    },
    **{
        name: python_numbers.of_math(partial(values.elementary, name)) for name in ufuncs.ELEMENTARY
    },
    **_own(python_numbers, "log fsum hypot isclose ulp"),
}
_REDUCTIONS = {
    "sum": on.reduction(np.add, "dtype", "out", "keepdims"),
    "prod": on.reduction(np.multiply, "dtype", "out", "keepdims"),
    "max": on.reduction(np.maximum, "out", "keepdims"),
    "min": on.reduction(np.minimum, "out", "keepdims"),
    "any": on.reduction(np.logical_or, "out", "keepdims"),
    "all": on.reduction(np.logical_and, "out", "keepdims"),
    "argmin": on.position(np.argmin),
    "argmax": on.position(np.argmax),
    "std": lambda *arguments, **options: np.sqrt(on.var(*arguments, **options)),
    "round": on.around,
    **_own(on, "mean var dot clip argsort astype"),
}
_UFUNCS = (*ufuncs.ON_ARRAYS, *ufuncs.LOGICAL)
_NUMPY = {
    **{ufunc.__name__: on.ufunc_method(ufunc, "__call__") for ufunc in _UFUNCS},
    **_REDUCTIONS,
    **_own(on, "array asarray full full_like arange linspace sort isclose array_equal nan_to_num"),
    **dict.fromkeys(("asanyarray", "ascontiguousarray", "asfortranarray"), on.asarray),
    "asarray_chkfinite": on.without_hints(on.asarray),
    **dict.fromkeys(("float64", "float32", "longdouble"), _numpy_scalar),
    "fromiter": lambda items, dtype, count=-1: on.array(list(items), dtype),
    "empty": on.by_shape(np.zeros),
    "empty_like": on.by_shape(np.zeros_like),
    **_own(
        np,
        "zeros ones eye identity tri zeros_like ones_like shape ndim size isscalar iterable "
        "isreal isrealobj iscomplexobj result_type diag_indices_from triu_indices_from "
        "tril_indices_from",
        on.by_shape,
    ),
    **_own(
        np,
        "copy reshape ravel transpose swapaxes moveaxis squeeze expand_dims atleast_1d atleast_2d "
        "broadcast_to broadcast_arrays concatenate stack vstack hstack column_stack block append "
        "insert delete split hsplit vsplit array_split tile repeat resize roll flip fliplr flipud "
        "pad take take_along_axis compress extract where select diag diagonal diagflat tril triu "
        "trace outer inner vdot kron cross tensordot einsum cumsum cumprod diff ptp real unique",
        on.moving,
    ),
    "median": on.on_reals(np.median),
    **_own(np, "nonzero flatnonzero argwhere count_nonzero searchsorted argpartition", on.counting),
    **_own(np, "fill_diagonal put place putmask copyto", on.storing),
    **_own(np, "array2string array_str array_repr", on.showing),
    "amax": _REDUCTIONS["max"],
    "amin": _REDUCTIONS["min"],
    "around": on.around,
    "nanmax": on.reduction(np.fmax),
    "nanmin": on.reduction(np.fmin),
    "nansum": _nan_as(0, _REDUCTIONS["sum"]),
    "nanargmin": on.position(np.argmin, math.inf),
    "nanargmax": on.position(np.argmax, -math.inf),
    "lexsort": lambda keys, axis=-1: np.lexsort([on.ranks(key) for key in keys], axis),
    "allclose": lambda *arguments, **options: bool(np.all(on.isclose(*arguments, **options))),
    "isposinf": lambda x: reals(x) == math.inf,
    "isneginf": lambda x: reals(x) == -math.inf,
    "finfo": lambda dtype: on.limits_of(np.finfo(float if holds_reals(dtype) else dtype)),
    "spacing": python_numbers.ulp,
}
_METHODS = {
    **_REDUCTIONS,
    **_own(on, "item tolist"),
    "sort": on.sort_in_place,
    **_own(
        np.ndarray,
        "copy reshape ravel flatten transpose swapaxes squeeze take repeat compress diagonal "
        "trace cumsum cumprod conj",
        on.moving,
    ),
    **_own(np.ndarray, "nonzero searchsorted", on.counting),
    **_own(np.ndarray, "fill put", on.storing),
}
_NUMPY_LINALG = {
    **_own(linalg, "solve inv det lstsq pinv matrix_rank norm cholesky qr cond svd eigh"),
    "eigvalsh": lambda a, UPLO="L": linalg.eigh(a, UPLO).eigenvalues,
    "multi_dot": lambda arrays: reduce(on.dot, arrays),
    "matrix_power": lambda a, n: reduce(
        on.dot, [linalg.inv(a) if n < 0 else a] * abs(n), linalg.identity(len(a))
    ),
}
_SCIPY_LINALG = {
    **_own(
        scipy_linalg,
        "solve solve_triangular cholesky cho_factor cho_solve lu qr lstsq pinv block_diag",
        on.without_hints,
    ),
    **_own(linalg, "lu_factor lu_solve inv det norm null_space svd", on.without_hints),
}
_MASKED = {
    "array": lambda data, mask=False, copy=False: Masked(data, mask),
    "masked_array": Masked,
    "masked_where": lambda condition, a, copy=True: Masked(a, condition),
    "nonzero": Masked.nonzero,
}

# For each module or class, the names in it that are supported. docs/exact-run.md lists the same.
SUPPORTED: dict[str, dict[str, Function]] = {
    "builtins": _PYTHON,
    "math": _MATH,
    "operator": {
        "truediv": lambda a, b: a / python_numbers.divisor(b),
        "pow": python_numbers.power,
    },
    "fractions": {"Fraction": python_numbers.as_fraction},
    "numpy": _NUMPY,
    "numpy.ndarray": _METHODS,
    "numpy.linalg": _NUMPY_LINALG,
    "numpy.ma": _MASKED,
    "scipy.linalg": _SCIPY_LINALG,
    "scipy.sparse": {"issparse": lambda x: False},
}


def home_of(name: str) -> Any:
    return np.ndarray if name == "numpy.ndarray" else importlib.import_module(name)


@cache
def _by_identity() -> dict[int, tuple[Function, Function]]:
    pairs = [
        (getattr(home_of(home), name), stand_in)
        for home, table in SUPPORTED.items()
        for name, stand_in in table.items()
    ]
    return {id(native): (native, stand_in) for native, stand_in in pairs}


def stand_in_for(function: Any) -> Function | None:
    """Return the exact form of a library's function or bound method, if the table has one."""
    if (found := _by_identity().get(id(function))) is not None:
        return found[1]
    owner, name = getattr(function, "__self__", None), getattr(function, "__name__", "")
    if isinstance(owner, np.ndarray | np.generic) and name in _METHODS:
        method = _METHODS[name]
        return partial(method, np.asarray(owner) if isinstance(owner, np.generic) else owner)
    if isinstance(owner, np.ufunc) and owner in _UFUNCS and name != "at":
        return on.ufunc_method(owner, name)
    if isinstance(owner, logging.Logger) or getattr(function, "__module__", "") == "logging":
        return on.showing(function)
    return function if isinstance(owner, Real | Masked) else None
