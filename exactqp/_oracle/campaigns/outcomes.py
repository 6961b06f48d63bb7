"""What happened in a case, and what that comes to. Verdicts are derived from the stored answers."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from ..._model.problem import Problem
from ..cases.sources import ProblemSequence
from ..judging.judgement import judge
from ..judging.promise import StoppingTest
from ..judging.severity import graded
from ..judging.verdicts import Audit, Claim, Severity, Tolerances, Verdict, rank_of


class Standard(NamedTuple):
    """What an answer is held to, and the forms of problem that the solver need not take."""

    tolerances: Tolerances
    test: StoppingTest
    without: Sequence[str] = ()


class Answers(NamedTuple):
    """A solver's raw answers to the steps of one case, and to some of them again from cold."""

    claims: list[Claim]
    cold: dict[int, Claim]


class Finding(NamedTuple):
    """The step that decides a case. `warm_only` is None unless a fault was tried from cold."""

    step: int
    report: Audit
    warm_only: bool | None


class Outcome(NamedTuple):
    """A line of cases.jsonl. The releases before 0.4 wrote the fields up to `forms`."""

    case: int
    family: str
    name: str
    verdict: str
    explanation: str
    variables: int
    rows: int
    forms: Sequence[str] = ()
    severity: str | None = None
    solver_status: str = ""
    step: int = 0
    warm_only: bool | None = False
    digest: str = ""
    cause: dict[str, Any] | None = None

    @property
    def is_fault(self) -> bool:
        return Verdict(self.verdict).is_fault

    @property
    def rank(self) -> int:
        """Return the rank of the severity. An old fault that has none counts as serious."""
        return rank_of(self.severity or Severity.SERIOUS) if self.is_fault else 0

    @property
    def group(self) -> tuple[Any, ...]:
        """Return the key by which faults are grouped. The most serious sort first."""
        kind = list(Verdict).index(Verdict(self.verdict))
        return -self.rank, not self.warm_only, *self.cause_and_line, kind, self.solver_status

    @property
    def cause_and_line(self) -> tuple[str, str, int]:
        cause = self.cause or {}
        return cause.get("kind", ""), cause.get("file", ""), cause.get("line") or 0


def finding_of(
    run: ProblemSequence,
    answers: Answers,
    standard: Standard,
    solve_cold: Callable[[Problem], Claim] | None,
) -> Finding:
    """The worst fault; or else a step that could not be judged; or else the first step.

    The cold answers that are needed are added to `answers`, if there is a solver to ask.
    """

    def judged(step: int, claim: Claim) -> Audit:
        problem = run.problems[step]
        report = judge(problem, claim, standard.tolerances, run.answers[step])
        return graded(problem, report, standard.test, run.familiar)

    found = []
    for step, claim in enumerate(answers.claims):
        report, warm_only = judged(step, claim), None
        if not step or not report.verdict.is_fault:
            warm_only = False
        else:
            if step not in answers.cold and solve_cold is not None:
                answers.cold[step] = solve_cold(run.problems[step])
            if step in answers.cold:
                cold = judged(step, answers.cold[step])
                within_promise = cold.severity == Severity.TOLERANCE != report.severity
                warm_only = within_promise or (cold.verdict.is_judged and not cold.severity)
        found.append(Finding(step, report, warm_only))
    return max(found, key=_importance)


def _importance(finding: Finding) -> tuple[int, bool, bool, bool, int]:
    report = finding.report
    unjudged, stable = not report.verdict.is_judged, report.verdict == Verdict.BACKWARD_STABLE
    return rank_of(report.severity), bool(finding.warm_only), unjudged, stable, -finding.step


def status_word(claim: Claim | None) -> str:
    """The solver's own word, or failing that the status of the protocol."""
    if claim is None:
        return ""
    return claim.said or (claim.status[:80] if isinstance(claim.status, str) else "")
