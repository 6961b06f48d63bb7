"""A problem's data as it was given, and as exact and float code each want it."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from flint import fmpq

from .entries import Array, Entries, floats, infinite, join, rationals
from .errors import InputError
from .matrix import Matrix, Row
from .vector import Vector

BoundValue: TypeAlias = fmpq | None  # None is infinite

# The side of a constraint that is active. It is also the sign of its multiplier.
LOWER, INACTIVE, UPPER = -1, 0, 1


class Labels(NamedTuple):
    """What a problem, its variables and its rows are called. `variables` may be a pandas index."""

    name: str
    variables: Any
    rows: tuple[str, ...]


@dataclass(frozen=True)
class ExactView:
    """Constraints are also numbered as one list: the m rows, then the n variables.

    `weight` is set where P was built as RᵀWR. It is that W, so P ⪰ 0 if it is.
    """

    P: Matrix
    q: list[fmpq]
    r: fmpq
    C: Matrix
    lo: list[BoundValue]
    up: list[BoundValue]
    lb: list[BoundValue]
    ub: list[BoundValue]
    weight: Matrix | None = field(default=None, compare=False)

    @cached_property
    def lower(self) -> list[BoundValue]:
        return self.lo + self.lb

    @cached_property
    def upper(self) -> list[BoundValue]:
        return self.up + self.ub

    @cached_property
    def normals(self) -> list[Row]:
        """The normal of each constraint, in the order of `lower`: the rows, then the bounds."""
        return self.C.rows + [{j: fmpq(1)} for j in range(len(self.q))]

    @cached_property
    def costs(self) -> Vector:
        """q over one denominator."""
        return Vector.of(self.q)

    @property
    def has_crossed_limits(self) -> bool:
        pairs = zip(self.lower, self.upper, strict=True)
        return any(lo is not None and up is not None and lo > up for lo, up in pairs)

    def negated(self, minus_P: Matrix | None = None) -> "ExactView":
        return replace(self, P=minus_P or -self.P, q=[-v for v in self.q], r=-self.r, weight=None)


@dataclass(frozen=True)
class FloatView:
    P: Entries
    q: Array
    r: Array
    C: Entries
    lo: Array
    up: Array
    lb: Array
    ub: Array

    def negated(self) -> "FloatView":
        return replace(self, P=self.P.with_values(-self.P.values), q=-self.q, r=-self.r)


@dataclass(frozen=True)
class Given:
    """Checked copies of the user's arrays. With `averaged`, P stands for (P + Pᵀ)/2.

    `single_objective` says that P or q arrived as float32, and `single_bounds` says so of each
    bound or its row. `weight` is that of ExactView, and `fit` is (R, s) for as long as the
    objective is ½(Rx − s)ᵀW(Rx − s).
    """

    P: Entries
    averaged: bool
    q: Array
    r: Array
    C: Entries
    lo: Array
    up: Array
    lb: Array
    ub: Array
    single_objective: bool
    single_bounds: Array
    weight: Entries | None = None
    fit: tuple[Entries, Array] | None = None
    unrounded: bool = False  # the matrices were given in integers and fractions alone

    def as_exact(self, P: Matrix | None = None, C: Matrix | None = None) -> ExactView:
        """A matrix that is passed in is used as it stands, with all that it has worked out."""
        if P is None:
            P = Matrix.from_entries(self.P)
            P = P.symmetric_part() if self.averaged else P
        return ExactView(
            P,
            rationals(self.q).tolist(),
            rationals(self.r)[0],
            C or Matrix.from_entries(self.C),
            _exact_bounds(self.lo),
            _exact_bounds(self.up),
            _exact_bounds(self.lb),
            _exact_bounds(self.ub),
            None if self.weight is None else Matrix.from_entries(self.weight),
        )

    @cached_property
    def rounded(self) -> FloatView:
        P, C = _float_entries("P", self.P), _float_entries("C", self.C)
        q, r, lo, up, lb, ub = (
            _in_range(name, getattr(self, name)) for name in ("q", "r", "lo", "up", "lb", "ub")
        )
        return FloatView(_average(P) if self.averaged else P, q, r, C, lo, up, lb, ub)

    @property
    def lower(self) -> Array:
        return join([self.lo, self.lb])

    @property
    def upper(self) -> Array:
        return join([self.up, self.ub])


def to_scipy(entries: Entries) -> Any:
    from scipy.sparse import csr_matrix

    entries = entries.by_rows()
    starts = entries.rows.searchsorted(np.arange(entries.shape[0] + 1))
    return csr_matrix((floats(entries.values), entries.columns, starts), entries.shape, copy=True)


def _exact_bounds(bounds: Array) -> list[BoundValue]:
    return [None if isinstance(bound, float) else bound for bound in rationals(bounds).tolist()]


def _in_range(name: str, values: Array) -> Array:
    rounded = floats(values)
    if rounded is not values and not infinite(values[np.isinf(rounded)]).all():
        raise InputError(f"{name} has an entry beyond the range of binary64")
    return rounded


def _float_entries(name: str, entries: Entries) -> Entries:
    values = _in_range(name, entries.values)
    return entries if values is entries.values else entries.with_values(values).where(values != 0)


def _average(P: Entries) -> Entries:
    half = to_scipy(P) / 2
    mean = (half + half.T).tocoo()
    return Entries(P.shape, mean.row.astype(np.int64), mean.col.astype(np.int64), mean.data)
