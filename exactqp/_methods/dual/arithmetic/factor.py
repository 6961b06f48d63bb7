"""The factorisation JᵀAJ = I, JᵀB_𝓑ᵀ = [R; 0], kept up by orthogonal updates in O(n²) a step.

With J = [J₁ J₂] split after |𝓑| columns, H = J₂J₂ᵀ and N = R⁻¹J₁ᵀ.
"""

from operator import eq

import numpy as np

from ...._core.entries import Array
from .kernels import Kernels


class Factor:
    def __init__(self, kernels: Kernels, J: Array, B: Array) -> None:
        self.kernels, self.J, self.B = kernels, J, B
        self.R = kernels.zeros(len(J), len(J))
        self.working_set: tuple[int, ...] = ()
        self._places = np.zeros(len(J), dtype=np.intp)
        self.rows = self._places[:0]
        self._projected: tuple[int, Array] | None = None

    def follow(self, working_set: tuple[int, ...]) -> None:
        """Become the factorisation of this working set. One that is near costs little."""
        while (mine := self.working_set) != working_set:
            if working_set[: len(mine)] == mine:
                self._append(working_set[len(mine)])
            else:
                self._delete(list(map(eq, mine, (*working_set, -1))).index(False))
            self.rows = self._places[: len(self.working_set)]
            self._projected = None

    def project(self, p: int) -> Array:
        """Jᵀbᵖ, remembered, since row p is often the next to be appended."""
        if self._projected is None or self._projected[0] != p:
            self._projected = p, self.B[p].dot(self.J)
        return self._projected[1]

    def solve(self, gradient: Array, slack: Array) -> tuple[Array, Array]:
        """The (dx, dy) with A dx − B_𝓑ᵀdy = −gradient and B_𝓑 dx = −slack."""
        k, d = len(self.working_set), gradient @ self.J
        u = self.kernels.solve_upper(self.R, slack, transposed=True)
        dy = self.kernels.solve_upper(self.R, d[:k] - u)
        return -(self.J @ np.concatenate([u, d[k:]])), dy

    def _append(self, p: int) -> None:
        """A Householder reflection of J₂ leaves one entry of Jᵀbᵖ below the triangle."""
        k, d = len(self.working_set), self.project(p)
        v, J2 = d[k:].copy(), self.J[:, k:]
        length = self.kernels.sqrt(v.dot(v))
        if not length:
            raise ZeroDivisionError("a row of the working set has become dependent")
        pivot = -length if v[0] > 0 else length
        v[0] -= pivot
        self.kernels.subtract_outer(J2, J2.dot(v), v / (-pivot * v[0]))
        self.R[:k, k] = d[:k]
        self.R[k, k] = pivot
        self._places[k] = p
        self.working_set += (p,)

    def _delete(self, k: int) -> None:
        count = len(self.working_set)
        self.kernels.delete_column(self.J, self.R, count, k)
        self._places[k : count - 1] = self._places[k + 1 : count]
        self.working_set = self.working_set[:k] + self.working_set[k + 1 :]
