"""A campaign's folder: its settings, each verdict as it arrives, and the saved cases."""

import json
import shlex
import shutil
from pathlib import Path
from typing import Any

from ..._display.markup import plain_table
from ..._display.presentable import plain
from ..._display.terms import problem_lines
from ..._formats.dispatch import write
from ..._formats.files import write_text
from ..._intake.problem import Problem, stated_view
from ..._records.errors import InputError
from ...generators import FAMILIES
from ..judging.verdicts import Audit, Claim, Tolerances, Verdict
from .work import Outcome

_FOLDERS = ("failures", "answers", "claims", "notes")
_MOST_LINES = 40


class Store:
    """`news` says what became of the verdicts that were here before."""

    def __init__(self, root: Path, settings: dict[str, Any], fingerprint: str, total: int) -> None:
        self.root, self.settings = root, settings
        self.log, self.summary, marker = (
            root / name for name in ("cases.jsonl", "summary.json", "campaign.json")
        )
        self.outcomes: dict[int, Outcome] = {}
        self.news = ""
        try:
            if marker.exists():
                self._reopen(json.loads(marker.read_bytes()), fingerprint, total)
            for name in _FOLDERS:
                (root / name).mkdir(parents=True, exist_ok=True)
        except InputError:
            raise
        except (OSError, ValueError, TypeError, AttributeError) as error:
            raise InputError(f"{root} cannot serve as the campaign's folder: {error}") from None
        self.reused = sum(index < total for index in self.outcomes)
        write_text(self.log, map(_line, self.outcomes.values()))
        write_json(marker, settings | {"fingerprint": fingerprint})

    def _reopen(self, earlier: dict[str, Any], fingerprint: str, total: int) -> None:
        known = earlier.pop("fingerprint", None)
        if earlier != self.settings:
            changed = [
                key for key in self.settings | earlier if earlier.get(key) != self.settings.get(key)
            ]
            raise InputError(
                f"{self.root} holds a campaign with other settings ({', '.join(changed)})"
            )
        # An interruption can leave half a line at the end.
        for line in self.log.read_bytes().split(b"\n")[:-1] if self.log.exists() else ():
            outcome = Outcome(**json.loads(line))
            self.outcomes[outcome.case] = outcome._replace(verdict=Verdict(outcome.verdict))
        if known is None:
            self._start_over("the folder does not record which version of the solver was judged")
        elif known != fingerprint:
            self._start_over("the solver, or a file of the cases, has changed")
        elif self.summary.exists() and all(index in self.outcomes for index in range(total)):
            self._start_over("the campaign was finished")
        else:
            self.summary.unlink(missing_ok=True)

    def _start_over(self, why: str) -> None:
        previous = self.root / "previous"
        if self.outcomes:
            shutil.rmtree(previous, ignore_errors=True)
            previous.mkdir()
            for name in (*_FOLDERS, self.log.name, self.summary.name):
                if (self.root / name).exists():
                    (self.root / name).rename(previous / name)
            self.news = f"{why}, so every case ran again; the earlier run is in {previous}"
        self.outcomes = {}

    def append(self, outcomes: list[Outcome]) -> None:
        with self.log.open("a", encoding="utf-8") as log:
            log.writelines(map(_line, outcomes))
        self.outcomes |= {outcome.case: outcome for outcome in outcomes}

    def save(self, outcome: Outcome, problem: Problem, report: Audit) -> None:
        file, answer, claim, notes = (self._path(outcome, folder) for folder in _FOLDERS)
        case = {key: value for key, value in outcome._asdict().items() if key != "forms"}
        note = case | {"explanation": report.explanation, "verdict": report.verdict}
        account: list[str] = []
        if report.verdict.is_fault:
            write(problem, file)
            write(report.reference, answer)
            write_json(claim, _claim_document(report.claim or Claim()))
            note |= {"variables": problem.n, "rows": problem.m, "file": str(file)}
            note |= {"answer": str(answer), "claim": str(claim), "command": self._command(file)}
            lines = problem_lines(
                stated_view(problem), problem.maximize, problem.row_names, problem.variable_names
            )
            account = [
                "\n\nThe problem\n",
                plain_table((), lines[:_MOST_LINES]),
                "\n\n",
                str(report),
            ]
        else:
            note = case | {"file": "(the fault did not repeat)"}
        write_text(file.with_suffix(".txt"), [plain_table((), list(note.items())), *account, "\n"])
        write_json(notes, note)

    def saved(self, outcome: Outcome) -> dict[str, Any] | None:
        note = self._path(outcome, "notes")
        return json.loads(note.read_bytes()) if note.exists() else None

    def _path(self, outcome: Outcome, folder: str) -> Path:
        return self.root / folder / f"{outcome.verdict}-{outcome.case}.json"

    def _command(self, file: Path) -> str:
        settings, usual = self.settings, vars(Tolerances())
        words = ["exactqp", "audit", str(file), "--solver", settings["solver"]]
        words += ["--time-limit", f"{settings['time_limit']:g}"]
        for key, value in settings["options"].items():
            words += ["--option", f"{key}={json.dumps(value)}"]
        for key, value in settings["tolerances"].items():
            if value != usual[key]:
                words += ["--tolerance", f"{key}={value}"]
        return shlex.join(words)


def holds_plain_families(root: Path) -> bool:
    """Whether a campaign on all the families without other forms was begun here."""
    try:
        earlier = json.loads((root / "campaign.json").read_bytes())
        return "accepts" not in earlier and earlier["families"] == list(FAMILIES)
    except (OSError, ValueError, TypeError, KeyError):
        return False


def write_json(path: Path, document: Any) -> None:
    write_text(path, [json.dumps(document, indent=1, default=repr), "\n"])


def _claim_document(claim: Claim) -> dict[str, Any]:
    """What `audit --answer` reads, with the solver's own words."""
    parts = {
        name: getattr(claim, name)
        for name in ("status", "x", "row_duals", "bound_duals", "ray", "failure")
    }
    given = {name: plain(value) for name, value in parts.items() if value is not None}
    return given | {"message": claim.detail, "stderr": claim.stderr}


def _line(outcome: Outcome) -> str:
    return json.dumps(outcome._asdict()) + "\n"
