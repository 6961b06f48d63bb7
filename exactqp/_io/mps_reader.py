"""Read QPS and MPS, in the free or the fixed layout."""

import math
import re
from collections.abc import Iterator
from typing import Any

from flint import fmpq

from .._core.entries import Entries, objects
from .._core.errors import InputError
from .._core.numbers import ZERO
from .._core.text import excerpt
from .._model.display.terms import listed
from .._model.problem import Problem
from .files import notice
from .infinity import TextBounds, Threshold
from .mps_lines import fixed_fields, free_fields
from .portable import Notes

_OBJECTIVE, _IGNORED = -1, -2
# The last two list both triangles, and the entries of CGAL's DMATRIX are half of P's.
_QUADRATIC = ("QUADOBJ", "QSECTION", "QMATRIX", "DMATRIX")
_BOTH_TRIANGLES = _QUADRATIC[2:]
# Rows that CPLEX and Xpress add only once they are violated. They constrain x like any other.
_MORE_ROWS = ("LAZYCONS", "DELAYEDROWS")
_SECTIONS = (
    "NAME",
    "OBJSENSE",
    "OBJNAME",
    "ROWS",
    "COLUMNS",
    "RHS",
    "RANGES",
    "BOUNDS",
    "ENDATA",
    *_MORE_ROWS,
)
_UNSUPPORTED = {
    "QCMATRIX": "quadratic constraints",
    "CSECTION": "cone constraints",
    "SOS": "special ordered sets",
    "SETS": "special ordered sets",
    "INDICATORS": "indicator constraints",
}
KEYWORDS = {*_SECTIONS, *_QUADRATIC, *_UNSUPPORTED, "MARKER", "MAX", "MIN", "USERCUTS"}
_PLAIN_NUMBER = re.compile(r"[+-]?(?:[0-9]{1,30}\.?[0-9]{0,30}|\.[0-9]{1,30})").fullmatch
# PuLP marks the sense by this comment alone.
_PULP_SENSE = re.compile(r"\*SENSE:\s*(MAX|MIN)", re.IGNORECASE)


def parse_mps(text: str, symmetry: str | None, infinity: Threshold | None) -> Problem:
    """Try the free layout, then the fixed. If both fail, the one that got further explains."""
    lines = text.split("\n")
    failures = []
    for fixed in (False, True):
        reader = _Reader(fixed, infinity)
        try:
            reader.read(lines)
        except InputError as error:
            failures.append((reader.line_number, str(error)))
        else:
            return reader.problem(symmetry)
    line_number, message = max(failures, key=lambda failure: failure[0])
    raise InputError(f"line {line_number}: {message}")


