"""Solve a neighbouring problem, where rounding has left the given one without an optimum."""

import numpy as np
from flint import fmpq

from .._intake.problem import Problem, exact_view
from .._records.errors import VerificationError
from .._records.numbers import ZERO, finite, to_decimal, to_float, to_fraction
from .._results.notes import Move, Repair
from .._results.result import Result, Status
from .._verify import verify
from .defects import contradiction, explained
from .mending import (
    Diagonal,
    Moves,
    convex_neighbour,
    feasible_moves,
    moved,
    only_rounding_descends,
    raised,
)
from .routes import Run
from .scales import Bound, limit_scales

HANGING = (
    "the answer hangs on the repair: x runs far along a direction that only the added curvature "
    "holds, so the problem as meant may be unbounded, or may lack a bound"
)
# The added curvature matters once its pull along x is this share of the costs' own.
_HANGING_SHARE = 1e-3
_SIDES = ("lower", "upper")


def repaired_answer(problem: Problem, run: Run, bound: Bound) -> Result:
    """The optimum of the problem, or else of a neighbour, or else the problem's own proof."""
    first = result = run.answer(problem)
    neighbour, diagonal, moves = problem, Diagonal(), Moves()
    while result.status != Status.OPTIMAL:
        if result.status == Status.INFEASIBLE:
            found = None if moves else _moves(problem, result, bound)
            if not isinstance(found, dict):
                return _refused(problem, first, found or result, bound)
            neighbour, moves = moved(neighbour, found), found
        else:
            share = bound.of_objective(problem)
            faint = result.status == Status.NONCONVEX or only_rounding_descends(neighbour, share)
            direction = result.ray if result.status == Status.NONCONVEX else None
            mended = (
                convex_neighbour(neighbour, direction, share) if faint and not diagonal else None
            )
            if mended is None or not mended[1]:
                return _refused(problem, first, result, bound)
            neighbour, diagonal = mended
        result = run.answer(neighbour)
    if neighbour is problem:
        return result
    repair = _record(problem, neighbour, diagonal, moves)
    return result.described(repair=repair, message=HANGING * _hangs(problem, diagonal, result))


def _moves(problem: Problem, proof: Result, bound: Bound) -> Moves | Result:
    scales = limit_scales(problem)
    shares = bound.of_limits(problem)
    if contradiction(problem, proof, scales).size > max(shares):
        return proof
    return feasible_moves(problem, list(map(fmpq.__mul__, scales, shares)), scales)


def _refused(problem: Problem, first: Result, last: Result, bound: Bound) -> Result:
    """The status and proof of the given problem. A stronger contradiction replaces a faint one."""
    if first.status == last.status == Status.INFEASIBLE and last is not first:
        verify(problem, last)
        first = last.described(route=first.route)
    why = "the defect is beyond the bound"
    if last.status != first.status:
        why = f"with that mended, the problem is {last.status}, by more than the bound"
    return explained(problem, first).described(message=f"not repaired: {why}")


def _hangs(problem: Problem, diagonal: Diagonal, optimum: Result) -> bool:
    if not diagonal or optimum.x is None:
        return False
    x, q = optimum.x.to_numpy(), np.array([to_float(v) for v in exact_view(problem).q])
    with np.errstate(all="ignore"):
        pull = sum(to_float(amount) * x[j] ** 2 for j, amount in diagonal.items())
        return bool(pull > _HANGING_SHARE * (abs(q) @ abs(x)) > 0)


def _record(problem: Problem, neighbour: Problem, diagonal: Diagonal, moves: Moves) -> Repair:
    sense, m = -1 if problem.maximize else 1, problem.m
    old = exact_view(problem).P.diagonal if diagonal else []
    scales = limit_scales(problem) if moves else []
    if any(not old[j] for j in diagonal):
        raise VerificationError("repair", "it changes a zero of P's diagonal, which has no scale")
    shares = [abs(amount / old[j]) for j, amount in diagonal.items()]
    shares += [abs(amount) / scales[k] for (k, _), amount in moves.items()]
    limits = (
        Move(
            "row" if k < m else "variable", k if k < m else k - m, _SIDES[side], to_fraction(amount)
        )
        for (k, side), amount in sorted(moves.items())
    )
    stated = {j: to_fraction(amount * sense) for j, amount in diagonal.items()}
    return Repair(to_fraction(max(shares, default=ZERO)), stated, tuple(limits), neighbour)


def rebuilt(problem: Problem, claimed: Repair) -> Repair:
    """The repair that a file's changes make of this problem, with its size worked out here."""
    data, sense, moves = exact_view(problem), -1 if problem.maximize else 1, Moves()
    for kind, index, side, amount in claimed.limits:
        k = index + problem.m * (kind == "variable")
        count = problem.n if kind == "variable" else problem.m
        if index >= count or (data.lower, data.upper)[_SIDES.index(side)][k] is None:
            raise VerificationError("repair", f"{kind} {index} has no {side} limit to move")
        key = k, _SIDES.index(side)
        moves[key] = moves.get(key, ZERO) + finite(amount)
    if max(claimed.diagonal, default=0) >= problem.n:
        raise VerificationError("repair", f"P has no entry {max(claimed.diagonal)} on its diagonal")
    diagonal = {j: finite(amount) * sense for j, amount in claimed.diagonal.items()}
    repair = _record(problem, moved(raised(problem, diagonal), moves), diagonal, moves)
    if repair.size > claimed.size:
        sizes = (to_decimal(size, 3) for size in (repair.size, claimed.size))
        raise VerificationError("repair", "its size is {}, and the result says {}".format(*sizes))
    return repair
