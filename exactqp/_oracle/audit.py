"""Judge a solver's answer against the exact one."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from flint import fmpq

from .._intake.arguments import settings
from .._intake.arrays import as_vector
from .._intake.problem import Problem, as_problem
from .._records.entries import rationals
from .._records.errors import InputError
from .._records.numbers import ZERO, excerpt, to_decimal
from .._records.vector import Vector
from .._results.result import Result, Status
from .._solve import solve
from .._solve.scales import curvature_rounding_level
from .adapters import call_in_process
from .diagnosis import diagnose
from .figures import Measure
from .neighbours import has_descent_ray, nonconvex_outcome, sound_neighbour
from .runners import open_runner
from .verdicts import Audit, Claim, Tolerances, Verdict

# "not_found" is for solvers that do not tell an infeasible problem from their own failure.
_GIVING_UP = ("gave_up", "not_found", "limit", "cycled", "inaccurate", "nonconvex")
_EITHER = (Status.INFEASIBLE, Status.UNBOUNDED)
# Each claim that there is no optimum, with the outcomes that can make it true.
_NO_OPTIMUM: dict[str, tuple[Status, ...]] = {
    "infeasible": (Status.INFEASIBLE,),
    "unbounded": (Status.UNBOUNDED,),
    "infeasible_or_unbounded": _EITHER,
    "dual_infeasible": _EITHER,
    "not_found": _EITHER,
}
_STATUSES = tuple(dict.fromkeys(["optimal", *_NO_OPTIMUM, *_GIVING_UP]))
_NON_FINITE = ("nan", "inf", "infinity")


def audit(
    problem: Problem,
    x: Any = None,
    *,
    status: str | None = None,
    row_duals: Any = None,
    bound_duals: Any = None,
    solver: Any = None,
    options: Mapping[str, Any] | None = None,
    tolerances: Tolerances | None = None,
    time_limit: float = 10.0,
) -> Audit:
    """Judge a claimed answer, or run a `solver` under `time_limit` and judge what it says.

    A solver is given binary64 numbers, so its answer is judged on the problem as rounded.
    """
    problem, tolerances = as_problem(problem), settings("tolerances", tolerances, Tolerances())
    if (solver is None) == (x is None and status is None):
        raise InputError("give either an answer (x, status or both) or a solver")
    if solver is not None:
        problem = problem.rounded()
        with open_runner(solver, options or {}) as runner:
            claim = runner.run(problem, time_limit)
        return diagnosed(problem, judge(problem, claim, tolerances))
    return judge_answer(problem, Claim(status, x, row_duals, bound_duals), tolerances)


def judge_answer(problem: Problem, claim: Claim, tolerances: Tolerances) -> Audit:
    """A malformed answer from the user is bad input, not a solver's fault."""
    report = judge(problem, claim, tolerances)
    if report.verdict == Verdict.BAD_OUTPUT:
        raise InputError(report.explanation)
    return diagnosed(problem, report)


def diagnosed(problem: Problem, report: Audit) -> Audit:
    """A fault, with what its author will look for next."""
    if not report.verdict.is_fault or report.claim is None or report.reference is None:
        return report

    def textbook() -> Audit:
        claim = call_in_process("exactqp-textbook", problem)
        return judge(problem, claim, report.tolerances, report.reference)

    claim = replace(
        _read(problem, report.claim), detail=report.claim.detail, stderr=report.claim.stderr
    )
    return replace(report, diagnosis=diagnose(problem, claim, report, textbook))


def judge(
    problem: Problem, claim: Claim, tolerances: Tolerances, exact: Result | None = None
) -> Audit:
    exact = exact or solve(problem)
    report = _judged(problem, _read(problem, claim), tolerances, exact, ZERO)
    return replace(report, exact_status=exact.status, reference=exact, claim=claim)


