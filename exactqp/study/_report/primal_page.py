"""The page of a run of the primal method."""

from collections.abc import Iterator
from functools import partial

from .._primal import PrimalRun
from . import svg
from .sections import certificate_section, document, figure, plane, problem_section, table
from .series import Series


def primal_page(run: PrimalRun) -> str:
    *steps, facts = run.tables()
    body = [*problem_section(run.problem), *_pictures(run)]
    for listing in steps:
        body.append("<h2>Steps</h2><p>The invariants held exactly at every step.</p>")
        marked = [
            (n, f"{step} ↻" if lap else step, *rest)
            for (n, step, *rest), lap in zip(listing.rows, _in_lap(run), strict=True)
        ]
        body.append(table(listing.columns, marked))
    if run.result is not None:
        body += certificate_section(run.problem, run.result)
    return document(run.problem, run.status, "", [("method", "primal"), *facts.rows], body)


def lap_numbers(run: PrimalRun) -> range:
    return range(run.cycle[0].number, run.cycle[-1].number + 1) if run.cycle else range(0)


def _in_lap(run: PrimalRun) -> list[bool]:
    return [number in lap_numbers(run) for number in range(len(run.steps) + 1)]


def _pictures(run: PrimalRun) -> Iterator[str]:
    if run.start is None:
        return
    series, lap = Series.of_pivots([run.start, *run.steps], run.names), lap_numbers(run)
    shading = " The lap of the cycle is shaded." if lap else ""
    yield "<h2>The run</h2>"
    if run.problem.n == 2:
        yield plane(run.problem, series.points, numbered=True)
    caption = "The objective. It is flat at each degenerate pivot."
    yield figure(partial(svg.objective, series, lap), caption + shading)
    caption = "The working set: a bar for each constraint. Orange is a return."
    yield figure(partial(svg.working_set, series, lap), caption + shading)
