"""Power systems, production and decision processes."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.spatial import Delaunay

from ..families import Arrays


def _network(n: int, rng: np.random.Generator) -> tuple[Any, Any]:
    """The incidence matrix, edges by nodes, of a planar graph, and the edges' lengths."""

    p = rng.random((n, 2))
    e = np.unique(np.sort(Delaunay(p).simplices[:, [0, 1, 1, 2, 0, 2]].reshape(-1, 2)), axis=0)
    E = sp.csr_matrix((np.tile([1.0, -1], len(e)), (np.repeat(np.arange(len(e)), 2), e.ravel())))
    return E, np.linalg.norm(p[e[:, 0]] - p[e[:, 1]], axis=1)


def dc_opf(n: int, seed: int, rating: float = 0.6) -> Arrays:
    """DC optimal power flow on n buses. Variables (angles, outputs)."""
    rng = np.random.default_rng(seed)
    E, length = _network(n, rng)
    flow, g, load = sp.diags(1 / (0.01 + length)) @ E, n // 4, rng.uniform(0, 0.6, n)
    at = sp.csr_matrix((np.ones(g), (rng.choice(n, g, replace=False), np.arange(g))), (n, g))
    G = sp.hstack([sp.vstack([flow, -flow]), sp.csr_matrix((2 * E.shape[0], g))])
    reach = np.append(0, np.full(n - 1, np.inf))
    return {
        "P": sp.diags(np.append(np.zeros(n), rng.uniform(100, 900, g) * (rng.random(g) < 0.7))),
        "q": np.append(np.zeros(n), rng.uniform(1000, 4000, g)),
        "A": sp.hstack([E.T @ flow, -at]),
        "b": -load,
        "G": G,
        "h": np.full(G.shape[0], rating),
        "lb": np.append(-reach, np.zeros(g)),
        "ub": np.append(reach, rng.uniform(1, 4, g)),
    }


def opf_infeasible(n: int, seed: int) -> Arrays:
    """Lines too weak to carry the load."""
    return dc_opf(n, seed, 0.15)


def big_m(n: int, seed: int) -> Arrays:
    """The relaxation of lot sizing for n periods with M = 1e9.

    Variables (output, stock, set-up).
    """
    rng = np.random.default_rng(seed)
    I, Z = sp.eye(n), sp.csr_matrix((n, n))
    return {
        "P": sp.diags(np.append(rng.uniform(1e-4, 1e-3, n), np.zeros(2 * n))),
        "q": np.concatenate(
            [rng.uniform(1, 3, n), rng.uniform(0.01, 0.1, n), rng.uniform(1e3, 1e5, n)]
        ),
        "A": sp.hstack([I, 0.99 * sp.eye(n, k=-1) - I, Z]),
        "b": rng.lognormal(6, 1, n),
        "G": sp.hstack([I, Z, -1e9 * I]),
        "h": np.zeros(n),
        "lb": 0.0,
        "ub": np.repeat([1e9, 1e9, 1], n),
    }


def production_unbounded(n: int, seed: int) -> Arrays:
    """A sparse LP of n activities, in which a cycle of them makes a profit from nothing."""
    rng = np.random.default_rng(seed)
    G = sp.random(n // 2, n, 12 / n, random_state=rng, data_rvs=lambda k: rng.normal(0.3, 1, k))
    return {
        "P": None,
        "q": -rng.normal(0.2, 1, n) + 0.5 * np.asarray(G.sum(0)).ravel(),
        "G": G,
        "h": 100 * rng.random(n // 2),
        "lb": 0.0,
    }


def markov_lp(n: int, seed: int) -> Arrays:
    """The average-reward LP of a decision process with n states and 4 actions.

    Its balances sum to zero, up to rounding.
    """
    rng = np.random.default_rng(seed)
    to = (np.repeat(np.arange(n), 4)[:, None] + rng.integers(-5, 6, (4 * n, 3))) % n
    T = sp.csr_matrix(
        (rng.dirichlet(np.ones(3), 4 * n).ravel(), (to.ravel(), np.repeat(np.arange(4 * n), 3))),
        (n, 4 * n),
    )
    A = sp.vstack([sp.kron(sp.eye(n), np.ones((1, 4))) - T, np.ones((1, 4 * n))])
    return {"P": None, "q": -rng.random(4 * n), "A": A, "b": np.eye(1, n + 1, n)[0], "lb": 0.0}


def dispatch(n: int, seed: int) -> Arrays:
    """Four plants and a store meet a demand for n hours.

    The slopes of the first n rows are the hourly prices.
    """
    I, S = sp.eye(n), sp.eye(n, k=-1)
    A = sp.bmat([[I, I, I, I, -I, I, None], [None] * 4 + [-0.875 * I, I, I - S]])
    return {
        "P": None,
        "q": np.repeat([10, 30, 30, 80, 0, 0, 0], n),
        "A": A,
        "b": np.append(np.random.default_rng(seed).integers(4, 13, n) * 10, np.zeros(n)),
        "lb": 0.0,
        "ub": np.repeat([50, 30, 20, 100, 20, 20, 80], n),
    }
