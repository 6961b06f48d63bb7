"""Two runs side by side, and the exact margin of the decision at which their paths part."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import zip_longest
from math import inf
from typing import Any, NamedTuple

import numpy as np

from .._analysis.uniqueness import Multipliers
from .._core.decimals import brief, to_decimal
from .._core.errors import InputError
from .._core.numbers import finite, to_fraction
from .._core.pickling import public
from .._methods.dual.arithmetic.rational import RationalArithmetic
from .._methods.dual.loop import rise
from .._model.display.presentable import Presentable, Table
from .._model.lq import ExactLQ, Layout
from .._model.problem import Problem, as_problem
from .._model.result import ApproximateResult, Result, Status
from .._model.steps import Kind, Record, Step
from .._solve import solve
from ..rules import GreatestRise, LowestIndex, MostViolated, MostViolatedNormalised, Rules
from ._residuals import trace_of


class Divergence(NamedTuple):
    """`margin` is how far, exactly, the other run's choice was from being as good: 0 is a tie."""

    step: int
    exact: str
    other: str
    decision: str
    margin: Fraction

    @property
    def tie(self) -> bool:
        return not self.margin

    def __str__(self) -> str:
        cause = "a true tie" if self.tie else f"exact margin {brief(self.margin)}"
        return f"step {self.step}: {self.other}, not {self.exact} ({self.decision}; {cause})"


@public("exactqp.study")
@dataclass(frozen=True)
class Comparison(Presentable):
    """Errors are relative to the largest exact entry, or absolute where that is 0.

    They are None where there is nothing to compare, as for multipliers that are not unique.
    """

    status: Status
    exact_status: Status
    x_error: Any
    objective_error: Any
    multiplier_error: Any
    divergence: Divergence | None

    def tables(self) -> list[Table]:
        errors = {"x": self.x_error, "objective": self.objective_error}
        errors["multipliers"] = self.multiplier_error
        rows = [("status", f"{self.status}; exact: {self.exact_status}")]
        rows += [(f"error of {k}", to_decimal(v, 3)) for k, v in errors.items() if v is not None]
        return [Table("", (), [*rows, ("paths", self.divergence or "the same steps")])]


def compare(
    problem: Problem,
    run: Result | ApproximateResult,
    reference: Result | None = None,
    *,
    rules: Rules | None = None,
) -> Comparison:
    """Compare a run of the dual method with an exact one.

    Parameters
    ----------
    problem : Problem
    run : Result or ApproximateResult
    reference : Result, optional
        The exact run. By default a new one is made.
    rules : Rules, optional
        The rules of that new run. By default they are those of `run`.

    Returns
    -------
    Comparison
        The errors of x, of the objective and of unique multipliers, and the step at which the paths
        part, with the exact margin of that decision.

    Examples
    --------
    >>> import exactqp
    >>> problem = exactqp.gallery.load("long_path")
    >>> print(exactqp.study.compare(problem, exactqp.solve_float(problem)).divergence)
    None
    """
    problem = as_problem(problem)
    layout, rules = Layout(problem), rules or getattr(run, "rules", None) or Rules()
    trace = trace_of(run, layout)
    if reference is None:
        start = trace.records[0].working_set if trace.records else ()
        reference = solve(problem, rules=rules, warm_start=start)
    if not isinstance(reference, Result):
        raise InputError("the reference must be an exact run")
    errors: list[Any] = [None] * 3
    if run.status == reference.status == Status.OPTIMAL:
        errors[:2] = (
            relative_error(run.x, reference.x),
            relative_error([run.objective], [reference.objective]),
        )
        if Multipliers(layout, reference).second() is None:
            duals = (np.append(r.row_duals, r.bound_duals) for r in (run, reference))  # type: ignore[arg-type]
            errors[2] = relative_error(*duals)
    divergence = parting(layout, rules, run, reference)
    return Comparison(run.status, reference.status, *errors, divergence)  # type: ignore[call-arg]


def relative_error(values: Any, truth: Any) -> Any:
    gaps = []
    for value, right in zip(values, truth, strict=True):
        if not abs(value) < inf:
            return inf
        gaps.append(abs(finite(value) - finite(right)))
    return to_fraction(max(gaps)) / (max(map(abs, truth)) or 1)


