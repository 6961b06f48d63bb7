"""The commands explicit and study worst-case."""

from argparse import Namespace
from typing import Any

from .._analysis.parametric.explicit import law
from .._analysis.parametric.worst_case import bound as cells
from .._analysis.reading import read
from .._core.errors import InputError
from .._io.dispatch import extension, write
from .._io.files import label
from .._model.parametric import ParametricProblem
from .common import chosen_rules, reading, require_writable, seconds_left, shown
from .outcome import Exit, Outcome, Progress
from .pictures import picture_saver


def explicit(arguments: Namespace, progress: Progress) -> Outcome:
    require_writable(arguments, arguments.out, arguments.plot)
    if arguments.out and extension(arguments.out) != ".json":
        raise InputError(f"{label(arguments.out)}: an explicit solution is saved as .json")
    problem, save = _problem_and_saver(arguments, "regions")
    found = law.explicit(problem, time_limit=seconds_left(arguments), progress=progress)
    if arguments.out:
        write(found, arguments.out)
    save(found)
    return shown(arguments, found, Exit.OK if found.complete else Exit.NO_ANSWER)


def worst_case(arguments: Namespace, progress: Progress) -> Outcome:
    require_writable(arguments, arguments.plot)
    (problem, save), rules = _problem_and_saver(arguments, "cells"), chosen_rules(arguments)
    seconds = seconds_left(arguments)
    found = cells.worst_case(problem, rules=rules, time_limit=seconds, progress=progress)
    save(found)
    return shown(arguments, found, Exit.OK if found.complete else Exit.NO_ANSWER)


def _problem_and_saver(arguments: Namespace, picture: str) -> tuple[ParametricProblem, Any]:
    if not isinstance(problem := read(arguments.file, **reading(arguments)), ParametricProblem):
        raise InputError(
            f"{label(arguments.file)} is not a parametric problem, which is JSON with limits on "
            "theta, and F, S or E"
        )
    if arguments.plot and problem.parameters != 2:
        raise InputError(f"a picture needs two parameters, and there are {problem.parameters}")
    return problem, picture_saver(picture, arguments.plot)
