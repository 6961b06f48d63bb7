"""A program that reads a query as a line of JSON, and prints an answer. A stream goes on."""

import json
import re
import signal
import subprocess
from typing import Any

import numpy as np

from .common import Data

# C's printf writes nan, -nan and inf, and Microsoft's adds a cause. None of them is JSON.
NON_FINITE = re.compile(r'("(?:[^"\\]|\\.)*")|([-+]?(?:nan|inf(?:inity)?)\b)(?:\(\w*\))?', re.I)
NULL = np.array(None)


def with_quoted_nan(text: str) -> str:
    return NON_FINITE.sub(lambda found: found[1] or f'"{found[2]}"', text)


class Solver:
    def __init__(self, data: Data, options: Data, command: list[str], stream: bool) -> None:
        self.data, self.options, self.command, self.stream = data, options, command, stream
        self.process: Any = None
        self.more: Data = {}

    def update(self, changed: Data) -> None:
        self.data, self.more = self.data | changed, {"update": list(changed)} if self.stream else {}

    def solve(self) -> Data:
        m, n = self.data["C"].shape
        query = {key: np.where(np.isinf(v), NULL, v).tolist() for key, v in self.data.items()}
        query |= {"format": "exactqp-query/1", "n": n, "m": m, "options": self.options}
        line = json.dumps(query | self.more) + "\n"
        pipe = subprocess.PIPE
        if self.process is None or not self.stream:
            self.process = subprocess.Popen(self.command, stdin=pipe, stdout=pipe, text=True)
        if self.stream:
            print(line, end="", file=self.process.stdin, flush=True)
            printed = next(filter(str.strip, self.process.stdout), "")
        else:
            printed = self.process.communicate(line)[0]
        if not (self.stream and printed) and ((code := self.process.wait()) or self.stream):
            end = (
                f"exit code {code}" if code >= 0 else f"signal {-code} ({signal.strsignal(-code)})"
            )
            raise RuntimeError(f"the program ended with {end}")
        try:
            return dict(json.loads(with_quoted_nan(printed)))
        except (TypeError, ValueError):
            return {"failure": "bad_output", "status": "no answer", "message": printed[:200]}
