"""Shadow prices: the exact slope of the optimum in each right-hand side, to either side."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from .._core.data import LOWER, UPPER
from .._core.decimals import brief
from .._core.errors import InputError, NonconvexError
from .._core.numbers import ZERO, to_fraction
from .._core.pickling import public
from .._model.display.presentable import Presentable, Table
from .._model.edits import with_bounds
from .._model.notes import Repair
from .._model.problem import Problem, as_problem, exact_view, sense_of, size_of
from .._model.result import Result, Status
from .._runtime.clock import TimeUp, checkpoint, publish, shared_progress
from .._runtime.guard import within_limit
from .._solve import solve_quietly
from .._solve.rounding.defects import why_no_optimum
from .parametric.path.family import Family
from .parametric.path.path import line_of, quadratic_of
from .parametric.path.pivoting import Basis, TooManyPivots
from .parametric.path.tracer import Tracer

_SIDES = {"lower": (LOWER,), "upper": (UPPER,), "both": (LOWER, UPPER)}


@public()
class Slope(NamedTuple):
    """Move the side by δ, to this side and within reach: f gains slope δ + ½ curvature δ².

    If any move that way leaves no feasible point, the slope is infinite and the reach is 0.
    """

    slope: Fraction | float
    curvature: Fraction
    reach: Fraction | float


@public()
class LimitSlopes(NamedTuple):
    """`side` is "lower", "upper", or "both" for an equality, whose two sides move as one."""

    kind: str
    index: int  # type: ignore[assignment]
    side: str
    name: str
    left: Slope
    right: Slope


@public()
@dataclass(frozen=True)
class Sensitivity(Presentable):
    """The shadow prices of a problem.

    Index it by (kind, index or name, side), as in ``["row", "budget", "upper"]``. Either side finds
    an equality.

    Attributes
    ----------
    objective : Fraction or None
        The optimal value; None if the time limit came before it.
    limits : list of LimitSlopes
        For each finite side of each constraint, its ``left`` and ``right`` Slope.
    complete : bool
        False if the time limit has left some out.
    repair : Repair or None
        The changes, if these are the prices of a repaired problem.
    """

    objective: Fraction | None
    limits: list[LimitSlopes]
    complete: bool = True
    repair: Repair | None = field(default=None, repr=False)

    def to_json(self) -> dict[str, Any]:
        return super().to_json() | {"repair": self.repair and str(self.repair)}

    def __iter__(self) -> Iterator[LimitSlopes]:
        return iter(self.limits)

    def __getitem__(self, key: tuple[str, int | str, str]) -> LimitSlopes:
        kind, which, side = key
        for limit in self.limits:
            if (
                limit.kind == kind
                and which in (limit.index, limit.name)
                and limit.side in (side, "both")
            ):
                return limit
        raise KeyError(key)

    def tables(self) -> list[Table]:
        rows = [
            (
                f"{limit.kind} {limit.name}",
                limit.side,
                *(brief(v).replace("inf", "∞") for v in (*limit.left, *limit.right)),
                "" if limit.left.slope == limit.right.slope else "kink",
            )
            for limit in self.limits
        ]
        sides = (
            f"{side} slope" if not k else word
            for side in ("left", "right")
            for k, word in enumerate(("", "curvature", "for"))
        )
        notes = [f"These are the slopes of a problem {self.repair}."] if self.repair else []
        if not self.complete:
            notes.append("The time limit was reached, so some constraints are missing.")
        return [Table(" ".join(notes), ("constraint", "side", *sides, ""), rows)]


def sensitivity(
    problem: Problem,
    names: Iterable[str] | None = None,
    *,
    progress: Callable[[str], None] | None = None,
    repair: Any = False,
    time_limit: float | None = None,
) -> Sensitivity:
    """Find the exact shadow prices, to the left and to the right of each right-hand side.

    At a degenerate optimum the two differ, and no single multiplier tells both.

    Parameters
    ----------
    problem : Problem
        It must have an optimum.
    names : str or iterable of str, optional
        The rows and variables whose prices to find. The default is all.
    progress : callable, optional
        Called with a line of text for each constraint.
    repair : bool, str or number
        As in `solve`.
    time_limit : float, optional
        The seconds after which the prices that have been found so far are returned.

    Returns
    -------
    Sensitivity

    Examples
    --------
    >>> import exactqp
    >>> problem = exactqp.Problem(None, [1, 3], A=[[1, 1]], b=[2], lb=0, ub=2, row_names=["demand"])
    >>> demand = exactqp.sensitivity(problem)["row", "demand", "both"]
    >>> print(demand.left.slope, demand.right.slope, demand.right.reach)
    1 3 2
    """
    problem = as_problem(problem)
    known = problem.row_names + problem.variable_names
    chosen = set(known if names is None else [names] if isinstance(names, str) else names)
    if unknown := chosen - set(known):
        raise InputError(f"the problem has no row or variable {min(map(repr, unknown))}")
    work = partial(_all_prices, problem, chosen, repair)
    return within_limit(work, _prices_so_far, size_of(problem), time_limit, progress)


def _all_prices(problem: Problem, chosen: set[str], repair: Any) -> Sensitivity:
    """It publishes a Sensitivity with no prices, and then each price."""
    optimum = solve_quietly(problem, repair=repair, progress=shared_progress())
    if optimum.status == Status.LIMIT:
        raise TimeUp
    if optimum.status != Status.OPTIMAL:
        cause = f": {advice}" if (advice := why_no_optimum(optimum)) else ""
        raise (NonconvexError if optimum.status == Status.NONCONVEX else InputError)(
            f"the problem is {optimum.status}, so it has no optimum whose slopes to take{cause}"
        )
    publish(found := Sensitivity(optimum.objective, [], False, optimum.repair))
    slopes = _Slopes(optimum.repair.problem if optimum.repair else problem, optimum)
    names, prices = problem.row_names + problem.variable_names, []
    for k, name in enumerate(names):
        if name in chosen:
            checkpoint("constraint {:,} of {:,}", k + 1, len(names))
            for price in slopes.of_constraint(k, name):
                prices.append(price)
                publish(price)
    return replace(found, limits=prices, complete=True)


def _prices_so_far(findings: list[Any]) -> Sensitivity:
    first: Sensitivity = findings[0] if findings else Sensitivity(None, [], complete=False)
    return replace(first, limits=findings[1:])


class _Slopes:
    def __init__(self, problem: Problem, optimum: Result) -> None:
        self.problem, self.optimum, self.data = problem, optimum, exact_view(problem)
        self.basis, self.sense = Basis.at(problem, optimum), sense_of(problem)

    def of_constraint(self, k: int, name: str) -> Iterator[LimitSlopes]:
        lower, upper, m = self.data.lower[k], self.data.upper[k], self.problem.m
        kind, index = ("row", k) if k < m else ("variable", k - m)
        for side, bound in (
            {"both": upper} if lower == upper else {"lower": lower, "upper": upper}
        ).items():
            if bound is not None:
                yield LimitSlopes(
                    kind, index, side, name, self._of(k, side, -1), self._of(k, side, 1)
                )

    def _of(self, k: int, side: str, way: int) -> Slope:
        try:
            return self.by_pivoting(k, side, way)
        except TooManyPivots:
            return self.by_solving(k, side, way)

    def by_pivoting(self, k: int, side: str, way: int) -> Slope:
        """The slope is minus the multiplier. The optimum is one quadratic while that is linear."""
        m, n = self.problem.m, self.problem.n
        legs = self.basis.copy().legs(k + n if k < m else k - m, _SIDES[side], way)
        if (first := next(legs, None)) is None:
            return self._impossible(way)
        reach = first.length
        for leg in legs:
            if (leg.y, leg.rate) != (first.y + leg.start * first.rate, first.rate):
                break
            reach = None if leg.length is None else leg.start + leg.length
        slope, curvature = (to_fraction(-v * self.sense) for v in (first.y, first.rate * way))
        return Slope(slope, curvature, math.inf if reach is None else to_fraction(reach))

    def by_solving(self, k: int, side: str, way: int) -> Slope:
        bounds: dict[int, list[Any]] = {LOWER: list(self.data.lower), UPPER: list(self.data.upper)}
        for moved in _SIDES[side]:
            bounds[moved][k] += way
        return self._traced(Family(self.problem, with_bounds(self.problem, *bounds.values())), way)

    def _impossible(self, way: int) -> Slope:
        return Slope(math.inf * way * self.sense, Fraction(0), Fraction(0))

    def _traced(self, family: Family, way: int) -> Slope:
        """Follow the path for as long as the optimum is one quadratic."""
        tracer = Tracer(family, None)
        cap = (tracer.feasible_range() or (ZERO, ZERO))[1]
        if cap == 0:
            return self._impossible(way)
        tracer.around(ZERO, self.optimum)
        stretch = tracer.after(ZERO, cap)
        value, t = quadratic_of(family, line_of(stretch, family.n)), stretch.high
        while t is not None and t != cap:
            stretch = tracer.after(t, cap)
            if quadratic_of(family, line_of(stretch, family.n)) != value:
                break
            t = stretch.high
        return Slope(
            value.linear * way, 2 * value.quadratic, math.inf if t is None else to_fraction(t)
        )
