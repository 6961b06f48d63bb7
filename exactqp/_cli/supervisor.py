"""Run a command under a guard, and turn its outcome into output and an exit code.

The command runs in a child process. The parent stays free to show progress, to keep the time limit,
and to answer Ctrl-C.
"""

import io
import json
import math
import os
import signal
import sys
import time
import warnings
from argparse import Namespace
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

from .._core.errors import ExactQPError, InvariantError, NonconvexError, VerificationError
from .._runtime.clock import Clock, TimeUp, current, running, without_clock
from .._runtime.guard import GRACE_SECONDS, Guard
from .._runtime.scratch import keep_partial_trace, scratch_path
from .outcome import Exit, Outcome, Progress
from .progress import Display

_OUTPUTS = ("out", "save_trace", "save_repaired", "dot", "csv", "plot")
_PIECE = 2**22


class _Line(NamedTuple):
    """A line for standard error."""

    text: str


class _Input:
    """Standard input. A fork shares it, and a fresh interpreter is sent its content."""

    def __init__(self, is_needed: bool) -> None:
        self.is_needed = is_needed

    def __reduce__(self) -> tuple[Any, ...]:
        return _as_standard_input, (sys.stdin.buffer.read() if self.is_needed else b"",)


class _OutputError(BaseException):
    """Standard output cannot be written. It holds the OSError."""


def run(arguments: Namespace, has_workers: bool) -> int:
    """Run a command, and return its exit code.

    A command that `has_workers` stays in this process, since it must live to end them.
    """
    limit = None if has_workers else getattr(arguments, "time_limit", None)
    arguments.deadline = math.inf if limit is None else time.time() + limit
    display = Display()
    try:
        return _supervise(arguments, limit, has_workers, display)
    except _OutputError as failure:
        # Python flushes once more as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error := failure.args[0], BrokenPipeError):
            return Exit.PIPE_CLOSED
        display.say(f"exactqp: error: the output cannot be written: {error.strerror}")
        return Exit.BAD_INPUT
    finally:
        display.clear()


def _supervise(arguments: Namespace, limit: float | None, stays: bool, display: Display) -> Exit:
    work = partial(_serve, arguments, _Input("-" in vars(arguments).values()))
    # The tool's own guard acts first, so that the command can still deliver what was found.
    with running(None if limit is None else limit + GRACE_SECONDS, display.show) as clock:
        clock.on_finding = lambda _, finding: _show(display, finding)
        guard = Guard(work, clock, 0 if stays else math.inf, outermost=True)
        guard.on_wait = partial(display.show, "")
        if not stays:
            signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
        try:
            return Exit(guard.run())
        except TimeUp:
            why = "the time limit was reached"
        except MemoryError as error:
            why = str(error)
        finally:
            _clear_scratch_files(arguments, guard.child_pid, display)
        return _deliver(_stopped(arguments, f"{why} ({display.phase})"), clock)


def _serve(arguments: Namespace, _: _Input) -> Exit:
    """Run the command, usually in a child. All that it prints is published to the parent."""
    clock = current()
    assert clock is not None
    arguments.say = lambda line: clock.publish(_Line(line))
    arguments.lift_deadline = partial(clock.guard.set_deadline, math.inf)
    with without_clock():
        outcome = _execute(arguments, clock.enter)
        sys.stdout.flush()  # a rule of the user's may have printed
        arguments.lift_deadline()
        return _deliver(outcome, clock)


def _deliver(outcome: Outcome, clock: Clock) -> Exit:
    """The output can run to gigabytes, so it is published piece by piece."""
    if outcome.remark:
        clock.publish(_Line(outcome.remark))
    piece = io.StringIO()
    for text in outcome.output:
        piece.write(text)
        if piece.tell() > _PIECE:
            clock.publish(piece.getvalue())
            piece = io.StringIO()
    clock.publish(piece.getvalue())
    return outcome.code


def _show(display: Display, finding: _Line | str) -> None:
    if isinstance(finding, _Line):
        display.say(finding.text)
        return
    display.clear()
    try:
        sys.stdout.write(finding)
        sys.stdout.flush()
    except OSError as error:
        raise _OutputError(error) from None


def _as_standard_input(content: bytes) -> None:
    sys.stdin = io.TextIOWrapper(io.BytesIO(content))


def _clear_scratch_files(arguments: Namespace, writer_pid: int, display: Display) -> None:
    for option in _OUTPUTS:
        path = vars(arguments).get(option)
        if path and os.path.isfile(scratch := scratch_path(path, writer_pid)):
            if option == "save_trace" and (note := keep_partial_trace(scratch, path)):
                display.say(f"exactqp: {note}")
            scratch.unlink(missing_ok=True)


def _execute(arguments: Namespace, progress: Progress) -> Outcome:
    module, _, function = arguments.target.partition(".")
    say = arguments.say
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: say(f"exactqp: warning: {message}")
            command = getattr(import_module(f".{module}", __package__), function)
            return command(arguments, progress)  # type: ignore[no-any-return]
    except (InvariantError, VerificationError) as error:
        return Outcome(Exit.FAULT, remark=f"exactqp: {error}")
    except NonconvexError as error:
        return Outcome(Exit.NO_ANSWER, remark=f"exactqp: error: {error}")
    except ExactQPError as error:
        return Outcome(Exit.BAD_INPUT, remark=f"exactqp: error: {error}")
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        return Outcome(Exit.BAD_INPUT, remark=f"exactqp: error: {place}{error.strerror or error}")
    except MemoryError:
        return _stopped(arguments, "the memory ran out")


def _stopped(arguments: Namespace, why: str) -> Outcome:
    if arguments.target != "solving.solve":
        return Outcome(Exit.NO_ANSWER, remark=f"exactqp: {why}")
    text = json.dumps({"format": "exactqp-result/1", "status": "limit", "message": why}) + "\n"
    return Outcome(Exit.NO_ANSWER, [text if arguments.json else f"status  limit\nnote    {why}\n"])
