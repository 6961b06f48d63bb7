from fractions import Fraction
from math import inf

import numpy as np
import pytest

from exactqp import InvariantError, solve
from exactqp._methods.dual import loop
from exactqp._methods.dual.arithmetic.rational import RationalArithmetic
from exactqp._methods.dual.invariants import LEMMAS, Monitor
from exactqp._model.lq import ExactLQ, Layout
from exactqp._model.steps import Kind
from tests.support.brute import EXCHANGING, RETURNING, nearest_to_origin

TINY = Fraction(1, 10**60)


def nudged(vector):
    return (vector[0] + TINY, *vector[1:])


# For each invariant: a run, the step to corrupt, and the corruption.
CORRUPTIONS = {
    "row_rank": (EXCHANGING, 3, lambda s: s._replace(working_set=(1, 0), y=(*s.y, 0))),
    "working_set_tight": (EXCHANGING, 1, lambda s: s._replace(x=nudged(s.x))),
    "stationarity": (EXCHANGING, 1, lambda s: s._replace(y=nudged(s.y))),
    "dual_feasible": (EXCHANGING, 1, lambda s: s._replace(y=(-TINY,))),
    "row_violated": (RETURNING, 3, lambda s: s._replace(p=0)),
    "directions": (EXCHANGING, 4, lambda s: s._replace(r=nudged(s.r))),
    "positive_curvature": (EXCHANGING, 1, lambda s: s._replace(z=tuple(-v for v in s.z))),
    "step_length": (RETURNING, 2, lambda s: s._replace(t1=s.t1 + TINY)),
    "infeasibility_decreases": (RETURNING, 2, lambda s: s._replace(gp=s.gp + TINY)),
    "objective_monotone": (RETURNING, 2, lambda s: s._replace(f=s.f + TINY)),
    "exchange": (EXCHANGING, 2, lambda s: s._replace(x=nudged(s.x))),
    "removals_bounded": (RETURNING, 3, lambda s: s._replace(kind=Kind.DROP, removed=0)),
    "strict_progress": (EXCHANGING, 3, lambda s: s._replace(working_set=(0,))),
}


def monitor_before(problem, number):
    records = solve(problem, "dual").trace.records
    monitor = Monitor(ExactLQ.of(Layout(problem)))
    for record in records[:number]:
        monitor.check(record)
    return monitor, records[number]


@pytest.mark.parametrize("name", LEMMAS)
def test_each_check_fires_on_a_corrupt_step(name):
    problem, number, corrupt = CORRUPTIONS[name]
    monitor, step = monitor_before(problem, number)
    assert monitor.examine(corrupt(step))[name]


def test_the_error_names_invariant_lemma_step_and_values():
    problem, number, corrupt = CORRUPTIONS["objective_monotone"]
    monitor, step = monitor_before(problem, number)
    with pytest.raises(
        InvariantError, match=r"step 2 breaks objective_monotone \(Lemma 2.2\)"
    ) as caught:
        monitor.check(corrupt(step))
    assert caught.value.values == {"f": step.f + TINY, "recomputed": step.f}


def test_all_thirteen_run_at_every_step():
    result = solve(RETURNING, "dual")
    assert len(result.checks) == 13 and min(result.checks.values()) == result.steps == 5
    assert solve(RETURNING, "dual", check_invariants=False).checks == {}


def stopped_at(problem, **options):
    with pytest.raises(InvariantError) as caught:
        solve(problem, "dual", **options)
    return caught.value.step, caught.value.invariant


def test_a_wrong_sign_in_the_dual_step(monkeypatch):
    honest = loop.take_step

    def faulty(arithmetic, at, *rest):
        step = honest(arithmetic, at, *rest)
        if step.kind == Kind.ADD:
            return step._replace(y=np.concatenate((at.y + step.r * step.t, step.y[-1:])))
        return step

    monkeypatch.setattr(loop, "take_step", faulty)
    assert stopped_at(EXCHANGING) == (4, "stationarity")  # the first addition beside another row


def test_the_largest_ratio_for_the_smallest(monkeypatch):
    def faulty(working_set, y, r, blocking, zero):
        t1, k = max(((y[k] / r[k], k) for k in blocking), default=(inf, None))
        return t1, () if k is None else (working_set[k],)

    monkeypatch.setattr(loop, "ratio_test", faulty)
    problem = nearest_to_origin([[8, 0], [0, 4], [1, 1]], [-16, -4, -4])
    assert stopped_at(problem) == (3, "dual_feasible")  # the first step with two ratios


def test_t2_when_t1_is_smaller(monkeypatch):
    honest = loop.step_kind
    monkeypatch.setattr(loop, "min", lambda t1, t2: t2 if t2 < inf else t1, raising=False)
    monkeypatch.setattr(loop, "step_kind", lambda t1, t2: Kind.ADD if t2 < inf else honest(t1, t2))
    assert stopped_at(RETURNING) == (2, "dual_feasible")


def test_a_skipped_removal(monkeypatch):
    monkeypatch.setattr(loop, "without", lambda working_set, y, j: (working_set, y))
    assert stopped_at(RETURNING) == (2, "step_length")
    assert stopped_at(EXCHANGING) == (2, "row_rank")


def test_a_dependent_row_added(monkeypatch):
    monkeypatch.setattr(loop, "step_kind", lambda t1, t2: Kind.ADD)
    assert stopped_at(EXCHANGING) == (2, "row_rank")


def test_a_stale_direction(monkeypatch):
    honest, remembered = RationalArithmetic.directions, {}

    def faulty(self, working_set, p, sign):
        fresh = honest(self, working_set, p, sign)
        stale = remembered.setdefault(p, fresh)
        return fresh._replace(z=stale.z, curvature=stale.curvature)

    monkeypatch.setattr(RationalArithmetic, "directions", faulty)
    assert stopped_at(RETURNING) == (3, "stationarity")  # the first step after a removal
