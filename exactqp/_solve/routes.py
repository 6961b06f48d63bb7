"""Choose a route, and let no answer out that the checker has not passed."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from flint import fmpq

from .._checker import negative_direction, verify
from .._intake.arguments import listed, settings
from .._intake.lq import ExactLQ, Layout
from .._intake.problem import Problem, as_problem, exact_view
from .._method.exact import run_exact
from .._method.invariants import Monitor
from .._method.recorder import OnRecord, Recorder, StepLimit
from .._records.errors import InputError
from .._records.limits import require_dense_fit
from .._records.result import Result, Status
from .._records.vector import Vector
from .._runtime.clock import TimeUp, checkpoint, running
from .._shortcut.route import guided
from ..rules import Rules
from .defects import infeasibility, nonconvexity

# A guess is near the answer for ε = 0, so a fallback starts with little regularisation.
_FALLBACK_EPSILON = fmpq(1, 2**16)


def solve(
    problem: Problem,
    method: str = "auto",
    *,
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
    `warm_start` and `on_record` need those steps, so each of them selects it.
    """
    began, problem = time.perf_counter(), as_problem(problem)
    if method not in ("auto", "dual"):
        raise InputError(f'method must be "auto" or "dual", not {method!r}')
    warm_start = listed(warm_start)
    stepwise = method == "dual" or rules is not None or on_record is not None or len(warm_start) > 0
    recorder = Recorder(max_steps, keep_trace, on_record)
    run = _Run(problem, settings("rules", rules, Rules()), recorder, check_invariants)
    with running(time_limit, progress) as clock:
        try:
            result = run.answer(warm_start if stepwise else None)
        except TimeUp:
            result = run.stopped(f"the time limit was reached ({clock.phase})")
        except StepLimit:
            result = run.stopped("the step limit was reached")
        result = _explained(problem, result)
    return replace(
        result,
        steps=recorder.steps,
        checks=dict(run.monitor.counts) if run.monitor else {},
        trace=recorder.trace(lambda: Layout(problem).names, "exact") if recorder.last else None,
        seconds=time.perf_counter() - began,
    )


class _Run:
    def __init__(self, problem: Problem, rules: Rules, recorder: Recorder, checked: bool) -> None:
        self.problem, self.rules, self.recorder, self.checked = problem, rules, recorder, checked
        self.monitor: Monitor | None = None
        self.route = "convexity check"

    def answer(self, warm_start: Sequence[int | str] | None) -> Result:
        problem, rows = self.problem, None
        if warm_start is not None:
            layout = Layout(problem)
            require_dense_fit("the step-by-step exact method", problem.n, len(layout))
            rows = layout.find_all(warm_start)
        checkpoint("proving convexity")
        data = exact_view(problem)
        limits = zip(data.lo + data.lb, data.up + data.ub, strict=True)
        if (direction := negative_direction(data.P)) is not None:
            result = Result(Status.NONCONVEX, ray=direction)
        elif any(lo is not None and up is not None and lo > up for lo, up in limits):
            self.route = "crossed limits"
            y, w = Vector.zeros(problem.m), Vector.zeros(problem.n)
            result = Result(Status.INFEASIBLE, row_duals=y, bound_duals=w)
        elif rows is not None:
            self.route = "dual"
            result = self._dual(rows, None)
        else:
            self.route = "guided"
            found, rows = guided(problem)
            if found is not None and found.status == Status.OPTIMAL:
                return replace(found, route=self.route)  # the checker is what ended the search
            if found is None:
                self.route = "guided, then dual"
            result = found or self._dual(rows, _FALLBACK_EPSILON)
        checkpoint("checking the certificate")
        verify(problem, result)
        return replace(result, route=self.route)

    def stopped(self, why: str) -> Result:
        last = self.recorder.last
        x = None if last is None else Vector.of(last.x)
        return Result(Status.LIMIT, x=x, route=self.route, message=why)

    def _dual(self, rows: list[int], epsilon: fmpq | None) -> Result:
        layout = Layout(self.problem)
        lq = ExactLQ.of(layout)
        if self.checked:
            self.monitor = Monitor(lq)
            self.recorder.consumers.append(self.monitor.check)
        return run_exact(layout, lq, self.rules, rows, self.recorder, epsilon)


def _explained(problem: Problem, result: Result) -> Result:
    try:
        if result.status == Status.NONCONVEX and result.ray is not None:
            return replace(result, defect=nonconvexity(problem, result.ray))
        if result.status == Status.INFEASIBLE:
            return infeasibility(problem, result, _plain_answer)
    except TimeUp:
        return replace(result, message="the time limit left no time to measure the defect")
    return result


def _plain_answer(problem: Problem) -> Result:
    return _Run(problem, Rules(), Recorder(None, False), False).answer(None)
