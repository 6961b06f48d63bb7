"""Turn whatever a user calls an array into a checked private copy."""

import math
from collections.abc import Iterator, Mapping
from numbers import Integral, Rational
from typing import Any

import numpy as np
from flint import fmpq

from ..._core.entries import Array, Entries, infinite, objects, rationals
from ..._core.errors import InputError
from ..._core.limits import MAX_DIMENSION
from ..._core.numbers import exact

_SHORT_FLOATS = (np.dtype(np.float32), np.dtype(np.float16))


def as_vector(
    name: str, value: Any, length: int | None, decimal: bool, allowed: float | None = None
) -> Array:
    """A vector, flat or as one row or column. It may hold the infinity `allowed`, or None."""
    value = _from_cvxopt(value)
    if hasattr(value, "toarray"):
        if min(value.shape) > 1 and value.ndim > 1:
            raise InputError(f"{name} must be a vector, but has shape {value.shape}")
        _require_dimension(name, max(value.shape))
        value = value.toarray()
    array = _as_array(name, value)
    if array.size and (array.ndim > 2 or (array.ndim == 2 and 1 not in array.shape)):
        raise InputError(f"{name} must be a vector, but has shape {array.shape}")
    if length is not None and array.size != length:
        raise InputError(f"{name} has length {array.size}, but {length} is needed")
    _require_dimension(name, array.size)
    return _convert(array.ravel(), decimal, lambda k: f"{name}[{k}]", allowed)


def as_matrix(name: str, value: Any, width: int, decimal: bool, height: int) -> Entries:
    value = _from_cvxopt(value)
    if isinstance(value, Entries):
        entries = value
    elif isinstance(value, Mapping):
        entries = _from_mapping(name, value, (height, width), decimal)
    elif hasattr(value, "tocoo"):
        entries = _from_sparse(name, value, decimal)
    else:
        array = _as_array(name, value)
        if array.size == 0 and height == 0:
            array = np.zeros((0, width))
        elif array.ndim < 2:
            array = array.reshape((-1, 1) if width == 1 else (1, -1))
        if array.shape != (height, width):
            raise _misfit(name, array.shape, height, width)
        flat = _convert(array.ravel(), decimal, lambda k: f"{name}[{k // width}][{k % width}]")
        entries = Entries.from_dense(flat.reshape(height, width))
    if entries.shape != (height, width) and (height or entries.shape[0]):
        raise _misfit(name, entries.shape, height, width)
    return entries


def height_of(matrix: Any, width: int | None) -> int:
    """How many rows a matrix has. A flat list is one row, unless there is only one variable."""
    matrix = _from_cvxopt(matrix)
    if isinstance(matrix, Mapping):
        return 1 + max((place[0] for place in matrix if _is_place(place)), default=-1)
    shape = getattr(matrix, "shape", None) or _as_array("the matrix", matrix).shape
    if len(shape) < 2:
        return math.prod(shape) if width == 1 else min(math.prod(shape), 1)
    return int(shape[0])


def width_of(matrix: Any, height: int) -> int:
    """How many columns a matrix has. A flat list is one column, unless there is only one row."""
    matrix = _from_cvxopt(matrix)
    if isinstance(matrix, Mapping):
        return 1 + max((place[1] for place in matrix if _is_place(place)), default=-1)
    shape = getattr(matrix, "shape", None) or _as_array("the matrix", matrix).shape
    return int(shape[1]) if len(shape) > 1 else math.prod(shape) if height == 1 else 1


def _from_cvxopt(value: Any) -> Any:
    """Its sparse matrices are no sequences, so NumPy would take one for a single number."""
    if not hasattr(type(value), "CCS"):
        return value
    from scipy.sparse import coo_matrix

    values, rows, columns = (np.array(part).ravel() for part in (value.V, value.I, value.J))
    return coo_matrix((values, (rows, columns)), value.size)


def _is_place(place: Any) -> bool:
    return type(place) is tuple and len(place) == 2 and all(isinstance(k, Integral) for k in place)


def _from_mapping(
    name: str, value: Mapping[Any, Any], shape: tuple[int, int], decimal: bool
) -> Entries:
    """The nonzeros by (row, column), as `Problem.P` and `Problem.C` give them."""
    for place in value:
        if not (_is_place(place) and 0 <= place[0] < shape[0] and 0 <= place[1] < shape[1]):
            raise InputError(
                f"{name} has the key {place!r}, which is no place in the shape {shape}"
            )
    rows, columns = np.array(list(value), dtype=np.int64).reshape(-1, 2).T
    values = _convert(
        objects(value.values()), decimal, lambda k: f"{name}[{rows[k]}][{columns[k]}]"
    )
    return Entries(shape, rows, columns, values).where(values.astype(bool))


def _misfit(name: str, shape: tuple[int, ...], height: int, width: int) -> InputError:
    return InputError(
        f"{name} has shape {shape}, but the vectors beside it call for {(height, width)}"
    )


def _require_dimension(name: str, size: int) -> None:
    if size > MAX_DIMENSION:
        raise InputError(f"{name} has length {size:,}, beyond the limit of {MAX_DIMENSION:,}")


