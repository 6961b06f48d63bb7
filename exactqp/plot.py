"""Matplotlib plots of a run, a path or a study. Each draws on `ax` or new axes, and returns it."""

from typing import Any

import numpy as np

from ._analysis.parametric.explicit.law import Law
from ._analysis.parametric.path.path import Path
from ._analysis.parametric.polytope import as_vector, bounding_simplex, whole
from ._analysis.parametric.worst_case.result import WorstCase
from ._core.errors import InputError, import_extra
from ._core.numbers import finite, to_float
from ._core.text import printable
from ._core.vector import Vector
from ._model.display.terms import counted
from ._model.lq import Layout
from ._model.parametric import ParametricProblem
from ._model.problem import Problem, as_problem
from ._model.result import ApproximateResult, Result
from ._oracle.campaigns.comparison import CampaignComparison
from .study._precision import OUTCOMES, Precision
from .study._report.geometry import Plane, point_labels
from .study._report.series import Series
from .study._report.svg import BLUE, GREEN, RED
from .study._residuals import trace_of

__all__ = [
    "cells",
    "objective",
    "path",
    "performance_profile",
    "plane",
    "precision",
    "regions",
    "violation",
    "working_set",
]

Run = Result | ApproximateResult

# A name from a file is text, even if it holds dollar signs.
_LITERAL = {"parse_math": False, "usetex": False}
_MOST_NAMES = 12


def objective(problem: Problem, run: Run, ax: Any = None) -> Any:
    """Plot the objective f over the steps of a run.

    Parameters
    ----------
    problem : Problem
    run : Result, ApproximateResult or Trace
        A run of the dual method.
    ax : matplotlib.axes.Axes, optional
        By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import exactqp
    >>> problem = exactqp.gallery.load("long_path")
    >>> axes = exactqp.plot.objective(problem, exactqp.solve(problem, "dual"))
    >>> axes.get_ylabel()
    'f'
    """
    series, ax = _prepared(problem, run, ax)
    ax.plot(series.steps, series.f, ".-", color=BLUE)
    return _over_steps(ax, "f")


def violation(problem: Problem, run: Run, ax: Any = None) -> Any:
    """Plot the worst violation over the steps, on a logarithmic scale that shows zero too.

    Parameters
    ----------
    problem : Problem
    run : Result, ApproximateResult or Trace
        A run of the dual method.
    ax : matplotlib.axes.Axes, optional
        By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import exactqp
    >>> problem = exactqp.gallery.load("long_path")
    >>> axes = exactqp.plot.violation(problem, exactqp.solve(problem, "dual"))
    >>> axes.get_yscale()
    'symlog'
    """
    series, ax = _prepared(problem, run, ax)
    ax.plot(series.steps, series.violation, ".-", color=RED)
    ax.set_yscale("symlog", linthresh=min((v for v in series.violation if v > 1e-300), default=1))
    return _over_steps(ax, "worst violation")


def working_set(problem: Problem, run: Run, ax: Any = None) -> Any:
    """Plot a bar for each stay of a row in the working set. A return has another colour.

    Parameters
    ----------
    problem : Problem
    run : Result, ApproximateResult or Trace
        A run of the dual method.
    ax : matplotlib.axes.Axes, optional
        By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import exactqp
    >>> problem = exactqp.gallery.load("long_path")
    >>> axes = exactqp.plot.working_set(problem, exactqp.solve(problem, "dual"))
    >>> axes.get_ylabel()
    'row'
    """
    series, ax = _prepared(problem, run, ax)
    for k, stays in enumerate(series.stays.values()):
        bars = [(start - 0.5, end - start) for start, end in stays]
        ax.broken_barh(bars, (k - 0.35, 0.7), color=[BLUE] + [RED] * (len(bars) - 1))
    every = 1 + len(series.stays) // 25
    names = [printable(series.names[row]) for row in series.stays]
    ax.set_yticks(range(0, len(names), every), names[::every], **_LITERAL)
    ax.invert_yaxis()
    return _over_steps(ax, "row")


def plane(problem: Problem, run: Run, ax: Any = None) -> Any:
    """Plot the feasible region, the contours and the path of a run in two variables.

    Parameters
    ----------
    problem : Problem
    run : Result, ApproximateResult or Trace
        A run of the dual method.
    ax : matplotlib.axes.Axes, optional
        By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import exactqp
    >>> problem = exactqp.gallery.load("long_path")
    >>> axes = exactqp.plot.plane(problem, exactqp.solve(problem, "dual"))
    >>> axes.figure.savefig("run.png")
    """
    problem = as_problem(problem)
    series, ax = _prepared(problem, run, ax)
    shapes = Plane.of(problem, series.points)
    collections = import_extra("matplotlib.collections", "plot")
    ax.fill(*shapes.region.T, color=GREEN, alpha=0.25, linewidth=3)
    ax.add_collection(collections.LineCollection(shapes.contours, colors=BLUE, alpha=0.3))
    for name, ends in shapes.borders:
        ax.plot(*ends.T, color="grey", linewidth=1)
        ax.annotate(printable(name), 0.9 * ends[0] + 0.1 * ends[1], **_LITERAL)
    ax.plot(*shapes.path.T, "o-", color=RED)
    for point, label in point_labels(shapes.path, (shapes.high - shapes.low)[0] / 60):
        ax.annotate(label, point, (6, -12), textcoords="offset points", color=RED)
    limits = list(zip(shapes.low, shapes.high, strict=True))
    ax.set(xlim=limits[0], ylim=limits[1], aspect="equal")
    ax.set_xlabel(printable(problem.variable_names[0]), **_LITERAL)
    ax.set_ylabel(printable(problem.variable_names[1]), **_LITERAL)
    return ax


