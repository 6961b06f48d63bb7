"""A campaign's folder: its settings, each answer and verdict as it arrives, and the saved cases."""

import json
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from ..._core.errors import InputError
from ..._io.files import write_text
from ...generators import FAMILIES
from .outcomes import Outcome
from .work import Record

FOLDERS = ("failures", "answers", "claims", "notes")
# With other settings of these, the stored answers are judged again.
_JUDGING = {"tolerances", "promise"}


class Store:
    """`news` says what became of the verdicts that were here before.

    `rejudging` says that the stored `records` are due for new verdicts.
    """

    def __init__(
        self, root: Path, settings: dict[str, Any], fingerprint: str, cases: Sequence[int]
    ) -> None:
        self.root, self.settings, self.previous = root, settings, root / "previous"
        self.log, self.raw, self.summary, marker = (
            root / name for name in ("cases.jsonl", "claims.jsonl", "summary.json", "campaign.json")
        )
        self.outcomes: dict[int, Outcome] = {}
        self.records: dict[int, Record] = {}
        self.news, self.rejudging = "", False
        try:
            if marker.exists():
                self._reopen(json.loads(marker.read_bytes()), fingerprint, cases)
            for name in FOLDERS:
                (root / name).mkdir(parents=True, exist_ok=True)
        except InputError:
            raise
        except (OSError, ValueError, TypeError, AttributeError, KeyError) as error:
            raise InputError(f"{root} cannot serve as the campaign's folder: {error}") from None
        self.earlier = {k: self.outcomes[k].verdict for k in cases if k in self.outcomes}
        # A release that kept no answers gave no severities, so its faults are asked about again.
        self.outcomes = {k: o for k, o in self.outcomes.items() if o.severity or not o.is_fault}
        self._lines = {k: _line(outcome._asdict()) for k, outcome in self.outcomes.items()}
        write_text(self.raw, map(_line, self.records.values()))
        write_text(self.log, self._lines.values())
        write_json(marker, settings | {"fingerprint": fingerprint})

    @property
    def reused(self) -> int:
        """How many verdicts of an earlier run still stand."""
        return sum(self.outcomes[k].verdict == verdict for k, verdict in self.earlier.items())

    def _reopen(self, earlier: dict[str, Any], fingerprint: str, cases: Sequence[int]) -> None:
        known = earlier.pop("fingerprint", None)
        changed = [k for k in self.settings | earlier if earlier.get(k) != self.settings.get(k)]
        self.outcomes = read_outcomes(self.log) if self.log.exists() else {}
        self.records = {record["case"]: record for record in _documents(self.raw)}
        if set(changed) - (_JUDGING if self.outcomes.keys() <= self.records.keys() else set()):
            raise InputError(
                f"{self.root} holds a campaign with other settings ({', '.join(changed)})"
            )
        if known is None:
            self._start_over("the folder does not record which version of the solver was judged")
        elif known != fingerprint:
            self._start_over("the solver, or a file of the cases, has changed")
        elif changed:
            self._set_aside()
            self.outcomes, self.rejudging = {}, True
            self.news = (
                f"the stored answers were judged again, with another {' and '.join(changed)}; "
                f"the earlier verdicts are in {self.previous}"
            )
        elif self.summary.exists() and all(index in self.outcomes for index in cases):
            self._start_over("the campaign was finished")
        else:
            self.summary.unlink(missing_ok=True)

    def _start_over(self, why: str) -> None:
        if self.outcomes:
            self._set_aside()
            self.news = f"{why}, so every case ran again; the earlier run is in {self.previous}"
        self.outcomes, self.records = {}, {}

    def _set_aside(self) -> None:
        shutil.rmtree(self.previous, ignore_errors=True)
        self.previous.mkdir()
        for name in (*FOLDERS, self.log.name, self.raw.name, self.summary.name):
            if (self.root / name).exists():
                (self.root / name).rename(self.previous / name)

    def append(self, outcome: Outcome, record: Record) -> None:
        """The answer is written before the verdict that is derived from it."""
        if outcome.case not in self.records:
            self.records[outcome.case] = record
            _append(self.raw, _line(record))
        self.outcomes[outcome.case], self._lines[outcome.case] = outcome, _line(outcome._asdict())
        _append(self.log, self._lines[outcome.case])

    def finish(self) -> None:
        """One line for each case, in order."""
        write_text(self.log, (self._lines[index] for index in sorted(self._lines)))

    def path(self, outcome: Outcome, folder: str, earlier: bool = False) -> Path:
        root = self.previous if earlier else self.root
        return root / folder / f"{outcome.verdict}-{outcome.case}.json"

    def saved(self, outcome: Outcome) -> dict[str, Any] | None:
        """What an earlier release saved has no reproducer, and is saved again."""
        note = self.path(outcome, "notes")
        entry = json.loads(note.read_bytes()) if note.exists() else {}
        return entry if "reproducer" in entry else None


def read_outcomes(log: Path) -> dict[int, Outcome]:
    known = set(Outcome._fields)
    lines = ({key: line[key] for key in line.keys() & known} for line in _documents(log))
    return {line["case"]: Outcome(**line) for line in lines}


def settings_in(root: Path) -> dict[str, Any]:
    """Those of the campaign that was begun here, if any."""
    try:
        return dict(json.loads((root / "campaign.json").read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def holds_plain_families(root: Path) -> bool:
    """Whether a campaign on all the families without other forms was begun here."""
    earlier = settings_in(root)
    return "accepts" not in earlier and earlier.get("families") == list(FAMILIES)


def write_json(path: Path, document: Any) -> None:
    write_text(path, [json.dumps(document, indent=1, default=str), "\n"])


def _documents(path: Path) -> Iterator[Any]:
    """An interruption can leave half a line at the end."""
    *whole, last = path.read_bytes().split(b"\n") if path.exists() else [b""]
    return map(json.loads, filter(bytes.strip, whole + [last] * last.rstrip().endswith(b'"}')))


def _append(path: Path, line: str) -> None:
    with path.open("a", encoding="utf-8") as log:
        log.write(line)


def _line(document: Any) -> str:
    return json.dumps(document) + "\n"
