"""The definitions and the lemmas' steps, written out with no code of the solver's."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from operator import mul
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mat

Vector = tuple[Any, ...]


class State(NamedTuple):
    """An S-pair if p is None, and else a point on the way to adding row p."""

    x: Vector
    rows: tuple[int, ...] = ()
    y: Vector = ()
    p: int | None = None
    yp: Any = 0


class Bounds(NamedTuple):
    """t₁ and t₂, None for ∞, and the rows that attain t₁."""

    t1: Any
    t2: Any
    ties: tuple[int, ...]


def dot(u: Sequence[Any], v: Sequence[Any]) -> Any:
    return sum(map(mul, u, v), fmpq(0))


def matrix(rows: Sequence[Sequence[Any]], width: int) -> Any:
    return fmpq_mat(len(rows), width, [entry for row in rows for entry in row])


@dataclass(frozen=True, eq=False)
class LQ:
    A: tuple[Vector, ...]
    a: Vector
    B: tuple[Vector, ...]
    b: Vector

    def f(self, x: Vector) -> Any:
        return (dot(self.gradient(x), x) - dot(self.a, x)) / 2

    def gradient(self, x: Vector) -> Vector:
        return tuple(dot(row, x) - entry for row, entry in zip(self.A, self.a, strict=True))

    def g(self, p: int, x: Vector) -> Any:
        return dot(self.B[p], x) + self.b[p]

    def start(self) -> State:
        n = len(self.a)
        return State(tuple(matrix(self.A, n).solve(fmpq_mat(n, 1, self.a)).entries()))

    def is_valid(self, state: State) -> bool:
        """Whether this is an S-pair or, with a row p, a V-triple."""
        x, rows, y, p, yp = state
        tight = not any(self.g(i, x) for i in rows)
        if p is not None:
            rows, y = (*rows, p), (*y, yp)
        normals = tuple(self.B[i] for i in rows)
        combination = tuple(dot(y, [row[j] for row in normals]) for j in range(len(x)))
        return (
            tight
            and _rank(normals, len(x)) == len(rows)
            and (p is None or self.g(p, x) < 0)
            and self.gradient(x) == combination
            and all(multiplier >= 0 for multiplier in y)
        )

    def refutes(self, state: State) -> bool:
        """Whether the weights (−r, 1) add the rows up to a negative constant."""
        assert state.p is not None
        rows, weights = (*state.rows, state.p), (*(-rate for rate in self.directions(state)[1]), 1)
        columns = zip(*(self.B[i] for i in rows), strict=True)
        cancels = not any(dot(weights, column) for column in columns)
        return cancels and min(weights) >= 0 and dot(weights, [self.b[i] for i in rows]) < 0

    def H_and_N(self, rows: Sequence[int]) -> tuple[Any, Any]:
        return _H_and_N(self.A, tuple(self.B[i] for i in rows))

    def directions(self, state: State) -> tuple[Vector, Vector]:
        assert state.p is not None
        return _directions(self.A, tuple(self.B[i] for i in state.rows), self.B[state.p])

    def bounds(self, state: State) -> Bounds:
        assert state.p is not None
        z, r = self.directions(state)
        ratios = {
            i: y / rate for i, y, rate in zip(state.rows, state.y, r, strict=True) if rate > 0
        }
        t1 = min(ratios.values(), default=None)
        t2 = -self.g(state.p, state.x) / dot(self.B[state.p], z) if any(z) else None
        return Bounds(t1, t2, tuple(i for i, ratio in ratios.items() if ratio == t1))

    def moved(self, state: State, t: Any) -> State:
        z, r = self.directions(state)
        x = tuple(entry + t * rate for entry, rate in zip(state.x, z, strict=True))
        y = tuple(entry - t * rate for entry, rate in zip(state.y, r, strict=True))
        return state._replace(x=x, y=y, yp=state.yp + t)

    def steps(self, state: State) -> Iterator[tuple[str, State]]:
        """What Lemmas 2 and 3 allow for row p: nothing, if it shows infeasibility."""
        assert state.p is not None
        t1, t2, ties = self.bounds(state)
        if t2 is not None and (t1 is None or t2 <= t1):
            x, rows, y, _, yp = self.moved(state, t2)
            rows, y = zip(*sorted(zip((*rows, state.p), (*y, yp), strict=True)), strict=True)
            yield "add", State(x, rows, y)
        else:
            for j in ties:
                yield "exchange" if t2 is None else "drop", without(self.moved(state, t1), j)


def without(state: State, j: int) -> State:
    k = state.rows.index(j)
    return state._replace(
        rows=state.rows[:k] + state.rows[k + 1 :], y=state.y[:k] + state.y[k + 1 :]
    )


@cache
def _rank(normals: tuple[Vector, ...], n: int) -> int:
    return int(matrix(normals, n).rank())


@cache
def _H_and_N(A: tuple[Vector, ...], normals: tuple[Vector, ...]) -> tuple[Any, Any]:
    inverse, B = matrix(A, len(A)).inv(), matrix(normals, len(A))
    N = (B * inverse * B.transpose()).inv() * B * inverse
    return inverse - inverse * B.transpose() * N, N


@cache
def _directions(
    A: tuple[Vector, ...], normals: tuple[Vector, ...], bp: Vector
) -> tuple[Vector, Vector]:
    z, r = (tuple((M * fmpq_mat(len(bp), 1, bp)).entries()) for M in _H_and_N(A, normals))
    return z, r
