"""Run a large solve in a forked copy of this process.

A library call can hold the interpreter for minutes, and then neither a time limit nor Ctrl-C gets
through. The parent stays free for both, and passes the progress on.
"""

import ctypes
import os
import pickle
import select
import signal
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any, TypeVar

from .clock import Clock, TimeUp

Outcome = TypeVar("Outcome")

# Elsewhere a fork is absent, or unsafe beside the system's own libraries. The command, which has a
# supervisor already, turns this off.
ENABLED = sys.platform == "linux"
# The child has this long past the deadline to stop by itself, and say what it had reached.
GRACE_SECONDS = 0.8
_PR_SET_PDEATHSIG = 1


def isolated(work: Callable[[], Outcome], clock: Clock) -> Outcome:
    """What `work` returns or raises; TimeUp if it overruns the clock."""
    if not ENABLED:
        return work()
    source, sink = os.pipe()
    parent = os.getpid()
    try:
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            child = os.fork()
    except OSError:
        os.close(source)
        os.close(sink)
        return work()
    if not child:
        os.close(source)
        _serve(work, clock, os.fdopen(sink, "wb"), parent)
    os.close(sink)
    try:
        with os.fdopen(source, "rb") as news:
            return _watch(news, clock)  # type: ignore[no-any-return]
    finally:
        with suppress(OSError):
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)


def _serve(work: Callable[[], object], clock: Clock, news: IO[bytes], parent: int) -> None:
    global ENABLED

    def send(kind: str, content: object) -> None:
        pickle.dump((kind, content), news, pickle.HIGHEST_PROTOCOL)
        news.flush()

    try:
        ENABLED = False
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        _end_with(parent)
        clock.progress = lambda phase: send("phase", phase)
        try:
            send("outcome", work())
        except (Exception, TimeUp) as error:
            send("error", error)
    finally:
        os._exit(0)


def _end_with(parent: int) -> None:
    """The kernel sees to it, since a library call may keep any thread of ours from running."""
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    if os.getppid() != parent:
        os._exit(1)


def _watch(news: Any, clock: Clock) -> Any:
    poller = select.poll()
    poller.register(news, select.POLLIN)
    while (left := clock.remaining() + GRACE_SECONDS) > 0:
        os.set_blocking(news.fileno(), False)
        waiting = news.peek(1)
        os.set_blocking(news.fileno(), True)
        if not waiting and not poller.poll(1000 * min(left, 0.2)):
            continue
        try:
            kind, content = pickle.load(news)
        except (EOFError, pickle.UnpicklingError):
            raise MemoryError("the solve ended abruptly, perhaps for lack of memory") from None
        if kind == "outcome":
            return content
        if kind == "error":
            raise content
        clock.phase = content
        if clock.progress is not None:
            clock.progress(content)
    raise TimeUp