def path(path: Path, ax: Any = None) -> Any:
    """Plot x above the optimal value, against the parameter t.

    Parameters
    ----------
    path : Path
        What `parametric` returned.
    ax : pair of matplotlib.axes.Axes, optional

    Returns
    -------
    pair of matplotlib.axes.Axes

    Examples
    --------
    >>> import exactqp
    >>> start, end = (exactqp.Problem([[1]], [cost], ub=1) for cost in (0, -4))
    >>> upper, lower = exactqp.plot.path(exactqp.parametric(start, end))
    >>> upper.figure.savefig("path.png")
    """
    if ax is None:
        ax = import_extra("matplotlib.pyplot", "plot").subplots(
            2, sharex=True, layout="constrained"
        )[1]
    elif not hasattr(ax, "__len__"):
        ax = np.array([ax, ax.twinx()])
    upper, lower = ax
    ts, xs = [], []
    for piece in path.pieces:
        ends = [float(piece.start), float(piece.end)]
        if piece.objective is None:
            for axes in ax:
                axes.axvspan(*ends, color=RED, alpha=0.12, linewidth=0)
            upper.text(
                sum(ends) / 2,
                0.5,
                piece.status,
                ha="center",
                color=RED,
                transform=upper.get_xaxis_transform(),
            )
            continue
        points = [np.array(result.x, dtype=float) for result in piece.certificates]
        # A gap after each piece leaves a jump open.
        ts += [*ends, np.nan]
        xs += [*points, points[0] * np.nan]
        between = [piece.start + (piece.end - piece.start) * k / 24 for k in range(25)]
        marker = "o" if piece.start == piece.end else ""
        lower.plot(
            between, [to_float(piece.objective(t)) for t in between], color=BLUE, marker=marker
        )
        lower.plot(
            ends,
            [to_float(result.objective or 0) for result in piece.certificates],
            ".",
            color=BLUE,
        )
    names = path.problem_at(0).variable_names
    lines = (
        upper.plot(ts, xs, marker="." if len(names) <= _MOST_NAMES else "", markersize=4)
        if xs
        else []
    )
    if lines and len(names) <= _MOST_NAMES:
        legend = upper.legend(
            lines,
            list(map(printable, names)),
            fontsize="small",
            loc="center left",
            bbox_to_anchor=(1, 0.5),
        )
        for text in legend.get_texts():
            text.set(**_LITERAL)
    upper.set(ylabel="x")
    lower.set(xlabel="t", ylabel="objective")
    return ax


def precision(study: Precision, ax: Any = None) -> Any:
    """Plot how each run of a precision study ended, against its bits.

    Parameters
    ----------
    study : Precision
        What `study.precision` returned.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import exactqp
    >>> found = exactqp.study.precision(exactqp.gallery.load("tie"), [10, 20])
    >>> exactqp.plot.precision(found).get_xlabel()
    'bits'
    """
    ax = ax or _new_axes()
    outcomes = [kind for kind in OUTCOMES if any(study.outcome(run) == kind for run in study.runs)]
    for guarded, colour, shift in ((True, BLUE, -0.12), (False, RED, 0.12)):
        runs = [run for run in study.runs if run.safeguards == guarded]
        heights = [outcomes.index(study.outcome(run)) + shift for run in runs]
        label = f"{'with' if guarded else 'without'} safeguards"
        ax.plot([run.bits for run in runs], heights, "|", color=colour, markersize=12, label=label)
    ax.set_yticks(range(len(outcomes)), outcomes)
    ax.set(xlabel="bits", ylim=(len(outcomes) - 0.5, -0.9))
    ax.legend(loc="upper right", ncols=2)
    return ax


