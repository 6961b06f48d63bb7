"""The layout of matrices: the KKT matrix, density, and connected components."""

import numpy as np

from .._records.entries import Array, Entries, join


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


def components(graph: Entries) -> list[Array]:
    """The connected components of the graph that has an edge for each entry."""
    from scipy.sparse import coo_matrix, csgraph

    edges = coo_matrix((np.ones(graph.rows.size), (graph.rows, graph.columns)), graph.shape)
    labels = csgraph.connected_components(edges, directed=False)[1]
    return np.split(labels.argsort(kind="stable"), np.bincount(labels).cumsum()[:-1])


def exponents(values: Array) -> Array:
    """For each nonzero value, an integer within 1 of log₂|value|. Doubling the value adds 1."""
    if values.dtype != object:
        return np.asarray(np.frexp(values)[1].astype(np.int64) - 1)
    lengths = [v.numerator.bit_length() - v.denominator.bit_length() for v in values.tolist()]
    return np.array(lengths, dtype=np.int64)
