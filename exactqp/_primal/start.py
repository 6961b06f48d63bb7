"""The first state of a run: from a point, from a working set, or found for it."""

from collections.abc import Iterable
from collections.abc import Set as AbstractSet
from numbers import Integral
from typing import Any

from .._convexity import negative_direction
from .._intake.arguments import listed
from .._intake.arrays import as_vector
from .._intake.edits import without_objective
from .._intake.problem import Problem, exact_view
from .._linalg import rank
from .._records.data import INACTIVE, LOWER, UPPER
from .._records.entries import rationals
from .._records.errors import InputError
from .._records.limits import require_dense_fit
from .._records.matrix import Row
from .._records.numbers import ZERO
from .._records.text import excerpt
from .._records.vector import Vector
from .._results.result import Result
from .._solve.routes import plain_answer
from .state import Constraints, State

_SUFFIXES = {"lb": LOWER, "lo": LOWER, "fx": LOWER, "ub": UPPER, "up": UPPER}


def first_state(problem: Problem, start: Any = None) -> State | Result:
    """The state, or the proof that the problem is infeasible."""
    require_dense_fit("the step-by-step exact method", problem.n, problem.n + problem.m)
    if negative_direction(exact_view(problem).P) is not None:
        raise InputError("the problem is not convex, which the primal method needs")
    constraints = Constraints(problem)
    if start is not None:
        if _is_working_set(constraints, start):
            return on_working_set(constraints, [find(constraints, item) for item in listed(start)])
        return at_point(constraints, feasible_point(constraints, "start", start))
    if not constraints.violated(origin := Vector.zeros(problem.n)):
        return at_point(constraints, origin)
    found = plain_answer(without_objective(problem))
    return found if found.x is None else at_point(constraints, found.x)


def feasible_point(constraints: Constraints, name: str, given: Any) -> Vector:
    x = Vector.of(rationals(as_vector(name, given, constraints.n, False)))
    if violated := constraints.violated(x):
        broken = excerpt(constraints.names[violated[0]])
        raise InputError(f"the point {name} is not feasible: it violates {broken}")
    return x


def find(constraints: Constraints, item: Any, first: int = 0) -> tuple[int, int | None]:
    """A constraint by index or by name, and its side if the name gives one, as in x0.ub."""
    names = constraints.names
    if isinstance(item, str):
        if item in names:
            return names.index(item), None
        name, _, suffix = item.rpartition(".")
        if name in names and suffix in _SUFFIXES:
            return names.index(name), _SUFFIXES[suffix]
    elif isinstance(item, Integral) and 0 <= int(item) - first < len(names):
        return int(item) - first, None
    raise InputError(
        f"the problem has no constraint {item!r}: its {constraints.n} variables, and then its "
        f"{len(names) - constraints.n} rows, count from {first}"
    )


def at_point(constraints: Constraints, x: Vector) -> State:
    """Equalities go first, and then the lowest indices, so the origin gets the slack basis."""
    active = {
        k: side
        for k, value in enumerate(constraints.values(x))
        for side in (UPPER, LOWER)
        if constraints.sides[side][k] == value
    }
    order = sorted(active, key=lambda k: not constraints.is_equality(k))
    working = {k: active[k] for k in _independent(constraints, [], order)}
    return State(constraints, x, _completed(constraints, working))


def held_at(constraints: Constraints, x: Vector, held: Iterable[int]) -> State:
    """A feasible point with a working set of the caller's choice."""
    values, working = constraints.values(x), {}
    for k in held:
        active = [side for side in (LOWER, UPPER) if constraints.sides[side][k] == values[k]]
        if not active and k >= constraints.n:
            raise InputError(f"{excerpt(constraints.names[k])} is not active at the start")
        working[k] = active[0] if active else INACTIVE
    return State(constraints, x, _with_equalities(constraints, working))


def _with_equalities(constraints: Constraints, working: dict[int, int]) -> dict[int, int]:
    rows = [constraints.normals.rows[k] for k in working]
    if rank(rows) < len(rows):
        raise InputError("the constraints of the starting working set are dependent")
    equalities = filter(constraints.is_equality, range(len(constraints.names)))
    added = dict.fromkeys(_independent(constraints, rows, equalities), LOWER)
    return _completed(constraints, working | added)


def on_working_set(constraints: Constraints, chosen: list[tuple[int, int | None]]) -> State:
    """The minimiser with these constraints and the equalities held, if it is feasible."""
    sides, working = constraints.sides, {}
    for k, side in chosen:
        finite = [s for s in (LOWER, UPPER) if sides[s][k] is not None and side in (None, s)]
        if not finite and (side or k >= constraints.n):
            raise InputError(f"{excerpt(constraints.names[k])} has no such bound to hold")
        working[k] = finite[0] if finite else INACTIVE
    held = State(constraints, Vector.zeros(constraints.n), _with_equalities(constraints, working))
    values = [(side and sides[side][k]) or ZERO for k, side in held.working.items()]
    x = held.solved([-q for q in constraints.data.q], values)[0]
    return State(constraints, feasible_point(constraints, "of that working set", x), held.working)


def _is_working_set(constraints: Constraints, start: Any) -> bool:
    """A list of n numbers is a point, unless it can be read only as indices."""
    items = listed(start)
    named = (
        item.rpartition(".")[0] in constraints.names or item in constraints.names
        for item in items
        if isinstance(item, str)
    )
    if isinstance(start, AbstractSet) or any(named):
        return True
    if not all(
        isinstance(item, Integral) and 0 <= int(item) < len(constraints.names) for item in items
    ):
        return False
    if len(set(items)) < len(items):
        return False
    return len(items) != constraints.n or bool(constraints.violated(Vector.of(items)))


def _completed(constraints: Constraints, working: dict[int, int]) -> dict[int, int]:
    """With as many variables held where they stand as make the KKT matrix nonsingular."""
    rows = [constraints.normals.rows[k] for k in working] + list(
        filter(None, constraints.data.P.rows)
    )
    return working | dict.fromkeys(_independent(constraints, rows, range(constraints.n)), INACTIVE)


def _independent(constraints: Constraints, rows: list[Row], order: Iterable[int]) -> list[int]:
    """Those constraints, in this order, that each add to the rank of the rows."""
    kept, found = [], rank(rows)
    for k in order:
        if found < constraints.n and rank([*rows, constraints.normals.rows[k]]) > found:
            rows, found = [*rows, constraints.normals.rows[k]], found + 1
            kept.append(k)
    return kept
