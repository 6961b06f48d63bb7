"""The hooks that rewritten code calls. They make its floats exact, and watch its loops."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from types import FrameType, FunctionType, MethodType
from typing import Any

import numpy as np

from .._runtime.clock import checkpoint
from . import calls
from .arrays import python_numbers
from .arrays.stand_ins import Real, RealArray, constant, holds_reals
from .arrays.supported import stand_in_for
from .calls import Reach
from .context import Context, Place, refuse
from .loading.copier import is_users_function
from .loading.rewriting import Site
from .loading.twins import Twins
from .loops import Loop, Recurrence, Tally

# The clock is read once in so many steps.
_STEPS_BETWEEN_CHECKS = 64


class Cycled(BaseException):
    """Ends a run whose whole state has recurred."""


class GivenUp(BaseException):
    """Ends a run that has taken more steps than it was allowed."""


class Hooks:
    """Those of one run. A subclass may see and change each decision and each stored value.

    If the run is not `is_exact`, it computes in floats, with the real libraries. After a loop has
    been seen to cycle, the run has the `patience` for so many more of its passes.
    """

    sees_values = False

    def __init__(self, context: Context, is_exact: bool = True, patience: float = np.inf) -> None:
        self.context, self.is_exact, self.patience = context, is_exact, patience
        self.twins = Twins(self)
        self.cycle: Recurrence | None = None
        self.ending: BaseException | None = None
        self._cycling: Loop | None = None
        self._last_pass = np.inf
        self._loops: dict[tuple[int, Site], Loop] = {}
        self._operands: dict[Site, list[Any]] = {}
        self._literals: dict[float, Real] = {}
        self._trace = self._steps = self._real_decisions = 0
        self._calls = dict.fromkeys(Reach, 0)
        self.is_trial = False

    # Where floats are born

    def literal(self, number: float) -> Any:
        if not self.is_exact:
            return number
        if number not in self._literals:
            self._literals[number] = constant(number)
        return self._literals[number]

    def constant(self, number: Any) -> Any:
        return constant(number) if isinstance(number, Real) else number

    def divisor(self, given: Any) -> Any:
        return python_numbers.divisor(given) if self.is_exact else given

    def exponent(self, given: Any) -> Any:
        return python_numbers.exponent(given) if self.is_exact else given

    def template(self, given: Any) -> Any:
        return python_numbers.Template(given) if type(given) is str else given

    def callee(self, site: Site, function: Any) -> Any:
        """Return what to call in place of a function."""
        self._step()
        if calls.is_called_as_it_is(function) and not self.is_trial:
            return function
        inner = function.__func__ if type(function) is MethodType else function
        if type(inner) is FunctionType and is_users_function(inner) and not self.is_trial:
            twin = self.twins(inner)  # a method of an error or an enumeration, which have no twins
            return twin if inner is function else MethodType(twin, function.__self__)
        return partial(self._call, site, function)

    def passed(self, function: Any) -> Any:
        """Return what a library, such as `map`, should call in place of a function."""
        if calls.is_called_as_it_is(function):
            return function
        return lambda *arguments, **options: self.callee(("", 0, 0), function)(
            *arguments, **options
        )

    def _call(self, site: Site, function: Any, /, *arguments: Any, **options: Any) -> Any:
        stand_in = stand_in_for(function)
        if self.is_trial and stand_in is None:
            refuse("the call may have effects")
        if calls.takes_functions(function):
            arguments = (self.passed(arguments[0]), *arguments[1:]) if arguments else ()
        if "key" in options:
            options["key"] = self.passed(options["key"])
        reach = Reach.NOTHING if stand_in else calls.reach_of(function)
        self._calls[reach] += 1
        if not self.is_exact:
            work = partial(function, *arguments, **options)
        elif stand_in is not None:
            work = partial(calls.call_stand_in, stand_in, function, arguments, options)
        else:
            work = partial(calls.call_unlisted, function, arguments, options)
        if reach is not Reach.NOTHING:
            return work()
        given = [getattr(function, "__self__", None), *arguments]
        outcome = self.called(site, work, given)
        if stand_in and isinstance(outcome, np.bool_ | np.integer) and holds_reals(given):
            self._real_decisions += 1
        return outcome

    @contextmanager
    def trial(self) -> Iterator[None]:
        """Run a formula again that has been run before. It may call only what has no effect."""
        context, was_trial = self.context, self.is_trial
        refusal, approximated, self.is_trial = context.refusal, context.approximated, True
        try:
            yield
        except BaseException:
            context.approximated = approximated
            raise
        finally:
            context.refusal, self.is_trial = refusal, was_trial

    # Decisions and values

    def operand(self, site: Site, value: Any) -> Any:
        self._operands.setdefault(site, []).append(value)
        return value

    def compared(self, site: Site, outcome: Any) -> Any:
        return self._decision(site, outcome, self._operands.pop(site, []))

    def truth(self, site: Site, value: Any) -> Any:
        return self._decision(site, bool(value), [value])

    def _decision(self, site: Site, outcome: Any, operands: list[Any]) -> Any:
        outcome = outcome if self.is_trial else self.decided(site, outcome, operands)
        self._trace += hash((site, _key(outcome)))
        self._real_decisions += any(isinstance(each, Real | RealArray) for each in operands)
        return outcome

    def index(self, index: Any) -> Any:
        self._trace += hash((_key(index),))
        return index

    def decided(self, site: Site, outcome: Any, operands: list[Any]) -> Any:
        return outcome

    def called(self, site: Site, work: Callable[[], Any], operands: list[Any]) -> Any:
        return work()

    def stored(self, site: Site, value: Any) -> Any:
        return value

    # Loops

    def enter_loop(self, site: Site, target: str | None) -> None:
        self._loops[id(sys._getframe(1)), site] = Loop(Place(*site[:2]), target)

    def next_pass(self, site: Site) -> None:
        self._step()
        frame = sys._getframe(1)
        loop = self._loops[id(frame), site]
        if not loop.is_watched:
            loop.passes += 1
        elif found := self._watch(loop, frame):
            checkpoint()  # code that swallows the end of its time may only seem to stand still
            if not found.counters:
                self.cycle = found
                self.end(Cycled())
            # The loop that goes on longest in its cycle is the one to report.
            if self._cycling is None or loop.passes > self._cycling.passes:
                self._cycling, self.cycle = loop, found
                self._last_pass = loop.passes + self.patience
            loop.is_watched = loop.target is None
        if self._cycling is loop and loop.passes > self._last_pass:
            self.end(GivenUp())

    def _watch(self, loop: Loop, frame: FrameType) -> Recurrence | None:
        def variables() -> dict[str, Any]:
            modules = map(vars, self.twins.modules.values())
            shared = {
                f"{m['__name__']}.{k}": v for m in modules for k, v in m.items() if k[:2] != "__"
            }
            return dict(frame.f_locals) | shared

        calls_made = self._calls[Reach.OUTSIDE], self._calls[Reach.CHANCE]
        tally = Tally(self._trace, self._steps, self._real_decisions, *calls_made)
        approximated = self.context.approximated
        found = loop.begin_pass(tally, variables)
        self.context.approximated = approximated  # to compare two numbers is not to use them
        return found

    def end(self, ending: BaseException) -> None:
        """End the run. If a bare `except:` swallows that, the next step ends it again."""
        self.ending = ending
        raise ending

    def _step(self) -> None:
        self._steps += 1
        if (ending := self.context.refusal or self.ending) is not None:
            raise ending
        if not self._steps % _STEPS_BETWEEN_CHECKS:
            checkpoint()


def _key(value: Any) -> Any:
    """Return an index, or the outcome of a decision, in a form that has a hash."""
    if isinstance(value, int | np.integer | np.bool_ | str):
        return value if not isinstance(value, int) or value >= 0 else str(value)  # -1 hashes as -2
    if isinstance(value, tuple | list):
        return tuple(map(_key, value))
    if isinstance(value, slice):
        return _key(value.start), _key(value.stop)
    return value.tobytes() if type(value) is np.ndarray and value.dtype != object else None
