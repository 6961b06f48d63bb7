"""Precision boosting: the dual method in FLINT's floats of any length, for ill-conditioning.

Applegate, Cook, Dash and Espinoza (2007) raise the precision in steps before they turn to rational
arithmetic, and so do we. The method runs on P + εD, where D is diagonal and ε is tiny. It keeps the
two matrices H and N of Goldfarb and Idnani, and changes each by a rank-one update at every step.
That loses twice the digits that a factorisation would, but it runs in C, and digits are cheap here.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from flint import arb, arb_mat, ctx, fmpq

from ..._core.data import INACTIVE, LOWER, UPPER
from ..._core.entries import Array
from ..._core.vector import Vector
from ..._linalg import exponents
from ..._runtime.clock import checkpoint, count_step
from .budget import Budget, boosted_inverse, boosted_step
from .settings import SETTINGS
from .workspace import Workspace

# FLINT has one precision for the whole process.
_PRECISION_LOCK = threading.RLock()


class LastActiveSet(NamedTuple):
    """The last active set. If a constraint `contradicts` it, that is given with its side."""

    side: Array
    x: Vector
    contradicts: tuple[int, int] | None = None


class Boosting:
    """The runs at each precision in turn."""

    def __init__(self, work: Workspace) -> None:
        self.work, self.budget = work, Budget(SETTINGS.first_budget)
        self.precisions = list(SETTINGS.precisions)
        self.run: _BoostedRun | None = None

    def next_outcome(self) -> LastActiveSet | None:
        """That of the next run that ends, if any. After `GaveWay`, another call carries on."""
        while self.precisions:
            with _precision(bits := self.precisions[0]):
                if self.run is None:
                    self.budget.spend(boosted_inverse(self.work.n, bits))
                    self.run = _BoostedRun(self.work, bits)
                found = self.run.outcome(self.budget)
            self.run, self.precisions = None, self.precisions[1:]
            if found is not None:
                return found
        return None


@contextmanager
def _precision(bits: int) -> Iterator[None]:
    with _PRECISION_LOCK:
        before, ctx.prec = ctx.prec, bits
        try:
            yield
        finally:
            ctx.prec = before


class _UpdatedMatrix:
    """A square matrix, held as base + UV.

    A rank-one update costs FLINT ten times as much as a product with a vector. So updates wait in U
    and V, and are added to the base in one product when those are full.
    """

    def __init__(self, base: Any) -> None:
        self.n = base.nrows()
        self._restart(base)

    def __mul__(self, column: Any) -> Any:
        return (self.base * column + self.U * (self.V * column).mid()).mid()

    def add(self, column: Any, row: Any) -> None:
        for j, (u, v) in enumerate(zip(column.mid().entries(), row.mid().entries(), strict=True)):
            self.U[j, self.waiting], self.V[self.waiting, j] = u, v
        self.waiting += 1
        if self.waiting == SETTINGS.delayed_updates:
            self._restart((self.base + self.U * self.V).mid())

    def row(self, i: int) -> Any:
        """As a column."""
        own, factors = (_column([M[i, j] for j in range(M.ncols())]) for M in (self.base, self.U))
        return (own + self.V.transpose() * factors).mid()

    def clear_row(self, i: int) -> None:
        for M in (self.base, self.U):
            for j in range(M.ncols()):
                M[i, j] = 0

    def _restart(self, base: Any) -> None:
        rank = SETTINGS.delayed_updates
        self.base, self.U, self.V = base, arb_mat(self.n, rank), arb_mat(rank, self.n)
        self.waiting = 0


class _BoostedRun:
    """Each constraint is written as nᵀx ≥ b. An active one has a slot: a row of N, and of y.

    Every result is cut to its midpoint, since the error bounds that FLINT carries only grow.
    """

    def __init__(self, work: Workspace, bits: int) -> None:
        data, m, n = work.exact, work.m, work.n
        self.work, self.bits, self.noise = work, bits, 2.0 ** -min(bits // 2, 900)
        units = _column_units(work)
        self.norms = np.append(np.sqrt(work.C.power(2) @ units**2), units)
        self.norms[self.norms == 0] = 1
        identity = arb_mat(n, n, np.eye(n, dtype=int).ravel().tolist())
        self.C = arb_mat(m, n, data.C.entries.flat()).mid()
        self.normals = self.C.tolist() + identity.tolist()
        self.lower, self.upper = (_column([v or 0 for v in s]) for s in (data.lower, data.upper))
        self.P = arb_mat(n, n, data.P.entries.flat())
        size = max(abs(work.rounded.q * units).max(), (work.P.diagonal() * units**2).max()) or 1.0
        for j in range(n):
            self.P[j, j] += arb(2) ** (-bits // 4) * size / units[j] ** 2
        self.P = self.P.mid()
        self.first_H = self.P.solve(identity, algorithm="approx").mid()
        self.H, self.N = _UpdatedMatrix(self.first_H), _UpdatedMatrix(arb_mat(n, n))
        self.x, self.y = (-(self.H * _column(data.q))).mid(), arb_mat(n, 1)
        self.slots: list[int | None] = [None] * n
        self.side = np.full(m + n, INACTIVE)
        self.steps_left, self.most_active = SETTINGS.boosting_steps * (m + n), 0

    def outcome(self, budget: Budget) -> LastActiveSet | None:
        """None if the run does not end. It keeps its turn while its active set grows."""
        while self.steps_left > 0:
            if (active := len(self.slots) - self.slots.count(None)) > self.most_active:
                self.most_active = active
                budget.renew()
            budget.spend(boosted_step(self.work.n, self.work.m, self.bits))
            if (violated := self._most_violated()) is None:
                return LastActiveSet(self.side, self._point())
            if not self._bring_in(*violated):
                return LastActiveSet(self.side, self._point(), violated[:2])
        return None

    def _most_violated(self) -> tuple[int, int, Any] | None:
        """The constraint, its side, and its violation."""
        work = self.work
        values = _column((self.C * self.x).entries() + self.x.entries())
        below, above = self.lower - values, values - self.upper
        gaps = [
            np.where(np.isinf(bounds), 0, _floats(gap)) / self.norms
            for gap, bounds in ((below, work.lower), (above, work.upper))
        ]
        violation = np.where(self.side == INACTIVE, np.maximum(*gaps), 0)
        if not np.isfinite(violation).all():
            raise OverflowError("the violations are beyond the range of binary64")
        if violation.max() <= self.noise:
            return None
        k = int(violation.argmax())
        if gaps[0][k] > gaps[1][k]:
            return k, LOWER, below[k, 0].mid()
        return k, UPPER, above[k, 0].mid()

    def _bring_in(self, k: int, side: int, violation: Any) -> bool:
        """Step until constraint k is active. False if it contradicts the active ones."""
        normal, multiplier = _column(self.normals[k]) * -side, arb(0)
        least_curvature = (_dot(normal, self.first_H * normal) * self.noise).mid()
        while True:
            count_step()
            self.steps_left -= 1
            checkpoint("precision boosting, {:,} bits", self.bits)
            z, r = self.H * normal, self.N * normal
            curvature = _dot(normal, z)
            dependent = None not in self.slots or curvature <= least_curvature
            t1, blocking = self._ratio_test(r, self.noise * self.norms[k])
            if dependent and t1 is None:
                return False
            t2 = None if dependent else (violation / curvature).mid()
            t = t1 if t2 is None or (t1 is not None and t1 < t2) else t2
            self.y, multiplier = (self.y - r * t).mid(), (multiplier + t).mid()
            if not dependent:
                self.x, violation = (self.x + z * t).mid(), (violation - t * curvature).mid()
            if t is t2:
                self._add(k, side, multiplier, z * (1 / curvature), z, r)
                return True
            self._drop(blocking)

    def _ratio_test(self, r: Any, noise: float) -> tuple[Any, int]:
        ratios = [
            ((y / rate).mid(), slot)
            for slot, (k, y, rate) in enumerate(
                zip(self.slots, self.y.entries(), r.entries(), strict=True)
            )
            if k is not None and rate > noise / self.norms[k] and not self.work.equality[k]
        ]
        return min(ratios, default=(None, -1))

    def _add(self, k: int, side: int, multiplier: Any, row: Any, z: Any, r: Any) -> None:
        slot = self.slots.index(None)
        self.slots[slot], self.side[k] = k, side
        self.y[slot, 0], r[slot, 0] = multiplier, -1
        self.H.add(-z, row)
        self.N.add(-r, row)

    def _drop(self, slot: int) -> None:
        v = self.N.row(slot)
        Pv = (self.P * v).mid()
        row = v * (1 / _dot(v, Pv))
        self.H.add(v, row)
        self.N.add(-(self.N * Pv), row)
        self.N.clear_row(slot)
        self.side[self.slots[slot]], self.slots[slot], self.y[slot, 0] = INACTIVE, None, 0

    def _point(self) -> Vector:
        """Rounded so coarsely that the effect of ε is gone."""
        unit = fmpq(2) ** (self.bits // 6)
        parts = (entry.man_exp() for entry in self.x.entries())
        return Vector(((p * fmpq(2) ** int(e) * unit).round() for p, e in parts), unit.p)


def _column_units(work: Workspace) -> Array:
    """Geometric scaling. It shortens the method's path, though the precision makes it needless."""
    C = work.rounded.C
    sizes, rows, columns = exponents(C.values), np.zeros(work.m), np.zeros(work.n)
    in_row = np.bincount(C.rows, minlength=work.m).clip(1)
    in_column = np.bincount(C.columns, minlength=work.n).clip(1)
    for _ in range(SETTINGS.scaling_rounds):
        rows = -np.bincount(C.rows, sizes + columns[C.columns], work.m) / in_row
        columns = -np.bincount(C.columns, sizes + rows[C.rows], work.n) / in_column
    return np.asarray(2.0 ** np.round(columns - columns.mean()))


def _column(entries: list[Any]) -> Any:
    return arb_mat(len(entries), 1, entries).mid()


def _dot(u: Any, v: Any) -> Any:
    return (u.transpose() * v)[0, 0].mid()


def _floats(column: Any) -> Array:
    return np.array(list(map(float, column.entries())))
