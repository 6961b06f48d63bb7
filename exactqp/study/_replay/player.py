"""Follow a log's steps in exact arithmetic.

A rounded run cannot see a true tie, or a margin below its own rounding. Such a decision is noted
as a close call. The play then takes the log's word until the next addition, and checks that the
working set there is an S-pair to within rounding.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ..._core.decimals import brief, to_decimal
from ..._core.errors import InputError
from ..._core.numbers import ZERO, finite, to_fraction
from ..._core.pickling import public
from ..._linalg import rank
from ..._methods.dual.arithmetic.exact_array import ExactArray
from ..._methods.dual.arithmetic.rational import RationalArithmetic
from ..._methods.dual.exact import require_definite
from ..._methods.dual.loop import entering_sign, purge, take_step
from ..._model.lq import ExactLQ, Layout
from ..._model.steps import Kind, Record, Step
from ...rules import Ties
from .conditioning import Conditioning
from .logs import Entry


@public()
class CloseCall(NamedTuple):
    """A decision that exact arithmetic takes otherwise. `kind` is "tie" or "rounding"."""

    step: int
    invariant: str
    why: str
    margin: Fraction
    kind: str


class Fault(Exception):
    """`margin` is how far the decision was from being legal, and `scale` the size of its terms."""

    def __init__(
        self,
        invariant: str,
        why: str,
        legal: list[str],
        margin: Fraction | None = None,
        scale: Any = None,
    ) -> None:
        self.invariant, self.why, self.legal, self.margin, self.scale = (
            invariant,
            why,
            legal,
            margin,
            scale,
        )


class Player:
    at: Record
    arithmetic: RationalArithmetic
    conditioning: Conditioning

    def __init__(
        self, layout: Layout, first_row: int, tolerance: Fraction, rounding: Fraction
    ) -> None:
        self.lq, self.first_row, self.tolerance = ExactLQ.of(layout), first_row, tolerance
        self.pending: Step | None = None  # the last removal on the way to adding its p
        self.early: int | None = None  # a row that t₁ = t₂ has already brought in
        self.ended, self.rounding, self.number = "", rounding, 0
        self.close_calls: list[CloseCall] = []
        self.trusted: list[int] | None = None  # the log's working set, while its word is taken
        self.seen: dict[frozenset[int], int] = {}
        # The largest entry of x so far, whose rounding a run carries along.
        self.reach = Fraction(0)
        self.norms = [
            to_fraction(max(map(abs, row.values()), default=ZERO)) for row in self.lq.B.rows
        ]

    def play(self, entry: Entry, later: list[Entry], number: int) -> None:
        self.number = number
        if self.trusted is None or entry.action == "start":
            try:
                self._play(entry, later)
            except Fault as fault:
                self._note_or_raise(fault, midway=entry.action in ("add", "remove"))
                self.trusted = list(self.at.working_set)
        if self.trusted is not None:
            self._follow(entry)
        self.reach = max([self.reach, *map(abs, self.at.x)])
        rows = frozenset(self.at.working_set)
        if (
            entry.action == "add"
            and not self.ended
            and (first := self.seen.setdefault(rows, number)) != number
        ):
            why = f"the working set of step {first} recurs, so the run cycles"
            raise Fault("strict_progress", why, ["a tolerance that lets a tie stand"], Fraction(0))

    def _note_or_raise(self, fault: Fault, midway: bool = False) -> None:
        """Record a close call if the margin is within rounding, and otherwise raise the fault.

        A step `midway` through the run gets more room on an ill-conditioned problem.
        """
        if fault.margin is None or not fault.scale:
            raise fault
        allowed = self.rounding * fault.scale
        if fault.margin > allowed and not (
            midway and fault.margin <= allowed * self.conditioning.excess()
        ):
            raise fault
        kind = "rounding" if fault.margin else "tie"
        self.close_calls.append(
            CloseCall(self.number, fault.invariant, fault.why, fault.margin, kind)
        )

    def _follow(self, entry: Entry) -> None:
        rows = self.trusted or []
        if entry.action == "remove":
            self._require_removable(entry.rows[0], rows)
            rows.remove(entry.rows[0])
            return
        if entry.action == "add":
            rows = [*rows, entry.rows[0]]
        self._settle(rows)
        if entry.action == "add":
            self._compare(
                entry._replace(figures={k: v for k, v in entry.figures.items() if k == "x"}),
                Fraction(0),
            )
        else:
            self.ended = self.ending(entry)

    def _settle(self, rows: list[int]) -> None:
        """Go on from the S-pair of these rows, if they have one to within rounding."""
        if rank([self.lq.B.rows[i] for i in rows]) < len(rows):
            why = f"row {self._name(rows[-1])} depends on the working set"
            raise Fault("row_rank", why, ["a removal first"])
        self.at, self.pending, self.trusted = self.arithmetic.minimise(tuple(rows)), None, None
        y = list(self.at.y)
        for k, i in enumerate(rows):
            if y[k] < 0 and not self.lq.equality[i]:
                if -y[k] > self.rounding * self._multiplier_scale(i):
                    why = f"row {self._name(i)} is left with the multiplier {brief(y[k])}"
                    raise Fault("dual_feasible", why, [f"remove {self._name(i)} first"], -y[k])
                y[k] = Fraction(0)
        self.at = self.at._replace(y=ExactArray.holding(y))

    def _slack_margin(self, p: int) -> tuple[Fraction, Fraction]:
        terms = self.norms[p] * len(self.lq.B.rows[p]) * self.reach + abs(self.lq.b[p])
        return abs(self.arithmetic.slack(p, self.at.x)), terms

    def _multiplier_scale(self, j: int) -> Fraction:
        """The multiplier of row j whose term would equal the largest term of the gradient."""
        terms = (
            abs(y) * self.norms[i] for i, y in zip(self.at.working_set, self.at.y, strict=True)
        )
        return max([*terms, *map(abs, self.lq.a)]) / self.norms[j]

    def _require_removable(self, j: int, rows: Sequence[int]) -> None:
        if j not in rows or self.lq.equality[j]:
            why = f"row {self._name(j)} is not an inequality of the working set"
            raise self._fault("step_length", why)

    def _play(self, entry: Entry, later: list[Entry]) -> None:
        if entry.action == "start":
            self._start(entry)
        elif self.ended:
            raise Fault("row_violated", f"the run has already ended: {self.ended}", ["stop"])
        elif entry.action == "add":
            self._add(entry.rows[0], entry)
        elif entry.action == "remove":
            goal = next((e.rows[0] for e in later if e.action != "remove" and e.rows), None)
            self._remove(entry.rows[0], goal if entry.entering is None else entry.entering, entry)
        else:
            self.ended = self.ending(entry)

    def ending(self, entry: Entry | None = None) -> str:
        if self.ended:
            return self.ended
        if self.trusted is not None:
            self._settle(self.trusted)
        violated, claimed = self._violated(), entry.action if entry else None
        if not violated and claimed != "infeasible":
            return "optimal"
        suspects = [p for p in violated if not entry or not entry.rows or p == entry.rows[0]]
        if claimed != "optimal" and any(self._step(p).kind == Kind.INFEASIBLE for p in suspects):
            return "infeasible"
        if claimed == "infeasible":
            margin = (
                self._slack_margin(entry.rows[0])[0]
                if entry and entry.rows and not suspects
                else None
            )
            raise self._fault(
                "exchange", "no Farkas weights exist here: Lemma 3.1 does not apply", None, margin
            )
        worst = max(violated, key=lambda p: Fraction(*self._slack_margin(p)))
        why = f"the run stops while row {self._name(worst)} is violated"
        self._note_or_raise(self._fault("row_violated", why, None, *self._slack_margin(worst)))
        return "optimal"

    def _start(self, entry: Entry) -> None:
        lq = self.lq.regularised(finite(entry.figures.get("epsilon", 0)))
        require_definite(lq.A, "a replay")
        self.arithmetic, self.pending, self.ended = RationalArithmetic(lq), None, ""
        self.trusted, self.seen, self.conditioning = None, {}, Conditioning(lq)
        if rank([lq.B.rows[i] for i in entry.rows]) < len(entry.rows):
            raise Fault("row_rank", "the starting rows are dependent", ["an independent subset"])
        self.at = self.arithmetic.minimise(entry.rows)
        for i, y in zip(entry.rows, self.at.y, strict=True):
            if y < 0 and not lq.equality[i]:
                why = f"row {self._name(i)} starts with the multiplier {brief(y)}"
                raise Fault("dual_feasible", why, [f"a start without row {self._name(i)}"])
        self._compare(entry, Fraction(0))

    def _add(self, p: int, entry: Entry) -> None:
        if p == self.early:
            self.early = None
            return self._compare(entry, Fraction(0))
        if p in self.at.working_set:
            raise self._fault("row_rank", f"row {self._name(p)} is already in the working set")
        slack = self.arithmetic.slack(p, self.at.x)
        # Many codes take in every equality first, whether it is violated or not.
        if p not in self._violated() and (self.pending or not self.lq.equality[p]):
            why = f"row {self._name(p)} is not violated: its slack is {brief(slack)}"
            if self.pending:
                raise self._fault(
                    "row_violated", f"row {self._name(self.pending.p)} must be added first"
                )
            raise self._fault("row_violated", why, None, *self._slack_margin(p))
        step = self._step(p, taken=True)
        if step.kind == Kind.DROP:
            why = f"t₁ = {brief(step.t1)} < t₂ = {brief(step.t2)}: a multiplier would turn negative"
            j = step.ties[0]
            scale = self._multiplier_scale(j) / step.r[self.at.working_set.index(j)]
            raise self._fault("step_length", why, p, step.t2 - step.t1, scale)
        if step.kind != Kind.ADD:
            raise self._fault("row_rank", f"row {self._name(p)} depends on the working set", p)
        self.at, self.pending = step, None
        return self._compare(entry, step.t)

    def _remove(self, j: int, goal: int | None, entry: Entry) -> None:
        self._require_removable(j, self.at.working_set)
        if not (y := self.at.y[k := self.at.working_set.index(j)]):
            self.at = purge(self.arithmetic, self.at, j)
            return self._compare(entry, Fraction(0))
        violated = self._violated()
        candidates = [p for p in violated if goal in (None, p) or self.pending]
        if not candidates:
            why = "no row" if goal is None else f"row {self._name(goal)}, the next to enter, not"
            margins = [(y, self._multiplier_scale(j))] + (
                [] if goal is None else [self._slack_margin(goal)]
            )
            margin = min(margins, key=lambda pair: pair[0] and pair[0] / pair[1])
            raise self._fault(
                "row_violated", f"a row is removed with {why} violated", None, *margin
            )
        for p in candidates:
            step = self._step(p, j, taken=True)
            if j in step.ties and step.t == step.t1:
                self.at, self.pending = step, step
                if step.kind == Kind.ADD:
                    self.at, self.pending, self.early = purge(self.arithmetic, step, j), None, p
                return self._compare(entry, step.t)
        bounds = f"t₁ = {brief(step.t1)}, t₂ = {brief(step.t2)}"
        why = f"the multiplier of row {self._name(j)} does not reach zero ({bounds})"
        raise self._fault(
            "step_length",
            why,
            p if len(candidates) == 1 else None,
            min(y, y - step.t * step.r[k]),
            self._multiplier_scale(j),
        )

    def _violated(self) -> list[int]:
        if self.pending:
            return [self.pending.p]
        return self.arithmetic.inspect(self.at).violated.tolist()  # type: ignore[no-any-return]

    def _step(self, p: int, preferred: int | None = None, taken: bool = False) -> Step:
        sign, yp = entering_sign(self.arithmetic, self.at, p), Fraction(0)
        if self.pending:
            sign, yp = self.pending.sign, self.pending.yp

        def leaving(ties: Ties) -> int:
            return next((j for j in ties.rows if j == preferred), ties.rows[0])

        step = take_step(self.arithmetic, self.at, p, sign, yp, leaving)
        if taken and step.kind in (Kind.ADD, Kind.DROP):
            self.conditioning.note((*self.at.working_set, p))
        return step

    def _fault(
        self,
        invariant: str,
        why: str,
        p: int | None = None,
        margin: Fraction | None = None,
        scale: Any = None,
    ) -> Fault:
        violated = self._violated()
        moves = [move for row in ([p] if p in violated else violated) for move in self._moves(row)]
        return Fault(invariant, why, moves or ["stop: the point is optimal"], margin, scale)

    def _moves(self, p: int) -> list[str]:
        step, name = self._step(p), self._name(p)
        if step.kind == Kind.INFEASIBLE:
            return [f"stop: row {name} shows infeasibility"]
        if step.kind == Kind.ADD:
            return [f"add {name} (t = {brief(step.t)})"]
        return [f"remove {self._name(j)} for {name} (t = {brief(step.t)})" for j in step.ties]

    def _compare(self, entry: Entry, t: Fraction) -> None:
        at = self.at
        y = list(at.y)
        logged_y = entry.figures.get("y")
        if hasattr(logged_y, "__len__") and len(logged_y) != len(y):  # type: ignore[arg-type]
            y = [Fraction(0)] * len(self.lq.b)
            for i, value in zip(at.working_set, at.y, strict=True):
                y[i] = value
            if self.pending:
                y[self.pending.p] = self.pending.yp * self.pending.sign
        exact = {"t": ("step_length", [t]), "x": ("stationarity", at.x), "y": ("stationarity", y)}
        if self.early is not None:
            del exact["y"]  # the log has yet to add that row
        for name, (invariant, values) in exact.items():
            if name in entry.figures:
                self._compare_figure(name, invariant, values, entry.figures[name])

    def _compare_figure(self, name: str, invariant: str, values: Any, figure: Any) -> None:
        logged = np.atleast_1d(np.array(figure, dtype=object))
        if logged.shape != (len(values),):
            raise InputError(f"a logged {name} has {logged.size} entries, not {len(values)}")
        # A value that is zero, or as good as zero, is judged by its neighbours in the step.
        neighbours = max(map(abs, [*self.at.x, *self.at.y, self.reach])) or 1
        scale = max(map(abs, values), default=0)
        scale = scale if scale > self.rounding * neighbours else max(neighbours, 1)
        for k, (mine, theirs) in enumerate(zip(values, logged, strict=True)):
            said = str(theirs).strip("+-").lower() if isinstance(theirs, str | float) else ""
            gap = None if said in ("nan", "inf") else abs(to_fraction(finite(theirs)) - mine)
            if gap is None or gap > self.tolerance * scale:
                label = name if name == "t" else f"{name}[{k}]"
                shown = said if gap is None else to_decimal(theirs, 9)
                why = f"the row is legal, but {label} is logged as {shown}"
                legal = [f"{label} = {brief(mine, 30)}"]
                allowed = self.rounding * scale * self.conditioning.excess()
                if gap is None or gap > allowed or self.conditioning.excess() == 1:
                    # With no scale the fault is final. The step has been taken, so it must be.
                    raise Fault(invariant, why, legal, gap)
                return self._note_or_raise(Fault(invariant, why, legal, gap, scale), midway=True)
        return None

    def _name(self, row: int) -> int:
        return row + self.first_row
