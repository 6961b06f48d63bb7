"""Multiply out a witness that P ⪰ 0.

If Pv = 0 and v[t] ≠ 0, adding a multiple of v to any d clears d[t] and keeps dᵀPd. So index t may
be left out. The rest of P must be a sum of squares plus a matrix R with a dominant diagonal:
R[i][i] u[i] ≥ Σ |R[i][j]| u[j] over j ≠ i, for weights u > 0. Both parts are semidefinite.
"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import repeat
from operator import mul, sub
from typing import Any

from flint import fmpz

from ..._core.errors import VerificationError
from ..._core.matrix import Matrix, Row
from ..._core.numbers import Exact
from ..._core.vector import Vector
from ..._core.witness import Squares, Witness
from .products import plain


def check_convex(P: Matrix, witness: Witness) -> None:
    """P must be symmetric, as that of a Problem is."""
    if witness.null_vectors:
        _check_null_vectors(P, witness.null_vectors)
    if any(weight <= 0 for weight in witness.weights.values()):
        raise VerificationError("convexity", "a weight of the witness is not positive")
    # An index that is left out gets the weight 0, which drops its column from every sum.
    weights = [
        0 if j in witness.null_vectors else witness.weights.get(j, 1) for j in range(P.width)
    ]
    lines = _lines(witness.squares, P.width)
    # A row is dominated as it stands if no square touches it, and it has only a diagonal entry ≥ 0.
    entries = P.entries
    doubtful = set(entries.rows[(entries.rows != entries.columns) | (entries.values < 0)].tolist())
    for i in range(P.width):
        if (i in doubtful or lines[i]) and i not in witness.null_vectors:
            rest = _rest(*_row(P, i), P.denominator, lines[i])
            size = sum(map(mul, map(abs, rest.values()), map(weights.__getitem__, rest)))
            if 2 * rest.get(i, 0) * weights[i] < size:
                raise VerificationError("convexity", f"the witness leaves row {i} of P undominated")


def _row(P: Matrix, i: int) -> tuple[Sequence[int], Sequence[Any]]:
    """A row in Python's integers, as a dense one is already. Mixing them with FLINT's is slow."""
    columns, entries = P.scaled_row(i)
    return columns, entries if P.is_dense else list(map(plain, entries))


def _check_null_vectors(P: Matrix, null_vectors: Mapping[int, Row]) -> None:
    for t, v in null_vectors.items():
        if [j for j in v if v[j] and j in null_vectors] != [t]:
            raise VerificationError("convexity", f"null vector {t} does not clear its index alone")
        _check_indices(list(v), P.width)
        product: dict[int, Exact] = {}
        for j, factor in zip(v, Vector.of(v.values()).scaled, strict=True):
            _subtract(product, *_row(P, j), factor)
        if any(product.values()):
            raise VerificationError("convexity", f"P does not take null vector {t} to zero")


def _lines(squares: Sequence[Squares], n: int) -> list[list[tuple[Squares, list[fmpz]]]]:
    """For each index, the terms that touch it, each with that row of its VᵀV."""
    lines: list[list[tuple[Squares, list[fmpz]]]] = [[] for _ in range(n)]
    for term in squares:
        _check_indices(term.columns, n)
        if term.factor < 0 or term.V.ncols() != len(term.columns):
            raise VerificationError(
                "convexity", "a square is negative, or does not fit its columns"
            )
        for i, line in zip(term.columns, (term.V.transpose() * term.V).tolist(), strict=True):
            lines[i].append((term, line))
    return lines


def _rest(
    columns: Sequence[int],
    entries: Sequence[Exact],
    denominator: fmpz,
    lines: list[tuple[Squares, list[fmpz]]],
) -> dict[int, Exact]:
    """A positive multiple of one row of P, less the squares."""
    common = denominator
    for term, _ in lines:
        common = common.lcm(term.factor.q)
    rest = dict(zip(columns, _scaled(entries, common // denominator), strict=True))
    for term, line in lines:
        _subtract(rest, term.columns, list(map(int, line)), (term.factor * common).p)
    return rest


def _subtract(
    row: dict[int, Exact], at: Sequence[int], entries: Sequence[Any], factor: Exact
) -> None:
    row.update(
        zip(at, map(sub, map(row.get, at, repeat(0)), _scaled(entries, factor)), strict=True)
    )


def _scaled(entries: Sequence[Exact], factor: Exact) -> Iterable[Exact]:
    return entries if factor == 1 else map(mul, entries, repeat(plain(factor)))


def _check_indices(indices: Sequence[int], n: int) -> None:
    if len(set(indices)) != len(indices) or not all(0 <= j < n for j in indices):
        raise VerificationError("convexity", "the witness repeats an index, or names one outside P")
