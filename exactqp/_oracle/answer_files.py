"""Judge an answer from a file: our JSON, or the solution file that a solver has written."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from flint import fmpq

from .._core.numbers import ZERO, finite
from .._core.vector import Vector
from .._io.files import notice
from .._io.solution_files import Solution, Values, parse_solution
from .._model.problem import Problem, sense_of
from .._model.result import Status
from .._solve import solve_quietly
from .audit import judge_answer
from .judging.claims import checked_claim
from .judging.figures import Measure
from .judging.promise import Promise
from .judging.verdicts import Audit, Claim, Tolerances
from .solvers.programs import claim_from_json


def judge_file(
    problem: Problem, text: str, tolerances: Tolerances, promise: Promise | None
) -> Audit:
    if text.lstrip().startswith(("{", "[")):
        return judge_answer(problem, claim_from_json(text), tolerances, promise)
    solution = parse_solution(text)
    claim = checked_claim(problem, _claim_of(problem, solution))
    if claim.x is None:
        return judge_answer(problem, claim, tolerances, promise)
    if claim.row_duals is not None:
        sign = -sense_of(problem)
        y, w = (Vector.of(v * sign for v in part) for part in (claim.row_duals, claim.bound_duals))
        claim = replace(claim, row_duals=y, bound_duals=w)
    # Multipliers need not be unique, so their tolerance too allows for the printed digits.
    least = max(tolerances.multipliers, 10.0 ** (1 - solution.digits))
    tolerances = replace(tolerances, multipliers=least)
    report = judge_answer(
        problem, _as_meant(problem, claim, solution, tolerances), tolerances, promise
    )
    places = f" and {solution.places} decimal places" if solution.places else ""
    allowance = (
        f"{solution.writer} prints at least {solution.digits} digits{places}, "
        "and each number has been given the benefit of that rounding"
    )
    return replace(report, explanation=f"{report.explanation}; {allowance}")


def _claim_of(problem: Problem, solution: Solution) -> Claim:
    words: dict[str, Any] = {"said": solution.said, "detail": solution.said}
    if solution.status != "optimal" or solution.x is None:
        return Claim(solution.status, **words)
    x = _by_our_names(solution.x, problem.variable_names, "c", solution.is_sparse)
    y, w = solution.row_duals, solution.column_duals
    if w is None or len(y or ()) != problem.m:
        if w is not None:
            notice("the file has other rows than the problem, so its duals are not judged")
        return Claim("optimal", x, **words)
    # Rows often have no names, and then each reader makes up its own.
    y = y if set(y or ()) == set(problem.row_names) else list((y or {}).values())  # type: ignore[assignment]
    return Claim("optimal", x, y, _by_our_names(w, problem.variable_names, "c", False), **words)


def _by_our_names(values: Values, names: Sequence[str], prefix: str, is_sparse: bool) -> Values:
    """A solver that was given no names calls the variables c0, c1 and so on, or C0, C1."""
    numbered = {f"{prefix}{j}": name for j, name in enumerate(names)}
    if not values.keys() & set(names) and {key.lower() for key in values} <= numbered.keys():
        values = {numbered[key.lower()]: v for key, v in values.items()}
    return dict.fromkeys(names if is_sparse else (), "0") | values


def _as_meant(problem: Problem, claim: Claim, solution: Solution, tolerances: Tolerances) -> Claim:
    """Move each number towards the exact answer, as far as its printing may have rounded it."""
    if (exact := solve_quietly(problem)).status != Status.OPTIMAL:
        return claim
    share = fmpq(5, 10**solution.digits)
    floor = fmpq(1, 2 * 10**solution.places) if solution.places else ZERO

    def moved(printed: Vector | None, true: Vector | None) -> Vector | None:
        if printed is None or true is None:
            return None
        rooms = [max(share * abs(v), floor) for v in printed.rationals()]
        entries = zip(printed.rationals(), map(finite, true), rooms, strict=True)
        return Vector.of(min(max(goal, v - room), v + room) for v, goal, room in entries)

    return replace(
        claim,
        x=moved(claim.x, Measure(problem, exact, claim.x, tolerances).nearest),
        row_duals=moved(claim.row_duals, exact.row_duals),
        bound_duals=moved(claim.bound_duals, exact.bound_duals),
    )
