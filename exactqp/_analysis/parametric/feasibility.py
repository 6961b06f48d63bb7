"""Decide whether half-spaces have a common point, with an exact proof either way.

A half-space is a `Form`: the integer coefficients of an affine function of θ, and then its
constant. A point is a `Form` too, with a positive denominator last. Floats guess first. Their point
or their weights are checked in integers, and an exact dual simplex method decides if they fail.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import chain, takewhile
from operator import is_, mul
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpz, fmpz_mat

from ..._core.entries import Array
from ..._runtime.clock import checkpoint

Form = tuple[int, ...]

_KEPT_BITS = 60  # a guess is rounded to integers of this length
# Below this margin, the point that least squares gives is mostly rounding error.
_CLEAR_MARGIN, _NO_MARGIN = 1e-6, 1e-15
_NO_ERROR = 1e-10  # a residual or a weight this small is taken for zero
_CACHED_ROWS = 5_000
_CACHED_CONFLICTS = 20  # for each row
# After this many pivots for each parameter, Bland's rule takes over, so that the method ends.
_FREE_PIVOTS = 5


class Farkas(NamedTuple):
    """Weights w ≥ 0 for which Σ wᵢ rowᵢ / 2^(length of rowᵢ) is nowhere positive in the cube.

    If the sum `is_negative` throughout, the rows cannot all hold. Otherwise each row that has a
    weight is zero wherever they all hold.
    """

    weights: dict[int, int]
    is_negative: bool


class Tableau(NamedTuple):
    """A dual feasible basis for: maximise t, subject to rowᵢ(θ) ≥ t · sizeᵢ.

    `inverse` is the inverse of the basis matrix, times its determinant. Its rows belong to θ, to
    the constant and to t. Its column p is the vertex, and the others are the edges from there.
    `basis` has the index of the row that each edge leaves, or a negative one for the cube's rows.
    """

    inverse: fmpz_mat
    basis: tuple[int, ...]


class Decision(NamedTuple):
    """`flat` holds the rows that are zero on the whole set. The others are positive at a point."""

    proof: Form | Farkas
    flat: frozenset[int]
    tableau: Tableau | None


class Conflicts:
    """Recent sets of rows that were proved to have no common point.

    Many paths lead to one working set, so the cells of a worst case ask the same questions.
    """

    def __init__(self) -> None:
        # Threads may share it, so an entry is replaced and never changed.
        self._by_last_row: dict[Form, list[list[tuple[Form, bool]]]] = {}

    def add(self, rows: Sequence[Form], strict: int, proof: Farkas) -> None:
        """Keep the rows that this proof of emptiness uses, and which of them it needs strict."""
        if len(self._by_last_row) >= _CACHED_ROWS:
            self._by_last_row.clear()
        needed = 0 if proof.is_negative else strict
        conflict = [(rows[i], bool(needed >> i & 1)) for i in sorted(proof.weights, reverse=True)]
        recent = self._by_last_row.get(last := conflict[0][0], [])
        self._by_last_row[last] = [conflict, *recent][:_CACHED_CONFLICTS]

    def is_among(self, is_strict: Mapping[Form, bool], new: Iterable[Form]) -> bool:
        """Whether these rows hold a known conflict, whose last row is one of the `new`."""
        return any(
            all(is_strict.get(row, -1) >= strict for row, strict in conflict)
            for last in new
            for conflict in self._by_last_row.get(last, ())
        )


class Feasibility:
    """It serves for polytopes inside the cube |θⱼ| < radius. `reach` has the size of each θⱼ."""

    def __init__(self, reach: Sequence[fmpq], radius: int) -> None:
        self.reach, self.radius, self.p = reach, radius, len(reach)
        self._exponents = [*(v.p.bit_length() - v.q.bit_length() for v in reach), 0]
        self._positive_denominator, self._last_unit = (*[0] * self.p, 1), np.eye(self.p + 2)[-1]
        self.conflicts = Conflicts()
        self._last_asked: tuple[Sequence[Form], Array] = (), np.zeros((0, self.p + 2))
        self._as_integers = lru_cache(_CACHED_ROWS)(_with_size)
        self._as_floats = lru_cache(_CACHED_ROWS)(self._unit_row)

    def __reduce__(self) -> tuple[type, tuple[Sequence[fmpq], int]]:
        return Feasibility, (self.reach, self.radius)

    def decide(
        self,
        rows: Sequence[Form],
        strict: int = 0,
        flat: frozenset[int] = frozenset(),
        start: Tableau | None = None,
    ) -> Decision:
        """Find a point in the relative interior of a set, or prove that the set is empty.

        Bit i of `strict` says that row i must be positive. The rows in `flat` are known to be zero
        on the set, and `start` is the tableau of some first rows.
        """
        while True:
            proof, start = self.interior(rows, flat, start)
            if not isinstance(proof, Farkas):
                return Decision(proof, flat, start)
            if proof.is_negative or any(strict >> i & 1 for i in proof.weights):
                return Decision(proof, flat, None)
            flat, start = flat.union(proof.weights), None

    def interior(
        self,
        rows: Sequence[Form],
        flat: frozenset[int] = frozenset(),
        start: Tableau | None = None,
    ) -> tuple[Form | Farkas, Tableau | None]:
        """Find a point at which every row is positive, or weights that show that there is none.

        A row in `flat` need only be zero there.
        """
        proof, support = self._guessed(rows) if rows else (None, [])
        if isinstance(proof, Farkas) and not proof.is_negative and flat.issuperset(proof.weights):
            proof = None  # it only shows again that the flat rows are zero
        if proof is not None:
            return proof, start
        return self._simplex(rows, flat, start or self._corner(), support)

    def _guessed(self, rows: Sequence[Form]) -> tuple[Form | Farkas | None, list[int]]:
        """Return a proof that floats have found, if it holds; and the rows that decided it.

        First seek weights with which the rows add up to the constant −1. If there are none, let z
        be the point of least norm in the convex hull of the rows. If z is not zero, every row is
        positive at z. If it is zero, its weights cancel the rows.
        """
        units = self._unit_rows((*rows, self._positive_denominator))
        weights, error = _nonnegative_fit(units[:-1, :-1], -self._last_unit[1:])
        if error < _NO_ERROR:
            shares = {i: weights[i] * self._as_floats(rows[i])[1] for i in _support(weights, 0)}
            return self._confirmed(rows, _rounded_weights(shares)), _support(weights, 0)
        weights, _ = _nonnegative_fit(units, self._last_unit)
        z, used = weights @ units[:, :-1], _support(weights, 0)
        if (margin := abs(z).max()) > _NO_MARGIN and len(used) <= self.p + 1:
            if margin < _CLEAR_MARGIN:
                z = np.linalg.lstsq(units[used, :-1], np.ones(len(used)), rcond=_NO_MARGIN)[0]
            point = self._rounded_point(z)
            if point[-1] > 0 and all(at(row, point) > 0 for row in rows):
                return point, used
        support = _support(weights[:-1], _NO_ERROR)
        return self._confirmed(rows, _cancelling(rows, support)) if support else None, used

    def _unit_rows(self, rows: Sequence[Form]) -> Array:
        """One question mostly begins with the rows of the last, which need no second look."""
        last_rows, last_units = self._last_asked
        shared = len(list(takewhile(bool, map(is_, rows[:-1], last_rows))))
        fresh = [self._as_floats(row)[0] for row in rows[shared:]]
        self._last_asked = rows, (units := np.concatenate([last_units[:shared], fresh]))
        return units

    def _unit_row(self, row: Form) -> tuple[Array, float]:
        """Return the row in θ's units, with norm 1 and a 1 appended; and its scale factor."""
        lengths = (v.bit_length() + e for v, e in zip(row, self._exponents, strict=True) if v)
        top = max(lengths, default=0)
        scaled = [
            _shifted(v, e - top + _KEPT_BITS) / 2**_KEPT_BITS
            for v, e in zip(row, self._exponents, strict=True)
        ]
        norm = math.hypot(*scaled) or 1.0
        factor = math.ldexp(1 / norm, max(-500, min(500, length_of(row) - top)))
        return np.array([*(v / norm for v in scaled), 1.0]), factor

    def _rounded_point(self, z: Array) -> Form:
        whole = np.ldexp(z / (abs(z).max() or 1), _KEPT_BITS).tolist()
        least = min(self._exponents)
        return tuple([int(v) << e - least for v, e in zip(whole, self._exponents, strict=True)])

    def _confirmed(self, rows: Sequence[Form], weights: dict[int, int]) -> Farkas | None:
        if not weights:
            return None
        lengths = [length_of(rows[i]) for i in weights]
        factors = [w << max(lengths) - k for w, k in zip(weights.values(), lengths, strict=True)]
        *slopes, constant = (
            at(factors, column) for column in zip(*map(rows.__getitem__, weights), strict=True)
        )
        largest = constant + self.radius * sum(map(abs, slopes))
        return Farkas(weights, largest < 0) if largest <= 0 else None

    def _corner(self) -> Tableau:
        """The basis θⱼ ≥ −radius and t ≤ radius, which is dual feasible whatever the rows are."""
        p, inverse = self.p, fmpz_mat(self.p + 2, self.p + 2)
        for j in range(p):
            inverse[j, j], inverse[j, p] = 1, -self.radius
        inverse[p, p], inverse[p + 1, p], inverse[p + 1, p + 1] = 1, self.radius, -1
        return Tableau(inverse, tuple(range(-p - 2, 0)))

    def _simplex(
        self, rows: Sequence[Form], flat: frozenset[int], start: Tableau, likely: Sequence[int]
    ) -> tuple[Form | Farkas, Tableau]:
        """The dual simplex method, without fractions. The `likely` rows enter first."""
        p, (inverse, basis) = self.p, start
        full, lengths = [], []
        for i, (entries, length) in enumerate(map(self._as_integers, rows)):
            full.append([*entries[:-1], fmpz(0)] if i in flat else entries)
            lengths.append(length)
        matrix, pivots = fmpz_mat(len(rows), p + 2, list(chain.from_iterable(full))), 0
        while True:
            checkpoint()
            *vertex, t = (inverse[j, p] for j in range(p + 2))
            duals = [-inverse[p + 1, c] for c in range(p + 2)]
            if t <= 0:
                weights = {basis[c]: duals[c] for c in range(p + 2) if c != p}
                return _as_farkas(rows, weights, t < 0), Tableau(inverse, basis)
            # Any positive margin will do, so a row counts as met at a quarter of t.
            values = (matrix * fmpz_mat(p + 2, 1, [*(4 * v for v in vertex), t])).entries()
            if not (violated := [i for i, v in enumerate(values) if v < 0]):
                point = primitive_form(vertex) if flat else _shortened(vertex, t)
                return point, Tableau(inverse, basis)
            entering, pivots = violated[0], pivots + 1
            if pivots <= _FREE_PIVOTS * (p + 2):
                entering = max(
                    violated, key=lambda i: (i in likely, values[i].bit_length() - lengths[i])
                )
            rates = (fmpz_mat([full[entering]]) * inverse).entries()
            if (k := _ratio_test(duals, rates, basis)) is None:
                weights = {basis[c]: -rates[c] for c in range(p + 2) if c != p}
                return _as_farkas(rows, weights | {entering: vertex[-1]}, True), start
            pivot, rates[k] = rates[k], rates[k] - vertex[-1]
            edge = fmpz_mat(p + 2, 1, [inverse[j, k] for j in range(p + 2)])
            inverse = (inverse * pivot - edge * fmpz_mat([rates])) / vertex[-1]
            basis = (*basis[:k], entering, *basis[k + 1 :])


