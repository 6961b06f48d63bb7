"""The guided route for every status.

Two auxiliary LPs, which always have an optimum, give the certificates other than `optimal`.
"""

from itertools import islice

import numpy as np
from flint import fmpq

from .._intake.lq import Layout
from .._intake.problem import Problem, exact_view, given_arrays
from .._records.entries import Entries, infinite, join, stack
from .._results.result import Result, Status
from .folding import folded
from .optimise import Search
from .unexpanded import unexpanded, without_residuals

# A problem that resists this many guesses is tested for having no optimum before more are spent.
_PATIENCE = 2
# A zero limit is structure, such as a sign or a balance, so giving way costs this many times more.
STRUCTURE_COST = 16


def guided(problem: Problem) -> tuple[Result | None, list[int]]:
    """A checkable answer; or None, and rows from which to warm-start the dual method."""
    if (leaner := unexpanded(problem)) is not None and (found := guided(leaner)[0]) is not None:
        return without_residuals(problem, found), []
    smaller = folded(problem)
    search = Search(problem if smaller is None else smaller.problem)
    if (found := _answer(search)) is not None:
        return found if smaller is None else smaller.unfolded(found), []
    if search.face is None:
        return None, []
    side, layout = search.face.side, Layout(problem)
    side = side if smaller is None else smaller.unfolded_side(side)
    return None, np.flatnonzero(layout.equality | (side[layout.source] * layout.side < 0)).tolist()


def _answer(search: Search) -> Result | None:
    attempts = search.attempts()
    for result in islice(attempts, _PATIENCE):
        if result is not None:
            return result
        if search.doubtful:
            break
    return _without_optimum(search.problem) or next(filter(None, attempts), None)


def least_row_violations(problem: Problem) -> dict[tuple[int, int], fmpq] | None:
    """How far side 0 (lower) or 1 (upper) of each row must give way, if the bounds stay."""
    smaller = folded(problem)
    rows = np.arange(problem.m) if smaller is None else smaller.kept.nonzero()[0]
    problem = problem if smaller is None else smaller.problem
    if (least := _least_violation(problem)) is None or least.x is None:
        return None
    given = given_arrays(problem)
    sides = [
        (i, s)
        for s, limits in enumerate((given.lo, given.up))
        for i in rows[~infinite(limits)].tolist()
    ]
    return dict(zip(sides, least.x[problem.n :].rationals(), strict=True))


def _optimum(problem: Problem) -> Result | None:
    return next(filter(None, Search(problem).attempts()), None)


def _without_optimum(problem: Problem) -> Result | None:
    least = _least_violation(problem)
    if least is None or least.x is None or least.bound_duals is None:
        return None
    if least.objective:
        w = least.bound_duals[: problem.n]
        return Result(Status.INFEASIBLE, row_duals=least.row_duals, bound_duals=w)
    steepest = _optimum(steepest_ray(problem))
    if steepest is not None and steepest.objective:
        return Result(Status.UNBOUNDED, x=least.x[: problem.n], ray=steepest.x)
    return None


def _least_violation(problem: Problem) -> Result | None:
    """Minimise the total violation of the rows. If it is positive, the duals are Farkas weights.

    After x come the violations of the finite lower limits, and then those of the upper ones. The
    answer is kept, since a repair needs it too.
    """
    if "least_violation" in vars(problem):
        return vars(problem)["least_violation"]  # type: ignore[no-any-return]
    given, n = given_arrays(problem), problem.n
    below, above = np.flatnonzero(~infinite(given.lo)), np.flatnonzero(~infinite(given.up))
    extra = below.size + above.size
    C = Entries(
        (problem.m, n + extra),
        np.concatenate([given.C.rows, below, above]),
        np.concatenate([given.C.columns, n + np.arange(extra)]),
        join([given.C.values, np.repeat([1.0, -1.0], [below.size, above.size])]),
    )
    costs = np.where(join([given.lo[below], given.up[above]]).astype(bool), 1, STRUCTURE_COST)
    lb, ub = join([given.lb, np.zeros(extra)]), join([given.ub, np.full(extra, np.inf)])
    lp = Problem(None, np.append(np.zeros(n), costs), C=C, lo=given.lo, up=given.up, lb=lb, ub=ub)
    vars(problem)["least_violation"] = least = _optimum(lp)
    return least


def steepest_ray(problem: Problem) -> Problem:
    """Minimise qᵀd over the directions in the unit box with Pd = 0 that leave no limit."""
    given, data, zeros = given_arrays(problem), exact_view(problem), np.zeros(problem.n)
    return Problem(
        None,
        data.q,
        C=stack([given.C, data.P.entries], problem.n),
        lo=np.append(np.where(infinite(given.lo), -np.inf, 0), zeros),
        up=np.append(np.where(infinite(given.up), np.inf, 0), zeros),
        lb=np.where(infinite(given.lb), -1, 0),
        ub=np.where(infinite(given.ub), 1, 0),
    )
