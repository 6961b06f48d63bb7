"""One problem over a range of precisions, with and without safeguards."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Any, NamedTuple

from .._display.presentable import Presentable, Table
from .._intake.arguments import listed
from .._intake.lq import Layout
from .._intake.problem import Problem, as_problem, exact_view
from .._method.approximate import DEFAULT_RULES, solve_mp
from .._method.arithmetic.safeguards import Safeguards
from .._method.exact import require_definite
from .._records.errors import InputError
from .._records.numbers import to_decimal
from .._records.result import Status
from .._solve import solve
from ..rules import Rules
from ._comparison import Divergence, parting, relative_error

_USUAL_BITS = (4, 6, 8, 11, 16, 24, 32, 53, 64, 113, 200)
# The textbook run stops when a working set recurs. That changes none of its steps.
_SETTINGS = {True: Safeguards(), False: replace(Safeguards.off(), detect_cycles=True)}


class Run(NamedTuple):
    bits: int
    safeguards: bool
    status: Status
    steps: int
    x_error: Any
    on_exact_path: bool
    divergence: Divergence | None


@dataclass(frozen=True)
class Precision(Presentable):
    """The last two fields give the bits from which on, within the range, the paths agree."""

    exact_status: Status
    exact_steps: int
    runs: list[Run]
    guarded_agrees_from: int | None
    unguarded_agrees_from: int | None

    def tables(self) -> list[Table]:
        tables = [
            Table("", (), [("exact run", f"{self.exact_status} in {self.exact_steps} steps")])
        ]
        for guarded, bits in (
            (True, self.guarded_agrees_from),
            (False, self.unguarded_agrees_from),
        ):
            finding = f"agree from {bits} bits on" if bits else "differ at the highest precision"
            title = f"{'With' if guarded else 'Without'} safeguards, the paths {finding}"
            rows = [self._row(run) for run in self.runs if run.safeguards == guarded]
            tables.append(
                Table(
                    title,
                    ("bits", "outcome", "steps", "error of x", "leaves the exact path at"),
                    rows,
                )
            )
        return tables

    def _row(self, run: Run) -> tuple[object, ...]:
        wrong = (
            run.status in (Status.OPTIMAL, Status.INFEASIBLE) and run.status != self.exact_status
        )
        error = "" if run.x_error is None else to_decimal(run.x_error, 2)
        return run.bits, run.status + " (wrong)" * wrong, run.steps, error, run.divergence or ""


def precision(
    problem: Problem,
    bits: Iterable[int] | None = None,
    *,
    rules: Rules | None = None,
    progress: Callable[[str], None] | None = None,
) -> Precision:
    """Run on mpmath at each number of bits, and compare each run with the exact one."""
    problem, rules = as_problem(problem), rules or DEFAULT_RULES
    if not (levels := sorted(set(_USUAL_BITS if bits is None else listed(bits)))):
        raise InputError("bits is empty")
    require_definite(exact_view(problem).P, "the study of precision")
    reference, runs = solve(problem, rules=rules, progress=progress), []
    if reference.trace is None:
        raise InputError("two limits cross, so the exact method has no run to compare with")
    layout = Layout(problem)
    for guarded, safeguards in _SETTINGS.items():
        for level in levels:
            if progress is not None:
                progress(f"{level} bits, {'with' if guarded else 'without'} safeguards")
            result = solve_mp(problem, level, rules=rules, safeguards=safeguards)
            divergence = parting(layout, rules, result, reference)
            solved = result.status == reference.status == Status.OPTIMAL
            error = relative_error(result.x, reference.x) if solved else None
            same = (
                not divergence
                and result.steps == reference.steps
                and result.status == reference.status
            )
            runs.append(Run(level, guarded, result.status, result.steps, error, same, divergence))

    def agrees_from(guarded: bool) -> int | None:
        downward = [run for run in reversed(runs) if run.safeguards == guarded]
        return min(
            (run.bits for run in takewhile(lambda r: r.on_exact_path, downward)), default=None
        )

    return Precision(reference.status, reference.steps, runs, agrees_from(True), agrees_from(False))
