"""Command lines, as people type them on Unix and on Windows."""

import os
import re
import shlex
from collections.abc import Iterable

from ..._core.errors import InputError
from ..._core.text import excerpt


def is_path(solver: str) -> bool:
    """Whether it names a program, as ./solver and C:\\tools\\solver.exe do, and no function."""
    rest = re.sub(r"^[A-Za-z]:(?=[\\/])", "", solver)
    return ":" not in rest and bool(re.search(r"[\\/]", rest))


def words_of(command: str) -> list[str]:
    """A backslash before a letter or a digit is part of a Windows path, and escapes nothing."""
    lexer = shlex.shlex(command, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if os.name == "nt" or (re.search(r"\\\w", command) and not re.search(r"""\\["' ]""", command)):
        lexer.escape = ""
    try:
        return list(lexer)
    except ValueError as error:
        raise InputError(f"cannot read the command {excerpt(command)}: {error}") from None


def command_line(words: Iterable[str]) -> str:
    """With double quotes, which both a Unix shell and cmd.exe read."""
    return " ".join(map(_quoted, words))


def _quoted(word: str) -> str:
    if re.fullmatch(r"[\w@+=:,./-]+", word):
        return word
    if os.name != "nt" and re.search(r"[$`!]|\\\\", word):
        return shlex.quote(word)  # a Unix shell would change these even in double quotes
    return '"' + re.sub(r'(\\*)("|$)', lambda k: 2 * k[1] + ('\\"' if k[2] else ""), word) + '"'
