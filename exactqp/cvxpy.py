"""Solve CVXPY models exactly: `model.solve(solver=ExactQP())`."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ._intake.problem import Problem
from ._records.entries import floats, objects
from ._records.errors import import_extra
from ._records.numbers import to_float
from ._records.result import Result, Status
from ._solve import solve

if not TYPE_CHECKING:
    import_extra("cvxpy", "cvxpy")

from cvxpy import settings
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers import utilities
from cvxpy.reductions.solvers.qp_solvers.qp_solver import QpSolver

__all__ = ["ExactQP"]

_FAILURES = {Status.INFEASIBLE: settings.INFEASIBLE, Status.UNBOUNDED: settings.UNBOUNDED}


class ExactQP(QpSolver):  # type: ignore[misc]
    """A CVXPY solver. Options of `model.solve` go to `exactqp.solve`, and `floats` to the Problem.

    CVXPY hands over a reformulation in floats, as a minimisation. Afterwards `problem` holds that
    reformulation and `result` its exact answer, which is also `model.solver_stats.extra_stats`.
    """

    problem: Problem | None = None
    result: Result | None = None

    def name(self) -> str:
        return "EXACTQP"

    def import_solver(self) -> None:
        """There is nothing more to import."""

    def cite(self, data: Any) -> str:
        return "@misc{exactqp, title = {exactqp: verified exact convex quadratic programming}}"

    def apply(self, problem: Any) -> tuple[Any, Any]:
        data, inverse_data = super().apply(problem)
        return data | {settings.OFFSET: inverse_data[settings.OFFSET]}, inverse_data

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> Result:
        options = {k: v for k, v in (solver_opts or {}).items() if k != "use_quad_obj"}
        keys = (settings.P, settings.Q, settings.F, settings.G, settings.A, settings.B)
        keys += (settings.LOWER_BOUNDS, settings.UPPER_BOUNDS)  # type: ignore[assignment]
        self.problem = Problem(
            *map(data.get, keys),
            r=data[settings.OFFSET],
            floats=options.pop("floats", "exact"),
            symmetry="average",
        )
        self.result = solve(self.problem, **options)
        return self.result

    def invert(self, solution: Result, inverse_data: Any) -> Any:
        stats = {settings.SOLVE_TIME: solution.seconds, settings.EXTRA_STATS: solution}
        if solution.status != Status.OPTIMAL:
            return failure_solution(_FAILURES.get(solution.status, settings.SOLVER_ERROR), stats)
        inequalities, equalities = inverse_data[self.NEQ_CONSTR], inverse_data[self.EQ_CONSTR]
        y = floats(objects(solution.row_duals))
        parts = np.split(y, [sum(constraint.size for constraint in inequalities)])
        duals: dict[int, Any] = {}
        for part, constraints in zip(parts, (inequalities, equalities), strict=True):
            duals |= utilities.get_dual_values(part, utilities.extract_dual_value, constraints)
        primal = {inverse_data[self.VAR_ID]: floats(objects(solution.x))}
        return Solution(settings.OPTIMAL, to_float(solution.objective), primal, duals, stats)
