"""Run the dual method's own loop and rules on all θ at once, and collect where each run ends."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple, NoReturn

import numpy as np
from flint import fmpq, fmpq_mat

from ...._core.entries import Array
from ...._core.matrix import flatten
from ...._core.numbers import ZERO, finite, to_fraction
from ...._core.vector import Vector
from ...._methods.dual.arithmetic import Directions, Inspection
from ...._methods.dual.arithmetic.rational import RationalArithmetic
from ...._methods.dual.loop import dual_method, warm_start
from ...._model.lq import ExactLQ, Layout
from ...._model.parametric import ParametricProblem, cost_forms, limit_form
from ...._model.steps import Kind, Record, Start
from ....rules import Candidates, Rules, Ties, abilities_of
from ..domain import AnyPolytope
from .affine import (
    AffineArray,
    AffineNumber,
    AffineVector,
    Direction,
    NotAffine,
    Opaque,
    Splitter,
    Violation,
)

_CACHED_SYSTEMS = 20_000


class PathStep(NamedTuple):
    """What a step does, without its numbers."""

    kind: Kind
    p: int
    sign: int
    removed: int | None


class Branch(NamedTuple):
    """A polytope of θ, and the steps that the method has taken on it, up to an S-pair or the end.

    `start` is the first working set, or None until the warm start has settled it. `handed_on` names
    the decisions after the last S-pair at which the part where nothing is negative has been given
    to another branch. `share` estimates the branch's share of all the work.
    """

    cell: AnyPolytope
    start: tuple[int, ...] | None = None
    path: tuple[PathStep, ...] = ()
    handed_on: frozenset[tuple[str, int]] = frozenset()
    share: float = 1.0

    @property
    def working_set(self) -> tuple[int, ...]:
        rows = list(self.start or ())
        for move in self.path:
            if move.kind == Kind.ADD:
                rows.append(move.p)
            elif move.removed is not None:
                rows.remove(move.removed)
        return tuple(rows)


class _Covered(Exception):
    """Another branch has this cell."""


class ParametricArithmetic:
    """The method's arithmetic for all the θ of a cell at once.

    The directions do not depend on θ, so the exact arithmetic finds each of them once. A step
    splits its cell only where the step itself differs. So the part on which no row is violated, or
    no multiplier blocks, is handed on whole, and is not cut by the order of the rows.
    """

    def __init__(self, problem: ParametricProblem, rules: Rules, warm_rows: Sequence[int]) -> None:
        layout, width = Layout(problem.base), problem.parameters + 1
        lq = ExactLQ.of(layout)
        self.exact, self.splitter = RationalArithmetic(lq), Splitter(self._put_aside)
        self.zero = AffineNumber(fmpq_mat(1, width), self.splitter)
        self.equality, self.squared_norms = lq.equality, self.exact.squared_norms
        self.rule, self.rules = rules.entering, replace(rules, entering=self.entering)
        self.warm_rows, self.others = warm_rows, list[Branch]()
        columns = range(problem.base.n)
        self.A, self.B = (
            fmpq_mat(M.height, M.width, flatten(M.rows, columns)) for M in (lq.A, lq.B)
        )
        self.costs = fmpq_mat(cost_forms(problem))
        sides = zip(layout.source.tolist(), layout.side.tolist(), lq.b.rationals(), strict=True)
        offsets = [v * side for k, side, b in sides for v in limit_form(problem, k, b * side)]
        self.offsets = fmpq_mat(len(layout), width, offsets)
        self.normals, self.own_offsets = (
            [fmpq_mat([row]) for row in M.tolist()] for M in (self.B, self.offsets)
        )
        self._directions = lru_cache(_CACHED_SYSTEMS)(self._exact_directions)
        self._pairs = lru_cache(_CACHED_SYSTEMS)(self._solved_pair)

    def follow(self, branch: Branch) -> tuple[Branch | None, list[Branch]]:
        """Run the method to its end on one part of a cell. Return that, and the other parts.

        The first is None if the run has ended on a part that an earlier branch holds.
        """
        self.branch, self.splitter.cell, self.others = branch, branch.cell, []
        try:
            self._run()
            finished = self.branch._replace(cell=self.splitter.cell.compact(), path=self.path)
        except _Covered:
            finished = None
        return finished, _with_shares(self.others, branch.share)

    def _run(self) -> None:
        if self.branch.start is None:
            start = warm_start(self, self.warm_rows).working_set
            self.branch = Branch(self.splitter.cell, start)
        self.at: Record = self.minimise(self.branch.working_set)
        self.path = self.branch.path
        turn = sum(move.kind == Kind.ADD for move in self.path)
        for step in dual_method(self, self.at, self.rules, turn):
            if step.kind == Kind.ADD and ("blocking", len(self.path)) in self.branch.handed_on:
                raise _Covered
            # A purge names the row of the step before it, which a branch's S-pair has forgotten.
            named = self.path[-1] if step.kind == Kind.PURGE and self.path else step
            self.at = step
            self.path += (PathStep(step.kind, named.p, named.sign, step.removed),)
            if step.kind == Kind.ADD:
                self.branch = Branch(self.splitter.cell, self.branch.start, self.path)

    def independent(self, rows: Sequence[int]) -> tuple[int, ...]:
        return self.exact.independent(rows)

    def minimise(self, working_set: tuple[int, ...]) -> Start:
        x, y = self._pairs(working_set)
        return Start(working_set, x, AffineArray.of(y), Opaque())

    def _solved_pair(self, working_set: tuple[int, ...]) -> tuple[AffineVector, list[AffineNumber]]:
        """Solve Ax − Bᵀy = −costs and Bx = −offsets, with the rows of the working set."""
        n, normals = self.A.nrows(), [self.normals[i].entries() for i in working_set]
        kkt = [[*row, *(-b[j] for b in normals)] for j, row in enumerate(self.A.tolist())]
        kkt += [[*b, *[ZERO] * len(normals)] for b in normals]
        right = [*self.costs.tolist(), *(self.own_offsets[i].entries() for i in working_set)]
        forms = fmpq_mat(kkt).solve(-fmpq_mat(right)).tolist()
        return AffineVector(fmpq_mat(forms[:n]), self.splitter), list(map(self._number, forms[n:]))

    def inspect(self, pair: Record) -> Inspection:
        slacks = self.B * pair.x.forms + self.offsets
        lazy = abilities_of(self.rule).ignores_others
        forms, self.violations = slacks.tolist(), {}
        for i in np.flatnonzero(self.equality).tolist():
            if (g := self._number(forms[i])) < 0 or (g := -g) < 0:
                self.violations[i] = g
        for i in self._negative_somewhere(slacks):
            if not self.equality[i] and (lazy or self._number(forms[i]) < 0):
                self.violations[i] = self._number(forms[i])
        if lazy and not any(self.equality[i] for i in self.violations):
            self._hand_on("violated", list(self.violations.values()))
        rows = sorted(self.violations)
        sizes = AffineArray.of([Violation(self.violations[i].form, self.splitter) for i in rows])
        return Inspection(pair, np.array(rows, dtype=int), sizes)

    def entering(self, candidates: Candidates) -> int:
        """The rule's choice, on the part of the cell where that row is indeed violated."""
        p = self.rule(candidates._replace(rise=_refuse).at(self.at, self._curvature))
        if p not in self.violations:
            return p  # type: ignore[no-any-return]
        is_handed_on = ("violated", len(self.path)) in self.branch.handed_on
        if is_handed_on and abilities_of(self.rule).prefers_violated and self.squared_norms[p]:
            self._keep_negative(self.violations[p])  # where it holds, so do all the others
        elif not self.violations[p] < 0:
            raise _Covered
        return p  # type: ignore[no-any-return]

    def slack(self, p: int, x: Any) -> AffineNumber:
        return AffineNumber(self.normals[p] * x.forms + self.own_offsets[p], self.splitter)

    def directions(self, working_set: tuple[int, ...], p: int, sign: int) -> Directions:
        known = self._directions(working_set, p, sign)
        if not known.blocking.size:
            return known
        if not known.curvature:
            return known._replace(
                blocking=self._first_to_block(working_set, known.blocking, known.r)
            )
        # Only a row whose multiplier the full step would make negative can leave.
        full_step = self.slack(p, self.at.x) * (-sign / known.curvature)
        after = self.at.y[known.blocking] - known.r[known.blocking] * _scalar(full_step)
        negative = self._negative_somewhere(fmpq_mat([y.form.entries() for y in after]))
        self._hand_on("blocking", after[negative].tolist())
        blocking = self._first_to_block(working_set, known.blocking[negative], known.r)
        if blocking.size == 1:
            self._keep_negative(after[known.blocking.tolist().index(blocking[0])])
        return known._replace(blocking=blocking)

    def _first_to_block(self, working_set: tuple[int, ...], blocking: Array, r: Array) -> Array:
        """Return the row that leaves, if the leaving rule has a fixed order; and otherwise all.

        Its ties then need no cells of their own.
        """
        leaving = self.rules.leaving
        if blocking.size < 2 or not abilities_of(leaving).ignores_others:
            return blocking
        left, in_order = [working_set[k] for k in blocking.tolist()], []
        while left:
            left.remove(row := leaving(Ties(tuple(left), -1)))
            in_order.append(working_set.index(row))
        return np.array([in_order[(self.at.y[in_order] / r[in_order]).argmin()]])

    def _keep_negative(self, number: AffineNumber) -> None:
        """Keep the part of the cell on which this number is negative."""
        if (part := self.splitter.cell.cut((-number).row, strict=True)) is None:
            raise _Covered
        self.splitter.cell = part

    def _exact_directions(self, working_set: tuple[int, ...], p: int, sign: int) -> Directions:
        z, r, curvature, blocking = self.exact.directions(working_set, p, sign)
        rates = AffineArray.of(Vector.of(r).rationals())
        return Directions(Direction(Vector.of(z).rationals()), rates, finite(curvature), blocking)

    def _curvature(self, p: int) -> Any:
        return to_fraction(self._directions((), p, 1).curvature)

    def _negative_somewhere(self, forms: fmpq_mat) -> list[int]:
        return self.splitter.cell.negative_somewhere(forms.numer_denom()[0])

    def _hand_on(self, decision: str, suspects: list[AffineNumber]) -> None:
        """Start a new branch for the part of the cell on which none of these is negative."""
        if (key := (decision, len(self.path))) in self.branch.handed_on:
            if not suspects:
                raise _Covered
        elif suspects:
            if part := self.splitter.cell.cut_by_all(each.row for each in suspects):
                self._put_aside(part)
            self.branch = self.branch._replace(handed_on=self.branch.handed_on | {key})

    def _put_aside(self, cell: AnyPolytope) -> None:
        self.others.append(self.branch._replace(cell=cell))

    def _number(self, form: list[fmpq]) -> AffineNumber:
        return AffineNumber(fmpq_mat([form]), self.splitter)


def _with_shares(branches: list[Branch], share: float) -> list[Branch]:
    """Estimate each branch's share of the work, by dividing equally at each S-pair."""
    shares, counts = {}, Counter(len(branch.path) for branch in branches)
    for depth in sorted(counts):
        shares[depth] = share = share / (counts[depth] + 1)
    return [branch._replace(share=shares[len(branch.path)]) for branch in branches]


def _scalar(number: AffineNumber) -> Array:
    return AffineArray.of([number])


def _refuse(row: int) -> NoReturn:
    raise NotAffine
