"""Split the lines of an LP file into tokens. The hard part is where a name ends.

In the format as CPLEX defines it, `2x-y` is a difference. But several tools write their users'
names unchanged, such as `cap-1` and `2020_buy`, and put spaces round every operator.
"""

import re
from itertools import filterfalse

from .._core.text import excerpt
from .files import notice

# A name may hold an index in brackets, as Gurobi writes x[1,a].
_TOKEN = re.compile(
    r"""(?P<number>(?:[0-9]+/[0-9]+|[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?(?:,[0-9]+)?)
      | (?P<relation>[<>]=?|=[<>=]?)
      | (?P<operator>->|[-+*^:\[\]/])
      | (?P<name>[^-+*^:\[\]<>=\s](?:[^-+*^:\[\]<>=\s]|\[[^\[\]\s]*\])*+)""",
    re.VERBOSE,
)
_PLAIN_NAME = re.compile(r"[A-Za-z_][\w.(),#]*")
_PLAIN = re.compile(rf"[0-9]+\.?[0-9]*(?:[eE][+-]?[0-9]+)?|{_PLAIN_NAME.pattern}")
# A word that no writer means as a name.
_SYNTAX = re.compile(
    r"""[+-]?(?:(?:[0-9]+/[0-9]+|[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?|inf|infinity)?
      | [<>=]{1,2} | -> | [*:\[\]/^] | \^2 | \]?/2? | semi-continuous | multi-objectives""",
    re.VERBOSE | re.IGNORECASE,
)
# In a file from any source, these words might be names: a-x, cap-1 and 2020_buy.
_AMBIGUOUS = re.compile(r"[^\W\d][\w.]*(?:-[\w.]+)+|[0-9]+_[\w.-]*")
# In a file from a tool that puts spaces round operators, so might these.
_SPACED_NAME = re.compile(r"[^-+<>=:^\[\]](?:[^<>=:^\[\]]|\[[^\[\]]*\])*")
_GUROBI = re.compile(r"\s*LP format - for model browsing")
_OTHER_SPACED_WRITERS = re.compile(r"\s*(SCIP STATISTICS|File written by HiGHS|\* .* \*\\)")


class Words:
    """`names` are the words that are kept whole, though the format's own rules would split them."""

    def __init__(self, lines: list[str], first_comments: list[str]) -> None:
        self.by_gurobi = any(map(_GUROBI.match, first_comments))
        self.all = words = dict.fromkeys(" ".join(lines).split())
        # Nearly all words are plain numbers or plain names, which need no further look.
        self._others = list(filterfalse(_PLAIN.fullmatch, words))
        bare = dict.fromkeys(word.removesuffix(":") for word in self._others)
        splitting = [
            word
            for word in filterfalse(_PLAIN.fullmatch, bare)
            if not _SYNTAX.fullmatch(word) and len(_split(word)) > 1
        ]
        self.names, self._ambiguous = set(splitting), list[str]()
        if not self.by_gurobi:
            spaced = any(map(_OTHER_SPACED_WRITERS.match, first_comments))
            labels = {word for word in splitting if f"{word}:" in words}
            pattern = _SPACED_NAME if spaced else _AMBIGUOUS
            # If its parts stand alone elsewhere, a word is an expression in them.
            plausible = [
                word
                for word in splitting
                if pattern.fullmatch(word)
                and word in words
                and any(kind == "name" and part not in words for kind, part in _split(word))
            ]
            self.names = set(plausible)
            if plausible and not spaced:
                self.names &= _certain_names(lines)
            self._ambiguous = [word for word in plausible if word not in self.names]
            self._labels = {f"{word}:" for word in labels if _SPACED_NAME.fullmatch(word)}
        else:
            self._labels = {f"{word}:" for word in splitting}

    def irregular(self) -> dict[str, list[tuple[str, str]]]:
        """The tokens of each word that is not a plain number or name, as kinds and texts."""
        return {word: self._tokens(word) for word in self._others}

    def _tokens(self, word: str) -> list[tuple[str, str]]:
        if word in self.names:
            return [("name", word)]
        if word in self._labels or (word[-1] == ":" and _PLAIN_NAME.fullmatch(word[:-1])):
            return [("name", word[:-1]), ("operator", ":")]
        return _split(word)

    def warn(self) -> None:
        if self._ambiguous:
            word = self._ambiguous[0]
            parts = " ".join(part for _, part in _split(word))
            notice(
                f"{excerpt(word)} is read as {excerpt(parts)}, but Gurobi would read it as one "
                "name; put spaces round operators, or rename the variable"
            )


def _split(word: str) -> list[tuple[str, str]]:
    return [(match.lastgroup or "", match[0]) for match in _TOKEN.finditer(word)]


def _certain_names(lines: list[str]) -> set[str]:
    """Words that make sense only as names: in Bounds, or between a coefficient and a digit."""
    found, in_bounds = set[str](), False
    for words in map(str.split, lines):
        in_bounds = in_bounds or [word.lower() for word in words] in (["bound"], ["bounds"])
        for before, word in zip(["", *words], words, strict=False):
            after_number = before[-1:].isdigit() and _SYNTAX.fullmatch(before) and word[0].isdigit()
            if in_bounds or after_number:
                found.add(word)
    return found
