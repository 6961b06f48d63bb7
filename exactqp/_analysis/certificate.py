"""`certificate`: a problem, its result and the proof as one file, for another checker."""

from collections.abc import Callable, Sequence
from typing import Any

from .._certify import convexity as _convexity
from .._certify.bounds import Bound
from .._certify.recheck import allowed_shares, changes_of
from .._certify.verify import as_repaired, verify
from .._core.errors import InputError, VerificationError
from .._core.vector import Vector
from .._core.witness import Witness
from .._io.certificate import RecordedRun, format_certificate
from .._io.files import PathLike, notice, write_text
from .._io.parametric_json import LawRecord, format_document, law_document
from .._methods.dual.arithmetic.rational import RationalArithmetic
from .._methods.dual.exact import require_definite
from .._model.input.arguments import warn_unused
from .._model.lq import ExactLQ, Layout
from .._model.parametric import ParametricProblem
from .._model.problem import Problem, as_problem, exact_view
from .._model.result import Result, Status
from .._solve import solve_quietly
from ..rules import Rules


def certificate(
    problem: Problem | ParametricProblem,
    result: Result | LawRecord,
    path: PathLike,
    *,
    repair: Any = False,
    steps: bool = False,
    rules: Rules | None = None,
    warm_start: Sequence[int | str] = (),
    force: bool = False,
    progress: Callable[[str], None] | None = None,
) -> None:
    """Check a result, and write it with its problem and its proof, for check.py or qpcheck.

    Parameters
    ----------
    problem : Problem or ParametricProblem
    result : Result or Law
    path : path
    repair : bool, str or number
        As in `verify`. The file then holds the changes, and this bound on their size.
    steps : bool
        Whether to add a run of the dual method, each step of which qpcheck checks.
    rules, warm_start, progress
        Those of that run, as in `solve`.
    force : bool
        Write the file even if our own checker objects.

    Raises
    ------
    VerificationError
        If our checker objects, and `force` is not set.

    Examples
    --------
    >>> import exactqp, exactqp.check
    >>> problem = exactqp.Problem([[3]], [-1])
    >>> exactqp.certificate(problem, exactqp.solve(problem), "answer.cert")
    >>> exactqp.check.check_file("answer.cert")
    'optimal, objective -1/6'
    """
    options = {"rules": rules, "warm_start": warm_start, "progress": progress}
    certify(problem, result, path, repair=repair, steps=steps, force=force, **options)


def certify(
    problem: Problem | ParametricProblem,
    result: Result | LawRecord,
    path: PathLike,
    *,
    repair: Any,
    force: bool,
    steps: bool = False,
    **options: Any,
) -> RecordedRun | None:
    """Do the work of `certificate`, and return the run that the file holds. It takes `options`."""
    if not steps and (options.get("rules") or len(options.get("warm_start", ()))):
        raise InputError("rules and a warm start belong to a run, so they need steps (--steps)")
    try:
        verify(problem, result, repair=repair)
        passed = True
    except VerificationError as error:
        if not force:
            raise
        notice(f"our checker objects: {error}")
        passed = False
    if isinstance(result, LawRecord):
        warn_unused("a law has no run", steps=steps)
        write_text(path, format_document(law_document(result.problem, result)))
        return None
    if result.status == Status.LIMIT and not force:
        raise InputError("there is nothing to write: the status limit claims nothing")
    answered = problem = as_problem(problem)
    if passed:
        answered, result = as_repaired(problem, result, repair)
    run = run_of(answered, **options) if steps else None
    write_certificate(problem, result, path, Bound.asked(repair), run)
    return run


def run_of(problem: Problem, **options: Any) -> RecordedRun:
    require_definite(exact_view(problem).P, "the proof of each step")
    if (trace := solve_quietly(problem, method="dual", **options).trace) is None:
        raise InputError("two limits cross, so the method takes no step")
    rows, arithmetic = trace.records[0].working_set, RationalArithmetic(ExactLQ.of(Layout(problem)))
    directions = (arithmetic.directions(rows[:k], p, 1) for k, p in enumerate(rows))
    return RecordedRun(trace, [Vector.of(each.z) for each in directions])


def write_certificate(
    problem: Problem,
    result: Result,
    path: PathLike,
    bound: Bound | None = None,
    run: RecordedRun | None = None,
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
