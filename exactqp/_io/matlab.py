"""The variables of a MATLAB file of level 5, as `-v6` and `-v7` save it."""

import io
import struct
import zlib
from collections.abc import Iterator
from typing import Any

from .._core.errors import InputError
from .conventions import Foreign
from .damage import Budget, damage_reported, require_shape

_NUMBER_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}
_TEXT, _MATRIX, _COMPRESSED = 1, 14, 15
_STRUCT_CLASS, _SPARSE_CLASS, _LAST_NUMBER_CLASS, _OPAQUE_CLASS = 2, 5, 15, 17
_COMPLEX = 0x800


def mat_variables(data: bytes, budget: Budget) -> dict[str, Any]:
    """Arrays, with a dict for a struct."""
    order = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}.get(data[124:128])
    if order is None:
        raise InputError("this kind of MATLAB file is not read; save it with -v7")
    variables = {}
    with damage_reported("MATLAB"):
        for kind, body in _elements(data[128:], order):
            if kind == _COMPRESSED:
                unpacked = zlib.decompressobj().decompress(body, budget.left + 1)
                budget.spend(len(unpacked))
                ((kind, body),) = _elements(unpacked, order)
            if kind != _MATRIX:
                raise ValueError("an element is no variable")
            name, value = _variable(body, data[:128], order, top=True)
            if name:  # MATLAB keeps the state of objects in a nameless one
                variables[name] = value
    return variables


def _variable(body: bytes, header: bytes, order: str, top: bool) -> tuple[str, Any]:
    if not body:
        return "", None
    (_, flags), (_, shape), *rest = fields = list(_elements(body, order))
    (word,) = struct.unpack_from(order + "I", flags)
    kind = word & 0xFF
    name = (shape if kind == _OPAQUE_CLASS else rest[0][1]).decode("latin-1")
    if kind == _STRUCT_CLASS and top and shape == struct.pack(order + "2I", 1, 1):
        _, (_, width), (_, names), *members = rest
        (step,) = struct.unpack(order + "I", width)
        keys = (
            names[k : k + step].partition(b"\0")[0].decode("latin-1")
            for k in range(0, len(names), step)
        )
        values = (_variable(member, header, order, top=False)[1] for _, member in members)
        return name, dict(zip(keys, values, strict=True))
    numeric = (
        _SPARSE_CLASS <= kind <= _LAST_NUMBER_CLASS
        and {kind for kind, _ in fields} <= _NUMBER_TYPES
    )
    if not numeric or word & _COMPLEX or len(shape) > 8:  # a dimension takes 4 bytes
        return name, Foreign()
    if len(flags) != 8 or len(rest) != (4 if kind == _SPARSE_CLASS else 2):
        raise ValueError("a variable lacks some of its parts")
    require_shape(*struct.unpack(order + "2I", shape))
    return name, _decoded([*fields[:2], (_TEXT, b"v"), *rest[1:]], header, order)


def _decoded(fields: list[tuple[int, bytes]], header: bytes, order: str) -> Any:
    """SciPy trusts the tags that it reads, so it gets a file of one array, known to be sound."""
    from scipy.io import loadmat

    def element(kind: int, body: bytes) -> bytes:
        return struct.pack(order + "2I", kind, len(body)) + body + bytes(-len(body) % 8)

    array = loadmat(io.BytesIO(header + element(_MATRIX, b"".join(element(*f) for f in fields))))[
        "v"
    ]
    if hasattr(array, "check_format"):
        array.check_format(full_check=True)
    return array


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
            at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)
