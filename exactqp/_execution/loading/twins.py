"""Twins: copies of the user's modules, classes, functions and data, which an exact run works on.

A twin is made when the run first meets its original. The originals are only read.
"""

import builtins
import copy
import dis
import functools
import os
import random
import sys
from contextlib import suppress
from fractions import Fraction
from types import CellType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from ..arrays.functions import Joiner, limits_of
from ..arrays.stand_ins import Real, RealArray, constant, reals
from ..context import HOOKS, Place, Refusal, refuse
from .copier import Copier, is_users_class, is_users_function, is_users_module
from .sources import source_of

_GENERATORS = (random.Random, np.random.Generator, np.random.RandomState)
# What a class needs at its creation, and what Python then makes for it.
_GIVEN_FIRST = ("__module__", "__qualname__", "__doc__", "__slots__", "__orig_bases__")
_MADE_BY_PYTHON = ("__dict__", "__weakref__", "_abc_impl")


class Twins(Copier):
    """With `hooks.is_exact`, floats become exact stand-ins. Otherwise they stay floats."""

    def __init__(self, hooks: Any) -> None:
        super().__init__()
        self.hooks = hooks
        self.modules: dict[int, ModuleType] = {}
        self.original_classes: dict[type, type] = {}

    def converted(self, value: Any) -> Any:
        if self.hooks.is_exact and (exact := _exact_form(value)) is not None:
            return exact
        if isinstance(value, ModuleType):
            is_users = is_users_module(value.__name__)
            return self._module(vars(value)) if is_users else _Library(value, self)
        if isinstance(value, type):
            return self._class(value) if is_users_class(value) else value
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, MethodType):
            return MethodType(self(value.__func__), self(value.__self__))
        if isinstance(value, staticmethod | classmethod):
            return type(value)(self(value.__func__))
        if isinstance(value, property):
            return property(self(value.fget), self(value.fset), self(value.fdel))
        if isinstance(value, functools.cached_property):
            (twin := copy.copy(value)).func = self(value.func)
            return twin
        if isinstance(value, functools.partial):
            callee = self.hooks.passed(self(value.func))
            return functools.partial(callee, *self(value.args), **self(value.keywords))
        if isinstance(value, functools._lru_cache_wrapper):
            return functools.lru_cache(**value.cache_parameters())(self(value.__wrapped__))
        if type(value).__module__.startswith("numba") and hasattr(value, "py_func"):
            return self(value.py_func)
        return copy.deepcopy(value) if isinstance(value, _GENERATORS) else super().converted(value)

    def named(self, name: str, value: Any, namespace: dict[str, Any], file: str) -> Any:
        """Return the twin of a constant or a default. If a formula made it, that is run exactly."""
        if self.hooks.is_exact and id(value) not in self.memo and _holds_floats(value):
            source = source_of(file, namespace)
            for as_written, rewritten in source.formulas(name) if source else ():
                with suppress(Exception, Refusal), self.hooks.trial():
                    exact = eval(rewritten, vars(self._module(namespace)))
                    # The user may have given the name another value since.
                    if _are_equal(eval(as_written, dict(namespace)), value):
                        return self.remember(value, exact)
        return self(value)

    def _module(self, namespace: dict[str, Any]) -> ModuleType:
        if id(namespace) not in self.modules:
            twin = self.modules[id(namespace)] = ModuleType(str(namespace.get("__name__")))
            self.remember(namespace, vars(twin))
            names = _Names(self, namespace, vars(twin))
            vars(twin).update({k: namespace.get(k) for k in ("__package__", "__spec__")})
            vars(twin).update(
                {HOOKS: self.hooks, "__builtins__": names, "__getattr__": names.attribute}
            )
        return self.modules[id(namespace)]

    def _class(self, kind: type) -> type:
        bases = tuple(map(self, kind.__bases__))
        first = {name: vars(kind)[name] for name in _GIVEN_FIRST if name in vars(kind)}
        twin = self.remember(kind, type(kind)(kind.__name__, bases, first))
        self.original_classes[twin] = kind
        namespace = getattr(sys.modules.get(kind.__module__), "__dict__", {})
        # Constants go first, since a dataclass or a named tuple also uses them as defaults.
        for name, value in vars(kind).get("_field_defaults", {}).items():
            self.named(name, value, namespace, _file_of(namespace))
        for name, value in sorted(vars(kind).items(), key=lambda pair: callable(pair[1])):
            is_slot = type(value).__name__ == "member_descriptor"
            if name not in (*_GIVEN_FIRST, *_MADE_BY_PYTHON) and not is_slot:
                setattr(twin, name, self.named(name, value, namespace, _file_of(namespace)))
        return twin  # type: ignore[no-any-return]

    def _function(self, function: FunctionType) -> FunctionType:
        namespace, code = function.__globals__, function.__code__
        is_users = is_users_function(function)
        if HOOKS in namespace or not (is_users or _wraps_users(function)):
            return function
        twin_code = _rewritten(code, namespace) if is_users else code
        twin_namespace = vars(self._module(namespace)) if is_users else namespace
        cells = function.__closure__ or ()
        new_cells = [cell for cell in cells if id(cell) not in self.memo]
        for cell in new_cells:
            self.remember(cell, CellType())
        closure = tuple(map(self, cells))
        twin = self.remember(function, FunctionType(twin_code, twin_namespace, None, None, closure))
        twin.__name__, twin.__qualname__ = function.__name__, function.__qualname__
        for cell in new_cells:
            with suppress(ValueError):  # the cell is empty
                self(cell).cell_contents = self(cell.cell_contents)

        def default(name: str, value: Any) -> Any:
            return self.named(name, value, namespace, code.co_filename)

        defaults = function.__defaults__ or ()
        names = code.co_varnames[code.co_argcount - len(defaults) : code.co_argcount]
        twin.__defaults__ = tuple(map(default, names, defaults))
        twin.__kwdefaults__ = {k: default(k, v) for k, v in (function.__kwdefaults__ or {}).items()}
        vars(twin).update(self(vars(function)))
        return twin  # type: ignore[no-any-return]


