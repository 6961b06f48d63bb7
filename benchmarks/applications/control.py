"""Control and robotics."""

from typing import Any

import numpy as np
import scipy.linalg as sl
import scipy.sparse as sp

from ..families import Arrays, symmetric


def _pendulum() -> tuple[Any, Any]:
    """An inverted pendulum on a cart, sampled at 50 Hz. It is unstable."""
    M = np.zeros((5, 5))
    M[0, 1] = M[2, 3] = 1
    M[1, 1:] = -0.1818, 2.6727, 0, 1.8182
    M[3, 1:] = -0.4545, 31.1818, 0, 4.5455
    E = sl.expm(0.02 * M)
    return E[:4, :4], E[:4, 4:]


def mpc_sparse(n: int, seed: int, tilt: float = 0.2) -> Arrays:
    """n steps of the pendulum, with a bounded force. Variables (states, forces)."""
    F, B = _pendulum()
    x0 = np.array([0, 0, tilt, 0]) + np.random.default_rng(seed).normal(0, 0.01, 4)
    A = sp.hstack([sp.kron(sp.eye(n, k=-1), F) - sp.eye(4 * n), sp.kron(sp.eye(n), B)])
    reach = np.append(np.tile([1.0, np.inf, 0.5, np.inf], n), np.full(n, 2.0))
    P = sp.diags(np.append(np.tile([10, 0.1, 10, 0.1], n), np.full(n, 0.01)))
    return {
        "P": P,
        "q": np.zeros(5 * n),
        "A": A,
        "b": np.append(-F @ x0, np.zeros(4 * n - 4)),
        "lb": -reach,
        "ub": reach,
    }


def mpc_infeasible(n: int, seed: int) -> Arrays:
    """The pendulum starts too far over for the force to catch it."""
    return mpc_sparse(n, seed, 0.33)


def mpc_condensed(n: int, seed: int) -> Arrays:
    """The pendulum with its states eliminated, so the condition number grows with the horizon."""
    F, B = _pendulum()
    x0 = np.array([0, 0, 0.2, 0]) + np.random.default_rng(seed).normal(0, 0.01, 4)
    powers = [np.linalg.matrix_power(F, k) for k in range(n + 1)]
    S = np.block(
        [[powers[i - j] @ B if j <= i else np.zeros((4, 1)) for j in range(n)] for i in range(n)]
    )
    free, Q = np.concatenate([M @ x0 for M in powers[1:]]), np.tile([10, 0.1, 10, 0.1], n)
    reach = np.tile([1.0, 0.5], n)
    return {
        "P": symmetric(S.T * Q @ S) + 0.01 * np.eye(n),
        "q": S.T @ (Q * free),
        "G": np.vstack([S[::2], -S[::2]]),
        "h": np.append(reach - free[::2], reach + free[::2]),
        "lb": -2.0,
        "ub": 2.0,
    }


