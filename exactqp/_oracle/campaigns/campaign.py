"""A differential campaign: many cases, an executor to run them, and a folder that keeps them."""

import json
import os
import re
import signal
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, as_completed
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import cloudpickle

from ..._core.errors import InputError
from ..._core.limits import require_count
from ..._io.dispatch import chosen_reading
from ..._io.files import PathLike, folder_path
from ..._model.display.presentable import plain
from ..._model.display.terms import counted
from ..._model.input.arguments import require_tolerance, settings
from ..._runtime.child import abandon
from ..._runtime.worker import pool_of
from ...generators import FAMILIES
from ..audit import warn_unless_python
from ..cases.mixture import Mixture
from ..cases.sequences import asked_updates
from ..cases.sources import NEIGHBOURS, Source, problem_files
from ..judging.claims import NOT_EXACT
from ..judging.promise import Promise
from ..judging.verdicts import Tolerances
from ..solvers.fingerprints import of_files
from ..solvers.runners import open_runner
from .baseline import Baseline
from .comparison import CampaignComparison
from .failures import SHRINK_SECONDS
from .reports import Subject, judged_again, save
from .store import (
    FORMAT,
    Store,
    holds_plain_families,
    require_campaign_folder,
    settings_in,
    write_json,
)
from .summary import Campaign, chosen, summary_of
from .work import Batch, Plan, close_runners, digest, introduce, keep_case, run_cases

_BATCH, _MANY_CASES = 5, 400
# A run of updates shows its faults on small problems, and needs an exact answer for each step.
_SEQUENCE_SIZE = 12

