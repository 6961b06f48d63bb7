"""The words of a log, for both methods: lines as fields, and words as constraints."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from numbers import Integral
from typing import Any

from ..._core.errors import InputError
from ..._core.numbers import finite
from ..._core.text import excerpt, unquoted
from ..._io.jsontext import Number

FIGURES = ("t", "x", "y", "epsilon")

_QUOTED = r'"(?:[^"\\]|\\.)*"'
_VALUES = r"\[[^\]]*\]|\([^)]*\)|[^\s,#()]+(?:\s*,\s*[-+.0-9][^\s,#()]*)*,?"
_TOKEN = re.compile(rf"\s*(?:({_QUOTED}),?|\(?(\w+)\s*=\s*({_VALUES}|)\)?,?|\(tie\)|(\S+))")
_WHOLE = re.compile(r"(-?[0-9]{1,18})(?:\.0*)?")


class Bare(str):
    """A word of a line that is not in quotes, so that it may be a name or a number."""


def fields_of(line: str, names: Collection[str], keywords: Collection[str]) -> dict[str, Any]:
    """`enter 0 leave 4 t=0` is {"enter": ["0"], "leave": ["4"], "t": "0"}.

    A word that is the name of a constraint is kept whole, even if it holds `#`, `=` or a comma.
    """
    fields: dict[str, Any] = {}
    named: list[str] | None = None
    rest = line.strip()
    while rest:
        word, ended = rest.split()[0], False
        match = _TOKEN.match(rest)
        assert match is not None
        quoted, key, value, bare = match.groups()
        if named == [] and not quoted and (word in names or word.removesuffix(",") in names):
            named.append(Bare(word if word in names else word[:-1]))
            rest = rest[len(word) :].lstrip()
            continue
        if quoted and named is not None:
            named.append(unquoted(quoted))
        elif key:
            values = value.strip("[]()").replace(",", " ").split()
            fields[key] = values[0] if key in ("t", "epsilon") and len(values) == 1 else values
        elif bare or quoted:
            text, mark, _ = (word, "", "") if word in names else word.partition("#")
            text, ended = text if text in names else text.rstrip(","), bool(mark)
            if text and (named is None or (named and text.lower() in keywords)):
                named = fields[text.lower()] = []
            elif text and named is not None:
                named.append(Bare(text))
        rest = "" if ended else rest[match.end() :].lstrip()
    return fields


def place_of(item: Any, names: Sequence[str], first: int) -> int | None:
    """The index that a name, a number from `first`, or `[k]` from 0, stands for."""
    if isinstance(item, bool) or not isinstance(item, str | Integral | float):
        raise InputError("a constraint is given by its number or its name")
    text = str(item)
    whole = _WHOLE.fullmatch(text)
    numbered = [int(whole[1]) - first] if whole else []
    if fixed := re.fullmatch(r"\[([0-9]{1,18})\]", text):
        numbered = [int(fixed[1])]
    numbered = [k for k in numbered if 0 <= k < len(names)]
    if isinstance(item, Number) or not isinstance(item, str) or (fixed and isinstance(item, Bare)):
        return next(iter(numbered), None)
    named = [k for k, name in enumerate(names) if name == text] if text in names else []
    meanings = sorted({*named, *numbered} if isinstance(item, Bare) or not named else named)
    if len(meanings) > 1:
        choices = " or ".join(f"[{k}] (named {excerpt(names[k])})" for k in meanings)
        raise InputError(
            f"{excerpt(text)} is ambiguous, since it could mean two constraints: {choices}. Write "
            "a name in double quotes, or its place from 0 in brackets"
        )
    return next(iter(meanings), None)


def figures_of(fields: Mapping[str, Any]) -> dict[str, Any]:
    figures = {key: fields[key] for key in FIGURES if key in fields}
    for key, value in figures.items():
        is_vector = key in ("x", "y") and hasattr(value, "__iter__") and not isinstance(value, str)
        try:
            for entry in value if is_vector else [value]:
                finite(entry)
        except InputError as error:
            raise InputError(f"{key}: {error}") from None
    return figures


def operands(value: Any) -> list[Any]:
    if value is None or value is True:
        return []
    return list(value) if isinstance(value, list | tuple) else [value]


@contextmanager
def at_line(number: int) -> Iterator[None]:
    """0 stands for a record that comes from no line."""
    try:
        yield
    except InputError as error:
        raise InputError(f"line {number}: {error}" if number else str(error)) from None
