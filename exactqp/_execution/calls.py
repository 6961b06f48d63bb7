"""What becomes of each call that rewritten code makes into a library."""

import array
import builtins
import functools
import itertools
from collections.abc import Callable
from enum import Enum, auto
from types import FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
from numpy.linalg import LinAlgError

from .arrays.functions import lifted
from .arrays.stand_ins import RealArray, holds_reals, plain, real, rounded
from .context import HOOKS, refuse
from .loading.copier import is_standard, is_users_class

Function = Callable[..., Any]


class Reach(Enum):
    """What a library's function depends on, apart from its arguments."""

    NOTHING = auto()
    OUTSIDE = auto()
    CHANCE = auto()


# They look at the frame that calls them, so nothing may come between.
_FRAME_READERS = (super, locals, globals, vars, dir)
_SELF_CONTAINED = {
    *("builtins", "math", "operator", "itertools", "functools", "collections", "heapq", "bisect"),
    *("copy", "dataclasses", "fractions", "numpy", "scipy", "warnings", "logging", "types"),
}
_READ_OUTSIDE = (next, input, open, id, hash)
# The floats that these give are data, and mean their binary values.
_GIVE_DATA = ("time", "timeit", "json", "pickle", "resource", "datetime", "numpy.lib._npyio_impl")
_TAKE_FUNCTIONS: tuple[Any, ...] = (
    map,
    filter,
    sorted,
    min,
    max,
    functools.reduce,
    functools.partial,
)
_TAKE_FUNCTIONS += (itertools.starmap, itertools.accumulate)


def is_called_as_it_is(function: Any) -> bool:
    """Whether it is rewritten code, or something else that needs no care."""
    if type(function) is MethodType:
        function = function.__func__
    if type(function) is FunctionType:
        # A library's decorator, such as `np.errstate`, only passes the call on.
        inner = getattr(function, "__wrapped__", None)
        return HOOKS in function.__globals__ or (bool(inner) and is_called_as_it_is(inner))
    if function is len or function is range or not callable(function):
        return True
    kind = function if isinstance(function, type) else type(function)
    if issubclass(kind, BaseException) or is_users_class(kind):
        return True
    return any(function is reader for reader in _FRAME_READERS)


def takes_functions(function: Any) -> bool:
    return any(function is each for each in _TAKE_FUNCTIONS)


def module_of(function: Any) -> str:
    """Return the module that holds the code of a function, a method or a callable object."""
    owner = getattr(function, "__self__", None)
    if type(function) is MethodType:
        function = function.__func__
    elif owner is not None and not isinstance(owner, ModuleType):
        kinds = (owner if isinstance(owner, type) else type(owner)).__mro__
        return next((k for k in kinds if function.__name__ in vars(k)), object).__module__
    function = getattr(function, "__objclass__", function)
    return str(getattr(function, "__module__", None) or type(function).__module__)


def name_of(function: Any) -> str:
    name = getattr(function, "__name__", type(function).__name__)
    if isinstance(getattr(function, "__self__", None), np.ndarray):
        return f"numpy.ndarray.{name}"
    public = [part for part in module_of(function).split(".") if not part.startswith("_")]
    return ".".join([*public, name]).removeprefix("builtins.")


def reach_of(function: Any) -> Reach:
    module = module_of(function).lstrip("_")
    if module.startswith(("random", "numpy.random", "secrets")):
        return Reach.CHANCE
    is_iterator = hasattr(getattr(function, "__self__", None), "__next__")
    if is_iterator or any(function is each for each in _READ_OUTSIDE):
        return Reach.OUTSIDE
    return Reach.NOTHING if module.partition(".")[0] in _SELF_CONTAINED else Reach.OUTSIDE


def call_stand_in(stand_in: Function, native: Function, arguments: Any, options: Any) -> Any:
    """A stand-in may not take all that the library takes. That is a refusal, not the user's bug."""
    try:
        return stand_in(*arguments, **options)
    except (TypeError, AttributeError, KeyError, NotImplementedError):
        pass
    if isinstance(owner := getattr(native, "__self__", None), RealArray):
        native = getattr(rounded(owner), native.__name__)
    try:
        with np.errstate(all="ignore"):
            native(*_in_floats(arguments), **{k: _in_floats(v) for k, v in options.items()})
    except LinAlgError:
        pass  # rounding may be the cause
    refuse(f"{name_of(native)} is not supported with these arguments")


def call_unlisted(function: Function, arguments: Any, options: Any) -> Any:
    """Make a call that is not in the table, provided that it cannot round anything.

    Python's own library handles a stand-in as it does any object, or else asks it for a float,
    which is refused. No other library is given one. No call may give back a float of its making.
    """
    module = module_of(function)
    if module.startswith("numba"):
        return _without_numba(function, arguments)
    if function is builtins.eval or function is builtins.exec:
        refuse(f"{name_of(function)} is not supported")
    if reach_of(function) is Reach.CHANCE:
        return _drawn(function, arguments, options)
    given = [getattr(function, "__self__", None), *arguments, *options.values()]
    if not is_standard(module) and holds_reals(given):
        refuse(f"{name_of(function)} is not supported")
    result = function(*arguments, **options)
    if module.startswith(_GIVE_DATA):
        return _as_data(result)
    if _is_made_of_floats(result):
        refuse(f"{name_of(function)} is not supported")
    return result


def _without_numba(function: Function, arguments: Any) -> Any:
    name = function.__name__
    if name == "prange":
        return range(*arguments)
    if name not in ("jit", "njit"):
        refuse(f"numba.{name} is not supported")
    return arguments[0] if arguments and type(arguments[0]) is FunctionType else lambda inner: inner


def _drawn(function: Function, arguments: Any, options: Any) -> Any:
    """A random number is data. One that is only picked from among the arguments stays exact."""
    if function.__name__ in ("choice", "shuffle", "permutation", "sample"):
        return _as_data(function(*map(plain, arguments), **_in_floats(options)))
    return _as_data(function(*_in_floats(arguments), **_in_floats(options)))


def _as_data(value: Any) -> Any:
    if type(value) is dict:
        return {key: _as_data(item) for key, item in value.items()}
    if type(value) in (list, tuple):
        return type(value)(map(_as_data, value))
    return real(value) if type(value) is float else lifted(value)


def _in_floats(given: Any) -> Any:
    if type(given) is dict:
        return {key: _in_floats(item) for key, item in given.items()}
    return type(given)(map(_in_floats, given)) if type(given) in (list, tuple) else rounded(given)


def _is_made_of_floats(result: Any) -> bool:
    if type(result) is RealArray:
        return False
    if isinstance(result, tuple | list):
        return any(map(_is_made_of_floats, result[:8]))
    if isinstance(result, array.array):
        return result.typecode in "fd"
    if hasattr(type(result), "shape") or hasattr(type(result), "dtype"):
        return getattr(getattr(result, "dtype", None), "kind", "") in ("f", "c")
    return isinstance(result, float | complex)
