"""Float proposals for convexity.py. Nothing here is trusted, or needs auditing."""

from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq
from scipy import sparse
from scipy.sparse.linalg import ArpackError, eigsh, splu

from .._core.arrays import Array, floats, objects
from .._core.matrix import Row
from .._core.numbers import finite

Block = dict[int, Row]

_GRID_BITS = 31


def cholesky(block: Block) -> tuple[list[int], list[fmpq], Any] | None:
    """An order, scales S and an integer L with LLᵀ a little below SPS."""
    P, exponents = _equilibrated(block)
    if P is None:
        return None
    # Rounding L to the grid moves a row of LLᵀ by about the grid times the fill of that row.
    for shift in (2.0**-16, 2.0**-22, 2.0**-27):
        factor = _factor(P, -shift)
        if factor is not None and (pivots := factor.U.diagonal()).min() > 0:
            L = (factor.L @ sparse.diags(np.sqrt(pivots))).tocsr()
            L.data = np.rint(np.ldexp(L.data, _GRID_BITS)).astype(np.int64)
            order, names = np.argsort(factor.perm_c).tolist(), list(block)
            scales = [fmpq(2) ** int(_GRID_BITS + exponents[k]) for k in order]
            return [names[k] for k in order], scales, L
    return None


def null_vectors(block: Block) -> dict[int, Row]:
    """Guesses at a basis of the null space, with short rational entries."""
    P, exponents = _equilibrated(block)
    factor = None if P is None else _factor(P, 2.0**-44)
    if factor is None:
        return {}
    names = list(block)
    tiny = factor.U.diagonal()[factor.perm_c] < 2.0**-24
    dependent, kept = np.flatnonzero(tiny), np.flatnonzero(~tiny)
    if not dependent.size or (factor := _factor(P[kept][:, kept], 0.0)) is None:
        return {}
    coupling = P[kept][:, dependent].tocsc()
    vectors = {}
    for k, t in enumerate(dependent.tolist()):
        v = -factor.solve(coupling[:, [k]].toarray().ravel())
        if not np.isfinite(v).all():
            return {}
        vectors[names[t]] = {names[t]: fmpq(1)} | {
            names[j]: finite(Fraction(entry).limit_denominator(2**16))
            for j, entry in zip(
                kept[abs(v) > 1e-7],
                np.ldexp(v, exponents[kept] - exponents[t])[abs(v) > 1e-7],
                strict=True,
            )
            if np.isfinite(entry)
        }
    return vectors


def lowest_direction(block: Block) -> Row:
    """Roughly the eigenvector of the lowest eigenvalue."""
    P, exponents = _equilibrated(block)
    if P is None:
        return {}
    try:
        if 4 * P.nnz > len(block) ** 2 or len(block) <= 500:
            v = np.linalg.eigh(P.toarray())[1][:, 0]
        else:
            start = np.random.default_rng(0).standard_normal(len(block))
            v = eigsh(P, k=1, which="SA", v0=start, tol=1e-6, maxiter=200)[1][:, 0]
    except (ArpackError, np.linalg.LinAlgError):
        return {}
    grid = np.rint(np.ldexp(v, 40)).astype(np.int64).tolist()
    return {i: g * fmpq(2) ** int(e - 40) for i, g, e in zip(block, grid, exponents, strict=True)}


def _equilibrated(block: Block) -> tuple[Any, Array]:
    """The block in floats, scaled by powers of two to a diagonal in [⅛, ½); None on overflow."""
    place = {i: k for k, i in enumerate(block)}
    rows = np.repeat(np.arange(len(block)), [len(row) for row in block.values()])
    columns = np.array([place[j] for row in block.values() for j in row])
    values = floats(objects(value for row in block.values() for value in row.values()))
    exponents = -((np.frexp(values[rows == columns])[1] + 2) // 2)
    with np.errstate(over="ignore"):
        values = np.ldexp(values, exponents[rows] + exponents[columns])
    if not np.isfinite(values).all():
        return None, exponents
    return sparse.csc_matrix((values, (rows, columns))), exponents


def _factor(P: Any, shift: float) -> Any:
    """LDLᵀ of P + shift × I, as an LU without row exchanges."""
    shifted = (P + shift * sparse.identity(P.shape[0])).tocsc()
    try:
        factor = splu(
            shifted, "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True}
        )
    except RuntimeError:
        return None
    return factor if (factor.perm_r == factor.perm_c).all() else None
