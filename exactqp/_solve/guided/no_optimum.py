"""Certificates of infeasibility and unboundedness.

The quick way is one exact solve with the float solver's own last basis. The sure way is to solve
an auxiliary LP that always has an optimum.
"""

from collections.abc import Callable

import numpy as np

from ..._certify.convexity import definite_part
from ..._core.data import INACTIVE
from ..._core.entries import Array, Entries, infinite, join, stack
from ..._core.matrix import Matrix
from ..._core.numbers import ONE, ZERO
from ..._core.vector import Vector
from ..._linalg import combine, solve_system, spread
from ..._model.edits import without_objective
from ..._model.problem import Problem, exact_view, given_arrays
from ..._model.result import Result, Status
from ..._runtime.clock import checkpoint
from .evidence import Feasible
from .settings import SETTINGS
from .workspace import Workspace

Optimiser = Callable[..., Result | None]  # pipeline.optimum_of


def farkas_certificate(work: Workspace, side: Array, k: int, sign: int) -> Result | None:
    """Give constraint k the multiplier `sign`, and cancel its normal with the active ones."""
    checkpoint("exact solve")
    C, m, n = work.exact.C, work.m, work.n
    active = side != INACTIVE
    active[k] = False
    normal = C.rows[k] if k < m else {k - m: ONE}
    columns = (~active[m:]).nonzero()[0].tolist()
    rows = Matrix.from_entries(C.entries.part(active[:m], ~active[m:]).transposed()).rows
    rhs = [-sign * normal.get(j, ZERO) for j in columns]
    found = solve_system(rows, rhs, int(active[:m].sum()), hasty=True)
    if found is None:
        return None
    y = spread(found, active[:m].nonzero()[0].tolist(), m)
    if k < m:
        y = combine((1, y), (sign, spread(Vector([ONE]), [k], m)))
    w = combine((-1, C.T @ y)) if m else Vector.zeros(n)
    return work.accepted(Result(Status.INFEASIBLE, row_duals=y, bound_duals=w))


def ray_certificate(work: Workspace, side: Array, k: int, sign: int) -> Vector | None:
    """The direction that changes constraint k by `sign`, and keeps the other active ones."""
    checkpoint("exact solve")
    C, m, n = work.exact.C, work.m, work.n
    active = side != INACTIVE
    held = active[:m].nonzero()[0].tolist()
    rows = C.part(active[:m], ~active[m:]).rows
    if k < m:
        rhs = [sign * ONE if i == k else ZERO for i in held]
    else:
        rhs = [-sign * C.rows[i].get(k - m, ZERO) for i in held]
    free = (~active[m:]).nonzero()[0].tolist()
    if (found := solve_system(rows, rhs, len(free), hasty=True)) is None:
        return None
    d = spread(found, free, n)
    return d if k < m else combine((1, d), (sign, spread(Vector([ONE]), [k - m], n)))


def least_violation(work: Workspace, optimum_of: Optimiser) -> Result | None:
    """Minimise the total violation of the rows of `work.bounded`.

    If it is positive, the multipliers are a Farkas certificate. After x come the violations of the
    finite lower sides, and then those of the upper ones. A repair needs them too, so they are kept.
    """
    if work.least_violation is None:
        problem = work.bounded.problem
        given, n = given_arrays(problem), problem.n
        below, above = np.flatnonzero(~infinite(given.lo)), np.flatnonzero(~infinite(given.up))
        extra = below.size + above.size
        C = Entries(
            (problem.m, n + extra),
            np.concatenate([given.C.rows, below, above]),
            np.concatenate([given.C.columns, n + np.arange(extra)]),
            join([given.C.values, np.repeat([1.0, -1.0], [below.size, above.size])]),
        )
        nonzero = join([given.lo[below], given.up[above]]).astype(bool)
        costs = np.append(np.zeros(n), np.where(nonzero, 1, SETTINGS.structure_cost))
        lb, ub = join([given.lb, np.zeros(extra)]), join([given.ub, np.full(extra, np.inf)])
        lp = Problem(None, costs, C=C, lo=given.lo, up=given.up, lb=lb, ub=ub)
        work.least_violation = optimum_of(lp)
    return work.least_violation


def by_least_violation(work: Workspace, optimum_of: Optimiser) -> Result | Feasible | None:
    least = least_violation(work, optimum_of)
    if least is None or least.x is None or least.bound_duals is None:
        return None
    if not least.objective:
        return Feasible(least.x[: work.given.n])
    w = least.bound_duals[: work.given.n]
    claim = Result(Status.INFEASIBLE, row_duals=least.row_duals, bound_duals=w)
    return work.checked(work.bounded.restored(claim))


def by_steepest_ray(
    work: Workspace, optimum_of: Optimiser, feasible: Feasible | None = None
) -> Result | None:
    if given_arrays(work.given).fit is not None:
        return None  # a sum of squares is bounded below
    # Where P is definite the ray is zero. Saying so spares the LP those rows, which may be singular
    # in floats.
    P = exact_view(work.given).P
    moving = ~np.isin(np.arange(P.width), definite_part(P))
    if not moving.any():
        return None
    flat = P.entries.where(moving[P.entries.columns])
    steepest = optimum_of(steepest_ray(work.bounded.problem, flat, moving))
    if steepest is None or not steepest.objective:
        return None
    if (x := feasible.x if feasible else None) is None:
        # The least violation has a variable for each row, so it is too large and sparse to boost.
        if work.cheap_to_boost:
            start = optimum_of(without_objective(work.given))
        else:
            start = least_violation(work, optimum_of)
        if start is None or start.x is None:
            return None
        x = start.x[: work.given.n]
    return work.checked(Result(Status.UNBOUNDED, x=x, ray=steepest.x))


def steepest_ray(problem: Problem, flat: Entries, moving: Array | bool = True) -> Problem:
    """Minimise qᵀd over the feasible directions in the unit box with `flat` d = 0.

    Only the variables that are `moving` may be nonzero in d.
    """
    given, data = given_arrays(problem), exact_view(problem)
    zeros = np.zeros(flat.shape[0])
    return Problem(
        None,
        data.q,
        C=stack([given.C, flat], problem.n),
        lo=np.append(np.where(infinite(given.lo), -np.inf, 0), zeros),
        up=np.append(np.where(infinite(given.up), np.inf, 0), zeros),
        lb=np.where(infinite(given.lb) & moving, -1, 0),
        ub=np.where(infinite(given.ub) & moving, 1, 0),
    )
