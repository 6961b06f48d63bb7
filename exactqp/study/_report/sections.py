"""The parts that the pages of both methods share."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from importlib.resources import files
from typing import Any

import numpy as np

from ..._core.decimals import brief
from ..._core.errors import InputError
from ..._core.numbers import to_float
from ..._model.display.markup import html_table, html_text
from ..._model.display.terms import problem_lines
from ..._model.problem import Problem, stated_view
from ..._model.result import ApproximateResult, Result, Status
from . import svg
from .geometry import Plane

MOST_LINES = 2_000
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_PROOFS = {
    Status.OPTIMAL: "P is positive semidefinite, x is feasible, Px + q + Cᵀy + w = 0, and "
    "each nonzero dual is at an active constraint: positive if upper, negative if lower.",
    Status.INFEASIBLE: "Either two bounds cross, or the duals weigh the constraints into a "
    "contradiction: Cᵀy + w = 0, while the sum of dual × right-hand side is negative.",
    Status.UNBOUNDED: "x stays feasible along the ray d, Pd = 0 and qᵀd < 0.",
    Status.NONCONVEX: "The objective curves the wrong way along the ray d.",
}


def document(problem: Problem, status: str, remark: str, facts: Any, body: Iterable[str]) -> str:
    title = html_text(problem.name or "A quadratic program")
    style = files(__package__).joinpath("page.css").read_text(encoding="utf-8")
    parts = [
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        f"<title>{title}</title><style>\n{style}</style></head><body>",
        f'<h1>{title} <span class="status {status}">{status}{remark}</span></h1>',
        f'<div class="facts">{html_table((), facts)}</div>',
        *body,
        "</body></html>\n",
    ]
    return "\n".join(parts)


def problem_section(problem: Problem) -> Iterator[str]:
    data = stated_view(problem)
    objective, *rows = problem_lines(
        data, problem.maximize, problem.row_names, problem.variable_names
    )
    nonzeros = [matrix.entries.values.size for matrix in (data.P, data.C)]
    size = "variables: {:,}; rows: {:,}; nonzeros: {:,} in P, {:,} in the rows"
    lines = [objective, ("size", size.format(problem.n, problem.m, *nonzeros))]
    yield f'<h2>Problem</h2><div class="facts">{html_table((), lines)}</div>'
    yield table(("row", "subject to"), rows, "14rem")


def plane(problem: Problem, path: Any, numbered: bool) -> str:
    points = np.array([] if path is None else [to_float(v) for v in np.ravel(path)])
    try:
        picture = partial(svg.plane, Plane.of(problem, points), problem.variable_names, numbered)
    except InputError as error:
        return f"<p>The plane is not drawn: {html_text(error)}.</p>"
    caption = "The feasible region in green, contours of the objective in blue, and x in orange"
    return figure(picture, caption + (", numbered by step." if numbered else "."))


def certificate_section(problem: Problem, result: Result | ApproximateResult) -> Iterator[str]:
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
        key: [brief(v, 20) for v in vector[:MOST_LINES]]
        for key, vector in vectors.items()
        if vector is not None
    }
    rows = list(zip(names, *given.values(), strict=False)) + [()] * (len(names) - MOST_LINES)
    return table((title, *given), rows) if given else ""


def table(columns: Sequence[str], rows: Sequence[Sequence[object]], height: str = "") -> str:
    if not rows:
        return ""
    style = f' style="max-height: {height}"' if height else ""
    rest = (
        f"<p>{len(rows) - MOST_LINES:,} more lines are left out.</p>" if rows[MOST_LINES:] else ""
    )
    return f'<div class="scroll"{style}>{html_table(columns, rows[:MOST_LINES])}</div>{rest}'


def figure(draw: Callable[..., str], caption: str) -> str:
    """Drawn twice, since labels that shrank with a narrow window could not be read."""
    picture = f'<div class="wide">{draw()}</div><div class="narrow">{draw(width=svg.NARROW)}</div>'
    return f"<figure>{picture}<figcaption>{html_text(caption)}</figcaption></figure>"
