"""The units of work of a campaign. Each is a pure function of the plan, so any executor will do."""

import hashlib
import json
import os
import socket
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import cloudpickle

from ..._core.errors import InputError
from ..._model.problem import Problem
from ..audit import with_cause
from ..cases.coverage import forms_of
from ..cases.sources import LeftOut, ProblemSequence, Source
from ..judging.claims import claim_document, stored_claim
from ..judging.promise import Promise, promise_in_force
from ..judging.verdicts import Tolerances, Verdict
from ..solvers.adapters import Facts
from ..solvers.calls import dense_arrays
from ..solvers.runner import Runner
from ..solvers.runners import make_runner
from .failures import Failure, as_it_was, shrunk
from .outcomes import Answers, Outcome, Standard, finding_of, status_word

Record = dict[str, Any]  # a line of claims.jsonl
# For each case, the solvers that are due. One with a record is judged again, and is not called.
Batch = Mapping[int, Mapping[int, Record | None]]


@dataclass(frozen=True)
class Plan:
    solvers: tuple[bytes, ...]  # each with its options, by cloudpickle, which can carry a lambda
    source: Source
    time_limit: float
    tolerances: Tolerances
    promise: Promise | None
    folder: str  # where the campaign was started, and relative paths begin
    shrink_seconds: float
    may_be_remote: bool
    explain: bool
    how: dict[str, Any]  # the further arguments of `make_runner`

    def standard(self, facts: Facts) -> Standard:
        return Standard(
            self.tolerances, promise_in_force(self.promise, facts.test), self.source.mixture.without
        )


_runners: dict[tuple[int, int, bytes], Runner] = {}


def close_runners(plan: Plan) -> None:
    for key in [key for key in _runners if key[0] == os.getpid() and key[2] in plan.solvers]:
        _runners.pop(key).close()


def _runner(plan: Plan, which: int) -> Runner:
    key = os.getpid(), threading.get_ident(), plan.solvers[which]
    if key not in _runners:
        # A remote worker never hears that a campaign is over, so it tidies up at the next.
        for stale in [k for k in list(_runners) if k[:2] == key[:2] and k[2] not in plan.solvers]:
            _runners.pop(stale).close()
        solver, options, _ = cloudpickle.loads(plan.solvers[which])
        folder = plan.folder if os.path.isdir(plan.folder) else None
        try:
            _runners[key] = make_runner(solver, options, folder, **plan.how)
        except InputError as error:
            if not plan.may_be_remote:
                raise
            raise InputError(
                f"a worker on {socket.gethostname()} cannot start the solver: {error}. Each worker "
                f"needs it installed, or at the same path; relative paths start from {plan.folder}"
            ) from None
    return _runners[key]


def introduce(plan: Plan, which: int) -> tuple[str, Facts]:
    """The solver's fingerprint, and what is known of it."""
    runner = _runner(plan, which)
    return runner.fingerprint(), runner.facts()


def run_cases(plan: Plan, batch: Batch) -> list[tuple[int, Outcome, Record]]:
    """For each solver and case, the outcome and the raw answers.

    Each stage takes the whole batch, which keeps its code in the processor's caches.
    """
    done, runs = [], {}
    for index, due in batch.items():
        try:
            runs[index] = plan.source.run(index)
        except InputError as error:
            if not plan.source.given:
                raise
            name = plan.source.name(index)
            verdict = Verdict.UNSUPPORTED if isinstance(error, LeftOut) else Verdict.NO_REFERENCE
            unread = Outcome(index, "files", name, verdict, str(error), 0, 0)
            done += [(which, unread, {"case": index, "claims": []}) for which in due]
    jobs = [(index, *each) for index in runs for each in batch[index].items()]
    asked = [
        _answers(record or _record(index, _ask(plan, which, runs[index])))
        for index, which, record in jobs
    ]
    for (index, which, record), answers in zip(jobs, asked, strict=True):
        run, runner = runs[index], _runner(plan, which)
        cold = None if record else partial(runner.run, time_limit=plan.time_limit)
        step, report, warm_only = finding_of(run, answers, plan.standard(runner.facts()), cold)
        if plan.explain:
            report = with_cause(report, runner, run.problems[: step + 1], plan.time_limit, True)
        problem, forms = run.problems[step], forms_of(run.problems[0], run.answers[0])
        facts = report.verdict.value, report.explanation, problem.n, problem.m, forms
        outcome = Outcome(index, run.family, run.name, *facts, report.severity)._replace(
            solver_status=status_word(report.claim),
            step=step,
            warm_only=warm_only,
            digest=digest(run.problems),
            cause=report.cause.to_json() if report.cause else None,
        )
        done.append((which, outcome, _record(index, answers)))
    return done


def digest(problems: Sequence[Problem]) -> str:
    """Return a hash of the numbers, which shows whether two campaigns met the same case."""
    arrays = (array + 0.0 for p in problems for array in dense_arrays(p).values())
    return hashlib.sha256(b"".join(array.tobytes() for array in arrays)).hexdigest()[:12]


def keep_case(plan: Plan, job: tuple[int, Outcome, Record, bool]) -> Failure:
    """The case to save: shrunk if the solver may be called, and otherwise as it was."""
    which, outcome, record, may_call = job
    run, runner = plan.source.run(outcome.case), _runner(plan, which)
    standard = plan.standard(runner.facts())
    failure = as_it_was(run, _answers(record), standard)
    if not may_call:
        failure = failure._replace(note="it was judged again from stored answers, and not shrunk")
    else:
        limits, kind = (plan.time_limit, plan.shrink_seconds), outcome.cause_and_line[0]
        failure = shrunk(failure, runner, standard, *limits, None, plan.source.updates, kind)
    report = with_cause(failure.report, runner, failure.run.problems, plan.time_limit, plan.explain)
    return failure._replace(report=report)


def _ask(plan: Plan, which: int, run: ProblemSequence) -> Answers:
    return Answers(_runner(plan, which).run_all(run.problems, plan.time_limit), {})


def _record(index: int, answers: Answers) -> Record:
    record: Record = {"case": index, "claims": list(map(claim_document, answers.claims))}
    if answers.cold:
        record["cold"] = {str(step): claim_document(c) for step, c in answers.cold.items()}
    return json.loads(json.dumps(record, default=str))  # type: ignore[no-any-return]


def _answers(record: Record) -> Answers:
    cold = {int(step): stored_claim(claim) for step, claim in record.get("cold", {}).items()}
    return Answers(list(map(stored_claim, record["claims"])), cold)


def seconds_of(records: Sequence[Record]) -> list[float]:
    return [sum(claim.get("seconds", 0.0) for claim in each["claims"]) for each in records]
