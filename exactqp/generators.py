"""Seeded families of problems, each with a planted exact answer and data that binary64 holds.

Every problem is in the method's form, with a positive definite A. Its row p is row p of B.
"""

import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice, repeat
from operator import mul
from typing import Any

import numpy as np
from flint import fmpq

from ._core.entries import rationals
from ._core.errors import InputError
from ._core.limits import require_count
from ._model.input.arguments import listed
from ._model.problem import Problem
from ._model.result import Result, Status

__all__ = ["FAMILIES", "Case", "generate"]

Row = list[Any]

_QUARTER = fmpq(1, 4)


@dataclass(frozen=True)
class Case:
    """A problem, and its planted answer: a certificate that `verify` accepts."""

    problem: Problem
    answer: Result


class _Draft:
    """Rows are laid around a chosen minimiser x; `a` then follows from stationarity."""

    def __init__(self, rng: random.Random, n: int) -> None:
        self.rng, self.n = rng, n
        M = np.array([self.normal(3) for _ in range(n)])
        self.A: list[Row] = (M.T @ M + np.eye(n, dtype=int)).tolist()
        self.quarters = [rng.randint(-24, 24) for _ in range(n)]  # x, times 4
        self.rows: list[tuple[Row, Any, Any, bool]] = []  # normal, slack, multiplier, equality
        self.infeasible = False

    def normal(self, size: int = 9) -> Row:
        # The draws of randint(-size, size), without its three calls for each.
        span = 2 * size + 1
        draws = filter(span.__gt__, map(self.rng.getrandbits, repeat(span.bit_length())))
        while not any(row := [draw - size for draw in islice(draws, self.n)]):
            pass
        return row

    def add(self, normal: Row, slack: Any = 0, y: Any = 0, equality: bool = False) -> Row:
        self.rows.append((normal, slack, y, equality))
        return normal

    def active(self, count: int) -> list[Row]:
        return [self.add(self.normal(), y=self.rng.randint(1, 9)) for _ in range(count)]

    def some_active(self) -> list[Row]:
        return self.active(self.rng.randint(1, self.n))

    def weak(self, count: int) -> None:
        for _ in range(count):
            self.add(self.normal())

    def loose(self, count: int) -> None:
        for _ in range(count):
            self.add(self.normal(), slack=fmpq(self.rng.randint(1, 160), 8))

    def mix(self, rows: list[Row], low: int = 1, high: int = 3) -> tuple[Row, list[int]]:
        weights = [self.rng.randint(low, high) for _ in rows]
        return [_dot(weights, column) for column in zip(*rows, strict=True)], weights

    def at_x(self, row: Row) -> Any:
        return _dot(row, self.quarters) * _QUARTER

    def finish(self, name: str) -> Case:
        self.rng.shuffle(self.rows)
        B, slack, y, equality = zip(*self.rows, strict=True)
        Ax = list(map(self.at_x, self.A))
        a = [
            entry - _dot(y, column) for entry, column in zip(Ax, zip(*B, strict=True), strict=True)
        ]
        lo = [self.at_x(row) - gap for row, gap in zip(B, slack, strict=True)]
        if self.infeasible:
            a = [entry + self.rng.randint(-99, 99) for entry in a]
        problem = Problem(
            _binary64(self.A),
            -_binary64(a),
            C=_binary64(B),
            lo=(lower := _binary64(lo)),
            up=np.where(equality, lower, np.inf),
            name=name,
        )
        duals: Any = [-multiplier for multiplier in y], [0] * self.n
        if self.infeasible:
            return Case(problem, Result(Status.INFEASIBLE, None, None, *duals))
        x: Any = [k * _QUARTER for k in self.quarters]
        return Case(problem, Result(Status.OPTIMAL, x, self.at_x(Ax) / 2 - self.at_x(a), *duals))


def _dot(u: Any, v: Any) -> Any:
    return sum(map(mul, u, v))


