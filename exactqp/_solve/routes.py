"""Choose a route, and let no answer out that the checker has not passed."""

from collections.abc import Sequence

from flint import fmpq

from .._convexity import negative_direction
from .._intake.lq import ExactLQ, Layout
from .._intake.problem import Problem, exact_view
from .._method.exact import run_exact
from .._method.invariants import Monitor
from .._method.recorder import Recorder
from .._records.errors import InputError
from .._records.limits import require_dense_fit
from .._records.vector import Vector
from .._results.result import Result, Status
from .._runtime.clock import checkpoint
from .._shortcut.route import guided
from .._verify import verify
from ..rules import Rules

# A guess is near the answer for ε = 0, so a fallback starts with little regularisation.
_FALLBACK_EPSILON = fmpq(1, 2**16)


class Run:
    """With a `warm_start`, even an empty one, it runs the method; without, the shortcut."""

    def __init__(
        self,
        rules: Rules,
        recorder: Recorder,
        checked: bool,
        warm_start: Sequence[int | str] | None,
    ) -> None:
        self.rules, self.recorder, self.checked, self.warm_start = (
            rules,
            recorder,
            checked,
            warm_start,
        )
        self.monitor: Monitor | None = None
        self.route = "convexity check"

    def answer(self, problem: Problem) -> Result:
        rows = None
        if self.warm_start is not None:
            layout = Layout(problem)
            require_dense_fit("the step-by-step exact method", problem.n, len(layout))
            rows = layout.find_all(self.warm_start)
        checkpoint("proving convexity")
        data, self.route = exact_view(problem), "convexity check"
        if data.weight is not None and negative_direction(data.weight) is not None:
            raise InputError("W is not positive semidefinite, as a weight must be")
        limits = zip(data.lower, data.upper, strict=True)
        if data.weight is None and (direction := negative_direction(data.P)) is not None:
            result = Result(Status.NONCONVEX, ray=direction)
        elif any(lo is not None and up is not None and lo > up for lo, up in limits):
            self.route = "crossed limits"
            y, w = Vector.zeros(problem.m), Vector.zeros(problem.n)
            result = Result(Status.INFEASIBLE, row_duals=y, bound_duals=w)
        elif rows is not None:
            self.route = "dual"
            result = self._dual(problem, rows, None)
        else:
            self.route = "guided"
            found, rows = guided(problem)
            if found is None:
                self.route = "guided, then dual"
            result = found or self._dual(problem, rows, _FALLBACK_EPSILON)
        if not result.verified:
            checkpoint("checking the certificate")
            verify(problem, result)
        return result.described(route=self.route)

    def stopped(self, why: str) -> Result:
        last = self.recorder.last
        x = None if last is None else Vector.of(last.x)
        return Result(Status.LIMIT, x=x, route=self.route, message=why)

    def _dual(self, problem: Problem, rows: list[int], epsilon: fmpq | None) -> Result:
        layout = Layout(problem)
        lq = ExactLQ.of(layout)
        self.recorder.restart(layout)
        if self.checked:
            self.monitor = Monitor(lq)
            self.recorder.check = self.monitor.check
        return run_exact(layout, lq, self.rules, rows, self.recorder, epsilon)


def plain_answer(problem: Problem) -> Result:
    """For an auxiliary problem, under the limits of the solve in hand."""
    return Run(Rules(), Recorder(None, False), False, None).answer(problem)
