"""The errors of a claimed answer, computed exactly, each beside the scale it is judged by."""

from collections.abc import Iterable
from functools import cached_property

from flint import fmpq

from ..._analysis.uniqueness import least_minimiser, nearest_minimiser, second_minimiser
from ..._certify.checker.sizes import HEADROOM, Ceilings
from ..._core.numbers import ONE, ZERO, finite, to_fraction
from ..._core.vector import Vector
from ..._linalg import combine, grouped
from ..._model.problem import Problem, exact_view
from ..._model.result import Result
from .scales import balancing, parts, powers_of_two, typical, variable_sizes, weight
from .verdicts import Figure, Tolerances

Error = tuple[fmpq, fmpq, str]  # absolute, scale, where

# Huge terms that cancel, or belong to a variable at zero, excuse no more than their own rounding.
_ROUNDING_SHARE = fmpq(1, 10**8)
# A claimed entry sets its own size up to this many times that at the least minimiser. Beyond that,
# it is allowed two units in its last place: those of binary64, or else of float32.
_NEARBY, _ULPS = 16, (fmpq(1, 2**51), fmpq(1, 2**22))
_FLOAT32_BACKWARD = 1e-7


class Measure:
    """The errors of the point x. Without an `optimum`, only its violations can be asked for.

    `slack` is the share by which a repair has changed P. Ties that it has broken still count.
    """

    def __init__(
        self,
        problem: Problem,
        optimum: Result | None,
        x: Vector,
        tolerances: Tolerances,
        slack: fmpq = ZERO,
    ) -> None:
        self.problem, self.x, self.tolerances = problem, x, tolerances
        self.data = data = exact_view(problem)
        self.normals = data.normals
        self.names = [f"row {name}" for name in problem.row_names]
        self.names += [f"variable {name}" for name in problem.variable_names]
        self.values = (data.C @ x).rationals() + x.rationals()
        labels = parts(problem)
        self.parts = grouped(labels)

        # Sizes come from a minimiser that does not depend on the route, the claim or the units.
        self.nearest = x if optimum is None else Vector.of(optimum.x or ())
        if tied := optimum is not None and second_minimiser(problem, optimum) is not None:
            units = powers_of_two(balancing(problem, with_objective=True)[0])
            self.nearest = least_minimiser(problem, optimum, units)
        self._least_sizes = variable_sizes(problem, labels, self.nearest)
        self.sizes = self.sizes_for(tolerances.feasibility)
        if optimum is not None and (tied or slack):
            weights = self.sizes_for(tolerances.distance)
            self.nearest = nearest_minimiser(problem, optimum, x, weights, slack)
        self.Px = data.P @ x
        self.gradient_sizes = [
            abs(q) + weight(row, self.sizes) for q, row in zip(data.q, data.P.rows, strict=True)
        ]

    def sizes_for(self, tolerance: float) -> list[fmpq]:
        """The size of each variable, for errors that are judged by this tolerance.

        The claim does not get to choose it: moving far along a flat direction excuses the rounding
        of the larger numbers, and no more.
        """
        ulps = _ULPS[self.tolerances.backward >= _FLOAT32_BACKWARD]
        share = min(ulps / finite(tolerance), ONE) if tolerance else ONE
        return [
            max(size, min(abs(value), _NEARBY * size), abs(value) * share)
            for size, value in zip(self._least_sizes, self.values[self.problem.m :], strict=True)
        ]

    @cached_property
    def ceilings(self) -> Ceilings:
        """Return the ceilings of the backward error, in a form that is free of units."""
        sizes, data = self._least_sizes, self.data
        own = [abs(q) + weight(row, sizes) for q, row in zip(data.q, data.P.rows, strict=True)]
        usual = self._usual_gradients(own, sizes)
        of_rows = [HEADROOM * max(pair) for pair in zip(own, usual, strict=True)]
        return Ceilings(self.sizes_for(self.tolerances.backward), of_rows)

    def _usual_gradients(self, gradients: list[fmpq], sizes: list[fmpq]) -> list[fmpq]:
        """Return a typical gradient for each variable: the objective's size over its own."""
        changes, usual = list(map(fmpq.__mul__, gradients, sizes)), list(gradients)
        for part in self.parts:
            change = typical(changes[j] for j in part) or typical(changes) or ONE
            for j in part:
                usual[j] = change / sizes[j]
        return usual

    def violation(self) -> Figure:
        return _worst(self._violations(), self.tolerances.feasibility)

    def point(self) -> dict[str, Figure]:
        gaps = map(abs, combine((1, self.x), (-1, self.nearest)).rationals())
        sizes = self.sizes_for(self.tolerances.distance)
        distances = zip(gaps, sizes, self.names[self.problem.m :], strict=True)
        return {
            "violation": self.violation(),
            "objective_error": _worst(self._objective_errors(), self.tolerances.objective),
            "distance": _worst(distances, self.tolerances.distance),
        }

    def best_bound_duals(self, y: Vector) -> Vector:
        """Return the bound multipliers that fit best, for a solver that gives none."""
        pairs = zip(self._gradient(y), self.data.lb, self.data.ub, strict=True)
        return Vector.of(ZERO if (lb, ub) == (None, None) else -g for g, lb, ub in pairs)

    def _gradient(self, y: Vector) -> list[fmpq]:
        return combine((1, self.Px), (1, self.data.costs), (1, self.data.C.T @ y)).rationals()

    def multipliers(self, y: Vector, w: Vector) -> dict[str, Figure]:
        data, m, tolerance = self.data, self.problem.m, self.tolerances.multipliers
        gradient = self._gradient(y)
        duals = y.rationals() + w.rationals()
        magnitudes, own = list(map(abs, duals)), self.gradient_sizes
        scales = []
        for j, usual in enumerate(self._usual_gradients(own, self.sizes)):
            dual_terms = weight(data.C.T.rows[j], magnitudes) + magnitudes[m + j]
            scales.append(max(own[j], usual, dual_terms * _ROUNDING_SHARE))
        residuals = zip(
            map(abs, map(fmpq.__add__, gradient, duals[m:])), scales, self.names[m:], strict=True
        )
        signs, gaps = [], []
        for k, dual in enumerate(duals):
            bound = (data.upper if dual > 0 else data.lower)[k]
            if dual and self.normals[k] and bound != self.values[k]:
                # The least multiplier whose term equals the scale of one of its variables.
                strong = min(scales[j] / abs(v) for j, v in self.normals[k].items())
                if bound is None:
                    signs.append((magnitudes[k], strong, self.names[k]))
                else:
                    scale = max(strong, magnitudes[k]) * self.row_scale(k, bound)
                    gaps.append((abs(dual * (self.values[k] - bound)), scale, self.names[k]))
        return {
            "stationarity": _worst(residuals, tolerance),
            "multiplier_sign": _worst(signs, tolerance),
            "complementarity": _worst(gaps, tolerance),
        }

    def row_scale(self, k: int, bound: fmpq) -> fmpq:
        return max(abs(bound), weight(self.normals[k], self.sizes))

    def _violations(self) -> Iterable[Error]:
        bounds = zip(self.data.lower, self.data.upper, self.values, strict=True)
        for k, (lower, upper, value) in enumerate(bounds):
            if lower is not None and value < lower:
                yield lower - value, self.row_scale(k, lower), self.names[k]
            if upper is not None and value > upper:
                yield value - upper, self.row_scale(k, upper), self.names[k]

    def _objective_errors(self) -> Iterable[Error]:
        """Return the objective's error in each independent part, relative to its terms."""
        data, x, best = self.data, self.values[self.problem.m :], self.nearest.rationals()
        Px, P_best = self.Px.rationals(), (data.P @ self.nearest).rationals()
        # Among many minimisers the nearest need not be unique, so the terms are taken at x.
        magnitudes = list(map(min, map(abs, x), self.sizes_for(self.tolerances.objective)))
        for part in self.parts:
            excess = sum(
                x[j] * (Px[j] / 2 + data.q[j]) - best[j] * (P_best[j] / 2 + data.q[j]) for j in part
            )
            if excess:
                terms = sum(
                    magnitudes[j] * (abs(data.q[j]) + weight(data.P.rows[j], magnitudes) / 2)
                    for j in part
                )
                changes = [self.sizes[j] * self.gradient_sizes[j] for j in part]
                scale = max(terms, typical(changes), sum(changes) * _ROUNDING_SHARE)
                where = f"the part with {self.names[self.problem.m + part[0]]}"
                yield abs(excess), fmpq(scale), where if len(self.parts) > 1 else ""


def _worst(errors: Iterable[Error], tolerance: float) -> Figure:
    scaled = [(absolute / scale, absolute, where) for absolute, scale, where in errors if absolute]
    relative, absolute, where = max(scaled, key=lambda error: error[:2], default=(ZERO, ZERO, ""))
    return Figure(to_fraction(absolute), to_fraction(relative), tolerance, where)
