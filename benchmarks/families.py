"""Problems as people compute them: every number is the result of binary64 arithmetic.

Each maker takes a size and a seed, and returns keyword arguments for Problem.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp

Arrays = dict[str, Any]


def symmetric(P: Any) -> Any:
    return (P + P.T) / 2


def daily_returns(assets: int, days: int, rng: np.random.Generator) -> Any:
    """Four common factors, and noise of each asset's own."""
    common = rng.normal(size=(days, 4)) @ rng.normal(size=(4, assets))
    return (common + 2 * rng.normal(size=(days, assets))) / 200


def portfolio(n: int, seed: int, days: int | None = None) -> Arrays:
    """Long-only mean-variance on a sample covariance."""
    returns = daily_returns(n, days or 3 * n, np.random.default_rng(seed))
    return {
        "P": np.cov(returns.T),
        "q": -returns.mean(0) / 20,
        "A": np.ones((1, n)),
        "b": [1.0],
        "lb": 0.0,
        "ub": 0.1,
    }


def short_history(n: int, seed: int) -> Arrays:
    """The same with fewer days than assets: the covariance is singular before it is rounded."""
    return portfolio(n, seed, n // 2)


def svm(n: int, seed: int) -> Arrays:
    """The dual of a support vector machine."""
    rng = np.random.default_rng(seed)
    y = rng.choice([-1.0, 1.0], n)
    X = rng.normal(size=(n, 5)) + y[:, None] / 2
    square = (X * X).sum(1)
    K = np.exp(-np.maximum(square[:, None] + square - 2 * X @ X.T, 0) / 5)
    return {
        "P": K * np.outer(y, y),
        "q": -np.ones(n),
        "A": y[None],
        "b": [0.0],
        "lb": 0.0,
        "ub": 1.0,
    }


def nnls(n: int, seed: int) -> Arrays:
    rng = np.random.default_rng(seed)
    M = rng.random((2 * n, n))
    return {"P": M.T @ M, "q": -M.T @ rng.normal(1, 1, len(M)), "lb": 0.0}


def lasso(n: int, seed: int) -> Arrays:
    """Variables (x, residual, |x|)."""
    rng = np.random.default_rng(seed)
    m = 3 * n
    D = sp.random(m, n, 0.15, random_state=seed, data_rvs=lambda k: rng.normal(size=k))
    target = D @ (rng.normal(size=n) * (rng.random(n) < 0.5)) + rng.normal(size=m)
    I, Z = sp.eye(n), sp.csr_matrix((n, m))
    return {
        "P": sp.diags(np.repeat([0.0, 2, 0], [n, m, n])),
        "q": np.repeat([0, 0, abs(D.T @ target).max() / 5], [n, m, n]),
        "A": sp.hstack([D, -sp.eye(m), Z.T]),
        "b": target,
        "G": sp.bmat([[I, Z, -I], [-I, Z, -I]]),
        "h": np.zeros(2 * n),
    }


def transport(n: int, seed: int) -> Arrays:
    """Regularised optimal transport. The margins each sum to 1, up to rounding."""
    rng = np.random.default_rng(seed)
    u, v = rng.random((2, n))
    A = sp.vstack([sp.kron(sp.eye(n), np.ones((1, n))), sp.kron(np.ones((1, n)), sp.eye(n))])
    return {
        "P": sp.eye(n * n) / 10,
        "q": rng.random(n * n),
        "A": A,
        "b": np.append(u / u.sum(), v / v.sum()),
        "lb": 0.0,
    }


def convex_fit(n: int, seed: int) -> Arrays:
    """Least squares under second differences on an uneven grid."""
    rng = np.random.default_rng(seed)
    t = np.sort(rng.random(n))

    def first(k: int) -> Any:
        return sp.eye(k - 1, k, k=1) - sp.eye(k - 1, k)

    G = -first(n - 1) @ sp.diags(1 / np.diff(t)) @ first(n)
    return {
        "P": sp.eye(n),
        "q": -((2 * t - 1) ** 2 + rng.normal(0, 0.1, n)),
        "G": G,
        "h": np.zeros(n - 2),
    }


def computed_vertex(n: int, seed: int) -> Arrays:
    """3n rows meant to pass through one point, with right sides computed in floats."""
    rng = np.random.default_rng(seed)
    M, G, x = rng.normal(size=(n, n)), rng.normal(size=(3 * n, n)), rng.normal(size=n)
    G *= np.sign(G @ rng.normal(size=n))[:, None]
    P = M.T @ M + np.eye(n)
    return {"P": P, "q": -P @ x - G.T @ rng.random(3 * n), "G": G, "h": G @ x}


def dense(n: int, seed: int) -> Arrays:
    rng = np.random.default_rng(seed)
    M = rng.normal(size=(n, n))
    return {
        "P": M.T @ M + np.eye(n),
        "q": 10 * rng.normal(size=n),
        "G": rng.normal(size=(2 * n, n)),
        "h": rng.random(2 * n),
    }


# Each maker, with a small and a large size.
FAMILIES: dict[str, tuple[Callable[[int, int], Arrays], int, int]] = {
    make.__name__: (make, small, 10 * small)
    for make, small in (
        (portfolio, 50),
        (short_history, 40),
        (svm, 100),
        (nnls, 50),
        (lasso, 30),
        (transport, 10),
        (convex_fit, 100),
        (computed_vertex, 10),
        (dense, 30),
    )
}
