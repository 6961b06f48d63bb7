"""Gather a problem's arguments, block by block, into checked arrays."""

import math
from collections.abc import Mapping, Sequence
from numbers import Number
from typing import Any

import numpy as np

from ..._core.data import Given
from ..._core.entries import Array, Entries, join, stack
from ..._core.errors import InputError
from .arrays import as_matrix, as_vector, height_of, is_single, is_unrounded
from .symmetry import settle


def read_arrays(
    arrays: dict[str, Any], r: Any, decimal: bool, symmetry: str | None
) -> tuple[Given, list[int]]:
    """The checked arrays, and the heights of the three blocks of rows."""
    P, q, lb, ub = arrays["P"], arrays["q"], arrays["lb"], arrays["ub"]
    linear = as_vector("q", np.zeros(height_of(P, None)) if q is None else q, None, decimal)
    n = linear.size
    if n == 0:
        raise InputError("q is empty: the problem has no variables")
    hessian = Entries.from_dict((n, n), {}) if P is None else as_matrix("P", P, n, decimal, n)
    hessian, averaged = settle(hessian, symmetry, 1e-5 if is_single(P) else 1e-10)
    blocks, heights, single = [], [], []
    for names in (("G", "", "h"), ("A", "b", "b"), ("C", "lo", "up")):
        matrix, lower, upper = map(arrays.get, names)
        if present := matrix is not None or lower is not None or upper is not None:
            blocks.append(read_rows(names, matrix, lower, upper, n, decimal))
        heights.append(blocks[-1][1].size if present else 0)
        single.append(present and is_single(matrix, lower, upper))
    given = Given(
        P=hessian,
        averaged=averaged,
        q=linear,
        r=np.zeros(1) if type(r) is int and not r else as_vector("r", r, 1, decimal),
        C=stack([block[0] for block in blocks], n),
        lo=join([block[1] for block in blocks]),
        up=join([block[2] for block in blocks]),
        lb=read_sides("lb", lb, n, decimal, -math.inf),
        ub=read_sides("ub", ub, n, decimal, math.inf),
        single_objective=is_single(P, q),
        single_bounds=np.array([*single, is_single(lb, ub)]).repeat([*heights, n]),
        unrounded=is_unrounded(*map(arrays.get, "PGAC")),
    )
    return given, heights


def read_rows(
    names: tuple[str, str, str], matrix: Any, lower: Any, upper: Any, n: int, decimal: bool
) -> tuple[Entries, Array, Array]:
    matrix_name, lower_name, upper_name = names
    equality = lower_name == upper_name
    name, bound, side = (
        (lower_name, lower, -math.inf) if upper is None else (upper_name, upper, math.inf)
    )
    height, checked = 0, np.zeros(0)
    if bound is not None:
        checked = as_vector(name, bound, None, decimal, None if equality else side)
        if _is_scalar(bound) and matrix is not None:
            other = None if _is_scalar(lower) else lower
            count = (
                height_of(matrix, n)
                if other is None
                else as_vector(lower_name, other, None, decimal, -math.inf).size
            )
            checked = np.repeat(checked, count)
        height = checked.size
    elif matrix is not None and _size(matrix):
        needed = upper_name if equality or not lower_name else f"{lower_name} or {upper_name}"
        raise InputError(f"{matrix_name} is given without {needed}")
    if matrix is None and height:
        raise InputError(f"{name} is given without {matrix_name}")
    return (
        as_matrix(matrix_name, [] if matrix is None else matrix, n, decimal, height),
        checked
        if equality or upper is None
        else read_sides(lower_name, lower, height, decimal, -math.inf),
        np.full(height, math.inf) if upper is None else checked,
    )


def _size(matrix: Any) -> int:
    shape = getattr(matrix, "shape", None)
    if shape is not None:
        return math.prod(shape)
    return len(matrix) if isinstance(matrix, Sequence | Mapping) else 1


def _is_scalar(value: Any) -> bool:
    return np.isscalar(value) or isinstance(value, Number) or getattr(value, "shape", None) == ()


def read_sides(name: str, value: Any, length: int, decimal: bool, absent: float) -> Array:
    if value is None or (name in ("lb", "ub") and not _size(value) and not isinstance(value, str)):
        return np.full(length, absent)
    if _is_scalar(value):
        return np.repeat(as_vector(name, value, 1, decimal, absent), length)
    return as_vector(name, value, length, decimal, absent)
