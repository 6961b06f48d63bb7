"""A least-squares problem with its residuals z = Rx − s as variables, and ½zᵀWz to minimise.

Where R has few rows, that is far smaller than RᵀWR, and its numbers are half as long.
"""

import numpy as np

from .._intake.problem import Problem, given_arrays
from .._records.entries import Entries, join
from .._results.result import Result

# With fewer nonzeros in P, building a second problem costs more than it saves.
_WORTHWHILE = 2_500


def unexpanded(problem: Problem) -> Problem | None:
    """None unless it pays."""
    given, m, n = given_arrays(problem), problem.m, problem.n
    if given.fit is None or given.weight is None:
        return None
    (R, s), W, C = given.fit, given.weight, given.C
    k, each = s.size, np.arange(s.size)
    if k >= n or given.P.values.size < _WORTHWHILE + R.values.size + W.values.size:
        return None
    rows = np.concatenate([C.rows, m + R.rows, m + each])
    columns = np.concatenate([C.columns, R.columns, n + each])
    return Problem(
        Entries((n + k, n + k), n + W.rows, n + W.columns, W.values),
        np.zeros(n + k),
        C=Entries((m + k, n + k), rows, columns, join([C.values, R.values, -np.ones(k)])),
        lo=join([given.lo, s]),
        up=join([given.up, s]),
        lb=join([given.lb, np.full(k, -np.inf)]),
        ub=join([given.ub, np.full(k, np.inf)]),
    )


def without_residuals(problem: Problem, result: Result) -> Result:
    """The same claim about the problem as given. It is yet to be checked."""
    x, y, w = (
        None if vector is None else vector[:length]
        for vector, length in (
            (result.x, problem.n),
            (result.row_duals, problem.m),
            (result.bound_duals, problem.n),
        )
    )
    return Result(result.status, x, result.objective, y, w)
