"""The limits and progress of the solve in hand, reachable from any depth."""

import math
import numbers
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from .._records.errors import InputError


class TimeUp(BaseException):
    """Unwinds a solve at its time limit. Not an Exception, so that no fallback swallows it."""


class StepLimit(Exception):
    """The run wants one more step than it may take."""


@dataclass
class Clock:
    deadline: float = math.inf
    progress: Callable[[str], None] | None = None
    max_steps: int | None = None
    steps: int = 0
    phase: str = "starting"

    def remaining(self) -> float:
        return self.deadline - time.monotonic()


_current: ContextVar[Clock | None] = ContextVar("exactqp_clock", default=None)


@contextmanager
def running(
    time_limit: float | None, progress: Callable[[str], None] | None, max_steps: int | None = None
) -> Iterator[Clock]:
    """A solve within a solve keeps the outer deadline too."""
    if time_limit is not None and not (isinstance(time_limit, numbers.Real) and time_limit >= 0):
        raise InputError(f"time_limit must be a number of seconds, at least 0, not {time_limit!r}")
    clock = Clock(
        math.inf if time_limit is None else time.monotonic() + time_limit, progress, max_steps
    )
    if (outer := _current.get()) is not None:
        clock.deadline = min(clock.deadline, outer.deadline)
    token = _current.set(clock)
    try:
        yield clock
    finally:
        _current.reset(token)


def count_step() -> None:
    """Every route's steps, and those of its auxiliary problems, draw on one allowance."""
    if (clock := _current.get()) is not None:
        if clock.steps == clock.max_steps:
            raise StepLimit
        clock.steps += 1


def checkpoint(phase: str | None = None, *figures: int) -> None:
    """Stop here if time is up, and report a new phase, with these figures put into its text."""
    clock = _current.get()
    if clock is None:
        return
    if clock.remaining() <= 0:
        raise TimeUp
    if phase is not None:
        clock.phase = phase = phase.format(*figures) if figures else phase
        if clock.progress is not None:
            clock.progress(phase)
