"""Solve a symmetric system to hundreds of bits, even if binary64 takes it for singular.

A few indices cause the trouble. Set them apart as the border B and the corner D:

    K = | A  Bᵀ |
        | B  D  |

Lifting solves with A, which is well conditioned. All that is nearly singular then lies in the
small Schur complement S = D − BA⁻¹Bᵀ, which FLINT inverts. The cost follows the bits that are asked
for, whereas that of an exact solve follows the length of the determinant.
"""

from typing import Any

import numpy as np
from flint import arb_mat, ctx, fmpq, fmpq_mat, fmpz, fmpz_mat
from scipy import sparse

from .._core.data import to_scipy
from .._core.entries import Array, Entries, objects
from .._core.matrix import Matrix
from .._core.numbers import ZERO
from .._core.vector import Vector
from .floating import Singular, equilibration, factorised, scaled
from .lifting import Lifting
from .vectors import combine, spread

# The inverse of S may be this many bits long. That is three layers of rounding errors.
_CONDITION_BITS = 180
# A singular value counts as small below this. The regularisation lies well under it.
_SMALL, _SHIFT = 1e-9, 1e-13
# How many small singular values are looked for. More than the last make the border dear.
_PROBES = (8, 32, 128)


class NearlySingularSolver:
    """Its answers are right to about so many binary `places`. It may raise `Singular`."""

    def __init__(self, K: Entries, places: int) -> None:
        apart = _nearly_dependent(to_scipy(K))
        self.inner, self.outer = np.flatnonzero(~apart).tolist(), np.flatnonzero(apart).tolist()
        A, self.A_denominator = _for_lifting(K.part(~apart, ~apart))
        self.A, self.B = Lifting(A), Matrix.from_entries(K.part(apart, ~apart))
        # An error in S is magnified by its inverse twice, and one in the right side once.
        self.columns = [
            self._solve_inner(
                spread(Vector.of(row.values()), row, len(self.inner)), places + 2 * _CONDITION_BITS
            )
            for row in self.B.rows
        ]
        D = Matrix.from_entries(K.part(apart, apart)).rows
        S = [
            [row.get(j, ZERO) - v for j, v in enumerate((self.B @ column).rationals())]
            for row, column in zip(D, self.columns, strict=True)
        ]
        self.inverse, condition_bits = _inverse(S, places + 2 * _CONDITION_BITS)
        self.bits = places + condition_bits

    def solve(self, rhs: Vector) -> Vector:
        u = self._solve_inner(rhs.take(self.inner), self.bits)
        if not self.outer:
            return u
        due = combine((1, rhs.take(self.outer)), (-1, self.B @ u))
        z = self.inverse @ due
        moves = ((-v, column) for v, column in zip(z.rationals(), self.columns, strict=True))
        u, size = combine((1, u), *moves), len(rhs)
        return combine((1, spread(u, self.inner, size)), (1, spread(z, self.outer, size)))

    def _solve_inner(self, rhs: Vector, bits: int) -> Vector:
        return self.A.approximate(combine((fmpq(self.A_denominator), rhs)), bits)


def _for_lifting(A: Entries) -> tuple[Entries, fmpz]:
    """Return floats as they are, and rationals as integers with their common denominator."""
    if A.values.dtype != object:
        return A, fmpz(1)
    whole = Vector.of(A.values)
    if not whole.is_integral:
        raise Singular
    return A.with_values(objects(map(int, whole.scaled))), whole.denominator


def _inverse(S: list[list[fmpq]], bits: int) -> tuple[Matrix, int]:
    """Return S⁻¹ to so many places, and the bits that its largest entry has before the point."""
    size = len(S)
    with ctx.workprec(bits + 2 * _CONDITION_BITS):
        try:
            inverse = arb_mat(fmpq_mat(size, size, [v for row in S for v in row])).inv()
        except ZeroDivisionError as error:
            raise Singular from error
        whole = [(v.mid() * 2**bits).floor().unique_fmpz() or 0 for v in inverse.entries()]
    before_point = max([0, *(v.bit_length() - bits for v in whole)])
    if before_point > _CONDITION_BITS:
        raise Singular
    return Matrix.from_integers(fmpz_mat(size, size, whole), fmpz(1) << bits), before_point


def _nearly_dependent(K: Any) -> Array:
    """Mark as many indices as K has small singular values, so that the rest is well conditioned.

    A solve magnifies the directions of those values. Pivoted QR then picks the indices that hold
    them best.
    """
    from scipy.linalg import qr

    size = K.shape[0]
    random = np.random.default_rng(0)
    shift = sparse.diags(_SHIFT * random.uniform(1, 2, size), format="csr")
    solve = factorised(scaled(K, equilibration(K)) + shift, pivot_threshold=0.1)
    for probes in _PROBES:
        magnified = solve(random.standard_normal((size, probes)) / probes**0.5)
        R, order = qr(magnified.T, mode="r", pivoting=True)
        if (count := np.count_nonzero(abs(R.diagonal()) > 1 / _SMALL)) < probes:
            return np.isin(np.arange(size), order[:count])
    raise Singular
