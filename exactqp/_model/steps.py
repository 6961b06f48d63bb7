"""The records of a run: one for its start, and one for each step."""

from collections.abc import Iterable, Iterator, Sequence
from enum import StrEnum
from functools import cached_property
from typing import Any, NamedTuple, overload

from .._core.decimals import brief
from .._core.pickling import public
from .._core.text import log_word, printable
from .display.documents import TRACE_FORMAT, record_document
from .display.markup import html_table, plain_table

_MOST_ROWS_SHOWN = 6


@public()
class Kind(StrEnum):
    """What a step of the dual method does. docs/method.md defines each."""

    ADD = "add"
    DROP = "drop"
    EXCHANGE = "exchange"
    PURGE = "purge"
    INFEASIBLE = "infeasible"


@public()
class Start(NamedTuple):
    """The S-pair from which a run on A + εI sets out."""

    working_set: tuple[int, ...]
    x: Any
    y: Any
    f: Any
    epsilon: Any = 0


@public()
class Step(NamedTuple):
    """One step, and the state after it. Scalars are those of the run's arithmetic.

    Row p enters as `sign` × row p, where sign is −1 only for an equality that is exceeded. `y` goes
    with `working_set`, and `r` with the working set before the step. `yp` is the multiplier of p,
    and `gp` its slack. `ties` lists the rows that attain t₁. A purge moves nothing: its z and r
    are empty, and its p is the row last chosen (−1 if there is none yet).
    """

    number: int
    kind: Kind
    p: int
    sign: int
    removed: int | None
    working_set: tuple[int, ...]
    x: Any
    y: Any
    yp: Any
    z: Any
    r: Any
    t1: Any
    t2: Any
    t: Any
    f: Any
    gp: Any
    ties: tuple[int, ...]

    def describe(self, names: Sequence[str] | None = None) -> str:
        """For example `add 2`, or `exchange 0 for 1`."""

        def name(row: int) -> str:
            return str(row) if names is None else log_word(names, row)

        if self.removed is None:
            return f"{self.kind} {name(self.p)}"
        goal = "" if self.kind == Kind.PURGE else f" for {name(self.p)}"
        return f"{self.kind} {name(self.removed)}{goal}"


Record = Start | Step


@public()
class Trace(Sequence[Step]):
    """The steps of a run. `records` has the starts too: a singular P takes several runs.

    `cut_short` marks a saved trace whose run was interrupted.
    """

    COLUMNS = ("#", "step", "t", "t₁", "t₂", "gᵖ", "f", "working set")

    def __init__(
        self,
        records: Iterable[Record],
        names: Sequence[str],
        arithmetic: str = "exact",
        cut_short: bool = False,
    ) -> None:
        self.cut_short = cut_short
        self._records = tuple(records)
        self.names = tuple(names)
        self.arithmetic = arithmetic

    @cached_property
    def records(self) -> tuple[Record, ...]:
        # Putting every number in its lowest terms costs more than the run, so it waits until now.
        return tuple(map(frozen, self._records))

    @cached_property
    def _steps(self) -> tuple[Step, ...]:
        return tuple(record for record in self.records if isinstance(record, Step))

    def __len__(self) -> int:
        return len(self._steps)

    def __iter__(self) -> Iterator[Step]:
        return iter(self._steps)

    @overload
    def __getitem__(self, index: int) -> Step: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Step]: ...
    def __getitem__(self, index: int | slice) -> Step | Sequence[Step]:
        return self._steps[index]

    @property
    def complete(self) -> bool:
        return not self.cut_short

    def to_json(self) -> dict[str, Any]:
        """Return what the trace's file holds, as plain data for `json.dumps`.

        Examples
        --------
        >>> import exactqp
        >>> trace = exactqp.solve(exactqp.gallery.load("tie"), "dual").trace
        >>> len(trace.to_json()["records"])
        3
        """
        return {
            "format": TRACE_FORMAT,
            "arithmetic": self.arithmetic,
            "rows": list(self.names),
            "records": list(map(record_document, self.records)),
            "cut_short": self.cut_short,
        }

    def __repr__(self) -> str:
        remark = ", cut short" if self.cut_short else ""
        return f"<Trace of {len(self)} steps, {self.arithmetic}{remark}>"

    def __str__(self) -> str:
        return plain_table(self.COLUMNS, self._lines())

    def _repr_html_(self) -> str:
        return html_table(self.COLUMNS, self._lines())

    def _lines(self) -> list[tuple[str, ...]]:
        lines = [cells(record, self.names) for record in self.records]
        if self.cut_short:
            lines.append(("", "(cut short)", *[""] * (len(self.COLUMNS) - 2)))
        return lines


def frozen(record: Record) -> Record:
    """The record with immutable vectors: tuples, or read-only arrays for binary64."""
    names = ("x", "y", "z", "r") if isinstance(record, Step) else ("x", "y")
    if not hasattr(record.x, "setflags") or record.x.dtype.kind != "f":
        return record._replace(**{name: tuple(getattr(record, name)) for name in names})  # type: ignore[arg-type]
    for name in names:
        getattr(record, name).setflags(write=False)
    return record


def tied(step: Step) -> bool:
    """Whether the ratio test had more than one winner: two rows, or t₁ = t₂."""
    if step.kind == Kind.ADD:
        return bool(step.t1 == step.t2)
    return len(step.ties) > 1


def cells(record: Record, names: Sequence[str]) -> tuple[str, ...]:
    """A record as a line under Trace.COLUMNS."""
    rows = [printable(names[i]) for i in record.working_set[-_MOST_ROWS_SHOWN:]]
    hidden = len(record.working_set) - len(rows)
    working = "{" + ", ".join([f"{hidden} more", *rows] if hidden else rows) + "}"
    if isinstance(record, Start):
        title = f"start, ε = {brief(record.epsilon)}" if record.epsilon else "start"
        return ("", title, "", "", "", "", brief(record.f), working)
    title = record.describe(names) + (" (tie)" if tied(record) else "")
    figures = (record.t, record.t1, record.t2, record.gp, record.f)
    return (str(record.number), title, *(brief(v).replace("inf", "∞") for v in figures), working)
