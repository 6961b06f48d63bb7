"""Exact linear algebra on sparse rational rows: elimination, rank and lifting."""

from .modular import independent_rows
from .systems import RowRanks, null_space, null_vector, rank, solve_system
from .vectors import combine, dot, reduced, spread

__all__ = [
    "RowRanks",
    "combine",
    "dot",
    "independent_rows",
    "null_space",
    "null_vector",
    "rank",
    "reduced",
    "solve_system",
    "spread",
]
