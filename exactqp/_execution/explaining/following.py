"""One run is recorded, and another follows it: it takes the same decisions, or the same values.

The recorded run gave a wrong answer, and the follower, left alone, gives a right one. So the first
thing that it must copy in order to go wrong is the thing that mattered.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..arrays.masked import Masked
from ..arrays.stand_ins import Real, RealArray, real
from ..context import Context
from ..hooks import GivenUp, Hooks
from ..loading.rewriting import Site

# A longer list is a history, which is not worth a copy at every step.
_MOST_ITEMS = 300
_REALS = (Real, float, np.floating)


class Event(NamedTuple):
    """A comparison, a library call or an assignment, with copies of its values."""

    site: Site
    outcome: Any
    operands: Any = ()


class Turn(NamedTuple):
    """An event at which the follower would have decided otherwise."""

    recorded: Event
    own: Event
    number: int  # of the event

    @property
    def is_among_equals(self) -> bool:
        """Whether it is a choice, as by `argmin`, between two entries that are exactly equal."""
        indices = [self.recorded.outcome, self.own.outcome]
        arrays = [each for each in self.own.operands if isinstance(each, RealArray | list)]
        if not arrays or not all(np.issubdtype(type(index), np.integer) for index in indices):
            return False
        entries = np.asarray(arrays[0], dtype=object).ravel()
        return max(indices) < entries.size and bool(entries[indices[0]] == entries[indices[1]])


class Watcher(Hooks):
    """Hooks that see every event, and end a run that has too many."""

    sees_values = True

    def __init__(self, context: Context, is_exact: bool, patience: int, most_events: float) -> None:
        super().__init__(context, is_exact, patience)
        self.count, self.most_events = 0, most_events

    def decided(self, site: Site, outcome: Any, operands: list[Any]) -> Any:
        return self._counted(site, outcome, operands)

    def stored(self, site: Site, value: Any) -> Any:
        return value if self.is_trial else self._counted(site, value, [])

    def called(self, site: Site, work: Callable[[], Any], operands: list[Any]) -> Any:
        if self.is_trial:
            return work()
        try:
            outcome = work()
        except (ArithmeticError, ValueError) as error:  # LinAlgError is a ValueError
            outcome = _Raised(error)
        is_decision = isinstance(outcome, bool | int | np.bool_ | np.integer)
        outcome = self._counted(site, outcome, operands if is_decision else [])
        if isinstance(outcome, _Raised):
            raise outcome.error
        return outcome

    def _counted(self, site: Site, outcome: Any, operands: list[Any]) -> Any:
        if self.count >= self.most_events:
            self.end(GivenUp())
        self.count += 1
        approximated = self.context.approximated
        outcome = self.event(site, outcome, operands)
        self.context.approximated = approximated
        return outcome

    def event(self, site: Site, outcome: Any, operands: list[Any]) -> Any:
        return outcome


class _Raised:
    def __init__(self, error: Exception) -> None:
        self.error = error

    def __str__(self) -> str:
        return f"a {type(self.error).__name__}"


class Recorder(Watcher):
    def __init__(self, context: Context, is_exact: bool, patience: int, most_events: float) -> None:
        super().__init__(context, is_exact, patience, most_events)
        self.events: list[Event] = []

    def event(self, site: Site, outcome: Any, operands: list[Any]) -> Any:
        self.events.append(Event(site, _copy(outcome), _copy(operands)))
        return outcome


class Follower(Watcher):
    """It copies the first `decisions` decisions that differ, and the values of `values` events.

    Then it goes its own way. If the recorded run never ended, to follow it all is not to end.
    """

    def __init__(self, context: Context, leader: Recorder, decisions: float, values: int) -> None:
        super().__init__(context, True, int(leader.patience), 2 * leader.most_events)
        self.leader, self.decisions, self.values = leader, decisions, values
        self.turns: list[Turn] = []
        self.last: Turn | None = None  # the last event whose value was copied
        self._is_in_step = True

    def event(self, site: Site, outcome: Any, operands: list[Any]) -> Any:
        events = self.leader.events
        if self._is_in_step and self.count > len(events) and self.leader.ending is not None:
            self.end(GivenUp())
        if not self._is_in_step or self.count > len(events) or events[self.count - 1].site != site:
            self._is_in_step = False
            return outcome
        recorded, with_values = events[self.count - 1], self.count <= self.values
        if self.count == self.values:
            self.last = Turn(recorded, Event(site, _copy(outcome)), self.count)
        # A copied decision may let the run divide by an exact zero, which the recorded run did not.
        with_values |= bool(self.turns) and _non_finite(outcome) > _non_finite(recorded.outcome)
        if _differ(recorded.outcome, outcome):
            self.turns.append(
                Turn(recorded, Event(site, _copy(outcome), _copy(operands)), self.count)
            )
            if len(self.turns) > self.decisions:
                self._is_in_step = False
                return outcome
            if isinstance(outcome, _Raised):
                self.end(GivenUp())  # the recorded run went on with a result that does not exist
        elif not with_values:
            return outcome
        return _grafted(recorded.outcome, outcome, with_values)


def _copy(value: Any) -> Any:
    """Return the numbers in a value. Whatever else it holds becomes None."""
    if isinstance(value, Masked | np.ma.MaskedArray):
        value = value.filled(False if value.data.dtype == bool else np.nan)
    if isinstance(value, np.ndarray):
        return value.copy()
    if isinstance(value, list | tuple | dict) and len(value) <= _MOST_ITEMS:
        if isinstance(value, dict):
            return {key: _copy(item) for key, item in value.items()}
        return (list if isinstance(value, list) else tuple)(map(_copy, value))
    return value if isinstance(value, (*_REALS, int, np.generic, _Raised)) else None


def _non_finite(value: Any) -> int:
    """Count the entries that are inf or NaN."""
    if isinstance(value, _REALS) or (isinstance(value, np.ndarray) and value.dtype.kind == "f"):
        return int(np.count_nonzero(~np.isfinite(value)))
    return 0


def _is_discrete(value: Any) -> bool:
    if isinstance(value, np.ndarray | np.generic):
        return value.dtype.kind in "biu"
    return isinstance(value, int)


def _differ(recorded: Any, own: Any) -> bool:
    """Whether they differ in a truth, an index or a count."""
    if isinstance(recorded, _Raised) or isinstance(own, _Raised):
        return type(recorded) is not type(own)
    if isinstance(recorded, list | tuple) and isinstance(own, list | tuple):
        return len(recorded) != len(own) or any(map(_differ, recorded, own))
    own = _copy(own) if isinstance(own, Masked) else own
    return _is_discrete(recorded) and _is_discrete(own) and not np.array_equal(recorded, own)


def _grafted(recorded: Any, own: Any, with_values: bool) -> Any:
    """Return the follower's own value, with the recorded decisions and perhaps numbers in it.

    Arrays and lists are changed in place, since other names may refer to them.
    """
    if isinstance(recorded, _Raised):
        return recorded
    if isinstance(own, Masked):
        is_truth = isinstance(recorded, np.ndarray) and _is_discrete(recorded)
        return Masked(recorded, own.mask) if is_truth else own
    if _is_discrete(recorded) and _is_discrete(own):
        return _copy(recorded) if _differ(recorded, own) else own
    if type(own) is dict and type(recorded) is dict:
        own.update({k: _grafted(recorded[k], own[k], with_values) for k in own if k in recorded})
    elif type(own) in (list, tuple) and type(recorded) is type(own):
        pairs = zip(recorded, [*own, *recorded[len(own) :]], strict=False)
        items = [_grafted(*pair, with_values) for pair in pairs]
        if type(own) is tuple:
            return tuple(items)
        own[:] = items
    elif with_values and isinstance(own, Real) and isinstance(recorded, _REALS):
        return Real(real(recorded).value, own.of_numpy)
    elif with_values and type(own) is RealArray and own.flags.writeable:
        own[...] = recorded if np.shape(recorded) == own.shape and recorded is not None else own
    return own