Progress = Callable[[str], None]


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
    promise: Promise | None = None,
    ordinary: bool = False,
    baseline: PathLike | None = None,
    case: int | None = None,
    sequence: int | None = None,
    updates: Sequence[str] | str | None = None,
    around: Any = None,
    solver_time_limit: float | None = None,
    explain: bool = False,
    arithmetic: str = "float",
    python: PathLike | None = None,
    without: Sequence[str] | str | None = None,
) -> Campaign | CampaignComparison:
    """Audit a solver on many cases, and shrink and save the smallest that it gets wrong.

    Each answer is appended to `out` as it arrives. The same call resumes from there, unless the
    campaign was finished or the solver has changed. With another `promise` or other `tolerances`,
    the stored answers are judged again, and the solver is not called.

    Parameters
    ----------
    solver : str, callable or list
        The solver, as docs/oracle.md describes. Several solvers get the same cases, and each gets
        a folder of its own in `out`.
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
        Keyword arguments for the solver. Among several, "osqp.max_iter" is for one alone.
    tolerances : Tolerances, optional
    solver_time_limit : float, optional
        The seconds for each call of the solver. The default is 3.
    time_limit : float
        Another name for `solver_time_limit`.
    keep : int
        How many cases of each group of faults to shrink and save.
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
        The largest number of variables. The default is 40, and 12 for sequences.
    float32 : bool
        Give data that float32 holds exactly, and default to `Tolerances.float32`.
    promise : Promise, optional
        The stopping test that decides a fault's severity, as in `audit`.
    ordinary : bool
        Generate every form of problem, but with ordinary numbers only.
    baseline : path, optional
        An earlier campaign on the same cases, or its cases.jsonl. The result says which faults are
        new, and which are mended.
    case : int, optional
        Run this case alone. If `out` holds a whole campaign, the files go into a folder within it.
    sequence : int, optional
        Make each case a run of this many related problems on one solver object.
    updates : str or sequence of str, optional
        The arrays that may change in a run. The default is "q,h,b,lb,ub"; P, G and A may be added.
    around : path, Problem or ParametricProblem, optional
        Take neighbours of these problems as the cases. A parametric problem gives one case for each
        cell of `study.worst_case`.
    explain : bool
        Give each fault of a Python solver its `Cause`, by running the solver in exact arithmetic.
    arithmetic : {"float", "exact"}
        With "exact", a Python solver is itself run exactly, as by `run_exactly`.
    python : path, optional
        Run the solver in this Python interpreter, which needs the solver but not exactqp.
    without : str or sequence of str, optional
        Leave out these forms of problem, by the names that a campaign prints: "fixed variable",
        "dependent equalities", "free row" and so on.

    Returns
    -------
    Campaign or CampaignComparison
        The second is for a list of solvers.

    Examples
    --------
    >>> import exactqp
    >>> campaign = exactqp.difftest("exactqp-float", "campaign", cases=10, workers=1)
    >>> campaign.cases, campaign.faults
    (10, 0)
    """
    counts = {"cases": (cases, 1), "workers": (workers, 1), "sequence": (sequence, 1)}
    counts |= {"seed": (seed, 0), "keep": (keep, 0), "case": (case, 0)}
    for name, (value, least) in counts.items():
        require_count(name, least if value is None else value, least)
    require_tolerance("shrinking time", shrink_time)
    if updates is not None and sequence is None:
        raise InputError("updates (--updates) needs a sequence (--sequence K)")
    if sequence:
        size, ordinary = size or _SEQUENCE_SIZE, True
    mixture = Mixture.asked(families, accepts, size, float32, ordinary, without)
    if mixture == Mixture(tuple(FAMILIES)) and holds_plain_families(folder_path(out)):
        mixture = replace(mixture, varied=False)
    source = Source(seed, mixture, reading=chosen_reading(floats, symmetry, infinity))
    source = replace(source, length=sequence or 1, updates=asked_updates(updates))
    source = _with_own_problems(source, folder, around, progress)
    indices, remark = _numbers(source, cases, case)
    root = folder_path(out)
    if case is not None and any(root.glob("*")) and settings_in(root).get("case") != case:
        root /= f"case-{case}"

    several = isinstance(solver, list | tuple)
    entrants = _entrants(solver if several else [solver], options or {})
    for name, (each, _) in entrants.items():
        warn_unless_python(each, explain, python)
        require_campaign_folder(root / name if several else root)
    plan = Plan(
        tuple(cloudpickle.dumps((*each, uuid.uuid4())) for each in entrants.values()),
        source,
        time_limit if solver_time_limit is None else solver_time_limit,
        settings("tolerances", tolerances, Tolerances.float32() if float32 else Tolerances()),
        promise and settings("promise", promise, Promise()),
        os.getcwd(),
        shrink_time,
        executor is not None,
        bool(explain),
        {"arithmetic": arithmetic, "python": python and os.fspath(python)},
    )
    baselines = [
        None if baseline is None else Baseline(_part(Path(baseline), name), source, indices)
        for name in entrants
    ]
    with _executor(executor, workers, plan) as pool:
        # A solver that cannot start is bad input, not a thousand crashes. Our own pool keeps it
        # running for the cases; another's machines may differ, so this one speaks for them.
        known = [
            pool.submit(introduce, plan, which).result()
            if executor is None
            else _introduced(*each, plan)
            for which, each in enumerate(entrants.values())
        ]
        subjects = []
        for (name, (each, own)), (fingerprint, facts) in zip(entrants.items(), known, strict=True):
            recorded = _recorded(plan, each, own) | ({} if case is None else {"case": case})
            fingerprint = of_files(source.files, fingerprint)
            store = Store(root / name if several else root, recorded, fingerprint, indices)
            subjects.append(Subject(each, facts, plan.standard(facts), store))
        for subject in subjects:
            subject.store.open()
        _run(pool, plan, subjects, indices, progress or (lambda _: None))
        outcomes = [[each.store.outcomes[index] for index in indices] for each in subjects]
        for own in outcomes:
            if all(outcome.solver_status == NOT_EXACT for outcome in own):
                raise InputError(own[0].explanation)
        kept = [
            chosen(own, keep, before.compared(own)[0] if before else ())
            for own, before in zip(outcomes, baselines, strict=True)
        ]
        _keep(pool, plan, subjects, kept, progress or (lambda _: None))
    campaigns = {}
    for k, (name, subject) in enumerate(zip(entrants, subjects, strict=True)):
        campaigns[name] = summary_of(subject, outcomes[k], kept[k], baselines[k], remark)
        write_json(subject.store.summary, campaigns[name].to_json())
    return CampaignComparison.of(campaigns) if several else campaigns.popitem()[1]


def _with_own_problems(
    source: Source, folder: PathLike | None, around: Any, progress: Progress | None
) -> Source:
    if folder is None and around is None:
        return source
    if folder is not None and around is not None:
        raise InputError("give either a folder (--folder) or problems to go around (--around)")
    kept: dict[str, Any] = {key: getattr(source.mixture, key) for key in ("float32", "without")}
    source = replace(source, mixture=Mixture((), varied=False, **kept))
    if folder is not None:
        return replace(source, files=problem_files(folder))
    return source.around(around, progress)


def _numbers(source: Source, cases: int | None, case: int | None) -> tuple[list[int], str]:
    """The cases to run, and a remark if they are not as many as were asked for."""
    most = source.given if source.given and not source.neighbours else None
    there = f"there {'is' if most == 1 else 'are'} only {counted(most or 0, 'problem')}"
    if case is not None:
        if most is not None and case >= most:
            raise InputError(f"there is no case {case}: {there}, and they count from 0")
        return [case], ""
    if most is not None and cases is not None and cases > most:
        advice = "; --around makes neighbours of them" if source.files else ", one for each cell"
        return list(range(most)), f"{cases:,} cases were asked for, but {there}{advice}"
    return list(range(cases or most or 1_000)), ""


