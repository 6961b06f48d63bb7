"""One problem over a range of precisions, with and without safeguards."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Any, NamedTuple

from .._certify.convexity import negative_direction
from .._core.decimals import to_decimal
from .._core.errors import InputError
from .._core.pickling import public
from .._methods.dual.approximate import DEFAULT_RULES, solve_mp
from .._methods.dual.arithmetic.safeguards import Safeguards
from .._methods.dual.exact import is_definite, not_definite
from .._model.display.markup import csv_table
from .._model.display.presentable import Presentable, Table
from .._model.input.arguments import listed
from .._model.lq import Layout
from .._model.problem import Problem, as_problem, exact_view
from .._model.result import Status
from .._solve import solve
from ..rules import Rules
from ._comparison import Divergence, parting, relative_error

_USUAL_BITS = (4, 6, 8, 11, 16, 24, 32, 53, 64, 113, 200)
# The textbook run stops when a working set recurs. That changes none of its steps.
_SETTINGS = {True: Safeguards(), False: replace(Safeguards.off(), detect_cycles=True)}
OUTCOMES = (
    "on the exact path",
    "ends by another path",
    "a working set recurs",
    "wrong status",
    "no answer",
)
# More precisions than this are counted in bands, and only the CSV and the JSON list each.
_MOST_LINES, _BANDS = 20, 5


class Run(NamedTuple):
    bits: int
    safeguards: bool
    status: Status
    steps: int
    x_error: Any
    on_exact_path: bool
    divergence: Divergence | None


@public("exactqp.study")
@dataclass(frozen=True)
class Precision(Presentable):
    """The last two fields give the bits from which on, within the range, the paths agree."""

    exact_status: Status
    exact_steps: int
    runs: list[Run]
    guarded_agrees_from: int | None
    unguarded_agrees_from: int | None

    def outcome(self, run: Run) -> str:
        """One of OUTCOMES."""
        if run.status == Status.CYCLED:
            return "a working set recurs"
        if run.status not in (Status.OPTIMAL, Status.INFEASIBLE):
            return "no answer"
        if run.status != self.exact_status:
            return "wrong status"
        return "on the exact path" if run.on_exact_path else "ends by another path"

    @property
    def finding(self) -> str:
        textbook = [run for run in self.runs if not run.safeguards]
        off = [run for run in textbook if not run.on_exact_path]
        ties = [run.bits for run in off if run.divergence and run.divergence.tie]
        if not off:
            return "Without safeguards, every run follows the exact path."
        cycled = sum(run.status == Status.CYCLED for run in textbook)
        text = (
            f"Without safeguards, {len(off):,} of {len(textbook):,} runs leave the exact path, "
            f"and {cycled:,} cycle."
        )
        if ties:
            return (
                f"{text} {len(ties):,} leave it at a true tie, up to {max(ties)} bits: "
                "no precision resolves a tie."
            )
        if self.unguarded_agrees_from is None:
            return f"{text} None leaves it at a true tie, so more bits may help."
        return (
            f"{text} None leaves it at a true tie, "
            f"and none leaves it {self._tried_from(self.unguarded_agrees_from)}."
        )

    def _tried_from(self, least: int) -> str:
        """Nothing is known of a precision that was not tried."""
        tried = sorted({run.bits for run in self.runs if run.bits >= least})
        if len(tried) == 1:
            return f"at {least} bits, the highest precision tried"
        return f"at the {len(tried):,} precisions tried between {least} and {tried[-1]} bits"

    def to_json(self) -> dict[str, Any]:
        return {"finding": self.finding} | super().to_json()

    def to_csv(self) -> str:
        columns = (
            "bits",
            "safeguards",
            "status",
            "outcome",
            "steps",
            "x_error",
            "leaves_at_step",
            "decision",
            "margin",
        )
        rows = []
        for run in self.runs:
            error, parting = (
                "" if run.x_error is None else to_decimal(run.x_error, 6),
                run.divergence,
            )
            where = (
                (parting.step, parting.decision, to_decimal(parting.margin, 6))
                if parting
                else ("",) * 3
            )
            rows.append(
                (run.bits, run.safeguards, run.status, self.outcome(run), run.steps, error, *where)
            )
        return csv_table(columns, rows)

    def tables(self) -> list[Table]:
        facts = [
            ("finding", self.finding),
            ("exact run", f"{self.exact_status} in {self.exact_steps} steps"),
        ]
        tables = [Table("", (), facts)]
        for guarded, bits in (
            (False, self.unguarded_agrees_from),
            (True, self.guarded_agrees_from),
        ):
            finding = (
                f"agree {self._tried_from(bits)}"
                if bits
                else "differ at the highest precision tried"
            )
            title = f"{'With' if guarded else 'Without'} safeguards, the paths {finding}"
            runs = [run for run in self.runs if run.safeguards == guarded]
            if len(runs) <= _MOST_LINES:
                columns = ("bits", "outcome", "steps", "error of x", "leaves the exact path at")
                tables.append(Table(title, columns, list(map(self._row, runs))))
            else:
                tables.append(self._counts(title, runs))
        return tables

    def _counts(self, title: str, runs: list[Run]) -> Table:
        size = -(-len(runs) // _BANDS)
        bands = [runs[start : start + size] for start in range(0, len(runs), size)]
        counts = [Counter(map(self.outcome, band)) for band in bands]
        rows = [(kind, *(count[kind] for count in counts)) for kind in OUTCOMES]
        columns = ("bits", *(f"{band[0].bits}–{band[-1].bits}" for band in bands))
        return Table(title, columns, [row for row in rows if any(row[1:])])

    def _row(self, run: Run) -> tuple[object, ...]:
        wrong = (
            run.status in (Status.OPTIMAL, Status.INFEASIBLE) and run.status != self.exact_status
        )
        error = "" if run.x_error is None else to_decimal(run.x_error, 2)
        return (
            run.bits,
            run.status + (" (wrong)" if wrong else ""),
            run.steps,
            error,
            run.divergence or "",
        )


def precision(
    problem: Problem,
    bits: Iterable[int] | None = None,
    *,
    rules: Rules | None = None,
    progress: Callable[[str], None] | None = None,
) -> Precision:
    """Run the dual method at each of several precisions, and compare each run with the exact one.

    Parameters
    ----------
    problem : Problem
        Its P must be positive definite.
    bits : iterable of int, optional
        The precisions. The default is eleven of them, from 4 to 200 bits.
    rules : Rules, optional
    progress : callable, optional
        Called with a line of text for each run.

    Returns
    -------
    Precision
        It has a run for each precision, with and without safeguards.

    Examples
    --------
    >>> from exactqp import gallery, study
    >>> found = study.precision(gallery.load("cycle"), [53])
    >>> [(run.safeguards, str(run.status)) for run in found.runs]
    [(True, 'optimal'), (False, 'cycled')]
    """
    problem, rules = as_problem(problem), rules or DEFAULT_RULES
    if not (levels := sorted(set(_USUAL_BITS if bits is None else listed(bits)))):
        raise InputError("bits is empty")
    if negative_direction(P := exact_view(problem).P) is not None or not is_definite(P):
        raise not_definite(
            P,
            "P is not positive definite. The study of precision needs that, since it rounds the "
            "dual method, which factors P. For an LP or a singular P, study.primal (the command "
            "`exactqp study primal`) runs the primal method exactly",
        )
    reference, runs = solve(problem, rules=rules, progress=progress), []
    if reference.trace is None:
        raise InputError("two bounds cross, so the exact method has no run to compare with")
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
