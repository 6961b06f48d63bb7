"""How degenerate a problem is at its exact solution, and along the way there."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from .._display.presentable import Presentable, Table
from .._display.terms import listed
from .._intake.lq import Layout
from .._intake.problem import Problem, as_problem
from .._records.numbers import brief
from .._results.result import Status
from .._results.steps import Kind, Record, Step, tied
from .._solve import solve
from .._solve.degeneracy import SolutionFacts, solution_facts
from ..rules import Rules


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
            facts.zero_steps += [step.number] * (moves and not step.t)
            facts.ties += [step.number] * tied(step)
            facts.exchanges += [step.number] * (step.kind == Kind.EXCHANGE)
            entries.update([step.p] * (step.kind == Kind.ADD))
            parts = (part for v in (*step.x, *step.y) for part in v.as_integer_ratio())
            facts.bits.append(max(part.bit_length() for part in parts))

        solve(problem, rules=rules, on_record=note, keep_trace=False, **options)
        facts.returning_rows = [row for row, count in entries.items() if count > 1]
        return facts


@dataclass(frozen=True)
class Degeneracy(Presentable):
    status: Status
    row_names: tuple[str, ...]
    solution: SolutionFacts | None
    run: RunFacts | None

    def tables(self) -> list[Table]:
        tables = [Table("", (), [("status", self.status)])]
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

    def _solution_rows(self, at: SolutionFacts) -> list[tuple[str, object]]:
        def weights(by_row: dict[int, Fraction]) -> list[str]:
            return [f"{self.row_names[p]}: {brief(v)}" for p, v in by_row.items() if v]

        rows: list[tuple[str, object]] = [
            ("tight rows", self._named(at.tight)),
            ("their rank", at.rank),
            *(("dependency", listed(weights(d))) for d in at.dependencies[:5]),
            *[("", f"and {len(at.dependencies) - 5} more")] * (len(at.dependencies) > 5),
            ("LICQ", "holds" if at.licq else "fails"),
            ("strict complementarity", "holds" if at.strict_complementarity else "fails"),
            ("always weakly active", self._named(at.weakly_active)),
            ("x", repr(at.x) + ", unique" * at.x_unique),
        ]
        rows += [("a second x", repr(at.second_x))] * (not at.x_unique)
        rows.append(
            ("multipliers", listed(weights(at.multipliers)) + "; unique" * at.multipliers_unique)
        )
        if at.second_multipliers is not None:
            rows.append(("second multipliers", listed(weights(at.second_multipliers))))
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
) -> Degeneracy:
    """Study the exact solution, and with `run` the dual method's way to it."""
    problem = as_problem(problem)
    layout, result = Layout(problem), solve(problem, progress=progress)
    solution = solution_facts(layout, result) if result.status == Status.OPTIMAL else None
    run = run and result.status != Status.NONCONVEX
    facts = RunFacts.of(problem, rules, progress=progress) if run else None
    return Degeneracy(result.status, layout.names, solution, facts)


def _counted(items: Iterable[str]) -> str:
    items = list(items)
    return f"{len(items)}: {listed(items)}" if items else "none"
