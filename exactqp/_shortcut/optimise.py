"""From a guess to a checked optimum."""

import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from .._intake.problem import Problem
from .._records.errors import InputError, VerificationError
from .._results.result import Result
from .._runtime.clock import StepLimit, checkpoint
from .._verify import verify
from . import guesses
from .face import Face
from .finish import small_stationary_point, stationary_point
from .model import Model

if TYPE_CHECKING:
    from .point import Point

Attempts = Iterator[Result | None]

# How floats fail: by overflow or a singular factor, on data beyond their range, or in a library.
_FLOAT_FAILURES = (ArithmeticError, np.linalg.LinAlgError, InputError, RuntimeError)
# Up to this many variables, one dense exact solve of a guessed face costs less than polishing it.
_TINY = 25
# DAQP is the quickest guess up to this many variables, if a tenth of the data or more is nonzero.
_DENSE_VARIABLES, _DENSE_SHARE = 300, 0.1
# Sizes, in rows and variables. Up to _SMALL, short numbers are tried for a non-unique answer.
# Beyond _HUGE a pivot or a simplex run is the last resort.
_SMALL, _HUGE = 100, 12_000
# How many faces one guess may lead to.
_MOST_FACES = 6
# PIQP's least regularisation: its default suits most problems, and less suits flat LPs.
_USUAL_DAMPING, _LIGHT_DAMPING = 1e-10, 1e-13
# A polished point with an error below this is taken to lie on its face.
_CONVERGED = 2.0**-70
# A slack or dual is trusted if it is this many times the error of the point.
_SAFETY = 2.0**20
# The binary places that a free unknown keeps, and the faintest wrong sign that the grid can show.
_KEPT_PLACES, _FAINTEST = 128, 2.0**-180


