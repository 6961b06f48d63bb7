"""Run a solver in a process of its own, so that a hang or a segfault becomes a verdict."""

import json
import os
import pickle
import shutil
import signal
import time
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

import cloudpickle

from ..._core.errors import InputError
from ..._core.text import excerpt, printable
from ..._execution.context import sources_without_files
from ..._execution.explaining.cause import Cause
from ..._io.files import decode
from ..._io.jsontext import load_object
from ..._io.query import query_document
from ..._model.problem import Problem
from ..._runtime.child import Child, program
from ..._runtime.worker import Ended, Late, Worker
from ..judging.claims import claim_of
from ..judging.verdicts import Claim, Tolerances, Verdict
from . import hosting
from .adapters import Facts
from .calls import Call, calls_of
from .commands import is_path, words_of
from .drivers.program import with_quoted_nan
from .fingerprints import of_program

_STARTUP_SECONDS = 120.0
# A stream's first answer may take this much longer, since the program has yet to start.
_STREAM_STARTUP_SECONDS = 5.0
_EXACT_GRACE_SECONDS = 3.0
# Each run that explains a fault has this many times the solver's limit, and at least five seconds.
_EXACT_SLOWDOWN, _LEAST_EXPLAINING_SECONDS, _MOST_EXPLAINING_RUNS = 3, 5.0, 40
_MOST_OUTPUT_BYTES = 2**26
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class NoAnswer(Exception):
    """It holds the Claim that says why."""


def open_runner(solver: Any, options: Mapping[str, Any], **how: Any) -> "closing[Runner]":
    return closing(make_runner(solver, options, **how))


def make_runner(
    solver: Any, options: Mapping[str, Any], folder: str | None = None, arithmetic: str = "float"
) -> "Runner":
    """Relative paths start from `folder`."""
    if arithmetic not in ("float", "exact"):
        raise InputError(f"arithmetic must be 'float' or 'exact', not {arithmetic!r}")
    if arithmetic == "exact" and not is_python_code(solver):
        raise InputError(f"only Python code can be run exactly, as file.py:name; {solver} is not")
    if (command := command_of(solver)) is not None:
        return (Stream if command[1] else Program)(command[0], options, folder)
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


class Runner:
    """After a hang or a crash the process is started again, and only that case is blamed."""

    _child: Child | None = None

    def run(self, problem: Problem, time_limit: float) -> Claim:
        return self.run_all([problem], time_limit)[0]

    def run_all(self, run: Sequence[Problem], time_limit: float) -> list[Claim]:
        """The answers of one solver object. A hang or a crash ends the run."""
        claims = []
        for call in calls_of(run):
            began, claim = time.perf_counter(), self._claim(call, time_limit)
            if claim.seconds is None:
                claim = replace(claim, seconds=time.perf_counter() - began)
            claims.append(claim)
            if claim.failure is not None:
                break
        return claims

    def facts(self) -> Facts:
        raise NotImplementedError

    def explain(
        self, run: Sequence[Problem], tolerances: Tolerances, time_limit: float, with_line: bool
    ) -> Cause | None:
        """Return the cause of the fault in the run's last answer, if the solver is Python code."""
        return None

    def _claim(self, call: Call, time_limit: float) -> Claim:
        if not (isinstance(time_limit, int | float) and 0 < time_limit < 1e6):
            raise InputError(
                f"the time limit must be between 0 and a million seconds: {time_limit!r}"
            )
        try:
            return self._ask(call, time_limit)
        except BaseException as error:
            self.close()
            if isinstance(error, NoAnswer):
                return error.args[0]  # type: ignore[no-any-return]
            raise

    def fingerprint(self) -> str:
        """It changes when the solver does."""
        raise NotImplementedError

    def close(self) -> None:
        if self._child is not None:
            self._child.close()
            self._child = None

    def _ask(self, call: Call, time_limit: float) -> Claim:
        raise NotImplementedError


