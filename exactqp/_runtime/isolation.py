"""Move a computation out of the caller's process, once it turns out to be slow or hard.

A library call can hold the interpreter for minutes, so that neither a time limit nor Ctrl-C gets
through, and a float solver can crash it. So the computation carries on in a fork, and the caller
only waits. If the fork dies, another starts from the same point, and there the float solver's call
fails at once.
"""

import gc
import math
import time
from collections.abc import Callable, Iterator, Sequence, Sized
from contextlib import closing, contextmanager
from functools import partial, wraps
from importlib import import_module
from typing import Any, Concatenate, NamedTuple, ParamSpec, TypeVar

from .clock import Attempt, Clock, Moved, TimeUp, current, running
from .worker import Ended, Late, Worker, finish, tell

Outcome = TypeVar("Outcome")
Arguments = ParamSpec("Arguments")
Rows = TypeVar("Rows", bound=Sequence[Sized])

# The worker has this long past the deadline to stop by itself, and say what it had reached.
GRACE_SECONDS = 0.8
# A fork costs some 30 ms, and a fresh interpreter far more. Each is worth that after so long.
_FORK_SECONDS, _SPAWN_SECONDS = 0.1, 0.5
# From so many nonzeros on, one library call may outlast a time limit; or the user's patience.
_SIZEABLE, _LARGE = 20_000, 400_000
_MOST_CRASHES = 20
# Optional work may take so many times as long as the proof, and at least so many seconds.
_BUDGET_SHARE, _LEAST_BUDGET = 2, 3.0
_LIBRARIES = (
    "piqp",
    "highspy",
    "scipy.sparse.csgraph",
    "scipy.sparse.linalg",
)
_has_forked = _is_sheltered = False


class Crashed(RuntimeError):
    """This call of a float solver has ended a process."""


class _Recorded(NamedTuple):
    number: int
    attempt: Attempt


class _Fallback(NamedTuple):
    """What to return if nothing better comes by the deadline."""

    outcome: Any
    deadline: float


class Shelter:
    """The state of one call of `isolated`."""

    def __init__(self, work: Callable[[], Any], clock: Clock, size: int) -> None:
        self.work, self.clock, self.size, self.began = work, clock, size, time.monotonic()
        self.is_worker, self.calls, self.crashed = False, 0, set[int]()
        self.fallback: _Fallback | None = None

    def leave(self) -> None:
        """Return in a fork, or at once if no child is to be had. The caller gets `Moved`."""
        clock, slow = self.clock, time.monotonic() - self.began >= _SPAWN_SECONDS
        clock.leave_at = math.inf
        while not self.is_worker:
            _load_libraries()
            if (worker := Worker.split()) is True:
                return self.become_worker()
            if not worker and not slow and (self.size < _LARGE or clock.deadline == math.inf):
                if clock.deadline < math.inf:
                    clock.leave_at = self.began + _SPAWN_SECONDS
                return None
            if not worker:
                limits = clock.deadline, clock.max_steps, clock.advice
                worker = Worker.spawned(partial(_afresh, self.work, self.crashed, *limits))
            self._wait_for(worker)
        return None

    def fall_back(self, fallback: _Fallback | None) -> None:
        self.fallback = fallback
        if self.is_worker:
            tell(fallback or ())

    def become_worker(self) -> None:
        global _is_sheltered
        _is_sheltered, self.is_worker, clock = True, True, self.clock
        clock.progress = tell
        clock.on_attempt = lambda attempt: tell(_Recorded(len(clock.attempts), attempt))
        # This process is ours alone. A solve makes many small objects, and hardly any cycles.
        gc.freeze()
        gc.set_threshold(100_000)

    def _wait_for(self, worker: Worker) -> None:
        """It returns only if the worker has died in a float solver, and is to be replaced."""
        clock, calls = self.clock, list[int]()

        def relay(news: Any) -> None:
            if isinstance(news, str):
                clock.enter(news)
            elif isinstance(news, int):
                calls.append(news)
            elif isinstance(news, _Recorded):
                if news.number > len(clock.attempts):  # a replacement repeats the earlier ones
                    clock.record(news.attempt)
            elif news is not None:
                self.fallback = news or None
            if self.fallback and time.monotonic() > self.fallback.deadline + GRACE_SECONDS:
                raise Late

        with closing(worker):
            try:
                raise Moved(worker.outcome(clock.remaining() + GRACE_SECONDS, relay), None)
            except (Late, Ended) as end:
                if self.fallback:
                    raise Moved(self.fallback.outcome, None) from None
                if isinstance(end, Late):
                    raise Moved(None, TimeUp()) from None
            except (Exception, TimeUp) as error:
                raise Moved(None, error) from None
        if not calls or len(self.crashed) == _MOST_CRASHES:
            raise Moved(None, MemoryError("the solve ended abruptly, perhaps for lack of memory"))
        self.crashed.add(calls[-1])


