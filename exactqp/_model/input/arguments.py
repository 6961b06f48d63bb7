"""Checks of the plain arguments of public functions."""

import math
import numbers
from collections.abc import Iterable
from typing import Any, TypeVar

from ..._core.errors import InputError

Settings = TypeVar("Settings")


def require_tolerance(name: str, value: object) -> None:
    if not (isinstance(value, numbers.Real) and 0 <= float(value) < math.inf):
        raise InputError(f"the {name} tolerance must be finite and at least 0")


def settings(name: str, value: object, default: Settings) -> Settings:
    """An optional object of the same class as its default."""
    if value is None:
        return default
    if not isinstance(value, type(default)):
        raise InputError(f"{name} must be an exactqp.{type(default).__name__}, not {value!r}")
    return value


def listed(value: Any) -> list[Any]:
    """None, one item or several, as a list."""
    if isinstance(value, str) or not isinstance(value, Iterable):
        return [] if value is None else [value]
    return list(value)
