"""A witness that a symmetric matrix is positive semidefinite. docs/formats.md specifies it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from flint import fmpq, fmpz_mat

from .matrix import Row


class Squares(NamedTuple):
    """The matrix factor × VᵀV, placed on these rows and columns."""

    columns: Sequence[int]
    V: fmpz_mat
    factor: fmpq


class Witness(NamedTuple):
    """Each null vector clears its index from P. What is left is the squares plus a rest whose
    diagonal dominates, once column j is multiplied by its weight (1 unless it is listed).
    """

    squares: Sequence[Squares] = ()
    weights: Mapping[int, int] = {}
    null_vectors: Mapping[int, Row] = {}
