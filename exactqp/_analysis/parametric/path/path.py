"""The exact answer for every t from 0 to 1."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial, wraps
from typing import Any, NamedTuple, TypeVar, cast

from flint import fmpq

from ...._certify.verify import verify
from ...._core.decimals import brief
from ...._core.errors import InputError, VerificationError
from ...._core.numbers import ONE, ZERO, finite, to_fraction
from ...._core.pickling import public
from ...._core.vector import Vector
from ...._linalg import combine, reduced, spread
from ...._model.display.presentable import Presentable, Table, plain
from ...._model.display.terms import linear_sum, listed
from ...._model.parametric import ParametricProblem
from ...._model.problem import Problem, as_problem, labels, size_of
from ...._model.result import Result, Status
from ...._runtime.clock import publish
from ...._runtime.guard import within_limit
from ...._solve import solve, solve_quietly
from ...._solve.rounding.defects import FEW_DIGITS, why_no_optimum
from ...._solve.routes import plain_answer
from .family import Family, Key
from .repairs import RepairedFamily
from .tracer import Stretch, Tracer

_MOST_ENTRIES_SHOWN = 4


@public()
class Affine(NamedTuple):
    """constant + t × slope."""

    constant: Vector
    slope: Vector

    def __call__(self, t: Any) -> Vector:
        return reduced(combine((1, self.constant), (finite(t), self.slope)))


@public()
class Quadratic(NamedTuple):
    """constant + linear × t + quadratic × t²."""

    constant: Fraction
    linear: Fraction
    quadratic: Fraction

    def __call__(self, t: Any) -> Fraction:
        t = to_fraction(finite(t))
        return self.constant + t * (self.linear + t * self.quadratic)  # type: ignore[no-any-return]


@public()
@dataclass(frozen=True)
class Piece:
    """An optimal piece holds from `start` to `end`, both included, and has their `certificates`.

    Any other leaves out the ends that it shares with a better one. `tight` lists the constraints
    that are active throughout; `enters` and `leaves` say how that differs from the piece before.
    """

    start: Fraction
    end: Fraction
    status: Status
    x: Affine | None = None
    objective: Quadratic | None = None
    tight: tuple[Key, ...] = ()
    enters: tuple[Key, ...] = ()
    leaves: tuple[Key, ...] = ()
    certificates: tuple[Result, ...] = field(default=(), repr=False)


class _Segment(NamedTuple):
    """The t of each end, and its x and duals."""

    start: fmpq
    first: Vector
    end: fmpq
    last: Vector

    def point(self, t: fmpq) -> Vector:
        share = (t - self.start) / ((self.end - self.start) or ONE)
        return reduced(combine((1 - share, self.first), (share, self.last)))


@public()
class Path(Presentable):
    """The exact answer for every t from 0 to 1.

    Attributes
    ----------
    pieces : list of Piece
        They cover [0, 1] in order. What a time limit has left unsolved has the status "limit".
    breakpoints : list of Fraction
        Where the pieces meet.
    complete : bool
        False if the time limit was reached.
    repair : Repair or None
        The changes at the end that needed the larger ones, if the problems were repaired.
    message : str
        If P is nonconvex, or rounding has left an end without an optimum: why, and what would help.
    """

    def __init__(
        self,
        repaired: RepairedFamily,
        gaps: list[Piece],
        segments: list[_Segment],
        message: str = "",
        proved: Sequence[Piece] = (),
    ) -> None:
        self.message = message
        self._repaired, self._family, self._segments = repaired, repaired.family, segments
        family = repaired.family
        self.complete = all(gap.status != Status.LIMIT for gap in gaps)
        ends = repaired.at(ZERO, family.start), repaired.at(ONE, family.end)
        self.repair = max(filter(None, ends), key=lambda repair: repair.size, default=None)
        self._ends = [segment.end for segment in segments]
        self.pieces = sorted([*gaps, *proved], key=lambda piece: (piece.start, piece.end))
        self.breakpoints = list(
            dict.fromkeys(t for piece in self.pieces for t in (piece.start, piece.end))
        )

    def problem_at(self, t: Any) -> Problem:
        """Return the problem (1 − t) × start + t × end, after any repair.

        Parameters
        ----------
        t : number or str
            From 0 to 1.

        Returns
        -------
        Problem

        Examples
        --------
        >>> import exactqp
        >>> path = exactqp.parametric(exactqp.Problem([[1]], [0]), exactqp.Problem([[1]], [-4]))
        >>> print(*path.problem_at("1/3").q)
        -4/3
        """
        return self._family.problem_at(_parameter(t))

    def at(self, t: Any) -> Result:
        """Return a checked answer at t. Where x jumps, it is the x from the left.

        Parameters
        ----------
        t : number or str
            From 0 to 1.

        Returns
        -------
        Result

        Examples
        --------
        >>> import exactqp
        >>> path = exactqp.parametric(exactqp.Problem([[1]], [0]), exactqp.Problem([[1]], [-4]))
        >>> path.at("1/3").x
        [4/3]
        """
        t, family = _parameter(t), self._family
        k = bisect_left(self._ends, t)
        if k == len(self._segments) or t < self._segments[k].start:
            problem = family.problem_at(t)
            return solve(problem).described(repair=self._repaired.at(t, problem))
        return _certificate(self._repaired, t, self._segments[k].point(t))

    def __repr__(self) -> str:
        return f"<Path of {len(self.pieces):,} pieces>"

    def to_json(self) -> dict[str, Any]:
        pieces = [
            {k: v for k, v in vars(piece).items() if k != "certificates"} for piece in self.pieces
        ]
        return {
            "breakpoints": plain(self.breakpoints),
            "pieces": plain(pieces),
            "complete": self.complete,
            "repair": self.repair and str(self.repair),
            "message": self.message,
        }

    def tables(self) -> list[Table]:
        problem = self._family.start

        def named(keys: tuple[Key, ...]) -> str:
            names = {"row": problem.row_names, "variable": problem.variable_names}
            return listed([f"{names[kind][k]} {side}" for kind, k, side in keys], 4) if keys else ""

        def polynomial(*coefficients: Fraction) -> str:
            return linear_sum(zip(map(finite, coefficients), ("", "t", "t²"), strict=False))

        rows, shows_x = [], problem.n <= _MOST_ENTRIES_SHOWN
        for piece in self.pieces:
            x = ", ".join(map(polynomial, *piece.x)) if piece.x and shows_x else ""
            value = polynomial(*piece.objective) if piece.objective else ""
            rows.append(
                (
                    brief(piece.start),
                    brief(piece.end),
                    piece.status,
                    named(piece.enters),
                    named(piece.leaves),
                    value,
                    *([x] if shows_x else []),
                )
            )
        columns = (
            "from",
            "to",
            "status",
            "enters",
            "leaves",
            "objective",
            *(["x"] if shows_x else []),
        )
        notes = [f"This is the path of problems {self.repair}."] if self.repair else []
        notes += [f"{self.message}."] if self.message else []
        if not shows_x:
            notes.append("x is too long to show here.")
        return [Table(" ".join(notes), columns, rows)]


Tool = TypeVar("Tool", bound=Callable[..., Any])


def _not_for_parametric_problems(tool: Tool) -> Tool:
    """The name invites a ParametricProblem, and Python's own complaint would not help with that."""

    @wraps(tool)
    def wrapper(*arguments: Any, **options: Any) -> Any:
        if any(isinstance(given, ParametricProblem) for given in (*arguments, *options.values())):
            raise InputError(
                "exactqp.explicit solves a ParametricProblem for every theta; exactqp.parametric "
                "follows the line between two problems, such as problem.at(a) and problem.at(b)"
            )
        return tool(*arguments, **options)

    return cast(Tool, wrapper)


