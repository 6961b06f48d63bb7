"""The strategies. Each returns a checked answer, or the evidence that it has found, or None.

The modules that need SciPy are imported on use, since a small problem is solved before they load.
"""

from typing import Any

import numpy as np

from ..._core.data import INACTIVE, LOWER
from ..._linalg import spread
from ..._model.result import Result, Status
from ..._runtime.clock import checkpoint
from . import float_solvers, highs
from .active_set import ActiveSet
from .budget import Budget, float_solve
from .evidence import Active, Feasible, Guess, NoOptimum, Outcome
from .exact_solve import small_stationary_point, stationary_point
from .no_optimum import farkas_certificate, ray_certificate
from .settings import SETTINGS
from .workspace import Workspace


def dense_active_set(work: Workspace) -> Outcome:
    """DAQP, a dual active-set method."""
    if (basis := float_solvers.daqp_guess(work)) is None:
        return None
    if work.n <= SETTINGS.tiny_variables and not work.backward_error:
        return _on_small_basis(work, basis.side)
    return _from_basis(work, basis)


def float_dual_method(work: Workspace) -> Outcome:
    """Our own float solver, which is slower than DAQP and copes with more."""
    if (found := float_solvers.dual_method_guess(work)) is None:
        return None
    side, farkas = found
    if farkas is None:
        return _on_small_basis(work, side)
    k = int(abs(farkas).argmax())
    return farkas_certificate(work, side, k, int(side[k]))


def simplex(work: Workspace, barrier: bool = False) -> Outcome:
    """HiGHS, by its simplex method or by its barrier method and crossover."""
    arrays = work.rounded.q, work.C, work.lower, work.upper
    run = highs.LPRun(*arrays, barrier=barrier, presolve=barrier)
    if (basis := run.optimum()) is None:
        return NoOptimum(None if barrier else run)
    if not work.backward_error:
        checkpoint("exact solve")
        if answer := work.accepted(stationary_point(ActiveSet.basis(work, basis.side))):
            return answer
    return _from_basis(work, basis)


def first_order(work: Workspace) -> Outcome:
    from .completion import from_point
    from .first_order import first_order_guess

    point = first_order_guess(work)
    return None if point is None else from_point(point)


def interior_point(work: Workspace, damping: float, insist: bool = False) -> Outcome:
    """PIQP. A point that it does not believe in is completed only if we `insist`."""
    from .completion import from_point
    from .point import Point
    from .refinement import refinements

    arrays = work.P, work.rounded.q, work.C, work.lower, work.upper
    x, y, plausible = float_solvers.interior_point(*arrays, damping)
    point = Point.near(work, x, y)
    guess = Guess(point, refinements(point, damping))
    return (from_point(point) or guess) if plausible or insist else NoOptimum(guess=guess)


def iterative_refinement(guess: Guess, while_feasible: bool = False) -> Outcome:
    """It leaves the guess with the least error, since a round may make matters worse.

    With `while_feasible`, it pauses once the larger error is the primal one. Rounding may then have
    made the problem infeasible, which another strategy proves sooner.
    """
    from .completion import from_point
    from .refinement import errors

    work, best, rounds = guess.point.work, guess.point, iter(guess.finer)
    # On a large problem nothing that follows is cheaper, so there it keeps its turn.
    budget = Budget(SETTINGS.first_budget if work.can_boost else np.inf)

    def carry_on() -> Outcome:
        nonlocal best
        for point in rounds:
            best = min(point, best, key=lambda each: max(errors(each)))
            if answer := from_point(point):
                return answer
            primal, dual = errors(point)
            if while_feasible and primal > dual:
                break
            budget.spend(float_solve(work.nonzeros))
        return None

    return work.take_turn("iterative refinement", carry_on) or guess._replace(point=best)


def crossover(guess: Guess, rational: bool) -> Outcome:
    """Pivot from a basis of the LP whose cost is the gradient at the guess."""
    from .completion import from_basis
    from .crossover import released

    point, work = guess.point, guess.point.work
    gradient = work.P @ point.x + work.rounded.q
    # Along a direction that only curvature holds, that LP is flat, and rounding may tilt it.
    reach = np.append(np.full(work.m, np.inf), np.full(work.n, 1 + 2 * abs(point.x).max()))
    lower, upper = np.maximum(work.lower, -reach), np.minimum(work.upper, reach)
    if (basis := highs.vertex(gradient, work.C, lower, upper)) is None:
        return None
    artificial = np.isinf(np.where(basis.side == LOWER, work.lower, work.upper))
    side = released(point, np.where(artificial, -basis.side, basis.side))
    return from_basis(point, side, rational)


def farkas_ray(work: Workspace, no_optimum: NoOptimum) -> Outcome:
    """The Farkas multipliers are one row of the inverse of the simplex method's last basis."""
    found = no_optimum.run and no_optimum.run.dual_ray()
    if not found:
        seconds = SETTINGS.ray_seconds * (1 + work.C.nnz / SETTINGS.ray_nonzeros)
        arrays = np.zeros(work.n), work.C, work.lower, work.upper
        run = highs.LPRun(*arrays, seconds=seconds)
        if run.optimum() is not None:
            return Feasible()
        found = run.dual_ray()
    if found is None:
        return None
    side, ray = found
    k = int(np.where(side == INACTIVE, abs(ray), 0).argmax())
    return farkas_certificate(work, side, k, int(np.sign(ray[k])))


def descent_ray(work: Workspace, no_optimum: NoOptimum) -> Outcome:
    """An LP's ray is one column of that inverse, and the basis itself is a feasible point."""
    run = no_optimum.run or highs.LPRun(work.rounded.q, work.C, work.lower, work.upper)
    if (found := run.primal_ray()) is None:
        return None
    side, rates = found
    k = int(np.where(side == INACTIVE, 0, abs(rates)).argmax())
    ray = ray_certificate(work, side, k, int(np.sign(rates[k])))
    # Without costs the simplex method stops at its first feasible basis, whose point is shorter.
    first = ray and highs.vertex(np.zeros(work.n), work.C, work.lower, work.upper)
    point = first and stationary_point(ActiveSet.basis(work, first.side))
    return work.accepted(Result(Status.UNBOUNDED, x=point.x, ray=ray)) if point else None


def precision_boosting(work: Workspace) -> Outcome:
    from .boosting import Boosting

    runs, last = Boosting(work), np.zeros(0)

    def carry_on() -> Outcome:
        nonlocal last
        while (found := runs.next_outcome()) is not None:
            if np.array_equal(found.side, last):
                break  # more bits have changed nothing, as on an unbounded problem
            last = found.side
            if found.contradicts:
                answer = farkas_certificate(work, found.side, *found.contradicts)
            else:
                checkpoint("exact solve")
                base = spread(found.x, range(work.n), work.n + work.m)
                answer = work.accepted(stationary_point(ActiveSet.basis(work, found.side), base))
            if answer:
                return answer
        return Active(last) if last.size else None

    return work.take_turn("precision boosting", carry_on)


def _on_small_basis(work: Workspace, side: Any) -> Outcome:
    return work.accepted(small_stationary_point(ActiveSet.basis(work, side))) or Active(side)


def _from_basis(work: Workspace, basis: float_solvers.Basis) -> Outcome:
    from .completion import from_basis
    from .point import Point

    point = Point.near(work, basis.x, basis.y)
    rational = not (work.cheap_to_boost or work.allows_rounding_errors)
    return from_basis(point, basis.side, rational) or Guess(point)
