"""The variables of a file in Octave's own text format, which its `save` writes by default."""

import math
import re
from typing import Any

import numpy as np
from scipy import sparse

from .._core.errors import InputError
from .._core.limits import MAX_NESTING
from .._core.text import excerpt
from .conventions import Foreign
from .damage import Budget, require_shape
from .jsontext import count

_RANGE_TOLERANCE = 3 * 2.0**-52
_KEYWORD = re.compile(r"[#%] *(\w+): *(.*)")
_NUMERIC = re.compile(
    r"(?:(u?int\d+|float|bool|sparse|sparse bool|null_matrix|diagonal|float diagonal) ?)?"
    r"(scalar|matrix)?"
)


def octave_variables(text: str, budget: Budget) -> dict[str, Any]:
    """Arrays of floats, which Octave prints to 17 digits; a dict for a struct."""
    reader = _Reader(text, budget)
    try:
        variables = {}
        while reader.blocks:
            name, variables[name] = reader.variable(0)
        return variables
    except InputError as error:
        raise InputError(f"line {reader.line}: {error}") from None


class _Reader:
    def __init__(self, text: str, budget: Budget) -> None:
        self.budget = budget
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
                return name, _array(kind, keywords, words, self.budget)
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


def _range(base: float, end: float, step: float, budget: Budget) -> Any:
    """As in Octave, a few roundings neither lose the last element nor put it past the end."""
    length = max(
        0, math.floor((end - base + step) / step * (1 + _RANGE_TOLERANCE)) if step else int(end)
    )
    if step and abs(base + length * step - end) < _RANGE_TOLERANCE * abs(end):
        length += 1
    require_shape(length)
    budget.spend(8 * length)
    values = base + step * np.arange(length)
    if length > 1 and (values[-1] - end) * step > 0:
        values[-1] = end if base % 1 or step % 1 else values[-1]
    return values


def _array(kind: str, keywords: dict[str, str], words: list[str], budget: Budget) -> Any:
    if kind in ("range", "double_range"):
        base, end, step = map(float, words[:3])
        return _range(base, end, step, budget)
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
        if values.size != min(shape):
            raise ValueError("the diagonal has another length than its shape calls for")
        at = np.arange(min(shape))
        return sparse.coo_matrix((values, (at, at)), shape)
    return values.reshape(shape, order="F" if "ndims" in keywords else "C")
