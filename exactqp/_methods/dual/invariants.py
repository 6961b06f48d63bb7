"""The thirteen invariants, recomputed from the problem's data and the records alone.

Nothing here calls the loop or an arithmetic. The same code checks an exact run and measures a
rounded one, whose numbers it takes at their exact values.
"""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import Any

from flint import fmpq

from ..._core.decimals import brief
from ..._core.errors import InvariantError
from ..._core.numbers import ONE, ZERO, exact, finite, to_fraction
from ..._core.vector import Vector
from ..._linalg import RowRanks, combine, dot, spread
from ..._model.lq import ExactLQ
from ..._model.steps import Kind, Record, Start, Step
from .claims import Breach, Breaches, at_least, equal, equal_vectors, require

LEMMAS = {
    "row_rank": "definitions, Lemma 3",
    "working_set_tight": "definitions",
    "stationarity": "definitions, Lemma 1",
    "dual_feasible": "definitions",
    "row_violated": "V-triple",
    "directions": "Lemma 1",
    "positive_curvature": "Lemma 2",
    "step_length": "Lemmas 2 and 3",
    "infeasibility_decreases": "Lemma 2.1",
    "objective_monotone": "Lemma 2.2",
    "exchange": "Lemma 3",
    "removals_bounded": "termination",
    "strict_progress": "termination",
}


@dataclass
class _State:
    """A record's point, with all that follows from it."""

    lq: ExactLQ
    rows: tuple[int, ...]
    x: Vector
    y: Vector
    pending: tuple[int, int] | None  # (p, sign) at a V-triple
    yp: fmpq

    @cached_property
    def Ax(self) -> Vector:
        return self.lq.A @ self.x

    @cached_property
    def Bx(self) -> Vector:
        return self.lq.B @ self.x

    @cached_property
    def f(self) -> fmpq:
        return dot(self.x, self.Ax) / 2 - dot(self.lq.a, self.x)

    def g(self, p: int, sign: int) -> fmpq:
        return (self.Bx.rational(p) + self.lq.b.rational(p)) * sign

    def combination(self, weights: Vector) -> Vector:
        """B_𝓑ᵀ weights."""
        return self.lq.B.T @ spread(weights, self.rows, len(self.lq.b))

    def normal(self, p: int, sign: int) -> Vector:
        return Vector.of(self.lq.B.rows[p].get(j, ZERO) * sign for j in range(self.lq.A.width))


class Monitor:
    """Feed it the records of a run, in order. `counts` says how often each check has run."""

    def __init__(self, lq: ExactLQ) -> None:
        self._unregularised = lq
        self._ranks = RowRanks(lq.B)
        self.counts: Counter[str] = Counter()
        self._independent: set[int] = set()

    def check(self, record: Record) -> None:
        for name, breaches in self.examine(record).items():
            for claim, _, values in breaches:
                public = {
                    k: to_fraction(v) if isinstance(v, fmpq) else v for k, v in values.items()
                }
                shown = ", ".join(f"{key} = {_show(value)}" for key, value in public.items())
                number = record.number if isinstance(record, Step) else 0
                raise InvariantError(name, LEMMAS[name], number, f"{claim}, but {shown}", public)

    def examine(self, record: Record) -> dict[str, list[Breach]]:
        """Each invariant that applies to this record, with its breaches."""
        if len(record.y) != len(record.working_set):
            sizes = {"|y|": len(record.y), "|𝓑|": len(record.working_set)}
            return {"stationarity": [Breach("each working row has a multiplier", ONE, sizes)]}
        checks = self._start(record) if isinstance(record, Start) else self._step(record)
        found = {name: list(checks[name]) for name in LEMMAS if name in checks}
        self.counts.update(found.keys())
        return found

    def _start(self, start: Start) -> dict[str, Breaches]:
        lq = self._unregularised.regularised(finite(start.epsilon))
        now = _State(lq, start.working_set, Vector.of(start.x), Vector.of(start.y), None, ZERO)
        self._now = self._pair = now
        self._seen = {frozenset(now.rows)}
        self._removals = 0
        value = equal("f is the objective at x", f=finite(start.f), recomputed=now.f)
        return self._state(now) | {"objective_monotone": value}

    def _step(self, step: Step) -> dict[str, Breaches]:
        before = self._now
        if step.kind == Kind.PURGE:
            pending = before.pending
        else:
            pending = (step.p, step.sign) if step.kind in (Kind.DROP, Kind.EXCHANGE) else None
        x, y, yp = Vector.of(step.x), Vector.of(step.y), finite(step.yp) if pending else ZERO
        self._now = now = _State(before.lq, step.working_set, x, y, pending, yp)
        checks = self._state(now)
        checks |= {"removals_bounded": self._removals_bounded(step)}
        checks |= {"strict_progress": self._strict_progress(step, now)}
        if step.kind == Kind.PURGE:
            value = equal("a purge keeps f", f=finite(step.f), before=before.f)
            return checks | {"step_length": _purged(step, before, now), "objective_monotone": value}
        if (len(step.z), len(step.r)) != (len(x), len(before.rows)):
            sizes = {"|z|": len(step.z), "|r|": len(step.r)}
            return checks | {"directions": require("z fits x, and r fits 𝓑", False, **sizes)}
        move = _Move(step, before, now)
        return checks | {name: getattr(move, name)() for name in LEMMAS if hasattr(move, name)}

    def _state(self, now: _State) -> dict[str, Breaches]:
        return {
            "row_rank": self._row_rank(now),
            "working_set_tight": _working_set_tight(now),
            "stationarity": _stationarity(now),
            "dual_feasible": _dual_feasible(now),
        }

    def _row_rank(self, now: _State) -> Breaches:
        rows = [*now.rows, *(now.pending or ())[:1]]
        if len(set(rows)) == len(rows) and self._independent.issuperset(rows):
            return
        found = self._ranks.of(rows)
        yield from require("the rows are independent", found == len(rows), rows=rows, rank=found)
        self._independent = set(rows) if found == len(rows) else set()

    def _removals_bounded(self, step: Step) -> Breaches:
        self._removals += step.removed is not None
        removals, size = self._removals, len(self._pair.rows)
        claim = "at most |𝓑| rows leave between two S-pairs"
        yield from require(claim, removals <= size, removals=removals, size=size)

    def _strict_progress(self, step: Step, now: _State) -> Breaches:
        f, last = now.f, self._pair.f
        if step.kind != Kind.ADD:
            yield from at_least("f stays above that of the last S-pair", f=f, last=last)
            return
        yield from require("f rises strictly between S-pairs", f > last, f=f, last=last)
        rows = frozenset(now.rows)
        yield from require("no working set recurs", rows not in self._seen, rows=sorted(rows))
        self._seen.add(rows)
        self._pair, self._removals = now, 0


