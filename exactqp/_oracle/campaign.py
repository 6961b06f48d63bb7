"""A differential campaign: many cases, an executor to run them, and a folder that keeps them."""

import json
import os
import shlex
import signal
import uuid
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cloudpickle

from .._display.presentable import Presentable, Table, plain
from .._formats.dispatch import extension, write
from .._formats.files import PathLike, write_text
from .._intake.arguments import listed, require_count, settings
from .._records.errors import InputError
from .._runtime.processes import when_parent_ends
from ..generators import FAMILIES, generate
from .cases import Outcome, Plan, close_runners, run_cases, shrink_case
from .runners import abandon, open_runner
from .verdicts import Tolerances, Verdict

FORMAT = "exactqp-campaign/1"

_BATCH = 5
_PROBLEM_SUFFIXES = {".json", ".qps", ".mps", ".sif", ".npz", ".mat"}


@dataclass(frozen=True)
class Campaign(Presentable):
    """Verdicts counted by family, and the failing cases that were shrunk and saved."""

    settings: dict[str, Any]
    cases: int
    faults: int
    verdicts: dict[str, int]
    by_family: dict[str, dict[str, int]]
    failures: list[dict[str, Any]]

    def tables(self) -> list[Table]:
        kinds = list(self.verdicts)
        counts = {**self.by_family, "all": self.verdicts}
        rows = [(name, *(row.get(kind, "·") for kind in kinds)) for name, row in counts.items()]
        title = f"{self.settings['solver']}: {self.faults:,} faults in {self.cases:,} cases"
        keys = ("verdict", "variables", "rows", "file")
        saved = [[failure[key] for key in keys] for failure in self.failures]
        return [Table(title, ("family", *kinds), rows)] + [Table("", keys, saved)] * bool(saved)


def difftest(
    solver: Any,
    out: PathLike,
    *,
    cases: int | None = None,
    seed: int = 0,
    families: Sequence[str] | str | None = None,
    folder: PathLike | None = None,
    options: Mapping[str, Any] | None = None,
    tolerances: Tolerances | None = None,
    time_limit: float = 3.0,
    keep: int = 3,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Callable[[str], None] | None = None,
) -> Campaign:
    """Audit a solver on generated cases (1,000 unless told) or on the files in a `folder`.

    Each verdict is appended to `out` as it arrives, and the same call resumes from there. The
    `keep` smallest cases of each kind of fault are shrunk and saved.
    """
    for name, value, least in (("cases", cases, 1), ("workers", workers, 1), ("seed", seed, 0)):
        require_count(name, least if value is None else value, least)
    require_count("keep", keep)
    files = () if folder is None else _problem_files(Path(folder))
    for family in (families := listed(families)):
        generate(family)
    with open_runner(solver, options := dict(options or {})):
        pass  # a solver that cannot start is bad input, not a thousand crashes
    plan = Plan(
        cloudpickle.dumps((solver, options, uuid.uuid4())),
        seed,
        () if files else tuple(families or FAMILIES),
        files,
        time_limit,
        settings("tolerances", tolerances, Tolerances()),
    )
    total = min(cases or len(files), len(files)) if files else cases or 1_000
    recorded = {"format": FORMAT} | plain(
        vars(plan) | {"solver": _name(solver), "options": options}
    )
    store = _Store(Path(out), json.loads(json.dumps(recorded, default=repr)))
    report = progress or (lambda _: None)
    with _executor(executor, workers, plan) as pool:
        todo = [index for index in range(total) if index not in store.outcomes]
        size = 1 if files else _BATCH
        batches = (todo[start : start + size] for start in range(0, len(todo), size))
        for _, outcomes in _completed(pool, run_cases, plan, batches):
            store.append(outcomes)
            report(f"{len(store.outcomes):,} of {total:,} cases")
        outcomes = [store.outcomes[index] for index in range(total)]
        chosen = _smallest_faults(outcomes, keep)
        unsaved = [outcome for outcome in chosen if store.saved(outcome) is None]
        report(f"shrinking {len(unsaved)} cases")
        for done, (outcome, shrunk) in enumerate(_completed(pool, shrink_case, plan, unsaved), 1):
            store.save(outcome, *shrunk)
            report(f"shrunk {done} of {len(unsaved)} cases")
    campaign = Campaign(
        store.settings,
        total,
        sum(Verdict(outcome.verdict).is_fault for outcome in outcomes),
        _counted(outcomes),
        {
            family: _counted([outcome for outcome in outcomes if outcome.family == family])
            for family in dict.fromkeys(outcome.family for outcome in outcomes)
        },
        [failure for outcome in chosen if (failure := store.saved(outcome))],
    )
    write_text(store.root / "summary.json", [json.dumps(campaign.to_json(), indent=1), "\n"])
    return campaign


