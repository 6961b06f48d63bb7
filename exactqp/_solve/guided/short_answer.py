"""An answer to a backward error: the refined point as it stands, with no exact solve."""

from collections.abc import Iterator

import numpy as np
from flint import fmpq, fmpz

from ..._core.data import INACTIVE
from ..._core.matrix import Matrix
from ..._core.numbers import to_float
from ..._core.vector import Vector, integers, sizes
from ..._linalg import combine, spread
from ..._linalg.floating import Singular
from ..._model.result import Result, Status
from ..._runtime.clock import checkpoint
from . import fixed_point
from .active_set import ActiveSet
from .exact_solve import KKTSystem
from .kkt_refinement import KKTSolver, refine
from .point import Point
from .settings import SETTINGS

# The unknowns are worked out this many bits further than they are kept, so that zeros stay zero.
_SPARE_BITS = 16


def short_answer(
    active_set: ActiveSet, point: Point, solver: KKTSolver | None = None
) -> Result | None:
    """None if no backward error is allowed, or this active set does not give one small enough."""
    work = point.work
    if work.backward_error is None:
        return None
    system = KKTSystem(active_set)
    for u in _roundings(system, point, solver or _solver_for(active_set), work.backward_error):
        if answer := work.accepted(_claim(system, u)):
            return answer
    return None


def _solver_for(basis: ActiveSet) -> KKTSolver:
    try:
        solver = KKTSolver(basis.work, basis.side, regularised=False)
        if solver.accuracy() >= SETTINGS.least_accuracy:
            return solver
    except Singular:
        pass
    return KKTSolver(basis.work, basis.side, regularised=True)


def _roundings(system: KKTSystem, point: Point, solver: KKTSolver, bound: fmpq) -> Iterator[Vector]:
    """The unknowns of the system, to more and more binary places."""
    places = bound.q.bit_length() - bound.p.bit_length() + SETTINGS.guard_bits
    fixed_point_bits = fixed_point.BITS * (point.work.depth - 1)
    for _ in range(SETTINGS.deepenings):
        depth = places + _SPARE_BITS
        target = 2.0 ** -min(depth, fixed_point_bits)
        point, error = refine(point, system.active_set, solver, target)
        if _is_far_off(point, system.active_set, error, bound):
            return
        u = point.rounded(fixed_point_bits).take(system.at)
        if error > SETTINGS.converged:
            # The system is inconsistent, perhaps by rounding alone. More places would not help.
            if point.work.allows_rounding_errors:
                yield (u := _rounded(u, places))
                yield _without_noise(u, len(system.top))
            return
        if depth > fixed_point_bits or error > target:
            u, reached = _refined_in_integers(system, solver, u, depth)
            if not reached:
                yield _rounded(u, places)
                return
        yield (u := _rounded(u, places))
        if not _has_small_entries(u, places - SETTINGS.guard_bits + _SPARE_BITS):
            return
        places *= 2


def _is_far_off(point: Point, active_set: ActiveSet, error: float, bound: fmpq) -> bool:
    """Whether floats already show a violation beyond the backward error. That spares the check.

    Presolve can shrink the terms, so errors that the bound may excuse are left to the checker.
    """
    work, n = point.work, point.work.n
    if work.allows_rounding_errors or error > SETTINGS.converged:
        return False
    u = abs(np.concatenate([point.x, point.duals[: work.m]]))
    terms = abs(work.K) @ u
    noise = SETTINGS.safety * max(error, 2.0**-SETTINGS.guard_bits * to_float(bound))
    allowed = 4 * to_float(bound)
    violations = -np.minimum(*point.slacks)
    if (violations > noise + allowed * (np.append(terms[n:], u[:n]) + violations)).any():
        return True
    # A row's multiplier of the wrong sign becomes zero, which changes those of the bounds.
    wrong = np.where(work.equality, 0, -point.duals * active_set.side)
    costs = terms[:n] + abs(work.rounded.q)
    return bool(
        (wrong[: work.m] <= noise).all() and (wrong[work.m :] > noise + allowed * costs).any()
    )


def _refined_in_integers(
    system: KKTSystem, solver: KKTSolver, u: Vector, depth: int
) -> tuple[Vector, bool]:
    """Iterative refinement without the limits of fixed point, and whether it reached that depth."""
    K = Matrix.from_entries(system.entries()).part(np.ones(len(u), dtype=bool), system.unknown)
    residual = combine((1, Vector.of(system.top + system.bottom)), (-1, K @ u))
    known = 0
    while known < depth:
        checkpoint("iterative refinement, {:,} of {:,} bits", known, depth)
        if not (largest := max(sizes(residual), default=0)):
            break
        shift = residual.denominator.bit_length() - fmpq(largest).ceil().bit_length()
        step = solver.solve(combine((fmpq(2) ** shift, residual)).to_numpy())
        size = int(np.frexp(abs(step).max())[1])
        if not np.isfinite(step).all() or shift - size <= known + 1:
            return u, False
        known = shift - size
        digits = np.ldexp(step, 53 - size).astype(np.int64).tolist()
        correction = Vector(map(fmpz, digits), fmpz(1) << (known + 53))
        u, residual = combine((1, u), (1, correction)), combine((1, residual), (-1, K @ correction))
    return u, True


def _rounded(u: Vector, places: int) -> Vector:
    """u has a power of two for its denominator."""
    if (shift := u.denominator.bit_length() - 1 - places) <= 0:
        return u
    half = fmpz(1) << (shift - 1)
    return Vector(((v + half) >> shift for v in integers(u)), fmpz(1) << places)


def _has_small_entries(u: Vector, bits: int) -> bool:
    """Whether an entry is so small that it has kept too few bits."""
    return any(0 < v.bit_length() < bits for v in integers(u))


def _without_noise(u: Vector, count: int) -> Vector:
    """Set to zero the entries of x, which come first, and of y that are mere rounding errors."""
    lengths = abs(u.to_numpy())
    floors = [part.max(initial=0) * SETTINGS.rounding_noise for part in np.split(lengths, [count])]
    kept = lengths > np.repeat(floors, [count, len(u) - count])
    return Vector(
        (v if keep else fmpz(0) for v, keep in zip(u.scaled, kept, strict=True)), u.denominator
    )


def _claim(system: KKTSystem, unknowns: Vector) -> Result:
    """Multipliers of the wrong sign become zero. What they balanced goes into the costs."""
    work, n, m = system.active_set.work, system.n, system.m
    # An equality takes either sign, which a side of zero lets through.
    sides = np.where(work.equality, INACTIVE, system.active_set.side).tolist()
    parked = np.isinf(np.where(system.active_set.side < 0, work.lower, work.upper))

    def signed(duals: Vector, start: int) -> Vector:
        kept = (
            fmpz(0) if v * sides[k] < 0 or parked[k] else v
            for k, v in enumerate(duals.scaled, start)
        )
        return Vector(kept, duals.denominator)

    u = spread(unknowns, system.at, n + m)
    y = signed(u[n:], 0)
    x, w = system.completed(u[:n], y)
    return Result(Status.OPTIMAL, x, None, y, signed(w, m))
