"""A guess that factors nothing, for problems whose KKT matrix would fill in.

It is an augmented Lagrangian method. Accelerated projected gradients minimise over the bounds, and
a row's penalty grows while its violation is slow to fall.
"""

import numpy as np

from ..._core.entries import Array
from ..._runtime.clock import checkpoint
from .point import Point
from .settings import SETTINGS
from .workspace import Workspace


def first_order_guess(work: Workspace) -> Point | None:
    """None if the rows do not come close to holding."""
    run, data = _Iterates(work), work.rounded
    converge = SETTINGS.dual_updates, SETTINGS.penalty_growth, SETTINGS.first_order_target
    if run.rounds(data.q, *converge) > SETTINGS.first_order_usable:
        return None
    # Where the duals are not unique, some end at zero. Perturbed costs make them nonzero.
    near = SETTINGS.first_order_slack * (1 + abs(run.x).max())
    side = np.where(data.ub - run.x <= near, 1, 0) - np.where(run.x - data.lb <= near, 1, 0)
    typical_gradient = np.median(abs(work.P @ run.x + data.q))
    perturbed = data.q + side * SETTINGS.first_order_perturbation * typical_gradient
    run.rounds(perturbed, *converge)
    # Stiff penalties find the duals, but slow x down. So it settles under softer ones.
    run.rounds(perturbed, SETTINGS.settling_updates, SETTINGS.settled_penalty_growth, 0)
    return Point.near(work, run.x, run.y)


class _Iterates:
    def __init__(self, work: Workspace) -> None:
        self.work, C = work, work.C
        curvature = abs(work.P) @ np.ones(work.n)
        self.curvature = np.maximum(curvature, curvature.max() / 1e6 or 1.0)
        flatness = C.multiply(C) @ (1 / self.curvature)
        self.first = SETTINGS.first_penalty / np.maximum(flatness, 1e-300)
        self.rho, self.y = self.first, np.zeros(work.m)
        self.x = np.zeros(work.n).clip(work.rounded.lb, work.rounded.ub)

    def rounds(self, q: Array, count: int, growth: float, enough: float) -> float:
        """Update the duals up to `count` times. What is left is the violation, beside x's size."""
        P, C, Ct, data = self.work.P, self.work.C, self.work.C.T.tocsr(), self.work.rounded
        x, y, rho, last = self.x, self.y, self.rho, np.inf
        row_sums = abs(C) @ np.ones(x.size)
        for _ in range(count):
            checkpoint()
            rho = np.minimum(rho, growth * self.first)
            length = 1 / (self.curvature + abs(Ct) @ (rho * row_sums))
            ahead, run = x, 0
            for _ in range(SETTINGS.gradient_steps):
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
