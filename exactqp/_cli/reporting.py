"""The command report."""

from argparse import Namespace
from typing import Any

from .._core.errors import InputError
from .._core.text import printable
from .._io.files import write_text
from .._methods.primal.selection import wants_primal
from .._model.problem import Problem
from ..study._report.page import page
from ..study._report.primal_page import primal_page
from .common import load_problem, primal_rules, warn_unused
from .outcome import Exit, Outcome, Progress
from .outputs import require_writable, save
from .solving import chosen_run, exit_code
from .studying import primal_run

_DUAL_OPTIONS = ("entering", "leaving", "purge", "repair", "backward_error", "bits", "arithmetic")


def report(arguments: Namespace, progress: Progress) -> Outcome:
    require_writable(arguments, arguments.out)
    problem = load_problem(arguments)
    # Drawing checks every step again, so the run gets only part of the time.
    arguments.deadline -= (arguments.time_limit or 0) * 0.6
    is_primal = _is_primal(problem, arguments)
    if is_primal:
        warn_unused(arguments, "the primal method runs", "--rule-seed", "--no-safeguards")
    run: Any = (primal_run if is_primal else chosen_run)(problem, arguments, progress)

    def draw(path: str) -> None:
        progress("drawing")
        write_text(path, [primal_page(run) if is_primal else page(problem, run)])

    if not save(arguments, arguments.out, draw, run.complete):
        return Outcome(Exit.NO_ANSWER, [f"limit; {printable(arguments.out)} is left as it was\n"])
    repair = f", {run.repair}" if getattr(run, "repair", None) else ""
    code = Exit.OK if is_primal and run.cycle else exit_code(run)
    return Outcome(code, [f"{run.status}{repair}; wrote {printable(arguments.out)}\n"])


def _is_primal(problem: Problem, arguments: Namespace) -> bool:
    for_dual = [option for option in _DUAL_OPTIONS if getattr(arguments, option)]
    given = arguments.method if "--method" in arguments.flags else None
    if given == "primal" or primal_rules(arguments):
        if for_dual or given not in (None, "primal"):
            option = for_dual[0].replace("_", "-") if for_dual else f"method {given}"
            raise InputError(f"--{option} does not go with the primal method and its options")
        return True
    return given is None and not for_dual and wants_primal(None, [problem])
