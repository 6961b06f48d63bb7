"""What is true of a problem that has no optimum, and the sound problem nearest to it."""

import numpy as np
from flint import fmpq

from ..._analysis.uniqueness import second_point
from ..._certify.backward_error import Changes
from ..._certify.bounds import ROUNDING_LEVEL, curvature_rounding_level
from ..._certify.checker.sizes import data_scales
from ..._certify.convexity import negative_direction
from ..._core.matrix import Matrix
from ..._core.numbers import ZERO
from ..._core.vector import Vector
from ..._linalg import dot, null_space
from ..._model.edits import without_objective
from ..._model.lq import ExactLQ, Layout
from ..._model.problem import Problem, exact_view
from ..._model.result import Result, Status
from ..._solve.guided.no_optimum import steepest_ray
from ..._solve.guided.scaling import rescaled
from ..._solve.guided.workspace import Workspace
from ..._solve.rounding.defects import contradiction
from ..._solve.rounding.least_changes import bounding_costs, convex_neighbour, feasible_moves
from ..._solve.routes import plain_answer
from .scales import balancing, parts, powers_of_two, variable_sizes, weight

# At the neighbour's own answer, a move may be this many times the level of rounding.
_LEEWAY = 1_000


def sound_neighbour(problem: Problem, exact: Result) -> tuple[Problem, str] | None:
    """The repair of the problem within rounding, if it has one, and the defect that it removes."""
    found = None
    if exact.status == Status.INFEASIBLE:
        found = _feasible_neighbour(problem, exact)
    elif exact.status == Status.UNBOUNDED:
        if costs := bounding_costs(problem, ROUNDING_LEVEL.of_objective(problem)):
            found = Changes({}, {}, costs).applied_to(problem)
    elif exact.status == Status.NONCONVEX and exact.defect and exact.defect.at_rounding_level:
        convex = convex_neighbour(problem, exact.ray, curvature_rounding_level(problem))
        found = convex[0] if convex else None
    return (found, f"the problem is {exact.status} only at rounding level") if found else None


def _feasible_neighbour(problem: Problem, proof: Result) -> Problem | None:
    """It is sought in balanced units, so that the user's own units make no difference."""
    columns, rows = balancing(problem)
    balanced = rescaled(problem, columns, rows).problem
    scales, levels = data_scales(exact_view(balanced)), ROUNDING_LEVEL.of_bounds(problem)
    rooms = list(map(fmpq.__mul__, scales, levels))
    given_rooms = map(fmpq.__mul__, rooms, powers_of_two(np.append(-rows, columns)))
    if contradiction(problem, proof, list(given_rooms)).size > 1:
        return None  # the proof in hand outlasts any such move
    moves = feasible_moves(Workspace(balanced), rooms, scales)
    if isinstance(moves, Result):
        return None
    neighbour = Changes({}, moves, {}).applied_to(balanced)
    # Huge right-hand sides that stand for infinity must not make a real contradiction look faint.
    x = plain_answer(neighbour).x
    assert x is not None
    sizes, normals = variable_sizes(neighbour, parts(neighbour), x), exact_view(balanced).C.rows
    for (k, _), move in moves.items():
        terms = weight(normals[k], sizes) if k < problem.m else sizes[k - problem.m]
        if terms and abs(move) > _LEEWAY * levels[k] * terms:
            return None
    return rescaled(neighbour, -columns, -rows).problem


def has_descent_ray(problem: Problem) -> bool:
    return bool(plain_answer(steepest_ray(problem, exact_view(problem).P.entries)).objective)


def nonconvex_outcome(problem: Problem, exact: Result) -> Status | None:
    """Whether a nonconvex problem is infeasible, unbounded or has an optimum, if that is plain."""
    if plain_answer(without_objective(problem)).status == Status.INFEASIBLE:
        return Status.INFEASIBLE
    data, lq, n = exact_view(problem), ExactLQ.of(Layout(problem)), problem.n
    fixed, inequalities = (
        [row for row, e in zip(lq.B.rows, lq.equality, strict=True) if row and e == kind]
        for kind in (True, False)
    )
    opening = second_point(Vector.zeros(n), fixed, inequalities, [ZERO] * len(inequalities))
    if opening is None:
        return Status.OPTIMAL
    lines = Matrix(null_space(fixed + inequalities, n), n)
    along = [
        (lines @ (data.P @ Vector.of(line.get(j, ZERO) for j in range(n)))).rationals()
        for line in lines.rows
    ]
    if along and negative_direction(
        Matrix([{j: v for j, v in enumerate(row) if v} for row in along], len(along))
    ):
        return Status.UNBOUNDED
    for d in (opening, Vector.of(exact.ray or ())):
        rates = Matrix(inequalities, n) @ d
        recedes = not any((Matrix(fixed, n) @ d).scaled) and (
            min(rates.scaled, default=0) >= 0 or max(rates.scaled) <= 0
        )
        if recedes and dot(d, data.P @ d) < 0:
            return Status.UNBOUNDED
    return Status.UNBOUNDED if has_descent_ray(problem) else None
