"""A feasible point with its working set, and the directions that lead away from it.

Constraints are numbered as in the textbooks: the n variables, and then the m rows. A working
constraint is held at its LOWER or UPPER side. A variable that P and the constraints leave
undetermined is held where it stands, with the side INACTIVE, like a free nonbasic variable. So the
KKT matrix of the working set is always nonsingular.
"""

from collections.abc import Mapping
from functools import cached_property
from math import inf
from typing import Any, NamedTuple

from flint import fmpq

from ..._core.data import LOWER, UPPER
from ..._core.matrix import Matrix
from ..._core.numbers import ONE, ZERO
from ..._core.vector import Vector
from ..._linalg import combine, dot, reduced, solve_system
from ..._model.problem import Problem, exact_view
from ..dual.arithmetic.rational import bordered


class Constraints:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.n = problem, problem.n
        self.data = data = exact_view(problem)
        self.normals = Matrix([{j: ONE} for j in range(problem.n)] + data.C.rows, problem.n)
        self.sides = {LOWER: data.lb + data.lo, UPPER: data.ub + data.up}
        self.names = problem.variable_names + problem.row_names

    def is_equality(self, k: int) -> bool:
        return self.sides[LOWER][k] is not None and self.sides[LOWER][k] == self.sides[UPPER][k]

    def values(self, x: Vector) -> list[fmpq]:
        return (self.normals @ x).rationals()

    def violated(self, x: Vector) -> list[int]:
        triples = zip(self.sides[LOWER], self.values(x), self.sides[UPPER], strict=True)
        return [
            k
            for k, (lower, value, upper) in enumerate(triples)
            if (lower is not None and value < lower) or (upper is not None and value > upper)
        ]

    def objective(self, x: Vector) -> fmpq:
        """As a minimisation."""
        return dot(x, self.data.P @ x) / 2 + dot(x, self.data.costs) + self.data.r


class Edge(NamedTuple):
    """A direction d of descent, with its ratio test.

    `rates` says how fast each constraint's value changes. The objective is least at the step
    `best`. The constraints `ties` are the first to block, at the step `room`.
    """

    released: int | None
    d: Vector
    rates: list[fmpq]
    best: Any
    room: Any
    ties: tuple[int, ...]

    @property
    def is_ray(self) -> bool:
        return self.best is inf and self.room is inf

    @property
    def is_blocked(self) -> bool:
        return self.room is not inf and (self.best is inf or self.room <= self.best)


class State:
    """It never changes, so a study can branch from any state."""

    def __init__(self, constraints: Constraints, x: Vector, working: Mapping[int, int]) -> None:
        self.constraints, self.x, self.working = constraints, x, dict(sorted(working.items()))
        self._edges: dict[int, Edge] = {}

    @property
    def key(self) -> tuple[Any, ...]:
        return tuple(self.working.items()), tuple(self.x)

    @cached_property
    def multipliers(self) -> dict[int, fmpq] | None:
        """y with Px + q + Σ y × normal = 0; None unless x is the minimiser on the working set."""
        step, y = self._to_minimiser
        return None if any(step.scaled) else dict(zip(self.working, y.rationals(), strict=True))

    @property
    def releasable(self) -> tuple[int, ...]:
        """The working constraints whose multipliers have the wrong sign."""
        return tuple(
            k
            for k, y in (self.multipliers or {}).items()
            if y and y * self.working[k] <= 0 and not self.constraints.is_equality(k)
        )

    def newton_edge(self) -> Edge:
        """Towards the minimiser on the working set."""
        return self._edge(None, self._to_minimiser[0])

    def edge(self, k: int) -> Edge:
        """Away from the working constraint k at unit speed, with the others still held."""
        if k not in self._edges:
            way = -self.working[k] or (1 if (self.multipliers or {}).get(k, 0) > 0 else -1)
            changes = [fmpq(way) if i == k else ZERO for i in self.working]
            self._edges[k] = self._edge(k, self.solved([ZERO] * self.constraints.n, changes)[0])
        return self._edges[k]

    def along(self, edge: Edge, blocking: int | None) -> "State":
        """The state at the constraint that blocks the edge, or else at the edge's minimiser."""
        working = {k: side for k, side in self.working.items() if k != edge.released}
        if blocking is not None:
            working[blocking] = UPPER if edge.rates[blocking] > 0 else LOWER
        t = edge.best if blocking is None else edge.room
        return State(self.constraints, reduced(combine((1, self.x), (t, edge.d))), working)

    def step_to(self, k: int, rate: fmpq) -> fmpq | None:
        """How far a step may go before constraint k stops it, if its value changes at this rate."""
        bound = self.constraints.sides[UPPER if rate > 0 else LOWER][k] if rate else None
        return None if bound is None else (bound - self._values[k]) / rate

    def solved(self, top: list[fmpq], bottom: list[fmpq]) -> tuple[Vector, Vector]:
        """(u, v) with Pu + Nᵀv = top and Nu = bottom, where N holds the working normals."""
        n = self.constraints.n
        found = solve_system(self._kkt, top + bottom, n + len(bottom), nonsingular=True)
        assert found is not None
        return found[:n], found[n:]

    @cached_property
    def _kkt(self) -> list[Any]:
        normals = self.constraints.normals.rows
        return bordered(self.constraints.data.P.rows, [normals[k] for k in self.working])

    @cached_property
    def _values(self) -> list[fmpq]:
        return self.constraints.values(self.x)

    @cached_property
    def _gradient(self) -> Vector:
        data = self.constraints.data
        return combine((1, data.P @ self.x), (1, data.costs))

    @cached_property
    def _to_minimiser(self) -> tuple[Vector, Vector]:
        return self.solved([-g for g in self._gradient.rationals()], [ZERO] * len(self.working))

    def _edge(self, released: int | None, d: Vector) -> Edge:
        curvature, rates = dot(d, self.constraints.data.P @ d), self.constraints.values(d)
        best = -dot(self._gradient, d) / curvature if curvature else inf
        steps = {k: t for k, rate in enumerate(rates) if (t := self.step_to(k, rate)) is not None}
        room = min(steps.values(), default=inf)
        return Edge(released, d, rates, best, room, tuple(k for k, t in steps.items() if t == room))
