"""A problem in all the forms that the shortcut needs, each made when it is first asked for.

Limits are numbered as one list: the m rows, then the n variables. The unknowns are u = (x, y).
"""

from functools import cached_property
from typing import Any

import numpy as np

from .._intake.problem import Problem, exact_view, float_view, given_arrays
from .._records.data import to_scipy
from .._records.entries import Entries

# Past this many rows and variables, a factor of K may be dear.
_LARGE = 5_000


class Model:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.m, self.n = problem, problem.m, problem.n
        self.exact, self.rounded = exact_view(problem), float_view(problem)
        self.lower = np.concatenate([self.rounded.lo, self.rounded.lb])
        self.upper = np.concatenate([self.rounded.up, self.rounded.ub])
        self.equality = self.lower == self.upper
        for k in self.equality.nonzero()[0].tolist():
            self.equality[k] = self.exact.lower[k] == self.exact.upper[k]
        self.nonzeros = self.rounded.P.values.size + 2 * self.rounded.C.values.size

    @cached_property
    def P(self) -> Any:
        return to_scipy(self.rounded.P)

    @cached_property
    def C(self) -> Any:
        return to_scipy(self.rounded.C)

    @cached_property
    def K(self) -> Any:
        """[[P, Cᵀ], [C, 0]]."""
        return to_scipy(kkt(self.rounded.P, self.rounded.C))

    @cached_property
    def fills_in(self) -> bool:
        if self.n + self.m <= _LARGE:
            return False
        from .._linalg.floating import fills_in

        return fills_in(self.K)

    @cached_property
    def grid(self) -> Any:
        from .grid import Grid

        return Grid(self.exact, given_arrays(self.problem))


def kkt(P: Entries, C: Entries) -> Entries:
    n, size = P.shape[0], P.shape[0] + C.shape[0]
    return Entries(
        (size, size),
        np.concatenate([P.rows, C.columns, C.rows + n]),
        np.concatenate([P.columns, C.rows + n, C.columns]),
        np.concatenate([P.values, C.values, C.values]),
    ).by_rows()
