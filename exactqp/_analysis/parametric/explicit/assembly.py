"""Choose a search, and put what it finds together as a law in the problem's own parameters."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from flint import fmpq, fmpz

from ...._core.decimals import exact_text
from ...._core.numbers import ZERO, finite
from ...._core.vector import Vector
from ...._io.parametric_json import LawRecord, weights_document
from ...._methods.dual.exact import is_definite
from ...._model.law import LeastNorm, Region, Wall, Weights, fractions
from ...._model.notes import Repair
from ...._model.parametric import ParametricProblem, substituted
from ...._model.problem import exact_view
from ...._runtime.clock import publish
from ..domain import Domain
from .regions import scaled_rows
from .search import Search
from .working_sets import TooDegenerate, WorkingSet, WorkingSetSearch


class Assembly:
    """If the set of θ has no interior, the search runs on the problem within its affine hull."""

    def __init__(self, problem: ParametricProblem, repair: Repair | None) -> None:
        self.problem, self.repair, self.whole = problem, repair, Domain(problem)
        self.hull = self.whole.hull()
        self.domain = self.whole
        if self.hull is not None:
            self.domain = Domain(substituted(problem, self.hull.substitution), self.whole.radius)

    def law(self) -> LawRecord:
        """Publish each region as it is found."""
        if not self.domain.has_few_parameters and is_definite(exact_view(self.problem.base).P):
            try:
                return self._by_working_sets()
            except TooDegenerate:
                pass
        return self._by_facets()

    def _by_working_sets(self) -> LawRecord:
        search = WorkingSetSearch(self.domain.problem, self.domain)
        regions = self._published(search.run())
        proof = {
            "radius_proofs": list(map(_whole_weights, self.domain.radius_proofs())),
            "working_sets": [self._entry(each, search.regions) for each in search.sets],
        }
        return self._record(regions, (), proof)

    def _by_facets(self) -> LawRecord:
        search = Search(self.domain.problem, self.domain.by_vertices)
        regions = self._published(search.run())
        facets = {row for found in search.found for row in found.facets}
        walls = tuple(wall for row, wall in search.walls.items() if row in facets)
        return self._record(regions, walls, {})

    def _record(
        self, regions: tuple[Region, ...], walls: tuple[Wall, ...], proof: dict[str, Any]
    ) -> LawRecord:
        if self.hull is not None:
            proof = {"hull": _whole_weights(self.hull.weights)} | proof
        return LawRecord(self.problem, regions, True, walls, self.whole.radius, self.repair, proof)

    def _published(self, found: Iterator[Region]) -> tuple[Region, ...]:
        regions = []
        for region in found:
            regions.append(self._widened_region(region))
            publish(regions[-1])
        return tuple(regions)

    def _entry(self, entry: WorkingSet, regions: list[Region]) -> dict[str, Any]:
        """What a working set shares with its region is not written again."""
        document: dict[str, Any] = {"held": list(map(str, entry.held))}
        if entry.region is None:
            forms = [self._widened(form) for form in entry.X.tolist()]
            document["x"] = [list(map(exact_text, form)) for form in forms]
            document["no_interior"] = _whole_weights(entry.no_interior or {})
        else:
            document["region"] = str(entry.region)
            document["theta"] = list(
                map(exact_text, self._widened_point(entry.theta or Vector.zeros(0)))
            )
        if entry.region is None or entry.multipliers != regions[entry.region].multipliers[0]:
            document["multipliers"] = weights_document(self._widened_weights(entry.multipliers))
        document["redundant"] = [[str(i), _whole_weights(w)] for i, w in entry.redundant.items()]
        return document

    def _widened(self, form: Iterable[Any]) -> list[fmpq]:
        return list(form) if self.hull is None else self.hull.widened(list(map(finite, form)))

    def _widened_weights(self, weights: Weights) -> Weights:
        return {i: self._widened(form) for i, form in weights.items()}

    def _widened_point(self, free: Vector) -> Vector:
        if self.hull is None:
            return free
        point, rows = [*free.rationals(), fmpq(1)], self.hull.substitution.tolist()[:-1]
        return Vector.of(sum(map(fmpq.__mul__, row, point), ZERO) for row in rows)

    def _widened_region(self, region: Region) -> Region:
        """The rows that make the hull are added, so that the region lies within it."""
        if self.hull is None:
            return region
        p, least = self.problem.parameters, region.least_norm
        rows = [
            self._widened([*-normal, limit])
            for normal, limit in zip(region.G, region.h, strict=True)
        ]
        G, h = scaled_rows([*rows, *(self.whole.rows[i] for i in self.hull.weights)], p)
        law = fractions(map(self._widened, np.column_stack([region.K, region.k])), p + 1)
        if least is not None:
            weights = list(map(self._widened_weights, least.weights))
            theta, support = self._widened_point(least.theta), self._widened_weights(least.support)
            least = LeastNorm(theta, support, weights)
        multipliers = list(map(self._widened_weights, region.multipliers))
        return replace(region, G=G, h=h, K=law[:, :p], multipliers=multipliers, least_norm=least)


def _whole_weights(weights: Mapping[int, int]) -> dict[str, str]:
    return {str(i): str(fmpz(weight)) for i, weight in weights.items()}
