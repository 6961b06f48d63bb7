"""One repair for a whole family: the same P at both ends, and each end's own costs and sides."""

from typing import Any

from flint import fmpq

from ...._certify.backward_error import Changes, largest, raised, relative_changes
from ...._certify.bounds import Bound
from ...._certify.convexity import negative_direction
from ...._certify.recheck import changes_of
from ...._core.numbers import ZERO
from ...._model.notes import Repair
from ...._model.problem import Problem, exact_view
from ...._solve import solve_quietly
from ...._solve.rounding.least_changes import convex_neighbour
from .family import Family


class RepairedFamily:
    """`family` is the one to solve. It is the `given` one if nothing needs to change."""

    def __init__(self, given: Family, repair: Any) -> None:
        self.given, ends, diagonal = given, (given.start, given.end), {}
        bound = Bound.asked(repair)
        if bound and (direction := negative_direction(exact_view(given.start).P)) is not None:
            convex = convex_neighbour(given.start, direction, bound.of_objective(given.start))
            diagonal = convex[1] if convex else {}
        self.changes = [
            _with_own(end, diagonal, repair) if bound else Changes({}, {}, {}) for end in ends
        ]
        changed = (changes.applied_to(end) for changes, end in zip(self.changes, ends, strict=True))
        self.family = Family(*changed) if any(map(any, self.changes)) else given

    def at(self, t: fmpq, neighbour: Problem) -> Repair | None:
        """The changes that turn the given problem at t into this one."""
        parts: Any = (
            {key: v for key in a | b if (v := (1 - t) * a.get(key, ZERO) + t * b.get(key, ZERO))}
            for a, b in zip(*self.changes, strict=True)
        )
        if not any(changes := Changes(*parts)):
            return None
        problem = self.given.problem_at(t)
        size = largest(relative_changes(problem, changes, "data"))
        # A cost that passes through zero has no scale there.
        return changes.as_repair(neighbour, fmpq(1) if size is None else size, "data")


def _with_own(problem: Problem, diagonal: dict[int, fmpq], repair: Any) -> Changes:
    convex = raised(problem, diagonal)
    found = solve_quietly(convex, repair=repair).repair
    own = changes_of(convex, found) if found and not found.diagonal else Changes({}, {}, {})
    return own._replace(diagonal=diagonal)
