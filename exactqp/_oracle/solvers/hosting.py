"""The jobs of the worker in which a Python solver under test runs."""

import faulthandler
import pickle
import sys
import traceback
from typing import Any

from ..._core.errors import ExactQPError, InputError
from ..judging.verdicts import Claim, Verdict
from .adapters import Facts, load
from .calls import Call
from .fingerprints import of_this_process

_ORPHAN_GRACE_SECONDS = 5
_hosted: dict[str, Any] = {}


def host(pickled_solver: bytes) -> Facts:
    # A source file that is edited within a second of its cached bytecode would run as it was.
    sys.dont_write_bytecode = True
    _hosted["modules"] = set(sys.modules)
    try:
        _hosted["solver"], options = pickle.loads(pickled_solver)
        _hosted["adapter"] = load(_hosted["solver"], options)
    except ExactQPError:
        raise
    except Exception as error:
        raise InputError(f"the solver does not start: {_last_line(error)}") from None
    return _hosted["adapter"].facts  # type: ignore[no-any-return]


def fingerprint() -> str:
    return of_this_process(_hosted["solver"], _hosted["modules"])


def answer(call: Call, time_limit: float) -> bytes | None:
    """The solver's Claim, pickled; None if its objects cannot be."""
    # If our parent is killed, this ends a solver that hangs, even inside a library call.
    faulthandler.dump_traceback_later(time_limit + _ORPHAN_GRACE_SECONDS, exit=True, file=2)
    try:
        claim = _hosted["adapter"](call)
    except Exception as error:
        traceback.print_exc(-3)
        claim = Claim(failure=Verdict.CRASH, detail=_last_line(error), said=type(error).__name__)
    faulthandler.cancel_dump_traceback_later()
    sys.stdout.flush()
    try:
        return pickle.dumps(Claim(*map(_portable, vars(claim).values())))
    except Exception:
        return None


def _last_line(error: Exception) -> str:
    return traceback.format_exception_only(error)[-1].strip()


def _portable(value: Any) -> Any:
    if isinstance(value, str):
        return value if isinstance(value, Verdict) else value.strip()
    return value.tolist() if hasattr(value, "tolist") else value
