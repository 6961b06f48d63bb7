"""Cover a range of t with stretches, on each of which x and the duals are affine.

Solve at any t, and keep the constraints that are active there. The (t, x, duals) that meet the KKT
conditions with those active form a polyhedron, so its t form an interval: by a ratio test if
the conditions fix x and the duals, and by two LPs if not. There are finitely many such intervals,
and each new t lies outside all that are known, so this ends. No tie needs breaking.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from ...._core.entries import objects
from ...._core.matrix import Matrix, Row
from ...._core.numbers import ONE, ZERO, finite
from ...._core.vector import Vector
from ...._linalg import combine, null_vector, rank, reduced, solve_system, spread
from ...._methods.dual.arithmetic.rational import bordered
from ...._model.problem import Problem
from ...._model.result import Result, Status
from ...._runtime.clock import checkpoint
from ...._solve.routes import plain_answer
from .family import Family

# A vertex with more spare constraints than this is left to the LPs.
_MOST_SLIDES = 3


class Stretch(NamedTuple):
    """From `low` to `high`, which is None if there is no end, u + (t − at) × rate is a KKT point.

    u holds x, and then a dual for each side.
    """

    low: fmpq
    high: fmpq | None
    at: fmpq
    u: Vector
    rate: Vector

    def point(self, t: fmpq) -> Vector:
        return reduced(combine((1, self.u), (t - self.at, self.rate)))


class Tracer:
    """For t from 0 to `last`, or without end if that is None."""

    def __init__(self, family: Family, last: fmpq | None) -> None:
        self.family, self.last = family, last
        self.known: list[Stretch] = []

    def feasible_range(self) -> tuple[fmpq, fmpq | None] | None:
        return self._range(*self.family.constraint_rows(), [])

    def bounded_range(self) -> tuple[fmpq, fmpq | None] | None:
        """Return the range of t on which the dual is feasible, so that no ray descends."""
        priced = list(range(len(self.family.sides)))
        rows, right = self.family.stationary_rows(priced)
        return self._range(rows, right, right, priced)

    def after(self, t: fmpq, cap: fmpq | None) -> Stretch:
        """A stretch that goes on from t. There must be an optimum up to `cap`, beyond t."""
        while True:
            for stretch in self.known:
                if stretch.low <= t and (stretch.high is None or t < stretch.high):
                    return stretch
            ahead = [stretch.low for stretch in self.known if stretch.low > t]
            if cap is not None:
                ahead.append(cap)
            inside = _short_between(t, min(ahead, default=2 * t + 2))
            self.around(inside, plain_answer(self.family.problem_at(inside)))

    def around(self, t: fmpq, optimum: Result) -> Stretch:
        checkpoint("{:,} stretches found", len(self.known))
        family, x = self.family, Vector.of(optimum.x or ())
        duals = (
            Vector.of(optimum.row_duals or ()).rationals()
            + Vector.of(optimum.bound_duals or ()).rationals()
        )
        weights = [duals[s.k] if s.fixed else max(duals[s.k] * s.sign, ZERO) for s in family.sides]
        slacks, weights = family.slacks(t, x), self._basic(weights)
        u = Vector.of([*x.rationals(), *weights])
        priced = [i for i, side in enumerate(family.sides) if weights[i] or side.fixed]
        active = [i for i, slack in enumerate(slacks.scaled) if not slack]
        self.known.append(self._by_ratios(t, u, slacks, priced) or self._by_lps(t, u, active))
        return self.known[-1]

    def _basic(self, weights: list[fmpq]) -> list[fmpq]:
        """Return equivalent multipliers that use fewer dependent constraints."""
        sides = self.family.sides
        for _ in range(_MOST_SLIDES):
            priced = [i for i, side in enumerate(sides) if weights[i] or side.fixed]
            if len(priced) <= self.family.n:
                break
            columns = Matrix([sides[i].normal for i in priced], self.family.n).T.rows
            d = dict(zip(priced, (null_vector(columns, len(priced)) or ()), strict=True))
            ratios = [weights[i] / finite(v) for i, v in d.items() if v and not sides[i].fixed]
            step = min(ratios, key=abs, default=ZERO)
            weights = [v - step * finite(d.get(i, 0)) for i, v in enumerate(weights)]
        return weights

    def _by_ratios(self, t: fmpq, u: Vector, slacks: Vector, priced: list[int]) -> Stretch | None:
        family, n = self.family, self.family.n
        if (rate := self._rate(priced)) is None:
            return None
        opening = combine(
            (1, Vector.of(side.rate for side in family.sides)), (-1, family.N @ rate[:n])
        )
        signed = [n + i for i in priced if not family.sides[i].fixed]
        back, ahead = [t], [] if self.last is None else [self.last - t]
        for values, rates in ((slacks, opening), (u.take(signed), rate.take(signed))):
            unit = fmpq(rates.denominator, values.denominator)
            for found, sign in ((back, 1), (ahead, -1)):
                ratios = [
                    fmpq(v) / (r * sign)
                    for v, r in zip(values.scaled, rates.scaled, strict=True)
                    if r * sign > 0
                ]
                found += [min(ratios) * unit] if ratios else []
        low, high = t - min(back), t + min(ahead) if ahead else None
        return None if low == high else Stretch(low, high, t, u, rate)

    def _rate(self, priced: list[int]) -> Vector | None:
        """How x and the duals change with t, if holding the priced sides fixes that.

        A variable at its bound leaves the system, so only the free ones cost anything.
        """
        family, n, m = self.family, self.family.n, self.family.start.m
        sides, size = family.sides, n + len(family.sides)
        bounds = {sides[i].k - m: i for i in priced if sides[i].k >= m}
        rows = [i for i in priced if sides[i].k < m]
        if len(bounds) + len(rows) < len(priced):
            return None
        free = [j for j in range(n) if j not in bounds]
        held = spread(Vector.of(sides[i].rate * sides[i].sign for i in bounds.values()), bounds, n)

        def among_free(row: Row) -> Row:
            return {place: row[j] for place, j in enumerate(free) if j in row}

        K = bordered(
            [among_free(family.P.rows[j]) for j in free],
            [among_free(sides[i].normal) for i in rows],
        )
        right = combine((-1, family.dq), (-1, family.P @ held)).take(free).rationals()
        taken = (family.N @ held).take(rows).rationals()
        right += [sides[i].rate - v for i, v in zip(rows, taken, strict=True)]
        if rank(K) < len(K) or (step := solve_system(K, right, len(K))) is None:
            return None
        x = combine((1, held), (1, spread(step[: len(free)], free, n)))
        y = spread(step[len(free) :], rows, len(sides))
        rest = combine((-1, family.dq), (-1, family.P @ x), (-1, family.N.T @ y))
        w = Vector((rest.scaled[j] * sides[i].sign for j, i in bounds.items()), rest.denominator)
        duals = combine((1, y), (1, spread(w, bounds.values(), len(sides))))
        return combine((1, spread(x, range(n), size)), (1, spread(duals, range(n, size), size)))

    def _by_lps(self, t: fmpq, u: Vector, active: list[int]) -> Stretch:
        family, n = self.family, self.family.n
        rows, lower, upper = family.constraint_rows()
        for i in active:
            lower[i] = upper[i]
        balance, right = family.stationary_rows(active)
        first, last = (
            self._extreme(rows + balance, lower + right, upper + right, active, sign)
            for sign in (1, -1)
        )
        places = [*range(n), len(u), *(n + i for i in active)]  # t goes last
        start, end = (
            spread(Vector.of(result.x or ()), places, len(u) + 1) for result in (first, last)
        )
        low, high = start.rational(len(u)), end.rational(len(u))
        step = (
            combine((1, end), (-1, start))
            if last.ray is None
            else spread(last.ray, places, len(u) + 1)
        )
        rate = reduced(combine((1 / (step.rational(len(u)) or ONE), step[:-1])))
        return Stretch(low, high if last.ray is None else None, low, start[:-1], rate)

    def _range(
        self, rows: list[Row], lower: list[Any], upper: list[Any], priced: list[int]
    ) -> tuple[fmpq, fmpq | None] | None:
        if (first := self._extreme(rows, lower, upper, priced, 1)).x is None:
            return None
        last, n = self._extreme(rows, lower, upper, priced, -1), self.family.n
        return first.x.rational(n), Vector.of(last.x or ()).rational(
            n
        ) if last.status == Status.OPTIMAL else None

    def _extreme(
        self, rows: list[Row], lower: list[Any], upper: list[Any], priced: list[int], sign: int
    ) -> Result:
        """The least sign × t, over (x, t, the duals of the priced sides)."""
        n, width = self.family.n, self.family.n + 1 + len(priced)
        floors = [-math.inf if self.family.sides[i].fixed else 0 for i in priced]
        ub = np.full(width, math.inf, dtype=object)
        ub[n] = math.inf if self.last is None else self.last
        lp = Problem(
            None,
            np.where(np.arange(width) == n, sign, 0),
            C=Matrix(rows, width).entries,
            lo=objects(lower),
            up=objects(upper),
            lb=np.array([-math.inf] * n + [0] + floors, dtype=float),
            ub=ub,
        )
        return plain_answer(lp)


def _short_between(low: fmpq, high: fmpq) -> fmpq:
    """A number of few bits near the middle."""
    gap = high - low
    unit = fmpq(2) ** (gap.p.bit_length() - gap.q.bit_length() - 3)
    return ((low + gap / 2) / unit).floor() * unit