def _judged(
    problem: Problem, claim: Claim, tolerances: Tolerances, exact: Result, blur: fmpq
) -> Audit:
    def verdict(kind: Verdict, why: str) -> Audit:
        return Audit(kind, why, exact.status, tolerances)

    if claim.failure is not None:
        return verdict(claim.failure, claim.detail)
    if exact.status == Status.LIMIT:
        return verdict(Verdict.NO_REFERENCE, f"there is no exact answer: {exact.message}")
    truth: Status | None = exact.status
    if exact.status == Status.NONCONVEX and claim.status in _NO_OPTIMUM:
        truth = nonconvex_outcome(problem, exact)
    if claim.status == exact.status == Status.NONCONVEX or _is_true(problem, claim.status, truth):
        return verdict(Verdict.CORRECT, f"the problem is {truth}, and no optimum is claimed")
    if truth is None and claim.status != Status.INFEASIBLE:
        return verdict(Verdict.NO_REFERENCE, "the problem is not convex, and may well be unbounded")
    if (excuse := sound_neighbour(problem, exact)) is not None:
        neighbour, defect = excuse
        if exact.status == Status.NONCONVEX:
            blur = curvature_rounding_level(problem)
        report = _judged(neighbour, claim, tolerances, solve(neighbour), blur)
        why = f"{defect}, so the answer is judged on a problem that close: {report.explanation}"
        return replace(report, explanation=why, rounding_level=True)
    if exact.status == Status.NONCONVEX:
        return verdict(Verdict.NO_REFERENCE, "the problem is not convex")
    if claim.status in _GIVING_UP:
        said = claim.detail or claim.status
        return verdict(Verdict.GAVE_UP, f"the problem is {exact.status}, but the solver: {said}")
    mismatch = f"the solver says {claim.status}, but the exact status is {exact.status}"
    if exact.status == Status.INFEASIBLE:
        return verdict(Verdict.MISSED_INFEASIBILITY, mismatch)
    if claim.status != Status.OPTIMAL:
        false_ray = claim.status in (Status.UNBOUNDED, "dual_infeasible")
        return verdict(Verdict.FALSE_UNBOUNDED if false_ray else Verdict.FALSE_INFEASIBLE, mismatch)
    if exact.status == Status.UNBOUNDED:
        return verdict(Verdict.MISSED_UNBOUNDEDNESS, mismatch)
    if claim.x is None:
        return verdict(Verdict.CORRECT, "the status is right; no point was given to judge")
    return _by_figures(Measure(problem, exact, claim.x, tolerances, blur), claim)


def _is_true(problem: Problem, status: str, truth: Status | None) -> bool:
    """Whether a claim that there is no optimum holds of the data as given."""
    if truth not in _NO_OPTIMUM.get(status, ()):
        return False
    return status != "dual_infeasible" or truth == Status.UNBOUNDED or has_descent_ray(problem)


def _by_figures(measure: Measure, claim: Claim) -> Audit:
    point = measure.point()
    duals = (
        {} if claim.row_duals is None else measure.multipliers(claim.row_duals, claim.bound_duals)
    )
    kind, why = Verdict.CORRECT, "every figure is within its tolerance"
    for fault, figures in ((Verdict.WRONG_MULTIPLIERS, duals), (Verdict.WRONG_POINT, point)):
        if failed := next((name for name, figure in figures.items() if not figure.passed), None):
            figure = figures[failed]
            place = f", at {figure.where}" if figure.where else ""
            kind = fault
            size = to_decimal(figure.relative, 3)
            why = f"the relative {failed.replace('_', ' ')} is {size}{place}"
    return Audit(kind, why, Status.OPTIMAL, measure.tolerances, point | duals)


def _read(problem: Problem, claim: Claim) -> Claim:
    """The claim with a known status and exact vectors, or with the failure that prevents that."""
    if claim.failure is not None:
        return claim
    try:
        status = "optimal" if claim.status is None and claim.x is not None else claim.status
        if not isinstance(status, str) or (status := status.lower()) not in _STATUSES:
            said = excerpt(status) if isinstance(status, str) else "missing"
            raise InputError(f"the status is {said}; it must be one of {', '.join(_STATUSES)}")
        if status != Status.OPTIMAL:
            return Claim(status, detail=claim.detail)
        vectors: dict[str, Any] = {}
        for name, length in (
            ("x", problem.n),
            ("row_duals", problem.m),
            ("bound_duals", problem.n),
        ):
            if (given := getattr(claim, name)) is not None:
                if _has_non_finite(given):
                    return Claim(failure=Verdict.NAN, detail=f"{name} holds NaN or an infinity")
                if not isinstance(given, Vector) or len(given) != length:
                    given = Vector.of(rationals(as_vector(name, given, length, False)))
                vectors[name] = given
        if "bound_duals" in vectors and "row_duals" not in vectors:
            if problem.m:
                raise InputError("bound_duals are given without row_duals")
            vectors["row_duals"] = Vector.zeros(0)
        return Claim(status, **vectors)
    except InputError as error:
        return Claim(failure=Verdict.BAD_OUTPUT, detail=str(error))


def _has_non_finite(values: Any) -> bool:
    if isinstance(values, np.ndarray):
        values = values.ravel().tolist()
    return isinstance(values, list | tuple) and any(
        # JSON writers put null where they meet NaN.
        entry is None
        or (
            (isinstance(entry, str | float | np.floating) or hasattr(entry, "_mpf_"))
            and str(entry).strip("+- ").lower() in _NON_FINITE
        )
        for entry in values
    )
