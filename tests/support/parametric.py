"""Small parametric problems with many ties, and values of θ that hit those ties."""

from fractions import Fraction

import numpy as np

from exactqp import ParametricProblem


def degenerate(seed, definite=True):
    """Small entries, a repeated row and equalities make ties and dependent rows common."""
    rng = np.random.default_rng(seed)
    n, m, p, e = rng.integers([1, 1, 1, 0], [4, 6, 4, 2])

    def draw(*shape):
        return rng.integers(-1, 2, shape) * rng.integers(1, 3, shape)

    M, G, h, S = draw(n if definite else rng.integers(n), n), draw(m, n), draw(m) + 1, draw(m, p)
    rows = [*range(m), 0]
    arrays = {"G": G[rows], "h": h[rows], "S": S[rows], "F": draw(n, p), "q": draw(n)}
    arrays |= {"A": draw(e, n), "b": draw(e), "E": draw(e, p)} if e and n > 1 else {}
    arrays |= {"lb": -2, "ub": rng.choice([-2, 1, 2, 2, 2], n)} if seed % 2 else {}
    P, cut = M.T @ M + definite * np.eye(n, dtype=int), {"theta_G": [[1] * p], "theta_h": [1]}
    return ParametricProblem(P, **arrays, theta_lb=-2, theta_ub=2, **cut if seed % 3 else {})


def samples(problem, seed):
    rng = np.random.default_rng(seed)
    grids = [
        rng.integers(-2 * k, 2 * k + 1, (6, problem.parameters)) * Fraction(1, k)
        for k in (1, 2, 97)
    ]
    return [theta for theta in np.vstack(grids) if sum(theta) <= 1]
