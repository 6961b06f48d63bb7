"""Work out again the repair that a result file claims, trusting none of its figures."""

from flint import fmpq

from .._core.decimals import to_decimal
from .._core.errors import VerificationError
from .._core.numbers import ZERO, finite
from .._model.notes import Repair
from .._model.problem import Problem, exact_view
from .._model.result import Result, Status
from .backward_error import SIDES, Changes, Moves, largest, relative_changes
from .bounds import Bound
from .checker.sizes import Ceilings, absolute_product


def rebuilt(problem: Problem, result: Result, bound: Bound | None = None) -> Repair:
    """The result's repair, with the problem that it makes and its true size, within any bound."""
    claimed = result.repair
    assert claimed is not None
    changes = changes_of(problem, claimed)
    x, y = (result.x, result.row_duals) if result.status == Status.OPTIMAL else (None, None)
    shares = relative_changes(problem, changes, claimed.measure, x, y)
    if (size := largest(shares)) is None:
        raise VerificationError("repair", "it changes a zero, which has no scale")
    if bound is not None:
        allowed = allowed_shares(problem, changes, bound)
        for share, most in zip(shares, allowed, strict=True):
            if share is None or share > most:
                why = (
                    f"a change of {to_decimal(share, 3)} is beyond the bound {to_decimal(most, 3)}"
                )
                raise VerificationError("repair", why)
    if size > finite(claimed.size):
        # Version 0.3 had other ceilings, so a stated size is false only if it is so without any.
        none = _no_ceilings(problem, result)
        least = largest(relative_changes(problem, changes, claimed.measure, x, y, none))
        if least is None or least > finite(claimed.size):
            sizes = (to_decimal(value, 3) for value in (size, claimed.size))
            why = "its size is {}, and the result says {}".format(*sizes)
            raise VerificationError("repair", why)
    return changes.as_repair(changes.applied_to(problem), size, claimed.measure)


def allowed_shares(problem: Problem, changes: Changes, bound: Bound) -> list[fmpq]:
    """For each change, in the order of `relative_changes`."""
    of_constraints = bound.of_bounds(problem)
    allowed = [bound.of_objective(problem)] * (len(changes.diagonal) + len(changes.costs))
    return allowed + [of_constraints[k] for k, _ in changes.moves]


def _no_ceilings(problem: Problem, result: Result) -> Ceilings | None:
    """The terms themselves, which cut nothing off."""
    x, y = result.x, result.row_duals
    if x is None or y is None or len(y) != problem.m:
        return None
    return Ceilings(list(map(abs, x.rationals())), absolute_product(exact_view(problem).C.T, y))


def changes_of(problem: Problem, claimed: Repair) -> Changes:
    data, sense, moves = exact_view(problem), -1 if problem.maximize else 1, Moves()
    for kind, index, side, amount in claimed.limits:
        k, count = (problem.m + index, problem.n) if kind == "variable" else (index, problem.m)
        if index >= count or (data.lower, data.upper)[SIDES.index(side)][k] is None:
            raise VerificationError("repair", f"{kind} {index} has no {side} bound to move")
        key = k, SIDES.index(side)
        moves[key] = moves.get(key, ZERO) + finite(amount)
    if (j := max([0, *claimed.diagonal, *claimed.costs])) >= problem.n:
        raise VerificationError("repair", f"the problem has no variable {j}")
    diagonal, costs = (
        {j: finite(amount) * sense for j, amount in part.items()}
        for part in (claimed.diagonal, claimed.costs)
    )
    return Changes(diagonal, moves, costs)