def _working_set_tight(now: _State) -> Breaches:
    minus_b = combine((-1, now.lq.b.take(now.rows)))
    return equal_vectors("g_𝓑(x) = 0", Bx=now.Bx.take(now.rows), minus_b=minus_b)


def _stationarity(now: _State) -> Breaches:
    terms = [(ONE, now.lq.a), (ONE, now.combination(now.y))]
    if now.pending:
        terms.append((now.yp, now.normal(*now.pending)))
    return equal_vectors("Ax = a + B_𝓑ᵀy + bᵖyᵖ", Ax=now.Ax, right=combine(*terms))


def _dual_feasible(now: _State) -> Breaches:
    yield from at_least("yᵖ ≥ 0", yp=now.yp, zero=ZERO)
    for k, i in enumerate(now.rows):
        if now.y.scaled[k] < 0 and not now.lq.equality[i]:
            yield from at_least(f"row {i} has y ≥ 0", y=now.y.rational(k), zero=ZERO)


def _purged(step: Step, before: _State, now: _State) -> Breaches:
    idle = [i for i, y in zip(before.rows, before.y.scaled, strict=True) if not y]
    legal = step.removed in idle and not before.lq.equality[step.removed]
    yield from require("a purged inequality has y = 0", legal, removed=step.removed, idle=idle)
    kept = tuple(i for i in before.rows if i != step.removed)
    yield from require("only that row leaves", now.rows == kept, rows=now.rows, expected=kept)
    yield from equal_vectors("a purge keeps x", x=now.x, before=before.x)


