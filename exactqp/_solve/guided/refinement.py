"""Iterative refinement of a whole problem: solve again for the error of a guess, scaled up.

The idea is that of Gleixner, Steffy and Wolter (2016), and for QPs of Weber, Sager and Gleixner
(2019). A tiny error in x can call for a long move in the multipliers, and the other way round. So
when scaling both sides stalls, one is scaled alone. The curvature then vanishes, or becomes a
constraint, and what is left is an LP.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..._core.data import INACTIVE, LOWER, UPPER
from ..._core.entries import Array
from ..._runtime.clock import checkpoint
from . import float_solvers, highs
from .active_set import ActiveSet
from .point import Point
from .settings import SETTINGS


def refinements(point: Point, damping: float) -> Iterator[Point]:
    """Ever finer guesses. A round that gains nothing is offered too, but is not built on."""
    last_side = None
    for number in range(1, SETTINGS.refinement_rounds + 1):
        checkpoint(f"iterative refinement, round {number}")
        before = errors(point)
        yield (finer := _both_sides(point, max(before), damping))
        if max(after := errors(finer)) < max(before) / SETTINGS.refinement_gain:
            point = finer
            continue
        # Scaling one side improves the other by the way, so each starts where it is best.
        starts = [
            finer if after[side] < before[side] / SETTINGS.refinement_gain else point
            for side in (0, 1)
        ]
        sides = sorted(
            (0, 1), key=lambda side: (side == last_side, starts[side] is point, -before[side])
        )
        for last_side in sides:
            error = errors(start := starts[last_side])[last_side]
            if error <= point.work.least_unit:
                continue
            moved = _dual_side(start, error, damping) if last_side else _primal_side(start, error)
            if moved:
                yield moved
                if errors(moved)[last_side] < error / SETTINGS.refinement_gain:
                    point = moved
                    break
        else:
            return


def errors(point: Point) -> tuple[float, float]:
    """How far the point is from the active set that it suggests, in x and in the duals."""
    active_set, least = ActiveSet.suggested_by(point), point.work.least_unit
    primal = max(abs(active_set.gaps(point)).max(), -min(room.min() for room in point.slacks))
    dual = abs(point.duals[active_set.side == INACTIVE]).max(initial=0)
    return max(float(primal), least), max(float(dual), least)


def refined_basis(point: Point, side: Array, primal: float, dual: float) -> Array | None:
    """A basis of the LP around a basic point, with errors of these sizes scaled up, if not zero."""
    work = point.work
    primal_unit = primal if primal > work.least_unit else _unscaled_unit(point.x)
    dual_unit = dual if dual > work.least_unit else _unscaled_unit(point.duals)
    basis_set = ActiveSet.of(work, side)
    _, cost, lower, upper = _residual_problem(point, primal_unit, dual_unit, basis_set)
    if (basis := highs.vertex(cost, work.C, lower, upper, side)) is None:
        return None
    nearer = np.where(abs(point.slacks[0]) <= abs(point.slacks[1]), LOWER, UPPER)
    unsided = (lower == upper) | (np.isinf(lower) & np.isinf(upper))
    return np.where(unsided & (basis.side != INACTIVE), nearer, basis.side)


def _unscaled_unit(values: Array) -> float:
    """For the side whose error is not being scaled up."""
    return max(1.0, float(abs(values).max()) / SETTINGS.sure_multiplier)


def _both_sides(point: Point, unit: float, damping: float) -> Point:
    work, m = point.work, point.work.m
    point, cost, lower, upper = _residual_problem(point, unit, unit)
    lower[m:] = lower[m:].clip(min=-SETTINGS.sure_slack)
    upper[m:] = upper[m:].clip(max=SETTINGS.sure_slack)
    dx, dy, _ = float_solvers.interior_point(work.P, cost, work.C, lower, upper, damping)
    return point.moved(dx * unit, dy * unit)


def _primal_side(point: Point, unit: float) -> Point | None:
    dual_unit = _unscaled_unit(point.duals)
    point, cost, lower, upper = _residual_problem(point, unit, dual_unit)
    if (step := highs.vertex(cost, point.work.C, lower, upper)) is None:
        return None
    return replace(point.moved(step[0] * unit, step[1] * dual_unit), balance=unit / dual_unit)


def _dual_side(point: Point, unit: float, damping: float) -> Point | None:
    """A long move must have P dx = 0. The duals of those rows are the short move beside it."""
    from scipy.sparse import vstack

    work, m, n = point.work, point.work.m, point.work.n
    primal_unit = _unscaled_unit(point.x)
    point, cost, *bounds = _residual_problem(point, primal_unit, unit)
    lower, upper = (np.concatenate([np.zeros(n), side]) for side in bounds)
    if (step := highs.vertex(cost, vstack([work.P, work.C], "csr"), lower, upper)) is None:
        return None
    dx, (short, dy) = step[0], np.split(step[1], [n])
    point = point.moved(dx * primal_unit, dy * unit).moved(short * unit, np.zeros(m))
    if work.is_linear:
        return replace(point, balance=primal_unit / unit)
    # Rounding leaves P dx about as large as the error that was removed. A short move cancels it.
    return _both_sides(point, max(unit, *errors(point)), damping)


def _residual_problem(
    point: Point, primal_unit: float, dual_unit: float, active_set: ActiveSet | None = None
) -> tuple[Point, Array, Array, Array]:
    """The point to move from, and the cost and bounds of the move, in the given units."""
    m, active_set = point.work.m, active_set or ActiveSet.suggested_by(point)
    sure = point.work.equality | (
        point.duals * active_set.side > SETTINGS.sure_multiplier * dual_unit
    )
    gaps = active_set.gaps(point) / primal_unit
    point = point.keeping_duals(sure[:m])
    below, above = (room / primal_unit for room in point.slacks)
    lower = np.where(sure, gaps, np.where(below > SETTINGS.sure_slack, -np.inf, -below))
    upper = np.where(sure, gaps, np.where(above > SETTINGS.sure_slack, np.inf, above))
    return point, np.where(sure[m:], 0.0, -point.duals[m:] / dual_unit), lower, upper
