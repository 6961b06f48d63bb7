"""One small function for each condition of a certificate, as docs/formats.md specifies them.

A vector is held as scaled entries over one positive denominator, and every comparison is
multiplied through by it.
"""

from collections.abc import Iterator, Sequence
from operator import mul
from typing import Any, NamedTuple

from flint import fmpq

from .._intake.problem import Problem, as_problem, exact_view
from .._records.errors import InputError, VerificationError
from .._records.matrix import Matrix
from .._records.numbers import ZERO, brief, finite, printable
from .._records.result import Result, Status
from .._records.vector import Vector
from .._runtime.clock import checkpoint
from .convexity import negative_direction


class _Limit(NamedTuple):
    name: str
    lower: fmpq | None
    upper: fmpq | None


def verify(problem: Problem, result: Result) -> None:
    """Check a result's certificate exactly. Raise VerificationError if it proves less than it says.

    The status `limit` claims nothing, so it passes.
    """
    problem = as_problem(problem)
    if not isinstance(result, Result):
        raise InputError(
            f"verify takes an exact Result, not a {type(result).__name__}; "
            "exactqp.audit judges approximate answers"
        )
    if result.status == Status.OPTIMAL:
        x = _vector(result, "x", problem.n)
        y, w = _vector(result, "row_duals", problem.m), _vector(result, "bound_duals", problem.n)
        values, Px = _values(problem, x), _times(exact_view(problem).P, x)
        _feasible(problem, values)
        _complementary(problem, values, y, w)
        _stationary(problem, Px, y, w)
        _objective(problem, x, Px, result.objective)
        _convex(problem)
    elif result.status == Status.INFEASIBLE:
        if not any(_crossed(limit) for limit in _limits(problem)):
            y = _vector(result, "row_duals", problem.m)
            _farkas(problem, y, _vector(result, "bound_duals", problem.n))
    elif result.status == Status.UNBOUNDED:
        _feasible(problem, _values(problem, _vector(result, "x", problem.n)))
        _descends_forever(problem, _vector(result, "ray", problem.n))
    elif result.status == Status.NONCONVEX:
        _curves_down(problem, _vector(result, "ray", problem.n))
    elif result.status != Status.LIMIT:
        raise VerificationError("status", f"{result.status} is not a status of an exact result")


def _feasible(problem: Problem, values: Vector) -> None:
    scale = values.denominator
    for i, (name, lower, upper) in enumerate(_limits(problem)):
        if lower is not None and values.scaled[i] < lower * scale:
            gap = brief(lower - values.rational(i))
            raise VerificationError("feasibility", f"{name} is below its lower limit by {gap}")
        if upper is not None and values.scaled[i] > upper * scale:
            gap = brief(values.rational(i) - upper)
            raise VerificationError("feasibility", f"{name} is above its upper limit by {gap}")


def _complementary(problem: Problem, values: Vector, y: Vector, w: Vector) -> None:
    for limit, value, dual in zip(
        _limits(problem), values.scaled, y.scaled + w.scaled, strict=True
    ):
        if dual:
            side, bound = ("upper", limit.upper) if dual > 0 else ("lower", limit.lower)
            if bound is None or value != bound * values.denominator:
                raise VerificationError(
                    "complementarity",
                    f"the dual of {limit.name} belongs to its {side} limit, which is not tight",
                )


def _stationary(problem: Problem, Px: Vector, y: Vector, w: Vector) -> None:
    data = exact_view(problem)
    terms = [Px, Vector(data.q), _times(data.C.T, y), w]
    _sums_to_zero(problem, terms, "stationarity", "Px + q + Cᵀy + w")


def _objective(problem: Problem, x: Vector, Px: Vector, claimed: Any) -> None:
    data = exact_view(problem)
    value = _dot(x, Px) / 2 + _dot(x, Vector(data.q)) + data.r
    value = -value if problem.maximize else value
    if claimed is None:
        raise VerificationError("shape", "the result has no objective")
    if gap := finite(claimed) - value:
        raise VerificationError("objective", f"it is {brief(value)} at x; off by {brief(gap)}")


