"""Redo another implementation's steps exactly, and name the first that breaks a lemma."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from .._display.presentable import Presentable, Table
from .._formats.files import decode, located, read_bytes
from .._intake.arguments import require_count
from .._intake.lq import ExactLQ, Layout
from .._intake.problem import Problem, as_problem
from .._linalg import rank
from .._method.arithmetic.rational import RationalArithmetic
from .._method.exact import require_definite
from .._method.invariants import LEMMAS
from .._method.loop import entering_sign, purge, take_step
from .._records.errors import InputError
from .._records.limits import require_dense_fit
from .._records.numbers import brief, finite, to_decimal, to_fraction
from .._records.steps import Kind, Record, Step, Trace
from ..rules import Ties
from .logs import Entry, entries, parse_log


@dataclass(frozen=True)
class Replay(Presentable):
    """`step` counts the log's entries from 1. It and the fields after it describe a fault."""

    ok: bool
    outcome: str
    step: int | None = None
    invariant: str | None = None
    lemma: str | None = None
    legal: list[str] = field(default_factory=list)

    def tables(self) -> list[Table]:
        if self.ok:
            return [Table("", (), [("verdict", "every step is legal"), ("outcome", self.outcome)])]
        verdict = f"step {self.step} breaks {self.invariant} ({self.lemma})"
        legal = "; ".join(self.legal[:12]) + "; …" * (len(self.legal) > 12)
        return [Table("", (), [("verdict", verdict), ("why", self.outcome), ("legal", legal)])]


class _Fault(Exception):
    """The invariant, what is wrong, and what would have been legal."""


def replay(problem: Problem, log: Any, *, first_row: int = 0, tolerance: float = 1e-6) -> Replay:
    """Check a log: a path, a Trace, or a list such as ["add 0", "remove 0", {"add": 1, "t": 0.5}].

    Rows are numbered from `first_row`. A logged t, x or y may be off by `tolerance`, relatively.
    """
    layout = Layout(as_problem(problem))
    require_dense_fit("the step-by-step exact method", layout.problem.n, len(layout))
    require_count("first_row", first_row)
    if isinstance(log, str | os.PathLike):
        with located(log):
            log = parse_log(decode(read_bytes(log)))
            steps = entries(log, layout, first_row)
    elif isinstance(log, Iterable):
        steps = entries(log, layout, first_row)
    else:
        raise InputError(f"a log is a path, a Trace or a list of steps, not a {type(log).__name__}")
    if not steps or steps[0].action != "start":
        steps, skipped = [Entry("start", (), {}), *steps], 1
    else:
        skipped = int(isinstance(log, Trace))
    player, number = _Player(layout, first_row, to_fraction(finite(tolerance))), 0
    try:
        for number, entry in enumerate(steps):
            player.play(entry, steps[number + 1 :])
        number += 1
        return Replay(True, player.ending())
    except _Fault as fault:
        invariant, why, legal = fault.args
        return Replay(False, why, number + 1 - skipped, invariant, LEMMAS[invariant], legal)


