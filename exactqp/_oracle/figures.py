"""The errors of a claimed answer, computed exactly, each beside the scale it is judged by."""

from collections.abc import Iterable
from operator import mul

from flint import fmpq

from .._intake.problem import Problem, exact_view
from .._linalg import combine, dot
from .._records.matrix import Matrix, Row
from .._records.numbers import ONE, ZERO, finite, to_fraction
from .._records.result import Result
from .._records.vector import Vector
from .._solve.uniqueness import second_minimiser
from .verdicts import Figure, Tolerances

Error = tuple[fmpq, fmpq, str]  # absolute, scale, where


class Measure:
    def __init__(self, problem: Problem, optimum: Result, x: Vector, tolerances: Tolerances):
        self.problem, self.optimum, self.x, self.tolerances = problem, optimum, x, tolerances
        self.data = data = exact_view(problem)
        self.best = Vector.of(optimum.x or ())
        self.normals = data.C.rows + [{j: ONE} for j in range(problem.n)]
        self.norms = [_largest(row.values()) for row in self.normals]
        self.limits = list(zip(data.lo + data.lb, data.up + data.ub, strict=True))
        self.names = [f"row {name}" for name in problem.row_names]
        self.names += [f"variable {name}" for name in problem.variable_names]
        self.values = (data.C @ x).rationals() + x.rationals()
        self.curvature = _largest(v for row in data.P.rows for v in row.values())
        self.unit = self._unit()
        self.size = max(self.unit, _largest(self.best.scaled) / self.best.denominator)
        self.sizes = [abs(v) for v in self.values[problem.m :]]

    def _unit(self) -> fmpq:
        """The size of x that the data suggest, at most 1. It is the scale of a minimiser at 0."""
        suggested = [_largest(self.data.q) / self.curvature] if self.curvature else []
        for norm, pair in zip(self.norms, self.limits, strict=True):
            suggested += [abs(limit) / norm for limit in pair if limit is not None and norm]
        return min(_largest(suggested), ONE) or ONE

    def point(self) -> dict[str, Figure]:
        data, x, tolerances = self.data, self.x, self.tolerances
        excess = dot(x, data.P @ x) / 2 + dot(x, Vector(data.q)) + data.r
        excess -= finite(self.optimum.objective) * (-1 if self.problem.maximize else 1)
        figures = {
            "violation": _worst(self._violations(), tolerances.feasibility),
            "objective_error": _worst(
                [(abs(excess), self._objective_scale(), "")], tolerances.objective
            ),
        }
        if second_minimiser(self.problem, self.optimum) is None:
            gaps = combine((1, x), (-1, self.best))
            j = max(range(len(gaps)), key=lambda k: abs(gaps.scaled[k]))
            distance = (abs(gaps.rational(j)), self.size, self.names[self.problem.m + j])
            figures["distance"] = _worst([distance], tolerances.distance)
        return figures

    def multipliers(self, y: Vector, w: Vector | None) -> dict[str, Figure]:
        data, m, tolerance = self.data, self.problem.m, self.tolerances.multipliers
        gradient = combine((1, data.P @ self.x), (1, Vector(data.q)), (1, data.C.T @ y)).rationals()
        if w is None:
            bounded = [pair != (None, None) for pair in self.limits[m:]]
            w = Vector(-g if has else ZERO for g, has in zip(gradient, bounded, strict=True))
        duals = y.rationals() + w.rationals()
        forces = [abs(dual) * norm for dual, norm in zip(duals, self.norms, strict=True)]
        terms = [*data.q, *_absolute(data.P, self.sizes), self.curvature * self.unit]
        scale = _largest(terms) or ONE
        # Huge multipliers can be valid, but excuse no more than their own rounding.
        scale = max(scale, _largest(forces) * fmpq(1, 10**8))
        residuals = zip(gradient, duals[m:], self.names[m:], strict=True)
        signs, gaps = [], []
        for k, dual in enumerate(duals):
            if forces[k] and (limit := self.limits[k][dual > 0]) is None:
                signs.append((abs(dual), scale / self.norms[k], self.names[k]))
            elif forces[k]:
                both = max(scale, forces[k]) / self.norms[k] * self._row_scale(k, limit)
                gaps.append((abs(dual * (self.values[k] - limit)), both, self.names[k]))
        return {
            "stationarity": _worst(((abs(g + v), scale, at) for g, v, at in residuals), tolerance),
            "multiplier_sign": _worst(signs, tolerance),
            "complementarity": _worst(gaps, tolerance),
        }

    def _violations(self) -> Iterable[Error]:
        for k, ((lower, upper), value) in enumerate(zip(self.limits, self.values, strict=True)):
            if lower is not None and value < lower:
                yield lower - value, self._row_scale(k, lower), self.names[k]
            if upper is not None and value > upper:
                yield value - upper, self._row_scale(k, upper), self.names[k]

    def _row_scale(self, k: int, limit: fmpq) -> fmpq:
        return max(abs(limit), self.norms[k] * self.size, _weight(self.normals[k], self.sizes))

    def _objective_scale(self) -> fmpq:
        data = self.data
        sizes = [max(abs(v), self.unit) for v in self.best.rationals()]
        # A far minimiser of an optimal face rounds coarsely, and must not be blamed for it.
        far = [
            max(size, mine * fmpq(1, 10**4)) for size, mine in zip(sizes, self.sizes, strict=True)
        ]
        slopes = (abs(q) + bend / 2 for q, bend in zip(data.q, _absolute(data.P, far), strict=True))
        return sum(map(mul, far, slopes), ZERO) or ONE


def _largest(values: Iterable[fmpq]) -> fmpq:
    return fmpq(max(map(abs, values), default=ZERO))


def _weight(row: Row, sizes: list[fmpq]) -> fmpq:
    return sum((abs(value) * sizes[j] for j, value in row.items()), ZERO)


def _absolute(matrix: Matrix, sizes: list[fmpq]) -> list[fmpq]:
    return [_weight(row, sizes) for row in matrix.rows]


def _worst(errors: Iterable[Error], tolerance: float) -> Figure:
    scaled = [(absolute / scale, absolute, where) for absolute, scale, where in errors if absolute]
    relative, absolute, where = max(scaled, key=lambda error: error[0], default=(ZERO, ZERO, ""))
    return Figure(to_fraction(absolute), to_fraction(relative), tolerance, where)
