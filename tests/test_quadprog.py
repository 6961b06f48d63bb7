import numpy as np
import pytest

from exactqp import RepairWarning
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


def second_stage(seed):
    """Inverse kinematics: keep the first task where its float answer put it."""
    rng, n = np.random.default_rng(seed), 7
    J1, J2, C = rng.normal(size=(3, n)), rng.normal(size=(3, n)), np.vstack([np.eye(n), -np.eye(n)])
    b = np.full(2 * n, -0.3)
    u = solve_qp(J1.T @ J1 + 1e-6 * np.eye(n), J1.T @ rng.normal(size=3) * 5, C.T, b)[0]
    G, a = J2.T @ J2 + 1e-3 * np.eye(n), J2.T @ rng.normal(size=3)
    return G, a, np.vstack([J1, C]).T, np.append(J1 @ u, b), 3


@pytest.mark.filterwarnings("ignore::exactqp.RepairWarning")
def test_repair_serves_rows_that_rounding_has_broken_and_is_named_in_the_error():
    failed = 0
    for arguments in map(second_stage, range(60)):
        x = solve_qp(*arguments, repair=True)[0]
        assert (arguments[2].T @ x > arguments[3] - 1e-9).all()
        try:
            solve_qp(*arguments, exact=True)
        except ValueError as error:
            failed += 1
            assert str(error).endswith("no solution, but only by rounding; pass repair=True")
    assert failed > 5


def test_repair_serves_a_covariance_that_is_singular_up_to_rounding():
    G, n = np.cov(np.random.default_rng(0).normal(size=(4, 9)).T), 9
    arguments = G, np.arange(n) / 99, np.vstack([np.ones(n), np.eye(n)]).T, np.eye(n + 1)[0], 1
    with pytest.raises(ValueError, match=r"not positive definite.*repair=True"):
        solve_qp(*arguments)
    with pytest.warns(RepairWarning, match="P's diagonal"):
        assert solve_qp(*arguments, repair=True)[0].sum() == pytest.approx(1)
    with pytest.raises(ValueError, match=r"no solution$"):
        solve_qp(np.eye(1), np.zeros(1), np.array([[1.0, -1]]), np.ones(2))
