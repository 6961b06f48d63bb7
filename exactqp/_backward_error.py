"""Nearby problems, and the backward error that says how near they are.

Take any point x with multipliers y and w. Put the residual of each active or violated constraint
into its right-hand side, and the residual of stationarity into the costs. Then (x, y, w) is an
exact solution of the changed problem. The backward error (Oettli and Prager, 1964) is the largest
change, relative to the terms of its own condition:

    |Δbᵢ| / (|bᵢ| + Σⱼ |Cᵢⱼ xⱼ|),    |Δqⱼ| / (|qⱼ| + Σₖ |Pⱼₖ xₖ| + Σᵢ |Cᵢⱼ yᵢ|),    |ΔPⱼⱼ| / |Pⱼⱼ|.

It does not depend on units. `solve`, `verify` and the oracle all measure it here.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from operator import mul
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq, fmpz

from ._intake.edits import with_bounds
from ._intake.problem import Problem, derived, exact_view, given_arrays
from ._linalg import combine, dot, exponents, logarithms, maxima
from ._records.data import ExactView
from ._records.entries import Array, Entries, compact, join, objects
from ._records.matrix import Matrix
from ._records.numbers import ZERO, to_fraction
from ._records.vector import Vector
from ._results.notes import Move, Repair
from ._results.result import Result, Status

Diagonal = dict[int, fmpq]  # what is added to P[j][j], with the problem as a minimisation
Costs = dict[int, fmpq]  # what is added to q[j], likewise
Moves = dict[tuple[int, int], fmpq]  # what is added to the lower (0) or upper (1) side of k

SIDES = ("lower", "upper")
# A multiplier counts in the terms up to 2^this times the size that its row's costs call for.
_MULTIPLIER_BITS = 10
_INHERITING_ROUNDS = 8


class Changes(NamedTuple):
    diagonal: Diagonal
    moves: Moves
    costs: Costs

    def applied_to(self, problem: Problem) -> Problem:
        return _with_costs(_moved(raised(problem, self.diagonal), self.moves), self.costs)

    def as_repair(self, neighbour: Problem, size: fmpq, measure: str) -> Repair:
        sense, m = -1 if neighbour.maximize else 1, neighbour.m
        moves = (
            Move("row", k, SIDES[side], to_fraction(amount))
            if k < m
            else Move("variable", k - m, SIDES[side], to_fraction(amount))
            for (k, side), amount in sorted(self.moves.items())
        )
        diagonal, costs = (
            {j: to_fraction(amount * sense) for j, amount in part.items()}
            for part in (self.diagonal, self.costs)
        )
        return Repair(to_fraction(size), diagonal, tuple(moves), neighbour, costs, measure)


class Scales(NamedTuple):
    """What each change is measured against."""

    moves: Mapping[tuple[int, int], fmpq]
    costs: Mapping[int, fmpq]


def raised(problem: Problem, diagonal: Mapping[int, fmpq]) -> Problem:
    if not diagonal:
        return problem
    P, old = given_arrays(problem).P, exact_view(problem).P.diagonal
    at, sense = np.array(list(diagonal)), -1 if problem.maximize else 1
    new = compact(objects((old[j] + amount) * sense for j, amount in diagonal.items()))
    kept = P.where((P.rows != P.columns) | ~np.isin(P.rows, at))
    rows, columns = np.append(kept.rows, at), np.append(kept.columns, at)
    entries = Entries(P.shape, rows, columns, join([kept.values, new]))
    return derived(problem, P=entries.where(entries.values.astype(bool)).by_rows())


def _moved(problem: Problem, moves: Moves) -> Problem:
    if not moves:
        return problem
    data = exact_view(problem)
    sides = list(data.lower), list(data.upper)
    for (k, side), amount in moves.items():
        sides[side][k] += amount
    return with_bounds(problem, *sides)


def _with_costs(problem: Problem, costs: Costs) -> Problem:
    if not costs:
        return problem
    q = (v + costs.get(j, ZERO) for j, v in enumerate(exact_view(problem).q))
    return derived(problem, q=objects(-v if problem.maximize else v for v in q))


def residual_changes(problem: Problem, x: Vector, y: Vector, w: Vector) -> Changes:
    """What makes (x, y, w) a KKT point. A nonzero multiplier must belong to a finite side."""
    data, moves = exact_view(problem), Moves()
    values = (data.C @ x).rationals() + x.rationals()
    for k, (value, dual, lower, upper) in enumerate(
        zip(values, y.scaled + w.scaled, data.lower, data.upper, strict=True)
    ):
        below = lower is not None and (dual < 0 or value < lower)
        above = upper is not None and (dual > 0 or value > upper)
        if (below or above) and lower == upper:
            below = above = True
        for side, (bound, moving) in enumerate(((lower, below), (upper, above))):
            if moving and value != bound:
                moves[k, side] = value - bound
    residual = combine((1, data.P @ x), (1, data.costs), (1, data.C.T @ y), (1, w))
    costs = {j: -residual.rational(j) for j, v in enumerate(residual.scaled) if v}
    return Changes({}, moves, costs)


def term_scales(problem: Problem, changes: Changes, x: Vector, y: Vector) -> Scales:
    """The sum of the absolute terms of each condition that is changed."""
    data, moves, costs = exact_view(problem), {}, {}
    if changes.moves:
        terms = constraint_terms(data, x)
        sides = data.lower, data.upper
        moves = {(k, side): terms[k] + abs(sides[side][k] or ZERO) for k, side in changes.moves}
    if changes.costs:
        own = gradient_terms(data, x)
        of_rows = absolute_product(data.C.T, _counted(y, data.C, own))
        costs = {j: own[j] + of_rows[j] for j in changes.costs}
    return Scales(moves, costs)


def relative_changes(problem: Problem, changes: Changes, scales: Scales) -> Iterator[Any]:
    """Those of the diagonal, of the costs and of the sides. With no scale, a change is infinite."""
    entries = exact_view(problem).P.diagonal if changes.diagonal else []
    parts: Any = (
        (changes.diagonal, entries),
        (changes.costs, scales.costs),
        (changes.moves, scales.moves),
    )
    for amounts, scale in parts:
        for key, amount in amounts.items():
            yield abs(amount / scale[key]) if scale[key] else math.inf if amount else ZERO


def largest_change(problem: Problem, changes: Changes, scales: Scales) -> fmpq | None:
    """None if it is infinite."""
    shares = list(relative_changes(problem, changes, scales))
    return None if any(isinstance(share, float) for share in shares) else max(shares, default=ZERO)


def optimum_of_changed(
    problem: Problem, changes: Changes, point: Sequence[Vector], size: fmpq, measure: str = "terms"
) -> Result:
    """The claim that the point (x, y, w) solves the changed problem. It is yet to be checked."""
    neighbour, x = changes.applied_to(problem), point[0]
    data = exact_view(neighbour)
    value = dot(x, data.P @ x) / 2 + dot(x, data.costs) + data.r
    objective = to_fraction(-value if problem.maximize else value)
    repair = None if neighbour is problem else changes.as_repair(neighbour, size, measure)
    return Result(Status.OPTIMAL, x, objective, point[1], point[2], repair=repair)


def nearby_optimum(problem: Problem, claim: Result, bound: fmpq) -> Result | None:
    """An approximate optimum as the exact one of a problem within this backward error, or None."""
    x, y, w = (Vector.of(v or ()) for v in (claim.x, claim.row_duals, claim.bound_duals))
    changes = residual_changes(problem, x, y, w)
    size = largest_change(problem, changes, term_scales(problem, changes, x, y))
    if size is None or size > bound:
        return None
    return optimum_of_changed(problem, changes, (x, y, w), size)


def constraint_terms(data: ExactView, x: Vector) -> list[fmpq]:
    """Σⱼ |Cᵢⱼ xⱼ| for each row, and then |xⱼ| for each variable."""
    return absolute_product(data.C, x) + list(map(abs, x.rationals()))


def gradient_terms(data: ExactView, x: Vector) -> list[fmpq]:
    """|qⱼ| + Σₖ |Pⱼₖ xₖ| for each variable."""
    return [abs(q) + v for q, v in zip(data.q, absolute_product(data.P, x), strict=True)]


def absolute_product(M: Matrix, v: Vector) -> list[fmpq]:
    """|M| |v|."""
    entry, zero = v.scaled.__getitem__, fmpz(0)
    sums = (sum(map(abs, map(mul, row, map(entry, at))), zero) for at, row in M.scaled_rows())
    return Vector(sums, v.denominator * M.denominator).rationals()


def _counted(y: Vector, C: Matrix, gradient: list[fmpq]) -> Vector:
    """|y|, cut down so that huge multipliers that cancel each other excuse nothing."""
    caps = multiplier_exponents(C.entries, logarithms(objects(gradient))) + _MULTIPLIER_BITS
    return Vector.of(
        min(abs(v), fmpq(2) ** int(cap)) if v and cap > -math.inf else abs(v)
        for v, cap in zip(y.rationals(), caps.tolist(), strict=True)
    )


def multiplier_exponents(C: Entries, gradient: Array) -> Array:
    """For each row, log₂ of the multiplier that could balance any of its variables' gradients.

    `gradient` holds logarithms too. A variable without a gradient inherits one from its other rows.
    −∞ means that none is near.
    """
    (m, n), sizes = C.shape, exponents(C.values)
    rows = np.full(m, -math.inf)
    for _ in range(_INHERITING_ROUNDS):
        rows = np.where(np.isinf(rows), maxima(C.rows, gradient[C.columns] - sizes, m), rows)
        if np.isfinite(rows[C.rows]).all():
            break
        inherited = maxima(C.columns, rows[C.rows] + sizes, n)
        gradient = np.where(np.isinf(gradient), inherited, gradient)
    return rows
