"""The cases of a campaign: the degenerate families, combined with every form of problem."""

from collections.abc import Sequence
from dataclasses import dataclass
from random import Random
from typing import Any

import numpy as np

from ..._certify.backward_error import Changes, optimum_of_changed
from ..._certify.verify import verify
from ..._core.entries import Array, binary_parts, rationals
from ..._core.errors import InputError, VerificationError
from ..._core.limits import require_count
from ..._core.numbers import ZERO
from ..._core.vector import Vector
from ..._model.input.arguments import listed
from ..._model.problem import Problem
from ..._model.result import Result
from ..._solve.routes import plain_answer
from ...generators import Case, chosen_families, generate, nth_case
from ..judging.hardness import hardness_of
from . import forms
from .coverage import asked_forms, forms_among
from .sketch import Sketch

CLASSES = ("definite", "semidefinite", "lp", "box", "nonnegative", "equality")
DEFAULT_SIZE, _SMALL = 40, 12
# The families' difficulty, as an exponent of two, that is ordinary, and that float32 can hold.
_MILD_LEVELS = {"near_parallel": 4, "scaled_rows": 8, "ill_conditioned": 4, "infeasible": 0}
# The families that matter to a problem without rows, and those whose P is their point.
_WITHOUT_ROWS = ("random", "ties", "ill_conditioned")
_OWN_HESSIAN = ("ties", "ill_conditioned")
_MOST_DRAWS, _MOST_REPLACEMENTS = 100, 500
# Adding this to a case's number gives one that no campaign reaches, usually of another family.
FAR_INDEX = 2**32 + 1


@dataclass(frozen=True)
class Mixture:
    """Which cases to draw. Unless `varied`, they are the families as `generate` makes them."""

    families: tuple[str, ...]
    varied: bool = True
    accepts: str = "definite"
    size: int | None = None
    float32: bool = False
    ordinary: bool = False
    without: tuple[str, ...] = ()

    @staticmethod
    def asked(
        families: Sequence[str] | str | None,
        accepts: str,
        size: int | None,
        float32: bool,
        ordinary: bool = False,
        without: Sequence[str] | str | None = None,
    ) -> "Mixture":
        require_class(accepts)
        if size is not None:
            require_count("size", size, least=1)
        named = bool(listed(families))
        if not named and accepts in ("box", "nonnegative"):
            families = _WITHOUT_ROWS
        varied = not named or accepts != "definite"
        return Mixture(
            chosen_families(families),
            varied,
            accepts,
            size,
            bool(float32),
            bool(ordinary),
            asked_forms(without),
        )

    @property
    def is_plain(self) -> bool:
        """Whether the families alone say what the cases are."""
        return not self.varied and self.size is None and not (self.float32 or self.ordinary)

    def case(self, seed: int, index: int) -> tuple[str, Case]:
        """Return a family, and a problem with its checked answer. The families take turns.

        A case with a form that is left out gives way to another. All other cases stay as they are.
        """
        for draw in range(_MOST_REPLACEMENTS):
            family, case = self._any_case(seed, index + draw * FAR_INDEX)
            if not forms_among(self.without, case.problem, case.answer):
                return family, case
        raise InputError(f"hardly any case is left without these forms: {', '.join(self.without)}")

    def _any_case(self, seed: int, index: int) -> tuple[str, Case]:
        if self.is_plain:
            family, case = nth_case(self.families, seed, index)
            verify(case.problem, case.answer)
            return family, case
        family = self.families[index % len(self.families)]
        rng = Random(f"{self.accepts}/{seed}/{index}")
        for _ in range(_MOST_DRAWS):
            drawn = self._drawn(family, rng, f"{family}-{seed}-{index}")
            if drawn and not (self.ordinary and hardness_of(drawn.problem, drawn.answer).beyond()):
                return family, drawn
        raise InputError(f"floats cannot hold a problem of the family {family} at this size")

    def _drawn(self, family: str, rng: Random, name: str) -> Case | None:
        """Draw one problem. Return None if binary64 cannot hold its numbers exactly."""
        level = _MILD_LEVELS.get(family) if self.float32 or self.ordinary else None
        try:
            sketch = Sketch(generate(family, rng.getrandbits(32), n=self._n(rng), level=level))
        except InputError:
            return None
        if self.varied:
            self._vary(sketch, family, rng)
        arrays, planted = sketch.arrays(), sketch.planted
        point = [sketch.x, sketch.rows[:, 2], sketch.bounds[:, 2]]
        if self.varied:
            if rng.random() < 0.06:
                arrays["q"], planted = np.zeros(sketch.n), False
            if rng.random() < 0.15:
                _lengthen(arrays, rng, 24 if self.float32 else 53, family == "random")
                planted = False
            if rng.random() < 0.3:
                _change_units(
                    arrays, point, rng, 4 if self.ordinary else 16 if self.float32 else 48
                )
        if self.float32 and any((v.astype(np.float32) != v).any() for v in arrays.values()):
            return None
        unsigned_zeros: dict[str, Any] = {key: value + 0.0 for key, value in arrays.items()}
        problem = Problem(**unsigned_zeros, name=name)
        try:
            return Case(problem, _planted(problem, point) if planted else plain_answer(problem))
        except VerificationError:
            if planted:
                return None
            raise

    def _n(self, rng: Random) -> int:
        most, draw = self.size or DEFAULT_SIZE, rng.random()
        if draw < 0.06:
            return 1
        if draw < 0.82 or most <= _SMALL:
            return rng.randint(min(2, most), min(_SMALL, most))
        return most if draw > 0.96 else rng.randint(_SMALL + 1, most)

    def _vary(self, sketch: Sketch, family: str, rng: Random) -> None:
        accepts = self.accepts
        singular = accepts == "lp" or (accepts == "semidefinite" and rng.random() < 0.7)
        if singular:
            forms.make_singular(sketch, rng, linear=accepts == "lp" or rng.random() < 0.4)
        elif family not in _OWN_HESSIAN:
            forms.vary_hessian(sketch, rng)

        if accepts == "nonnegative":
            sketch.keep_rows([])
            forms.make_nonnegative(sketch, rng)
        elif accepts == "box":
            sketch.keep_rows([])
            forms.add_bounds(sketch, rng)
            if rng.random() < 0.04:
                forms.cross_bounds(sketch, rng)
        else:
            _vary_constraints(sketch, rng, accepts == "equality", singular)


