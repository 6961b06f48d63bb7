"""The strategies of the guided route, in the order in which they are tried.

To add one, write a function from a Workspace to a checked answer or None, and give it a line in
STRATEGIES.
"""

from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

import numpy as np
from flint import fmpq

from .._intake.lq import Layout
from .._intake.problem import Problem
from .._linalg import is_dense
from .._records.errors import InputError
from .._results.result import Result
from .._runtime.clock import StepLimit, attempt, checkpoint
from . import strategies as by
from .dependence import by_dropping_equalities, by_flat_ray, equality_entries
from .no_optimum import by_least_violation, by_steepest_ray
from .settings import SETTINGS
from .workspace import Workspace

# How floats fail: by overflow or a singular factor, on data beyond their range, or in a library.
_FLOAT_FAILURES = (ArithmeticError, np.linalg.LinAlgError, InputError, RuntimeError)


class Strategy(NamedTuple):
    name: str
    applies: Callable[[Workspace], bool]
    run: Callable[[Workspace], Result | None]
    for_auxiliary: bool = True  # whether auxiliary problems, which have an optimum, use it too


def optimum_of(problem: Problem, backward_error: fmpq | None = None) -> Result | None:
    """For an auxiliary problem, of which only an optimum is of use."""
    strategies = (strategy for strategy in STRATEGIES if strategy.for_auxiliary)
    return guided(Workspace(problem, backward_error), strategies, logged=False)


def _few_equalities(work: Workspace) -> bool:
    return work.excuses_rounding and 0 < equality_entries(work) <= SETTINGS.cheap_qr_entries


def _many_equalities(work: Workspace) -> bool:
    if not work.excuses_rounding:
        return False
    return SETTINGS.cheap_qr_entries < equality_entries(work) <= SETTINGS.qr_entries


def _may_be_flat(work: Workspace) -> bool:
    return work.excuses_rounding and not work.is_linear and work.given.n**2 <= SETTINGS.qr_entries


def _always(work: Workspace) -> bool:
    return True


def _tiny_qp(work: Workspace) -> bool:
    return not work.is_linear and work.n <= SETTINGS.tiny_variables


def _tiny_exact_qp(work: Workspace) -> bool:
    return _tiny_qp(work) and not work.backward_error


def _small_dense_qp(work: Workspace) -> bool:
    if work.is_linear or work.n > SETTINGS.daqp_variables:
        return False
    P = work.rounded.P
    curved = np.count_nonzero(P.rows == P.columns) == work.n
    return _tiny_qp(work) or (curved and is_dense(work.nonzeros, work.n, work.n + work.m))


def _small_lp(work: Workspace) -> bool:
    return work.is_linear and work.nonzeros <= 2 * SETTINGS.simplex_nonzeros


def _large_lp(work: Workspace) -> bool:
    return work.is_linear and not _small_lp(work)


def _plausible(work: Workspace) -> bool:
    return not work.doubtful


def _doubtful_lp(work: Workspace) -> bool:
    return work.doubtful and work.is_linear


def _seems_unbounded(work: Workspace) -> bool:
    return work.doubtful and work.seems_feasible


def _simplex_gave_up(work: Workspace) -> bool:
    """The LP seems feasible and has shown no optimum, yet no ray was found."""
    return _small_lp(work) and _seems_unbounded(work)


def _may_be_feasible(work: Workspace) -> bool:
    return not work.doubtful or work.seems_feasible


def _cheap_to_boost(work: Workspace) -> bool:
    return work.cheap_to_boost and not work.excuses_rounding


def _dear_to_boost(work: Workspace) -> bool:
    return work.can_boost and not _cheap_to_boost(work)


def _has_guess(work: Workspace) -> bool:
    return work.guess is not None


def _can_pivot(work: Workspace) -> bool:
    return _has_guess(work) and work.n + work.m <= SETTINGS.huge_size


