"""Line up pandas objects by their labels. pandas itself is never imported."""

import sys
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..._core.errors import InputError
from ..._core.text import excerpt

Axis = tuple[str, int]  # an argument, and one of its axes

# The axes that run over the variables, and those that run over each block of rows.
VARIABLES: list[Axis] = [
    ("P", 1),
    ("P", 0),
    ("R", 1),
    ("q", 0),
    ("G", 1),
    ("A", 1),
    ("C", 1),
    ("lb", 0),
    ("ub", 0),
    ("F", 0),
]
BLOCKS: list[list[Axis]] = [
    [("G", 0), ("h", 0), ("S", 0)],
    [("A", 0), ("b", 0), ("E", 0)],
    [("C", 0), ("lo", 0), ("up", 0), ("T", 0)],
]
_OBSERVATIONS: list[Axis] = [("R", 0), ("s", 0), ("W", 0), ("W", 1)]
_PARAMETERS: list[Axis] = [
    *((name, 1) for name in ("F", "S", "E", "T", "theta_G")),
    *((name, 0) for name in ("theta_lb", "theta_ub", "the parameters", "theta")),
]
_POLYTOPE_ROWS: list[Axis] = [("theta_G", 0), ("theta_h", 0)]
# A Series that is given for one of these matrices is its one row.
_ROW_MATRICES = ("G", "A", "C", "R", "theta_G")
_MATRICES = (*_ROW_MATRICES, "P", "W", "F", "S", "E", "T")


class Aligned(NamedTuple):
    """Plain arrays, and the pandas Index of each kind of axis, where there is one."""

    arrays: dict[str, Any]
    variables: Any = None
    blocks: tuple[Any, ...] = (None, None, None)
    parameters: Any = None


def aligned(arrays: dict[str, Any], variable_names: Any = None) -> Aligned:
    pandas = sys.modules.get("pandas")
    kinds = (pandas.Series, pandas.DataFrame) if pandas else ()
    labelled = {name: value for name, value in arrays.items() if isinstance(value, kinds)}
    if not labelled:
        return Aligned(arrays)
    assert pandas
    for name, value in labelled.items():
        if name in _ROW_MATRICES and value.ndim == 1:
            labelled[name] = value.to_frame().T.reset_index(drop=True)
        elif name not in _MATRICES and value.ndim == 2 and 1 in value.shape:
            labelled[name] = value.iloc[:, 0] if value.shape[1] == 1 else value.iloc[0]
    wanted = pandas.Index(variable_names) if _is_listing(variable_names) else None
    variables = _align(labelled, VARIABLES, wanted)
    blocks = tuple(_align(labelled, axes) for axes in BLOCKS)
    _align(labelled, _OBSERVATIONS)
    _align(labelled, _POLYTOPE_ROWS)
    parameters = _align(labelled, _PARAMETERS)
    plain = {name: _plain(value) for name, value in labelled.items()}
    return Aligned(arrays | plain, variables, blocks, parameters)


def as_frame(value: Any, height: int) -> Any:
    """A Series that stands for a matrix of this height becomes its one column, or its one row."""
    if getattr(value, "ndim", None) != 1 or not hasattr(value, "to_frame"):
        return value
    column = value.to_frame().set_axis([0], axis=1)
    return column if len(value) == height else column.T


def in_order_of(parameters: Any, theta: Any) -> Any:
    """Put a labelled θ in the order of a problem's `parameters`, which is an Index or None."""
    if parameters is None:
        return theta
    return aligned({"the parameters": parameters.to_series(), "theta": theta}).arrays["theta"]


def names_of(index: Any) -> list[str] | None:
    """Labels as names, unless they merely count from 0 or cannot tell entries apart."""
    if index is None or _counts(index):
        return None
    names = [" ".join(map(str, label)) if type(label) is tuple else str(label) for label in index]
    return names if all(names) and len(set(names)) == len(names) else None


def _align(labelled: dict[str, Any], axes: list[Axis], wanted: Any = None) -> Any:
    """Put these axes in one order, and return its labels."""
    found = [(name, k) for name, k in axes if name in labelled and k < labelled[name].ndim]
    indices = [labelled[name].axes[k] for name, k in found]
    if not found:
        return None
    # An axis that counts from 0 is taken by position, unless the others are those numbers too.
    first = next((k for k, index in enumerate(indices) if not _counts(index)), 0)
    first = 0 if _same_labels(indices[0], indices[first]) else first
    order = (
        wanted if wanted is not None and _same_labels(wanted, indices[first]) else indices[first]
    )
    for (name, k), index in zip(found, indices, strict=True):
        if index.equals(order):
            continue
        if _same_labels(index, order):
            labelled[name] = labelled[name].take(index.get_indexer(order), axis=k)
        elif not _counts(index):
            odd = [*(v for v in index if v not in order), *(v for v in order if v not in index)]
            cause = f"only one has {odd[0]!r}" if odd else "they repeat a label, in another order"
            raise InputError(
                f"the labels of {name} cannot be aligned with those of {found[first][0]}: {cause}; "
                "to go by position, pass .to_numpy()"
            )
    return order


def _same_labels(left: Any, right: Any) -> bool:
    return bool(left.is_unique and right.is_unique and set(left) == set(right))


def _counts(index: Any) -> bool:
    return index.dtype.kind in "iu" and list(index) == list(range(len(index)))


def _is_listing(names: Any) -> bool:
    return isinstance(names, list | tuple) or getattr(names, "ndim", 0) == 1


def _plain(value: Any) -> Any:
    """Columns of mixed types become objects, since a common type could round them."""
    mixed = value.ndim == 2 and len(set(value.dtypes)) > 1
    return value.to_numpy(dtype=object if mixed else None)


def row_labels(blocks: Sequence[Any], heights: list[int]) -> list[str] | None:
    found = list(map(names_of, blocks))
    if not any(found):
        return None
    names: list[str] = []
    for labelled, height in zip(found, heights, strict=True):
        names += labelled or [f"r{len(names) + i}" for i in range(height)]
    return names if len(set(names)) == len(names) else None


def checked_names(
    what: str, names: Sequence[str] | None, prefix: str, count: int
) -> tuple[str, ...]:
    if names is None:
        return _numbered(prefix, count)
    if hasattr(names, "to_numpy") and hasattr(names, "is_unique"):
        names = names_of(names) or list(map(str, names))
    if not isinstance(names, list | tuple | np.ndarray) or not all(
        isinstance(name, str) and name for name in names
    ):
        raise InputError(f"{what} must be a list of non-empty strings")
    if len(names) != count:
        raise InputError(f"{what} has length {len(names)}, but {count} is needed")
    seen: set[str] = set()
    for name in names:
        if name in seen:
            raise InputError(f"{what} repeats the name {excerpt(name)}")
        seen.add(name)
    return tuple(map(str, names))


@lru_cache(maxsize=64)
def _numbered(prefix: str, count: int) -> tuple[str, ...]:
    return tuple(f"{prefix}{i}" for i in range(count))
