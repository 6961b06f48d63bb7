"""Likely null vectors of a matrix whose integer Cholesky factor has set indices aside."""

from collections.abc import Iterator
from fractions import Fraction
from math import lcm
from operator import mul

from flint import fmpq, fmpq_mat

from .._records.matrix import Row, flatten
from .._records.numbers import finite
from .._runtime.clock import checkpoint
from .cholesky import Block, Column, scale_exponents

Proposals = Iterator[tuple[int, Row]]  # for an index t that was set aside, a v with v[t] ≠ 0

_MOST_DENSE_INDICES = 400


def short_directions(block: Block, factor: list[Column], bits: int) -> Proposals:
    """What the factor takes to zero, with the entries made short."""
    e = scale_exponents(block, bits)
    for t in (i for i, root, _ in factor if not root):
        checkpoint()
        v = dict.fromkeys(block, 0) | {t: 1 << bits}
        for i, root, rest in reversed(factor):
            if root:
                v[i] = -sum(map(mul, rest.values(), map(v.__getitem__, rest))) // root
        clear = (i for i in v if v[i] >> bits // 2 not in (0, -1))
        entries = {i: v[i] * Fraction(2) ** (e[i] - e[t] - bits) for i in clear}
        short = {i: value.limit_denominator(2 ** (bits // 5)) for i, value in entries.items()}
        # Fractions with unrelated denominators are no null vector, and are dear to multiply.
        related = lcm(*(value.denominator for value in short.values())).bit_length() < 4 * bits
        yield t, {i: finite(value) for i, value in (short if related else entries).items()}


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
