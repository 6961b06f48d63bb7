"""Write QPS that CPLEX, Gurobi, HiGHS and SCIP all read as the same problem, or refuse."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from .._core.data import BoundValue
from .._core.numbers import to_float
from .._core.text import excerpt
from .._model.display.terms import listed
from .._model.problem import Problem, stated_view
from .files import notice
from .mps_reader import KEYWORDS
from .portable import NO_BOUND, Portable

# Visible ASCII, without the $ and the leading * that open comments, or the quotes of a marker.
_PLAIN_NAME = re.compile(r"(?!\*)[!#%&(-~]+")


class _Row(NamedTuple):
    name: str
    kind: str
    side: str
    width: str = ""
    exact_in_floats: bool = True


def format_mps(problem: Problem) -> Iterator[str]:
    plain = Portable(
        problem, "QPS", lambda name: _PLAIN_NAME.fullmatch(name) and name.upper() not in KEYWORDS
    )
    lines = list(_lines(problem, plain))
    yield from plain.comments("*")
    yield from lines


def _lines(problem: Problem, plain: Portable) -> Iterator[str]:
    data = stated_view(problem)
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

    yield f"NAME          {title}".rstrip() + "\n"
    if problem.maximize:
        yield "OBJSENSE\n    MAX\n"
    yield "ROWS\n" + line("N", objective, "")
    stated = [_row(plain, *row) for row in zip(rows, data.lo, data.up, strict=True)]
    yield from (line(row.kind, row.name, "") for row in stated)
    if inexact := [row.name for row in stated if not row.exact_in_floats]:
        notice(
            f"MPS gives a range by one side and its width, and for {listed(inexact)} no width "
            "gives a float reader the other side to the last bit; the LP format holds both sides"
        )
    yield "COLUMNS\n"
    for name, cost, column in zip(columns, data.q, data.C.T.rows, strict=True):
        if cost or not column:
            yield line("", name, objective, number(cost))
        yield from (line("", name, rows[i], number(value)) for i, value in column.items())
    yield "RHS\n"
    if data.r:
        yield line("", rhs, objective, number(-data.r))
    yield from (line("", rhs, row.name, row.side) for row in stated if row.side != "0")
    if any(row.width for row in stated):
        yield "RANGES\n"
    yield from (line("", ranges, row.name, row.width) for row in stated if row.width)
    yield "BOUNDS\n"
    for name, lb, ub in zip(columns, data.lb, data.ub, strict=True):
        for kind, value in _bounds(lb, ub):
            yield line(kind, bounds, name, "" if value is None else bound_text(value))
    if any(data.P.rows):
        yield "QUADOBJ\n"
    for i, row in enumerate(data.P.rows):
        yield from (line("", columns[i], columns[j], number(row[j])) for j in sorted(row) if j >= i)
    yield "ENDATA\n"


def _row(plain: Portable, name: str, lo: BoundValue, up: BoundValue) -> _Row:
    """A float reader adds the width to one side, so the width is chosen with that sum in mind."""
    if lo is None:
        return _Row(name, "L", NO_BOUND if up is None else plain.bound_text(up))
    if up is None or lo == up:
        return _Row(name, "G" if up is None else "E", plain.bound_text(lo))
    if lo > up:
        raise plain.refusal(f"the row {excerpt(name)}, whose bounds cross")
    sides = {"G": plain.bound_text(lo), "L": plain.bound_text(up)}
    lower, upper, width = to_float(lo), to_float(up), to_float(up - lo)
    near = upper - lower
    for shown in (width, near, math.nextafter(near, 0), math.nextafter(near, math.inf)):
        for kind, fits in (("G", lower + shown == upper), ("L", upper - shown == lower)):
            if fits:
                text = plain.bound_text(up - lo)
                return _Row(
                    name,
                    kind,
                    sides[kind],
                    text if shown == width else plain.stand_in(up - lo, shown),
                )
    kind = "G" if abs(lo) <= abs(up) else "L"
    return _Row(name, kind, sides[kind], plain.bound_text(up - lo), exact_in_floats=False)


def _bounds(lb: BoundValue, ub: BoundValue) -> list[tuple[str, BoundValue]]:
    if lb == ub:
        return [("FR" if lb is None else "FX", lb)]
    implied = lb == 0 and (ub is None or ub > 0)
    lower = [] if implied else [("MI" if lb is None else "LO", lb)]
    return lower + ([] if ub is None else [("UP", ub)])
