"""How much a fault matters: by the solver's own promise, and by how hard the problem is."""

from dataclasses import replace

from ..._model.problem import Problem
from .claims import checked_claim
from .hardness import Hardness, hardness_of
from .promise import StoppingTest, broken_promise
from .verdicts import Audit, Severity


def graded(
    problem: Problem, report: Audit, test: StoppingTest, familiar: Hardness | None = None
) -> Audit:
    """The report with its severity. `familiar` is the user's own problem, if this is near one."""
    if not report.verdict.is_fault:
        return report
    assert report.claim is not None and report.reference is not None
    claim, exact = checked_claim(problem, report.claim), report.reference
    if not (breach := broken_promise(problem, claim, exact, test)):
        severity, why = Severity.TOLERANCE, "the solver's own test accepts this answer"
    elif hard := hardness_of(problem, exact, familiar is not None).beyond(familiar):
        severity, why = Severity.NUMERICAL, f"{breach}; but {hard}"
    else:
        severity, why = Severity.SERIOUS, f"{breach}, and the problem is ordinary"
    return replace(report, severity=severity, severity_reason=why, promise=str(test))
