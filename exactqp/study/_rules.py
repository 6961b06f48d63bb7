"""Pivot rules compared over families of problems, in exact arithmetic."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

from .._display.markup import csv_table
from .._display.presentable import Presentable, Table
from .._intake.arguments import listed, require_count
from ..generators import FAMILIES, generate
from ..rules import ENTERING, Rules
from ._degeneracy import RunFacts


class Line(NamedTuple):
    """Means over the cases, and the most steps of any."""

    family: str
    rule: str
    steps: float
    removals: float
    zero_steps: float
    most_steps: int


@dataclass(frozen=True)
class RuleComparison(Presentable):
    cases: int
    lines: list[Line]

    def tables(self) -> list[Table]:
        rows = [[f"{v:.2f}" if isinstance(v, float) else v for v in line] for line in self.lines]
        columns = [name.replace("_", " ") for name in Line._fields]
        return [Table(f"Means over {self.cases} cases of each family", columns, rows)]

    def to_csv(self) -> str:
        return csv_table(Line._fields, self.lines)


def compare_rules(
    families: Sequence[str] | str | None = None,
    rules: Mapping[str, Rules] | None = None,
    *,
    cases: int = 20,
    seed: int = 0,
    n: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> RuleComparison:
    """Run each of the named `rules`, or each built-in entering rule, on the same seeded cases."""
    require_count("cases", cases, least=1)
    require_count("seed", seed)
    rules, lines = rules or {name: Rules(name) for name in ENTERING}, []
    for family in listed(families) or FAMILIES:
        problems = [generate(family, seed * 2**32 + k, n=n).problem for k in range(cases)]
        for name, rule in rules.items():
            if progress is not None:
                progress(f"{family}, {name}")
            runs = [RunFacts.of(problem, rule) for problem in problems]
            steps = [run.steps for run in runs]
            removals, zeros = (
                fmean(r.removals for r in runs),
                fmean(len(r.zero_steps) for r in runs),
            )
            lines.append(Line(family, name, fmean(steps), removals, zeros, max(steps)))
    return RuleComparison(cases, lines)
