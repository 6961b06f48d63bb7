"""Pivot rules compared over families of problems, in exact arithmetic."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any, NamedTuple

from .._display.markup import csv_table
from .._display.presentable import Presentable, Table
from .._intake.arguments import listed
from .._intake.problem import as_problem
from .._records.limits import require_count
from ..generators import FAMILIES, chosen_families, nth_case
from ..rules import ENTERING, LEAVING, Rules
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
        return [
            Table(f"Means over {self.cases} cases of each family" * (self.cases > 1), columns, rows)
        ]

    def to_csv(self) -> str:
        return csv_table(Line._fields, self.lines)


def compare_rules(
    families: Any = None,
    rules: Mapping[str, Any] | Sequence[Any] | None = None,
    *,
    problems: Any = None,
    cases: int = 20,
    seed: int = 0,
    n: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> RuleComparison:
    """Run each of the `rules`, or each built-in entering rule, on the same cases.

    A rule is a Rules object, or an entering rule or its name; they come in a list, or by name in a
    dict. The cases are seeded ones of the `families`, or your own `problems`, given the same way.
    """
    require_count("cases", cases, least=1)
    require_count("seed", seed)
    first = listed(families)
    if rules is None and first and all(_is_rule(item) for item in first):
        rules, first = families, []
    elif problems is None and first and not any(isinstance(item, str) for item in first):
        problems, first = families, []
    given = _by_name(rules or list(ENTERING), _rule_name)
    rules = {name: rule if isinstance(rule, Rules) else Rules(rule) for name, rule in given.items()}
    own = _by_name(problems, lambda problem: as_problem(problem).name or "problem")
    groups = {name: [as_problem(problem)] for name, problem in own.items()}
    for family in chosen_families(first) if first or not own else ():
        groups[family] = [nth_case([family], seed, k, n)[1].problem for k in range(cases)]
    lines = []
    for family, problems in groups.items():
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
    return RuleComparison(max(map(len, groups.values())), lines)


def _is_rule(item: Any) -> bool:
    if isinstance(item, str):
        return item not in FAMILIES and (item in ENTERING or ":" in item)
    return callable(item) or isinstance(item, Rules)


def _rule_name(rule: Any) -> str:
    if isinstance(rule, Rules):
        leaving = "" if rule.leaving == Rules().leaving else f"/{_rule_name(rule.leaving)}"
        return _rule_name(rule.entering) + leaving + "/purge" * rule.purge
    known = (name for name, built_in in (ENTERING | LEAVING).items() if rule == built_in)
    return rule if isinstance(rule, str) else next(known, getattr(rule, "__name__", repr(rule)))


def _by_name(items: Any, name_of: Callable[[Any], str]) -> dict[str, Any]:
    if isinstance(items, Mapping):
        return dict(items)
    named: dict[str, Any] = {}
    for number, item in enumerate(listed(items), 1):
        name = name_of(item)
        named[f"{name} {number}" if name in named else name] = item
    return named
