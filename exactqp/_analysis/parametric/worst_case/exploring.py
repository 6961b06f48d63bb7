"""Work through the branches of the worst case, in this process or in an executor's."""

import threading
import time
import uuid
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import suppress
from itertools import count
from typing import NamedTuple

import cloudpickle

from ...._methods.dual.recorder import Recorder
from ...._model.parametric import ParametricProblem, anywhere
from ...._runtime.callbacks import is_users
from ...._runtime.clock import StepLimit, checkpoint, without_clock
from ...._solve.routes import Router
from ....rules import Rules
from ..polytope import as_vector
from .affine import NotAffine
from .cells import Branch, ParametricArithmetic, PathStep
from .own_rules import NOT_AFFINE, AdmittedRule, refusal

# A job in an executor returns after this long, so that its unfinished branches can be shared out.
_JOB_SECONDS = 0.25


class Task(NamedTuple):
    """What the worst case is asked of. `warm_rows` are in the method's numbering."""

    problem: ParametricProblem
    rules: Rules
    warm_rows: tuple[int, ...]


class Update(NamedTuple):
    """The waiting branch with the number `taken` has become finished and new waiting branches."""

    taken: int | None
    finished: list[Branch]
    waiting: dict[int, Branch]


class Explorer:
    """Follows branches for one task."""

    def __init__(self, task: Task) -> None:
        self.task, rules = task, task.rules
        entering, leaving = (
            AdmittedRule(rule) if is_users(rule) else rule
            for rule in (rules.entering, rules.leaving)
        )
        admitted = Rules(entering, leaving, rules.purge)
        self.arithmetic = ParametricArithmetic(task.problem, admitted, task.warm_rows)

    def explore(self, branch: Branch, seconds: float = 0) -> tuple[list[Branch], list[Branch]]:
        """Follow a branch, and its parts for some seconds. Return the finished and the waiting."""
        finished, waiting, until = [], [branch], time.monotonic() + seconds
        while True:
            try:
                end, others = self.arithmetic.follow(waiting.pop())
            except NotAffine:
                raise refusal(self.task.rules.entering, NOT_AFFINE) from None
            if end is not None:
                finished.append(self._confirmed(end) if is_users(self.task.rules) else end)
            waiting += others
            if not waiting or time.monotonic() >= until:
                return finished, waiting

    def _confirmed(self, branch: Branch) -> Branch:
        """Run the user's rules on ordinary numbers at one θ, and expect the same steps."""
        (problem, rules, warm_rows), theta = self.task, as_vector(branch.cell.witness())
        recorder = Recorder(len(branch.path) + 1, True)
        with suppress(StepLimit):
            run = Router(rules, recorder, checked=False, warm_start=warm_rows, logged=False)
            run.answer(anywhere(problem, theta))
        steps = recorder.trace(tuple, "exact") or ()
        if (
            tuple(PathStep(step.kind, step.p, step.sign, step.removed) for step in steps)
            != branch.path
        ):
            rule = rules.entering if is_users(rules.entering) else rules.leaving
            raise refusal(
                rule, f"at theta = {theta} it chooses differently when it is called again"
            )
        return branch


def updates_here(task: Task, waiting: dict[int, Branch]) -> Iterator[Update]:
    """Finish these branches depth first, and yield what becomes of each."""
    explorer, numbers, waiting = Explorer(task), count(len(waiting)), dict(waiting)
    while waiting:
        checkpoint()
        taken, branch = waiting.popitem()
        yield (update := _numbered(taken, *explorer.explore(branch), numbers))
        waiting.update(update.waiting)


def updates_from(
    pool: Executor, jobs: int, task: Task, waiting: dict[int, Branch]
) -> Iterator[Update]:
    """Finish these branches in a pool, with up to this many jobs at a time."""
    packed, numbers, waiting = (
        cloudpickle.dumps((task, uuid.uuid4())),
        count(len(waiting)),
        dict(waiting),
    )
    running: dict[Future[tuple[list[Branch], list[Branch]]], int] = {}
    try:
        while waiting or running:
            checkpoint()
            while waiting and len(running) < jobs:
                # The oldest branch is the largest, so that a job is worth the cost of sending it.
                taken = next(iter(waiting))
                running[pool.submit(_explore_in_worker, packed, waiting.pop(taken))] = taken
            for future in wait(running, timeout=0.1, return_when=FIRST_COMPLETED).done:
                explored = future.result()
                yield (update := _numbered(running.pop(future), *explored, numbers))
                waiting.update(update.waiting)
    finally:
        for future in running:
            future.cancel()


def _numbered(
    taken: int, finished: list[Branch], waiting: Sequence[Branch], numbers: Iterator[int]
) -> Update:
    return Update(taken, finished, {next(numbers): branch for branch in waiting})


_of_this_thread = threading.local()


def _explore_in_worker(packed: bytes, branch: Branch) -> tuple[list[Branch], list[Branch]]:
    """A worker keeps its explorer, with its cached directions, from one job to the next."""
    if getattr(_of_this_thread, "packed", None) != packed:
        _of_this_thread.explorer = Explorer(cloudpickle.loads(packed)[0])
        _of_this_thread.packed = packed
    explorer: Explorer = _of_this_thread.explorer
    with without_clock():
        return explorer.explore(branch, _JOB_SECONDS)
