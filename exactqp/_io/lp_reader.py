"""Read the LP format, as CPLEX, Gurobi, HiGHS, SCIP, PuLP, Pyomo and linopy write it."""

import math
from collections import Counter
from collections.abc import Iterable
from functools import cache
from itertools import chain
from typing import Any, NamedTuple

from flint import fmpq

from .._core.entries import Entries, objects
from .._core.errors import InputError
from .._core.matrix import Matrix, Row
from .._core.numbers import ONE, ZERO, finite
from .._core.text import excerpt
from .._model.problem import Problem
from .files import notice
from .infinity import TextBounds, Threshold
from .lp_tokens import INFINITIES, Tokens


class _Row(NamedTuple):
    name: str | None
    terms: Row
    lower: Any
    upper: Any


def parse_lp(text: str, infinity: Threshold | None) -> Problem:
    reader = _Reader(Tokens(text), TextBounds(infinity))
    try:
        reader.read()
    except InputError as error:
        raise InputError(f"line {reader.tokens.line()}: {error}") from None
    return reader.problem()


class _Reader:
    def __init__(self, tokens: Tokens, infinity: TextBounds) -> None:
        self.tokens, self.infinity, self.number = tokens, infinity, cache(tokens.notes.number)
        self.columns: dict[str, int] = {}
        self.quadratic: dict[tuple[int, int], fmpq] = {}
        self.rows: list[_Row] = []
        self.notices: dict[str, None] = {}
        self.bounds: tuple[dict[int, Any], dict[int, Any]] = {}, {}

    def read(self) -> None:
        tokens = self.tokens
        self.name = ""
        if tokens.peek().text.lower() in ("prob", "problem"):  # QSopt begins so
            line = tokens.line(1)
            tokens.next()
            while tokens.line() == line and tokens.section() is None:
                self.name += tokens.next().text
        if (sense := tokens.section(take=True)) not in ("min", "max"):
            raise InputError("an LP file begins with Minimize or Maximize")
        if tokens.peek().text.lower() in ("multi", "multi-objectives"):
            raise InputError("several objectives are not supported")
        self.maximize = sense == "max"
        tokens.label()
        self.costs, self.constant = self._sum(objective=True)
        while (section := tokens.section(take=True)) != "end":
            if section is None or section in ("min", "max"):
                raise InputError(
                    f"expected + or -, or a section, not {excerpt(tokens.next().text)}"
                )
            while tokens.section() is None:
                if section == "rows":
                    self._row()
                elif section == "bounds":
                    self._bound()
                else:
                    tokens.next()
                    raise InputError(f"{section} are not supported")
        if tokens.peek().kind:
            raise InputError("there is data after End")

    def _sum(self, objective: bool = False) -> tuple[Row, fmpq]:
        tokens, terms, constant, first = self.tokens, Row(), ZERO, True
        while True:
            if self._plain_terms(terms):
                first = False
            if not (sign := tokens.sign()) and not (first and self._term_begins()):
                return terms, constant
            first, factor = False, fmpq(sign or 1)
            if numbered := tokens.peek().kind == "number":
                factor *= finite(self.number(tokens.next().text))
                numbered = not tokens.skip("*")
            if tokens.peek().text == "[":
                if not objective:
                    raise InputError("quadratic constraints are not supported")
                self._bracket(factor)
            elif numbered and not (tokens.peek().kind == "name" and self._term_begins()):
                constant += factor
                if factor and (tokens.words.by_gurobi or not objective):
                    self.notices[
                        "a bare number in a sum is read as a constant, but Gurobi takes it for a "
                        "variable, and HiGHS drops it from a row"
                    ] = None
            else:
                j = self._variable()
                terms[j] = terms.get(j, ZERO) + factor
                if tokens.peek().text in ("*", "^"):
                    raise InputError("a quadratic term belongs between [ and ]")

    def _term_begins(self) -> bool:
        tokens = self.tokens
        if tokens.peek().kind == "name":
            keyword = tokens.section() and (tokens.starts_line() or tokens.at < 2)
            return not keyword and tokens.peek(1).text != ":"
        return tokens.peek().kind == "number" or tokens.peek().text == "["

    def _plain_terms(self, terms: Row) -> bool:
        """Read a run of terms such as + 2 x, or such as + x. Say whether there was one."""
        if run := self.tokens.run("snv"):
            values = self._signed(*run[:2])
        elif run := self.tokens.run("sv"):
            values = [ONE if sign == "+" else -ONE for sign in run[0]]
        else:
            return False
        for j, value in zip(self._indices(run[-1]), values, strict=True):
            terms[j] = terms[j] + value if j in terms else value
        return True

    def _plain_products(self) -> Iterable[tuple[int, int, fmpq]]:
        """Read a run of terms such as + 2 x * y, or such as + 2 x ^ 2."""
        start = self.tokens.at
        if run := self.tokens.run("snvxv"):
            both = self._indices(chain.from_iterable(zip(run[2], run[4], strict=True)))
            return zip(both[::2], both[1::2], self._signed(*run[:2]), strict=True)
        if (run := self.tokens.run("snvpn")) and set(run[4]) == {"2"}:
            squared = self._indices(run[2])
            return zip(squared, squared, self._signed(*run[:2]), strict=True)
        self.tokens.at = start
        return ()

    def _signed(self, signs: list[str], texts: list[str]) -> list[fmpq]:
        values: Iterable[tuple[str, Any]] = zip(signs, map(self.number, texts), strict=True)
        return [value if sign == "+" else -value for sign, value in values]

    def _indices(self, names: Iterable[str]) -> list[int]:
        columns = self.columns
        return [columns.setdefault(name, len(columns)) for name in names]

    def _bracket(self, factor: fmpq) -> None:
        tokens, terms = self.tokens, list[tuple[int, int, fmpq]]()
        tokens.next()
        while not tokens.skip("]"):
            if not (sign := self.tokens.sign()) and terms:
                tokens.expect("]", "+, - or ]")
            value = fmpq(sign or 1)
            if tokens.peek().kind == "number":
                value *= finite(self.number(tokens.next().text))
            i = j = self._variable()
            if not tokens.skip("^"):
                tokens.expect("*", "* or ^ in a quadratic term")
                j = self._variable()
            elif self.number(tokens.expect("number", "a power")) != 2:
                raise InputError("the only power is 2")
            terms += [(i, j, value), *self._plain_products()]
        if tokens.skip("/"):
            if self.number(tokens.expect("number", "2 after ] /")) != 2:
                raise InputError("a bracket can be divided by 2 only")
            factor /= 2
        else:
            self.notices[
                "a bracket [ … ] has no / 2, and is read as it stands; CPLEX would halve it"
            ] = None
        for i, j, value in terms:
            for place in ((i, j), (j, i)):
                self.quadratic[place] = self.quadratic.get(place, ZERO) + factor * value

    def _row(self) -> None:
        tokens, name, sides = self.tokens, self.tokens.label(), [-math.inf, math.inf]
        if two_sided := self._leads_with_number():
            self._apply(sides, self._bound_value(), self._relation(), reverse=True)
        terms, constant = self._sum()
        if not two_sided or tokens.peek().kind == "relation":
            relation = self._relation()
            if two_sided and sides[relation == "<"] not in (math.inf, -math.inf):
                raise InputError("the two relations of a range must point the same way")
            self._apply(sides, self._bound_value(), relation)
        if not tokens.comes("vc"):
            self._require_end_of_row()
        if constant:
            sides = [v if isinstance(v, float) else v - constant for v in sides]
        if not all(terms.values()):
            terms = {j: v for j, v in terms.items() if v}
        self.rows.append(_Row(name, terms, *sides))

    def _require_end_of_row(self) -> None:
        tokens, after = self.tokens, self.tokens.peek()
        if after.text == "->":
            raise InputError("indicator constraints are not supported")
        goes_on = after.kind and not tokens.starts_line() and tokens.peek(1).text != ":"
        if goes_on and not tokens.section():
            raise InputError(
                f"a row ends with its right-hand side, but {excerpt(after.text)} follows"
            )

    def _bound(self) -> None:
        tokens, sides = self.tokens, list[Any]([None, None])
        if leads := self._leads_with_number():
            self._apply(sides, self._bound_value(), self._relation(), reverse=True)
        j = self._variable()
        if not leads and tokens.peek().text.lower() == "free":
            tokens.next()
            sides = [-math.inf, math.inf]
        elif not leads or tokens.peek().kind == "relation":
            relation = self._relation()
            if leads and sides[relation == "<"] is not None:
                raise InputError("the two relations of a range must point the same way")
            self._apply(sides, self._bound_value(), relation)
        for side, value in zip(self.bounds, sides, strict=True):
            if value is not None:
                side[j] = value

    def _leads_with_number(self) -> bool:
        if self.tokens.comes("snv", "sv", "nv", "v"):
            return False
        peek = self.tokens.peek
        k = int(peek().text in ("+", "-"))
        is_number = peek(k).kind == "number" or peek(k).text.lower() in INFINITIES
        return is_number and peek(k + 1).kind == "relation"

    def _relation(self) -> str:
        text = self.tokens.expect("relation", "+, -, <=, >= or =")
        return text.strip("=") or "="

    def _bound_value(self) -> Any:
        sign = self.tokens.sign() or 1
        if self.tokens.peek().text.lower() in INFINITIES:
            self.tokens.next()
            return sign * math.inf
        return self.infinity.read(self.number(self.tokens.expect("number", "a number")) * sign)

    @staticmethod
    def _apply(sides: list[Any], value: Any, relation: str, reverse: bool = False) -> None:
        for side in (0, 1) if relation == "=" else [(relation == "<") != reverse]:
            sides[side] = value

    def _variable(self) -> int:
        name = self.tokens.expect("name", "a variable")
        if name.lower() in (*INFINITIES, "nan"):
            raise InputError(f"{excerpt(name)} is neither a finite number nor a variable")
        return self.columns.setdefault(name, len(self.columns))

    def problem(self) -> Problem:
        self._fold_constant()
        n, notes, (lb, ub) = len(self.columns), self.tokens.notes, self.bounds
        if not n:
            raise InputError("the file has no variables")
        self.tokens.words.warn()
        for message in self.notices:
            notice(message)
        if not notes.ours:
            self.infinity.warn()
        for name, j in self.columns.items():
            if j not in lb and ub.get(j, 0) < 0:
                notice(
                    f"{excerpt(name)} has a negative upper bound and keeps the lower bound 0, "
                    "as LP has it"
                )
        rows = self._rejoined()
        return Problem(
            Entries.from_dict((n, n), self.quadratic),
            objects(self.costs.get(j, ZERO) for j in range(n)),
            C=Matrix([row.terms for row in rows], n).entries,
            lo=objects(row.lower for row in rows),
            up=objects(row.upper for row in rows),
            lb=objects(lb.get(j, ZERO) for j in range(n)),
            ub=objects(ub.get(j, math.inf) for j in range(n)),
            r=self.constant,
            maximize=self.maximize,
            name=notes.get("name", "", self.name),
            variable_names=notes.restored("variable", list(self.columns)),
            row_names=notes.restored("row", _distinct([row.name for row in rows])),
        )

    def _fold_constant(self) -> None:
        """Our writer puts the constant on a last variable that is fixed at 1, and notes that."""
        name, last = self.tokens.notes.get("constant", ""), len(self.columns) - 1
        if self.columns.get(name) != last or any(side.get(last) != 1 for side in self.bounds):
            return
        if not any(last in terms for terms in [*self.quadratic, *(r.terms for r in self.rows)]):
            self.constant += self.costs.get(self.columns.pop(name), ZERO)

    def _rejoined(self) -> list[_Row]:
        """Our writer splits a ranged row in two, and notes that."""
        rows: list[_Row] = []
        for row in self.rows:
            last = rows[-1] if rows else None
            if (
                last
                and last.name
                and self.tokens.notes.get("upper side of", row.name or "") == last.name
                and ((last.terms, last.upper, row.lower) == (row.terms, math.inf, -math.inf))
            ):
                rows[-1] = last._replace(upper=row.upper)
            else:
                rows.append(row)
        return rows


def _distinct(names: list[str | None]) -> list[str]:
    """A row with no name of its own gets one."""
    counts, found = Counter(names), []
    for i, name in enumerate(names):
        if name is None or counts[name] > 1:
            name = f"r{i}" if name is None else f"{name}_{i}"
            while name in counts:
                name += "_"
            counts[name] = 1
        found.append(name)
    return found
