"""How degenerate a problem is at its exact solution, and along the way there."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from typing import Any

from .._analysis.degeneracy import PointFacts as PointFacts
from .._analysis.degeneracy import SolutionFacts as SolutionFacts
from .._analysis.degeneracy import point_facts, solution_facts
from .._core.decimals import brief
from .._core.numbers import to_fraction
from .._core.pickling import public
from .._core.vector import Vector
from .._methods.primal.start import feasible_point
from .._methods.primal.state import Constraints
from .._model.display.presentable import Presentable, Table
from .._model.display.terms import listed
from .._model.input.arguments import warn_unused
from .._model.lq import Layout
from .._model.problem import Problem, as_problem, sense_of, size_of
from .._model.result import Status
from .._model.steps import Kind, Record, Step, tied
from .._runtime.callbacks import is_users
from .._runtime.clock import TimeUp, publish, shared_progress
from .._runtime.guard import within_limit
from .._solve import solve_quietly
from .._solve.routes import plain_answer
from ..rules import Rules


@public("exactqp.study")
@dataclass
class RunFacts:
    """Events are given by their step numbers. `bits` is the longest number of each step."""

    steps: int = 0
    removals: int = 0
    zero_steps: list[int] = field(default_factory=list)
    ties: list[int] = field(default_factory=list)
    exchanges: list[int] = field(default_factory=list)
    returning_rows: list[int] = field(default_factory=list)
    bits: list[int] = field(default_factory=list)

    @staticmethod
    def of(problem: Problem, rules: Rules | None, **options: Any) -> "RunFacts":
        facts, entries = RunFacts(), Counter[int]()

        def note(step: Record) -> None:
            if not isinstance(step, Step):
                entries.update(row for row in step.working_set if row not in entries)
                return
            facts.steps += 1
            facts.removals += step.removed is not None
            moves = step.kind not in (Kind.PURGE, Kind.INFEASIBLE)
            events = (
                (facts.zero_steps, moves and not step.t),
                (facts.ties, tied(step)),
                (facts.exchanges, step.kind == Kind.EXCHANGE),
            )
            for numbers, happened in events:
                if happened:
                    numbers.append(step.number)
            if step.kind == Kind.ADD:
                entries[step.p] += 1
            parts = (part for v in (*step.x, *step.y) for part in v.as_integer_ratio())
            facts.bits.append(max(part.bit_length() for part in parts))

        result = solve_quietly(problem, rules=rules, on_record=note, keep_trace=False, **options)
        if result.status == Status.LIMIT:
            raise TimeUp
        facts.returning_rows = [row for row, count in entries.items() if count > 1]
        return facts


@public("exactqp.study")
@dataclass(frozen=True)
class Degeneracy(Presentable):
    """How degenerate a problem is.

    Attributes
    ----------
    status : Status
        That of the problem.
    row_names : tuple of str
        The names of the dual method's rows, by which the other fields count.
    solution : SolutionFacts or None
        The active rows (``tight``), their rank, LICQ, strict complementarity and uniqueness.
    run : RunFacts or None
        The zero steps, ties and exchanges of the dual method.
    point : PointFacts or None
        The active rows and their rank at the point that was asked about.
    """

    status: Status
    row_names: tuple[str, ...]
    solution: SolutionFacts | None
    run: RunFacts | None
    point: PointFacts | None = None

    @property
    def complete(self) -> bool:
        """False if the time limit came first."""
        return self.status != Status.LIMIT

    def tables(self) -> list[Table]:
        tables = [Table("", (), [("status", self.status)])]
        if (point := self.point) is not None:
            facts = [
                ("x", repr(point.x)),
                ("optimal", _yes(point.optimal)),
                ("a vertex", _yes(point.vertex)),
            ]
            facts.append(("degenerate", _yes(not point.licq)))
            tables.append(
                Table(
                    "At the point", (), facts if self.solution else facts + self._active_rows(point)
                )
            )
        if self.solution is not None:
            tables.append(Table("At the solution", (), self._solution_rows(self.solution)))
        if (run := self.run) is not None:
            growth = (
                f"{run.bits[0]} at first, {max(run.bits)} at most, {run.bits[-1]} at last"
                if run.bits
                else ""
            )
            rows = [
                ("steps", f"{run.steps}, of which {run.removals} remove a row"),
                ("zero steps", _counted(map("step {}".format, run.zero_steps))),
                ("ties", _counted(map("step {}".format, run.ties))),
                ("exchanges", _counted(map("step {}".format, run.exchanges))),
                ("rows that return", self._named(run.returning_rows)),
                ("bits in a number", growth or "no step was needed"),
            ]
            tables.append(Table("Along the run", (), rows))
        return tables

    def _weights(self, by_row: dict[int, Fraction]) -> str:
        return listed([f"{self.row_names[p]}: {brief(v)}" for p, v in by_row.items() if v])

    def _active_rows(self, at: SolutionFacts | PointFacts) -> list[Any]:
        rows = [("active rows", self._named(at.tight)), ("their rank", str(at.rank))]
        rows += [("dependency", self._weights(d)) for d in at.dependencies[:5]]
        if len(at.dependencies) > 5:
            rows.append(("", f"and {len(at.dependencies) - 5} more"))
        return [*rows, ("LICQ", "holds" if at.licq else "fails")]

    def _solution_rows(self, at: SolutionFacts) -> list[tuple[str, object]]:
        rows = [
            *self._active_rows(at),
            ("strict complementarity", "holds" if at.strict_complementarity else "fails"),
            ("always weakly active", self._named(at.weakly_active)),
            ("x", f"{at.x!r}, unique" if at.x_unique else repr(at.x)),
        ]
        if not at.x_unique:
            rows.append(("a second x", repr(at.second_x)))
        rows.append(
            (
                "multipliers",
                self._weights(at.multipliers) + ("; unique" if at.multipliers_unique else ""),
            )
        )
        if at.second_multipliers is not None:
            rows.append(("second multipliers", self._weights(at.second_multipliers)))
        for name, value in (("slack", at.smallest_slack), ("multiplier", at.smallest_multiplier)):
            rows.append((f"smallest nonzero {name}", "none" if value is None else brief(value)))
        return rows

    def _named(self, rows: list[int]) -> str:
        return _counted(self.row_names[p] for p in rows)


def degeneracy(
    problem: Problem,
    *,
    rules: Rules | None = None,
    run: bool = True,
    progress: Callable[[str], None] | None = None,
    at: Any = None,
    time_limit: float | None = None,
) -> Degeneracy:
    """Find how degenerate a problem is at its exact solution, or at any feasible point.

    Parameters
    ----------
    problem : Problem
    rules : Rules, optional
    run : bool
        Whether to follow the dual method on its way to the solution, too.
    progress : callable, optional
        Called with a line of text now and then.
    at : array_like, optional
        Describe this feasible point instead. Its numbers are taken exactly.
    time_limit : float, optional
        The seconds after which the study stops with the status "limit". The parts that were
        finished by then are kept.

    Returns
    -------
    Degeneracy

    Examples
    --------
    >>> from exactqp import gallery, study
    >>> point = study.degeneracy(gallery.load("beale"), at=[0, 0, 0, 0]).point
    >>> len(point.tight), point.rank, point.optimal
    (6, 4, False)
    """
    problem = as_problem(problem)
    x = None if at is None else feasible_point(Constraints(problem), "at", at)
    warn_unused("no run is followed", rules=rules and (x is not None or not run))
    nothing = Degeneracy(Status.LIMIT, Layout(problem).names, None, None)
    return within_limit(
        partial(_study, problem, nothing, x, rules, run),
        lambda findings: findings[-1] if findings else nothing,
        size_of(problem),
        time_limit,
        progress,
        stays=is_users(rules),
    )


def _study(
    problem: Problem, found: Degeneracy, x: Vector | None, rules: Rules | None, run: bool
) -> Degeneracy:
    """Add one part after another to `found`, and publish it each time."""
    layout, result = Layout(problem), plain_answer(problem)
    status, optimal = result.status, result.status == Status.OPTIMAL
    if x is not None:
        value = Constraints(problem).objective(x) * sense_of(problem)
        optimal = optimal and to_fraction(value) == result.objective
        publish(found := replace(found, point=point_facts(layout, x, optimal)))
        result = replace(result, x=x)
    if optimal:
        publish(found := replace(found, solution=solution_facts(layout, result)))
    if run and x is None and status != Status.NONCONVEX:
        found = replace(found, run=RunFacts.of(problem, rules, progress=shared_progress()))
    return replace(found, status=status)


def _yes(holds: bool) -> str:
    return "yes" if holds else "no"


def _counted(items: Iterable[str]) -> str:
    items = list(items)
    return f"{len(items)}: {listed(items)}" if items else "none"
