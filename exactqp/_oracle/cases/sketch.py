"""A problem under construction, laid around a planted minimiser.

Each constraint is held as its two distances from the minimiser x, with its multiplier. So an edit
of P, C or x keeps x optimal, since q and the right-hand sides are worked out last. All numbers are
short binary fractions, on which float arithmetic is exact.
"""

from typing import Any

import numpy as np

from ..._core.entries import Array
from ..._model.problem import float_view
from ..._model.result import Status
from ...generators import Case


class Sketch:
    """Row i says −below[i] ≤ C[i](v − x) ≤ above[i]. The bounds are n more rows, kept apart.

    `planted` is cleared by an edit after which x need not be the answer.
    """

    def __init__(self, case: Case) -> None:
        data, answer, n = float_view(case.problem), case.answer, case.problem.n
        self.planted = answer.status == Status.OPTIMAL
        self.P, self.C = data.P.dense(), data.C.dense()
        self.x = np.zeros(n) if answer.x is None else answer.x.to_numpy()
        assert answer.row_duals is not None
        values = self.C @ self.x
        self.rows = np.column_stack(
            [values - data.lo, data.up - values, answer.row_duals.to_numpy()]
        )
        self.bounds = np.tile([np.inf, np.inf, 0.0], (n, 1))
        self.extra_cost = np.zeros(n) if self.planted else data.q
        if not self.planted:
            self.rows[:, 2] = 0

    @property
    def n(self) -> int:
        return self.x.size

    @property
    def m(self) -> int:
        return len(self.C)

    def keep_rows(self, kept: Any) -> None:
        self.C, self.rows = self.C[kept], self.rows[kept]

    def add_row(self, normal: Any, below: float, above: float, multiplier: float = 0) -> None:
        self.C = np.vstack([self.C, normal])
        self.rows = np.vstack([self.rows, [below, above, multiplier]])

    def negate_rows(self, chosen: Array) -> None:
        self.C[chosen] = 0 - self.C[chosen]
        self.rows[chosen] = self.rows[chosen][:, [1, 0, 2]] * [1, 1, -1]

    def arrays(self) -> dict[str, Array]:
        values, (y, w) = self.C @ self.x, (self.rows[:, 2], self.bounds[:, 2])
        return {
            "P": self.P,
            "q": self.extra_cost - (self.P @ self.x + y @ self.C + w),
            "C": self.C,
            "lo": values - self.rows[:, 0],
            "up": values + self.rows[:, 1],
            "lb": self.x - self.bounds[:, 0],
            "ub": self.x + self.bounds[:, 1],
        }
