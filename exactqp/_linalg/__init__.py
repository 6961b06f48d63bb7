"""Exact linear algebra on sparse rational rows: elimination, rank and lifting.

It may import `_core` and `_runtime`.
"""

from .modular import independent_rows
from .structure import (
    components,
    exponents,
    grouped,
    is_dense,
    kkt,
    logarithms,
    maxima,
    multiplier_exponents,
)
from .systems import RowRanks, null_space, null_vector, rank, solve_system
from .vectors import combine, dot, reduced, spread

__all__ = [
    "RowRanks",
    "combine",
    "components",
    "dot",
    "exponents",
    "grouped",
    "independent_rows",
    "is_dense",
    "kkt",
    "logarithms",
    "maxima",
    "multiplier_exponents",
    "null_space",
    "null_vector",
    "rank",
    "reduced",
    "solve_system",
    "spread",
]
