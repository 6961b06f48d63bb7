"""Pivot rules compared over families of problems, in exact arithmetic."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any, NamedTuple

from .._core.limits import require_count
from .._core.pickling import public
from .._methods.primal.rules import PRICING, TIES
from .._methods.primal.selection import wants_primal
from .._model.display.markup import csv_table
from .._model.display.presentable import Presentable, Table
from .._model.input.arguments import listed
from .._model.problem import Problem, as_problem
from .._runtime.callbacks import rule_name
from ..generators import FAMILIES
from ..rules import ENTERING, LEAVING, Rules
from ._degeneracy import RunFacts
from ._degenerate_lps import LP_FAMILIES, primal_case
from ._primal import primal


class Line(NamedTuple):
    """Means over the cases, and the most steps of any."""

    family: str
    rule: str
    steps: float
    removals: float
    zero_steps: float
    most_steps: int


class PrimalLine(NamedTuple):
    """Mean pivots over the cases, and how many of the cases cycle. Those count up to one lap."""

    family: str
    rule: str
    pivots: float
    degenerate_pivots: float
    cycles: int
    most_pivots: int


@public("exactqp.study")
@dataclass(frozen=True)
class RuleComparison(Presentable):
    """One of `lines` for each family and rule, over so many `cases`."""

    cases: int
    lines: list[Any]

    def tables(self) -> list[Table]:
        rows = [[f"{v:.2f}" if isinstance(v, float) else v for v in line] for line in self.lines]
        columns = [name.replace("_", " ") for name in self.lines[0]._fields]
        title = f"Means over {self.cases} cases of each family" if self.cases > 1 else ""
        return [Table(title, columns, rows)]

    def to_csv(self) -> str:
        """Return the table as CSV."""
        return csv_table(self.lines[0]._fields, self.lines)


def compare_rules(
    families: Any = None,
    rules: Mapping[str, Any] | Sequence[Any] | None = None,
    *,
    problems: Any = None,
    cases: int = 20,
    seed: int = 0,
    n: int | None = None,
    progress: Callable[[str], None] | None = None,
    method: str | None = None,
) -> RuleComparison:
    """Run several pivot rules on the same cases, in exact arithmetic.

    Parameters
    ----------
    families : sequence of str, optional
        The families of the seeded cases, as in `cycles`. Rules or problems may stand here instead.
    rules : sequence or mapping, optional
        The rules, perhaps under names of your own. The default is all the built-in ones. For the
        dual method, each is a `Rules` or an entering rule. For the primal method, each is a pricing
        rule, a pair (pricing, ties), or a name such as "dantzig/lexicographic".
    problems : sequence or mapping of Problem, optional
        Your own problems, in place of the families.
    cases, seed : int
        How many cases of each family to run, and which.
    n : int, optional
        Their number of variables.
    progress : callable, optional
        Called with a line of text for each family and rule.
    method : {"dual", "primal"}, optional
        The default is "primal" if the rules name it, or if there are LPs and no rules.

    Returns
    -------
    RuleComparison

    Examples
    --------
    >>> from exactqp import gallery, study
    >>> found = study.compare_rules(problems=[gallery.load("beale")], rules=["dantzig", "bland"])
    >>> [(line.rule, line.cycles) for line in found.lines]
    [('dantzig', 1), ('bland', 0)]
    """
    require_count("cases", cases, least=1)
    require_count("seed", seed)
    first = listed(families)
    if rules is None and first and all(_is_rule(item) for item in first):
        rules, first = families, []
    elif problems is None and first and not any(isinstance(item, str) for item in first):
        problems, first = families, []
    own = _by_name(problems, lambda problem: as_problem(problem).name or "problem")
    groups = {name: [as_problem(problem)] for name, problem in own.items()}
    given = _by_name(rules, _rule_name)
    if method is None and given:
        method = next(filter(None, map(_method_of, given.values())), "dual")
    if is_primal := wants_primal(method, [] if first else [group[0] for group in groups.values()]):
        given = given or {f"{a}/{b}": (a, b) for a in PRICING for b in TIES}
    for family in first or ([] if own else list(LP_FAMILIES if is_primal else FAMILIES)):
        groups[family] = [primal_case(family, seed, k, n) for k in range(cases)]
    lines = []
    for family, group in groups.items():
        for name, rule in (given or dict(ENTERING)).items():
            if progress is not None:
                progress(f"{family}, {name}")
            lines.append((_primal_line if is_primal else _dual_line)(family, name, group, rule))
    return RuleComparison(max(map(len, groups.values())), lines)


def _dual_line(family: str, name: str, problems: list[Problem], rule: Any) -> Line:
    rules = rule if isinstance(rule, Rules) else Rules(rule)
    runs = [RunFacts.of(problem, rules) for problem in problems]
    steps, removals = [run.steps for run in runs], fmean(run.removals for run in runs)
    return Line(
        family, name, fmean(steps), removals, fmean(len(run.zero_steps) for run in runs), max(steps)
    )


def _primal_line(family: str, name: str, problems: list[Problem], rule: Any) -> PrimalLine:
    pair = rule.split("/") if isinstance(rule, str) and ":" not in rule else listed(rule)
    runs = [primal(problem, *pair) for problem in problems]
    pivots = [len(run.steps) for run in runs]
    degenerate = fmean(sum(step.degenerate for step in run.steps) for run in runs)
    return PrimalLine(
        family, name, fmean(pivots), degenerate, sum(bool(run.cycle) for run in runs), max(pivots)
    )


def _method_of(rule: Any) -> str | None:
    """None for a function of the user's own, which may be for either."""
    if isinstance(rule, tuple) or (isinstance(rule, str) and rule.partition("/")[0] in PRICING):
        return "primal"
    return "dual" if isinstance(rule, Rules) or rule in (*ENTERING, *ENTERING.values()) else None


def _is_rule(item: Any) -> bool:
    if isinstance(item, str):
        return item not in FAMILIES and (_method_of(item) is not None or ":" in item)
    return callable(item) or isinstance(item, Rules | tuple)


def _rule_name(rule: Any) -> str:
    if isinstance(rule, tuple):
        return "/".join(map(rule_name, rule))
    if isinstance(rule, Rules):
        leaving = "" if rule.leaving == Rules().leaving else f"/{_rule_name(rule.leaving)}"
        return _rule_name(rule.entering) + leaving + ("/purge" if rule.purge else "")
    return rule_name(rule, ENTERING | LEAVING)


def _by_name(items: Any, name_of: Callable[[Any], str]) -> dict[str, Any]:
    if isinstance(items, Mapping):
        return dict(items)
    named: dict[str, Any] = {}
    for number, item in enumerate(listed(items), 1):
        name = name_of(item)
        named[f"{name} {number}" if name in named else name] = item
    return named
