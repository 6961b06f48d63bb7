"""Run a large solve in a worker.

A library call can hold the interpreter for minutes, and then neither a time limit nor Ctrl-C gets
through. The parent stays free for both, and passes the progress on.
"""

import gc
import math
from collections.abc import Callable
from contextlib import closing
from functools import partial
from typing import Any, TypeVar

from .clock import Clock, TimeUp, running
from .worker import Ended, Late, Worker, tell

Outcome = TypeVar("Outcome")

# It is turned off in a process that is being watched already.
ENABLED = True
# The worker has this long past the deadline to stop by itself, and say what it had reached.
GRACE_SECONDS = 0.8


def isolated(work: Callable[[Clock], Outcome], clock: Clock) -> Outcome:
    """What `work` returns or raises; TimeUp if it overruns the clock.

    A fresh interpreter takes half a second to start, so only a time limit justifies one.
    """
    job = partial(_watched, work, clock.deadline, clock.max_steps, clock.advice)
    worker = Worker.forked(job) if ENABLED else None
    if ENABLED and worker is None and clock.deadline < math.inf:
        worker = Worker.spawned(job)
    if worker is None:
        return work(clock)

    def relay(news: Any) -> None:
        if news is not None:
            (clock.enter if isinstance(news, str) else clock.record)(news)

    with closing(worker):
        try:
            return worker.outcome(clock.remaining() + GRACE_SECONDS, relay)  # type: ignore[no-any-return]
        except Late:
            raise TimeUp from None
        except Ended:
            raise MemoryError("the solve ended abruptly, perhaps for lack of memory") from None


def _watched(work: Callable[[Clock], Any], deadline: float, steps: int | None, advice: str) -> Any:
    global ENABLED
    ENABLED = False
    # This process is ours alone. A solve makes many small objects, and hardly any cycles.
    gc.freeze()
    gc.set_threshold(100_000)
    with running(None, tell, steps) as clock:
        clock.deadline, clock.on_attempt, clock.advice = deadline, tell, advice
        return work(clock)
