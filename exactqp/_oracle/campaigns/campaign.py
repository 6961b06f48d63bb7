"""A differential campaign: many cases, an executor to run them, and a folder that keeps them."""

import json
import os
import signal
import time
import uuid
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from pathlib import Path
from typing import Any

import cloudpickle

from ..._display.presentable import Presentable, Table, plain
from ..._formats.dispatch import chosen_reading, extension
from ..._formats.files import PathLike
from ..._intake.arguments import require_tolerance, settings
from ..._records.errors import InputError
from ..._records.limits import require_count
from ..._runtime.child import abandon
from ..._runtime.worker import WorkerPool
from ...generators import FAMILIES
from ..cases.coverage import FORMS
from ..cases.mixture import Mixture
from ..judging.verdicts import Tolerances, Verdict
from ..solvers.fingerprints import of_files
from ..solvers.runners import open_runner
from .store import Store, holds_plain_families, write_json
from .work import (
    SHRINK_SECONDS,
    Outcome,
    Plan,
    close_runners,
    run_cases,
    shrink_case,
    solver_fingerprint,
)

FORMAT = "exactqp-campaign/1"

_BATCH, _MANY_CASES = 5, 400
_PROBLEM_SUFFIXES = {".json", ".qps", ".mps", ".sif", ".lp", ".npz", ".mat"}


@dataclass(frozen=True)
class Campaign(Presentable):
    """The summary of a campaign.

    Attributes
    ----------
    settings : dict
        The solver, its options, and what decides the cases.
    cases, faults : int
        How many cases ran, and how many of them were faults.
    verdicts : dict of str to int
        How often each verdict was given.
    by_family : dict
        The same for each family.
    failures : list of dict
        The cases that were shrunk and saved, each with its "file" and "command".
    reused : int
        How many verdicts came from an earlier run.
    note : str
    forms : dict of str to int
        How many cases had each form, such as "upper bound" or "no rows".
    """

    settings: dict[str, Any]
    cases: int
    faults: int
    verdicts: dict[str, int]
    by_family: dict[str, dict[str, int]]
    failures: list[dict[str, Any]]
    reused: int = 0
    note: str = ""
    forms: dict[str, int] = field(default_factory=dict)

    @property
    def judged(self) -> int:
        """How many cases the solver took, and had an exact answer to be judged by."""
        return sum(count for kind, count in self.verdicts.items() if Verdict(kind).is_judged)

    def tables(self) -> list[Table]:
        kinds = list(self.verdicts)
        counts = {**self.by_family, "all": self.verdicts}
        rows = [(name, *(row.get(kind, "·") for kind in kinds)) for name, row in counts.items()]
        title = f"{self.settings['solver']}: {self.faults:,} faults in {self.cases:,} cases"
        keys = ("verdict", "variables", "rows", "file")
        saved = [[failure[key] for key in keys] for failure in self.failures]
        reused = f"{self.reused:,} verdicts of an earlier run" if self.reused else ""
        notes = [line for line in (("reused", reused), ("note", self.note)) if line[1]]
        counted = [f"{form}: {count:,}" for form, count in self.forms.items()]
        forms = list(zip_longest(*[iter(counted)] * 3, fillvalue=""))
        tables = [
            Table(title, ("family", *kinds), rows),
            Table("Forms covered, with the number of cases", (), forms),
            Table("", keys, saved),
            Table("", (), notes),
        ]
        return [table for table in tables if table.rows]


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
    shrink_time: float = SHRINK_SECONDS,
    floats: str = "exact",
    symmetry: str | None = None,
    infinity: Any = None,
    accepts: str = "definite",
    size: int | None = None,
    float32: bool = False,
) -> Campaign:
    """Audit a solver on many cases, and shrink and save the smallest that it gets wrong.

    Each verdict is appended to `out` as it arrives. The same call resumes from there, unless the
    campaign was finished or the solver has changed.

    Parameters
    ----------
    solver : str or callable
        The solver, as docs/oracle.md describes.
    out : path
        The campaign's folder.
    cases : int, optional
        How many cases to run: 1,000, or all the files of `folder`, unless told.
    seed : int
        With the settings below, it decides the cases.
    families : str or sequence of str, optional
        Draw from these of `generators.FAMILIES` alone. If `accepts` is "definite", they come
        without other forms, just as `generators.generate` makes them.
    folder : path, optional
        Take the cases from the problem files in this folder.
    options : mapping, optional
        Keyword arguments for the solver.
    tolerances : Tolerances, optional
    time_limit : float
        The seconds for each call of the solver.
    keep : int
        How many cases of each kind of fault to shrink and save.
    workers : int, optional
        How many processes to use. The default is one for each core.
    executor : concurrent.futures.Executor, optional
        Run the cases on this, such as a Dask cluster's.
    progress : callable, optional
        Called with a line of text now and then.
    shrink_time : float
        The seconds for shrinking each saved case.
    floats, symmetry, infinity
        How to read the files of `folder`, as in `read`.
    accepts : {"definite", "semidefinite", "lp", "box", "nonnegative", "equality"}
        The problems that the solver is meant to solve.
    size : int, optional
        The largest number of variables. The default is 40.
    float32 : bool
        Give data that float32 holds exactly, and default to `Tolerances.float32`.

    Returns
    -------
    Campaign

    Examples
    --------
    >>> import exactqp
    >>> campaign = exactqp.difftest("exactqp-float", "campaign", cases=10, workers=1)
    >>> campaign.cases, campaign.faults
    (10, 0)
    """
    for name, value, least in (("cases", cases, 1), ("workers", workers, 1), ("seed", seed, 0)):
        require_count(name, least if value is None else value, least)
    require_count("keep", keep)
    files = () if folder is None else _problem_files(Path(folder))
    mixture = Mixture.asked(families, accepts, size, float32)
    if files:
        mixture = Mixture((), varied=False)
    elif mixture == Mixture(tuple(FAMILIES)) and holds_plain_families(Path(out)):
        mixture = replace(mixture, varied=False)
    require_tolerance("shrinking time", shrink_time)
    reading = chosen_reading(floats, symmetry, infinity)
    options = dict(options or {})
    plan = Plan(
        cloudpickle.dumps((solver, options, uuid.uuid4())),
        seed,
        mixture,
        files,
        time_limit,
        settings("tolerances", tolerances, Tolerances.float32() if float32 else Tolerances()),
        reading,
        os.getcwd(),
        shrink_time,
        executor is not None,
    )
    total = min(cases or len(files), len(files)) if files else cases or 1_000
    recorded = _recorded(plan, solver, options)
    report = progress or (lambda _: None)
    with _executor(executor, workers, plan) as pool:
        # A solver that cannot start is bad input, not a thousand crashes. Our own pool keeps it
        # running for the cases; another's machines may differ, so this one speaks for them.
        if executor is None:
            fingerprint = pool.submit(solver_fingerprint, plan).result()
        else:
            with open_runner(solver, options) as runner:
                fingerprint = runner.fingerprint()
        store = Store(Path(out), recorded, of_files(files, fingerprint), total)
        todo = [index for index in range(total) if index not in store.outcomes]
        step = 1 if files else _BATCH if len(todo) < _MANY_CASES else 4 * _BATCH
        batches = (todo[start : start + step] for start in range(0, len(todo), step))
        for _, outcomes in _completed(pool, run_cases, plan, batches):
            store.append(outcomes)
            report(f"{len(store.outcomes):,} of {total:,} cases")
        outcomes = [store.outcomes[index] for index in range(total)]
        chosen = _smallest_faults(outcomes, keep)
        unsaved = [outcome for outcome in chosen if store.saved(outcome) is None]
        began, done = time.monotonic(), 0

        def tick() -> None:
            spent = f"{time.monotonic() - began:.0f} s; up to {shrink_time:g} s each"
            report(f"shrinking: {done} of {len(unsaved)} cases done ({spent})")

        for outcome, shrunk in _completed(pool, shrink_case, plan, unsaved, tick):
            store.save(outcome, *shrunk)
            done += 1
            tick()
    campaign = _summary(store, outcomes, chosen)
    write_json(store.summary, campaign.to_json())
    return campaign


