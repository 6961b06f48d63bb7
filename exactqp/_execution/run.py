"""`run_exactly`: call a user's function with every float operation made exact."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core.decimals import brief
from .._core.errors import InputError
from .._core.pickling import public
from .._model.display.presentable import Presentable, Table, plain
from .._runtime.clock import TimeUp, checkpoint, running
from .context import Context, Refusal, current
from .hooks import Cycled, GivenUp, Hooks
from .loading.results import Results, as_exact
from .loops import Recurrence


@public()
@dataclass(frozen=True, eq=False)
class ExactRun(Presentable):
    """What `run_exactly` found.

    Attributes
    ----------
    status : {"returned", "cycled", "limit"}
        It is "cycled" only if the whole state of a loop has recurred, so that it never ends.
    value : object
        What the function returned, with a `Fraction` for each float, and an array of objects for
        each array of floats. An irrational value is a SymPy number; inf and NaN stay floats.
    exact : bool
        False if high precision has stood in for some number.
    cycle : Recurrence or None
        A loop whose state recurred, perhaps apart from counters.
    file : str or None
    line : int or None
        Where high precision first stood in.
    """

    status: str
    value: Any
    exact: bool
    cycle: Recurrence | None
    file: str | None = None
    line: int | None = None

    @property
    def complete(self) -> bool:
        """Whether the run came to an end, or was proved to have none."""
        return self.status != "limit"

    def tables(self) -> list[Table]:
        stood_in = f"no: high precision stands in from {self.file}, line {self.line}"
        facts = [("status", self.status), ("exact", "yes" if self.exact else stood_in)]
        facts += [("value", _shown(self.value))] if self.status == "returned" else []
        return [Table("", (), facts + ([("cycle", str(self.cycle))] if self.cycle else []))]

    def to_json(self) -> dict[str, Any]:
        return super().to_json() | {"value": _as_json(plain(self.value))}


def run_exactly(
    function: Callable[..., Any],
    args: Sequence[Any] = (),
    kwargs: Mapping[str, Any] | None = None,
    *,
    time_limit: float | None = None,
) -> ExactRun:
    """Call an unmodified Python function with every float operation made exact.

    A float that is passed in, or written as a literal, means its binary value. The function works
    on copies, so its module and its arguments are unchanged afterwards. docs/exact-run.md lists the
    library calls that are supported.

    Parameters
    ----------
    function : callable
        Its source must be at hand, in a file or a notebook.
    args : sequence
    kwargs : mapping, optional
        Its arguments.
    time_limit : float, optional
        In seconds.

    Returns
    -------
    ExactRun

    Raises
    ------
    InputError
        If a number would have to be rounded. It names the file, the line and the call. An error of
        the function's own is raised as it is.

    Examples
    --------
    >>> import exactqp, numpy as np
    >>> exactqp.run_exactly(np.linalg.solve, [np.diag([3.0, 7.0]), [1, 0.5]]).value.tolist()
    [Fraction(1, 3), Fraction(1, 14)]
    """
    if not callable(function):
        raise InputError(f"run_exactly needs a function, not a {type(function).__name__}")
    if not isinstance(args, list | tuple) or not isinstance(kwargs, Mapping | None):
        raise InputError("args must be a tuple or a list of the arguments, and kwargs a mapping")
    hooks, status, value = Hooks(Context()), "returned", None
    try:
        with running(time_limit, None), exactly(hooks):
            checkpoint()
            value = result_of(hooks, call(hooks, function, args, kwargs or {}), as_exact)
    except Cycled:
        status = "cycled"
    except TimeUp:
        status = "limit"
    except Refusal as refusal:
        raise InputError(str(refusal)) from None
    place = hooks.context.approximated
    return ExactRun(status, value, place is None, hooks.cycle, *(place or ()))


@contextmanager
def exactly(hooks: Hooks) -> Iterator[None]:
    """Run twins in a block. An ending that the user's code has swallowed is raised after all."""
    token = current.set(hooks.context)
    try:
        yield
    except (Exception, GivenUp, Cycled):
        if hooks.context.refusal is None and hooks.ending is None:
            checkpoint()
            raise
    finally:
        current.reset(token)
    if (ending := hooks.context.refusal or hooks.ending) is not None:
        raise ending
    checkpoint()


def call(hooks: Hooks, function: Any, args: Sequence[Any], kwargs: Mapping[str, Any]) -> Any:
    """Call the twin of a function on the twins of its arguments."""
    twins = hooks.twins
    return hooks.passed(twins(function))(*twins(tuple(args)), **twins(dict(kwargs)))


def result_of(hooks: Hooks, value: Any, number: Callable[[Any], Any]) -> Any:
    return Results(hooks.twins.original_classes, number)(value)


def _shown(value: Any) -> str:
    if isinstance(value, np.ndarray) and value.ndim:
        value = list(value)
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key!r}: {_shown(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        inside = ", ".join([*map(_shown, value[:20]), *["…"] * (len(value) > 20)])
        return f"[{inside}]" if isinstance(value, list) else f"({inside})"
    if hasattr(value, "denominator") and not isinstance(value, int | np.integer):
        return brief(value, 24)
    if hasattr(value, "evalf") and (value.is_Float or _is_long(value)):
        return f"≈{value.evalf(6)}"
    return repr(value) if isinstance(value, str) else str(value)


def _is_long(number: Any) -> bool:
    return any(max(abs(part.p), part.q) > 10**24 for part in number.atoms() if part.is_Rational)


def _as_json(value: Any) -> Any:
    """What JSON has no form for becomes text."""
    if isinstance(value, dict):
        return {key: _as_json(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_as_json, value))
    return value if isinstance(value, str | int | float | None) else _shown(value)
