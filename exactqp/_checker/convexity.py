"""Decide exactly whether a symmetric matrix is positive semidefinite.

Three facts carry the proof. A symmetric matrix with a dominant non-negative diagonal is
semidefinite. So is LLᵀ, for any L. With a positive pivot, a matrix is semidefinite exactly when
its Schur complement is. Floats only propose an L or a vector, in hints.py; a bad proposal costs
time, for elimination always settles the question.
"""

from collections.abc import Iterator
from heapq import heapify, heappop, heappush

from .._core.clock import checkpoint
from .._core.matrix import Matrix, Row
from .._core.numbers import ONE, ZERO
from .._core.vector import Vector

Block = dict[int, Row]  # a principal submatrix, under the indices of the whole

_FEW_NEIGHBOURS = 12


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
    checkpoint()
    if len(block) > _FEW_NEIGHBOURS and all(row.get(i, ZERO) > 0 for i, row in block.items()):
        from . import hints

        if _near_a_square(block):
            return None
        null_vectors = hints.null_vectors(block)
        if (rest := _without(block, null_vectors)) is not None and _near_a_square(rest):
            return None
        d = hints.lowest_direction(block)
        if sum((d[i] * entry for i, entry in _times(block, d).items() if i in d), ZERO) < 0:
            return d
    return _eliminate(block)


def _near_a_square(block: Block) -> bool:
    """Whether SPS − LLᵀ has a dominant diagonal, for a proposed L and positive diagonal S."""
    from . import hints
    from .squares import gram

    proposal = hints.cholesky(block)
    if proposal is None:
        return False
    order, scales, L = proposal
    if sorted(order) != sorted(block) or not all(scale > 0 for scale in scales):
        return False
    place = {i: k for k, i in enumerate(order)}
    for k, (i, (square, others)) in enumerate(zip(order, gram(L, block, order), strict=True)):
        remainder = {j: v * scales[place[j]] * scales[k] - square[j] for j, v in block[i].items()}
        if 2 * remainder[i] < sum(map(abs, remainder.values())) + others:
            return False
    return True


def _without(block: Block, null_vectors: dict[int, Row]) -> Block | None:
    """The block less the indices t, given vectors with Pv = 0, v[t] = 1, and 0 at each other t.

    Adding such vectors to a d clears it at those indices and leaves dᵀPd as it was.
    """
    for t, v in null_vectors.items():
        if v.keys() & null_vectors.keys() != {t} or v[t] != 1 or any(_times(block, v).values()):
            return None
    kept = block.keys() - null_vectors.keys()
    rest = {i: {j: v for j, v in block[i].items() if j in kept} for i in sorted(kept)}
    return rest if null_vectors and rest else None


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
