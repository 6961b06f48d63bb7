"""Changes of a solved problem that are aimed with its exact answer. They keep its units.

Sequences and the neighbours of a user's problem are both made of these. Constraints are numbered as
one list, the rows and then the bounds, and `limits[0]` and `limits[1]` are their two sides.
"""

from collections.abc import Collection
from functools import cached_property
from random import Random
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from ..._core.entries import Array, Entries
from ..._core.numbers import finite, to_float
from ..._core.vector import Vector
from ..._model.edits import without_objective
from ..._model.problem import Problem, derived, exact_view
from ..._model.result import Result, Status, multipliers
from ..._solve import solve_quietly
from ..._solve.routes import plain_answer
from ..judging.neighbours import sound_neighbour
from ..judging.scales import parts, variable_sizes
from ..solvers.calls import dense_arrays
from ..solvers.drivers.common import limits, normals

UPDATES = ("P", "q", "G", "h", "A", "b", "lb", "ub")
REFERENCE_SECONDS = 60.0
_TRIES = 4


class Solved:
    """A minimisation in binary64. What is known of its answer is worked out when it is needed."""

    def __init__(self, problem: Problem, answer: Result | None = None) -> None:
        self.problem, self.data = problem, dense_arrays(problem)
        self.limits, self.normals = np.array(limits(self.data)), normals(self.data)
        if answer is not None:
            vars(self)["answer"] = answer

    @cached_property
    def answer(self) -> Result:
        return solve_quietly(self.problem, time_limit=REFERENCE_SECONDS)

    @cached_property
    def optimum(self) -> Result | None:
        """Return the optimum. If rounding has removed it, use that of the repaired problem."""
        found = self.answer
        if found.status != Status.OPTIMAL and (sound := sound_neighbour(self.problem, found)):
            found = plain_answer(sound[0])
        return found if found.status == Status.OPTIMAL else None

    @cached_property
    def x(self) -> Vector:
        return (self.optimum and self.optimum.x) or Vector.zeros(self.problem.n)

    @cached_property
    def values(self) -> list[fmpq]:
        return (exact_view(self.problem).C @ self.x).rationals() + self.x.rationals()

    @cached_property
    def duals(self) -> Array:
        exact = multipliers(self.optimum) if self.optimum else [fmpq(0)] * len(self.normals)
        return np.array([to_float(v) for v in exact])

    @cached_property
    def active(self) -> Array:
        return np.asarray(self.limits == np.array([to_float(v) for v in self.values]))

    @cached_property
    def sizes(self) -> Array:
        """Return a typical size for each variable, as a power of two."""
        found = variable_sizes(self.problem, parts(self.problem), self.x)
        return np.array([to_float(size) for size in found])

    @cached_property
    def limit_sizes(self) -> Array:
        return _power_of_two((abs(self.normals) * self.sizes).max(axis=1))

    @cached_property
    def cost_sizes(self) -> Array:
        own = abs(self.data["q"]) + abs(self.data["P"]) @ self.sizes
        usual = np.median((own * self.sizes)[own > 0]) if own.any() else 1.0
        return _power_of_two(np.where(own > 0, own, usual / self.sizes))

    def but(self, limits: Array | None = None, **arrays: Array) -> "Solved":
        """Return a copy of the problem with other limits, or another q, P or C."""
        new: dict[str, Any] = {
            key: Entries.from_dense(array) if array.ndim == 2 else array + 0.0
            for key, array in arrays.items()
        }
        if limits is not None:
            (new["lo"], new["lb"]), (new["up"], new["ub"]) = (
                np.split(side + 0.0, [self.problem.m]) for side in limits
            )
        return Solved(derived(self.problem, **new))

    def with_limit(self, side: Any, k: Any, value: Any) -> "Solved":
        changed = self.limits.copy()
        changed[side, k] = value
        return self.but(changed)


class Free(NamedTuple):
    """What may change: q, P, these limits, and these rows of C."""

    q: bool
    P: bool
    limits: Array
    rows: Array

    @staticmethod
    def of(start: Solved, updates: Collection[str]) -> "Free":
        """A row never gains a side, and an absent lb or ub stays absent."""
        m, exists = start.problem.m, np.isfinite(start.limits)
        equal = start.limits[0, :m] == start.limits[1, :m]
        of_rows = exists[:, :m] & np.where(equal, "b" in updates, "h" in updates)
        named = np.array([["lb" in updates], ["ub" in updates]])
        of_bounds = np.tile(named & exists[:, m:].any(axis=1, keepdims=True), start.problem.n)
        rows = np.where(equal, "A" in updates, "G" in updates)
        return Free("q" in updates, "P" in updates, np.hstack([of_rows, of_bounds]), rows)


