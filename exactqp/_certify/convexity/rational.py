"""Decide exactly whether a symmetric matrix is positive semidefinite. No float decides.

Exact elimination always settles the question, but its numbers grow. So cheaper proofs come first:
a dominant diagonal, cliques, and the factorisation of cholesky.py with exact null vectors.
"""

from collections.abc import Callable
from heapq import heapify, heappop, heappush
from itertools import takewhile

from flint import fmpq, fmpq_mat

from ..._core.matrix import Matrix, Row
from ..._core.numbers import ONE, ZERO
from ..._core.witness import Squares, Witness
from ..._runtime.clock import checkpoint
from . import cholesky, cliques, hints
from .cholesky import Block

_FEW_INDICES = 12
_QUICK_BITS, _FINE_BITS = 30, (90, 250)


def search(P: Matrix, seems_singular: Callable[[Matrix], bool]) -> Witness | Row:
    """The hint only spares an attempt that would fail."""
    block = dict(enumerate(P.rows))
    if all(2 * row.get(i, ZERO) >= sum(map(abs, row.values())) for i, row in block.items()):
        return Witness()
    for i, row in block.items():
        if row.get(i, ZERO) <= 0:
            return {i: ONE} if i in row else _saddle(i, row, block)
    if len(block) <= _FEW_INDICES:
        return _eliminate(block)
    if (squares := cliques.witness(block)) is not None:
        return squares
    if not seems_singular(P):
        factor = list(takewhile(lambda column: column[1], cholesky.columns(block, _QUICK_BITS)))
        if len(factor) == len(block):
            return cholesky.witness(block, factor, _QUICK_BITS)
    for bits in _FINE_BITS:
        factor = list(cholesky.columns(block, bits))
        aside = {i for i, root, _ in factor if not root}
        for propose in (hints.short_directions, hints.exact_directions):
            cleared = {}
            for t, v in propose(block, factor, bits):
                Pv = _times(block, v)
                if sum((v[i] * entry for i, entry in Pv.items() if i in v), ZERO) < 0:
                    return v
                if any(Pv.values()) or [i for i in v if v[i] and i in aside] != [t]:
                    break
                cleared[t] = v
            if len(cleared) == len(aside):
                return cholesky.witness(block, factor, bits)._replace(null_vectors=cleared)
    return _eliminate(block)


def _times(block: Block, v: Row) -> Row:
    checkpoint()
    product: Row = {}
    for j, weight in v.items():
        for i, entry in block[j].items():
            product[i] = product.get(i, ZERO) + weight * entry
    return product


def _eliminate(block: Block) -> Witness | Row:
    """Exact LDLᵀ, fewest neighbours first."""
    rows = {i: dict(row) for i, row in block.items()}
    queue = [(len(row), i) for i, row in rows.items()]
    heapify(queue)
    done: list[tuple[int, Row]] = []
    squares = []
    while queue:
        length, i = heappop(queue)
        if i not in rows or len(rows[i]) != length:
            continue
        checkpoint()
        row = rows.pop(i)
        pivot = row.pop(i, ZERO)
        if pivot < 0 or (not pivot and row):
            d = {i: ONE} if pivot else _saddle(i, row, rows)
            for k, multipliers in reversed(done):
                d[k] = -sum((value * d[j] for j, value in multipliers.items() if j in d), ZERO)
            return d
        multipliers = {j: value / pivot for j, value in row.items()}
        done.append((i, multipliers))
        V, denominator = fmpq_mat([[ONE, *multipliers.values()]]).numer_denom()
        squares.append(Squares([i, *multipliers], V, fmpq(pivot) / denominator**2))
        for j, multiplier in multipliers.items():
            other = rows[j]
            del other[i]
            for k, value in row.items():
                if updated := other.get(k, ZERO) - multiplier * value:
                    other[k] = updated
                else:
                    del other[k]
            heappush(queue, (len(other), j))
    return Witness(squares)


def _saddle(i: int, row: Row, rows: Block) -> Row:
    """With a zero at (i, i) and a nonzero at (i, j), a vector on these two with dᵀPd = −1."""
    j, coupling = next(iter(row.items()))
    return {i: -(rows[j].get(j, ZERO) + 1) / (2 * coupling), j: ONE}
