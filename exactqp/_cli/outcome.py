"""What a command hands back."""

from collections.abc import Callable, Iterable
from enum import IntEnum
from typing import NamedTuple

Progress = Callable[[str], None]


class Exit(IntEnum):
    OK = 0
    FAULT = 1
    BAD_INPUT = 2
    NO_ANSWER = 3
    INTERRUPTED = 130
    PIPE_CLOSED = 141


class Outcome(NamedTuple):
    code: Exit
    output: Iterable[str] = ()
    remark: str = ""  # for standard error
