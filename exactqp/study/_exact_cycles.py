"""Search for problems on which a rule makes the primal method cycle in exact arithmetic."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .._core.errors import InputError
from .._core.pickling import public
from .._io.problem_json import problem_document
from .._model.display.presentable import Presentable, Table, plain
from .._model.display.terms import problem_lines
from .._model.problem import Problem, stated_view
from .._oracle.cases.shrink import shrink_exactly
from ._primal import PrimalRun, primal


@public("exactqp.study")
@dataclass(frozen=True)
class ExactCycle(Presentable):
    """From `first_step` on, the `run` on this `problem` repeats with this `period`."""

    source: str
    problem: Problem
    first_step: int
    period: int
    run: PrimalRun

    def to_json(self) -> dict[str, Any]:
        return plain(vars(self) | {"problem": problem_document(self.problem)})  # type: ignore[no-any-return]

    def tables(self) -> list[Table]:
        problem = self.problem
        lines = problem_lines(
            stated_view(problem), problem.maximize, problem.row_names, problem.variable_names
        )
        return [Table(f"A cycle from {self.source}", (), lines), *self.run.tables()]


class ExactSearch:
    def __init__(self, pricing: Any, ties: Any) -> None:
        self.rules = pricing, ties

    def cycles(self, problem: Problem) -> bool:
        return bool(primal(problem, *self.rules).cycle)

    def shrunk(
        self, problem: Problem, budget: int, progress: Callable[[str], None] | None
    ) -> ExactCycle:
        def still_cycles(candidate: Problem) -> bool:
            try:
                return self.cycles(candidate)
            except InputError:
                return False  # an edit of P has made it nonconvex

        start = primal(problem, *self.rules).start
        assert start is not None
        small = shrink_exactly(problem, still_cycles, start.x, budget, progress)
        if not (run := primal(small, *self.rules)).cycle:
            raise InputError(
                "the cycle does not repeat, so the rule must differ from run to run; if it has a "
                "memory, give it a method reset(), which every run calls first"
            )
        return ExactCycle(
            problem.name or "the given problem", small, run.cycle[0].number, len(run.cycle), run
        )
