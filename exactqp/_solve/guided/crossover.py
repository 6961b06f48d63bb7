"""Crossover: pivot from a nearly optimal basis to one that is exactly optimal.

Rounding splits a degenerate vertex into many that are 10⁻¹⁶ apart, and a float solver stops at any
of them. Start from its basis. Relax each inactive constraint, and add to the multiplier of each
active one, s times a random amount. For a large s the basis is optimal. Then lower s to zero, and
pivot whenever a slack or a multiplier reaches zero. This is Lemke's path, and the random amounts
keep it free of ties.

Floats choose each pivot. The slacks and multipliers at s = 0 are computed in fixed point, so that
even the smallest has its right sign. Where rounding has made dependent rows independent, the pivot
is itself about 10⁻¹⁶. Floats miss such a pivot, and so leave the path. If the caller allows it,
that step is then taken back, and a solver with longer numbers takes it again.
"""

from collections.abc import Iterator

import numpy as np

from ..._core.data import INACTIVE, LOWER, UPPER
from ..._core.entries import Array
from ..._linalg.floating import Singular
from ..._runtime.clock import GaveWay, checkpoint, count_step
from . import budget
from .active_set import ActiveSet
from .basis_solvers import ExactSolver, FixedPointSolver, solver_beyond_floats
from .budget import Budget
from .kkt_refinement import KKTSolver, refine
from .point import Point
from .refinement import refined_basis
from .settings import SETTINGS
from .workspace import Workspace

# What a constraint becomes when each of the three kinds of condition fails.
_SIDES = (LOWER, UPPER, INACTIVE)

Solver = KKTSolver | FixedPointSolver | ExactSolver


class Blocked(ArithmeticError):
    """Nothing stops a move, as when the problem has no optimum."""


def released(point: Point, side: Array) -> Array:
    """A simplex basis, less those constraints, inactive at the point, that curvature replaces."""
    from scipy.linalg.lapack import dpstrf

    work = point.work
    room = np.where(side == LOWER, *point.slacks)
    units = point.work.units
    clear = room > np.maximum(abs(point.duals), SETTINGS.least_pivot * units)
    inactive = ((side != INACTIVE) & ~work.equality & clear).nonzero()[0]
    if not inactive.size or not work.P.nnz:
        return side
    solver = KKTSolver(work, side, regularised=False)
    columns = []
    for k in inactive:
        checkpoint()
        columns.append(solver.move(_unit_change(side.size, k, units[k]))[: work.n])
    Z = np.array(columns).T
    Z /= abs(Z / units[work.m :, None]).max(axis=0)
    _, order, rank, _ = dpstrf(Z.T @ (work.P @ Z), tol=SETTINGS.least_pivot)
    side = side.copy()
    side[inactive[order[:rank] - 1]] = INACTIVE
    return side


