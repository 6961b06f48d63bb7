"""Solvers that run in Python, each behind one shape: a function from a Call to a Claim."""

import importlib
import inspect
import time
import warnings
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from ..._core.errors import InputError, MissingExtraError, NotDefiniteError, import_extra
from ..._model.problem import Problem
from ..._runtime.callbacks import imported
from ..judging.promise import StoppingTest
from ..judging.verdicts import Claim, Verdict
from .calls import Call, calls_of, dense_arrays
from .drivers import python
from .drivers.common import Data
from .stopping_tests import STOPPING_TESTS

OWN_SOLVERS = ("exactqp", "exactqp-float", "exactqp-textbook")
# The solvers that have a driver of their own, each with the package that holds it.
PACKAGES = {name: name for name in STOPPING_TESTS} | {"highs": "highspy", "proxqp": "proxsuite"}

_TRIAL = Problem([[2.0, 0], [0, 2]], [-2.0, 1], [[1.0, 1]], [0.5], lb=0)


class Facts(NamedTuple):
    """What a report says of a solver. `options` are as the solver took them.

    `file` holds the user's own Python solver, and is empty for any other.
    """

    options: Data
    version: str = ""
    test: StoppingTest | None = None
    file: str = ""


class Adapter:
    """It holds the solver object of the run in hand. `build` makes one, as in `drivers`."""

    def __init__(self, build: Callable[[Call, Data], Any], facts: Facts) -> None:
        self.build, self.facts = build, facts
        self.solver: Any = None

    def __call__(self, call: Call) -> Claim:
        began, solver, self.solver = time.perf_counter(), self.solver, None
        try:
            if call.changed is None or solver is None:
                solver = self.build(call, self.facts.options)
            else:
                data = dense_arrays(call.problem)
                solver.update({key: data[key] for key in call.changed})
            answer = solver.solve()
        except NotImplementedError as error:
            if call.changed is not None:
                self(call._replace(changed=None))  # so that the next update has a warm solver
            return Claim("unsupported", detail=str(error))
        self.solver = solver
        return _claim(answer, time.perf_counter() - began)


def load(solver: Any, options: Mapping[str, Any]) -> Adapter:
    """It imports what this solver needs and no more, so that no import counts as a hang."""
    if callable(solver := resolved(solver)):
        _require_keywords(solver, options)
        return Adapter(partial(python_solver, solver), Facts(dict(options), file=_file_of(solver)))
    if not isinstance(solver, str):
        raise InputError(f"a solver is a name or a callable, not a {type(solver).__name__}")
    build, version = _named(solver)
    # The trial also loads whatever the solver imports on its first call.
    taken = {key: _taken(build, solver, key, value) for key, value in options.items()}
    trial = build(next(calls_of([_TRIAL])), taken)
    trial.solve()
    test = STOPPING_TESTS[solver](getattr(trial, "settings", None)) if solver in PACKAGES else None
    return Adapter(build, Facts(taken, version, test))


def resolved(solver: Any) -> Any:
    """Return the callable that module:name or file.py:name stands for, and all else as it is."""
    return imported(solver) if isinstance(solver, str) and ":" in solver else solver


def _file_of(solver: Any) -> str:
    solver = inspect.unwrap(getattr(solver, "func", solver))
    methods = (getattr(solver, name, None) for name in ("py_func", "solve", "__call__"))
    codes = (getattr(each, "__code__", None) for each in (solver, *methods))
    return next((code.co_filename for code in codes if code), repr(solver))


