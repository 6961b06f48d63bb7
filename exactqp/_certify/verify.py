"""`verify`: hand the checker a problem's records, a result, and the search for a witness."""

from .._core.certificate import Certificate
from .._core.decimals import to_decimal
from .._core.errors import InputError, VerificationError
from .._io.parametric_json import LawRecord
from .._model.parametric import ParametricProblem, as_parametric
from .._model.problem import Problem, as_problem, exact_view
from .._model.result import Result, Status
from .._runtime.clock import checkpoint
from .checker import Subject, check
from .convexity import witness_for


def verify(problem: Problem | ParametricProblem, result: Result | LawRecord) -> None:
    """Check a result's certificate in exact arithmetic.

    Parameters
    ----------
    problem : Problem or ParametricProblem
        The problem that the result claims to answer. For a result with a repair, that is
        ``result.repair.problem``.
    result : Result or Law
        The status "limit" claims nothing, so it passes. A law must be right and complete.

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
        return _verify_law(as_parametric(problem), result)
    problem = as_problem(problem)
    if not isinstance(result, Result):
        raise InputError(
            f"verify takes an exact Result, not a {type(result).__name__}; "
            "exactqp.audit judges approximate answers"
        )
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
            "(exactqp verify --repair)",
        ) from None
    if result.status != Status.LIMIT:
        vars(result)["_verified"] = True


def _verify_law(problem: ParametricProblem, law: LawRecord) -> None:
    """The checker in one file does that, from the document that `write` would save."""
    from .. import check as standalone
    from .._io.parametric_json import law_document

    checkpoint("checking the certificate")
    try:
        standalone.check_law(law_document(problem, law), checkpoint)
    except standalone.FalseClaim as error:
        raise VerificationError("the law", str(error)) from None
    except (ValueError, LookupError, TypeError) as error:
        raise VerificationError("shape", f"the law does not fit the problem ({error!r})") from None
    if law.problem == problem:
        vars(law)["_verified"] = True
