import numpy as np
import pytest

from exactqp.quadprog import solve_qp

peer = pytest.importorskip("quadprog")


def arguments(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 9))
    M, C = rng.normal(size=(n, n)), rng.normal(size=(n, 2 * n))
    meq = seed % min(n, 3)
    b = C.T @ rng.normal(size=n) - rng.random(2 * n) * (np.arange(2 * n) >= meq)
    return M.T @ M + np.eye(n), rng.normal(size=n) * 20, C, b, meq


def assert_same(ours, theirs):
    for mine, other in zip(ours, theirs, strict=True):
        assert (
            np.shape(mine) == np.shape(other) and np.asarray(mine).dtype == np.asarray(other).dtype
        )
        np.testing.assert_allclose(mine, other, rtol=1e-8, atol=1e-9)


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("factorized", [False, True])
def test_all_six_results_match(exact, factorized):
    for seed in range(15 if exact else 200):
        G, *rest = arguments(seed)
        G = np.linalg.inv(np.linalg.cholesky(G).T) if factorized else G
        assert_same(
            solve_qp(G, *rest, factorized, exact=exact), peer.solve_qp(G, *rest, factorized)
        )


@pytest.mark.parametrize("exact", [False, True])
def test_without_rows_and_with_an_upper_triangle(exact):
    G, a, *_ = arguments(3)
    assert_same(solve_qp(np.triu(G), a, exact=exact), peer.solve_qp(np.triu(G), a))


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(
    "bad",
    [(np.eye(1), np.zeros(1), np.array([[1.0, -1.0]]), np.ones(2)), (-np.eye(2), np.zeros(2))],
)
def test_the_error_texts_match(bad, exact):
    with pytest.raises(ValueError) as theirs:
        peer.solve_qp(*bad)
    with pytest.raises(ValueError) as ours:
        solve_qp(*bad, exact=exact)
    assert str(ours.value) == str(theirs.value)


def test_the_exact_run_rounds_once():
    x, f, *_ = solve_qp([[3.0]], [1.0], [[1.0]], [-5.0], exact=True)
    assert (x[0], f) == (1 / 3, -1 / 6)


def test_the_exact_run_takes_a_singular_matrix():
    x, f, free, *_ = solve_qp(np.diag([1.0, 0]), [1.0, -1], np.eye(2), [2.0, 3], 0.0, exact=True)
    assert (x.tolist(), f) == ([2, 3], 3) and np.isnan(free).all()
    with pytest.raises(ValueError, match="unbounded"):
        solve_qp(np.diag([1.0, 0]), [1.0, 1], exact=True)
