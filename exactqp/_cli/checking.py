"""The commands verify and certificate."""

from argparse import Namespace
from typing import Any

from .._certify import convexity as _convexity
from .._certify import verify as _verify
from .._certify.bounds import Bound
from .._certify.recheck import allowed_shares, changes_of, rebuilt
from .._core.decimals import brief, to_decimal
from .._core.errors import InputError, VerificationError
from .._core.text import printable
from .._core.vector import Vector
from .._core.witness import Witness
from .._io.certificate import Run, format_certificate
from .._io.dispatch import read_any, read_result
from .._io.files import label, notice, write_text
from .._io.parametric_json import LawRecord, format_document, law_document
from .._methods.dual.arithmetic.rational import RationalArithmetic
from .._methods.dual.exact import require_definite
from .._model.lq import ExactLQ, Layout
from .._model.parametric import ParametricProblem
from .._model.problem import Problem, exact_view
from .._model.result import Result, Status
from .._solve import solve_quietly
from .common import chosen_rules, load_problem, reading, require_writable
from .outcome import Exit, Outcome, Progress


def verify(arguments: Namespace, progress: Progress) -> Outcome:
    problem, result = _problem_and_result(arguments)
    progress("checking the certificate")
    try:
        result = _checked(problem, result, arguments.repair)[1]
    except VerificationError as error:
        return Outcome(Exit.FAULT, [f"rejected: {error}\n"])
    if isinstance(result, LawRecord):
        regions = f"{len(result.regions):,} regions are right, and none is missing"
        return Outcome(Exit.OK, [f"verified: {regions}\n"])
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
    if not arguments.steps and (chosen_rules(arguments) or arguments.warm_start):
        raise InputError("rules and a warm start belong to a run, so they need --steps")
    progress("checking the certificate")
    answered = None
    try:
        answered, result = _checked(problem, result, arguments.repair)
    except VerificationError as error:
        if not arguments.force:
            return Outcome(Exit.FAULT, [f"rejected: {error}; --force writes it all the same\n"])
        notice(f"our checker objects: {error}")
    if isinstance(result, LawRecord):
        write_text(arguments.out, format_document(law_document(problem, result)))
        return Outcome(Exit.OK, [f"wrote {printable(arguments.out)}\n"])
    if result.status == Status.LIMIT and not arguments.force:
        return Outcome(Exit.NO_ANSWER, ["nothing to write: the status limit claims nothing\n"])
    run = None
    if arguments.steps:
        options = {"rules": chosen_rules(arguments), "warm_start": arguments.warm_start}
        run = run_of(answered or problem, progress=progress, **options)
    write_certificate(problem, result, arguments.out, Bound.asked(arguments.repair), run)
    steps = "" if run is None else f", with a run of {len(run.trace):,} steps"
    return Outcome(
        Exit.OK, [f"wrote {printable(arguments.out)}{steps}{_repaired(arguments, result)}\n"]
    )


def run_of(problem: Problem, **options: Any) -> Run:
    require_definite(exact_view(problem).P, "the proof of each step")
    if (trace := solve_quietly(problem, method="dual", **options).trace) is None:
        raise InputError("two limits cross, so the method takes no step")
    rows, arithmetic = trace.records[0].working_set, RationalArithmetic(ExactLQ.of(Layout(problem)))
    directions = (arithmetic.directions(rows[:k], p, 1) for k, p in enumerate(rows))
    return Run(trace, [Vector.of(each.z) for each in directions])


def write_certificate(
    problem: Problem,
    result: Result,
    path: str,
    bound: Bound | None = None,
    run: Run | None = None,
) -> None:
    """With a `bound`, the file holds the result's changes to the problem, and that bound."""
    answered, delta = problem, None
    if bound is not None and result.repair is not None:
        changes = changes_of(problem, result.repair)
        answered = result.repair.problem or changes.applied_to(problem)
        delta = max(allowed_shares(problem, changes, bound), default=bound.usual)
    P = exact_view(answered).P
    convex = result.status == Status.OPTIMAL and _convexity.negative_direction(P) is None
    witness = _convexity.witness_for(P) if convex else Witness()
    write_text(path, format_certificate(problem, result, witness, delta, run))


def _problem_and_result(arguments: Namespace) -> tuple[Any, Any]:
    """A problem and a result; or a parametric problem and a law."""
    if arguments.file == arguments.result == "-":
        raise InputError("only one of the two files can be standard input")
    if not isinstance(problem := load_problem(arguments, parametric=True), ParametricProblem):
        return problem, read_result(arguments.result)
    if not isinstance(law := read_any(arguments.result, **reading(arguments)), LawRecord):
        raise InputError(f"{label(arguments.result)} is not an explicit solution")
    return problem, law


def _checked(problem: Any, result: Any, repair: Any) -> tuple[Any, Any]:
    """With --repair, the problem that the result's changes make, and their true size."""
    bound = Bound.asked(repair)
    if bound is not None and isinstance(result, Result) and result.repair is not None:
        found = rebuilt(problem, result, bound)
        problem, result = found.problem, result.described(repair=found)
    _verify.verify(problem, result)
    return problem, result


def _repaired(arguments: Namespace, result: Result) -> str:
    if not (result.repair and arguments.repair):
        return ""
    largest = to_decimal(result.repair.largest_change, 2)
    return f", for a problem {result.repair}; the largest absolute change is {largest}"
