"""What a solver claims, and what the oracle makes of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from fractions import Fraction
from typing import Any

from ..._core.decimals import to_decimal
from ..._core.pickling import public
from ..._execution.explaining.cause import Cause
from ..._model.display.presentable import Presentable, Table
from ..._model.input.arguments import require_tolerance
from ..._model.result import Result

EXPLAIN_HINT = "--explain (explain=True) runs your code exactly, and finds the line at fault"


@public()
class Verdict(StrEnum):
    """What an audit finds. docs/measures.md explains each."""

    CORRECT = "correct"
    BACKWARD_STABLE = "backward_stable"
    WRONG_POINT = "wrong_point"
    WRONG_MULTIPLIERS = "wrong_multipliers"
    WRONG_CERTIFICATE = "wrong_certificate"
    FALSE_INFEASIBLE = "false_infeasible"
    FALSE_UNBOUNDED = "false_unbounded"
    MISSED_INFEASIBILITY = "missed_infeasibility"
    MISSED_UNBOUNDEDNESS = "missed_unboundedness"
    NAN = "nan"
    GAVE_UP = "gave_up"
    CRASH = "crash"
    HANG = "hang"
    BAD_OUTPUT = "bad_output"
    UNSUPPORTED = "unsupported"
    NO_REFERENCE = "no_reference"  # the problem is nonconvex, or the oracle ran out of time

    @property
    def is_fault(self) -> bool:
        """Whether the solver is to blame."""
        return self.is_judged and self not in (Verdict.CORRECT, Verdict.BACKWARD_STABLE)

    @property
    def is_judged(self) -> bool:
        """Whether there was both a claim and an exact answer to compare it with."""
        return self not in (Verdict.UNSUPPORTED, Verdict.NO_REFERENCE)


@public()
class Severity(StrEnum):
    """How much a fault matters. docs/measures.md explains each."""

    TOLERANCE = "tolerance"
    NUMERICAL = "numerical"
    SERIOUS = "serious"


def rank_of(severity: str | None) -> int:
    """0 for no fault, and then 1 to 3."""
    return 0 if severity is None else 1 + list(Severity).index(Severity(severity))


@public()
@dataclass(frozen=True)
class Tolerances:
    """The largest relative errors that count as correct. docs/measures.md gives their scales.

    Parameters
    ----------
    feasibility : float
        For the violation of a constraint, and for a ray.
    objective : float
        For the error in the objective.
    distance : float
        For the distance to the nearest minimiser.
    multipliers : float
        For stationarity, signs and complementarity, and for Farkas multipliers.
    backward : float
        An answer that fails one of the above is `backward_stable` if its backward error is within
        this.

    Examples
    --------
    >>> import exactqp
    >>> exactqp.Tolerances(feasibility=1e-9).distance
    0.0001
    """

    feasibility: float = 1e-6
    objective: float = 1e-6
    distance: float = 1e-4
    multipliers: float = 1e-6
    backward: float = 1e-12

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            require_tolerance(name, value)

    @classmethod
    def float32(cls) -> "Tolerances":
        """Return tolerances that suit a solver which computes in float32."""
        return cls(1e-4, 1e-4, 1e-2, 1e-3, 1e-5)


@public()
@dataclass(frozen=True)
class Claim:
    """A solver's answer as it came, or the `failure` that came instead.

    `said` is the solver's own word for its status, such as "kUnbounded". A `hedged` status, such
    as "AlmostSolved", says that only a looser test is met. `residuals` are the solver's own
    figures. `cancelled_duals` is what the multipliers of each constraint's two sides have in
    common, which the net multipliers do not show.
    """

    status: Any = None
    x: Any = None
    row_duals: Any = None
    bound_duals: Any = None
    failure: Verdict | None = None
    detail: str = ""
    stderr: str = ""
    ray: Any = None
    said: str = ""
    seconds: float | None = field(default=None, compare=False)
    iterations: Any = None
    hedged: bool | None = None
    residuals: Any = field(default=None, compare=False)
    cancelled_duals: Any = field(default=None, compare=False, repr=False)

    @property
    def own_figures(self) -> str:
        """The solver's own residuals, as text."""
        given = self.residuals if isinstance(self.residuals, Mapping) else {}
        return ", ".join(
            f"{name} {v:.3g}" if type(v) is float else f"{name} {v}" for name, v in given.items()
        )


@public()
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


@public()
@dataclass(frozen=True)
class Audit(Presentable):
    """The verdict on one answer.

    Attributes
    ----------
    verdict : Verdict
    explanation : str
        The reason for the verdict.
    exact_status : str
        The true status of the problem.
    tolerances : Tolerances
    figures : dict of str to Figure
        Each error that was measured, such as "violation" and "distance".
    rounding_level : bool
        Whether the problem has a defect at rounding level, which was excused.
    reference : Result or None
        The exact answer.
    diagnosis : Diagnosis or None
        For a fault or a backward stable answer, what the solver's author will look for next.
    claim : Claim or None
        The answer as it came.
    backward_error : Fraction or None
        For a point, a proved upper bound on the relative change of the costs and right-hand sides
        that makes it an exact minimiser.
    nearby : Result or None
        The proof of that bound: the point as the checked optimum of ``nearby.repair.problem``.
    severity : Severity or None
        For a fault: "tolerance", "numerical" or "serious".
    severity_reason, promise : str
        The reason for that, and the stopping test that the answer was held to.
    solver : str
        The version of a solver that is known by name, and how it was called.
    settings : dict
        Every setting that the solver was given: the user's options, and those of our own driver.
    cause : Cause or None
        With `explain`, why a Python solver went wrong, and at which line.
    hint : str
        What else could be asked for.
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
    backward_error: Fraction | None = None
    nearby: Result | None = field(default=None, repr=False, compare=False)
    severity: Severity | None = None
    severity_reason: str = ""
    promise: str = ""
    solver: str = ""
    cause: Cause | None = None
    hint: str = field(default="", compare=False)
    settings: dict[str, Any] = field(default_factory=dict, compare=False)

    def tables(self) -> list[Table]:
        facts = [("verdict", self.verdict), ("why", self.explanation)]
        if self.severity is not None:
            facts += [("severity", f"{self.severity}: {self.severity_reason}")]
            facts += [("promise", self.promise)]
            facts += [("it reports", own)] if (own := self.claim and self.claim.own_figures) else []
        facts.append(("exact status", self.exact_status))
        if self.solver:
            facts.append(("solver", self.solver))
        if settings := getattr(self, "settings", None):  # an older pickle has none
            facts.append(("settings", ", ".join(f"{k}={v}" for k, v in settings.items())))
        if self.backward_error is not None:
            facts.append(("backward error", to_decimal(self.backward_error, 2)))
        if self.hint:
            facts.append(("hint", self.hint))
        tables = [Table("", (), facts), *(self.cause.tables() if self.cause else ())]
        rows = [
            (
                name.replace("_", " "),
                *(to_decimal(v, 3) for v in (figure.absolute, figure.relative, figure.tolerance)),
                "pass" if figure.passed else "FAIL",
                figure.where,
            )
            for name, figure in self.figures.items()
        ]
        if rows:
            columns = ("figure", "absolute", "relative", "tolerance", "", "worst at")
            tables.append(Table("", columns, rows))
        return tables + (self.diagnosis.tables() if self.diagnosis else [])
