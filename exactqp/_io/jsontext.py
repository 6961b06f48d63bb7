"""Strict JSON whose numbers stay text, so that 0.1 can mean 1/10."""

import json
from typing import Any

from .._core.errors import InputError
from .._core.limits import MAX_NESTING
from .._core.text import excerpt


class Number(str):
    """The text of a JSON number, for a reader that must tell 1 from "1"."""


def load_object(text: str, first_line: int = 1, numbers: type[str] = str) -> dict[str, Any]:
    try:
        document = json.loads(
            text,
            parse_int=numbers,
            parse_float=numbers,
            parse_constant=str,
            object_pairs_hook=_without_repeats,
        )
    except json.JSONDecodeError as error:
        ended = not text[error.pos :].strip() or error.msg.startswith("Unterminated")
        cause = "the JSON is cut short" if ended else f"invalid JSON: {error.msg}"
        line = error.lineno + first_line - 1
        raise InputError(f"line {line}, column {error.colno}: {cause}") from None
    except RecursionError:
        raise _too_deep() from None
    if not isinstance(document, dict):
        raise InputError("the JSON must be an object, in braces")
    level: list[Any] = [document]
    for _ in range(MAX_NESTING):
        children = (c for node in level for c in (node.values() if type(node) is dict else node))
        level = [child for child in children if not isinstance(child, str) and _is_nested(child)]
    if level:
        raise _too_deep()
    return document


def count(value: Any, what: str) -> int:
    """A non-negative whole number."""
    if not (isinstance(value, str) and value.isascii() and value.isdigit() and len(value) < 19):
        shown = f", not {excerpt(value)}" if isinstance(value, str) else ""
        raise InputError(f"{what} must be a whole number, at least 0{shown}")
    return int(value)


def expect(value: Any, kind: type, what: str) -> Any:
    if not isinstance(value, kind):
        names = {list: "a list", dict: "an object", str: "text", bool: "true or false"}
        raise InputError(f"{what} must be {names[kind]}")
    return value


def require_format(document: dict[str, Any], expected: str) -> None:
    found = document.get("format", expected)
    if found != expected:
        shown = excerpt(found) if isinstance(found, str) else "not text"
        raise InputError(f"the format is {shown}, but {expected!r} is needed here")


def _is_nested(value: Any) -> bool:
    return isinstance(value, list | dict)


def _too_deep() -> InputError:
    return InputError(f"the JSON is nested beyond the limit of {MAX_NESTING} levels")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    document: dict[str, Any] = {}
    for key, value in pairs:
        if key in document:
            raise InputError(f"the key {excerpt(key)} is repeated")
        document[key] = value
    return document
