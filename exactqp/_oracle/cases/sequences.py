"""Runs of related problems for one solver object, with the steps that random drift would miss."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from random import Random

import numpy as np

from ..._core.errors import InputError
from ..._core.numbers import finite, to_float
from ..._model.input.arguments import listed
from . import moves
from .moves import UPDATES, Free, Solved

USUAL_UPDATES = ("q", "h", "b", "lb", "ub")


def asked_updates(updates: Sequence[str] | str | None) -> tuple[str, ...]:
    names = [name.strip() for part in listed(updates) for name in str(part).split(",")]
    if unknown := [name for name in names if name not in UPDATES]:
        raise InputError(f"updates must be among {', '.join(UPDATES)}, not {unknown[0]!r}")
    return tuple(name for name in UPDATES if name in (names or USUAL_UPDATES))


def sequence(
    start: Solved, length: int, updates: Sequence[str], rng: Random, float32: bool = False
) -> list[Solved]:
    """Now and then the start is left out, so that a run may begin without an optimum."""
    run, skipped = [start], int(rng.random() < 0.15)
    steps = _Walk(start, updates, rng).steps()
    while len(run) < length + skipped:
        run.append(_in_float32(next(steps)) if float32 else next(steps))
    return run[skipped:]


class _Walk:
    """`at` is the latest problem that has an optimum."""

    def __init__(self, start: Solved, updates: Sequence[str], rng: Random) -> None:
        self.start = self.at = start
        self.updates, self.rng, self.free = updates, rng, Free.of(start, updates)

    def steps(self) -> Iterator[Solved]:
        there_and_back = (moves.limit_removed, moves.range_closed, self._infeasible)
        kinds: list[Callable[[], list[Solved | None]]] = [
            lambda: [self.at],
            lambda: [self._small_move(self._alone())],
            lambda: [self._small_move(self.free)],
            lambda: [self._one(moves.moved, self._alone(), 1)],
            lambda: [self._one(moves.moved, self._alone(), 1 / 4)],
            lambda: [self._one(moves.moved, self.free, 1)],
            lambda: [self._one(moves.reversed_gradient, self.free)],
            lambda: [self._one(moves.minimiser_cut_off, self.free)],
            lambda: [self._one(moves.range_opened, self.free)],
            lambda: [self._breakpoint()],
            lambda: [self._revisit()],
            *(partial(self._and_back, move) for move in there_and_back),
        ]
        if self.free.P or self.free.rows.any():
            kinds += [lambda: [self._one(moves.rescaled_matrices, self._alone("PGA"))]] * 2
            kinds += [lambda: [self._matrices_and_vectors()]]
        while True:
            for kind in self.rng.sample(kinds, len(kinds)):
                for step in filter(None, kind()):
                    yield step
                    self.at = step if step.optimum else self.at

    def _one(self, move: Callable[..., Solved | None], free: Free, *more: float) -> Solved | None:
        return move(self.at, free, self.rng, *more)

    def _alone(self, among: Sequence[str] = USUAL_UPDATES) -> Free:
        """Choose one of the arrays that the problem has and that may be updated."""
        each = (Free.of(self.start, [name]) for name in self.updates if name in tuple(among))
        present = [free for free in each if any(np.any(part) for part in free)]
        return self.rng.choice(present or [Free.of(self.start, [])])

    def _small_move(self, free: Free) -> Solved | None:
        """Try ever smaller changes, and return the first that keeps the active set."""
        for share in (2.0**-4, 2.0**-7, 2.0**-10):
            step = self._one(moves.moved, free, share)
            if step is None or (np.sign(step.duals) == np.sign(self.at.duals)).all():
                break
        return step

    def _breakpoint(self) -> Solved | None:
        """Move to where the active set changes. That is exact if floats can hold it."""
        x = self.at.x.rationals()
        at = self.at if all(finite(to_float(v)) == v for v in x) else self.start
        kinds = self.rng.sample([moves.limits_onto_minimiser, moves.multipliers_to_zero], 2)
        return next(filter(None, (move(at, self.free, self.rng, 1) for move in kinds)), None)

    def _revisit(self) -> Solved:
        """Go back to the first problem, or else set all the costs to zero."""
        if self.free.q and self.rng.random() < 0.4:
            return self.at.but(q=np.zeros(self.at.problem.n))
        return self.start

    def _infeasible(self, at: Solved, free: Free, rng: Random) -> Solved | None:
        return moves.tightened(at, free, rng, -1 / 4)

    def _and_back(self, move: Callable[..., Solved | None]) -> list[Solved | None]:
        if (there := self._one(move, self.free)) is None:
            return []
        return [there, self.at if self.rng.random() < 0.6 else self._small_move(self.free)]

    def _matrices_and_vectors(self) -> Solved | None:
        step = self._one(moves.rescaled_matrices, self.free)
        vectors = self._one(moves.moved, self.free, 1 / 4)
        return step.but(vectors.limits, q=vectors.data["q"]) if step and vectors else step


def _in_float32(step: Solved) -> Solved:
    arrays = {key: step.data[key].astype(np.float32).astype(float) for key in ("P", "q", "C")}
    return step.but(step.limits.astype(np.float32).astype(float), **arrays)
