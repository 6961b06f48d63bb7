"""Text that is safe to show: on any terminal, and whatever a file has put into it."""

import codecs
import sys
import unicodedata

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
