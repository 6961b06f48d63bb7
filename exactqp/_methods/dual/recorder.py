"""Hand each record of a run to those who consume it."""

from collections.abc import Callable, Generator, Sequence

from ..._core.limits import require_count
from ..._model.lq import Layout
from ..._model.steps import Kind, Record, Step, Trace, frozen
from ..._runtime.clock import StepLimit, checkpoint, count_step

OnRecord = Callable[[Record], object]


class Recorder:
    def __init__(self, max_steps: int | None, keep: bool, *consumers: OnRecord | None) -> None:
        if max_steps is not None:
            require_count("max_steps", max_steps)
        self.max_steps = max_steps
        self.consumers = [consumer for consumer in consumers if consumer is not None]
        self.records: list[Record] | None = [] if keep else None
        self.last: Record | None = None
        self.steps = self.additions = 0
        # It sees each step last, and may stop the run.
        self.watch: Callable[[Step], None] | None = None
        self.check: OnRecord | None = None
        self.layout: Layout | None = None

    def restart(self, layout: Layout) -> None:
        """A run on another problem begins, and the trace is now that of this run."""
        self.layout, self.steps, self.additions = layout, 0, 0
        self.records = None if self.records is None else []

    def forget(self) -> None:
        """The run has been given up, and is no part of the answer."""
        self.layout, self.last, self.steps, self.additions = None, None, 0, 0
        self.records = None if self.records is None else []

    def follow(self, start: Record, run: Generator[Step, None, Record]) -> Record:
        """Record a whole run, and return its last state."""
        self._record(start)
        while True:
            try:
                step = next(run)
            except StopIteration as end:
                return end.value  # type: ignore[no-any-return]
            if self.steps == self.max_steps:
                raise StepLimit
            count_step()
            self.steps += 1
            self.additions += step.kind == Kind.ADD
            self._record(step if step.number == self.steps else step._replace(number=self.steps))
            if self.watch is not None:
                self.watch(step)
            checkpoint("step {:,}, {:,} rows in the working set", self.steps, len(step.working_set))

    def trace(self, names: Callable[[], Sequence[str]], arithmetic: str) -> Trace | None:
        return None if self.records is None else Trace(self.records, names(), arithmetic)

    def _record(self, record: Record) -> None:
        for consumer in self.consumers:
            consumer(frozen(record))
        if self.check is not None:
            self.check(record)
        if self.records is not None:
            self.records.append(record)
        self.last = record


def farkas_weights(step: Step) -> tuple[tuple[int, ...], list[object]]:
    """The rows and weights (−r, 1) of Lemma 3.1."""
    return (*step.working_set, step.p), [*(-step.r), step.sign]
