"""All that one solve caches. Each form is made when it is first asked for.

Constraints are numbered as one list: the m rows, then the bounds of the n variables. The unknowns
are u = (x, y).
"""

from collections.abc import Callable
from copy import copy
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np
from flint import fmpq

from ..._certify.backward_error import nearby_optimum
from ..._certify.verify import verify
from ..._core.data import ExactView, FloatView, to_scipy
from ..._core.entries import Array, Entries
from ..._core.errors import InputError, VerificationError
from ..._linalg import is_dense, kkt
from ..._model.problem import Problem, exact_view, float_view, given_arrays
from ..._model.result import Result, Status
from ..._runtime.clock import GaveWay, checkpoint
from . import near_dependence
from .presolve import Reduction, residuals_as_variables, singleton_rows_as_bounds
from .scaling import scaled
from .settings import SETTINGS

Found = TypeVar("Found")


class Workspace:
    """The strategies work on `problem`, which is the `given` problem after presolve and scaling.

    With a `backward_error`, an exact answer to any problem that close to the given one will do.
    """

    def __init__(self, given: Problem, backward_error: fmpq | None = None) -> None:
        self.given, self.backward_error = given, backward_error
        self.least_violation: Result | None = None  # that LP's answer, which a repair needs too
        self.depth = SETTINGS.depths[0]  # of the fixed-point numbers
        self.postponed: list[tuple[str, Callable[[], Any]]] = []  # strategies that gave way

    def deepened(self) -> "Workspace":
        """Return the same workspace, with longer fixed-point numbers."""
        deeper = copy(self)
        deeper.depth = SETTINGS.depths[-1]
        vars(deeper).pop("fixed_point", None)
        return deeper

    @property
    def least_unit(self) -> float:
        """Smaller errors are those of the fixed-point numbers."""
        from .fixed_point import BITS

        return 2.0 ** (SETTINGS.noisy_bits - BITS * self.depth)

    def take_turn(self, name: str, strategy: Callable[[], Found]) -> Found | None:
        """Run a strategy that has a `Budget`. If it gives way, it is called again later."""
        try:
            return strategy()
        except GaveWay:
            self.postponed.append((name, partial(self.take_turn, name, strategy)))
            return None

    def accepted(self, claim: Result | None) -> Result | None:
        """A claim about `problem` as a checked answer to the given problem, or None."""
        return None if claim is None else self.checked(self.reduction.restored(claim))

    def checked(self, claim: Result) -> Result | None:
        """The same, for a claim about the given problem."""
        checkpoint("checking the certificate")
        if self.backward_error and claim.status == Status.OPTIMAL:
            if (nearby := nearby_optimum(self.given, claim, self.backward_error)) is None:
                return None
            claim = nearby
        try:
            verify(claim.repair.problem if claim.repair else self.given, claim)
        except VerificationError:
            return None
        return claim

    @cached_property
    def bounded(self) -> Reduction:
        """The first stage of presolve, which leaves the variables and their units as they are."""
        return singleton_rows_as_bounds(self.given) or Reduction(self.given)

    @cached_property
    def _presolved(self) -> tuple[Reduction, FloatView | None]:
        reduction = self.bounded.then(residuals_as_variables(self.bounded.problem))
        try:
            data = float_view(reduction.problem)
        except InputError:
            return reduction, None
        scaling = scaled(reduction.problem, data)
        return reduction.then(scaling), None if scaling else data

    @cached_property
    def reduction(self) -> Reduction:
        return self._presolved[0]

    @cached_property
    def problem(self) -> Problem:
        return self.reduction.problem

    @cached_property
    def m(self) -> int:
        return self.problem.m

    @cached_property
    def n(self) -> int:
        return self.problem.n

    @cached_property
    def exact(self) -> ExactView:
        return exact_view(self.problem)

    @cached_property
    def rounded(self) -> FloatView:
        return self._presolved[1] or float_view(self.problem)

    @cached_property
    def fits_floats(self) -> bool:
        try:
            return self.rounded is not None
        except InputError:
            return False

    @property
    def is_linear(self) -> bool:
        return not given_arrays(self.problem).P.values.size

    @property
    def nonzeros(self) -> int:
        """Those of the KKT matrix."""
        arrays = given_arrays(self.problem)
        return arrays.P.values.size + 2 * arrays.C.values.size

    @property
    def allows_rounding_errors(self) -> bool:
        """Whether the backward error leaves room to treat nearly dependent rows as dependent."""
        return bool(self.backward_error and self.backward_error > fmpq(1, 2**53))

    @property
    def can_boost(self) -> bool:
        return self.n * (self.n + self.m) <= SETTINGS.most_boosting

    @property
    def cheap_to_boost(self) -> bool:
        """On a dense problem, a step in many bits costs far less than a rational pivot."""
        shape = self.n, self.n + self.m
        small = shape[0] * shape[1] <= SETTINGS.cheap_boosting
        return self.can_boost and (small or is_dense(self.nonzeros // 2, *shape))

    @cached_property
    def near_dependence(self) -> tuple[list[int], Array]:
        """The equalities of `bounded`, and their combinations that rounding keeps from zero."""
        return near_dependence.of_equalities(self.bounded.problem)

    @cached_property
    def lower(self) -> Array:
        return np.concatenate([self.rounded.lo, self.rounded.lb])

    @cached_property
    def upper(self) -> Array:
        return np.concatenate([self.rounded.up, self.rounded.ub])

    @cached_property
    def equality(self) -> Array:
        equal: Array = self.lower == self.upper
        for k in equal.nonzero()[0].tolist():
            equal[k] = self.exact.lower[k] == self.exact.upper[k]
        return equal

    @cached_property
    def P(self) -> Any:
        return to_scipy(self.rounded.P)

    @cached_property
    def C(self) -> Any:
        return to_scipy(self.rounded.C)

    @cached_property
    def K(self) -> Any:
        return to_scipy(kkt(self.rounded.P, self.rounded.C))

    @cached_property
    def exact_K(self) -> Entries:
        return kkt(self.exact.P.entries, self.exact.C.entries)

    @cached_property
    def units(self) -> Array:
        """A natural size for the value of each constraint. Its multiplier has the reciprocal."""
        from ..._linalg.floating import equilibration

        scale = equilibration(self.K)
        return np.concatenate([1 / scale[self.n :], scale[: self.n]])

    @cached_property
    def fills_in(self) -> bool:
        """Whether a factor of the KKT matrix would be dear."""
        if self.n + self.m <= SETTINGS.large_size:
            return False
        from ..._linalg.floating import fills_in

        return fills_in(self.K)

    @cached_property
    def fixed_point(self) -> Any:
        from .fixed_point import FixedPointData

        return FixedPointData(self.exact, given_arrays(self.problem), self.depth)
