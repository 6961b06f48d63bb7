"""Likely null vectors of a matrix whose integer Cholesky factor has set indices aside."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from math import lcm

from flint import fmpq, fmpq_mat, fmpz

from ..._core.matrix import Row, flatten
from ..._core.numbers import finite
from ..._runtime.clock import checkpoint
from .cholesky import Block, Column, Line, scale_exponents

Proposals = Iterator[tuple[int, Row]]  # for an index t that was set aside, a v with v[t] ≠ 0

_MOST_DENSE_INDICES = 400


def short_directions(block: Block, factor: list[Column], bits: int) -> Proposals:
    """What the factor takes to zero, with the entries made short."""
    e, noise = scale_exponents(block, bits), bits // 2

    @cache
    def shortened(value: fmpz, exponent: int) -> fmpq:
        return finite((int(value) * Fraction(2) ** exponent).limit_denominator(2 ** (bits // 5)))

    for t, v in _back_substituted(factor, bits, noise):
        # Without the lower half of their bits, which is noise, most entries are alike.
        coarse = {i: (v[i] + (1 << noise - 1)) >> noise for i in v}
        short = {
            i: shortened(value, e[i] - e[t] - bits + noise) for i, value in coarse.items() if value
        }
        # Fractions with unrelated denominators are no null vector, and are dear to multiply.
        related = lcm(*{int(value.q) for value in short.values()}).bit_length() < 4 * bits
        yield t, short if related else {i: v[i] * fmpq(2) ** (e[i] - e[t] - bits) for i in short}


def _back_substituted(factor: list[Column], bits: int, noise: int) -> Iterator[tuple[int, Line]]:
    """For each t that was set aside, the v with v[t] = 2^bits and Lᵀv = 0, less its noise.

    Null vectors are often sparse, so only the columns that meet a nonzero of v are visited.
    """
    meeting: defaultdict[int, list[int]] = defaultdict(list)
    for place, (_, _, rest) in enumerate(factor):
        for j in rest:
            meeting[j].append(place)
    for t in (i for i, root, _ in factor if not root):
        checkpoint()
        v, due = {t: fmpz(1) << bits}, set(meeting[t])
        while due:
            due.remove(place := max(due))
            i, root, rest = factor[place]
            entry = -sum(rest[j] * v[j] for j in rest.keys() & v.keys()) // root
            if entry.bit_length() >= noise:
                v[i] = entry
                due.update(meeting[i])
        yield t, v


def exact_directions(block: Block, factor: list[Column], bits: int) -> Proposals:
    """The v with (Pv)[i] = 0 at every index that was kept, if a dense solve is affordable."""
    if len(block) > _MOST_DENSE_INDICES and 20 * sum(map(len, block.values())) < len(block) ** 2:
        return
    checkpoint()
    kept, aside = ([i for i, root, _ in factor if bool(root) == wanted] for wanted in (True, False))

    def part(columns: list[int]) -> fmpq_mat:
        return fmpq_mat(len(kept), len(columns), flatten([block[i] for i in kept], columns))

    numerators, denominator = part(kept).solve(part(aside)).transpose().numer_denom()
    for t, row in zip(aside, numerators.tolist(), strict=True):
        yield t, {i: fmpq(-v) for i, v in zip([*kept, t], [*row, -denominator], strict=True) if v}
