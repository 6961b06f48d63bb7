"""The time limit, step limit and progress of the solve in hand, reachable from any depth."""

import math
import numbers
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from .._core.errors import InputError

_HUGE_BITS = 2**28


class TimeUp(BaseException):
    """Unwinds a solve at its time limit. Not an Exception, so that no fallback swallows it."""


class StepLimit(Exception):
    """The run wants one more step than it may take."""


class GaveWay(Exception):
    """A strategy has spent its budget. Its state is intact, so it can carry on in a later turn."""


class FinishedInChild(BaseException):
    """Unwinds the caller's copy of work that a child has finished. It holds (outcome, error)."""


class _CallbackError(BaseException):
    """Carries an error of the user's own callback past every handler of float failures."""


AttemptRecord = tuple[str, str, float]  # strategy, outcome, seconds


@dataclass
class Clock:
    """`advice` is added to the progress from the moment that the answer is seen to be huge.

    Work that has a `guard` moves to a child process at the first checkpoint after `move_at`.
    """

    deadline: float = math.inf
    progress: Callable[[str], None] | None = None
    max_steps: int | None = None
    steps: int = 0
    phase: str = "starting"
    attempts: list[AttemptRecord] = field(default_factory=list)
    on_attempt: Callable[[AttemptRecord], None] | None = None
    advice: str = ""
    huge: bool = False
    began: float = field(default_factory=time.monotonic)
    guard: Any = None
    move_at: float = math.inf
    on_finding: Callable[[int, Any], None] = lambda number, finding: None
    published: int = 0

    def remaining(self) -> float:
        return self.deadline - time.monotonic()

    def enter(self, phase: str) -> None:
        self.phase = phase
        _call(self.progress, phase)

    def record(self, attempt: AttemptRecord) -> None:
        self.attempts.append(attempt)
        _call(self.on_attempt, attempt)

    def publish(self, finding: object) -> None:
        self.on_finding(self.published, finding)
        self.published += 1


def _call(callback: Callable[[Any], None] | None, message: object) -> None:
    if callback is not None:
        try:
            callback(message)
        except Exception as error:
            raise _CallbackError(error) from None


_current: ContextVar[Clock | None] = ContextVar("exactqp_clock", default=None)
current = _current.get


@contextmanager
def running(
    time_limit: float | None, progress: Callable[[str], None] | None, max_steps: int | None = None
) -> Iterator[Clock]:
    """Start a clock for a block. It also keeps the deadline of any clock that is running."""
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
    except _CallbackError as carrier:
        if outer is not None:
            raise
        raise carrier.args[0] from None
    finally:
        _current.reset(token)


@contextmanager
def without_clock() -> Iterator[None]:
    """Run a block as if no clock were running."""
    token = _current.set(None)
    try:
        yield
    finally:
        _current.reset(token)


def publish(finding: object) -> None:
    """Hand over one finished part of a tool's answer, which then survives its time limit."""
    if (clock := _current.get()) is not None:
        clock.publish(finding)


def shared_progress() -> Callable[[str], None] | None:
    """Return a `progress` by which an inner solve reports to the user of the tool in hand."""
    return None if (clock := _current.get()) is None else clock.enter


def count_step() -> None:
    """Count a step. All routes, and their auxiliary problems, share one limit on steps."""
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
    if time.monotonic() >= clock.move_at:
        clock.guard.move()
    if phase is not None:
        phase = phase.format(*figures) if figures else phase
        clock.enter(f"{phase}; {clock.advice}" if clock.huge and clock.advice else phase)


def expect_answer_of(bits: float) -> None:
    """Note the likely size of the exact answer, all its numbers together."""
    if (clock := _current.get()) is not None and bits > _HUGE_BITS:
        clock.huge = True


@contextmanager
def attempt(strategy: str, logged: bool = True) -> Iterator[Callable[[str], None]]:
    """Time a strategy, and record how it ends. It reports an answer through what is yielded."""
    outcomes, began = ["no answer"], time.perf_counter()
    try:
        yield outcomes.append
    except (TimeUp, StepLimit):
        outcomes.append("stopped")
        raise
    except GaveWay:
        outcomes.append("gave way")
        raise
    except FinishedInChild:
        logged = False  # the child has recorded it
        raise
    except Exception as error:
        outcomes.append(f"failed ({type(error).__name__})")
        raise
    finally:
        if logged and (clock := _current.get()) is not None:
            clock.record((strategy, str(outcomes[-1]), time.perf_counter() - began))
