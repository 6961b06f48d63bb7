"""One run as an HTML page that needs no network and runs no script."""

from collections.abc import Iterator
from functools import partial

from ..._certify.recheck import rebuilt
from ..._certify.verify import verify
from ..._core.decimals import brief
from ..._core.errors import InputError
from ..._io.files import PathLike, write_text
from ..._methods.primal.selection import wants_primal
from ..._model.display.markup import html_table
from ..._model.display.terms import listed
from ..._model.lq import Layout
from ..._model.problem import Problem, as_problem
from ..._model.result import ApproximateResult, Result, Status, facts
from ..._model.steps import Start, Trace, cells
from ..._solve import solve
from .._comparison import Divergence, parting
from .._primal import PrimalRun, primal
from .._residuals import residuals, trace_of
from . import svg
from .lap import Lap, last_cycle
from .primal_page import primal_page
from .sections import (
    MOST_LINES,
    certificate_section,
    document,
    figure,
    plane,
    problem_section,
    table,
)
from .series import Series

# A rounded run is compared with the exact one if it cycles, or has so few variables.
_FEW_VARIABLES, _EXACT_SECONDS = 30, 10.0


def report(
    problem: Problem,
    path: PathLike,
    result: Result | ApproximateResult | PrimalRun | None = None,
    *,
    method: str | None = None,
) -> None:
    """Write one run as an HTML page that needs no network.

    Parameters
    ----------
    problem : Problem
    path : path
        The page to write.
    result : Result, ApproximateResult or PrimalRun, optional
        The run to show. Without one, an exact run is made under the default rules.
    method : {"dual", "primal"}, optional
        The method of that run. The default is "primal" for an LP.

    Examples
    --------
    >>> import exactqp
    >>> beale = exactqp.gallery.load("beale")
    >>> exactqp.report(beale, "beale.html", exactqp.study.primal(beale, pricing="bland"))
    """
    problem = as_problem(problem)
    if result is None:
        result = primal(problem) if wants_primal(method, [problem]) else solve(problem, "dual")
    if isinstance(result, PrimalRun):
        if result.problem != problem:
            raise InputError("this run is of another problem")
    elif isinstance(result, Result):
        verify(_answered(problem, result), result)
    write_text(
        path, [primal_page(result) if isinstance(result, PrimalRun) else page(problem, result)]
    )


def page(problem: Problem, result: Result | ApproximateResult) -> str:
    problem = _answered(problem, result)
    lap, parted = None, None
    if isinstance(result, ApproximateResult) and result.trace is not None:
        unfinished = result.status in (Status.LIMIT, Status.CYCLED)
        lap = last_cycle(trace_of(result, Layout(problem))) if unfinished else None
        parted = _parting(problem, result) if lap or problem.n <= _FEW_VARIABLES else None
    remarks = {
        ", repaired": getattr(result, "repair", None),
        ", fragile": getattr(result, "fragile", None),
        ", in a cycle": lap,
    }
    body = [
        *_story(problem, result, lap, parted),
        *problem_section(problem),
        *_pictures(problem, result, lap),
        *_steps(problem, result, lap, parted),
        *certificate_section(problem, result),
    ]
    remark = "".join(words for words, holds in remarks.items() if holds)
    return document(problem, result.status, remark, facts(result), body)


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


def _pictures(
    problem: Problem, result: Result | ApproximateResult, lap: Lap | None
) -> Iterator[str]:
    trace = None if result.trace is None else trace_of(result, Layout(problem))
    series = Series.of(problem, trace) if trace is not None and trace.records else None
    if series or problem.n == 2:
        yield "<h2>The run</h2>"
    if epsilons := [
        r.epsilon for r in (trace.records if trace else ()) if isinstance(r, Start) and r.epsilon
    ]:
        yield (
            "<p>P is singular, so the dual method ran on a regularised problem, with ½ε‖x‖² added "
            f"to the objective, for ε = {listed(list(map(brief, epsilons)))}. The pictures and the "
            "steps show that problem. The certificate is for the problem as given.</p>"
        )
    if problem.n == 2:
        yield plane(problem, series.points if series else result.x, numbered=bool(series))
    if series:
        shaded = lap.numbers if lap else range(0)
        objective = "the regularised objective" if epsilons else "the objective"
        caption = f"f: {objective} as minimised, without its constant."
        rising = figure(partial(svg.objective, series, shaded), caption)
        violation = figure(
            partial(svg.violation, series, shaded), "The worst violation of any row at x."
        )
        yield f'<div class="pair">{rising}{violation}</div>'
        caption = (
            "The working set: a bar for each row, in order of first entry. Orange is a return."
        )
        yield figure(partial(svg.working_set, series, shaded), caption)


def _steps(
    problem: Problem, result: Result | ApproximateResult, lap: Lap | None, parted: Divergence | None
) -> Iterator[str]:
    if result.trace is None:
        return
    trace = result.trace
    first = Trace(trace.records[:MOST_LINES], trace.names)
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
    yield table((*Trace.COLUMNS[:2], "checks", *Trace.COLUMNS[2:]), rows)
