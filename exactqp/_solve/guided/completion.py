"""From a float guess to a checked answer: refine, correct the active set, and solve exactly."""

from functools import partial

import numpy as np

from ..._core.entries import Array, binary_parts
from ..._model.result import Result
from ..._runtime.clock import checkpoint, expect_answer_of
from .active_set import ActiveSet
from .crossover import Crossover
from .evidence import Outcome
from .exact_solve import rows_clash, stationary_point
from .kkt_refinement import KKTSolver, refine
from .point import Point
from .settings import SETTINGS
from .short_answer import short_answer


def from_point(guess: Point) -> Result | None:
    """For a guess that may lie inside the optimal set, as an interior-point method's does."""
    work, tried = guess.work, set[bytes]()
    active_set: ActiveSet | None = ActiveSet.suggested_by(guess)
    while active_set and active_set.key() not in tried and len(tried) < SETTINGS.active_sets:
        tried.add(active_set.key())
        _expect_answer(active_set)
        checkpoint("refining the KKT solution")
        active_set, solver, point, error = _refined(guess, active_set)
        converged = error < SETTINGS.converged
        noise = max(error, SETTINGS.kkt_target) * SETTINGS.safety
        if converged and (better := active_set.corrected(point, noise)):
            active_set = better
        elif answer := short_answer(active_set, point, solver):
            return answer
        elif not converged and (work.can_boost or work.backward_error or rows_clash(active_set)):
            return None  # an exact solve of such a system is slow, and seldom the answer
        else:
            answer, active_set = _solved_exactly(active_set, point)
            if answer:
                return answer
    return None


def from_basis(point: Point, side: Array, rational: bool) -> Outcome:
    """For a basis that is optimal to a float solver's tolerances. Pivots may be `rational`."""
    work = point.work
    _expect_answer(basis := ActiveSet.basis(work, side))
    if answer := short_answer(basis, point):
        return answer
    return work.take_turn("crossover", partial(_by_pivots, Crossover(point, side, rational)))


def _by_pivots(crossover: Crossover) -> Outcome:
    """A basis that seems optimal may fail by less than the fixed-point numbers show.

    Longer ones then take over: before the exact solve, if a backward error can spare us that.
    """
    if (found := crossover.optimal_basis()) is None:
        return None
    (basis, point), work = found, crossover.work
    if answer := short_answer(basis, point):
        return answer
    is_deepest = work.depth == SETTINGS.depths[-1]
    if is_deepest or not work.backward_error:
        checkpoint("exact solve")
        if (answer := work.accepted(stationary_point(basis))) or is_deepest:
            return answer
    deeper = Point.near(work.deepened(), point.x, point.duals[: work.m])
    again = Crossover(deeper, basis.side, crossover.rational)
    return work.take_turn("crossover", partial(_by_pivots, again))


def _expect_answer(active_set: ActiveSet) -> None:
    """A determinant has about as many bits as one entry from each of its rows."""
    if active_set.work.backward_error or active_set.unknowns() < SETTINGS.readable_size:
        return
    K = active_set.work.K
    entry_bits = np.log2(abs(binary_parts(K.data)[0])).mean() + 1 if K.nnz else 0
    expect_answer_of(active_set.unknowns() ** 2 * entry_bits)


def _refined(guess: Point, active_set: ActiveSet) -> tuple[ActiveSet, KKTSolver, Point, float]:
    """An active set that lacks a constraint may have no stationary point. The drift shows which."""
    solver = KKTSolver(guess.work, active_set.side, regularised=True)
    point, error = refine(guess, active_set, solver)
    if error >= SETTINGS.converged and (stopped := active_set.corrected(point, error)):
        other_solver = KKTSolver(guess.work, stopped.side, regularised=True)
        other, other_error = refine(guess, stopped, other_solver)
        if other_error < SETTINGS.converged:
            return stopped, other_solver, other, other_error
    return active_set, solver, point, error


def _solved_exactly(active_set: ActiveSet, point: Point) -> tuple[Result | None, ActiveSet | None]:
    """The answer, or else the active set to try next."""
    work = point.work
    checkpoint("exact solve")
    for places in (0, 8) if work.n + work.m <= SETTINGS.readable_size else ():
        if answer := work.accepted(stationary_point(active_set, point.rounded(places))):
            return answer, None
    candidate = stationary_point(active_set, point.rounded(SETTINGS.kept_places))
    if candidate is None or candidate.x is None or candidate.row_duals is None:
        return None, None
    if answer := work.accepted(candidate):
        return answer, None
    exact = Point.near(work, candidate.x, candidate.row_duals)
    if better := active_set.corrected(exact, SETTINGS.converged):
        return None, better
    if pinned := active_set.pinned(exact, SETTINGS.converged):
        answer = work.accepted(stationary_point(pinned, exact.rounded(SETTINGS.kept_places)))
    return answer, active_set.corrected(exact, SETTINGS.faintest)
