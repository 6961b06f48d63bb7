"""Plain NumPy algorithms, as one writes them from the papers, with no thought of exact arithmetic.

Each returns (x, status, iterations). `solve` is the dual method, as the oracle calls a solver.
"""

import math
from typing import Any

import numpy as np
from scipy.linalg import solve_triangular

Array = Any
Answer = tuple[Array, str, int]


def primal_active_set(
    P: Array, q: Array, G: Array, h: Array, x0: Array, tol: float = 1e-10, max_iter: int = 200
) -> Answer:
    """Nocedal & Wright, Algorithm 16.3."""
    n = len(q)
    x = np.array(x0, dtype=float)
    W: list[int] = []
    for it in range(max_iter):
        k = len(W)
        K = np.zeros((n + k, n + k))
        K[:n, :n] = P
        K[:n, n:] = G[W].T
        K[n:, :n] = G[W]
        sol = np.linalg.solve(K, np.concatenate([-(P @ x + q), np.zeros(k)]))
        p, lam = sol[:n], sol[n:]
        if np.linalg.norm(p) <= tol:
            if k == 0 or lam.min() >= -tol:
                return x, "optimal", it
            W.pop(int(np.argmin(lam)))
            continue
        alpha, block = 1.0, None
        for i in range(len(h)):
            if i not in W and G[i] @ p > tol:
                a = float((h[i] - G[i] @ x) / (G[i] @ p))
                if a < alpha:
                    alpha, block = a, i
        x = x + alpha * p
        if block is not None:
            W.append(block)
    return x, "limit", max_iter


def nnls(A: Array, b: Array, tol: float = 1e-10, max_iter: int = 200) -> Answer:
    """Lawson & Hanson, Algorithm 23.10."""
    n = A.shape[1]
    passive = np.zeros(n, dtype=bool)
    x = np.zeros(n)
    for it in range(max_iter):
        w = A.T @ (b - A @ x)
        if passive.all() or w[~passive].max() <= tol:
            return x, "optimal", it
        passive[np.argmax(np.where(passive, -np.inf, w))] = True
        while True:
            s = np.zeros(n)
            s[passive] = np.linalg.lstsq(A[:, passive], b, rcond=None)[0]
            if (s[passive] > 0).all():
                break
            bad = passive & (s <= 0)
            alpha = np.min(x[bad] / (x[bad] - s[bad]))
            x += alpha * (s - x)
            passive &= x > tol
        x = s
    return x, "limit", max_iter


def givens(a: Array, b: Array) -> Array:
    r = math.hypot(a, b)
    return np.array([[a / r, b / r], [-b / r, a / r]])


def dual_active_set(
    P: Array, q: Array, G: Array, h: Array, tol: float = 1e-10, max_iter: int = 200
) -> Answer:
    """Goldfarb & Idnani 1983, with Cholesky and Givens updates of J and R."""
    n = len(q)
    L = np.linalg.cholesky(P)
    J = solve_triangular(L, np.eye(n), lower=True).T
    R = np.zeros((n, n))
    x = -J @ (J.T @ q)
    W: list[int] = []
    u, p = np.zeros(0), None
    for it in range(max_iter):
        if p is None:
            s = h - G @ x
            s[W] = 0.0
            p = int(np.argmin(s))
            if s[p] >= -tol:
                return x, "optimal", it
            u = np.append(u, 0.0)
        k = len(W)
        d = -J.T @ G[p]
        z = J[:, k:] @ d[k:]
        r = solve_triangular(R[:k, :k], d[:k]) if k else np.zeros(0)
        t1, drop = np.inf, 0
        for j in range(k):
            if r[j] > tol and u[j] / r[j] < t1:
                t1, drop = u[j] / r[j], j
        t2 = (G[p] @ x - h[p]) / (d[k:] @ d[k:]) if np.linalg.norm(z) > tol else np.inf
        t = min(t1, t2)
        if np.isinf(t):
            return None, "infeasible", it + 1
        u += t * np.append(-r, 1.0)
        if np.isfinite(t2):
            x = x + t * z
        if t2 <= t1:
            for j in range(n - 1, k, -1):
                if d[j] != 0:
                    Q = givens(d[j - 1], d[j])
                    d[j - 1 : j + 1] = Q @ d[j - 1 : j + 1]
                    J[:, j - 1 : j + 1] = J[:, j - 1 : j + 1] @ Q.T
            R[: k + 1, k] = d[: k + 1]
            W.append(p)
            p = None
        else:
            R[:, drop : k - 1] = R[:, drop + 1 : k]
            R[:, k - 1] = 0
            for j in range(drop, k - 1):
                Q = givens(R[j, j], R[j + 1, j])
                R[j : j + 2] = Q @ R[j : j + 2]
                J[:, j : j + 2] = J[:, j : j + 2] @ Q.T
            del W[drop]
            u = np.delete(u, drop)
    return x, "limit", max_iter


