"""Find every region, by crossing each facet until all of it is accounted for.

Neighbouring regions need not share a whole facet (Spjøtvold and others, 2006). So each neighbour is
subtracted from the facet, and the search goes on with what is left.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import count
from operator import mul
from random import Random

from flint import fmpq, fmpq_mat, fmpz

from ...._core.errors import InputError
from ...._core.numbers import ONE, ZERO
from ...._core.vector import Vector
from ...._model.law import Region, Wall
from ...._model.parametric import ParametricProblem, anywhere, polytope_forms
from ...._model.result import Result, Status, multipliers
from ...._runtime.clock import checkpoint
from ...._solve.routes import plain_answer
from ...uniqueness import least_minimiser
from ..polytope import Point, Polytope, Row, as_point, as_vector, opposite, whole
from .regions import NO_OPTIMUM, Constraints, Found, no_interior, region_of

# The first step across a facet is 2^−this of the region's size. Each further one squares that.
_FIRST_STEP_BITS, _MOST_SQUARINGS = 10, 12


class Search:
    """`found` and `walls` grow as it goes. Beyond a wall, no θ has an optimum."""

    def __init__(self, problem: ParametricProblem, polytope: Polytope) -> None:
        self.problem, self.polytope, self.rng = problem, polytope, Random(0)
        self.constraints = Constraints(problem)
        self.found: list[Found] = []
        self.walls: dict[Row, Wall] = {}
        self._boundary = set(map(whole, polytope_forms(problem)))
        self._by_facet: defaultdict[Row, list[Found]] = defaultdict(list)
        self._tried: set[frozenset[int]] = set()
        self._laws: set[tuple[fmpq, ...]] = set()

    def run(self) -> Iterator[Region]:
        """Yield each region as its turn comes."""
        self._find_first()
        for done, region in enumerate(self.found):
            yield region.region
            checkpoint("{:,} regions found, {:,} of them finished", len(self.found), done)
            for row in region.facets:
                if row not in self._boundary:
                    self._cross(region, row)

    def _find_first(self) -> None:
        while not self.found:
            part = self.polytope.cut_by_all(self.walls)
            if part is None:
                raise InputError(NO_OPTIMUM)
            if not part.has_interior:
                raise no_interior()
            self._visit(part.centre(self.rng))

    def _cross(self, region: Found, row: Row) -> None:
        facet = region.polytope.cut(opposite(row))
        left = [facet] if facet else []
        while left and row not in self.walls:
            part = left.pop()
            if neighbour := self._neighbour(region, row, part):
                left += _outside(part, neighbour.facets)

    def _neighbour(self, region: Found, row: Row, part: Polytope) -> Found | None:
        """Return a region across this facet that covers some of the part, or None at a wall."""
        for attempt in count():
            checkpoint()
            point = part.centre(self.rng)
            for other in self._by_facet[opposite(row)]:
                if all(sum(map(mul, r, point)) > 0 for r in other.facets if r != opposite(row)):
                    return other
            if row in self.walls:
                break
            if attempt:
                self._visit(_beyond(point, region.polytope.centre(), attempt))
            elif row in region.changes:
                # Usually one constraint changes, and no solve is needed.
                self._add(region.tight ^ {region.changes[row]})
        return None

    def _visit(self, point: Point) -> None:
        """Solve at one θ, and add the region or the wall that the answer shows."""
        problem = anywhere(self.problem, theta := as_vector(point))
        result, constraints = plain_answer(problem), self.constraints
        if result.status != Status.OPTIMAL:
            wall = self._wall(result)
            vector = fmpq_mat([wall.vector.rationals()])
            forms = constraints.d if wall.kind == "farkas" else constraints.costs
            self.walls.setdefault(whole((vector * forms).entries()), wall)
            return
        x = (
            result.x
            if constraints.definite
            else least_minimiser(problem, result, [ONE] * problem.n)
        )
        at = fmpq_mat([[v] for v in [*theta.rationals(), ONE]])
        slacks = constraints.d * at - constraints.N * fmpq_mat(
            [[v] for v in Vector.of(x or ()).rationals()]
        )
        self._add(frozenset(i for i, slack in enumerate(slacks.entries()) if not slack))

    def _wall(self, result: Result) -> Wall:
        if result.ray is not None:
            return Wall("ray", result.ray)
        duals, constraints = multipliers(result), self.constraints
        if not any(duals):
            raise InputError("two limits cross, so no theta has an optimum, and there is no law")
        weights = (
            duals[k] if i in constraints.equal else max(duals[k] * sign, ZERO)
            for i, (k, sign) in enumerate(constraints.sides)
        )
        return Wall("farkas", Vector.of(weights))

    def _add(self, held: frozenset[int]) -> None:
        if held in self._tried:
            return
        self._tried.add(held)
        if (X := self.constraints.law(held)) is None or tuple(X.entries()) in self._laws:
            return
        self._laws.add(tuple(X.entries()))
        if region := region_of(self.constraints, X, self.polytope):
            self.found.append(region)
            for row in region.facets:
                self._by_facet[row].append(region)


def _outside(part: Polytope | None, rows: list[Row]) -> Iterator[Polytope]:
    """The pieces of a part that lie outside a polytope, which holds an open piece of it."""
    for row in rows:
        if part and min(part.values(row)) < 0:
            yield from filter(None, [part.cut(opposite(row))])
            part = part.cut(row)


def _beyond(point: Point, inner: Point, attempt: int) -> Point:
    """Return a point with short numbers that lies just outside a facet, near a given one."""
    bits = _FIRST_STEP_BITS << min(attempt - 1, _MOST_SQUARINGS)
    at, back = as_vector(point).rationals(), as_vector(inner).rationals()
    steps = [(a - b) / (fmpz(1) << bits) for a, b in zip(at, back, strict=True)]
    size = max(map(abs, steps))
    unit = fmpq(2) ** (size.p.bit_length() - size.q.bit_length() - bits)
    return as_point(
        Vector.of(((a + s) / unit).floor() * unit for a, s in zip(at, steps, strict=True))
    )
