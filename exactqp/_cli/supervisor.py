"""Run a command in a child process.

A library call can hold the interpreter for minutes. The parent stays free to show progress, to
keep the time limit, and to answer Ctrl-C.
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
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module

from .._core.errors import ExactQPError, InvariantError, VerificationError
from .._runtime import isolation
from .._runtime.scratch import keep_partial_trace, scratch_path
from .._runtime.worker import Ended, Late, Worker, tell
from .outcome import Exit, Outcome, Progress
from .progress import Display

_OUTPUTS = ("out", "save_trace", "save_repaired", "dot", "csv", "plot")
_PIECE = 2**22
_unsent: Iterator[str] = iter(())


def run_here(arguments: Namespace) -> int:
    display = Display()
    try:
        outcome = _execute(arguments, display.show, display.say)
    finally:
        display.clear()
    return _deliver(outcome)


def run_supervised(arguments: Namespace) -> int:
    limit = getattr(arguments, "time_limit", None)
    arguments.deadline = math.inf if limit is None else time.time() + limit
    # A fork shares our standard input, and a fresh interpreter must be handed it.
    job, display = partial(_serve, arguments), Display()
    if (worker := Worker.forked(job)) is None:
        piped = sys.stdin.buffer.read() if "-" in vars(arguments).values() else b""
        worker = Worker.spawned(partial(job, piped))
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))

    def relay(news: tuple[str, str] | None) -> None:
        kind, text = news or ("phase", "")
        (display.show if kind == "phase" else display.say)(text)

    try:
        seconds = arguments.deadline + isolation.GRACE_SECONDS - time.time()
        code, remark = worker.outcome(seconds, relay)
        display.clear()
        return _deliver(Outcome(code, iter(partial(_fetch, worker), ""), remark))
    except Late:
        why = "the time limit was reached"
    except Ended:
        why = "the work ended abruptly, perhaps for lack of memory"
    finally:
        display.clear()
        worker.close()
        for option in _OUTPUTS:
            path = vars(arguments).get(option)
            if path and os.path.isfile(scratch := scratch_path(path, worker.child.pid)):
                if option == "save_trace" and (note := keep_partial_trace(scratch, path)):
                    display.say(f"exactqp: {note}")
                scratch.unlink(missing_ok=True)
    return _deliver(_stopped(arguments, f"{why} ({display.phase})"))


def _serve(arguments: Namespace, piped: bytes | None = None) -> tuple[Exit, str]:
    """In the worker. The output can run to gigabytes, so it is fetched piece by piece."""
    global _unsent
    if piped is not None:
        sys.stdin = io.TextIOWrapper(io.BytesIO(piped))
    outcome = _execute(
        arguments, lambda phase: tell(("phase", phase)), lambda line: tell(("line", line))
    )
    sys.stdout.flush()
    _unsent = iter(outcome.output)
    return outcome.code, outcome.remark


def _fetch(worker: Worker) -> str:
    worker.submit(_next_piece)
    return worker.outcome()  # type: ignore[no-any-return]


def _next_piece() -> str:
    piece = io.StringIO()
    for text in _unsent:
        piece.write(text)
        if piece.tell() > _PIECE:
            break
    return piece.getvalue()


def _execute(arguments: Namespace, progress: Progress, say: Callable[[str], None]) -> Outcome:
    module, _, function = arguments.target.partition(".")
    arguments.say = say
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: say(f"exactqp: warning: {message}")
            command = getattr(import_module(f".{module}", __package__), function)
            return command(arguments, progress)  # type: ignore[no-any-return]
    except (InvariantError, VerificationError) as error:
        return Outcome(Exit.FAULT, remark=f"exactqp: {error}")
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


def _deliver(outcome: Outcome) -> Exit:
    if outcome.remark:
        print(outcome.remark, file=sys.stderr, flush=True)
    try:
        sys.stdout.writelines(outcome.output)
        sys.stdout.flush()
    except OSError as error:
        # Python flushes once more as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return Exit.PIPE_CLOSED
        print(f"exactqp: error: the output cannot be written: {error.strerror}", file=sys.stderr)
        return Exit.BAD_INPUT
    return outcome.code