def parting(
    layout: Layout, rules: Rules, run: Result | ApproximateResult, reference: Result
) -> Divergence | None:
    """The first step at which a run leaves the exact one. A run that is cut short does not."""
    truth, other = trace_of(reference, layout), trace_of(run, layout)
    cut_short = reference.status == Status.LIMIT, run.status in (Status.LIMIT, Status.CYCLED)
    before: Record | None = None
    epsilon = 0
    for mine, theirs in zip_longest(truth.records, other.records):
        if _move(mine) != _move(theirs):
            break
        before, epsilon = mine, getattr(mine, "epsilon", epsilon)
    else:
        return None
    if not other.records or (mine is None and cut_short[0]) or (theirs is None and cut_short[1]):
        return None
    if before is None:
        raise InputError("the runs set out from different working sets")
    mine, theirs = (step if isinstance(step, Step) else None for step in (mine, theirs))
    arithmetic = RationalArithmetic(ExactLQ.of(layout).regularised(finite(epsilon)))
    at = before._replace(x=np.array(before.x, dtype=object), y=np.array(before.y, dtype=object))
    said = [step.describe(layout.names) if step else "stop" for step in (mine, theirs)]
    decision, margin = _decision(arithmetic, rules, at, mine, theirs)
    number = before.number + 1 if isinstance(before, Step) else 1
    return Divergence(number, said[0], said[1], decision, abs(margin))


def _move(record: Record | None) -> Any:
    if isinstance(record, Step):
        return record.kind, record.p, record.removed
    return record and frozenset(record.working_set)


def _decision(
    arithmetic: RationalArithmetic, rules: Rules, at: Record, mine: Step | None, theirs: Step | None
) -> tuple[str, Fraction]:
    for step in (theirs, mine):
        if step and step.kind == Kind.PURGE and step.removed is not None:
            return "is the multiplier zero", at.y[at.working_set.index(step.removed)]
    violated = arithmetic.inspect(at).violated.tolist()
    if theirs and theirs.p not in violated:
        return "is the row violated", arithmetic.slack(theirs.p, at.x)
    assert mine is not None  # an exact run goes on while a row is violated
    if theirs is None:
        return "is the row violated", arithmetic.slack(mine.p, at.x)
    if mine.p != theirs.p:
        return "which row enters", _entering_margin(arithmetic, rules, at, mine.p, theirs.p)
    return _step_margin(at, mine, theirs, arithmetic.slack(mine.p, at.x))


def _entering_margin(
    arithmetic: RationalArithmetic, rules: Rules, at: Record, mine: int, theirs: int
) -> Fraction:
    def slack(p: int) -> Fraction:
        return abs(arithmetic.slack(p, at.x))

    norms, rule = arithmetic.squared_norms, rules.entering
    if isinstance(rule, MostViolated):
        return slack(mine) - slack(theirs)
    if isinstance(rule, MostViolatedNormalised) and norms[mine] and norms[theirs]:
        return slack(mine) ** 2 / norms[mine] - slack(theirs) ** 2 / norms[theirs]  # type: ignore[no-any-return]
    if isinstance(rule, GreatestRise):
        best, other = (rise(arithmetic, at, rules, p) for p in (mine, theirs))
        if inf not in (best, other) or best == other:
            return Fraction(0) if best == other else best - other
    if isinstance(rule, LowestIndex):
        return slack(mine)
    # Any other rule sees only which rows are violated, so the closest such call is the margin.
    return min(
        slack(p) for p, norm in enumerate(norms) if p == mine or (norm and p not in at.working_set)
    )


def _step_margin(at: Record, mine: Step, theirs: Step, slack: Fraction) -> tuple[str, Fraction]:
    dependent = (Kind.EXCHANGE, Kind.INFEASIBLE)
    if mine.kind in dependent and theirs.kind not in dependent:
        return "is the row dependent", Fraction(0)
    if theirs.kind in dependent and mine.kind not in dependent:
        return "is the row dependent", slack / mine.t2  # −bᵖz
    if theirs.kind == Kind.ADD:
        return "ratio test", mine.t2 - mine.t
    k = at.working_set.index(mine.removed if theirs.removed is None else theirs.removed)
    if theirs.removed is None or mine.r[k] <= 0:
        return "sign of r", mine.r[k]
    return "ratio test", at.y[k] / mine.r[k] - mine.t
