"""Run a solver in a process of its own, so that a hang or a segfault becomes a verdict."""

import json
import os
import pickle
import shlex
import shutil
import sys
import time
from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import cloudpickle

from .._formats.files import decode
from .._formats.jsontext import load_object
from .._formats.query import query_document
from .._intake.problem import Problem
from .._records.errors import InputError
from .._records.numbers import excerpt
from .channel import Channel, NoAnswer
from .fingerprints import of_program
from .verdicts import Claim, Verdict

_STARTUP_SECONDS = 120.0
# A stream's first answer may take this much longer, since the program has yet to start.
_STREAM_STARTUP_SECONDS = 5.0


def open_runner(solver: Any, options: Mapping[str, Any]) -> "closing[Runner]":
    return closing(make_runner(solver, options))


def make_runner(solver: Any, options: Mapping[str, Any], folder: str | None = None) -> "Runner":
    """Relative paths start from `folder`."""
    kind, _, command = solver.partition(":") if isinstance(solver, str) else ("", "", "")
    if command and kind in ("exec", "stream"):
        return (Program if kind == "exec" else Stream)(command, options, folder)
    if isinstance(solver, os.PathLike) or (
        isinstance(solver, str) and ":" not in solver and "/" in solver
    ):
        return Program(
            shlex.quote(os.path.abspath(os.path.join(folder or "", solver))), options, folder
        )
    return PythonWorker(solver, options, folder)


class Runner:
    """After a hang or a crash the process is started again, and only that case is blamed."""

    _channel: Channel | None = None

    def run(self, problem: Problem, time_limit: float) -> Claim:
        if not (isinstance(time_limit, int | float) and 0 < time_limit < 1e6):
            raise InputError(
                f"the time limit must be between 0 and a million seconds: {time_limit!r}"
            )
        try:
            return self._ask(problem, time_limit)
        except BaseException as error:
            self.close()
            if isinstance(error, NoAnswer):
                return error.args[0]  # type: ignore[no-any-return]
            raise

    def fingerprint(self) -> str:
        """It changes when the solver does."""
        raise NotImplementedError

    def close(self) -> None:
        if self._channel is not None:
            self._channel.close()
            self._channel = None

    def _ask(self, problem: Problem, time_limit: float) -> Claim:
        raise NotImplementedError


class Program(Runner):
    """Any program that reads one query on standard input and prints one answer."""

    def __init__(self, command: str, options: Mapping[str, Any], folder: str | None) -> None:
        try:
            self.arguments = shlex.split(command)
        except ValueError as error:
            raise InputError(f"cannot read the command {excerpt(command)}: {error}") from None
        first = self.arguments[0] if self.arguments else ""
        found = shutil.which(os.path.join(folder or "", first) if "/" in first else first)
        if found is None:
            raise InputError(f"cannot run {excerpt(command, 200)}: no such executable program")
        self.executable, self.options, self.folder = found, dict(options), folder

    def fingerprint(self) -> str:
        return of_program([self.executable, *self.arguments[1:]])

    def _ask(self, problem: Problem, time_limit: float) -> Claim:
        request = self._query(problem)
        with closing(Channel(self.arguments, self.folder)) as channel:
            return _answer(channel.exchange(request, None, time_limit), channel)

    def _query(self, problem: Problem) -> bytes:
        return json.dumps(query_document(problem) | {"options": self.options}).encode() + b"\n"


class Stream(Program):
    """A program that starts once: one query a line in, one answer a line out."""

    _startup = _STREAM_STARTUP_SECONDS

    def _ask(self, problem: Problem, time_limit: float) -> Claim:
        request, began = self._query(problem), time.monotonic()
        if self._channel is not None and not self._channel.is_idle():
            self.close()
        fresh = self._channel is None
        self._channel = channel = self._channel or Channel(self.arguments, self.folder)
        try:
            line = channel.exchange(
                request, lambda reply: b"\n" in reply.lstrip(), time_limit + self._startup * fresh
            )
        except NoAnswer:
            if fresh or channel.process.returncode != 0:
                self._startup = min(self._startup, 1.0)
                raise
            # It had chosen to end after its last answer, and never saw this query.
            self.close()
            return self._ask(problem, time_limit)
        if fresh:
            self._startup = 2 * (time.monotonic() - began)
        claim = _answer(line, channel)
        if claim.failure is not None:
            self.close()  # what else it prints for this case must not answer the next
        return claim


class PythonWorker(Runner):
    def __init__(self, solver: Any, options: Mapping[str, Any], folder: str | None) -> None:
        self._greeting = pickle.dumps(sys.path) + cloudpickle.dumps((solver, dict(options)))
        self._folder = folder
        self._start()

    def fingerprint(self) -> str:
        return self._exchange(pickle.dumps(None), _STARTUP_SECONDS)  # type: ignore[no-any-return]

    def _start(self) -> None:
        root = str(Path(__file__).parents[2])
        code = (
            f"import sys; sys.path.insert(0, {root!r}); import {__package__}.worker as w; "
            "del sys.path[0]; w.serve()"
        )
        self._channel = Channel([sys.executable, "-P", "-c", code], self._folder)
        try:
            error = self._exchange(self._greeting, _STARTUP_SECONDS)
        except NoAnswer as failure:
            error = InputError(f"the solver does not start: {failure.args[0].detail}")
        if error is not None:
            self.close()
            raise error
        self._channel.errors()

    def _ask(self, problem: Problem, time_limit: float) -> Claim:
        if self._channel is None:
            self._start()
        claim: Claim = self._exchange(pickle.dumps((problem, time_limit)), time_limit)
        return (
            replace(claim, stderr=errors)
            if self._channel and (errors := self._channel.errors())
            else claim
        )

    def _exchange(self, request: bytes, time_limit: float) -> Any:
        assert self._channel is not None
        reply = self._channel.exchange(
            request, lambda got: len(got) >= 8 + int.from_bytes(got[:8]), time_limit
        )
        try:
            return pickle.loads(reply[8:])
        except Exception:  # unpickling a solver's own objects can raise anything
            raise NoAnswer(
                Claim(failure=Verdict.BAD_OUTPUT, detail="the answer is not made of numbers")
            ) from None


def claim_from_json(text: str) -> Claim:
    answer = load_object(text)
    if "x" not in answer and "status" not in answer:
        raise InputError('an answer needs "x", "status" or both')
    parts = map(answer.get, ("status", "x", "row_duals", "bound_duals"))
    return replace(Claim(*parts), detail=str(answer.get("message") or ""))  # type: ignore[arg-type]


def _answer(output: bytearray, channel: Channel) -> Claim:
    try:
        claim = claim_from_json(decode(bytes(output)))
    except InputError as error:
        printed = excerpt(output[:200].decode(errors="replace").strip(), 80)
        claim = Claim(
            failure=Verdict.BAD_OUTPUT, detail=f"the output {printed} is not an answer: {error}"
        )
    return replace(claim, stderr=channel.errors())
