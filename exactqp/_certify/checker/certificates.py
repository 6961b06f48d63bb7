"""One small function for each condition of a certificate, as docs/formats.md specifies them.

Constraints are numbered as one list: the rows, then the variables. A vector is held as scaled
entries over one positive denominator, and every comparison is multiplied through by it.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from flint import fmpq, fmpz

from ..._core.certificate import Certificate, Status
from ..._core.data import ExactView
from ..._core.decimals import brief
from ..._core.errors import VerificationError
from ..._core.matrix import Matrix
from ..._core.numbers import ZERO, Exact, finite
from ..._core.text import printable
from ..._core.vector import Vector
from ..._core.witness import Witness
from .convexity import check_convex
from .products import dot, times, total


class Subject(NamedTuple):
    """A problem. `data` is a minimisation: that of −f, if the problem maximises f."""

    data: ExactView
    maximize: bool
    row_names: Sequence[str]
    variable_names: Sequence[str]

    def name(self, k: int) -> str:
        names = [f"row {name}" for name in self.row_names]
        return printable([*names, *(f"variable {name}" for name in self.variable_names)][k])


def check(subject: Subject, result: Certificate, witness: Callable[[Matrix], Witness]) -> None:
    """Raise VerificationError unless the certificate holds. `witness` is asked, and not trusted."""
    data = subject.data
    m, n = len(data.lo), len(data.q)
    if result.status == Status.OPTIMAL:
        x = _vector(result, "x", n)
        y, w = _vector(result, "row_duals", m), _vector(result, "bound_duals", n)
        Cx = times(data.C, x)
        _feasible(subject, Cx, x)
        _complementary(subject, Cx, x, y, w)
        terms = times(data.P, x), data.costs, times(data.C.T, y), w
        _zero(subject, total(*terms), "stationarity", "Px + q + Cᵀy + w")
        _objective(subject, result, dot(x, data.costs), _priced(subject, y, w))
        convex(data.P if data.weight is None else data.weight, witness)
    elif result.status == Status.INFEASIBLE:
        if not any(map(_crossed, data.lower, data.upper)):
            _farkas(subject, _vector(result, "row_duals", m), _vector(result, "bound_duals", n))
    elif result.status == Status.UNBOUNDED:
        x = _vector(result, "x", n)
        _feasible(subject, times(data.C, x), x)
        _descends_forever(subject, _vector(result, "ray", n))
    elif result.status == Status.NONCONVEX:
        d = _vector(result, "ray", n)
        if (curvature := dot(d, times(data.P, d))) >= 0:
            raise VerificationError("negative curvature", f"dᵀPd is {brief(curvature)} ≥ 0")
    elif result.status != Status.LIMIT:
        raise VerificationError("status", f"{result.status} is not a status of an exact result")


def convex(P: Matrix, witness: Callable[[Matrix], Witness]) -> None:
    """A matrix never changes, so one proof serves for good, even one made during the search."""
    if not P.proved_convex:
        found = witness(P)
        if not P.proved_convex:
            check_convex(P, found)
            P.proved_convex = True


def _feasible(subject: Subject, Cx: Vector, x: Vector) -> None:
    data = subject.data
    for k, (value, scale) in enumerate(_entries(Cx, x)):
        lower, upper = data.lower[k], data.upper[k]
        if lower is not None and value * lower.q < lower.p * scale:
            gap = brief(lower - fmpq(value) / scale)
            raise VerificationError(
                "feasibility", f"{subject.name(k)} is below its lower bound by {gap}"
            )
        if upper is not None and value * upper.q > upper.p * scale:
            gap = brief(fmpq(value) / scale - upper)
            raise VerificationError(
                "feasibility", f"{subject.name(k)} is above its upper bound by {gap}"
            )


def _complementary(subject: Subject, Cx: Vector, x: Vector, y: Vector, w: Vector) -> None:
    data, values = subject.data, _entries(Cx, x)
    for k, dual in enumerate(y.scaled + w.scaled):
        if dual:
            side, bound = ("upper", data.upper[k]) if dual > 0 else ("lower", data.lower[k])
            value, scale = values[k]
            if bound is None or value * bound.q != bound.p * scale:
                raise VerificationError(
                    "complementarity",
                    f"the dual of {subject.name(k)} belongs to its {side} bound, "
                    "which is not active",
                )


def _objective(subject: Subject, result: Certificate, qx: fmpq, priced: fmpq) -> None:
    # Stationarity and complementarity give xᵀPx = −qᵀx − Σ dual × bound, without n long products.
    value = (qx - priced) / 2 + subject.data.r
    value = -value if subject.maximize else value
    if result.objective is None:
        raise VerificationError("shape", "the result has no objective")
    if gap := finite(result.objective) - value:
        raise VerificationError("objective", f"it is {brief(value)} at x; off by {brief(gap)}")


def _crossed(lower: fmpq | None, upper: fmpq | None) -> bool:
    return lower is not None and upper is not None and lower > upper


def _farkas(subject: Subject, y: Vector, w: Vector) -> None:
    _zero(subject, total(times(subject.data.C.T, y), w), "Farkas combination", "Cᵀy + w")
    if (priced := _priced(subject, y, w)) >= 0:
        raise VerificationError("Farkas contradiction", f"Σ dual × bound is {brief(priced)} ≥ 0")


def _priced(subject: Subject, y: Vector, w: Vector) -> fmpq:
    """Σ dual × its bound."""
    data, bounds = subject.data, []
    for k, dual in enumerate(y.scaled + w.scaled):
        bound = (data.upper[k] if dual > 0 else data.lower[k]) if dual else ZERO
        if bound is None:
            raise VerificationError(
                "dual sign", f"the dual of {subject.name(k)} belongs to a bound that is infinite"
            )
        bounds.append(bound)
    return dot(y, Vector.of(bounds[: len(y)])) + dot(w, Vector.of(bounds[len(y) :]))


def _descends_forever(subject: Subject, d: Vector) -> None:
    data = subject.data
    _zero(subject, times(data.P, d), "ray curvature", "Pd")
    if (slope := dot(d, data.costs)) >= 0:
        raise VerificationError("ray descent", f"qᵀd is {brief(slope)} ≥ 0")
    for k, rate in enumerate(times(data.C, d).scaled + d.scaled):
        if (rate < 0 and data.lower[k] is not None) or (rate > 0 and data.upper[k] is not None):
            raise VerificationError(
                "ray feasibility", f"the ray leaves a bound of {subject.name(k)}"
            )


def _vector(result: Certificate, name: str, length: int) -> Vector:
    entries = getattr(result, name)
    if entries is None:
        raise VerificationError("shape", f"the status {result.status} needs {name}")
    if len(entries) != length:
        raise VerificationError("shape", f"{name} has length {len(entries)}, not {length}")
    if (vector := Vector.of(entries)).denominator <= 0:
        raise VerificationError("shape", f"the denominator of {name} is not positive")
    return vector


def _entries(*vectors: Vector) -> list[tuple[Exact, fmpz]]:
    return [(value, vector.denominator) for vector in vectors for value in vector.scaled]


def _zero(subject: Subject, vector: Vector, condition: str, formula: str) -> None:
    for j, entry in enumerate(vector.scaled):
        if entry:
            name = printable(subject.variable_names[j])
            raise VerificationError(
                condition, f"{formula} is {brief(vector.rational(j))} at variable {name}"
            )
