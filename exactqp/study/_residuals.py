"""The invariants along a rounded run, measured instead of enforced."""

from dataclasses import dataclass
from typing import NamedTuple

from .._core.errors import InputError
from .._core.numbers import to_float
from .._core.pickling import public
from .._methods.dual.invariants import LEMMAS, Monitor
from .._model.display.presentable import Presentable, Table
from .._model.lq import ExactLQ, Layout
from .._model.problem import Problem, as_problem
from .._model.result import ApproximateResult, Result
from .._model.steps import Step, Trace


class Break(NamedTuple):
    step: int
    invariant: str
    claim: str
    residual: float


@public("exactqp.study")
@dataclass(frozen=True)
class Residuals(Presentable):
    """`by_step[k]` holds the residual of each invariant after record k, the start being 0.

    A residual is |left − right| / (1 + their size), or 1 for a claim that is simply false.
    """

    by_step: list[dict[str, float]]
    breaks: list[Break]

    @property
    def worst(self) -> dict[str, float]:
        return {name: max(step.get(name, 0.0) for step in self.by_step) for name in LEMMAS}

    def first_above(self, threshold: float) -> Break | None:
        return next((found for found in self.breaks if found.residual > threshold), None)

    def tables(self) -> list[Table]:
        rows = [(name, f"{worst:.1e}" if worst else "0") for name, worst in self.worst.items()]
        return [Table("", ("invariant", "largest residual"), rows)]


def residuals(problem: Problem, run: Result | ApproximateResult | Trace) -> Residuals:
    """Measure all 13 invariants at each step of a run, up to its first NaN or overflow.

    Parameters
    ----------
    problem : Problem
    run : Result, ApproximateResult or Trace

    Returns
    -------
    Residuals
        They are computed exactly from the rounded numbers of the run.

    Examples
    --------
    >>> import exactqp
    >>> problem = exactqp.gallery.load("tie")
    >>> "stationarity" in str(exactqp.study.residuals(problem, exactqp.solve_float(problem)))
    True
    """
    layout = Layout(as_problem(problem))
    monitor, by_step, breaks = Monitor(ExactLQ.of(layout)), [], []
    for record in trace_of(run, layout).records:
        try:
            examined = monitor.examine(record)
        except InputError:
            break
        number = record.number if isinstance(record, Step) else 0
        found = [
            Break(number, name, breach.claim, to_float(breach.residual))
            for name, breaches in examined.items()
            for breach in breaches
        ]
        breaks += found
        by_step.append(
            {n: max((b.residual for b in found if b.invariant == n), default=0.0) for n in examined}
        )
    return Residuals(by_step or [{}], breaks)


def trace_of(run: Result | ApproximateResult | Trace, layout: Layout) -> Trace:
    trace = run if isinstance(run, Trace) else getattr(run, "trace", None)
    if trace is None:
        raise InputError('the run has no trace; solve with method="dual", and keep the trace')
    if len(trace.names) != len(layout) or any(len(r.x) != layout.problem.n for r in trace.records):
        raise InputError("the run belongs to a problem of another size")
    return trace
