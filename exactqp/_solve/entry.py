"""`solve`: the arguments, the limits, and what is said of the answer."""

import time
import warnings
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from functools import partial
from typing import Any

from .._certify.bounds import Bound, asked_backward_error
from .._core.errors import InputError, RepairWarning, RoundingWarning
from .._methods.dual.recorder import OnRecord, Recorder
from .._model.input.arguments import listed, settings
from .._model.notes import Attempt
from .._model.problem import Problem, as_problem, labels, size_of
from .._model.result import Result, Status
from .._runtime.callbacks import is_users
from .._runtime.clock import Clock, StepLimit, TimeUp, current, running
from .._runtime.guard import guarded
from ..rules import Rules
from .rounding.defects import explained
from .rounding.fragility import with_fragility
from .rounding.repair import Allowance, nearby_answer, repair_warning
from .routes import Router

_USUAL_RULES = Rules()
_advising = ContextVar("exactqp_advising", default=True)
_ADVICE = (
    "the exact answer may be huge, and backward_error=1e-30 (--backward-error) gives a short one"
)


def solve(
    problem: Problem,
    method: str = "auto",
    *,
    repair: Any = False,
    backward_error: Any = None,
    rules: Rules | None = None,
    warm_start: Sequence[int | str] = (),
    check_invariants: bool = True,
    max_steps: int | None = None,
    time_limit: float | None = None,
    keep_trace: bool = True,
    on_record: OnRecord | None = None,
    progress: Callable[[str], None] | None = None,
    on_attempt: Callable[[Attempt], None] | None = None,
) -> Result:
    """Solve a convex quadratic program exactly, and have the checker confirm the answer.

    Parameters
    ----------
    problem : Problem
        The problem. A ``qpsolvers.Problem`` is accepted too.
    method : {"auto", "dual"}
        "auto" guesses the active set in floats and finishes exactly. "dual" runs the method of
        Goldfarb and Idnani step by step. `rules`, `warm_start` and `on_record` each select "dual".
    repair : bool, str or number
        If rounding has left the problem without an optimum, solve a nearby one that has one. True
        allows a relative change of 1e-10 (1e-5 for float32 data), and a number sets that bound. A
        problem that has an optimum is never changed.
    backward_error : str or number, optional
        Return the exact answer to a problem within this backward error of the given one. Use 1e-12
        for the answer that rounded data were meant to have, and 1e-30 for a short answer, fast.
        ``result.repair`` says what was changed.
    rules : Rules, optional
        The pivot rules of the dual method.
    warm_start : sequence of int or str
        The constraints that the dual method first takes to be active, by index or by name.
    check_invariants : bool
        Whether the dual method checks its 13 invariants at every step.
    max_steps : int, optional
        The most steps and pivots to take before stopping with the status "limit".
    time_limit : float, optional
        The most seconds to take before stopping with the status "limit".
    keep_trace : bool
        Whether ``result.trace`` keeps the steps of the dual method.
    on_record : callable, optional
        Called with the start and with each step of the dual method.
    progress : callable, optional
        Called with a line of text whenever the solve enters a new phase.
    on_attempt : callable, optional
        Called with an `Attempt` as each strategy ends.

    Returns
    -------
    Result
        An answer whose certificate has been checked, or the status "limit".

    Warns
    -----
    RoundingWarning
        If the answer rests on rounding errors in the data.
    RepairWarning
        If the answer depends strongly on the repair, or a change is large beside the data.

    Examples
    --------
    Minimise x² + y² − 2x − 5y subject to x + 3y ≤ 2.

    >>> import exactqp
    >>> result = exactqp.solve(exactqp.Problem([[2, 0], [0, 2]], [-2, -5], G=[[1, 3]], h=[2]))
    >>> result
    <Result: optimal, objective -121/40>
    >>> result.x, result.row_duals
    ([7/20, 11/20], [13/10])
    """
    began, problem = time.perf_counter(), as_problem(problem)
    if method == "primal":
        raise InputError('the primal method is exactqp.study.primal; solve takes "auto" or "dual"')
    if method not in ("auto", "dual"):
        raise InputError(f'method must be "auto" or "dual", not {method!r}')
    allowance = Allowance(Bound.asked(repair), asked_backward_error(backward_error))
    warm_start = listed(warm_start)
    stepwise = method == "dual" or rules is not None or on_record is not None or len(warm_start) > 0
    rules = settings("rules", rules, _USUAL_RULES)
    recorder = partial(Recorder, max_steps, keep_trace, on_record)
    new_run = partial(_new_run, rules, recorder, check_invariants, warm_start if stepwise else None)
    with running(time_limit, progress, max_steps) as clock:
        clock.advice = _ADVICE if backward_error is None else ""
        if on_attempt is not None:
            clock.on_attempt = lambda attempt: on_attempt(Attempt(*attempt))
        work = partial(_outcome, problem, new_run, allowance, _advising.get())
        try:
            # A user's own function may keep state, which a worker would lose.
            stateless = on_record is None and not is_users(rules)
            result = guarded(work, size_of(problem)) if stateless else work()
        except TimeUp:
            result = Result(Status.LIMIT, message=_time_message(clock))
    warn_about(result)
    attempts = tuple(Attempt(*attempt) for attempt in clock.attempts)
    seconds = time.perf_counter() - began
    return result.described(seconds=seconds, attempts=attempts, _labels=labels(problem))


def warn_about(result: Result) -> None:
    """Give the warnings that a result calls for, to the caller of the function that calls this."""
    if result.repair and result.message:
        warnings.warn(result.message, RepairWarning, stacklevel=3)
    if result.fragile:
        warnings.warn(result.fragile.explanation, RoundingWarning, stacklevel=3)


def solve_quietly(problem: Problem, **options: Any) -> Result:
    """For our own tools, which want the answer to the data as given and no advice about it."""
    token = _advising.set(False)
    try:
        return solve(problem, **options)
    finally:
        _advising.reset(token)


def _new_run(rules: Rules, recorder: Callable[[], Recorder], *options: Any) -> Router:
    return Router(rules, recorder(), *options)


def _outcome(
    problem: Problem, new_run: Callable[[], Router], allowance: Allowance, advising: bool
) -> Result:
    run, clock = new_run(), current()
    assert clock is not None
    try:
        if any(allowance):
            result = nearby_answer(problem, run, allowance)
            if result.repair:
                result = result.described(message=repair_warning(problem, result, allowance))
        else:
            result = run.answer(problem)
    except TimeUp:
        result = run.stopped(_time_message(clock))
    except StepLimit:
        result = run.stopped("the step limit was reached")
    recorder, layout = run.recorder, run.recorder.layout
    trace = None
    if layout is not None and recorder.last:
        trace = recorder.trace(lambda: layout.names, "exact")
    of_the_run = {
        "steps": recorder.steps if run.warm_start is not None else clock.steps,
        "checks": dict(run.monitor.counts) if run.monitor else {},
        "trace": trace,
    }
    result = result.described(**of_the_run)
    if not any(allowance):
        # The explanation may bring a stronger certificate, in a result of its own.
        result = explained(run.work, result).described(**of_the_run)
    if advising and not result.message:
        result = with_fragility(problem, result, allowance.backward_error)
    return result


def _time_message(clock: Clock) -> str:
    return f"the time limit was reached ({clock.phase})"
