"""The rounded runs: solve_float and solve_mp."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._core.errors import InputError
from ..._core.limits import require_count, require_dense_fit
from ..._model.input.arguments import settings
from ..._model.lq import DenseLQ, ExactLQ, Layout
from ..._model.problem import Problem, as_problem, exact_view, float_view, labels, sense_of, size_of
from ..._model.result import ApproximateResult, Status
from ..._model.steps import Kind, Record, Step
from ..._runtime.callbacks import is_users, reset_rules
from ..._runtime.clock import StepLimit, TimeUp
from ..._runtime.guard import within_limit
from ...rules import MostViolatedNormalised, Rules
from .arithmetic.kernels import Kernels, arithmetic_name
from .arithmetic.rounded import RoundedArithmetic
from .arithmetic.safeguards import Safeguards
from .exact import ANY_P, not_definite, require_definite
from .loop import dual_method, warm_start
from .recorder import OnRecord, Recorder, farkas_weights

# Of the built-in rules that cost nothing, this one is blind to the scale of a row.
DEFAULT_RULES = Rules(MostViolatedNormalised())


class Ending(NamedTuple):
    status: Status
    state: Record | None
    message: str = ""


class _Recurrence(Exception):
    pass


def solve_float(
    problem: Problem,
    *,
    rules: Rules | None = None,
    safeguards: Safeguards | None = None,
    warm_start: Sequence[int | str] = (),
    max_steps: int | None = None,
    time_limit: float | None = None,
    keep_trace: bool = True,
    on_record: OnRecord | None = None,
    progress: Callable[[str], None] | None = None,
) -> ApproximateResult:
    """Run the dual method in binary64. The answer is approximate, and has no proof.

    Parameters
    ----------
    problem : Problem
        Its P must be positive definite.
    rules : Rules, optional
        By default, the row with the largest violation relative to its norm enters.
    safeguards : Safeguards, optional
        The tolerances and checks. ``Safeguards.off()`` gives the textbook method.
    max_steps : int, optional
        The default is 1,000 + 50 × (variables + rows).
    warm_start, time_limit, keep_trace, on_record, progress
        As for `solve`.

    Returns
    -------
    ApproximateResult
        Its status is "optimal", "infeasible", "limit", "cycled" (a working set recurred) or
        "inaccurate" (the final check failed).

    Examples
    --------
    >>> import exactqp
    >>> result = exactqp.solve_float(exactqp.gallery.load("exchange"))
    >>> print(result.status, result.x.round(6))
    optimal [1. 2.]
    """
    return _solve(
        problem,
        None,
        rules,
        safeguards,
        warm_start,
        max_steps,
        time_limit,
        keep_trace,
        on_record,
        progress,
    )


def solve_mp(
    problem: Problem,
    bits: int = 200,
    *,
    rules: Rules | None = None,
    safeguards: Safeguards | None = None,
    warm_start: Sequence[int | str] = (),
    max_steps: int | None = None,
    time_limit: float | None = None,
    keep_trace: bool = True,
    on_record: OnRecord | None = None,
    progress: Callable[[str], None] | None = None,
) -> ApproximateResult:
    """Run the dual method in floats of any length, by mpmath. The answer is approximate.

    Parameters
    ----------
    problem : Problem
        Its P must be positive definite.
    bits : int
        The length of the significand. With 53, every machine repeats the same run.
    rules, safeguards, warm_start, max_steps, time_limit, keep_trace, on_record, progress
        As for `solve_float`.

    Returns
    -------
    ApproximateResult

    Examples
    --------
    >>> import exactqp
    >>> result = exactqp.solve_mp(exactqp.Problem([[3]], [-1]), bits=100)
    >>> exactqp.to_decimal(result.x[0], 25)
    '0.3333333333333333333333333'
    """
    require_count("bits", bits, least=2)
    if bits > 1_000_000:
        raise InputError("bits is beyond the limit of 1,000,000")
    return _solve(
        problem,
        bits,
        rules,
        safeguards,
        warm_start,
        max_steps,
        time_limit,
        keep_trace,
        on_record,
        progress,
    )


def _solve(
    problem: Problem,
    bits: int | None,
    rules: Rules | None,
    safeguards: Safeguards | None,
    warm_start: Sequence[int | str],
    max_steps: int | None,
    time_limit: float | None,
    keep_trace: bool,
    on_record: OnRecord | None,
    progress: Callable[[str], None] | None,
) -> ApproximateResult:
    began, problem = time.perf_counter(), as_problem(problem)
    layout, rules = Layout(problem), settings("rules", rules, DEFAULT_RULES)
    safeguards, rows = settings("safeguards", safeguards, Safeguards()), layout.find_all(warm_start)
    limit = default_step_limit(problem.n, len(layout)) if max_steps is None else max_steps
    recorder = partial(Recorder, limit, keep_trace, on_record)
    stopped = _stopped_early(bits, rules)
    result = within_limit(
        partial(_rounded_result, problem, bits, rules, safeguards, rows, recorder),
        lambda _: stopped,
        size_of(problem) * (1 + (bits or 0) // 64),
        time_limit,
        progress,
        stays=on_record is not None or is_users(rules),
    )
    vars(result).update(seconds=time.perf_counter() - began, _labels=labels(problem))
    return result


def _stopped_early(bits: int | None, rules: Rules) -> ApproximateResult:
    """The result of a run that had to be ended within a step."""
    nothing = dict.fromkeys(("x", "objective", "row_duals", "bound_duals", "trace"))
    return ApproximateResult(
        status=Status.LIMIT,
        working_set=(),
        arithmetic=arithmetic_name(bits),
        bits=bits or 53,
        rules=rules,
        message="the time limit was reached",
        steps=0,
        seconds=0.0,
        **nothing,
    )


def _rounded_result(
    problem: Problem,
    bits: int | None,
    rules: Rules,
    safeguards: Safeguards,
    rows: list[int],
    new_recorder: Callable[[], Recorder],
) -> ApproximateResult:
    layout, recorder = Layout(problem), new_recorder()
    kernels, lq, constant = _in_binary64(layout) if bits is None else _in_mpmath(layout, bits)
    try:
        if (J := kernels.inverse_cholesky(lq.A)) is not None:
            arithmetic = RoundedArithmetic(kernels, lq, J, safeguards)
            status, state, message = run_rounded(arithmetic, rules, rows, recorder)
        elif bits is None:
            message = f"P is not positive definite in binary64; {ANY_P}"
            raise not_definite(exact_view(problem).P, message)
        else:
            status, state, message = Ending(Status.INACCURATE, None, "P's factor breaks down")
    except TimeUp:
        status, state, message = Ending(Status.LIMIT, recorder.last, "the time limit was reached")

    x = objective = y = w = None
    if isinstance(state, Step) and status == Status.INFEASIBLE:
        y, w = map(np.array, layout.duals(*farkas_weights(state), kernels.zero))
    elif state is not None:
        x, objective = np.array(state.x), (state.f + constant) * sense_of(problem)
        y, w = map(np.array, layout.duals(state.working_set, state.y, kernels.zero))
    return ApproximateResult(
        status=status,
        x=x,
        objective=float(objective) if isinstance(objective, float) else objective,
        row_duals=y,
        bound_duals=w,
        working_set=() if state is None else state.working_set,
        arithmetic=kernels.name,
        bits=kernels.bits,
        rules=rules,
        message=message,
        steps=recorder.steps,
        seconds=0.0,
        trace=recorder.trace(lambda: layout.names, kernels.name),
    )


def default_step_limit(n: int, rows: int) -> int:
    return 1_000 + 50 * (n + rows)


def run_rounded(
    arithmetic: RoundedArithmetic, rules: Rules, rows: Sequence[int], recorder: Recorder
) -> Ending:
    """Run to an end, whatever rounding does, and check the answer before naming it."""
    safeguards = arithmetic.safeguards
    reset_rules(rules.entering, rules.leaving)
    if safeguards.detect_cycles:
        recorder.watch = _watch_for_cycles()
    try:
        with np.errstate(all="ignore"):
            start = warm_start(arithmetic, rows)
            end = recorder.follow(start, dual_method(arithmetic, start, rules))
            if isinstance(end, Step) and end.kind == Kind.INFEASIBLE:
                status = Status.INFEASIBLE
                flaw = safeguards.final_check and arithmetic.flaw_of_farkas(end)
            else:
                status = Status.OPTIMAL
                flaw = safeguards.final_check and arithmetic.flaw_of_optimum(end)
    except StepLimit:
        return Ending(Status.LIMIT, recorder.last, "the step limit was reached")
    except _Recurrence as recurrence:
        return Ending(Status.CYCLED, recorder.last, str(recurrence))
    except ZeroDivisionError:
        return Ending(Status.INACCURATE, recorder.last, "the working rows became dependent")
    if flaw:
        return Ending(Status.INACCURATE, end, f"the final check fails: {flaw}")
    return Ending(status, end)


def _watch_for_cycles() -> Callable[[Step], None]:
    # `members` is the working set as a bit mask.
    seen: dict[int, int] = {}
    members = 0

    def watch(step: Step) -> None:
        nonlocal members
        members ^= 1 << (step.p if step.removed is None else step.removed)
        if (
            step.kind == Kind.ADD
            and (first := seen.setdefault(members, step.number)) != step.number
        ):
            raise _Recurrence(f"the working set of step {first} recurs at step {step.number}")

    return watch


def _in_binary64(layout: Layout) -> tuple[Kernels, DenseLQ, Any]:
    from .arithmetic.binary64 import Binary64

    require_dense_fit("the float solver", layout.problem.n, len(layout))
    data = float_view(layout.problem)
    return Binary64(), DenseLQ.of(layout, data), data.r[0]


def _in_mpmath(layout: Layout, bits: int) -> tuple[Kernels, DenseLQ, Any]:
    from .arithmetic.multiprecision import Multiprecision

    require_dense_fit("the mpmath solver", layout.problem.n, len(layout))
    data, kernels = exact_view(layout.problem), Multiprecision(int(bits))
    require_definite(data.P, "the mpmath solver")
    return kernels, kernels.rounded(ExactLQ.of(layout)), kernels.round(data.r)