class _Move:
    """The invariants that speak of a step's directions and length."""

    def __init__(self, step: Step, before: _State, now: _State) -> None:
        self.step, self.before, self.now = step, before, now
        self.z, self.r, self.t = Vector.of(step.z), Vector.of(step.r), finite(step.t)
        self.bp = before.normal(step.p, step.sign)
        self.Az, self.Br = before.lq.A @ self.z, before.combination(self.r)
        self.curvature = dot(self.bp, self.z)
        self.g_before, self.g_now = before.g(step.p, step.sign), now.g(step.p, step.sign)
        self.dependent = step.kind in (Kind.EXCHANGE, Kind.INFEASIBLE)

    def row_violated(self) -> Breaches:
        step, entering = self.step, (self.step.p, self.step.sign)
        legal = step.sign == 1 or (step.sign == -1 and self.before.lq.equality[step.p])
        yield from require("only an equality enters negated", legal, sign=step.sign)
        same = self.before.pending in (None, entering)
        yield from require("p stays until it is added", same, p=step.p, was=self.before.pending)
        yield from require("gᵖ < 0 before the step", self.g_before < 0, gp=self.g_before)
        if step.kind == Kind.ADD:
            yield from equal("gᵖ = 0 once p is added", gp=self.g_now, zero=ZERO)
        else:
            yield from require("gᵖ < 0 until p is added", self.g_now < 0, gp=self.g_now)

    def directions(self) -> Breaches:
        left = combine((1, self.Az), (1, self.Br))
        yield from equal_vectors("Az + B_𝓑ᵀr = bᵖ", left=left, bp=self.bp)
        Bz = self.before.lq.B.times_in_rows(self.z, self.before.rows)
        yield from equal_vectors("B_𝓑z = 0", Bz=Bz, zero=Vector.zeros(len(Bz)))

    def positive_curvature(self) -> Breaches:
        # With Lemma 1, z = 0 shows that bᵖ = rᵀB_𝓑, and bᵖz > 0 shows that it is no such thing.
        yield from equal("bᵖz = zᵀAz", bpz=self.curvature, zAz=dot(self.z, self.Az))
        if self.dependent:
            yield from equal_vectors("z = 0", z=self.z, zero=Vector.zeros(len(self.z)))
        else:
            yield from require("bᵖz > 0", self.curvature > 0, bpz=self.curvature)

    def step_length(self) -> Breaches:
        step, before, t = self.step, self.before, self.t
        t1, ties = self._first_ratio()
        t2 = -self.g_before / self.curvature if self.curvature > 0 else inf
        yield from equal("t₁ is the least ratio", t1=exact(step.t1), least=t1)
        yield from equal("t₂ = −gᵖ/bᵖz", t2=exact(step.t2), recomputed=t2)
        shortest = min((bound for bound in (t1, t2) if bound is not inf), default=ZERO)
        yield from equal("t = min(t₁, t₂)", t=t, minimum=shortest)
        yield from at_least("t ≥ 0", t=t, zero=ZERO)
        yield from require("the ties attain t₁", step.ties == ties, ties=step.ties, expected=ties)
        if t2 is inf:
            kind = Kind.INFEASIBLE if t1 is inf else Kind.EXCHANGE
        else:
            kind = Kind.ADD if shortest == t2 else Kind.DROP
        yield from require(f"this step is: {kind}", step.kind == kind, kind=step.kind)
        leaves = kind in (Kind.DROP, Kind.EXCHANGE)
        legal = step.removed in ties if leaves else step.removed is None
        yield from require("the removed row attains t₁", legal, removed=step.removed, ties=ties)
        added = (step.p,) if kind == Kind.ADD else ()
        rows = tuple(i for i in before.rows if i != step.removed) + added
        yield from require("𝓑 follows suit", self.now.rows == rows, rows=self.now.rows, due=rows)
        yield from equal_vectors(
            "x = v + tz", x=self.now.x, due=combine((1, before.x), (t, self.z))
        )
        yield from equal("yᵖ grows by t", yp=finite(step.yp), due=before.yp + t)

    def _first_ratio(self) -> tuple[Any, tuple[int, ...]]:
        before, r = self.before, self.r
        ratios = {
            i: fmpq(before.y.scaled[k]) / r.scaled[k]
            for k, i in enumerate(before.rows)
            if r.scaled[k] > 0 and not before.lq.equality[i]
        }
        if not ratios:
            return inf, ()
        least = min(ratios.values())
        ties = tuple(i for i, ratio in ratios.items() if ratio == least)
        return least * r.denominator / before.y.denominator, ties

    def infeasibility_decreases(self) -> Breaches:
        due = self.g_before + self.t * self.curvature
        yield from equal("gᵖ rises by t bᵖz", gp=self.g_now, due=due)
        yield from at_least("gᵖ does not fall", gp=self.g_now, before=self.g_before)
        yield from equal("gᵖ is the slack at x", gp=finite(self.step.gp), recomputed=self.g_now)

    def objective_monotone(self) -> Breaches:
        f, before, t = self.now.f, self.before, self.t
        due = before.f + t * self.curvature * (t / 2 + before.yp)
        yield from equal("f rises by t bᵖz (t/2 + yᵖ)", f=f, due=due)
        yield from at_least("f does not fall", f=f, before=before.f)
        yield from equal("f is the objective at x", f=finite(self.step.f), recomputed=f)

    def exchange(self) -> Breaches:
        if not self.dependent:
            moves = any(self.z.scaled)
            yield from require("a dependent row needs Lemma 3", moves, kind=self.step.kind)
            return
        yield from equal_vectors("bᵖ = rᵀB_𝓑", bp=self.bp, combination=self.Br)
        yield from equal_vectors("x stays", x=self.now.x, before=self.before.x)
        first = self.before.pending is None
        yield from require("only the first step for p applies Lemma 3", first, p=self.step.p)


def _show(value: Any) -> str:
    return brief(value, 400) if hasattr(value, "denominator") else str(value)