def performance_profile(comparison: CampaignComparison, ax: Any = None) -> Any:
    """Plot, for each solver, the share of cases that it solves within τ times the best time.

    This is the profile of Dolan and Moré. A case counts as solved if the answer keeps the solver's
    promise.

    Parameters
    ----------
    comparison : CampaignComparison
        What `difftest` returned for several solvers.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import exactqp
    >>> both = exactqp.difftest(["daqp", "highs"], "both", cases=5, keep=0, workers=1)
    >>> len(exactqp.plot.performance_profile(both).lines)
    2
    """
    ax = ax or _new_axes()
    times = np.array(list(comparison.times().values())).clip(1e-9)
    with np.errstate(invalid="ignore"):
        ratios = times / times.min(axis=0)
    end = 2 * ratios[np.isfinite(ratios)].max(initial=1)
    for name, own in zip(comparison.campaigns, ratios, strict=True):
        solved = np.sort(own[np.isfinite(own)])
        shares = np.arange(solved.size + 1) / own.size
        ax.step([1, *solved, end], [*shares, shares[-1]], where="post", label=name)
    ax.set(xscale="log", xlim=(1, end), ylim=(0, 1.02))
    ax.set(xlabel="time, over that of the fastest solver", ylabel="share of cases solved")
    ax.legend(loc="lower right")
    return ax


def regions(law: Law, ax: Any = None) -> Any:
    """Draw the regions of an explicit solution with two parameters. Infeasible θ stay white.

    Parameters
    ----------
    law : Law
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import exactqp
    >>> pp = exactqp.ParametricProblem([[1]], [0], ub=1, F=[[-1, -1]], theta_lb=0, theta_ub=3)
    >>> len(exactqp.plot.regions(exactqp.explicit(pp)).patches)
    2
    """
    ax, colours = (
        _theta_plane(law.problem, ax),
        import_extra("matplotlib", "plot").colormaps["tab20"],
    )
    for number, region in enumerate(law.regions):
        rows = (
            whole([*map(finite, -row), finite(h)])
            for row, h in zip(region.G, region.h, strict=True)
        )
        if polygon := bounding_simplex(2, law.radius).cut_by_all(rows):
            corners = _in_turn(list(map(as_vector, polygon.vertices)))
            ax.fill(*corners, facecolor=colours(number % 20), edgecolor="black", linewidth=0.3)
    ax.set_title(f"{len(law.regions):,} regions{'' if law.complete else ' so far'}")
    return ax


def cells(worst: WorstCase, ax: Any = None) -> Any:
    """Draw the cells of a worst case with two parameters, coloured by their steps.

    A cell that is a line or a point is drawn on top, if it takes more steps than any wide cell.
    Infeasible cells are hatched, and a star marks the worst θ.

    Parameters
    ----------
    worst : WorstCase
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import exactqp
    >>> pp = exactqp.ParametricProblem([[1]], [0], ub=1, F=[[-1, -1]], theta_lb=0, theta_ub=3)
    >>> exactqp.plot.cells(exactqp.study.worst_case(pp)).get_title()
    'at most 1 step'
    """
    ax, matplotlib = _theta_plane(worst.problem, ax), import_extra("matplotlib", "plot")
    colours = matplotlib.colormaps["viridis"].resampled(worst.steps + 1)
    usual = max((cell.steps for cell in worst.cells if cell.dimension == 2), default=-1)
    for cell in worst.cells:
        for corners in map(_in_turn, cell.polytopes):
            if len(corners[0]) > 2:
                hatch = "///" if cell.status == "infeasible" else None
                style = {"edgecolor": "white", "linewidth": 0.2, "hatch": hatch}
                ax.fill(*corners, facecolor=colours(cell.steps), **style)
            elif cell.steps > usual:
                ax.plot(*corners, ".-", color=colours(cell.steps), linewidth=2.5)
    if worst.theta is not None:
        ax.plot(*worst.theta.to_numpy(), "*", color=RED, markersize=11, clip_on=False)
    scale = matplotlib.cm.ScalarMappable(
        matplotlib.colors.Normalize(-0.5, worst.steps + 0.5), colours
    )
    ticks = matplotlib.ticker.MaxNLocator(integer=True)
    ax.figure.colorbar(scale, ax=ax, label="steps", ticks=ticks)
    ax.set_title(f"at {'most' if worst.complete else 'least'} {counted(worst.steps, 'step')}")
    return ax


def _new_axes() -> Any:
    return import_extra("matplotlib.pyplot", "plot").subplots(layout="constrained")[1]


def _theta_plane(problem: ParametricProblem, ax: Any) -> Any:
    if problem.parameters != 2:
        raise InputError(f"a picture needs two parameters, and there are {problem.parameters}")
    ax = ax or _new_axes()
    ax.set(xlabel="θ₀", ylabel="θ₁")
    ax.margins(0)
    return ax


def _in_turn(vertices: list[Vector]) -> Any:
    """The two coordinates of a polygon's corners, in their order around it."""
    points = np.array([vertex.to_numpy() for vertex in vertices])
    x, y = (points - points.mean(axis=0)).T
    return points[np.arctan2(y, x).argsort()].T


def _prepared(problem: Problem, run: Run, ax: Any) -> tuple[Series, Any]:
    problem = as_problem(problem)
    series = Series.of(problem, trace_of(run, Layout(problem)))
    return series, ax or import_extra("matplotlib.pyplot", "plot").subplots()[1]


def _over_steps(ax: Any, label: str) -> Any:
    ax.set(xlabel="step", ylabel=label)
    ax.locator_params(axis="x", integer=True)
    return ax
