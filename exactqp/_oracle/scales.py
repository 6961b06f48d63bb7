"""What each error is judged beside. A huge number in one place must excuse nothing in another.

So each variable has a size of its own, and parts of the problem that share no row and no entry of
P are measured apart.
"""

from collections.abc import Iterable, Sequence
from operator import mul
from statistics import median_low

from flint import fmpq

from .._records.data import ExactView
from .._records.matrix import Row
from .._records.numbers import ONE, ZERO

# Beside the largest of its kind, a number this small is taken for the noise left of a zero.
_NOISE = fmpq(1, 10**10)
# No entry of x is known better than the rounding of the largest in its part allows.
_NORMWISE = fmpq(1, 10**12)


def parts(data: ExactView) -> list[list[int]]:
    """The variables, in groups that no row and no entry of P joins."""
    owner = [[j] for j in range(len(data.q))]
    for linked in (*data.C.rows, *([j, *row] for j, row in enumerate(data.P.rows))):
        groups = sorted({id(owner[j]): owner[j] for j in linked}.values(), key=len)
        for group in groups[:-1]:
            groups[-1] += group
            for j in group:
                owner[j] = groups[-1]
        if len(owner[0]) == len(owner):
            break
    return list({id(group): group for group in owner}.values())


def variable_sizes(data: ExactView, groups: list[list[int]], x: Sequence[fmpq]) -> list[fmpq]:
    """|x[j]|, or for a small entry the unit of its part: the size of x or of the data, up to 1."""
    suggested: list[list[fmpq]] = [
        [abs(v) for v in pair if v] for pair in zip(data.lb, data.ub, strict=True)
    ]
    for j, row in enumerate(data.P.rows):
        suggested[j] += [abs(data.q[j] / row[j])] if row.get(j) else []
    for row, pair in zip(data.C.rows, zip(data.lo, data.up, strict=True), strict=True):
        if row and any(pair):
            norm = largest(row.values())
            suggested[next(iter(row))] += [abs(v) / norm for v in pair if v]
    sizes = [abs(v) for v in x]
    for group in groups:
        hints, reach = [v for j in group for v in suggested[j]], max(sizes[j] for j in group)
        noise = min(largest(hints), ONE) * _NOISE
        unit = min(max(min((v for v in hints if v > noise), default=ONE), reach), ONE)
        floor = max(unit, reach * _NORMWISE)
        for j in group:
            sizes[j] = max(sizes[j], floor)
    return sizes


def typical(values: Iterable[fmpq]) -> fmpq:
    return median_low([value for value in values if value] or [ZERO])


def largest(values: Iterable[fmpq]) -> fmpq:
    return fmpq(max(map(abs, values), default=ZERO))


def weight(row: Row, sizes: Sequence[fmpq]) -> fmpq:
    """The sum of the sizes of a row's terms."""
    return sum(map(mul, map(abs, row.values()), map(sizes.__getitem__, row)), ZERO)
