"""Solvers that run in Python, each behind one shape: a function from a Problem to a Claim."""

import importlib
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..._intake.problem import Problem, float_view
from ..._records.data import to_scipy
from ..._records.errors import InputError, NotDefiniteError, import_extra
from ..._runtime.loading import imported
from ..judging.verdicts import Claim, Verdict
from . import statuses

Adapter = Callable[[Problem], Claim]

OWN_SOLVERS = ("exactqp", "exactqp-float", "exactqp-textbook")


def load(solver: Any, options: Mapping[str, Any]) -> Adapter:
    """It imports what this solver needs and no more, so that no import counts as a hang."""
    if callable(solver):
        return partial(_function, solver, options)
    if not isinstance(solver, str):
        raise InputError(f"a solver is a name or a callable, not a {type(solver).__name__}")
    if solver in OWN_SOLVERS:
        for module in ("..._solve", "..._method.approximate", "scipy.linalg"):
            importlib.import_module(module, __package__)
        return partial(_own, solver, options)
    if ":" in solver:
        return partial(_function, imported(solver), options)
    with warnings.catch_warnings(action="ignore"):
        qpsolvers = import_extra("qpsolvers", "solvers")
    if solver not in qpsolvers.available_solvers:
        known = ", ".join([*OWN_SOLVERS, *qpsolvers.available_solvers])
        raise InputError(
            f"the solver {solver!r} is unknown or not installed (pip install {solver}); give one "
            f"of {known}, or module:function, exec:COMMAND or stream:COMMAND"
        )
    importlib.import_module("unittest.mock")
    return partial(_by_qpsolvers, qpsolvers, solver, options)


def call_in_process(solver: Any, problem: Problem) -> Claim:
    return load(solver, {})(problem)


def _own(name: str, options: Mapping[str, Any], problem: Problem) -> Claim:
    from ..._method.approximate import solve_float
    from ..._method.arithmetic.safeguards import Safeguards
    from ..._solve import solve_quietly

    if name == "exactqp":
        exact = solve_quietly(problem, **options)
        vectors = (exact.x, exact.row_duals, exact.bound_duals, exact.ray)
        x, y, w, ray = (None if v is None else v.to_numpy() for v in vectors)
        return Claim(str(exact.status), x, y, w, detail=exact.message, ray=ray)
    safeguards = Safeguards.off(**options) if name == "exactqp-textbook" else Safeguards(**options)
    try:
        result = solve_float(problem, safeguards=safeguards, keep_trace=False)
    except NotDefiniteError as error:
        return Claim("gave_up", detail=str(error))
    duals = result.row_duals, result.bound_duals
    return Claim(str(result.status), result.x, *duals, detail=result.message)


class _StandardForm:
    """The arrays P, q, G, h, A, b, lb, ub, and the way back from their duals to the rows."""

    def __init__(self, problem: Problem, sparse: bool = False) -> None:
        data, self.m = float_view(problem), problem.m
        self.equal = np.flatnonzero(data.lo == data.up)
        self.upper = np.flatnonzero((data.lo != data.up) & np.isfinite(data.up))
        self.lower = np.flatnonzero((data.lo != data.up) & np.isfinite(data.lo))
        # The rows of G keep the problem's order.
        self.rows = np.append(self.upper, self.lower)
        order = np.argsort(self.rows, kind="stable")
        self.rows = self.rows[order]
        self.signs = np.repeat([1.0, -1.0], [self.upper.size, self.lower.size])[order]
        rhs = np.append(data.up[self.upper], -data.lo[self.lower])[order]
        if sparse:
            C = to_scipy(data.C)
            G = C[self.rows].multiply(self.signs[:, None])
            P, G, A = (M.tocsc() for M in (to_scipy(data.P), G, C[self.equal]))
        else:
            C = data.C.dense()
            P, G, A = data.P.dense(), C[self.rows] * self.signs[:, None] + 0.0, C[self.equal]
        self.arrays = (
            P,
            data.q.copy(),
            *((G, rhs) if rhs.size else (None, None)),
            *((A, data.lo[self.equal]) if self.equal.size else (None, None)),
            *(v.copy() if np.isfinite(v).any() else None for v in (data.lb, data.ub)),
        )

    def claim(self, status: Any, x: Any, y: Any, z: Any, z_box: Any) -> Claim:
        y, z, z_box = (None if v is None or not np.size(v) else v for v in (y, z, z_box))
        given = [(v, at) for v, at in ((y, self.equal), (z, self.rows)) if at.size]
        if any(v is None for v, _ in given) or (not given and z_box is None):
            return Claim(status, x)
        duals = np.zeros(self.m)
        try:
            if self.equal.size:
                duals[self.equal] = np.asarray(y, dtype=float).reshape(self.equal.size)
            if self.rows.size:
                signed = np.asarray(z, dtype=float).reshape(self.rows.size) * self.signs
                np.add.at(duals, self.rows, signed)
        except (TypeError, ValueError):
            return Claim(failure=Verdict.BAD_OUTPUT, detail="y or z does not fit the rows")
        return Claim(status, x, duals, z_box)

    def from_solution(self, solution: Any, said: str, solver: str = "") -> Claim:
        if solution.found:
            return self.claim("optimal", solution.x, solution.y, solution.z, solution.z_box)
        return Claim(statuses.claimed(said, solver), detail=said)


def _function(function: Any, options: Mapping[str, Any], problem: Problem) -> Claim:
    form = _StandardForm(problem)
    answer = function(*form.arrays, **options)
    if answer is None:
        return Claim("not_found", detail="it returned None")
    if hasattr(answer, "found"):
        return form.from_solution(answer, statuses.stated(answer))
    if isinstance(answer, Mapping):
        claim = form.claim(*map(answer.get, ("status", "x", "y", "z", "z_box")))
        return replace(
            claim, detail=claim.detail or str(answer.get("message", "")), ray=answer.get("ray")
        )
    return Claim("optimal", answer)


def _by_qpsolvers(qpsolvers: Any, name: str, options: Mapping[str, Any], problem: Problem) -> Claim:
    form = _StandardForm(problem, sparse=name not in qpsolvers.dense_solvers)
    try:
        with (
            warnings.catch_warnings(record=True, action="always") as told,
            statuses.overheard(name) as heard,
        ):
            solution = qpsolvers.solve_problem(qpsolvers.Problem(*form.arrays), name, **options)
    except qpsolvers.ProblemError as error:
        return Claim("gave_up", detail=str(error))
    if name == "quadprog" and not solution.found:
        # qpsolvers warns of every error of quadprog's but this one.
        said = str(told[-1].message) if told else "constraints are inconsistent, no solution"
        return Claim("gave_up" if told else "infeasible", detail=said)
    return form.from_solution(solution, heard[-1] if heard else statuses.stated(solution), name)
