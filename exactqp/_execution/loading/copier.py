"""A deep copy that changes some kinds of value on its way, and whose code is whose."""

import sys
from argparse import Namespace
from collections import deque
from collections.abc import Callable
from enum import Enum
from functools import cache, lru_cache
from importlib.machinery import EXTENSION_SUFFIXES
from types import FunctionType, MethodDescriptorType, SimpleNamespace, WrapperDescriptorType
from typing import Any

import numpy as np

# Their code is never rewritten. A call into them is either in the table, or is refused.
_LIBRARIES = {
    *("numpy", "scipy", "pandas", "numba", "matplotlib", "sympy", "mpmath", "flint", "exactqp"),
    *("jax", "torch", "cvxpy", "pytest", "_pytest", "tqdm", "rich", "typing_extensions"),
}
# SciPy's solvers are algorithms like the user's own.
_REWRITTEN = ("scipy.optimize.", "scipy._lib._util.")
_CONTAINERS = (list, tuple, dict, set, frozenset, deque, SimpleNamespace, Namespace)


def is_standard(module: str | None) -> bool:
    return (module or "").partition(".")[0] in sys.stdlib_module_names


@cache
def is_users_module(module: str | None) -> bool:
    """Whether an exact run goes into this module's code."""
    name = module or ""
    if str(getattr(sys.modules.get(name), "__file__", "")).endswith(tuple(EXTENSION_SUFFIXES)):
        return False
    is_library = is_standard(name) or name.partition(".")[0] in _LIBRARIES
    return not is_library or f"{name}.".startswith(_REWRITTEN)


def is_users_function(function: FunctionType) -> bool:
    home = str(function.__globals__.get("__name__"))
    # SciPy's decorators are in a module that is rewritten, and wrap functions that are not.
    is_decorator = home.startswith("scipy.") and not is_users_module(function.__module__)
    return is_users_module(home) and not is_decorator


def is_users_class(kind: Any) -> bool:
    """Errors and enumerations keep their own classes, so that the caller recognises them."""
    return _is_users_class(kind)


@lru_cache(maxsize=1024)
def _is_users_class(kind: Any) -> bool:
    if not is_users_module(kind.__module__) or issubclass(kind, BaseException | Enum):
        return False
    compiled = WrapperDescriptorType, MethodDescriptorType
    owners = [v.__objclass__ for v in vars(kind).values() if isinstance(v, compiled)]
    return kind not in [*owners, getattr(kind.__new__, "__self__", None)]


class Copier:
    """Containers, and instances of the user's classes, are copied. Each value is copied once."""

    def __init__(self) -> None:
        self.memo: dict[int, tuple[Any, Any]] = {}

    def __call__(self, value: Any) -> Any:
        if value is None or type(value) in (int, bool, str):
            return value
        if (known := self.memo.get(id(value))) is not None:
            return known[1]
        return self.remember(value, self.converted(value))

    def remember(self, value: Any, copy: Any) -> Any:
        self.memo[id(value)] = value, copy  # the value is kept, so that its id stays in use
        return copy

    def converted(self, value: Any) -> Any:
        if type(value) in (tuple, set, frozenset):
            return type(value)(map(self, value))
        if isinstance(value, np.ndarray):
            copy = value.copy("K")
            return _each(self, copy) if value.dtype == object else copy
        if isinstance(value, _CONTAINERS) or is_users_class(type(value)):
            return self._rebuilt(value)
        return value

    def _rebuilt(self, value: Any) -> Any:
        """Copy it by the protocol of pickle."""
        try:
            build, arguments, state, items, pairs = [*value.__reduce_ex__(4), None, None, None][:5]
        except TypeError:
            return value
        copy = self.remember(value, self(build)(*self(arguments)))
        if state is not None and hasattr(type(copy), "__setstate__"):
            copy.__setstate__(self(state))
        elif state is not None:
            for attributes in state if isinstance(state, tuple) else [state]:
                for name, attribute in (attributes or {}).items():
                    object.__setattr__(copy, name, self(attribute))
        for item in items or ():
            copy.append(self(item))
        for key, item in pairs or ():
            copy[self(key)] = self(item)
        return copy


def _each(function: Callable[[Any], Any], array: Any) -> Any:
    return np.frompyfunc(function, 1, 1)(array, out=array)
