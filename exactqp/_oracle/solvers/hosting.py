"""The jobs of the worker in which a Python solver under test runs."""

import faulthandler
import linecache
import os
import pickle
import sys
import traceback
from contextlib import redirect_stdout
from typing import Any

from ..._core.errors import ExactQPError, InputError
from ..judging.verdicts import Claim, Verdict
from .adapters import Facts, load, resolved
from .calls import Call
from .fingerprints import of_this_process

_ORPHAN_GRACE_SECONDS = 5
_hosted: dict[str, Any] = {}


def host(pickled_solver: bytes, is_exact: bool, cells: dict[str, Any]) -> Facts:
    """`cells` are the sources that are in no file, such as a notebook's, as linecache has them."""
    # A source file that is edited within a second of its cached bytecode would run as it was.
    sys.dont_write_bytecode = True
    linecache.cache.update(cells)
    _hosted["modules"], _hosted["exact"] = set(sys.modules), None
    try:
        _hosted["solver"], options = pickle.loads(pickled_solver)
        _hosted["target"] = resolved(_hosted["solver"])
        _hosted["adapter"] = load(_hosted["target"], options)
    except ExactQPError:
        raise
    except Exception as error:
        raise InputError(f"the solver does not start: {_last_line(error)}") from None
    facts: Facts = _hosted["adapter"].facts
    if is_exact:
        from .exactly import ExactAdapter

        _hosted["exact"] = ExactAdapter(_hosted["target"], facts)
    return facts


def fingerprint() -> str:
    return of_this_process(_hosted["solver"], _hosted["modules"])


def answer(call: Call, time_limit: float) -> bytes | None:
    """Return the solver's Claim as a pickle, or None if it cannot be pickled."""
    # If our parent is killed, this ends a solver that hangs, even inside a library call.
    faulthandler.dump_traceback_later(time_limit + _ORPHAN_GRACE_SECONDS, exit=True, file=2)
    try:
        exact = _hosted["exact"]
        claim = exact.answer(call, time_limit) if exact else _hosted["adapter"](call)
    except Exception as error:
        traceback.print_exc(-3)
        claim = Claim(failure=Verdict.CRASH, detail=_last_line(error), said=type(error).__name__)
    faulthandler.cancel_dump_traceback_later()
    sys.stdout.flush()
    try:
        return pickle.dumps(Claim(*map(_portable, vars(claim).values())))
    except Exception:
        return None


def explain(*question: Any) -> Any:
    from .exactly import explained

    with open(os.devnull, "w") as nowhere, redirect_stdout(nowhere):
        return explained(_hosted["target"], _hosted["adapter"].facts, *question)


def _last_line(error: Exception) -> str:
    return traceback.format_exception_only(error)[-1].strip()


def _portable(value: Any) -> Any:
    if isinstance(value, str):
        return value if isinstance(value, Verdict) else value.strip()
    return value.tolist() if hasattr(value, "tolist") else value