def _recorded(plan: Plan, solver: Any, options: dict[str, Any]) -> dict[str, Any]:
    """The settings that a folder must share to be resumed.

    Keys that a folder of an earlier version lacks are left out wherever they change nothing.
    """
    recorded = {"format": FORMAT, "solver": _name(solver), "options": options} | plan.reading
    recorded |= {"seed": plan.seed, "families": plan.mixture.families, "files": plan.files}
    tolerances = dict(vars(plan.tolerances))
    if plan.tolerances.backward == Tolerances().backward:
        del tolerances["backward"]
    recorded |= {"time_limit": plan.time_limit, "tolerances": tolerances}
    if not plan.mixture.is_plain:
        recorded |= vars(plan.mixture)
    return json.loads(json.dumps(plain(recorded), default=repr))  # type: ignore[no-any-return]


def _summary(store: Store, outcomes: list[Outcome], chosen: list[Outcome]) -> Campaign:
    notes = [store.news] if store.news else []
    if not any(Verdict(outcome.verdict).is_judged for outcome in outcomes):
        notes.append(f"no case could be judged; the first: {outcomes[0].explanation}")
    forms = Counter(form for outcome in outcomes for form in outcome.forms)
    return Campaign(
        store.settings,
        len(outcomes),
        sum(Verdict(outcome.verdict).is_fault for outcome in outcomes),
        _counted(outcomes),
        {
            family: _counted([outcome for outcome in outcomes if outcome.family == family])
            for family in dict.fromkeys(outcome.family for outcome in outcomes)
        },
        [failure for outcome in chosen if (failure := store.saved(outcome))],
        store.reused,
        "; ".join(notes),
        {form: forms[form] for form in FORMS if forms[form]},
    )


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


def _completed(
    pool: Executor,
    work: Any,
    plan: Plan,
    items: Iterable[Any],
    tick: Callable[[], None] = lambda: None,
) -> Iterator[Any]:
    futures = {pool.submit(work, plan, item): item for item in items}
    try:
        while futures:
            try:
                for future in as_completed(futures, timeout=1):
                    yield futures.pop(future), future.result()
            except TimeoutError:
                tick()
    finally:
        for future in futures:
            future.cancel()


@contextmanager
def _executor(given: Executor | None, workers: int | None, plan: Plan) -> Iterator[Executor]:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    pool = given or WorkerPool(workers or cores or 1, _prepare_worker)
    try:
        yield pool
    finally:
        if isinstance(pool, WorkerPool):
            pool.close()
        close_runners(plan)


def _prepare_worker() -> None:
    """A worker that is told to end first ends the solvers that it has started."""
    signal.signal(signal.SIGTERM, abandon)
