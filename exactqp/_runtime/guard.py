"""Keep a time limit, by moving work to a child process once it proves slow.

A library call can hold the interpreter for minutes, so that neither a time limit nor Ctrl-C gets
through, and a float solver can crash the process. So guarded work carries on in a child, while the
caller waits, collects what the child publishes, and kills it if it overruns. `Guard` holds the one
policy for when that happens. Every tool and every command goes through it.
"""

import gc
import math
import os
import time
from collections.abc import Callable, Iterator, Sequence, Sized
from contextlib import closing, contextmanager
from functools import partial, wraps
from importlib import import_module
from typing import Any, Concatenate, NamedTuple, ParamSpec, TypeVar

from .clock import AttemptRecord, Clock, FinishedInChild, TimeUp, current, running
from .worker import Ended, Late, Worker, finish, tell

Outcome = TypeVar("Outcome")
Arguments = ParamSpec("Arguments")
Rows = TypeVar("Rows", bound=Sequence[Sized])

# The child has this long past the deadline to stop by itself, before it is killed.
GRACE_SECONDS = 0.7
# A fork costs some 30 ms, and a fresh interpreter far more. Work must have run this long first.
_FORK_SECONDS, _SPAWN_SECONDS = 0.1, 0.5
# Work on this many numbers moves at once, since a single library call may then take long.
_SIZE_WITH_LIMIT, _SIZE_WITHOUT_LIMIT = 20_000, 400_000
_MOST_CRASHES = 20
# Optional work may take this many times as long as the proof did, and at least this many seconds.
_BUDGET_SHARE, _LEAST_BUDGET = 2, 3.0
_LIBRARIES = ("piqp", "highspy", "scipy.sparse.csgraph", "scipy.sparse.linalg")
_has_forked = _is_guarded_child = False


class Crashed(RuntimeError):
    """This call of a float solver has killed an earlier child, so it is not made again."""


class _Recorded(NamedTuple):
    number: int
    attempt: AttemptRecord


class _Published(NamedTuple):
    number: int
    finding: Any


class _FloatCall(NamedTuple):
    number: int


class _NewDeadline(NamedTuple):
    """A `fallback`, if there is one, is the outcome in case the child misses the deadline."""

    deadline: float
    fallback: Any = None


class Guard:
    """One piece of work, which moves to a child process when the policy says so.

    `size` counts the numbers in its data. The work must have no effect that the caller needs, other
    than its outcome and what it publishes. The guard of a whole command is `outermost`: the tools
    that the command calls still have guards of their own.
    """

    def __init__(
        self, work: Callable[[], Any], clock: Clock, size: float, outermost: bool = False
    ) -> None:
        self.work, self.clock, self.size, self.outermost = work, clock, size, outermost
        self.began, self.limit = time.monotonic(), _NewDeadline(clock.deadline)
        self.in_child, self.child_pid = False, os.getpid()
        self.float_calls, self.fatal_calls = 0, set[int]()
        self.on_wait: Callable[[], None] = lambda: None

    def run(self) -> Any:
        """Return what the work returns. Raise what it raises, or TimeUp if it overruns."""
        clock, limited = self.clock, self.clock.deadline < math.inf
        clock.guard = self
        clock.move_at = self.began + _FORK_SECONDS if limited else math.inf
        try:
            if self.size >= (_SIZE_WITH_LIMIT if limited else _SIZE_WITHOUT_LIMIT):
                self.move()
            outcome = self.work()
        except FinishedInChild as finished:
            outcome, error = finished.args
            if error is not None:
                raise error from None
        except BaseException as error:
            if self.in_child:
                finish("error", error)
            raise
        finally:
            clock.guard, clock.move_at = None, math.inf
        if self.in_child:
            finish("outcome", outcome)
        return outcome

    def move(self) -> None:
        """Carry on in a child. The caller's copy of the work is unwound by `FinishedInChild`.

        A fork returns from this call. So does the caller, if it cannot fork and a fresh interpreter
        is not yet worth its cost.
        """
        clock = self.clock
        clock.move_at = math.inf
        while not self.in_child and not _is_told_to_stay():
            _load_libraries()
            if (worker := Worker.split()) is True:
                self.become_child()
            elif worker:
                self._wait_for(worker)
            elif self._is_worth_spawning():
                limits = clock.deadline, clock.max_steps, clock.advice
                job = partial(_start_afresh, self.work, self.outermost, self.fatal_calls, *limits)
                self._wait_for(Worker.spawned(job))
            else:
                if clock.deadline < math.inf:
                    clock.move_at = self.began + _SPAWN_SECONDS
                return

    def set_deadline(self, deadline: float, fallback: object = None) -> None:
        """Change the moment at which a child is killed."""
        self.limit = _NewDeadline(deadline, fallback)
        if self.in_child:
            tell(self.limit)

    def become_child(self) -> None:
        global _is_guarded_child, _has_forked
        self.in_child, clock = True, self.clock
        clock.progress = tell
        clock.on_attempt = lambda attempt: tell(_Recorded(len(clock.attempts), attempt))
        clock.on_finding = lambda number, finding: tell(_Published(number, finding))
        if self.outermost:
            _has_forked = False
            return
        _is_guarded_child = True
        # This process is ours alone. A solve makes many small objects, and hardly any cycles.
        gc.freeze()
        gc.set_threshold(100_000)

    def _is_worth_spawning(self) -> bool:
        is_slow = time.monotonic() - self.began >= _SPAWN_SECONDS
        is_urgent = self.size >= _SIZE_WITHOUT_LIMIT and self.clock.deadline < math.inf
        return is_slow or is_urgent or self.outermost

    def _wait_for(self, worker: Worker) -> None:
        """Raise `FinishedInChild`; or return, if the child has died in a float solver."""
        clock, float_calls = self.clock, list[int]()
        self.child_pid = worker.child.pid

        def relay(message: Any) -> None:
            if isinstance(message, str):
                clock.enter(message)
            elif isinstance(message, _FloatCall):
                float_calls.append(message.number)
            elif isinstance(message, _Published):
                clock.on_finding(*message)
            elif isinstance(message, _Recorded):
                if message.number > len(clock.attempts):  # a new child repeats the earlier ones
                    clock.record(message.attempt)
            elif isinstance(message, _NewDeadline):
                self.limit = message
            else:
                self.on_wait()
            if time.monotonic() > self.limit.deadline + GRACE_SECONDS:
                raise Late

        with closing(worker):
            try:
                raise FinishedInChild(worker.outcome(on_message=relay), None)
            except (Late, Ended) as end:
                if self.limit.fallback is not None:
                    raise FinishedInChild(self.limit.fallback, None) from None
                if isinstance(end, Late):
                    raise FinishedInChild(None, TimeUp()) from None
            except (Exception, TimeUp) as error:
                raise FinishedInChild(None, error) from None
        if not float_calls or len(self.fatal_calls) == _MOST_CRASHES:
            lost = MemoryError("the work ended abruptly, perhaps for lack of memory")
            raise FinishedInChild(None, lost)
        self.fatal_calls.add(float_calls[-1])


