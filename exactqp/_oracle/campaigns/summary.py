"""The summary of one solver's campaign, with the most serious faults first."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby, zip_longest
from pathlib import Path
from typing import Any

from ..._core.pickling import public
from ..._execution.explaining.cause import KINDS
from ..._model.display.presentable import Presentable, Table
from ..._model.display.terms import listed
from ..cases.coverage import FORMS
from ..judging.verdicts import EXPLAIN_HINT, Severity, Verdict, rank_of
from .baseline import Baseline
from .outcomes import Outcome
from .reports import Subject
from .work import seconds_of


@public()
@dataclass(frozen=True)
class Campaign(Presentable):
    """The summary of a campaign.

    Attributes
    ----------
    settings : dict
        The solver, its options, and what decides the cases.
    cases, faults : int
        How many cases ran, and how many of them were faults.
    verdicts : dict of str to int
        How often each verdict was given.
    by_family : dict
        The same for each family.
    failures : list of dict
        The cases that were shrunk and saved, the most serious first. Each has its "severity", its
        text "report", its "reproducer" and its problem "file".
    reused : int
        How many verdicts came from an earlier run.
    note : str
    forms : dict of str to int
        How many cases had each form, such as "upper bound" or "no rows".
    severities : dict of str to int
        How many faults had each severity.
    groups : list of dict
        How many faults had each severity, verdict and status word of the solver's own; and, with
        `explain`, each "cause", "file" and "line".
    solver, promise : str
        The version of a solver that is known by name, and the stopping test that it was held to.
    new, mended : list of int or None
        Against a baseline: the cases whose fault is new or more serious, and those that are right
        now.
    worst : str or None
        The greatest severity among the faults; or, against a baseline, among the new ones.
    outcomes : list of tuple
        The lines of cases.jsonl.
    seconds : list of float
        The solver's own time for each of them; infinity where it is not known.
    causes : dict of str to int
        With `explain`, how many faults had each kind of cause.
    hint : str
        What else could be asked for.
    our_settings : dict
        The settings that our driver gave the solver, beside the user's options.
    """

    settings: dict[str, Any]
    cases: int
    faults: int
    verdicts: dict[str, int]
    by_family: dict[str, dict[str, int]]
    failures: list[dict[str, Any]]
    reused: int = 0
    note: str = ""
    forms: dict[str, int] = field(default_factory=dict)
    severities: dict[str, int] = field(default_factory=dict)
    groups: list[dict[str, Any]] = field(default_factory=list)
    solver: str = ""
    promise: str = ""
    new: list[int] | None = None
    mended: list[int] | None = None
    worst: str | None = None
    outcomes: list[Outcome] = field(default_factory=list, repr=False, compare=False)
    seconds: list[float] = field(default_factory=list, repr=False, compare=False)
    causes: dict[str, int] = field(default_factory=dict)
    hint: str = ""
    our_settings: dict[str, Any] = field(default_factory=dict)

    @property
    def judged(self) -> int:
        """How many cases the solver took, and had an exact answer to be judged by."""
        return sum(count for kind, count in self.verdicts.items() if Verdict(kind).is_judged)

    def tables(self) -> list[Table]:
        kinds, counts = list(self.verdicts), {**self.by_family, "all": self.verdicts}
        rows = [(name, *(row.get(kind, "·") for kind in kinds)) for name, row in counts.items()]
        counted = [f"{form}: {count:,}" for form, count in self.forms.items()]
        forms = list(zip_longest(*[iter(counted)] * 3, fillvalue=""))
        coverage = [
            Table("", ("family", *kinds), rows),
            Table("Forms covered, with the number of cases", (), forms),
        ]
        return self.findings() + [table for table in coverage if table.rows]

    def findings(self) -> list[Table]:
        """The tables of the faults alone."""
        title = f"{self.settings['solver']}: {self.faults:,} faults in {self.cases:,} cases"
        facts = [("severities", ", ".join(f"{n:,} {name}" for name, n in self.severities.items()))]
        facts += [("causes", ", ".join(f"{n:,} {kind}" for kind, n in self.causes.items()))]
        facts += [("solver", self.solver), ("promise", self.promise)]
        facts += [("set by exactqp", ", ".join(f"{k}={v}" for k, v in self.our_settings.items()))]
        for label, cases in (("new faults", self.new), ("mended", self.mended)):
            facts.append((label, "" if cases is None else listed(list(map(str, cases)), 20)))
        reused = f"{self.reused:,} verdicts of an earlier run" if self.reused else ""
        notes = [("reused", reused), ("note", self.note), ("hint", self.hint)]
        lines = Counter[tuple[str, str, str]]()
        for group in (group for group in self.groups if "cause" in group):
            place = f"{Path(group['file']).name}:{group['line'] or '?'}"
            lines[group["cause"], place, group["source"]] += group["cases"]
        groups = Counter[tuple[str, str, str]]()
        for group in self.groups:
            groups[group["severity"], _verdict(group), group["solver_status"]] += group["cases"]
        saved = [
            (each["severity"], _verdict(each), each["variables"], each["rows"], each["report"])
            for each in self.failures
        ]
        tables = [
            Table(title, (), [line for line in facts if line[1]]),
            Table("", ("severity", "verdict", "the solver says", "cases"), _with_counts(groups)),
            Table("", ("cause", "line", "source", "cases"), _with_counts(lines)),
            Table("", ("severity", "verdict", "variables", "rows", "read this"), saved),
            Table("", (), [line for line in notes if line[1]]),
        ]
        return [table for table in tables if table.rows]


def chosen(outcomes: Sequence[Outcome], keep: int, first: Sequence[Outcome] = ()) -> list[Outcome]:
    """The smallest faults of each group. Those that are `first` go before all others."""
    cases = {outcome.case for outcome in first}
    return [
        outcome
        for members in _groups(outcomes)
        for outcome in sorted(
            members, key=lambda o: (o.case not in cases, o.variables + o.rows + o.step, o.case)
        )[:keep]
    ]


def summary_of(
    subject: Subject,
    outcomes: list[Outcome],
    kept: list[Outcome],
    baseline: Baseline | None,
    remark: str,
) -> Campaign:
    store = subject.store
    failures = [entry for outcome in kept if (entry := store.saved(outcome))]
    failures.sort(key=lambda entry: -rank_of(entry["severity"]))
    notes = [remark, store.remark, *dict.fromkeys(entry["note"] for entry in failures)]
    if not any(Verdict(outcome.verdict).is_judged for outcome in outcomes):
        notes.append(f"no case could be judged; the first: {outcomes[0].explanation}")
    forms = Counter(form for outcome in outcomes for form in outcome.forms)
    severities = Counter(outcome.severity for outcome in outcomes)
    new, mended = baseline.compared(outcomes) if baseline else (outcomes, [])
    counting = {outcome.case for outcome in new}
    found = [outcome.severity for outcome in new]
    found += [entry["severity"] for entry in failures if entry["case"] in counting]
    keys = "severity", "verdict", "solver_status", "warm_only"
    unknown = {"claims": [{"seconds": float("inf")}]}
    causes = Counter(outcome.cause_and_line[0] for outcome in outcomes)
    may_explain = subject.facts.file and not store.settings.get("explain")
    return Campaign(
        store.settings,
        len(outcomes),
        sum(outcome.is_fault for outcome in outcomes),
        _counted(outcomes),
        {
            family: _counted([outcome for outcome in outcomes if outcome.family == family])
            for family in dict.fromkeys(outcome.family for outcome in outcomes)
        },
        failures,
        store.reused,
        "; ".join(filter(None, notes)),
        {form: forms[form] for form in FORMS if forms[form]},
        {severity.value: severities[severity] for severity in reversed(Severity)},
        [
            {key: getattr(members[0], key) for key in keys}
            | _cause_of(members[0])
            | {"cases": len(members)}
            for members in _groups(outcomes)
        ],
        subject.facts.version,
        str(subject.standard.test),
        [outcome.case for outcome in new] if baseline else None,
        [outcome.case for outcome in mended] if baseline else None,
        max(found, key=rank_of, default=None),
        outcomes,
        seconds_of([store.records.get(outcome.case, unknown) for outcome in outcomes]),
        {kind: causes[kind] for kind in KINDS if causes[kind]},
        EXPLAIN_HINT if may_explain and any(outcome.is_fault for outcome in outcomes) else "",
        dict(subject.facts.our_settings),
    )


def _cause_of(outcome: Outcome) -> dict[str, Any]:
    if (cause := outcome.cause) is None:
        return {}
    return {"cause": cause["kind"]} | {key: cause[key] for key in ("file", "line", "source")}


def _with_counts(counts: Counter[Any]) -> list[tuple[Any, ...]]:
    return [(*key, count) for key, count in counts.items()]


def _groups(outcomes: Sequence[Outcome]) -> list[list[Outcome]]:
    faults = sorted((o for o in outcomes if o.is_fault), key=lambda outcome: outcome.group)
    return [list(members) for _, members in groupby(faults, lambda outcome: outcome.group)]


def _counted(outcomes: list[Outcome]) -> dict[str, int]:
    counts = Counter(outcome.verdict for outcome in outcomes)
    return {verdict.value: counts[verdict] for verdict in Verdict if counts[verdict]}


def _verdict(entry: dict[str, Any]) -> str:
    return f"{entry['verdict']}{', warm only' if entry['warm_only'] else ''}"
