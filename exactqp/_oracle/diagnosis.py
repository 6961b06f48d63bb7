"""What the author of a solver looks for next, once an answer is known to be wrong."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from .._display.presentable import Presentable, Table
from .._display.terms import listed
from .._intake.lq import DenseLQ, Layout
from .._intake.problem import Problem, exact_view, float_view
from .._records.entries import Array
from .._records.errors import InputError
from .._records.numbers import brief, to_float
from .._records.vector import Vector
from .._results.result import Result, Status
from .._runtime.clock import TimeUp, running
from .._solve import solve
from .._solve.uniqueness import nearest_minimiser
from .scales import parts, variable_sizes
from .verdicts import Audit, Claim

# The studies of a problem are dense, so they stop at this many variables × rows, or seconds.
_MOST_ENTRIES, _MOST_SECONDS = 50_000, 10.0
_MOST_ENTRIES_SHOWN = 20
# From this condition number on, binary64 keeps fewer than half its digits.
_ILL_CONDITIONED = 1e8


@dataclass
class Diagnosis(Presentable):
    """`x` and `exact_x` are the solver's point and the minimiser nearest to it, rounded.

    Rows are the method's. `smallest_margin` is the least nonzero slack or multiplier at the answer,
    or the contradiction of an infeasible problem. A field that is None could not be worked out.
    """

    status: str
    message: str
    stderr: str
    variables: Sequence[str]
    x: list[float] | None = None
    exact_x: list[float] | None = None
    tight_only_for_solver: list[str] = field(default_factory=list)
    tight_only_for_exact: list[str] = field(default_factory=list)
    violated: list[str] = field(default_factory=list)
    should_have_left: list[str] = field(default_factory=list)
    degenerate: bool | None = None
    condition_number: float | None = None
    smallest_margin: Fraction | None = None
    textbook_verdict: str | None = None
    findings: dict[str, str] = field(default_factory=dict)

    def tables(self) -> list[Table]:
        said = [("status", self.status), ("message", self.message)]
        said += [
            ("standard error" * (not k), line) for k, line in enumerate(self.stderr.splitlines())
        ]
        tables = [Table("What the solver said", (), [line for line in said if line[1]])]
        if columns := {k: v for k, v in (("solver's x", self.x), ("exact x", self.exact_x)) if v}:
            rows = list(zip(self.variables, *columns.values(), strict=True))
            if len(columns) == 2 and len(rows) > _MOST_ENTRIES_SHOWN:
                rows.sort(key=lambda row: -abs(row[1] - row[2]))
            shown = [
                (name, *(f"{v:.12g}" for v in values))
                for name, *values in rows[:_MOST_ENTRIES_SHOWN]
            ]
            part = f" ({len(shown)} of {len(rows):,} entries)" * (len(shown) < len(rows))
            tables.append(Table(f"The point{part}", ("variable", *columns), shown))
        return tables + [Table("Why", (), list(self.findings.items()))] * bool(self.findings)


def diagnose(
    problem: Problem, claim: Claim, report: Audit, textbook: Callable[[], Audit]
) -> Diagnosis:
    exact = report.reference
    assert exact is not None
    found = Diagnosis(
        str(claim.failure or claim.status), claim.detail, claim.stderr, problem.variable_names
    )
    found.x = None if claim.x is None else claim.x.to_numpy().tolist()
    if exact.status == Status.OPTIMAL:
        found.exact_x = Vector.of(exact.x or ()).to_numpy().tolist()
    if exact.defect is not None:
        found.smallest_margin = exact.defect.amount
        found.findings[exact.status] = exact.defect.explanation
    layout = Layout(problem)
    if problem.n * (problem.n + len(layout)) > _MOST_ENTRIES:
        found.findings["not studied"] = (
            "the problem is too large; exactqp.shrink can make it smaller"
        )
        return found
    with running(_MOST_SECONDS, None), suppress(TimeUp, InputError), np.errstate(all="ignore"):
        if exact.status == Status.OPTIMAL:
            lq = DenseLQ.of(layout, float_view(problem))
            if claim.x is not None:
                _compare_rows(found, layout, lq, claim.x, exact, report.tolerances.feasibility)
            _study_solution(found, layout, lq)
        _run_the_method(found, layout, textbook)
    return found


def _compare_rows(
    found: Diagnosis, layout: Layout, lq: DenseLQ, claimed: Vector, exact: Result, tolerance: float
) -> None:
    data = exact_view(layout.problem)
    sizes = variable_sizes(data, parts(data), claimed.rationals())
    x, best = (
        claimed.to_numpy(),
        nearest_minimiser(layout.problem, exact, claimed, sizes).to_numpy(),
    )
    found.exact_x = best.tolist()
    room = tolerance * (abs(lq.B) @ np.array(list(map(to_float, sizes))) + abs(lq.b))
    slack, real = lq.B @ x + lq.b, layout.side != 0
    theirs, ours = real & (abs(slack) <= room), real & (abs(lq.B @ best + lq.b) <= room)

    def named(rows: Array) -> list[str]:
        return [layout.names[p] for p in rows.nonzero()[0]]

    found.tight_only_for_solver, found.tight_only_for_exact = (
        named(theirs & ~ours),
        named(ours & ~theirs),
    )
    found.violated = named(real & ~theirs & (lq.equality | (slack < 0)))
    y, gradient = np.zeros(len(layout)), lq.A @ x - lq.a
    if theirs.any() and np.isfinite(gradient).all():
        y[theirs] = np.linalg.lstsq(lq.B[theirs].T, gradient)[0]
    if np.allclose(y @ lq.B, gradient, atol=tolerance * abs(gradient).max(), rtol=0):
        found.should_have_left = named(theirs & ~ours & ~lq.equality & (y < 0))
    found.findings["tight only at its x"] = listed(found.tight_only_for_solver)
    found.findings["tight only at the exact x"] = listed(found.tight_only_for_exact)
    found.findings["violated at its x"] = listed(found.violated)
    if found.should_have_left:
        found.findings["likely cause"] = (
            f"its x is the minimiser with {listed(named(theirs))} held tight, but the multiplier "
            f"of {listed(found.should_have_left)} is negative there: such a row must be dropped"
        )


def _study_solution(found: Diagnosis, layout: Layout, lq: DenseLQ) -> None:
    from ..study import degeneracy

    at = degeneracy(layout.problem, run=False).solution
    assert at is not None
    kinds = [f"{len(at.tight)} tight rows have rank {at.rank}"] * (not at.licq)
    weak = listed([layout.names[p] for p in at.weakly_active])
    kinds += [f"tight with a zero multiplier: {weak}"] * bool(at.weakly_active)
    kinds += ["the minimiser is not unique"] * (not at.x_unique)
    found.degenerate = bool(kinds)
    found.findings["tight at the answer"] = listed([layout.names[p] for p in at.tight])
    found.findings["degenerate"] = "yes: " + "; ".join(kinds) if kinds else "no"
    found.condition_number = number = _condition_number(lq.A, lq.B[at.tight], at.rank, at.x_unique)
    verdict = "yes" if number >= _ILL_CONDITIONED else "no"
    found.findings["ill-conditioned"] = (
        f"{verdict}: the condition number there is about {number:.0e}"
    )
    margins = {"slack": at.smallest_slack, "multiplier": at.smallest_multiplier}
    if known := [(value, name) for name, value in margins.items() if value is not None]:
        found.smallest_margin, name = min(known)
        size = f"{brief(found.smallest_margin)}, a {name}"
        found.findings["smallest exact margin"] = size + "; the ties have a margin of 0" * bool(
            kinds
        )


def _condition_number(A: Array, tight: Array, rank: int, unique: bool) -> float:
    """The worst of the tight rows' own, each scaled to length 1, and of P along them."""
    norms = np.linalg.norm(tight, axis=1, keepdims=True)
    _, spread, directions = np.linalg.svd(np.vstack([tight / np.where(norms, norms, 1), 0 * A]))
    numbers = [spread[0] / spread[rank - 1] if rank else 1.0]
    if rank < len(A) and unique:
        least = np.linalg.eigvalsh(directions[rank:] @ A @ directions[rank:].T)[0]
        numbers.append(np.linalg.norm(A, 2) / abs(least))
    return float(max(numbers))


def _run_the_method(found: Diagnosis, layout: Layout, textbook: Callable[[], Audit]) -> None:
    report = textbook()
    if "not positive definite" in report.explanation:
        found.findings["textbook method"] = "it does not apply, since P is not positive definite"
    else:
        found.textbook_verdict = report.verdict
        outcome = (
            f"fails too, in binary64: {report.verdict}"
            if report.verdict.is_fault
            else "solves it in binary64"
        )
        found.findings["textbook method"] = outcome
    steps = solve(layout.problem, "dual", check_invariants=False).trace or ()
    found.findings["the exact run"] = listed([step.describe(layout.names) for step in steps], 12)
    if removed := [layout.names[step.removed] for step in steps if step.removed is not None]:
        found.findings["removals"] = (
            f"that run takes {listed(removed)} in, and must drop "
            f"{'it' if len(removed) == 1 else 'them'} again; "
            "a solver that only adds rows gets stuck here"
        )
