"""`verify`: hand the checker a problem's records, a result, and the search for a witness."""

from typing import Any

from .._core.certificate import Certificate
from .._core.decimals import to_decimal
from .._core.errors import InputError, VerificationError
from .._core.numbers import finite
from .._io.parametric_json import LawRecord, has_same_numbers, law_document
from .._model.parametric import ParametricProblem, as_parametric
from .._model.problem import Problem, as_problem, exact_view
from .._model.result import Result, Status
from .._runtime.clock import checkpoint
from .bounds import Bound
from .checker import Subject, check
from .convexity import witness_for
from .recheck import rebuilt


def verify(
    problem: Problem | ParametricProblem, result: Result | LawRecord, *, repair: Any = False
) -> None:
    """Check a result's certificate in exact arithmetic.

    Parameters
    ----------
    problem : Problem or ParametricProblem
        The problem that the result claims to answer. For a result with a repair, that is
        ``result.repair.problem``.
    result : Result or Law
        The status "limit" claims nothing, so it passes. A law must be right and complete.
    repair : bool, str or number
        Give the problem as it was before the result's repair. The changes are applied to it, and
        measured again. None may exceed this bound, which is 1e-10 for True.

    Raises
    ------
    VerificationError
        If the certificate proves less than the status says. Its ``condition`` names what fails.

    Examples
    --------
    >>> import exactqp
    >>> problem = exactqp.Problem([[3]], [-1])
    >>> exactqp.verify(problem, exactqp.solve(problem))
    >>> try:
    ...     exactqp.verify(problem, exactqp.Result("optimal", ["0.333"], 0, [], [0]))
    ... except exactqp.VerificationError as error:
    ...     print(error.condition)
    stationarity
    """
    if isinstance(result, LawRecord):
        return _verify_law(as_parametric(problem), result, Bound.asked(repair))
    problem = as_problem(problem)
    if not isinstance(result, Result):
        raise InputError(
            f"verify takes an exact Result, not a {type(result).__name__}; "
            "exactqp.audit judges approximate answers"
        )
    problem = as_repaired(problem, result, repair)[0]
    names = problem.row_names, problem.variable_names
    certificate = Certificate(*(getattr(result, name) for name in Certificate._fields))
    try:
        check(Subject(exact_view(problem), problem.maximize, *names), certificate, witness_for)
    except VerificationError as error:
        if result.repair is None or result.repair.problem is problem:
            raise
        raise VerificationError(
            error.condition,
            f"{error.detail}. This result answers a problem repaired by "
            f"{to_decimal(result.repair.size, 2)}: verify it against result.repair.problem "
            "or give repair=True (exactqp verify --repair)",
        ) from None
    if result.status != Status.LIMIT:
        vars(result)["_verified"] = True


def as_repaired(problem: Problem, result: Result, repair: Any) -> tuple[Problem, Result]:
    """If a repair is allowed: the problem that the result's changes make, and their true size."""
    if (bound := Bound.asked(repair)) is None or result.repair is None:
        return problem, result
    found = rebuilt(problem, result, bound)
    assert found.problem is not None
    return found.problem, result.described(repair=found)


def _verify_law(problem: ParametricProblem, law: LawRecord, bound: Bound | None) -> None:
    """The checker in one file does that, from the document that `write` would save."""
    from .. import check as standalone

    if law.problem is not problem and not has_same_numbers(problem, law.problem):
        _require_allowed_repair(problem, law, bound)
    checkpoint("checking the law")
    try:
        standalone.check_law(law_document(law.problem, law), checkpoint)
    except standalone.FalseClaim as error:
        raise VerificationError("the law", str(error)) from None
    except (ValueError, LookupError, TypeError) as error:
        raise VerificationError("shape", f"the law does not fit the problem ({error!r})") from None
    vars(law)["_verified"] = True


def _require_allowed_repair(
    problem: ParametricProblem, law: LawRecord, bound: Bound | None
) -> None:
    """The law's problem must be the given one after the law's repair, and that must be small."""
    if law.repair is None or not has_same_numbers(problem, law.problem, law.repair):
        raise VerificationError("the problem", "the law holds another problem than the given one")
    if bound is None:
        raise VerificationError(
            "the problem",
            f"this law is for a problem {law.repair}; verify it against law.problem, "
            "or give repair=True (exactqp verify --repair)",
        )
    most, entries = bound.of_objective(problem.base), exact_view(problem.base).P.diagonal
    if any(abs(finite(v)) > most * abs(entries[j]) for j, v in law.repair.diagonal.items()):
        raise VerificationError("repair", f"a change is beyond the bound {to_decimal(most, 3)}")
