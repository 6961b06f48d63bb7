"""What a solve returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from fractions import Fraction
from typing import Any

from .._display.markup import html_table
from .errors import InputError
from .numbers import brief, finite, to_decimal, to_fraction
from .steps import Trace
from .vector import Vector


class Status(StrEnum):
    """How a solve ended."""

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    NONCONVEX = "nonconvex"
    LIMIT = "limit"
    # Only rounded arithmetic can end in these two.
    CYCLED = "cycled"
    INACCURATE = "inaccurate"


ANSWERS = (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)
VECTORS = ("x", "row_duals", "bound_duals", "ray")


@dataclass(frozen=True)
class Defect:
    """How far an infeasible or nonconvex problem is from being sound.

    `size` is relative to the data. `amount` is the relaxation of the rows involved that cancels
    this contradiction, or a shift of P's diagonal that is proved to make it convex.
    """

    size: Fraction
    amount: Fraction
    involved: tuple[str, ...]
    at_rounding_level: bool
    explanation: str

    def __repr__(self) -> str:
        return f"<Defect: {self.explanation}>"


@dataclass(frozen=True, repr=False)
class Result:
    """An exact answer with its certificate. Vectors are immutable sequences of Fractions."""

    status: Status
    x: Vector | None = None
    objective: Fraction | None = None
    row_duals: Vector | None = None
    bound_duals: Vector | None = None
    ray: Vector | None = None
    route: str = ""
    message: str = ""
    steps: int = 0
    checks: Mapping[str, int] = field(default_factory=dict)
    defect: Defect | None = None
    seconds: float = field(default=0.0, compare=False)
    trace: Trace | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        if self.status not in list(Status):
            raise InputError(f"status must be one of {', '.join(Status)}")
        vars(self)["status"] = Status(self.status)
        for name in VECTORS:
            if getattr(self, name) is not None:
                vars(self)[name] = Vector.of(getattr(self, name))
        if self.objective is not None and not isinstance(self.objective, Fraction):
            vars(self)["objective"] = to_fraction(finite(self.objective))

    def __repr__(self) -> str:
        return _summary(self)

    def _repr_html_(self) -> str:
        return html_table((), facts(self))


@dataclass(frozen=True, repr=False, eq=False)
class ApproximateResult:
    """The outcome of a rounded run. Vectors are NumPy arrays of floats or of mpmath numbers."""

    status: Status
    x: Any
    objective: Any
    row_duals: Any
    bound_duals: Any
    working_set: tuple[int, ...]
    arithmetic: str
    bits: int
    rules: Any
    message: str
    steps: int
    seconds: float
    trace: Trace | None

    def __repr__(self) -> str:
        return _summary(self)

    def _repr_html_(self) -> str:
        return html_table((), facts(self))


def _summary(result: Result | ApproximateResult) -> str:
    objective = "" if result.objective is None else f", objective {brief(result.objective, 24)}"
    return f"<{type(result).__name__}: {result.status}{objective}>"


def facts(result: Result | ApproximateResult) -> list[tuple[str, str]]:
    """The headline facts of a result, for people."""
    lines = [("status", str(result.status))]
    if isinstance(result, ApproximateResult):
        lines = [("status", f"{result.status} (approximate, {result.arithmetic})")]
        if result.objective is not None:
            lines.append(("objective", to_decimal(result.objective, max(3, result.bits * 3 // 10))))
    elif result.objective is not None:
        decimal, fraction = to_decimal(result.objective, 30), brief(result.objective, 50)
        short = not fraction.startswith("≈") and fraction != decimal
        lines.append(("objective", decimal + f"  (exactly {fraction})" * short))
    if result.message:
        lines.append(("note", result.message))
    if isinstance(result, Result):
        if result.defect:
            lines.append(("defect", result.defect.explanation))
        if result.route:
            lines.append(("route", result.route))
    if result.steps or result.trace is not None:
        lines.append(("steps", f"{result.steps:,}"))
    if isinstance(result, Result):
        passed = [f"{sum(result.checks.values()):,} invariant checks passed"] * bool(result.checks)
        passed += ["certificate verified"] * (result.status != Status.LIMIT)
        lines += [("checks", ", ".join(passed))] * bool(passed)
    return [*lines, ("time", f"{result.seconds:.3g} s")]
