"""A face: which limits are taken to be tight. On a face the KKT conditions are linear."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .._records.entries import Array
from .model import Model

if TYPE_CHECKING:
    from .point import Point

LOWER, LOOSE, UPPER = -1, 0, 1


@dataclass(frozen=True)
class Face:
    """`idle` marks tight limits whose duals are held at zero as well.

    A tight limit that is infinite holds its variable at zero, as a simplex basis does.
    """

    model: Model
    side: Array
    idle: Array

    @staticmethod
    def of(model: Model, side: Array) -> "Face":
        """With every equality tight."""
        return Face.basis(model, np.where(model.equality, UPPER, side))

    @staticmethod
    def basis(model: Model, side: Array) -> "Face":
        """With only these limits tight, whose normals are independent."""
        return Face(model, side, np.zeros(side.size, dtype=bool))

    @staticmethod
    def suggested_by(point: "Point") -> "Face":
        """A limit is tight where its dual outweighs its slack."""
        (above_lower, below_upper), duals = point.slacks, point.duals * point.balance
        side = np.select([-duals > above_lower, duals > below_upper], [LOWER, UPPER], LOOSE)
        return Face.of(point.model, side)

    def corrected(self, point: "Point", noise: float) -> "Face | None":
        """Move violated limits in and those with wrong duals out; None if there are none."""
        above_lower, below_upper = point.slacks
        loose = self.side == LOOSE
        wrong = (point.duals * self.side < -noise) & ~self.model.equality
        moves = [loose & (above_lower < -noise), loose & (below_upper < -noise), wrong]
        side = np.select(moves, [LOWER, UPPER, LOOSE], self.side)
        return None if (side == self.side).all() else Face.of(self.model, side)

    def pinned(self, point: "Point", noise: float) -> "Face | None":
        """Hold both slack and dual at zero where both vanish, so that neither can go astray."""
        above_lower, below_upper = point.slacks
        touching = [abs(above_lower) <= noise, abs(below_upper) <= noise]
        side = np.where(self.side == LOOSE, np.select(touching, [LOWER, UPPER], LOOSE), self.side)
        idle = self.idle | ((side != LOOSE) & (abs(point.duals) <= noise) & ~self.model.equality)
        return None if (idle == self.idle).all() else Face(self.model, side, idle)

    def key(self) -> bytes:
        return self.side.astype(np.int8).tobytes() + self.idle.tobytes()

    def gaps(self, point: "Point") -> Array:
        """limit − value at each tight limit."""
        lower, upper = point.beyond
        return np.asarray(np.where(self.side == LOWER, lower, upper) * -abs(self.side))
