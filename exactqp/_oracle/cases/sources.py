"""Where the cases of a campaign come from. Each is a pure function of the seed and its number."""

import os
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from random import Random
from typing import Any, NamedTuple

from ..._analysis.parametric.worst_case.bound import worst_case
from ..._core.errors import InputError
from ..._io.dispatch import extension, read, read_any
from ..._io.files import PathLike
from ..._model.parametric import ParametricProblem
from ..._model.problem import Problem, as_problem, float_view
from ..._model.result import Result, Status
from ..._solve import solve_quietly
from ..judging.hardness import Hardness, hardness_of
from . import moves
from .coverage import forms_among
from .mixture import FAR_INDEX, Mixture
from .moves import REFERENCE_SECONDS, Free, Solved
from .sequences import USUAL_UPDATES, sequence

_PROBLEM_SUFFIXES = {".json", ".qps", ".mps", ".sif", ".lp", ".npz", ".mat"}
_MOST_DRAWS = 20

Move = Callable[[Solved, Free, Random], Solved | None]
# The kinds of neighbour, which take turns. Each starts from a problem with moved costs and limits.
NEIGHBOURS: dict[str, Move] = {
    "moved": lambda at, free, rng: at,
    "limits_onto_minimiser": lambda at, free, rng: moves.limits_onto_minimiser(at, free, rng, 8),
    "zero_multipliers": lambda at, free, rng: moves.multipliers_to_zero(at, free, rng, 8),
    "repeated_rows": lambda at, free, rng: moves.rows_repeated(at, rng),
    "shuffled": lambda at, free, rng: moves.shuffled(at, rng),
    "just_feasible": lambda at, free, rng: moves.tightened(at, free, rng, _margin(rng)),
    "just_infeasible": lambda at, free, rng: moves.tightened(at, free, rng, -_margin(rng)),
}


class LeftOut(InputError):
    """A problem of the user's has a form that the solver is not meant to take."""


class ProblemSequence(NamedTuple):
    """One case: the problems for one solver object, as the solver will see them.

    `familiar` is how hard the user's own problem is, if these are made from one.
    """

    family: str
    name: str
    problems: Sequence[Problem]
    answers: Sequence[Result]
    familiar: Hardness | None = None


