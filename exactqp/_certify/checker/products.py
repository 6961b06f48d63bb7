"""The checker's own arithmetic. A vector is scaled entries over one positive denominator."""

from operator import mul
from typing import Any

from flint import fmpq, fmpz, fmpz_mat

from ..._core.entries import objects
from ..._core.matrix import Matrix
from ..._core.numbers import Exact
from ..._core.vector import Vector, integers


def times(matrix: Matrix, v: Vector) -> Vector:
    matrix, v = matrix.on_support(v)
    if matrix.dense is not None and v.is_integral:
        sums = (matrix.dense * fmpz_mat(len(v), 1, integers(v))).entries()
    else:
        x = objects(v.scaled)
        sums = matrix.row_sums(lambda entries, at: entries * x[at], range(matrix.height))
    return Vector(sums, v.denominator * matrix.denominator)


def dot(u: Vector, v: Vector) -> fmpq:
    return fmpq(sum(map(mul, u.scaled, v.scaled), fmpz(0))) / (u.denominator * v.denominator)


def total(*terms: Vector) -> Vector:
    common = fmpz(1)
    for term in terms:
        common = common.lcm(term.denominator)
    factors = [common // term.denominator for term in terms]
    columns = zip(*(term.scaled for term in terms), strict=True)
    return Vector((sum(map(mul, factors, column)) for column in columns), common)


def plain(value: Exact) -> Any:
    """The same number. An integer becomes Python's, which is quicker beside a dense row's own."""
    return int(value) if isinstance(value, fmpz) else value
