"""Text that is safe to show: on any terminal, and whatever a file has put into it."""

import codecs
import json
import re
import sys
import unicodedata
from collections.abc import Sequence

from .errors import InputError

# What stands for a symbol where the terminal's encoding lacks it, as Windows-1252 does.
SPELLED_OUT = "exactqp-spelled-out"
_SPELLINGS = {
    **{
        "≈": "~",
        "≤": "<=",
        "≥": ">=",
        "≠": "!=",
        "⪰": ">=",
        "−": "-",
        "–": "-",
        "×": "*",
        "·": "*",
    },
    **{"…": "...", "∞": "inf", "ε": "eps", "δ": "delta", "Σ": "sum", "‖": "||", "√": "sqrt"},
    **{"ᵀ": "'", "²": "^2", "½": "(1/2)", "⁻": "^-", "±": "+-"},
}
# In a log, such a word is not taken for a number, a figure, a comment or a place.
_PLAIN_WORD = re.compile(r'(?!-?[0-9]+(\.0*)?$)[^\s"=#\[(][^\s"=]*(?<!,)')


def log_word(names: Sequence[str], k: int) -> str:
    """Constraint k as a word that a replay reads back: its name, in quotes if need be; or its place
    in brackets, if another has the same name."""
    name = names[k]
    if names.count(name) > 1:
        return f"[{k}]"
    if _PLAIN_WORD.fullmatch(name) and name.isprintable():
        return name
    return json.dumps(name, ensure_ascii=not name.isprintable())


def unquoted(word: str) -> str:
    try:
        return str(json.loads(word, strict=False))
    except ValueError:
        raise InputError(f"{excerpt(word)} has a backslash that escapes nothing") from None


def excerpt(text: str, width: int = 40) -> str:
    """Quote text from outside so that it is short and cannot steer a terminal."""
    return repr(text if len(text) <= width else text[:width] + "…")


def printable(text: str) -> str:
    """Text from outside, with control characters spelled out."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def legible(text: str) -> str:
    """The text as standard output can print it."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text if text.isascii() else text.encode(encoding, SPELLED_OUT).decode(encoding)


def _spelled_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    symbols = error.object[error.start : error.end]
    plain = "".join(_SPELLINGS.get(c) or unicodedata.normalize("NFKC", c) for c in symbols)
    return plain.encode("ascii", "backslashreplace").decode(), error.end


codecs.register_error(SPELLED_OUT, _spelled_out)
