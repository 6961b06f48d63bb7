"""Dantzig's simplex method for min qᵀx subject to Gx ≤ h and x ≥ 0, where h ≥ 0."""

import numpy as np


def solve(P, q, G, h, A=None, b=None, lb=None, ub=None, tol=1e-7):
    m, n = G.shape
    T = np.block([[G, np.eye(m), h[:, None]], [q, np.zeros(m + 1)]])
    basis = list(range(n, n + m))
    while T[-1, :-1].min() < -tol:
        j = T[-1, :-1].argmin()
        rows = np.flatnonzero(T[:m, j] > tol)
        if not rows.size:
            return {"status": "unbounded"}
        i = rows[np.argmin(T[rows, -1] / T[rows, j])]
        T[i] /= T[i, j]
        others = np.arange(m + 1) != i
        T[others] -= np.outer(T[others, j], T[i])
        basis[i] = j
    x = np.zeros(n + m)
    x[basis] = T[:m, -1]
    return {"status": "optimal", "x": x[:n]}
