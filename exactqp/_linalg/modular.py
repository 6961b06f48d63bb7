"""Rank modulo a prime. Independence there proves independence; dependence there proves nothing."""

from collections.abc import Mapping, Sequence
from typing import Any

from flint import fmpz, nmod, nmod_mat

from .._core.matrix import Row, flatten
from .._core.numbers import Exact
from .._runtime.clock import checkpoint
from .._runtime.guard import interruptible
from .elimination import Elimination
from .structure import is_dense

PRIME = 2**31 - 1


def integer_row(row: Mapping[int, Exact]) -> tuple[dict[int, fmpz], fmpz]:
    """The row times the lcm of its denominators, and that lcm."""
    scale = fmpz(1)
    for denominator in {value.denominator for value in row.values()}:
        scale = scale.lcm(denominator)
    if scale == 1:
        return {j: value.numerator for j, value in row.items()}, scale
    return {j: (value * scale).numerator for j, value in row.items()}, scale


@interruptible
def rank_profile(rows: Sequence[Row]) -> tuple[list[int], list[int]]:
    """Rows and columns of a nonsingular submatrix, the largest unless the prime is unlucky."""
    core = dict(enumerate(integer_row(row)[0] for row in rows))
    columns = sorted({j for row in rows for j in row})
    kept_rows: list[int] = []
    kept_columns: list[int] = []
    if not is_dense(sum(map(len, rows)), len(rows), len(columns)):
        residues = [
            {j: residue for j, value in row.items() if (residue := nmod(value, PRIME))}
            for row in core.values()
        ]
        elimination = Elimination(residues, [0] * len(rows))
        elimination.run(lambda cost, _: cost <= 16 + len(elimination.rows) ** 2 // 300)
        kept_rows = [pivot.row for pivot in elimination.pivots]
        kept_columns = [pivot.column for pivot in elimination.pivots]
        core, columns = elimination.rows, elimination.columns()
    if core and columns:
        checkpoint()
        names = list(core)
        dense = nmod_mat(len(core), len(columns), flatten(list(core.values()), columns), PRIME)
        kept_columns += [columns[j] for j in _pivot_columns(dense)]
        full = len(kept_columns) == len(kept_rows) + len(core)
        kept_rows += names if full else [names[i] for i in _pivot_columns(dense.transpose())]
    return sorted(kept_rows), sorted(kept_columns)


def independent_rows(rows: Sequence[Row]) -> list[int]:
    return rank_profile(rows)[0]


def _pivot_columns(matrix: nmod_mat) -> list[int]:
    return leading_columns(*matrix.rref())


def leading_columns(echelon: Any, rank: int) -> list[int]:
    leading, j = [], 0
    for i in range(rank):
        while not echelon[i, j]:
            j += 1
        leading.append(j)
    return leading
