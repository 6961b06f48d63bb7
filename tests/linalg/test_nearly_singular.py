import numpy as np
import pytest
from flint import fmpq

from exactqp._core.entries import Entries, rationals
from exactqp._core.matrix import Matrix
from exactqp._core.vector import Vector
from exactqp._linalg import combine, kkt, solve_system
from exactqp._linalg.floating import Singular
from exactqp._linalg.nearly_singular import NearlySingularSolver

SIZE, PLACES = 40, 200


def basis_with_sums(count, seed, whole=False):
    """The KKT matrix of an LP's basis, in which so many rows are float sums of two others."""
    rng = np.random.default_rng(seed)
    B = rng.integers(-9, 10, (SIZE, SIZE)) / (1 if whole else 7)
    for k in range(count):
        B[k] = B[-1 - k] + B[SIZE // 2 - 1 - k]
    return kkt(Entries.from_dense(np.zeros((SIZE, SIZE))), Entries.from_dense(B))


@pytest.mark.parametrize("count", [0, 1, 3, 9])
@pytest.mark.parametrize("denominator", [1, 3])
def test_the_answer_agrees_with_the_exact_one_to_the_places_asked_for(count, denominator):
    K = basis_with_sums(count, seed=count)
    if denominator > 1:
        K = K.with_values(rationals(K.values) / fmpq(denominator))
    rhs = Vector.of(range(2 * SIZE))
    solver = NearlySingularSolver(K, PLACES)
    exact = solve_system(Matrix.from_entries(K).rows, rhs.rationals(), 2 * SIZE)
    errors = combine((1, solver.solve(rhs)), (-1, exact)).rationals()
    assert len(solver.outer) == 2 * count
    assert max(map(abs, errors)) < fmpq(2) ** (30 - PLACES)
    assert (abs(exact.to_numpy()).max() > 1e14) == (count > 0)


def test_a_matrix_that_is_exactly_singular_is_declined():
    with pytest.raises(Singular):
        NearlySingularSolver(basis_with_sums(1, seed=0, whole=True), PLACES)
