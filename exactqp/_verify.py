"""`verify`: hand the checker a problem's records, a result, and the search for a witness."""

from ._checker import Subject, check
from ._convexity import witness_for
from ._intake.problem import Problem, as_problem, exact_view
from ._records.certificate import Certificate
from ._records.decimals import to_decimal
from ._records.errors import InputError, VerificationError
from ._results.result import Result, Status


def verify(problem: Problem, result: Result) -> None:
    """Check a result's certificate in exact arithmetic.

    Parameters
    ----------
    problem : Problem
        The problem that the result claims to answer. For a result with a repair, that is
        ``result.repair.problem``.
    result : Result
        The status "limit" claims nothing, so it passes.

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
