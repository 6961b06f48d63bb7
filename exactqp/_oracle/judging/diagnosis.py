"""What the author of a solver looks for next, once an answer is known to be wrong."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from ..._analysis.degeneracy import solution_facts
from ..._core.decimals import brief, to_decimal
from ..._core.entries import Array
from ..._core.errors import InputError, NotDefiniteError
from ..._core.numbers import to_float
from ..._core.pickling import public
from ..._core.vector import Vector
from ..._methods.dual.approximate import solve_float
from ..._methods.dual.arithmetic.safeguards import Safeguards
from ..._methods.dual.exact import is_definite
from ..._model.display.presentable import Presentable, Table
from ..._model.display.terms import listed
from ..._model.lq import DenseLQ, Layout
from ..._model.problem import Problem, exact_view, float_view
from ..._model.result import Result, Status
from ..._runtime.clock import TimeUp, running
from ..._solve import solve_quietly
from .figures import Measure
from .hardness import ORDINARY, hardness_of
from .judgement import judge
from .verdicts import Audit, Claim, Tolerances

# The studies of a problem are dense, so they stop at this many variables × rows, or seconds.
_MOST_ENTRIES, _MOST_SECONDS = 50_000, 10.0
_MOST_ENTRIES_SHOWN = 20


@public()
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
    forward_error: Fraction | None = None
    backward_error: Fraction | None = None
    error_ratio: float | None = None
    unique: bool | None = None

    def tables(self) -> list[Table]:
        said = [("status", self.status), ("message", self.message)]
        said += [
            ("" if k else "standard error", line) for k, line in enumerate(self.stderr.splitlines())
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
            part = f" ({len(shown)} of {len(rows):,} entries)" if len(shown) < len(rows) else ""
            tables.append(Table(f"The point{part}", ("variable", *columns), shown))
        if self.findings:
            tables.append(Table("Why", (), list(self.findings.items())))
        return tables


def diagnose(problem: Problem, claim: Claim, report: Audit) -> Diagnosis:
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
    _compare_errors(found, report)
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
                _compare_rows(found, layout, lq, claim.x, exact, report.tolerances)
            _study_solution(found, layout, exact)
        _run_the_method(found, layout, report)
    return found


def _compare_rows(
    found: Diagnosis,
    layout: Layout,
    lq: DenseLQ,
    claimed: Vector,
    exact: Result,
    tolerances: Tolerances,
) -> None:
    measure, tolerance = Measure(layout.problem, exact, claimed, tolerances), tolerances.feasibility
    x, best, sizes = claimed.to_numpy(), measure.nearest.to_numpy(), measure.sizes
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
    found.findings["active only at its x"] = listed(found.tight_only_for_solver)
    found.findings["active only at the exact x"] = listed(found.tight_only_for_exact)
    found.findings["violated at its x"] = listed(found.violated)
    if found.should_have_left:
        found.findings["likely cause"] = (
            f"its x is the minimiser with {listed(named(theirs))} held active, but the multiplier "
            f"of {listed(found.should_have_left)} is negative there: such a row must be dropped"
        )


def _study_solution(found: Diagnosis, layout: Layout, exact: Result) -> None:
    at = solution_facts(layout, exact)
    kinds = []
    if not at.licq:
        kinds.append(f"{len(at.tight)} active rows have rank {at.rank}")
    if at.weakly_active:
        weak = listed([layout.names[p] for p in at.weakly_active])
        kinds.append(f"active with a zero multiplier: {weak}")
    if not at.x_unique:
        kinds.append("the minimiser is not unique")
    found.degenerate, found.unique = bool(kinds), at.x_unique
    found.findings["active at the answer"] = listed([layout.names[p] for p in at.tight])
    found.findings["degenerate"] = "yes: " + "; ".join(kinds) if kinds else "no"

    hard = hardness_of(layout.problem, exact)
    found.condition_number = max(hard.condition_of_P, hard.condition_of_rows)
    of_P = max(hard.condition_of_P, found.error_ratio or 0) > ORDINARY.condition_of_P
    verdict = "yes" if of_P or hard.condition_of_rows > ORDINARY.condition_of_rows else "no"
    found.findings["ill-conditioned"] = (
        f"{verdict}: the condition number is about {hard.condition_of_P:.0e} for P, "
        f"and {hard.condition_of_rows:.0e} for the rows"
    )

    margins = {"slack": at.smallest_slack, "multiplier": at.smallest_multiplier}
    if known := [(value, name) for name, value in margins.items() if value is not None]:
        found.smallest_margin, name = min(known)
        ties = "; the ties have a margin of 0" if kinds else ""
        margin = brief(found.smallest_margin).replace("≈", "about ")
        found.findings["smallest exact margin"] = f"{margin}, a {name}{ties}"


def _compare_errors(found: Diagnosis, report: Audit) -> None:
    """Compare the forward and backward errors. Their ratio estimates the condition."""
    found.backward_error = backward = report.backward_error
    if backward is None or "distance" not in report.figures:
        return
    found.forward_error = forward = report.figures["distance"].relative
    found.findings["forward error"] = to_decimal(forward, 2)
    found.findings["backward error"] = to_decimal(backward, 2)
    if backward:
        found.error_ratio = to_float(forward / backward)
        found.findings["their ratio"] = to_decimal(forward / backward, 2)


def _run_the_method(found: Diagnosis, layout: Layout, report: Audit) -> None:
    problem = layout.problem
    if report.exact_status == Status.NONCONVEX or not is_definite(exact_view(problem).P):
        outcome = "it does not apply, since P is not positive definite"
    else:
        try:
            run = solve_float(problem, safeguards=Safeguards.off(), keep_trace=False)
            claim = Claim(str(run.status), run.x, run.row_duals, run.bound_duals)
        except NotDefiniteError:
            claim = Claim("gave_up")
        verdict = found.textbook_verdict = judge(
            problem, claim, report.tolerances, report.reference
        ).verdict
        outcome = (
            f"fails too, in binary64: {verdict}" if verdict.is_fault else "solves it in binary64"
        )
    found.findings["textbook method"] = outcome
    steps = solve_quietly(layout.problem, method="dual", check_invariants=False).trace or ()
    found.findings["the exact run"] = listed([step.describe(layout.names) for step in steps], 12)
    if removed := [layout.names[step.removed] for step in steps if step.removed is not None]:
        found.findings["removals"] = (
            f"that run takes {listed(removed)} in, and must drop "
            f"{'it' if len(removed) == 1 else 'them'} again; "
            "a solver that only adds rows gets stuck here"
        )