@_not_for_parametric_problems
def parametric(
    start: Problem,
    end: Problem,
    *,
    progress: Callable[[str], None] | None = None,
    repair: Any = False,
    time_limit: float | None = None,
) -> Path:
    """Solve the problem (1 − t) × start + t × end exactly, for every t from 0 to 1.

    Parameters
    ----------
    start, end : Problem
        They must share P and C. Their costs and right-hand sides may differ.
    progress : callable, optional
        Called with a line of text now and then.
    repair : bool, str or number
        As in `solve`. Both ends get the same P.
    time_limit : float, optional
        The seconds after which the pieces that have been found so far are returned.

    Returns
    -------
    Path

    Examples
    --------
    >>> import exactqp
    >>> start, end = (exactqp.Problem([[1]], [cost], ub=1) for cost in (0, -4))
    >>> path = exactqp.parametric(start, end)
    >>> print(*path.breakpoints, path.at("1/8").x)
    0 1/4 1 [1/2]
    """
    given = Family(as_problem(start), as_problem(end))
    work, so_far = partial(_whole_path, given, repair), partial(_path_so_far, given)
    return within_limit(work, so_far, size_of(given.start), time_limit, progress)


class _Plan(NamedTuple):
    """The pieces without an optimum, and the range of t that is left to trace, if any."""

    repaired: RepairedFamily
    gaps: list[Piece]
    to_trace: tuple[fmpq, fmpq] | None


