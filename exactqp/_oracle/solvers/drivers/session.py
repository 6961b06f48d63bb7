"""Find a solver by its name, try its options, and keep its object from one call to the next."""

import importlib
import inspect
import time
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from importlib import metadata
from typing import Any

import numpy as np

from . import python
from .common import Data

# It makes a solver object from the arrays, the options, and the shape of the run's rows.
Build = Callable[[Data, Data, Data], Any]

_TRIAL = {"P": 2 * np.eye(2), "q": [-2, 1], "C": [[1, 1]], "lo": [-np.inf], "up": [0.5]}
_TRIAL |= {"lb": [0, 0], "ub": [np.inf] * 2}
_TRIAL_SHAPE = {"equal": [], "upper": [0], "lower": [], "lb": True, "ub": False}


class Unusable(Exception):
    """Says why this solver, or one of its options, cannot be used."""


class Session:
    """It holds the solver object of the current run."""

    def __init__(self, build: Build, options: Data) -> None:
        self.build, self.options = build, options
        self.solver: Any = None

    def answer(self, data: Data, shape: Data, changed: "Sequence[str] | None") -> Data:
        """`changed` names the arrays that differ from the last call's. It is None in a new run."""
        began, solver, self.solver = time.perf_counter(), self.solver, None
        try:
            if changed is None or solver is None:
                solver = self.build(data, self.options, shape)
            else:
                solver.update({key: data[key] for key in changed})
            answer = solver.solve()
        except NotImplementedError as error:
            if changed is not None:
                self.answer(data, shape, None)  # so that the next update has a warm solver
            return {"status": "unsupported", "message": str(error)}
        self.solver = solver
        return {**answer, "seconds": time.perf_counter() - began}


def of_function(target: Any, options: Mapping[str, Any]) -> Build:
    """Return how to call a function or a class of the user's, if it takes these options."""
    try:
        signature = inspect.signature(target)
    except (TypeError, ValueError):
        signature = None
    for key in options:
        try:
            if signature is not None:
                signature.bind_partial(*[None] * 8, **{key: None})
        except TypeError:
            raise Unusable(f"the solver does not take the option {key}") from None
    return lambda data, taken, shape: python.Solver(data, taken, target, shape)


def of_driver(name: str, package: str, least_version: str) -> tuple[Build, str]:
    """Return how to call a solver that has a driver, and its version."""
    try:
        found = metadata.version(package)
        if _numbers(found) < _numbers(least_version):
            raise Unusable(
                f"the solver {name!r} needs {package} {least_version} or later, not {found}"
            )
        driver = importlib.import_module(f".{name}", __package__)
    except ImportError as error:
        why = f"the solver {name!r} is not installed (pip install {package}): {error}"
        raise Unusable(why) from None
    return lambda data, options, _: driver.Solver(data, options), f"{package} {found}"


def of_qpsolvers(name: str, known: Sequence[str]) -> tuple[Build, str]:
    """Return how to call any other solver that qpsolvers knows, and its version."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            others = importlib.import_module("qpsolvers").available_solvers
    except ImportError:
        others = []
    if name not in others:
        raise Unusable(
            f"the solver {name!r} is unknown or not installed (pip install qpsolvers {name}); give "
            f"one of {', '.join(dict.fromkeys([*known, *others]))}, or module:function, "
            "exec:COMMAND or stream:COMMAND"
        )
    from .through_qpsolvers import through_qpsolvers

    try:
        found = f"{name} {metadata.version(name)}"
    except metadata.PackageNotFoundError:
        found = name
    route = f"{found}, called through qpsolvers {metadata.version('qpsolvers')}"
    return of_function(partial(through_qpsolvers, name), {}), route


def tried(build: Build, name: str, options: Mapping[str, Any]) -> tuple[Data, Data]:
    """Solve a tiny problem. Return the options as the solver takes them, and all its settings.

    That also loads whatever the solver imports on its first call.
    """
    taken = {key: _taken(build, name, key, value) for key, value in options.items()}
    settings = getattr(_trial(build, taken), "settings", {})
    if not isinstance(settings, Mapping):
        settings = {key: getattr(settings, key) for key in dir(settings) if key[0] != "_"}
    return taken, {key: v for key, v in settings.items() if isinstance(v, (int, float, str))}


def _trial(build: Build, options: Data) -> Any:
    solver = build({key: np.array(v, float) for key, v in _TRIAL.items()}, options, _TRIAL_SHAPE)
    solver.solve()
    return solver


def _taken(build: Build, name: str, key: str, value: Any) -> Any:
    """Return the value in a type that the solver takes: 1e5 may mean 100000, and 1 may mean 1.0."""
    whole = type(value) in (int, float) and abs(value) < 2**53 and value == int(value)
    for candidate in [value, int(value), float(value)] if whole else [value]:
        try:
            _trial(build, {key: candidate})
        except Exception as error:
            cause = f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0]}"
        else:
            return candidate
    raise Unusable(f"{name} does not take the option {key}={value!r} ({cause})")


def _numbers(version: str) -> list[int]:
    return [int(part) for part in version.split(".")[:3] if part.isdecimal()]
