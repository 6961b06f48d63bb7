"""What several commands make of their arguments."""

import json
import os
from argparse import Namespace

from .. import gallery
from .._display.presentable import Presentable
from .._formats.dispatch import read
from .._formats.files import label
from .._intake.problem import Problem
from .._records.errors import InputError
from ..rules import Random, Rules
from .outcome import Exit, Outcome


def load_problem(arguments: Namespace) -> Problem:
    file = arguments.file
    if file.startswith("gallery:") and not os.path.exists(file):
        return gallery.load(file.removeprefix("gallery:"))
    return read(file, floats=arguments.floats, symmetry=arguments.symmetry)


def chosen_rules(arguments: Namespace, default: Rules | None = None) -> Rules | None:
    """None if no rule was named."""
    if not (arguments.entering or arguments.leaving or arguments.purge):
        return None
    default = default or Rules()
    entering = Random(arguments.rule_seed) if arguments.entering == "random" else arguments.entering
    return Rules(
        entering or default.entering, arguments.leaving or default.leaving, arguments.purge
    )


def require_writable(arguments: Namespace, *paths: str | None) -> None:
    """Refuse a hopeless or harmful output path before the work, not after it."""
    source = getattr(arguments, "file", None)
    for path in filter(None, paths):
        if os.path.isdir(path) or not os.path.isdir(os.path.dirname(path) or "."):
            cause = "it is a folder" if os.path.isdir(path) else "its folder does not exist"
            raise InputError(f"{label(path)}: cannot be written: {cause}")
        if source and os.path.realpath(path) == os.path.realpath(source):
            raise InputError(f"{label(path)}: the output would replace the problem's own file")


def shown(arguments: Namespace, finding: Presentable, code: Exit = Exit.OK) -> Outcome:
    text = json.dumps(finding.to_json(), indent=1) if arguments.json else str(finding)
    return Outcome(code, [text, "\n"])
