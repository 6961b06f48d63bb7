"""The process in which a Python solver under test runs. It talks to its runner over pipes."""

import faulthandler
import os
import pickle
import sys
import traceback
from typing import Any

from .._records.errors import ExactQPError
from .adapters import load
from .verdicts import Claim, Verdict

_ORPHAN_GRACE = 5.0


def serve() -> None:
    # Whatever the solver prints or reads must not touch the pipes.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)

    def reply(message: object) -> None:
        replies.write(pickle.dumps(message))
        replies.flush()

    sys.path.extend(entry for entry in pickle.load(requests) if entry not in sys.path)
    try:
        adapter = load(*pickle.load(requests))
    except ExactQPError as error:
        reply(error)
        return
    reply(None)
    while requests.peek():
        problem, time_limit = pickle.load(requests)
        # If the runner itself is killed, this ends a solver that hangs.
        faulthandler.dump_traceback_later(time_limit + _ORPHAN_GRACE, exit=True)
        try:
            claim = adapter(problem)
        except Exception as error:
            claim = Claim(failure=Verdict.CRASH, detail=traceback.format_exception_only(error)[-1])
        faulthandler.cancel_dump_traceback_later()
        try:
            reply(Claim(*map(_portable, vars(claim).values())))
        except Exception:
            reply(Claim(failure=Verdict.BAD_OUTPUT, detail="the answer is not made of numbers"))


def _portable(value: Any) -> Any:
    if isinstance(value, str):
        return value if isinstance(value, Verdict) else value.strip()
    return value.tolist() if hasattr(value, "tolist") else value