def moved(at: Solved, free: Free, rng: Random, share: float) -> Solved | None:
    """Move the costs and the limits by this share of their sizes.

    The limits follow one move of x, which keeps dependent constraints consistent.
    """
    n, changed = at.problem.n, at.limits.copy()
    shift = at.normals @ (share * at.sizes * _amounts(rng, n))
    changed[free.limits] += np.tile(shift, (2, 1))[free.limits]
    crossed = (changed[0] > changed[1]) & (at.limits[0] <= at.limits[1])
    changed[:, crossed] = at.limits[:, crossed]
    q = at.data["q"] + free.q * share * at.cost_sizes * _amounts(rng, n)
    return at.but(changed, q=q) if free.q or (changed != at.limits).any() else None


def reversed_gradient(at: Solved, free: Free, rng: Random) -> Solved | None:
    """Pull x away from every active constraint, or else carry the constraints far from it."""
    if not free.q:
        return moved(at, free, rng, 4)
    x = np.round(at.x.to_numpy() / at.sizes * 4) * at.sizes / 4
    gradient = at.data["P"] @ x + at.data["q"]
    return at.but(q=at.data["q"] - 2 * gradient + at.cost_sizes * _amounts(rng, x.size))


def rescaled_matrices(at: Solved, free: Free, rng: Random) -> Solved | None:
    """Other values at the same nonzeros. P stays as convex as it was."""
    new = {}
    if free.P and at.data["P"].any():
        factors = 2.0 ** np.array([rng.choice([-1, 0, 0, 1]) for _ in range(at.problem.n)])
        new["P"] = at.data["P"] * factors * factors[:, None] * rng.choice([0.5, 2])
    if (rows := np.flatnonzero(free.rows & at.data["C"].any(axis=1))).size:
        new["C"] = at.data["C"].copy()
        pulled = [i for i in rows if at.duals[i]] or list(rows)
        for i in [rng.choice(pulled), *_some(rng, list(rows))[:2]]:
            new["C"][i, rng.choice(np.flatnonzero(new["C"][i]))] *= rng.choice([0.5, 1.5, 2])
    return at.but(**new) if new else None


def limits_onto_minimiser(at: Solved, free: Free, rng: Random, most: int) -> Solved | None:
    """Inactive limits become active, with zero multipliers. They are rounded outwards."""
    places = _places(free.limits & np.isfinite(at.limits) & ~at.active.any(axis=0))
    if not places or at.optimum is None:
        return None
    changed = at.limits.copy()
    for k, side in {k: side for side, k in _some(rng, places)[:most]}.items():
        changed[side, k] = _outwards(at.values[k], side)
    return at.but(changed)


def multipliers_to_zero(at: Solved, free: Free, rng: Random, most: int) -> Solved | None:
    """Change the costs so that some multipliers become zero, while x stays optimal."""
    pulling = np.flatnonzero((at.duals != 0) & (at.limits[0] < at.limits[1])).tolist()
    if not pulling or not free.q:
        return None
    chosen = _some(rng, pulling)[:most]
    return at.but(q=at.data["q"] + at.duals[chosen] @ at.normals[chosen])


def minimiser_cut_off(at: Solved, free: Free, rng: Random) -> Solved | None:
    """An inactive limit moves past x. An infinite bound may become finite for that."""
    places = _places(free.limits & ~at.active.any(axis=0) & at.normals.any(axis=1))
    if not places:
        return None
    side, k = rng.choice(places)
    grid = at.limit_sizes[k] / 8
    value = (round(to_float(at.values[k]) / grid) + (1 - 2 * side) * rng.randint(1, 4)) * grid
    return at.with_limit(side, k, value) if at.limits[0, k] <= value <= at.limits[1, k] else None


def limit_removed(at: Solved, free: Free, rng: Random) -> Solved | None:
    """An active bound becomes infinite; or, if no bound may, an active row's side does."""
    pulling = free.limits & np.array([at.duals < 0, at.duals > 0])
    pulling[:, : at.problem.m] &= (at.limits[0] < at.limits[1])[: at.problem.m]
    places = _places(pulling)
    bounds = [(side, k) for side, k in places if k >= at.problem.m]
    if not (places := bounds if free.limits[:, at.problem.m :].any() else places):
        return None
    side, k = rng.choice(places)
    return at.with_limit(side, k, np.inf if side else -np.inf)


