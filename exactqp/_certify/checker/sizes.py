"""The size of a repair or of a backward error, as docs/rounding.md defines it.

Each change is divided by a scale. The measure "data" takes that from the problem alone. The measure
"terms" takes the terms of the change's own condition at the answer, but only up to ceilings that
come from the problem alone. So an answer cannot choose its own scale, by huge multipliers that
cancel or by drifting along a flat direction.
"""

from collections.abc import Mapping, Sequence
from operator import mul
from statistics import median_low
from typing import NamedTuple

from flint import fmpq

from ..._core.data import ExactView
from ..._core.entries import objects
from ..._core.matrix import Matrix
from ..._core.numbers import ONE, ZERO
from ..._core.vector import Vector, integers
from .products import plain

Side = tuple[int, int]  # a constraint, and 0 for its lower side or 1 for its upper

# The terms count up to this many times the problem's own units.
HEADROOM = 1000
# Beside the other data, a limit below the first share suggests no size for x, and one below the
# second is what rounding has left of a zero.
_FAINT, _NOISE = fmpq(1, 10**10), fmpq(1, 10**14)


class Scales(NamedTuple):
    """What the changes of these sides, and of these costs, are divided by."""

    moves: Mapping[Side, fmpq]
    costs: Mapping[int, fmpq]


class Ceilings(NamedTuple):
    """For each variable: the most that |xⱼ| counts for, and the most that Σᵢ |Cᵢⱼ yᵢ| does."""

    x: Sequence[fmpq]
    multipliers: Sequence[fmpq]


def units(data: ExactView) -> tuple[fmpq, fmpq]:
    """The unit of x, and that of the costs. Each is 1, unless all the data say otherwise.

    Limits that x = 0 meets may all stand for "none", so they alone never make the unit large.
    """
    norms = _row_norms(data)
    firm = [abs(q / p) for q, p in zip(data.q, data.P.diagonal, strict=True) if q and p]
    loose: list[fmpq] = []
    for sign, limits in ((1, data.lower), (-1, data.upper)):
        for limit, norm in zip(limits, norms, strict=True):
            if limit and norm:
                (firm if limit * sign > 0 else loose).append(abs(limit) / norm)
    of_x = _nearest_one(firm + loose if firm else [min(ONE, max(loose, default=ONE))])
    costs = [abs(v) for v in (*data.q, *(p * of_x for p in data.P.diagonal)) if v]
    return of_x, _nearest_one(costs or [ZERO])


def _nearest_one(values: Sequence[fmpq]) -> fmpq:
    """The number nearest to 1 between the least and the largest of these."""
    return max(min(values), min(ONE, max(values)))


def ceilings_of(data: ExactView) -> Ceilings:
    return Ceilings(*([HEADROOM * unit] * len(data.q) for unit in units(data)))


def term_scales(
    data: ExactView,
    sides: Sequence[Side],
    variables: Sequence[int],
    x: Vector,
    y: Vector,
    ceilings: Ceilings,
) -> Scales:
    """The sum of the absolute terms of each of these conditions, as far as they count."""
    counted, moves, costs = capped(x, ceilings.x), {}, {}
    if sides:
        terms, limits = constraint_terms(data, counted), (data.lower, data.upper)
        moves = {(k, side): terms[k] + abs(limits[side][k] or ZERO) for k, side in sides}
    if variables:
        own, of_rows = gradient_terms(data, counted), absolute_product(data.C.T, y)
        costs = {j: own[j] + min(of_rows[j], ceilings.multipliers[j]) for j in variables}
    return Scales(moves, costs)


def capped(x: Vector, ceilings: Sequence[fmpq]) -> Vector:
    """A vector whose absolute entries are those of x, or the ceilings if they are less."""
    if max(map(abs, integers(x))) <= min(ceilings) * x.denominator:
        return x
    return Vector.of(map(min, map(abs, x.rationals()), ceilings))


def constraint_terms(data: ExactView, x: Vector) -> list[fmpq]:
    """Σⱼ |Cᵢⱼ xⱼ| for each row, and then |xⱼ| for each variable."""
    return absolute_product(data.C, x) + list(map(abs, x.rationals()))


def gradient_terms(data: ExactView, x: Vector) -> list[fmpq]:
    """|qⱼ| + Σₖ |Pⱼₖ xₖ| for each variable."""
    return [abs(q) + v for q, v in zip(data.q, absolute_product(data.P, x), strict=True)]


def absolute_product(M: Matrix, v: Vector) -> list[fmpq]:
    """|M| |v|."""
    M, v = M.on_support(v)
    if M.is_dense:
        sizes = [abs(plain(entry)) for entry in v.scaled]
        sums = [sum(map(mul, map(abs, row), sizes)) for _, row in M.scaled_rows()]
    else:
        x = objects(v.scaled)
        sums = M.row_sums(lambda entries, at: abs(entries * x[at]), range(M.height))
    return Vector(map(fmpq, sums), v.denominator * M.denominator).rationals()


def data_scales(data: ExactView) -> list[fmpq]:
    """For each row and variable, the size of its limit: of the smaller one, if there are two.

    A limit that is zero, or is the noise left of a zero, has no size. It takes its row's largest
    term instead, with x as large as the limits around it suggest, up to 1.
    """
    n, norms = len(data.q), _row_norms(data)
    normals = data.C.rows + [{j: ONE} for j in range(n)]
    pairs = list(zip(data.lower, data.upper, strict=True))
    sizes = [[abs(limit) for limit in pair if limit] for pair in pairs]
    reaches = [
        min(max(size) / norm, ONE) if size and norm else ZERO
        for size, norm in zip(sizes, norms, strict=True)
    ]
    unit, suggested = max(reaches) or ONE, [ZERO] * n
    for row, reach in zip(normals, reaches, strict=True):
        for j in row if reach > unit * _FAINT else ():
            suggested[j] = max(suggested[j], reach)
    typical = unit * median_low([norm for norm in norms[: len(data.lo)] if norm] or [ONE])
    scales = []
    for row, pair, size in zip(normals, pairs, sizes, strict=True):
        term = max((abs(v) * (suggested[j] or unit) for j, v in row.items()), default=typical)
        sized = size and min(size) > max(term, typical) * _NOISE and ZERO not in pair
        scales.append(min(size) if sized else term)
    return scales


def _row_norms(data: ExactView) -> list[fmpq]:
    """The largest absolute entry of each row, and then 1 for each variable."""
    return data.C.row_norms + [ONE] * len(data.q)
