"""The commands explicit and study worst-case."""

from argparse import Namespace
from functools import partial
from typing import Any

from .._analysis.parametric.explicit import law
from .._analysis.parametric.worst_case import bound
from .._analysis.parametric.worst_case.result import WorstCase
from .._analysis.reading import read
from .._core.errors import InputError
from .._io.dispatch import extension, write
from .._io.files import label
from .._io.problem_json import WORST_CASE_FORMAT
from .._model.parametric import ParametricProblem
from .common import chosen_rules, executor_of, load_problem, seconds_left, shown
from .outcome import Exit, Outcome, Progress
from .outputs import is_unfinished, require_writable, save
from .pictures import picture_saver


def explicit(arguments: Namespace, progress: Progress) -> Outcome:
    _require_outputs(arguments, "an explicit solution")
    problem, save_picture = _problem_and_saver(arguments, "regions")
    found = law.explicit(
        problem, time_limit=seconds_left(arguments), progress=progress, repair=arguments.repair
    )
    save(arguments, arguments.out, partial(write, found), found.verified)
    save_picture(found)
    return shown(arguments, found, Exit.OK if found.verified else Exit.NO_ANSWER)


def worst_case(arguments: Namespace, progress: Progress) -> Outcome:
    _require_outputs(arguments, "a worst case")
    (problem, save_picture), rules = _problem_and_saver(arguments, "cells"), chosen_rules(arguments)
    options = {key: getattr(arguments, key) for key in ("warm_start", "repair")}
    earlier = _unfinished_run(arguments.out)
    with executor_of(arguments) as executor:
        found = bound.worst_case(
            problem,
            rules=rules,
            time_limit=seconds_left(arguments),
            progress=progress,
            workers=None if executor else arguments.workers,
            executor=executor,
            resume=earlier,
            **options,
        )
    save(arguments, arguments.out, partial(write, found), found.complete)
    save_picture(found)
    return shown(arguments, found, Exit.OK if found.complete else Exit.NO_ANSWER)


def _require_outputs(arguments: Namespace, what: str) -> None:
    require_writable(arguments, arguments.out, arguments.plot)
    if arguments.out and extension(arguments.out) != ".json":
        raise InputError(f"{label(arguments.out)}: {what} is saved as .json")


def _unfinished_run(path: str | None) -> WorstCase | None:
    """Return the run to resume, if the output file holds one."""
    if not (path and is_unfinished(path, WORST_CASE_FORMAT)):
        return None
    earlier = read(path)
    assert isinstance(earlier, WorstCase)
    return earlier


def _problem_and_saver(arguments: Namespace, picture: str) -> tuple[ParametricProblem, Any]:
    if not isinstance(problem := load_problem(arguments, parametric=True), ParametricProblem):
        raise InputError(
            f"{label(arguments.file)} is not a parametric problem, which is JSON with limits on "
            "theta, and F, S or E"
        )
    if arguments.plot and problem.parameters != 2:
        raise InputError(f"a picture needs two parameters, and there are {problem.parameters}")
    return problem, picture_saver(arguments, picture)
