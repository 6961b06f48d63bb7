"""What several commands make of their arguments."""

import json
import math
import os
import time
from argparse import Namespace
from typing import Any

from .. import gallery
from .._core.errors import InputError
from .._io.dispatch import read, read_any
from .._io.files import label, require_replaceable
from .._model.display.presentable import Presentable
from .._runtime.callbacks import LoadedRule
from ..rules import Random, Rules
from .outcome import Exit, Outcome


def load_problem(arguments: Namespace, file: str | None = None, parametric: bool = False) -> Any:
    """A Problem; or, if that is allowed, a ParametricProblem."""
    file = file or arguments.file
    if file.startswith("gallery:") and not os.path.exists(file):
        return gallery.load(file.removeprefix("gallery:"))
    return (read_any if parametric else read)(file, **reading(arguments))


def reading(arguments: Namespace) -> dict[str, Any]:
    return {key: getattr(arguments, key) for key in ("floats", "symmetry", "infinity")}


def chosen_rules(arguments: Namespace, default: Rules | None = None) -> Rules | None:
    """None if no rule was named."""
    if not (arguments.entering or arguments.leaving or arguments.purge):
        return None
    default = default or Rules()
    entering = Random(arguments.rule_seed) if arguments.entering == "random" else arguments.entering
    return Rules(
        own_rule(entering) or default.entering,
        own_rule(arguments.leaving) or default.leaving,
        arguments.purge,
    )


def primal_rules(arguments: Namespace) -> dict[str, Any]:
    """Those of pricing, ties and start that were given."""
    given = {key: own_rule(getattr(arguments, key)) for key in ("pricing", "ties")}
    given["start"] = getattr(arguments, "start", None)
    return {key: value for key, value in given.items() if value is not None}


def seconds_left(arguments: Namespace) -> float | None:
    deadline = getattr(arguments, "deadline", math.inf)
    return None if deadline == math.inf else max(0.0, deadline - time.time())


def own_rule(name: Any) -> Any:
    """Load a rule that is named as file.py:function. Anything else is left for Rules to judge."""
    return LoadedRule(name) if isinstance(name, str) and ":" in name else name


def require_writable(arguments: Namespace, *paths: str | None) -> None:
    """Refuse a hopeless or harmful output path before the work, not after it."""
    taken = {
        f"the {role}'s own file": path
        for role, key in (("problem", "file"), ("result", "result"), ("second problem", "end"))
        if (path := getattr(arguments, key, None)) and path != "-"
    }
    taken |= {f"the problem {label(path)}": path for path in getattr(arguments, "files", ())}
    for number, path in enumerate(filter(None, paths)):
        if os.path.isdir(path) or not os.path.isdir(os.path.dirname(path) or "."):
            cause = "it is a folder" if os.path.isdir(path) else "its folder does not exist"
            raise InputError(f"{label(path)}: cannot be written: {cause}")
        for role, other in taken.items():
            if _same_file(path, other):
                raise InputError(f"{label(path)}: the output would replace {role}")
        require_replaceable(path)
        taken[f"output {number + 1}, which has the same path"] = path


def _same_file(path: str, other: str) -> bool:
    """Devices such as /dev/null are not replaced, so they do not clash."""
    if os.path.exists(path) and os.path.exists(other):
        return os.path.isfile(path) and os.path.samefile(path, other)
    return os.path.realpath(path) == os.path.realpath(other)


def shown(arguments: Namespace, finding: Presentable, code: Exit = Exit.OK) -> Outcome:
    text = json.dumps(finding.to_json(), indent=1) if arguments.json else str(finding)
    return Outcome(code, [text, "\n"])
