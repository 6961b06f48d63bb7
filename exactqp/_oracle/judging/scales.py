"""The size of each variable, against which its errors are judged.

Sizes are worked out on binary exponents, with −∞ for zero. So multiplying a variable, a row or the
objective by a power of two shifts them exactly, and changes no relative error.
"""

from collections import deque
from collections.abc import Iterable, Sequence
from operator import mul
from statistics import median_low
from typing import Any

import numpy as np
from flint import fmpq

from ..._core.entries import Array, Entries, infinite, objects, stack
from ..._core.matrix import Row
from ..._core.numbers import ZERO
from ..._core.vector import Vector
from ..._linalg import components, exponents, logarithms, maxima
from ..._model.problem import Problem, exact_view, given_arrays

# A size that is this many bits below a variable's others is what rounding has left of a zero.
_NOISE_BITS = 44
_BALANCING_ROUNDS = 4


def parts(problem: Problem) -> Array:
    """A label for each variable, shared by those that rows or entries of P join."""
    data, n = exact_view(problem), problem.n
    P, C = data.P.entries, data.C.entries
    if any(np.bincount(M.rows).max(initial=0) == n for M in (P, C)):
        return np.zeros(n, dtype=np.int64)
    first = C.columns[C.rows.searchsorted(C.rows)]
    return components(np.append(P.rows, first), np.append(P.columns, C.columns), n)


def variable_sizes(problem: Problem, labels: Array, point: Vector) -> list[fmpq]:
    """The least value at which each variable would matter, near this point. It is a power of two.

    A variable matters to a condition once its term is as large as the condition's largest term.
    Four kinds of condition each suggest a size, and the least suggestion that is not noise wins.
    """
    x = logarithms(objects(point.rationals()))
    suggested = np.array([*_by_objective(problem, labels, x), *_by_constraints(problem, point, x)])
    kinds, owners = np.isfinite(suggested).nonzero()
    usual = -_medians(owners, -suggested[kinds, owners], problem.n)
    sound = np.isfinite(suggested) & (suggested >= usual - _NOISE_BITS)
    sizes = np.where(sound, suggested, np.inf).min(axis=0)
    sizes = np.maximum(np.where(np.isinf(sizes), -np.inf, sizes), x)
    if np.isinf(sizes).any():
        units = balancing(problem, with_objective=True)[0]
        largest = maxima(labels, sizes - units, problem.n)[labels]
        sizes = np.where(np.isinf(sizes), units + np.where(np.isinf(largest), 0, largest), sizes)
    return powers_of_two(sizes)


def _by_objective(problem: Problem, labels: Array, x: Array) -> tuple[Array, Array]:
    """Return the sizes of a variable that its gradient, and the objective, suggest."""
    P, n = exact_view(problem).P.entries, problem.n
    entries, q = exponents(P.values), logarithms(given_arrays(problem).q)
    diagonal = maxima(P.rows, np.where(P.rows == P.columns, entries, -np.inf), n)
    gradient = np.maximum(q, maxima(P.rows, entries + x[P.columns], n))
    largest_term = maxima(labels, gradient + x, n)[labels]
    with np.errstate(invalid="ignore"):
        by_value = np.fmin(np.floor((largest_term - diagonal) / 2), largest_term - q)
        return gradient - diagonal, by_value


def _by_constraints(problem: Problem, point: Vector, x: Array) -> tuple[Array, Array]:
    """Return the median sizes of a variable that its active and other rows suggest."""
    data, given, m, n = exact_view(problem), given_arrays(problem), problem.m, problem.n
    C = data.C.entries
    owners, constraints = np.append(C.columns, np.arange(n)), np.append(C.rows, m + np.arange(n))
    entries = np.append(exponents(C.values), np.zeros(n))
    terms = maxima(constraints, entries + x[owners], m + n)
    values = (data.C @ point).rationals() + point.rationals()
    found: tuple[list[Any], list[Any]] = [], []
    for sides, exact in ((given.lower, data.lower), (given.upper, data.upper)):
        largest = np.where(infinite(sides), -np.inf, np.maximum(terms, logarithms(sides)))
        active = np.array([side == value for side, value in zip(exact, values, strict=True)])
        for kind, chosen in zip(found, (active, ~active), strict=True):
            kind.append(np.where(chosen, largest, -np.inf)[constraints] - entries)
    active, inactive = (_medians(np.tile(owners, 2), np.concatenate(kind), n) for kind in found)
    return active, inactive


