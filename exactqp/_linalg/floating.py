"""Float factorisations. They give a guess, which exact arithmetic then confirms or drops.

SciPy's factorisations take longer to load than a small LP takes to solve, so they load on use.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from .._core.entries import Array
from .structure import is_dense

Solver = Callable[[Array], Array]

# Up to this size, a sparse factor costs more to set up than a dense one to compute.
_SMALL = 100
# Up to this size, an inverse takes a few milliseconds.
_INVERTED = 250
# An irreducible block up to this size needs no ordering of its own.
_LARGEST_BLOCK = 400
# A row is long if its square has so many times the nonzeros of the whole matrix.
_LONG_ROW = 100
# A sparse factor that takes this many operations is dear.
_DEAR_OPERATIONS = 5e10


class Singular(ArithmeticError):
    """Binary64 cannot solve with this matrix."""


def suits_blas(K: Any) -> bool:
    return K.shape[0] <= _SMALL or is_dense(K.nnz, *K.shape)


def factorised(K: Any, *, many_uses: bool = False, pivot_threshold: float = 1.0) -> Solver:
    """For a square SciPy matrix whose entries are about 1 at most."""
    if not K.shape[0]:
        return lambda rhs: rhs
    if many_uses and K.shape[0] <= _INVERTED:
        try:
            return np.linalg.inv(K.toarray()).dot
        except np.linalg.LinAlgError as error:
            raise Singular from error
    from scipy.linalg import lapack
    from scipy.sparse.linalg import splu

    if suits_blas(K):
        lu, order, singular = lapack.dgetrf(K.toarray(order="F"), overwrite_a=True)
        if singular:
            raise Singular
        if many_uses:
            inverse = lapack.dgetri(lu, order, lwork=64 * len(lu), overwrite_lu=True)[0]
            return inverse.dot  # type: ignore[no-any-return]
        return lambda rhs: lapack.dgetrs(lu, order, rhs)[0]
    try:
        if not K.diagonal().all() and (solve := _by_blocks(K.tocsr())) is not None:
            return solve
        # The usual ordering is for KᵀK, which one long row fills.
        long_row = pivot_threshold < 1 and K.getnnz(axis=1).max() ** 2 > _LONG_ROW * K.nnz
        order = "MMD_AT_PLUS_A" if long_row else "COLAMD"
        return splu(K.tocsc(), order, pivot_threshold).solve  # type: ignore[no-any-return]
    except RuntimeError as error:
        raise Singular from error


def fills_in(K: Any) -> bool:
    """Whether the factor of a sparse symmetric matrix, judged by its envelope, is dear."""
    from scipy.sparse import csgraph

    size = K.shape[0]
    K = K + sparse.identity(size, format="csr")
    # Orderings put the few dense rows last, where they cause no fill.
    kept = np.diff(K.indptr) ** 2 < size
    K = K[kept][:, kept]
    # Indices with one neighbour or none cause no fill, and would slow the ordering to a crawl.
    kept = np.diff(K.indptr) > 2
    if not kept.any():
        return False
    K = K[kept][:, kept]
    order = csgraph.reverse_cuthill_mckee(K, symmetric_mode=True)
    entries, widths = K[order][:, order].tocoo(), np.zeros(size)
    np.maximum.at(widths, entries.row, entries.row - entries.col)
    return bool(widths @ widths > _DEAR_OPERATIONS)


def symmetric_factor(K: Any) -> Solver:
    """For a quasi-definite matrix. It never pivots, which costs accuracy and saves much fill."""
    from scipy.sparse.linalg import splu

    try:
        return splu(K.tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True}).solve  # type: ignore[no-any-return]
    except RuntimeError as error:
        raise Singular from error


def _by_blocks(K: Any) -> Solver | None:
    """A basis is mostly triangular, once it is put in order, and then its factor has no fill."""
    from scipy.sparse import csgraph
    from scipy.sparse.linalg import splu

    partner = _matching(K)
    if partner.min() < 0:
        raise Singular  # by its pattern alone, which SuperLU cannot bear
    matched = K[:, partner]
    blocks = csgraph.connected_components(matched, connection="strong")[1]
    if np.bincount(blocks).max() > _LARGEST_BLOCK:
        return None
    order = np.argsort(-blocks, kind="stable")
    factor = splu(matched[order][:, order].tocsc(), permc_spec="NATURAL", relax=1, panel_size=1)
    place = np.argsort(partner[order])
    return lambda rhs: factor.solve(rhs[order])[place]


def _matching(K: Any) -> Array:
    """A column of its own for each row, or −1, as a maximum flow.

    SciPy's routine for matchings takes many minutes on the KKT matrix of a fine mesh.
    """
    from scipy.sparse import csgraph

    n = K.shape[0]
    source, sink = 2 * n, 2 * n + 1
    heads = np.concatenate([K.indices + n, np.full(n, sink), np.arange(n)])
    starts = np.concatenate([K.indptr, K.nnz + np.arange(1, n + 1), [heads.size] * 2])
    ones = np.ones(heads.size, dtype=np.int32)
    network = sparse.csr_matrix((ones, heads, starts), (sink + 1, sink + 1))
    flow = csgraph.maximum_flow(network, source, sink).flow
    used = np.flatnonzero(flow.data[: flow.indptr[n]] > 0)
    partner = np.full(n, -1)
    partner[flow.indptr.searchsorted(used, "right") - 1] = flow.indices[used] - n
    return partner


def accuracy(K: Any, solve: Solver) -> float:
    """The bits that one solve gains, as seen on two vectors whose answers are known."""
    known = np.random.default_rng(0).uniform(-1, 1, (2, K.shape[0]))
    with np.errstate(all="ignore"):
        error = max(abs(solve(K @ u) - u).max(initial=2.0**-53) for u in known)
    return float(-np.log2(error)) if error < 1 else 0.0


def equilibration(K: Any) -> Array:
    """Ruiz's scaling of a symmetric CSR matrix."""
    sizes, scale = abs(K.data), np.ones(K.shape[0])
    used = np.diff(K.indptr) > 0
    for _ in range(5 if sizes.size else 0):
        largest = np.maximum.reduceat(sizes * scale[K.indices], K.indptr[:-1][used]) * scale[used]
        scale[used] /= np.sqrt(np.where(largest > 0, largest, 1))
    return scale


def scaled(K: Any, scale: Array) -> Any:
    """diag(scale) K diag(scale), for a CSR matrix."""
    values = K.data * scale[K.indices] * scale.repeat(np.diff(K.indptr))
    return sparse.csr_matrix((values, K.indices, K.indptr), K.shape)
