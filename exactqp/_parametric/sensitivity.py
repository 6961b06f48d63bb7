"""The exact slopes of the optimum in each limit, to either side."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from .._display.presentable import Presentable, Table
from .._intake.problem import Problem, as_problem, exact_view, with_limits
from .._records.errors import InputError
from .._records.numbers import ZERO, brief, to_fraction
from .._records.vector import Vector
from .._results.result import Result, Status
from .._runtime.clock import checkpoint, running
from .._solve.routes import plain_answer
from .._solve.uniqueness import second_minimiser
from .family import Family
from .path import line_of, quadratic_of
from .tracer import Tracer


class Slope(NamedTuple):
    """Move the limit by δ, to this side and within reach: f gains slope δ + ½ curvature δ².

    If any move that way leaves no feasible point, the slope is infinite and the reach is 0.
    """

    slope: Fraction | float
    curvature: Fraction
    reach: Fraction | float


class LimitSlopes(NamedTuple):
    """`side` is "lower", "upper", or "both" for an equality, whose two limits move as one."""

    kind: str
    index: int  # type: ignore[assignment]
    side: str
    name: str
    left: Slope
    right: Slope


@dataclass(frozen=True)
class Sensitivity(Presentable):
    """It is indexed by (kind, index or name, side). Either side finds an equality."""

    objective: Fraction
    limits: list[LimitSlopes]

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
                "kink" * (limit.left.slope != limit.right.slope),
            )
            for limit in self.limits
        ]
        sides = (
            f"{side} slope" if not k else word
            for side in ("left", "right")
            for k, word in enumerate(("", "curvature", "for"))
        )
        return [Table("", ("limit of", "side", *sides, ""), rows)]


def sensitivity(
    problem: Problem,
    names: Iterable[str] | None = None,
    *,
    progress: Callable[[str], None] | None = None,
) -> Sensitivity:
    """For each finite limit, or for those of the rows and variables with these `names`."""
    problem = as_problem(problem)
    known, data, m = problem.row_names + problem.variable_names, exact_view(problem), problem.m
    chosen = set(known if names is None else [names] if isinstance(names, str) else names)
    if unknown := chosen - set(known):
        raise InputError(f"the problem has no row or variable {min(map(repr, unknown))}")
    with running(None, progress):
        optimum = plain_answer(problem)
        if optimum.status != Status.OPTIMAL or optimum.objective is None:
            raise InputError(
                f"the problem is {optimum.status}, so it has no optimum whose slopes to take"
            )
        slopes, limits = _Slopes(problem, optimum), []
        for k, name in enumerate(known):
            lower, upper = data.lower[k], data.upper[k]
            sides = {"both": upper} if lower == upper else {"lower": lower, "upper": upper}
            for side, limit in sides.items():
                if limit is not None and name in chosen:
                    checkpoint("limit {:,} of {:,}", k + 1, len(known))
                    kind, index = ("row", k) if k < m else ("variable", k - m)
                    limits.append(
                        LimitSlopes(
                            kind, index, side, name, *(slopes.of(k, side, way) for way in (-1, 1))
                        )
                    )
    return Sensitivity(optimum.objective, limits)


class _Slopes:
    def __init__(self, problem: Problem, optimum: Result) -> None:
        self.problem, self.optimum, self.data = problem, optimum, exact_view(problem)
        x = Vector.of(optimum.x or ())
        self.values = (self.data.C @ x).rationals() + x.rationals()
        self.unique = second_minimiser(problem, optimum) is None

    def of(self, k: int, side: str, way: int) -> Slope:
        limits: list[list[Any]] = [list(self.data.lower), list(self.data.upper)]
        if slack := abs(limits[side == "upper"][k] - self.values[k]):
            if (way > 0) == (side == "upper"):
                return Slope(Fraction(0), Fraction(0), math.inf)
            if self.unique:
                return Slope(Fraction(0), Fraction(0), to_fraction(slack))
        for moved in (0, 1) if side == "both" else [side == "upper"]:
            limits[moved][k] += way
        return self._traced(Family(self.problem, with_limits(self.problem, *limits)), way)

    def _traced(self, family: Family, way: int) -> Slope:
        """Follow the path for as long as the optimum is one quadratic."""
        tracer = Tracer(family, None)
        cap = (tracer.feasible_range() or (ZERO, ZERO))[1]
        if cap == 0:
            return Slope(
                math.inf * way * (-1 if self.problem.maximize else 1), Fraction(0), Fraction(0)
            )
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
