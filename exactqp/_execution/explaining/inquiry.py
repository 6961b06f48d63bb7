"""Find the kind of a fault, and the line at which it arose, by running the code again."""

import math
import traceback
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from ..._runtime.clock import TimeUp, running
from ..context import HOOKS, Context, Place, Refusal, Vanishing
from ..hooks import Cycled, GivenUp, Hooks
from ..run import exactly
from .cause import Cause
from .following import Follower, Recorder, Turn, Watcher
from .wording import sides_of, worst_entries

# The smallest constants vanish first, since one near 10⁻³ may be a step length. A method that only
# converges needs the last, mild form, or it would never stop.
_VANISHINGS = Vanishing(2e-5, 960), Vanishing(0.011, 960), Vanishing(0.011, 24)
# A counter may end a cycle, as when a method turns to Bland's rule. It has this many passes for it.
PATIENCE = 2_000
# A run that is recorded or steered may have this many events, and 20 times those of a right run.
_SPARE_EVENTS = 100_000
# So many of the first decisions that differ are tried one by one, before the rest are bisected.
_TRIED_IN_ORDER = 4
# Two decisions this few events apart belong to one step of an algorithm.
_NEAR_EVENTS = 10


class _End(NamedTuple):
    """How one run ended. `is_right` is None if that could not be found out."""

    is_right: bool | None
    place: Place | None = None
    how: str = ""


