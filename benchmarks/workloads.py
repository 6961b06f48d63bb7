"""Application families with float data, as users would make them.

Each is `name(size, seed)` and returns keywords for `exactqp.Problem`. WORKLOADS lists them, with a
usual size and one with about ten times the variables.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.spatial.distance import cdist

Keywords = dict[str, Any]

rng = np.random.default_rng


def _sym(P: Any) -> Any:
    return (P + P.T) / 2


def _d(n: int) -> Any:
    return sp.diags([-1.0, 1.0], [0, 1], shape=(n - 1, n))


def bundle_dual(size: int, seed: int) -> Keywords:
    """A proximal bundle dual: `size` subgradients in size/3 dimensions, so P is singular."""
    r = rng(seed)
    g = r.normal(size=(size, size // 3))
    return {
        "P": _sym(g @ g.T),
        "q": r.exponential(0.01, size),
        "A": np.ones((1, size)),
        "b": [1.0],
        "lb": 0.0,
    }


def sqp_chain(size: int, seed: int) -> Keywords:
    """Elastic SQP step for a hanging chain of `size` links, in a box trust region."""
    r, t = rng(seed), np.linspace(0, 1, size + 1)
    x, y = t, -0.3 * np.sin(np.pi * t) + r.normal(0, 0.05 / size, size + 1)
    D, I = _d(size + 1), sp.eye(size)
    J = sp.hstack([sp.diags(2 * (D @ x)) @ D, sp.diags(2 * (D @ y)) @ D])
    H = _sym(D.T @ sp.diags(size * r.uniform(0.5, 1, size)) @ D)
    radius = np.tile(np.r_[0, np.full(size - 1, 0.05), 0], 2)
    return {
        "P": sp.block_diag([H, H, sp.csc_matrix((2 * size, 2 * size))], "csc"),
        "q": np.r_[np.zeros(size + 1), np.full(size + 1, 9.81 / size), np.full(2 * size, 1e4)],
        "A": sp.hstack([J, I, -I], "csc"),
        "b": (1.25 / size) ** 2 - (D @ x) ** 2 - (D @ y) ** 2,
        "lb": np.r_[-radius, np.zeros(2 * size)],
        "ub": np.r_[radius, np.full(2 * size, np.inf)],
    }


def svr_dual(size: int, seed: int) -> Keywords:
    """Epsilon-SVR with an RBF kernel: P = [[K, -K], [-K, K]]."""
    r = rng(seed)
    X = r.normal(size=(size, 5))
    y, K = (
        np.sin(X[:, 0]) + X[:, 1] * X[:, 2] / 2 + r.normal(0, 0.1, size),
        np.exp(-0.2 * cdist(X, X, "sqeuclidean")),
    )
    return {
        "P": np.block([[K, -K], [-K, K]]),
        "q": np.r_[0.1 - y, 0.1 + y],
        "A": np.r_[np.ones(size), -np.ones(size)][None],
        "b": [0.0],
        "lb": 0.0,
        "ub": 10.0,
    }


def barycentre(size: int, seed: int) -> Keywords:
    """The Wasserstein barycentre of three histograms, whose masses agree only to rounding."""
    r, t = rng(seed), np.linspace(0, 1, size)
    mass = np.exp(-((t - r.uniform(0.2, 0.8, (3, 1))) ** 2) / 0.02) + 1e-3
    mass /= mass.sum(1, keepdims=True)
    one, I = np.ones((1, size)), sp.eye(size)
    A = sp.bmat(
        [
            [sp.block_diag([sp.kron(I, one)] * 3), None],
            [sp.block_diag([sp.kron(one, I)] * 3), sp.vstack([-I] * 3)],
        ],
        "csc",
    )
    return {
        "P": None,
        "q": np.r_[np.tile(((t[:, None] - t) ** 2).ravel() / 3, 3), np.zeros(size)],
        "A": A,
        "b": np.r_[mass.ravel(), np.zeros(3 * size)],
        "lb": 0.0,
    }


def tv_denoise(size: int, seed: int) -> Keywords:
    """The dual of anisotropic total-variation denoising, for about `size` pixels."""
    k = round(size**0.5)
    image = np.kron(rng(seed).random((4, 4)), np.ones((k, k)))[::4, ::4] + rng(seed + 1).normal(
        0, 0.1, (k, k)
    )
    D = sp.vstack([sp.kron(sp.eye(k), _d(k)), sp.kron(_d(k), sp.eye(k))], "csc")
    return {"P": (D @ D.T).tocsc(), "q": -(D @ image.ravel()), "lb": -0.1, "ub": 0.1}


def battery(size: int, seed: int) -> Keywords:
    """Battery arbitrage over `size` hours, with losses, self-discharge and quadratic wear."""
    r, I = rng(seed), sp.eye(size)
    price = 50 + 25 * np.sin(np.arange(size) * np.pi / 12) + r.normal(0, 8, size)
    return {
        "P": sp.diags(np.repeat([2.0, 2.0, 0.0], size)).tocsc(),
        "q": np.r_[price, -price, np.zeros(size)],
        "A": sp.hstack([-0.95 * I, I / 0.95, I - 0.999 * sp.eye(size, k=-1)], "csc"),
        "b": np.r_[2.0, np.zeros(size - 1)],
        "lb": 0.0,
        "ub": np.repeat([1.0, 1.0, 4.0], size),
    }


def truss(size: int, seed: int) -> Keywords:
    """Plastic layout of a cantilever truss on a ground structure of about `size` nodes (an LP)."""
    k = round((size / 2) ** 0.5)
    p = np.array([(a, b) for a in range(2 * k) for b in range(k)]) * 0.3
    i, j = np.nonzero(np.triu(cdist(p, p) < 0.7, 1))
    length, B = np.linalg.norm(p[j] - p[i], axis=1), sp.lil_matrix((2 * len(p), len(i)))
    for a in (0, 1):
        c = (p[j, a] - p[i, a]) / length
        B[2 * i + a, np.arange(len(i))], B[2 * j + a, np.arange(len(i))] = -c, c
    B, f = B.tocsr()[2 * k :], np.zeros(2 * len(p) - 2 * k)
    f[-1 - 2 * rng(seed).integers(k)] = -1.0
    return {
        "P": None,
        "q": np.r_[length, length],
        "A": sp.hstack([B, -B], "csc"),
        "b": f,
        "lb": 0.0,
    }


def survey_calibration(size: int, seed: int) -> Keywords:
    """Weights for `size` people that meet the margins of three factors, which share one total."""
    r = rng(seed)
    d = r.uniform(50, 150, size)
    X = sp.vstack(
        [
            sp.csc_matrix((np.ones(size), (r.integers(k, size=size), np.arange(size))))
            for k in (2, 6, 12)
        ],
        "csc",
    )
    return {
        "P": sp.diags(1 / d).tocsc(),
        "q": -np.ones(size),
        "A": X,
        "b": X @ (d * r.uniform(0.7, 1.4, size)),
        "lb": 0.8 * d,
        "ub": 1.25 * d,
    }


def frontier_ends(assets: int, days: int, seed: int) -> list[Keywords]:
    """The two ends of an efficient frontier, for `parametric`.

    With fewer days than assets, the covariance is singular.
    """
    r = rng(seed)
    R = (
        0.01 * r.normal(size=(days, 3)) @ r.normal(1, 0.4, size=(3, assets))
        + 0.015 * r.normal(size=(days, assets))
        + 5e-4
    )
    return [
        {"P": np.cov(R.T), "q": -k * R.mean(0), "A": [np.ones(assets)], "b": [1], "lb": 0, "ub": 1}
        for k in (100, 0)
    ]


WORKLOADS: dict[str, tuple[Callable[[int, int], Keywords], int, int]] = {
    "bundle_dual": (bundle_dual, 60, 600),
    "sqp_chain": (sqp_chain, 100, 1000),
    "svr_dual": (svr_dual, 100, 1000),
    "barycentre": (barycentre, 20, 64),
    "tv_denoise": (tv_denoise, 1024, 10000),
    "battery": (battery, 168, 1680),
    "truss": (truss, 72, 720),
    "survey_calibration": (survey_calibration, 1000, 10000),
}
