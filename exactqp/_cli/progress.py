"""Progress on standard error: a live line on a terminal, and a line now and then in a log."""

import sys
import time
from typing import Any

_QUIET_SECONDS = 1.0
_LOG_SECONDS = 5.0


class Display:
    def __init__(self) -> None:
        self.phase = "reading"
        self._began = time.monotonic()
        self._next_line = 2 * _QUIET_SECONDS
        self._status: Any = None

    def show(self, phase: str | None = None) -> None:
        self.phase = phase or self.phase
        elapsed = time.monotonic() - self._began
        line = f"{elapsed:.0f} s: {self.phase}"
        if not sys.stderr.isatty():
            if elapsed >= self._next_line:
                self._next_line = elapsed + _LOG_SECONDS
                print(line, file=sys.stderr, flush=True)
        elif elapsed >= _QUIET_SECONDS:
            from rich.console import Console
            from rich.text import Text

            if self._status is None:
                self._status = Console(stderr=True).status("")
                self._status.start()
            self._status.update(Text(line))

    def say(self, line: str) -> None:
        self.clear()
        print(line, file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._status is not None:
            self._status.stop()
            self._status = None