class Inquiry:
    """The runs that explain one fault, of which each may take `seconds`.

    `trial` runs the code in `file` under the given hooks, and `is_right` judges what that returns.
    """

    def __init__(
        self,
        trial: Callable[[Hooks], Any],
        is_right: Callable[[Any], bool],
        file: str,
        seconds: float,
    ) -> None:
        self.trial, self.is_right, self.file, self.seconds = trial, is_right, file, seconds
        self.vanishing: Vanishing | None = None
        self.most_events = _SPARE_EVENTS
        self.approximated: Place | None = None

    def kind(self) -> Cause:
        """Return the cause. One of rounding or of tolerance has no line as yet."""
        if (as_written := self._counted(None)).is_right is None:
            return self._cause("unknown", as_written.place, as_written.how)
        if as_written.is_right:
            return self._cause("rounding", None, "the code is right in exact arithmetic")
        ends = []
        for vanishing in _VANISHINGS:
            ends.append(self._counted(vanishing))
            if ends[-1].is_right:
                why = "the code is wrong in exact arithmetic, and right once its tolerances vanish"
                return self._cause("tolerance", None, why)
        if ends[0].is_right is None:
            why = f"it is wrong in exact arithmetic; and with vanishing tolerances, {ends[0].how}"
            return self._cause("unknown", ends[0].place, why)
        why = "the code is wrong even in exact arithmetic, with vanishing tolerances"
        return self._cause("logic", ends[0].place, f"{why}: {ends[0].how}" if ends[0].how else why)

    def cause(self) -> Cause:
        """Return the cause with its line."""
        if (cause := self.kind()).kind not in ("rounding", "tolerance"):
            return cause
        leader = Recorder(Context(), cause.kind == "tolerance", PATIENCE, self.most_events)
        if self._run(leader).is_right is not False:
            why = "the fault did not repeat while its steps were recorded, so no line is known"
            return replace(cause, explanation=f"{cause.explanation}; {why}")
        if (turn := self._decision_that_mattered(leader)) is not None:
            return self._at_decision(cause, turn)
        if (turn := self._value_that_mattered(leader)) is not None:
            return self._at_value(cause, turn)
        return cause

    def _decision_that_mattered(self, leader: Recorder) -> Turn | None:
        def is_wrong(decisions: float) -> bool:
            return not self._follow(leader, decisions, 0)[0]

        is_right, whole = self._follow(leader, math.inf, 0)
        if is_right or not whole.turns:
            return None
        first = range(1, min(len(whole.turns), _TRIED_IN_ORDER + 1))
        count = next(filter(is_wrong, first), None) or _first(
            is_wrong, len(first), len(whole.turns)
        )
        *earlier, turn = whole.turns[:count]
        # In `if x.min() < 0: j = x.argmin()`, the choice among equals only carries out the test.
        while earlier and turn.is_among_equals and turn.number - earlier[-1].number <= _NEAR_EVENTS:
            turn = earlier.pop()
        return turn

    def _value_that_mattered(self, leader: Recorder) -> Turn | None:
        def is_wrong(values: int) -> bool:
            return not self._follow(leader, math.inf, values)[0]

        if not is_wrong(len(leader.events)):
            return None
        return self._follow(leader, math.inf, _first(is_wrong, 0, len(leader.events)))[1].last

    def _at_decision(self, cause: Cause, turn: Turn) -> Cause:
        recorded, own = sides_of(turn)
        if cause.kind == "rounding":
            why = f"rounding turned this decision: in floats {recorded}; exactly, {own}"
            return self._located(cause, turn, why, recorded.seen, own.seen)
        why = f"a tolerance decided here: {recorded}; without the tolerance it gives {own.outcome}"
        return self._located(cause, turn, why, (), recorded.seen)

    def _at_value(self, cause: Cause, turn: Turn) -> Cause:
        recorded, own, error = worst_entries(turn) or ("", "", "")
        if cause.kind == "rounding":
            why = "no turned decision mattered, and the accuracy was lost here"
            shown = f"floats gave {recorded}, which is off by {error}, and that spoils the answer"
            why += f": {shown}" if own else ""
            return self._located(cause, turn, why, (recorded,), (own,))
        why = "no comparison mattered, but a small constant changes this value"
        why += f": it is {recorded}, and without the constant {own}" if own else ""
        return self._located(cause, turn, why, (), (recorded,))

    def _located(
        self, cause: Cause, turn: Turn, why: str, floats: tuple[str, ...], exact: tuple[str, ...]
    ) -> Cause:
        place, why = Place(*turn.own.site[:2]), f"{cause.explanation}; {why}"
        return Cause(cause.kind, place.file, place.line, place.source, why, floats, exact)

    def _cause(self, kind: str, place: Place | None, why: str) -> Cause:
        if self.approximated and kind != "unknown":
            why += f" (high precision stood in from {self.approximated})"
        if place is None:
            return Cause(kind, self.file, None, "", why)
        return Cause(kind, place.file, place.line, place.source, why)

    def _counted(self, vanishing: Vanishing | None) -> _End:
        hooks = Watcher(Context(vanishing), True, PATIENCE, math.inf)
        if (end := self._run(hooks)).is_right:
            self.vanishing, self.most_events = vanishing, _SPARE_EVENTS + 20 * hooks.count
        self.approximated = self.approximated or hooks.context.approximated
        return end

    def _follow(self, leader: Recorder, decisions: float, values: int) -> tuple[bool, Follower]:
        follower = Follower(Context(self.vanishing), leader, decisions, values)
        return bool(self._run(follower).is_right), follower

    def _run(self, hooks: Hooks) -> _End:
        try:
            with (
                running(self.seconds, None),
                exactly(hooks),
                warnings.catch_warnings(action="ignore"),
            ):
                answer = self.trial(hooks)
        except (Cycled, GivenUp):
            end = _End(False)
        except Refusal as refusal:
            why = f"it cannot be run exactly: {refusal.why}"
            return _End(None, next(iter(refusal.places), None), why)
        except TimeUp as error:
            why = f"the exact run did not end within {self.seconds:g} s"
            end = _End(False if hooks.cycle else None, _last_line(error), why)
        except Exception as error:
            raised = traceback.format_exception_only(error)[-1].strip()
            end = _End(False, _last_line(error), f"it raises {raised}")
        else:
            end = _End(self.is_right(answer))
        if (cycle := hooks.cycle) and not end.is_right:
            return _End(False, Place(cycle.file, cycle.line), f"it cycles, since {cycle}")
        return end


def _first(is_wrong: Callable[[int], bool], right: int, wrong: int) -> int:
    """Bisect for a count that goes wrong, while one less does not."""
    while wrong - right > 1:
        middle = (right + wrong) // 2
        right, wrong = (right, middle) if is_wrong(middle) else (middle, wrong)
    return wrong


def _last_line(error: BaseException) -> Place | None:
    frames = traceback.walk_tb(error.__traceback__)
    lines = [Place(f.f_code.co_filename, line) for f, line in frames if HOOKS in f.f_globals]
    return lines[-1] if lines else None