def _whole_path(given: Family, repair: Any) -> Path:
    """It publishes its plan, and then each segment with its proof and its place in the path."""
    repaired = RepairedFamily(given, repair)
    tracer = Tracer(repaired.family, ONE)
    publish(plan := _Plan(repaired, *_without_optimum(tracer)))
    segments, proved = list[_Segment](), list[Piece]()
    for segment in _traced(tracer, *plan.to_trace) if plan.to_trace else ():
        extends_last = bool(segments) and segments[-1].start == segment.start
        place = len(segments) - extends_last
        tight_before = proved[place - 1].tight if place else ()
        proved[place:] = [_proved(repaired, segment, set(tight_before))]
        segments[place:] = [segment]
        publish((place, segment, proved[place]))
    return Path(repaired, plan.gaps, segments, _advice(given, plan.gaps, repair), proved)


def _path_so_far(given: Family, findings: list[Any]) -> Path:
    plan = findings[0] if findings else _Plan(RepairedFamily(given, False), [], (ZERO, ONE))
    segments, proved, gaps = list[_Segment](), list[Piece](), list(plan.gaps)
    for place, segment, piece in findings[1:]:
        segments[place:], proved[place:] = [segment], [piece]
    if plan.to_trace and not (segments and segments[-1].end == plan.to_trace[1]):
        first = segments[-1].end if segments else plan.to_trace[0]
        gaps.append(Piece(to_fraction(first), to_fraction(plan.to_trace[1]), Status.LIMIT))
    return Path(plan.repaired, gaps, segments, "", proved)


def _advice(given: Family, gaps: list[Piece], repair: Any) -> str:
    """Return the advice that `solve` gives for an end of the path that has no optimum."""
    for t, end in enumerate((given.start, given.end)):
        if any(t in (gap.start, gap.end) for gap in gaps):
            found = solve_quietly(end, repair=repair)
            slight = found.defect and finite(found.defect.size) < FEW_DIGITS
            if slight or (found.defect and found.status == Status.NONCONVEX):
                return f"At t = {t}, {why_no_optimum(found)}"
    return ""


def _without_optimum(tracer: Tracer) -> tuple[list[Piece], Any]:
    """Return the pieces that have no optimum, and the range of t that is left."""
    ends = [plain_answer(tracer.family.problem_at(t)).status for t in (ZERO, ONE)]
    if Status.NONCONVEX in ends:
        return [Piece(Fraction(0), Fraction(1), Status.NONCONVEX)], None
    # The t that are feasible form an interval, and so do those with no descending ray.
    feasible: Any = tracer.feasible_range() if Status.INFEASIBLE in ends else (ZERO, ONE)
    solvable = feasible
    if feasible and set(ends) != {Status.OPTIMAL}:
        bounded: Any = tracer.bounded_range() or (ONE, ZERO)
        solvable = max(feasible[0], bounded[0]), min(feasible[1], bounded[1])
        solvable = solvable if solvable[0] <= solvable[1] else None
    infeasible = _outside((ZERO, ONE), feasible, Status.INFEASIBLE)
    return infeasible + _outside(feasible, solvable, Status.UNBOUNDED), solvable


