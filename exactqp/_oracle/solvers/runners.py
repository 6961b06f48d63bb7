"""Run a solver in a process of its own, so that a hang or a segfault becomes a verdict."""

import os
import pickle
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

import cloudpickle

from ..._core.errors import InputError
from ..._execution.context import sources_without_files
from ..._execution.explaining.cause import Cause
from ..._model.problem import Problem
from ..._runtime.worker import Ended, Late, Worker
from ..judging.verdicts import Claim, Tolerances, Verdict
from . import hosting
from .adapters import Facts
from .calls import Call
from .commands import is_path, words_of
from .other_python import OtherPython
from .programs import Program, Stream
from .runner import ONE_THREAD, STARTUP_SECONDS, NoAnswer, Runner, crash_of, hang_of

_EXACT_GRACE_SECONDS = 3.0
# Each run that explains a fault has this many times the solver's limit, and at least five seconds.
_EXACT_SLOWDOWN, _LEAST_EXPLAINING_SECONDS, _MOST_EXPLAINING_RUNS = 3, 5.0, 40


def open_runner(solver: Any, options: Mapping[str, Any], **how: Any) -> closing[Runner]:
    return closing(make_runner(solver, options, **how))


def make_runner(
    solver: Any,
    options: Mapping[str, Any],
    folder: str | None = None,
    arithmetic: str = "float",
    python: str | None = None,
) -> Runner:
    """Return the runner for a solver. A relative path is taken from `folder`."""
    if arithmetic not in ("float", "exact"):
        raise InputError(f"arithmetic must be 'float' or 'exact', not {arithmetic!r}")
    if arithmetic == "exact" and not is_python_code(solver):
        raise InputError(f"only Python code can be run exactly, as file.py:name; {solver} is not")
    if (command := command_of(solver)) is not None:
        return (Stream if command[1] else Program)(command[0], options, folder)
    if python is not None:
        if arithmetic == "exact":
            raise InputError("an exact run needs exactqp, so it cannot be in another Python")
        return OtherPython(python, solver, options, folder)
    return PythonWorker(solver, options, folder, arithmetic == "exact")


def is_python_code(solver: Any) -> bool:
    """Whether it is a function or a class, rather than a program or a well-known solver."""
    return callable(solver) or (":" in str(solver) and command_of(solver) is None)


def command_of(solver: Any) -> tuple[list[str], bool] | None:
    """The words of a program, and whether it is a stream. None for a solver in Python."""
    kind, _, command = solver.partition(":") if isinstance(solver, str) else ("", "", "")
    if command and kind in ("exec", "stream"):
        return words_of(command), kind == "stream"
    if isinstance(solver, os.PathLike) or (isinstance(solver, str) and is_path(solver)):
        name = os.fspath(solver)
        return [name if is_path(name) else os.path.join(".", name)], False
    return None


class PythonWorker(Runner):
    def __init__(
        self, solver: Any, options: Mapping[str, Any], folder: str | None, is_exact: bool = False
    ) -> None:
        self._pickled, self._folder = cloudpickle.dumps((solver, dict(options))), folder
        self._is_exact = is_exact
        self._start()

    def facts(self) -> Facts:
        return self._facts

    def fingerprint(self) -> str:
        if self._child is None:
            self._start()
        self._worker.submit(hosting.fingerprint)
        return self._outcome(STARTUP_SECONDS)  # type: ignore[no-any-return]

    def _start(self) -> None:
        self.close()
        job = partial(hosting.host, self._pickled, self._is_exact, sources_without_files())
        self._worker = Worker.spawned(job, self._folder, ONE_THREAD, keep_errors=True)
        self._child = self._worker.child
        try:
            self._facts: Facts = self._outcome(STARTUP_SECONDS)
        except BaseException as error:
            self.close()
            if isinstance(error, NoAnswer):
                raise InputError(f"the solver does not start: {error.args[0].detail}") from None
            raise
        self._child.errors()

    def _ask(self, call: Call, time_limit: float) -> Claim:
        if self._child is None or not self._child.is_idle():
            self._start()
        self._worker.submit(partial(hosting.answer, call, time_limit))
        # An exact run keeps its own limit, and then says whether it had cycled.
        pickled = self._outcome(time_limit + _EXACT_GRACE_SECONDS * self._is_exact)
        try:
            claim: Claim = pickle.loads(pickled)
        except Exception:  # unpickling a solver's own objects can raise anything
            claim = Claim(failure=Verdict.BAD_OUTPUT, detail="the answer is not made of numbers")
        return replace(claim, stderr=self._worker.child.errors())

    def explain(
        self, run: Sequence[Problem], tolerances: Tolerances, time_limit: float, with_line: bool
    ) -> Cause | None:
        if not self._facts.file:
            return None
        if self._child is None or not self._child.is_idle():
            self._start()
        seconds = max(_LEAST_EXPLAINING_SECONDS, _EXACT_SLOWDOWN * time_limit)
        self._worker.submit(partial(hosting.explain, run, tolerances, seconds, with_line))
        try:
            cause: Cause = self._outcome(_MOST_EXPLAINING_RUNS * seconds)
        except NoAnswer as error:
            self.close()
            why = f"it could not be run exactly: {error.args[0].detail}"
            return Cause("unknown", self._facts.file, None, "", why)
        self._worker.child.errors()
        return cause

    def _outcome(self, seconds: float) -> Any:
        child = self._worker.child
        try:
            return self._worker.outcome(seconds)
        except Late:
            raise hang_of(child, seconds) from None
        except Ended:
            code = child.exit_code(1)
            raise (hang_of(child, seconds) if code is None else crash_of(child, code)) from None
