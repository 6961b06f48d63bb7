"""From a set of active constraints to their affine law, and to the whole region where it holds."""

from collections.abc import Iterable, Sequence
from operator import mul
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mat, fmpz

from ...._core.entries import Array
from ...._core.errors import InputError
from ...._core.matrix import flatten
from ...._core.numbers import ONE, ZERO
from ...._core.vector import Vector
from ...._methods.dual.exact import is_definite
from ...._model.law import Key, LeastNorm, Region, Weights, fractions
from ...._model.parametric import ParametricProblem, cost_forms, limit_form, one_sided
from ...._model.problem import exact_view
from ...._runtime.clock import checkpoint
from ..polytope import Point, Polytope, Row, as_vector, whole

NO_OPTIMUM = "no theta in the polytope has an optimum, so there is no law"


class Constraints:
    """One-sided rows Nx ≤ d(θ), in the numbering of `one_sided`.

    The equations are `equal`. An inequality that an earlier one states already is among `repeats`.
    """

    def __init__(self, problem: ParametricProblem) -> None:
        data, m, n = exact_view(problem.base), problem.base.m, problem.base.n
        self.n, self.width, sides = n, problem.parameters + 1, one_sided(problem)
        self.sides = [(k, sign) for k, sign, _ in sides]
        self.equal = frozenset(i for i, (_, _, is_equation) in enumerate(sides) if is_equation)
        rows = data.normals
        self.normals = [[sign * rows[k].get(j, ZERO) for j in range(n)] for k, sign in self.sides]
        limits = [
            (k, sign, (data.lower, data.upper)[sign > 0][k] or ZERO) for k, sign in self.sides
        ]
        self.limits = [[sign * v for v in limit_form(problem, k, d)] for k, sign, d in limits]
        self.keys: list[Key] = [
            (*(("row", k) if k < m else ("variable", k - m)), "upper" if sign > 0 else "lower")
            for k, sign in self.sides
        ]
        first: dict[Row, int] = {}
        self.repeats = frozenset(
            i
            for i, (normal, limit) in enumerate(zip(self.normals, self.limits, strict=True))
            if i not in self.equal and first.setdefault(whole(normal + limit), i) != i
        )
        self.P, self.costs = (
            fmpq_mat(n, n, flatten(data.P.rows, range(n))),
            fmpq_mat(cost_forms(problem)),
        )
        self.N, self.d = _matrix(self.normals, n), _matrix(self.limits, self.width)
        self.definite = is_definite(data.P)

    def optimal_set(self, theta: Vector, x: Vector) -> tuple[int, ...]:
        """Return a working set that is optimal at θ, where x is the minimiser."""
        at, point = (fmpq_mat([v]).transpose() for v in ([*theta.rationals(), ONE], x.rationals()))
        slacks = (self.d * at - self.N * point).entries()
        active = {
            i: self.normals[i] for i, v in enumerate(slacks) if not v and i not in self.repeats
        }
        cone = _Cone(active, self.equal, -(self.P * point + self.costs * at))
        cone.admit((fmpz(1),))
        return tuple(sorted(cone.weights()))

    def has_unique_multipliers(self, active: Iterable[int]) -> bool:
        """Whether these inequalities are independent, of each other and of the equations."""
        equations = [self.normals[i] for i in self.equal]
        others = [self.normals[i] for i in active if i not in self.equal | self.repeats]
        ranks = [_matrix(rows, self.n).rank() for rows in (equations, equations + others)]
        return bool(ranks[1] == ranks[0] + len(others))

    def law(self, held: Iterable[int]) -> fmpq_mat | None:
        """The least minimiser with these rows held as equations, if there is one for all θ."""
        n, rows = self.n, sorted(held)
        normals, zeros = [self.normals[i] for i in rows], [ZERO] * len(rows)
        P, top = self.P.tolist(), (-self.costs).tolist()
        kkt = [[*P[j], *(normal[j] for normal in normals), *top[j]] for j in range(n)]
        kkt += [[*self.normals[i], *zeros, *self.limits[i]] for i in rows]
        if (solution := _solved(kkt, n + len(rows))) is None:
            return None
        if self.definite:
            return fmpq_mat(solution[:n])
        # The least solution is the projection of any one on the rows of P and the held normals.
        span = fmpq_mat(P + normals)
        gram, right = (span * span.transpose()).tolist(), (span * fmpq_mat(solution[:n])).tolist()
        weights = _solved(list(map(list.__add__, gram, right)), len(gram))
        return span.transpose() * fmpq_mat(weights or [])


class Found(NamedTuple):
    """A region, with what the search needs of it.

    `tight` holds the constraints that are active on all of it. `changes` says, for a row of its
    polytope, which constraint becomes active or inactive there.
    """

    polytope: Polytope
    facets: list[Row]
    tight: frozenset[int]
    changes: dict[Row, int]
    region: Region


def region_of(constraints: Constraints, X: fmpq_mat, polytope: Polytope) -> Found | None:
    """Return the region on which x = X(θ, 1) is the answer, if it has an interior."""
    slacks = (constraints.d - constraints.N * X).tolist()
    tight = frozenset(i for i, slack in enumerate(slacks) if not any(slack))
    if not constraints.equal <= tight:
        return None
    changes = {whole(slack): i for i, slack in enumerate(slacks) if i not in tight}
    generators = {i: constraints.normals[i] for i in sorted(tight)}
    first = _Cone(generators, constraints.equal, -(constraints.P * X + constraints.costs))
    part = first.restricted(polytope.cut_by_all(changes), changes)
    least = None
    if part and not constraints.definite:
        # Every minimiser keeps Px, and keeps active each constraint that has a multiplier.
        first.admit(point := part.centre())
        support = first.weights()
        held = {i for i, form in support.items() if _value(form, point)}
        columns = dict(enumerate(constraints.P.tolist(), len(slacks)))
        second = _Cone(generators | columns, {*constraints.equal, *held, *columns}, -X)
        part = first.restricted(second.restricted(part, changes), changes)
        least = LeastNorm(as_vector(point), support, second.certificate)
    if part is None:
        return None
    facets = part.facets()
    region = as_region(constraints, X, facets, sorted(tight), first.certificate, least)
    return Found(part, facets, tight, changes, region)


