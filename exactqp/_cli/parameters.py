"""The commands explicit and study worst-case."""

from argparse import Namespace
from functools import partial
from typing import Any

from .._analysis.parametric.explicit import law
from .._analysis.parametric.worst_case import bound as cells
from .._core.errors import InputError
from .._io.dispatch import extension, write
from .._io.files import label
from .._model.parametric import ParametricProblem
from .common import chosen_rules, load_problem, seconds_left, shown
from .outcome import Exit, Outcome, Progress
from .outputs import require_writable, save
from .pictures import picture_saver


def explicit(arguments: Namespace, progress: Progress) -> Outcome:
    require_writable(arguments, arguments.out, arguments.plot)
    if arguments.out and extension(arguments.out) != ".json":
        raise InputError(f"{label(arguments.out)}: an explicit solution is saved as .json")
    problem, save_picture = _problem_and_saver(arguments, "regions")
    found = law.explicit(problem, time_limit=seconds_left(arguments), progress=progress)
    save(arguments, arguments.out, partial(write, found), found.complete)
    save_picture(found)
    return shown(arguments, found, Exit.OK if found.complete else Exit.NO_ANSWER)


def worst_case(arguments: Namespace, progress: Progress) -> Outcome:
    require_writable(arguments, arguments.plot)
    (problem, save_picture), rules = _problem_and_saver(arguments, "cells"), chosen_rules(arguments)
    seconds = seconds_left(arguments)
    found = cells.worst_case(problem, rules=rules, time_limit=seconds, progress=progress)
    save_picture(found)
    return shown(arguments, found, Exit.OK if found.complete else Exit.NO_ANSWER)


def _problem_and_saver(arguments: Namespace, picture: str) -> tuple[ParametricProblem, Any]:
    if not isinstance(problem := load_problem(arguments, parametric=True), ParametricProblem):
        raise InputError(
            f"{label(arguments.file)} is not a parametric problem, which is JSON with limits on "
            "theta, and F, S or E"
        )
    if arguments.plot and problem.parameters != 2:
        raise InputError(f"a picture needs two parameters, and there are {problem.parameters}")
    return problem, picture_saver(arguments, picture)
