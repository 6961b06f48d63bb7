"""A guess that factors nothing, for problems whose KKT matrix would fill in.

It is an augmented Lagrangian method. Accelerated projected gradients minimise over the bounds, and
a row's penalty grows while its violation is slow to fall.
"""

import numpy as np

from .._records.entries import Array
from .._runtime.clock import checkpoint
from .model import Model
from .point import Point

# Updates of the duals, and gradient steps between two of them.
_MOST_ROUNDS, _SETTLING_ROUNDS, _STEPS = 100, 15, 300
# A row's first penalty, in units of the curvature along it, and how far it may grow.
_FIRST_PENALTY, _MOST_GROWTH, _SETTLED_GROWTH = 30, 1e6, 100
# The rows' violation, beside x's size, at which to stop; and at which the guess is worth trying.
_DONE, _CLOSE = 1e-11, 1e-6
# The slack, beside x's size, that counts as none; and the pull, beside a typical gradient.
_TOUCHING, _PULL = 1e-9, 1e-6


def first_order_guess(model: Model) -> Point | None:
    """None if the rows do not come close to holding."""
    run, data = _Run(model), model.rounded
    if run.rounds(data.q, _MOST_ROUNDS, _MOST_GROWTH, _DONE) > _CLOSE:
        return None
    # Where the duals are not unique, some end at zero. A pull off the bounds lifts them clear.
    near = _TOUCHING * (1 + abs(run.x).max())
    side = (data.ub - run.x <= near) * 1.0 - (run.x - data.lb <= near)
    pulled = data.q + side * _PULL * np.median(abs(model.P @ run.x + data.q))
    run.rounds(pulled, _MOST_ROUNDS, _MOST_GROWTH, _DONE)
    # Stiff penalties find the duals, but slow x down. So it settles under softer ones.
    run.rounds(pulled, _SETTLING_ROUNDS, _SETTLED_GROWTH, 0)
    return Point.near(model, run.x, run.y)


class _Run:
    def __init__(self, model: Model) -> None:
        self.model, C = model, model.C
        curvature = abs(model.P) @ np.ones(model.n)
        self.curvature = np.maximum(curvature, curvature.max() / 1e6 or 1.0)
        self.first = _FIRST_PENALTY / np.maximum(C.multiply(C) @ (1 / self.curvature), 1e-300)
        self.rho, self.y = self.first, np.zeros(model.m)
        self.x = np.zeros(model.n).clip(model.rounded.lb, model.rounded.ub)

    def rounds(self, q: Array, count: int, growth: float, enough: float) -> float:
        """Update the duals up to `count` times. What is left is the violation, beside x's size."""
        P, C, Ct, data = self.model.P, self.model.C, self.model.C.T.tocsr(), self.model.rounded
        x, y, rho, last = self.x, self.y, self.rho, np.inf
        row_sums = abs(C) @ np.ones(x.size)
        for _ in range(count):
            checkpoint()
            rho = np.minimum(rho, growth * self.first)
            length = 1 / (self.curvature + abs(Ct) @ (rho * row_sums))
            ahead, run = x, 0
            for _ in range(_STEPS):
                shifted = C @ ahead + y / rho
                duals = rho * (shifted - shifted.clip(data.lo, data.up))
                new = (ahead - length * (P @ ahead + q + Ct @ duals)).clip(data.lb, data.ub)
                run = 0 if ((ahead - new) / length) @ (new - x) > 0 else run + 1
                ahead, x = new + run / (run + 3) * (new - x), new
            violation, y = abs(duals - y) / rho, duals
            slow = (violation > last / 2) & (violation > violation.max(initial=0) / 10)
            rho, last = np.where(slow, 2 * rho, rho), violation
            if (error := violation.max(initial=0) / (1 + abs(x).max())) <= enough:
                break
        self.x, self.y, self.rho = x, y, rho
        return float(error)