def least_distance(
    P: Array, q: Array, G: Array, h: Array, tol: float = 1e-10, max_iter: int = 200
) -> Answer:
    """Arnstrom, Bemporad & Axehill 2022, Algorithm 1 (no LDL updates), with normalised rows."""
    Rinv = np.linalg.inv(np.linalg.cholesky(P).T)
    M, v = G @ Rinv, Rinv.T @ q
    scale = np.sqrt((M**2).sum(axis=1))
    M, d = M / scale[:, None], (h + M @ v) / scale
    W: list[int] = []
    lam = np.zeros(0)
    for it in range(max_iter):
        Mw = M[W]
        if not W or np.linalg.matrix_rank(Mw) == len(W):
            star = -np.linalg.solve(Mw @ Mw.T, d[W]) if W else np.zeros(0)
            if (star >= 0).all():
                u = Mw.T @ star
                mu = M @ u + d
                mu[W] = 0
                if mu.min() >= -tol:
                    return -Rinv @ (u + v), "optimal", it
                W.append(int(mu.argmin()))
                lam = np.append(star, 0)
                continue
            step, blocking = star - lam, np.flatnonzero(star < 0)
        else:
            step = np.append(-np.linalg.lstsq(Mw[:-1].T, Mw[-1], rcond=None)[0], 1)
            blocking = np.flatnonzero(step < -tol)
            if not blocking.size:
                return None, "infeasible", it
        ratios = -lam[blocking] / step[blocking]
        j = blocking[ratios.argmin()]
        lam = np.delete(lam + ratios.min() * step, j)
        del W[j]
    return None, "limit", max_iter


def simplex(c: Array, A: Array, b: Array, tol: float = 1e-9, max_iter: int = 200) -> Answer:
    """Dantzig's tableau method for min c'x, Ax <= b, x >= 0, with b >= 0."""
    m, n = A.shape
    T = np.block([[A, np.eye(m), b[:, None]], [c, np.zeros(m + 1)]]).astype(float)
    basis = list(range(n, n + m))
    for it in range(max_iter):
        j = T[-1, :-1].argmin()
        if T[-1, j] >= -tol:
            x = np.zeros(n + m)
            x[basis] = T[:m, -1]
            return x[:n], "optimal", it
        ratios = np.full(m, np.inf)
        np.divide(T[:m, -1], T[:m, j], out=ratios, where=T[:m, j] > tol)
        i = ratios.argmin()
        if np.isinf(ratios[i]):
            return None, "unbounded", it
        T[i] /= T[i, j]
        others = np.arange(m + 1) != i
        T[others] -= np.outer(T[others, j], T[i])
        basis[i] = int(j)
    return None, "limit", max_iter


def householder_ls(A: Array, b: Array) -> Answer:
    """Least squares by hand-written Householder reflections, as inside the original NNLS."""
    R = np.column_stack([A, b]).astype(np.float64)
    n = A.shape[1]
    for k in range(n):
        v = R[k:, k].copy()
        v[0] += np.copysign(np.linalg.norm(v), v[0])
        R[k:, k:] -= 2 * np.outer(v, v @ R[k:, k:]) / (v @ v)
    return solve_triangular(R[:n, :n], R[:n, n]), "optimal", n


def solve(
    P: Array,
    q: Array,
    G: Array,
    h: Array,
    A: Array,
    b: Array,
    lb: Array,
    ub: Array,
    tol: float = 1e-10,
) -> dict[str, Any]:
    n = len(q)
    sides = [(G, h, 1), (A, b, 1), (A, b, -1), (np.eye(n), lb, -1), (np.eye(n), ub, 1)]
    C = np.vstack([np.zeros((1, n))] + [sign * M for M, v, sign in sides if v is not None])
    d = np.concatenate([[1.0]] + [sign * v for M, v, sign in sides if v is not None])
    x, status, _ = dual_active_set(P, q, C[np.isfinite(d)], d[np.isfinite(d)], tol)
    return {"status": "gave_up" if status == "limit" else status, "x": x}
