"""Seeded LPs on which the simplex method may cycle: min qᵀx with Gx ≤ h and x ≥ 0."""

from collections.abc import Callable
from fractions import Fraction
from random import Random
from typing import Any

import numpy as np

from .._model.problem import Problem
from ..generators import nth_case

Tableau = tuple[Any, Any]  # q and G, at a vertex where h = 0


def _periodic(rng: Random) -> Tableau:
    """Two pivots give the same tableau with its columns shifted, so six close a cycle.

    That holds for G = [A, A⁻¹] with A³ = I, and q = (a, −aA⁻¹) (Hall and McKinnon, 2004). Whether a
    rule takes those pivots depends on the numbers, which are drawn at random.
    """
    first = Fraction(rng.randint(1, 12), rng.choice([4, 8, 16]))
    # The two signs give the patterns of Hall and McKinnon's example and of Beale's.
    sign, least, most = rng.choice([(1, -5, -3), (-1, -1, 2)])
    second, gain = (rng.randint(1, 8) * Fraction(2) ** rng.randint(least, most) for _ in range(2))
    second *= sign
    A = np.array([[first, second], [-(1 + first + first**2) / second, -1 - first]])
    # The second column must improve once the first has entered.
    a = np.array([Fraction(-1), -second / first - gain])
    inverse = A @ A
    return np.append(a, -a @ inverse), np.hstack([A, inverse])


def _rescaled(rng: Random) -> Tableau:
    """Scaling keeps the cycle legal, and changes what a rule prefers."""
    q, G = _periodic(rng)
    columns, rows = (np.array([Fraction(2) ** rng.randint(-1, 1) for _ in v]) for v in (q, G))
    order = rng.sample(range(4), 4) if rng.random() < 0.5 else [0, 1, 2, 3]
    return (q * columns)[order], (G * columns * rows[:, None])[:, order]


def _cone(rng: Random) -> Tableau:
    """Small integers, with every row through the origin."""
    n, m = rng.randint(4, 8), rng.randint(3, 6)
    entries = np.array([[rng.randint(-6, 6) for _ in range(n)] for _ in range(m + 1)])
    return entries[0], entries[1:]


LP_FAMILIES: dict[str, Callable[[Random], Tableau]] = {
    "periodic_lp": _periodic,
    "rescaled_periodic_lp": _rescaled,
    "cone_lp": _cone,
}


def degenerate_lp(family: str, seed: int, index: int) -> Problem:
    """Half of them get one more row, which is inactive and changes the lengths of the edges."""
    rng = Random(f"{family}/{seed}/{index}")
    q, G = LP_FAMILIES[family](rng)
    h = [0] * len(G)
    if rng.random() < 0.5:
        row = [rng.choice([0, 1, 1, rng.randint(-40, 40)]) for _ in q]
        G, h = np.vstack([G, np.array(row, dtype=G.dtype)]), [*h, 1]
    return Problem(None, q, G, h, lb=0, name=f"{family}-{seed}-{index}")


def primal_case(family: str, seed: int, index: int, n: int | None = None) -> Problem:
    """A case of one of these families, or of one of the generators'."""
    if family in LP_FAMILIES:
        return degenerate_lp(family, seed, index)
    return nth_case([family], seed, index, n)[1].problem
