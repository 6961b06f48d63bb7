"""Run any program as a solver, by the protocol of queries and answers."""

import json
import os
import shutil
import time
from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace
from typing import Any

from ..._core.errors import InputError
from ..._core.text import excerpt, printable
from ..._io.files import decode
from ..._io.jsontext import load_object
from ..._io.query import query_document
from ..._runtime.child import Child, program
from ..judging.claims import claim_of
from ..judging.verdicts import Claim, Verdict
from .adapters import Facts
from .calls import Call
from .commands import is_path
from .drivers.program import with_quoted_nan
from .fingerprints import of_program
from .runner import ONE_THREAD, NoAnswer, Runner, output_of

# A stream's first answer may take this much longer, since the program has yet to start.
_STREAM_STARTUP_SECONDS = 5.0


class Program(Runner):
    """Any program that reads one query on standard input and prints one answer."""

    def __init__(self, words: list[str], options: Mapping[str, Any], folder: str | None) -> None:
        first = words[0] if words else ""
        found = shutil.which(os.path.join(folder or "", first) if is_path(first) else first)
        if found is None:
            raise InputError(f"cannot run {printable(first)}: no such executable program")
        self.arguments = [os.path.abspath(found) if is_path(first) else first, *words[1:]]
        self.executable, self.options, self.folder = found, dict(options), folder

    def facts(self) -> Facts:
        return Facts(self.options)

    def fingerprint(self) -> str:
        return of_program([self.executable, *self.arguments[1:]])

    def _ask(self, call: Call, time_limit: float) -> Claim:
        request = self._query(call)
        with closing(program(self.arguments, self.folder, ONE_THREAD)) as child:
            child.send(request)
            child.send(None)
            return _answer(output_of(child, time_limit, one_line=False), child)

    def _query(self, call: Call) -> bytes:
        return query_line(call, self.options, isinstance(self, Stream)).encode()


class Stream(Program):
    """A program that starts once: one query a line in, one answer a line out."""

    _startup = _STREAM_STARTUP_SECONDS

    def _ask(self, call: Call, time_limit: float) -> Claim:
        if self._child is not None and not self._child.is_idle():
            self.close()
        fresh, began = self._child is None, time.monotonic()
        request = self._query(call._replace(changed=None) if fresh else call)
        self._child = child = self._child or program(self.arguments, self.folder, ONE_THREAD)
        child.send(request)
        try:
            line = output_of(child, time_limit + (self._startup if fresh else 0), one_line=True)
        except NoAnswer:
            if fresh or child.exit_code(0) != 0:
                self._startup = min(self._startup, 1.0)
                raise
            # It had chosen to end after its last answer, and never saw this query.
            self.close()
            return self._ask(call, time_limit)
        if fresh:
            self._startup = 2 * (time.monotonic() - began)
        claim = _answer(line, child)
        if claim.failure is not None:
            self.close()  # what else it prints for this case must not answer the next
        return claim


def query_line(call: Call, options: Mapping[str, Any], is_stream: bool) -> str:
    query = query_document(call.problem) | {"options": options}
    if call.changed is not None and is_stream:
        query["update"] = call.changed
    return json.dumps(query, default=str) + "\n"


def claim_from_json(text: str) -> Claim:
    answer = load_object(with_quoted_nan(text))
    if "x" not in answer and "status" not in answer:
        raise InputError('an answer needs "x", "status" or both')
    return claim_of(answer)


def _answer(output: bytearray, child: Child) -> Claim:
    try:
        claim = claim_from_json(decode(bytes(output)))
    except InputError as error:
        printed = excerpt(output[:200].decode(errors="replace").strip(), 80)
        claim = Claim(
            failure=Verdict.BAD_OUTPUT, detail=f"the output {printed} is not an answer: {error}"
        )
    return replace(claim, stderr=child.errors())
