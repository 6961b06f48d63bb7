"""The words of an LP file, and where its sections begin."""

import re
from bisect import bisect_right
from dataclasses import dataclass
from functools import cache
from itertools import repeat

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
_LETTERS = {"+": "s", "-": "s", "*": "x", "^": "p", ":": "c"}
INFINITIES = ("inf", "infinity")
# Gurobi begins sections of its own with the last four.
RESERVED = {*_FIRST_WORDS, *INFINITIES, "free", "nan", "scenario", "gencons", "g.c.", "cones"}


@dataclass(slots=True)
class Token:
    kind: str  # number, relation, operator or name; empty at the end of the file
    text: str


def _shape(kind: str, text: str) -> str:
    """Return a letter: v for a name that is no keyword, s for a sign, and so on. A number is n."""
    if kind == "relation":
        return "r"
    return "v" if kind == "name" and text.lower() not in RESERVED else _LETTERS.get(text, "o")


@cache
def _repeated(shape: str) -> re.Pattern[str]:
    """A term goes on if * or ^ follows, and a name before a colon is a label."""
    return re.compile(f"(?:{shape}(?![xpc]))+")


def is_lp(text: str) -> bool:
    return bool(
        re.match(r"\s*(\\|(prob(lem)?\s+\S+\s+)?(min|max)(imi[sz]e|imum)?\b)", text, re.IGNORECASE)
    )


class Tokens:
    def __init__(self, text: str) -> None:
        self.notes, self.at = Notes(), 0
        lines = [line.partition("\\") for line in text.split("\n")]
        for comment in filter(None, (comment for _, _, comment in lines)):
            self.notes.take(comment)
        self.words = Words(
            [code for code, _, _ in lines], [comment for _, _, comment in lines[:10]]
        )
        self._texts: list[str] = []
        self._line_ends: list[int] = []
        irregular = self.words.irregular()
        # Most distinct words are plain numbers, and the table is far quicker without them.
        self._kinds = {word: "name" for word in self.words.all if not word[0].isdigit()}
        self._kinds |= {text: kind for parts in irregular.values() for kind, text in parts}
        self._kinds[""] = ""
        # With spaces between the tokens of each irregular word, every word is one token.
        spaced = {word: " ".join(t for _, t in parts) for word, parts in irregular.items()}
        several = {word for word, parts in irregular.items() if len(parts) != 1}
        for code, _, _ in lines:
            if not several.isdisjoint(words := code.split()):
                words = " ".join(map(spaced.get, words, words)).split()
            self._texts += words
            self._line_ends.append(len(self._texts))
        self._last = len(self._texts) - 1
        self._texts += [""] * 5
        shapes = {t: _shape(kind, t) for t, kind in self._kinds.items() if kind != "number"}
        self._shapes = "".join(map(shapes.get, self._texts, repeat("n")))

    def peek(self, ahead: int = 0) -> Token:
        text = self._texts[self.at + ahead]
        return Token(self._kinds.get(text, "number"), text)

    def line(self, ahead: int = 0) -> int:
        return bisect_right(self._line_ends, min(self.at + ahead, self._last)) + 1

    def run(self, shape: str) -> list[list[str]]:
        """Take as many terms of one shape as follow, and return their texts by place in the term.

        This spares the parser a call for each token of a long sum. `_shape` has the letters.
        """
        found = _repeated(shape).match(self._shapes, self.at)
        if found is None:
            return []
        start, self.at = found.span()
        return [self._texts[start + k : self.at : len(shape)] for k in range(len(shape))]

    def comes(self, *shapes: str) -> bool:
        """Whether the next tokens have one of these shapes."""
        return self._shapes.startswith(shapes, self.at)

    def next(self) -> Token:
        if not (token := self.peek()).kind:
            raise InputError("the file ends without End: it seems to be cut short")
        self.at += 1
        return token

    def sign(self) -> int:
        """Take any signs, and return their product; or 0 if there is none."""
        sign = 0
        while (text := self._texts[self.at]) in ("+", "-"):
            sign, self.at = (sign or 1) * (1 if text == "+" else -1), self.at + 1
        return sign

    def skip(self, text: str) -> bool:
        found = self._texts[self.at] == text
        self.at += found
        return found

    def expect(self, kind: str, what: str) -> str:
        if (token := self.next()).kind != kind and token.text != kind:
            self.at -= 1
            raise InputError(f"expected {what}, not {excerpt(token.text)}")
        return token.text

    def label(self) -> str | None:
        if self._texts[self.at + 1] == ":" and self.peek().kind in ("name", "number"):
            self.at += 2
            return self._texts[self.at - 2]
        return None

    def starts_line(self) -> bool:
        return not self.at or self.line(-1) != self.line()

    def section(self, take: bool = False) -> str | None:
        """The section that begins here. A keyword that is used as a name is a name."""
        if self._texts[self.at].lower() not in _FIRST_WORDS:
            return None
        words = tuple(self.peek(k).text.lower() for k in range(3))
        length = next((k for k in (3, 2, 1) if words[:k] in _SECTIONS), 0)
        after, section = self.peek(length), _SECTIONS.get(words[:length])
        if length == 1 and self.line(length) == self.line() and (self.at or after.text != ":"):
            opens_with_a_sign = section in ("min", "max", "bounds", "rows")
            in_a_sum = after.text in ("+", "-") and not opens_with_a_sign
            if in_a_sum or after.kind == "relation" or after.text.lower() in _AFTER_A_NAME:
                return None
        if take:
            self.at += length
            # Gurobi's heading may give the level of laziness.
            level = self.peek().kind == "number" and not self.starts_line()
            if words[0] == "lazy" and level and self.line(1) != self.line():
                self.at += 1
            self.skip(":")
        return section
