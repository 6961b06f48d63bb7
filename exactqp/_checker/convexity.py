"""Decide exactly whether a symmetric matrix is positive semidefinite. No float takes part.

Exact elimination always settles the question, but its numbers grow. So two cheaper proofs come
first: a dominant diagonal, and the factorisation of cholesky.py with exact null vectors.
"""

from collections.abc import Iterator
from heapq import heapify, heappop, heappush

from .._records.matrix import Matrix, Row
from .._records.numbers import ONE, ZERO
from .._records.vector import Vector
from .._runtime.clock import checkpoint
from . import cholesky, hints
from .cholesky import Block

_FEW_INDICES = 12
_QUICK_BITS, _FINE_BITS = 30, (90, 250)


def negative_direction(P: Matrix) -> Vector | None:
    """A d with dᵀPd < 0, or None if P ⪰ 0. Proved once for each matrix, which never changes."""
    if "negative_direction" not in vars(P):
        d = next(filter(None, map(_search, _components(P))), None)
        vars(P)["negative_direction"] = d and Vector.of(d.get(j, ZERO) for j in range(P.width))
    direction: Vector | None = vars(P)["negative_direction"]
    return direction


def _components(P: Matrix) -> Iterator[Block]:
    seen: set[int] = set()
    for root, row in enumerate(P.rows):
        if row and root not in seen:
            members = [root]
            seen.add(root)
            for i in members:
                fresh = P.rows[i].keys() - seen
                seen |= fresh
                members += fresh
            yield {i: P.rows[i] for i in sorted(members)}


def _search(block: Block) -> Row | None:
    if all(2 * row.get(i, ZERO) >= sum(map(abs, row.values())) for i, row in block.items()):
        return None
    for i, row in block.items():
        if row.get(i, ZERO) <= 0:
            return {i: ONE} if i in row else _saddle(i, row, block)
    if len(block) <= _FEW_INDICES:
        return _eliminate(block)
    if all(root for _, root, _ in cholesky.columns(block, _QUICK_BITS)):
        return None
    for bits in _FINE_BITS:
        factor = list(cholesky.columns(block, bits))
        aside = [i for i, root, _ in factor if not root]
        for propose in (hints.short_directions, hints.exact_directions):
            cleared = set()
            for t, v in propose(block, factor, bits):
                Pv = _times(block, v)
                if sum((v[i] * entry for i, entry in Pv.items() if i in v), ZERO) < 0:
                    return v
                # If Pv = 0, and t is the one index set aside at which v is not zero, then adding a
                # multiple of v to any d clears it at t, and leaves dᵀPd as it was.
                if any(Pv.values()) or [i for i in aside if v.get(i)] != [t]:
                    break
                cleared.add(t)
            if cleared == set(aside):
                return None
    return _eliminate(block)


def _times(block: Block, v: Row) -> Row:
    checkpoint()
    product: Row = {}
    for j, weight in v.items():
        for i, entry in block[j].items():
            product[i] = product.get(i, ZERO) + weight * entry
    return product


def _eliminate(block: Block) -> Row | None:
    """Exact LDLᵀ, fewest neighbours first."""
    rows = {i: dict(row) for i, row in block.items()}
    queue = [(len(row), i) for i, row in rows.items()]
    heapify(queue)
    done: list[tuple[int, Row]] = []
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
        for j, multiplier in multipliers.items():
            other = rows[j]
            del other[i]
            for k, value in row.items():
                if updated := other.get(k, ZERO) - multiplier * value:
                    other[k] = updated
                else:
                    del other[k]
            heappush(queue, (len(other), j))
    return None


def _saddle(i: int, row: Row, rows: Block) -> Row:
    """With a zero at (i, i) and a nonzero at (i, j), a vector on these two with dᵀPd = −1."""
    j, coupling = next(iter(row.items()))
    return {i: -(rows[j].get(j, ZERO) + 1) / (2 * coupling), j: ONE}
