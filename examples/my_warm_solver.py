"""A solver class to practise sequences on. It minimises over a box, one variable at a time.

It skips the variables that the last solve left at a bound, until the costs change. But new bounds
can release them too.
"""

import numpy as np


class Solver:
    def __init__(self, P, q, G, h, A, b, lb, ub, sweeps=500):
        """Absent arrays are None."""
        self.P, self.q, self.sweeps = P, q, sweeps
        self.lb = np.full(len(q), -np.inf) if lb is None else lb
        self.ub = np.full(len(q), np.inf) if ub is None else ub
        self.x = np.clip(0.0, self.lb, self.ub)
        self.free = range(len(q))

    def update(self, **changed):
        """Only the arrays that have changed are given."""
        vars(self).update(changed)
        if "q" in changed:
            self.free = range(len(self.q))

    def solve(self):
        """It starts from the last answer."""
        if (self.lb > self.ub).any():
            return {"status": "infeasible"}
        self.x = x = np.clip(self.x, self.lb, self.ub)
        for _ in range(self.sweeps):
            for j in self.free:
                step = (self.P[j] @ x + self.q[j]) / self.P[j, j]
                x[j] = min(max(x[j] - step, self.lb[j]), self.ub[j])
        self.free = np.flatnonzero((self.lb < x) & (x < self.ub))
        return x.copy()
