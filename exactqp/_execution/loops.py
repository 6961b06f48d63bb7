"""Find a loop whose state recurs.

Each pass has a *trace*: a hash of the indices that it used and of the decisions that it took. A
loop that only scans an array never repeats a trace, so it costs nothing more. When a trace does
repeat, the state is recorded: all that the frame's variables and the modules' globals can reach.

Two states count as the same if they differ only in *counters*: whole numbers that have only ever
moved one way, and lists that have only grown. The passes between them must also repeat the traces
of as many passes before, which shows that no counter was an index, or changed a decision.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum
from fractions import Fraction
from types import (
    BuiltinFunctionType,
    CodeType,
    FunctionType,
    MethodType,
    ModuleType,
    NoneType,
    SimpleNamespace,
)
from typing import Any, NamedTuple

import numpy as np

from .._core.pickling import public
from .arrays.stand_ins import Real, plain
from .context import HOOKS, Place
from .loading.copier import is_users_class

# The value under each path, such as "self.x". What cannot be looked into is under _UNKNOWN.
Variables = dict[str, Any]

_UNKNOWN = "an iterator or other hidden state"
_ATOMS = (
    Real,
    int,
    float,
    str,
    bytes,
    Fraction,
    np.generic,
    Enum,
    range,
    slice,
    CodeType,
    NoneType,
)
_FIXED = (type, ModuleType, BuiltinFunctionType, np.ufunc, np.dtype, property)
# So many states are kept for each trace, and also one from long ago, as in Brent's method.
_RECENT_STATES = 8
# A loop is no longer watched once its states have cost this many values, and so many for each step.
_FREE_VALUES, _VALUES_FOR_A_STEP = 1_000_000, 100


@public()
@dataclass(frozen=True)
class Recurrence:
    """A loop whose state was the same at the start of two passes.

    Attributes
    ----------
    file : str
    line : int
        Where the loop begins.
    source : str
        That line.
    passes : tuple of int
        The two passes. They count from 1.
    counters : dict
        For each counter that differs, its two values; for a list that grows, its two lengths.
        If there is none, the whole state has recurred, and the loop never ends.
    """

    file: str
    line: int
    source: str
    passes: tuple[int, int]
    counters: dict[str, tuple[int, int]]

    @property
    def period(self) -> int:
        return self.passes[1] - self.passes[0]

    def __str__(self) -> str:
        first, second = self.passes
        listed = ", ".join(f"{name} ({a} and {b})" for name, (a, b) in self.counters.items())
        return (
            f"the loop at {self.file}, line {self.line}, begins pass {second} in the same state as "
            f"pass {first}{f', apart from {listed}' if listed else ''}"
        )


class Tally(NamedTuple):
    """What a run has done so far."""

    trace: int
    steps: int
    real_decisions: int
    outside_calls: int  # of functions that may read a state which we cannot see, such as a clock
    random_calls: int


class _Snapshot(NamedTuple):
    number: int
    variables: Variables
    tally: Tally


class Loop:
    """One run through a loop. `target` is the variable of a `for` loop, and None for `while`."""

    def __init__(self, place: Place, target: str | None) -> None:
        self.place, self.target, self.is_watched = place, target, target != ""
        self.passes = 0
        self._traces: list[int] = []
        self._states: dict[int, deque[_Snapshot]] = {}
        self._old_states: dict[int, _Snapshot] = {}
        self._last_counts: dict[str, tuple[int, int]] = {}
        self._not_counters: set[str] = set()
        self._cost = 0

    def begin_pass(self, tally: Tally, roots: Callable[[], Variables]) -> Recurrence | None:
        """Return how the state has recurred, if it has."""
        self.passes += 1
        if self.passes == 1:
            self._first = self._previous = tally
            return None
        trace, self._previous = tally.trace - self._previous.trace, tally
        self._traces.append(trace)
        if (recent := self._states.get(trace)) is None:
            self._states[trace] = deque(maxlen=_RECENT_STATES)
            return None
        now = _Snapshot(self.passes, self._flattened(roots()), tally)
        self._note_directions(now.variables)
        old = self._old_states.setdefault(trace, now)
        earlier = [*reversed(recent), *([old] if recent and old.number < recent[0].number else [])]
        recent.append(now)
        if now.number >= 2 * old.number:
            self._old_states[trace] = now
        allowed = _FREE_VALUES + _VALUES_FOR_A_STEP * (tally.steps - self._first.steps)
        self.is_watched = self._cost <= allowed
        for rank, state in enumerate(earlier):
            if (counters := self._counters(state, now, has_moved=rank > 0)) is not None:
                return Recurrence(
                    *self.place, self.place.source, (state.number, now.number), counters
                )
        return None

    def _counters(
        self, a: _Snapshot, b: _Snapshot, has_moved: bool
    ) -> dict[str, tuple[int, int]] | None:
        """Return the counters in which two states differ; None if they differ in more than that."""
        if a.variables.keys() != b.variables.keys() or a.tally.random_calls != b.tally.random_calls:
            return None
        counters = {}
        for path, old in a.variables.items():
            if (new := b.variables[path]) is not old and not _are_same(old, new):
                if path in self._not_counters or not (counts := _counts(old, new)):
                    return None
                counters[path] = counts
        if a.tally.outside_calls != b.tally.outside_calls:
            counters["calls that read outside state"] = a.tally.outside_calls, b.tally.outside_calls
        if not counters:
            return counters if self.target is None else None
        period = b.number - a.number
        repeats = self._traces[-period:] == self._traces[-2 * period : -period]
        computes = has_moved or a.tally.real_decisions != b.tally.real_decisions
        is_counted = self.target is None or self.target in counters
        return counters if repeats and computes and is_counted else None

    def _note_directions(self, variables: Variables) -> None:
        for path, value in variables.items():
            if _is_whole(value):
                last, direction = self._last_counts.get(path, (value, 0))
                step = int(value > last) - int(value < last)
                if step * direction < 0:
                    self._not_counters.add(path)
                self._last_counts[path] = value, step or direction

    def _flattened(self, roots: Variables) -> Variables:
        variables: Variables = {}
        paths: dict[int, tuple[str, Any]] = {}

        def frozen(value: Any, path: str) -> Any:
            """Attributes and entries under names get paths of their own."""
            self._cost += 1
            if isinstance(value, _ATOMS):
                return value
            if not isinstance(value, tuple):
                if id(value) in paths:
                    return "the same object as", paths[id(value)][0]
                paths[id(value)] = path, value
            if isinstance(value, np.ndarray):
                self._cost += value.size // 20
                return value.shape, plain(value).ravel().tolist()
            if isinstance(value, list | tuple | deque):
                items = [frozen(item, f"{path}[{k}]") for k, item in enumerate(value)]
                return items if isinstance(value, list) else tuple(items)
            if isinstance(value, set | frozenset):
                return frozenset(value)
            if (parts := _parts(value)) is None:
                variables[_UNKNOWN] = self.passes
            for name, part in parts or ():
                variables[path + name] = frozen(part, path + name)
            return type(value) if parts is None or not isinstance(value, _FIXED) else value

        for name, value in roots.items():
            variables[name] = frozen(value, name)
        return variables


def _parts(value: Any) -> Iterable[tuple[str, Any]] | None:
    """Return what a value holds, or None if that cannot be known."""
    if isinstance(value, dict):
        entries = ((f"[{key!r}]", item) for key, item in value.items())
        return [(".keys()", tuple(value)), *entries]
    if isinstance(value, MethodType):
        return [(".__self__", value.__self__), (".__func__", value.__func__)]
    if isinstance(value, FunctionType):
        return _of_function(value) if HOOKS in value.__globals__ else ()
    if isinstance(value, BuiltinFunctionType):
        owner = value.__self__
        return () if isinstance(owner, ModuleType) else [(".__self__", owner)]
    if isinstance(value, type) and is_users_class(value):
        own = [(f".{k}", v) for k, v in vars(value).items() if not k.startswith(("__", "_abc_"))]
        return [*own, (".__bases__", value.__bases__)]
    if isinstance(value, SimpleNamespace) or is_users_class(type(value)):
        return _of_instance(value)
    return None if isinstance(value, Iterator) or hasattr(type(value), "__len__") else ()


def _of_function(function: FunctionType) -> Iterator[tuple[str, Any]]:
    yield ".__code__", function.__code__
    yield ".__defaults__", (function.__defaults__, function.__kwdefaults__)
    yield from ((f".{name}", value) for name, value in vars(function).items())
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # the cell is empty
            yield f".{name}", cell.cell_contents


def _of_instance(value: Any) -> Iterator[tuple[str, Any]]:
    state: Any = object.__getstate__(value)
    for attributes in state if isinstance(state, tuple) else [state]:
        yield from ((f".{name}", item) for name, item in (attributes or {}).items())
    yield ".__class__", type(value)


def _is_whole(value: Any) -> bool:
    return isinstance(value, int | np.integer) and not isinstance(value, bool)


def _are_same(a: Any, b: Any) -> bool:
    return type(a) is type(b) and bool(a == b)


def _counts(old: Any, new: Any) -> tuple[int, int] | None:
    if _is_whole(old) and _is_whole(new):
        return int(old), int(new)
    if type(old) is type(new) is list and len(old) < len(new) and new[: len(old)] == old:
        return len(old), len(new)
    return None
