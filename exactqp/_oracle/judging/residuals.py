"""What a solver's stopping test looks at, computed exactly: does an answer keep the promise?"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import zip_longest
from typing import NamedTuple

import numpy as np
from flint import fmpq

from ..._core.data import ExactView
from ..._core.decimals import to_decimal
from ..._core.entries import Array, objects
from ..._core.matrix import Matrix
from ..._core.numbers import ONE, ZERO, finite
from ..._core.vector import Vector
from ..._linalg import combine, dot
from ..._model.problem import Problem, exact_view, float_view
from ..._model.result import Result, Status, multipliers
from ..._solve.routes import plain_answer
from .claims import GIVING_UP
from .promise import Scaling, StoppingTest
from .verdicts import Claim

_TINY = fmpq(1, 2**100)  # it stands in for an allowance of zero
# A limit is far from active once its slack is this many times what the primal residual may be.
_FAR = 1_000
_WITHOUT_STRAYS = "dual residual, without the multipliers of limits that are absent or inactive,"


class Residual(NamedTuple):
    name: str
    size: fmpq
    allowed: fmpq


def broken_promise(problem: Problem, claim: Claim, exact: Result, test: StoppingTest) -> str:
    """How a checked claim breaks the promise; nothing, if the solver's own test accepts it."""
    found = residuals(problem, claim, exact, test)
    if not found:
        silent = claim.failure or claim.status in GIVING_UP
        return "the solver gave no answer" if silent else "no certificate backs what it says"
    for name, size, allowed in found:
        if size > allowed:
            return (
                f"the {name} is {to_decimal(size, 3)}, where {to_decimal(allowed, 3)} is promised"
            )
    return ""


def residuals(problem: Problem, claim: Claim, exact: Result, test: StoppingTest) -> list[Residual]:
    """What the solver's test looks at. There are none if the claim has nothing to test."""
    if test.scaling is not None:
        problem, claim = _scaled(problem, claim, test.scaling)
        exact = Result(Status.LIMIT)
    data = exact_view(problem)
    if claim.ray is not None:
        return _of_ray(data, claim.ray, test)
    if claim.x is None:
        return [] if claim.row_duals is None else _of_farkas(data, claim, test)
    point = _Point(data, claim, test, exact.x if exact.status == Status.OPTIMAL else None)
    if claim.row_duals is not None:
        duals = _duals(data, point.gradient, claim.row_duals, claim.bound_duals)
        return [point.primal, *point.with_duals(duals)]
    if point.primal.size > point.primal.allowed:
        return [point.primal]
    # The exact multipliers usually serve, which spares the search for the best ones.
    found = point.with_duals(multipliers(exact)) if exact.status == Status.OPTIMAL else []
    if not found or any(each.size > each.allowed for each in found):
        found = point.with_duals(point.best_duals())
    return [point.primal, *found]


def _scaled(
    problem: Problem, claim: Claim, scaling: Callable[[dict[str, Array]], Scaling]
) -> tuple[Problem, Claim]:
    """Return the problem and the claim as the solver sees them. The bounds become rows."""
    data = float_view(problem)
    P, A = data.P.dense(), np.vstack([data.C.dense(), np.eye(problem.n)])
    d, e, c = scaling({"P": P, "q": data.q, "C": A[: problem.m]})
    lo, up = np.append(data.lo, data.lb) * e, np.append(data.up, data.ub) * e
    seen = Problem(c * P * np.outer(d, d), c * data.q * d, C=A * np.outer(e, d), lo=lo, up=up)
    changed = {
        key: Vector.of(v.to_numpy() / d) for key in ("x", "ray") if (v := getattr(claim, key))
    }
    if claim.row_duals is not None:
        y = c * np.append(claim.row_duals.to_numpy(), claim.bound_duals.to_numpy()) / e
        changed |= {"row_duals": Vector.of(y), "bound_duals": Vector.zeros(problem.n)}
    return seen, replace(claim, **changed)  # type: ignore[arg-type]