def _named(name: str) -> tuple[Callable[[Call, Data], Any], str]:
    """How to build the solver, and its version."""
    from importlib.metadata import PackageNotFoundError, version

    if name in OWN_SOLVERS:
        from ... import __version__

        return partial(_Own, name), f"exactqp {__version__}"
    if name in PACKAGES:
        try:
            driver = importlib.import_module(f".drivers.{name}", __package__)
        except ImportError:
            why = f"the solver {name!r} is not installed (pip install {PACKAGES[name]})"
            raise InputError(why) from None
        found = f"{PACKAGES[name]} {version(PACKAGES[name])}"
        return lambda call, options: driver.Solver(dense_arrays(call.problem), options), found
    try:
        with warnings.catch_warnings(action="ignore"):
            others = import_extra("qpsolvers", "solvers").available_solvers
    except MissingExtraError:
        others = []
    if name not in others:
        known = ", ".join(dict.fromkeys([*OWN_SOLVERS, *PACKAGES, *others]))
        raise InputError(
            f"the solver {name!r} is unknown or not installed (pip install qpsolvers {name}); give "
            f"one of {known}, or module:function, exec:COMMAND or stream:COMMAND"
        )
    from .drivers.through_qpsolvers import through_qpsolvers

    try:
        found = f"{name} {version(name)}"
    except PackageNotFoundError:
        found = name
    route = f"{found}, called through qpsolvers {version('qpsolvers')}"
    return partial(python_solver, partial(through_qpsolvers, name)), route


def python_solver(target: Any, call: Call, options: Data) -> python.Solver:
    return python.Solver(dense_arrays(call.problem), options, target, call.shape)


def _taken(build: Callable[[Call, Data], Any], name: str, key: str, value: Any) -> Any:
    """The value in a type that the solver takes: 1e5 may stand for 100000, and 1 for 1.0."""
    whole = type(value) in (int, float) and abs(value) < 2**53 and value == int(value)
    for candidate in [value, int(value), float(value)] if whole else [value]:
        try:
            build(next(calls_of([_TRIAL])), {key: candidate}).solve()
        except Exception as error:
            cause = f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0]}"
        else:
            return candidate
    raise InputError(f"{name} does not take the option {key}={value!r} ({cause})")


def _require_keywords(function: Any, options: Mapping[str, Any]) -> None:
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        return
    for key in options:
        try:
            signature.bind_partial(*[None] * 8, **{key: None})
        except TypeError:
            raise InputError(f"the solver does not take the option {key}") from None


def _claim(answer: Data, seconds: float) -> Claim:
    said, failure = str(answer.get("said") or ""), answer.get("failure")
    vectors: Data = {key: answer.get(key) for key in ("x", "row_duals", "bound_duals", "ray")}
    return Claim(
        answer.get("status"),
        failure=failure and Verdict(failure),
        detail=str(answer.get("message") or said),
        said=said,
        seconds=seconds,
        iterations=answer.get("iterations"),
        **vectors,
    )


class _Own:
    """Our own solvers, which solve each problem of a run from the start."""

    def __init__(self, name: str, call: Call, options: Data) -> None:
        self.name, self.problem, self.options = name, call.problem, options

    def update(self, changed: Data) -> None:
        self.problem = Problem(**dense_arrays(self.problem) | changed)

    def solve(self) -> Data:
        from ..._methods.dual.approximate import solve_float
        from ..._methods.dual.arithmetic.safeguards import Safeguards
        from ..._solve import solve_quietly

        names = "x", "row_duals", "bound_duals"
        if self.name == "exactqp":
            exact = solve_quietly(self.problem, **self.options)
            vectors = {key: getattr(exact, key) for key in (*names, "ray")}
            answer = {key: v.to_numpy() for key, v in vectors.items() if v is not None}
            return answer | {"status": str(exact.status), "message": exact.message}
        kind = Safeguards.off if self.name == "exactqp-textbook" else Safeguards
        try:
            result = solve_float(self.problem, safeguards=kind(**self.options), keep_trace=False)
        except NotDefiniteError as error:
            return {"status": "gave_up", "message": str(error)}
        answer = {key: getattr(result, key) for key in names} | {"iterations": result.steps}
        return answer | {"status": str(result.status), "message": result.message}
