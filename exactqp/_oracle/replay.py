"""Redo another implementation's steps exactly, and name the first that breaks a lemma."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from .._display.presentable import Presentable, Table
from .._formats.files import decode, located, read_bytes
from .._intake.arguments import require_tolerance
from .._intake.lq import Layout
from .._intake.problem import Problem, as_problem
from .._method.invariants import LEMMAS
from .._records.errors import InputError
from .._records.limits import require_count, require_dense_fit
from .._records.numbers import brief, finite, to_fraction
from .._results.steps import Trace
from .logs import Entry, entries, parse_log
from .player import CloseCall, Fault, Player


@dataclass(frozen=True)
class Replay(Presentable):
    """`step` counts the log's entries from 1. It and the next four fields describe a fault.

    `margin` is how far, exactly, that decision was from being legal.
    """

    ok: bool
    outcome: str
    step: int | None = None
    invariant: str | None = None
    lemma: str | None = None
    legal: list[str] = field(default_factory=list)
    margin: Fraction | None = None
    close_calls: list[CloseCall] = field(default_factory=list)

    def tables(self) -> list[Table]:
        if self.ok:
            but = ", but for close calls" * bool(self.close_calls)
            facts = [("verdict", f"every step is legal{but}"), ("outcome", self.outcome)]
        else:
            verdict = f"step {self.step} breaks {self.invariant} ({self.lemma})"
            legal = "; ".join(self.legal[:12]) + "; …" * (len(self.legal) > 12)
            facts = [("verdict", verdict), ("why", self.outcome), ("legal", legal)]
            if self.margin is not None:
                facts.append(
                    ("margin", brief(self.margin, 24) + " (a true tie)" * (not self.margin))
                )
        kinds = {"tie": "a true tie", "rounding": "at rounding level"}
        calls = [
            (call.step, brief(call.margin), kinds[call.kind], call.why) for call in self.close_calls
        ]
        return [Table("", (), facts)] + [
            Table("Close calls", ("step", "margin", "", "exactly"), calls)
        ] * bool(calls)


def replay(
    problem: Problem,
    log: Any,
    *,
    first_row: int = 0,
    tolerance: float = 1e-6,
    rounding: float = 1e-9,
) -> Replay:
    """Check a log: a path, a Trace, or a list such as ["add 0", "remove 0", {"add": 1, "t": 0.5}].

    Rows are numbered from `first_row`. A logged t, x or y may be off by `tolerance`, relatively.
    A decision whose margin is within `rounding` of its terms' size is a close call, not a fault.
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
    require_tolerance("rounding", rounding)
    player = Player(layout, first_row, *(to_fraction(finite(v)) for v in (tolerance, rounding)))
    try:
        for number, entry in enumerate(steps):
            player.play(entry, steps[number + 1 :], number + 1 - skipped)
        player.number += 1
        outcome = "cut short" if getattr(log, "cut_short", False) else player.ending()
        return Replay(True, outcome, close_calls=player.close_calls)
    except Fault as fault:
        where = player.number, fault.invariant, LEMMAS[fault.invariant]
        return Replay(False, fault.why, *where, fault.legal, fault.margin, player.close_calls)
