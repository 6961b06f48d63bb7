"""What several commands make of their arguments."""

import json
import math
import os
import time
from argparse import Namespace
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import Any

from .. import gallery
from .._core.errors import InputError, import_extra
from .._io.dispatch import read, read_any
from .._io.files import notice
from .._model.display.presentable import Presentable
from .._model.input.arguments import unused_message
from .._runtime.callbacks import LoadedRule
from ..rules import Random, Rules
from .outcome import Exit, Outcome

READING_FLAGS = ("--floats", "--symmetry", "--infinity")
DUAL_RULE_FLAGS = ("--entering", "--leaving", "--purge", "--rule-seed")


def warn_unused(arguments: Namespace, reason: str, *flags: str) -> None:
    """Warn of those of these flags that the user gave, since they have no effect."""
    if given := [flag for flag in flags if flag in arguments.flags]:
        arguments.flags -= set(given)
        notice(unused_message(given, reason))


def load_problem(arguments: Namespace, file: str | None = None, parametric: bool = False) -> Any:
    """A Problem; or, if that is allowed, a ParametricProblem."""
    file = file or arguments.file
    if file.startswith("gallery:") and not os.path.exists(file):
        warn_unused(arguments, "the gallery's numbers are exact", *READING_FLAGS)
        return gallery.load(file.removeprefix("gallery:"))
    return (read_any if parametric else read)(file, **reading(arguments))


def reading(arguments: Namespace) -> dict[str, Any]:
    return {key: getattr(arguments, key) for key in ("floats", "symmetry", "infinity")}


def chosen_rules(arguments: Namespace, default: Rules | None = None) -> Rules | None:
    """None if no rule was named."""
    if arguments.entering != "random":
        warn_unused(arguments, "the entering rule is not random", "--rule-seed")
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
    """The options of the primal method that were given."""
    given = {key: own_rule(getattr(arguments, key)) for key in ("pricing", "ties")}
    given |= {key: getattr(arguments, key, None) for key in ("start", "point", "working_set")}
    return {key: value for key, value in given.items() if value is not None}


def seconds_left(arguments: Namespace) -> float | None:
    deadline = getattr(arguments, "deadline", math.inf)
    return None if deadline == math.inf else max(0.0, deadline - time.time())


def own_rule(name: Any) -> Any:
    """Load a rule that is named as file.py:function. Anything else is left for Rules to judge."""
    return LoadedRule(name) if isinstance(name, str) and ":" in name else name


def shown(arguments: Namespace, finding: Presentable, code: Exit = Exit.OK) -> Outcome:
    text = json.dumps(finding.to_json(), indent=1) if arguments.json else str(finding)
    return Outcome(code, [text, "\n"])


@contextmanager
def executor_of(arguments: Namespace) -> Iterator[Executor | None]:
    """Yield the executor of the Dask cluster that --scheduler names, if it names one."""
    if (address := arguments.scheduler) is None:
        yield None
        return
    warn_unused(arguments, "the cluster has its own workers", "--workers")
    distributed = import_extra("distributed", "dask", "dask[distributed]")
    try:
        client = distributed.Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address!r}: {error}") from None
    with client:
        yield client.get_executor(pure=False)