def require_class(accepts: str) -> None:
    if accepts not in CLASSES:
        raise InputError(f"accepts must be one of {', '.join(CLASSES)}, not {accepts!r}")


def _vary_constraints(sketch: Sketch, rng: Random, equalities: bool, singular: bool) -> None:
    if sketch.planted:
        forms.thin_rows(sketch, rng)
    if equalities := equalities or rng.random() < 0.1:
        forms.only_equalities(sketch, rng)
    else:
        forms.vary_sides(sketch, rng)
        if rng.random() < 0.3:
            forms.repeat_row(sketch, rng)
        # The infeasible family has no minimiser for bounds to be laid around.
        if sketch.planted and (draw := rng.random()) < 0.6:
            if rng.random() < 0.4:
                # Where the rows fix x by themselves, a bound that is mishandled would not show.
                sketch.keep_rows(rng.sample(range(sketch.m), min(sketch.m, (sketch.n + 1) // 2)))
            (forms.make_nonnegative if draw < 0.06 else forms.add_bounds)(sketch, rng)
    if rng.random() < 0.08:
        forms.add_empty_row(sketch, rng, equalities)
    has_ray = singular and rng.random() < 0.3
    if rng.random() < (0.3 if has_ray else 0.18):
        (forms.contradict_equalities if equalities else forms.contradict)(sketch, rng)
    if has_ray:
        forms.open_ray(sketch, rng)
    sketch.keep_rows(rng.sample(range(sketch.m), sketch.m))


def _lengthen(arrays: dict[str, Array], rng: Random, bits: int, everything: bool) -> None:
    """Use all the bits of the format. Rounding would destroy a degenerate family's structure, so
    there each row is multiplied by a long number exactly, and only q is rounded."""

    def nudged(values: Array, factors: Array | None = None) -> Array:
        if factors is None:
            factors = 1 + np.array([rng.random() for _ in values.flat]).reshape(values.shape) / 64
        return np.asarray((values * factors).astype(np.float32 if bits < 53 else float), float)

    arrays["q"] = nudged(arrays["q"])
    if everything:
        arrays["C"] = nudged(arrays["C"])
        for lower, upper in (("lo", "up"), ("lb", "ub")):
            factors = nudged(np.ones(arrays[lower].size))
            arrays[lower], arrays[upper] = (nudged(arrays[key], factors) for key in (lower, upper))
        if _is_definite(arrays["P"]):
            arrays["P"] = nudged(arrays["P"], nudged(np.ones(1)))
        return
    for i, row in enumerate(arrays["C"]):
        numbers = np.append(row, [arrays["lo"][i], arrays["up"][i]])
        odd = binary_parts(numbers[np.isfinite(numbers) & (numbers != 0)])[0]
        if (room := bits - int(abs(odd).max(initial=1)).bit_length()) > 0:
            factor = (rng.getrandbits(room) | 1 | 1 << (room - 1)) / 2**room
            for key in ("C", "lo", "up"):
                arrays[key][i] *= factor


def _is_definite(P: Array) -> bool:
    """Whether P is definite by so wide a margin that rounding cannot change that."""
    return bool(np.linalg.eigvalsh(P)[0] > 0.5)


def _change_units(arrays: dict[str, Array], point: list[Array], rng: Random, most: int) -> None:
    """Multiply the variables, the rows or the objective by powers of two up to 2^±most."""

    def units(count: int, alike: bool) -> Array:
        common = rng.choice([-1, 1]) * rng.randint(most // 2, most)
        powers = np.array(
            [common if alike else rng.randint(-most // 2, most // 2) for _ in range(count)]
        )
        return np.asarray(2.0**powers)

    (m, n), kind = arrays["C"].shape, rng.randrange(6)
    columns, rows, objective = np.ones(n), np.ones(m), 1.0
    if kind < 3:  # all of x is large or small, and so are the right-hand sides
        columns = units(n, alike=True)
        rows, objective = np.full(m, columns[0]), columns[0] ** 2
    elif kind == 3:
        objective = units(1, alike=True)[0]
    elif kind == 4:
        rows = units(m, alike=rng.random() < 0.5)
    else:
        columns = units(n, alike=False)
    rows = np.where(arrays["C"].any(axis=1), rows, 1)
    arrays["P"] = arrays["P"] * objective / columns / columns[:, None]
    arrays["q"] = arrays["q"] * objective / columns
    arrays["C"] = arrays["C"] * rows[:, None] / columns
    for key, factors in (("lo", rows), ("up", rows), ("lb", columns), ("ub", columns)):
        arrays[key] = arrays[key] * factors
    point[:] = point[0] * columns, point[1] * objective / rows, point[2] * objective / columns


def _planted(problem: Problem, point: list[Array]) -> Result:
    vectors = [Vector.of(rationals(values)) for values in point]
    answer = optimum_of_changed(problem, Changes({}, {}, {}), vectors, ZERO)
    verify(problem, answer)
    return answer