def whole_body(n: int, seed: int) -> Arrays:
    """Inverse dynamics of n joints on n/3 contacts with friction pyramids.

    Variables (accelerations, forces, torques).
    """
    rng = np.random.default_rng(seed)
    c, v = n // 3, n + 6
    L = np.tril(rng.normal(size=(v, v))) / np.sqrt(v)
    M = L @ L.T + 0.05 * np.eye(v)
    feet = [
        np.hstack(
            [
                np.eye(3),
                -np.cross(np.eye(3), np.append(rng.normal(0, 0.3, 2), -0.8)),
                rng.normal(0, 0.3, (3, n)) * (np.arange(n) // 6 == k // 2),
            ]
        )
        for k in range(c)
    ]
    J, T = np.vstack(feet), rng.normal(size=(12, v))
    bias = np.append([0, 0, 400, 0, 0, 0], rng.normal(0, 5, n))
    A = np.block([[M, -J.T, -np.eye(v, n, -6)], [J, np.zeros((3 * c, 3 * c + n))]])
    mu = 0.7 / np.sqrt(2)
    cone = np.kron(np.eye(c), [[1, 0, -mu], [-1, 0, -mu], [0, 1, -mu], [0, -1, -mu], [0, 0, -1]])
    P = sl.block_diag(T.T @ T + 1e-4 * np.eye(v), 1e-6 * np.eye(3 * c), 1e-5 * np.eye(n))
    reach = np.repeat([np.inf, 60], [v + 3 * c, n])
    return {
        "P": P,
        "q": np.append(-T.T @ rng.normal(0, 50, 12), np.zeros(3 * c + n)),
        "A": A,
        "b": np.append(-bias, np.zeros(3 * c)),
        "G": np.hstack([np.zeros((5 * c, v)), cone, np.zeros((5 * c, n))]),
        "h": np.zeros(5 * c),
        "lb": -reach,
        "ub": reach,
    }


def redundant_contacts(n: int, seed: int) -> Arrays:
    """The robot with four contacts on each foot: its equalities are dependent, up to rounding."""
    rng = np.random.default_rng(seed)
    feet, v = n // 12, n + 6
    L, T = np.tril(rng.normal(size=(v, v))) / np.sqrt(v), rng.normal(size=(12, v))
    corners = np.vstack(
        [
            np.hstack([np.eye(3), -np.cross(np.eye(3), [a, b, -0.03])])
            for a in (-0.1, 0.12)
            for b in (-0.05, 0.05)
        ]
    )
    J = np.vstack(
        [
            corners @ np.hstack([np.eye(6), rng.normal(0, 0.3, (6, n)) * (np.arange(n) // 6 == k)])
            for k in range(feet)
        ]
    )
    c, mu = 4 * feet, 0.7 / np.sqrt(2)
    A = np.block(
        [[L @ L.T + 0.05 * np.eye(v), -J.T, -np.eye(v, n, -6)], [J, np.zeros((3 * c, 3 * c + n))]]
    )
    cone = np.kron(np.eye(c), [[1, 0, -mu], [-1, 0, -mu], [0, 1, -mu], [0, -1, -mu], [0, 0, -1]])
    reach = np.repeat([np.inf, 60], [v + 3 * c, n])
    return {
        "P": sl.block_diag(T.T @ T + 1e-4 * np.eye(v), 1e-6 * np.eye(3 * c), 1e-5 * np.eye(n)),
        "q": np.append(-T.T @ rng.normal(0, 50, 12), np.zeros(3 * c + n)),
        "A": A,
        "b": np.concatenate(
            [[0, 0, -400, 0, 0, 0], rng.normal(0, 5, n), J @ rng.normal(0, 0.1, v)]
        ),
        "G": np.hstack([np.zeros((5 * c, v)), cone, np.zeros((5 * c, n))]),
        "h": np.zeros(5 * c),
        "lb": -reach,
        "ub": reach,
    }


def min_snap(n: int, seed: int) -> Arrays:
    """n polynomial segments of degree 7 through a corridor, in the monomial basis."""
    rng = np.random.default_rng(seed)
    T, way, k = rng.uniform(0.5, 3, n), np.cumsum(rng.normal(size=n + 1)), np.arange(8)

    def falling(d: Any) -> Any:
        return np.prod([k - i for i in range(d)], axis=0) if d else np.ones(8)

    def at(t: Any, d: Any) -> Any:
        return falling(d) * float(t) ** np.maximum(k - d, 0)

    power = np.maximum(k[:, None] + k - 7, 1)
    P = sp.block_diag([np.outer(falling(4), falling(4)) * t**power / power for t in T])

    def put(s: Any, row: Any) -> Any:
        return np.concatenate([np.zeros(8 * s), row, np.zeros(8 * (n - s - 1))])

    A = [put(0, at(0, d)) for d in range(4)] + [put(n - 1, at(T[-1], d)) for d in range(4)]
    A += [put(s, at(T[s], d)) - put(s + 1, at(0, d)) for s in range(n - 1) for d in range(4)]
    b = np.zeros(len(A))
    b[0], b[4] = way[0], way[-1]
    shares = np.linspace(0.2, 1, 5)
    G = np.array([put(s, at(T[s] * f, 0)) for s in range(n) for f in shares])
    mid = np.concatenate([way[s] + shares * (way[s + 1] - way[s]) for s in range(n)])
    return {
        "P": P,
        "q": np.zeros(8 * n),
        "A": sp.csr_matrix(np.array(A)),
        "b": b,
        "G": sp.csr_matrix(np.vstack([G, -G])),
        "h": np.append(mid + 0.3, 0.3 - mid),
    }


def contact_lcp(n: int, seed: int) -> Arrays:
    """A stack of n boxes that touch at four corners each. P is singular before it is rounded."""
    rng, J = np.random.default_rng(seed), sp.lil_matrix((4 * n, 3 * n))
    centre = rng.normal(0, 0.02, (n, 2))
    for k in range(n):
        for i, corner in enumerate([(1, 1), (1, -1), (-1, 1), (-1, -1)]):
            p = centre[k] + 0.5 * np.array(corner)
            for body, sign in [(k, 1), (k - 1, -1)][: 1 + (k > 0)]:
                r = p - centre[body]
                J[4 * k + i, 3 * body : 3 * body + 3] = sign * np.array([1, r[1], -r[0]])
    J, W = J.tocsr(), sp.diags(np.kron(1 / rng.uniform(0.5, 5, n), [1, 6, 6]))
    P, velocity = J @ W @ J.T, np.tile([-0.0981, 0, 0], n) + rng.normal(0, 0.02, 3 * n)
    return {"P": (P + P.T) / 2, "q": J @ velocity, "lb": 0.0}
