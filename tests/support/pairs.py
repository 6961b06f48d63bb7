"""Seeded pairs of degenerate problems that share P and C."""

import math
import random

import numpy as np

from exactqp import (
    Problem,
)


def degenerate_pair(seed):
    """Small integers and rows through one point: ties, dependence and every status are common."""
    rng = random.Random(seed)
    n, m = rng.randint(1, 4), rng.randint(1, 6)

    def small(*shape):
        return np.array([rng.randint(-2, 2) for _ in range(math.prod(shape))]).reshape(shape)

    M, C = small(rng.randint(0, n), n), small(m, n)
    C[-1] = C[0] * rng.choice([1, -1, 2]) if rng.random() < 0.4 else C[-1]
    kinds = [rng.choice(["lo", "up", "up", "both", "equal"]) for _ in range(m)] + [
        rng.choice(["lo", "none", "both"]) for _ in range(n)
    ]
    P = M.T @ M + rng.choice([0, 0, 1]) * np.eye(n, dtype=int)

    def end():
        at = np.append(C @ (x := small(n)), x)
        lo = [
            v - rng.choice([0, 0, 0, 1, 2, -1]) if k in ("lo", "both", "equal") else -math.inf
            for k, v in zip(kinds, at, strict=True)
        ]
        up = [
            a if k == "equal" else v + rng.choice([0, 0, 1, 3]) if k in ("up", "both") else math.inf
            for k, v, a in zip(kinds, at, lo, strict=True)
        ]
        return Problem(
            P, 2 * small(n), C=C, lo=lo[:m], up=up[:m], lb=lo[m:], ub=up[m:], r=rng.randint(0, 3)
        )

    return end(), end()
