"""`solve`: the arguments, the limits, and what is said of the answer."""

import time
import warnings
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any

from .._intake.arguments import listed, settings
from .._intake.problem import Problem, as_problem, given_arrays, labels
from .._method.recorder import OnRecord, Recorder
from .._records.errors import InputError, RepairWarning
from .._results.result import Result, Status
from .._runtime.clock import Clock, StepLimit, TimeUp, running
from .._runtime.isolation import isolated
from ..rules import Rules
from .defects import explained
from .repair import HANGING, repaired_answer
from .routes import Run
from .scales import Bound

# From this many rows and variables, or nonzeros, one library call may outlast a time limit.
_ISOLATED_SIZE, _ISOLATED_NONZEROS = 2_000, 400_000
_USUAL_RULES = Rules()


def solve(
    problem: Problem,
    method: str = "auto",
    *,
    repair: Any = False,
    rules: Rules | None = None,
    warm_start: Sequence[int | str] = (),
    check_invariants: bool = True,
    max_steps: int | None = None,
    time_limit: float | None = None,
    keep_trace: bool = True,
    on_record: OnRecord | None = None,
    progress: Callable[[str], None] | None = None,
) -> Result:
    """An exact answer that the checker has passed, or the status `limit`.

    "auto" guesses in floats and finishes exactly. "dual" runs the method step by step; `rules`,
    `warm_start` and `on_record` need those steps, so each of them selects it. With `repair`, True
    or a bound, a problem that rounding has left without an optimum is solved as mended.
    """
    began, problem = time.perf_counter(), as_problem(problem)
    if method not in ("auto", "dual"):
        raise InputError(f'method must be "auto" or "dual", not {method!r}')
    bound, warm_start = Bound.asked(repair), listed(warm_start)
    stepwise = method == "dual" or rules is not None or on_record is not None or len(warm_start) > 0
    recorder = Recorder(max_steps, keep_trace, on_record)
    rules = settings("rules", rules, _USUAL_RULES)
    run = Run(rules, recorder, check_invariants, warm_start if stepwise else None)
    with running(time_limit, progress, max_steps) as clock:
        # A user's own function may keep state, which a fork would lose.
        if on_record is not None or rules is not _USUAL_RULES or not _is_large(problem):
            result = _outcome(problem, run, bound, clock)
        else:
            _load_libraries()
            try:
                result = isolated(lambda: _outcome(problem, run, bound, clock), clock)
            except TimeUp:
                result = Result(Status.LIMIT, message=_time_message(clock))
    if result.repair is not None and result.message == HANGING:
        warnings.warn(HANGING, RepairWarning, stacklevel=2)
    return result.described(seconds=time.perf_counter() - began, _labels=labels(problem))


def _outcome(problem: Problem, run: Run, bound: Bound | None, clock: Clock) -> Result:
    try:
        if bound is None:
            result = explained(problem, run.answer(problem))
        else:
            result = repaired_answer(problem, run, bound)
    except TimeUp:
        result = run.stopped(_time_message(clock))
    except StepLimit:
        result = run.stopped("the step limit was reached")
    recorder, layout = run.recorder, run.recorder.layout
    return result.described(
        steps=recorder.steps if run.warm_start is not None else clock.steps,
        checks=dict(run.monitor.counts) if run.monitor else {},
        trace=recorder.trace(lambda: layout.names, "exact")
        if layout is not None and recorder.last
        else None,
    )


def _time_message(clock: Clock) -> str:
    return f"the time limit was reached ({clock.phase})"


def _is_large(problem: Problem) -> bool:
    given = given_arrays(problem)
    nonzeros = given.P.values.size + given.C.values.size
    return problem.n + problem.m >= _ISOLATED_SIZE or nonzeros >= _ISOLATED_NONZEROS


def _load_libraries() -> None:
    """Here, once, and not again in each copy of this process."""
    for module in (
        "piqp",
        "highspy",
        "scipy.sparse.csgraph",
        ".._shortcut.pivots",
        ".._shortcut.sharpen",
        ".._linalg.lifting",
    ):
        import_module(module, __package__)
