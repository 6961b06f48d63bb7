"""The errors of a claimed answer, computed exactly, each beside the scale it is judged by."""

from collections.abc import Iterable

from flint import fmpq

from .._intake.problem import Problem, exact_view
from .._linalg import combine
from .._records.numbers import ONE, ZERO, to_fraction
from .._records.vector import Vector
from .._results.result import Result
from .._solve.uniqueness import nearest_minimiser
from .scales import parts, typical, variable_sizes, weight
from .verdicts import Figure, Tolerances

Error = tuple[fmpq, fmpq, str]  # absolute, scale, where

# Huge terms that cancel, or belong to a variable at zero, excuse no more than their own rounding.
_ROUNDING_SHARE = fmpq(1, 10**8)


class Measure:
    """`blur` is the share by which a repair has changed P. Ties that it has broken still count."""

    def __init__(
        self,
        problem: Problem,
        optimum: Result,
        x: Vector,
        tolerances: Tolerances,
        blur: fmpq = ZERO,
    ) -> None:
        self.problem, self.x, self.tolerances = problem, x, tolerances
        self.data = data = exact_view(problem)
        self.normals = data.C.rows + [{j: ONE} for j in range(problem.n)]
        self.names = [f"row {name}" for name in problem.row_names]
        self.names += [f"variable {name}" for name in problem.variable_names]
        self.values = (data.C @ x).rationals() + x.rationals()
        self.parts = parts(data)
        self.sizes = variable_sizes(data, self.parts, self.values[problem.m :])
        self.nearest = nearest_minimiser(problem, optimum, x, self.sizes, blur)
        self.Px = data.P @ x
        self.forces = [
            abs(q) + weight(row, self.sizes) for q, row in zip(data.q, data.P.rows, strict=True)
        ]

    def point(self) -> dict[str, Figure]:
        gaps = map(abs, combine((1, self.x), (-1, self.nearest)).rationals())
        distances = zip(gaps, self.sizes, self.names[self.problem.m :], strict=True)
        return {
            "violation": _worst(self._violations(), self.tolerances.feasibility),
            "objective_error": _worst(self._objective_errors(), self.tolerances.objective),
            "distance": _worst(distances, self.tolerances.distance),
        }

    def multipliers(self, y: Vector, w: Vector | None) -> dict[str, Figure]:
        data, m, tolerance = self.data, self.problem.m, self.tolerances.multipliers
        gradient = combine((1, self.Px), (1, data.costs), (1, data.C.T @ y)).rationals()
        if w is None:
            bounded = [pair != (None, None) for pair in zip(data.lb, data.ub, strict=True)]
            w = Vector(-g if has else ZERO for g, has in zip(gradient, bounded, strict=True))
        duals = y.rationals() + w.rationals()
        pulls = [abs(dual) for dual in duals]
        scales = list(self.forces)
        for part in self.parts:
            floor = typical(self.forces[j] for j in part) or ONE
            for j in part:
                pull = weight(data.C.T.rows[j], pulls) + pulls[m + j]
                scales[j] = max(scales[j], floor, pull * _ROUNDING_SHARE)
        residuals = zip(
            map(abs, map(fmpq.__add__, gradient, duals[m:])), scales, self.names[m:], strict=True
        )
        signs, gaps = [], []
        for k, dual in enumerate(duals):
            limit = (data.upper if dual > 0 else data.lower)[k]
            if dual and self.normals[k] and limit != self.values[k]:
                # The dual that would pull as hard as all else does, on the variable it sways most.
                strong = min(scales[j] / abs(v) for j, v in self.normals[k].items())
                if limit is None:
                    signs.append((pulls[k], strong, self.names[k]))
                else:
                    scale = max(strong, pulls[k]) * self.row_scale(k, limit)
                    gaps.append((abs(dual * (self.values[k] - limit)), scale, self.names[k]))
        return {
            "stationarity": _worst(residuals, tolerance),
            "multiplier_sign": _worst(signs, tolerance),
            "complementarity": _worst(gaps, tolerance),
        }

    def row_scale(self, k: int, limit: fmpq) -> fmpq:
        return max(abs(limit), weight(self.normals[k], self.sizes))

    def _violations(self) -> Iterable[Error]:
        limits = zip(self.data.lower, self.data.upper, self.values, strict=True)
        for k, (lower, upper, value) in enumerate(limits):
            if lower is not None and value < lower:
                yield lower - value, self.row_scale(k, lower), self.names[k]
            if upper is not None and value > upper:
                yield value - upper, self.row_scale(k, upper), self.names[k]

    def _objective_errors(self) -> Iterable[Error]:
        """One for each part of the problem, beside the sizes of its terms at the minimiser."""
        data, x, best = self.data, self.values[self.problem.m :], self.nearest.rationals()
        Px, P_best, sizes = (
            self.Px.rationals(),
            (data.P @ self.nearest).rationals(),
            list(map(abs, best)),
        )
        for part in self.parts:
            excess = sum(
                x[j] * (Px[j] / 2 + data.q[j]) - best[j] * (P_best[j] / 2 + data.q[j]) for j in part
            )
            if excess:
                terms = sum(
                    sizes[j] * (abs(data.q[j]) + weight(data.P.rows[j], sizes) / 2) for j in part
                )
                at_unit = [self.sizes[j] * self.forces[j] for j in part]
                scale = max(terms, typical(at_unit), sum(at_unit) * _ROUNDING_SHARE)
                where = f"the part with {self.names[self.problem.m + part[0]]}"
                yield abs(excess), scale, where * (len(self.parts) > 1)


def _worst(errors: Iterable[Error], tolerance: float) -> Figure:
    scaled = [(absolute / scale, absolute, where) for absolute, scale, where in errors if absolute]
    relative, absolute, where = max(scaled, key=lambda error: error[0], default=(ZERO, ZERO, ""))
    return Figure(to_fraction(absolute), to_fraction(relative), tolerance, where)