class Crossover:
    """The pivots from one basis. With `rational`, longer numbers take those that floats cannot."""

    solver: Solver
    s: float | None  # None between two paths
    before_pivot: tuple[Point, Array] | None = None  # set if floats chose the last one
    careful, cleared = False, 0.0

    def __init__(self, point: Point, side: Array, rational: bool) -> None:
        self.rational = rational
        self.work, self.point, self.side = point.work, point, side.copy()
        self.units, self.random = point.work.units, np.random.default_rng(0)
        self.steps_left = _most_pivots(self.work, rational)
        self.noise = self.work.least_unit * SETTINGS.crossover_noise
        self.pivot_work = budget.float_pivot(self.work.nonzeros)
        self.budget = Budget(SETTINGS.first_budget + SETTINGS.idle_pivots * self.pivot_work)
        self.paths, self.s, self.fewest_failing = 0, None, side.size
        self.all_work, self.has_given_way = 0.0, False

    def optimal_basis(self) -> tuple[ActiveSet, Point] | None:
        """None if the pivots do not get there. After `GaveWay`, another call carries on."""
        try:
            if not hasattr(self, "solver"):
                self._begin()
            while self.paths < SETTINGS.most_paths:
                self.careful = self.paths >= SETTINGS.float_paths
                if self.s is None and self._is_optimal():
                    return ActiveSet.basis(self.work, self.side), self.point
                self._follow()
                self.paths, self.s = self.paths + 1, None
        except ArithmeticError:
            pass
        return None

    def _begin(self) -> None:
        if self._adopt(self.side):
            self._settle()
            self._refine_basis()
        elif self.rational and self.work.depth > SETTINGS.depths[0]:
            # Such pivots have led to this basis, while the fixed-point numbers were shorter.
            self.solver = solver_beyond_floats(self.work, self.side)
            self._settle()
        else:
            raise Singular

    def _refine_basis(self) -> None:
        """While many conditions fail, let the simplex method correct them at once, scaled up."""
        best = self._failing(), self.point, self.side.copy(), self.solver
        patience, goal = SETTINGS.idle_refinements, SETTINGS.progress * best[0]
        while patience and best[0] > SETTINGS.few_violations and self._refine_once():
            patience -= 1
            if self._failing() < best[0]:
                best = self._failing(), self.point, self.side.copy(), self.solver
            if best[0] <= goal:
                patience, goal = SETTINGS.idle_refinements, SETTINGS.progress * best[0]
        _, self.point, self.side[:], self.solver = best

    def _refine_once(self) -> bool:
        """Scale up both errors. If that LP has no optimum, take them by turns.

        Primal errors come in layers, each 10⁻¹⁶ of the last. The dual ones are corrected at the
        scale of the layer that has been cleared, which keeps that layer clear.
        """
        margins = self._margins()
        primal, dual = -margins[:2].min(initial=0), -margins[2].min(initial=0)
        choices = [(primal, dual), (primal, 0), (0, dual)]
        if self.cleared > primal and dual > self.noise:
            layers = self.cleared * SETTINGS.layer ** -np.arange(3.0)
            choices[1:1] = [*((unit, dual) for unit in layers if unit < 1), (0, dual)]
        for errors in dict.fromkeys(choices):
            if max(errors) < self.noise:
                continue
            checkpoint("iterative refinement of the basis")
            side = refined_basis(self.point, self.side, *errors)
            if side is not None and (side != self.side).any() and self._adopt(side):
                self._adopt(released(self.point, side))
                self._settle()
                self.cleared = errors[0]
                return True
        return False

    def _is_optimal(self) -> bool:
        work, side = self.work, self.side
        # A variable held at no bound must have no multiplier: turn it so that any one is wrong.
        parked = np.isinf(np.where(side == LOWER, work.lower, work.upper)) & (side != INACTIVE)
        side[parked] = np.where(self.point.duals[parked] > 0, LOWER, UPPER)
        return not self._failing()

    def _follow(self) -> None:
        """Go along one path, to its end or until rounding has led us off it."""
        side = self.side
        if self.s is None:
            amounts = self.random.uniform(1, 2, side.size)
            self.widths = np.where(side == INACTIVE, amounts * self.units, 0.0)
            self.pushes, self.s = side * amounts / self.units, np.inf
            self.before_pivot = None
        while self.steps_left:
            margins, rates = self._margins(), self._margin_rates()
            failing = margins < -self.noise
            if self._took_back_pivot(margins[failing], rates[failing]):
                continue
            with np.errstate(all="ignore"):
                crossings = np.where(failing & (rates > 0), -margins / rates, 0.0)
            kind, k = divmod(int(crossings.argmax()), side.size)
            if not 0 < crossings[kind, k] <= 2 * self.s:
                return
            self._pay_for_pivot(to_go := int(np.count_nonzero(failing)))
            self.s = s = crossings[kind, k]
            count_step()
            checkpoint(f"crossover, {to_go:,} conditions to go")
            self.steps_left -= 1
            self._pivot(kind, k, (margins + s * rates).clip(0))
            self._settle()
        raise Blocked

    def _took_back_pivot(self, margins: Array, rates: Array) -> bool:
        """On the path, the conditions that fail at 0 hold at s. Undo a float pivot if not."""
        before, self.before_pivot = self.before_pivot, None
        if before is None or (margins + SETTINGS.off_path * (self.s or 0) * rates >= 0).all():
            return False
        self.point, self.side[:] = before
        self.solver = solver_beyond_floats(self.work, self.side)
        return True

    def _pay_for_pivot(self, failing: int) -> None:
        """A pivot is taken to cost what the last one did.

        Nearly dependent equalities make for a long path, so combining them gets a turn first.
        """
        self.all_work += self.pivot_work
        is_long = self.all_work > SETTINGS.short_crossover and not self.has_given_way
        if is_long and len(self.work.near_dependence[1]):
            self.has_given_way = True
            raise GaveWay
        if failing < self.fewest_failing:
            self.fewest_failing = failing
            self.budget.renew()
        self.budget.spend(self.pivot_work)
        self.pivot_work = budget.float_pivot(self.work.nonzeros)

    def _settle(self) -> None:
        if isinstance(self.solver, KKTSolver):
            basis = ActiveSet.basis(self.work, self.side)
            self.point = refine(self.point, basis, self.solver, self.work.least_unit)[0]
        else:
            self.point = self.solver.point()

    def _failing(self) -> int:
        return int(np.count_nonzero(self._margins() < -self.noise))

    def _conditions(self, above: Array, below: Array, duals: Array, absent: float) -> Array:
        """Three rows of what must not be negative: the two slacks, and the signed dual."""
        work, inactive = self.work, self.side == INACTIVE
        return np.array(
            [
                np.where(inactive & (work.lower > -np.inf), above / self.units, absent),
                np.where(inactive & (work.upper < np.inf), below / self.units, absent),
                np.where(inactive | work.equality, absent, duals * self.side * self.units),
            ]
        )

    def _margins(self) -> Array:
        return self._conditions(*self.point.slacks, self.point.duals, np.inf)

    def _margin_rates(self) -> Array:
        """How the margins grow with s."""
        changes = np.where(self.side == INACTIVE, -self.pushes, self.side * self.widths)
        values, duals = self.solver.rates(changes)
        return self._conditions(self.widths + values, self.widths - values, duals + self.pushes, 0)

    def _pivot(self, kind: int, k: int, margins: Array) -> None:
        solver = self.solver
        if isinstance(solver, KKTSolver):
            before = self.point, self.side.copy()
            bases = self._next_bases(kind, k, margins, solver)
            if not self.careful and any(map(self._adopt, bases)):
                self.before_pivot = before if self.rational else None
                return
            if not self.rational:
                raise Singular
            solver = solver_beyond_floats(self.work, self.side)
        side = next(self._next_bases(kind, k, margins, solver), None)
        if side is None:
            raise Blocked
        self.pivot_work += 3 * solver.last_work
        if not self._adopt(side):
            self.side[:], self.solver = side, solver_beyond_floats(self.work, side)

    def _next_bases(self, kind: int, k: int, margins: Array, solver: Solver) -> Iterator[Array]:
        """Constraint k changes sides. If that alone is singular, so does the first to block."""
        new, entering, rough = _SIDES[kind], kind < 2, isinstance(solver, KKTSolver)
        change = new / self.units[k] if entering else -self.side[k] * self.units[k]
        values, duals = solver.rates(_unit_change(self.side.size, k, change))
        size = max(abs(values / self.units).max(), abs(duals * self.units).max())
        rates, side = self._conditions(values, -values, duals, 0), self.side.copy()
        side[k] = new
        if rates[kind, k] > (SETTINGS.least_curvature * size**2 if rough else 0):
            yield side
        rates[slice(2) if entering else 2] = 0
        margins = margins.copy()
        if not entering:
            # The constraint that leaves may travel all the way to its other side.
            other, span = int(self.side[k] == LOWER), self.work.upper[k] - self.work.lower[k]
            margins[other, k], rates[other, k] = span / self.units[k], -1
        least = SETTINGS.least_pivot * size if rough else 0
        falling = np.argwhere((rates < -least) & (margins < np.inf))
        ratios = margins[*falling.T] / -rates[*falling.T]
        for blocking_kind, j in falling[ratios.argsort()[: SETTINGS.blockers_tried]]:
            swapped = side.copy()
            swapped[j] = _SIDES[blocking_kind]
            yield swapped

    def _adopt(self, side: Array) -> bool:
        """Move to this basis, if floats can solve with it."""
        try:
            solver = KKTSolver(self.work, side, regularised=False)
        except Singular:
            return False
        if solver.accuracy() < SETTINGS.least_accuracy:
            return False
        self.side[:], self.solver = side, solver
        return True


def _most_pivots(work: Workspace, rational: bool) -> int:
    """Float pivots can wander. If precision boosting is to follow, they may cost about as much."""
    most = 100 + 5 * (work.n + work.m)
    if rational or work.allows_rounding_errors or not work.cheap_to_boost:
        return most
    boosting = work.n**2 * (work.n + work.m) // SETTINGS.boosting_for_a_pivot
    return min(most, SETTINGS.least_pivots + boosting)


def _unit_change(size: int, k: int, amount: float) -> Array:
    changes = np.zeros(size)
    changes[k] = amount
    return changes
