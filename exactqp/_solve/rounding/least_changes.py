"""The least changes that are cheap to find, and that give a problem an optimum.

Repair, the measure of a defect, and the oracle's neighbouring problem all come from here.
"""

import math
import statistics
from collections.abc import Sequence

import numpy as np
from flint import fmpq

from ..._certify.backward_error import Costs, Diagonal, Moves, raised
from ..._certify.convexity import negative_direction
from ..._certify.convexity.floating import safe_margin
from ..._certify.convexity.search import SMALL_BLOCK
from ..._core.data import to_scipy
from ..._core.entries import infinite, objects
from ..._core.matrix import Matrix
from ..._core.numbers import ONE, ZERO, finite, to_float
from ..._core.vector import Vector
from ..._linalg import spread
from ..._model.problem import Problem, exact_view, given_arrays
from ..._model.result import Result, Status
from ..._runtime.clock import checkpoint
from ..guided.no_optimum import least_violation
from ..guided.pipeline import optimum_of
from ..guided.settings import SETTINGS
from ..guided.workspace import Workspace
from ..routes import plain_answer

# Up to this many variables the least eigenvalue is computed. Beyond, one direction must do.
_DENSE_EIGENVALUES = 3_000


def unrepairable_diagonal(problem: Problem) -> int | None:
    """A variable in P whose diagonal entry is not positive, so that no share raises it."""
    P = exact_view(problem).P
    return next((j for j in np.unique(P.entries.rows).tolist() if P.diagonal[j] <= 0), None)


def convex_neighbour(
    problem: Problem, direction: Vector | None, bound: fmpq
) -> tuple[Problem, Diagonal] | None:
    """Raise each entry of the diagonal by one share of itself, at most `bound`, until P ⪰ 0.

    The share leaves room for a float Cholesky factor to be the proof.
    """
    P = exact_view(problem).P
    if unrepairable_diagonal(problem) is not None:
        return None
    # A sparse block is factored in long integers, which need no such room.
    width = problem.n if P.is_dense else min(problem.n, SMALL_BLOCK)
    margin = finite(safe_margin(width) * 6 * (width + 4))
    share = min(_need(P, P.diagonal, direction) * fmpq(9, 8) + margin, bound)
    while direction is None or _shortfall(P, P.diagonal, direction) <= bound:
        checkpoint("repairing P")
        diagonal = {j: rise for j, v in enumerate(P.diagonal) if (rise := _short_rise(v, share))}
        neighbour = raised(problem, diagonal)
        if (direction := negative_direction(exact_view(neighbour).P)) is None:
            return neighbour, diagonal
        if share == bound:
            break
        share = min(max(4 * share, 2 * _shortfall(P, P.diagonal, direction)), bound)
    return None


def convex_shift(problem: Problem, direction: Vector) -> fmpq:
    """A multiple of I that is proved to make P semidefinite, however large it must be."""
    P, ones = exact_view(problem).P, [ONE] * problem.n
    shift = _need(P, ones, direction) * fmpq(9, 8)
    while True:
        checkpoint()
        shift = _rounded_up(shift)
        neighbour = raised(problem, dict.fromkeys(range(problem.n), shift))
        if (d := negative_direction(exact_view(neighbour).P)) is None:
            return shift
        shift = 2 * max(shift, _shortfall(P, ones, d))


def _need(P: Matrix, scales: Sequence[fmpq], direction: Vector | None) -> fmpq:
    """A guess at the least s with P + s × diag(scales) ⪰ 0."""
    known = ZERO if direction is None else _shortfall(P, scales, direction)
    if P.width > _DENSE_EIGENVALUES:
        return known
    roots = np.sqrt([to_float(scale) or 1.0 for scale in scales])
    with np.errstate(all="ignore"):
        S = to_scipy(P.entries).toarray() / roots / roots[:, None]
    return max(known, finite(-np.linalg.eigvalsh(S)[0])) if np.isfinite(S).all() else known


def _shortfall(P: Matrix, scales: Sequence[fmpq], d: Vector) -> fmpq:
    """The s that this direction alone calls for."""
    curvature = sum(map(fmpq.__mul__, d.rationals(), (P @ d).rationals()), ZERO)
    return -curvature / sum(s * v * v for s, v in zip(scales, d.rationals(), strict=True))


def _short_rise(value: fmpq, share: fmpq) -> fmpq:
    """Nearly share × value, and no more. A float stays a float where it can, to keep it short."""
    rise, rounded = value * share, to_float(value)
    if (
        0 < rounded < math.inf
        and finite(rounded) == value
        and (step := finite(math.ulp(2 * rounded))) * 8 <= rise
    ):
        return ((value + rise) / step).floor() * step - value
    return rise and _rounded_up(
        rise * fmpq(7, 8), base=10 if value.q % 5 == 0 or value.q == 1 else 2
    )


def _rounded_up(value: fmpq, base: int = 2) -> fmpq:
    """A short number, at most an eighth more."""
    power = math.floor((value.p.bit_length() - value.q.bit_length() - 5) / math.log2(base))
    unit = fmpq(base) ** power
    return (value / unit).ceil() * unit


def feasible_moves(
    work: Workspace, rooms: Sequence[fmpq], scales: Sequence[fmpq]
) -> Moves | Result:
    """Move constraint k by at most rooms[k], so that a point meets all; or prove that none will.

    The least total violation of the rows usually serves, and then the bounds stay as they are.
    """
    checkpoint("repairing the constraints")
    problem, amounts = work.given, _least_row_violations(work)
    if amounts is not None and all(amount <= rooms[k] for (k, _), amount in amounts.items()):
        return _as_moves(problem, amounts, rooms)
    return _least_moves(problem, rooms, scales)


