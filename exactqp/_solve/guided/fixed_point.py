"""Vectors in fixed point, to hundreds of binary places, on which NumPy works at full speed.

A vector is an int64 array with a row for each limb. Row k is worth 2^(BITS × (k − depth)), where
`depth` is the number of limbs after the point.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from flint import fmpz
from scipy import sparse

from ..._core.data import BoundValue, ExactView, Given
from ..._core.entries import Array, objects
from ..._core.numbers import Exact
from ..._core.vector import Vector
from ..._linalg import is_dense, kkt
from ..._linalg.limbs import assembled, cut, float_parts, plane

BITS = 24
# A float's 53 bits lie within four limbs. Smaller entries beside it wait for a later correction.
_FLOAT_LIMBS = 4
# Beyond this a guess is nonsense, and would only lengthen every vector.
_LARGEST = 1e200


class FixedPointData:
    """The data of a problem in fixed point."""

    def __init__(self, data: ExactView, given: Given, depth: int) -> None:
        self.depth = depth
        P, C = data.P.entries, data.C.entries
        counts = P.values.size, C.values.size
        K = kkt(P.with_values(np.arange(counts[0])), C.with_values(np.arange(*np.cumsum(counts))))
        parts = _padded([_parts(P.values, depth), _parts(C.values, depth)])
        parts = [part[K.values] for part in parts]
        self.size, self.dense = K.shape[0], is_dense(K.values.size, *K.shape)
        # The limbs of a dense matrix are large, so each is dropped once it has become a plane.
        found = [
            (row, plane(K.shape, K.rows[at], K.columns[at], limbs, self.dense))
            for row, at, limbs in _limbs(parts, depth)
        ]
        self._first = found[-1][0] if found else 0
        self._planes = [matrix for _, matrix in reversed(found)]
        self._plane_count = len(self._planes)
        if not self.dense and found:
            self._planes = [sparse.vstack(self._planes, "csr")]
        self.q = _fixed(_padded([_parts(objects(data.q), depth), [np.zeros(len(data.lo))]]), depth)
        self.lower = _bounds(data.lower, given.lower, depth)
        self.upper = _bounds(data.upper, given.upper, depth)

    def times(self, u: Array) -> Array:
        """[[P, Cᵀ], [C, 0]] u, for limbs that are all short."""
        used = np.flatnonzero(u.any(axis=1))
        lowest = self._first - self.depth
        product = np.zeros((max(len(u) + self._plane_count + lowest, 1), self.size), dtype=np.int64)
        if used.size and self._plane_count:
            if self.dense:
                terms = np.array([M @ u[used].T.astype(float) for M in self._planes]).astype(
                    np.int64
                )
            else:
                terms = (self._planes[0] @ u[used].T).reshape(self._plane_count, self.size, -1)
            for column, start in enumerate((used + lowest).tolist()):
                if (end := start + self._plane_count) > 0:
                    product[max(start, 0) : end] += terms[max(-start, 0) :, :, column]
        return product


def from_floats(values: Array, depth: int) -> Array:
    return _fixed([np.nan_to_num(values).clip(-_LARGEST, _LARGEST)], depth, _FLOAT_LIMBS)


def from_vector(vector: Vector, depth: int) -> Array:
    return _fixed(_quotients(vector.scaled, vector.denominator, depth), depth)


def to_floats(v: Array, depth: int) -> Array:
    """For limbs that are all short."""
    return np.asarray(np.ldexp(1.0, BITS * (np.arange(len(v)) - depth)) @ v)


def to_vector(v: Array, depth: int, places: int) -> Vector:
    """Rounded to so many binary places."""
    shift = BITS * depth - places
    half = fmpz(1) << (shift - 1)
    return Vector(((n + half) >> shift for n in assembled(list(v[::-1]), BITS)), fmpz(1) << places)


def total(*terms: Array) -> Array:
    """The sum, with short limbs."""
    v = np.zeros((max(map(len, terms)) + 2, terms[0].shape[1]), dtype=np.int64)
    for term in terms:
        v[: len(term)] += term
    # Three passes leave each limb within a unit or so of half its base, which is short enough.
    for _ in range(3):
        carry = (v[:-1] + (1 << (BITS - 1))) >> BITS
        v[:-1] -= carry << BITS
        v[1:] += carry
    return v[: np.flatnonzero(v.any(axis=1)).max(initial=0) + 1]


def joined(*vectors: Array) -> Array:
    depth = max(map(len, vectors))
    return np.hstack(
        [np.vstack([v, np.zeros((depth - len(v), v.shape[1]), np.int64)]) for v in vectors]
    )


def _limbs(
    parts: Sequence[Array], depth: int, most: int = 10**6
) -> Iterator[tuple[int, Array, Array]]:
    """The row of each limb, with the places and the limbs, from the top down."""
    if largest := abs(parts[0]).max(initial=0):
        top = -(-int(np.frexp(largest)[1] + 1) // BITS)
        scaled = [np.ldexp(part, -BITS * top) for part in parts]
        for k, (at, limbs) in enumerate(cut(scaled, BITS, min(most, top + depth)), 1):
            yield top + depth - k, at, limbs


def _fixed(parts: Sequence[Array], depth: int, most: int = 10**6) -> Array:
    found = list(_limbs(parts, depth, most))
    v = np.zeros((found[0][0] + 1 if found else 1, parts[0].size), dtype=np.int64)
    for row, at, limbs in found:
        v[row, at] = limbs
    return v


def _parts(values: Array, depth: int) -> list[Array]:
    return _quotients(values.tolist(), fmpz(1), depth) if values.dtype == object else [values]


def _quotients(scaled: Sequence[Exact | None], denominator: fmpz, depth: int) -> list[Array]:
    bits = BITS * depth
    whole = objects(
        int((v.numerator << bits) // (v.denominator * denominator)) if v else 0 for v in scaled
    )
    return [np.ldexp(part, -bits) for part in float_parts(whole)]


def _padded(groups: Sequence[list[Array]]) -> list[Array]:
    """The parts of several arrays, as those of one."""
    return [
        np.concatenate(
            [parts[k] if k < len(parts) else np.zeros(parts[0].size) for parts in groups]
        )
        for k in range(max(map(len, groups)))
    ]


def _bounds(exact: list[BoundValue], given: Array, depth: int) -> Array:
    """An infinite bound counts as zero."""
    if given.dtype == object:
        return _fixed(_quotients(exact, fmpz(1), depth), depth)
    return _fixed([np.where(np.isinf(given), 0.0, given)], depth)
