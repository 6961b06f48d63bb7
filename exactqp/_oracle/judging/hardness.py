"""How hard a problem is for any float solver. It ranks faults and proves nothing, so floats do.

Exact ties, repeated rows and other exact degeneracy do not make a problem hard.
"""

from typing import NamedTuple

import numpy as np
from flint import fmpq

from ..._core.entries import Array
from ..._core.errors import InputError
from ..._core.matrix import Row
from ..._core.numbers import ONE, ZERO, to_float
from ..._core.vector import Vector
from ..._linalg import rank
from ..._model.problem import Problem, exact_view, float_view
from ..._model.result import Result, Status, multipliers

# A neighbour of the user's own problem may be this much harder than it, and still count as such.
_LEEWAY = 100
# Below this, floats cannot tell a singular value, an angle or a margin from zero.
_ROUNDING = 1e-13
_MOST_DENSE_ENTRIES = 4_000_000


class Hardness(NamedTuple):
    """Each figure is a size, or the reciprocal of one, so that more is harder."""

    largest_datum: float
    smallest_datum: float
    largest_in_answer: float
    condition_of_P: float
    condition_of_rows: float
    smallest_margin: float

    def beyond(self, familiar: "Hardness | None" = None) -> str:
        """Return the ways in which it is harder than both an ordinary and a `familiar` problem."""
        limits = map(max, ORDINARY, (_LEEWAY * v for v in familiar or [0] * len(self)))
        for text, figure, limit in zip(_REASONS, self, limits, strict=True):
            if figure > limit:
                return text.format(figure, 1 / figure)
        return ""


# Up to these, a problem is ordinary. Most solvers square the condition number of the rows.
ORDINARY = Hardness(1e6, 1e6, 1e6, 1e6, 1e4, 1e6)
_REASONS = (
    "the data have a number of size {0:.0e}",
    "the data have a number of size {1:.0e}",
    "the answer has a number of size {0:.0e}",
    "P has a condition number of {0:.0e}",
    "the rows are nearly dependent, with a condition number of {0:.0e}",
    "a margin is only {1:.0e} of its terms",
)


def hardness_of(problem: Problem, exact: Result, rounded_ties: bool = False) -> Hardness:
    """With `rounded_ties`, a slack or a multiplier at the level of rounding counts as zero."""
    try:
        data = float_view(problem)
    except InputError:
        return Hardness(np.inf, 0, 0, 0, 0, 0)
    numbers = abs(np.concatenate([data.P.values, data.C.values, data.q, data.lo, data.up]))
    numbers = np.concatenate([numbers, abs(data.lb), abs(data.ub)])
    numbers = numbers[(numbers > 0) & (numbers < np.inf)]
    vectors = (exact.x, exact.row_duals, exact.bound_duals) * (exact.status == Status.OPTIMAL)
    answer = max((abs(v.to_numpy()).max(initial=0) for v in vectors if v), default=0)
    floor = _ROUNDING if rounded_ties and exact.status == Status.OPTIMAL else 0
    with np.errstate(all="ignore"):
        margins, involved = _margins(problem, exact)
        return Hardness(
            numbers.max(initial=0),
            1 / numbers.min(initial=np.inf),
            answer,
            *condition_numbers(problem, involved),
            1 / margins[margins > floor].min(initial=np.inf),
        )


def condition_numbers(problem: Problem, involved: Array) -> tuple[float, float]:
    """Return the condition numbers of P on its range, and of the active rows."""
    if problem.n * (problem.n + problem.m) > _MOST_DENSE_ENTRIES:
        return 1.0, 1.0
    data, exact = float_view(problem), exact_view(problem)
    normals = exact.normals
    C = np.vstack([data.C.dense(), np.eye(problem.n)])
    C /= np.where(C.any(axis=1), abs(C).max(axis=1), 1)[:, None]
    C /= np.where(C.any(axis=1), np.linalg.norm(C, axis=1), 1)[:, None]
    of_rows = _condition(C[involved], [normals[k] for k in np.flatnonzero(involved)])
    cosines = C[: problem.m] @ C.T
    i, j = np.nonzero(abs(cosines) > 1 - ORDINARY.condition_of_rows**-2)
    angles = np.linalg.norm(C[i] - C[j] * np.sign(cosines[i, j])[:, None], axis=1)
    of_pairs = 1 / angles[angles > _ROUNDING].min(initial=np.inf)
    return _condition(data.P.dense(), exact.P.rows), max(of_rows, of_pairs)


def _condition(M: Array, exact_rows: list[Row]) -> float:
    """The largest singular value over the least that is not exactly zero."""
    if not M.any():
        return 1.0
    values = np.linalg.svd(M / abs(M).max(), compute_uv=False)
    count = values.size if values[-1] > _ROUNDING * values[0] else rank(exact_rows)
    return float(values[0] / max(values[count - 1], 2.0**-60))


def _margins(problem: Problem, exact: Result) -> tuple[Array, Array]:
    """The margins of the exact answer over their terms, and the constraints that decide it."""
    data, rounded, size = exact_view(problem), float_view(problem), problem.m + problem.n
    limits = np.array([np.append(rounded.lo, rounded.lb), np.append(rounded.up, rounded.ub)])
    norms = np.append(
        np.bincount(rounded.C.rows, abs(rounded.C.values), problem.m), [1] * problem.n
    )
    if exact.status == Status.INFEASIBLE:
        if (crossing := limits[0] - limits[1]).max() > 0:
            return np.array([crossing.max() / max(1, abs(limits[0, crossing.argmax()]))]), norms < 0
        duals = Vector.of(multipliers(exact)).rationals()
        sides, largest = (data.lower, data.upper), max(map(abs, duals))
        gap = -sum((v * (sides[v > 0][k] or 0) for k, v in enumerate(duals) if v), ZERO) / largest
        weights = _floats([v / largest for v in duals])
        used = np.where(weights > 0, limits[1], np.where(weights < 0, limits[0], 0))
        return np.array([to_float(gap) / (abs(weights) @ abs(used).clip(1))]), weights != 0
    if exact.x is None:
        return np.zeros(0), np.zeros(size, dtype=bool)
    if exact.ray is not None:
        d = exact.ray.rationals()
        terms = [q * v for q, v in zip(data.q, d, strict=True)]
        descent = to_float(-sum(terms) / max(sum(map(abs, terms)), max(map(abs, d))))
        return np.array([descent]), np.zeros(size, dtype=bool)
    values = (data.C @ exact.x).rationals() + exact.x.rationals()
    slacks = np.array(
        [
            _floats([ONE if v is None else v - at for v, at in zip(side, values, strict=True)])
            for side in (data.lower, data.upper)
        ]
    )
    slacks = abs(slacks) / np.where(np.isinf(limits), 1, abs(limits).clip(1))
    gradient = max(1, abs(rounded.q).max(), abs((data.P @ exact.x).to_numpy()).max())
    pulls = abs(_floats(multipliers(exact))) * norms / gradient
    return np.append(slacks, pulls), (slacks < _ROUNDING).any(axis=0)


def _floats(values: list[fmpq]) -> Array:
    return np.array([to_float(v) for v in values])
