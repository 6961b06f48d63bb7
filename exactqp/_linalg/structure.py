"""The layout of matrices: the KKT matrix, density, and connected components."""

from itertools import pairwise

import numpy as np

from .._core.entries import Array, Entries, infinite, join

_INHERITING_ROUNDS = 8


def kkt(P: Entries, C: Entries) -> Entries:
    """The matrix [[P, Cᵀ], [C, 0]]."""
    n, size = P.shape[0], P.shape[0] + C.shape[0]
    return Entries(
        (size, size),
        np.concatenate([P.rows, C.columns, C.rows + n]),
        np.concatenate([P.columns, C.rows + n, C.columns]),
        join([P.values, C.values, C.values]),
    ).by_rows()


def is_dense(nonzeros: int, height: int, width: int) -> bool:
    """Whether a dense routine on the whole matrix beats a sparse one on its nonzeros."""
    return bool(8 * nonzeros > height * width)


def components(starts: Array, ends: Array, count: int) -> Array:
    """For each of `count` nodes, the label of its connected component under these edges."""
    from scipy.sparse import csgraph, csr_matrix

    edges = csr_matrix((np.ones(starts.size), (starts, ends)), (count, count))
    return np.asarray(csgraph.connected_components(edges, directed=False)[1])


def grouped(labels: Array) -> list[list[int]]:
    """The indices that have each label, for labels 0, 1, 2 and so on."""
    order, ends = labels.argsort(kind="stable").tolist(), np.bincount(labels).cumsum().tolist()
    return [order[start:end] for start, end in pairwise([0, *ends])]


def exponents(values: Array) -> Array:
    """For each nonzero value, an integer within 1 of log₂|value|. Doubling the value adds 1."""
    if values.dtype != object:
        return np.asarray(np.frexp(values)[1].astype(np.int64) - 1)
    lengths = [v.numerator.bit_length() - v.denominator.bit_length() for v in values.tolist()]
    return np.array(lengths, dtype=np.int64)


def logarithms(values: Array) -> Array:
    """The binary exponent of each value; −∞ for one that is zero or infinite."""
    sized = values.astype(bool) & ~infinite(values)
    found = np.full(values.size, -np.inf)
    found[sized] = exponents(values[sized])
    return found


def maxima(owners: Array, values: Array, count: int) -> Array:
    """For each owner, the largest of its values; −∞ if it has none."""
    found = np.full(count, -np.inf)
    np.maximum.at(found, owners, values)
    return found


def multiplier_exponents(C: Entries, gradient: Array) -> Array:
    """For each row, log₂ of the multiplier that could balance any of its variables' gradients.

    `gradient` holds logarithms too. A variable without a gradient inherits one from its other rows.
    −∞ means that none is near. It is an estimate, on which no proof may rest.
    """
    (m, n), sizes = C.shape, exponents(C.values)
    rows = np.full(m, -np.inf)
    for _ in range(_INHERITING_ROUNDS):
        rows = np.where(np.isinf(rows), maxima(C.rows, gradient[C.columns] - sizes, m), rows)
        if np.isfinite(rows[C.rows]).all():
            break
        inherited = maxima(C.columns, rows[C.rows] + sizes, n)
        gradient = np.where(np.isinf(gradient), inherited, gradient)
    return rows