class Search:
    """Tries guess after guess."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.face: Face | None = None
        self.doubtful = False

    def attempts(self) -> Attempts:
        """One item for each guess: the optimum, or None. It ends early if the floats fail."""
        attempts = self._attempts()
        while True:
            try:
                with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
                    result = next(attempts)
            except (StopIteration, *_FLOAT_FAILURES):
                return
            yield result

    def _attempts(self) -> Attempts:
        checkpoint("float guess")
        self.model = model = Model(self.problem)
        size, linear = model.n + model.m, not model.rounded.P.values.size
        if linear and size <= _HUGE:
            yield from self._by_simplex()
        elif not linear and (result := self._by_active_set()):
            yield result
        if model.fills_in and (result := self._without_factoring()):
            yield result
        yield from self._from_the_interior(_USUAL_DAMPING)
        if linear and size > _HUGE:
            yield from self._by_simplex()
        yield from self._from_the_interior(_LIGHT_DAMPING)

    def _by_active_set(self) -> Result | None:
        model = self.model
        n, dense = model.n, model.nonzeros >= _DENSE_SHARE * model.n * (model.n + model.m)
        curved = np.count_nonzero(model.rounded.P.rows == model.rounded.P.columns) == n
        if n > _TINY and not (dense and curved and n <= _DENSE_VARIABLES):
            return None
        basis = guesses.active_set_guess(model)
        if n > _TINY:
            return None if basis is None else self._pivoted(self._point(basis), basis.side)
        if basis is not None and (result := self._on_small_face(basis.side)):
            return result
        side = guesses.careful_guess(model)
        return None if side is None else self._on_small_face(side)

    def _on_small_face(self, side: np.ndarray) -> Result | None:
        self.face = Face.basis(self.model, side)
        return self._accepted(small_stationary_point(self.face))

    def _by_simplex(self) -> Attempts:
        model = self.model
        basis = guesses.vertex(model.rounded.q, model.C, model.lower, model.upper)
        if basis is None:
            self.doubtful = True
            yield None
            return
        self.face = Face.basis(model, basis.side)
        checkpoint("exact solve")
        yield self._accepted(stationary_point(self.face)) or self._pivoted(
            self._point(basis), basis.side
        )

    def _without_factoring(self) -> Result | None:
        from .first_order import first_order_guess

        checkpoint("first-order guess")
        point = first_order_guess(self.model)
        return None if point is None else self._finish(point)

    def _from_the_interior(self, damping: float) -> Attempts:
        from .point import Point
        from .sharpen import sharpenings

        checkpoint("interior-point guess")
        model = self.model
        x, y, plausible = guesses.interior_point(
            model.P, model.rounded.q, model.C, model.lower, model.upper, damping
        )
        if not plausible:
            self.doubtful = True
            yield None
        point, pivot_early = Point.near(model, x, y), model.n + model.m <= _HUGE
        yield self._finish(point)
        for number, point in enumerate(sharpenings(point, damping)):  # noqa: B020
            yield self._finish(point)
            if pivot_early and not number:
                yield self._crossed_over(point)
        yield self._crossed_over(point)

    def _crossed_over(self, point: "Point") -> Result | None:
        """Pivot from a basis of the LP whose cost is the gradient at the point."""
        from .pivots import released

        checkpoint("simplex guess")
        model = self.model
        gradient = model.P @ point.x + model.rounded.q
        # Along a direction that only curvature holds, that LP is flat, and rounding may tilt it.
        reach = np.append(np.full(model.m, np.inf), np.full(model.n, 1 + 2 * abs(point.x).max()))
        lower, upper = np.maximum(model.lower, -reach), np.minimum(model.upper, reach)
        if (basis := guesses.vertex(gradient, model.C, lower, upper)) is None:
            return None
        side = basis.side * np.where(
            np.isinf(np.where(basis.side < 0, model.lower, model.upper)), -1, 1
        )
        return self._pivoted(point, released(point, side))

    def _pivoted(self, point: "Point", side: np.ndarray) -> Result | None:
        from .pivots import optimal_basis

        try:
            face = optimal_basis(point, side)
        except StepLimit:
            return None  # the guesses that remain take no steps
        if face is None:
            return None
        self.face = face
        checkpoint("exact solve")
        return self._accepted(stationary_point(face))

    def _finish(self, guess: "Point") -> Result | None:
        from .point import Point
        from .polish import TARGET

        face: Face | None
        self.face = face = Face.suggested_by(guess)
        tried: set[bytes] = set()
        while face is not None and face.key() not in tried and len(tried) < _MOST_FACES:
            tried.add(face.key())
            checkpoint("polishing")
            face, point, error = _polished(guess, face)
            if error < _CONVERGED and (
                better := face.corrected(point, max(error, TARGET) * _SAFETY)
            ):
                face = better
                continue
            checkpoint("exact solve")
            for places in (0, 8) if self.model.n + self.model.m <= _SMALL else ():
                if result := self._accepted(stationary_point(face, point.rounded(places))):
                    return result
            candidate = stationary_point(face, point.rounded(_KEPT_PLACES))
            if candidate is None or self._accepted(candidate):
                return candidate
            exact = Point.near(self.model, candidate.x, candidate.row_duals)  # type: ignore[arg-type]
            better = face.corrected(exact, _CONVERGED)
            pins = None if better else face.pinned(exact, _CONVERGED)
            if pins and (
                result := self._accepted(stationary_point(pins, exact.rounded(_KEPT_PLACES)))
            ):
                return result
            face = better or face.corrected(exact, _FAINTEST)
        return None

    def _point(self, basis: guesses.Basis) -> "Point":
        from .point import Point

        return Point.near(self.model, basis.x, basis.y)

    def _accepted(self, result: Result | None) -> Result | None:
        if result is None:
            return None
        checkpoint("checking the certificate")
        try:
            verify(self.problem, result)
        except VerificationError:
            return None
        return result


def _polished(guess: "Point", face: Face) -> tuple[Face, "Point", float]:
    """A face that lacks one limit may have no stationary point, and the drift shows which."""
    from .polish import polish

    point, error = polish(guess, face)
    if error >= _CONVERGED and (stopped := face.corrected(point, error)):
        other, other_error = polish(guess, stopped)
        if other_error < _CONVERGED:
            return stopped, other, other_error
    return face, point, error
