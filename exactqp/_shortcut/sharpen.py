"""Gain digits by solving again for what a guess has wrong, magnified.

The idea is that of Weber, Sager and Gleixner (2019). A faint error in x can call for a long move
in the duals, and the other way round. So when magnifying both sides stalls, one is magnified
alone. The curvature then vanishes, or becomes a constraint, and what is left is an LP.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._records.entries import Array
from .._runtime.clock import checkpoint
from . import guesses
from .face import LOOSE, LOWER, UPPER, Face
from .point import Point

# A round counts as progress if it divides the error by _GAIN.
_ROUNDS, _GAIN = 8, 100
# After scaling, a dual this large marks a limit as surely tight, and a slack as surely loose.
_FIRM, _FAR = 1e4, 1e6
# Errors below this are the grid's own, and are not magnified.
_LEAST_UNIT = 2.0**-150


def sharpenings(point: Point, damping: float) -> Iterator[Point]:
    """Ever finer guesses. A round that gains nothing is offered too, but is not built on."""
    last_side = None
    for number in range(1, _ROUNDS + 1):
        checkpoint(f"sharpening the guess, round {number}")
        before = errors(point)
        yield (finer := _both_sides(point, max(before), damping))
        if max(after := errors(finer)) < max(before) / _GAIN:
            point = finer
            continue
        # Magnifying one side mends the other by the way, so each starts where it is best.
        starts = [finer if after[side] < before[side] / _GAIN else point for side in (0, 1)]
        sides = sorted(
            (0, 1), key=lambda side: (side == last_side, starts[side] is point, -before[side])
        )
        for last_side in sides:
            error = errors(start := starts[last_side])[last_side]
            if moved := (_primal_side, _dual_side)[last_side](start, error):
                yield moved
                if errors(moved)[last_side] < error / _GAIN:
                    point = moved
                    break
        else:
            return


def errors(point: Point) -> tuple[float, float]:
    """How far the point is from the face that it suggests, in x and in the duals."""
    face = Face.suggested_by(point)
    primal = max(abs(face.gaps(point)).max(), -min(room.min() for room in point.slacks))
    dual = abs(point.duals[face.side == LOOSE]).max(initial=0)
    return max(float(primal), _LEAST_UNIT), max(float(dual), _LEAST_UNIT)


def magnified_basis(point: Point, side: Array, primal: float, dual: float) -> Array | None:
    """A basis of the LP around a basic point, with errors of these sizes magnified, if not zero."""
    model = point.model
    primal_unit = primal if primal > _LEAST_UNIT else max(1.0, abs(point.x).max() / _FIRM)
    dual_unit = dual if dual > _LEAST_UNIT else max(1.0, abs(point.duals).max() / _FIRM)
    _, cost, lower, upper = _magnified(point, primal_unit, dual_unit, Face.of(model, side))
    if (basis := guesses.vertex(cost, model.C, lower, upper, side)) is None:
        return None
    nearer = np.where(abs(point.slacks[0]) <= abs(point.slacks[1]), LOWER, UPPER)
    unsided = (lower == upper) | (np.isinf(lower) & np.isinf(upper))
    return np.where(unsided & (basis.side != LOOSE), nearer, basis.side)


def _both_sides(point: Point, unit: float, damping: float) -> Point:
    model, m = point.model, point.model.m
    point, cost, lower, upper = _magnified(point, unit, unit)
    lower[m:], upper[m:] = lower[m:].clip(min=-_FAR), upper[m:].clip(max=_FAR)
    dx, dy, _ = guesses.interior_point(model.P, cost, model.C, lower, upper, damping)
    return point.moved(dx * unit, dy * unit)


def _primal_side(point: Point, unit: float) -> Point | None:
    dual_unit = max(1.0, abs(point.duals).max() / _FIRM)
    point, cost, lower, upper = _magnified(point, unit, dual_unit)
    if (step := guesses.vertex(cost, point.model.C, lower, upper)) is None:
        return None
    return replace(point.moved(step[0] * unit, step[1] * dual_unit), balance=unit / dual_unit)


def _dual_side(point: Point, unit: float) -> Point | None:
    """A long move must have P dx = 0. The duals of those rows are the short move beside it."""
    from scipy.sparse import vstack

    model, m, n = point.model, point.model.m, point.model.n
    primal_unit = max(1.0, abs(point.x).max() / _FIRM)
    point, cost, *limits = _magnified(point, primal_unit, unit)
    lower, upper = (np.concatenate([np.zeros(n), side]) for side in limits)
    if (step := guesses.vertex(cost, vstack([model.P, model.C], "csr"), lower, upper)) is None:
        return None
    dx, (short, dy) = step[0], np.split(step[1], [n])
    point = point.moved(dx * primal_unit, dy * unit).moved(short * unit, np.zeros(m))
    return replace(point, balance=primal_unit / unit)


def _magnified(
    point: Point, primal_unit: float, dual_unit: float, face: Face | None = None
) -> tuple[Point, Array, Array, Array]:
    """The point to move from, and the cost and limits of the move, in the given units."""
    m, face = point.model.m, face or Face.suggested_by(point)
    firm = point.model.equality | (point.duals * face.side > _FIRM * dual_unit)
    gaps = face.gaps(point) / primal_unit
    point = point.keeping_duals(firm[:m])
    below, above = (room / primal_unit for room in point.slacks)
    lower = np.where(firm, gaps, np.where(below > _FAR, -np.inf, -below))
    upper = np.where(firm, gaps, np.where(above > _FAR, np.inf, above))
    return point, np.where(firm[m:], 0.0, -point.duals[m:] / dual_unit), lower, upper
