"""Read the solution files that HiGHS, Gurobi, COPT and SCIP write. Their numbers stay text."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from .._core.errors import InputError
from .._core.text import excerpt

_HIGHS_STATUSES = {
    "Optimal": "optimal",
    "Infeasible": "infeasible",
    "Unbounded": "unbounded",
    "Primal infeasible or unbounded": "infeasible_or_unbounded",
}
_SCIP_STATUSES = {
    "optimal solution found": "optimal",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "infeasible or unbounded": "infeasible_or_unbounded",
}
# SCIP moves a quadratic objective into a constraint, on a variable of its own.
_SCIP_HELPERS = ("quadobjvar", "qmatrixvar")
_NUMBER = re.compile(
    r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|[-+]?(nan|inf|infinity)", re.IGNORECASE
)

Values = dict[str, str]


class Solution(NamedTuple):
    """What a file says. The duals have HiGHS's signs.

    Its writer prints `digits` significant digits, and at most `places` decimal places. It leaves
    out zeros if the file `is_sparse`.
    """

    writer: str
    status: str
    said: str
    x: Values | None
    digits: int
    places: int | None = None
    is_sparse: bool = False
    row_duals: Values | None = None
    column_duals: Values | None = None


def parse_solution(text: str) -> Solution:
    lines = [line.strip() for line in text.split("\n")]
    first = next(filter(None, lines))
    if first == "Model status":
        return _of_highs(lines[lines.index(first) :])
    if first == "Columns" and (said := re.search(r"^Model status: *(.*)", text, re.MULTILINE)):
        return _of_highs_table(text.split("\n"), said[1].strip())
    if re.match(r"(solution status|objective value):|no solution available", first):
        return _of_scip(lines)
    x = _values((k, line.split()) for k, line in enumerate(lines, 1) if line[:1] not in ("", "#"))
    if not x:
        raise InputError("the file has no values")
    return Solution("its writer", "optimal", "", x, digits=15)


def _of_highs(lines: list[str]) -> Solution:
    """The default style, and the sparse one."""
    said, tables, part, is_sparse = "".join(lines[1:2]), dict[str, Values](), "", False
    for k, line in enumerate(lines):
        if line.startswith(("# Primal", "# Dual", "# Basis")):
            part = line.split()[1]
        elif part != "Basis" and (heading := re.match(r"# (Columns|Rows) (-?)(\d+)", line)):
            rows = lines[k + 1 : k + 1 + int(heading[3])]
            if len(rows) < int(heading[3]) or not all(rows):
                raise InputError(f"line {k + 1}: the file is cut short")
            is_sparse |= bool(heading[2])
            words = (row.split()[: 2 if heading[2] else None] for row in rows)
            tables[f"{part} {heading[1]}"] = _values(enumerate(words, k + 2))
    x, y, w = map(tables.get, ("Primal Columns", "Dual Rows", "Dual Columns"))
    return Solution("HiGHS", _HIGHS_STATUSES.get(said, "gave_up"), said, x, 15, 12, is_sparse, y, w)


def _of_highs_table(lines: list[str], said: str) -> Solution:
    """The style for people, whose last three columns are the value, the dual and the name."""
    status, tables, part = _HIGHS_STATUSES.get(said, "gave_up"), dict[str, list[list[str]]](), ""
    for words in map(str.split, lines):
        if words in (["Columns"], ["Rows"]):
            tables[part := words[0]] = []
        elif words and words[0].isdecimal() and status == "optimal":
            tables[part].append(words[-3:])
    x, w, y = (
        _values((k, [words[-1], words[place]]) for k, words in enumerate(tables.get(name, []), 3))
        for name, place in (("Columns", 0), ("Columns", 1), ("Rows", 1))
    )
    return Solution("HiGHS", status, said, x, 6, None, False, y, w)


def _of_scip(lines: list[str]) -> Solution:
    said, rows, has_solution = "", [], False
    for k, line in enumerate(lines, 1):
        if line.startswith("solution status:"):
            said = line.partition(":")[2].strip()
        elif line.startswith("objective value:"):
            has_solution = True
        elif line and line != "no solution available":
            rows.append((k, line.partition("(obj:")[0].split()))
    usual = "optimal" if has_solution else "not_found"
    status = _SCIP_STATUSES.get(said, "gave_up") if said else usual
    x = {name: v for name, v in _values(rows).items() if name not in _SCIP_HELPERS}
    return Solution("SCIP", status, said, x if has_solution else None, 15, is_sparse=True)


def _values(rows: Iterable[tuple[int, list[str]]]) -> Values:
    """Read lines of a name and a value, which come with their numbers."""
    values = Values()
    for line, words in rows:
        if len(words) < 2 or not _NUMBER.fullmatch(words[-1]):
            raise InputError(
                f"line {line}: expected a name and a value, not {excerpt(' '.join(words))}; the "
                "file is not HiGHS's solution file either, and is invalid JSON"
            )
        if (name := " ".join(words[:-1])) in values:
            raise InputError(f"line {line}: {excerpt(name)} has a second value")
        values[name] = words[-1]
    return values
