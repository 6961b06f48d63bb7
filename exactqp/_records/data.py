"""A problem's data as it was given, and as exact and float code each want it."""

from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from flint import fmpq

from .entries import Array, Entries, floats, infinite, rationals
from .errors import InputError
from .matrix import Matrix

Limit: TypeAlias = fmpq | None  # None is infinite


@dataclass(frozen=True)
class ExactView:
    P: Matrix
    q: list[fmpq]
    r: fmpq
    C: Matrix
    lo: list[Limit]
    up: list[Limit]
    lb: list[Limit]
    ub: list[Limit]

    def negated(self) -> "ExactView":
        return replace(self, P=self.P.scaled(fmpq(-1)), q=[-v for v in self.q], r=-self.r)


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

    def require_in_range(self, given: "Given") -> None:
        for name, rounded in vars(self).items():
            if isinstance(rounded, Entries):
                overflowed = np.isinf(rounded.values)
            else:
                overflowed = np.isinf(rounded) & ~infinite(getattr(given, name))
            if overflowed.any():
                raise InputError(f"{name} has an entry beyond the range of binary64")


@dataclass(frozen=True)
class Given:
    """Checked copies of the user's arrays. With `averaged`, P stands for (P + Pᵀ)/2."""

    P: Entries
    averaged: bool
    q: Array
    r: Array
    C: Entries
    lo: Array
    up: Array
    lb: Array
    ub: Array

    def as_exact(self) -> ExactView:
        P = Matrix.from_entries(self.P)
        return ExactView(
            P.plus(P.T).scaled(fmpq(1, 2)) if self.averaged else P,
            rationals(self.q).tolist(),
            rationals(self.r)[0],
            Matrix.from_entries(self.C),
            *(_exact_limits(limits) for limits in (self.lo, self.up, self.lb, self.ub)),
        )

    def as_floats(self) -> FloatView:
        P = _float_entries(self.P)
        return FloatView(
            _average(P) if self.averaged else P,
            floats(self.q),
            floats(self.r),
            _float_entries(self.C),
            *(floats(limits) for limits in (self.lo, self.up, self.lb, self.ub)),
        )


def to_scipy(entries: Entries) -> Any:
    from scipy.sparse import csr_matrix

    return csr_matrix((floats(entries.values), (entries.rows, entries.columns)), entries.shape)


def _exact_limits(limits: Array) -> list[Limit]:
    return [None if isinstance(limit, float) else limit for limit in rationals(limits).tolist()]


def _float_entries(entries: Entries) -> Entries:
    values = floats(entries.values)
    return entries.with_values(values).where(values != 0)


def _average(P: Entries) -> Entries:
    half = to_scipy(P) / 2
    mean = (half + half.T).tocoo()
    return Entries(P.shape, mean.row.astype(np.int64), mean.col.astype(np.int64), mean.data)
