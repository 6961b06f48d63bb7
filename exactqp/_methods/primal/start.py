"""The first state of a run: from a point, from a working set, or found for it."""

from collections.abc import Iterable
from numbers import Integral
from typing import Any

from ..._core.data import INACTIVE, LOWER, UPPER
from ..._core.entries import rationals
from ..._core.errors import InputError
from ..._core.matrix import Row
from ..._core.numbers import ZERO
from ..._core.text import excerpt
from ..._core.vector import Vector
from ..._linalg import rank
from ..._model.input.arrays import as_vector
from .state import Constraints, State

_SUFFIXES = {"lb": LOWER, "lo": LOWER, "fx": LOWER, "ub": UPPER, "up": UPPER}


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
