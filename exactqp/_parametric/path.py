"""The exact answer for every t from 0 to 1."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from flint import fmpq

from .._display.presentable import Presentable, Table, plain
from .._display.terms import linear_sum, listed
from .._intake.problem import Problem, as_problem, labels
from .._linalg import combine, reduced, spread
from .._records.errors import InputError, VerificationError
from .._records.numbers import ONE, ZERO, brief, finite, to_fraction
from .._records.vector import Vector
from .._results.result import Result, Status
from .._runtime.clock import running
from .._solve import solve
from .._solve.routes import plain_answer
from .._verify import verify
from .family import Family, Key
from .tracer import Stretch, Tracer

_MOST_ENTRIES_SHOWN = 4


class Affine(NamedTuple):
    """constant + t × slope."""

    constant: Vector
    slope: Vector

    def __call__(self, t: Any) -> Vector:
        return reduced(combine((1, self.constant), (finite(t), self.slope)))


class Quadratic(NamedTuple):
    """constant + linear × t + quadratic × t²."""

    constant: Fraction
    linear: Fraction
    quadratic: Fraction

    def __call__(self, t: Any) -> Fraction:
        t = to_fraction(finite(t))
        return self.constant + t * (self.linear + t * self.quadratic)  # type: ignore[no-any-return]


@dataclass(frozen=True)
class Piece:
    """An optimal piece holds from `start` to `end`, both included, and has their `certificates`.

    Any other leaves out the ends that it shares with a better one. `tight` lists the limits that
    are tight throughout; `enters` and `leaves` say how that differs from the piece before.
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


class Path(Presentable):
    """`pieces` cover [0, 1] in order, and meet at the `breakpoints`."""

    def __init__(self, family: Family, gaps: list[Piece], segments: list[_Segment]) -> None:
        self._family, self._segments = family, segments
        self._ends = [segment.end for segment in segments]
        self.pieces = sorted(
            [*gaps, *_proved(family, segments)], key=lambda piece: (piece.start, piece.end)
        )
        self.breakpoints = list(
            dict.fromkeys(t for piece in self.pieces for t in (piece.start, piece.end))
        )

    def problem_at(self, t: Any) -> Problem:
        """(1 − t) × start + t × end."""
        return self._family.problem_at(_parameter(t))

    def at(self, t: Any) -> Result:
        """A checked answer. Where x jumps, it is the x from the left."""
        t, family = _parameter(t), self._family
        k = bisect_left(self._ends, t)
        if k == len(self._segments) or t < self._segments[k].start:
            return solve(family.problem_at(t))
        return _certificate(family, t, self._segments[k].point(t))

    def __repr__(self) -> str:
        return f"<Path of {len(self.pieces):,} pieces>"

    def to_json(self) -> dict[str, Any]:
        pieces = [
            {k: v for k, v in vars(piece).items() if k != "certificates"} for piece in self.pieces
        ]
        return plain({"breakpoints": self.breakpoints, "pieces": pieces})  # type: ignore[no-any-return]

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
                    *[x] * shows_x,
                )
            )
        columns = ("from", "to", "status", "enters", "leaves", "objective", *["x"] * shows_x)
        return [Table("" if shows_x else "The JSON has each piece's x too", columns, rows)]


