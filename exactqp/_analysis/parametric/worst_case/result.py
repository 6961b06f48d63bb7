"""The largest number of steps that the exact dual method takes, over all parameters."""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

from ...._core.decimals import exact_text
from ...._core.pickling import public
from ...._core.vector import Vector
from ...._methods.dual.exact import require_definite
from ...._methods.dual.recorder import Recorder
from ...._model.display.presentable import Presentable, Table, plain
from ...._model.input.arguments import settings
from ...._model.lq import Layout
from ...._model.parametric import (
    ParametricProblem,
    anywhere,
    as_parametric,
    inside,
    require_workable,
    work_size,
)
from ...._model.problem import exact_view
from ...._model.result import Status
from ...._model.steps import Kind
from ...._runtime.callbacks import is_users
from ...._runtime.clock import StepLimit, checkpoint, publish
from ...._runtime.guard import within_limit
from ...._solve.routes import Run
from ....rules import GreatestRise, MostViolatedNormalised, Rules
from ..polytope import Polytope, as_point, as_vector, parameter_polytope
from .affine import NotAffine
from .cells import Move, runs
from .own_rules import NOT_AFFINE, AdmittedRule, refusal

_Part = tuple[tuple[Move, ...], Polytope]

_EXACT_ONLY = "this bound is for the exact method; a float solver may take other steps near a tie"


@public("exactqp.study")
@dataclass(frozen=True, repr=False)
class Cell:
    """The θ at which the method takes the same steps.

    Attributes
    ----------
    path : tuple
        Each step as (kind, p, sign, removed), as in `Step`.
    steps : int
    status : Status
        "optimal" or "infeasible".
    theta : Vector
        A witness: one θ in the cell.
    dimension : int
        It is less than the number of parameters for a cell that only a tie leads to.
    """

    path: tuple[Move, ...]
    status: Status
    _parts: list[Polytope] = field(compare=False)

    @property
    def steps(self) -> int:
        return len(self.path)

    @cached_property
    def dimension(self) -> int:
        return max(part.dimension for part in self._parts)

    @cached_property
    def theta(self) -> Vector:
        return as_vector(max(self._parts, key=lambda part: part.dimension).witness())

    @property
    def polytopes(self) -> list[list[Vector]]:
        """The vertices of each polytope that it is made of. Some of their faces are open."""
        return [list(map(as_vector, part.vertices)) for part in self._parts]

    def __contains__(self, theta: Any) -> bool:
        point = as_point(Vector.of(theta))
        return any(part.contains(point) for part in self._parts)

    def __repr__(self) -> str:
        return f"<Cell: {self.status} in {self.steps} steps, at theta = {self.theta}>"


@public("exactqp.study")
@dataclass(frozen=True, repr=False)
class WorstCase(Presentable):
    """The exact worst case of the dual method over a polytope of parameters.

    Attributes
    ----------
    cells : list of Cell
        They partition the polytope.
    complete : bool
        False if a time limit came first. The figures are then lower bounds.
    steps : int
        The largest number of steps.
    theta : Vector or None
        A θ at which the method takes that many.
    feasible_steps : int or None
        The largest number among the feasible θ, if there are any.
    """

    problem: ParametricProblem
    cells: list[Cell]
    complete: bool

    @property
    def steps(self) -> int:
        return max((cell.steps for cell in self.cells), default=0)

    @property
    def theta(self) -> Vector | None:
        most = self.steps
        worst = [cell for cell in self.cells if cell.steps == most]
        return max(worst, key=lambda cell: cell.dimension).theta if worst else None

    @property
    def feasible_steps(self) -> int | None:
        return max((c.steps for c in self.cells if c.status == Status.OPTIMAL), default=None)

    def cell_at(self, theta: Any) -> Cell | None:
        """Return the cell that holds θ; or None, if the time limit came before it was found.

        Parameters
        ----------
        theta : array_like

        Returns
        -------
        Cell or None

        Examples
        --------
        >>> import exactqp
        >>> pp = exactqp.ParametricProblem([[1]], [0], ub=1, F=[[-1]], theta_lb=[0], theta_ub=[3])
        >>> exactqp.study.worst_case(pp).cell_at([1]).steps
        0
        """
        point = inside(self.problem, theta)
        return next((cell for cell in self.cells if point in cell), None)

    def to_json(self) -> dict[str, Any]:
        keys = "steps", "theta", "feasible_steps", "complete"
        cells = [
            {key: getattr(cell, key) for key in ("steps", "status", "theta", "dimension", "path")}
            for cell in self.cells
        ]
        facts = {key: getattr(self, key) for key in keys}
        return dict(plain(facts | {"note": _EXACT_ONLY, "cells": cells}))

    def tables(self) -> list[Table]:
        least = "" if self.complete else "at least "
        thin = [cell for cell in self.cells if cell.dimension < self.problem.parameters]
        facts = [
            ("most steps", f"{least}{self.steps}"),
            ("at theta", ", ".join(map(exact_text, self.theta or ()))),
            (
                "most if feasible",
                "" if self.feasible_steps is None else f"{least}{self.feasible_steps}",
            ),
            ("cells", f"{len(self.cells):,}, of which {len(thin):,} have a lower dimension"),
            ("stopped", "" if self.complete else "the time limit was reached"),
            ("note", _EXACT_ONLY),
        ]
        counts = Counter((cell.steps, cell.status) for cell in self.cells)
        rows = [
            (steps, counts[steps, Status.OPTIMAL], counts[steps, Status.INFEASIBLE])
            for steps in sorted({steps for steps, _ in counts})
        ]
        return [
            Table("", (), [line for line in facts if line[1]]),
            Table("", ("steps", "optimal cells", "infeasible cells"), rows),
        ]

    def __repr__(self) -> str:
        least = "" if self.complete else "at least "
        return (
            f"<WorstCase: {least}{self.steps} steps of the exact method, {len(self.cells):,} cells>"
        )


