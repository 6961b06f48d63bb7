import itertools

import numpy as np
import pytest
from scipy import sparse

from exactqp import Problem, solve
from exactqp._certify.checker.convexity import check_convex
from exactqp._certify.convexity import cholesky, cliques, floating
from exactqp._model.problem import exact_view


def chain(shift):
    """Second differences, squared: singular, and with no dominant diagonal."""
    D = sparse.diags([1.0, -2.0, 1.0], [0, 1, 2], (298, 300))
    return Problem(D.T @ D + shift * sparse.eye(300), np.zeros(300), lb=0, ub=1)


@pytest.mark.parametrize("shift, singular", [(0, True), (0.5, False)])
def test_floats_see_which_sparse_matrix_is_singular(shift, singular):
    assert floating.seems_singular(exact_view(chain(shift)).P) is singular


@pytest.mark.parametrize("hint", [False, True])
def test_a_wrong_hint_changes_no_verdict(hint, monkeypatch):
    monkeypatch.setattr(floating, "seems_singular", lambda P: hint)
    statuses = [solve(chain(shift)).status for shift in (0.5, 0, -(2.0**-40))]
    assert statuses == ["optimal", "optimal", "nonconvex"]


def gram(kind):
    if kind == "mesh":
        D = sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (14, 14))
        M = sparse.kron(D, sparse.eye(14)) + sparse.kron(sparse.eye(14), D)
    else:
        rng = np.random.default_rng(0)
        M = rng.integers(1, 9, (400, 200)) * (rng.random((400, 200)) < {"thin": 0.015}.get(kind, 1))
        M = np.vstack([M, np.eye(200)])
    return exact_view(Problem(M.T @ M, np.zeros(M.shape[1]))).P


@pytest.mark.parametrize("kind", ["mesh", "thin", "full"])
def test_the_integer_factor_is_a_witness_however_its_indices_are_grouped(kind):
    block = dict(enumerate((P := gram(kind)).rows))
    factor = list(cholesky.columns(block, 40))
    assert sorted(i for i, root, _ in factor if root) == list(block)
    check_convex(P, cholesky.witness(block, factor, 40))


def test_the_dual_of_a_network_is_proved_convex_by_its_cliques():
    rng = np.random.default_rng(0)
    edges = list(itertools.combinations(range(9), 2))
    D = np.zeros((len(edges), 9))
    for k, (a, b) in enumerate(edges):
        D[k, [a, b]] = rng.permutation([1, -1])
    P = D @ np.diag(rng.integers(1, 9, 9)) @ D.T
    matrix = exact_view(Problem(P, np.zeros(len(P)))).P
    found = cliques.witness(dict(enumerate(matrix.rows)))
    assert len(found.squares) == 9 and check_convex(matrix, found) is None
    P[0, 0] -= 1
    assert cliques.witness(dict(enumerate(exact_view(Problem(P, P[0])).P.rows))) is None
