"""Redo another implementation's steps exactly, and name the first that breaks a lemma."""

import os
from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import Any

from ..._core.decimals import brief
from ..._core.errors import InputError
from ..._core.limits import require_count, require_dense_fit
from ..._core.numbers import finite, to_fraction
from ..._core.pickling import public
from ..._io.files import decode, located, read_bytes
from ..._methods.dual.invariants import LEMMAS
from ..._methods.primal.selection import wants_primal
from ..._methods.primal.state import Constraints
from ..._model.display.presentable import Presentable, Table
from ..._model.input.arguments import require_tolerance
from ..._model.lq import Layout
from ..._model.problem import Problem, as_problem
from ..._model.steps import Trace
from .._primal import Pivot, PrimalRun
from .logs import Entry, entries, gives_epsilon, parse_log
from .player import CloseCall, Fault, Player
from .primal_log import Event, events
from .primal_player import CLAIMS, PrimalPlayer
from .words import at_line


@public()
@dataclass(frozen=True)
class Replay(Presentable):
    """The verdict on a log.

    Attributes
    ----------
    ok : bool
        Whether every step is legal, and the run does not cycle.
    outcome : str
        How the run ends, or what is wrong.
    step : int or None
        The first entry at fault. Entries count from 1.
    invariant, lemma : str or None
        What that step breaks.
    legal : list of str
        What it could have done instead.
    margin : Fraction or None
        How far, exactly, that decision was from being legal.
    close_calls : list of CloseCall
        Decisions that exact arithmetic takes otherwise, by a tie or a margin at rounding level.
    cycle : list of int
        The entries of one lap, if a primal run cycles.
    """

    ok: bool
    outcome: str
    step: int | None = None
    invariant: str | None = None
    lemma: str | None = None
    legal: list[str] = field(default_factory=list)
    margin: Fraction | None = None
    close_calls: list[CloseCall] = field(default_factory=list)
    cycle: list[int] = field(default_factory=list)

    def tables(self) -> list[Table]:
        if self.ok:
            but = ", but for close calls" if self.close_calls else ""
            facts = [("verdict", f"every step is legal{but}"), ("outcome", self.outcome)]
        else:
            verdict = f"step {self.step} breaks {self.invariant} ({self.lemma})"
            legal = "; ".join(self.legal[:12]) + ("; …" if len(self.legal) > 12 else "")
            facts = [("verdict", verdict), ("why", self.outcome), ("legal", legal)]
            if self.margin is not None:
                facts.append(
                    ("margin", brief(self.margin, 24) + ("" if self.margin else " (a true tie)"))
                )
        kinds = {"tie": "a true tie", "rounding": "at rounding level"}
        calls = [
            (call.step, brief(call.margin), kinds[call.kind], call.why) for call in self.close_calls
        ]
        listing = Table("Close calls", ("step", "margin", "", "exactly"), calls)
        return [Table("", (), facts), listing] if calls else [Table("", (), facts)]


def replay(
    problem: Problem,
    log: Any,
    *,
    first_row: int = 0,
    tolerance: float = 1e-6,
    rounding: float = 1e-9,
    method: str | None = None,
) -> Replay:
    """Redo another implementation's steps exactly, and name the first that is illegal.

    Parameters
    ----------
    problem : Problem
    log : path, Trace, PrimalRun or iterable
        The steps, such as ``["add 0", "remove 0", {"add": 1, "t": 0.5}]`` for the dual method, or
        ``["pivot 0 4", "pivot 1 5"]`` for the simplex method. docs/replay.md gives the formats.
    first_row : int
        The number from which the log counts.
    tolerance : float
        The relative error that a logged t, x or y may have.
    rounding : float
        A decision of the dual method whose margin is within this share of its terms is a close
        call, and not a fault.
    method : {"dual", "primal"}, optional
        The default is "primal" for an LP or a `PrimalRun`, unless the log is a dual `Trace`.

    Returns
    -------
    Replay

    Examples
    --------
    >>> import exactqp
    >>> found = exactqp.replay(exactqp.gallery.load("beale"), ["pivot 0 4", "pivot 1 6"])
    >>> found.step, found.outcome, found.legal
    (2, 'r2 does not block this direction', ['add r1'])
    """
    problem = as_problem(problem)
    require_dense_fit("the step-by-step exact method", problem.n, len(layout := Layout(problem)))
    require_count("first_row", first_row)
    require_tolerance("rounding", rounding)
    is_file = isinstance(log, str | os.PathLike)
    place = partial(located, log) if is_file else nullcontext
    with place():
        if is_file:
            log = parse_log(decode(read_bytes(log)))
        elif not isinstance(log, Iterable | PrimalRun):
            raise InputError(
                f"a log is a path, a Trace or a list of steps, not a {type(log).__name__}"
            )
        log = log if isinstance(log, Trace | PrimalRun) else list(log)
        if wants_primal(method or _method_of(log), [problem]):
            constraints = Constraints(problem)
            return _primal(
                PrimalPlayer(constraints, finite(tolerance)), events(log, constraints, first_row)
            )
        if isinstance(log, PrimalRun):
            raise InputError('a run of the primal method needs method="primal"')
        steps = entries(log, layout, first_row)
    if not steps or steps[0].action != "start":
        steps, skipped = [Entry("start", (), {}), *steps], 1
    else:
        skipped = int(isinstance(log, Trace))
    player = Player(layout, first_row, *(to_fraction(finite(v)) for v in (tolerance, rounding)))
    try:
        for number, entry in enumerate(steps):
            with place(), at_line(entry.line):
                player.play(entry, steps[number + 1 :], number + 1 - skipped)
        player.number += 1
        outcome = "cut short" if getattr(log, "cut_short", False) else player.ending()
        return Replay(True, outcome, close_calls=player.close_calls)
    except Fault as fault:
        where = player.number, fault.invariant, LEMMAS[fault.invariant]
        return Replay(False, fault.why, *where, fault.legal, fault.margin, player.close_calls)


def _method_of(log: Any) -> str | None:
    """A dual run on an LP is regularised, so its log gives an ε."""
    if isinstance(log, PrimalRun) or any(isinstance(item, Pivot) for item in log):
        return "primal"
    return "dual" if isinstance(log, Trace) or gives_epsilon(log) else None


def _primal(player: PrimalPlayer, log: list[Event]) -> Replay:
    try:
        return Replay(True, player.play(log), close_calls=player.close_calls)
    except Fault as fault:
        where = player.number, fault.invariant, CLAIMS[fault.invariant]
        return Replay(
            False, fault.why, *where, fault.legal, fault.margin, player.close_calls, player.cycle
        )
