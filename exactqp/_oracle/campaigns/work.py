"""The units of work of a campaign. Each is a pure function of the plan, so any executor will do."""

import os
import socket
import threading
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import cloudpickle

from ..._formats.dispatch import read
from ..._intake.problem import Problem, exact_view
from ..._method.exact import is_definite
from ..._records.errors import InputError
from ..._results.result import Result
from ..._solve import solve_quietly
from ..audit import diagnosed
from ..cases.coverage import forms_of
from ..cases.mixture import Mixture
from ..cases.shrink import shrink
from ..judging.judgement import judge
from ..judging.verdicts import Audit, Claim, Tolerances, Verdict
from ..solvers.runners import Runner, make_runner

_REFERENCE_SECONDS = 60.0
# A hang costs its whole limit, so shrinking one uses a short limit.
_HANG_SECONDS = 0.2
SHRINK_SECONDS = 10.0


@dataclass(frozen=True)
class Plan:
    solver: bytes  # the solver and its options, by cloudpickle, which can carry a lambda
    seed: int
    mixture: Mixture
    files: tuple[str, ...]
    time_limit: float
    tolerances: Tolerances
    reading: dict[str, Any]  # the keywords of `read`
    folder: str  # where the campaign was started, and relative paths begin
    shrink_seconds: float
    may_be_remote: bool

    def case(self, index: int) -> tuple[str, Problem, Result | None]:
        """The family, the problem as the solver will see it, and its answer if one is planted."""
        if self.files:
            with warnings.catch_warnings(action="ignore"):
                return "files", read(self.files[index], **self.reading).rounded(), None
        family, case = self.mixture.case(self.seed, index)
        return family, case.problem, case.answer


class Outcome(NamedTuple):
    case: int
    family: str
    name: str
    verdict: str
    explanation: str
    variables: int
    rows: int
    forms: Sequence[str] = ()


_runners: dict[tuple[int, int, bytes], Runner] = {}


def close_runners(plan: Plan) -> None:
    for key in [key for key in _runners if key[0] == os.getpid() and key[2] == plan.solver]:
        _runners.pop(key).close()


def _runner(plan: Plan) -> Runner:
    key = os.getpid(), threading.get_ident(), plan.solver
    if key not in _runners:
        # A remote worker never hears that a campaign is over, so it tidies up at the next.
        for stale in [other for other in list(_runners) if other[:2] == key[:2]]:
            _runners.pop(stale).close()
        solver, options, _ = cloudpickle.loads(plan.solver)
        folder = plan.folder if os.path.isdir(plan.folder) else None
        try:
            _runners[key] = make_runner(solver, options, folder)
        except InputError as error:
            if not plan.may_be_remote:
                raise
            raise InputError(
                f"a worker on {socket.gethostname()} cannot start the solver: {error}. Each worker "
                f"needs it installed, or at the same path; relative paths start from {plan.folder}"
            ) from None
    return _runners[key]


def solver_fingerprint(plan: Plan) -> str:
    return _runner(plan).fingerprint()


def _judged(plan: Plan, problem: Problem, claim: Claim, exact: Result | None = None) -> Audit:
    exact = exact or solve_quietly(problem, time_limit=_REFERENCE_SECONDS)
    return judge(problem, claim, plan.tolerances, exact)


def run_cases(plan: Plan, indices: list[int]) -> list[Outcome]:
    """Each stage takes the whole batch, which keeps its code in the processor's caches."""
    outcomes, cases = [], {}
    for index in indices:
        try:
            cases[index] = plan.case(index)
        except InputError as error:
            name = os.path.basename(plan.files[index])
            outcomes.append(Outcome(index, "files", name, Verdict.NO_REFERENCE, str(error), 0, 0))
    claims = [_runner(plan).run(problem, plan.time_limit) for _, problem, _ in cases.values()]
    for (index, (family, problem, exact)), claim in zip(cases.items(), claims, strict=True):
        name = os.path.basename(plan.files[index]) if plan.files else problem.name
        report = _judged(plan, problem, claim, exact)
        found = report.verdict.value, report.explanation
        assert report.reference is not None
        forms = forms_of(problem, report.reference)
        outcomes.append(Outcome(index, family, name, *found, problem.n, problem.m, forms))
    return outcomes


def shrink_case(plan: Plan, outcome: Outcome) -> tuple[Problem, Audit]:
    """A smaller problem with the same verdict, confirmed under the campaign's own time limit."""
    problem, report = shrunk(
        plan.case(outcome.case)[1],
        Verdict(outcome.verdict),
        lambda candidate, seconds: _judged(plan, candidate, _runner(plan).run(candidate, seconds)),
        plan.time_limit,
        plan.shrink_seconds,
    )
    return problem, diagnosed(problem, report)


def shrunk(
    problem: Problem,
    verdict: Verdict,
    audit: Callable[[Problem, float], Audit],
    time_limit: float,
    seconds: float,
    progress: Callable[[str], None] | None = None,
) -> tuple[Problem, Audit]:
    quick = min(time_limit, _HANG_SECONDS + 1e-4 * problem.n * (problem.n + problem.m))
    budget = max(20, min(1_000, 10**6 // (problem.n * (problem.n + problem.m))))

    # Many solvers take only a definite P. On another they would fail for a reason of no interest.
    definite = _has_definite_P(problem)

    def keeps(candidate: Problem) -> bool:
        if definite and not _has_definite_P(candidate):
            return False
        return audit(candidate, quick).verdict == verdict

    smaller = shrink(problem, keeps, budget, time_limit=seconds, progress=progress)
    report = audit(smaller, time_limit)
    return (smaller, report) if report.verdict == verdict else (problem, audit(problem, time_limit))


def _has_definite_P(problem: Problem) -> bool:
    return is_definite(exact_view(problem).P)
