"""Statistics, finance, approximation and coding."""

from math import comb
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..families import Arrays, symmetric


def _diff(n: int, order: int) -> Any:
    D = sp.eye(n, format="csr")
    for _ in range(order):
        D = D[1:] - D[:-1]
    return D


def trend_filter(n: int, seed: int) -> Arrays:
    """The l1 trend filter of Kim, Koh, Boyd and Gorinevsky.

    Variables (trend, |second difference|).
    """
    rng = np.random.default_rng(seed)
    y = np.cumsum(np.repeat(rng.normal(0, 0.5, 10), -(-n // 10))[:n]) + rng.normal(0, 5, n)
    D, I = _diff(n, 2), sp.eye(n - 2)
    return {
        "P": sp.diags(np.repeat([1.0, 0], [n, n - 2])),
        "q": np.append(-y, np.full(n - 2, 5.0 * n)),
        "G": sp.bmat([[D, -I], [-D, -I]]),
        "h": np.zeros(2 * n - 4),
    }


def cvar(n: int, seed: int) -> Arrays:
    """Rockafellar and Uryasev's LP on n scenarios of n/10 assets."""
    rng = np.random.default_rng(seed)
    k = n // 10
    R = (
        rng.standard_t(4, (n, 3)) @ rng.normal(size=(3, k)) + 2 * rng.standard_t(4, (n, k))
    ) / 200 + 4e-4
    G = sp.vstack(
        [
            sp.hstack([-R, -np.ones((n, 1)), -sp.eye(n)]),
            np.append(-R.mean(0), np.zeros(n + 1))[None],
        ]
    )
    return {
        "P": None,
        "q": np.repeat([0, 1, 1 / (0.05 * n)], [k, 1, n]),
        "G": G,
        "h": np.append(np.zeros(n), -R.mean()),
        "A": np.repeat([1.0, 0], [k, n + 1])[None],
        "b": [1.0],
        "lb": np.repeat([0, -np.inf, 0], [k, 1, n]),
    }


def wide_scaling(n: int, seed: int) -> Arrays:
    """A sparse QP whose rows and variables come in units from 1e-6 to 1e6."""
    rng = np.random.default_rng(seed)

    def sparse(m: Any) -> Any:
        return sp.random(m, n, 4 / n, random_state=rng, data_rvs=lambda k: rng.normal(size=k))

    M, G, unit, size = (
        sparse(n // 2),
        sparse(n),
        10 ** rng.uniform(-6, 6, n),
        10 ** rng.uniform(-6, 6, n),
    )
    U = sp.diags(unit)
    return {
        "P": symmetric(U @ (M.T @ M + 0.1 * sp.eye(n)) @ U),
        "q": unit * rng.normal(size=n),
        "G": sp.diags(size) @ G @ U,
        "h": size * rng.random(n),
        "lb": -1 / unit,
        "ub": 1 / unit,
    }


def hard_margin_infeasible(n: int, seed: int) -> Arrays:
    """A hard-margin SVM in n/5 dimensions on n samples that no plane separates."""
    rng = np.random.default_rng(seed)
    k, y = n // 5, rng.choice([-1.0, 1.0], n)
    X = np.column_stack([rng.normal(size=(n, k)), np.ones(n)])
    return {
        "P": np.diag(np.append(np.ones(k), 0)),
        "q": np.zeros(k + 1),
        "G": -y[:, None] * X,
        "h": -np.ones(n),
    }


def covariance_unbounded(n: int, seed: int) -> Arrays:
    """A long-short portfolio on n/2 days.

    As meant it is unbounded, and as rounded it is nonconvex.
    """
    R = np.random.default_rng(seed).normal(5e-4, 0.01, (n // 2, n))
    return {"P": np.cov(R.T), "q": -R.mean(0), "A": np.ones((1, n)), "b": [1.0]}


def chebyshev_monomial(n: int, seed: int) -> Arrays:
    """The minimax polynomial of degree n − 1 in the monomial basis, on 400 points of [0, 1]."""
    t = np.linspace(0, 1, 400)
    V, one, y = (
        np.vander(t, n, increasing=True),
        np.ones((400, 1)),
        abs(t - np.random.default_rng(seed).uniform(0.3, 0.7)),
    )
    return {
        "P": None,
        "q": np.eye(1, n + 1, n)[0],
        "G": np.block([[V, -one], [-V, -one]]),
        "h": np.append(y, -y),
    }


def code_bound(n: int, seed: int) -> Arrays:
    """Delsarte's bound on binary codes of length n: an LP in integers far beyond binary64."""

    def krawtchouk(k: int, x: int) -> int:
        return sum((-1) ** j * comb(x, j) * comb(n - x, k - j) for j in range(k + 1))

    degrees, distances = range(1, n + 1), range(n // 5 + seed % 3, n + 1)
    return {
        "P": None,
        "q": [1] * len(distances),
        "r": 1,
        "G": [[-krawtchouk(k, x) for x in distances] for k in degrees],
        "h": [krawtchouk(k, 0) for k in degrees],
        "lb": 0,
        "maximize": True,
    }


def scaled_rows(n: int, seed: int) -> Arrays:
    """An easy LP whose rows are multiplied by 2^44, which changes nothing."""
    rng = np.random.default_rng(seed)
    G, h = rng.integers(1, 100, (n, n)) * 2.0**44, rng.integers(1000, 2000, n) * 2.0**44
    return {"P": None, "q": -rng.integers(1, 100, n), "G": G, "h": h, "lb": 0.0}


def deconvolution(n: int, seed: int) -> Arrays:
    """Nonnegative deblurring of a Gaussian kernel, by its normal equations."""
    rng, i = np.random.default_rng(seed), np.arange(n)
    K = np.exp(-((i[:, None] - i) ** 2) / 50)
    y = K @ (rng.random(n) * (rng.random(n) < 0.05)) + rng.normal(0, 0.01, n)
    return {"P": K.T @ K, "q": -K.T @ y, "lb": 0.0}