def _binary64(values: Any) -> Any:
    exact = np.array(values, dtype=object)
    rounded = exact.astype(float)
    whole = set(map(type, exact.flat)) == {int} and abs(rounded).max() < 2**53
    if not whole and (rationals(rounded.ravel()) != exact.ravel()).any():
        raise InputError("binary64 cannot hold this problem exactly; choose a milder size or level")
    return rounded


def _random(draft: _Draft, level: int) -> None:
    """Independent active rows with positive multipliers, and loose rows."""
    draft.loose(2 * draft.n - len(draft.some_active()))


def _overdetermined(draft: _Draft, level: int) -> None:
    """3n rows through the minimiser."""
    draft.weak(3 * draft.n - len(draft.some_active()))


def _zero_multipliers(draft: _Draft, level: int) -> None:
    """At most n active rows, some with zero multipliers."""
    strong = draft.rng.randint(0, draft.n - 1)
    draft.active(strong)
    draft.weak(draft.rng.randint(1, draft.n - strong))
    draft.loose(draft.n)


def _dependent(draft: _Draft, level: int) -> None:
    """Active rows that are repeated, rescaled and summed."""
    rows = draft.some_active()
    for row in rows:
        draft.add(row)
        draft.add(draft.mix([row], 3, 7)[0])
        draft.add(draft.mix(draft.rng.choices(rows, k=2))[0])
    draft.loose(draft.n)