def least_violating_point(work: Workspace) -> Vector | None:
    """x, and then the violations of the rows. None if two bounds cross, or the floats fail."""
    if exact_view(work.given).has_crossed_limits:
        return None
    least = least_violation(work, optimum_of)
    return None if least is None else least.x


def _least_row_violations(work: Workspace) -> Moves | None:
    """How far each side of each row must give way, if the bounds stay."""
    if (point := least_violating_point(work)) is None:
        return None
    bounded = work.bounded.problem
    given, marks = given_arrays(bounded), np.repeat([1, 0], [bounded.m, bounded.n])
    rows = work.bounded.restored_sides(marks).nonzero()[0]
    sides = [
        (i, side)
        for side, bounds in enumerate((given.lo, given.up))
        for i in rows[~infinite(bounds)].tolist()
    ]
    return dict(zip(sides, point[bounded.n :].rationals(), strict=True))


def _least_moves(problem: Problem, rooms: Sequence[fmpq], scales: Sequence[fmpq]) -> Moves | Result:
    """The least total of relative moves, of rows and bounds alike, each within its room."""
    data, m, n = exact_view(problem), problem.m, problem.n
    normals = data.normals
    rows, lower, upper, owners = [], [], [], []
    gives: list[tuple[int, int]] = []
    for k, normal in enumerate(normals):
        lo, up = data.lower[k], data.upper[k]
        crossed = lo is not None and up is not None and lo > up
        for pair in [(lo, None), (None, up)] if crossed else [(lo, up)]:
            sides = [side for side in (0, 1) if pair[side] is not None]
            if sides:
                rows.append(
                    normal
                    | {n + len(gives) + i: fmpq(1 - 2 * side) for i, side in enumerate(sides)}
                )
                gives += [(k, side) for side in sides]
                lower.append(-math.inf if pair[0] is None else pair[0])
                upper.append(math.inf if pair[1] is None else pair[1])
                owners.append(k)
    costs = [
        _power_of_two(1 / scales[k])
        * (1 if (data.lower, data.upper)[side][k] else SETTINGS.structure_cost)
        for k, side in gives
    ]
    unit = 1 / statistics.median_low(costs)
    lp = Problem(
        None,
        objects([ZERO] * n + [cost * unit for cost in costs]),
        C=Matrix(rows, n + len(gives)).entries,
        lo=objects(lower),
        up=objects(upper),
        lb=np.repeat([-np.inf, 0], [n, len(gives)]),
        ub=objects([math.inf] * n + [rooms[k] for k, _ in gives]),
    )
    least = plain_answer(lp)
    if least.x is None:
        weights = spread(Vector.of(least.row_duals or ()), owners, m + n)
        return Result(Status.INFEASIBLE, row_duals=weights[:m], bound_duals=weights[m:])
    return _as_moves(problem, dict(zip(gives, least.x[n:].rationals(), strict=True)), rooms)


def _as_moves(problem: Problem, amounts: Moves, rooms: Sequence[fmpq]) -> Moves:
    """An equality moves as one, by just enough. An inequality gives way by a short number."""
    data, moves = exact_view(problem), Moves()
    for (k, side), amount in amounts.items():
        if amount and data.lower[k] == data.upper[k]:
            moves[k, 0] = moves[k, 1] = amount if side else -amount
        elif amount:
            moves[k, side] = min(_rounded_up(amount), rooms[k]) * (1 if side else -1)
    return moves


def _power_of_two(value: fmpq) -> fmpq:
    return fmpq(2) ** (value.p.bit_length() - value.q.bit_length())


def bounding_costs(problem: Problem, share: fmpq) -> Costs | None:
    """Move each cost by at most this share of itself so that no ray descends, if that can be.

    No ray descends if Pu + q + Δq + Cᵀy + w = 0 for some u, and multipliers of the right signs. One
    LP finds the least Σ |Δqⱼ / qⱼ|. Its variables are u, y, w, and the two signs of Δq / |q|.
    """
    checkpoint("repairing the costs")
    data, m, n = exact_view(problem), problem.m, problem.n
    first = 2 * n + m
    rows = [
        data.P.rows[j]
        | {n + i: v for i, v in data.C.T.rows[j].items()}
        | {n + m + j: ONE}
        | ({first + j: abs(q), first + n + j: -abs(q)} if q else {})
        for j, q in enumerate(data.q)
    ]
    lb = [-math.inf] * n + [0 if v is None else -math.inf for v in data.lower] + [0] * (2 * n)
    ub = [math.inf] * n + [0 if v is None else math.inf for v in data.upper] + [share] * (2 * n)
    A, b = Matrix(rows, first + 2 * n).entries, objects(-q for q in data.q)
    least = plain_answer(Problem(None, np.repeat([0, 1], [first, 2 * n]), A=A, b=b, lb=lb, ub=ub))
    if least.x is None:
        return None
    shares = least.x[first:].rationals()
    return {j: move for j, q in enumerate(data.q) if (move := abs(q) * (shares[j] - shares[n + j]))}


def relative_descent(problem: Problem, ray: Vector) -> fmpq:
    """−qᵀd / Σ |qⱼdⱼ|: the least share by which the costs must move to stop this ray."""
    terms = [q * v for q, v in zip(exact_view(problem).q, ray.scaled, strict=True) if v]
    return -sum(terms, ZERO) / sum(map(abs, terms), ZERO)
