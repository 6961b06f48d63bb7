"""A solver's stopping test, computed exactly: does an answer keep the solver's own promise?"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from flint import fmpq

from ..._core.data import ExactView
from ..._core.decimals import to_decimal
from ..._core.entries import objects
from ..._core.matrix import Matrix
from ..._core.numbers import ONE, ZERO, finite
from ..._core.pickling import public
from ..._core.vector import Vector
from ..._linalg import combine, dot
from ..._model.input.arguments import require_tolerance, settings
from ..._model.problem import Problem, exact_view
from ..._model.result import Result, Status, multipliers
from ..._solve.routes import plain_answer
from .claims import GIVING_UP
from .verdicts import Claim

_TINY = fmpq(1, 2**100)  # it stands in for an allowance of zero


@public()
@dataclass(frozen=True)
class Promise:
    """The stopping test that a solver says its answers meet.

    The primal residual, the dual residual and the duality gap are each at most
    ``absolute + relative × their largest term``. A fault within that has the severity "tolerance".

    Parameters
    ----------
    absolute, relative : float

    Examples
    --------
    >>> import exactqp
    >>> problem, loose = exactqp.Problem([[2]], [-2]), exactqp.Promise(absolute=0.01)
    >>> print(exactqp.audit(problem, [1.001]).severity)
    serious
    >>> print(exactqp.audit(problem, [1.001], promise=loose).severity)
    tolerance
    """

    absolute: float = 1e-6
    relative: float = 1e-6

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            require_tolerance(name, value)


class Allowance(NamedTuple):
    absolute: float
    relative: float

    def beside(self, term: fmpq) -> fmpq:
        return finite(self.absolute) + finite(self.relative) * term

    def __str__(self) -> str:
        return f"{self.absolute:g}" + (
            f" + {self.relative:g} × its largest term" * bool(self.relative)
        )


class StoppingTest(NamedTuple):
    """`gap` is None if the solver does not test it.

    Farkas multipliers and a ray may leave a residual of the shares `farkas` and `ray` of their
    length. With the `terms` "limits", every finite limit counts among the terms of the primal
    residual. With "norms", the lengths of x, of the slacks and of the multipliers count too.
    """

    source: str
    primal: Allowance
    dual: Allowance
    gap: Allowance | None
    farkas: float = 1e-6
    ray: float = 1e-6
    terms: Literal["usual", "limits", "norms"] = "usual"
    signs: int = 1  # a multiplier of the wrong sign may be this many times the dual allowance
    regularisation: float = 0.0  # the solver adds this to the diagonal of P

    def __str__(self) -> str:
        if self.primal == self.dual == self.gap:
            return f"{self.source}: each residual, and the gap, within {self.primal}"
        gap = "the gap is not tested" if self.gap is None else f"the gap within {self.gap}"
        residuals = f"the primal residual within {self.primal}; the dual within {self.dual}"
        return f"{self.source}: {residuals}; {gap}"


def promise_in_force(asked: Promise | None, own: StoppingTest | None) -> StoppingTest:
    if asked is None and own is not None:
        return own
    each = Allowance(**vars(settings("promise", asked, Promise())))
    source = "assumed, since none was given" if asked is None else "as given"
    return StoppingTest(source, each, each, each, max(each), max(each))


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
    data = exact_view(problem)
    if claim.ray is not None:
        return _of_ray(data, claim.ray, test)
    if claim.x is None:
        return [] if claim.row_duals is None else _of_farkas(data, claim, test)
    point = _Point(data, claim.x, test)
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


class _Point:
    def __init__(self, data: ExactView, x: Vector, test: StoppingTest) -> None:
        self.data, self.x, self.test, self.Px = data, x, test, data.P @ x
        self.gradient = combine((1, self.Px), (1, data.costs))
        values = (data.C @ x).rationals() + x.rationals()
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
        violation = max([ZERO, *(by for _, _, by in sides)])
        self.primal = Residual("primal residual", violation, test.primal.beside(term))

    def with_duals(self, duals: list[fmpq]) -> list[Residual]:
        data, x, test, m = self.data, self.x, self.test, len(self.data.lo)
        of_rows, of_bounds = data.C.T @ Vector.of(duals[:m]), Vector.of(duals[m:])
        parts = self.Px, data.costs, of_rows, of_bounds, combine((1, of_rows), (1, of_bounds))
        term = _largest(v for part in parts for v in part.rationals())
        if test.terms == "norms":
            term = _largest(data.q) + _length(x.rationals()) + _length(duals)
        shift = finite(test.regularisation) if data.P.entries.values.size else ZERO
        allowed = test.dual.beside(term) + shift * _largest(x.rationals())
        size = _dual_residual(data, self.gradient, duals, test.signs)
        found = [Residual("dual residual", size, allowed)]
        if test.gap is not None:
            terms = [dot(x, self.Px), dot(x, data.costs), _priced(data, duals)]
            allowed = test.gap.beside(_largest(terms)) + shift * dot(x, x)
            found.append(Residual("duality gap", abs(sum(terms, ZERO)), allowed))
        return found

    def best_duals(self) -> list[fmpq]:
        """Those that leave the least share t of what is allowed. One LP finds them."""
        data, n = self.data, len(self.x)
        normals = data.C.rows + [{j: ONE} for j in range(n)]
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
    """Without w, the best one is taken."""
    if w is not None:
        return y.rationals() + w.rationals()
    rest = combine((-1, gradient), (-1, data.C.T @ y)).rationals()
    return y.rationals() + _signed(data, [ZERO] * len(y) + rest)[len(y) :]


def _signed(data: ExactView, duals: list[fmpq]) -> list[fmpq]:
    """With zero for each multiplier of a side that is absent."""
    return [ZERO if (data.lower, data.upper)[v > 0][k] is None else v for k, v in enumerate(duals)]


def _dual_residual(data: ExactView, gradient: Vector, duals: list[fmpq], signs: int = 1) -> fmpq:
    """A multiplier of the wrong sign is an error of its own size, or else counts as zero."""

    def left(duals: list[fmpq]) -> fmpq:
        y, w = Vector.of(duals[: len(data.lo)]), Vector.of(duals[len(data.lo) :])
        return _largest(combine((1, gradient), (1, data.C.T @ y), (1, w)).rationals())

    if (signed := _signed(data, duals)) == duals:
        return left(duals)
    wrong = _largest(map(fmpq.__sub__, duals, signed)) / signs
    return min(left(signed), max(left(duals), wrong))


def _of_farkas(data: ExactView, claim: Claim, test: StoppingTest) -> list[Residual]:
    zero = Vector.zeros(len(data.q))
    duals = _duals(data, zero, claim.row_duals, claim.bound_duals)
    error, margin = _dual_residual(data, zero, duals), -_priced(data, duals)
    return _of_certificate("Farkas", error, duals, margin, test.farkas)


def _of_ray(data: ExactView, d: Vector, test: StoppingTest) -> list[Residual]:
    rates = enumerate((data.C @ d).rationals() + d.rationals())
    leaving = [rate for k, rate in rates if (data.lower, data.upper)[rate > 0][k] is not None]
    error, margin = _largest(leaving + (data.P @ d).rationals()), -dot(d, data.costs)
    return _of_certificate("ray's", error, d.rationals(), margin, test.ray)


def _of_certificate(
    name: str, error: fmpq, vector: list[fmpq], margin: fmpq, share: float
) -> list[Residual]:
    """Some solvers set the residual beside the vector's length, and some beside its margin."""
    if margin <= 0:
        return []
    return [Residual(f"{name} residual", error, finite(share) * max(_largest(vector), margin))]


def _priced(data: ExactView, duals: list[fmpq]) -> fmpq:
    sides = data.lower, data.upper
    return sum((v * (sides[v > 0][k] or ZERO) for k, v in enumerate(duals) if v), ZERO)


def _largest(values: Iterable[fmpq]) -> fmpq:
    return max(map(abs, values), default=ZERO)


def _length(values: Iterable[fmpq]) -> fmpq:
    """The Euclidean norm, rounded up to a whole number."""
    return fmpq(sum((v * v for v in values), ZERO).ceil().isqrt() + 1)
