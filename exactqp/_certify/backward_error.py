"""Nearby problems, and the backward error that says how near they are.

Take any point x with multipliers y and w. Put the residual of each active or violated constraint
into its right-hand side, and the residual of stationarity into the costs. Then (x, y, w) is an
exact solution of the changed problem. The backward error (Oettli and Prager, 1964) is the largest
change, relative to the terms of its own condition:

    |Δbᵢ| / (|bᵢ| + Σⱼ |Cᵢⱼ xⱼ|),    |Δqⱼ| / (|qⱼ| + Σₖ |Pⱼₖ xₖ| + Σᵢ |Cᵢⱼ yᵢ|),    |ΔPⱼⱼ| / |Pⱼⱼ|.

The terms count only up to ceilings; `checker/sizes.py` has the definition.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from flint import fmpq

from .._core.entries import Entries, compact, join, objects
from .._core.errors import VerificationError
from .._core.numbers import ZERO, finite, to_fraction
from .._core.vector import Vector
from .._linalg import combine, dot
from .._model.edits import with_bounds
from .._model.notes import Move, Repair
from .._model.problem import Problem, derived, exact_view, given_arrays
from .._model.result import Result, Status
from .checker.sizes import Ceilings, Scales, ceilings_of, data_scales, term_scales

Diagonal = dict[int, fmpq]  # what is added to P[j][j], with the problem as a minimisation
Costs = dict[int, fmpq]  # what is added to q[j], likewise
Moves = dict[tuple[int, int], fmpq]  # what is added to the lower (0) or upper (1) side of k

SIDES = ("lower", "upper")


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
        sides[side][k] = finite(sides[side][k]) + amount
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
                moves[k, side] = value - finite(bound)
    residual = combine((1, data.P @ x), (1, data.costs), (1, data.C.T @ y), (1, w))
    costs = {j: -residual.rational(j) for j, v in enumerate(residual.scaled) if v}
    return Changes({}, moves, costs)


def relative_changes(
    problem: Problem,
    changes: Changes,
    measure: str,
    x: Vector | None = None,
    y: Vector | None = None,
    ceilings: Ceilings | None = None,
) -> list[fmpq | None]:
    """Each change over its scale: those of the diagonal, of the costs, and then of the sides.

    None stands for a change that has no scale. The measure "both" takes the larger of two scales.
    """
    data, sides, variables = exact_view(problem), list(changes.moves), list(changes.costs)
    found = []
    if measure != "terms":
        sizes = data_scales(data) if sides else []
        moves = {(k, side): sizes[k] for k, side in sides}
        found.append(Scales(moves, {j: abs(data.q[j]) for j in variables}))
    if measure != "data" and (sides or variables):
        if x is None or y is None or (len(x), len(y)) != (problem.n, problem.m):
            raise VerificationError("repair", "a backward error needs x and the row duals")
        found.append(term_scales(data, sides, variables, x, y, ceilings or ceilings_of(data)))
    pairs = [(v, abs(data.P.diagonal[j])) for j, v in changes.diagonal.items()]
    pairs += [(v, max([each.costs[j] for each in found])) for j, v in changes.costs.items()]
    pairs += [(v, max([each.moves[key] for each in found])) for key, v in changes.moves.items()]
    return [abs(v) / scale if scale else None if v else ZERO for v, scale in pairs]


def largest(shares: Sequence[fmpq | None]) -> fmpq | None:
    """None if a change has no scale."""
    sized = [share for share in shares if share is not None]
    return max(sized, default=ZERO) if len(sized) == len(shares) else None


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
    size = largest(relative_changes(problem, changes, "terms", x, y))
    if size is None or size > bound:
        return None
    return optimum_of_changed(problem, changes, (x, y, w), size)
