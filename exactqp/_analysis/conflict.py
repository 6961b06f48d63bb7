"""A conflict, or irreducible infeasible subsystem (IIS): constraints that cannot all hold.

The Farkas weights of a problem form a polyhedron, and the constraints that a vertex of it uses are
such a set (Gleeson and Ryan, 1990). A simplex basis gives a vertex, and one rank proves it.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import Any

from flint import fmpq

from .._certify.verify import verify
from .._core.entries import objects
from .._core.errors import InputError
from .._core.matrix import Matrix, Row
from .._core.numbers import ONE, ZERO, finite, to_fraction
from .._core.pickling import public
from .._core.vector import Vector
from .._linalg import combine, dot, independent_rows, null_space, reduced, spread
from .._model.display.presentable import Presentable, Table
from .._model.display.terms import linear_sum, number
from .._model.edits import with_bounds, without_objective
from .._model.problem import Problem, as_problem, exact_view, size_of
from .._model.result import Result, Status
from .._runtime.clock import TimeUp, checkpoint, publish, shared_progress
from .._runtime.guard import within_limit
from .._solve import solve_quietly
from .._solve.routes import plain_answer

Side = tuple[int, int]  # a constraint, and 0 for its lower side or 1 for its upper


@public()
@dataclass(frozen=True)
class Conflict(Presentable):
    """An irreducible infeasible subsystem (IIS), with the sum that proves it infeasible.

    Attributes
    ----------
    limits : list of tuple
        Each constraint as (kind, index, side), such as ("row", 2, "upper").
    names : list of str
    weights : list of Fraction
        With these positive weights, the constraints add up to 0 ≤ `total`.
    total : Fraction
        It is negative.
    problem : Problem
        The problem with these constraints and no others.
    result : Result
        The checked proof that it is infeasible.
    irreducible : bool
        False if a time limit came first. Then some constraints may be spare; or, if nothing had
        been proved, there are none, and `result` has the status "limit".
    """

    limits: list[tuple[str, int, str]]
    names: list[str]
    weights: list[Fraction]
    total: Fraction
    problem: Problem = field(repr=False)
    result: Result = field(repr=False)
    irreducible: bool = True

    @property
    def complete(self) -> bool:
        """Another name for `irreducible`."""
        return self.irreducible

    def tables(self) -> list[Table]:
        if not self.limits:
            return [Table("", (), [("status", "limit"), ("note", self.result.message)])]
        data, m, rows = exact_view(self.problem), self.problem.m, []
        for (kind, index, side), name, weight in zip(
            self.limits, self.names, self.weights, strict=True
        ):
            k, sign = index + m if kind == "variable" else index, 1 if side == "upper" else -1
            terms = [
                (v, self.problem.variable_names[j]) for j, v in _normal(self.problem, k).items()
            ]
            limit = finite((data.upper if sign > 0 else data.lower)[k])
            stated = f"{linear_sum(terms, True)} {'≤' if sign > 0 else '≥'} {number(limit, True)}"
            rows.append(
                (f"{kind} {name}", side, number(finite(weight) * sign, True) + " ×", stated)
            )
        rows.append(("sum", "", "", f"0 ≤ {number(finite(self.total), True)}, which is false"))
        rest = (
            "Without any one, the rest can"
            if self.irreducible
            else "The time limit was reached, so some may be spare"
        )
        title = f"These {len(self.limits):,} constraints cannot all hold. {rest}."
        return [Table(title, ("constraint", "side", "times", "it says"), rows)]


def conflict(
    problem: Problem,
    *,
    progress: Callable[[str], None] | None = None,
    time_limit: float | None = None,
) -> Conflict:
    """Find an irreducible infeasible subsystem (IIS) of an infeasible problem.

    Its constraints cannot all hold, and without any one of them the rest can.

    Parameters
    ----------
    problem : Problem
    progress : callable, optional
        Called with a line of text now and then.
    time_limit : float, optional
        The seconds after which the smallest infeasible subsystem so far is returned.

    Returns
    -------
    Conflict

    Examples
    --------
    >>> import exactqp
    >>> problem = exactqp.Problem(None, [0, 0], G=[[1, 1], [1, -1]], h=[1, 5], lb=1)
    >>> found = exactqp.conflict(problem)
    >>> print(found.names, found.total)
    ['r0', 'x0', 'x1'] -1
    """
    problem = as_problem(problem)
    work, so_far = partial(_irreducible, problem), partial(_smallest_so_far, problem)
    return within_limit(work, so_far, size_of(problem), time_limit, progress)


def _irreducible(problem: Problem) -> Conflict:
    """It publishes the weights of ever smaller conflicts."""
    if not (weights := _crossed(problem)):
        publish(weights := _farkas_weights(problem))
        if not _is_vertex(problem, weights):
            publish(weights := _least_weights(problem, weights))
        while (fewer := _with_one_fewer(problem, weights)) is not None:
            publish(weights := fewer)
    return _proved(problem, weights, irreducible=True)


def _smallest_so_far(problem: Problem, findings: list[dict[Side, fmpq]]) -> Conflict:
    if findings:
        return _proved(problem, findings[-1], irreducible=False)
    stopped = Result(Status.LIMIT, message="the time limit was reached")
    return Conflict([], [], [], Fraction(0), problem, stopped, irreducible=False)


def _proved(problem: Problem, weights: dict[Side, fmpq], irreducible: bool) -> Conflict:
    data, m = exact_view(problem), problem.m
    kept = [
        [limit if (k, side) in weights else None for k, limit in enumerate(limits)]
        for side, limits in enumerate((data.lower, data.upper))
    ]
    small, sides = with_bounds(problem, *kept), sorted(weights)
    cleared = _whole([weights[side] for side in sides])
    signed = Vector(
        (w if side else -w for w, (_, side) in zip(cleared.scaled, sides, strict=True)),
        cleared.denominator,
    )
    duals = spread(signed, [k for k, _ in sides], m + problem.n)
    result = Result(Status.INFEASIBLE, row_duals=duals[:m], bound_duals=duals[m:])
    verify(small, result)
    return Conflict(
        [
            ("row" if k < m else "variable", k if k < m else k - m, ("lower", "upper")[s])
            for k, s in sides
        ],
        [(problem.row_names + problem.variable_names)[k] for k, _ in sides],
        list(cleared),
        to_fraction(dot(signed, Vector.of(kept[s][k] for k, s in sides))),
        small,
        result,
        irreducible,
    )


def _crossed(problem: Problem) -> dict[Side, fmpq]:
    data = exact_view(problem)
    for k, (lo, up) in enumerate(zip(data.lower, data.upper, strict=True)):
        if lo is not None and up is not None and lo > up:
            if _normal(problem, k):
                return {(k, 0): ONE, (k, 1): ONE}
            return {(k, int(lo <= 0)): ONE}  # one side of a zero row fails by itself
    return {}


def _farkas_weights(problem: Problem) -> dict[Side, fmpq]:
    proof = solve_quietly(without_objective(problem), progress=shared_progress())
    if proof.status == Status.LIMIT:
        raise TimeUp
    if proof.status != Status.INFEASIBLE:
        raise InputError("the problem is feasible, so its constraints have no conflict")
    # Only their proportions matter, and integers spare a long gcd for each.
    m, size = problem.m, problem.m + problem.n
    y, w = Vector.of(proof.row_duals or ()), Vector.of(proof.bound_duals or ())
    duals = combine((1, spread(y, range(m), size)), (1, spread(w, range(m, size), size))).scaled
    return {(k, int(dual > 0)): abs(fmpq(dual)) for k, dual in enumerate(duals) if dual}


def _is_vertex(problem: Problem, weights: dict[Side, fmpq]) -> bool:
    """Whether the normals cancel in one way only. They do cancel, so a lower bound on the rank
    settles it."""
    return len(independent_rows([_normal(problem, k) for k, _ in weights])) == len(weights) - 1


def _least_weights(problem: Problem, weights: dict[Side, fmpq]) -> dict[Side, fmpq]:
    """Those with the least sum, which tend to use few constraints."""
    data, sides = exact_view(problem), list(weights)
    limits = {i: (data.upper[k] if s else -data.lower[k]) for i, (k, s) in enumerate(sides)}  # type: ignore[operator]
    rows = [*_columns(problem, sides), {i: -v for i, v in limits.items() if v}]
    right = objects([ZERO] * (len(rows) - 1) + [ONE])
    lp = Problem(None, [1] * len(sides), A=Matrix(rows, len(sides)).entries, b=right, lb=0)
    least = Vector.of(plain_answer(lp).x or ()).rationals()
    return {side: weight for side, weight in zip(sides, least, strict=True) if weight}


def _with_one_fewer(problem: Problem, weights: dict[Side, fmpq]) -> dict[Side, fmpq] | None:
    """Slide towards a vertex until a weight is zero. None if this is a vertex."""
    checkpoint("{:,} constraints in the conflict", len(weights))
    data, sides = exact_view(problem), list(weights)
    if (
        _is_vertex(problem, weights)
        or len(basis := null_space(_columns(problem, sides), len(sides))) == 1
    ):
        return None
    bounds: list[Any] = [data.upper[k] if s else -data.lower[k] for k, s in sides]  # type: ignore[operator]
    u, v = basis[:2]
    cost_u, cost_v = (sum(entry * bounds[i] for i, entry in d.items()) for d in (u, v))
    # A combination that leaves the contradiction as it is.
    d = {i: u.get(i, 0) * cost_v - v.get(i, 0) * cost_u for i in u | v} if cost_u else u
    sign = 1 if any(entry > 0 for entry in d.values()) else -1
    t = sign * min(weights[sides[i]] / (sign * entry) for i, entry in d.items() if sign * entry > 0)
    slid = {side: weights[side] - t * d.get(i, 0) for i, side in enumerate(sides)}
    return {side: weight for side, weight in slid.items() if weight}


def _columns(problem: Problem, sides: list[Side]) -> list[Row]:
    """The equations that make weights on these sides cancel."""
    normals = [{j: v if s else -v for j, v in _normal(problem, k).items()} for k, s in sides]
    return [row for row in Matrix(normals, problem.n).T.rows if row]


def _normal(problem: Problem, k: int) -> Row:
    return exact_view(problem).C.rows[k] if k < problem.m else {k - problem.m: ONE}


def _whole(weights: list[fmpq]) -> Vector:
    """The least whole numbers in these proportions if they are short, else with a largest of 1."""
    scaled = Vector.of(weights).scaled
    largest = fmpq(max(scaled))
    shares = reduced(Vector((v * largest.q for v in scaled), largest.p))
    return Vector(shares.scaled) if shares.denominator < 10**6 else shares