class _Reader:
    def __init__(self, fixed: bool, infinity: Threshold | None) -> None:
        self.fixed, self.infinity, self.notes = fixed, TextBounds(infinity), Notes()
        self.line_number = 0
        self.section = self.name = self.objective_name = ""
        self.maximize = self.both_triangles = self.sense_by_comment = False
        self.rows: dict[str, int] = {}
        self.senses: list[str] = []
        self.columns: dict[str, int] = {}
        self.undeclared: dict[str, int] = {}
        self.only_in_P: list[str] = []
        self.linear: dict[tuple[int, int], fmpq] = {}
        self.quadratic: dict[tuple[int, int], fmpq] = {}
        self.vectors: dict[str, dict[int, Any]] = {k: {} for k in ("RHS", "RANGES", "lb", "ub")}
        self.stated_bounds: dict[tuple[str, int], Any] = {}
        self.set_names: dict[str, str] = {}
        self.numbers: dict[str, Any] = {}
        self.notices: dict[str, None] = {}

    def read(self, lines: list[str]) -> None:
        for number, line in enumerate(lines, 1):
            if self.section == "COLUMNS" and not self.fixed and self._plain_column(line):
                self.line_number = number
                continue
            if line[:1] == "*":
                self.notes.take(line[1:])
                if not self.section and (sense := _PULP_SENSE.match(line)):
                    self.maximize = self.sense_by_comment = sense[1].upper() == "MAX"
                continue
            if not line or line.isspace():
                continue
            self.line_number = number
            if self.section == "ENDATA":
                # Some writers put the quadratic part in a second block, which opens with NAME.
                if line.split()[0].upper() not in (*_SECTIONS, *_QUADRATIC, *_UNSUPPORTED):
                    raise InputError("there is data after ENDATA")
                self.section = "NAME"
            if not self._header(line) and not self._indented_comment(line):
                self._data(line)
        if self.undeclared:
            name, self.line_number = next(iter(self.undeclared.items()))
            raise InputError(f"unknown column {excerpt(name)}")
        if self.section != "ENDATA":
            raise InputError("the file ends without ENDATA: it seems to be cut short")

    def _plain_column(self, line: str) -> bool:
        """Read the commonest kind of line at once. False leaves it to the general code."""
        fields, rows, numbers = line.split(), self.rows, self.numbers
        if len(fields) not in (3, 5) or not line[0].isspace() or fields[0][0] in "*$":
            return False
        j, found = self.columns.get(fields[0], len(self.columns)), {}
        for k in range(1, len(fields), 2):
            i, value = rows.get(fields[k], _IGNORED), numbers.get(fields[k + 1])
            if value is None and _PLAIN_NUMBER(fields[k + 1]):
                whole, _, part = fields[k + 1].partition(".")
                value = numbers[fields[k + 1]] = fmpq(int(whole + part), 10 ** len(part))
            if i == _IGNORED or type(value) is not fmpq or (i, j) in self.linear or (i, j) in found:
                return False
            found[i, j] = value
        self.columns[fields[0]] = j
        self.linear.update(found)
        return True

    def _indented_comment(self, line: str) -> bool:
        return line.lstrip()[:2].rstrip() in ("*", "**", "$")

    def _header(self, line: str) -> bool:
        if line[0].isspace() and self.section:
            return False
        keyword, *rest = line.split()
        keyword = keyword.upper()
        if keyword in _UNSUPPORTED and len(rest) < 2:
            raise InputError(f"{_UNSUPPORTED[keyword]} ({keyword}) are not supported")
        if keyword not in _SECTIONS + _QUADRATIC:
            if self.section in ("", "NAME") or (not rest and self.section != "OBJSENSE"):
                raise InputError(f"{excerpt(line.split()[0])} is not a section of an MPS file")
            return False
        if self.section not in ("", "NAME") and len(rest) >= 2 and rest[0][0] not in "$*":
            return False
        self.section = "ROWS" if keyword in _MORE_ROWS else keyword
        if keyword == "NAME":
            self.name = self.name or line.strip()[4:].strip()
        elif keyword in ("OBJSENSE", "OBJNAME") and rest:
            self._data(" " + rest[0])
        elif keyword == "QSECTION" and rest and self._row(line.strip()[8:].strip()) != _OBJECTIVE:
            raise InputError("quadratic constraints (QSECTION of a row) are not supported")
        self.both_triangles |= keyword in _BOTH_TRIANGLES
        return True

    def _data(self, line: str) -> None:
        section = self.section
        if self.fixed and section not in ("OBJSENSE", "OBJNAME"):
            fields = fixed_fields(line)
        else:
            fields = free_fields(line, section, self.columns if section == "BOUNDS" else self.rows)
        if section == "COLUMNS":
            self._column(fields)
        elif section in ("RHS", "RANGES"):
            self._right_side(fields)
        elif section == "BOUNDS":
            self._bound(fields)
        elif section == "ROWS":
            self._declare_row(fields)
        elif section in _QUADRATIC:
            self._quadratic(fields)
        elif section == "OBJNAME":
            self.objective_name = line.strip()
        elif section == "OBJSENSE":
            sense = " ".join(fields).upper()
            if sense not in ("MIN", "MAX", "MINIMIZE", "MAXIMIZE", "MINIMISE", "MAXIMISE"):
                raise InputError(f"OBJSENSE must be MIN or MAX, not {excerpt(sense)}")
            self.maximize, self.sense_by_comment = sense.startswith("MAX"), False
        elif line.split()[0].upper() not in _SECTIONS or not self._header(line.lstrip()):
            raise InputError("there is data before the first section")

    def _declare_row(self, fields: list[str]) -> None:
        if len(fields) != 2 or fields[0].upper() not in ("N", "E", "L", "G"):
            raise InputError("a row needs a type (N, E, L or G) and a name")
        sense, name = fields[0].upper(), fields[1]
        if name in self.rows:
            raise InputError(f"the row {excerpt(name)} is declared twice")
        if sense == "N":
            self.objective_name = self.objective_name or name
            self.rows[name] = _OBJECTIVE if name == self.objective_name else _IGNORED
        else:
            self.rows[name] = len(self.senses)
            self.senses.append(sense)

    def _column(self, fields: list[str]) -> None:
        if len(fields) > 1 and fields[1].upper() == "'MARKER'":
            raise InputError("integer variables (MARKER) are not supported")
        j = self.columns.setdefault(fields[0], len(self.columns))
        for name, text in self._pairs(fields[1:]):
            i, value = self._row(name), self._finite(text)
            if i != _IGNORED:
                self._store(self.linear, (i, j), value, fields[0], name)

    def _right_side(self, fields: list[str]) -> None:
        named = len(fields) % 2
        if named and len(fields) > 1 and fields[0] in self.rows and fields[1] not in self.rows:
            raise InputError("a row's name lacks its value")
        pairs = [(name, self._row(name), text) for name, text in self._pairs(fields[named:])]
        if self._in_first_set(fields[0] if named else ""):
            for name, i, text in pairs:
                value = self._finite(text) if i < 0 else self._bound_value(text)
                if i >= 0 or (i == _OBJECTIVE and self.section == "RHS"):
                    self._store(self.vectors[self.section], i, value, self.section, name)

    def _bound(self, fields: list[str]) -> None:
        kind, rest = fields[0].upper(), fields[1:]
        if kind in ("BV", "LI", "UI", "SC", "SI"):
            raise InputError(f"integer and semi-continuous variables ({kind}) are not supported")
        value = None
        if kind in ("LO", "UP", "FX") and len(rest) in (2, 3):
            value = self._bound_value(rest.pop())
        elif kind not in ("FR", "MI", "PL") or not 1 <= len(rest) <= 3:
            raise InputError("a bound needs a type (LO, UP, FX, FR, MI, PL), a column and a value")
        elif len(rest) == 3 or (rest[0] in self.columns and rest[-1] not in self.columns):
            self._number(rest.pop())
        j = self._variable(rest[-1])
        if self._in_first_set(rest[0] if len(rest) == 2 else ""):
            if value is not None:
                self._store(self.stated_bounds, (kind, j), value, kind, rest[-1])
            if kind in ("LO", "FX", "FR", "MI"):
                self._set_bound("lb", j, -math.inf if value is None else value)
            if kind in ("UP", "FX", "FR", "PL"):
                self._set_bound("ub", j, math.inf if value is None else value)

    def _set_bound(self, side: str, j: int, value: Any) -> None:
        if j in self.vectors[side] and self.vectors[side][j] != value:
            self.notices[
                "BOUNDS sets a bound twice; the last counts, though some readers differ"
            ] = None
        self.vectors[side][j] = value

    def _quadratic(self, fields: list[str]) -> None:
        i = self._variable(fields[0])
        for name, text in self._pairs(fields[1:]):
            j, value = self._variable(name), self._finite(text)
            if (i, j) in self.quadratic:
                self.notices[
                    f"{self.section} gives an entry twice, as when QUADOBJ lists both triangles; "
                    "it counts once, but HiGHS, Gurobi and SCIP would add the two"
                ] = None
            value = 2 * value if self.section == "DMATRIX" else value
            self._store(self.quadratic, (i, j), value, fields[0], name)
            if self.section not in _BOTH_TRIANGLES:
                self._store(self.quadratic, (j, i), value, fields[0], name)

    def _pairs(self, fields: list[str]) -> Iterator[tuple[str, str]]:
        if len(fields) not in (2, 4):
            raise InputError(f"a line of {self.section} needs one or two pairs of name and value")
        return zip(fields[::2], fields[1::2], strict=True)

    def _store(self, table: dict[Any, Any], key: Any, value: Any, *names: str) -> None:
        if key in table:
            place = ", ".join(map(excerpt, names))
            if table[key] != value:
                raise InputError(f"conflicting duplicate entries for {place}")
            if table is self.linear:
                self.notices[
                    "an entry of COLUMNS is repeated; it counts once, though some readers add it"
                ] = None
        table[key] = value

    def _in_first_set(self, name: str) -> bool:
        if not name or self.set_names.setdefault(self.section, name) == name:
            return True
        self.notices[f"{self.section} has a second set, {excerpt(name)}, which is ignored"] = None
        return False

    def _row(self, name: str) -> int:
        if name not in self.rows:
            raise InputError(f"unknown row {excerpt(name)}")
        return self.rows[name]

    def _variable(self, name: str) -> int:
        """One that only P has may be missing from COLUMNS, and BOUNDS may name it first."""
        if name not in self.columns:
            self.columns[name], self.undeclared[name] = len(self.columns), self.line_number
        if self.section in _QUADRATIC and name in self.undeclared:
            del self.undeclared[name]
            self.only_in_P.append(name)
        return self.columns[name]

    def _number(self, text: str) -> Any:
        if text not in self.numbers:
            self.numbers[text] = self.notes.number(text)
        return self.numbers[text]

    def _finite(self, text: str) -> fmpq:
        value: fmpq | float = self._number(text)
        if isinstance(value, float):
            raise InputError(f"{excerpt(text)} must be finite here")
        return value

    def _bound_value(self, text: str) -> Any:
        return self.infinity.read(self._number(text))

    def problem(self, symmetry: str | None) -> Problem:
        n, m = len(self.columns), len(self.senses)
        if self.objective_name and self.rows.get(self.objective_name) != _OBJECTIVE:
            raise InputError(f"OBJNAME {excerpt(self.objective_name)} is not an N row")
        if not n:
            raise InputError("the file has no columns")
        lb, ub = self.vectors["lb"], self.vectors["ub"]
        for name, j in self.columns.items():
            if j not in lb and ub.get(j, 0) < 0:
                lb[j] = -math.inf
                notice(
                    f"{excerpt(name)} has a negative upper bound and no lower bound; "
                    "its lower bound is taken to be -inf, not 0"
                )
        if self.only_in_P:
            notice(
                f"COLUMNS does not list {listed(self.only_in_P)}; each is taken as a new variable"
            )
        if self.sense_by_comment:
            notice("PuLP's comment *SENSE:Maximize is obeyed; the major solvers would minimise")
        if not self.notes.ours:
            self.infinity.warn()
        for message in self.notices:
            notice(message)
        sides = [self._row_bounds(i) for i in range(m)]
        return Problem(
            Entries.from_dict((n, n), self.quadratic),
            objects(self.linear.pop((_OBJECTIVE, j), ZERO) for j in range(n)),
            C=Entries.from_dict((m, n), self.linear),
            lo=objects(lower for lower, _ in sides),
            up=objects(upper for _, upper in sides),
            lb=objects(lb.get(j, ZERO) for j in range(n)),
            ub=objects(ub.get(j, math.inf) for j in range(n)),
            r=-self.vectors["RHS"].get(_OBJECTIVE, ZERO),
            maximize=self.maximize,
            symmetry=symmetry if self.both_triangles else None,
            name=self.notes.get("name", "", self.name),
            variable_names=self.notes.restored("variable", list(self.columns)),
            row_names=self.notes.restored("row", [name for name, i in self.rows.items() if i >= 0]),
        )

    def _row_bounds(self, i: int) -> tuple[Any, Any]:
        sense, b = self.senses[i], self.vectors["RHS"].get(i, ZERO)
        width = self.vectors["RANGES"].get(i, ZERO if sense == "E" else math.inf)
        upward = sense == "G" or (sense == "E" and width >= 0)
        if isinstance(width, float) or isinstance(b, float):
            far = math.inf if upward else -math.inf
        else:
            far = b + abs(width) if upward else b - abs(width)
        return (b, far) if upward else (far, b)
