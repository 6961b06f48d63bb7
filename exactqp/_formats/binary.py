"""Read .npz and .mat files, as qpsolvers and qpbenchmark save them. Nothing is unpickled."""

import io
import math
import re
import struct
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.lib import format as npy

from .._intake.problem import Problem
from .._records.errors import InputError
from .._records.limits import MAX_DIMENSION, MAX_UNPACKED_BYTES
from .._records.numbers import excerpt

_QPSOLVERS_KEYS = ("P", "q", "G", "h", "A", "b", "lb", "ub", "r")
_OSQP_KEYS = ("P", "q", "r", "A", "l", "u", "n", "m")
# qpsolvers stores an absent array as a pickled None, whose last opcodes append None to a list.
_PICKLED_NONE = re.compile(rb"\](\x94|q.)Nat(\x94|q.)b\.\Z", re.DOTALL)
_MAT_INFINITY = 1e20
_MAT_NUMBER_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}
_MAT_MATRIX, _MAT_COMPRESSED = 14, 15


def parse_npz(data: bytes, floats: str, symmetry: str | None) -> Problem:
    arrays: dict[str, Any] = {}
    with _damage("npz"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        _require_size(sum(member.file_size for member in archive.infolist()))
        for member in archive.infolist():
            key = member.filename.removesuffix(".npy")
            if key in arrays:
                raise InputError(f"the key {excerpt(key)} is repeated")
            arrays[key] = _npy_array(key, archive.read(member))
    _require_known(arrays, _QPSOLVERS_KEYS)
    return _from_qpsolvers(arrays, floats, symmetry)


def parse_mat(data: bytes, floats: str, symmetry: str | None) -> Problem:
    from scipy.io import loadmat

    with _damage("MATLAB"):
        loaded = loadmat(io.BytesIO(_screened(data)))
        arrays = {key: value for key, value in loaded.items() if not key.startswith("__")}
        for value in arrays.values():
            if hasattr(value, "check_format"):
                value.check_format(full_check=True)
    if "l" not in arrays and "u" not in arrays:
        _require_known(arrays, _QPSOLVERS_KEYS)
        return _from_qpsolvers(arrays, floats, symmetry)
    _require_known(arrays, _OSQP_KEYS)
    for key in ("P", "q", "A", "l", "u"):
        if key not in arrays:
            raise InputError(f"{key} is missing")
    return Problem(
        arrays["P"],
        arrays["q"],
        r=arrays.get("r", 0),
        C=arrays["A"],
        lo=_with_infinities(arrays["l"]),
        up=_with_infinities(arrays["u"]),
        floats=floats,
        symmetry=symmetry,
    )


def _from_qpsolvers(arrays: dict[str, Any], floats: str, symmetry: str | None) -> Problem:
    if "P" not in arrays:
        raise InputError("P is missing")
    given = {key: value for key, value in arrays.items() if value is not None}
    return Problem(
        given.pop("P", None), given.pop("q", None), **given, floats=floats, symmetry=symmetry
    )


def _npy_array(key: str, data: bytes) -> Any:
    stream = io.BytesIO(data)
    old = npy.read_magic(stream) == (1, 0)
    header = npy.read_array_header_1_0 if old else npy.read_array_header_2_0
    shape, _, dtype = header(stream)
    if dtype.hasobject:
        if shape == () and _PICKLED_NONE.search(data[-16:]):
            return None
        raise InputError(f"{excerpt(key)} holds pickled objects, which are never unpickled")
    if math.prod(shape) * max(dtype.itemsize, 1) > len(data):
        raise InputError(f"{excerpt(key)} is cut short")
    return npy.read_array(io.BytesIO(data), allow_pickle=False)


def _screened(data: bytes) -> bytes:
    """A level 5 file, unpacked and known to hold only numbers: SciPy trusts the tags it reads."""
    order = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}.get(data[124:128])
    if order is None:
        raise InputError("only level 5 MATLAB files are read; save it with -v7")
    parts, size = [data[:128]], 0
    for kind, body in _elements(data[128:], order):
        if kind == _MAT_COMPRESSED:
            unpacked = zlib.decompressobj().decompress(body, MAX_UNPACKED_BYTES - size + 1)
            _require_size(size := size + len(unpacked))
            ((kind, body),) = _elements(unpacked, order)
        (_, flags), (_, shape), *rest = fields = list(_elements(body, order))
        (word,) = struct.unpack_from(order + "I", flags)
        numeric = 5 <= word & 0xFF <= 15 and {field for field, _ in fields} <= _MAT_NUMBER_TYPES
        if kind != _MAT_MATRIX or not numeric or word & 0x800:
            raise InputError(f"{excerpt(rest[0][1].decode('latin-1'))} is not an array of reals")
        if len(flags) != 8 or len(rest) != (4 if word & 0xFF == 5 else 2):
            raise ValueError("a variable lacks some of its parts")
        if max(struct.unpack(order + "2I", shape)) > MAX_DIMENSION:
            raise InputError(f"a dimension is beyond the limit of {MAX_DIMENSION:,}")
        parts += [struct.pack(order + "2I", kind, len(body)), body]
    return b"".join(parts)


def _elements(data: bytes, order: str) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(order + "2I", data, at)
        if kind >> 16:
            yield kind & 0xFFFF, data[at + 4 : at + 4 + (kind >> 16)]
            at += 8
        elif at + 8 + size > len(data):
            raise EOFError("a variable runs past the end")
        else:
            yield kind, data[at + 8 : at + 8 + size]
            at += 8 + size + (0 if kind == _MAT_COMPRESSED else -size % 8)


def _with_infinities(limits: Any) -> Any:
    limits = limits.toarray() if hasattr(limits, "toarray") else limits
    if limits.dtype.kind != "f":
        return limits
    return np.where(abs(limits) >= _MAT_INFINITY, np.copysign(np.inf, limits), limits)


def _require_known(arrays: dict[str, Any], known: tuple[str, ...]) -> None:
    for key in arrays:
        if key not in known:
            raise InputError(f"unknown key {excerpt(key)}; the keys are {', '.join(known)}")


def _require_size(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(f"the unpacked size is beyond the limit of {MAX_UNPACKED_BYTES >> 20} MiB")


@contextmanager
def _damage(kind: str) -> Iterator[None]:
    """The libraries report damage by a dozen kinds of exception, and some by a warning."""
    try:
        with warnings.catch_warnings(action="error"):
            warnings.simplefilter("ignore", DeprecationWarning)
            yield
    except InputError:
        raise
    except Exception as error:
        cause = excerpt(str(error), 80)
        raise InputError(f"the {kind} file is damaged or cut short: {cause}") from None
