"""The one way for a command to save a file: nothing finished gives way to something unfinished."""

import os
import re
import zlib
from argparse import Namespace
from collections.abc import Callable
from contextlib import suppress

from .._core.errors import InputError
from .._io.files import label, notice, require_replaceable

# How the beginning of a file shows that it holds an unfinished result, law or page of ours.
_UNFINISHED = re.compile(
    rb'\A\{\s*"format": "exactqp-[\w/-]+",\s*'
    rb'("status": "(limit|cycled|inaccurate)"|"complete": false)'
    rb'|class="status (limit|inaccurate)"'
)
_HEAD_BYTES = 10_000


def save(
    arguments: Namespace, path: str | None, write: Callable[[str], object], complete: bool = True
) -> bool:
    """Call `write` with the path, if there is one and that loses nothing. Say whether it did."""
    if not path:
        return False
    if not complete:
        if not _is_dispensable(path):
            notice(f"there is no finished answer, so {label(path)} is left as it was")
            return False
        # The limit has stopped the work. It must not also cost us what was found.
        arguments.lift_deadline()
    write(path)
    return True


def require_writable(arguments: Namespace, *paths: str | None) -> None:
    """Refuse a hopeless or harmful output path before the work, not after it."""
    taken = {
        f"the {role}'s own file": path
        for role, key in (("problem", "file"), ("result", "result"), ("second problem", "end"))
        if (path := getattr(arguments, key, None)) and path != "-"
    }
    taken |= {f"the problem {label(path)}": path for path in getattr(arguments, "files", ())}
    for number, path in enumerate(filter(None, paths)):
        if os.path.isdir(path) or not os.path.isdir(os.path.dirname(path) or "."):
            cause = "it is a folder" if os.path.isdir(path) else "its folder does not exist"
            raise InputError(f"{label(path)}: cannot be written: {cause}")
        for role, other in taken.items():
            if _same_file(path, other):
                raise InputError(f"{label(path)}: the output would replace {role}")
        require_replaceable(path)
        taken[f"output {number + 1}, which has the same path"] = path


def _same_file(path: str, other: str) -> bool:
    """Devices such as /dev/null are not replaced, so they do not clash."""
    if os.path.exists(path) and os.path.exists(other):
        return os.path.isfile(path) and os.path.samefile(path, other)
    return os.path.realpath(path) == os.path.realpath(other)


def is_unfinished(path: str, file_format: str) -> bool:
    """Whether the file holds an unfinished result of ours, in this format."""
    found = _UNFINISHED.search(_head_of(path))
    return bool(found and f'"{file_format}"'.encode() in found[0])


def _is_dispensable(path: str) -> bool:
    return not (head := _head_of(path)) or bool(_UNFINISHED.search(head))


def _head_of(path: str) -> bytes:
    if not os.path.isfile(path):
        return b""
    with open(path, "rb") as file:
        head = file.read(_HEAD_BYTES)
    with suppress(zlib.error):
        head = zlib.decompressobj(wbits=31).decompress(head, _HEAD_BYTES)
    return head