@dataclass(frozen=True)
class Source:
    """Generated cases; or these `files` or `problems`, as they are or with `neighbours`."""

    seed: int
    mixture: Mixture
    files: tuple[str, ...] = ()
    reading: dict[str, Any] = field(default_factory=dict, hash=False)
    problems: tuple[Problem, ...] = field(default=(), hash=False)
    neighbours: bool = False
    length: int = 1
    updates: tuple[str, ...] = USUAL_UPDATES

    @property
    def given(self) -> int:
        """How many problems the user has given."""
        return len(self.files or self.problems)

    def around(self, given: Any, progress: Callable[[str], None] | None) -> "Source":
        """Add neighbours of the given problems, or one case for each cell of a parametric one."""
        if isinstance(given, str | os.PathLike):
            files = problem_files(given, file_allowed=True)
            # A file that cannot be read is bad input.
            found = [read_any(file, **self.reading) for file in files]
            if not isinstance(given := found[0], ParametricProblem) or found[1:]:
                list(map(as_problem, found))
                return replace(self, files=files, neighbours=True)
        if isinstance(given, ParametricProblem):
            cells = worst_case(given, progress=progress).cells
            return replace(self, problems=tuple(given.at(cell.theta) for cell in cells))
        problems = tuple(map(as_problem, given if isinstance(given, list | tuple) else [given]))
        return replace(self, problems=problems, neighbours=True)

    def name(self, index: int) -> str:
        k = index % self.given
        return os.path.basename(self.files[k]) if self.files else self.problems[k].name or "given"

    def run(self, index: int) -> ProblemSequence:
        """Return a case, without its steps that have a form which is left out."""
        run = self._whole_run(index)
        steps = zip(run.problems, run.answers, strict=True)
        found = [forms_among(self.mixture.without, *step) for step in steps]
        if found[0]:
            raise LeftOut(f"the case is left out, since it has the form: {found[0][0]}")
        kept = [k for k, forms in enumerate(found) if not forms]
        return run._replace(
            problems=[run.problems[k] for k in kept], answers=[run.answers[k] for k in kept]
        )

    def _whole_run(self, index: int) -> ProblemSequence:
        rng, familiar = Random(f"run/{self.seed}/{index}"), None
        if not self.given:
            family, name, start = self._generated(index)
        elif self.neighbours:
            family, start = self._neighbour(index, rng)
            name = f"{self.name(index)}-{self.seed}-{index}"
            familiar = _own(self, index % self.given)[1]
        else:
            family, name = ("files", self.name(index)) if self.files else ("cells", f"cell-{index}")
            if self.length == 1 and self.files:
                problem = self._read(index)
                answer = solve_quietly(problem, time_limit=REFERENCE_SECONDS)
                return ProblemSequence(family, name, [problem], [answer])
            start, familiar = _own(self, index)
        steps = [start]
        if self.length > 1:
            steps = sequence(start, self.length, self.updates, rng, self.mixture.float32)
        return ProblemSequence(
            family, name, [s.problem for s in steps], [s.answer for s in steps], familiar
        )

    def _generated(self, index: int) -> tuple[str, str, Solved]:
        """Generate a case. The start of a sequence gets an optimum, and bounds if allowed."""
        family, case = self.mixture.case(self.seed, index)
        name = case.problem.name
        for draw in range(1, _MOST_DRAWS if self.length > 1 else 0):
            data = float_view(case.problem)
            bounded = (data.lb > -float("inf")).any() or (data.ub < float("inf")).any()
            if case.answer.status == Status.OPTIMAL and (bounded or draw > 2):
                break
            family, case = self.mixture.case(self.seed, index + draw * FAR_INDEX)
        return family, name, Solved(case.problem, case.answer)

    def _neighbour(self, index: int, rng: Random) -> tuple[str, Solved]:
        turn, k = divmod(index, self.given)
        group, kind = divmod(turn, len(NEIGHBOURS))
        family, start = list(NEIGHBOURS)[kind], _moved(self, k, group)
        free = Free.of(start, USUAL_UPDATES)
        found = NEIGHBOURS[family](start, free, rng)
        if family != "moved" and (found is None or _same(found, start)):
            return "moved", _moved_at_random(start, rng)
        return family, found or start

    def _read(self, k: int) -> Problem:
        if not self.files:
            return self.problems[k].rounded()
        with warnings.catch_warnings(action="ignore"):
            return read(self.files[k], **self.reading).rounded()


def problem_files(path: PathLike, file_allowed: bool = False) -> tuple[str, ...]:
    if file_allowed and Path(path).is_file():
        return (str(Path(path).resolve()),)
    found = (each for each in Path(path).rglob("*") if extension(each) in _PROBLEM_SUFFIXES)
    if not (files := sorted(str(each.resolve()) for each in found if each.is_file())):
        kind = (
            "a problem file, or a folder with some"
            if file_allowed
            else "a folder with problem files"
        )
        raise InputError(f"{path} is not {kind}")
    return tuple(files)


@lru_cache(maxsize=32)
def _own(source: Source, k: int) -> tuple[Solved, Hardness]:
    """Return the user's problem as a minimisation, with the measures of its hardness."""
    given = source._read(k)
    data = float_view(given)
    names = {"variable_names": given.variable_names, "row_names": given.row_names}
    arrays = {key: getattr(data, key) for key in ("P", "q", "C", "lo", "up", "lb", "ub")}
    own = Solved(Problem(**arrays, **names))  # type: ignore[arg-type]
    return own, hardness_of(own.problem, own.answer, rounded_ties=True)


@lru_cache(maxsize=32)
def _moved(source: Source, k: int, group: int) -> Solved:
    """Move the problem at random, and solve it. A neighbour of each kind starts from there."""
    return _moved_at_random(_own(source, k)[0], Random(f"moved/{source.seed}/{k}/{group}"))


def _moved_at_random(at: Solved, rng: Random) -> Solved:
    """With an optimum, if `at` has one. A share with many bits keeps the neighbours apart."""
    share = rng.choice([1 / 64, 1 / 16, 1 / 4]) * rng.randint(2**15, 2**16) / 2**16
    for updates in (USUAL_UPDATES, ("q",)):
        found = moves.moved(at, Free.of(at, updates), rng, share)
        if found and (found.optimum or not at.optimum):
            break
    return found or at


def _same(one: Solved, other: Solved) -> bool:
    return all((one.data[key] == other.data[key]).all() for key in one.data)


def _margin(rng: Random) -> float:
    return rng.choice([2.0**-7, 2.0**-10, 2.0**-13, 2.0**-30])
