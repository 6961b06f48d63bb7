"""What `worst_case` returns: the cells of θ, each with the steps that the method takes there."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from ...._core.decimals import exact_text
from ...._core.entries import Array
from ...._core.errors import InputError
from ...._core.pickling import public
from ...._core.vector import Vector
from ...._io.parametric_json import repair_document
from ...._model.display.presentable import Presentable, Table, plain
from ...._model.law import fractions
from ...._model.notes import Repair
from ...._model.parametric import ParametricProblem, inside
from ...._model.problem import exact_view
from ...._model.result import Status
from ...._model.steps import Kind
from ....rules import ENTERING, LEAVING, Rules
from ..domain import AnyPolytope
from ..polytope import as_point, as_vector
from .cells import Branch, PathStep
from .saving import WorstCaseReader, worst_case_document

_EXACT_ONLY = "this bound is for the exact method; a float solver may take other steps near a tie"


class Method(NamedTuple):
    """The rules by name, and the warm start, that a worst case is for."""

    entering: str = "most-violated"
    leaving: str = "lowest-index"
    purge: bool = False
    warm_start: tuple[int, ...] = ()

    def rules(self) -> Rules:
        if self.entering not in ENTERING or self.leaving not in LEAVING:
            raise InputError(f"the run to resume has {self}; give the same rules again")
        return Rules(self.entering, self.leaving, self.purge)

    def __str__(self) -> str:
        rows = f", warm from the rows {list(self.warm_start)}" if self.warm_start else ""
        return f"the rules {self.entering}/{self.leaving}{', purging' * self.purge}{rows}"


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
    start : tuple of int
        The working set before the first step: what is left of the warm start.
    """

    path: tuple[PathStep, ...]
    status: Status
    _parts: list[AnyPolytope] = field(compare=False)
    start: tuple[int, ...] = ()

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

    @property
    def inequalities(self) -> list[tuple[Array, Array, Array]]:
        """Each of its polytopes as (G, h, strict): Gθ ≤ h, with < in the rows that are strict."""
        found = []
        for part in self._parts:
            rows, strict = zip(*part.half_spaces(), strict=True)
            scales = (max(map(abs, row[:-1])) or 1 for row in rows)
            scaled = [
                [fmpq(v, scale) for v in row] for row, scale in zip(rows, scales, strict=True)
            ]
            G = fractions(([-v for v in row[:-1]] for row in scaled), len(rows[0]) - 1)
            found.append((G, fractions([[row[-1] for row in scaled]], 1)[:, 0], np.array(strict)))
        return found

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
    problem : ParametricProblem
        The problem that the bound is for, after any repair.
    repair : Repair or None
        What was added to the diagonal of P.
    method : tuple
        The names of the `entering` and the `leaving` rule, `purge`, and the `warm_start`.
    share_done : float
        An estimate of how much of the work is done, from 0 to 1.
    """

    problem: ParametricProblem
    cells: list[Cell]
    complete: bool
    repair: Repair | None = None
    method: Method = field(default_factory=Method)
    # The branches that are still to be followed, or None if the run has not begun.
    _waiting: list[Branch] | None = field(default_factory=list, compare=False)

    @staticmethod
    def _from_document(document: dict[str, Any]) -> "WorstCase":
        reader = WorstCaseReader(document)
        cells, waiting = gathered(reader.problem, reader.finished()), reader.waiting()
        if document.get("complete") is not (waiting == [] and cells != []):
            raise InputError(
                "complete must be true just if there are cells, and nothing is waiting"
            )
        method = Method(*reader.method())
        return WorstCase(
            reader.problem, cells, document["complete"], reader.repair, method, waiting
        )

    def _document(self) -> dict[str, Any]:
        return worst_case_document(self)

    @property
    def share_done(self) -> float:
        left = 1 if self._waiting is None else sum(branch.share for branch in self._waiting)
        return max(0.0, 1.0 - left)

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
        facts |= {"method": self.method, **repair_document(self.repair)}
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
            ("method", str(self.method) * (self.method != Method())),
            ("repair", str(self.repair or "")),
            (
                "stopped",
                ""
                if self.complete
                else f"the time limit was reached, with about {self.share_done:.0%} done",
            ),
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
            f"<WorstCase: {least}{self.steps} steps of the exact method, {len(self.cells):,} cells"
            f"{', repaired' if self.repair else ''}>"
        )


def gathered(problem: ParametricProblem, finished: Iterable[Branch]) -> list[Cell]:
    """Make one cell of the polytopes that share their steps, and put the cells in order."""
    parts: dict[tuple[tuple[PathStep, ...], tuple[int, ...]], list[AnyPolytope]] = {}
    for branch in finished:
        parts.setdefault((branch.path, branch.start or ()), []).append(branch.cell)
    crossed, cells = exact_view(problem.base).has_crossed_limits, []
    for (path, start), polytopes in parts.items():
        infeasible = crossed or any(move.kind == Kind.INFEASIBLE for move in path)
        cells.append(
            Cell(path, Status.INFEASIBLE if infeasible else Status.OPTIMAL, polytopes, start)
        )
    return sorted(cells, key=lambda cell: (cell.steps, cell.start, repr(cell.path)))
