"""From a guess to a checked optimum."""

import warnings
from collections.abc import Iterator

import numpy as np
from flint import fmpz

from .._checker import verify
from .._intake.lq import Layout
from .._intake.problem import Problem
from .._records.errors import VerificationError
from .._records.result import Result
from .._records.vector import Vector
from .._runtime.clock import checkpoint
from . import guesses
from .face import Face
from .point import GRID_BITS, Model, Point
from .sharpen import sharpenings

_MOST_FACES = 6
# PIQP's least regularisation: its default suits most problems, and less suits flat LPs.
_USUAL_DAMPING, _LIGHT_DAMPING = 1e-10, 1e-13
_CONVERGED = 2.0**-70
_SMALL, _LARGE = 100, 5_000


class Search:
    """Tries guess after guess."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.face: Face | None = None
        self.doubtful = False

    def attempts(self) -> Iterator[Result | None]:
        """One item for each guess: the optimum, or None. It ends early if the floats fail."""
        attempts = self._attempts()
        while True:
            try:
                with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
                    result = next(attempts)
            except Exception:
                # A guess may fail in any way, overflow included: the dual method needs none.
                return
            yield result

    def tight_rows(self) -> list[int]:
        """The best face so far, as rows of the method's form."""
        if self.face is None:
            return []
        layout = Layout(self.problem)
        tight = layout.equality | (self.face.side[layout.source] * layout.side < 0)
        return np.flatnonzero(tight).tolist()

    def _attempts(self) -> Iterator[Result | None]:
        checkpoint("float guess")
        self.model = Model(self.problem)
        self.face = guesses.active_set_guess(self.model)
        if self.face is not None:
            checkpoint("exact solve")
            if self._accepted(result := self.face.solve()):
                yield result
        if self.model.n + self.model.m > _LARGE and (result := self._without_factoring()):
            yield result
        yield from self._from_the_interior(_USUAL_DAMPING)
        checkpoint("simplex guess")
        if vertex := guesses.vertex_guess(self.model):
            yield from self._sharpened(vertex, _USUAL_DAMPING)
        yield from self._from_the_interior(_LIGHT_DAMPING)

    def _without_factoring(self) -> Result | None:
        from .first_order import fills_in, first_order_guess

        checkpoint("first-order guess")
        point = first_order_guess(self.model) if fills_in(self.model) else None
        return None if point is None else self._finish(point)

    def _from_the_interior(self, damping: float) -> Iterator[Result | None]:
        checkpoint("interior-point guess")
        point, plausible = guesses.interior_guess(self.model, damping)
        if not plausible:
            self.doubtful = True
            yield None
        yield from self._sharpened(point, damping)

    def _sharpened(self, point: Point, damping: float) -> Iterator[Result | None]:
        yield self._finish(point)
        yield from map(self._finish, sharpenings(point, damping))

    def _finish(self, guess: Point) -> Result | None:
        from .polish import polish

        face: Face | None
        self.face = face = Face.suggested_by(guess)
        tried: set[bytes] = set()
        while face is not None and face.key() not in tried and len(tried) < _MOST_FACES:
            tried.add(face.key())
            checkpoint("polishing")
            point, error = polish(guess, face)
            noise = max(error, 2.0**-110) * 2**20
            if error < _CONVERGED and (better := face.corrected(point, noise)):
                face = better
                continue
            checkpoint("exact solve")
            if self.model.n + self.model.m <= _SMALL:
                for bits in (0, 8):
                    if self._accepted(result := face.solve(_rounded(point, bits))):
                        return result
            result = face.solve(_rounded(point, 128))
            if result is None:
                return None
            if self._accepted(result):
                return result
            exact = Point.near(self.model, result.x, result.row_duals)  # type: ignore[arg-type]
            noise = 2.0**-70
            better = face.corrected(exact, noise)
            pins = None if better else face.pinned(exact, noise)
            if pins and self._accepted(result := pins.solve(_rounded(exact, 128))):
                return result
            face = better or face.corrected(exact, 2.0**-180)
        return None

    def _accepted(self, result: Result | None) -> bool:
        if result is None:
            return False
        checkpoint("checking the certificate")
        try:
            verify(self.model.problem, result)
        except VerificationError:
            return False
        return True


def _rounded(point: Point, bits: int) -> Vector:
    """(x, y) to a number of binary places. Coarse values make for readable answers."""
    shift = GRID_BITS - bits
    half = fmpz(1) << (shift - 1)
    return Vector(((v + half) >> shift for v in np.append(point.x, point.y)), fmpz(1) << bits)
