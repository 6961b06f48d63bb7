"""Admit a rule of the user's to the worst case only while its choice depends on its input alone.

The worst case calls a rule once for a whole polytope of θ, with symbolic numbers, and not in the
order of any one run. Its bound is therefore true only for a rule that has no memory, reads nothing
from outside, and cannot tell those numbers from ordinary ones. `AdmittedRule` checks that: it reads
the rule's code, and compares all that the rule can reach before and after each call.
"""

import dis
import functools
import numbers
import random
import sys
from collections import deque
from collections.abc import Iterator
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from ...._core.errors import InputError
from ...._runtime.callbacks import rule_name
from ....rules import ENTERING, LEAVING

# What these packages compute depends on their arguments alone.
_PURE_PACKAGES = {
    *("builtins", "math", "operator", "_operator", "functools", "_functools", "itertools", "abc"),
    *("fractions", "numbers", "collections", "heapq", "_heapq", "bisect", "_bisect", "statistics"),
    *("dataclasses", "typing", "enum", "numpy", "flint", "exactqp"),
}
# With these, code can see what kind of number it has, or reach what we cannot follow.
_REFLECTION = {
    *("isinstance", "type", "hasattr", "getattr", "dir", "id", "hash", "callable", "__class__"),
    *("eval", "exec", "open", "input", "globals", "vars", "__import__", "isscalar"),
    *("str", "repr", "format"),
}
_PLAIN = (type(None), str, bytes, numbers.Number, range, slice, np.generic)
NOT_AFFINE = (
    "its decisions are not affine in theta with rational coefficients, so its cells are not "
    "rational polytopes"
)


class Refusal(InputError):
    """A rule for which no true bound can be given."""


class _Unseen(Exception):
    """Says what in a rule keeps us from knowing how it will choose."""


def refusal(rule: Any, reason: str) -> Refusal:
    return Refusal(f"the rule {rule_name(rule, ENTERING | LEAVING)} is refused: {reason}")


class AdmittedRule:
    """A rule of the user's, which is refused as soon as it is seen to have a memory."""

    def __init__(self, rule: Any) -> None:
        self.rule = rule
        self.state = self._snapshot()

    def __call__(self, choice: Any) -> Any:
        try:
            row = self.rule(choice)
        except Exception as error:
            raise refusal(self.rule, f"{NOT_AFFINE} ({error!r})") from error
        if self._snapshot() != self.state:
            raise refusal(self.rule, "it has a memory, so its steps depend on more than theta")
        return row

    def _snapshot(self) -> list[Any]:
        try:
            return list(_reachable(self.rule, (), {}))
        except _Unseen as unseen:
            raise refusal(self.rule, str(unseen)) from None


def _reachable(value: Any, names: tuple[str, ...], seen: dict[int, Any]) -> Iterator[Any]:
    """Yield plain facts that change whenever anything within reach of the value changes.

    `names` are those that the nearest code uses. Only they are looked up in a module.
    """
    if isinstance(value, _PLAIN):
        yield value if value == value else "nan"
    elif isinstance(value, ModuleType) or id(value) not in seen:
        is_new, seen[id(value)] = id(value) not in seen, value
        yield type(value)
        if isinstance(value, np.ndarray) and value.dtype != object:
            yield value.tobytes()
        elif isinstance(value, FunctionType) and not _is_pure(value):
            yield value.__code__
            names = _checked_names(value.__code__)
        for part in _parts(value, names):
            if is_new or not isinstance(part, ModuleType):
                yield from _reachable(part, names, seen)


def _parts(value: Any, names: tuple[str, ...]) -> list[Any]:
    """What a value refers to directly."""
    if isinstance(value, Iterator | random.Random | np.random.Generator | np.random.RandomState):
        raise _Unseen(f"it uses a {type(value).__name__}, whose state changes unseen")
    if isinstance(value, ModuleType):
        _require_no_outside_state(value.__name__)
        found = [vars(value)[name] for name in names if name in vars(value)]
        if "random" in names and value is np:
            raise _Unseen("it draws random numbers")
        return [] if _is_pure(value) else found
    if isinstance(value, MethodType | BuiltinFunctionType):
        return [value.__self__, getattr(value, "__func__", None)]
    if isinstance(value, functools.partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, property):
        return [value.fget]
    if isinstance(value, staticmethod | classmethod):
        return [value.__func__]
    if isinstance(value, FunctionType):
        return _parts_of_function(value, names)
    if isinstance(value, type):
        return _parts_of_class(value)
    return [*_contents(value), *_attributes(value), type(value)]


def _parts_of_function(function: FunctionType, names: tuple[str, ...]) -> list[Any]:
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    if _is_pure(function):
        return cells
    _require_no_outside_state(function.__module__ or "")
    named = [function.__globals__[name] for name in names if name in function.__globals__]
    return [*cells, *named, function.__defaults__, function.__kwdefaults__, vars(function)]


def _parts_of_class(kind: type) -> list[Any]:
    if _is_pure(kind):
        return []
    _require_no_outside_state(kind.__module__)
    special = ("__call__", "__getattr__", "__getitem__", "__lt__", "__gt__")
    members = vars(kind).items()
    return [*kind.__bases__, *(v for key, v in members if key[:2] != "__" or key in special)]


def _contents(value: Any) -> list[Any]:
    if isinstance(value, dict):
        return [len(value), *value, *value.values()]
    if isinstance(value, list | tuple | set | frozenset | deque | bytearray):
        return [len(value), *value]
    return list(value.flat) if isinstance(value, np.ndarray) and value.dtype == object else []


def _attributes(value: Any) -> list[Any]:
    slots = [name for kind in type(value).__mro__ for name in vars(kind).get("__slots__", ())]
    return [getattr(value, "__dict__", None), *(getattr(value, name, None) for name in slots)]


@functools.lru_cache(maxsize=256)
def _checked_names(code: CodeType) -> tuple[str, ...]:
    """The global names and attributes that some code uses, if it does nothing that we refuse."""
    for instruction in dis.get_instructions(code):
        if instruction.opname == "PUSH_EXC_INFO":
            raise _Unseen("it catches exceptions, which would hide a decision that is not affine")
        if instruction.opname == "IMPORT_NAME" and instruction.argval not in _PURE_PACKAGES:
            raise _Unseen(f"it imports {instruction.argval}, whose state we cannot follow")
    if found := sorted(_REFLECTION.intersection(code.co_names)):
        raise _Unseen(f"it uses {found[0]}, so it may treat symbolic numbers unlike others")
    inner = (_checked_names(each) for each in code.co_consts if isinstance(each, CodeType))
    return (*code.co_names, *(name for names in inner for name in names))


def _is_pure(value: Any) -> bool:
    home = value.__name__ if isinstance(value, ModuleType) else value.__module__ or ""
    return home.partition(".")[0] in _PURE_PACKAGES and not home.startswith("numpy.random")


def _require_no_outside_state(module: str) -> None:
    """The rest of the standard library holds clocks, files and random numbers."""
    package = module.partition(".")[0]
    is_standard = package in sys.stdlib_module_names and package != "__main__"
    if module.startswith("numpy.random") or (is_standard and package not in _PURE_PACKAGES):
        raise _Unseen(f"it uses {module}, whose state we cannot follow")
