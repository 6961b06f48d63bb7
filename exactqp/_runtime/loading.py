"""A user's own function, named as module:function or file.py:function."""

import importlib
import os
import sys
from pathlib import Path
from typing import Any

from .._core.errors import InputError


def imported(name: str) -> Any:
    source, _, function = name.rpartition(":")
    try:
        if source.endswith(".py"):
            sys.path.insert(0, str(Path(source).resolve(strict=True).parent))
            source = Path(source).stem
        else:
            sys.path.append(os.getcwd())
        found = getattr(importlib.import_module(source), function)
    except Exception as error:
        raise InputError(f"cannot load {name}: {type(error).__name__}: {error}") from None
    if not callable(found):
        raise InputError(f"{name} is not callable")
    return found
