"""The order in which the guided route tries its strategies.

A plan is a generator. It yields a task, and is sent the evidence that the task has left. `guided`
runs the tasks of a plan, and stops at the first checked answer. A strategy that may run for long
has a budget of work. When that is spent it gives way, and has another turn after all the others.
"""

from collections.abc import Callable, Generator
from functools import partial
from itertools import chain
from typing import Any, NamedTuple, TypeVar

import numpy as np
from flint import fmpq

from ..._core.errors import InputError
from ..._linalg import is_dense
from ..._model.lq import Layout
from ..._model.problem import Problem
from ..._model.result import Result
from ..._runtime.clock import GaveWay, StepLimit, attempt, checkpoint
from . import strategies as by
from .active_set import ActiveSet
from .dependence import (
    by_combining_equalities,
    by_dropping_equalities,
    by_flat_ray,
    equality_entries,
)
from .evidence import Active, Feasible, Guess, NoOptimum, Outcome
from .no_optimum import by_least_violation, by_steepest_ray
from .settings import SETTINGS
from .workspace import Workspace

# How floats fail: by overflow or a singular factor, on data beyond their range, or in a library.
_FLOAT_FAILURES = (ArithmeticError, np.linalg.LinAlgError, InputError, RuntimeError)


class Task(NamedTuple):
    name: str
    run: Callable[[], Outcome]


_Learnt = TypeVar("_Learnt")
Tasks = Generator[Task | None, Any, _Learnt]
Plan = Callable[[Workspace], Tasks[Any]]


def every_strategy(work: Workspace) -> Tasks[None]:
    """The plan of a solve. It pauses, by yielding None, where the exact dual method has a turn."""
    guess, no_optimum, feasible = yield from quick_strategies(work)
    if work.postponed and len(work.near_dependence[1]):
        yield _auxiliary("combined equalities", by_combining_equalities, work, plan=every_strategy)
    guess = yield from _more_precision(work, guess, seems_solvable=not no_optimum or feasible)
    if work.postponed:
        yield None
    least = yield _auxiliary("least violation", by_least_violation, work)
    if not feasible:
        yield _auxiliary("steepest ray", by_steepest_ray, work, least)
    yield from _last_resorts(work, guess, seems_solvable=not no_optimum or feasible)
    while work.postponed:
        yield None
        yield from _next_turns(work)


def optimum_only(work: Workspace) -> Tasks[None]:
    """The plan for an auxiliary problem, of which only an optimum is of use."""
    guess, no_optimum = yield from _float_solvers(work)
    guess = yield from _more_precision(work, guess, seems_solvable=not no_optimum)
    yield from _last_resorts(work, guess, seems_solvable=not no_optimum)
    while work.postponed:
        yield None
        yield from _next_turns(work)


def _next_turns(work: Workspace) -> Tasks[None]:
    """One more turn for each strategy that has given way."""
    for _ in range(len(work.postponed)):
        yield Task(*work.postponed.pop(0))


def quick_strategies(work: Workspace) -> Tasks[tuple[Guess | None, NoOptimum | None, bool]]:
    """Those that cost about one float solve. Nearly every solve ends here.

    What is left is the best guess, any sign that there is no optimum, and whether the problem
    seems feasible in spite of that sign.
    """
    # A backward error may excuse rows, or curvature, that only rounding has made independent.
    entries = equality_entries(work) if work.allows_rounding_errors else 0
    without_dependent = _auxiliary("dependent equalities", by_dropping_equalities, work)
    if 0 < entries <= SETTINGS.cheap_qr_entries:
        yield without_dependent
    guess, no_optimum = yield from _float_solvers(work)
    feasible = False
    if no_optimum:
        guess, feasible = yield from _rays(work, guess, no_optimum)
    if SETTINGS.cheap_qr_entries < entries <= SETTINGS.qr_entries:
        yield without_dependent
    yield from flat_ray(work)
    return guess, no_optimum, feasible


