"""Proposals for convexity.py, which checks each one. Nothing here needs auditing."""

from fractions import Fraction
from operator import mul

from flint import fmpq, fmpq_mat

from .._core.clock import checkpoint
from .._core.matrix import Row
from .._core.numbers import ONE, finite
from .cholesky import Block, Column, scale_exponents


def flat_direction(block: Block, factor: list[Column], bits: int, t: int) -> Row:
    """The v with v[t] = 1 that the factor takes to zero, with its entries made short."""
    checkpoint()
    v = dict.fromkeys(block, 0) | {t: 1 << bits}
    for i, root, rest in reversed(factor):
        if root:
            v[i] = -sum(map(mul, rest.values(), map(v.__getitem__, rest))) // root
    e = scale_exponents(block, bits)
    entries = {i: Fraction(v[i]) * Fraction(2) ** (e[i] - e[t] - bits) for i in v if v[i] >> bits // 2 not in (0, -1)}
    return {i: finite(value.limit_denominator(2 ** (bits // 5))) for i, value in entries.items()}


def exact_directions(block: Block, aside: list[int]) -> dict[int, Row]:
    """For each t set aside, the v with v[t] = 1 and (Pv)[i] = 0 at every index that was kept."""
    checkpoint()
    kept = sorted(block.keys() - set(aside))

    def part(columns: list[int]) -> fmpq_mat:
        flat = [block[i].get(j, fmpq(0)) for i in kept for j in columns]
        return fmpq_mat(len(kept), len(columns), flat)

    solved = part(kept).solve(part(aside)).transpose().tolist()
    return {
        t: {i: -value for i, value in zip(kept, row, strict=True) if value} | {t: ONE}
        for t, row in zip(aside, solved, strict=True)
    }