def at(row: Iterable[int], point: Iterable[int]) -> int:
    """Return the value of a row at a point, times the point's denominator."""
    return sum(map(mul, row, point))


def length_of(row: Form) -> int:
    """Return the number of bits of the largest entry."""
    return max(map(int.bit_length, row), default=0)


def primitive_form(entries: Iterable[int | fmpz]) -> Form:
    """Divide by the common factor, so that equal half-spaces are equal tuples."""
    whole = tuple(map(int, entries))
    divisor = math.gcd(*whole)
    return tuple([v // divisor for v in whole]) if divisor > 1 else whole


def negated(row: Form) -> Form:
    return tuple([-v for v in row])


def _nonnegative_fit(rows: Array, target: Array) -> tuple[Array, float]:
    """Return the weights ≥ 0 with which the rows come nearest to a target, and the distance."""
    from scipy.optimize import nnls

    try:
        return nnls(rows.T, target)  # type: ignore[no-any-return]
    except (RuntimeError, np.linalg.LinAlgError):
        return np.zeros(len(rows)), math.inf


def _support(weights: Array, least: float) -> list[int]:
    return (weights > least).nonzero()[0].tolist()


def _with_size(row: Form) -> tuple[list[fmpz], int]:
    """Return the row with its factor of t appended, and the length of its slopes."""
    length = length_of(row[:-1])
    return [*map(fmpz, row), fmpz(-1 << length)], length


def _shifted(value: int, bits: int) -> int:
    return value << bits if bits >= 0 else value >> -bits


def _rounded_weights(shares: dict[int, float]) -> dict[int, int]:
    largest = max(shares.values(), default=1)
    rounded = {i: int(share / largest * 2**_KEPT_BITS) for i, share in shares.items()}
    return {i: weight for i, weight in rounded.items() if weight}


def _cancelling(rows: Sequence[Form], support: list[int]) -> dict[int, int]:
    """Return the weights that cancel the slopes of these rows exactly, if they have one sign."""
    null_space, nullity = fmpz_mat([rows[i][:-1] for i in support]).transpose().nullspace()
    weights = {i: null_space[k, 0] for k, i in enumerate(support)}
    if nullity != 1 or min(weights.values()) < 0 < max(weights.values()):
        return {}
    return _as_farkas(rows, {i: abs(w) for i, w in weights.items()}, False).weights


def _as_farkas(rows: Sequence[Form], weights: dict[int, fmpz], is_negative: bool) -> Farkas:
    """These weights are those of the rows as they stand. The cube's own rows need none."""
    used = {i: w << length_of(rows[i]) for i, w in weights.items() if w and i >= 0}
    return Farkas(dict(zip(used, primitive_form(used.values()), strict=True)), is_negative)


def _ratio_test(duals: list[fmpz], rates: list[fmpz], basis: tuple[int, ...]) -> int | None:
    """Return the edge that loses the least of t while it mends the entering row."""
    best = None
    for c in sorted(range(len(rates)), key=basis.__getitem__):
        if rates[c] > 0 and (best is None or duals[c] * rates[best] < duals[best] * rates[c]):
            best = c
    return best


def _shortened(vertex: list[fmpz], t: fmpz) -> Form:
    """Round a point at which every row has the margin t / 4, so that all stay positive."""
    *top, below = vertex
    places = max(0, below.bit_length() - t.bit_length()) + len(vertex).bit_length() + 4
    return (*(int((v << places) // below) for v in top), 1 << places)
