"""Judge a solver's answer against the exact one."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from .._intake.arguments import settings
from .._intake.problem import Problem, as_problem
from .._records.errors import InputError
from .judging.claims import checked_claim
from .judging.diagnosis import diagnose
from .judging.judgement import judge, with_backward_error
from .judging.verdicts import Audit, Claim, Tolerances, Verdict
from .solvers.runners import open_runner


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
    ray: Any = None,
) -> Audit:
    """Judge an approximate answer against the exact one, or run a solver and judge what it says.

    Parameters
    ----------
    problem : Problem
    x : array_like, optional
        The claimed minimiser.
    status : str, optional
        The claimed status. It is "optimal" if only `x` is given.
    row_duals, bound_duals : array_like, optional
        The claimed multipliers; or, with the status "infeasible", the Farkas multipliers.
    solver : str or callable, optional
        A solver to run instead, as docs/oracle.md describes. It is given binary64 numbers, and is
        judged on the problem as rounded.
    options : mapping, optional
        Keyword arguments for the solver.
    tolerances : Tolerances, optional
    time_limit : float
        The seconds after which the solver's verdict is "hang".
    ray : array_like, optional
        With the status "unbounded", the claimed direction of descent.

    Returns
    -------
    Audit

    Examples
    --------
    >>> import exactqp
    >>> problem = exactqp.Problem([[2]], [-2], ub=[0.5])
    >>> print(exactqp.audit(problem, [0.5]).verdict)
    correct
    >>> report = exactqp.audit(problem, [1.0])
    >>> print(report.verdict, report.figures["violation"].absolute, report.backward_error)
    wrong_point 1/2 1/3
    """
    problem, tolerances = as_problem(problem), settings("tolerances", tolerances, Tolerances())
    if (solver is None) == (x is None and status is None):
        raise InputError("give either an answer (x, status or both) or a solver")
    if solver is not None:
        problem = problem.rounded()
        with open_runner(solver, options or {}) as runner:
            claim = runner.run(problem, time_limit)
        return diagnosed(problem, judge(problem, claim, tolerances))
    return judge_answer(problem, Claim(status, x, row_duals, bound_duals, ray=ray), tolerances)


def judge_answer(problem: Problem, claim: Claim, tolerances: Tolerances) -> Audit:
    """A malformed answer from the user is bad input, not a solver's fault."""
    report = judge(problem, claim, tolerances, by_hand=True)
    if report.verdict == Verdict.BAD_OUTPUT:
        raise InputError(report.explanation)
    return diagnosed(problem, report)


def diagnosed(problem: Problem, report: Audit) -> Audit:
    """The report with its backward error, and with a diagnosis if the answer is not correct."""
    if report.claim is None or report.reference is None:
        return report
    claim = checked_claim(problem, report.claim)
    report = with_backward_error(problem, claim, report.reference, report)
    if report.verdict == Verdict.CORRECT or not report.verdict.is_judged:
        return report
    return replace(report, diagnosis=diagnose(problem, claim, report))