def flat_ray(work: Workspace) -> Tasks[None]:
    if (
        work.allows_rounding_errors
        and not work.is_linear
        and work.given.n**2 <= SETTINGS.qr_entries
    ):
        yield _auxiliary("flat ray", by_flat_ray, work)


def _float_solvers(work: Workspace) -> Tasks[tuple[Guess | None, NoOptimum | None]]:
    """Each float solver that suits the problem, until one of them finds no optimum."""
    guess = None
    for task in _suitable_solvers(work):
        found = yield task
        if isinstance(found, NoOptimum):
            return found.guess or guess, found
        guess = found if isinstance(found, Guess) else guess
    return guess, None


def _suitable_solvers(work: Workspace) -> Generator[Task, None, None]:
    if not work.fits_floats:
        return
    tiny = work.n <= SETTINGS.tiny_variables
    if work.is_linear:
        barrier = not _is_small(work)
        yield _task("barrier" if barrier else "simplex", by.simplex, work, barrier)
    elif tiny or _is_dense_and_curved(work):
        yield _task("dense active set", by.dense_active_set, work)
        if tiny and not work.backward_error:
            yield _task("float dual method", by.float_dual_method, work)
    if work.fills_in:
        yield _task("first-order method", by.first_order, work)
    yield _task("interior point", by.interior_point, work, SETTINGS.damping)


def _rays(
    work: Workspace, guess: Guess | None, no_optimum: NoOptimum
) -> Tasks[tuple[Guess | None, bool]]:
    """The float solver's own ray may prove that there is no optimum."""
    feasible = isinstance((yield _task("Farkas ray", by.farkas_ray, work, no_optimum)), Feasible)
    if work.is_linear:
        yield _task("descent ray", by.descent_ray, work, no_optimum)
    if feasible and work.is_linear and _is_small(work):
        # No ray was found either way, so the simplex method may simply have given up.
        found = yield _task("barrier", by.simplex, work, True)
        guess = found if isinstance(found, Guess) else guess
    if feasible:
        yield _auxiliary("steepest ray", by_steepest_ray, work, None)
    return guess, feasible


def _more_precision(
    work: Workspace, guess: Guess | None, seems_solvable: bool
) -> Tasks[Guess | None]:
    """Binary64 was not enough. A guess is refined only if the problem `seems_solvable`."""
    if guess and seems_solvable:
        guess = (yield _task("iterative refinement", by.iterative_refinement, guess, True)) or guess
    if _boosts_early(work):
        yield _task("precision boosting", by.precision_boosting, work)
    return guess


def _last_resorts(work: Workspace, guess: Guess | None, seems_solvable: bool) -> Tasks[None]:
    """The same strategies, where they are dear."""
    if guess and seems_solvable:
        guess = (yield _task("iterative refinement", by.iterative_refinement, guess)) or guess
    if work.fits_floats and _suits_dense_active_set_later(work):
        yield _task("dense active set", by.dense_active_set, work)
    if guess and work.n + work.m <= SETTINGS.huge_size:
        yield _task("crossover", by.crossover, guess, not work.cheap_to_boost)
    name = "lightly damped interior point"
    if second := (yield _task(name, by.interior_point, work, SETTINGS.light_damping, True)):
        guess = second._replace(finer=chain(guess.finer if guess else (), second.finer))
    if guess:
        guess = (yield _task("iterative refinement", by.iterative_refinement, guess)) or guess
        yield _task("crossover", by.crossover, guess, True)
    if work.can_boost and not _boosts_early(work):
        yield _task("precision boosting", by.precision_boosting, work)


def _task(name: str, strategy: Callable[..., Outcome], *evidence: object) -> Task:
    return Task(name, partial(strategy, *evidence))


