"""A float Cholesky factor as the witness, or a float eigenvector as the refutation.

The first is Rump's idea (2006): factor P less a margin, round the factor, and the margin outweighs
all that is left over.
"""

import math

import numpy as np
from flint import fmpq, fmpq_mat, fmpz_mat, nmod_mat

from ..._core.data import to_scipy
from ..._core.entries import Array, floats, objects
from ..._core.matrix import Matrix, Row
from ..._core.witness import Squares, Witness
from ..._linalg.modular import PRIME
from ..._runtime.clock import checkpoint

# The bits kept of the factor, and the margin that each index then needs. Fewer multiply faster.
_LEVELS = ((24, 2.0**-24), (40, 2.0**-40))
_FINEST_BITS, _EPSILON = 56, 2.0**-52
# Rounding hides the sign of the least eigenvalues, so this many are looked at exactly.
_SUSPECTS = 12
_VECTOR_BITS = 50
# A smaller block is factored exactly in less time than SciPy takes to load.
_WORTH_A_HINT = 300
# A float solve gains at least this many bits on a matrix that a coarse factor can prove definite.
_REGULAR_BITS = 20


def search(P: Matrix) -> Witness | Row | None:
    """None if floats cannot tell."""
    scaled = unit_diagonal(P)
    if scaled is None:
        return None
    S, exponents = scaled
    if (witness := _factored(S, exponents, list(range(len(S))))) is not None:
        return witness
    if P.entries.values.dtype != object and (witness := _without_repeats(S, exponents)):
        return witness
    if P.dense is None:
        return None
    checkpoint()
    return _downward(P.dense, S, exponents) or _singular(P.dense, S, exponents)


def safe_margin(n: int) -> float:
    """For each index, what outweighs the factor's rounding errors, which grow as √n."""
    return _EPSILON * max(1.0, math.sqrt(n) / 8)


def seems_singular(P: Matrix) -> bool:
    """Whether a sparse P with a positive diagonal is singular, or nearly, as floats see it."""
    if P.width < _WORTH_A_HINT or P.is_dense:
        return False
    from ..._linalg.floating import Singular, accuracy, scaled, symmetric_factor

    with np.errstate(all="ignore"):
        S = to_scipy(P.entries.with_values(floats(P.entries.values)))
        S = scaled(S, S.diagonal() ** -0.5)
    try:
        return bool(np.isfinite(S.data).all()) and accuracy(S, symmetric_factor(S)) < _REGULAR_BITS
    except Singular:
        return True


def unit_diagonal(P: Matrix) -> tuple[Array, Array] | None:
    """S and e with P ≈ 2^e S 2^e, and a diagonal of S between 1/4 and 1."""
    S = P.entries.with_values(floats(P.entries.values)).dense()
    if not S.diagonal().min() > 1e-290:
        return None
    exponents = (np.frexp(S.diagonal())[1] + 1) >> 1
    with np.errstate(all="ignore"):
        S = np.ldexp(S, -exponents[:, None] - exponents)
    return (S, exponents) if np.isfinite(S).all() else None


def _factored(S: Array, exponents: Array, at: list[int]) -> Witness | None:
    n = len(S)
    fine = [(_FINEST_BITS, margin) for margin in dict.fromkeys((safe_margin(n), _EPSILON))]
    for bits, margin in (*_LEVELS, *fine):
        try:
            L = np.linalg.cholesky(S - np.eye(n) * (margin * (n + 4)))
        except np.linalg.LinAlgError:
            continue
        least, most = int(exponents.min()), int(exponents.max())
        V = _integers(L.T, bits, exponents - least)
        weights = {j: 1 << (most - e) for j, e in zip(at, exponents.tolist(), strict=True)}
        return Witness([Squares(at, V, fmpq(4) ** (least - bits))], weights)
    return None


def _without_repeats(S: Array, exponents: Array) -> Witness | None:
    """A variable that is split as u − v repeats a row, which gives a null vector with no solve."""
    first: dict[bytes, tuple[int, int]] = {}
    null_vectors = {}
    for t, row in enumerate(S):
        sign = 1 if row[np.flatnonzero(row)[0]] > 0 else -1
        j, other_sign = first.setdefault((row * sign + 0.0).tobytes(), (t, sign))
        if j != t:
            ratio = fmpq(2) ** int(exponents[t] - exponents[j])
            null_vectors[t] = {t: fmpq(1), j: -sign * other_sign * ratio}
    kept = [j for j, _ in first.values()]
    witness = _factored(S[np.ix_(kept, kept)], exponents[kept], kept) if null_vectors else None
    return witness and witness._replace(null_vectors=null_vectors)


def _integers(M: Array, bits: int, shifts: Array) -> fmpz_mat:
    """M, whose entries are at most 1, rounded to so many bits, with column j times 2^shifts[j]."""
    whole = np.rint(np.ldexp(M, bits)).astype(np.int64)
    if bits + shifts.max() > 61:
        whole, shifts = whole.astype(object), objects(shifts.tolist())
    return fmpz_mat(M.shape[0], M.shape[1], (whole << shifts).ravel().tolist())


def _downward(P: fmpz_mat, S: Array, exponents: Array) -> Row | None:
    """The direction of least curvature in the span of the least eigenvectors, if it is negative."""
    from scipy.linalg import eigh

    vectors = eigh(S, subset_by_index=(0, min(_SUSPECTS, len(S)) - 1))[1]
    Z = _integers(vectors.T, _VECTOR_BITS, exponents.max() - exponents)
    small = Z * (P * Z.transpose())
    largest = max(map(abs, small.entries())) or 1
    rounded = np.array([[float(fmpq(v) / largest) for v in row] for row in small.tolist()])
    mix = _integers(np.linalg.eigh(rounded)[1][:, :1].T, _VECTOR_BITS, np.zeros(1, dtype=int))
    if (mix * small * mix.transpose())[0, 0] >= 0:
        return None
    d = (mix * Z).entries()
    unit = fmpq(2) ** max(v.bit_length() for v in d)
    return {j: v / unit for j, v in enumerate(d)}


def _singular(P: fmpz_mat, S: Array, exponents: Array) -> Witness | None:
    """Exact null vectors, and a factor of the indices that they leave."""
    from scipy.linalg.lapack import dpstrf

    rank = nmod_mat(P, PRIME).rank()
    order = (dpstrf(S, tol=0)[1] - 1).tolist()
    kept, aside = sorted(order[:rank]), order[rank:]
    witness = _factored(S[np.ix_(kept, kept)], exponents[kept], kept) if kept and aside else None
    if witness is None:
        return None
    checkpoint()
    left, right = (
        fmpq_mat([[P[i, j] for j in columns] for i in kept]) for columns in (kept, aside)
    )
    try:
        numerators, denominator = left.solve(right).transpose().numer_denom()
    except ZeroDivisionError:
        return None
    null_vectors = {
        t: {i: fmpq(v) for i, v in zip([*kept, t], [*row, -denominator], strict=True) if v}
        for t, row in zip(aside, numerators.tolist(), strict=True)
    }
    return witness._replace(null_vectors=null_vectors)