def as_region(
    constraints: Constraints,
    X: fmpq_mat,
    facets: Sequence[Sequence[Any]],
    tight: Iterable[int],
    multipliers: Sequence[Weights],
    least: LeastNorm | None = None,
) -> Region:
    p, active = X.ncols() - 1, tuple(constraints.keys[i] for i in tight)
    law = fractions(X.tolist(), p + 1)
    return Region(*scaled_rows(facets, p), law[:, :p], law[:, p], active, multipliers, least)


def scaled_rows(rows: Iterable[Sequence[Any]], p: int) -> tuple[Array, Array]:
    """Return G and h of the half-spaces row(θ) ≥ 0. The largest entry in each row of G is ±1."""
    scaled = []
    for *slopes, constant in rows:
        if size := fmpq(max(map(abs, slopes), default=0)):
            scaled.append([*(-v / size for v in slopes), constant / size])
    both = fractions(scaled, p + 1)
    return both[:, :p], both[:, p]


def no_interior() -> InputError:
    return InputError(
        "the thetas that have an optimum have no interior within the polytope of theta, which an "
        "explicit solution needs; state the equations that they meet in theta_G and theta_h"
    )


class _Cone:
    """The θ at which a target is a sum of generators, with weights ≥ 0 except for the `free` ones.

    It holds a simplex tableau. Where the generators are dependent, different θ need different
    bases, and Bland's rule finds them. `certificate` has a basis for each vertex.
    """

    def __init__(
        self, generators: dict[int, list[fmpq]], free: Iterable[int], target: fmpq_mat
    ) -> None:
        self.free = set(free)
        self.labels = sorted(generators, key=lambda i: i not in self.free)
        rows = [
            [*(generators[i][j] for i in self.labels), *row]
            for j, row in enumerate(target.tolist())
        ]
        self.rows, self.basis = _reduced(rows)
        self.is_consistent = max(self.basis, default=-1) < len(self.labels)
        self.certificate: list[Weights] = []

    def weights(self) -> Weights:
        pairs = zip(self.basis, self.rows, strict=True)
        return {self.labels[c]: row[len(self.labels) :] for c, row in pairs}

    def restricted(self, part: Polytope | None, changes: dict[Row, int]) -> Polytope | None:
        """The part of the polytope that lies in the cone, if it has an interior."""
        if not self.is_consistent:
            return None
        self.certificate, settled = [], set[Point]()
        while part and part.has_interior:
            checkpoint()
            if (vertex := next((v for v in part.vertices if v not in settled), None)) is None:
                return part
            if (blocked := self.admit(vertex)) is not None:
                changes.setdefault(*blocked)
                part = part.cut(blocked[0])
                continue
            if (weights := self.weights()) not in self.certificate:
                self.certificate.append(weights)
            tables = [part.values(whole(f)) for i, f in weights.items() if i not in self.free]
            settled.update(
                v
                for v, *signs in zip(part.vertices, *tables, strict=True)
                if min(signs, default=0) >= 0
            )
        return None

    def admit(self, point: Point) -> tuple[Row, int] | None:
        """Pivot until the multipliers have the right signs here, or return one that cannot."""
        count = len(self.labels)
        while True:
            wrong = [
                (c, r)
                for r, c in enumerate(self.basis)
                if self.labels[c] not in self.free and _value(self.rows[r][count:], point) < 0
            ]
            if not wrong:
                return None
            leaving, r = min(wrong)
            row = self.rows[r]
            if (entering := next((c for c in range(count) if row[c] < 0), None)) is None:
                return whole(row[count:]), self.labels[leaving]
            pivot = [v / row[entering] for v in row]
            self.rows = [
                [v - other[entering] * w for v, w in zip(other, pivot, strict=True)]
                for other in self.rows
            ]
            self.rows[r], self.basis[r] = pivot, entering


def _value(form: Sequence[fmpq], point: Point) -> fmpq:
    return sum(map(mul, form, point), ZERO)


def _matrix(rows: Sequence[Sequence[fmpq]], width: int) -> fmpq_mat:
    return fmpq_mat(len(rows), width, [v for row in rows for v in row])


def _reduced(rows: list[list[fmpq]]) -> tuple[list[list[fmpq]], list[int]]:
    """The nonzero rows of the reduced echelon form, and the column of each one's pivot."""
    echelon, rank = fmpq_mat(rows).rref()
    kept = echelon.tolist()[:rank]
    return kept, [next(c for c, v in enumerate(row) if v) for row in kept]


def _solved(augmented: list[list[fmpq]], unknowns: int) -> list[list[fmpq]] | None:
    """One solution for all the right-hand sides, if each has one."""
    rows, pivots = _reduced(augmented)
    if max(pivots, default=-1) >= unknowns:
        return None
    known = {c: row[unknowns:] for c, row in zip(pivots, rows, strict=True)}
    return [known.get(c, [ZERO] * (len(augmented[0]) - unknowns)) for c in range(unknowns)]