def _auxiliary(
    name: str,
    strategy: Callable[..., Outcome],
    work: Workspace,
    *evidence: object,
    plan: Plan = optimum_only,
) -> Task:
    """Return the task of a strategy that solves other problems. It gives way when they do."""
    once = partial(strategy, work, _AuxiliarySolves(plan).answer_to, *evidence)
    return Task(name, partial(work.take_turn, name, once))


class _AuxiliarySolves:
    """The solves that one strategy has begun. When it asks again, each carries on where it was."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.begun: list[tuple[Workspace, Tasks[None]]] = []
        self.answers: dict[Workspace, Result | None] = {}

    def answer_to(self, problem: Problem, backward_error: fmpq | None = None) -> Result | None:
        begun = next((each for each in self.begun if each[0].given == problem), None)
        if begun is None:
            work = Workspace(problem, backward_error)
            self.begun.append(begun := (work, self.plan(work)))
        work, tasks = begun
        if work not in self.answers:
            found = follow(tasks, work, logged=False)
            if not isinstance(found, Result) and work.postponed:
                raise GaveWay
            self.answers[work] = found if isinstance(found, Result) else None
        return self.answers[work]


def _is_small(work: Workspace) -> bool:
    return work.nonzeros <= 2 * SETTINGS.simplex_nonzeros


def _is_dense_and_curved(work: Workspace) -> bool:
    small = work.n <= SETTINGS.daqp_variables
    return small and _is_curved(work) and is_dense(work.nonzeros, work.n, work.n + work.m)


def _suits_dense_active_set_later(work: Workspace) -> bool:
    """Where P is nearly singular, an active-set method finds what an interior point blurs."""
    tried = work.n <= SETTINGS.tiny_variables or _is_dense_and_curved(work)
    return not tried and work.n + work.m <= SETTINGS.most_daqp_size and _is_curved(work)


def _is_curved(work: Workspace) -> bool:
    P = work.rounded.P
    return bool(np.count_nonzero(P.rows == P.columns) == work.n)


def _boosts_early(work: Workspace) -> bool:
    return work.cheap_to_boost and not work.allows_rounding_errors


def follow(tasks: Tasks[Any], work: Workspace, logged: bool) -> Result | Guess | Active | None:
    """Return the first checked answer, or else the last guess when the plan pauses or ends.

    A task that fails ends only itself.
    """
    found, last = None, None
    with np.errstate(all="ignore"):
        while True:
            try:
                task, found = tasks.send(found), None
            except (StopIteration, *_FLOAT_FAILURES):
                work.postponed.clear()
                return last
            if task is None:
                return last
            try:
                with attempt(task.name, logged) as report:
                    checkpoint(task.name)
                    waiting = len(work.postponed)
                    if isinstance(found := task.run(), Result):
                        report(found.status)
                        return found
                    if len(work.postponed) > waiting:
                        report("gave way")
            except (*_FLOAT_FAILURES, StepLimit):
                continue  # some of the later strategies take no steps
            last = found if isinstance(found, Guess | Active) else last


def guided(work: Workspace, plan: Plan, logged: bool = True) -> Result | None:
    """Follow a plan to its end, through any pauses."""
    tasks = plan(work)
    while not isinstance(found := follow(tasks, work, logged), Result):
        if not work.postponed:
            return None
    return found


def optimum_of(problem: Problem, backward_error: fmpq | None = None) -> Result | None:
    return guided(Workspace(problem, backward_error), optimum_only, logged=False)


def warm_start(work: Workspace, guess: Guess | Active | None) -> list[int]:
    """The active set of a guess, as rows of the dual method's form."""
    if guess is None:
        return []
    with np.errstate(all="ignore"):
        side = (guess if isinstance(guess, Active) else ActiveSet.suggested_by(guess.point)).side
    sides, layout = work.reduction.restored_sides(side), Layout(work.given)
    return np.flatnonzero(layout.equality | (sides[layout.source] * layout.side > 0)).tolist()
