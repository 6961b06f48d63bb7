"""Run a command in a child process.

A library call can hold the interpreter for minutes. The parent stays free to show progress, to
keep the time limit, and to answer Ctrl-C.
"""

import json
import math
import multiprocessing
import os
import signal
import sys
import time
import warnings
from argparse import Namespace
from collections.abc import Callable
from importlib import import_module
from typing import Any

from .._records.errors import ExactQPError, InvariantError, VerificationError
from .._runtime import isolation
from .._runtime.processes import when_parent_ends
from .._runtime.scratch import keep_partial_trace, scratch_path
from .outcome import Exit, Outcome, Progress
from .progress import Display

_OUTPUTS = ("out", "save_trace", "save_repaired", "dot", "csv", "plot")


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
    context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    (link, childs_link), display = context.Pipe(), Display()
    child = context.Process(target=_serve, args=(arguments, childs_link), daemon=True)
    child.start()
    childs_link.close()
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        why = _watch(link, display, arguments.deadline + isolation.GRACE_SECONDS)
        display.clear()
        if why is None:
            link.send("print")
            child.join()
            return child.exitcode if child.exitcode >= 0 else Exit.NO_ANSWER
    finally:
        display.clear()
        child.kill()
        child.join()
        for option in _OUTPUTS:
            path = vars(arguments).get(option)
            if path and os.path.isfile(scratch := scratch_path(path, child.pid)):
                if option == "save_trace" and (remark := keep_partial_trace(scratch, path)):
                    display.say(f"exactqp: {remark}")
                scratch.unlink(missing_ok=True)
    return _deliver(_stopped(arguments, f"{why} ({display.phase})"))


def _watch(link: Any, display: Display, deadline: float) -> str | None:
    """Relay the child's news until it has an outcome, or else say why it has none."""
    try:
        while time.time() < deadline:
            kind, text = link.recv() if link.poll(0.1) else ("phase", "")
            if kind == "done":
                return None
            if kind == "phase":
                display.show(text)
            else:
                display.say(text)
    except (EOFError, ConnectionError):
        return "the work ended abruptly, perhaps for lack of memory"
    return "the time limit was reached"


def _serve(arguments: Namespace, link: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    isolation.ENABLED = False
    when_parent_ends(lambda: os._exit(1))
    if "-" in vars(arguments).values():
        sys.stdin = open(0, closefd=False)  # noqa: SIM115  (multiprocessing has closed its own)
    outcome = _execute(
        arguments, lambda phase: link.send(("phase", phase)), lambda line: link.send(("line", line))
    )
    link.send(("done", None))
    link.recv()
    sys.exit(int(_deliver(outcome)))


def _execute(arguments: Namespace, progress: Progress, say: Callable[[str], None]) -> Outcome:
    module, _, function = arguments.target.partition(".")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: say(f"exactqp: warning: {message}")
            command = getattr(import_module(f".{module}", __package__), function)
            return command(arguments, progress)  # type: ignore[no-any-return]
    except (InvariantError, VerificationError) as error:
        return Outcome(Exit.FAULT, remark=f"exactqp: {error}")
    except ExactQPError as error:
        return Outcome(Exit.BAD_INPUT, remark=f"exactqp: error: {error}")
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
