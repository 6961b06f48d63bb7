"""Parametric QPs with known answers, in exact numbers.

    minimise ½xᵀPx + (q + Fθ)ᵀx  subject to  Gx ≤ h + Sθ,  for theta_lb ≤ θ ≤ theta_ub

Each function returns the keyword arguments of `exactqp.ParametricProblem`.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

Keywords = dict[str, Any]

HALF = Fraction(1, 2)


def _eye(n: int) -> Any:
    return np.eye(n, dtype=int).astype(object)


def _zeros(*shape: int) -> Any:
    return np.zeros(shape, dtype=int).astype(object)


def _problem(**parts: Any) -> Keywords:
    return {key: np.array(value, dtype=object).tolist() for key, value in parts.items()}


def _control(
    A: Any, B: Any, weight: Any, horizon: int, input_limit: Any, box: Any, state_limits: Any = ()
) -> Keywords:
    """Condensed model predictive control with unit state weights. θ is the first state."""
    A, B = np.array(A, dtype=object), np.array(B, dtype=object)
    (states, inputs), n = B.shape, horizon * B.shape[1]
    free, forced = _eye(states), _zeros(states, n)  # the state is free @ θ + forced @ x
    P, F = weight * _eye(n), _zeros(n, states)
    G, h, S = [*_eye(n), *-_eye(n)], [input_limit] * (2 * n), [*_zeros(2 * n, states)]
    for k in range(horizon):
        free, forced = A @ free, A @ forced
        forced[:, k * inputs : (k + 1) * inputs] = B
        P, F = P + forced.T @ forced, F + forced.T @ free
        for i, limit in enumerate(state_limits):
            G, h, S = [*G, forced[i], -forced[i]], [*h, limit, limit], [*S, -free[i], free[i]]
    return _problem(P=P, q=[0] * n, F=F, G=G, h=h, S=S, theta_lb=[-v for v in box], theta_ub=box)


def double_integrator(horizon: int) -> Keywords:
    """A mass with a bounded force."""
    return _control([[1, 1], [0, 1]], [[HALF], [1]], Fraction(1, 10), horizon, 1, [25, 6])


def confined_integrator(horizon: int) -> Keywords:
    """The same with a bounded position and speed, so that some θ are infeasible."""
    return _control(
        [[1, 1], [0, 1]], [[HALF], [1]], Fraction(1, 10), horizon, 1, [12, 4], [10, 5 * HALF]
    )


def masses(count: int, horizon: int, binary64: bool = False) -> Keywords:
    """Masses on springs, with a force on the first. The model has three decimals, or 53 bits."""
    n, own = 2 * count, np.arange(count)
    rates = _zeros(n + 1, n + 1)
    rates[own, count + own], rates[count, n] = 1, 1
    rates[count:n, :count] = (
        np.eye(count, k=1, dtype=int) + np.eye(count, k=-1, dtype=int) - 2 * _eye(count)
    )
    step = term = _eye(n + 1)
    for k in range(1, 25):  # the exponential, for half a second
        term = term @ rates * Fraction(1, 2 * k)
        step = step + term
    step = np.vectorize(
        lambda v: Fraction(float(v)) if binary64 else round(Fraction(v), 3), otypes=[object]
    )(step)
    return _control(step[:n, :n], step[:n, n:], 1, horizon, HALF, [2] * n, [3] * count)


def needless_rows() -> Keywords:
    """A repeated row, a scaled row, a sum of two rows and a slack row."""
    parts = double_integrator(3)
    parts["G"] += [[1, 0, 0], [0, -3, 0], [1, 1, 0], [1, 1, 1]]
    parts["h"] += [1, 3, 2, 10]
    parts["S"] += [[0, 0]] * 4
    return parts


def pyramid() -> Keywords:
    """The projection on a square pyramid. On one region, four rows are active in 3 variables."""
    G = [[1, 0, 1], [-1, 0, 1], [0, 1, 1], [0, -1, 1]]
    return _problem(
        P=_eye(3),
        q=[0, 0, -2],
        F=-_eye(3)[:, :2],
        G=G,
        h=[1] * 4,
        S=_zeros(4, 2),
        theta_lb=[-3, -3],
        theta_ub=[3, 3],
    )


def thin() -> Keywords:
    """Three of the nine regions are 10⁻¹² wide, and x₀ goes from 0 to 1 across them."""
    return _problem(
        P=[[Fraction(1, 10**12), 0], [0, 1]],
        q=[Fraction(1, 3), 0],
        F=-_eye(2),
        G=[[1, 0], [-1, 0], [0, 1], [0, -1]],
        h=[1, 0, HALF, HALF],
        S=_zeros(4, 2),
        theta_lb=[-1, -1],
        theta_ub=[1, 1],
    )


def tie_only() -> Keywords:
    """The method takes 4 steps on a line segment through θ = (−1, 0), and at most 3 elsewhere."""
    return _problem(
        P=_eye(2),
        q=[0, 0],
        F=[[1, -1], [-1, 0]],
        G=[[1, -1], [2, 2], [1, 0]],
        h=[-1, -2, -2],
        S=[[-1, 0], [-1, 0], [-1, -1]],
        theta_lb=[-2, -2],
        theta_ub=[2, 2],
    )


def flat_lp() -> Keywords:
    """An LP whose objective is parallel to its first row, so the minimiser is often not unique."""
    G = [[1, 1, 1], [1, -2, 0], [-1, 0, -2], *_eye(3), *-_eye(3)]
    S = [[-1, -1], [-1, -2], [-1, -2], *_zeros(6, 2)]
    return _problem(
        P=_zeros(3, 3),
        q=[-1] * 3,
        F=_zeros(3, 2),
        G=G,
        h=[10, 4, 3] + [3] * 6,
        S=S,
        theta_lb=[0, 0],
        theta_ub=[5 * HALF, 3],
    )


# The regions, and the most steps under the rule most-violated, from an independent exact program.
# None means that it gave no figure.
EXPECTED: list[tuple[Callable[..., Keywords], tuple[Any, ...], int | None, int | None]] = [
    (double_integrator, (5,), 51, 8),
    (double_integrator, (10,), 177, 13),
    (double_integrator, (20,), 279, 20),
    (confined_integrator, (3,), 35, 6),
    (confined_integrator, (6,), 121, 9),
    (masses, (2, 3), 37, 9),
    (masses, (2, 5), 227, 15),
    (masses, (2, 5, True), 227, None),
    (masses, (3, 4), 409, None),
    (needless_rows, (), 19, 7),
    (pyramid, (), 9, 3),
    (thin, (), 9, 2),
    (tie_only, (), None, 4),
]