def guarded(work: Callable[[], Outcome], size: float) -> Outcome:
    """Run `work` under a `Guard` of the current clock, unless one guards it already."""
    if _is_guarded_child or (clock := current()) is None or clock.guard is not None:
        return work()
    outcome: Outcome = Guard(work, clock, size).run()
    return outcome


def within_limit(
    work: Callable[[], Outcome],
    so_far: Callable[[list[Any]], Outcome],
    size: float,
    time_limit: float | None,
    progress: Callable[[str], None] | None,
    stays: bool = False,
) -> Outcome:
    """Run a tool's `work`. If time runs out, return what `so_far` makes of its findings.

    The findings are what the work has given to `publish`. Work that calls a function of the user's
    `stays` in this process, since that function may keep a state which a child would lose.
    """
    findings: list[Any] = []

    def keep(number: int, finding: Any) -> None:
        findings[number:] = [finding]  # a new child starts again from an earlier number

    with running(time_limit, progress) as clock:
        clock.on_finding = keep
        try:
            return work() if stays or clock.deadline == math.inf else guarded(work, size)
        except TimeUp:
            pass
    return so_far(findings)


def interruptible(
    function: Callable[Concatenate[Rows, Arguments], Outcome],
) -> Callable[Concatenate[Rows, Arguments], Outcome]:
    """Guard a computation on sparse rows, if it has a time limit and nothing else guards it."""

    @wraps(function)
    def wrapper(rows: Rows, /, *rest: Arguments.args, **options: Arguments.kwargs) -> Outcome:
        clock = current()
        if clock and clock.deadline < math.inf and not (clock.guard or _is_guarded_child):
            size = max(sum(map(len, rows)), len(rows) ** 2 // 10)
            return guarded(partial(wrapper, rows, *rest, **options), size)
        return function(rows, *rest, **options)

    return wrapper


def before_float_solver() -> None:
    """Announce a call of a float solver, so that a crash in it costs only that call.

    Most solves make one such call. A second call in a slow solve shows a hard problem, on which
    float solvers do crash, so the work moves to a child.
    """
    if (clock := current()) is None or (guard := clock.guard) is None:
        return
    guard.float_calls += 1
    if guard.float_calls > 1 and time.monotonic() - guard.began >= _FORK_SECONDS:
        guard.move()
    if guard.float_calls in guard.fatal_calls:
        raise Crashed
    if guard.in_child:
        tell(_FloatCall(guard.float_calls))


@contextmanager
def optional(fallback: object) -> Iterator[None]:
    """Limit work that only adds detail to a proof: it gets TimeUp if it far outlasts the proof.

    If it is stuck in a library, or dies there, the guard returns the `fallback`.
    """
    if (clock := current()) is None:
        yield
        return
    deadline, now, guard = clock.deadline, time.monotonic(), clock.guard
    clock.deadline = min(deadline, now + max(_LEAST_BUDGET, _BUDGET_SHARE * (now - clock.began)))
    if guard is not None:
        guard.set_deadline(clock.deadline, fallback)
        clock.move_at = min(clock.move_at, now + _SPAWN_SECONDS)
    try:
        yield
    finally:
        clock.deadline = deadline
        if guard is not None:
            guard.set_deadline(deadline)


def _is_told_to_stay() -> bool:
    return os.environ.get("EXACTQP_IN_PROCESS", "") not in ("", "0")


def _start_afresh(
    work: Callable[[], Any],
    outermost: bool,
    fatal_calls: set[int],
    deadline: float,
    max_steps: int | None,
    advice: str,
) -> Any:
    """Run the work from its beginning, in a new interpreter."""
    with running(None, None, max_steps) as clock:
        clock.deadline, clock.advice = deadline, advice
        clock.guard = Guard(work, clock, 0, outermost)
        clock.guard.fatal_calls = fatal_calls
        clock.guard.become_child()
        return work()


def _load_libraries() -> None:
    """Import the float solvers before the second fork, or each fork would import them again."""
    global _has_forked
    for module in _LIBRARIES if _has_forked else ():
        import_module(module)
    _has_forked = True
