"""Residuals of a rounded run in extra precision, and the sizes to judge them by."""

from functools import cached_property

from ..._intake.lq import DenseLQ
from ..._records.entries import Array
from .kernels import Kernels, Product


class Residuals:
    def __init__(self, kernels: Kernels, lq: DenseLQ) -> None:
        self.kernels, self.lq = kernels, lq
        self.abs_B = abs(lq.B)
        self.row_sizes = kernels.power_of_two_above(self.abs_B.max(axis=1, initial=kernels.zero))
        self._A_sizes = kernels.power_of_two_above(abs(lq.A).max(axis=1))

    def slack(self, x: Array) -> Array:
        """Bx + b."""
        terms = [term * self.row_sizes for term in self._B[0](x)]
        return self.kernels.total([self.lq.b, *terms])

    def slack_scale(self, x: Array) -> Array:
        return abs(self.lq.b) + self.abs_B @ abs(x)  # type: ignore[no-any-return]

    def gradient(self, x: Array, rows: Array, y: Array) -> Array:
        """Ax − a − B_𝓑ᵀy."""
        terms = [term * self._A_sizes for term in self._A[0](x)]
        return self.kernels.total([-self.lq.a, *terms, *self._combination(rows, -y)])

    def gradient_scale(self, x: Array, rows: Array, y: Array) -> Array:
        return abs(self.lq.a) + abs(self.lq.A) @ abs(x) + abs(y) @ self.abs_B[rows]  # type: ignore[no-any-return]

    def remainder(self, bp: Array, rows: Array, r: Array) -> Array:
        """bᵖ − rᵀB_𝓑."""
        return self.kernels.total([bp, *self._combination(rows, -r)])

    def _combination(self, rows: Array, weights: Array) -> list[Array]:
        spread = self.kernels.zeros(len(self.lq.b))
        spread[rows] = weights * self.row_sizes[rows]
        return self._B[1](spread)

    @cached_property
    def _A(self) -> tuple[Product, Product]:
        return self.kernels.accurate(self.lq.A / self._A_sizes[:, None])

    @cached_property
    def _B(self) -> tuple[Product, Product]:
        return self.kernels.accurate(self.lq.B / self.row_sizes[:, None])
