"""How much a fault matters: by the solver's own promise, and by how hard the problem is."""

from dataclasses import replace
from fractions import Fraction

from ..._model.problem import Problem
from .claims import checked_claim
from .hardness import Hardness, hardness_of
from .promise import StoppingTest
from .residuals import broken_promise
from .verdicts import Audit, Claim, Severity

_KEPT = {
    "solver": "the solver's own test accepts this answer",
    "user": "the answer keeps the promise that was given",
    "assumed": "the answer keeps the promise that we assumed; the solver's own is not known",
}
# An error of this share of a number spoils its first digit.
_FIRST_DIGIT = Fraction(1, 10)


def graded(
    problem: Problem, report: Audit, test: StoppingTest, familiar: Hardness | None = None
) -> Audit:
    """The report with its severity. `familiar` is the user's own problem, if this is near one."""
    if not report.verdict.is_fault:
        return report
    assert report.claim is not None and report.reference is not None
    claim, exact = checked_claim(problem, report.claim), report.reference
    test = test.applying_to(problem, claim)
    breach = broken_promise(problem, claim, exact, test)
    if not breach and test.origin == "assumed" and _has_no_correct_digit(report, claim):
        breach = "x has no correct digit, which a promise that is only assumed cannot excuse"
    if not breach:
        severity, why = Severity.TOLERANCE, _KEPT[test.origin]
    elif hard := hardness_of(problem, exact, familiar is not None).beyond(familiar):
        severity, why = Severity.NUMERICAL, f"{breach}; but {hard}"
    else:
        severity, why = Severity.SERIOUS, f"{breach}, and the problem is ordinary"
    return replace(report, severity=severity, severity_reason=why, promise=str(test))


def _has_no_correct_digit(report: Audit, claim: Claim) -> bool:
    """Whether the error is of the size of the minimiser itself. A minimiser 0 has no digits."""
    distance, exact = report.figures.get("distance"), report.reference
    if distance is None or exact is None or exact.x is None or distance.relative < _FIRST_DIGIT:
        return False
    error = max(abs(a - b) for a, b in zip(claim.x, exact.x, strict=True))
    return bool(error >= _FIRST_DIGIT * max(map(abs, exact.x)) > 0)
