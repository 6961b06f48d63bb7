"""Rows, and curvature, that only rounding has made independent.

A backward error lets us treat them as dependent, as `rcond` does in lstsq. Without one, such rows
are combined exactly, so that floats can see what sets them apart.
"""

from typing import Any

import numpy as np
from flint import fmpq

from ..._certify.backward_error import Changes
from ..._core.data import FloatView, to_scipy
from ..._core.entries import Array, rationals
from ..._core.matrix import Matrix
from ..._core.numbers import finite, to_float
from ..._core.vector import Vector
from ..._linalg import combine, dot, spread
from ..._model.edits import with_bounds, without_objective
from ..._model.problem import derived, exact_view, float_view, given_arrays
from ..._model.result import Result, Status
from .float_solvers import interior_point
from .near_dependence import null_combinations
from .no_optimum import Optimiser, steepest_ray
from .presolve import without_rows
from .settings import SETTINGS
from .workspace import Workspace


def by_dropping_equalities(work: Workspace, optimum_of: Optimiser) -> Result | None:
    """Solve without the dependent equalities. Their residuals then go into their right sides.

    A row with large terms bears a residual best, so those are dropped: first by the terms at a
    float guess, and then by those at the first answer.
    """
    assert work.backward_error is not None
    problem = work.bounded.problem
    data = float_view(problem)
    equalities = np.flatnonzero(data.lo == data.up)
    A = to_scipy(data.C)[equalities].toarray()
    combinations = null_combinations(A, to_float(work.backward_error))
    if not len(combinations):
        return None
    x, dropped = _rough_answer(data), np.zeros(0)
    for _ in range(2):
        terms = abs(A) @ abs(x) + abs(data.lo[equalities])
        terms += SETTINGS.rounding_noise * terms.max() or 1.0
        last, dropped = dropped, _leading_columns(combinations * terms)
        if np.array_equal(last, dropped):
            break
        fewer = without_rows(problem, ~np.isin(np.arange(problem.m), equalities[dropped]))
        found = optimum_of(fewer.problem, work.backward_error / 2)
        if found is None or found.x is None:
            break
        if answer := work.checked(work.bounded.restored(fewer.restored(found))):
            return answer
        x = found.x.to_numpy()
    return None


def by_combining_equalities(work: Workspace, answer_to: Optimiser) -> Result | None:
    """Replace a nearly dependent equality by the combination that nearly cancels, scaled up.

    That is an exact row operation, so the problem is the same. But no pivot is tiny any more.
    """
    problem = work.bounded.problem
    exact, (equalities, combinations) = exact_view(problem), work.near_dependence
    rows, lo, up, weights = list(exact.C.rows), list(exact.lo), list(exact.up), {}
    limits = Vector.of(finite(exact.lo[i]) for i in equalities)
    # Each combination has one row that no other uses. It takes that row's place.
    alone = np.count_nonzero(combinations, axis=0) == 1
    for combination in combinations:
        i = equalities[int(abs(combination * alone).argmax())]
        factors = Vector.of(rationals(combination))
        row = (exact.C.T @ spread(factors, equalities, problem.m)).rationals()
        if largest := max(map(abs, row)):
            scale = fmpq(2) ** (largest.q.bit_length() - largest.p.bit_length())
            rows[i] = {j: entry * scale for j, entry in enumerate(row) if entry}
            lo[i] = up[i] = dot(factors, limits) * scale
            weights[i] = combine((scale, spread(factors, equalities, problem.m)))
    if not weights:
        return None
    C = Matrix(rows, problem.n).entries
    combined = derived(with_bounds(problem, lo + list(exact.lb), up + list(exact.ub)), C=C)
    closer = work.backward_error and work.backward_error / 2**SETTINGS.guard_bits
    if (found := answer_to(combined, closer)) is None:
        return None
    if (y := found.row_duals) is not None:
        others = [i for i in range(problem.m) if i not in weights]
        parts = ((y.rational(i), weight) for i, weight in weights.items())
        y = combine((1, spread(y.take(others), others, problem.m)), *parts)
    claim = Result(found.status, found.x, found.objective, y, found.bound_duals, ray=found.ray)
    return work.checked(work.bounded.restored(claim))


def by_flat_ray(work: Workspace, optimum_of: Optimiser) -> Result | None:
    """A ray along which P is nearly flat. A change of P's diagonal makes it exactly flat."""
    assert work.backward_error is not None
    problem = work.given
    P, rounded = exact_view(problem).P, float_view(problem).P.dense()
    roots = np.sqrt(abs(rounded.diagonal()))
    combinations = null_combinations(
        rounded / np.where(roots, roots, 1), to_float(work.backward_error)
    )
    terms = combinations * float_view(problem).q
    if (abs(terms.sum(axis=1)) <= to_float(work.backward_error) * abs(terms).sum(axis=1)).all():
        return None  # nothing flat descends, so the exact solve would be wasted
    independent = ~np.isin(np.arange(problem.n), _leading_columns(combinations * roots))
    flat = P.entries.part(independent, np.ones(problem.n, dtype=bool))
    steepest = optimum_of(steepest_ray(problem, flat))
    if steepest is None or (d := steepest.x) is None:
        return None
    ray, bends = d.rationals(), (P @ d).rationals()
    descent = sum(abs(q * v) for q, v in zip(exact_view(problem).q, ray, strict=True))
    if -finite(steepest.objective) <= work.backward_error * descent:
        return None
    if any(bend and not v * entry for bend, v, entry in zip(bends, ray, P.diagonal, strict=True)):
        return None
    changes = Changes({j: -bend / ray[j] for j, bend in enumerate(bends) if bend}, {}, {})
    size = max((abs(v / P.diagonal[j]) for j, v in changes.diagonal.items()), default=fmpq(0))
    if size > work.backward_error or not (feasible := optimum_of(without_objective(problem))):
        return None
    repair = changes.as_repair(changes.applied_to(problem), size, "terms") if size else None
    return work.checked(Result(Status.UNBOUNDED, x=feasible.x, ray=d, repair=repair))


def equality_entries(work: Workspace) -> int:
    """The size of the dense matrix that `by_dropping_equalities` would factor."""
    given = given_arrays(work.bounded.problem)
    count = int(np.count_nonzero(given.lo == given.up))
    return count * work.given.n if count > 1 else 0


def _rough_answer(data: FloatView) -> Array:
    lower, upper = np.append(data.lo, data.lb), np.append(data.up, data.ub)
    arrays = to_scipy(data.P), data.q, to_scipy(data.C), lower, upper
    x, _, plausible = interior_point(*arrays, SETTINGS.damping)
    return x if plausible and np.isfinite(x).all() else np.ones(x.size)


def _leading_columns(M: Array) -> Any:
    """As many columns as M has rows, chosen to be large and independent."""
    from scipy.linalg import qr

    return np.sort(qr(M, mode="r", pivoting=True)[1][: len(M)]) if len(M) else np.zeros(0, int)
