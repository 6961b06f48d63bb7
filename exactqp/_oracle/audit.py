"""Judge a solver's answer against the exact one."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from .._core.errors import InputError
from .._io.files import PathLike
from .._model.input.arguments import settings, warn_unused
from .._model.problem import Problem, as_problem
from .judging.claims import NOT_EXACT, checked_claim
from .judging.diagnosis import diagnose
from .judging.judgement import judge, with_backward_error
from .judging.promise import Promise, promise_in_force
from .judging.severity import graded
from .judging.verdicts import EXPLAIN_HINT, Audit, Claim, Tolerances, Verdict
from .solvers.adapters import Facts
from .solvers.runner import Runner
from .solvers.runners import command_of, is_python_code, open_runner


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
    promise: Promise | None = None,
    solver_time_limit: float | None = None,
    explain: bool = False,
    arithmetic: str = "float",
    python: PathLike | None = None,
) -> Audit:
    """Judge an approximate answer against the exact one, or run a solver and judge what it says.

    Parameters
    ----------
    problem : Problem
    x : array_like, optional
        The claimed minimiser, in order or as a mapping by name.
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
    solver_time_limit : float, optional
        The seconds after which the solver's verdict is "hang". The default is 10.
    time_limit : float
        Another name for `solver_time_limit`.
    ray : array_like, optional
        With the status "unbounded", the claimed direction of descent.
    promise : Promise, optional
        The stopping test that decides a fault's severity. The default is the solver's own, if it
        is known by name, and otherwise 1e-6 for both parts.
    explain : bool
        Give each fault of a Python solver its `Cause`, by running the solver in exact arithmetic.
    arithmetic : {"float", "exact"}
        With "exact", a Python solver is itself run exactly, as by `run_exactly`.
    python : path, optional
        Run the solver in this Python interpreter, which needs the solver but not exactqp.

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
        seconds = time_limit if solver_time_limit is None else solver_time_limit
        warn_unless_python(solver, explain, python)
        how = {"arithmetic": arithmetic, "python": python and os.fspath(python)}
        with open_runner(solver, options or {}, **how) as runner:
            claim = runner.run(problem, seconds)
            if claim.said == NOT_EXACT:
                raise InputError(claim.detail)
            report = judge_solver(problem, claim, runner.facts(), tolerances, promise)
            return with_cause(report, runner, [problem], seconds, explain)
    unused = {"options": options, "solver_time_limit": solver_time_limit, "explain": explain}
    warn_unused("no solver is run", **unused, arithmetic=arithmetic != "float", python=python)
    claim = Claim(status, x, row_duals, bound_duals, ray=ray)
    return judge_answer(problem, claim, tolerances, promise)


def warn_unless_python(solver: Any, explain: bool, python: PathLike | None) -> None:
    """Warn of the options that need Python code, if this solver cannot serve them."""
    if not is_python_code(solver):
        warn_unused(
            f"{solver} is not Python code", explain=explain, python=python and command_of(solver)
        )
    elif python:
        warn_unused("the solver runs in another Python", explain=explain)


def with_cause(
    report: Audit, runner: Runner, run: Sequence[Problem], time_limit: float, explain: bool
) -> Audit:
    """Return the report on a Python solver's fault with its cause, or with how to ask for that."""
    if not (report.verdict.is_fault and runner.facts().file):
        return report
    if not explain:
        return replace(report, hint=EXPLAIN_HINT)
    return replace(report, cause=runner.explain(run, report.tolerances, time_limit, True))


def judge_solver(
    problem: Problem, claim: Claim, facts: Facts, tolerances: Tolerances, promise: Promise | None
) -> Audit:
    report = graded(
        problem, judge(problem, claim, tolerances), promise_in_force(promise, facts.test)
    )
    return replace(
        diagnosed(problem, report),
        solver=facts.version,
        settings={**facts.our_settings, **facts.options},
    )


def judge_answer(
    problem: Problem, claim: Claim, tolerances: Tolerances, promise: Promise | None
) -> Audit:
    """A malformed answer from the user is bad input, not a solver's fault."""
    test, report = promise_in_force(promise, None), judge(problem, claim, tolerances, by_hand=True)
    if report.verdict == Verdict.BAD_OUTPUT:
        raise InputError(report.explanation)
    return diagnosed(problem, graded(problem, report, test))


def diagnosed(problem: Problem, report: Audit) -> Audit:
    """The report with its backward error, and with a diagnosis if the answer is not correct."""
    if report.claim is None or report.reference is None:
        return report
    claim = checked_claim(problem, report.claim)
    report = with_backward_error(problem, claim, report.reference, report)
    if report.verdict == Verdict.CORRECT or not report.verdict.is_judged:
        return report
    return replace(report, diagnosis=diagnose(problem, claim, report))
