"""The words of an LP file, and where its sections begin."""

import re
from typing import NamedTuple

from .._core.errors import InputError
from .._core.text import excerpt
from .lp_words import Words
from .portable import Notes

_SPELLINGS = {
    "min": "min, minimize, minimise, minimum",
    "max": "max, maximize, maximise, maximum",
    "rows": "subject to, such that, st, s.t., st., lazy constraints, delayed rows",
    "bounds": "bounds, bound",
    "integer variables": "general, generals, gen, integer, integers, int, binary, binaries, bin",
    "semi-continuous variables": "semi - continuous, semi, semis",
    "special ordered sets": "sos",
    "user cuts": "user cuts",
    "general constraints": "general constraints",
    "piecewise-linear objectives": "pwlobj",
    "end": "end",
}
_SECTIONS = {
    tuple(words.split()): section
    for section, all_ in _SPELLINGS.items()
    for words in all_.split(",")
}
_FIRST_WORDS = {words[0] for words in _SECTIONS}
_AFTER_A_NAME = (":", "free", "*", "^")
INFINITIES = ("inf", "infinity")
# Gurobi begins sections of its own with the last four.
RESERVED = {*_FIRST_WORDS, *INFINITIES, "free", "nan", "scenario", "gencons", "g.c.", "cones"}


class Token(NamedTuple):
    kind: str  # number, relation, operator or name; empty at the end of the file
    text: str
    line: int


def is_lp(text: str) -> bool:
    return bool(
        re.match(r"\s*(\\|(prob(lem)?\s+\S+\s+)?(min|max)(imi[sz]e|imum)?\b)", text, re.IGNORECASE)
    )


class Tokens:
    def __init__(self, text: str) -> None:
        self.notes, self.at = Notes(), 0
        lines = [line.partition("\\") for line in text.split("\n")]
        for _, _, comment in lines:
            self.notes.take(comment)
        self.words = Words(
            [code for code, _, _ in lines], [comment for _, _, comment in lines[:10]]
        )
        self._all = [
            Token(kind, part, number)
            for number, (code, _, _) in enumerate(lines, 1)
            for kind, part in self.words.tokens(code)
        ]
        self._all += [Token("", "", self._all[-1].line if self._all else 1)] * 5

    def peek(self, ahead: int = 0) -> Token:
        return self._all[self.at + ahead]

    def next(self) -> Token:
        token = self._all[self.at]
        if not token.kind:
            raise InputError("the file ends without End: it seems to be cut short")
        self.at += 1
        return token

    def skip(self, text: str) -> bool:
        found = self._all[self.at].text == text
        self.at += found
        return found

    def expect(self, kind: str, what: str) -> str:
        if (token := self.next()).kind != kind and token.text != kind:
            self.at -= 1
            raise InputError(f"expected {what}, not {excerpt(token.text)}")
        return token.text

    def label(self) -> str | None:
        if self.peek().kind in ("name", "number") and self.peek(1).text == ":":
            self.at += 2
            return self.peek(-2).text
        return None

    def starts_line(self) -> bool:
        return not self.at or self.peek(-1).line != self.peek().line

    def section(self, take: bool = False) -> str | None:
        """The section that begins here. A keyword that is used as a name is a name."""
        if self.peek().text.lower() not in _FIRST_WORDS:
            return None
        words = tuple(self.peek(k).text.lower() for k in range(3))
        length = next((k for k in (3, 2, 1) if words[:k] in _SECTIONS), 0)
        after, section = self.peek(length), _SECTIONS.get(words[:length])
        if length == 1 and after.line == self.peek().line and (self.at or after.text != ":"):
            opens_with_a_sign = section in ("min", "max", "bounds", "rows")
            in_a_sum = after.text in ("+", "-") and not opens_with_a_sign
            if in_a_sum or after.kind == "relation" or after.text.lower() in _AFTER_A_NAME:
                return None
        if take:
            self.at += length
            # Gurobi's heading may give the level of laziness.
            level = self.peek().kind == "number" and not self.starts_line()
            if words[0] == "lazy" and level and self.peek(1).line != self.peek().line:
                self.at += 1
            self.skip(":")
        return section
