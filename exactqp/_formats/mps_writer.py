"""Write QPS without loss, or refuse."""

from collections.abc import Iterator
from functools import cache

from flint import fmpq

from .._intake.problem import Problem, stated_view
from .._records.data import Limit
from .._records.errors import InputError
from .._records.numbers import brief, excerpt, terminating_decimal
from .mps_reader import MPS_INFINITY


def format_mps(problem: Problem) -> Iterator[str]:
    data, columns, rows = stated_view(problem), problem.variable_names, problem.row_names
    _require_plain_names(problem)
    taken = set(rows) | set(columns)
    objective, rhs, ranges, bounds = (_unused(n, taken) for n in ("OBJ", "RHS", "RNG", "BND"))
    number = cache(_decimal)

    def line(kind: str, first: str, second: str, value: str = "") -> str:
        return f" {kind:2} {first:8}  {second:8}  {value}".rstrip() + "\n"

    def limit(value: fmpq) -> str:
        if abs(value) >= MPS_INFINITY:
            raise _refusal(f"the finite limit {brief(value)}, which it would read as infinite")
        return number(value)

    yield f"NAME          {problem.name}".rstrip() + "\n"
    if problem.maximize:
        yield "OBJSENSE\n    MAX\n"
    yield "ROWS\n" + line("N", objective, "")
    row_limits = list(zip(rows, data.lo, data.up, strict=True))
    for name, lo, up in row_limits:
        if lo is not None and up is not None and lo > up:
            raise _refusal(f"the row {excerpt(name)}, whose limits cross")
        yield line("L" if lo is None else "E" if lo == up else "G", name, "")
    yield "COLUMNS\n"
    for name, cost, column in zip(columns, data.q, data.C.T.rows, strict=True):
        if cost or not column:
            yield line("", name, objective, number(cost))
        yield from (line("", name, rows[i], number(value)) for i, value in column.items())
    yield "RHS\n"
    if data.r:
        yield line("", rhs, objective, number(-data.r))
    for name, lo, up in row_limits:
        if (side := up if lo is None else lo) != 0:
            yield line("", rhs, name, "inf" if side is None else limit(side))
    yield "RANGES\n"
    for name, lo, up in row_limits:
        if lo is not None and up is not None and lo != up:
            yield line("", ranges, name, limit(up - lo))
    yield "BOUNDS\n"
    for name, lb, ub in zip(columns, data.lb, data.ub, strict=True):
        for kind, value in _bounds(lb, ub):
            yield line(kind, bounds, name, "" if value is None else limit(value))
    if any(data.P.rows):
        yield "QUADOBJ\n"
    for i, row in enumerate(data.P.rows):
        yield from (line("", columns[i], columns[j], number(row[j])) for j in sorted(row) if j >= i)
    yield "ENDATA\n"


def _bounds(lb: Limit, ub: Limit) -> list[tuple[str, Limit]]:
    if lb == ub:
        return [("FR" if lb is None else "FX", lb)]
    implied = lb == 0 and (ub is None or ub > 0)
    lower = [] if implied else [("MI" if lb is None else "LO", lb)]
    return lower + ([] if ub is None else [("UP", ub)])


def _decimal(value: fmpq) -> str:
    text = terminating_decimal(value)
    if text is None:
        raise _refusal(f"{brief(value)}, which has no finite decimal form")
    return text


def _require_plain_names(problem: Problem) -> None:
    names = problem.variable_names + problem.row_names
    fits_fixed = all(len(name) <= 8 for name in names)
    for name in names:
        awkward = name[:2].rstrip() in ("*", "**", "$") or name.upper() == "'MARKER'"
        spaced = " " in name and not (fits_fixed and name == name.strip())
        if awkward or spaced or not name.isprintable():
            raise _refusal(f"the name {excerpt(name)}")
    if not problem.name.isprintable() or problem.name != problem.name.strip():
        raise _refusal(f"the name {excerpt(problem.name)}")


def _unused(name: str, taken: set[str]) -> str:
    return next(c for k in range(len(taken) + 1) if (c := f"{name}{k or ''}") not in taken)


def _refusal(what: str) -> InputError:
    return InputError(f"QPS cannot hold {what}; write JSON instead, which loses nothing")
