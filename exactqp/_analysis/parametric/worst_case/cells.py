"""Run the dual method's own loop and rules on all θ at once, and collect where each run ends."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, NoReturn

import numpy as np
from flint import fmpq, fmpq_mat

from ...._core.entries import Array
from ...._core.matrix import flatten
from ...._core.numbers import finite
from ...._core.vector import Vector
from ...._methods.dual.arithmetic import Directions, Inspection
from ...._methods.dual.arithmetic.rational import RationalArithmetic
from ...._methods.dual.loop import dual_method, warm_start
from ...._model.lq import ExactLQ, Layout
from ...._model.parametric import ParametricProblem, cost_forms, limit_form
from ...._model.steps import Kind, Record, Start
from ...._runtime.clock import checkpoint
from ....rules import Candidates, LowestIndex, MostViolated, Rules
from ..polytope import Polytope
from .affine import (
    Affine,
    AffineArray,
    AffineVector,
    Direction,
    NotAffine,
    Opaque,
    Splitter,
    Violation,
)

# These choose the same row when others, which they do not choose, are added to the candidates.
# A subclass need not, so the test is by exact type.
_INDEPENDENT_OF_OTHERS = (MostViolated, LowestIndex)


class Move(NamedTuple):
    """What a step does, without its numbers."""

    kind: Kind
    p: int
    sign: int
    removed: int | None


class _Branch(NamedTuple):
    """A run that has reached an S-pair. At the `parted` decisions, the cell on which nothing is
    negative has a branch of its own."""

    cell: Polytope
    pair: Record
    path: tuple[Move, ...]
    parted: frozenset[tuple[str, int]]


class _Covered(Exception):
    """Another branch has this cell."""


def runs(problem: ParametricProblem, polytope: Polytope, rules: Rules) -> Iterator[_Branch]:
    """Disjoint cells that cover the polytope, each with the steps that the method takes there."""
    arithmetic = ParametricArithmetic(problem, rules)
    arithmetic.waiting.append(_Branch(polytope, warm_start(arithmetic, ()), (), frozenset()))
    confirmed = replace(rules, entering=arithmetic.entering)
    while arithmetic.waiting:
        checkpoint()
        try:
            yield arithmetic.follow(arithmetic.waiting.pop(), confirmed)
        except _Covered:
            continue


class ParametricArithmetic:
    """The directions do not depend on θ, so the exact arithmetic finds them, once each.

    A step splits its cell only where the step itself differs. So the part on which no row is
    violated, or no multiplier blocks, is taken away whole, and is not cut by the order of the rows.
    """

    def __init__(self, problem: ParametricProblem, rules: Rules) -> None:
        layout, width = Layout(problem.base), problem.parameters + 1
        lq = ExactLQ.of(layout)
        self.exact, self.splitter = RationalArithmetic(lq), Splitter(self._put_aside)
        self.zero = Affine(fmpq_mat(1, width), self.splitter)
        self.equality, self.squared_norms = lq.equality, self.exact.squared_norms
        self.rule, self.waiting = rules.entering, list[_Branch]()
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
        self._directions: dict[tuple[tuple[int, ...], int, int], Directions] = {}

    def follow(self, branch: _Branch, rules: Rules) -> _Branch:
        """The end of the run on some part of this cell. The other parts are left waiting."""
        self.branch, self.splitter.cell = branch, branch.cell
        self.at, self.path = branch.pair, branch.path
        turn = sum(move.kind == Kind.ADD for move in self.path)
        for step in dual_method(self, self.at, rules, turn):
            if step.kind == Kind.ADD and ("blocking", len(self.path)) in self.branch.parted:
                raise _Covered
            self.at, self.path = (
                step,
                (*self.path, Move(step.kind, step.p, step.sign, step.removed)),
            )
            if step.kind == Kind.ADD:
                self.branch = _Branch(self.splitter.cell, step, self.path, frozenset())
        return self.branch._replace(cell=self.splitter.cell, path=self.path)

    def independent(self, rows: Sequence[int]) -> tuple[int, ...]:
        return self.exact.independent(rows)

    def minimise(self, working_set: tuple[int, ...]) -> Start:
        assert not working_set
        x = AffineVector(self.A.solve(-self.costs), self.splitter)
        return Start((), x, AffineArray.of([]), Opaque())

    def inspect(self, pair: Record) -> Inspection:
        slacks = self.B * pair.x.forms + self.offsets
        lazy = type(self.rule) in _INDEPENDENT_OF_OTHERS
        forms, self.violations = slacks.tolist(), {}
        for i in np.flatnonzero(self.equality).tolist():
            if (g := self._number(forms[i])) < 0 or (g := -g) < 0:
                self.violations[i] = g
        for i in self._negative_somewhere(slacks):
            if not self.equality[i] and (lazy or self._number(forms[i]) < 0):
                self.violations[i] = self._number(forms[i])
        if lazy and not any(self.equality[i] for i in self.violations):
            self._part("violated", list(self.violations.values()))
        rows = sorted(self.violations)
        sizes = AffineArray.of([Violation(self.violations[i].form, self.splitter) for i in rows])
        return Inspection(pair, np.array(rows, dtype=int), sizes)

    def entering(self, candidates: Candidates) -> int:
        """The rule's choice, on the part of the cell where that row is indeed violated."""
        p = self.rule(candidates._replace(rise=_refuse).at(self.at))
        if p in self.violations and not self.violations[p] < 0:
            raise _Covered
        return p  # type: ignore[no-any-return]

    def slack(self, p: int, x: Any) -> Affine:
        return Affine(self.normals[p] * x.forms + self.own_offsets[p], self.splitter)

    def directions(self, working_set: tuple[int, ...], p: int, sign: int) -> Directions:
        if (key := (working_set, p, sign)) not in self._directions:
            z, r, curvature, blocking = self.exact.directions(*key)
            rates = AffineArray.of(Vector.of(r).rationals())
            found = Direction(Vector.of(z).rationals()), rates, finite(curvature), blocking
            self._directions[key] = Directions(*found)
        known = self._directions[key]
        if not (known.curvature and known.blocking.size):
            return known
        # Only a row whose multiplier the full step would make negative can leave.
        full_step = self.slack(p, self.at.x) * (-sign / known.curvature)
        after = self.at.y[known.blocking] - known.r[known.blocking] * _scalar(full_step)
        negative = self._negative_somewhere(fmpq_mat([y.form.entries() for y in after]))
        self._part("blocking", after[negative].tolist())
        return known._replace(blocking=known.blocking[negative])

    def _negative_somewhere(self, forms: fmpq_mat) -> list[int]:
        table = (forms.numer_denom()[0] * self.splitter.cell.matrix).tolist()
        return [i for i, values in enumerate(table) if min(values) < 0]

    def _part(self, decision: str, suspects: list[Affine]) -> None:
        """Give the part of the cell on which no suspect is negative a branch of its own."""
        if (key := (decision, len(self.path))) in self.branch.parted:
            if not suspects:
                raise _Covered
        elif suspects:
            if calm := self.splitter.cell.cut_by_all(each.row for each in suspects):
                self._put_aside(calm)
            self.branch = self.branch._replace(parted=self.branch.parted | {key})

    def _put_aside(self, cell: Polytope) -> None:
        self.waiting.append(self.branch._replace(cell=cell))

    def _number(self, form: list[fmpq]) -> Affine:
        return Affine(fmpq_mat([form]), self.splitter)


def _scalar(number: Affine) -> Array:
    return AffineArray.of([number])


def _refuse(row: int) -> NoReturn:
    raise NotAffine
