"""Scaling by powers of two, which rounds nothing, so that absolute tolerances make sense."""

import numpy as np
from flint import fmpq, fmpz

from ..._core.data import FloatView
from ..._core.entries import Array, Entries, objects, rationals
from ..._core.numbers import finite, to_fraction
from ..._core.vector import Vector
from ..._linalg import exponents, kkt
from ..._model.problem import Problem, derived, given_arrays
from ..._model.result import Result
from .presolve import Reduction
from .settings import SETTINGS

_NONE = -(10**9)  # the exponent of zero


def scaled(problem: Problem, data: FloatView) -> Reduction | None:
    """None if the units are near enough to 1 as they stand."""
    shifts = _shifts(data)
    return None if shifts is None else rescaled(problem, *shifts)


def rescaled(problem: Problem, columns: Array, rows: Array, objective: int = 0) -> Reduction:
    """The problem in x' = x / 2^columns, with rows times 2^rows and the objective times 2^that."""
    given = given_arrays(problem)
    P, C = given.P, given.C
    changed = derived(
        problem,
        P=P.with_values(times_powers(P.values, columns[P.rows] + columns[P.columns] + objective)),
        q=times_powers(given.q, columns + objective),
        r=times_powers(given.r, np.array([objective])),
        C=C.with_values(times_powers(C.values, rows[C.rows] + columns[C.columns])),
        lo=times_powers(given.lo, rows),
        up=times_powers(given.up, rows),
        lb=times_powers(given.lb, -columns),
        ub=times_powers(given.ub, -columns),
    )

    def restored(result: Result) -> Result:
        value = result.objective and to_fraction(finite(result.objective) / fmpq(2) ** objective)
        y = _shifted(result.row_duals, rows - objective)
        w = _shifted(result.bound_duals, -columns - objective)
        x, ray = _shifted(result.x, columns), _shifted(result.ray, columns)
        return Result(result.status, x, value, y, w, ray)

    return Reduction(changed, restored)


def times_powers(values: Array, shifts: Array) -> Array:
    """values × 2^shifts, exactly."""
    if values.dtype != object:
        with np.errstate(all="ignore"):
            product = np.ldexp(values, shifts)
            if (np.ldexp(product, -shifts) == values).all():
                return np.asarray(product)
    pairs = zip(rationals(values).tolist(), shifts.tolist(), strict=True)
    return objects(v if isinstance(v, float) else v * fmpq(2) ** shift for v, shift in pairs)


def _shifts(data: FloatView) -> tuple[Array, Array, int] | None:
    """Equilibrate the KKT matrix. Then bring the typical right-hand side and the costs near 1."""
    n, mild = data.q.size, SETTINGS.scaling_bits
    sides = np.concatenate([data.lo, data.up, data.lb, data.ub])
    sized = (sides != 0) & (abs(sides) < SETTINGS.infinite_bound)
    every = np.concatenate([data.P.values, data.C.values, data.q, sides[sized]])
    if abs(np.frexp(every)[1]).max() <= mild:
        return None
    shifts = _equilibrated(kkt(data.P, data.C))
    # PIQP equilibrates by itself, and scales the costs. The simplex method has absolute tolerances.
    leeway = 2 if data.P.values.size else 1
    if abs(shifts).max() <= leeway * mild // 2:
        shifts[:] = 0
    columns, rows = shifts[:n], shifts[n:]
    sizes = (exponents(sides) + np.concatenate([rows, rows, -columns, -columns]))[sized]
    # What rounding has left of a zero says nothing about the units.
    sizes = sizes[sizes > sizes[sizes <= mild].max(initial=_NONE) - SETTINGS.noise_bits]
    costs = (exponents(data.q) + columns)[data.q != 0]
    curvatures = exponents(data.P.values) + columns[data.P.rows] + columns[data.P.columns]
    if not sizes.size and curvatures.size:
        sizes = costs - curvatures.max()
    if abs(unit := int(np.median(sizes)) if sizes.size else 0) <= mild:
        unit = 0
    largest = np.append(costs + unit, curvatures + 2 * unit).max(initial=_NONE)
    objective = 0 if largest == _NONE or -mild <= largest <= leeway * mild else -int(largest)
    if not (unit or objective or shifts.any()):
        return None
    return columns + unit, rows - unit, objective


def _equilibrated(K: Entries) -> Array:
    """Ruiz's method on the exponents: the largest entry of each row and column becomes about 1."""
    shifts, sizes = np.zeros(K.shape[0], dtype=np.int64), exponents(K.values)
    used, starts = np.unique(K.rows, return_index=True)
    for _ in range(SETTINGS.scaling_rounds if used.size else 0):
        largest = np.maximum.reduceat(sizes + shifts[K.columns], starts) + shifts[used]
        if not (step := (largest / 2).astype(np.int64)).any():
            break
        shifts[used] -= step
    return shifts


def _shifted(vector: Vector | None, shifts: Array) -> Vector | None:
    if vector is None:
        return None
    below = -int(shifts.min(initial=0))
    pairs = zip(vector.scaled, (shifts + below).tolist(), strict=True)
    return Vector((v * (fmpz(1) << shift) for v, shift in pairs), vector.denominator << below)
