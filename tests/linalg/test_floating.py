import numpy as np
import pytest
from scipy import sparse

from exactqp._linalg import floating


def shuffled_triangle(n, seed):
    rng = np.random.default_rng(seed)
    below = sparse.tril(sparse.random(n, n, 3 / n, random_state=rng), -1)
    return (below + sparse.eye(n)).tocsr()[rng.permutation(n)][:, rng.permutation(n)]


@pytest.mark.parametrize("seed", range(3))
def test_a_basis_in_any_order_is_solved(seed):
    K, known = shuffled_triangle(300, seed), np.arange(300.0)
    assert floating.factorised(K)(K @ known) == pytest.approx(known, abs=1e-8)


def test_a_matrix_that_is_singular_by_its_pattern_is_declined():
    K = sparse.block_diag([shuffled_triangle(300, 0), [[1, 1, 1], [1, 0, 0], [1, 0, 0]]], "csr")
    K.eliminate_zeros()
    with pytest.raises(floating.Singular):
        floating.factorised(K)
