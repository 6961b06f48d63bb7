"""[[A, B_𝓑ᵀ], [B_𝓑, 0]] for dense data, in the integers of A and B.

To build a matrix costs FLINT half as much as to solve with it, so one is kept and edited. Each
working row has a slot in it, and a vacant slot holds the equation u = 0.
"""

from itertools import repeat
from typing import cast

from flint import fmpq, fmpq_mat, fmpz, fmpz_mat

from ...._core.matrix import Matrix
from ...._core.vector import Vector, integers

# The matrix grows by one slot for so many of its rows.
_ROWS_A_SLOT = 40


class DenseBordered:
    def __init__(self, A: Matrix, B: Matrix) -> None:
        self._n, self._B = A.width, [entries for _, entries in B.scaled_rows()]
        self._scales = A.denominator, B.denominator
        self._K = fmpz_mat(A.dense or [])
        self._slots: dict[int, int] = {}
        self._vacant: list[int] = []

    def solve(self, working_set: tuple[int, ...], rhs: list[fmpq]) -> Vector:
        """The denominators of A and B move to the right side and to y."""
        self._follow(working_set)
        n, scales = self._n, self._scales
        places = [*range(n), *(self._slots[i] for i in working_set)]
        right = Vector.of(v * scales[k >= n] for k, v in enumerate(rhs))
        column = fmpz_mat(self._K.nrows(), 1)
        for place, value in zip(places, integers(right), strict=True):
            column[place, 0] = value
        u, denominator = cast(fmpq_mat, self._K.solve(column)).numer_denom()
        scaled = (u[place, 0] * scales[place >= n] for place in places)
        return Vector(scaled, denominator * right.denominator * scales[0])

    def _follow(self, working_set: tuple[int, ...]) -> None:
        for i in self._slots.keys() - set(working_set):
            self._vacant.append(slot := self._slots.pop(i))
            self._fill(slot, None)
        entering = [i for i in working_set if i not in self._slots]
        if len(entering) > len(self._vacant):
            self._grow(len(entering) - len(self._vacant) + self._K.nrows() // _ROWS_A_SLOT)
        for i in entering:
            self._slots[i] = self._vacant.pop()
            self._fill(self._slots[i], i)

    def _fill(self, slot: int, row: int | None) -> None:
        K = self._K
        for j, value in enumerate(repeat(0, self._n) if row is None else self._B[row]):
            K[slot, j] = K[j, slot] = cast(fmpz, value)
        K[slot, slot] = int(row is None)

    def _grow(self, more: int) -> None:
        size = self._K.nrows()
        # Products with this place the old entries far sooner than Python can copy them.
        widen = fmpz_mat(size, size + more)
        for j in range(size):
            widen[j, j] = 1
        self._K = widen.transpose() * self._K * widen
        for slot in range(size, size + more):
            self._K[slot, slot] = 1
            self._vacant.append(slot)