_drop_equalities = partial(by_dropping_equalities, optimum_of=optimum_of)
_steepest_ray = partial(by_steepest_ray, optimum_of=optimum_of)
_barrier = partial(by.simplex, barrier=True)
_first_refinement = partial(by.iterative_refinement, while_feasible=True)
_interior_point = partial(by.interior_point, damping=SETTINGS.damping)
_second_interior_point = partial(by.interior_point, damping=SETTINGS.light_damping, insist=True)

# fmt: off
STRATEGIES = (
    Strategy("dependent equalities", _few_equalities, _drop_equalities, False),
    # A float solver that suits the problem. Nearly every solve ends here.
    Strategy("dense active set", _small_dense_qp, by.dense_active_set),
    Strategy("float dual method", _tiny_exact_qp, by.float_dual_method),
    Strategy("simplex", _small_lp, by.simplex),
    Strategy("barrier", _large_lp, _barrier),
    Strategy("first-order method", lambda w: _plausible(w) and w.fills_in, by.first_order),
    Strategy("interior point", _plausible, _interior_point),
    # The float solver found no optimum, so its ray may prove that there is none.
    Strategy("Farkas ray", lambda w: w.doubtful, by.farkas_ray, False),
    Strategy("descent ray", _doubtful_lp, by.descent_ray, False),
    Strategy("barrier", _simplex_gave_up, _barrier),
    Strategy("steepest ray", _seems_unbounded, _steepest_ray, False),
    # A backward error may excuse rows, or curvature, that only rounding has made independent.
    Strategy("dependent equalities", _many_equalities, _drop_equalities, False),
    Strategy("flat ray", _may_be_flat, partial(by_flat_ray, optimum_of=optimum_of), False),
    # Binary64 was not enough.
    Strategy("iterative refinement", _may_be_feasible, _first_refinement),
    Strategy("precision boosting", _cheap_to_boost, by.precision_boosting),
    Strategy("least violation", _always, partial(by_least_violation, optimum_of=optimum_of), False),
    Strategy("steepest ray", lambda w: not _seems_unbounded(w), _steepest_ray, False),
    Strategy("iterative refinement", _may_be_feasible, by.iterative_refinement),
    Strategy("crossover", _can_pivot, by.crossover),
    Strategy("lightly damped interior point", _always, _second_interior_point),
    # The last resorts: the same strategies, where they are dear.
    Strategy("iterative refinement", _has_guess, by.iterative_refinement),
    Strategy("crossover", _has_guess, partial(by.crossover, rational=True)),
    Strategy("precision boosting", _dear_to_boost, by.precision_boosting),
)
# fmt: on


def guided(
    work: Workspace, strategies: Iterable[Strategy] | None = None, logged: bool = True
) -> Result | None:
    """The first checked answer that a strategy finds. One that fails ends only itself."""
    for strategy in STRATEGIES if strategies is None else strategies:
        with np.errstate(all="ignore"):
            try:
                if not strategy.applies(work):
                    continue
                with attempt(strategy.name, logged) as report:
                    checkpoint(strategy.name)
                    if (answer := strategy.run(work)) is not None:
                        report(answer.status)
                        return answer
            except (*_FLOAT_FAILURES, StepLimit):
                continue  # some of the later strategies take no steps
    return None


def warm_start(work: Workspace) -> list[int]:
    """The best active set so far, as rows of the dual method's form."""
    if work.sides is None:
        return []
    sides, layout = work.reduction.restored_sides(work.sides), Layout(work.given)
    return np.flatnonzero(layout.equality | (sides[layout.source] * layout.side > 0)).tolist()


# Those that cost about one float solve, for a second opinion on an answer.
QUICK = STRATEGIES[: [strategy.name for strategy in STRATEGIES].index("iterative refinement")]
FLAT_RAY = tuple(strategy for strategy in STRATEGIES if strategy.applies is _may_be_flat)
