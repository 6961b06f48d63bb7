"""The process in which a Python solver under test runs. It talks to its runner over pipes."""

import math
import os
import pickle
import signal
import sys
import traceback
from typing import Any

from .._records.errors import ExactQPError
from .adapters import load
from .fingerprints import of_this_process
from .verdicts import Claim, Verdict

_ORPHAN_GRACE = 5


def serve() -> None:
    # Whatever the solver prints or reads must not touch the pipes.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    signal.signal(signal.SIGALRM, signal.SIG_DFL)

    def reply(message: object) -> None:
        sys.stdout.flush()
        data = pickle.dumps(message)
        replies.write(len(data).to_bytes(8) + data)
        replies.flush()

    sys.path.extend(entry for entry in pickle.load(requests) if entry not in sys.path)
    # A source file that is edited within a second of its cached bytecode would run as it was.
    sys.dont_write_bytecode = True
    before = set(sys.modules)
    try:
        solver, options = pickle.load(requests)
        adapter = load(solver, options)
    except ExactQPError as error:
        reply(error)
        return
    reply(None)
    while requests.peek():
        if (request := pickle.load(requests)) is None:
            reply(of_this_process(solver, before))
            continue
        problem, time_limit = request
        # If the runner itself is killed, this ends a solver that hangs.
        signal.alarm(math.ceil(time_limit) + _ORPHAN_GRACE)
        try:
            claim = adapter(problem)
        except Exception as error:
            traceback.print_exc(-3)
            claim = Claim(failure=Verdict.CRASH, detail=traceback.format_exception_only(error)[-1])
        signal.alarm(0)
        try:
            reply(Claim(*map(_portable, vars(claim).values())))
        except Exception:
            reply(Claim(failure=Verdict.BAD_OUTPUT, detail="the answer is not made of numbers"))


def _portable(value: Any) -> Any:
    if isinstance(value, str):
        return value if isinstance(value, Verdict) else value.strip()
    return value.tolist() if hasattr(value, "tolist") else value
