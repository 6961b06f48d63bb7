"""Decide the verdict on a claim."""

from dataclasses import replace
from fractions import Fraction

from flint import fmpq

from ..._certify.bounds import curvature_rounding_level
from ..._certify.checker.sizes import data_scales
from ..._core.decimals import to_decimal
from ..._core.numbers import ZERO, to_fraction
from ..._model.problem import Problem, exact_view
from ..._model.result import Result, Status
from ..._solve.entry import solve_quietly
from ..._solve.rounding.defects import contradiction
from ..._solve.routes import plain_answer
from .certificates import farkas_figures, ray_figures
from .claims import GIVING_UP, NO_OPTIMUM, checked_claim
from .figures import Measure
from .neighbours import has_descent_ray, nonconvex_outcome, sound_neighbour
from .stability import error_with_multipliers, nearest_solved
from .verdicts import Audit, Claim, Figure, Tolerances, Verdict


def judge(
    problem: Problem,
    claim: Claim,
    tolerances: Tolerances,
    exact: Result | None = None,
    by_hand: bool = False,
) -> Audit:
    """The backward error is measured only if the verdict depends on it.

    A person may ask `by_hand` about the status "optimal" alone. A solver must give its point.
    """
    exact, read = exact or solve_quietly(problem), checked_claim(problem, claim)
    if read.status == Status.OPTIMAL and read.x is None and not by_hand:
        read = Claim(failure=Verdict.BAD_OUTPUT, detail="an optimum is claimed, but there is no x")
    report = _judged(problem, read, tolerances, exact, ZERO)
    return replace(report, exact_status=exact.status, reference=exact, claim=claim)


def with_backward_error(
    problem: Problem, claim: Claim, exact: Result, report: Audit, measure: Measure | None = None
) -> Audit:
    """The report with the backward error of its point, if it has a point and P is convex."""
    if claim.x is None or report.nearby or exact.status in (Status.NONCONVEX, Status.LIMIT):
        return report
    optimum = exact if exact.status == Status.OPTIMAL else None
    measure = measure or Measure(problem, optimum, claim.x, report.tolerances)
    nearby = nearest_solved(problem, claim.x, exact, measure.ceilings)
    size = nearby.repair.size if nearby.repair else Fraction(0)
    return replace(report, backward_error=size, nearby=nearby)


def _judged(
    problem: Problem, claim: Claim, tolerances: Tolerances, exact: Result, slack: fmpq
) -> Audit:
    def verdict(kind: Verdict, why: str) -> Audit:
        return Audit(kind, why, exact.status, tolerances)

    if claim.failure is not None:
        return verdict(claim.failure, claim.detail)
    if claim.status == Verdict.UNSUPPORTED:
        return verdict(Verdict.UNSUPPORTED, claim.detail or "the solver does not take this problem")
    if exact.status == Status.LIMIT:
        return verdict(Verdict.NO_REFERENCE, f"there is no exact answer: {exact.message}")

    truth: Status | None = exact.status
    if exact.status == Status.NONCONVEX and claim.status in NO_OPTIMUM:
        truth = nonconvex_outcome(problem, exact)
    if claim.status == exact.status == Status.NONCONVEX or _is_true(problem, claim.status, truth):
        right = verdict(Verdict.CORRECT, f"the problem is {truth}, and no optimum is claimed")
        return _by_certificate(problem, claim, exact, right)
    if truth is None and claim.status != Status.INFEASIBLE:
        return verdict(Verdict.NO_REFERENCE, "the problem is not convex, and may well be unbounded")

    if (nearby := sound_neighbour(problem, exact)) is not None:
        neighbour, defect = nearby
        if exact.status == Status.NONCONVEX:
            slack = curvature_rounding_level(problem)
        report = _judged(neighbour, claim, tolerances, answer := plain_answer(neighbour), slack)
        if slack:
            report = with_backward_error(neighbour, claim, answer, report)
        why = f"{defect}, so the answer is judged on a problem that close: {report.explanation}"
        return replace(report, explanation=why, rounding_level=True)
    if exact.status == Status.NONCONVEX:
        return verdict(Verdict.NO_REFERENCE, "the problem is not convex")
    if claim.status in GIVING_UP:
        said = claim.detail or claim.status
        return verdict(
            Verdict.GAVE_UP, f"the exact status is {exact.status}, but the solver gave up: {said}"
        )

    mismatch = f"the solver says {claim.status}, but the exact status is {exact.status}"
    if exact.status == Status.INFEASIBLE:
        return _with_contradiction(
            problem, claim, exact, verdict(Verdict.MISSED_INFEASIBILITY, mismatch)
        )
    if claim.status != Status.OPTIMAL:
        false_ray = claim.status in (Status.UNBOUNDED, "dual_infeasible")
        return verdict(Verdict.FALSE_UNBOUNDED if false_ray else Verdict.FALSE_INFEASIBLE, mismatch)
    if exact.status == Status.UNBOUNDED:
        return verdict(Verdict.MISSED_UNBOUNDEDNESS, mismatch)
    if claim.x is None:
        return verdict(Verdict.CORRECT, "the status is right; no point was given to judge")
    return _by_figures(Measure(problem, exact, claim.x, tolerances, slack), claim, exact)


