"""Residuals of a rounded run in extra precision, and the sizes to judge them by."""

from functools import cached_property
from typing import Any

import numpy as np

from ...._core.entries import Array
from ...._model.lq import DenseLQ
from .kernels import Kernels, Product


class RoundingErrors:
    def __init__(self, kernels: Kernels, lq: DenseLQ) -> None:
        self.kernels, self.lq = kernels, lq
        self.abs_B = abs(lq.B)
        # In these units P's diagonal is near 1, so norms mean the same however x is scaled.
        roots = np.array([kernels.sqrt(entry) for entry in lq.A.diagonal()])
        self.units = 1 / kernels.power_of_two_above(roots)
        largest = (self.abs_B * self.units).max(axis=1, initial=kernels.zero)
        self.row_sizes = kernels.power_of_two_above(largest)
        self.abs_b, self._abs_a, self._abs_A = abs(lq.b), abs(lq.a), abs(lq.A)
        self._minus_a = -lq.a[None]
        # Refinement ends on a point that no longer moves, and the final check asks about it again.
        self._last: tuple[list[Any], tuple[Array, Array]] | None = None
        self._last_gradient: tuple[list[Any], Array] | None = None

    def slack(self, x: Array) -> Array:
        """Bx + b."""
        return self._at(x)[1]

    def slack_scale(self, x: Array) -> Array:
        return self.abs_b + self.abs_B @ abs(x)  # type: ignore[no-any-return]

    def gradient(self, x: Array, rows: Array, y: Array) -> Array:
        """Ax − a − B_𝓑ᵀy."""
        point = [x.tolist(), rows.tolist(), y.tolist()]
        if self._last_gradient is None or self._last_gradient[0] != point:
            terms = self._minus_a, self._at(x)[0], self._combination(rows, -y)
            self._last_gradient = point, self.kernels.total(*terms)
        return self._last_gradient[1]

    def gradient_scale(self, x: Array, rows: Array, y: Array) -> Array:
        return self._abs_a + self._abs_A @ abs(x) + abs(y) @ self.abs_B[rows]  # type: ignore[no-any-return]

    def data_sizes(self, x: Array) -> Array:
        """For each variable, the largest size that its own gradient or a constraint suggests."""
        diagonal = self._abs_A.diagonal()
        others = self._abs_a + (self._abs_A - np.diag(diagonal)) @ abs(x)
        return np.maximum(others / diagonal, self._suggested)  # type: ignore[no-any-return]

    @cached_property
    def _suggested(self) -> Array:
        used = self.abs_B > 0
        ratios = used * self.abs_b[:, None] / np.where(used, self.abs_B, 1)
        return ratios.max(axis=0, initial=self.kernels.zero)  # type: ignore[no-any-return]

    def remainder(self, bp: Array, rows: Array, r: Array) -> Array:
        """bᵖ − rᵀB_𝓑."""
        return self.kernels.total(bp[None], self._combination(rows, -r))

    def _combination(self, rows: Array, weights: Array) -> Array:
        spread = self.kernels.zeros(len(self.lq.b))
        spread[rows] = weights * self.row_sizes[rows]
        return self._products[1](spread) / self.units

    def _at(self, x: Array) -> tuple[Array, Array]:
        """The terms of Ax, and Bx + b. One product gives both."""
        point = x.tolist()
        if self._last is None or self._last[0] != point:
            times, _, sizes = self._products
            terms, n = times(x / self.units) * sizes, x.size
            self._last = point, (terms[:, :n], self.kernels.total(self.lq.b[None], terms[:, n:]))
        return self._last[1]

    @cached_property
    def _products(self) -> tuple[Product, Product, Array]:
        """With A above B, and with Bᵀ; and the sizes that the rows of the first were divided by."""
        sizes = np.concatenate([1 / self.units, self.row_sizes])
        stacked = np.concatenate([self.lq.A, self.lq.B]) * self.units / sizes[:, None]
        return *self.kernels.accurate(stacked, len(self.lq.A)), sizes