def quadratic_of(family: Family, x: Affine) -> Quadratic:
    before, at, after = (family.objective(fmpq(t), x(t)) for t in (-1, 0, 1))
    return Quadratic(*map(to_fraction, (at, (after - before) / 2, (after + before) / 2 - at)))


def line_of(stretch: Stretch, n: int) -> Affine:
    return Affine(stretch.point(ZERO)[:n], stretch.rate[:n])


def _outside(whole: Any, part: Any, status: Status) -> list[Piece]:
    if whole is None:
        return []
    spans = (
        [whole]
        if part is None
        else [(a, b) for a, b in ((whole[0], part[0]), (part[1], whole[1])) if a < b]
    )
    return [Piece(to_fraction(a), to_fraction(b), status) for a, b in spans]


def _traced(tracer: Tracer, t: fmpq, last: fmpq) -> Iterator[_Segment]:
    """Yield the segments. If x keeps its direction, the last is yielded again, extended."""
    if t == last:
        u = tracer.around(t, plain_answer(tracer.family.problem_at(t))).point(t)
        yield _Segment(t, u, t, u)
    previous = None
    while t < last:
        stretch = tracer.after(t, last)
        end, line = min(stretch.high or last, last), line_of(stretch, tracer.family.n)
        joins = previous and not any(
            any(combine((1, a), (-1, b)).scaled) for a, b in zip(line, previous, strict=True)
        )
        if not joins:
            start, first = t, stretch.point(t)
        yield _Segment(start, first, end, stretch.point(end))
        t, previous = end, line


def _proved(repaired: RepairedFamily, segment: _Segment, before: set[Key]) -> Piece:
    """Every KKT condition but complementarity is linear in t, so it holds between the two ends.

    Complementarity does too, if each side that has a dual at either end is active at both.
    """
    family = repaired.family
    n, (start, first, end, last) = family.n, segment
    certificates = _certificate(repaired, start, first), _certificate(repaired, end, last)
    slacks = zip(
        family.slacks(start, first[:n]).scaled, family.slacks(end, last[:n]).scaled, strict=True
    )
    active: list[Key] = []
    for i, (side, pair) in enumerate(zip(family.sides, slacks, strict=True), n):
        duals = first.scaled[i], last.scaled[i]
        if (any(pair) and any(duals)) or (min(duals) < 0 and not side.fixed):
            raise VerificationError(
                "complementarity", f"the ends of the piece from t = {brief(start)} disagree"
            )
        if not any(pair):
            active += [
                family.key(side.k, sign) for sign in ((-1, 1) if side.fixed else (side.sign,))
            ]
    slope = reduced(combine((1 / (span := (end - start) or ONE), last[:n]), (-1 / span, first[:n])))
    x = Affine(reduced(combine((1, first[:n]), (-start, slope))), slope)
    changes = (
        tuple(key for key in active if key not in before),
        tuple(sorted(before - set(active))),
    )
    return Piece(
        to_fraction(start),
        to_fraction(end),
        Status.OPTIMAL,
        x,
        quadratic_of(family, x),
        tuple(active),
        *changes,
        certificates,
    )


def _certificate(repaired: RepairedFamily, t: fmpq, u: Vector) -> Result:
    family = repaired.family
    n, m, problem = family.n, family.start.m, family.problem_at(t)
    signed = Vector(
        (v * side.sign for v, side in zip(u.scaled[n:], family.sides, strict=True)), u.denominator
    )
    duals = spread(signed, [side.k for side in family.sides], m + n)
    objective = to_fraction(family.objective(t, u[:n]))
    result = Result(Status.OPTIMAL, u[:n], objective, duals[:m], duals[m:], route="path")
    verify(problem, result)
    return result.described(_labels=labels(problem), repair=repaired.at(t, problem))


def _parameter(t: Any) -> fmpq:
    if not 0 <= (value := finite(t)) <= 1:
        raise InputError(f"t must lie between 0 and 1, not at {brief(value)}")
    return value