def _convex(problem: Problem) -> None:
    if negative_direction(exact_view(problem).P) is not None:
        raise VerificationError(
            "convexity", "P is not positive semidefinite, so a stationary point proves no minimum"
        )


def _crossed(limit: _Limit) -> bool:
    return limit.lower is not None and limit.upper is not None and limit.lower > limit.upper


def _farkas(problem: Problem, y: Vector, w: Vector) -> None:
    _sums_to_zero(problem, [_times(exact_view(problem).C.T, y), w], "Farkas combination", "Cᵀy + w")
    bounds = []
    for limit, dual in zip(_limits(problem), y.scaled + w.scaled, strict=True):
        bound = (limit.upper if dual > 0 else limit.lower) if dual else ZERO
        if bound is None:
            raise VerificationError(
                "dual sign", f"the dual of {limit.name} belongs to a limit that is infinite"
            )
        bounds.append(bound)
    total = _dot(y, Vector(bounds[: len(y)])) + _dot(w, Vector(bounds[len(y) :]))
    if total >= 0:
        raise VerificationError("Farkas contradiction", f"Σ dual × limit is {brief(total)} ≥ 0")


def _descends_forever(problem: Problem, d: Vector) -> None:
    data = exact_view(problem)
    _sums_to_zero(problem, [_times(data.P, d)], "ray curvature", "Pd")
    if (slope := _dot(d, Vector(data.q))) >= 0:
        raise VerificationError("ray descent", f"qᵀd is {brief(slope)} ≥ 0")
    for (name, lower, upper), rate in zip(
        _limits(problem), _values(problem, d).scaled, strict=True
    ):
        if (rate < 0 and lower is not None) or (rate > 0 and upper is not None):
            raise VerificationError("ray feasibility", f"the ray leaves a limit of {name}")


def _curves_down(problem: Problem, d: Vector) -> None:
    if (curvature := _dot(d, _times(exact_view(problem).P, d))) >= 0:
        raise VerificationError("negative curvature", f"dᵀPd is {brief(curvature)} ≥ 0")


def _vector(result: Result, name: str, length: int) -> Vector:
    entries = getattr(result, name)
    if entries is None:
        raise VerificationError("shape", f"the status {result.status} needs {name}")
    if len(entries) != length:
        raise VerificationError("shape", f"{name} has length {len(entries)}, not {length}")
    return Vector.of(entries)


def _limits(problem: Problem) -> Iterator[_Limit]:
    """The limits of the rows, then those of the variables."""
    data = exact_view(problem)
    names = [f"row {name}" for name in problem.row_names]
    names += [f"variable {name}" for name in problem.variable_names]
    names = [name if name.isprintable() else printable(name) for name in names]
    return map(_Limit, names, data.lo + data.lb, data.up + data.ub)


def _values(problem: Problem, x: Vector) -> Vector:
    """What the limits apply to: Cx, then x."""
    return Vector(_times(exact_view(problem).C, x).scaled + x.scaled, x.denominator)


def _times(matrix: Matrix, v: Vector) -> Vector:
    checkpoint()
    entry = v.scaled.__getitem__
    sums = (sum(map(mul, row.values(), map(entry, row)), ZERO) for row in matrix.rows)
    return Vector(sums, v.denominator)


def _dot(u: Vector, v: Vector) -> fmpq:
    checkpoint()
    return sum(map(mul, u.scaled, v.scaled), ZERO) / (u.denominator * v.denominator)


def _sums_to_zero(problem: Problem, terms: Sequence[Vector], condition: str, formula: str) -> None:
    common = terms[0].denominator
    for term in terms:
        common = common.lcm(term.denominator)
    factors = [common // term.denominator for term in terms]
    columns = zip(*(term.scaled for term in terms), strict=True)
    for name, entries in zip(problem.variable_names, columns, strict=True):
        if total := sum(map(mul, factors, entries), ZERO):
            raise VerificationError(
                condition, f"{formula} is {brief(total / common)} at variable {printable(name)}"
            )