def _from_sparse(name: str, value: Any, decimal: bool) -> Entries:
    coo = (value.reshape((1, -1)) if value.ndim == 1 else value).tocoo()
    rows, columns = coo.row.astype(np.int64), coo.col.astype(np.int64)
    values = _convert(coo.data, decimal, lambda k: f"{name}[{rows[k]}][{columns[k]}]")
    if np.diff(np.sort(rows * coo.shape[1] + columns)).all():
        return Entries(coo.shape, rows, columns, values).where(values.astype(bool))
    # SciPy defines repeated places as a sum, but would round it.
    sums: dict[tuple[int, int], Any] = {}
    for i, j, entry in zip(rows.tolist(), columns.tolist(), rationals(values), strict=True):
        sums[i, j] = sums.get((i, j), 0) + entry
    return Entries.from_dict(coo.shape, sums)


def _as_array(name: str, value: Any) -> Array:
    if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        raise InputError(f"{name} has masked entries")
    if isinstance(value, np.ndarray):
        return np.asarray(value)
    if hasattr(value, "tolist"):
        value = value.tolist()
    try:
        array = np.array(value, dtype=object)
    except ValueError as error:
        raise InputError(f"{name} is not a rectangular array") from error
    if not array.ndim and hasattr(value, "shape") and math.prod(value.shape) > 1:
        raise InputError(f"{name} is a {type(value).__name__}, whose entries cannot be read")
    if array.ndim > 2:
        raise InputError(f"{name} has {array.ndim} dimensions")
    if array.ndim == 1 and any(isinstance(row, list | tuple | np.ndarray) for row in array):
        lengths = [len(row) if hasattr(row, "__len__") else 1 for row in array]
        odd = next((k for k, size in enumerate(lengths) if size != lengths[0]), 0)
        raise InputError(f"{name}[{odd}] has length {lengths[odd]}: the rows differ in shape")
    return array


def _convert(flat: Array, decimal: bool, place: Any, allowed: float | None = None) -> Array:
    kinds = set(map(type, flat.tolist())) if flat.dtype == object else set()
    if allowed is not None and type(None) in kinds:
        flat = objects(allowed if entry is None else entry for entry in flat)
    if kinds and kinds <= {bool, np.bool_}:
        flat = flat.astype(bool)
    if kinds == {fmpq}:
        return flat.copy()
    if _fits_binary64(flat, decimal):
        values = flat.astype(float)
        if (finite := np.isfinite(values)).all():
            return values
        suspects = (~finite).nonzero()[0]
    else:
        values = np.empty(flat.size, dtype=object)
        for k, entry in enumerate(flat):
            try:
                values[k] = exact(entry, decimal)
            except InputError as error:
                raise InputError(f"{place(k)}: {error}") from None
        suspects = np.flatnonzero(infinite(values))
    for k in suspects[values[suspects] != allowed][:1]:
        if math.isnan(values[k]):
            raise InputError(f"{place(k)}: NaN is not a number")
        rule = "it must be finite" if allowed is None else "no point can meet that bound"
        raise InputError(f"{place(k)} is {values[k]}; {rule}")
    return values


def _fits_binary64(flat: Array, decimal: bool) -> bool:
    if flat.dtype.kind == "f":
        return flat.dtype.itemsize <= 8 and not decimal
    if flat.dtype.kind == "b":
        return True
    if flat.dtype.kind in "iu":
        return flat.size == 0 or bool(flat.min() > -(2**53) and flat.max() < 2**53)
    if flat.dtype != object or decimal:
        return False
    return all(
        isinstance(entry, float) or (type(entry) is int and abs(entry) < 2**53) for entry in flat
    )


def is_single(*values: Any) -> bool:
    """Whether any of them arrived as float32, or shorter."""
    return any(
        isinstance(kind := getattr(value, "dtype", None), np.dtype) and kind in _SHORT_FLOATS
        for value in values
    )


def is_unrounded(*values: Any) -> bool:
    """Whether they all arrived as integers and fractions, which no rounding can have touched."""
    for value in values:
        kind = getattr(getattr(value, "dtype", None), "kind", "O")
        if kind == "f" and isinstance(value, np.ndarray):
            if not _are_small_integers(value):
                return False
        elif isinstance(value, Entries) or kind not in "biuO":
            return False
        if kind == "O" and not all(_is_rational(entry) for entry in _entries(value)):
            return False
    return True


def _are_small_integers(floats: Array) -> bool:
    """As in np.eye. The first row nearly always settles it."""
    rows = np.atleast_1d(floats)
    return all(((part == part.round()) & (abs(part) < 2**24)).all() for part in (rows[:1], rows))


def _entries(value: Any) -> Iterator[Any]:
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, Mapping):
        yield from value.values()
    elif isinstance(value, list | tuple):
        for part in value:
            yield from _entries(part)
    elif value is not None:
        yield value


def _is_rational(entry: Any) -> bool:
    return isinstance(entry, Rational) or (isinstance(entry, str) and "/" in entry)