def balancing(problem: Problem, with_objective: bool = False) -> tuple[Array, Array]:
    """Exponents for the variables and the rows, under which the data are typically near 1."""
    given, m, n = given_arrays(problem), problem.m, problem.n
    blocks, constants = [given.C], np.maximum(logarithms(given.lo), logarithms(given.up))
    if with_objective:
        blocks += [exact_view(problem).P.entries, Entries.from_dense(given.q[None])]
        constants = np.concatenate([constants, logarithms(given.q), [-np.inf]])
    M = stack(blocks, n)
    height, entries = M.shape[0], exponents(M.values)
    columns, labels = _along_a_forest(M, entries)
    for _ in range(_BALANCING_ROUNDS):
        rows = -_medians(M.rows, entries + columns[M.columns], height, 0)
        columns = -_medians(M.columns, entries + rows[M.rows], n, 0)
    # That leaves one factor free in each component. The right-hand sides, or the bounds, fix it.
    of_rows = maxima(M.rows, labels[M.columns], height)
    used = np.isfinite(of_rows)
    of_rows = np.where(used, of_rows, 0).astype(np.int64)
    bounds = np.maximum(logarithms(given.lb), logarithms(given.ub)) - columns
    shifts = _medians(of_rows[used], (constants + rows)[used], n, _medians(labels, bounds, n, 0))
    rows = np.where(used, rows - shifts[of_rows], 0)
    return (columns + shifts[labels]).astype(np.int64), rows[:m].astype(np.int64)


def _along_a_forest(M: Entries, entries: Array) -> tuple[Array, Array]:
    """Column exponents that make a spanning forest's entries equal, and each column's root.

    The forest depends only on where the nonzeros are, so this start undoes any scaling.
    """
    n = M.shape[1]
    edges: list[list[tuple[int, int]]] = [[] for _ in range(n + M.shape[0])]
    order = np.lexsort((M.columns, M.rows))
    for i, j, entry in zip(*(v[order].tolist() for v in (M.rows, M.columns, entries)), strict=True):
        edges[j].append((n + i, entry))
        edges[n + i].append((j, entry))
    found: dict[int, tuple[int, int]] = {}
    for root in range(n):
        queue = deque([] if root in found else [root])
        found.setdefault(root, (0, root))
        while queue:
            node = queue.popleft()
            for other, entry in edges[node]:
                if other not in found:
                    found[other] = -entry - found[node][0], root
                    queue.append(other)
    columns, roots = np.array([found[j] for j in range(n)]).T
    return columns, roots


def powers_of_two(powers: Array) -> list[fmpq]:
    return [fmpq(2) ** int(power) for power in powers.tolist()]


def _medians(owners: Array, values: Array, count: int, default: Any = -np.inf) -> Array:
    """For each owner, the lower median of its finite values."""
    owners, values = owners[finite := np.isfinite(values)], values[finite]
    counts = np.bincount(owners, minlength=count)
    middles = counts.cumsum() - counts + (counts - 1) // 2
    found = np.full(count, default, dtype=float)
    found[counts > 0] = values[np.lexsort((values, owners))][middles[counts > 0]]
    return found


def typical(values: Iterable[fmpq]) -> fmpq:
    return median_low([value for value in values if value] or [ZERO])


def weight(row: Row, sizes: Sequence[fmpq]) -> fmpq:
    """The sum of the sizes of a row's terms."""
    return sum(map(mul, map(abs, row.values()), map(sizes.__getitem__, row)), ZERO)