def _entrants(solvers: Sequence[Any], options: Mapping[str, Any]) -> dict[str, tuple[Any, Any]]:
    """Each solver with its own options, by the name of its folder."""
    if not solvers:
        raise InputError("no solver is given")
    found: dict[str, tuple[Any, Any]] = {}
    prefixes = tuple(f"{solver}." for solver in solvers if isinstance(solver, str))
    for solver in solvers:
        own = {key: value for key, value in options.items() if not key.startswith(prefixes)}
        prefix = f"{solver}."
        own |= {k.removeprefix(prefix): v for k, v in options.items() if k.startswith(prefix)}
        name = re.sub(r"[^\w.-]+", "-", re.split(r"[/\\]", _name(solver))[-1]).strip(".-")[-60:]
        found[f"{name}-{len(found) + 1}" if name in found or not name else name] = solver, own
    return found


def _part(baseline: Path, name: str) -> Path:
    """Return the folder of one solver's campaign, which may lie within a comparison's."""
    return baseline / name if (baseline / name / "cases.jsonl").exists() else baseline


def _introduced(solver: Any, options: Mapping[str, Any], plan: Plan) -> tuple[str, Any]:
    with open_runner(solver, options, **plan.how) as runner:
        return runner.fingerprint(), runner.facts()


def _run(
    pool: Executor, plan: Plan, subjects: list[Subject], indices: list[int], progress: Progress
) -> None:
    stores, source = [subject.store for subject in subjects], plan.source
    due = {
        index: {k: s.records.get(index) for k, s in enumerate(stores) if index not in s.outcomes}
        for index in indices
    }
    todo = [index for index in indices if due[index]]
    size = _BATCH if len(todo) < _MANY_CASES or source.length > 1 else 4 * _BATCH
    if source.neighbours:
        # The neighbours of one problem share exact answers, so they go to one worker.
        todo.sort(key=lambda index: index % source.given)
        size = len(NEIGHBOURS)
    elif source.files:
        size = 1
    batches: list[Batch] = [
        {index: due[index] for index in todo[start : start + size]}
        for start in range(0, len(todo), size)
    ]
    done = len(indices) - len(todo)
    for batch, found in _completed(pool, run_cases, plan, batches):
        for which, outcome, record in found:
            stores[which].append(outcome, record)
        done += len(batch)
        progress(f"{done:,} of {len(indices):,} cases")
    for store in stores:
        store.finish()


def _keep(
    pool: Executor, plan: Plan, subjects: list[Subject], kept: list[Any], progress: Progress
) -> None:
    """Shrink and save the chosen cases of each solver."""
    jobs = [
        (which, outcome, subject.store.records[outcome.case], not subject.store.rejudging)
        for which, subject in enumerate(subjects)
        for outcome in kept[which]
        if subject.store.saved(outcome) is None
    ]
    began, done = time.monotonic(), 0

    def tick() -> None:
        spent = f"{time.monotonic() - began:.0f} s; up to {plan.shrink_seconds:g} s each"
        progress(f"shrinking: {done} of {len(jobs)} cases done ({spent})")

    for (which, outcome, _, was_shrunk), failure in _completed(pool, keep_case, plan, jobs, tick):
        subject = subjects[which]
        save(subject, outcome, failure if was_shrunk else judged_again(subject, outcome, failure))
        done += 1
        tick()


def _recorded(plan: Plan, solver: Any, options: dict[str, Any]) -> dict[str, Any]:
    """The settings that a folder must share to be resumed.

    Keys that a folder of an earlier version lacks are left out wherever they change nothing.
    """
    recorded: dict[str, Any] = {"format": FORMAT, "solver": _name(solver), "options": options}
    source = plan.source
    recorded |= source.reading
    recorded |= {"seed": source.seed, "families": source.mixture.families, "files": source.files}
    tolerances = dict(vars(plan.tolerances))
    if plan.tolerances.backward == Tolerances().backward:
        del tolerances["backward"]
    recorded |= {"time_limit": plan.time_limit, "tolerances": tolerances}
    if not source.mixture.is_plain and not source.given:
        recorded |= {
            k: v for k, v in vars(source.mixture).items() if v or k not in ("ordinary", "without")
        }
    if source.mixture.without:
        recorded["without"] = source.mixture.without
    if plan.promise is not None:
        recorded["promise"] = plan.promise
    recorded |= {key: value for key, value in plan.how.items() if value not in (None, "float")}
    if plan.explain:
        recorded["explain"] = True
    if source.length > 1:
        recorded |= {"sequence": source.length, "updates": source.updates}
    if source.neighbours or source.problems:
        recorded["around"] = digest(source.problems) if source.problems else True
    return json.loads(json.dumps(plain(recorded), default=repr))  # type: ignore[no-any-return]


def _name(solver: Any) -> str:
    if callable(solver):
        return f"{solver.__module__}:{getattr(solver, '__qualname__', type(solver).__name__)}"
    return str(solver)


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
    try:
        with pool_of(given, workers, _prepare_worker) as pool:
            yield pool
    finally:
        close_runners(plan)


def _prepare_worker() -> None:
    """A worker that is told to end first ends the solvers that it has started."""
    signal.signal(signal.SIGTERM, abandon)
