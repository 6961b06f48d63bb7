"""Problems as JSON."""

import json
import re
from collections.abc import Iterator
from typing import Any

from .._core.decimals import exact_text
from .._core.entries import Entries
from .._core.errors import InputError
from .._core.limits import MAX_DIMENSION
from .._core.matrix import Matrix
from .._core.numbers import finite
from .._core.text import excerpt
from .._model.problem import Problem, stated_view
from .jsontext import count, expect, load_object, require_format
from .query import QUERY_FORMAT, SUITE_FORMAT, parse_query
from .unread import refuse_other_keys

FORMAT = "exactqp-problem/1"
PARAMETRIC_FORMAT, WORST_CASE_FORMAT = "exactqp-parametric/1", "exactqp-worst-case/1"
LAW_FORMATS = "exactqp-law/1", "exactqp-law/2"

_LABELS = ("format", "name", "maximize", "variable_names", "row_names", "r")
_GENERAL = ("P", "q", "G", "h", "A", "b", "C", "lo", "up", "lb", "ub", *_LABELS)
_LQ = ("A", "a", "B", "b", *_LABELS)


def parse_json(text: str, symmetry: str | None) -> Problem:
    try:
        return _build(load_object(text), symmetry)
    except InputError as error:
        # A complaint names its key first, and the key gives the line.
        key = re.match(r"(?:the key '|unknown key ')?(\w+)", str(error))
        places = list(re.finditer(rf'"{key[1]}"\s*:', text)) if key else []
        if not places:
            raise
        raise InputError(
            f"line {text.count(chr(10), 0, places[-1].start()) + 1}: {error}"
        ) from None


def _build(document: dict[str, Any], symmetry: str | None) -> Problem:
    if document.get("format") in (QUERY_FORMAT, SUITE_FORMAT):
        return parse_query(document)
    require_format(document, FORMAT)
    refuse_other_keys(document)
    lq = ("a" in document or "B" in document) and "q" not in document
    known = _LQ if lq else _GENERAL
    for key in document:
        if key not in known:
            raise InputError(f"unknown key {excerpt(key)}; the keys are {', '.join(known)}")
    parts = {key: value for key, value in document.items() if key != "format" and value is not None}
    parts = with_sparse_matrices(parts, ("P", "G", "A", "B", "C"))
    if not lq:
        return Problem(parts.pop("P", None), parts.pop("q", None), **parts, symmetry=symmetry)
    if "A" not in parts:
        raise InputError("A is missing")
    return Problem.from_lq(parts.pop("A"), parts.pop("a", None), **parts, symmetry=symmetry)


def with_sparse_matrices(parts: dict[str, Any], keys: tuple[str, ...]) -> dict[str, Any]:
    return parts | {k: _sparse(k, parts[k]) for k in keys if isinstance(parts.get(k), dict)}


def _sparse(name: str, matrix: dict[str, Any]) -> Entries:
    if set(matrix) != {"shape", "entries"} or len(expect(matrix["shape"], list, name)) != 2:
        raise InputError(f'{name} must be a list of rows, or have "shape": [m, n] and "entries"')
    height, width = (count(size, f"{name}'s shape") for size in matrix["shape"])
    if max(height, width) > MAX_DIMENSION:
        raise InputError(f"{name} has a dimension beyond the limit of {MAX_DIMENSION:,}")
    entries: dict[tuple[int, int], Any] = {}
    for k, entry in enumerate(expect(matrix["entries"], list, f"{name}'s entries")):
        try:
            if not isinstance(entry, list) or len(entry) != 3:
                raise InputError("it must be [row, column, value]")
            i, j, value = (
                count(entry[0], "the row"),
                count(entry[1], "the column"),
                finite(entry[2]),
            )
            if i >= height or j >= width:
                raise InputError(f"[{i}][{j}] is outside the shape {(height, width)}")
            if entries.setdefault((i, j), value) != value:
                raise InputError(f"[{i}][{j}] has conflicting duplicate entries")
        except InputError as error:
            raise InputError(f"{name}, entry {k}: {error}") from None
    return Entries.from_dict((height, width), entries)


def format_json(problem: Problem) -> Iterator[str]:
    items = problem_document(problem).items()
    yield "{\n"
    yield ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in items)
    yield "\n}\n"


def problem_document(problem: Problem) -> dict[str, Any]:
    data = stated_view(problem)
    document: dict[str, Any] = {"format": FORMAT}
    if problem.name:
        document["name"] = problem.name
    if problem.maximize:
        document["maximize"] = True
    document |= {"P": _matrix(data.P), "q": list(map(exact_text, data.q))}
    if data.r:
        document["r"] = exact_text(data.r)
    if problem.m:
        document |= {"C": _matrix(data.C), "lo": _bounds(data.lo, "-inf")}
        document["up"] = _bounds(data.up, "inf")
    for key, bounds, absent in (("lb", data.lb, "-inf"), ("ub", data.ub, "inf")):
        if any(bound is not None for bound in bounds):
            document[key] = _bounds(bounds, absent)
    for key, prefix in (("variable_names", "x"), ("row_names", "r")):
        names = getattr(problem, key)
        if any(name != f"{prefix}{i}" for i, name in enumerate(names)):
            document[key] = names
    return document


def _matrix(matrix: Matrix) -> Any:
    rows, columns = matrix.rows, range(matrix.width)
    if len(rows) * matrix.width <= max(400, 3 * sum(map(len, rows))):
        return [[exact_text(row.get(j, 0)) for j in columns] for row in rows]
    entries = [[i, j, exact_text(row[j])] for i, row in enumerate(rows) for j in sorted(row)]
    return {"shape": [len(rows), matrix.width], "entries": entries}


def _bounds(bounds: list[Any], absent: str) -> list[str]:
    return [absent if bound is None else exact_text(bound) for bound in bounds]
