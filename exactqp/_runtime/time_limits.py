"""Keep a tool's time limit, even where one step on a large problem would outlast it."""

from collections.abc import Callable
from contextlib import closing
from functools import partial, wraps
from typing import Any, ParamSpec, TypeVar

from .clock import Clock, running
from .worker import Ended, Late, Worker, tell

Arguments = ParamSpec("Arguments")
Outcome = TypeVar("Outcome")

# The tool has this long past its deadline to stop by itself, and return what it has found.
_GRACE_SECONDS = 1.5
# With fewer nonzeros, the steps between two looks at the clock are short.
_SIZEABLE = 5_000
_is_watched = False


def keeps_time(
    size: Callable[[Any], int], nothing: Callable[..., Any]
) -> Callable[[Callable[Arguments, Outcome]], Callable[Arguments, Outcome]]:
    """Run a tool in a worker, if it has a `time_limit` and its first argument has a large `size`.

    If the worker overruns, the outcome is what `nothing` makes of the same arguments. A function
    of the user's may keep state, so a call with one, other than `progress`, stays in this process.
    """

    def decorate(tool: Callable[Arguments, Outcome]) -> Callable[Arguments, Outcome]:
        @wraps(tool)
        def wrapper(*arguments: Any, **options: Any) -> Any:
            if _is_watched or options.get("time_limit") is None:
                return tool(*arguments, **options)
            first = arguments[0] if arguments else options.get("problem", options.get("start"))
            given = [*arguments, *(value for key, value in options.items() if key != "progress")]
            if first is None or any(map(is_users, given)) or size(first) < _SIZEABLE:
                return tool(*arguments, **options)
            with running(options["time_limit"], options.get("progress")) as clock:
                job = partial(_watched, wrapper, arguments, options | {"progress": tell})
                with closing(Worker.started(partial(job, clock.deadline))) as worker:
                    try:
                        seconds = clock.remaining() + _GRACE_SECONDS
                        return worker.outcome(seconds, partial(_relay, clock))
                    except Late:
                        return nothing(*arguments, **options)
                    except Ended:
                        raise MemoryError("the work ended abruptly") from None

        return wrapper

    return decorate


def _relay(clock: Clock, phase: str | None) -> None:
    if phase is not None:
        clock.enter(phase)


def _watched(tool: Callable[..., Any], arguments: Any, options: Any, deadline: float) -> Any:
    global _is_watched
    _is_watched = True
    with running(None, None) as clock:
        clock.deadline = min(clock.deadline, deadline)
        return tool(*arguments, **options)


def is_users(value: object) -> bool:
    """Whether it is a function of the user's, or rules that hold one."""
    parts = [getattr(value, name, value) for name in ("entering", "leaving")]
    homes = (getattr(part, "__module__", None) or "" for part in parts if callable(part))
    return not all(home.startswith("exactqp.") for home in homes)
