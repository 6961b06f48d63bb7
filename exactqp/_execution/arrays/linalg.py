"""Linear algebra on exact arrays, under the signatures of NumPy and SciPy.

Elimination is exact, and so are Cholesky and QR factors, whose entries have the form q√r. Singular
values and eigenvalues are computed in high precision.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat
from numpy.linalg import LinAlgError

from ..context import note_approximation, refuse
from ..numbers import values
from ..numbers.values import PRECISE
from .stand_ins import Real, of_values, plain, real, reals, rounded, values_of, zeros

Array = Any
# Up to this many bits in all, FLINT solves a rational system within a fraction of a second.
_QUICK_BITS = 2**19


class QRResult(NamedTuple):
    Q: Array
    R: Array


class EighResult(NamedTuple):
    eigenvalues: Array
    eigenvectors: Array


class SVDResult(NamedTuple):
    U: Array
    S: Array
    Vh: Array


class SingularValue(Real):
    """One that `lstsq` returns. It is computed only if it is used, which is rare."""

    __slots__ = ("all_of_them", "matrix", "rank")

    def __init__(self, matrix: Array, rank: int, all_of_them: Callable[[], Array]) -> None:
        self.matrix, self.rank, self.all_of_them, self.of_numpy = matrix, rank, all_of_them, True

    @property
    def value(self) -> Any:
        note_approximation()
        return self.all_of_them()[self.rank].value


def matrix(a: Any, square: bool = False) -> Array:
    """Return a copy, which may be overwritten."""
    if (a := reals(a)).ndim > 2:
        refuse("stacks of matrices are not supported")
    if a.ndim < 2 or (square and len(a) != a.shape[1]):
        raise LinAlgError(f"the array must be a {'square ' * square}matrix, not of shape {a.shape}")
    return a.copy()


def identity(n: int) -> Array:
    return reals(np.eye(n, dtype=int))


def part(a: Array, mask: Any) -> Array:
    """Return the matrix with zeros where the mask is False."""
    return reals(np.where(mask, plain(a), 0))


def triangle(a: Array, lower: bool, diagonal: bool = True) -> Array:
    m, n = a.shape if lower else a.shape[::-1]
    below = np.tri(m, n, diagonal - 1, dtype=bool)
    return part(a, below if lower else below.T)


def lu_factor(a: Any) -> tuple[Array, Any]:
    """Return L and U in one matrix, and the row that each step swapped in, as LAPACK does."""
    a, swaps = matrix(a), []
    for k in range(min(a.shape)):
        swaps.append(row := k + int(plain(abs(a[k:, k])).argmax()))
        a[[k, row]] = a[[row, k]]
        if a[k, k] != 0:
            a[k + 1 :, k] /= a[k, k]
            a[k + 1 :, k + 1 :] -= a[k + 1 :, k, None] * a[k, k + 1 :]
    return a, np.array(swaps, dtype=np.int32)


def row_order(swaps: Any, rows: int) -> Any:
    order = np.arange(rows)
    for k, row in enumerate(swaps):
        order[[k, row]] = order[[row, k]]
    return order


def substitute(a: Array, b: Any, lower: bool, unit_diagonal: bool = False) -> Array:
    """Solve a triangular system. The other triangle is not read."""
    x = _right_side(a, b).copy()
    for k in range(len(a)) if lower else reversed(range(len(a))):
        known = slice(k) if lower else slice(k + 1, None)
        if a[k, k] == 0 and not unit_diagonal:
            raise LinAlgError(f"singular matrix: resolution failed at diagonal {k}")
        x[k] = (x[k] - a[k, known] @ x[known]) / (1 if unit_diagonal else a[k, k])
    return x


def lu_solve(factors: tuple[Any, Any], b: Any, trans: int = 0) -> Array:
    lu = matrix(factors[0], square=True)
    order, b = row_order(factors[1], len(lu)), _right_side(lu, b)
    if trans:
        x = substitute(lu.T, substitute(lu.T, b, True), False, unit_diagonal=True)
        return x[np.argsort(order)]
    return substitute(lu, substitute(lu, b[order], True, unit_diagonal=True), False)


def solve(a: Any, b: Any) -> Array:
    a = matrix(a, square=True)
    b = _right_side(a, b)
    left, right = (values_of(each).ravel().tolist() for each in (a, b))
    try:
        rational = right and {*map(type, left + right)} == {fmpq}
        if rational and sum(entry.height_bits() for entry in left + right) < _QUICK_BITS:
            x = fmpq_mat(len(a), len(a), left).solve(fmpq_mat(len(a), b.size // len(a), right))
            return of_values(np.array(x.entries(), dtype=object).reshape(b.shape))
        return lu_solve(lu_factor(a), b)
    except (ZeroDivisionError, LinAlgError):
        raise LinAlgError("Singular matrix") from None


def inv(a: Any) -> Array:
    return solve(a, identity(len(a)))


def det(a: Any) -> Real:
    lu, swaps = lu_factor(matrix(a, square=True))
    sign = (-1) ** np.count_nonzero(swaps != np.arange(len(swaps)))
    return real(sign * np.multiply.reduce(lu.diagonal()))


def cholesky(a: Any, *, upper: bool = False) -> Array:
    """Only the triangle that is asked for is read."""
    a = matrix(a, square=True).T if upper else matrix(a, square=True)
    for k in range(len(a)):
        if not a[k, k] > 0:
            raise LinAlgError("Matrix is not positive definite")
        a[k + 1 :, k + 1 :] -= (a[k + 1 :, k] / a[k, k])[:, None] * a[k + 1 :, k]
    lower = triangle(a, lower=True) / np.sqrt(a.diagonal())
    return lower.T if upper else lower


def qr(a: Any, mode: str = "reduced") -> Any:
    """The signs are free, and are chosen as LAPACK would choose them."""
    if mode not in ("reduced", "complete", "r"):
        refuse(f"the mode {mode!r} of qr is not supported")
    a = matrix(a)
    m, n = a.shape
    Q = _orthonormal(a, m if mode == "complete" else min(m, n))
    Q = Q * np.where(np.linalg.qr(np.nan_to_num(rounded(Q))).R.diagonal() < 0, -1, 1)
    R = triangle(Q.T @ a, lower=False)
    return R if mode == "r" else QRResult(Q, R)


def pivoted_columns(a: Any) -> Any:
    """Return the order in which QR with column pivoting takes the columns."""
    a = matrix(a)
    order = np.arange(a.shape[1], dtype=np.int32)
    for k in range(min(a.shape)):
        best = k + int(plain(np.add.reduce(a[:, k:] ** 2)).argmax())
        a[:, [k, best]], order[[k, best]] = a[:, [best, k]], order[[best, k]]
        if length := a[:, k] @ a[:, k]:
            a[:, k + 1 :] -= a[:, k, None] * (a[:, k] @ a[:, k + 1 :] / length)
    return order


def null_space(A: Any, rcond: Any = None) -> Array:
    A = matrix(A)
    if (kept := _truncated_svd(A, rcond)) is not None:
        A = kept.Vh
    rows = _row_basis(A)[0]
    return _orthonormal(rows.T, A.shape[1])[:, len(rows) :]


def matrix_rank(A: Any, tol: Any = None, hermitian: bool = False, *, rtol: Any = None) -> int:
    """Without a tolerance it is the exact rank."""
    A = matrix(np.atleast_2d(plain(reals(A))))
    kept = _truncated_svd(A, rtol if tol is None else tol, relative=tol is None)
    return len(_row_basis(A)[0] if kept is None else kept.S)


def pinv(a: Any, rcond: Any = None, hermitian: bool = False, *, rtol: Any = None) -> Array:
    a = matrix(a)
    return _least_squares(a, identity(len(a)), rtol if rcond is None else rcond)[0]


def lstsq(a: Any, b: Any, rcond: Any = None) -> tuple[Array, Array, int, Array]:
    a = matrix(a)
    x, rank = _least_squares(a, b := _right_side(a, b), rcond)
    squares = (
        np.add.reduce((b - a @ x) ** 2).reshape(-1) if rank == a.shape[1] < len(a) else zeros(0)
    )
    singular_values, later = cache(lambda: svd(a, compute_uv=False)), zeros(min(a.shape))
    for k in range(len(later)):
        plain(later)[k] = SingularValue(a, k, singular_values)
    return x, reals(plain(squares)), rank, later


def norm(x: Any, ord: Any = None, axis: Any = None, keepdims: Any = False) -> Any:
    x = abs(given := reals(x))
    if ord in (None, "fro", "f"):
        return np.sqrt(np.add.reduce(x**2, axis, keepdims=keepdims))
    if x.ndim == 2 and (axis is None or np.size(axis) == 2):
        if keepdims or axis not in (None, (0, 1)):
            refuse("a matrix norm is supported without axis and keepdims")
        if ord in (2, -2, "nuc"):
            sizes = svd(given, compute_uv=False)
        else:
            sizes = np.add.reduce(x, {1: 0, math.inf: 1}[abs(ord)])
        return (np.add if ord == "nuc" else np.maximum if ord > 0 else np.minimum).reduce(sizes)
    if ord == math.inf:
        return np.maximum.reduce(x, axis, keepdims=keepdims, initial=0)
    if ord == -math.inf:
        return np.minimum.reduce(x, axis, keepdims=keepdims)
    if ord == 0:
        return np.add.reduce(reals(x != 0), axis, keepdims=keepdims)
    return np.add.reduce(x**ord, axis, keepdims=keepdims) ** (1 / real(ord))


def cond(x: Any, p: Any = None) -> Any:
    if matrix_rank(x) < min(np.shape(x)):
        return real(np.float64(math.inf))
    return norm(x, 2) / norm(x, -2) if p in (None, 2) else norm(x, p) * norm(inv(x), p)


def svd(
    a: Any, full_matrices: bool = True, compute_uv: bool = True, hermitian: bool = False
) -> Any:
    a = matrix(a)
    if not a.size:
        parts = np.linalg.svd(np.zeros(a.shape), full_matrices)
        return SVDResult(*map(reals, parts)) if compute_uv else zeros(0)
    found = PRECISE.svd_r(_precise_matrix(a), full_matrices and compute_uv, compute_uv)
    sizes = _of_precise_matrix(found[1] if compute_uv else found)[: min(a.shape), 0]
    sizes[matrix_rank(a) :] = 0
    if not compute_uv:
        return sizes
    return SVDResult(_of_precise_matrix(found[0]), sizes, _of_precise_matrix(found[2]))


def eigh(a: Any, UPLO: str = "L") -> EighResult:
    a = matrix(a, square=True) if UPLO == "L" else matrix(a, square=True).T
    a = triangle(a, lower=True) + triangle(a, lower=True, diagonal=False).T
    eigenvalues, vectors = map(_of_precise_matrix, PRECISE.eigsy(_precise_matrix(a)))
    eigenvalues = eigenvalues[:, 0]
    eigenvalues[plain(abs(eigenvalues)).argsort()[: len(a) - matrix_rank(a)]] = 0
    return EighResult(eigenvalues, vectors)


def _right_side(a: Array, b: Any) -> Array:
    if (b := reals(b)).ndim not in (1, 2) or len(b) != len(a):
        raise ValueError(f"the shapes {a.shape} and {b.shape} are incompatible")
    return b


def _row_basis(a: Array) -> tuple[Array, list[int]]:
    """Return the nonzero rows of an echelon form, and the columns of their pivots."""
    a, pivots = a.copy(), list[int]()
    for column in range(a.shape[1]):
        k = len(pivots)
        if len(candidates := np.flatnonzero(a[k:, column] != 0)):
            a[[k, k + candidates[0]]] = a[[k + candidates[0], k]]
            a[k + 1 :] -= (a[k + 1 :, column] / a[k, column])[:, None] * a[k]
            pivots.append(column)
    return a[: len(pivots)], pivots


def _least_squares(a: Array, b: Array, rcond: Any) -> tuple[Array, int]:
    """Return the solution of least norm, and the rank."""
    if (kept := _truncated_svd(a, rcond)) is not None:
        return (kept.Vh.T / kept.S) @ (kept.U.T @ b), len(kept.S)
    rows, pivots = _row_basis(a)
    # x lies in the row space of a, and its residual is orthogonal to the column space.
    span, columns = identity(len(rows)) if len(rows) == a.shape[1] else rows.T, a[:, pivots]
    return span @ solve(columns.T @ a @ span, columns.T @ b), len(rows)


def _truncated_svd(a: Array, cutoff: Any, relative: bool = True) -> SVDResult | None:
    """Return the SVD without the singular values that a cutoff discards; None if it keeps all.

    Each nonzero singular value is at least 1/‖a⁺‖, and none exceeds ‖a‖, in the Frobenius norm.
    That usually settles the matter exactly.
    """
    if cutoff is None or cutoff <= 0 or not a.size:
        return None
    inverse, rank = _least_squares(a, identity(len(a)), None)
    if cutoff * norm(inverse) * (norm(a) if relative else 1) < 1:
        return None
    U, sizes, Vh = svd(a, full_matrices=False)
    kept = int(np.count_nonzero(sizes > cutoff * (sizes[0] if relative else 1)))
    return None if kept == rank else SVDResult(U[:, :kept], sizes[:kept], Vh[:kept])


def _orthonormal(a: Array, count: int) -> Array:
    """Gram–Schmidt. A unit vector takes the place of a column that is dependent or missing."""
    basis, squares, spare = zeros(len(a), count), zeros(count), iter(identity(len(a)))
    for k in range(count):
        column = a[:, k] if k < a.shape[1] else next(spare)
        while not squares[k]:
            basis[:, k] = column - basis[:, :k] @ (column @ basis[:, :k] / squares[:k])
            squares[k] = basis[:, k] @ basis[:, k]
            column = column if squares[k] else next(spare)
    return basis / np.sqrt(squares)


def _precise_matrix(a: Array) -> Any:
    if not np.isfinite(a).all():
        raise LinAlgError("the array must not contain infs or NaNs")
    return PRECISE.matrix([list(map(values.precise, row)) for row in values_of(a)])


def _of_precise_matrix(found: Any) -> Array:
    return of_values(
        np.array([list(map(values.of_precise, row)) for row in found.tolist()], object)
    )
