"""Digests that change when a solver does, so that no verdict on an earlier one is reused."""

import hashlib
import os
import sys
import sysconfig
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import cloudpickle

# A larger file, such as an interpreter, is known by its size and date instead.
_MOST_READ_BYTES = 2**24
# Where npm records the versions of a script's packages.
_NPM_RECORD = "node_modules/.package-lock.json"


def of_files(paths: Iterable[str | Path], *facts: object) -> str:
    digest = hashlib.sha256(repr(facts).encode())
    for path in paths:
        with suppress(OSError, ValueError):
            if os.path.isfile(path):
                state = os.stat(path)
                small = state.st_size <= _MOST_READ_BYTES
                digest.update(
                    Path(path).read_bytes()
                    if small
                    else f"{state.st_size} {state.st_mtime_ns}".encode()
                )
    return digest.hexdigest()[:32]


def of_program(arguments: list[str]) -> str:
    """Every file that the command names, also inside a quoted script."""
    words = [
        *arguments,
        *(word for argument in arguments for word in argument.replace("=", " ").split()),
    ]
    files = [Path(word).resolve() for word in words if os.path.isfile(word)]
    return of_files([*files, *(folder / _NPM_RECORD for file in files for folder in file.parents)])


def of_this_process(solver: Any, before: set[str]) -> str:
    """The solver, the user's own modules that came with it, and the versions of installed ones."""
    from importlib import metadata

    installed = tuple({sysconfig.get_path(name) for name in ("purelib", "platlib", "stdlib")})
    files, versions = [], []
    for name in sorted(sys.modules.keys() - before):
        file = getattr(sys.modules[name], "__file__", None)
        if name.partition(".")[0] in sys.stdlib_module_names or not isinstance(file, str):
            continue
        if "." not in name:
            with suppress(metadata.PackageNotFoundError):
                versions.append((name, metadata.version(name)))
        if (
            "." not in name
            or not file.startswith(installed)
            or name == getattr(solver, "__module__", "")
        ):
            files.append(file)
    return of_files(files, versions, cloudpickle.dumps(solver))
