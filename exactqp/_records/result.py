"""What a solve returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from fractions import Fraction
from typing import Any, NamedTuple

from .errors import InputError, import_extra
from .numbers import finite, to_fraction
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


class Move(NamedTuple):
    """`amount` is added to the `side` ("lower", "upper") limit of a `kind` ("row", "variable")."""

    kind: str
    index: int  # type: ignore[assignment]
    side: str
    amount: Fraction


@dataclass(frozen=True)
class Repair:
    """The changes that make a neighbouring problem, and the largest relative to its own scale.

    `diagonal` maps j to what is added to P[j][j]. `problem` is None in a result read from a file.
    """

    size: Fraction
    diagonal: Mapping[int, Fraction]
    limits: tuple[Move, ...]
    problem: Any = field(default=None, compare=False)

    def __repr__(self) -> str:
        from .._display.results import repair_text

        return f"<Repair: {repair_text(self)}>"


class _Shown:
    """What exact and approximate results share."""

    _labels: tuple[Any, Any] | None = None  # of the variables and of the rows

    def to_series(self, name: str = "x") -> Any:
        """x, or another vector, as a pandas Series of floats under the problem's labels."""
        if name not in VECTORS or (vector := getattr(self, name, None)) is None:
            raise InputError(f"this result has no vector {name!r}")
        index = None if self._labels is None else self._labels[name == "row_duals"]
        pandas = import_extra("pandas", "pandas")
        return pandas.Series(vector.astype(float), index=index, name=name)

    def __repr__(self) -> str:
        from .._display.results import summary

        return summary(self)  # type: ignore[arg-type]

    def _repr_html_(self) -> str:
        from .._display.results import result_html

        return result_html(self)  # type: ignore[arg-type]


@dataclass(frozen=True, repr=False)
class Result(_Shown):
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
    repair: Repair | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.status, Status) and self.status not in list(Status):
            raise InputError(f"status must be one of {', '.join(Status)}")
        vars(self)["status"] = Status(self.status)
        for name in VECTORS:
            if getattr(self, name) is not None:
                vars(self)[name] = Vector.of(getattr(self, name))
        if self.objective is not None and not isinstance(self.objective, Fraction):
            vars(self)["objective"] = to_fraction(finite(self.objective))

    @property
    def verified(self) -> bool:
        """Whether the checker has passed this very object. A changed copy starts unchecked."""
        return "_verified" in vars(self)

    def described(self, **facts: Any) -> "Result":
        """A copy with other facts about the solve. The certificate stays, and stays checked."""
        assert not facts.keys() & {"status", "objective", *VECTORS}
        copy = object.__new__(Result)
        vars(copy).update(vars(self), **facts)
        return copy


@dataclass(frozen=True, repr=False, eq=False)
class ApproximateResult(_Shown):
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
