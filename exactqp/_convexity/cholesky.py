"""A Cholesky factorisation in integers that proves what it factors to be semidefinite.

Scale P by powers of two to a diagonal of at most 4^bits, round its entries down to integers, and
take `margin` off the diagonal. Each column l is a row of the Schur complement divided by the root
of its pivot, both rounded down, and llᵀ is subtracted exactly. What is left in the end,
P − Σ llᵀ, is at least `margin` on the diagonal and below 2^bits + 1 in size elsewhere. So it is
diagonally dominant, and P is a sum of semidefinite matrices.

An index whose pivot is not positive is set aside, and the proof holds for the others.
"""

from collections.abc import Iterator
from heapq import heapify, heappop, heappush
from math import isqrt

from flint import fmpq, fmpz_mat

from .._records.matrix import Row, flatten
from .._records.witness import Squares, Witness
from .._runtime.clock import checkpoint

Block = dict[int, Row]  # a principal submatrix, under the indices of the whole
Column = tuple[int, int, dict[int, int]]  # index, root of the pivot (0 if set aside), the rest


def scale_exponents(block: Block, bits: int) -> dict[int, int]:
    """An e for each index, with 4^e × its diagonal entry below 4^bits."""
    sizes = {i: row[i].p.bit_length() - row[i].q.bit_length() + 1 for i, row in block.items()}
    return {i: bits - (size + 1) // 2 for i, size in sizes.items()}


def columns(block: Block, bits: int) -> Iterator[Column]:
    """The factor, column by column, fewest neighbours first. The diagonal must be positive."""
    scale = {i: fmpq(2) ** e for i, e in scale_exponents(block, bits).items()}
    rows = {
        i: {j: int((v * scale[i] * scale[j]).floor()) for j, v in row.items()}
        for i, row in block.items()
    }
    margin = len(block) * (2**bits + 1)
    for i, row in rows.items():
        row[i] -= margin
    queue = [(len(row), i) for i, row in rows.items()]
    heapify(queue)
    while queue:
        length, i = heappop(queue)
        if i not in rows or len(rows[i]) != length:
            continue
        if length > 8 + len(rows) // 8:
            break
        checkpoint()
        row = rows.pop(i)
        _, _, rest = column = _divided(i, row)
        yield column
        for j in row:
            other = rows[j]
            del other[i]
            for k, entry in rest.items():
                other[k] = other.get(k, 0) - rest[j] * entry
            heappush(queue, (len(other), j))
    yield from _dense_columns(rows)


def witness(block: Block, factor: list[Column], bits: int) -> Witness:
    """The factor in P's own units. Neighbouring columns that are alike share one dense term."""
    exponents = scale_exponents(block, bits)
    least, most = min(exponents.values()), max(exponents.values())
    kept = {i for i, root, _ in factor if root}
    groups: list[tuple[dict[int, None], list[dict[int, int]]]] = []
    for i, root, rest in factor:
        if root:
            column = {
                j: v << (most - exponents[j]) for j, v in ({i: root} | rest).items() if j in kept
            }
            if not groups or not column.keys() <= groups[-1][0].keys():
                groups.append((dict.fromkeys(column), []))
            groups[-1][1].append(column)
    unit = fmpq(4) ** -most
    return Witness(
        [
            Squares(list(at), fmpz_mat(len(V), len(at), flatten(V, list(at))), unit)
            for at, V in groups
        ],
        {i: 1 << (e - least) for i, e in exponents.items()},
    )


def _divided(i: int, row: dict[int, int]) -> Column:
    root = isqrt(max(row.pop(i), 0))
    return i, root, {j: entry // root for j, entry in row.items()} if root else {}


def _dense_columns(rows: dict[int, dict[int, int]], side: int = 64) -> Iterator[Column]:
    """The same, with the products done by FLINT on tiles of the lower triangle."""
    order = list(rows)
    groups = [order[start : start + side] for start in range(0, len(order), side)]
    tiles: list[list[fmpz_mat]] = [[] for _ in groups]  # of the factor, so far
    for g, group in enumerate(groups):
        checkpoint()
        below, above = order[g * side :], [tile.transpose() for tile in tiles[g]]
        schur = []
        for others, known in zip(groups[g:], tiles[g:], strict=True):
            tile = fmpz_mat([[rows[i].get(j, 0) for j in group] for i in others])
            for left, right in zip(known, above, strict=True):
                tile -= left * right
            schur += tile.tolist()
        L = fmpz_mat(len(below), len(group))
        for k, i in enumerate(group):
            taken = (L * fmpz_mat([[L[k, c]] for c in range(len(group))])).entries()
            row = {below[j]: int(schur[j][k] - taken[j]) for j in range(k, len(below))}
            _, _, rest = column = _divided(i, row)
            yield column
            for j, entry in enumerate(rest.values(), k + 1):
                L[j, k] = entry
        panel = L.tolist()
        for start, known in zip(range(0, len(below), side), tiles[g:], strict=True):
            known.append(fmpz_mat(panel[start : start + side]))
