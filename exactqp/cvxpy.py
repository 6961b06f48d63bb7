"""Solve CVXPY models exactly: `model.solve(solver=ExactQP())`."""

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from ._analysis.conflict import conflict
from ._core.entries import floats, objects
from ._core.errors import InputError, InputWarning, import_extra
from ._core.numbers import to_float
from ._model.lq import Layout
from ._model.problem import Problem
from ._model.result import Result, Status
from ._solve import solve
from ._solve.rounding.defects import why_no_optimum

if not TYPE_CHECKING:
    import_extra("cvxpy", "cvxpy")

from cvxpy import settings
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers import utilities
from cvxpy.reductions.solvers.qp_solvers.qp_solver import QpSolver

__all__ = ["ExactQP"]

_FAILURES = {Status.INFEASIBLE: settings.INFEASIBLE, Status.UNBOUNDED: settings.UNBOUNDED}
# A contradiction below this share of its data's scale may come from rounding.
_SUSPECT_SIZE = 1e-5


class ExactQP(QpSolver):  # type: ignore[misc]
    """A solver for CVXPY.

    CVXPY hands over a reformulation in floats, as a minimisation. Afterwards `problem` holds that
    reformulation, and `result` its exact answer, which is also ``model.solver_stats.extra_stats``.
    If the model is infeasible, each ``dual_value`` is part of the Farkas certificate.

    Parameters
    ----------
    **options
        Keywords of `exactqp.solve`, and `floats` of `Problem`. They may also be given to
        ``model.solve``, where `method` is called `exactqp_method`. With the dual method, CVXPY's
        ``warm_start=True`` starts from the last answer's working set.

    Examples
    --------
    >>> import cvxpy
    >>> from exactqp.cvxpy import ExactQP
    >>> x, solver = cvxpy.Variable(3), ExactQP()
    >>> model = cvxpy.Problem(cvxpy.Minimize(cvxpy.sum_squares(x)), [cvxpy.sum(x) == 1])
    >>> value = model.solve(solver=solver)
    >>> print(solver.result.objective)
    1/3
    """

    BOUNDED_VARIABLES = True

    problem: Problem | None = None
    result: Result | None = None

    def __init__(self, **options: Any) -> None:
        super().__init__()
        self.options = options
        self._rows: list[
            tuple[int, int]
        ] = []  # for each row, its constraint's id and its place there

    def conflict(self, model: Any) -> list[tuple[Any, tuple[int, ...]]]:
        """After an infeasible solve, find an irreducible infeasible subsystem (IIS).

        Parameters
        ----------
        model : cvxpy.Problem

        Returns
        -------
        list of tuple
            Each is a constraint of the model, with an index into its shape. Rows that CVXPY has
            added, and the bounds that variables carry, are left out.

        Examples
        --------
        >>> import cvxpy
        >>> from exactqp.cvxpy import ExactQP
        >>> x, solver = cvxpy.Variable(2), ExactQP()
        >>> model = cvxpy.Problem(cvxpy.Minimize(0), [x >= 1, x[1] <= 0])
        >>> value = model.solve(solver=solver)
        >>> [index for constraint, index in solver.conflict(model)]
        [(1,), ()]
        """
        if self.problem is None:
            raise InputError("solve the model with this solver first")
        own = {constraint.id: constraint for constraint in model.constraints}
        rows = (self._rows[k] for kind, k, _ in conflict(self.problem).limits if kind == "row")
        return [
            (own[key], tuple(map(int, np.unravel_index(place, own[key].shape, order="F"))))
            for key, place in rows
            if key in own
        ]

    def name(self) -> str:
        return "EXACTQP"

    def import_solver(self) -> None:
        """There is nothing more to import."""

    def cite(self, data: Any) -> str:
        return "@misc{exactqp, title = {exactqp: verified exact convex quadratic programming}}"

    def apply(self, problem: Any) -> tuple[Any, Any]:
        data, inverse_data = super().apply(problem)
        constraints = inverse_data[self.NEQ_CONSTR] + inverse_data[self.EQ_CONSTR]
        rows = [(each.id, place) for each in constraints for place in range(each.size)]
        return data | {settings.OFFSET: inverse_data[settings.OFFSET], "rows": rows}, inverse_data

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> Result:
        options = self.options | {
            k: v for k, v in (solver_opts or {}).items() if k != "use_quad_obj"
        }
        if "exactqp_method" in options:
            options["method"] = options.pop("exactqp_method")
        self._rows = data["rows"]
        keys = (settings.P, settings.Q, settings.F, settings.G, settings.A, settings.B)
        keys += (settings.LOWER_BOUNDS, settings.UPPER_BOUNDS)  # type: ignore[assignment]
        self.problem = Problem(
            *map(data.get, keys),
            r=data[settings.OFFSET],
            floats=options.pop("floats", "exact"),
            symmetry="average",
        )
        if not isinstance(warm_start, bool):
            options["warm_start"] = warm_start
        elif warm_start and options.get("method") == "dual" and (rows := self._last_rows()):
            options.setdefault("warm_start", rows)
        self.result = solve(self.problem, **options)
        if remark := _remark(self.result):
            warnings.warn(f"exactqp: {remark}", InputWarning, stacklevel=2)
        return self.result

    def _last_rows(self) -> tuple[int, ...]:
        trace = None if self.result is None else self.result.trace
        if trace is None or self.problem is None or trace.names != Layout(self.problem).names:
            return ()
        return trace.records[-1].working_set

    def invert(self, solution: Result, inverse_data: Any) -> Any:
        stats = {settings.SOLVE_TIME: solution.seconds, settings.EXTRA_STATS: solution}
        if solution.status == Status.LIMIT:
            # CVXPY wants a point with this status. Without one it is NaN.
            x = np.array(solution.x or [np.nan] * getattr(self.problem, "n", 0), dtype=float)
            return Solution(settings.USER_LIMIT, np.nan, {inverse_data[self.VAR_ID]: x}, {}, stats)
        duals: dict[int, Any] = {}
        if solution.row_duals is not None:  # for an infeasible model, the Farkas certificate
            inequalities, equalities = inverse_data[self.NEQ_CONSTR], inverse_data[self.EQ_CONSTR]
            parts = np.split(
                solution.row_duals.to_numpy(), [sum(each.size for each in inequalities)]
            )
            for part, constraints in zip(parts, (inequalities, equalities), strict=True):
                duals |= utilities.get_dual_values(part, utilities.extract_dual_value, constraints)
        if solution.status != Status.OPTIMAL:
            status = _FAILURES.get(solution.status, settings.SOLVER_ERROR)
            return failure_solution(status, stats, duals)
        primal = {inverse_data[self.VAR_ID]: floats(objects(solution.x))}
        return Solution(settings.OPTIMAL, to_float(solution.objective or 0), primal, duals, stats)


def _remark(result: Result) -> str:
    """What CVXPY's status alone would hide."""
    if result.repair:
        return f"this answers a problem {result.repair}"
    defect = result.defect
    if defect and (result.status == Status.NONCONVEX or defect.size <= _SUSPECT_SIZE):
        return f"the problem is {result.status}: {why_no_optimum(result)}"
    return result.message if result.status == Status.LIMIT else ""
