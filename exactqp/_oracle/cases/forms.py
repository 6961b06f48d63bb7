"""Edits that give a degenerate problem the forms that callers really pass, chosen at random."""

from random import Random

import numpy as np

from ..._core.entries import Array
from .sketch import Sketch

INF = np.inf


def vary_hessian(sketch: Sketch, rng: Random) -> None:
    """Make P diagonal or sparse, now and then. It stays positive definite."""
    n, draw = sketch.n, rng.random()
    if draw < 0.2:
        sketch.P = np.diag(_integers(rng, 1, 9, n))
    elif draw < 0.35:
        M = np.triu(_integers(rng, -3, 3, n, n) * _mask(rng, min(0.5, 2 / n), n, n), 1)
        sketch.P = M + M.T + np.diag(abs(M + M.T).sum(axis=1) + _integers(rng, 1, 3, n))


def make_singular(sketch: Sketch, rng: Random, linear: bool) -> None:
    n = sketch.n
    if linear or n == 1:
        sketch.P = np.zeros((n, n))
    elif rng.random() < 0.4:
        sketch.P = np.diag(_integers(rng, 1, 9, n) * ~_some(rng, n))
    else:
        M = _integers(rng, -3, 3, rng.randint(1, n - 1), n)
        sketch.P = M.T @ M


def thin_rows(sketch: Sketch, rng: Random) -> None:
    """Remove some rows or entries, so that other constraints become active too."""
    draw = rng.random()
    if draw < 0.07:
        sketch.keep_rows([])
    elif draw < 0.4:
        sketch.keep_rows(rng.sample(range(sketch.m), rng.randint(1, min(sketch.m, sketch.n))))
    if rng.random() < 0.15:
        sketch.C = sketch.C * _mask(rng, max(0.2, min(0.6, 3 / sketch.n)), sketch.m, sketch.n) + 0.0
    if rng.random() < 0.15:
        sketch.C[:, _some(rng, sketch.n)] = 0


def only_equalities(sketch: Sketch, rng: Random) -> None:
    """The active rows become equalities. There may be more of them than variables."""
    active = np.flatnonzero(sketch.rows[:, 0] <= 0).tolist()
    sketch.keep_rows(active if rng.random() < 0.5 else active[: rng.randint(1, sketch.n)])
    sketch.rows[:, 1] = -sketch.rows[:, 0]
    sketch.rows[:, 2] *= _integers(rng, -1, 1, sketch.m)


def vary_sides(sketch: Sketch, rng: Random) -> None:
    """Give some rows a second side, make some equalities, and turn some round."""
    if rng.random() < 0.4:
        ranged = np.isinf(sketch.rows[:, 1]) & _mask(rng, 0.5, sketch.m)
        sketch.rows[ranged, 1] = (_integers(rng, 1, 8, sketch.m) * _norms(sketch) / 4)[ranged]
    if rng.random() < 0.25:
        equal = (sketch.rows[:, 0] == 0) & _mask(rng, 0.4, sketch.m)
        sketch.rows[equal, 1] = 0
        sketch.rows[equal, 2] *= _integers(rng, -1, 1, sketch.m)[equal]
    sketch.negate_rows(_mask(rng, rng.choice([0, 0.5, 0.5, 1]), sketch.m))


def repeat_row(sketch: Sketch, rng: Random) -> None:
    """Repeat a row with wider limits. A solver that keeps the wrong copy then fails."""
    if sketch.m:
        i = rng.choice(np.flatnonzero(sketch.rows[:, 2]).tolist() or range(sketch.m))
        below, above = sketch.rows[i, :2] + rng.randint(1, 8) * _norms(sketch)[i] / 4
        sketch.add_row(sketch.C[i], below, above)


def add_empty_row(sketch: Sketch, rng: Random, equality: bool) -> None:
    sides = (
        (0, 0) if equality else rng.choice([(0, INF), (INF, 0), (1, INF), (INF, 2), (0, 0), (1, 3)])
    )
    sketch.add_row(np.zeros(sketch.n), *sides)


def add_bounds(sketch: Sketch, rng: Random) -> None:
    """Lower bounds, upper bounds or both; active, weakly active, inactive, fixed, and at zero."""
    sides, share = rng.choice([(0,), (1,), (0, 1), (0, 1), (0, 1)]), rng.choice([0.4, 0.7, 1])
    for j in np.flatnonzero(_mask(rng, share, sketch.n) | _one(rng, sketch.n)):
        for side in sides:
            if share == 1 or rng.random() < 0.7:
                sketch.bounds[j, side] = rng.randint(1, 24) / 4
        side, draw = rng.choice(sides), rng.random()
        if draw < 0.6:
            sketch.bounds[j, [side, 2]] = 0, rng.choice([0, 3, 7, 20, 50]) * (2 * side - 1)
        elif draw < 0.72 and len(sides) == 2:
            sketch.bounds[j] = 0, 0, rng.randint(-30, 30)
        if rng.random() < 0.3 and np.isfinite(sketch.bounds[j, side]):
            sketch.x[j] = sketch.bounds[j, side] * (1 - 2 * side)  # this bound is then zero
    if rng.random() < 0.08:
        sketch.bounds[np.isinf(sketch.bounds)] = 2.0**67  # about 10²⁰, as written for infinity


