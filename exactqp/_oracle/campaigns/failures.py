"""Make a failing case small and plain, and keep it as serious as it was or more."""

import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..._methods.dual.exact import is_definite
from ..._model.problem import Problem, exact_view
from ..._solve import solve_quietly
from ..._solve.guided.scaling import rescaled
from ..audit import diagnosed
from ..cases.coverage import forms_among
from ..cases.moves import REFERENCE_SECONDS, UPDATES
from ..cases.shrink import shrink_run
from ..cases.sources import ProblemSequence
from ..judging.scales import balancing
from ..judging.verdicts import Audit, Claim, Severity, rank_of
from ..solvers.calls import dense_arrays, shape_of
from ..solvers.drivers import python
from ..solvers.runner import Runner
from .outcomes import Answers, Standard, finding_of, status_word

SHRINK_SECONDS = 10.0
DEPENDS_ON_EARLIER_CALLS = (
    "the fault did not repeat in a fresh process, so the solver seems to depend on earlier calls; "
    "the case is saved as it was"
)
# A hang costs its whole limit, so shrinking one uses a short limit.
_HANG_SECONDS = 0.2


class Failure(NamedTuple):
    """The last problem of `run` gets the faulty answer."""

    run: ProblemSequence
    answers: Answers
    report: Audit
    warm_only: bool | None
    note: str = ""


def as_it_was(run: ProblemSequence, answers: Answers, standard: Standard) -> Failure:
    return _diagnosed(_cut(run, answers, standard, None))


def shrunk(
    failure: Failure,
    runner: Runner,
    standard: Standard,
    time_limit: float,
    seconds: float,
    progress: Callable[[str], None] | None = None,
    updates: Sequence[str] = UPDATES,
    kind: str = "",
) -> Failure:
    """Return a smaller case with the same verdict and status, confirmed under the full time limit.

    If the `kind` of the fault's cause is known, that stays the same too.
    """
    search = _Search(failure, runner, standard, updates, time.monotonic() + seconds, kind)
    problems = failure.run.problems
    alone = not failure.warm_only and len(problems) > 1
    if not (alone and search.repeats(problems[-1:], time_limit)) and not search.repeats(
        problems, time_limit
    ):
        return failure._replace(note=DEPENDS_ON_EARLIER_CALLS)
    whole = search.best
    search.shrink(time_limit, progress)
    small, search.best = search.best, whole
    if small is not whole:
        search.repeats(small.run.problems, time_limit)
    return _diagnosed(search.best)


