"""Model predictive controllers as an engineer has them: in binary64, from SciPy's discretisation.

Each function returns the keyword arguments of `exactqp.ParametricProblem`. The plants of
`pendulum`, `dc_motor` and `aircraft` are the usual benchmarks for certifying active-set methods.
Their numbers follow the examples of LinearMPC.jl (D. Arnström).
"""

from typing import Any

import numpy as np
import scipy.linalg
import scipy.signal

Keywords = dict[str, Any]


def discretised(A: Any, B: Any, period: float) -> Any:
    A, B = np.array(A, float), np.array(B, float).reshape(len(A), -1)
    return scipy.signal.cont2discrete((A, B, np.eye(len(A)), 0 * B), period)[:2]


def _problem(P: Any, F: Any, G: Any, h: Any, S: Any, box: Any) -> Keywords:
    box = np.array(box, float)
    return {
        "P": (P + P.T) / 2,
        "q": np.zeros(len(P)),
        "F": F,
        "G": np.array(G),
        "h": np.array(h, float),
        "S": np.array(S),
        "theta_lb": -box,
        "theta_ub": box,
    }


def tracking(
    A: Any,
    B: Any,
    C: Any,
    weights: Any,
    rate_weight: float,
    horizon: int,
    moves: int,
    input_limit: float,
    box: Any,
    tracked: Any,
    soft: Any = None,
) -> Keywords:
    """θ is the state, the references and the last input.

    `soft` is (outputs, their limit, for how many steps), with one slack.
    """
    states, inputs = B.shape
    p, n = states + len(tracked) + inputs, moves * inputs
    free, forced, reference = np.eye(states, p), np.zeros((states, n)), np.zeros((len(C), p))
    reference[tracked, states + np.arange(len(tracked))] = 1
    P, F, Q = np.zeros((n, n)), np.zeros((n, p)), np.diag(weights)
    G, h, S = [*np.eye(n), *-np.eye(n)], [input_limit] * 2 * n, [*np.zeros((2 * n, p))]
    for k in range(horizon):
        free, forced, j = A @ free, A @ forced, min(k, moves - 1)
        forced[:, j * inputs : (j + 1) * inputs] += B
        P += (C @ forced).T @ Q @ (C @ forced)
        F += (C @ forced).T @ Q @ (C @ free - reference)
        for i in soft[0] if soft and k < soft[2] else ():
            G, h, S = (
                [*G, C[i] @ forced, -C[i] @ forced],
                [*h, soft[1], soft[1]],
                [*S, -C[i] @ free, C[i] @ free],
            )
    difference = np.eye(n) - np.eye(n, k=-inputs)
    P += rate_weight * difference.T @ difference
    F[:inputs, -inputs:] -= rate_weight * np.eye(inputs)
    if soft:
        G = np.c_[G, np.where(np.arange(len(G)) >= 2 * n, -1.0, 0.0)]
        P, F = scipy.linalg.block_diag(P, 1e4), np.r_[F, np.zeros((1, p))]
    return _problem(P, F, G, h, S, box)


def regulation(
    A: Any,
    B: Any,
    Q: Any,
    R: Any,
    horizon: int,
    input_limit: float,
    box: Any,
    state_limits: Any = (),
) -> Keywords:
    """θ is the state. The last state is weighted by the solution of the Riccati equation."""
    states, inputs = B.shape
    n, last = horizon * inputs, scipy.linalg.solve_discrete_are(A, B, Q, R)
    free, forced = np.eye(states), np.zeros((states, n))
    P, F = np.kron(np.eye(horizon), R), np.zeros((n, states))
    G, h, S = [*np.eye(n), *-np.eye(n)], [input_limit] * 2 * n, [*np.zeros((2 * n, states))]
    for k in range(horizon):
        free, forced, W = A @ free, A @ forced, last if k == horizon - 1 else Q
        forced[:, k * inputs : (k + 1) * inputs] = B
        P, F = P + forced.T @ W @ forced, F + forced.T @ W @ free
        for i, limit in state_limits:
            G, h, S = [*G, forced[i], -forced[i]], [*h, limit, limit], [*S, -free[i], free[i]]
    return _problem(P, F, G, h, S, box)


