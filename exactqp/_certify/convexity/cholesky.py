"""A Cholesky factorisation in integers that proves what it factors to be semidefinite.

Scale P by powers of two to a diagonal of at most 4^bits, round its entries down to integers, and
take `margin` off the diagonal. Each column l is a row of the Schur complement divided by the root
of its pivot, both rounded down, and llᵀ is subtracted exactly. What is left in the end,
P − Σ llᵀ, is at least `margin` on the diagonal and below 2^bits + 1 in size elsewhere. So it is
diagonally dominant, and P is a sum of semidefinite matrices.

An index whose pivot is not positive is set aside, and the proof holds for the others.
"""

from collections.abc import Collection, Generator, Iterator
from heapq import heapify, heappop, heappush
from itertools import chain, islice, repeat
from operator import sub

from flint import fmpq, fmpz, fmpz_mat

from ..._core.matrix import Row, flatten
from ..._core.witness import Squares, Witness
from ..._runtime.clock import checkpoint

Block = dict[int, Row]  # a principal submatrix, under the indices of the whole
Line = dict[int, fmpz]
Column = tuple[int, fmpz, Line]  # index, root of the pivot (0 if set aside), the rest

# So many indices at most are eliminated together, with one product of FLINT's for the update.
_PANEL = 128
# A row up to this length is eliminated alone.
_SHORT_ROW = 12


def scale_exponents(block: Block, bits: int) -> dict[int, int]:
    """An e for each index, with 4^e × its diagonal entry below 4^bits."""
    sizes = {i: row[i].p.bit_length() - row[i].q.bit_length() + 1 for i, row in block.items()}
    return {i: bits - (size + 1) // 2 for i, size in sizes.items()}


def columns(block: Block, bits: int) -> Iterator[Column]:
    """The factor, column by column, fewest neighbours first. The diagonal must be positive."""
    scale = {i: fmpq(2) ** e for i, e in scale_exponents(block, bits).items()}
    rows = {
        i: {j: (v * scale[i] * scale[j]).floor() for j, v in row.items()}
        for i, row in block.items()
    }
    margin = len(block) * (2**bits + 1)
    for i, row in rows.items():
        row[i] -= margin
    queue = [(len(row), i) for i, row in rows.items()]
    heapify(queue)
    cost = 0.0  # the updates for each index, of late
    while queue:
        length, i = heappop(queue)
        if i not in rows or len(rows[i]) != length:
            continue
        group = _group(rows, i, dense=cost > (8 + len(rows) // 8) ** 2)
        touched = yield from _eliminate(rows, group) if group[1:] else _eliminate_one(rows, i)
        cost += (len(touched) ** 2 / len(group) - cost) / 16
        for j in touched:
            heappush(queue, (len(rows[j]), j))


def witness(block: Block, factor: list[Column], bits: int) -> Witness:
    """The factor in P's own units. Neighbouring columns that are alike share one dense term."""
    exponents = scale_exponents(block, bits)
    least, most = min(exponents.values()), max(exponents.values())
    kept = {i for i, root, _ in factor if root}
    groups: list[tuple[dict[int, None], list[Line]]] = []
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


def _group(rows: dict[int, Line], i: int, dense: bool) -> list[int]:
    """i and the indices with the same neighbours; or with any, if a dense factor is cheaper."""
    near = rows[i].keys()
    if len(near) <= _SHORT_ROW:
        return [i]
    dense = dense or 2 * len(near) > len(rows)
    alike = rows if dense else (j for j in near if rows[j].keys() == near)
    return list(dict.fromkeys([i, *islice(alike, _PANEL)]))


def _eliminate_one(rows: dict[int, Line], i: int) -> Generator[Column, None, Collection[int]]:
    row = rows.pop(i)
    _, _, rest = column = _divided(i, row)
    yield column
    for j in row:
        other = rows[j]
        del other[i]
        for k, entry in rest.items():
            other[k] = other.get(k, 0) - rest[j] * entry
    return row


def _eliminate(rows: dict[int, Line], group: list[int]) -> Generator[Column, None, Collection[int]]:
    """The same for several indices, with the products done by FLINT."""
    lines, width = [rows.pop(i) for i in group], len(group)
    others = [j for j in dict.fromkeys(chain.from_iterable(lines)) if j in rows]
    front = group + others
    L = fmpz_mat(len(front), width)
    for k, line in enumerate(lines):
        taken = (L * fmpz_mat([[L[k, c]] for c in range(width)])).entries()
        _, _, rest = column = _divided(group[k], dict(_less(line, front[k:], taken[k:])))
        yield column
        for j, entry in enumerate(rest.values(), k + 1):
            L[j, k] = entry
    below = fmpz_mat(len(others), width, L.entries()[width * width :])
    for j, taken in zip(others, (below * below.transpose()).tolist(), strict=True):
        for i in group:
            rows[j].pop(i, None)
        rows[j].update(_less(rows[j], others, taken))
    return others


def _less(row: Line, at: list[int], taken: list[fmpz]) -> Iterator[tuple[int, fmpz]]:
    return zip(at, map(sub, map(row.get, at, repeat(0)), taken), strict=True)


def _divided(i: int, row: Line) -> Column:
    checkpoint()
    root = max(row.pop(i), fmpz(0)).isqrt()
    return i, root, {j: entry // root for j, entry in row.items()} if root else {}
