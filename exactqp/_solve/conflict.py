"""An irreducible set of limits that cannot all hold.

The Farkas weights of a problem form a polyhedron, and the limits that a vertex of it uses are such
a set (Gleeson and Ryan, 1990). So one LP finds it, and one rank proves it irreducible.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from flint import fmpq

from .._display.presentable import Presentable, Table
from .._display.terms import linear_sum, number
from .._intake.problem import Problem, as_problem, exact_view, with_limits, without_objective
from .._linalg import null_space, spread
from .._records.entries import objects
from .._records.errors import InputError
from .._records.matrix import Matrix, Row
from .._records.numbers import ONE, ZERO, finite, to_fraction
from .._records.vector import Vector
from .._results.result import Result, Status
from .._runtime.clock import running
from .._verify import verify
from .routes import plain_answer

Side = tuple[int, int]  # a limit, and 0 for its lower side or 1 for its upper


@dataclass(frozen=True)
class Conflict(Presentable):
    """With these `weights`, all positive, the `limits` add up to 0 ≤ `total`, which is negative.

    `problem` has these limits and no other, and `result` proves it infeasible.
    """

    limits: list[tuple[str, int, str]]
    names: list[str]
    weights: list[Fraction]
    total: Fraction
    problem: Problem = field(repr=False)
    result: Result = field(repr=False)

    def tables(self) -> list[Table]:
        data, m, rows = exact_view(self.problem), self.problem.m, []
        for (kind, index, side), name, weight in zip(
            self.limits, self.names, self.weights, strict=True
        ):
            k, sign = index + m * (kind == "variable"), 1 if side == "upper" else -1
            terms = [
                (v, self.problem.variable_names[j]) for j, v in _normal(self.problem, k).items()
            ]
            limit = (data.upper if sign > 0 else data.lower)[k]
            stated = f"{linear_sum(terms, True)} {'≤' if sign > 0 else '≥'} {number(limit, True)}"
            rows.append(
                (f"{kind} {name}", side, number(finite(weight) * sign, True) + " ×", stated)
            )
        rows.append(("sum", "", "", f"0 ≤ {number(finite(self.total), True)}, which is false"))
        title = f"These {len(self.limits):,} limits cannot all hold. Without any one, the rest can."
        return [Table(title, ("limit of", "side", "times", "it says"), rows)]


def conflict(problem: Problem, *, progress: Callable[[str], None] | None = None) -> Conflict:
    """Limits of an infeasible problem that are infeasible alone, and feasible without any one."""
    problem = as_problem(problem)
    with running(None, progress):
        weights = _crossed(problem) or _irreducible(problem, _farkas_weights(problem))
    data, m = exact_view(problem), problem.m
    kept = [
        [limit if (k, side) in weights else None for k, limit in enumerate(limits)]
        for side, limits in enumerate((data.lower, data.upper))
    ]
    small, sides = with_limits(problem, *kept), sorted(weights)
    cleared = _whole([weights[side] for side in sides])
    signed = Vector(w if side else -w for w, (_, side) in zip(cleared, sides, strict=True))
    duals = spread(signed, [k for k, _ in sides], m + problem.n)
    result = Result(Status.INFEASIBLE, row_duals=duals[:m], bound_duals=duals[m:])
    verify(small, result)
    return Conflict(
        [
            ("row" if k < m else "variable", k if k < m else k - m, ("lower", "upper")[s])
            for k, s in sides
        ],
        [(problem.row_names + problem.variable_names)[k] for k, _ in sides],
        list(map(to_fraction, cleared)),
        to_fraction(sum(w * kept[s][k] for w, (k, s) in zip(signed.scaled, sides, strict=True))),
        small,
        result,
    )


def _crossed(problem: Problem) -> dict[Side, fmpq]:
    data = exact_view(problem)
    for k, (lo, up) in enumerate(zip(data.lower, data.upper, strict=True)):
        if lo is not None and up is not None and lo > up:
            if _normal(problem, k):
                return {(k, 0): ONE, (k, 1): ONE}
            return {(k, int(lo <= 0)): ONE}  # one limit of a zero row fails by itself
    return {}


def _farkas_weights(problem: Problem) -> dict[Side, fmpq]:
    """Those with the least sum, which tend to use few limits."""
    proof = plain_answer(without_objective(problem))
    if proof.status != Status.INFEASIBLE:
        raise InputError("the problem is feasible, so its limits have no conflict")
    data = exact_view(problem)
    duals = (
        Vector.of(proof.row_duals or ()).rationals()
        + Vector.of(proof.bound_duals or ()).rationals()
    )
    weights = {(k, int(dual > 0)): abs(dual) for k, dual in enumerate(duals) if dual}
    sides = list(weights)
    if len(null_space(_columns(problem, sides), len(sides))) == 1:
        return weights
    limits = {i: (data.upper[k] if s else -data.lower[k]) for i, (k, s) in enumerate(sides)}  # type: ignore[operator]
    gap = sum(weights[side] * limits[i] for i, side in enumerate(sides))
    rows = [*_columns(problem, sides), {i: v / gap for i, v in limits.items() if v}]
    right = objects([ZERO] * (len(rows) - 1) + [ONE])
    lp = Problem(None, [1] * len(sides), A=Matrix(rows, len(sides)).entries, b=right, lb=0)
    least = Vector.of(plain_answer(lp).x or ()).rationals()
    return {side: weight for side, weight in zip(sides, least, strict=True) if weight}


def _irreducible(problem: Problem, weights: dict[Side, fmpq]) -> dict[Side, fmpq]:
    """Slide to a vertex. There the normals cancel in one way only, so no subset has any weights."""
    data = exact_view(problem)
    while len(basis := null_space(_columns(problem, sides := list(weights)), len(sides))) > 1:
        limits: list[Any] = [data.upper[k] if s else -data.lower[k] for k, s in sides]  # type: ignore[operator]
        u, v = basis[:2]
        cost_u, cost_v = (sum(entry * limits[i] for i, entry in d.items()) for d in (u, v))
        # A combination that leaves the contradiction as it is.
        d = {i: u.get(i, 0) * cost_v - v.get(i, 0) * cost_u for i in u | v} if cost_u else u
        sign = 1 if any(entry > 0 for entry in d.values()) else -1
        t = sign * min(
            weights[sides[i]] / (sign * entry) for i, entry in d.items() if sign * entry > 0
        )
        slid = {side: weights[side] - t * d.get(i, 0) for i, side in enumerate(sides)}
        weights = {side: weight for side, weight in slid.items() if weight}
    return weights


def _columns(problem: Problem, sides: list[Side]) -> list[Row]:
    """The equations that make weights on these limits cancel."""
    normals = [{j: v if s else -v for j, v in _normal(problem, k).items()} for k, s in sides]
    return [row for row in Matrix(normals, problem.n).T.rows if row]


def _normal(problem: Problem, k: int) -> Row:
    return exact_view(problem).C.rows[k] if k < problem.m else {k - problem.m: ONE}


def _whole(weights: list[fmpq]) -> list[fmpq]:
    """The least whole numbers in these proportions if they are short, else with a largest of 1."""
    shares = [weight / max(weights) for weight in weights]
    common = Vector.of(shares).denominator
    return [share * common for share in shares] if common < 10**6 else shares