class _Store:
    """The campaign's folder."""

    def __init__(self, root: Path, settings: dict[str, Any]) -> None:
        self.root, self.settings = root, settings
        self.log, marker = root / "cases.jsonl", root / "campaign.json"
        self.outcomes: dict[int, Outcome] = {}
        try:
            if marker.exists() and (earlier := json.loads(marker.read_bytes())) != settings:
                changed = ", ".join(key for key in settings if earlier.get(key) != settings[key])
                raise InputError(f"{root} holds a campaign with other settings ({changed})")
            for name in ("failures", "answers"):
                (root / name).mkdir(parents=True, exist_ok=True)
            if marker.exists() and self.log.exists():
                # An interruption can leave half a line at the end.
                for line in self.log.read_bytes().split(b"\n")[:-1]:
                    outcome = Outcome(**json.loads(line))
                    self.outcomes[outcome.case] = outcome._replace(verdict=Verdict(outcome.verdict))
        except InputError:
            raise
        except (OSError, ValueError, TypeError, AttributeError) as error:
            raise InputError(f"{root} cannot serve as the campaign's folder: {error}") from None
        write_text(marker, [json.dumps(settings, indent=1), "\n"])
        write_text(self.log, map(_line, self.outcomes.values()))

    def append(self, outcomes: list[Outcome]) -> None:
        with self.log.open("a", encoding="utf-8") as log:
            log.writelines(map(_line, outcomes))
        self.outcomes |= {outcome.case: outcome for outcome in outcomes}

    def save(self, outcome: Outcome, problem: Any, report: Any) -> None:
        stem = f"{outcome.verdict}-{outcome.case}"
        file, answer = (self.root / part / f"{stem}.json" for part in ("failures", "answers"))
        repeatable = Verdict(report.verdict).is_fault
        note = outcome._asdict() | {"explanation": report.explanation, "verdict": report.verdict}
        if repeatable:
            write(problem, file)
            write(report.reference, answer)
            note |= {"variables": problem.n, "rows": problem.m, "file": str(file)}
            note |= {"answer": str(answer), "command": self._command(file)}
        else:
            note |= {"verdict": outcome.verdict, "file": "(the fault did not repeat)"}
        write_text(self._note(outcome), [json.dumps(note, indent=1), "\n"])

    def saved(self, outcome: Outcome) -> dict[str, Any] | None:
        note = self._note(outcome)
        return json.loads(note.read_bytes()) if note.exists() else None

    def _note(self, outcome: Outcome) -> Path:
        return self.root / "failures" / f"{outcome.verdict}-{outcome.case}.txt"

    def _command(self, file: Path) -> str:
        settings, usual = self.settings, vars(Tolerances())
        words = ["exactqp", "audit", str(file), "--solver", settings["solver"]]
        words += ["--time-limit", f"{settings['time_limit']:g}"]
        for key, value in settings["options"].items():
            words += ["--option", f"{key}={json.dumps(value)}"]
        for key, value in settings["tolerances"].items():
            words += ["--tolerance", f"{key}={value}"] * (value != usual[key])
        return shlex.join(words)


def _line(outcome: Outcome) -> str:
    return json.dumps(outcome._asdict()) + "\n"


def _name(solver: Any) -> str:
    if callable(solver):
        return f"{solver.__module__}:{getattr(solver, '__qualname__', type(solver).__name__)}"
    return str(solver)


def _problem_files(folder: Path) -> tuple[str, ...]:
    files = sorted(
        str(path.resolve())
        for path in folder.rglob("*")
        if path.is_file() and extension(path) in _PROBLEM_SUFFIXES
    )
    if not files:
        raise InputError(f"{folder} is not a folder with problem files")
    return tuple(files)


def _counted(outcomes: list[Outcome]) -> dict[str, int]:
    counts = Counter(outcome.verdict for outcome in outcomes)
    return {verdict.value: counts[verdict] for verdict in Verdict if counts[verdict]}


def _smallest_faults(outcomes: list[Outcome], keep: int) -> list[Outcome]:
    by_size = sorted(outcomes, key=lambda outcome: (outcome.variables + outcome.rows, outcome.case))
    faults = (verdict for verdict in Verdict if verdict.is_fault)
    return [o for verdict in faults for o in [o for o in by_size if o.verdict == verdict][:keep]]


def _completed(pool: Executor, work: Any, plan: Plan, items: Iterable[Any]) -> Iterator[Any]:
    futures = {pool.submit(work, plan, item): item for item in items}
    try:
        for future in as_completed(futures):
            yield futures[future], future.result()
    finally:
        for future in futures:
            future.cancel()


@contextmanager
def _executor(given: Executor | None, workers: int | None, plan: Plan) -> Iterator[Executor]:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    pool = given or ProcessPoolExecutor(workers or cores, initializer=_start_pool_process)
    try:
        yield pool
    except BaseException:
        if given is None:
            for process in list(getattr(pool, "_processes", {}).values()):
                process.terminate()
        raise
    finally:
        if given is None:
            pool.shutdown(cancel_futures=True)
        close_runners(plan)


def _start_pool_process() -> None:
    """Leave Ctrl-C to the campaign, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, abandon)
    when_parent_ends(abandon)
