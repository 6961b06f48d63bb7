"""What a solver claims, and what the oracle makes of it."""

from dataclasses import dataclass, field
from enum import StrEnum
from fractions import Fraction
from typing import Any

from .._display.presentable import Presentable, Table
from .._intake.arguments import require_tolerance
from .._records.numbers import to_decimal
from .._results.result import Result


class Verdict(StrEnum):
    """What an audit finds. docs/oracle.md explains each."""

    CORRECT = "correct"
    WRONG_POINT = "wrong_point"
    WRONG_MULTIPLIERS = "wrong_multipliers"
    FALSE_INFEASIBLE = "false_infeasible"
    FALSE_UNBOUNDED = "false_unbounded"
    MISSED_INFEASIBILITY = "missed_infeasibility"
    MISSED_UNBOUNDEDNESS = "missed_unboundedness"
    NAN = "nan"
    GAVE_UP = "gave_up"
    CRASH = "crash"
    HANG = "hang"
    BAD_OUTPUT = "bad_output"
    NO_REFERENCE = "no_reference"  # the problem is nonconvex, or the oracle ran out of time

    @property
    def is_fault(self) -> bool:
        return self not in (Verdict.CORRECT, Verdict.NO_REFERENCE)


@dataclass(frozen=True)
class Tolerances:
    """The largest relative figures that count as correct. docs/oracle.md defines the scales."""

    feasibility: float = 1e-6
    objective: float = 1e-6
    distance: float = 1e-4
    multipliers: float = 1e-6

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            require_tolerance(name, value)


@dataclass(frozen=True)
class Claim:
    """A solver's answer as it came, or the `failure` that came instead."""

    status: Any = None
    x: Any = None
    row_duals: Any = None
    bound_duals: Any = None
    failure: Verdict | None = None
    detail: str = ""
    stderr: str = ""


@dataclass(frozen=True)
class Figure:
    """An exactly computed error, the same over its scale, and where it is worst."""

    absolute: Fraction
    relative: Fraction
    tolerance: float
    where: str = ""

    @property
    def passed(self) -> bool:
        return self.relative <= self.tolerance


@dataclass(frozen=True)
class Audit(Presentable):
    """A verdict with its figures. `rounding_level` means that the data's own defect is excused.

    A fault comes with a `diagnosis`, and `claim` is the answer as it came.
    """

    verdict: Verdict
    explanation: str
    exact_status: str
    tolerances: Tolerances
    figures: dict[str, Figure] = field(default_factory=dict)
    rounding_level: bool = False
    reference: Result | None = field(default=None, repr=False, compare=False)
    diagnosis: Any = field(default=None, compare=False)
    claim: Claim | None = field(default=None, repr=False, compare=False)

    def tables(self) -> list[Table]:
        facts = [("verdict", self.verdict), ("why", self.explanation)]
        tables = [Table("", (), [*facts, ("exact status", self.exact_status)])]
        rows = [
            (
                name.replace("_", " "),
                *(to_decimal(v, 3) for v in (figure.absolute, figure.relative, figure.tolerance)),
                "pass" if figure.passed else "FAIL",
                figure.where,
            )
            for name, figure in self.figures.items()
        ]
        columns = ("figure", "absolute", "relative", "tolerance", "", "worst at")
        return (
            tables
            + [Table("", columns, rows)] * bool(rows)
            + (self.diagnosis.tables() if self.diagnosis else [])
        )
