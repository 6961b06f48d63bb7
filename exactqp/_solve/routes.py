"""Choose a route, and let no answer out that the checker has not passed."""

from collections.abc import Sequence
from functools import partial

from flint import fmpq

from .._certify.convexity import negative_direction
from .._certify.verify import verify
from .._core.errors import InputError
from .._core.limits import require_dense_fit
from .._core.vector import Vector
from .._methods.dual.exact import run_exact
from .._methods.dual.invariants import Monitor
from .._methods.dual.recorder import Recorder
from .._model.lq import ExactLQ, Layout
from .._model.problem import Problem, exact_view, size_of
from .._model.result import Result, Status
from .._model.steps import Step
from .._runtime.callbacks import reset_rules
from .._runtime.clock import GaveWay, attempt, checkpoint
from .._runtime.guard import guarded
from ..rules import Rules
from .far_limits import near_origin
from .guided.budget import Budget, rational_pivot
from .guided.pipeline import every_strategy, follow, warm_start
from .guided.settings import SETTINGS
from .guided.workspace import Workspace

# A guess is near the answer for ε = 0, so a fallback starts with little regularisation.
_FALLBACK_EPSILON = fmpq(1, 2**16)


class Router:
    """With a `warm_start`, even an empty one, it runs the method; without, the guided route.

    `work` is the workspace of the latest problem. Attempts are recorded if the run is `logged`.
    """

    def __init__(
        self,
        rules: Rules,
        recorder: Recorder,
        checked: bool,
        warm_start: Sequence[int | str] | None,
        logged: bool = True,
    ) -> None:
        self.rules, self.recorder, self.warm_start = rules, recorder, warm_start
        self.checked, self.logged = checked, logged
        self.monitor: Monitor | None = None
        self.route = "convexity check"

    def answer(self, problem: Problem, backward_error: fmpq | None = None) -> Result:
        """With a backward error, the answer may carry a repair, and the route is the guided one."""
        self.work, rows = Workspace(problem, backward_error), None
        if self.warm_start is not None and backward_error is None:
            layout = Layout(problem)
            require_dense_fit("the step-by-step exact method", problem.n, len(layout))
            rows = layout.find_all(self.warm_start)
        checkpoint("proving convexity")
        data, self.route = exact_view(problem), "convexity check"
        if data.weight is not None and negative_direction(data.weight) is not None:
            raise InputError("W is not positive semidefinite, as a weight must be")
        if data.weight is None and (direction := negative_direction(data.P)) is not None:
            result = Result(Status.NONCONVEX, ray=direction)
        elif data.has_crossed_limits:
            self.route = "crossed limits"
            y, w = Vector.zeros(problem.m), Vector.zeros(problem.n)
            result = Result(Status.INFEASIBLE, row_duals=y, bound_duals=w)
        elif rows is not None:
            self.route = "dual"
            result = self._dual(problem, rows, None)
        else:
            result = self._guided(problem)
        if not result.verified:
            checkpoint("checking the certificate")
            verify(problem, result)
        if rows is None:
            relaxed = partial(plain_router().answer, backward_error=backward_error)
            result = near_origin(problem, result, relaxed, self.work.checked)
        return result.described(route=self.route)

    def stopped(self, why: str) -> Result:
        last = self.recorder.last
        x = None if last is None else Vector.of(last.x)
        return Result(Status.LIMIT, x=x, route=self.route, message=why)

    def _guided(self, problem: Problem) -> Result:
        """The exact dual method takes turns with the strategies that have given way.

        On a large problem one of its steps is too long for a turn, so there it comes last.
        """
        steps = every_strategy(self.work)
        work, guess, budget = self.work, None, Budget(SETTINGS.first_budget)

        def pay(step: Step) -> None:
            bits = Vector.of(step.x).denominator.bit_length()
            budget.spend(rational_pivot(work.nonzeros, len(step.x), bits))

        while True:
            self.route = "guided"
            if isinstance(found := follow(steps, work, self.logged), Result):
                return found
            guess = found or guess
            if work.can_boost or not work.postponed:
                self.route = "guided, then dual"
                self.recorder.watch = pay if work.postponed else None
                try:
                    return self._dual(problem, warm_start(work, guess), _FALLBACK_EPSILON)
                except GaveWay:
                    self.monitor = None
                    self.recorder.forget()
                finally:
                    self.recorder.watch = None

    def _dual(self, problem: Problem, rows: list[int], epsilon: fmpq | None) -> Result:
        layout = Layout(problem)
        lq = ExactLQ.of(layout)
        self.recorder.restart(layout)
        reset_rules(self.rules.entering, self.rules.leaving)
        if self.checked:
            self.monitor = Monitor(lq)
            self.recorder.check = self.monitor.check
        with attempt("exact dual method", self.logged) as report:
            result = run_exact(layout, lq, self.rules, rows, self.recorder, epsilon)
            report(result.status)
        return result


def plain_router() -> Router:
    """For auxiliary problems, under the time limit of the solve in hand."""
    return Router(Rules(), Recorder(None, False), False, None, logged=False)


def plain_answer(problem: Problem) -> Result:
    return guarded(partial(_plain_answer, problem), size_of(problem))


def _plain_answer(problem: Problem) -> Result:
    return plain_router().answer(problem)