class _Point:
    """The residuals of a claimed minimiser. `exact_x` is a true one, if there is any."""

    def __init__(
        self, data: ExactView, claim: Claim, test: StoppingTest, exact_x: Vector | None
    ) -> None:
        x = claim.x
        self.data, self.x, self.test, self.Px = data, x, test, data.P @ x
        # The regularised minimiser is no longer than a true one. Without one it excuses nothing.
        self.reach = ZERO if exact_x is None else _length(exact_x.rationals())
        self.cancelled = claim.cancelled_duals.rationals() if claim.cancelled_duals else []
        self.gradient = combine((1, self.Px), (1, data.costs))
        self.values = values = (data.C @ x).rationals() + x.rationals()
        # Each finite limit, with the value of its constraint and the amount by which it is broken.
        sides = [
            (limit, value, sign * (value - limit))
            for sign, limits in ((-1, data.lower), (1, data.upper))
            for limit, value in zip(limits, values, strict=True)
            if limit is not None
        ]
        term = _largest(v for limit, value, by in sides for v in (value, limit)[: 1 + (by > 0)])
        if test.terms != "usual":
            term = _largest(v for side in sides for v in side)
        if test.terms == "norms":
            term += _length(x.rationals()) + _length(by for _, _, by in sides)
        if test.terms == "data":
            term = _length(limit for limit, _, _ in sides)
        allowed = test.primal.beside(term)
        if test.sums_rows:
            sums = data.C.T @ Vector.of([ONE] * len(data.lo))
            allowed *= _largest(sums.rationals()) + 1
        violation = max([ZERO, *(by for _, _, by in sides)])
        self.primal = Residual("primal residual", violation, allowed)

    def with_duals(self, duals: list[fmpq]) -> list[Residual]:
        data, x, test, m = self.data, self.x, self.test, len(self.data.lo)
        of_rows, of_bounds = data.C.T @ Vector.of(duals[:m]), Vector.of(duals[m:])
        parts = self.Px, data.costs, of_rows, of_bounds, combine((1, of_rows), (1, of_bounds))
        term = _largest(v for part in parts for v in part.rationals())
        if test.terms == "norms":
            term = (
                _largest(data.q)
                + _length(x.rationals())
                + _length(_sides_of(duals, self.cancelled))
            )
        if test.terms == "data":
            term = _length(data.q)
        shift = finite(test.regularisation) if data.P.entries.values.size else ZERO
        allowed = test.dual.beside(term) + shift * min(_largest(x.rationals()), self.reach)
        rightful = self._of_active_limits(duals) if test.is_complementary else _signed(data, duals)
        name = "dual residual" if rightful == duals else _WITHOUT_STRAYS
        size = _dual_residual(data, self.gradient, duals, rightful, test.signs)
        found = [Residual(name, size, allowed)]
        if test.gap is not None:
            gap, term = self._gap(duals)
            allowed = test.gap.beside(term) + shift * min(dot(x, x), self.reach**2)
            found.append(Residual("duality gap", gap, allowed))
        return found

    def _of_active_limits(self, duals: list[fmpq]) -> list[fmpq]:
        """Return the multipliers, with zero for each whose limit is absent or far from active."""
        sides, most = (self.data.lower, self.data.upper), _FAR * self.primal.allowed
        return [
            ZERO if (limit := sides[v > 0][k]) is None or abs(limit - self.values[k]) > most else v
            for k, v in enumerate(duals)
        ]

    def _gap(self, duals: list[fmpq]) -> tuple[fmpq, fmpq]:
        """Return the duality gap, and the term that it is set beside."""
        data, m = self.data, len(self.data.lo)
        quadratic, linear = dot(self.x, self.Px), dot(self.x, data.costs)
        # The terms of the equalities, and of each side of the other rows and of the bounds.
        sides: defaultdict[object, fmpq] = defaultdict(fmpq)
        for k, (v, common) in enumerate(zip_longest(duals, self.cancelled, fillvalue=ZERO)):
            lower, upper = data.lower[k] or ZERO, data.upper[k] or ZERO
            is_equality = k < m and data.lower[k] == data.upper[k]
            sides[is_equality or (k < m, "upper")] += (max(v, ZERO) + common) * upper
            sides[is_equality or (k < m, "lower")] += (min(v, ZERO) - common) * lower
        priced = sum(sides.values(), ZERO)
        term = {
            "usual": _largest([quadratic, linear, priced]),
            "each side": _largest([quadratic, linear, *sides.values()]),
            "objectives": abs(quadratic / 2 + linear) + abs(quadratic / 2 + priced),
        }[self.test.gap_terms]
        return abs(quadratic + linear + priced), term

    def best_duals(self) -> list[fmpq]:
        """Find by an LP the multipliers whose residuals are least, relative to the limits."""
        data, n = self.data, len(self.x)
        normals = data.normals
        sides = [
            (k, sign, limit)
            for sign, limits in ((-1, data.lower), (1, data.upper))
            for k, limit in enumerate(limits)
            if limit is not None
        ]
        columns = [
            {j: sign * v for j, v in normals[k].items()} | ({n: sign * limit} if limit else {})
            for k, sign, limit in sides
        ]
        constants = [*self.gradient.rationals(), dot(self.x, self.gradient)]
        dual, *gap = (each.allowed for each in self.with_duals([ZERO] * len(normals)))
        rows, right = [], []
        sums = Matrix(columns, n + 1).T.rows if columns else [{}] * (n + 1)
        for row, constant, allowed in zip(sums, constants, [dual] * n + gap, strict=False):
            for sign in (-1, 1):
                rows.append(
                    {i: sign * v for i, v in row.items()} | {len(sides): -(allowed or _TINY)}
                )
                right.append(-sign * constant)
        G = Matrix(rows, len(sides) + 1).entries
        lp = Problem(None, np.repeat([0, 1], [len(sides), 1]), G, objects(right), lb=0)
        duals = [ZERO] * len(normals)
        weights = Vector.of(plain_answer(lp).x or ()).rationals()
        for (k, sign, _), weight in zip(sides, weights, strict=False):
            duals[k] += sign * weight
        return duals


