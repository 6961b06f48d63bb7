"""What every part of a run can ask or report: where the user's code is, and what is not exact."""

import linecache
import sys
from contextvars import ContextVar
from dataclasses import dataclass
from types import FrameType
from typing import Any, NamedTuple, NoReturn

# The global name under which rewritten code finds its hooks. It also marks the frames of such code.
HOOKS = "__exactqp__"


class Place(NamedTuple):
    """A line of the user's code."""

    file: str
    line: int

    @property
    def source(self) -> str:
        return "".join(lines_of(self.file)[self.line - 1 : self.line]).strip()

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}"


class Refusal(BaseException):
    """The code cannot be run exactly. It is no Exception, so that the user's handlers let it by.

    `places` are the lines that were running, the innermost first.
    """

    def __init__(self, why: str, places: list[Place]) -> None:
        super().__init__(why, places)
        self.why, self.places = why, places

    def __str__(self) -> str:
        if not self.places:
            return self.why
        inner, outer = self.places[0], self.places[-1]
        origin = f" (reached from {outer})" if outer.file != inner.file else ""
        return f"{inner}: {self.why}, in `{inner.source}`{origin}"


class Vanishing(NamedTuple):
    """Each constant of size `largest` or less is divided by 2**`bits`.

    It is not set to zero, since `abs(x) < tol` must still hold for x = 0.
    """

    largest: float
    bits: int


@dataclass
class Context:
    """`approximated` is the first line at which high precision stood in for an exact number."""

    vanishing: Vanishing | None = None
    approximated: Place | None = None
    refusal: Refusal | None = None


current: ContextVar[Context | None] = ContextVar("exactqp_exact_run", default=None)


def lines_of(file: str, namespace: dict[str, Any] | None = None) -> list[str]:
    """Return the source in a file, in a notebook's cell, or after `python -c`."""
    if (lines := linecache.getlines(file, namespace)) or file != "<string>":
        return lines
    is_command = sys.argv[:1] == ["-c"] and len(sys.orig_argv) > len(sys.argv)
    return sys.orig_argv[-len(sys.argv)].splitlines(keepends=True) if is_command else []


def sources_without_files() -> dict[str, Any]:
    """Return what another process must add to its `linecache.cache`, to see them too."""
    cells = {name: entry for name, entry in list(linecache.cache.items()) if entry[1:2] == (None,)}
    command = lines_of("<string>")
    return cells | ({"<string>": (0, None, command, "<string>")} if command else {})


def running_lines() -> list[Place]:
    frame: FrameType | None = sys._getframe()
    places = []
    while frame is not None:
        if HOOKS in frame.f_globals:
            places.append(Place(frame.f_code.co_filename, frame.f_lineno))
        frame = frame.f_back
    return places


def refuse(why: str, place: Place | None = None) -> NoReturn:
    """End the run. The refusal is also kept, in case a bare `except:` swallows it."""
    refusal = Refusal(why, ([place] if place else []) + running_lines())
    if (context := current.get()) is not None:
        context.refusal = context.refusal or refusal
    raise refusal


def note_approximation() -> None:
    if (context := current.get()) is None:
        refuse("a number would have to be rounded outside the run's own thread")
    if context.approximated is None:
        context.approximated = next(iter(running_lines()), Place("the call itself", 0))