def worst_case(
    problem: ParametricProblem,
    *,
    rules: Rules | None = None,
    time_limit: float | None = None,
    progress: Callable[[str], None] | None = None,
) -> WorstCase:
    """Find the most steps that the exact dual method takes for any θ, and a θ that needs them.

    The bound is for the exact method. A float solver may take other steps near a tie.

    Parameters
    ----------
    problem : ParametricProblem
        Its P must be positive definite.
    rules : Rules, optional
        Each of their decisions must compare affine functions of θ with rational coefficients. So
        "normalised" and "greatest-rise" are refused. So is a rule of your own that has a memory,
        draws random numbers, catches exceptions or tests types.
    time_limit : float, optional
        The seconds after which the cells that have been found so far are returned.
    progress : callable, optional
        Called with a line of text now and then.

    Returns
    -------
    WorstCase

    Examples
    --------
    >>> import exactqp
    >>> P, F = [[1, 0], [0, 1]], [[-1, 0], [0, -1]]
    >>> pp = exactqp.ParametricProblem(P, [0, 0], ub=1, F=F, theta_lb=0, theta_ub=3)
    >>> worst = exactqp.study.worst_case(pp)
    >>> worst.steps, exactqp.solve(pp.at(worst.theta), method="dual").steps
    (2, 2)
    """
    problem, rules = as_parametric(problem), settings("rules", rules, Rules())
    if type(rules.entering) in (MostViolatedNormalised, GreatestRise):
        raise refusal(rules.entering, NOT_AFFINE)
    require_workable(problem)
    return within_limit(
        partial(_whole_partition, problem, rules),
        partial(_gathered, problem, False),
        work_size(problem),
        time_limit,
        progress,
        stays=is_users(rules),
    )


def _whole_partition(problem: ParametricProblem, rules: Rules) -> WorstCase:
    """It publishes each polytope, with the steps that the method takes there."""
    data, parts = exact_view(problem.base), list[_Part]()
    require_definite(data.P, "the worst case")
    polytope = parameter_polytope(problem)[0]
    # `solve` sees crossed bounds before it takes a step.
    if data.has_crossed_limits or not len(Layout(problem.base)):
        return _gathered(problem, True, [((), polytope)])
    entering, leaving = (
        AdmittedRule(rule) if is_users(rule) else rule for rule in (rules.entering, rules.leaving)
    )
    try:
        for branch in runs(problem, polytope, Rules(entering, leaving, rules.purge)):
            if is_users(rules):
                _confirm(problem, rules, branch.path, branch.cell)
            parts.append((branch.path, branch.cell))
            publish(parts[-1])
            checkpoint("{:,} polytopes", len(parts))
    except NotAffine:
        raise refusal(rules.entering, NOT_AFFINE) from None
    return _gathered(problem, True, parts)


def _confirm(
    problem: ParametricProblem, rules: Rules, path: tuple[Move, ...], cell: Polytope
) -> None:
    """Run the user's rules on ordinary numbers at one θ of the cell, and expect the same steps."""
    theta, recorder = as_vector(cell.witness()), Recorder(len(path) + 1, True)
    with suppress(StepLimit):
        run = Run(rules, recorder, checked=False, warm_start=[], logged=False)
        run.answer(anywhere(problem, theta))
    steps = recorder.trace(tuple, "exact") or ()
    if tuple(Move(step.kind, step.p, step.sign, step.removed) for step in steps) != path:
        rule = rules.entering if is_users(rules.entering) else rules.leaving
        raise refusal(rule, f"at theta = {theta} it chooses differently when it is called again")


def _gathered(problem: ParametricProblem, complete: bool, parts: list[_Part]) -> WorstCase:
    """The polytopes that share a path form one cell."""
    by_path: dict[tuple[Move, ...], list[Polytope]] = {}
    for path, polytope in parts:
        by_path.setdefault(path, []).append(polytope)
    crossed, cells = exact_view(problem.base).has_crossed_limits, []
    for path, polytopes in by_path.items():
        infeasible = crossed or any(move.kind == Kind.INFEASIBLE for move in path)
        cells.append(Cell(path, Status.INFEASIBLE if infeasible else Status.OPTIMAL, polytopes))
    return WorstCase(problem, sorted(cells, key=lambda cell: cell.steps), complete)
