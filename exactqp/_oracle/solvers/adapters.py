"""Solvers that run in this interpreter, each as a function from a `Call` to a `Claim`."""

import inspect
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

from ..._core.errors import InputError, NotDefiniteError
from ..._model.problem import Problem
from ..._runtime.callbacks import imported
from ..judging.promise import StoppingTest
from ..judging.verdicts import Claim, Verdict
from .calls import Call, dense_arrays
from .drivers import session
from .drivers.common import Data
from .well_known import WELL_KNOWN

OWN_SOLVERS = ("exactqp", "exactqp-float", "exactqp-textbook")
# The solvers that have a driver of their own, each with the package that holds it.
PACKAGES = {name: known.package for name, known in WELL_KNOWN.items()}


class Facts(NamedTuple):
    """What a report says of a solver.

    `options` are the user's, as the solver took them, and `our_settings` are those that our driver
    makes. `file` holds the user's own Python solver, and is empty for any other.
    """

    options: Data
    version: str = ""
    test: StoppingTest | None = None
    file: str = ""
    our_settings: Mapping[str, Any] = {}

    @staticmethod
    def of_named(name: str, options: Data, version: str, settings: Data) -> "Facts":
        if (known := WELL_KNOWN.get(name)) is None:
            return Facts(options, version)
        ours = {**known.settings, **known.settings_of_updates}
        made = {key: value for key, value in ours.items() if key not in options}
        return Facts(options, version, known.stopping_test(settings), our_settings=made)


class Adapter:
    """A solver, and the facts about it. `build` makes its objects, as in `drivers`."""

    def __init__(self, build: session.Build, facts: Facts) -> None:
        self.session, self.facts = session.Session(build, facts.options), facts

    def __call__(self, call: Call) -> Claim:
        return claim_from(self.session.answer(dense_arrays(call.problem), call.shape, call.changed))


def load(solver: Any, options: Mapping[str, Any]) -> Adapter:
    """Import all that this solver needs now, so that no import counts as a hang."""
    try:
        if callable(solver := resolved(solver)):
            facts = Facts(dict(options), file=_file_of(solver))
            return Adapter(session.of_function(solver, options), facts)
        if not isinstance(solver, str):
            raise InputError(f"a solver is a name or a callable, not a {type(solver).__name__}")
        build, version = _named(solver)
        taken, settings = session.tried(build, solver, options)
    except session.Unusable as error:
        raise InputError(str(error)) from None
    return Adapter(build, Facts.of_named(solver, taken, version, settings))


def resolved(solver: Any) -> Any:
    """Return the callable that module:name or file.py:name stands for, and all else as it is."""
    return imported(solver) if isinstance(solver, str) and ":" in solver else solver


def claim_from(answer: Data) -> Claim:
    """Return the claim that a driver's answer makes."""
    said, failure = str(answer.get("said") or ""), answer.get("failure")
    keys = ["x", "row_duals", "bound_duals", "ray", "iterations", "seconds"]
    keys += ["hedged", "residuals", "cancelled_duals"]
    return Claim(
        answer.get("status"),
        failure=failure and Verdict(failure),
        detail=str(answer.get("message") or said),
        said=said,
        **{key: answer[key] for key in keys if key in answer},
    )


def _file_of(solver: Any) -> str:
    solver = inspect.unwrap(getattr(solver, "func", solver))
    methods = (getattr(solver, name, None) for name in ("py_func", "solve", "__call__"))
    codes = (getattr(each, "__code__", None) for each in (solver, *methods))
    return next((code.co_filename for code in codes if code), repr(solver))


def _named(name: str) -> tuple[session.Build, str]:
    """Return how to build the solver, and its version."""
    if name in OWN_SOLVERS:
        from ... import __version__

        return partial(_Own, name), f"exactqp {__version__}"
    if known := WELL_KNOWN.get(name):
        return session.of_driver(name, known.package, known.least_version)
    return session.of_qpsolvers(name, [*OWN_SOLVERS, *WELL_KNOWN])


class _Own:
    """Our own solvers, which solve each problem of a run from the start."""

    def __init__(self, name: str, data: Data, options: Data, shape: Data) -> None:
        self.name, self.data, self.options = name, data, options

    def update(self, changed: Data) -> None:
        self.data = self.data | changed

    def solve(self) -> Data:
        from ..._methods.dual.approximate import solve_float
        from ..._methods.dual.arithmetic.safeguards import Safeguards
        from ..._solve import solve_quietly

        problem, names = Problem(**self.data), ("x", "row_duals", "bound_duals")
        if self.name == "exactqp":
            exact = solve_quietly(problem, **self.options)
            vectors = {key: getattr(exact, key) for key in (*names, "ray")}
            answer = {key: v.to_numpy() for key, v in vectors.items() if v is not None}
            return answer | {"status": str(exact.status), "message": exact.message}
        kind = Safeguards.off if self.name == "exactqp-textbook" else Safeguards
        try:
            result = solve_float(problem, safeguards=kind(**self.options), keep_trace=False)
        except NotDefiniteError as error:
            return {"status": "gave_up", "message": str(error)}
        answer = {key: getattr(result, key) for key in names} | {"iterations": result.steps}
        return answer | {"status": str(result.status), "message": result.message}