class Program(Runner):
    """Any program that reads one query on standard input and prints one answer."""

    def __init__(self, words: list[str], options: Mapping[str, Any], folder: str | None) -> None:
        first = words[0] if words else ""
        found = shutil.which(os.path.join(folder or "", first) if is_path(first) else first)
        if found is None:
            raise InputError(f"cannot run {printable(first)}: no such executable program")
        self.arguments = [os.path.abspath(found) if is_path(first) else first, *words[1:]]
        self.executable, self.options, self.folder = found, dict(options), folder

    def facts(self) -> Facts:
        return Facts(self.options)

    def fingerprint(self) -> str:
        return of_program([self.executable, *self.arguments[1:]])

    def _ask(self, call: Call, time_limit: float) -> Claim:
        request = self._query(call)
        with closing(program(self.arguments, self.folder, _ONE_THREAD)) as child:
            child.send(request)
            child.send(None)
            return _answer(_output(child, time_limit, one_line=False), child)

    def _query(self, call: Call) -> bytes:
        query = query_document(call.problem) | {"options": self.options}
        if call.changed is not None and isinstance(self, Stream):
            query["update"] = call.changed
        return json.dumps(query).encode() + b"\n"


class Stream(Program):
    """A program that starts once: one query a line in, one answer a line out."""

    _startup = _STREAM_STARTUP_SECONDS

    def _ask(self, call: Call, time_limit: float) -> Claim:
        if self._child is not None and not self._child.is_idle():
            self.close()
        fresh, began = self._child is None, time.monotonic()
        request = self._query(call._replace(changed=None) if fresh else call)
        self._child = child = self._child or program(self.arguments, self.folder, _ONE_THREAD)
        child.send(request)
        try:
            line = _output(child, time_limit + (self._startup if fresh else 0), one_line=True)
        except NoAnswer:
            if fresh or child.exit_code(0) != 0:
                self._startup = min(self._startup, 1.0)
                raise
            # It had chosen to end after its last answer, and never saw this query.
            self.close()
            return self._ask(call, time_limit)
        if fresh:
            self._startup = 2 * (time.monotonic() - began)
        claim = _answer(line, child)
        if claim.failure is not None:
            self.close()  # what else it prints for this case must not answer the next
        return claim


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
        return self._outcome(_STARTUP_SECONDS)  # type: ignore[no-any-return]

    def _start(self) -> None:
        self.close()
        job = partial(hosting.host, self._pickled, self._is_exact, sources_without_files())
        self._worker = Worker.spawned(job, self._folder, _ONE_THREAD, keep_errors=True)
        self._child = self._worker.child
        try:
            self._facts: Facts = self._outcome(_STARTUP_SECONDS)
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
            raise _hang(child, seconds) from None
        except Ended:
            code = child.exit_code(1)
            raise (_hang(child, seconds) if code is None else _crash(child, code)) from None


def _output(child: Child, seconds: float, one_line: bool) -> bytearray:
    """One line; or else all the output of a program that ends well."""
    deadline, output = time.monotonic() + seconds, bytearray()
    while not (one_line and b"\n" in output.lstrip()):
        left = deadline - time.monotonic()
        if left <= 0 or (chunk := child.read(left)) is None:
            raise _hang(child, seconds)
        if not chunk:
            if (code := child.exit_code(max(deadline - time.monotonic(), 0.05))) is None:
                raise _hang(child, seconds)
            if code or one_line:
                raise _crash(child, code)
            break
        output += chunk
        if len(output) > _MOST_OUTPUT_BYTES:
            raise NoAnswer(Claim(failure=Verdict.BAD_OUTPUT, detail="the output has no end"))
    return output


def _hang(child: Child, seconds: float) -> NoAnswer:
    detail = f"no answer within {seconds:.3g} s"
    return NoAnswer(Claim(failure=Verdict.HANG, detail=detail, stderr=child.errors()))


def _crash(child: Child, code: int) -> NoAnswer:
    errors = child.errors()
    end = f"exit code {code}" if code >= 0 else f"signal {-code} ({signal.strsignal(-code)})"
    last_words = errors.rpartition("\n")[2]
    detail = f"the solver ended with {end}" + (f": {last_words}" if last_words else "")
    return NoAnswer(Claim(failure=Verdict.CRASH, detail=detail, stderr=errors, said=end))


def claim_from_json(text: str) -> Claim:
    answer = load_object(with_quoted_nan(text))
    if "x" not in answer and "status" not in answer:
        raise InputError('an answer needs "x", "status" or both')
    return claim_of(answer)


def _answer(output: bytearray, child: Child) -> Claim:
    try:
        claim = claim_from_json(decode(bytes(output)))
    except InputError as error:
        printed = excerpt(output[:200].decode(errors="replace").strip(), 80)
        claim = Claim(
            failure=Verdict.BAD_OUTPUT, detail=f"the output {printed} is not an answer: {error}"
        )
    return replace(claim, stderr=child.errors())