def range_closed(at: Solved, free: Free, rng: Random) -> Solved | None:
    """A range becomes an equality, at one of its sides."""
    opposite = np.isfinite(at.limits)[::-1] & (at.limits[0] < at.limits[1])
    if not (places := _places(free.limits & opposite)):
        return None
    side, k = rng.choice(places)
    return at.with_limit(side, k, at.limits[1 - side, k])


def range_opened(at: Solved, free: Free, rng: Random) -> Solved | None:
    """A fixed variable gets room on one side."""
    fixed = free.limits & (at.limits[0] == at.limits[1])
    if not (places := [(side, k) for side, k in _places(fixed) if k >= at.problem.m]):
        return None
    side, k = rng.choice(places)
    return at.with_limit(side, k, at.limits[side, k] + (2 * side - 1) * at.limit_sizes[k])


def tightened(at: Solved, free: Free, rng: Random, margin: float) -> Solved | None:
    """Move a limit to where only this share of its size is left feasible; less than none, if the
    margin is negative. An equality moves as one, and no two limits cross."""
    places = _places(free.limits & np.isfinite(at.limits) & at.normals.any(axis=1))
    for side, k in rng.sample(places, min(len(places), _TRIES)):
        sign, equal = 2 * side - 1, at.limits[0, k] == at.limits[1, k]
        others = at.with_limit([0, 1], k, [-np.inf, np.inf]).problem
        lp = derived(without_objective(others), q=sign * at.normals[k])
        if (least := plain_answer(lp).objective) is None:
            continue
        grid = at.limit_sizes[k] * abs(margin)
        value = sign * (np.ceil(to_float(least) / grid) + (1 if margin > 0 else -2)) * grid
        both = equal or sign * value < sign * at.limits[1 - side, k]
        if not both or free.limits[1 - side, k]:
            return at.with_limit([0, 1] if both else side, k, value)
    return None


def rows_repeated(at: Solved, rng: Random) -> Solved | None:
    """Active rows take the places of inactive ones, so the size stays."""
    m, active = at.problem.m, at.active.any(axis=0) | (at.duals != 0)
    spare, sources = np.flatnonzero(~active[:m]).tolist(), np.flatnonzero(active[:m]).tolist()
    if m < 2 or not spare:
        return None
    C, changed = at.data["C"].copy(), at.limits.copy()
    for i in _some(rng, spare)[:3]:
        source, factor = (
            rng.choice(sources or [k for k in range(m) if k != i]),
            rng.choice([1, 1, 2]),
        )
        C[i], changed[:, i] = factor * at.normals[source], factor * at.limits[:, source]
    return at.but(changed, C=C)


def shuffled(at: Solved, rng: Random) -> Solved:
    problem, data = at.problem, at.data
    rows, columns = (rng.sample(range(count), count) for count in (problem.m, problem.n))
    arrays = {key: data[key][rows] for key in ("lo", "up")}
    arrays |= {key: data[key][columns] for key in ("q", "lb", "ub")}
    arrays |= {"P": data["P"][columns][:, columns], "C": data["C"][rows][:, columns]}
    arrays["row_names"] = [problem.row_names[i] for i in rows]
    arrays["variable_names"] = [problem.variable_names[j] for j in columns]
    return Solved(Problem(**arrays))


def _outwards(value: fmpq, side: int) -> float:
    near, sign = to_float(value), 2 * side - 1
    return near if sign * finite(near) >= sign * value else float(np.nextafter(near, sign * np.inf))


def _amounts(rng: Random, count: int) -> Array:
    """Short numbers between −1 and 1, none of them zero."""
    return np.array([rng.choice([-1, 1]) * rng.randint(2, 8) / 8 for _ in range(count)])


def _some(rng: Random, items: list[Any]) -> list[Any]:
    return rng.sample(items, rng.randint(1, len(items)))


def _places(mask: Array) -> list[tuple[int, int]]:
    return [(side, k) for side, k in np.argwhere(mask).tolist()]


def _power_of_two(sizes: Array) -> Array:
    return np.asarray(np.ldexp(0.5, np.frexp(np.where(sizes > 0, sizes, 1))[1]))
