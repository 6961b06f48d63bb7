"""How degenerate a problem is at its exact solution."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from .._intake.lq import Layout
from .._linalg import null_space, rank
from .._records.numbers import to_fraction
from .._records.vector import Vector
from .._results.result import Result
from .uniqueness import Multipliers, second_minimiser


@dataclass(frozen=True)
class SolutionFacts:
    """Rows are those of the method's form. Multipliers and dependencies are keyed by row.

    `weakly_active` rows have a zero multiplier in every choice. Each of `dependencies` is a
    combination of tight rows that vanishes, and together they span all such.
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


def solution_facts(layout: Layout, optimum: Result) -> SolutionFacts:
    found = Multipliers(layout, optimum)
    tight, independent = found.tight, rank(found.normals.rows)
    licq, weak = independent == len(tight), found.always_zero()
    basis = [] if licq else null_space([row for row in found.normals.T.rows if row], len(tight))
    second_x, second_y = second_minimiser(layout.problem, optimum), None if licq else found.second()
    return SolutionFacts(
        x=Vector.of(optimum.x or ()),
        multipliers={p: to_fraction(found.y[p]) for p in tight},
        tight=tight,
        rank=independent,
        dependencies=[{tight[k]: to_fraction(d[k]) for k in sorted(d)} for d in basis],
        licq=licq,
        strict_complementarity=not weak,
        weakly_active=weak,
        x_unique=second_x is None,
        second_x=second_x,
        multipliers_unique=second_y is None,
        second_multipliers=None if second_y is None else dict(zip(tight, second_y, strict=True)),
        smallest_slack=_smallest(found.slacks),
        smallest_multiplier=_smallest(found.y),
    )


def _smallest(values: Iterable[Any]) -> Fraction | None:
    least = min((abs(value) for value in values if value), default=None)
    return None if least is None else to_fraction(least)
