"""What a solve returns."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from .._core.certificate import Status as Status
from .._core.data import Labels
from .._core.decimals import brief, to_decimal
from .._core.errors import InputError, import_extra
from .._core.numbers import finite, to_fraction
from .._core.pickling import public
from .._core.text import legible
from .._core.vector import Vector
from .display.documents import VECTORS as VECTORS
from .display.documents import format_approximate, format_result
from .display.markup import html_table, plain_table
from .display.terms import counted
from .notes import Attempt, Defect, Fragility, Repair
from .steps import Trace

ANSWERS = (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)

Facts = list[tuple[str, str]]

_MOST_ENTRIES_SHOWN = 10


class _Shown:
    """What exact and approximate results share."""

    _labels: Labels | None = None

    def to_series(self, name: str = "x") -> Any:
        """Return a vector as a pandas Series of floats, under the problem's labels.

        Parameters
        ----------
        name : str
            "x", "row_duals", "bound_duals" or "ray".

        Returns
        -------
        pandas.Series

        Examples
        --------
        >>> import exactqp
        >>> problem = exactqp.Problem([[2]], [-1], variable_names=["flow"])
        >>> exactqp.solve(problem).to_series().to_dict()
        {'flow': 0.5}
        """
        if name not in VECTORS or (vector := getattr(self, name, None)) is None:
            raise InputError(f"this result has no vector {name!r}")
        index = None
        if self._labels is not None:
            index = self._labels.rows if name == "row_duals" else self._labels.variables
        pandas = import_extra("pandas", "pandas")
        return pandas.Series(vector.astype(float), index=index, name=name)

    @property
    def complete(self) -> bool:
        """False if a limit came before the end of the run."""
        return bool(vars(self)["status"] != Status.LIMIT)

    def to_json(self) -> dict[str, Any]:
        """Return what the result's file holds, as plain data for `json.dumps`.

        Examples
        --------
        >>> import exactqp
        >>> exactqp.solve(exactqp.Problem([[3]], [-1])).to_json()["x"]
        ['1/3']
        """
        pieces = format_result(self) if isinstance(self, Result) else format_approximate(self)
        return dict(json.loads("".join(pieces)))

    def __repr__(self) -> str:
        result: Any = self
        words = [str(result.status)]
        if result.objective is not None:
            words.append(f"objective {brief(result.objective, 24)}")
        if repair := getattr(self, "repair", None):
            words.append(f"for a problem repaired by {to_decimal(repair.size, 2)}")
        if getattr(self, "fragile", None):
            words.append("fragile")
        return legible(f"<{type(self).__name__}: {', '.join(words)}>")

    def __str__(self) -> str:
        return plain_table((), _summary(self))

    def _repr_html_(self) -> str:
        return html_table((), _summary(self))


@public()
@dataclass(frozen=True, repr=False)
class Result(_Shown):
    """An exact answer with its certificate.

    Attributes
    ----------
    status : Status
        "optimal", "infeasible", "unbounded", "nonconvex", or "limit" if there is no answer.
    x : Vector or None
        The minimiser; or a feasible point, if the problem is unbounded.
    objective : Fraction or None
        The optimal value.
    row_duals, bound_duals : Vector or None
        The multipliers y and w, with Px + q + Cᵀy + w = 0. A positive one belongs to an upper
        bound, and a negative one to a lower bound. If the problem is infeasible, they are a Farkas
        certificate.
    ray : Vector or None
        A direction of endless descent, or of negative curvature.
    route : str
        How the answer was found, such as "guided" or "dual".
    message : str
        Why there is no answer, or another remark.
    steps : int
        The number of steps and pivots.
    checks : mapping of str to int
        How often each invariant was checked.
    defect : Defect or None
        How far a problem without an optimum is from having one.
    seconds : float
        How long the solve took.
    trace : Trace or None
        The steps of the dual method.
    repair : Repair or None
        The changes, if this answers another problem than the given one.
    fragile : Fragility or None
        Advice that the answer rests on rounding errors in the data.
    attempts : tuple of Attempt
        The strategies that were tried, in order.
    """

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
    fragile: Fragility | None = None
    attempts: tuple[Attempt, ...] = field(default=(), compare=False)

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
        """Return a copy with other facts about the solve. The certificate stays checked."""
        assert not facts.keys() & {"status", "objective", *VECTORS}
        copy = object.__new__(Result)
        vars(copy).update(vars(self), **facts)
        return copy


@public()
@dataclass(frozen=True, repr=False, eq=False)
class ApproximateResult(_Shown):
    """The outcome of a run in rounded arithmetic.

    The fields mean what they do in `Result`, but vectors are NumPy arrays of floats or of mpmath
    numbers, and nothing is proved. The status may also be "cycled" or "inaccurate". `working_set`
    holds the last active rows, and `arithmetic`, `bits` and `rules` say how the run was made.
    """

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


def multipliers(result: Result) -> list[Any]:
    """Those of the rows, and then those of the bounds, as FLINT's rationals."""
    return [v for part in (result.row_duals, result.bound_duals) if part for v in part.rationals()]


