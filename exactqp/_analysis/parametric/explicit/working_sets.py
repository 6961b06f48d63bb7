"""Find every region of a strictly convex problem, by going from one working set to the next.

A working set B is a set of independent constraints. Held as equations, they give an affine x(θ) and
affine multipliers. B is optimal on the polytope where its *conditions* hold: the multipliers of its
inequalities, and the slacks of the others, are not negative. Where a condition can be zero, the
search goes on to the sets that differ from B in that constraint. That reaches every set which is
optimal anywhere (Arnström and Axehill, 2024); `check.py` gives the proof, for dependent rows too.
No vertex is needed, unless the active constraints are dependent on a whole region.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from flint import fmpq, fmpq_mat

from ...._core.errors import InputError
from ...._core.numbers import ZERO
from ...._core.vector import Vector
from ...._model.law import Region, Weights
from ...._model.parametric import ParametricProblem, anywhere, polytope_forms
from ...._model.problem import Problem
from ...._model.result import Status
from ...._runtime.clock import checkpoint
from ...._solve.routes import plain_answer
from ..domain import Domain
from ..feasibility import Farkas, Form, negated, primitive_form
from ..polytope import as_vector, whole
from .regions import NO_OPTIMUM, Constraints, as_region, no_interior, region_of

# Degeneracy can make very many sets optimal at one point. The search gives up if those without a
# region outnumber the regions by this factor, and by this many more.
_MOST_FLAT_SHARE, _MOST_FLAT = 20, 2_000


class TooDegenerate(Exception):
    """Too many working sets are optimal only on a boundary."""


class _Solution(NamedTuple):
    """The affine x and multipliers of a working set, and the slack of every constraint."""

    X: fmpq_mat
    multipliers: Weights
    slacks: list[list[fmpq]]


@dataclass
class WorkingSet:
    """One entry of the certificate. docs/formats.md says what the weights prove.

    Its rows are the condition of each constraint, and then the rows of the polytope of θ.
    """

    held: tuple[int, ...]
    X: fmpq_mat
    multipliers: Weights
    region: int | None = None
    theta: Vector | None = None
    no_interior: dict[int, int] | None = None
    redundant: dict[int, dict[int, int]] = field(default_factory=dict)


class WorkingSetSearch:
    """`regions` and `sets` grow as it goes."""

    def __init__(self, problem: ParametricProblem, domain: Domain) -> None:
        self.problem, self.domain, self.space = problem, domain, domain.space
        self.constraints = Constraints(problem)
        self.regions: list[Region] = []
        self.sets: list[WorkingSet] = []
        self._region_of_law: dict[tuple[fmpq, ...], int] = {}
        self._P, self._top = self.constraints.P.tolist(), (-self.constraints.costs).tolist()
        self._fixed = self.constraints.equal | self.constraints.repeats

    def run(self) -> Iterator[Region]:
        """Yield each region as it is found."""
        queue = [first := self._first_set()]
        seen = {first}
        for done, held in enumerate(queue):
            found = len(self.regions)
            checkpoint("{:,} regions found, {:,} working sets to go", found, len(queue) - done)
            if done > _MOST_FLAT + _MOST_FLAT_SHARE * found:
                raise TooDegenerate
            for neighbour in self._neighbours(held, self._visit(held)):
                if neighbour not in seen:
                    seen.add(neighbour)
                    queue.append(neighbour)
            yield from self.regions[found:]
        if not self.regions:
            raise no_interior()

    def _first_set(self) -> tuple[int, ...]:
        theta = as_vector(self.domain.by_half_spaces.witness())
        if (result := plain_answer(anywhere(self.problem, theta))).status != Status.OPTIMAL:
            result = plain_answer(anywhere(self.problem, theta := self._feasible_theta()))
        return self.constraints.optimal_set(theta, Vector.of(result.x or ()))

    def _feasible_theta(self) -> Vector:
        """Solve Nx − Sθ ≤ d for x and θ together."""
        constraints, n, rows, lower, upper = self.constraints, self.constraints.n, [], [], []
        for i, (*shift, limit) in enumerate(constraints.limits):
            rows.append([*constraints.normals[i], *(-v for v in shift)])
            lower.append(limit if i in constraints.equal else None)
            upper.append(limit)
        for *slopes, limit in polytope_forms(self.problem):
            rows.append([*[ZERO] * n, *(-v for v in slopes)])
            lower.append(None)
            upper.append(limit)
        found = plain_answer(Problem(None, [0] * len(rows[0]), C=rows, lo=lower, up=upper))
        if found.x is None:
            raise InputError(NO_OPTIMUM)
        return found.x[n:]

    def _visit(self, held: tuple[int, ...]) -> list[int]:
        """Record a working set, and return the constraints whose conditions can be zero there."""
        solution = self._solved(held)
        if any(any(solution.slacks[i]) for i in self.constraints.equal):
            raise no_interior()
        self.sets.append(entry := WorkingSet(held, solution.X, solution.multipliers))
        conditions = (
            slack if i in self.constraints.equal else solution.multipliers.get(i, slack)
            for i, slack in enumerate(solution.slacks)
        )
        rows = [*(primitive_form(whole(form)) for form in conditions), *self.domain.rows]
        places = {row: i for i, row in reversed(list(enumerate(rows))) if any(row)}
        inside = self.space.interior(list(places))[0]
        if isinstance(inside, Farkas):
            # Prefer a proof that the set is empty, since it then needs no neighbours.
            closed = inside if inside.is_negative else self.space.decide(list(places)).proof
            proof = closed if isinstance(closed, Farkas) else inside
            entry.no_interior = _renumbered(proof, list(places.values()))
            if proof.is_negative:
                return []
        never_zero = self._drop_redundant(places, entry, len(solution.slacks))
        if not isinstance(inside, Farkas):
            entry.theta = as_vector(inside)  # type: ignore[arg-type]
            entry.region = self._region(solution, list(places))
        return [
            i
            for i in range(len(solution.slacks))
            if i not in self._fixed and rows[i] not in never_zero
        ]

    def _solved(self, held: tuple[int, ...]) -> _Solution:
        constraints, n = self.constraints, self.constraints.n
        normals = [constraints.normals[i] for i in held]
        kkt = [[*row, *(normal[j] for normal in normals)] for j, row in enumerate(self._P)]
        kkt += [[*normal, *[ZERO] * len(held)] for normal in normals]
        right = [*self._top, *(constraints.limits[i] for i in held)]
        forms = fmpq_mat(kkt).solve(fmpq_mat(right)).tolist()
        X = fmpq_mat(forms[:n])
        multipliers = dict(zip(held, forms[n:], strict=True))
        return _Solution(X, multipliers, (constraints.d - constraints.N * X).tolist())

    def _drop_redundant(
        self, places: dict[Form, int], entry: WorkingSet, conditions: int
    ) -> set[Form]:
        """Remove the rows that others imply, with proofs. Return those that are never zero."""
        never_zero = set()
        for row, place in list(places.items()):
            if entry.no_interior and place >= conditions:
                continue
            checkpoint()
            beyond = [negated(other) if other == row else other for other in places]
            if entry.no_interior:
                proof = self.space.decide(beyond).proof
            else:
                proof = self.space.interior(beyond)[0]
            if isinstance(proof, Farkas):
                entry.redundant[place] = _renumbered(proof, list(places.values()))
                del places[row]
                if proof.is_negative:
                    never_zero.add(row)
        return never_zero

    def _region(self, solution: _Solution, facets: Sequence[Form]) -> int:
        """Return the number of the region that has this law, and add it if it is new."""
        constraints, law = self.constraints, tuple(solution.X.entries())
        if law not in self._region_of_law:
            tight = [i for i, slack in enumerate(solution.slacks) if not any(slack)]
            if constraints.has_unique_multipliers(tight):
                region = as_region(constraints, solution.X, facets, tight, [solution.multipliers])
            else:
                # Several working sets share the region, and only its vertices show their union.
                found = region_of(constraints, solution.X, self.domain.by_vertices)
                assert found is not None
                region = found.region
            self._region_of_law[law] = len(self.regions)
            self.regions.append(region)
        return self._region_of_law[law]

    def _neighbours(self, held: tuple[int, ...], changing: list[int]) -> Iterator[tuple[int, ...]]:
        """A held constraint leaves. Another enters; if it is dependent, in place of a held one."""
        entering = [i for i in changing if i not in held]
        yield from (tuple(k for k in held if k != i) for i in changing if i in held)
        if not entering:
            return
        normals = fmpq_mat([self.constraints.normals[i] for i in (*held, *entering)])
        columns = normals.transpose().rref()[0].transpose().tolist()
        for i, column in zip(entering, columns[len(held) :], strict=True):
            if any(column[len(held) :]):
                yield tuple(sorted((*held, i)))
                continue
            for leaving, share in zip(held, column, strict=False):
                if share > 0 and leaving not in self.constraints.equal:
                    yield tuple(sorted({*held, i} - {leaving}))


def _renumbered(proof: Farkas, places: list[int]) -> dict[int, int]:
    return {places[k]: weight for k, weight in proof.weights.items()}
