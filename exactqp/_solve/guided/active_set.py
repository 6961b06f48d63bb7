"""A guess of which constraints hold with equality. Under it, the KKT conditions are linear."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..._core.data import INACTIVE, LOWER, UPPER
from ..._core.entries import Array
from .workspace import Workspace

if TYPE_CHECKING:
    from .point import Point


@dataclass(frozen=True)
class ActiveSet:
    """`weak` marks active constraints whose duals are held at zero as well.

    An active constraint that is infinite holds its variable at zero, as a simplex basis does.
    """

    work: Workspace
    side: Array
    weak: Array

    @staticmethod
    def of(work: Workspace, side: Array) -> "ActiveSet":
        """With every equality active."""
        return ActiveSet.basis(work, np.where(work.equality, UPPER, side))

    @staticmethod
    def basis(work: Workspace, side: Array) -> "ActiveSet":
        """With only these constraints active, whose normals are independent."""
        return ActiveSet(work, side, np.zeros(side.size, dtype=bool))

    @staticmethod
    def suggested_by(point: "Point") -> "ActiveSet":
        """A bound is active where its dual outweighs its slack."""
        (above_lower, below_upper), duals = point.slacks, point.duals * point.balance
        side = np.select([-duals > above_lower, duals > below_upper], [LOWER, UPPER], INACTIVE)
        return ActiveSet.of(point.work, side)

    def corrected(self, point: "Point", noise: float) -> "ActiveSet | None":
        """Move violated constraints in and those with wrong duals out; None if there are none."""
        above_lower, below_upper = point.slacks
        inactive = self.side == INACTIVE
        wrong = (point.duals * self.side < -noise) & ~self.work.equality
        moves = [inactive & (above_lower < -noise), inactive & (below_upper < -noise), wrong]
        side = np.select(moves, [LOWER, UPPER, INACTIVE], self.side)
        return None if (side == self.side).all() else ActiveSet.of(self.work, side)

    def pinned(self, point: "Point", noise: float) -> "ActiveSet | None":
        """Hold both slack and dual at zero where both vanish, so that neither can go astray."""
        above_lower, below_upper = point.slacks
        touching = [abs(above_lower) <= noise, abs(below_upper) <= noise]
        side = np.where(
            self.side == INACTIVE, np.select(touching, [LOWER, UPPER], INACTIVE), self.side
        )
        weak = self.weak | ((side != INACTIVE) & (abs(point.duals) <= noise) & ~self.work.equality)
        return None if (weak == self.weak).all() else ActiveSet(self.work, side, weak)

    def unknowns(self) -> int:
        """The free variables and the multipliers of the active rows."""
        active, m = self.side != INACTIVE, self.work.m
        return int(active[:m].sum() + (~active[m:]).sum())

    def key(self) -> bytes:
        return self.side.astype(np.int8).tobytes() + self.weak.tobytes()

    def gaps(self, point: "Point") -> Array:
        """bound − value at each active constraint."""
        lower, upper = point.beyond
        return np.asarray(np.where(self.side == LOWER, lower, upper) * -abs(self.side))