def _opposite_pairs(draft: _Draft, level: int) -> None:
    """Rows paired with their negatives, and equalities that repeat one another."""
    for row in draft.active(draft.rng.randint(1, max(1, draft.n // 2))):
        draft.add(draft.mix([row], -3, -1)[0])
    equalities = [
        draft.add(draft.normal(), y=draft.rng.randint(-9, 9), equality=True)
        for _ in range(max(1, draft.n // 3))
    ]
    for _ in range(2):
        draft.add(draft.mix(equalities, -3, 3)[0], equality=True)
    draft.loose(draft.n)


def _single_point(draft: _Draft, level: int) -> None:
    """Rows that span the space positively, so that only the minimiser is feasible."""
    rows = [draft.normal() for _ in range(draft.n)]
    for j, row in enumerate(rows):
        row[j] = 1 + sum(map(abs, row))  # a dominant diagonal makes them a basis
        draft.add(row, y=draft.rng.randint(0, 9))
    draft.add(draft.mix(rows, -3, -1)[0])
    draft.weak(draft.n // 2)


def _ties(draft: _Draft, level: int) -> None:
    """Symmetry among the variables, which makes ratios tie."""
    n, rng = draft.n, draft.rng
    diagonal, coupling = rng.randint(1, 7), rng.randint(0, 2)
    draft.A = [[diagonal + coupling if i == j else coupling for j in range(n)] for i in range(n)]
    draft.quarters = [draft.quarters[0]] * n
    slack, scale = fmpq(rng.randint(1, 8), 4), rng.randint(3 * n, 6 * n)
    for i in range(n):
        draft.add([scale if i == j else 0 for j in range(n)], slack=scale * slack)
        draft.add([int(j in (i, (i + 1) % n)) for j in range(n)])
    draft.add([1] * n, y=rng.randint(3, 9) * (diagonal + n * coupling))


def _near_parallel(draft: _Draft, level: int) -> None:
    """Active rows in pairs, at angles down to 2^−level."""
    for row in draft.active(draft.rng.randint(1, max(1, draft.n // 2))):
        for y in (draft.rng.randint(0, 9), 0):
            tilt = fmpq(1, 2 ** draft.rng.randint(level // 2, level))
            draft.add([u + tilt * v for u, v in zip(row, draft.normal(), strict=True)], y=y)
    draft.loose(draft.n)


def _scaled_rows(draft: _Draft, level: int) -> None:
    """Degenerate rows, each scaled by 2^level, 1 or 2^−level."""
    draft.some_active()
    draft.weak(draft.n)
    draft.loose(draft.n)
    for k, (row, slack, y, equality) in enumerate(draft.rows):
        scale = fmpq(2) ** (level * draft.rng.randint(-1, 1))
        draft.rows[k] = ([scale * entry for entry in row], scale * slack, y / scale, equality)


def _ill_conditioned(draft: _Draft, level: int) -> None:
    """A = MᵀM + 2^−k I with a singular MᵀM, for k up to level."""
    M = np.array([draft.normal(3) for _ in range(max(1, draft.n // 2))])
    shift = fmpq(1, 2 ** draft.rng.randint(level // 2, level))
    draft.A = (M.T @ M + shift * np.eye(draft.n, dtype=object)).tolist()
    draft.some_active()
    draft.weak(draft.n // 2)
    draft.loose(draft.n)


def _infeasible(draft: _Draft, level: int) -> None:
    """Rows whose weighted sum reads 0 ≥ 2^−level."""
    rows = [draft.normal() for _ in range(draft.rng.randint(1, draft.n))]
    closing, weights = draft.mix(rows, -3, -1)
    for row, weight in zip(rows, weights, strict=True):
        draft.add(row, y=-weight)
    draft.add(closing, slack=-fmpq(1, 2**level), y=1)
    draft.loose(draft.n)
    draft.infeasible = True


_FAMILIES: dict[str, tuple[Callable[[_Draft, int], None], int]] = {
    "random": (_random, 0),
    "overdetermined": (_overdetermined, 0),
    "zero_multipliers": (_zero_multipliers, 0),
    "dependent": (_dependent, 0),
    "opposite_pairs": (_opposite_pairs, 0),
    "single_point": (_single_point, 0),
    "ties": (_ties, 0),
    "near_parallel": (_near_parallel, 30),
    "scaled_rows": (_scaled_rows, 30),
    "ill_conditioned": (_ill_conditioned, 34),
    "infeasible": (_infeasible, 20),
}

FAMILIES = {name: str(build.__doc__) for name, (build, _) in _FAMILIES.items()}


def generate(family: str, seed: int = 0, *, n: int | None = None, level: int | None = None) -> Case:
    """Return a test problem that binary64 holds exactly, with its planted answer.

    Parameters
    ----------
    family : str
        One of `FAMILIES`.
    seed : int
    n : int, optional
        The number of variables. By default it is drawn from 2 to 12.
    level : int, optional
        The exponent of two that sets the difficulty: of the angle for "near_parallel" (30), the
        scale for "scaled_rows" (30), the least eigenvalue for "ill_conditioned" (34), and the
        margin for "infeasible" (20).

    Returns
    -------
    Case

    Examples
    --------
    >>> import exactqp
    >>> case = exactqp.generators.generate("overdetermined", seed=0, n=3)
    >>> exactqp.solve(case.problem).x == case.answer.x
    True
    """
    _require_known(family)
    build, usual_level = _FAMILIES[family]
    for name, value, least in (("seed", seed, 0), ("n", n, 1), ("level", level, 0)):
        require_count(name, least if value is None else value, least)
    rng = random.Random(f"{family}/{seed}")
    draft = _Draft(rng, n or rng.randint(2, 12))
    build(draft, usual_level if level is None else level)
    return draft.finish(f"{family}-{seed}")


def chosen_families(families: Sequence[str] | str | None) -> tuple[str, ...]:
    """Those that are named, or else all."""
    for family in (named := tuple(listed(families))):
        _require_known(family)
    return named or tuple(FAMILIES)


def nth_case(
    families: Sequence[str], seed: int, index: int, n: int | None = None
) -> tuple[str, Case]:
    """A campaign's case: the families take turns."""
    turn, place = divmod(index, len(families))
    return families[place], generate(families[place], seed * 2**32 + turn, n=n)


def _require_known(family: str) -> None:
    if not isinstance(family, str) or family not in _FAMILIES:
        raise InputError(f"unknown family {family!r}; the families are {', '.join(FAMILIES)}")
