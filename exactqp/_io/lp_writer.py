"""Write the LP format so that CPLEX, Gurobi, HiGHS and SCIP read the same problem, or refuse."""

import re
from collections.abc import Iterable, Iterator

from flint import fmpq

from .._core.numbers import ZERO
from .._model.problem import Problem, stated_view
from .lp_tokens import RESERVED
from .portable import NO_BOUND, Portable

# A name must not read as a number, or as the exponent of the number before it.
_PLAIN_NAME = re.compile(r"(?![eE][0-9eE]|[eE]$|(?i:inf|nan))[A-Za-z_][A-Za-z0-9_.(),#@]*")
_LINE_WIDTH = 100


def format_lp(problem: Problem) -> Iterator[str]:
    plain = Portable(
        problem, "LP", lambda name: _PLAIN_NAME.fullmatch(name) and name.lower() not in RESERVED
    )
    lines = list(_lines(problem, plain))
    yield from plain.comments("\\")
    yield from lines


def _lines(problem: Problem, plain: Portable) -> Iterator[str]:
    data, names = stated_view(problem), plain.columns

    def term(value: fmpq, what: str) -> str:
        return f"{'-' if value < 0 else '+'} {plain.number(abs(value))} {what}"

    # Not every solver reads a range, so it becomes two rows.
    rows: list[tuple[str, int, str]] = []
    for i, (name, lo, up) in enumerate(zip(plain.rows, data.lo, data.up, strict=True)):
        if lo is not None:
            rows.append((name, i, f"{'=' if lo == up else '>='} {plain.bound_text(lo)}"))
        if lo is None:
            rows.append((name, i, f"<= {NO_BOUND if up is None else plain.bound_text(up)}"))
        elif up is not None and lo != up:
            rows.append((plain.unused(f"{name}_up"), i, f"<= {plain.bound_text(up)}"))
            plain.notes.append(["upper side of", rows[-1][0], name])
    # Gurobi reads a bare constant as the name of a variable, so one that is fixed at 1 carries it.
    carriers = [plain.unused("Constant")] if data.r else []
    plain.notes += [["constant", "", name] for name in carriers]
    plain.notes.append(["name", "", problem.name])
    yield "Maximize\n" if problem.maximize else "Minimize\n"
    # Every variable is listed, which keeps their order.
    objective = list(map(term, [*data.q, data.r], names + carriers))
    squares = [
        term(value, f"{names[i]} ^2") if i == j else term(2 * value, f"{names[i]} * {names[j]}")
        for i, row in enumerate(data.P.rows)
        for j, value in sorted(row.items())
        if j >= i
    ]
    objective += ["+ [", squares[0].removeprefix("+ "), *squares[1:], "] / 2"] if squares else []
    yield from _wrapped([plain.unused("obj") + ":", *objective])
    yield "Subject To\n"
    for name, i, relation in rows:
        terms = [term(value, names[j]) for j, value in sorted(data.C.rows[i].items())]
        yield from _wrapped([f"{name}:", *(terms or [term(ZERO, names[0])]), relation])
    yield "Bounds\n"
    for name, lb, ub in zip(names, data.lb, data.ub, strict=True):
        if lb == ub:
            yield f" {name} free\n" if lb is None else f" {name} = {plain.bound_text(lb)}\n"
        elif ub is not None:
            lower = "-inf" if lb is None else plain.bound_text(lb)
            yield f" {lower} <= {name} <= {plain.bound_text(ub)}\n"
        elif lb:
            yield f" {name} >= {plain.bound_text(lb)}\n"
    yield from (f" {name} = 1\n" for name in carriers)
    yield "End\n"


def _wrapped(pieces: Iterable[str]) -> Iterator[str]:
    line = ""
    for piece in pieces:
        if line and len(line) + len(piece) >= _LINE_WIDTH:
            yield line + "\n"
            line = " "
        line += " " + piece
    yield line + "\n"
