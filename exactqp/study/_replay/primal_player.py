"""Follow the log of a simplex or primal active-set code in exact arithmetic."""

from fractions import Fraction
from math import inf
from typing import Any

from flint import fmpq

from ..._core.decimals import brief, to_decimal
from ..._core.errors import InputError
from ..._core.numbers import ZERO, finite, to_fraction
from ..._methods.primal.loop import describe, legal_moves
from ..._methods.primal.start import at_point, feasible_point, held_at, on_working_set
from ..._methods.primal.state import Constraints, Edge, State
from ..._model.input.arguments import listed
from ..._model.result import Result
from .._primal_start import first_state
from .player import CloseCall, Fault
from .primal_log import Event
from .words import at_line

CLAIMS = {
    "wrong_sign": "only a constraint whose multiplier has the wrong sign is released",
    "ratio_test": "the first constraint to block is added",
    "logged_value": "the log's numbers are those of its steps",
    "termination": "a run ends at an optimum or on a ray",
    "strict_progress": "no working set recurs",
}


class PrimalPlayer:
    """`edge` is set between a release and the addition that must follow it."""

    at: State

    def __init__(self, constraints: Constraints, tolerance: fmpq) -> None:
        self.constraints, self.tolerance, self.names = constraints, tolerance, constraints.names
        self.edge: Edge | None = None
        self.number, self.t = 0, ZERO
        self.close_calls: list[CloseCall] = []
        self.cycle: list[int] = []
        self._seen: dict[Any, int] = {}

    def play(self, events: list[Event]) -> str:
        """How the run ends. Raise Fault at the first illegal step, or when a cycle closes."""
        begun = bool(events) and events[0].action == "start"
        first = self._start(events[0]) if begun else first_state(self.constraints.problem)
        if isinstance(first, Result):
            if any(event.action != "infeasible" for event in events):
                self.number = events[0].number
                raise Fault("termination", "the problem is infeasible", ["infeasible"])
            return "infeasible"
        self.number = events[0].number if begun else 0
        self._arrive(first, ZERO)
        ended = None
        for event in events[1:] if begun else events:
            self.number = event.number
            if ended:
                raise Fault("termination", f"the run has already ended: {ended}", ["stop"])
            if event.action == "release":
                self._release(event.constraints[0][0])
            elif event.action == "add":
                self._add(event.constraints[0][0])
            else:
                ended = self._ending(event.action)
            if self.edge is None:
                with at_line(event.line):
                    self._compare(event.figures)
        self.number += 1
        return ended or self._ending(None)

    def _start(self, event: Event) -> State:
        constraints = self.constraints
        if "x" not in event.figures:
            return on_working_set(constraints, event.constraints)
        state = at_point(constraints, x := feasible_point(constraints, "start", event.figures["x"]))
        if (held := event.figures.get("held", [k for k, _ in event.constraints] or None)) is None:
            return state
        return held_at(constraints, x, held)

    def _release(self, k: int) -> None:
        self._settle()
        multipliers, name = self.at.multipliers, self.names[k]
        if self.edge is not None or multipliers is None:
            raise self._fault("ratio_test", f"{name} is released while a constraint blocks the way")
        if k not in multipliers or self.constraints.is_equality(k):
            raise self._fault("wrong_sign", f"{name} is not an inequality of the working set")
        if k not in self.at.releasable:
            if y := abs(multipliers[k]):
                why = f"the multiplier of {name} has the right sign, so the objective would rise"
                raise self._fault("wrong_sign", why, y)
            why = f"the multiplier of {name} is zero"
            self.close_calls.append(CloseCall(self.number, "wrong_sign", why, Fraction(0), "tie"))
        self.edge = edge = self.at.edge(k)
        if not edge.is_blocked and not edge.is_ray:
            self._arrive(self.at.along(edge, None), edge.best)

    def _add(self, k: int) -> None:
        edge = self.edge or (self.at.newton_edge() if self.at.multipliers is None else None)
        if edge is None:
            raise self._fault("ratio_test", f"{self.names[k]} is added, but no step is under way")
        if k not in edge.ties or not edge.is_blocked:
            if (t := self.at.step_to(k, edge.rates[k])) is None:
                raise self._fault("ratio_test", f"{self.names[k]} does not block this direction")
            end = edge.room if edge.is_blocked else edge.best
            why = f"{self.names[k]} blocks at t = {brief(t)}, but the step ends at t = {brief(end)}"
            raise self._fault("ratio_test", why, t - end)
        self._arrive(self.at.along(edge, k), edge.room)

    def _settle(self) -> None:
        """A log has no line for a step that ends at its minimiser."""
        while edge := self.edge or (self.at.newton_edge() if self.at.multipliers is None else None):
            if edge.best is inf or (edge.is_blocked and edge.room != edge.best):
                return
            self._arrive(self.at.along(edge, None), edge.best)

    def _arrive(self, state: State, t: fmpq) -> None:
        self.at, self.edge, self.t = state, None, t
        if state.key in self._seen:
            earlier = self._seen[state.key]
            self.cycle = list(range(earlier + 1, self.number + 1))
            place = f"step {earlier}" if earlier else "the start"
            why = f"the working set of {place} recurs, so the run cycles"
            raise Fault("strict_progress", why, ["another choice, as by Bland's rule"])
        self._seen[state.key] = self.number

    def _ending(self, claimed: str | None) -> str:
        self._settle()
        edges = [self.edge] if self.edge else [move.edge for move in legal_moves(self.at)]
        if any(edge.is_ray and edge.released in self.at.releasable for edge in edges):
            truth = "unbounded"
        elif edges:
            raise self._fault("termination", "the run stops while the objective can still fall")
        else:
            truth = "optimal"
        if claimed not in (None, truth):
            raise self._fault("termination", f"the log says {claimed}, but the problem is {truth}")
        return truth

    def _compare(self, figures: dict[str, Any]) -> None:
        for name, exact in (("t", [self.t]), ("x", self.at.x.rationals())):
            if name in figures:
                if len(logged := list(map(finite, listed(figures[name])))) != len(exact):
                    raise InputError(f"a logged {name} has {len(logged)} entries, not {len(exact)}")
                gap, mine, theirs = max(
                    (abs(a - b), a, b) for a, b in zip(exact, logged, strict=True)
                )
                if gap > self.tolerance * (max(map(abs, exact)) or 1):
                    why = f"the step is legal, but {name} has {to_decimal(theirs, 9)} in the log"
                    raise Fault("logged_value", why, [brief(mine, 30)], to_fraction(gap))

    def _fault(self, invariant: str, why: str, margin: fmpq | None = None) -> Fault:
        if self.edge is not None and self.edge.is_blocked:
            legal = [describe(None, k, self.names) for k in self.edge.ties]
        else:
            legal = [
                describe(move.edge.released, move.added, self.names)
                + ("" if move.state else ", and stop on its ray")
                for move in legal_moves(self.at)
            ]
        return Fault(
            invariant,
            why,
            legal or ["stop: the point is optimal"],
            None if margin is None else to_fraction(margin),
        )
