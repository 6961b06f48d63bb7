"""The values that options take."""

import argparse
import json
import math
from collections.abc import Callable
from importlib import import_module
from typing import Any


class Listed(argparse.Action):
    """An option whose help lists the keys of a table as %(names)s.

    The table's module is imported only when the help is shown, which keeps the start quick.
    """

    def __init__(self, table: tuple[str, str], **settings: Any) -> None:
        super().__init__(**settings)
        self.names = _Keys(*table)

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: Any = None) -> None:
        setattr(namespace, self.dest, values)


class _Keys:
    def __init__(self, module: str, table: str) -> None:
        self.module, self.table = module, table

    def __str__(self) -> str:
        return ", ".join(getattr(import_module(f"exactqp.{self.module}"), self.table))


def count(least: int) -> Callable[[str], int]:
    def read(text: str) -> int:
        if not (text.isascii() and text.isdigit() and len(text) < 19 and int(text) >= least):
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of at least {least}")
        return int(text)

    return read


def amount(text: str) -> float:
    try:
        if 0 <= float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a finite number of at least 0")


def rows(text: str) -> list[int | str]:
    return [int(row) if row.isdecimal() else row for row in text.split(",") if row]


def entries(text: str) -> list[str]:
    return text.split(",")


def bit_range(text: str) -> list[int]:
    spans = [list(map(count(2), part.split("-", 1))) for part in text.split(",")]
    if not all(0 <= span[-1] - span[0] <= 10_000 for span in spans):
        raise argparse.ArgumentTypeError("a range must ascend, by at most 10,000 bits")
    return [bits for span in spans for bits in range(span[0], span[-1] + 1)]


def _setting(text: str) -> tuple[str, Any]:
    key, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not KEY=VALUE")
    try:
        return key, json.loads({"True": "true", "False": "false"}.get(value, value))
    except ValueError:
        return key, value


SETTINGS: Any = {"type": _setting, "action": "append", "default": [], "metavar": "KEY=VALUE"}
