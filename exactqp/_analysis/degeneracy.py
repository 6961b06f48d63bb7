"""How degenerate a problem is at its exact solution, or at another point."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from .._core.matrix import Matrix
from .._core.numbers import to_fraction
from .._core.pickling import public
from .._core.vector import Vector
from .._linalg import null_space, rank
from .._methods.dual.arithmetic import rational
from .._model.lq import ExactLQ, Layout
from .._model.result import Result
from .._runtime.clock import checkpoint
from .uniqueness import Multipliers, second_minimiser


@public("exactqp.study")
@dataclass(frozen=True)
class SolutionFacts:
    """Rows are those of the method's form. Multipliers and dependencies are keyed by row.

    `weakly_active` rows have a zero multiplier in every choice. Each of `dependencies` is a
    combination of active rows that vanishes, and together they span all such.
    """

    x: Sequence[Fraction]
    multipliers: dict[int, Fraction]
    tight: list[int]
    rank: int
    dependencies: list[dict[int, Fraction]]
    licq: bool
    strict_complementarity: bool
    weakly_active: list[int]
    x_unique: bool
    second_x: Sequence[Fraction] | None
    multipliers_unique: bool
    second_multipliers: dict[int, Fraction] | None
    smallest_slack: Fraction | None
    smallest_multiplier: Fraction | None


@public("exactqp.study")
@dataclass(frozen=True)
class PointFacts:
    """A feasible point. It is a `vertex` if its active rows, `tight`, have full rank."""

    x: Sequence[Fraction]
    optimal: bool
    vertex: bool
    tight: list[int]
    rank: int
    dependencies: list[dict[int, Fraction]]
    licq: bool
    smallest_slack: Fraction | None


def point_facts(layout: Layout, x: Vector, optimal: bool) -> PointFacts:
    lq, n = ExactLQ.of(layout), len(x)
    slacks = rational.slacks(lq, x).rationals()
    active = [p for p, slack in enumerate(slacks) if layout.side[p] and not slack]
    normals = Matrix([lq.B.rows[p] for p in active], n)
    checkpoint("finding the rank")
    independent = rank(normals.rows)
    licq = independent == len(active)
    basis = [] if licq else null_space([row for row in normals.T.rows if row], len(active))
    dependencies = [{active[k]: to_fraction(d[k]) for k in sorted(d)} for d in basis]
    return PointFacts(
        x, optimal, independent == n, active, independent, dependencies, licq, _smallest(slacks)
    )


def solution_facts(layout: Layout, optimum: Result) -> SolutionFacts:
    found = Multipliers(layout, optimum)
    point = point_facts(layout, Vector.of(optimum.x or ()), True)
    active, weak = found.active, found.always_zero()
    second_x, second_y = (
        second_minimiser(layout.problem, optimum),
        None if point.licq else found.second(),
    )
    return SolutionFacts(
        x=point.x,
        multipliers={p: to_fraction(found.y[p]) for p in active},
        tight=active,
        rank=point.rank,
        dependencies=point.dependencies,
        licq=point.licq,
        strict_complementarity=not weak,
        weakly_active=weak,
        x_unique=second_x is None,
        second_x=second_x,
        multipliers_unique=second_y is None,
        second_multipliers=None if second_y is None else dict(zip(active, second_y, strict=True)),
        smallest_slack=point.smallest_slack,
        smallest_multiplier=_smallest(found.y),
    )


def _smallest(values: Iterable[Any]) -> Fraction | None:
    least = min((abs(value) for value in values if value), default=None)
    return None if least is None else to_fraction(least)
