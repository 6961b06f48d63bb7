"""The commands parametric and sensitivity."""

from argparse import Namespace
from typing import Any

from .._analysis import sensitivity as slopes
from .._analysis.parametric.path import path
from .._core.errors import InputError
from .._model.result import Status
from .common import load_problem, seconds_left, shown
from .outcome import Exit, Outcome, Progress
from .outputs import require_writable
from .pictures import picture_saver


def parametric(arguments: Namespace, progress: Progress) -> Outcome:
    if arguments.file == arguments.end == "-":
        raise InputError("only one of the two files can be standard input")
    require_writable(arguments, arguments.plot)
    save_picture = picture_saver(arguments, "path")
    ends = load_problem(arguments), load_problem(arguments, arguments.end)
    found = path.parametric(*ends, **_options(arguments, progress))
    save_picture(found)
    answered = found.complete and found.pieces[0].status != Status.NONCONVEX
    return shown(arguments, found, Exit.OK if answered else Exit.NO_ANSWER)


def sensitivity(arguments: Namespace, progress: Progress) -> Outcome:
    found = slopes.sensitivity(
        load_problem(arguments), arguments.name, **_options(arguments, progress)
    )
    return shown(arguments, found, Exit.OK if found.complete else Exit.NO_ANSWER)


def _options(arguments: Namespace, progress: Progress) -> dict[str, Any]:
    return {"progress": progress, "repair": arguments.repair, "time_limit": seconds_left(arguments)}
