"""Write QPS that CPLEX, Gurobi, HiGHS and SCIP all read as the same problem, or refuse."""

import re
from collections.abc import Iterator

from .._intake.problem import Problem, stated_view
from .._records.data import BoundValue
from .._records.text import excerpt
from .mps_reader import KEYWORDS
from .portable import NO_BOUND, Portable

# Visible ASCII, without the $ and the leading * that open comments, or the quotes of a marker.
_PLAIN_NAME = re.compile(r"(?!\*)[!#%&(-~]+")


def format_mps(problem: Problem) -> Iterator[str]:
    data = stated_view(problem)
    plain = Portable(
        problem, "QPS", lambda name: _PLAIN_NAME.fullmatch(name) and name.upper() not in KEYWORDS
    )
    columns, rows, number, bound_text, title = (
        plain.columns,
        plain.rows,
        plain.number,
        plain.bound_text,
        problem.name,
    )
    objective, rhs, ranges, bounds = map(plain.unused, ("OBJ", "RHS", "RNG", "BND"))
    if title and not (_PLAIN_NAME.fullmatch(title) and len(title) < 100):
        plain.notes.append(["name", "", title])
        title = re.sub(r"\W", "_", title[:40], flags=re.ASCII)

    def line(kind: str, first: str, second: str, value: str = "") -> str:
        return f" {kind:2} {first:8}  {second:8}  {value}".rstrip() + "\n"

    yield from plain.comments("*")
    yield f"NAME          {title}".rstrip() + "\n"
    if problem.maximize:
        yield "OBJSENSE\n    MAX\n"
    yield "ROWS\n" + line("N", objective, "")
    row_bounds = list(zip(rows, data.lo, data.up, strict=True))
    for name, lo, up in row_bounds:
        if lo is not None and up is not None and lo > up:
            raise plain.refusal(f"the row {excerpt(name)}, whose bounds cross")
        yield line("L" if lo is None else "E" if lo == up else "G", name, "")
    yield "COLUMNS\n"
    for name, cost, column in zip(columns, data.q, data.C.T.rows, strict=True):
        if cost or not column:
            yield line("", name, objective, number(cost))
        yield from (line("", name, rows[i], number(value)) for i, value in column.items())
    yield "RHS\n"
    if data.r:
        yield line("", rhs, objective, number(-data.r))
    for name, lo, up in row_bounds:
        if (side := up if lo is None else lo) != 0:
            yield line("", rhs, name, NO_BOUND if side is None else bound_text(side))
    ranged = [
        (name, up - lo)
        for name, lo, up in row_bounds
        if lo is not None and up is not None and lo != up
    ]
    if ranged:
        yield "RANGES\n"
    yield from (line("", ranges, name, bound_text(width)) for name, width in ranged)
    yield "BOUNDS\n"
    for name, lb, ub in zip(columns, data.lb, data.ub, strict=True):
        for kind, value in _bounds(lb, ub):
            yield line(kind, bounds, name, "" if value is None else bound_text(value))
    if any(data.P.rows):
        yield "QUADOBJ\n"
    for i, row in enumerate(data.P.rows):
        yield from (line("", columns[i], columns[j], number(row[j])) for j in sorted(row) if j >= i)
    yield "ENDATA\n"


def _bounds(lb: BoundValue, ub: BoundValue) -> list[tuple[str, BoundValue]]:
    if lb == ub:
        return [("FR" if lb is None else "FX", lb)]
    implied = lb == 0 and (ub is None or ub > 0)
    lower = [] if implied else [("MI" if lb is None else "LO", lb)]
    return lower + ([] if ub is None else [("UP", ub)])
