"""What MPS and LP files share: numbers and names that every solver reads alike.

Whatever must change for that is noted in comments, from which our own readers undo it.
"""

import json
import math
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from decimal import Context, Decimal
from typing import Any

from flint import fmpq

from .._core.decimals import brief, terminating_decimal
from .._core.entries import floats
from .._core.errors import InputError
from .._core.numbers import finite, parse, to_float
from .._core.text import excerpt
from .._model.problem import Problem, given_arrays
from .files import notice
from .infinity import TEXT_INFINITY, warn_of_huge_bounds

MARK = "exactqp:"
# A row without bounds has this upper bound.
NO_BOUND = "1e30"
_LONGEST_NAME = 200
# Gurobi and GLPK refuse a word of over 255 characters, and CPLEX a line of over 560.
_LONGEST_NUMBER, _LONGEST_WITHOUT_EXPONENT = 100, 24
_FLOAT = "binary64"
# HiGHS refuses an entry of a matrix from the first size on, and SCIP a cost from the second.
_LARGEST_ENTRY, _LARGEST_COST = 10**15, 10**20
_PIECE = 30  # of a long original name, so that a comment with its escapes fits any reader's line


class Portable:
    """A problem's names and numbers, for the format of this `title`."""

    def __init__(self, problem: Problem, title: str, fits: Callable[[str], object]) -> None:
        self.title, self.fits = title, fits
        self.taken = {*problem.variable_names, *problem.row_names}
        self.notes: list[list[str]] = []
        self._numbers: dict[fmpq, str] = {}
        self._serial = 0
        self._stand_ins: set[str] = set()
        self.columns = self._renamed("variable", problem.variable_names)
        self.rows = self._renamed("row", problem.row_names)
        if self.notes:
            examples = ", ".join(f"{excerpt(old)} is {new}" for _, new, old in self.notes[:5])
            notice(
                f"{len(self.notes):,} of the names would be misread in {title}, "
                f"and are changed: {examples}"
                f"{', …' if len(self.notes) > 5 else ''}. The file's comments list them all"
            )
        warn_of_huge_bounds(problem, "are written as they are")
        _warn_of_extreme_numbers(problem)

    def unused(self, name: str) -> str:
        fresh = name
        while fresh in self.taken:
            self._serial += 1
            fresh = f"{name}_{self._serial}"
        self.taken.add(fresh)
        return fresh

    def comments(self, start: str) -> Iterator[str]:
        yield f"{start} {MARK} []\n"
        for kind, name, text in self.notes:
            for at in range(0, len(text), _PIECE):
                yield f"{start} {MARK} {json.dumps([kind, name, text[at : at + _PIECE]])}\n"

    def number(self, value: fmpq) -> str:
        if value not in self._numbers:
            if (text := terminating_decimal(value)) is None:
                raise self.refusal(f"{brief(value)}, which has no finite decimal form")
            if len(text) > _LONGEST_WITHOUT_EXPONENT:
                text = min(text, _with_exponent(text), key=len)
            if len(text) > _LONGEST_NUMBER and 0 < abs(nearest := to_float(value)) < math.inf:
                text = self.stand_in(value, nearest)
            self._numbers[value] = text
        return self._numbers[value]

    def stand_in(self, value: fmpq, shown: float) -> str:
        """A float for other readers, with a note of the value for ours.

        Its digits end in a zero, as those of no other number with an exponent do.
        """
        digits, _, exponent = f"{abs(shown):.16e}".partition("e")
        while (text := f"{digits}0e{exponent}") in self._stand_ins:
            digits += "0"
        self._stand_ins.add(text)
        self.notes.append(["number", text, _FLOAT if finite(shown) == value else str(abs(value))])
        return f"-{text}" if value < 0 else text

    def bound_text(self, value: fmpq) -> str:
        if abs(value) >= TEXT_INFINITY:
            raise self.refusal(f"the finite bound {brief(value)}, which it would read as infinite")
        return self.number(value)

    def refusal(self, what: str) -> InputError:
        return InputError(
            f"{self.title} cannot hold {what}; write JSON instead, which loses nothing"
        )

    def _renamed(self, kind: str, names: Sequence[str]) -> list[str]:
        written = list(names)
        for k, name in enumerate(names):
            if len(name) > _LONGEST_NAME or not self.fits(name):
                plain = re.sub(r"[^A-Za-z0-9_]", "_", name)[: _LONGEST_NAME // 2]
                written[k] = self.unused(plain if self.fits(plain) else f"{kind[0]}_{plain}")
                self.notes.append([kind, written[k], name])
        return written


def _with_exponent(decimal: str) -> str:
    return f"{Decimal(decimal).normalize(Context(prec=len(decimal))):e}"


def _warn_of_extreme_numbers(problem: Problem) -> None:
    given = given_arrays(problem)
    entries = [abs(floats(M.values)) for M in (given.P, given.C)]
    costs = abs(floats(given.q))
    if (
        max(each.max(initial=0) for each in entries) >= _LARGEST_ENTRY
        or costs.max() >= _LARGEST_COST
    ):
        notice(
            "a float solver may refuse this file: HiGHS takes no entry of a matrix from 1e15 on, "
            "and SCIP no cost from 1e20 on"
        )
    parts = given.P.values, given.C.values, given.q, given.lower, given.upper
    if any((abs(floats(part[part.astype(bool)])) < sys.float_info.min).any() for part in parts):
        notice(
            "a float solver may refuse this file: a number is below the normal range of binary64"
        )


class Notes:
    """The comments that `Portable` wrote. One that makes no sense is an ordinary comment."""

    def __init__(self) -> None:
        self.ours = False
        self._pieces: dict[tuple[str, str], list[str]] = {}

    def take(self, comment: str) -> None:
        if (comment := comment.strip()).startswith(MARK):
            self.ours = True
            with suppress(ValueError, RecursionError):
                note: Any = json.loads(comment.removeprefix(MARK))
                if type(note) is list and list(map(type, note)) == [str] * 3:
                    self._pieces.setdefault((note[0], note[1]), []).append(note[2])

    def get(self, kind: str, name: str, default: str = "") -> str:
        return "".join(self._pieces.get((kind, name), default))

    def number(self, text: str) -> fmpq | float:
        """The value of a number, or what it stands in for."""
        value, unsigned = parse(text), text.lstrip("+-")
        if ("number", unsigned) not in self._pieces or not (exact := self.get("number", unsigned)):
            return value
        size = finite(to_float(finite(unsigned)) if exact == _FLOAT else exact)
        return -size if value < 0 else size

    def restored(self, kind: str, names: Sequence[str]) -> list[str]:
        return [self.get(kind, name, name) for name in names] if self._pieces else list(names)