def parametric(
    start: Problem, end: Problem, *, progress: Callable[[str], None] | None = None
) -> Path:
    """Solve (1 − t) × start + t × end for every t in [0, 1]. The two must share P and C."""
    family = Family(as_problem(start), as_problem(end))
    tracer = Tracer(family, ONE)
    with running(None, progress):
        ends = [plain_answer(family.problem_at(t)).status for t in (ZERO, ONE)]
        if Status.NONCONVEX in ends:
            return Path(family, [Piece(Fraction(0), Fraction(1), Status.NONCONVEX)], [])
        # The t that are feasible form an interval, and so do those with no descending ray.
        feasible: Any = tracer.feasible_range() if Status.INFEASIBLE in ends else (ZERO, ONE)
        solvable = feasible
        if feasible and set(ends) != {Status.OPTIMAL}:
            bounded: Any = tracer.bounded_range() or (ONE, ZERO)
            solvable = max(feasible[0], bounded[0]), min(feasible[1], bounded[1])
            solvable = solvable if solvable[0] <= solvable[1] else None
        gaps = _outside((ZERO, ONE), feasible, Status.INFEASIBLE) + _outside(
            feasible, solvable, Status.UNBOUNDED
        )
        return Path(family, gaps, _segments(tracer, *solvable) if solvable else [])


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


def _segments(tracer: Tracer, t: fmpq, last: fmpq) -> list[_Segment]:
    """Stretches along which x goes straight on are joined, whatever the duals do."""
    if t == last:
        u = tracer.around(t, plain_answer(tracer.family.problem_at(t))).point(t)
        return [_Segment(t, u, t, u)]
    segments: list[_Segment] = []
    previous = None
    while t < last:
        stretch = tracer.after(t, last)
        end, line = min(stretch.high or last, last), line_of(stretch, tracer.family.n)
        joins = previous and not any(
            any(combine((1, a), (-1, b)).scaled) for a, b in zip(line, previous, strict=True)
        )
        start, first = segments.pop()[:2] if joins else (t, stretch.point(t))
        segments.append(_Segment(start, first, end, stretch.point(end)))
        t, previous = end, line
    return segments


def _proved(family: Family, segments: list[_Segment]) -> Iterator[Piece]:
    """Every KKT condition but complementarity is linear in t, so it holds between the two ends.

    Complementarity does too, if each side that has a dual at either end is tight at both.
    """
    n, before = family.n, set[Key]()
    for start, first, end, last in segments:
        certificates = _certificate(family, start, first), _certificate(family, end, last)
        slacks = zip(
            family.slacks(start, first[:n]).scaled, family.slacks(end, last[:n]).scaled, strict=True
        )
        tight: list[Key] = []
        for i, (side, pair) in enumerate(zip(family.sides, slacks, strict=True), n):
            duals = first.scaled[i], last.scaled[i]
            if (any(pair) and any(duals)) or (min(duals) < 0 and not side.fixed):
                raise VerificationError(
                    "complementarity", f"the ends of the piece from t = {brief(start)} disagree"
                )
            if not any(pair):
                tight += [
                    family.key(side.k, sign) for sign in ((-1, 1) if side.fixed else (side.sign,))
                ]
        slope = reduced(
            combine((1 / (span := (end - start) or ONE), last[:n]), (-1 / span, first[:n]))
        )
        x = Affine(reduced(combine((1, first[:n]), (-start, slope))), slope)
        changes = (
            tuple(key for key in tight if key not in before),
            tuple(sorted(before - set(tight))),
        )
        yield Piece(
            to_fraction(start),
            to_fraction(end),
            Status.OPTIMAL,
            x,
            quadratic_of(family, x),
            tuple(tight),
            *changes,
            certificates,
        )
        before = set(tight)


def _certificate(family: Family, t: fmpq, u: Vector) -> Result:
    n, m, problem = family.n, family.start.m, family.problem_at(t)
    signed = Vector(
        (v * side.sign for v, side in zip(u.scaled[n:], family.sides, strict=True)), u.denominator
    )
    duals = spread(signed, [side.k for side in family.sides], m + n)
    objective = to_fraction(family.objective(t, u[:n]))
    result = Result(Status.OPTIMAL, u[:n], objective, duals[:m], duals[m:], route="path")
    verify(problem, result)
    return result.described(_labels=labels(problem))


def _parameter(t: Any) -> fmpq:
    if not 0 <= (value := finite(t)) <= 1:
        raise InputError(f"t must lie between 0 and 1, not at {brief(value)}")
    return value