class _Player:
    at: Record
    arithmetic: RationalArithmetic

    def __init__(self, layout: Layout, first_row: int, tolerance: Fraction) -> None:
        self.lq, self.first_row, self.tolerance = ExactLQ.of(layout), first_row, tolerance
        self.pending: Step | None = None  # the last removal on the way to adding its p
        self.early: int | None = None  # a row that t₁ = t₂ has already brought in
        self.ended = ""

    def play(self, entry: Entry, later: list[Entry]) -> None:
        if entry.action == "start":
            self._start(entry)
        elif self.ended:
            raise _Fault("row_violated", f"the run has already ended: {self.ended}", ["stop"])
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
        violated, claimed = self._violated(), entry.action if entry else None
        if not violated and claimed != "infeasible":
            return "optimal"
        suspects = [p for p in violated if not entry or not entry.rows or p == entry.rows[0]]
        if claimed != "optimal" and any(self._step(p).kind == Kind.INFEASIBLE for p in suspects):
            return "infeasible"
        if claimed == "infeasible":
            raise self._fault("exchange", "no Farkas weights exist here: Lemma 3.1 does not apply")
        raise self._fault(
            "row_violated", f"the run stops while row {self._name(violated[0])} is violated"
        )

    def _start(self, entry: Entry) -> None:
        lq = self.lq.regularised(finite(entry.figures.get("epsilon", 0)))
        require_definite(lq.A, "a replay")
        self.arithmetic, self.pending, self.ended = RationalArithmetic(lq), None, ""
        if rank([lq.B.rows[i] for i in entry.rows]) < len(entry.rows):
            raise _Fault("row_rank", "the starting rows are dependent", ["an independent subset"])
        self.at = self.arithmetic.minimise(entry.rows)
        for i, y in zip(entry.rows, self.at.y, strict=True):
            if y < 0 and not lq.equality[i]:
                why = f"row {self._name(i)} starts with the multiplier {brief(y)}"
                raise _Fault("dual_feasible", why, [f"a start without row {self._name(i)}"])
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
                why = f"row {self._name(self.pending.p)} must be added first"
            raise self._fault("row_violated", why)
        step = self._step(p)
        if step.kind == Kind.DROP:
            why = f"t₁ = {brief(step.t1)} < t₂ = {brief(step.t2)}: a multiplier would turn negative"
            raise self._fault("step_length", why, p)
        if step.kind != Kind.ADD:
            raise self._fault("row_rank", f"row {self._name(p)} depends on the working set", p)
        self.at, self.pending = step, None
        return self._compare(entry, step.t)

    def _remove(self, j: int, goal: int | None, entry: Entry) -> None:
        if j not in self.at.working_set or self.lq.equality[j]:
            why = f"row {self._name(j)} is not an inequality of the working set"
            raise self._fault("step_length", why)
        if not self.at.y[self.at.working_set.index(j)]:
            self.at = purge(self.arithmetic, self.at, j)
            return self._compare(entry, Fraction(0))
        violated = self._violated()
        candidates = violated if goal is None or self.pending else [goal] * (goal in violated)
        if not candidates:
            why = "no row" if goal is None else f"row {self._name(goal)}, the next to enter, not"
            raise self._fault("row_violated", f"a row is removed with {why} violated")
        for p in candidates:
            step = self._step(p, j)
            if j in step.ties and step.t == step.t1:
                self.at, self.pending = step, step
                if step.kind == Kind.ADD:
                    self.at, self.pending, self.early = purge(self.arithmetic, step, j), None, p
                    entry = entry._replace(
                        figures={k: v for k, v in entry.figures.items() if k != "y"}
                    )
                return self._compare(entry, step.t)
        bounds = f"t₁ = {brief(step.t1)}, t₂ = {brief(step.t2)}"
        why = f"the multiplier of row {self._name(j)} does not reach zero ({bounds})"
        raise self._fault("step_length", why, p if len(candidates) == 1 else None)

    def _violated(self) -> list[int]:
        if self.pending:
            return [self.pending.p]
        return self.arithmetic.inspect(self.at).violated.tolist()  # type: ignore[no-any-return]

    def _step(self, p: int, preferred: int | None = None) -> Step:
        sign, yp = entering_sign(self.arithmetic, self.at, p), Fraction(0)
        if self.pending:
            sign, yp = self.pending.sign, self.pending.yp

        def leaving(ties: Ties) -> int:
            return next((j for j in ties.rows if j == preferred), ties.rows[0])

        return take_step(self.arithmetic, self.at, p, sign, yp, leaving)

    def _fault(self, invariant: str, why: str, p: int | None = None) -> _Fault:
        violated = self._violated()
        moves = [move for row in ([p] if p in violated else violated) for move in self._moves(row)]
        return _Fault(invariant, why, moves or ["stop: the point is optimal"])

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
        for name, (invariant, values) in exact.items():
            if name in entry.figures:
                logged = np.atleast_1d(np.array(entry.figures[name], dtype=object))
                if logged.shape != (len(values),):
                    raise InputError(
                        f"a logged {name} has {logged.size} entries, not {len(values)}"
                    )
                # A value that is exactly zero is judged by its neighbours in the step.
                scale = max(map(abs, values), default=0) or max(map(abs, [*at.x, *at.y, 1]))
                for k, (mine, theirs) in enumerate(zip(values, logged, strict=True)):
                    said = (
                        str(theirs).strip("+-").lower() if isinstance(theirs, str | float) else ""
                    )
                    if (
                        said in ("nan", "inf")
                        or abs(to_fraction(finite(theirs)) - mine) > self.tolerance * scale
                    ):
                        label = name if name == "t" else f"{name}[{k}]"
                        shown = said if said in ("nan", "inf") else to_decimal(theirs, 9)
                        why = f"the row is legal, but {label} is logged as {shown}"
                        raise _Fault(invariant, why, [f"{label} = {brief(mine, 30)}"])

    def _name(self, row: int) -> int:
        return row + self.first_row
