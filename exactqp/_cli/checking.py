"""The commands verify and certificate."""

from argparse import Namespace
from typing import Any

from .. import _convexity, _verify
from .._formats.certificate import format_certificate
from .._formats.dispatch import read_result
from .._formats.files import notice, write_text
from .._intake.problem import Problem, exact_view
from .._records.decimals import brief, to_decimal
from .._records.errors import InputError, VerificationError
from .._records.text import printable
from .._records.witness import Witness
from .._results.result import Result, Status
from .._solve.bounds import Bound
from .._solve.recheck import rebuilt
from .common import load_problem, require_writable
from .outcome import Exit, Outcome, Progress


def verify(arguments: Namespace, progress: Progress) -> Outcome:
    problem, result = _problem_and_result(arguments)
    progress("checking the certificate")
    try:
        problem, result = _answered(problem, result, arguments.repair)
        _verify.verify(problem, result)
    except VerificationError as error:
        return Outcome(Exit.FAULT, [f"rejected: {error}\n"])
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
    progress("checking the certificate")
    try:
        problem, result = _answered(problem, result, arguments.repair)
        _verify.verify(problem, result)
    except VerificationError as error:
        if not arguments.force:
            return Outcome(Exit.FAULT, [f"rejected: {error}; --force writes it all the same\n"])
        notice(f"our checker objects: {error}")
    if result.status == Status.LIMIT and not arguments.force:
        return Outcome(Exit.NO_ANSWER, ["nothing to write: the status limit claims nothing\n"])
    write_certificate(problem, result, arguments.out)
    repaired = _repaired(arguments, result)
    return Outcome(Exit.OK, [f"wrote {printable(arguments.out)}{repaired}\n"])


def write_certificate(problem: Problem, result: Result, path: str) -> None:
    P = exact_view(problem).P
    convex = result.status == Status.OPTIMAL and _convexity.negative_direction(P) is None
    witness = _convexity.witness_for(P) if convex else Witness()
    write_text(path, format_certificate(problem, result, witness))


def _problem_and_result(arguments: Namespace) -> tuple[Problem, Result]:
    if arguments.file == arguments.result == "-":
        raise InputError("only one of the two files can be standard input")
    return load_problem(arguments), read_result(arguments.result)


def _answered(problem: Problem, result: Result, repair: Any) -> tuple[Problem, Result]:
    """With --repair, the problem that the result's changes make, and their true size."""
    bound = Bound.asked(repair)
    if bound is None or result.repair is None:
        return problem, result
    found = rebuilt(problem, result, bound)
    return found.problem, result.described(repair=found)


def _repaired(arguments: Namespace, result: Result) -> str:
    if not (result.repair and arguments.repair):
        return ""
    largest = to_decimal(result.repair.largest_change, 2)
    return f", for a problem {result.repair}; the largest absolute change is {largest}"
