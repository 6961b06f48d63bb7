"""The entry point: run one command, and turn every outcome into text and an exit code."""

import io
import os
import re
import sys
from collections.abc import Sequence

from .._core.text import SPELLED_OUT
from .outcome import Exit
from .parser import build_parser


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=SPELLED_OUT)
    words = _with_bare_repair(sys.argv[1:] if argv is None else argv)
    arguments = build_parser().parse_args(words)
    arguments.flags = {word.partition("=")[0] for word in words if word.startswith("--")}
    # The method's steps are too small for threads to pay, and each thread reserves memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        from .supervisor import run

        has_workers = arguments.target == "judging.audit" or getattr(arguments, "solver", None)
        return run(arguments, bool(has_workers))
    except KeyboardInterrupt:
        advice = "; the same command resumes" if arguments.target == "judging.difftest" else ""
        print(f"exactqp: interrupted{advice}", file=sys.stderr)
        return Exit.INTERRUPTED


def _with_bare_repair(words: Sequence[str]) -> list[str]:
    """In `solve --repair FILE` the file is no bound, so the flag moves to the end."""
    words = list(words)
    if "--repair" in words[:-1] and "--" not in words:
        k = words.index("--repair")
        if not re.fullmatch(r"[-+0-9.][-+0-9./eE]*[0-9.]|[0-9]", words[k + 1]):
            words.append(words.pop(k))
    return words
