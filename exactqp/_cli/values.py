"""The values that options take."""

import argparse
import json
import math
from collections.abc import Callable
from typing import Any


class Noted(argparse.Action):
    """It also records that the option was given, as NAME_given."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: Any = None) -> None:
        vars(namespace).update({self.dest: values, f"{self.dest}_given": True})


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
