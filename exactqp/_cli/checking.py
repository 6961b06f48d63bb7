"""The commands verify and certificate."""

from argparse import Namespace
from contextlib import suppress
from typing import Any

from .._analysis import certificate as certifying
from .._certify import verify as _verify
from .._certify.verify import as_repaired
from .._core.decimals import brief, to_decimal
from .._core.errors import InputError, VerificationError
from .._core.text import printable
from .._io.dispatch import read_any, read_result
from .._io.files import label
from .._io.parametric_json import LawRecord
from .._model.parametric import ParametricProblem
from .._model.result import Result, Status
from .common import DUAL_RULE_FLAGS, chosen_rules, load_problem, reading, warn_unused
from .outcome import Exit, Outcome, Progress
from .outputs import require_writable


def verify(arguments: Namespace, progress: Progress) -> Outcome:
    problem, result = _problem_and_result(arguments)
    progress("checking the certificate")
    try:
        if isinstance(result, Result):
            _verify.verify(*(answered := as_repaired(problem, result, arguments.repair)))
            result = answered[1]
        else:
            _verify.verify(problem, result, repair=arguments.repair)
    except VerificationError as error:
        return Outcome(Exit.FAULT, [f"rejected: {error}\n"])
    if isinstance(result, LawRecord):
        regions = f"{len(result.regions):,} regions are right, and none is missing"
        repaired = f", for a problem {result.repair}" if result.repair else ""
        return Outcome(Exit.OK, [f"verified: {regions}{repaired}\n"])
    if result.status == Status.LIMIT:
        return Outcome(Exit.NO_ANSWER, ["nothing to verify: the status limit claims nothing\n"])
    optimum = (
        f", objective {brief(result.objective, 50)}" if result.status == Status.OPTIMAL else ""
    )
    repaired = _repaired(arguments, result)
    return Outcome(Exit.OK, [f"verified: {result.status}{optimum}{repaired}\n"])


def certificate(arguments: Namespace, progress: Progress) -> Outcome:
    require_writable(arguments, arguments.out)
    problem, result = _problem_and_result(arguments)
    if isinstance(result, Result) and result.status == Status.LIMIT and not arguments.force:
        return Outcome(Exit.NO_ANSWER, ["nothing to write: the status limit claims nothing\n"])
    options = {key: getattr(arguments, key) for key in ("repair", "steps", "warm_start")}
    is_law = isinstance(result, LawRecord)
    options = (
        {"repair": arguments.repair} if is_law else options | {"rules": chosen_rules(arguments)}
    )
    progress("checking the certificate")
    try:
        run = certifying.certify(
            problem, result, arguments.out, force=arguments.force, **options, progress=progress
        )
    except VerificationError as error:
        return Outcome(Exit.FAULT, [f"rejected: {error}; --force writes it all the same\n"])
    said = f"wrote {printable(arguments.out)}"
    if isinstance(result, Result):
        said += "" if run is None else f", with a run of {len(run.trace):,} steps"
        with suppress(VerificationError):
            said += _repaired(arguments, as_repaired(problem, result, arguments.repair)[1])
    return Outcome(Exit.OK, [f"{said}\n"])


def _problem_and_result(arguments: Namespace) -> tuple[Any, Any]:
    """A problem and a result; or a parametric problem and a law."""
    if arguments.file == arguments.result == "-":
        raise InputError("only one of the two files can be standard input")
    if not isinstance(problem := load_problem(arguments, parametric=True), ParametricProblem):
        return problem, read_result(arguments.result)
    if not isinstance(law := read_any(arguments.result, **reading(arguments)), LawRecord):
        raise InputError(f"{label(arguments.result)} is not an explicit solution")
    warn_unused(arguments, "a law is checked", "--steps", "--warm-start", *DUAL_RULE_FLAGS)
    return problem, law


def _repaired(arguments: Namespace, result: Result) -> str:
    if not (result.repair and arguments.repair):
        return ""
    largest = to_decimal(result.repair.largest_change, 2)
    return f", for a problem {result.repair}; the largest absolute change is {largest}"
