"""Budgets of work, by which no strategy can starve the others.

Work is counted from the sizes of the problem and of its numbers, and never read from a clock. So
the answer does not depend on the machine. A unit is about a microsecond.
"""

from ..._runtime.clock import GaveWay
from .settings import SETTINGS


class Budget:
    def __init__(self, work: float) -> None:
        self.work, self.spent = work, 0.0

    def spend(self, work: float) -> None:
        """Pay for the next piece of work. Or else give way, with a larger budget for next time."""
        if self.spent + work > self.work:
            self.work, self.spent = self.work * SETTINGS.budget_growth, 0.0
            raise GaveWay
        self.spent += work

    def renew(self) -> None:
        """A strategy that makes progress keeps its turn."""
        self.spent = 0.0


def float_solve(nonzeros: int) -> float:
    """An interior-point solve, and the attempt to complete its answer."""
    return 10_000 + 8 * nonzeros


def float_pivot(nonzeros: int) -> float:
    """A factor of the KKT matrix, and a refined solve with it."""
    return 4_000 + nonzeros / 3


def fixed_point_solve(nonzeros: int, small_pivots: int) -> float:
    """A solve to some hundreds of bits, with its share of the work for each small pivot."""
    return float_pivot(nonzeros) * (1 + small_pivots / 8)


def rational_pivot(nonzeros: int, unknowns: int, bits: int) -> float:
    """An exact solve whose answer has a denominator of so many bits."""
    return 1_000 + nonzeros / 4 + unknowns * bits / 10


def boosted_step(n: int, m: int, bits: int) -> float:
    """Finding the most violated constraint, and bringing it in."""
    return 2 * (n + m) + n * (n + m) * bits / 5_000


def boosted_inverse(n: int, bits: int) -> float:
    return n**3 * bits / 10_000
