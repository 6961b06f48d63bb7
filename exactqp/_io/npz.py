"""The arrays of a .npz file. Nothing is unpickled."""

import io
import math
import re
import zipfile
from typing import Any

from numpy.lib import format as npy

from .._core.errors import InputError
from .._core.text import excerpt
from .damage import Budget, damage_reported

# qpsolvers stores an absent array as a pickled None, whose last opcodes append None to a list.
_PICKLED_NONE = re.compile(rb"\](\x94|q.)Nat(\x94|q.)b\.\Z", re.DOTALL)


def npz_arrays(data: bytes, budget: Budget) -> dict[str, Any]:
    arrays: dict[str, Any] = {}
    with damage_reported("npz"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        budget.spend(sum(member.file_size for member in archive.infolist()))
        for member in archive.infolist():
            key = member.filename.removesuffix(".npy")
            if key in arrays:
                raise InputError(f"the key {excerpt(key)} is repeated")
            arrays[key] = _npy_array(key, archive.read(member))
    return arrays


def _npy_array(key: str, data: bytes) -> Any:
    stream = io.BytesIO(data)
    old = npy.read_magic(stream) == (1, 0)
    header = npy.read_array_header_1_0 if old else npy.read_array_header_2_0
    shape, _, dtype = header(stream)
    if dtype.hasobject:
        if shape == () and _PICKLED_NONE.search(data[-16:]):
            return None
        raise InputError(
            f"{excerpt(key)} holds pickled objects, which are never unpickled; "
            "save a sparse matrix as M.toarray(), or use scipy.io.savemat"
        )
    if math.prod(shape) * max(dtype.itemsize, 1) > len(data):
        raise InputError(f"{excerpt(key)} is cut short")
    return npy.read_array(io.BytesIO(data), allow_pickle=False)
