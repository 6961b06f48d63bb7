"""The variables of a MATLAB file of version 7.3, which is HDF5."""

import io
from contextlib import closing
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from .._core.errors import InputError, import_extra
from .._runtime.worker import Ended, Late, Worker
from .conventions import Foreign
from .damage import Budget, damage_reported, require_shape

# A damaged file can crash the HDF5 library or send it round in circles. So a worker reads it, and
# has this long, with a second more for each megabyte.
_SECONDS = 3
# Deflate packs by no more than this. Beyond it, a dataset is mostly a fill value.
_MOST_RATIO, _FREE_BYTES = 1_100, 2**20


def hdf5_variables(data: bytes, budget: Budget) -> dict[str, Any]:
    import_extra("h5py", "hdf5")
    with closing(Worker.started(_load_library)) as worker:
        try:
            worker.outcome()
            worker.submit(partial(_read, data, budget))
            return worker.outcome(_SECONDS + len(data) / 1e6)  # type: ignore[no-any-return]
        except (Late, Ended):
            raise InputError(
                "the MATLAB 7.3 file is damaged: the HDF5 library cannot read it"
            ) from None


def _load_library() -> None:
    import_extra("h5py", "hdf5")


def _read(data: bytes, budget: Budget) -> dict[str, Any]:
    h5py = import_extra("h5py", "hdf5")
    with damage_reported("MATLAB 7.3"), h5py.File(io.BytesIO(data), "r") as file:
        return _Reader(h5py, budget).members(file, top=True)


class _Reader:
    def __init__(self, h5py: Any, budget: Budget) -> None:
        self.h5py, self.budget = h5py, budget

    def members(self, group: Any, top: bool) -> dict[str, Any]:
        names = (name for name in group if not name.startswith("#"))
        return {name: self._value(self._member(group, name), top) for name in names}

    def _member(self, group: Any, name: str) -> Any:
        if not isinstance(group.get(name, getlink=True), self.h5py.HardLink):
            raise InputError("the file links to other data, which are never followed")
        return group[name]

    def _value(self, node: Any, top: bool) -> Any:
        kind = node.attrs.get("MATLAB_class", b"double")
        if kind in (b"char", b"cell", "char", "cell") or "MATLAB_object_decode" in node.attrs:
            return Foreign()
        if isinstance(node, self.h5py.Dataset):
            # MATLAB stores columns as rows, and the shape alone for an empty array.
            return None if node.attrs.get("MATLAB_empty") else self._array(node, transposed=True)
        if "MATLAB_sparse" not in node.attrs:
            return self.members(node, top=False) if top else Foreign()
        values, rows, starts = (
            self._array(self._member(node, key)) if key in node else np.zeros(0, dtype=int)
            for key in ("data", "ir", "jc")
        )
        require_shape(*(shape := (int(node.attrs["MATLAB_sparse"]), len(starts) - 1)))
        matrix = sparse.csc_matrix((values, rows.astype(np.int64), starts.astype(np.int64)), shape)
        matrix.check_format(full_check=True)
        return matrix

    def _array(self, dataset: Any, transposed: bool = False) -> Any:
        if dataset.external or dataset.is_virtual:
            raise InputError("the file links to other data, which are never followed")
        if dataset.dtype.kind not in "biuf" or dataset.ndim > 2:
            return Foreign()
        self.budget.spend(dataset.size * 8)
        if dataset.nbytes > _FREE_BYTES + _MOST_RATIO * dataset.id.get_storage_size():
            raise InputError(
                "an array's size is beyond the limit for the little that is stored of it"
            )
        array = np.asarray(dataset[()])
        return array.T if transposed else array