class _Search:
    def __init__(
        self,
        failure: Failure,
        runner: Runner,
        standard: Standard,
        updates: Sequence[str],
        deadline: float,
        kind: str,
    ) -> None:
        self.best, self.runner, self.standard = failure, runner, standard
        self.updates, self.deadline, self.kind = updates, deadline, kind
        # Many solvers take only a definite P. On another they would fail for no reason of interest.
        self.definite = all(map(_has_definite_P, failure.run.problems))

    def repeats(self, problems: Sequence[Problem], time_limit: float) -> bool:
        """Whether the fault recurs. A solver that may keep a state gets a fresh process."""
        if not self.runner.facts().version:
            self.runner.close()
        return self.keeps(problems, time_limit)

    def keeps(self, problems: Sequence[Problem], time_limit: float) -> bool:
        """Whether these show the same fault, at least as seriously. They are then the best."""
        if self.definite and not all(map(_has_definite_P, problems)):
            return False
        if not _is_run(problems, self.updates):
            return False
        exact = [solve_quietly(problem, time_limit=REFERENCE_SECONDS) for problem in problems]
        if any(map(partial(forms_among, self.standard.without), problems, exact)):
            return False
        run = self.best.run._replace(problems=problems, answers=exact)
        answers = Answers(self.runner.run_all(problems, time_limit), {})
        found = _cut(run, answers, self.standard, lambda p: self.runner.run(p, time_limit))
        old, new = self.best.report, found.report
        if (
            (new.verdict, status_word(new.claim)) != (old.verdict, status_word(old.claim))
            or rank_of(new.severity) < rank_of(old.severity)
            or (self.best.warm_only and not found.warm_only)
        ):
            return False
        if self.kind not in ("", "unknown"):
            cause = self.runner.explain(found.run.problems, old.tolerances, time_limit, False)
            if cause is None or cause.kind != self.kind:
                return False
        self.best = found
        return True

    def shrink(self, time_limit: float, progress: Callable[[str], None] | None) -> None:
        first = self.best.run.problems[0]
        entries = first.n * (first.n + first.m)
        quick = min(time_limit, _HANG_SECONDS + 1e-4 * entries)
        budget = max(20, min(1_000, 10**6 // entries))
        for _ in range(3):
            before = self.best
            self._drop_steps(quick)
            self._raise_severity(quick)
            if (left := self.deadline - time.monotonic()) > 0:
                run = self.best.run
                anchor = next((answer.x for answer in run.answers[::-1] if answer.x), None)
                shrink_run(
                    run.problems, anchor, lambda p: self.keeps(p, quick), budget, left, progress
                )
            settled = self.best.report.severity == Severity.SERIOUS and not self.best.warm_only
            if self.best is before or settled:
                break

    def _drop_steps(self, quick: float) -> None:
        k = 0
        while k < len(problems := self.best.run.problems) - 1 and time.monotonic() < self.deadline:
            k += not self.keeps([*problems[:k], *problems[k + 1 :]], quick)

    def _raise_severity(self, quick: float) -> None:
        for problems in _with_plainer_numbers(self.best.run.problems):
            before = self.best
            if before.report.severity == Severity.SERIOUS or time.monotonic() >= self.deadline:
                return
            if self.keeps(problems, quick) and self.best.report.severity == before.report.severity:
                self.best = before


def _with_plainer_numbers(problems: Sequence[Problem]) -> Iterator[list[Problem]]:
    """Offer the case in balanced units, and then rounded to small whole numbers."""
    columns, rows = balancing(problems[-1], with_objective=True)
    data = dense_arrays(rescaled(problems[-1], columns, rows).problem)
    largest = max(abs(data["P"]).max(), abs(data["q"]).max())
    objective = 1 - int(np.frexp(largest)[1])
    yield (balanced := [rescaled(p, columns, rows, objective).problem.rounded() for p in problems])
    for run, factor in ((problems, 1), (balanced, 8), (balanced, 64)):
        arrays = (dense_arrays(problem).items() for problem in run)
        scales = dict.fromkeys(("lb", "ub"), 1)
        yield [
            Problem(**{key: np.round(v * scales.get(key, factor)) + 0.0 for key, v in each})
            for each in arrays
        ]


def _cut(
    run: ProblemSequence,
    answers: Answers,
    standard: Standard,
    solve_cold: Callable[[Problem], Claim] | None,
) -> Failure:
    """Return the sequence without the steps that follow its fault."""
    step, report, warm_only = finding_of(run, answers, standard, solve_cold)
    run = run._replace(problems=run.problems[: step + 1], answers=run.answers[: step + 1])
    return Failure(run, Answers(answers.claims[: step + 1], answers.cold), report, warm_only)


def _diagnosed(failure: Failure) -> Failure:
    return failure._replace(report=diagnosed(failure.run.problems[-1], failure.report))


def _is_run(problems: Sequence[Problem], updates: Sequence[str]) -> bool:
    """Whether the nonzeros stay where they are, and only the arrays that may change do so."""
    if len(problems) == 1:
        return True
    shape = shape_of(problems)
    forms = [python.Solver(dense_arrays(p), {}, None, shape).arrays() for p in problems]
    return all(
        np.array_equal(old[key], new[key])
        or (key in updates and (key.islower() or np.array_equal(old[key] != 0, new[key] != 0)))
        for old, new in pairwise(forms)
        for key in old
    )


def _has_definite_P(problem: Problem) -> bool:
    return is_definite(exact_view(problem).P)
