"""The cycle in a run, if it has one."""

from typing import NamedTuple

from ..._model.steps import Kind, Start, Step, Trace


class Lap(NamedTuple):
    """The steps of the first lap, and how many whole laps the run makes."""

    steps: tuple[Step, ...]
    count: int  # type: ignore[assignment]

    @property
    def numbers(self) -> range:
        return range(self.steps[0].number, self.steps[-1].number + 1)


def last_cycle(trace: Trace) -> Lap | None:
    """A run cycles if its last S-pair has the working set of an earlier one."""
    begins = max(
        (k for k, record in enumerate(trace.records) if isinstance(record, Start)), default=0
    )
    steps = [record for record in trace.records[begins:] if isinstance(record, Step)]
    pairs = [
        (k, frozenset(step.working_set)) for k, step in enumerate(steps) if step.kind == Kind.ADD
    ]
    earlier = [k for k, rows in pairs[:-1] if rows == pairs[-1][1]]
    if not earlier:
        return None
    period, first = pairs[-1][0] - earlier[-1], earlier[-1] + 1
    moves = [(step.kind, step.p, step.removed) for step in steps]
    while first >= period and moves[first - period : first] == moves[first : first + period]:
        first -= period
    return Lap(tuple(steps[first : first + period]), (len(steps) - first) // period)
