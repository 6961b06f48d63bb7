"""One run as an HTML page that needs no network and runs no script."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from importlib.resources import files
from typing import Any

import numpy as np

from .._display.markup import html_table, html_text
from .._display.terms import listed, problem_lines
from .._formats.files import PathLike, write_text
from .._intake.lq import Layout
from .._intake.problem import Problem, as_problem, stated_view
from .._records.errors import InputError
from .._records.numbers import brief, to_float
from .._results.result import ApproximateResult, Result, Status, facts
from .._results.steps import Trace, cells
from .._solve import solve
from .._solve.recheck import rebuilt
from .._verify import verify
from ..study._comparison import Divergence, parting
from ..study._residuals import residuals, trace_of
from . import svg
from .geometry import Plane
from .lap import Lap, last_cycle
from .series import Series

_MOST_LINES = 2_000
# A rounded run is compared with the exact one if it cycles, or has so few variables.
_FEW_VARIABLES, _EXACT_SECONDS = 30, 10.0
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_PROOFS = {
    Status.OPTIMAL: "P is positive semidefinite, x meets every limit, Px + q + Cᵀy + w = 0, and "
    "each nonzero dual sits at a tight limit: positive at an upper one, negative at a lower one.",
    Status.INFEASIBLE: "Either two limits cross, or the duals weigh the limits into a "
    "contradiction: Cᵀy + w = 0, while the sum of dual × limit is negative.",
    Status.UNBOUNDED: "x is feasible, and along the ray d no limit is left, Pd = 0 and qᵀd < 0.",
    Status.NONCONVEX: "The objective curves the wrong way along the ray d.",
}


def report(
    problem: Problem, path: PathLike, result: Result | ApproximateResult | None = None
) -> None:
    """Write a page about a result, exact or rounded. Without one, run the exact dual method."""
    problem = as_problem(problem)
    if isinstance(result, Result):
        verify(_answered(problem, result), result)
    write_text(path, [page(problem, result or solve(problem, "dual"))])


def page(problem: Problem, result: Result | ApproximateResult) -> str:
    problem = _answered(problem, result)
    title = html_text(problem.name or "A quadratic program")
    repaired = ", repaired" * bool(getattr(result, "repair", None))
    style = files(__package__).joinpath("page.css").read_text(encoding="utf-8")
    lap, parted = None, None
    if isinstance(result, ApproximateResult) and result.trace is not None:
        unfinished = result.status in (Status.LIMIT, Status.CYCLED)
        lap = last_cycle(trace_of(result, Layout(problem))) if unfinished else None
        parted = _parting(problem, result) if lap or problem.n <= _FEW_VARIABLES else None
    parts = [
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        f"<title>{title}</title><style>\n{style}</style></head><body>",
        f'<h1>{title} <span class="status {result.status}">'
        f"{result.status}{repaired}{', in a cycle' * bool(lap)}</span></h1>",
        f'<div class="facts">{html_table((), facts(result))}</div>',
        *_story(problem, result, lap, parted),
        *_problem(problem),
        *_pictures(problem, result, lap),
        *_steps(problem, result, lap, parted),
        *_certificate(problem, result),
        "</body></html>\n",
    ]
    return "\n".join(parts)


def _answered(problem: Problem, result: Result | ApproximateResult) -> Problem:
    return (
        rebuilt(problem, result).problem
        if isinstance(result, Result) and result.repair
        else problem
    )


def _parting(problem: Problem, run: ApproximateResult) -> Divergence | None:
    """The exact run is needed only as far as the rounded one goes."""
    assert run.trace is not None
    start = run.trace.records[0].working_set if run.trace.records else ()
    try:
        exact = solve(
            problem,
            rules=run.rules,
            warm_start=start,
            max_steps=run.steps + 1,
            time_limit=_EXACT_SECONDS,
        )
        return parting(Layout(problem), run.rules, run, exact)
    except InputError:
        return None  # as when the two runs set out from different working sets


def _story(
    problem: Problem, result: Result | ApproximateResult, lap: Lap | None, parted: Divergence | None
) -> Iterator[str]:
    lines = []
    if lap is not None:
        names, numbers = Layout(problem).names, lap.numbers
        lines = [
            (
                "cycle",
                f"{len(numbers)} steps: {listed([step.describe(names) for step in lap.steps], 12)}",
            ),
            ("first lap", f"steps {numbers[0]} to {numbers[-1]}, marked ↻ and shaded below"),
            ("laps", f"{lap.count:,} before the run was stopped; the exact method cannot cycle"),
        ]
    if parted is not None:
        lines.append(("leaves the exact path", f"at {parted}"))
    if lines:
        title = "The run cycles" if lap else "The run leaves the exact path"
        yield f'<h2>{title}</h2><div class="facts">{html_table((), lines)}</div>'


def _problem(problem: Problem) -> Iterator[str]:
    data = stated_view(problem)
    objective, *rows = problem_lines(
        data, problem.maximize, problem.row_names, problem.variable_names
    )
    nonzeros = [matrix.entries.values.size for matrix in (data.P, data.C)]
    size = "variables: {:,}; rows: {:,}; nonzeros: {:,} in P, {:,} in the rows"
    lines = [objective, ("size", size.format(problem.n, problem.m, *nonzeros))]
    yield f'<h2>Problem</h2><div class="facts">{html_table((), lines)}</div>'
    yield _table(("row", "subject to"), rows, "14rem")


def _pictures(
    problem: Problem, result: Result | ApproximateResult, lap: Lap | None
) -> Iterator[str]:
    trace = None if result.trace is None else trace_of(result, Layout(problem))
    series = Series.of(problem, trace) if trace is not None and trace.records else None
    if series or problem.n == 2:
        yield "<h2>The run</h2>"
    if problem.n == 2:
        yield _plane(problem, series.points if series else result.x, numbered=bool(series))
    if series:
        shaded = lap.numbers if lap else range(0)
        caption = "f: the objective as minimised, without its constant."
        rising = _figure(partial(svg.objective, series, shaded), caption)
        violation = _figure(
            partial(svg.violation, series, shaded), "The worst violation of any row at x."
        )
        yield f'<div class="pair">{rising}{violation}</div>'
        caption = (
            "The working set: a bar for each row, in order of first entry. Orange is a return."
        )
        yield _figure(partial(svg.working_set, series, shaded), caption)


def _plane(problem: Problem, path: Any, numbered: bool) -> str:
    points = np.array([] if path is None else [to_float(v) for v in np.ravel(path)])
    try:
        picture = partial(svg.plane, Plane.of(problem, points), problem.variable_names, numbered)
    except InputError as error:
        return f"<p>The plane is not drawn: {html_text(error)}.</p>"
    caption = "The feasible region in green, contours of the objective in blue, and x in orange"
    return _figure(picture, caption + (", numbered by step." if numbered else "."))


def _steps(
    problem: Problem, result: Result | ApproximateResult, lap: Lap | None, parted: Divergence | None
) -> Iterator[str]:
    if result.trace is None:
        return
    trace = result.trace
    first = Trace(trace.records[:_MOST_LINES], trace.names)
    verdicts = []
    for measured in residuals(problem, first).by_step:
        worst = max(measured, key=measured.__getitem__, default="")
        failed = worst and measured[worst]
        verdicts.append(f"{worst} {measured[worst]:.0e}" if failed else f"✓ {len(measured)}")
    verdicts += [""] * (len(trace.records) - len(verdicts))
    lines = [cells(record, trace.names) for record in trace.records]
    marks = {str(number): " ↻" for number in (lap.numbers if lap else ())}
    if parted is not None:
        marks[str(parted.step)] = marks.get(str(parted.step), "") + " (leaves the exact path)"
    lines = [(number, step + marks.get(number, ""), *rest) for number, step, *rest in lines]
    sizes = [len(record.working_set) for record in trace.records]
    if max(sizes, default=0) > 4:
        lines = [(*line[:-1], f"{size} rows") for line, size in zip(lines, sizes, strict=True)]
    yield "<h2>Steps</h2><p>Each step was checked again for this page. ✓ counts the invariants that"
    yield "apply to it and hold exactly; a name gives the one with the largest residual.</p>"
    rows = [(*line[:2], verdict, *line[2:]) for line, verdict in zip(lines, verdicts, strict=True)]
    yield _table((*Trace.COLUMNS[:2], "checks", *Trace.COLUMNS[2:]), rows)


def _certificate(problem: Problem, result: Result | ApproximateResult) -> Iterator[str]:
    if isinstance(result, Result) and result.status in _PROOFS:
        yield f"<h2>Certificate</h2><p>{html_text(_PROOFS[result.status])} The checker confirms"
        yield "this exactly. ≈ marks a long number that is rounded here for display.</p>"
    else:
        yield "<h2>Last state</h2><p>These numbers are not certified.</p>"
    ray = getattr(result, "ray", None)
    by_variable = {"x": result.x, "bound dual w": result.bound_duals, "ray d": ray}
    sides = [
        _vectors("variable", problem.variable_names, by_variable),
        _vectors("row", problem.row_names, {"row dual y": result.row_duals}),
    ]
    yield '<div class="pair">' + "".join(f"<div>{side}</div>" for side in sides if side) + "</div>"


def _vectors(title: str, names: Sequence[str], vectors: dict[str, Any]) -> str:
    given = {
        key: [brief(v, 20) for v in vector[:_MOST_LINES]]
        for key, vector in vectors.items()
        if vector is not None
    }
    rows = list(zip(names, *given.values(), strict=False)) + [()] * (len(names) - _MOST_LINES)
    return _table((title, *given), rows) if given else ""


def _table(columns: Sequence[str], rows: Sequence[Sequence[object]], height: str = "") -> str:
    if not rows:
        return ""
    style = f' style="max-height: {height}"' if height else ""
    rest = f"<p>{len(rows) - _MOST_LINES:,} more lines are left out.</p>" * (
        len(rows) > _MOST_LINES
    )
    return f'<div class="scroll"{style}>{html_table(columns, rows[:_MOST_LINES])}</div>{rest}'


def _figure(draw: Callable[..., str], caption: str) -> str:
    """Drawn twice, since labels that shrank with a narrow window could not be read."""
    picture = f'<div class="wide">{draw()}</div><div class="narrow">{draw(width=svg.NARROW)}</div>'
    return f"<figure>{picture}<figcaption>{html_text(caption)}</figcaption></figure>"