def make_nonnegative(sketch: Sketch, rng: Random) -> None:
    at_zero = _mask(rng, rng.random(), sketch.n)
    sketch.x = np.where(at_zero, 0, abs(sketch.x))
    sketch.bounds[:, 0] = sketch.x
    sketch.bounds[:, 2] = np.where(at_zero, -(_integers(rng, 0, 3, sketch.n) ** 3), 0)


def cross_bounds(sketch: Sketch, rng: Random) -> None:
    sketch.bounds[rng.randrange(sketch.n)] = 0, -rng.randint(1, 8) / 4, 0
    sketch.planted = False


def contradict_equalities(sketch: Sketch, rng: Random) -> None:
    """Add an empty row, or a combination of equalities, with a wrong right side."""
    if not (equal := (sketch.rows[:, :2] == 0).all(axis=1)).any():
        sketch.add_row(_integers(rng, 1, 9, sketch.n), 0, 0)
        equal = np.append(equal, True)
    shift = rng.choice([-2, -0.5, 1, 3])
    normal = _integers(rng, 0, 2, equal.sum()) @ (sketch.C / _norms(sketch)[:, None])[equal]
    sketch.add_row(normal, -shift, shift)
    sketch.planted = False


def contradict(sketch: Sketch, rng: Random) -> None:
    """Make the problem infeasible, in one of the ways that a caller does by mistake."""
    kind, gap = rng.randrange(5), rng.randint(1, 8) / 4
    if kind == 0:
        cross_bounds(sketch, rng)
    elif kind == 1:
        contradict_equalities(sketch, rng)
    elif kind == 2:
        sketch.add_row(np.zeros(sketch.n), *rng.choice([(-gap, INF), (INF, -gap), (-gap, gap)]))
    elif kind == 3:
        sketch.add_row(normal := _integers(rng, 1, 9, sketch.n), 0, INF)
        sketch.add_row(normal, INF, -gap)
    else:  # a row against the bounds
        normal = _integers(rng, 1, 5, sketch.n) * _some(rng, sketch.n)
        sketch.bounds[normal != 0, 0] = 0
        sketch.add_row(normal, INF, -gap)
    sketch.planted = False


def open_ray(sketch: Sketch, rng: Random) -> None:
    """Let the objective fall for ever along some direction d, by changing one column."""
    n, j = sketch.n, rng.randrange(sketch.n)
    d = np.where(
        np.arange(n) == j,
        rng.choice([-1, 1]),
        _integers(rng, -1, 1, n) * _mask(rng, rng.random(), n),
    )
    flattening = np.eye(n) - np.outer(d, np.arange(n) == j) * d[j]
    sketch.P = flattening.T @ sketch.P @ flattening
    # A row that would stop the ray loses that side, or is made parallel to it.
    parallel = (
        (sketch.rows[:, :2] < INF).all(axis=1) | (sketch.rows[:, 0] < 0) | _mask(rng, 0.5, sketch.m)
    )
    sketch.C[parallel] = sketch.C[parallel] @ flattening + 0.0
    for sides, rates in ((sketch.rows, sketch.C @ d), (sketch.bounds, d)):
        sides[rates < 0, 0] = sides[rates > 0, 1] = INF
        sides[rates != 0, 2] = 0
    sketch.extra_cost = sketch.extra_cost @ flattening - d * rng.randint(1, 8) / 4
    sketch.planted = False


def _norms(sketch: Sketch) -> Array:
    """A power of two near each row's largest entry."""
    largest = abs(sketch.C).max(axis=1)
    return np.asarray(np.ldexp(0.5, np.frexp(np.where(largest, largest, 1))[1]))


def _integers(rng: Random, low: int, high: int, *shape: int) -> Array:
    draws = rng.choices(range(low, high + 1), k=int(np.prod(shape)))
    return np.array(draws, dtype=float).reshape(shape)


def _mask(rng: Random, share: float, *shape: int) -> Array:
    return np.asarray(_integers(rng, 0, 99, *shape) < 100 * share)


def _one(rng: Random, n: int) -> Array:
    return np.asarray(np.arange(n) == rng.randrange(n))


def _some(rng: Random, n: int) -> Array:
    return _mask(rng, 0.3, n) | _one(rng, n)
