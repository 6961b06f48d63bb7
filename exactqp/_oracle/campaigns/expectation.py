"""What a reproducer takes for a right answer: the statuses, and a limit on each figure."""

import sys
from typing import Any, NamedTuple

import numpy as np

from ..._core.numbers import to_float
from ..._model.result import Status
from ..judging.claims import NO_OPTIMUM, checked_claim
from ..judging.promise import StoppingTest
from ..judging.residuals import residuals
from ..judging.verdicts import Claim, Severity, Verdict
from ..solvers.calls import dense_arrays
from . import script
from .failures import Failure

_DISTANCE, _OBJECTIVE = "distance from the exact x", "objective error"
_CERTIFICATES = "Farkas residual over its margin", "ray's residual over its descent"


class Expectation(NamedTuple):
    """The exact `status` and `x`, the `accepted` statuses, and the `limits` by a figure's name.

    `worst_figure` is the one that the faulty answer exceeds the most. It is None if the `claimed`
    status is itself the fault.
    """

    status: str
    x: Any
    accepted: list[str]
    limits: dict[str, float]
    claimed: str | None
    worst_figure: str | None


def expectation(failure: Failure, test: StoppingTest) -> Expectation:
    """The limits are those of the promise. If the fault is within them, one is drawn tighter."""
    problem, report, exact = failure.run.problems[-1], failure.report, failure.run.answers[-1]
    claim, data = checked_claim(problem, report.claim or Claim()), dense_arrays(problem)
    test = test.applying_to(problem, claim)
    x = exact.x.to_numpy() if exact.x and exact.status == Status.OPTIMAL else None
    accepted = [status for status, truths in NO_OPTIMUM.items() if exact.status in truths]
    if report.rounding_level or x is not None:
        accepted.append("optimal")
    if report.verdict not in (Verdict.WRONG_POINT, Verdict.WRONG_MULTIPLIERS, Verdict.NAN):
        mistaken = report.verdict != Verdict.WRONG_CERTIFICATE
        accepted = [status for status in accepted if not (mistaken and status == claim.status)]
    limits, floors = dict.fromkeys(_CERTIFICATES if x is None else (), 1e-2), {}
    if x is not None:
        right = Claim("optimal", exact.x, exact.row_duals, exact.bound_duals)
        floors = script.errors(data, vars(right), "optimal", x)
        allowed = [to_float(each.allowed) for each in residuals(problem, right, exact, test)]
        names = "violation", "dual residual", "duality gap", _OBJECTIVE
        for name, most in zip(names, allowed + [100 * v for v in allowed[2:]], strict=False):
            limits[name] = max(1.2 * most, 1e3 * floors[name])
    with np.errstate(all="ignore"):
        found = (
            script.errors(data, vars(claim), claim.status, x) if claim.status in accepted else {}
        )
    if report.diagnosis is not None and not report.diagnosis.unique:
        found.pop(_DISTANCE, None)
    beyond = any(not v <= 1.1 * limits.get(name, np.inf) for name, v in found.items())
    if found and (not beyond or report.severity == Severity.TOLERANCE):
        wanted = [*found]
        if report.verdict == Verdict.WRONG_MULTIPLIERS:
            wanted = [name for name in found if name not in ("violation", _OBJECTIVE, _DISTANCE)]
        worst = max(wanted, key=lambda name: found[name] / (floors.get(name, 0) + 1e-300) ** 0.5)
        limits[worst] = min(limits.get(worst, np.inf), found[worst] / 4, sys.float_info.max)
    rounded = {name: float(f"{limit:.2g}") for name, limit in limits.items()}
    excess = {
        name: found[name] / (most + 1e-300) for name, most in rounded.items() if name in found
    }
    worst_figure = max(excess, key=excess.__getitem__, default=None)
    if report.verdict == Verdict.NAN and x is not None:
        return Expectation(str(exact.status), x, accepted, rounded, "optimal", "violation")
    return Expectation(str(exact.status), x, accepted, rounded, claim.status, worst_figure)
