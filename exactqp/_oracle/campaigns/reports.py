"""The files of one saved failure. Its text report leads to all the others."""

import json
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from ..._io.dispatch import read, write
from ..._io.files import write_text
from ..._io.problem_json import parse_json, problem_document
from ..._model.display.markup import plain_table
from ..._model.display.terms import problem_lines
from ..._model.problem import Problem, stated_view
from ..._solve import solve_quietly
from ..judging.claims import claim_document, stored_claim
from ..judging.verdicts import Tolerances, rank_of
from ..solvers.adapters import Facts
from ..solvers.calls import calls_of
from ..solvers.commands import command_line
from ..solvers.programs import query_line
from .failures import Failure, as_it_was
from .outcomes import Answers, Outcome, Standard, status_word
from .reproducer import reproducer
from .store import FOLDERS, Store, write_json

_LITERALS = ("true", "false", "null", "nan", "infinity")


class Subject(NamedTuple):
    """A solver under test, with its campaign."""

    solver: Any
    facts: Facts
    standard: Standard
    store: Store


def save(subject: Subject, outcome: Outcome, failure: Failure) -> None:
    solver, facts, standard, store = subject
    file, answer, claim, notes = (store.path(outcome, folder) for folder in FOLDERS)
    text, script = file.with_suffix(".txt"), file.with_suffix(".py")
    (*earlier, problem), report = failure.run.problems, failure.report
    *before, last = map(claim_document, failure.answers.claims)
    if earlier:
        cold = failure.answers.cold.get(len(earlier))
        last |= {"before": list(zip(map(problem_document, earlier), before, strict=True))}
        last |= {"cold": claim_document(cold)} if cold else {}
    write(problem, file)
    write(report.reference, answer)
    write_json(claim, last)
    name, seconds = store.settings["solver"], store.settings["time_limit"]
    write_text(
        script, [reproducer(failure, solver, name, facts, standard.test, seconds, script.parent)]
    )
    calls = calls_of(failure.run.problems)
    write_text(
        query := file.with_suffix(".query"), (query_line(c, facts.options, True) for c in calls)
    )
    entry = {key: getattr(outcome, key) for key in ("case", "family", "name", "verdict")}
    entry |= {"severity": report.severity, "solver_status": status_word(report.claim)}
    entry |= {"explanation": report.explanation, "variables": problem.n, "rows": problem.m}
    entry |= {"steps": len(earlier) + 1, "warm_only": failure.warm_only, "note": failure.note}
    entry |= {"cause": report.cause.to_json()} if report.cause else {}
    paths = {
        "report": text,
        "reproducer": script,
        "file": file,
        "answer": answer,
        "claim": claim,
        "query": query,
    }
    entry |= {key: str(path) for key, path in paths.items()}
    words = (
        [store.settings.get("python", "python"), str(script)]
        if earlier
        else _audit_command(store.settings, file)
    )
    entry["command"] = command_line(words)
    write_json(notes, entry)
    write_text(text, _account(entry, subject, failure))


def judged_again(subject: Subject, outcome: Outcome, failure: Failure) -> Failure:
    """Return the saved shrunk case, if its fault is still as serious as the whole one's."""
    file, claim = (subject.store.path(outcome, k, earlier=True) for k in ("failures", "claims"))
    if not (file.exists() and claim.exists()):
        return failure
    last = json.loads(claim.read_bytes())
    before = last.get("before", [])
    problems = [*(parse_json(json.dumps(problem), None) for problem, _ in before), read(file)]
    problems = [problem.rounded() for problem in problems]
    cold = {len(before): stored_claim(last["cold"])} if "cold" in last else {}
    answers = Answers([*(stored_claim(each) for _, each in before), stored_claim(last)], cold)
    run = failure.run._replace(problems=problems, answers=list(map(solve_quietly, problems)))
    small = as_it_was(run, answers, subject.standard)
    same = small.report.verdict == outcome.verdict
    # The small case has not been explained under the new tolerances.
    is_kept = same and rank_of(small.report.severity) >= outcome.rank and not outcome.cause
    return small if is_kept else failure


def _account(entry: dict[str, Any], subject: Subject, failure: Failure) -> Iterator[str]:
    solver = subject.facts.version or subject.store.settings["solver"]
    yield f"{solver}: {entry['verdict']} ({entry['severity']})\n\n"
    shown = [
        (key, value) for key, value in entry.items() if value and key not in ("report", "cause")
    ]
    ours = subject.facts.our_settings
    shown.append(("options", subject.facts.options or ("none of yours" if ours else "none")))
    yield plain_table((), shown + [("set by exactqp", dict(ours))] * bool(ours))
    lines = list(map(_whole_lines, failure.run.problems))
    yield "\n\nThe problem. Each decimal stands for the nearest binary64 number.\n"
    yield plain_table((), lines[0])
    for step, (old, new) in enumerate(pairwise(lines), 1):
        gone = [
            ("no longer", text)
            for label, text in old
            if label == "bound" and (label, text) not in new
        ]
        changes = gone + [line for line in new if line not in old]
        yield f"\n\nUpdate {step}\n{plain_table((), changes) or 'Nothing changes.'}"
    yield f"\n\n{failure.report}\n"


def _whole_lines(problem: Problem) -> list[tuple[str, str]]:
    names = problem.row_names, problem.variable_names
    return problem_lines(stated_view(problem), problem.maximize, *names, whole=True)


def _audit_command(settings: dict[str, Any], file: Path) -> list[str]:
    usual = vars(Tolerances())
    words = ["exactqp", "audit", str(file), "--solver", settings["solver"]]
    words += ["--time-limit", f"{settings['time_limit']:g}"]
    words += ["--explain"] if settings.get("explain") else []
    for key in ("arithmetic", "python"):
        words += [f"--{key}", settings[key]] if key in settings else []
    for key, value in settings["options"].items():
        bare = isinstance(value, str) and value.isidentifier() and value.lower() not in _LITERALS
        words += ["--option", f"{key}={value if bare else json.dumps(value)}"]
    for key, value in settings["tolerances"].items():
        if value != usual[key]:
            words += ["--tolerance", f"{key}={value}"]
    for key, value in settings.get("promise", {}).items():
        words += ["--promise", f"{key}={value}"]
    return words
