"""One run of the primal method: its steps, its cycle, and its checked result."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from .._certify.verify import verify
from .._core.decimals import brief
from .._core.limits import require_count
from .._core.numbers import to_fraction
from .._core.pickling import public
from .._core.vector import Vector
from .._linalg import spread
from .._methods.primal.invariants import Monitor
from .._methods.primal.loop import PrimalStep, describe, primal_method
from .._methods.primal.rules import Choice as Choice
from .._methods.primal.rules import Rule, chosen_rules, is_built_in
from .._methods.primal.state import State
from .._model.display.presentable import Presentable, Table, plain
from .._model.display.terms import counted, listed
from .._model.problem import Problem, as_problem, labels, sense_of, size_of
from .._model.result import Result, Status
from .._runtime.callbacks import reset_rules, rule_name
from .._runtime.clock import StepLimit, checkpoint, publish
from .._runtime.guard import within_limit
from ._primal_start import StartChoice, chosen_start, first_state

# A user's rule may have a memory, and change its ways after a stall. So it gets this many
# degenerate pivots in a row before a recurring working set counts as a cycle.
PATIENCE = 300
ASSUMPTION = (
    f"the cycle is not proved: it was followed for {PATIENCE} pivots, and your rule is assumed to "
    "have no memory that would end it later"
)


@public("exactqp.study")
class Pivot(NamedTuple):
    """One step of the primal method, and the state after it.

    Constraints are numbered as in the textbooks: the variables, and then the rows' slacks.

    Attributes
    ----------
    number : int
        It counts from 1. The start has the number 0.
    released : int or None
        The constraint that left the working set. In the simplex method, its variable is the one
        that enters the basis, so `entering` is another name for it.
    added : int or None
        The constraint that blocked the step. Its other name is `leaving`.
    t : Fraction
        The length of the step. The step is `degenerate` if it is 0.
    ties : tuple of int
        All the constraints that blocked the step at that length.
    x : Vector
    objective : Fraction
    working_set : tuple of int
        In the simplex method, these are the nonbasic variables.
    """

    number: int
    released: int | None
    added: int | None
    t: Fraction
    degenerate: bool
    ties: tuple[int, ...]
    x: Vector
    objective: Fraction
    working_set: tuple[int, ...]

    @property
    def entering(self) -> int | None:
        return self.released

    @property
    def leaving(self) -> int | None:
        return self.added


@public("exactqp.study")
@dataclass(frozen=True)
class PrimalRun(Presentable):
    """A run of the primal active-set method.

    Attributes
    ----------
    status : Status
        "optimal", "infeasible", "unbounded", "cycled" or "limit".
    steps : list of Pivot
        One for each pivot. A run that cycles ends with its first lap.
    cycle : list of Pivot
        The steps of that lap, or an empty list.
    result : Result or None
        The checked answer, if the run has reached one.
    start : Pivot or None
        The first point and working set. An infeasible problem has none.
    names : tuple of str
        The name of each constraint.
    rules : str
        The pricing rule and the rule for ties.
    cycle_proved : bool
        Whether the run is proved to cycle for ever, as it is under the built-in rules. A rule of
        your own may have a memory. It is assumed to cycle after 300 degenerate pivots in a row.
    start_reading : str
        "point" or "working set", if `start` was given: how it was read.
    complete : bool
        False if a limit came first.
    """

    status: Status
    steps: list[Pivot]
    cycle: list[Pivot]
    result: Result | None
    start: Pivot | None
    names: tuple[str, ...]
    rules: str
    problem: Problem = field(repr=False, compare=False)
    cycle_proved: bool = False
    start_reading: str = field(default="", compare=False)

    @property
    def complete(self) -> bool:
        return self.status != Status.LIMIT

    def __repr__(self) -> str:
        assumed = ", assuming a rule with no memory" if self._is_cycle_assumed else ""
        return f"<PrimalRun: {self.status} after {counted(len(self.steps), 'pivot')}{assumed}>"

    @property
    def _is_cycle_assumed(self) -> bool:
        return bool(self.cycle) and not self.cycle_proved

    def to_json(self) -> dict[str, Any]:
        keys = ("status", "x", "objective", "row_duals", "bound_duals", "ray")
        result = self.result and {key: getattr(self.result, key) for key in keys}
        shown = {key: value for key, value in vars(self).items() if key != "problem"}
        return plain(shown | {"result": result, "complete": self.complete})  # type: ignore[no-any-return]

    def tables(self) -> list[Table]:
        stalls = sum(step.degenerate for step in self.steps)
        facts = [("status", str(self.status)), ("rules", self.rules)]
        facts.append(("pivots", f"{len(self.steps):,}, of which {stalls:,} degenerate"))
        if self.cycle:
            first, last = self.cycle[0].number, self.cycle[-1].number
            facts.append(("cycle", f"{len(self.cycle)} pivots, from step {first} to step {last}"))
        if self._is_cycle_assumed:
            facts.append(("assumed", ASSUMPTION))
        if self.start_reading:
            facts.append(("start", f"read as a {self.start_reading}"))
        if self.result is not None:
            if self.result.objective is not None:
                facts += [
                    ("objective", brief(self.result.objective, 50)),
                    ("x", repr(self.result.x)),
                ]
            if self.result.ray is not None:
                facts.append(("ray", repr(self.result.ray)))
            facts.append(("checks", "certificate verified"))
        if self.start is None:
            return [Table("", (), facts)]
        columns = ("#", "step", "t", "objective", "working set", "")
        return [
            Table("", columns, list(map(self._line, [self.start, *self.steps]))),
            Table("", (), facts),
        ]

    def _line(self, step: Pivot) -> tuple[str, ...]:
        working = "{" + listed([self.names[k] for k in step.working_set]) + "}"
        if not step.number:
            return "", "start", "", brief(step.objective), working, ""
        marks = {
            "degenerate": step.degenerate,
            "tie": len(step.ties) > 1,
            "cycle": self.cycle and step.number >= self.cycle[0].number,
        }
        return (
            str(step.number),
            describe(step.released, step.added, self.names),
            *map(brief, (step.t, step.objective)),
            working,
            ", ".join(mark for mark, holds in marks.items() if holds),
        )


def primal(
    problem: Problem,
    pricing: Any = "dantzig",
    ties: Any = "lowest-index",
    start: Any = None,
    *,
    point: Any = None,
    working_set: Any = None,
    max_steps: int | None = None,
    time_limit: float | None = None,
    progress: Callable[[str], None] | None = None,
) -> PrimalRun:
    """Run the primal active-set method in exact arithmetic, on any convex problem.

    On an LP that starts at a vertex, it is the simplex method, pivot for pivot. Its invariants are
    checked at every step.

    Parameters
    ----------
    problem : Problem
    pricing : {"dantzig", "bland", "steepest-edge"} or callable
        It chooses the constraint to release. A callable is given a `Choice`, and returns an index.
    ties : {"lowest-index", "largest-pivot", "lexicographic"} or callable
        It chooses among the constraints that tie in the ratio test.
    start : array_like, or collection of int or str, optional
        Either of the next two. A list that could be both is a point if it is feasible. The run's
        ``start_reading`` says which it was taken for.
    point : array_like, optional
        A feasible point to start at. The default is the origin if that is feasible, and otherwise
        a point that is found for it.
    working_set : collection of int or str, optional
        The constraints that are held at the start, by index or name. Indices count the variables,
        and then the rows.
    max_steps : int, optional
    time_limit : float, optional
        The pivots, or seconds, after which the status is "limit".
    progress : callable, optional
        Called with a line of text at each pivot.

    Returns
    -------
    PrimalRun

    Examples
    --------
    >>> from exactqp import gallery, study
    >>> run = study.primal(gallery.load("beale"))
    >>> print(run.status, len(run.cycle))
    cycled 6
    >>> study.primal(gallery.load("beale"), pricing="bland").result
    <Result: optimal, objective -1/20>
    """
    began, problem = time.perf_counter(), as_problem(problem)
    require_count("max_steps", max_steps or 0)
    rules = chosen_rules(pricing, ties)
    names, label = (
        problem.variable_names + problem.row_names,
        "/".join(map(rule_name, (pricing, ties))),
    )
    origin = chosen_start(problem, start, point, working_set)
    reading = "" if start is None else origin.kind
    nothing = PrimalRun(Status.LIMIT, [], [], None, None, names, label, problem, False, reading)
    return within_limit(
        partial(_whole_run, nothing, rules, origin, max_steps, began),
        partial(_with_pivots, nothing),
        size_of(problem),
        time_limit,
        progress,
        stays=not all(map(is_built_in, rules)),
    )


def _whole_run(
    nothing: PrimalRun,
    rules: tuple[Rule, Rule],
    start: StartChoice,
    max_steps: int | None,
    began: float,
) -> PrimalRun:
    """It publishes the start, and then each pivot."""
    problem, run = nothing.problem, _Pivoting(*rules, max_steps)
    try:
        first = first_state(problem, start)
        result = first if isinstance(first, Result) else run.follow(first)
    except StepLimit:
        return _with_pivots(nothing, run.pivots)
    found = _with_pivots(nothing, run.pivots)
    if result is None:
        proved = all(map(is_built_in, rules))
        return replace(found, status=Status.CYCLED, cycle=run.cycle, cycle_proved=proved)
    verify(problem, result)
    result = result.described(
        route="primal",
        seconds=time.perf_counter() - began,
        steps=len(found.steps),
        checks=run.monitor.counts,
        _labels=labels(problem),
    )
    return replace(found, status=result.status, result=result)


def _with_pivots(run: PrimalRun, pivots: list[Pivot]) -> PrimalRun:
    return replace(run, start=pivots[0] if pivots else None, steps=pivots[1:])


class _Pivoting:
    """`pivots` begins with the start."""

    def __init__(self, pricing: Rule, ties: Rule, max_steps: int | None) -> None:
        self.rules, self.max_steps, self.monitor = (pricing, ties), max_steps, Monitor()
        self.pivots: list[Pivot] = []
        self.cycle: list[Pivot] = []

    def follow(self, at: State) -> Result | None:
        """None if the run cycles."""
        reset_rules(*self.rules)
        self._record(at, None)
        patience = 0 if all(map(is_built_in, self.rules)) else PATIENCE
        # Only degenerate pivots can lead back, so these cover the stall in hand.
        seen, stalled, lap = {at.key: 0}, 0, None
        for move in primal_method(at, *self.rules):
            if move.state is None:
                return Result(Status.UNBOUNDED, x=at.x, ray=move.edge.d)
            if (number := len(self.pivots)) - 1 == self.max_steps:
                raise StepLimit
            checkpoint("pivot {:,}", number)
            self._record(at := move.state, move)
            seen, stalled, lap = (
                (seen, stalled + 1, lap) if self.pivots[-1].degenerate else ({}, 0, None)
            )
            if (earlier := seen.setdefault(at.key, number)) != number:
                lap = lap or slice(earlier + 1, number + 1)
                if stalled >= patience:
                    self.cycle, self.pivots = self.pivots[lap], self.pivots[: lap.stop]
                    return None
        n, found = at.constraints.n, at.multipliers or {}
        duals = spread(Vector.of(found.values()), found, len(at.constraints.names))
        return Result(Status.OPTIMAL, at.x, self.pivots[-1].objective, duals[n:], duals[:n])

    def _record(self, at: State, move: PrimalStep | None) -> None:
        number = len(self.pivots)
        value = to_fraction(self.monitor.check(number, at))
        state = at.x, value * sense_of(at.constraints.problem), tuple(at.working)
        if move is None:
            self.pivots.append(Pivot(0, None, None, Fraction(0), False, (), *state))
        else:
            t, ties = to_fraction(move.t), () if move.added is None else move.edge.ties
            self.pivots.append(
                Pivot(number, move.edge.released, move.added, t, not t, ties, *state)
            )
        publish(self.pivots[-1])
