"""`worst_case`: the largest number of steps that the exact dual method takes, over all θ."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack, closing
from functools import partial
from typing import Any

from flint import fmpz

from ...._core.errors import InputError
from ...._core.limits import require_count
from ...._io.parametric_json import has_same_numbers
from ...._methods.dual.exact import require_definite
from ...._model.input.arguments import settings, warn_unused
from ...._model.lq import Layout
from ...._model.notes import Repair
from ...._model.parametric import ParametricProblem, as_parametric, require_workable, work_size
from ...._model.problem import exact_view
from ...._runtime.callbacks import is_users, rule_name
from ...._runtime.clock import checkpoint, publish
from ...._runtime.guard import within_limit
from ...._runtime.worker import pool_of
from ....rules import ENTERING, LEAVING, Rules, abilities_of
from ..domain import AnyPolytope, Domain
from ..polytope import Polytope
from ..repairing import made_convex
from .cells import Branch
from .exploring import Task, Update, updates_from, updates_here
from .own_rules import NOT_AFFINE, refusal
from .result import Method, WorstCase, gathered


def worst_case(
    problem: ParametricProblem,
    *,
    rules: Rules | None = None,
    time_limit: float | None = None,
    progress: Callable[[str], None] | None = None,
    warm_start: Sequence[int | str] = (),
    repair: Any = False,
    workers: int | None = None,
    executor: Executor | None = None,
    resume: WorstCase | None = None,
) -> WorstCase:
    """Find the most steps that the exact dual method takes for any θ, and a θ that needs them.

    The bound is for the exact method. A float solver may take other steps near a tie.

    Parameters
    ----------
    problem : ParametricProblem
        Its P must be positive definite.
    rules : Rules, optional
        Each of their decisions must compare affine functions of θ with rational coefficients. So
        "normalised" and "greatest-rise" are refused. So is a rule of your own that has a memory,
        draws random numbers, catches exceptions or tests types.
    time_limit : float, optional
        The seconds after which the cells that have been found so far are returned.
    progress : callable, optional
        Called with a line of text now and then.
    warm_start : sequence of int or str
        The constraints that the method first takes to be active, as in `solve`.
    repair : bool, str or number
        If rounding has left P nonconvex, raise its diagonal as `solve` does. The result says so.
    workers : int, optional
        How many processes to use. By default there is one.
    executor : concurrent.futures.Executor, optional
        Run the work on this, such as a Dask cluster's.
    resume : WorstCase, optional
        An unfinished result for the same problem, to carry on from. Its rules, warm start and
        repair apply, unless you give them. They must then be the same.

    Returns
    -------
    WorstCase

    Examples
    --------
    >>> import exactqp
    >>> P, F = [[1, 0], [0, 1]], [[-1, 0], [0, -1]]
    >>> pp = exactqp.ParametricProblem(P, [0, 0], ub=1, F=F, theta_lb=0, theta_ub=3)
    >>> worst = exactqp.study.worst_case(pp)
    >>> worst.steps, exactqp.solve(pp.at(worst.theta), method="dual").steps
    (2, 2)
    """
    require_workable(problem := as_parametric(problem))
    require_count("workers", 1 if workers is None else workers, least=1)
    warn_unused("the executor has its own workers", workers=workers and executor)
    warm_rows = tuple(Layout(problem.base).find_all(warm_start))
    if resume is not None:
        if not isinstance(resume, WorstCase):
            raise InputError(f"resume must be a WorstCase, not a {type(resume).__name__}")
        rules, warm_rows = rules or resume.method.rules(), warm_rows or resume.method.warm_start
        problem = _resumed_problem(problem, resume)
    rules = settings("rules", rules, Rules())
    if abilities_of(rules.entering).is_never_affine:
        raise refusal(rules.entering, NOT_AFFINE)
    names = rule_name(rules.entering, ENTERING), rule_name(rules.leaving, LEAVING)
    method = Method(*names, bool(rules.purge), warm_rows)
    if resume is not None and resume.method != method:
        raise InputError(f"the run to resume has {resume.method}, and this one has {method}")
    if resume is not None and resume.complete:
        return resume
    first = resume or WorstCase(problem, [], False, method=method, _waiting=None)
    task, is_shared = Task(problem, rules, warm_rows), executor is not None or (workers or 1) > 1
    work = partial(_all_cells, task, first, repair, (executor, workers) if is_shared else None)
    stays = is_shared or is_users(rules)
    return within_limit(
        work, partial(_so_far, first), work_size(problem), time_limit, progress, stays
    )


def _resumed_problem(problem: ParametricProblem, resume: WorstCase) -> ParametricProblem:
    """Return the problem that the earlier run worked on, which may be this one with a repair."""
    if not has_same_numbers(problem, resume.problem, resume.repair):
        raise InputError("the run to resume is for another problem")
    return resume.problem


def _all_cells(
    task: Task, first: WorstCase, repair: Any, sharing: tuple[Executor | None, int | None] | None
) -> WorstCase:
    """Publish the problem after any repair, and then each `Update`."""
    problem, changes = made_convex(task.problem, repair)
    task, data, domain = task._replace(problem=problem), exact_view(problem.base), Domain(problem)
    require_definite(data.P, "the worst case")
    whole = domain.by_vertices if domain.has_few_parameters else domain.by_half_spaces
    branches = [Branch(whole)] if first._waiting is None else _in_form_of(whole, first._waiting)
    publish(beginning := (problem, changes or first.repair))
    # `solve` sees crossed bounds before it takes a step.
    if data.has_crossed_limits or not len(Layout(problem.base)):
        return _so_far(first, [beginning, Update(None, [Branch(whole, ())], {})])
    publish(Update(None, [], waiting := dict(enumerate(branches))))
    with ExitStack() as stack:
        updates = updates_here(task, waiting)
        if sharing is not None:
            pool = stack.enter_context(pool_of(*sharing, prepare=_load_float_guide))
            updates = updates_from(pool, _jobs_at_once(*sharing), task, waiting)
        state = _Tree(first, dict(waiting))
        for update in stack.enter_context(closing(updates)):  # type: ignore[type-var]
            publish(update)
            state.apply(update)
            checkpoint(state.progress())
    return state.result(*beginning)


class _Tree:
    """The finished and the waiting branches, as the updates leave them."""

    def __init__(self, first: WorstCase, waiting: dict[int, Branch]) -> None:
        self.method, self.waiting = first.method, waiting
        self.finished = [
            Branch(part, cell.start, cell.path) for cell in first.cells for part in cell._parts
        ]
        self.steps, self.share_left = first.steps, sum(branch.share for branch in waiting.values())

    def apply(self, update: Update) -> None:
        if update.taken is not None:
            self.share_left -= self.waiting.pop(update.taken).share
        self.share_left += sum(branch.share for branch in update.waiting.values())
        self.waiting.update(update.waiting)
        self.finished += update.finished
        self.steps = max([self.steps, *(len(branch.path) for branch in update.finished)])

    def progress(self) -> str:
        done = max(0.0, 1 - self.share_left)
        found = f"{self.steps} steps at worst so far, in {len(self.finished):,} polytopes"
        return f"{found}; about {done:.0%} done"

    def result(self, problem: ParametricProblem, repair: Repair | None) -> WorstCase:
        cells, waiting = gathered(problem, self.finished), list(self.waiting.values())
        return WorstCase(problem, cells, not waiting, repair, self.method, waiting)


def _so_far(first: WorstCase, findings: list[Any]) -> WorstCase:
    if len(findings) < 2:
        return first
    tree = _Tree(first, {})
    for update in findings[1:]:
        tree.apply(update)
    return tree.result(*findings[0])


def _in_form_of(whole: AnyPolytope, branches: Iterable[Branch]) -> list[Branch]:
    """A file holds each cell by its half-spaces. Find its vertices, if the whole has them."""
    if not isinstance(whole, Polytope):
        return list(branches)

    def by_vertices(cell: AnyPolytope) -> Iterator[Polytope]:
        part: Polytope | None = whole
        for row, strict in cell.half_spaces():
            part = part and part.cut(tuple(map(fmpz, row)), strict)
        return filter(None, [part])

    return [branch._replace(cell=cell) for branch in branches for cell in by_vertices(branch.cell)]


def _jobs_at_once(executor: Executor | None, workers: int | None) -> int:
    """Return how many jobs keep the workers busy. An executor does not tell its size."""
    return 2 * workers if executor is None and workers else max(64, 2 * (os.cpu_count() or 1))


def _load_float_guide() -> None:
    import scipy.optimize  # noqa: F401