class _Names(dict[str, Any]):
    """The builtins of a twin module. Python looks here for a global that the twin does not hold."""

    def __init__(self, twins: Twins, original: dict[str, Any], twin: dict[str, Any]) -> None:
        super().__init__(__import__=self._import)
        self.twins, self.original, self.twin = twins, original, twin

    def __missing__(self, name: str) -> Any:
        if name not in self.original:
            self[name] = vars(builtins)[name]
            return self[name]
        value = self.original[name]
        self.twin[name] = self.twins.named(name, value, self.original, _file_of(self.original))
        return self.twin[name]

    def attribute(self, name: str) -> Any:
        if name in self.original:
            return self.__missing__(name)
        if "__getattr__" in self.original:
            return self.twins(self.original["__getattr__"](name))
        raise AttributeError(f"module {self.original.get('__name__')!r} has no attribute {name!r}")

    def _import(self, *arguments: Any, **options: Any) -> Any:
        module = builtins.__import__(*arguments, **options)
        # Compiled code that imports, while a line of the user's is running, passes a list.
        return module if arguments[3:4] == ([],) else self.twins(module)


class _Library:
    """A library's module, as rewritten code sees it: its constants, such as pi, are exact."""

    def __init__(self, module: ModuleType, twins: Twins) -> None:
        vars(self).update(_module=module, _twins=twins)

    def __getattr__(self, name: str) -> Any:
        value = getattr(self._module, name)
        is_state = isinstance(value, dict | list | set) or self._module is sys
        if is_state and value is not sys.float_info:
            return value
        vars(self)[name] = twin = self._twins(value)
        return twin

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(self._module, name, value)


def _exact_form(value: Any) -> Any:
    """Return None for a value that holds no float of its own."""
    if isinstance(value, Real | RealArray):
        return value
    if isinstance(value, float | np.floating):
        return constant(value)
    if value is sys.float_info or isinstance(value, np.finfo):
        return limits_of(value)
    if value is np.r_ or value is np.c_:
        return Joiner(value)
    if type(value) is np.ndarray and value.dtype == object:
        is_numeric = all(isinstance(v, Fraction | float | int) for v in value.flat)
        return reals(value.copy()) if is_numeric and value.size else None
    if type(value) is np.ndarray and value.dtype.kind == "f":
        return reals(value)
    is_foreign = not isinstance(value, type) and not is_users_class(type(value))
    if is_foreign and _has_float_type(value):
        refuse(f"a {type(value).__name__} is not supported; give a NumPy array of floats")
    return None


def _has_float_type(value: Any) -> bool:
    kind = type(value)
    if issubclass(kind, complex) or hasattr(kind, "dtypes"):
        return True
    has_type = hasattr(kind, "dtype") and hasattr(kind, "shape")
    return has_type and getattr(value.dtype, "kind", "f") in "fc"


def _holds_floats(value: Any) -> bool:
    if isinstance(value, list | tuple | dict):
        return any(map(_holds_floats, value.values() if isinstance(value, dict) else value))
    return isinstance(value, float | np.floating) or (
        isinstance(value, np.ndarray) and value.dtype.kind == "f"
    )


def _are_equal(a: Any, b: Any) -> bool:
    return type(a) is type(b) and bool(
        np.array_equal(a, b) if isinstance(a, np.ndarray) else a == b
    )


def _file_of(namespace: dict[str, Any]) -> str:
    return str(namespace.get("__file__") or "")


def _wraps_users(function: Any) -> bool:
    """Whether a library's decorator, such as `np.errstate`, has made it from the user's."""
    inner = getattr(function, "__wrapped__", None)
    return isinstance(inner, FunctionType) and (is_users_function(inner) or _wraps_users(inner))


def _rewritten(code: CodeType, namespace: dict[str, Any]) -> CodeType:
    source = source_of(code.co_filename, namespace)
    if source and (rewritten := source.rewritten(code)):
        return rewritten
    if code.co_filename.startswith("<") and _is_generated(code):
        return code
    why = (
        "has changed since it was imported"
        if os.path.isfile(code.co_filename)
        else "is not in a file or a notebook"
    )
    refuse(f"the source of {code.co_name} {why}", Place(code.co_filename, code.co_firstlineno))


def _is_generated(code: CodeType) -> bool:
    """Whether it is a method such as `dataclass` and `namedtuple` write, which makes no float."""
    operations = {i.argrepr for i in dis.get_instructions(code) if i.opname == "BINARY_OP"}
    has_floats = any(isinstance(value, float) for value in code.co_consts)
    is_method = code.co_varnames[:1] in (("self",), ("_cls",), ("__dataclass_self__",))
    is_special = code.co_name.startswith(("__", "<lambda>"))
    return is_method and is_special and operations <= {"+"} and not has_floats
