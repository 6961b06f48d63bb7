"""Judge a solver's answer against the exact one."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .._intake.arguments import settings
from .._intake.arrays import as_vector
from .._intake.problem import Problem, as_problem
from .._records.entries import rationals
from .._records.errors import InputError
from .._records.numbers import excerpt, to_decimal
from .._records.result import Result, Status
from .._records.vector import Vector
from .._solve import solve
from .figures import Measure
from .neighbours import sound_neighbour
from .runners import open_runner
from .verdicts import Audit, Claim, Tolerances, Verdict

# "not_found" is for solvers that do not tell an infeasible problem from their own failure.
_GIVING_UP = ("gave_up", "not_found", "limit", "cycled", "inaccurate", "nonconvex")
_STATUSES = ("optimal", "infeasible", "unbounded", "infeasible_or_unbounded", *_GIVING_UP)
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
            return judge(problem, runner.run(problem, time_limit), tolerances)
    return judge_answer(problem, Claim(status, x, row_duals, bound_duals), tolerances)


def judge_answer(problem: Problem, claim: Claim, tolerances: Tolerances) -> Audit:
    """A malformed answer from the user is bad input, not a solver's fault."""
    report = judge(problem, claim, tolerances)
    if report.verdict == Verdict.BAD_OUTPUT:
        raise InputError(report.explanation)
    return report


def judge(
    problem: Problem, claim: Claim, tolerances: Tolerances, exact: Result | None = None
) -> Audit:
    claim = _read(problem, claim)
    exact = exact or solve(problem)

    def verdict(kind: Verdict, why: str) -> Audit:
        return Audit(kind, why, exact.status, tolerances, reference=exact)

    if claim.failure is not None:
        return verdict(claim.failure, claim.detail)
    if exact.status == Status.LIMIT:
        return verdict(Verdict.NO_REFERENCE, f"there is no exact answer: {exact.message}")
    no_optimum = exact.status in (Status.INFEASIBLE, Status.UNBOUNDED)
    vague = claim.status in ("not_found", "infeasible_or_unbounded")
    if claim.status == exact.status != Status.OPTIMAL or (vague and no_optimum):
        return verdict(Verdict.CORRECT, f"the problem is {exact.status}, and no optimum is claimed")
    if (excuse := sound_neighbour(problem, exact, claim.x)) is not None:
        neighbour, defect = excuse
        report = judge(neighbour, claim, tolerances)
        why = f"{defect}, so the answer is judged on a problem that close: {report.explanation}"
        return replace(
            report, explanation=why, exact_status=exact.status, rounding_level=True, reference=exact
        )
    if exact.status == Status.NONCONVEX:
        return verdict(Verdict.NO_REFERENCE, "the problem is not convex")
    if claim.status in _GIVING_UP:
        said = claim.detail or claim.status
        return verdict(Verdict.GAVE_UP, f"the problem is {exact.status}, but the solver: {said}")
    mismatch = f"the solver says {claim.status}, but the exact status is {exact.status}"
    if exact.status == Status.INFEASIBLE:
        return verdict(Verdict.MISSED_INFEASIBILITY, mismatch)
    if claim.status != Status.OPTIMAL:
        false_ray = claim.status == Status.UNBOUNDED
        return verdict(Verdict.FALSE_UNBOUNDED if false_ray else Verdict.FALSE_INFEASIBLE, mismatch)
    if exact.status == Status.UNBOUNDED:
        return verdict(Verdict.MISSED_UNBOUNDEDNESS, mismatch)
    if claim.x is None:
        return verdict(Verdict.CORRECT, "the status is right; no point was given to judge")
    return _by_figures(problem, claim, tolerances, exact)


def _by_figures(problem: Problem, claim: Claim, tolerances: Tolerances, exact: Result) -> Audit:
    measure = Measure(problem, exact, claim.x, tolerances)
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
    return Audit(kind, why, exact.status, tolerances, point | duals, reference=exact)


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
