"""Search for problems on which another solver never ends."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from .._core.pickling import public
from .._io.problem_json import problem_document
from .._model.display.presentable import Presentable, Table, plain
from .._model.display.terms import problem_lines
from .._model.problem import Problem, stated_view
from .._oracle.campaigns.failures import SHRINK_SECONDS, as_it_was, shrunk
from .._oracle.campaigns.outcomes import Answers, Standard
from .._oracle.cases.sources import ProblemSequence
from .._oracle.judging.promise import promise_in_force
from .._oracle.judging.verdicts import Audit, Tolerances, Verdict
from .._oracle.solvers.runners import open_runner
from .._solve import solve_quietly


@dataclass(frozen=True)
class Hang(Presentable):
    source: str
    problem: Problem
    audit: Audit

    def to_json(self) -> dict[str, Any]:
        return plain(vars(self) | {"problem": problem_document(self.problem)})  # type: ignore[no-any-return]

    def tables(self) -> list[Table]:
        problem = self.problem
        lines = problem_lines(
            stated_view(problem), problem.maximize, problem.row_names, problem.variable_names
        )
        size = ("size", f"{problem.n} variables, {problem.m} rows")
        return [Table(f"A hang from {self.source}", (), [size, *lines]), *self.audit.tables()]


@public("exactqp.study")
@dataclass(frozen=True)
class Hangs(Presentable):
    solver: str
    tried: int
    found: list[Hang]

    def tables(self) -> list[Table]:
        facts = [
            ("solver", self.solver),
            ("problems tried", self.tried),
            ("hangs", len(self.found)),
        ]
        return [Table("", (), facts), *(table for hang in self.found for table in hang.tables())]


def hangs(
    solver: Any,
    options: Mapping[str, Any],
    problems: Iterable[Problem],
    keep: int,
    time_limit: float,
    progress: Callable[[str], None],
) -> Hangs:
    found: list[Hang] = []
    tried = 0
    with open_runner(solver, options) as runner:
        standard = Standard(Tolerances(), promise_in_force(None, runner.facts().test))
        for tried, given in enumerate(problems, 1):
            progress(f"problem {tried:,}, {len(found)} found")
            if (
                claim := runner.run(problem := given.rounded(), time_limit)
            ).failure == Verdict.HANG:
                run = ProblemSequence(
                    "", given.name or "the given problem", [problem], [solve_quietly(problem)]
                )
                whole = as_it_was(run, Answers([claim], {}), standard)
                small = shrunk(whole, runner, standard, time_limit, SHRINK_SECONDS, progress)
                if not small.note:
                    found.append(Hang(run.name, small.run.problems[0], small.report))
                if len(found) == keep:
                    break
    return Hangs(getattr(solver, "__qualname__", str(solver)), tried, found)
