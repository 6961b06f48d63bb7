"""Checks of the plain arguments of public functions."""

import math
import numbers
import warnings
from collections.abc import Iterable
from typing import Any, TypeVar

from ..._core.errors import InputError, InputWarning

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


def warn_unused(reason: str, **given: object) -> None:
    """Warn of each keyword whose value is true: the user gave that option, and it has no effect."""
    if names := [name for name, is_given in given.items() if is_given]:
        warnings.warn(unused_message(names, reason), InputWarning, stacklevel=3)


def unused_message(names: list[str], reason: str) -> str:
    return f"{', '.join(names)} {'have' if names[1:] else 'has'} no effect, since {reason}"
