"""Make a problem smaller and plainer for as long as it keeps a property.

Degeneracy lives in which rows pass through the minimiser, and almost any edit would destroy it.
So edits are made around an anchor, the exact minimiser: each row keeps its slack there, and the
objective keeps its gradient.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import product
from math import inf
from typing import Any, TypeVar

import numpy as np

from ..._core.entries import Array, objects
from ..._core.errors import InputError
from ..._core.vector import Vector
from ..._model.problem import Problem, as_problem, sense_of
from ..._runtime.clock import TimeUp, running
from ..._runtime.guard import guarded
from ..._solve import solve_quietly

# Beyond this many entries only rows and variables are removed, a block at a time.
_FEW_ENTRIES = 400
_MOST_DENSE_ENTRIES = 2_000_000
_ANCHOR_SECONDS = 60.0
_LONG_ANCHOR_BITS, _KEPT_ANCHOR_BITS = 2_000, 128

Made = TypeVar("Made")


@dataclass(frozen=True)
class _Sketch:
    """A problem in d = x − anchor. A free anchor can be simplified like any other number."""

    anchor: Array
    P: Array
    gradient: Array
    C: Array
    lo: Array
    up: Array
    lb: Array
    ub: Array

    def problem(self) -> Problem:
        x, Cx = self.anchor, self.C @ self.anchor
        bounds = {"lo": self.lo + Cx, "up": self.up + Cx, "lb": self.lb + x, "ub": self.ub + x}
        return Problem(self.P, self.gradient - self.P @ x, C=self.C, **bounds)

    def without_rows(self, rows: slice) -> "_Sketch":
        return self._without(rows, "C", "lo", "up")

    def without_variables(self, columns: slice) -> "_Sketch":
        rest = self._without(columns, "anchor", "P", "gradient", "lb", "ub")
        return replace(rest, P=np.delete(rest.P, columns, 1), C=np.delete(self.C, columns, 1))

    def with_entry(self, name: str, place: Any, value: Any) -> "_Sketch":
        array = getattr(self, name).copy()
        array[place] = value
        if name == "P":
            array[place[::-1]] = value
        return replace(self, **{name: array})

    def _without(self, part: slice, *names: str) -> "_Sketch":
        return replace(self, **{name: np.delete(getattr(self, name), part, 0) for name in names})


class _Spent(Exception):
    pass


def shrink(
    problem: Problem,
    keeps: Callable[[Problem], bool],
    budget: int = 2_000,
    *,
    time_limit: float | None = None,
    progress: Callable[[str], None] | None = None,
) -> Problem:
    """Make a problem smaller and plainer for as long as it keeps a property.

    Parameters
    ----------
    problem : Problem
    keeps : callable
        It says whether a candidate has the property. Every candidate is rounded to binary64.
    budget : int
        The most calls of `keeps`.
    time_limit : float, optional
        The seconds after which the smallest problem so far is returned. The limit also stops
        exactqp's own tools within `keeps`, but no other code there.
    progress : callable, optional
        Called with a line of text after each call.

    Returns
    -------
    Problem
        The smallest that was found; or the given one, if no candidate has the property.

    Examples
    --------
    >>> import exactqp
    >>> large = exactqp.generators.generate("infeasible", n=5).problem
    >>> exactqp.shrink(large, lambda p: exactqp.solve(p).status == "infeasible").n
    1
    """
    problem = as_problem(problem)
    if problem.n * (problem.n + problem.m) > _MOST_DENSE_ENTRIES:
        return problem
    with running(time_limit, None) as clock:

        def keeps_in_time(run: Sequence[Problem]) -> bool:
            """Whether the candidate keeps the fault. A call that ran out of time does not."""
            return keeps(run[0]) and clock.remaining() > 0

        anchor = solve_quietly(problem, time_limit=_ANCHOR_SECONDS).x
        return shrink_run([problem], anchor, keeps_in_time, budget, clock.remaining(), progress)[0]


def shrink_run(
    run: Sequence[Problem],
    anchor: Vector | None,
    keeps: Callable[[Sequence[Problem]], bool],
    budget: int,
    seconds: float,
    progress: Callable[[str], None] | None,
) -> Sequence[Problem]:
    """Shrink a sequence of problems, by making the same edits to each of them."""
    if run[0].n * (run[0].n + run[0].m) > _MOST_DENSE_ENTRIES:
        return run
    deadline = time.monotonic() + seconds
    anchor = anchor and _shortened(anchor)
    return _Search(run, anchor, Problem.rounded, keeps, budget, deadline, progress).smallest()


def shrink_exactly(
    problem: Problem,
    keeps: Callable[[Problem], bool],
    anchor: Vector,
    budget: int,
    progress: Callable[[str], None] | None,
) -> Problem:
    """Shrink a problem around a given point, with no rounding of the candidates."""
    search = _Search(
        [problem], anchor, lambda same: same, lambda run: keeps(run[0]), budget, inf, progress
    )
    return search.smallest()[0]


@dataclass
class _Search:
    best: Sequence[Problem]
    anchor: Vector | None
    finished: Callable[[Problem], Problem]
    keeps: Callable[[Sequence[Problem]], bool]
    budget: int
    deadline: float
    progress: Callable[[str], None] | None
    tried: int = 0

    def smallest(self) -> Sequence[Problem]:
        with suppress(_Spent, TimeUp):
            self.sketches = self._in_time(partial(_all_anchored, self.best, self.anchor))
            while self.round():
                pass
        return self.best

    def round(self) -> bool:
        before = self.best
        self._undo_updates()
        self._remove(_Sketch.without_variables, "anchor", least=1)
        self._remove(_Sketch.without_rows, "lo", least=0)
        n, m = self.best[0].n, self.best[0].m
        if self.best is before and n <= 8:
            for j, i in product(range(n if n > 1 else 0), range(m)):
                rest = (each.without_variables(slice(j, j + 1)) for each in self.sketches)
                if self._accepts([each.without_rows(slice(i, i + 1)) for each in rest]):
                    break
        if self.best is before and n * (n + m) <= _FEW_ENTRIES:
            self._simplify()
        return self.best is not before

    def _undo_updates(self) -> None:
        """Let an array stay as it was in the step before, from here on until it changes again."""
        for k, name in product(range(1, len(self.sketches)), vars(self.sketches[0])):
            old, new = (getattr(each, name) for each in self.sketches[k - 1 : k + 1])
            if not np.array_equal(old, new):
                self._accepts(
                    [
                        replace(each, **{name: old})
                        if step >= k and np.array_equal(getattr(each, name), new)
                        else each
                        for step, each in enumerate(self.sketches)
                    ]
                )

    def _remove(self, without: Callable[[_Sketch, slice], _Sketch], along: str, least: int) -> None:
        size = max(1, getattr(self.sketches[0], along).size // 2)
        while size:
            start = 0
            while (
                start < (count := getattr(self.sketches[0], along).size) and count - size >= least
            ):
                part = slice(start, start + size)
                if not self._accepts([without(each, part) for each in self.sketches]):
                    start += size
            size //= 2

    def _simplify(self) -> None:
        """Simplify the entries. One that several problems share changes in all of them."""
        P = self.sketches[0].P
        identity = np.eye(len(P), dtype=object)
        if (identity != P).any() and P.any():
            self._accepts([replace(each, P=identity) for each in self.sketches])
        for name, array in vars(self.sketches[0]).items():
            absent = {"lo": -inf, "lb": -inf, "up": inf, "ub": inf}.get(name)
            for place in np.ndindex(array.shape):
                for old in dict.fromkeys(getattr(each, name)[place] for each in self.sketches):
                    for value in _simpler(old, absent):
                        edited = [
                            each.with_entry(name, place, value)
                            if getattr(each, name)[place] == old
                            else each
                            for each in self.sketches
                        ]
                        if self._accepts(edited):
                            break

    def _accepts(self, sketches: list[_Sketch]) -> bool:
        if self.tried >= self.budget or time.monotonic() >= self.deadline:
            raise _Spent
        try:
            candidate = self._in_time(partial(_problems, sketches, self.finished))
        except (InputError, OverflowError):
            return False
        self.tried += 1
        if kept := self.keeps(candidate):
            self.sketches, self.best = sketches, candidate
        if self.progress is not None:
            self.progress(
                f"shrinking: {self.best[0].n} variables and {self.best[0].m} rows "
                f"after {self.tried} tries"
            )
        return kept

    def _in_time(self, work: Callable[[], Made]) -> Made:
        """Keep this work to the time limit, which one exact elimination could outlast."""
        if self.deadline == inf:
            return work()
        n, m = self.best[0].n, self.best[0].m
        with running(max(self.deadline - time.monotonic(), 0), None):
            return guarded(work, len(self.best) * n * (n + m))


def _problems(sketches: list[_Sketch], finished: Callable[[Problem], Problem]) -> list[Problem]:
    return [finished(sketch.problem()) for sketch in sketches]


def _all_anchored(problems: Sequence[Problem], anchor: Vector | None) -> list[_Sketch]:
    return [_anchored(problem, anchor) for problem in problems]


def _shortened(anchor: Vector) -> Vector:
    """Round an anchor whose numbers are very long. The candidates are rounded far more anyway."""
    if (length := anchor.denominator.bit_length()) <= _LONG_ANCHOR_BITS:
        return anchor
    entries, below = [], int(anchor.denominator)
    for above in map(int, anchor.scaled):
        shift = max(_KEPT_ANCHOR_BITS + length - above.bit_length(), 0)
        entries.append(Fraction((above << shift) // below, 1 << shift))
    return Vector.of(entries)


def _simpler(value: Any, absent: float | None) -> Iterator[Any]:
    """Offer simpler numbers to put in place of this one, the simplest first."""
    if value in (inf, -inf):
        return
    if absent is not None:
        yield absent
    guesses = [
        0,
        1 if value > 0 else -1,
        round(value / 16),
        int(value / 2),
        round(value),
        round(value * 8) / Fraction(8),
    ]
    for guess in dict.fromkeys(map(Fraction, guesses)):
        if (guess.denominator, abs(guess)) < (value.denominator, abs(value)):
            yield guess


def _anchored(problem: Problem, anchor: Vector | None) -> _Sketch:
    n, sense = problem.n, sense_of(problem)
    P, C = np.zeros((n, n), dtype=object), np.zeros((problem.m, n), dtype=object)
    for matrix, entries in ((P, problem.P), (C, problem.C)):
        for place, value in entries.items():
            matrix[place] = value
    x = objects(anchor or [Fraction(0)] * n)
    Cx = C @ x
    lo, up, lb, ub = (objects(v) for v in (problem.lo, problem.up, problem.lb, problem.ub))
    gradient = (P @ x + objects(problem.q)) * sense
    return _Sketch(x, P * sense, gradient, C, lo - Cx, up - Cx, lb - x, ub - x)
