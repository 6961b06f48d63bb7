"""Rounded arithmetic, in binary64 or mpmath.

A decision that is clear is taken on the updated numbers. One within √ε of a tie is taken again
after iterative refinement with residuals in extra precision, and only then against a tolerance,
which is a few roundings of the terms that make up the quantity.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...._core.entries import Array
from ...._model.lq import DenseLQ
from ...._model.steps import Record, Start, Step
from . import Directions, Inspection
from .factor import Factor
from .kernels import Kernels
from .residuals import RoundingErrors
from .safeguards import Safeguards

_MOST_REFINEMENTS = 12
# Of √ε times its own size, a variable may owe this share to the rounding of the others.
_SHARED = 1 / 64


class RoundedArithmetic:
    def __init__(self, kernels: Kernels, lq: DenseLQ, J: Array, safeguards: Safeguards) -> None:
        self.kernels, self.lq, self.safeguards = kernels, lq, safeguards
        self.zero, self.equality = kernels.zero, lq.equality
        self.squared_norms = np.einsum("ij,ij->i", lq.B, lq.B)
        self.factor = Factor(kernels, J, lq.B)
        self.residuals = RoundingErrors(kernels, lq)
        self._epsilon, self._units = kernels.epsilon, self.residuals.units
        self._doubt = kernels.sqrt(kernels.epsilon)
        self._inequality = ~lq.equality if lq.equality.any() else None
        self._doubtful_b = self.residuals.abs_b * -self._doubt
        self._doubtful_row = self.residuals.abs_B @ self._units * -self._doubt
        self._spread = np.einsum("ij,ij->i", J, J) / self._units**2  # the diagonal of A⁻¹
        # The updates carry the rounding errors of the largest x since the last refinement.
        self._reach = self.zero
        self._doubtful = self._doubtful_b
        self._uncertainty = kernels.zeros(len(lq.a))

    def independent(self, rows: Sequence[int]) -> tuple[int, ...]:
        kept: tuple[int, ...] = ()
        for p in rows:
            if self.directions(kept, p, 1).curvature:
                kept += (p,)
        return kept

    def minimise(self, working_set: tuple[int, ...]) -> Start:
        self.factor.follow(working_set)
        x, y = self.factor.solve(-self.lq.a, self.lq.b[self.factor.rows])
        return Start(working_set, x, y, self.objective(x))

    def objective(self, x: Array) -> Any:
        return x @ (self.lq.A @ x / 2 - self.lq.a)

    def slack(self, p: int, x: Array) -> Any:
        return self.lq.B[p].dot(x) + self.lq.b[p]

    def inspect(self, pair: Record) -> Inspection:
        self.factor.follow(pair.working_set)
        g = self.lq.B.dot(pair.x) + self.lq.b
        if not self.safeguards.refine:
            return Inspection(pair, *self._below(g, -self._violation_tolerance(pair.x)))
        if (size := self._norm(pair.x)) > self._reach:
            self._reach_to(size)
        violated, slack = self._below(g, self._doubtful)
        if violated.size and (self.safeguards.relative or not self.safeguards.violation):
            return Inspection(pair, violated, slack)
        return self._inspect_closely(self._refined(pair))

    def directions(self, working_set: tuple[int, ...], p: int, sign: int) -> Directions:
        factor, k = self.factor, len(working_set)
        factor.follow(working_set)
        d = factor.project(p) if sign > 0 else -factor.project(p)
        r, free = self.kernels.solve_upper(factor.R, d[:k]), d[k:]
        curvature, whole = free.dot(free), d.dot(d)
        if not self.safeguards.refine:
            scale = whole if self.safeguards.relative else 1
            if curvature <= (self.safeguards.dependence * self._epsilon) ** 2 * scale:
                curvature = self.zero
        elif curvature <= self._doubt * whole and not (k == d.size and self._signs_are_clear(r)):
            r, free = self._refined_directions(p, sign, r)
            curvature = free @ free
        z = factor.J[:, k:].dot(free) if curvature else self.kernels.zeros(d.size)
        blocks = r > 0 if self._inequality is None else (r > 0) & self._inequality[factor.rows]
        return Directions(z, r, curvature, blocks.nonzero()[0])

    def flaw_of_optimum(self, pair: Record) -> str | None:
        """Why this S-pair cannot be called optimal, if it cannot."""
        self.factor.follow(pair.working_set)
        x, y, rows, residuals = pair.x, pair.y, self.factor.rows, self.residuals
        allowed = min(self.safeguards.residual * self._epsilon, self._doubt)
        g, scale = residuals.slack(x), residuals.slack_scale(x)
        excess = np.where(self.equality, abs(g), -g)
        excess[rows] = abs(g[rows])
        noise = residuals.abs_B @ (
            self._uncertainty + self._shared(x, self._norm(x) * self._epsilon)
        )
        if not (excess <= scale * allowed + noise * 4).all():
            return "a row is violated, or a working row is not active"
        gradient_scale = _size(residuals.gradient_scale(x, rows, y) * self._units)
        if not _size(residuals.gradient(x, rows, y) * self._units) <= allowed * gradient_scale:
            return "the point is not stationary"
        weights = np.where(self.equality[rows], self.zero, y) * residuals.row_sizes[rows]
        if not (weights >= -allowed * gradient_scale).all():
            return "a multiplier is negative"
        natural_size = self._epsilon * _size(self._spread) * _size(self.lq.a * self._units)
        if not self._norm(self._uncertainty) <= self._doubt * (self._norm(x) + natural_size):
            return "iterative refinement does not converge"
        return None

    def flaw_of_farkas(self, step: Step) -> str | None:
        """Why the weights (−r, 1) do not show infeasibility, if they do not."""
        rows, residuals = np.array([*step.working_set, step.p]), self.residuals
        weights = np.append(-step.r, self.zero + step.sign)
        allowed = min(self.safeguards.residual * self._epsilon, self._doubt)
        remainder = residuals.remainder(self.kernels.zeros(step.x.size), rows, weights)
        terms = abs(weights) @ residuals.abs_B[rows]
        if not _size(remainder * self._units) <= allowed * _size(terms * self._units):
            return "the Farkas weights do not cancel the rows"
        noise = abs(weights) @ residuals.slack_scale(step.x)[rows] * self._epsilon
        at_x, gap = weights @ residuals.slack(step.x)[rows], weights @ self.lq.b[rows]
        # If the rows cancel well enough, the size of x does not matter.
        rest = abs(remainder) @ abs(step.x) + abs(weights) @ residuals.abs_b[rows] * allowed
        if not (gap < -rest or (gap < 0 and at_x < -noise / 2)):
            return "the contradiction is within rounding error"
        return None

    def _norm(self, x: Array) -> Any:
        return _size(x / self._units)

    def _shared(self, x: Array, error: Any) -> Array:
        """An error in the norm of x, entry by entry.

        A huge variable must not excuse an error in one that its own data show to be far smaller.
        """
        most = self.residuals.data_sizes(x) * self._doubt
        spread = self._units * error
        return np.asarray(np.where(most > 0, np.minimum(spread, most * _SHARED), spread))

    def _reach_to(self, size: Any) -> None:
        self._reach = 2 * size
        self._doubtful = self._doubtful_b + self._doubtful_row * self._reach

    def _below(self, g: Array, threshold: Array) -> tuple[Array, Array]:
        signed = g if self._inequality is None else np.where(self.equality, -abs(g), g)
        below = signed < threshold
        below[self.factor.rows] = False
        violated = below.nonzero()[0]
        return violated, g[violated]

    def _violation_tolerance(self, x: Array) -> Array:
        units = self._epsilon * self.safeguards.violation
        if not self.safeguards.relative:
            return np.full(len(self.lq.b), units)
        noise = self.residuals.abs_B @ self._uncertainty
        return self.residuals.slack_scale(x) * min(units, self._doubt) + noise  # type: ignore[no-any-return]

    def _refined(self, pair: Record) -> Record:
        x, y, rows, last = pair.x, pair.y, self.factor.rows, None
        for _ in range(_MOST_REFINEMENTS):
            gradient = self.residuals.gradient(x, rows, y)
            dx, dy = self.factor.solve(gradient, self.residuals.slack(x)[rows])
            x, y, change = x + dx, y + dy, self._norm(dx)
            if last is not None and (change <= self._epsilon * self._norm(x) or change > last):
                break
            last = change
        # What the last correction, and the precision of the residuals, leave unknown about x.
        scale, norm = _size(self.residuals.gradient_scale(x, rows, y) * self._units), self._norm(x)
        floor = (self._spread * scale * self._epsilon + norm) * (self._epsilon * self._doubt)
        self._uncertainty = abs(dx) * 2 + self._shared(x, floor)
        self._reach_to(norm)
        return pair._replace(x=x, y=y, f=self.objective(x))

    def _inspect_closely(self, pair: Record) -> Inspection:
        rows, none = self.factor.rows, np.zeros(0, dtype=np.intp)
        weights = np.where(self.equality[rows], self.zero, pair.y) * self.residuals.row_sizes[rows]
        if rows.size and (lowest := weights.min()) < 0:
            # A negative multiplier is noise if releasing its row could not move x.
            scale = _size(self.residuals.gradient_scale(pair.x, rows, pair.y) * self._units)
            noise = scale * self._epsilon * self._doubt
            harmless = (self._norm(pair.x) * self._epsilon * 16) / self._spread.max()
            if -lowest > max(noise, harmless):
                return Inspection(pair, none, none, int(rows[weights.argmin()]))
            pair = pair._replace(y=np.where(weights < 0, self.zero, pair.y))
        tolerance = self._violation_tolerance(pair.x)
        violated, slack = self._below(self.residuals.slack(pair.x), -tolerance)
        if not violated.size:
            return Inspection(pair, violated, slack)
        real = [not self._is_excused(p, g, tolerance) for p, g in zip(violated, slack, strict=True)]
        return Inspection(pair, violated[real], slack[real])

    def _is_excused(self, p: int, g: Any, tolerance: Array) -> bool:
        """Whether row p contradicts the working rows by no more than their own tolerances."""
        if abs(g) * self._doubt > tolerance[p]:
            return False
        _, r, curvature, blocking = self.directions(self.factor.working_set, p, -1 if g > 0 else 1)
        contradicts = not curvature and not blocking.size
        return contradicts and abs(g) <= tolerance[p] + abs(r) @ tolerance[self.factor.rows]

    def _signs_are_clear(self, r: Array) -> bool:
        weights = abs(r) * self.residuals.row_sizes[self.factor.rows]
        return bool(weights.min() > self._doubt * weights.max())

    def _refined_directions(self, p: int, sign: int, r: Array) -> tuple[Array, Array]:
        """Refine r, and read dependence from bᵖ − rᵀB_𝓑, which A's conditioning cannot disturb."""
        factor, residuals, k = self.factor, self.residuals, r.size
        bp, sizes = self.lq.B[p] * sign, residuals.row_sizes[factor.rows]
        for _ in range(_MOST_REFINEMENTS):
            remainder = residuals.remainder(bp, factor.rows, r)
            d = remainder @ factor.J
            correction = self.kernels.solve_upper(factor.R, d[:k])
            r = r + correction
            size = residuals.row_sizes[p] + abs(r) @ sizes
            if abs(correction) @ sizes <= self._epsilon * size:
                break
        units = min(self.safeguards.dependence * self._epsilon, self._doubt)
        remainder = remainder - correction @ self.lq.B[factor.rows]
        scale = abs(bp) + abs(r) @ residuals.abs_B[factor.rows] + size * self._doubt / self._units
        dependent = (abs(remainder) <= (scale if self.safeguards.relative else 1) * units).all()
        if dependent or k == d.size:
            return np.where(abs(r) * sizes <= units * size, self.zero, r), d[:0]
        return r, d[k:]


def _size(v: Array) -> Any:
    """The largest entry in size, by a call that costs a third of max's. It is NaN if one is."""
    sizes = abs(v)
    return sizes[sizes.argmax()]
