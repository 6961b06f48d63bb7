"""The variables of a file in Octave's own text format, which its `save` writes by default."""

import math
import re
from typing import Any

import numpy as np
from scipy import sparse

from .._records.errors import InputError
from .._records.limits import MAX_NESTING
from .._records.text import excerpt
from .conventions import Foreign
from .damage import require_shape
from .jsontext import count

_KEYWORD = re.compile(r"[#%] *(\w+): *(.*)")
_NUMERIC = re.compile(
    r"(?:(u?int\d+|float|bool|sparse|sparse bool|null_matrix|diagonal|float diagonal) ?)?"
    r"(scalar|matrix)?"
)


def octave_variables(text: str) -> dict[str, Any]:
    """Arrays of floats, which Octave prints to 17 digits; a dict for a struct."""
    reader = _Reader(text)
    try:
        variables = {}
        while reader.blocks:
            name, variables[name] = reader.variable(0)
        return variables
    except InputError as error:
        raise InputError(f"line {reader.line}: {error}") from None


class _Reader:
    def __init__(self, text: str) -> None:
        # For each variable, at any depth: its first line, its keywords, and its words.
        self.blocks: list[tuple[int, dict[str, str], list[str]]] = []
        self.line = 1
        for number, line in enumerate(text.split("\n"), 1):
            match = _KEYWORD.match(line.strip())
            if match and match[1] == "name":
                self.blocks.append((number, {}, []))
            if self.blocks and match:
                self.blocks[-1][1].setdefault(match[1], match[2].strip())
            elif self.blocks and not line.lstrip().startswith(("#", "%")):
                self.blocks[-1][2].extend(line.split())
        self.blocks.reverse()

    def variable(self, depth: int) -> tuple[str, Any]:
        if not self.blocks or depth > MAX_NESTING:
            raise InputError("a struct or cell is cut short, or is nested beyond the limit")
        self.line, keywords, words = self.blocks.pop()
        name, kind = keywords["name"], keywords.get("type", "").removeprefix("global ")
        if kind in ("scalar struct", "struct"):
            fields = dict(
                self.variable(depth + 1) for _ in range(count(keywords.get("length"), "length"))
            )
            return name, fields if kind == "scalar struct" else Foreign()
        if kind == "cell":
            for _ in range(math.prod(_shape(keywords, words))):
                self.variable(depth + 1)
        try:
            with np.errstate(all="ignore"):
                return name, _array(kind, keywords, words)
        except (ValueError, OverflowError, TypeError) as error:
            raise InputError(
                f"{excerpt(name)} is damaged or cut short: {excerpt(str(error), 80)}"
            ) from None


def _shape(keywords: dict[str, str], words: list[str]) -> tuple[int, ...]:
    """It takes the dimensions off the words, if that is where they are."""
    sizes: list[Any] = [keywords.get("rows", "1"), keywords.get("columns", "1")]
    if "ndims" in keywords:
        sizes = words[: count(keywords["ndims"], "ndims")]
        del words[: len(sizes)]
    shape = tuple(count(size, "a dimension") for size in sizes)
    require_shape(*shape)
    return shape


def _array(kind: str, keywords: dict[str, str], words: list[str]) -> Any:
    if kind in ("range", "double_range"):
        base, limit, step = map(float, words[:3])
        require_shape(
            length := int(limit) if not step else math.floor((limit - base) / step + 1e-10) + 1
        )
        return base + step * np.arange(max(length, 0))
    if not kind or not _NUMERIC.fullmatch(kind):
        return Foreign()
    shape, single = _shape(keywords, words), kind.startswith("float")
    numbers = (
        [int(w) for w in words] if "int" in kind else [float(w.replace("NA", "nan")) for w in words]
    )
    values = np.array(numbers, dtype=object if "int" in kind else np.float32 if single else float)
    if kind.startswith("sparse"):
        rows, columns, entries = values.reshape(count(keywords.get("nnz"), "nnz"), 3).T
        if (rows % 1).any() or (columns % 1).any():
            raise ValueError("an index is not a whole number")
        return sparse.coo_matrix((entries, (rows.astype(int) - 1, columns.astype(int) - 1)), shape)
    if "diagonal" in kind:
        at = np.arange(min(shape))
        return sparse.coo_matrix((values, (at, at)), shape)
    return values.reshape(shape, order="F" if "ndims" in keywords else "C")
