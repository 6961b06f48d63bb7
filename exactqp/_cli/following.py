"""The commands parametric and sensitivity."""

from argparse import Namespace

from .._parametric import path
from .._parametric import sensitivity as slopes
from .._records.errors import InputError
from .._results.result import Status
from .common import load_problem, require_writable, shown
from .outcome import Exit, Outcome, Progress
from .pictures import picture_saver


def parametric(arguments: Namespace, progress: Progress) -> Outcome:
    if arguments.file == arguments.end == "-":
        raise InputError("only one of the two files can be standard input")
    require_writable(arguments, arguments.plot)
    save = picture_saver("path", arguments.plot)
    found = path.parametric(
        load_problem(arguments), load_problem(arguments, arguments.end), progress=progress
    )
    save(found)
    return shown(
        arguments, found, Exit.NO_ANSWER if found.pieces[0].status == Status.NONCONVEX else Exit.OK
    )


def sensitivity(arguments: Namespace, progress: Progress) -> Outcome:
    return shown(
        arguments, slopes.sensitivity(load_problem(arguments), arguments.name, progress=progress)
    )