def isolated(work: Callable[[], Outcome], size: int) -> Outcome:
    """What `work` returns or raises; TimeUp if it overruns the clock.

    `size` counts the nonzeros of its data. It must have no other effect that the caller needs.
    """
    if _is_sheltered or (clock := current()) is None or clock.shelter is not None:
        return work()
    clock.shelter = shelter = Shelter(work, clock, size)
    limited = clock.deadline < math.inf
    clock.leave_at = shelter.began + _FORK_SECONDS if limited else math.inf
    try:
        if size >= (_SIZEABLE if limited else _LARGE):
            shelter.leave()
        outcome = work()
    except Moved as moved:
        outcome, error = moved.args
        if error is not None:
            raise error from None
    except BaseException as error:
        if shelter.is_worker:
            finish("error", error)
        raise
    finally:
        clock.shelter, clock.leave_at = None, math.inf
    if shelter.is_worker:
        finish("outcome", outcome)
    return outcome


def interruptible(
    function: Callable[Concatenate[Rows, Arguments], Outcome],
) -> Callable[Concatenate[Rows, Arguments], Outcome]:
    """Under a time limit, a long computation on sparse rows is isolated."""

    @wraps(function)
    def wrapper(rows: Rows, /, *rest: Arguments.args, **options: Arguments.kwargs) -> Outcome:
        clock = current()
        if clock and clock.deadline < math.inf and not (clock.shelter or _is_sheltered):
            size = max(sum(map(len, rows)), len(rows) ** 2 // 10)
            return isolated(partial(wrapper, rows, *rest, **options), size)
        return function(rows, *rest, **options)

    return wrapper


def before_float_solver() -> None:
    """The first call is nearly always the last. Another, in a slow solve, shows a hard problem."""
    if (clock := current()) is None or (shelter := clock.shelter) is None:
        return
    shelter.calls += 1
    if shelter.calls > 1 and time.monotonic() - shelter.began >= _FORK_SECONDS:
        shelter.leave()
    if shelter.calls in shelter.crashed:
        raise Crashed
    if shelter.is_worker:
        tell(shelter.calls)


@contextmanager
def optional(fallback: object) -> Iterator[None]:
    """Work after a proof, which raises TimeUp once it has taken much longer than the proof did.

    If it is stuck in a library, or dies there, `isolated` returns the `fallback`.
    """
    if (clock := current()) is None:
        yield
        return
    deadline, now, shelter = clock.deadline, time.monotonic(), clock.shelter
    clock.deadline = min(deadline, now + max(_LEAST_BUDGET, _BUDGET_SHARE * (now - clock.began)))
    if shelter is not None:
        shelter.fall_back(_Fallback(fallback, clock.deadline))
        clock.leave_at = min(clock.leave_at, now + _SPAWN_SECONDS)
    try:
        yield
    finally:
        clock.deadline = deadline
        if shelter is not None:
            shelter.fall_back(None)


def _afresh(
    work: Callable[[], Any], crashed: set[int], deadline: float, steps: int | None, advice: str
) -> Any:
    """In a new interpreter, which starts the work from its beginning."""
    with running(None, None, steps) as clock:
        clock.deadline, clock.advice, clock.shelter = deadline, advice, Shelter(work, clock, 0)
        clock.shelter.crashed = crashed
        clock.shelter.become_worker()
        return work()


def _load_libraries() -> None:
    """The first fork loads only what it needs. Later ones would each load that again."""
    global _has_forked
    for module in _LIBRARIES if _has_forked else ():
        import_module(module)
    _has_forked = True
