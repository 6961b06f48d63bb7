"""A Python solver under test, run in exact arithmetic: to judge it so, or to explain a fault."""

import inspect
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from ..._execution.context import Context, Refusal
from ..._execution.explaining.cause import Cause
from ..._execution.explaining.inquiry import PATIENCE, Inquiry
from ..._execution.hooks import Cycled, GivenUp, Hooks
from ..._execution.loading.results import as_rational
from ..._execution.run import call, exactly, result_of
from ..._model.problem import Problem
from ..._runtime.clock import TimeUp, running
from ..._solve import solve_quietly
from ..judging.claims import NOT_EXACT
from ..judging.judgement import judge
from ..judging.verdicts import Claim, Tolerances
from .adapters import Adapter, Facts
from .calls import Call, calls_of
from .drivers.session import of_function


class ExactAdapter:
    """Like an `Adapter`, but the solver's arithmetic is exact."""

    def __init__(self, target: Any, facts: Facts) -> None:
        self.target, self.facts = target, facts
        self._running: tuple[Hooks, Adapter] | None = None

    def answer(self, call: Call, seconds: float) -> Claim:
        if call.changed is None or self._running is None:
            hooks = Hooks(Context(), patience=PATIENCE)
            self._running = hooks, _adapter(self.target, self.facts, hooks)
        (hooks, adapter), self._running = self._running, None
        hooks.cycle = None
        try:
            with running(seconds, None), exactly(hooks):
                claim = adapter(call)
            self._running = hooks, adapter
        except Refusal as refusal:
            return Claim("unsupported", detail=str(refusal), said=NOT_EXACT)
        except (Cycled, GivenUp, TimeUp):
            if hooks.cycle is None:
                why = f"the exact run did not end within {seconds:g} s; allow it more time"
                return Claim("unsupported", detail=why)
            claim = Claim("cycled")
        remarks = [claim.detail, hooks.cycle]
        if hooks.context.approximated:
            remarks.append(f"high precision stood in from {hooks.context.approximated}")
        return replace(claim, detail="; ".join(str(remark) for remark in remarks if remark))


def explained(
    target: Any,
    facts: Facts,
    run: Sequence[Problem],
    tolerances: Tolerances,
    seconds: float,
    with_line: bool,
) -> Cause:
    """Return the cause of the fault in the last answer of a run."""
    exact, calls = solve_quietly(run[-1]), list(calls_of(run))

    def last_claim(hooks: Hooks) -> Claim:
        return list(map(_adapter(target, facts, hooks), calls))[-1]

    def is_right(claim: Claim) -> bool:
        return not judge(run[-1], claim, tolerances, exact).verdict.is_fault

    inquiry = Inquiry(last_claim, is_right, facts.file, seconds)
    return inquiry.cause() if with_line else inquiry.kind()


def _adapter(target: Any, facts: Facts, hooks: Hooks) -> Adapter:
    """Return an adapter for the solver's twin."""

    def answer(function: Any, *arrays: Any, **options: Any) -> Any:
        return result_of(hooks, call(hooks, function, arrays, options), as_rational)

    class Twin:
        def __init__(self, *arrays: Any, **options: Any) -> None:
            instance = call(hooks, target, arrays, options)
            self.solve = lambda: result_of(hooks, instance.solve(), as_rational)
            if hasattr(instance, "update"):
                self.update = lambda **changed: instance.update(**hooks.twins(changed))

    twin = Twin if inspect.isclass(target) else partial(answer, target)
    return Adapter(of_function(twin, {}), facts)
