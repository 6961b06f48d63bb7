"""Wrong points, dressed up as exact answers to problems that are said to be near."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from exactqp import Problem, Vector
from exactqp._certify.backward_error import optimum_of_changed, residual_changes
from exactqp._core.numbers import finite


def forged(problem, x, y, w, size=1):
    point = [Vector.of(v) for v in (x, y, w)]
    claim = optimum_of_changed(problem, residual_changes(problem, *point), point, finite(size))
    return replace(claim, repair=replace(claim.repair, problem=None))


def chain(n, tiny, huge, ending="twins", extra_cost=0):
    """Minimise x₀ with all x equal and in [0, 1]. The claim is x = 1, with one cost moved."""
    unit = np.eye(n + 1, dtype=int).astype(object)
    rows = [unit[j] - unit[j + 1] for j in range(n - 1)]
    rows[-1] = last = rows[-1] + tiny * (unit[0] - unit[n])
    y, lo, up = [-1] * (n - 1), [0] * (n - 1), [0] * (n - 1)
    if ending == "twins":
        rows, y, lo, up = [*rows, last], [*y[:-1], huge - 1, -huge], [*lo, 0], [*up, 0]
    elif ending == "opposite":
        rows, y = [*rows, last, -last], [*y, huge, huge]
        lo, up = [*lo, None, None], [*up, 0, 0]
    else:
        rows, y = [*rows, rows[0] + last], [huge - 1, *y[1:-1], huge - 1, -huge]
        lo, up = [*lo, 0], [*up, 0]
    q = [1] + [0] * (n - 1) + [extra_cost]
    problem = Problem(None, q, C=rows, lo=lo, up=up, lb=[0] * n + [1], ub=1)
    w = [0] * (n - 1) + [1, -extra_cost]
    return problem, forged(problem, [1] * (n + 1), y, w)


def cancelling(ending):
    def make(rng):
        tiny = rng.choice([0, Fraction(1, 10 ** rng.randint(20, 60))])
        huge, cost = 10 ** rng.randint(14, 80), rng.choice([0, 10**40])
        return chain(rng.randint(3, 30), tiny, huge, ending, cost)

    return make


def drifted(curved):
    def make(rng):
        """The variable u − v is off by a few, and both parts have drifted."""
        far, error = 10 ** rng.choice([5, 9, 13, 35, 60]), rng.randint(2, 9)
        ub = rng.choice([None, far + error + 1, 10**70])
        if curved:
            problem = Problem([[1, -1], [-1, 1]], [-1, 1], lb=0, ub=ub)
            return problem, forged(problem, [far + 1 + error, far], [], [0, 0])
        problem = Problem(None, [1, -1], G=[[-1, 1]], h=[rng.choice([-1, 0, 1])], lb=0, ub=ub)
        return problem, forged(problem, [far, far + error], [1], [0, 0])

    return make


FORGERIES = {name: cancelling(name) for name in ("twins", "opposite", "sum")}
FORGERIES |= {"flat curvature": drifted(True), "flat rows": drifted(False)}
