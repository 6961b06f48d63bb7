"""Run a solver in a process of its own, so that a hang or a segfault becomes a verdict."""

import json
import math
import os
import pickle
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import cloudpickle

from .._formats.files import decode
from .._formats.jsontext import load_object
from .._intake.problem import Problem, float_view
from .._records.errors import InputError
from .._records.limits import require_dense_fit
from .._records.numbers import excerpt
from .verdicts import Claim, Verdict

QUERY_FORMAT = "exactqp-query/1"

_STARTUP_SECONDS = 120.0
_MOST_OUTPUT_BYTES = 2**26
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_busy: set[Any] = set()


def open_runner(solver: Any, options: Mapping[str, Any]) -> "closing[Program | PythonWorker]":
    return closing(make_runner(solver, options))


def make_runner(solver: Any, options: Mapping[str, Any]) -> "Program | PythonWorker":
    if isinstance(solver, str) and solver.startswith("exec:"):
        return Program(solver.removeprefix("exec:"), options)
    if isinstance(solver, os.PathLike) or (
        isinstance(solver, str) and ":" not in solver and "/" in solver
    ):
        return Program(shlex.quote(os.path.abspath(solver)), options)
    return PythonWorker(solver, options)


class Program:
    """Any program that reads one query on standard input and prints one answer."""

    def __init__(self, command: str, options: Mapping[str, Any]) -> None:
        try:
            self.arguments = shlex.split(command)
        except ValueError as error:
            raise InputError(f"cannot read the command {excerpt(command)}: {error}") from None
        if not self.arguments or shutil.which(self.arguments[0]) is None:
            raise InputError(f"cannot run {excerpt(command, 200)}: no such executable program")
        self.options = dict(options)

    def run(self, problem: Problem, time_limit: float) -> Claim:
        _require_seconds(time_limit)
        with tempfile.TemporaryFile() as query, tempfile.TemporaryFile() as log:
            query.write(json.dumps(_query(problem) | {"options": self.options}).encode())
            query.seek(0)
            with _start(self.arguments, query, log) as process:
                with _deadline(process, time_limit) as late:
                    output = process.stdout.read(_MOST_OUTPUT_BYTES)
                    if flooded := len(output) == _MOST_OUTPUT_BYTES:
                        _kill(process)
                    process.wait()
                if flooded:
                    return Claim(failure=Verdict.BAD_OUTPUT, detail="the output has no end")
                if late.is_set() or process.returncode:
                    return _failure(process, log, time_limit if late.is_set() else None)
        try:
            return claim_from_json(decode(output))
        except InputError as error:
            return Claim(failure=Verdict.BAD_OUTPUT, detail=f"the output is not an answer: {error}")

    def close(self) -> None:
        """A program ends with each run."""


class PythonWorker:
    """One long-lived worker, started again after each hang or crash."""

    def __init__(self, solver: Any, options: Mapping[str, Any]) -> None:
        self._greeting = pickle.dumps(sys.path) + cloudpickle.dumps((solver, dict(options)))
        self._process: Any = None
        self._start()

    def _start(self) -> None:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        root = str(Path(__file__).parents[2])
        code = f"import sys; sys.path.append({root!r}); import {__package__}.worker as w; w.serve()"
        self._process = _start([sys.executable, "-P", "-c", code], subprocess.PIPE, self._log)
        answer = self._exchange(self._greeting, _STARTUP_SECONDS)
        if answer is not None:
            self.close()
            failed = isinstance(answer, Claim)
            raise InputError(f"the solver does not start: {answer.detail}") if failed else answer

    def run(self, problem: Problem, time_limit: float) -> Claim:
        _require_seconds(time_limit)
        if self._process is None:
            self._start()
        claim: Claim = self._exchange(pickle.dumps((problem, time_limit)), time_limit)
        return claim

    def _exchange(self, request: bytes, time_limit: float) -> Any:
        process = self._process
        self._log.seek(0)
        self._log.truncate()
        with _deadline(process, time_limit) as late:
            try:
                process.stdin.write(request)
                process.stdin.flush()
                answer = pickle.load(process.stdout)
            except Exception:
                with suppress(OSError):
                    process.stdin.close()
                process.wait()
        if process.returncode is not None or late.is_set():
            answer = _failure(process, self._log, time_limit if late.is_set() else None)
            self.close()
        return answer

    def close(self) -> None:
        if self._process is not None:
            _kill(self._process)
            with suppress(OSError), self._log, self._process:
                pass
            self._process = None


def claim_from_json(text: str) -> Claim:
    answer = load_object(text)
    if "x" not in answer and "status" not in answer:
        raise InputError('an answer needs "x", "status" or both')
    return Claim(
        answer.get("status"), answer.get("x"), answer.get("row_duals"), answer.get("bound_duals")
    )


def _query(problem: Problem) -> dict[str, Any]:
    require_dense_fit("the float solver", problem.n, problem.m)
    data = float_view(problem)
    query = {"format": QUERY_FORMAT, "n": problem.n, "m": problem.m}
    query |= {"P": data.P.dense().tolist(), "q": data.q.tolist(), "C": data.C.dense().tolist()}
    for name in ("lo", "up", "lb", "ub"):
        query[name] = [v if math.isfinite(v) else None for v in getattr(data, name).tolist()]
    return query


def _require_seconds(time_limit: float) -> None:
    if not (isinstance(time_limit, int | float) and 0 < time_limit < 1e6):
        raise InputError(f"the time limit must be between 0 and a million seconds: {time_limit!r}")


def _start(arguments: list[str], stdin: Any, log: IO[bytes]) -> Any:
    try:
        return subprocess.Popen(
            arguments,
            stdin=stdin,
            stdout=subprocess.PIPE,
            stderr=log,
            env=_ONE_THREAD | dict(os.environ),
            start_new_session=True,
        )
    except OSError as error:
        raise InputError(f"cannot run {arguments[0]}: {error.strerror}") from None


def _kill(process: Any) -> None:
    """End the process, and any that it has started."""
    with suppress(OSError):
        if hasattr(os, "killpg"):
            os.killpg(process.pid, signal.SIGKILL)
        else:
            process.kill()


def abandon(*_: object) -> None:
    """End this process at once, and first every solver that it is waiting for."""
    for process in list(_busy):
        _kill(process)
    os._exit(1)


@contextmanager
def _deadline(process: Any, seconds: float) -> Iterator[threading.Event]:
    late = threading.Event()

    def expire() -> None:
        late.set()
        _kill(process)

    timer = threading.Timer(seconds, expire)
    timer.start()
    _busy.add(process)
    try:
        yield late
    except BaseException:
        _kill(process)
        raise
    finally:
        _busy.discard(process)
        timer.cancel()
        timer.join()


def _failure(process: Any, log: IO[bytes], exceeded: float | None) -> Claim:
    if exceeded is not None:
        return Claim(failure=Verdict.HANG, detail=f"no answer within {exceeded:g} s")
    log.seek(max(0, log.seek(0, os.SEEK_END) - 400))
    last_words = log.read().decode(errors="replace").strip().rpartition("\n")[2]
    code = process.returncode
    end = f"exit code {code}" if code >= 0 else f"signal {-code} ({signal.strsignal(-code)})"
    detail = f"the solver ended with {end}" + (f": {last_words}" if last_words else "")
    return Claim(failure=Verdict.CRASH, detail=detail)
