"""A campaign's folder: its settings, each answer and verdict as it arrives, and the saved cases."""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ..._core.errors import InputError
from ..._io.files import write_text
from ..._io.folders import head_of, names_format, require_own
from ...generators import FAMILIES
from ..judging.verdicts import Verdict
from .outcomes import Outcome
from .work import Record

FORMAT = "exactqp-campaign/1"
FOLDERS = ("failures", "answers", "claims", "notes")
_LOG, _RAW, _SUMMARY, _MARKER = "cases.jsonl", "claims.jsonl", "summary.json", "campaign.json"
_LINE_START = b'{"case": '
_SAVED_CASE = re.compile(rf"({'|'.join(Verdict)})-\d+\.(json|txt|py|query)")
# With other settings of these, the stored answers are judged again.
_JUDGING = {"tolerances", "promise"}
# What reading a damaged or foreign file of JSON can raise.
DAMAGE = (OSError, ValueError, TypeError, AttributeError, KeyError, RecursionError)


class Store:
    """A campaign's folder. Making one only reads; `open` makes the first change to the folder.

    `remark` says what became of the verdicts that were here before. `rejudging` says that the
    stored `records` are due for new verdicts.
    """

    def __init__(
        self, root: Path, settings: dict[str, Any], fingerprint: str, cases: Sequence[int]
    ) -> None:
        self.root, self.settings, self.previous = root, settings, root / "previous"
        self.log, self.raw, self.summary = root / _LOG, root / _RAW, root / _SUMMARY
        self.fingerprint = fingerprint
        self.outcomes: dict[int, Outcome] = {}
        self.records: dict[int, Record] = {}
        self.remark, self.rejudging, self._sets_aside = "", False, False
        require_campaign_folder(root)
        with self._unusable_folder_refused():
            if (root / _MARKER).exists():
                self._resume(json.loads((root / _MARKER).read_bytes()), cases)
        self.earlier = {k: self.outcomes[k].verdict for k in cases if k in self.outcomes}
        # A release that kept no answers gave no severities, so its faults are asked about again.
        self.outcomes = {k: o for k, o in self.outcomes.items() if o.severity or not o.is_fault}
        self._lines = {k: _line(outcome._asdict()) for k, outcome in self.outcomes.items()}

    def open(self) -> None:
        with self._unusable_folder_refused():
            self.root.mkdir(parents=True, exist_ok=True)
            if self._sets_aside:
                self._set_aside()
            self.summary.unlink(missing_ok=True)
            write_json(self.root / _MARKER, self.settings | {"fingerprint": self.fingerprint})
            for name in FOLDERS:
                (self.root / name).mkdir(exist_ok=True)
        write_text(self.raw, map(_line, self.records.values()))
        write_text(self.log, self._lines.values())

    @property
    def reused(self) -> int:
        """How many verdicts of an earlier run still stand."""
        return sum(self.outcomes[k].verdict == verdict for k, verdict in self.earlier.items())

    @contextmanager
    def _unusable_folder_refused(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except DAMAGE as error:
            raise InputError(
                f"{self.root} cannot serve as the campaign's folder: {error}"
            ) from None

    def _resume(self, earlier: dict[str, Any], cases: Sequence[int]) -> None:
        """Decide what can be kept of the run that the folder holds."""
        known = earlier.pop("fingerprint", None)
        changed = [k for k in self.settings | earlier if earlier.get(k) != self.settings.get(k)]
        self.outcomes = read_outcomes(self.log) if self.log.exists() else {}
        self.records = {record["case"]: record for record in _documents(self.raw)}
        # A verdict whose answer was cut off is asked for again. Old releases stored no answers.
        if self.raw.exists():
            self.outcomes = {
                k: o for k, o in self.outcomes.items() if k in self.records or not o.digest
            }
        may_change = _JUDGING if self.outcomes.keys() <= self.records.keys() else set()
        if set(changed) - may_change - {"explain"}:
            raise InputError(
                f"{self.root} holds a campaign with other settings ({', '.join(changed)})"
            )
        if known is None:
            self._start_over("the folder does not record which version of the solver was judged")
        elif known != self.fingerprint:
            self._start_over("the solver, or a file of the cases, has changed")
        elif "explain" in changed:
            self._start_over("causes are asked for, or no longer are")
        elif changed:
            self.outcomes, self.rejudging, self._sets_aside = {}, True, True
            self.remark = (
                f"the stored answers were judged again, with another {' and '.join(changed)}; "
                f"the earlier verdicts are in {self.previous}"
            )
        elif self.summary.exists() and all(index in self.outcomes for index in cases):
            self._start_over("the campaign was finished")

    def _start_over(self, why: str) -> None:
        if self.outcomes:
            self._sets_aside = True
            self.remark = f"{why}, so every case ran again; the earlier run is in {self.previous}"
        self.outcomes, self.records = {}, {}

    def _set_aside(self) -> None:
        """Move our files to previous/, in place of ours there. The user's stay where they are."""
        for path in _files_of_run(self.previous):
            path.unlink()
        for path in _files_of_run(self.root):
            target = self.previous / path.relative_to(self.root)
            target.parent.mkdir(parents=True, exist_ok=True)
            path.rename(target)

    def append(self, outcome: Outcome, record: Record) -> None:
        """Save one case: first the solver's answer, and then the verdict on it."""
        if outcome.case not in self.records:
            self.records[outcome.case] = record
            _append(self.raw, _line(record))
        self.outcomes[outcome.case], self._lines[outcome.case] = outcome, _line(outcome._asdict())
        _append(self.log, self._lines[outcome.case])

    def finish(self) -> None:
        """Rewrite the files with one line for each case, in the order of the cases."""
        write_text(self.log, (self._lines[index] for index in sorted(self._lines)))

    def path(self, outcome: Outcome, folder: str, earlier: bool = False) -> Path:
        root = self.previous if earlier else self.root
        return root / folder / f"{outcome.verdict}-{outcome.case}.json"

    def saved(self, outcome: Outcome) -> dict[str, Any] | None:
        """What an earlier release saved has no reproducer, and is saved again."""
        note = self.path(outcome, "notes")
        entry = json.loads(note.read_bytes()) if note.exists() else {}
        return entry if "reproducer" in entry else None


def require_campaign_folder(root: Path) -> None:
    """Refuse a folder in which a campaign would replace or move something of the user's."""
    is_campaign = names_format(root / _MARKER, FORMAT)

    def is_ours(path: Path) -> bool:
        if path.name in (*FOLDERS, "previous"):
            return path.is_dir() and (is_campaign or not any(path.iterdir()))
        if path.suffix == ".jsonl":
            start = head_of(path)[: len(_LINE_START)]
            return is_campaign and path.is_file() and _LINE_START.startswith(start)
        return is_campaign and names_format(path, FORMAT)

    paths = [root / _MARKER, root / "previous"]
    for place in (root, root / "previous") if is_campaign else (root,):
        paths += [place / name for name in (_LOG, _RAW, _SUMMARY, *FOLDERS)]
    require_own(root, "campaign", paths, is_ours)


def _files_of_run(place: Path) -> list[Path]:
    saved = (path for name in FOLDERS for path in (place / name).glob("*"))
    paths = [place / _LOG, place / _RAW, place / _SUMMARY]
    paths += [path for path in saved if _SAVED_CASE.fullmatch(path.name)]
    return [path for path in paths if path.is_file()]


def read_outcomes(log: Path) -> dict[int, Outcome]:
    known = set(Outcome._fields)
    lines = ({key: line[key] for key in line.keys() & known} for line in _documents(log))
    return {line["case"]: Outcome(**line) for line in lines}


def settings_in(root: Path) -> dict[str, Any]:
    """Return the settings of the campaign that was begun in this folder, if any."""
    try:
        return dict(json.loads((root / "campaign.json").read_bytes()))
    except DAMAGE:
        return {}


def holds_plain_families(root: Path) -> bool:
    """Whether a campaign on all the families without other forms was begun here."""
    earlier = settings_in(root)
    return "accepts" not in earlier and earlier.get("families") == list(FAMILIES)


def write_json(path: Path, document: Any) -> None:
    write_text(path, [json.dumps(document, indent=1, default=str), "\n"])


def _documents(path: Path) -> Iterator[Any]:
    """Yield the JSON lines of a file. A last line that was cut short is dropped."""
    *whole, last = path.read_bytes().split(b"\n") if path.exists() else [b""]
    yield from map(json.loads, filter(bytes.strip, whole))
    with suppress(ValueError):
        yield json.loads(last)


def _append(path: Path, line: str) -> None:
    with path.open("a", encoding="utf-8") as log:
        log.write(line)


def _line(document: Any) -> str:
    return json.dumps(document) + "\n"