def masses(count: int = 2, horizon: int = 5) -> Keywords:
    """2 × count parameters."""
    K = np.eye(count, k=1) + np.eye(count, k=-1) - 2 * np.eye(count)
    A, B = discretised(
        np.block([[0 * K, np.eye(count)], [K, 0 * K]]), np.eye(2 * count)[count], 0.5
    )
    return regulation(
        A,
        B,
        np.eye(2 * count),
        np.eye(1),
        horizon,
        0.5,
        [2] * 2 * count,
        [(i, 3.0) for i in range(count)],
    )


def dc_motor(moves: int = 2) -> Keywords:
    """6 parameters. Many of its cells are thinner than a float solver can see."""
    A, B = discretised(
        [[0, 1, 0, 0], [-51.21, -1, 2.56, 0], [0, 0, 0, 1], [128, 0, -6.401, -10.2]],
        [0, 0, 0, 1],
        0.1,
    )
    C = np.array([[1, 0, 0, 0], [1280, 0, -64.01, 0]]) / np.array([[2 * np.pi], [2 * 78.5398]])
    return tracking(
        A,
        440 * B,
        C,
        [0.01, 0],
        0.01,
        10,
        moves,
        0.5,
        [100] * 4 + [0.79577, 0.5023],
        [0],
        ([1], 0.5, 3),
    )


def pendulum(moves: int = 5) -> Keywords:
    """8 parameters."""
    A, B = discretised(
        [[0, 1, 0, 0, 0], [0, -10, 9.81, 0, 0], [0, 0, 0, 1, 0], [0, -20, 39.24, 0, 2], [0] * 5],
        [0, 1, 0, 2, 0],
        0.01,
    )
    return tracking(
        A, 100 * B, np.eye(5)[[0, 2]], [1.44, 1], 1.0, 50, moves, 2.0, [20] * 7 + [2], [0, 1]
    )


def aircraft(moves: int = 2) -> Keywords:
    """10 parameters."""
    A: Any = np.zeros((6, 6))
    B: Any = np.zeros((6, 2))
    A[:4, :4] = [
        [-0.0151, -60.5651, 0, -32.174],
        [-0.0001, -1.3411, 0.9929, 0],
        [0.00018, 43.2541, -0.86939, 0],
        [0, 0, 1, 0],
    ]
    B[:3] = [[-2.516, -13.136], [-0.1689, -0.2514], [-17.251, -1.5766]]
    A, B = discretised(A, B, 0.05)
    C = np.array([[0, 1, 0, 0, 1, 0], [0, 0, 0, 1 / 200, 0, 1]])
    return tracking(
        A,
        50 * B,
        C,
        [100, 100],
        0.01,
        10,
        moves,
        0.5,
        [20] * 6 + [1, 0.05, 0.5, 0.5],
        [0, 1],
        ([0, 1], 0.5, 1),
    )


def rotors() -> Keywords:
    """Thrusts of eight rotors for 4 commands, with numbers from PPOPT's manual.

    P has rank 4, and rounding makes it indefinite.
    """
    angles, k = np.arange(8) * np.pi / 4, 0.014 / (0.35 * 0.014**1.5 / 0.7 / np.sqrt(2))
    J, W = (
        np.array([-k * np.ones(8), -k * np.cos(angles), k * np.sin(angles), [1, -1] * 4]),
        np.diag([20.0, 100, 100, 5]),
    )
    trim = np.linalg.pinv(J) @ [-49.0, 0, 0, 0]
    return {
        "P": J.T @ W @ J + J.T @ J,
        "q": -J.T @ J @ trim,
        "lb": 0,
        "ub": 1.4 * trim.mean(),
        "F": -J.T @ W,
        "theta_lb": 1.1 * np.array([-58.8, -15, -15, -3]),
        "theta_ub": 1.1 * np.array([-39.2, 15, 15, 3]),
    }