def facts(result: Result | ApproximateResult) -> Facts:
    """The headline facts, as pairs of label and text."""
    lines = _approximate(result) if isinstance(result, ApproximateResult) else _exact(result)
    if result.steps or result.trace is not None:
        lines.append(("steps", f"{result.steps:,}"))
    if isinstance(result, Result):
        lines.append(("checks", _checks(result)))
    return [line for line in lines if line[1]] + [("time", f"{result.seconds:.3g} s")]


def _summary(result: Any) -> Facts:
    lines, labels = facts(result), result._labels
    if result.status == Status.OPTIMAL and result.x is not None:
        names = (f"x{j}" for j in range(len(result.x))) if labels is None else labels.variables
        shown = zip(names, result.x[:_MOST_ENTRIES_SHOWN], strict=False)
        entries = [f"{name} = {brief(value)}" for name, value in shown]
        if len(result.x) > _MOST_ENTRIES_SHOWN:
            entries.append(f"… ({len(result.x):,} in all)")
        lines.insert(2, ("x", ", ".join(entries)))
    if labels is not None:
        size = f"{counted(len(labels.variables), 'variable')}, {counted(len(labels.rows), 'row')}"
        lines.insert(0, ("problem", f"{labels.name}: {size}" if labels.name else size))
    return lines


def _approximate(result: ApproximateResult) -> Facts:
    lines = [("status", f"{result.status} (approximate, {result.arithmetic})")]
    if result.objective is not None:
        lines.append(("objective", to_decimal(result.objective, max(3, result.bits * 3 // 10))))
    return [*lines, ("note", result.message)]


def _exact(result: Result) -> Facts:
    lines = [("status", f"{result.status} (repaired)" if result.repair else str(result.status))]
    if result.objective is not None:
        decimal, fraction = to_decimal(result.objective, 30), brief(result.objective, 50)
        is_short = not fraction.startswith("≈") and fraction != decimal
        lines.append(("objective", f"{decimal}  (exactly {fraction})" if is_short else decimal))
    if result.repair:
        lines.append(("repair", f"this answers a problem {result.repair}"))
    if result.fragile:
        lines.append(("fragile", result.fragile.explanation))
    lines.append(("note", result.message))
    if result.defect:
        lines.append(("defect", result.defect.explanation))
    return [*lines, ("route", result.route)]


def _checks(result: Result) -> str:
    """Only what ran in this process counts as passed. A file merely says so."""
    count = sum(result.checks.values())
    if result.status == Status.LIMIT:
        return f"{count:,} invariant checks passed" if count and result.seconds else ""
    if not result.verified:
        return "certificate not checked; exactqp.verify does that"
    if count:
        passed = "passed" if result.seconds else "reported"
        return f"{count:,} invariant checks {passed}, certificate verified"
    if result.route == "guided":
        return "certificate verified; this route has no invariants to check"
    return "certificate verified"