def _duals(data: ExactView, gradient: Vector, y: Vector, w: Vector | None) -> list[fmpq]:
    """Return all the multipliers. If the solver gave no w, use the one that fits best."""
    if w is not None:
        return y.rationals() + w.rationals()
    rest = combine((-1, gradient), (-1, data.C.T @ y)).rationals()
    return y.rationals() + _signed(data, [ZERO] * len(y) + rest)[len(y) :]


def _signed(data: ExactView, duals: list[fmpq]) -> list[fmpq]:
    """Return the multipliers, with zero for each that belongs to an infinite limit."""
    return [ZERO if (data.lower, data.upper)[v > 0][k] is None else v for k, v in enumerate(duals)]


def _sides_of(duals: list[fmpq], cancelled: list[fmpq]) -> list[fmpq]:
    """Return the sizes of the multipliers of both sides of each constraint."""
    return [
        abs(v) + common for v, common in zip_longest(duals, cancelled, fillvalue=ZERO)
    ] + cancelled


def _dual_residual(
    data: ExactView, gradient: Vector, duals: list[fmpq], signed: list[fmpq], signs: int = 1
) -> fmpq:
    """A multiplier that `signed` has set to zero is an error of its own size, or else counts so."""

    def left(duals: list[fmpq]) -> fmpq:
        y, w = Vector.of(duals[: len(data.lo)]), Vector.of(duals[len(data.lo) :])
        return _largest(combine((1, gradient), (1, data.C.T @ y), (1, w)).rationals())

    if signed == duals:
        return left(duals)
    wrong = _largest(map(fmpq.__sub__, duals, signed)) / signs
    return min(left(signed), max(left(duals), wrong))


def _of_farkas(data: ExactView, claim: Claim, test: StoppingTest) -> list[Residual]:
    zero = Vector.zeros(len(data.q))
    duals = _duals(data, zero, claim.row_duals, claim.bound_duals)
    error, margin = _dual_residual(data, zero, duals, _signed(data, duals)), -_priced(data, duals)
    sizes = _sides_of(duals, claim.cancelled_duals.rationals() if claim.cancelled_duals else [])
    return _of_certificate("Farkas", error, sizes, margin, test.farkas, test)


def _of_ray(data: ExactView, d: Vector, test: StoppingTest) -> list[Residual]:
    rates = enumerate((data.C @ d).rationals() + d.rationals())
    leaving = [rate for k, rate in rates if (data.lower, data.upper)[rate > 0][k] is not None]
    error, margin = _largest(leaving + (data.P @ d).rationals()), -dot(d, data.costs)
    return _of_certificate("ray's", error, d.rationals(), margin, test.ray, test)


def _of_certificate(
    name: str, error: fmpq, vector: list[fmpq], margin: fmpq, share: float, test: StoppingTest
) -> list[Residual]:
    """Some solvers set the residual beside the vector's length, its margin, or their product."""
    if margin <= 0:
        return []
    size = max(_largest(vector), margin * _length(vector) if test.terms == "norms" else margin)
    return [Residual(f"{name} residual", error, finite(share) * size)]


def _priced(data: ExactView, duals: list[fmpq]) -> fmpq:
    sides = data.lower, data.upper
    return sum((v * (sides[v > 0][k] or ZERO) for k, v in enumerate(duals) if v), ZERO)


def _largest(values: Iterable[fmpq]) -> fmpq:
    return max(map(abs, values), default=ZERO)


def _length(values: Iterable[fmpq]) -> fmpq:
    """The Euclidean norm, rounded up to a whole number."""
    return fmpq(sum((v * v for v in values), ZERO).ceil().isqrt() + 1)
