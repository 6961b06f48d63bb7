"""Small named problems: the turns that the dual method can take, and the classics of cycling."""

from typing import NamedTuple

import numpy as np

from ._core.errors import InputError
from ._core.limits import require_count
from ._model.problem import Problem

__all__ = ["PROBLEMS", "klee_minty", "load"]


class _Exhibit(NamedTuple):
    """Minimise ½‖x‖² − aᵀx subject to Bx + b ≥ 0."""

    about: str
    a: list[int]
    B: list[list[int]]
    b: list[int]


_EXHIBITS = {
    "zero_step": _Exhibit(
        "A row leaves with a zero multiplier, so a step of length 0 moves nothing.",
        a=[0, 0],
        B=[[1, 3], [-1, 3], [1, 1]],
        b=[-8, -5, -4],
    ),
    "tie": _Exhibit(
        "The ratio test ties: a multiplier reaches zero just as the new row becomes active.",
        a=[0, 0],
        B=[[4, -1], [1, 1]],
        b=[-3, -2],
    ),
    "exchange": _Exhibit(
        "A violated row depends on the working set, and takes the place of one of its rows.",
        a=[0, 0],
        B=[[-3, 2], [-2, 1], [1, 0]],
        b=[1, 0, -1],
    ),
    "returning_row": _Exhibit(
        "A row is removed, and is later added again.",
        a=[0, 0],
        B=[[-4, 3], [4, -1], [3, 0]],
        b=[5, -5, -4],
    ),
    "nonunique_multipliers": _Exhibit(
        "Three rows meet at the minimiser in the plane, so many multipliers prove it optimal.",
        a=[0, 0],
        B=[[1, 0], [0, 1], [1, 1]],
        b=[-1, -2, -3],
    ),
    "long_path": _Exhibit(
        "Five rows in the plane take ten steps, where two would do.",
        a=[0, 0],
        B=[[-1, 2], [-1, 0], [3, 8], [0, 12], [-8, 4]],
        b=[-11, -4, -23, -24, -22],
    ),
    "cycle": _Exhibit(
        "A row is repeated. At 53 bits the textbook method swaps it with its twin for ever.",
        a=[-1, -2],
        B=[[-3, 3], [-3, 3], [4, 2]],
        b=[-6, -6, -10],
    ),
}


class _Classic(NamedTuple):
    """Minimise qᵀx, or ½‖x‖² + qᵀx if it is `curved`, subject to Gx ≤ h and x ≥ 0."""

    about: str
    q: str
    G: list[str]
    h: str
    curved: bool = False


_BEALE = "-3/4 150 -1/50 6", ["1/4 -60 -1/25 9", "1/2 -90 -1/50 3", "0 0 1 0"], "0 0 1"
_CLASSICS = {
    "beale": _Classic(
        "Dantzig's rule cycles if the lowest index wins ties. "
        "Source: Beale, Naval Research Logistics Quarterly 2 (1955), 269–275.",
        *_BEALE,
    ),
    "beale_qp": _Classic(
        "Beale's example (1955) with ½‖x‖² added. It is strictly convex, and the primal method "
        "cycles just the same, since x never leaves the origin.",
        *_BEALE,
        curved=True,
    ),
    "kuhn": _Classic(
        "Dantzig's rule cycles if the largest pivot wins ties. "
        "Source: Kuhn, in Balinski and Tucker, SIAM Review 11 (1969), 347–377.",
        "-2 -3 1 12",
        ["-2 -9 1 9", "1/3 1 -1/3 -2", "2 3 -1 -12"],
        "0 0 2",
    ),
    "hall_mckinnon": _Classic(
        "An unbounded LP on which Dantzig's rule cycles if the largest pivot wins ties. "
        "Source: Hall and McKinnon, Mathematical Programming 100 (2004), 133–150.",
        "-2.3 -2.15 13.55 0.4",
        ["0.4 0.2 -1.4 -0.2", "-7.8 -1.4 7.8 0.4"],
        "0 0",
    ),
}

PROBLEMS = {name: exhibit.about for name, exhibit in _EXHIBITS.items()}
PROBLEMS |= {name: classic.about for name, classic in _CLASSICS.items()}
PROBLEMS["klee_minty"] = (
    "Dantzig's rule visits all 8 vertices of this cube; klee_minty(n) gives any size. "
    "Source: Klee and Minty, Inequalities III (1972), 159–175."
)


def load(name: str) -> Problem:
    """Return a problem of the gallery.

    Parameters
    ----------
    name : str
        A key of `PROBLEMS`, which says what each problem shows, and where it comes from.

    Returns
    -------
    Problem

    Examples
    --------
    >>> from exactqp import gallery
    >>> gallery.load("beale")
    <Problem 'beale': 4 variables, 3 rows>
    """
    if name not in PROBLEMS:
        raise InputError(f"the gallery has no {name!r}; it has {', '.join(PROBLEMS)}")
    if name in _EXHIBITS:
        _, a, B, b = _EXHIBITS[name]
        return Problem.from_lq(np.eye(len(a), dtype=int), a, B, b, name=name)
    if name in _CLASSICS:
        _, q, G, h, curved = _CLASSICS[name]
        P = np.eye(len(q.split()), dtype=int) if curved else None
        return Problem(P, q.split(), [row.split() for row in G], h.split(), lb=0, name=name)
    return klee_minty(3)


def klee_minty(n: int) -> Problem:
    """Return the cube of Klee and Minty (1972), on which Dantzig's rule takes 2ⁿ − 1 pivots.

    Parameters
    ----------
    n : int
        The number of variables, and of rows.

    Returns
    -------
    Problem

    Examples
    --------
    >>> from exactqp import gallery, study
    >>> len(study.primal(gallery.klee_minty(4)).steps)
    15
    """
    require_count("n", n, least=1)
    counts = range(1, n + 1)
    G = [[2 ** (i - j + 1) if j < i else int(j == i) for j in counts] for i in counts]
    q, h = [-(2 ** (n - j)) for j in counts], [5**i for i in counts]
    return Problem(None, q, G, h, lb=0, name=f"klee_minty({n})")
