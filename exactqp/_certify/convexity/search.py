"""Decide whether a symmetric matrix is semidefinite, by the cheapest proof for each block."""

from collections.abc import Iterator

import numpy as np

from ..._core.errors import VerificationError
from ..._core.matrix import Matrix, Row
from ..._core.numbers import ZERO
from ..._core.vector import Vector
from ..._core.witness import Squares, Witness
from ..._linalg import components, grouped
from ..._runtime.clock import checkpoint
from ..checker import convex
from . import floating, rational

Finding = Witness | Row  # a proof, or a direction of negative curvature

# Up to this many indices, exact elimination is quicker than a call of LAPACK.
_FEW_INDICES = 2
# A block this small is treated as dense, however few nonzeros it has.
SMALL_BLOCK = 60


def negative_direction(P: Matrix) -> Vector | None:
    """A d with dᵀPd < 0, or None once the checker has proved that P ⪰ 0."""
    found = _decided(P)
    if isinstance(found, Witness):
        return None
    return Vector.of(found.get(j, ZERO) for j in range(P.width))


def witness_for(P: Matrix) -> Witness:
    found = _decided(P)
    if not isinstance(found, Witness):
        raise VerificationError(
            "convexity", "P is not positive semidefinite, so a stationary point proves no minimum"
        )
    return found


def definite_part(P: Matrix) -> list[int]:
    """Indices at which every d with Pd = 0 is zero, as far as a proof that is at hand shows.

    The indices with a weight have a Cholesky factor, so only the null vectors are flat there.
    """
    if not isinstance(found := P.finding, Witness):
        return []
    return list(set(found.weights).difference(*found.null_vectors.values()))


def _decided(P: Matrix) -> Finding:
    if P.finding is None:
        try:
            P.finding = _checked(P, use_floats=True)
        except VerificationError:
            P.finding = _checked(P, use_floats=False)
    return P.finding  # type: ignore[no-any-return]


def _checked(P: Matrix, use_floats: bool) -> Finding:
    squares: list[Squares] = []
    weights: dict[int, int] = {}
    null_vectors: dict[int, Row] = {}
    for at, block in _blocks(P):
        checkpoint()
        dense = use_floats and len(at) > _FEW_INDICES and (block.is_dense or len(at) <= SMALL_BLOCK)
        found = floating.search(block) if dense else None
        found = rational.search(block, floating.seems_singular) if found is None else found
        if not isinstance(found, Witness):
            return {at[j]: value for j, value in found.items()}
        squares += [term._replace(columns=[at[j] for j in term.columns]) for term in found.squares]
        weights |= {at[j]: weight for j, weight in found.weights.items()}
        for t, v in found.null_vectors.items():
            null_vectors[at[t]] = {at[j]: value for j, value in v.items()}
    witness = Witness(squares, weights, null_vectors)
    checkpoint()
    convex(P, lambda _: witness)
    return witness


def _blocks(P: Matrix) -> Iterator[tuple[list[int], Matrix]]:
    """The connected parts of P that need a proof, each with its indices."""
    entries = P.entries
    if (entries.rows == entries.columns).all():
        yield from (([j], Matrix([{0: v}], 1)) for j, v in enumerate(P.diagonal) if v < 0)
    elif P.is_dense:
        used = np.bincount(entries.rows, minlength=P.width) > 0
        yield used.nonzero()[0].tolist(), P if used.all() else P.part(used, used)
    else:
        for members in grouped(components(entries.rows, entries.columns, P.width)):
            place = {i: k for k, i in enumerate(members)}
            rows = [{place[j]: value for j, value in P.rows[i].items()} for i in place]
            if rows[0]:
                yield list(place), Matrix(rows, len(rows))
