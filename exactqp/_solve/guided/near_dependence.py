"""Find the combinations of rows that cancel to within rounding."""

import numpy as np

from ..._core.data import to_scipy
from ..._core.entries import Array
from ..._linalg import independent_rows
from ..._model.problem import Problem, exact_view, float_view
from .settings import SETTINGS


def of_equalities(problem: Problem) -> tuple[list[int], Array]:
    """Return the equalities, and their combinations that cancel; none, if they cancel exactly."""
    exact = exact_view(problem)
    equalities = [i for i, lo in enumerate(exact.lo) if lo is not None and lo == exact.up[i]]
    if len(equalities) > 1 and len(equalities) * problem.n <= SETTINGS.cheap_qr_entries:
        A = to_scipy(float_view(problem).C)[equalities].toarray()
        found = null_combinations(A, SETTINGS.rounding_noise)
        rows = [exact.C.rows[i] for i in equalities]
        if len(found) and len(independent_rows(rows)) > len(rows) - len(found):
            return equalities, found
    return equalities, np.zeros((0, len(equalities)))


def null_combinations(A: Array, tolerance: float) -> Array:
    """Independent combinations of the rows, one in each row, that are within tolerance of zero."""
    from scipy.linalg import qr, solve_triangular

    columns = abs(A).max(axis=0, initial=0)
    A = A / np.where(columns, columns, 1)
    norms = np.linalg.norm(A, axis=1)
    norms[norms == 0] = 1
    R, order = qr((A / norms[:, None]).T, mode="r", pivoting=True)
    rank = int(np.count_nonzero(abs(R.diagonal()) > tolerance))
    combinations = np.zeros((len(A) - rank, len(A)))
    if rank:
        combinations[:, order[:rank]] = -solve_triangular(R[:rank, :rank], R[:rank, rank:]).T
    combinations[:, order[rank:]] = np.eye(len(A) - rank)
    return np.asarray(combinations / norms)
