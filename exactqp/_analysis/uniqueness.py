"""Whether the minimiser and the multipliers are unique, with a second witness where not."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import fmpq

from .._core.entries import Entries, objects
from .._core.matrix import Matrix, Row
from .._core.numbers import ONE, ZERO
from .._core.vector import Vector
from .._linalg import combine, null_vector
from .._methods.dual.arithmetic import rational
from .._methods.dual.exact import is_definite
from .._model.lq import ExactLQ, Layout
from .._model.problem import Problem, exact_view
from .._model.result import Result, multipliers
from .._solve.routes import plain_answer


def second_point(
    point: Vector, fixed: Sequence[Row], inequalities: Sequence[Row], slacks: Sequence[fmpq]
) -> Vector | None:
    """Another point with the `fixed` rows unchanged that meets all the `inequalities`."""
    width = len(point)
    active = [row for row, slack in zip(inequalities, slacks, strict=True) if not slack]
    d = null_vector([*fixed, *active], width) or _opening(fixed, active, width)
    if d is None:
        return None
    rates = (Matrix(list(inequalities), width) @ d).rationals()
    room = [slack / -rate for slack, rate in zip(slacks, rates, strict=True) if rate < 0]
    return combine((1, point), (min([ONE, *room]), d))


def _opening(fixed: Sequence[Row], active: list[Row], width: int) -> Vector | None:
    """A direction that lifts some active row off its bound, and pushes none through."""
    if not active:
        return None
    total = Matrix(active, width).T @ Vector([ONE] * len(active))
    lp = Problem(
        None,
        total.rationals(),
        C=Matrix([*fixed, *active], width).entries,
        lo=0,
        up=np.repeat([0, 1], [len(fixed), len(active)]),
        maximize=True,
    )
    result = plain_answer(lp)
    return result.x if result.objective else None


def second_minimiser(problem: Problem, optimum: Result) -> Vector | None:
    """All minimisers share Px, and keep active every constraint that has a nonzero dual."""
    P = exact_view(problem).P
    if optimum.x is None or is_definite(P):
        return None
    layout = Layout(problem)
    found = Multipliers(layout, optimum)
    lq, y, slacks = found.lq, found.y, found.slacks
    held = [bool(lq.equality[p] or y[p]) for p in range(len(layout))]
    others = [p for p, row in enumerate(lq.B.rows) if row and not held[p]]
    fixed = [row for row in P.rows if row] + [r for r, h in zip(lq.B.rows, held, strict=True) if h]
    return second_point(
        optimum.x, fixed, [lq.B.rows[p] for p in others], [slacks[p] for p in others]
    )


def nearest_minimiser(
    problem: Problem, optimum: Result, x: Vector, sizes: Sequence[fmpq], slack: fmpq = ZERO
) -> Vector:
    """The minimiser with the least largest |difference[j]| / sizes[j] from x. One LP finds it.

    A gradient that differs by no more than the share `slack` of its terms counts as the same.
    """
    n = problem.n
    rows, lo, up = _steps_to_minimisers(problem, optimum, x, sizes, slack)
    # The last unknown is a bound on the others.
    rows += [{j: fmpq(sign), n: ONE} for j in range(n) for sign in (1, -1)]
    lp = Problem(
        None,
        np.repeat([0, 1], [n, 1]),
        C=Matrix(rows, n + 1).entries,
        lo=objects(lo + [ZERO] * (2 * n)),
        up=objects(up + [np.inf] * (2 * n)),
    )
    step = Vector.of(plain_answer(lp).x or ())[:n].rationals()
    return combine((1, x), (1, Vector.of(map(fmpq.__mul__, step, sizes))))


def least_minimiser(problem: Problem, optimum: Result, sizes: Sequence[fmpq]) -> Vector:
    """The one minimiser with the least Σ (x[j] / sizes[j])²."""
    n, each = problem.n, np.arange(problem.n)
    rows, lo, up = _steps_to_minimisers(problem, optimum, Vector.zeros(n), sizes, ZERO)
    identity, C = Entries((n, n), each, each, np.ones(n)), Matrix(rows, n).entries
    least = plain_answer(Problem(identity, np.zeros(n), C=C, lo=objects(lo), up=objects(up)))
    return Vector.of(map(fmpq.__mul__, Vector.of(least.x or ()).rationals(), sizes))


def _steps_to_minimisers(
    problem: Problem, optimum: Result, x: Vector, sizes: Sequence[fmpq], slack: fmpq
) -> tuple[list[Row], list[Any], list[Any]]:
    """Rows, and their two sides, that hold exactly for the vectors (minimiser − x) / sizes."""
    best, data, m, n = Vector.of(optimum.x or ()), exact_view(problem), problem.m, problem.n
    normals = data.normals + data.P.rows
    rows = [{j: v * sizes[j] for j, v in row.items()} for row in normals]
    noise = [slack * sum(map(abs, row.values()), ZERO) for row in rows[m + n :]]
    gradient = (data.P @ best).rationals()
    lower = data.lower + list(map(fmpq.__sub__, gradient, noise))
    upper = data.upper + list(map(fmpq.__add__, gradient, noise))
    for k, dual in enumerate(multipliers(optimum)):
        if any(abs(dual * v) > noise[j] for j, v in normals[k].items()):
            lower[k] = upper[k] = upper[k] if dual > 0 else lower[k]
    kept, lo, up = [], [], []
    values = (Matrix(normals, n) @ x).rationals()
    for row, at_x, low, high in zip(rows, values, lower, upper, strict=True):
        if row and (low is not None or high is not None):
            norm = max(map(abs, row.values()))
            unit = fmpq(2) ** (norm.q.bit_length() - norm.p.bit_length())
            kept.append({j: v * unit for j, v in row.items()})
            lo.append(-np.inf if low is None else (low - at_x) * unit)
            up.append(np.inf if high is None else (high - at_x) * unit)
    return kept, lo, up


class Multipliers:
    """The set of all valid multipliers at a minimiser, in the method's form.

    `y` and `slacks` have an entry for each row of B. Members of the set list only `active` rows.
    """

    def __init__(self, layout: Layout, optimum: Result) -> None:
        self.lq = lq = ExactLQ.of(layout)
        x, y, w = (Vector.of(v or ()) for v in (optimum.x, optimum.row_duals, optimum.bound_duals))
        duals, sides = y.rationals() + w.rationals(), layout.side.tolist()
        signed = (duals[k] * side for k, side in zip(layout.source, sides, strict=True))
        self.y = [v if free else max(v, ZERO) for v, free in zip(signed, lq.equality, strict=True)]
        self.slacks = rational.slacks(lq, x).rationals()
        self.active = [p for p, slack in enumerate(self.slacks) if sides[p] and not slack]
        self.normals = Matrix([lq.B.rows[p] for p in self.active], lq.A.width)
        self._member = Vector(self.y[p] for p in self.active)
        self._signed = [k for k, p in enumerate(self.active) if not lq.equality[p]]

    def second(self) -> Vector | None:
        """Another member, if there is one."""
        inequalities, values = [{k: ONE} for k in self._signed], self._member.take(self._signed)
        return second_point(self._member, self.normals.T.rows, inequalities, values.rationals())

    def always_zero(self) -> list[int]:
        """The active inequalities whose multiplier is zero in every member.

        One LP finds a direction d from our member that lifts every zero that can be lifted.
        """
        zeros, size = [k for k in self._signed if not self._member.scaled[k]], len(self.active)
        if not zeros:
            return []
        balance = [row for row in self.normals.T.rows if row]
        lifts = [{k: ONE, size + i: -ONE} for i, k in enumerate(zeros)]
        lp = Problem(
            None,
            np.repeat([0, -1], [size, len(zeros)]),
            C=Matrix(balance + lifts, size + len(zeros)).entries,
            lo=0,
            up=np.repeat([0, np.inf], [len(balance), len(lifts)]),
            lb=np.repeat([-np.inf, 0], [size, len(zeros)]),
            ub=np.repeat([np.inf, 1], [size, len(zeros)]),
        )
        lifted = Vector.of(plain_answer(lp).x or ()).scaled[size:]
        return [self.active[k] for k, lift in zip(zeros, lifted, strict=True) if not lift]