def _is_true(problem: Problem, status: str, truth: Status | None) -> bool:
    """Whether a claim that there is no optimum holds of the data as given."""
    if truth not in NO_OPTIMUM.get(status, ()):
        return False
    return status != "dual_infeasible" or truth == Status.UNBOUNDED or has_descent_ray(problem)


def _by_figures(measure: Measure, claim: Claim, exact: Result) -> Audit:
    problem, tolerances, y = measure.problem, measure.tolerances, claim.row_duals
    w = None if y is None else claim.bound_duals or measure.best_bound_duals(y)
    point, duals = measure.point(), {} if w is None else measure.multipliers(y, w)
    why = "every figure is within its tolerance"
    report = Audit(Verdict.CORRECT, why, Status.OPTIMAL, tolerances, point | duals)
    if not (failure := _failure(point) or _failure(duals)):
        return report

    # The terms of a constraint are at most twice its scale, so this needs no search.
    if _failure(point) and point["violation"].relative > 2 * tolerances.backward:
        return replace(report, verdict=Verdict.WRONG_POINT, explanation=failure)
    report = with_backward_error(problem, claim, exact, report, measure)
    assert report.backward_error is not None
    if _failure(point) and report.backward_error > tolerances.backward:
        return replace(report, verdict=Verdict.WRONG_POINT, explanation=failure)
    if w is not None and _failure(duals):
        error = to_fraction(error_with_multipliers(problem, claim.x, y, w, measure.ceilings))
        if error > tolerances.backward:
            return replace(report, verdict=Verdict.WRONG_MULTIPLIERS, explanation=_failure(duals))
    size = to_decimal(report.backward_error, 2)
    why = f"{failure}, but x exactly solves a problem that differs by only {size}"
    return replace(report, verdict=Verdict.BACKWARD_STABLE, explanation=why)


def _by_certificate(problem: Problem, claim: Claim, exact: Result, right: Audit) -> Audit:
    """Judge the Farkas multipliers or the ray that come with a correct status."""
    if claim.row_duals is not None:
        figures, flaw = farkas_figures(
            problem, claim.row_duals, claim.bound_duals, right.tolerances
        )
    elif claim.ray is not None and exact.status != Status.NONCONVEX:
        figures, flaw = ray_figures(problem, claim.ray, right.tolerances)
    else:
        return right
    if flaw and sound_neighbour(problem, exact):
        flaw = ""  # the defect is so faint that rounding the true certificate can hide it
    if why := _failure(figures) or flaw:
        return replace(right, verdict=Verdict.WRONG_CERTIFICATE, explanation=why, figures=figures)
    return replace(right, figures=figures)


def _with_contradiction(problem: Problem, claim: Claim, exact: Result, report: Audit) -> Audit:
    size, amount, _ = contradiction(problem, exact, data_scales(exact_view(problem)))
    figures = {"contradiction": Figure(to_fraction(amount), to_fraction(size), 0.0)}
    why = f"{report.explanation}; the constraints contradict each other by {to_decimal(amount, 3)}"
    if claim.x is not None:
        worst = figures["violation"] = Measure(
            problem, None, claim.x, report.tolerances
        ).violation()
        why += f", and its x violates {worst.where} by {to_decimal(worst.absolute, 3)}"
    return replace(report, explanation=why, figures=figures)


def _failure(figures: dict[str, Figure]) -> str:
    """The first figure that fails, in words."""
    for name, figure in figures.items():
        if not figure.passed:
            place = f", at {figure.where}" if figure.where else ""
            size = to_decimal(figure.relative, 3)
            return f"the relative {name.replace('_', ' ')} is {size}{place}"
    return ""
