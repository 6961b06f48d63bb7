"""Decide exactly whether a symmetric matrix is positive semidefinite. No float takes part.

Exact elimination always settles the question, but its numbers grow. So two cheaper proofs come
first: a dominant diagonal, and the factorisation of cholesky.py with exact null vectors.
"""

from collections.abc import Iterator
from heapq import heapify, heappop, heappush

from flint import fmpq

from .._core.clock import checkpoint
from .._core.matrix import Matrix, Row
from .._core.numbers import ONE, ZERO
from .._core.vector import Vector
from . import cholesky, hints
from .cholesky import Block

_FEW_INDICES = 12
_QUICK_BITS, _FINE_BITS = 30, 150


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
    factor = list(cholesky.columns(block, _FINE_BITS))
    aside = [i for i, root, _ in factor if not root]
    for t in aside:
        v = hints.flat_direction(block, factor, _FINE_BITS, t)
        if _curvature(block, v) < 0:
            return v
        if not _clears(block, v, t, aside):
            break
    else:
        return None
    if 20 * sum(map(len, block.values())) > len(block) ** 2:
        proposals = hints.exact_directions(block, aside)
        if all(_clears(block, proposals[t], t, aside) for t in aside):
            return None
        if d := next((v for v in proposals.values() if _curvature(block, v) < 0), None):
            return d
    return _eliminate(block)


def _clears(block: Block, v: Row, t: int, aside: list[int]) -> bool:
    """Whether Pv = 0, and t is the one index set aside at which v is not zero.

    Adding multiples of such vectors to a d clears it at those indices, and leaves dᵀPd as it was.
    """
    return [i for i in aside if v.get(i)] == [t] and not any(_times(block, v).values())


def _curvature(block: Block, v: Row) -> fmpq:
    return sum((v[i] * entry for i, entry in _times(block, v).items() if i in v), ZERO)


def _times(block: Block, v: Row) -> Row:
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
