"""The functions of `scipy.linalg` whose arguments or results differ from NumPy's."""

from typing import Any

import numpy as np

from . import linalg
from .linalg import Array, matrix, triangle
from .stand_ins import zeros


def solve(
    a: Any, b: Any, lower: bool = False, *, assume_a: str | None = None, transposed: bool = False
) -> Array:
    """As in SciPy, an assumption means that part of the matrix is not read."""
    a = matrix(np.atleast_2d(a), square=True)
    if assume_a in ("pos", "positive definite"):
        return cho_solve(cho_factor(a, lower), b)
    if assume_a in ("sym", "symmetric", "her", "hermitian"):
        a = triangle(a, lower) + triangle(a, lower, diagonal=False).T
    elif assume_a in ("lower triangular", "upper triangular"):
        a = triangle(a, assume_a.startswith("lower"))
    return linalg.solve(a.T if transposed else a, b)


def solve_triangular(
    a: Any, b: Any, trans: Any = 0, lower: bool = False, unit_diagonal: bool = False
) -> Array:
    a, transposed = matrix(a, square=True), trans not in (0, "N")
    return linalg.substitute(a.T if transposed else a, b, bool(lower) != transposed, unit_diagonal)


def cholesky(a: Any, lower: bool = False) -> Array:
    return linalg.cholesky(a, upper=not lower)


def cho_factor(a: Any, lower: bool = False) -> tuple[Array, bool]:
    return cholesky(a, lower), lower


def cho_solve(c_and_lower: tuple[Any, bool], b: Any) -> Array:
    L = matrix(c_and_lower[0]) if c_and_lower[1] else matrix(c_and_lower[0]).T
    return linalg.substitute(L.T, linalg.substitute(L, b, lower=True), lower=False)


def lu(a: Any, permute_l: bool = False, *, p_indices: bool = False) -> tuple[Any, ...]:
    both, swaps = linalg.lu_factor(a)
    m, k = len(both), len(swaps)
    L = triangle(both, lower=True, diagonal=False)[:, :k] + np.eye(m, k, dtype=int)
    U, order = triangle(both, lower=False)[:k], np.argsort(linalg.row_order(swaps, m))
    if permute_l:
        return L[order], U
    return order if p_indices else linalg.identity(m)[order], L, U


def qr(a: Any, *, mode: str = "full", pivoting: bool = False) -> tuple[Any, ...]:
    order = linalg.pivoted_columns(a) if pivoting else slice(None)
    modes = {"full": "complete", "r": "complete", "economic": "reduced"}
    Q, R = linalg.qr(matrix(a)[:, order], modes.get(mode, mode))
    return (*((R,) if mode == "r" else (Q, R)), *((order,) if pivoting else ()))


def lstsq(a: Any, b: Any, cond: Any = None) -> tuple[Any, ...]:
    x, squares, rank, sizes = linalg.lstsq(a, b, cond)
    return x, squares[0] if np.ndim(b) == 1 and len(squares) else squares, rank, sizes


def pinv(a: Any, *, rtol: Any = None) -> Array:
    return linalg.pinv(a, rtol)


def block_diag(*blocks: Any) -> Array:
    parts = [np.atleast_2d(block) for block in blocks]
    whole, row, column = zeros(*np.sum([part.shape for part in parts], axis=0)), 0, 0
    for part in parts:
        whole[row : row + len(part), column : column + part.shape[1]] = part
        row, column = row + len(part), column + part.shape[1]
    return whole
