"""The method, once, for every arithmetic. docs/method.md has the lemmas.

The loop keeps no state beyond its last record, so that a rule can look ahead, and a study can
branch, by calling `take_step` on any record.
"""

from collections.abc import Callable, Generator, Iterator, Sequence
from functools import cache, partial
from math import inf
from typing import Any

import numpy as np

from ..._core.entries import Array
from ..._core.errors import InputError
from ..._model.steps import Kind, Record, Start, Step
from ...rules import Candidates, Rules, Ties
from .arithmetic import Arithmetic

_INTEGERS = (int, np.integer)


def dual_method(
    arithmetic: Arithmetic, at: Record, rules: Rules, turn: int = 0
) -> Generator[Step, None, Record]:
    """Yield each step from an S-pair on. Return the optimal S-pair, or the infeasible step."""
    curvature = cache(lambda p: arithmetic.directions((), p, 1).curvature)
    while True:
        for at in purges(arithmetic, at, rules):  # noqa: B020
            yield at
        at, violated, slack, stray = arithmetic.inspect(at)
        if stray is not None:
            yield (at := purge(arithmetic, at, stray))
            continue
        if not violated.size:
            return at
        norms, look_ahead = arithmetic.squared_norms[violated], partial(rise, arithmetic, at, rules)
        choice = Candidates(violated, -abs(slack), norms, at.working_set, turn, look_ahead)
        p = one_of(violated.tolist(), rules.entering(choice.at(at, curvature)), "entering")
        turn += 1
        for at in bring_in(arithmetic, at, p, rules):  # noqa: B020
            yield at
        if isinstance(at, Step) and at.kind == Kind.INFEASIBLE:
            return at


def bring_in(arithmetic: Arithmetic, at: Record, p: int, rules: Rules) -> Iterator[Step]:
    """The steps from an S-pair until the violated row p is added, or proves infeasibility."""
    sign, yp = entering_sign(arithmetic, at, p), arithmetic.zero
    while True:
        yield (at := take_step(arithmetic, at, p, sign, yp, rules.leaving))
        if at.removed is None:
            return
        yp = at.yp
        for at in purges(arithmetic, at, rules):  # noqa: B020
            yield at


def take_step(
    arithmetic: Arithmetic, at: Record, p: int, sign: int, yp: Any, leaving: Callable[[Ties], int]
) -> Step:
    """Lemma 2 if row p is independent of the working set, and Lemma 3 if it is not."""
    working_set, x, y, f = at.working_set, at.x, at.y, at.f
    z, r, curvature, blocking = arithmetic.directions(working_set, p, sign)
    gp = sign * arithmetic.slack(p, x)

    t1, ties = ratio_test(working_set, y, r, blocking, arithmetic.zero)
    t2 = max(-gp / curvature, arithmetic.zero) if curvature else inf
    kind = step_kind(t1, t2)
    t = arithmetic.zero if kind == Kind.INFEASIBLE else min(t1, t2)

    x, y = x + z * t, y - r * t
    f, gp = f + t * curvature * (t / 2 + yp), gp + t * curvature
    yp = yp + t

    removed = None
    if kind == Kind.ADD:
        working_set, y = (*working_set, p), np.concatenate((y, [sign * yp]))
    elif kind != Kind.INFEASIBLE:
        removed = one_of(ties, leaving(Ties(ties, p).at(at)), "leaving")
        working_set, y = without(working_set, y, removed)
    number = at.number + 1 if isinstance(at, Step) else 1
    return Step(number, kind, p, sign, removed, working_set, x, y, yp, z, r, t1, t2, t, f, gp, ties)


def entering_sign(arithmetic: Arithmetic, at: Record, p: int) -> int:
    """An equality enters with the sign that makes it a violated inequality."""
    return -1 if arithmetic.equality[p] and arithmetic.slack(p, at.x) > 0 else 1


def ratio_test(
    working_set: tuple[int, ...], y: Array, r: Array, blocking: Array, zero: Any
) -> tuple[Any, tuple[int, ...]]:
    """t₁ and the rows that attain it. Only rounding can leave a multiplier below zero."""
    if not blocking.size:
        return inf, ()
    ratios = y[blocking] / r[blocking]
    t1 = max(ratios[ratios.argmin()], zero)
    return t1, tuple(working_set[k] for k in blocking[ratios <= t1].tolist())


def step_kind(t1: Any, t2: Any) -> Kind:
    if t2 < inf:
        return Kind.DROP if t1 < t2 else Kind.ADD
    return Kind.EXCHANGE if t1 < inf else Kind.INFEASIBLE


def without(working_set: tuple[int, ...], y: Array, j: int) -> tuple[tuple[int, ...], Array]:
    k = working_set.index(j)
    return working_set[:k] + working_set[k + 1 :], np.concatenate((y[:k], y[k + 1 :]))


def purges(arithmetic: Arithmetic, at: Record, rules: Rules) -> Iterator[Step]:
    if rules.purge:
        for j, multiplier in list(zip(at.working_set, at.y, strict=True)):
            if not multiplier and not arithmetic.equality[j]:
                yield (at := purge(arithmetic, at, j))


def purge(arithmetic: Arithmetic, at: Record, j: int) -> Step:
    """Remove row j and move nothing."""
    zero, none = arithmetic.zero, at.y[:0]
    number, p, sign, yp, gp = (
        (at.number, at.p, at.sign, at.yp, at.gp) if isinstance(at, Step) else (0, -1, 1, zero, zero)
    )
    working_set, y = without(at.working_set, at.y, j)
    motion = (none, none, zero, inf, zero)
    return Step(number + 1, Kind.PURGE, p, sign, j, working_set, at.x, y, yp, *motion, at.f, gp, ())


def rise(arithmetic: Arithmetic, at: Record, rules: Rules, p: int) -> Any:
    """How far f would rise on the way to the next S-pair."""
    *_, last = bring_in(arithmetic, at, p, rules)
    return inf if last.kind == Kind.INFEASIBLE else last.f - at.f


def warm_start(arithmetic: Arithmetic, rows: Sequence[int]) -> Start:
    """An S-pair from any rows: keep an independent subset, then shed negative multipliers."""
    working_set = arithmetic.independent(list(dict.fromkeys(rows)))
    while True:
        pair = arithmetic.minimise(working_set)
        signed = zip(working_set, pair.y, strict=True)
        kept = tuple(i for i, y in signed if arithmetic.equality[i] or y >= 0)
        if kept == working_set:
            return pair
        working_set = kept


def one_of(rows: Sequence[int], chosen: Any, role: str) -> int:
    if not isinstance(chosen, _INTEGERS) or chosen not in rows:
        allowed = ", ".join(map(str, rows[:20]))
        raise InputError(
            f"the {role} rule chose {chosen!r}, but only these rows qualify: {allowed}"
        )
    return int(chosen)
