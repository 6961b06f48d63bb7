"""Corrupt every field of every step, and hold each invariant's clauses against a second opinion."""

import ast
import inspect
import re
from fractions import Fraction
from functools import cache
from math import inf

import numpy as np
import pytest

from exactqp import InvariantError, Problem, Rules, solve
from exactqp._core.numbers import to_fraction
from exactqp._methods.dual import invariants
from exactqp._methods.dual.claims import equal
from exactqp._model.lq import ExactLQ, Layout
from exactqp._model.steps import Kind, Start
from tests.support.brute import Small
from tests.support.reference_invariants import breaches

TINY = Fraction(1, 10**30)
PLANE, SPACE = [[1, 0], [0, 1]], [[1, 0, 0], [0, 1, 0], [0, 0, 1]]
RUNS = {
    "tie, exchange and zero step": (
        Small(PLANE, [0, 0], [[-4, 3], [4, -1], [3, 0]], [5, -5, -4]),
        Rules(),
    ),
    "purges": (Small(PLANE, [0, 0], [[-4, 3], [4, -1], [3, 0]], [5, -5, -4]), Rules(purge=True)),
    "a drop": (Small(SPACE, [0, 0, 0], [[2, 2, -2], [0, 0, -1], [-1, 0, 2]], [-1, -1, 0]), Rules()),
    "two ratios": (Small(PLANE, [0, 0], [[8, 0], [0, 4], [1, 1]], [-16, -4, -4]), Rules()),
    "t₁ = t₂": (Small(PLANE, [0, 0], [[4, -1], [1, 1]], [-3, -2]), Rules(purge=True)),
    "equalities": (
        Small(
            [[2, 1, 0], [1, 3, 0], [0, 0, 5]],
            [7, -2, 1],
            [[3, 1, 1], [0, -1, 2], [-1, 0, 0]],
            [4, -9, -9],
            2,
        ),
        Rules("lowest-index"),
    ),
    "an idle equality": (
        Small(PLANE, [0, 0], [[1, 0], [1, 1]], [-1, -2], 1),
        Rules("lowest-index"),
    ),
    "infeasible": (Small([[3, 0], [0, 1]], [1, 2], [[2, 0], [-1, 0]], [-3, 0]), Rules()),
    "singular": (Small([[1, 0], [0, 0]], [1, -1], [[0, 1], [-1, 1]], [1, 1]), Rules()),
}


@cache
def records_of(name):
    small, rules = RUNS[name]
    return solve(small.problem, rules=rules, check_invariants=False).trace.records


def corruptions(record, history, rows):
    yield record
    for name in set(record._fields) & {"f", "yp", "t", "t1", "t2", "gp"}:
        value = getattr(record, name)
        others = (
            [0, 7]
            if value == inf
            else [value + TINY, value - 3, -TINY, *[inf] * (name[-1] in "12")]
        )
        yield from (record._replace(**{name: other}) for other in others)
    for name in set(record._fields) & {"x", "y", "z", "r"}:
        v = getattr(record, name)
        others = [
            tuple(-e for e in v),
            (0,) * len(v),
            tuple(e / 9 for e in v),
            tuple(3 * e for e in v),
        ]
        others += [
            (*v[:k], e, *v[k + 1 :])
            for k in range(len(v))
            for e in (v[k] + TINY, -TINY, Fraction(1), Fraction(-1))
        ]
        others += [v[1:], (*v, 1)] * (name != "x")
        yield from (record._replace(**{name: other}) for other in others)
    for earlier in history[-3:]:
        yield record._replace(x=earlier.x)
        yield record._replace(working_set=earlier.working_set, y=earlier.y)
    for i in rows:
        yield record._replace(working_set=(*record.working_set, i), y=(*record.y, 0))
    if hasattr(record, "kind"):
        yield from (record._replace(kind=kind) for kind in Kind)
        yield from (record._replace(removed=i) for i in (None, *rows))
        yield from (record._replace(kind=Kind.PURGE, removed=i) for i in rows)
        if record.kind != Kind.PURGE:
            yield from (record._replace(p=p, sign=sign) for p in rows for sign in (1, -1, 2, -2, 0))
            yield from (record._replace(ties=ties) for ties in ((), (0,), (9,), record.ties[::-1]))


@cache
def outcomes(name):
    """For each corrupt record: what the monitor finds, and what it should."""
    small, records, found = RUNS[name][0], records_of(name), []
    lq = ExactLQ.of(Layout(small.problem))
    monitor = invariants.Monitor(lq)
    for k, honest in enumerate(records):
        for record in corruptions(honest, records[:k], small.rows):
            fork = invariants.Monitor(lq)
            vars(fork).update(
                {key: v.copy() if hasattr(v, "copy") else v for key, v in vars(monitor).items()}
            )
            seen = {
                (invariant, b.claim): to_fraction(b.residual)
                for invariant, each in fork.examine(record).items()
                for b in each
            }
            expected = breaches(small, records[:k], record)
            assert seen == expected, record
            found.append(expected)
        monitor.check(honest)
    return found


@pytest.mark.parametrize("name", RUNS)
def test_the_monitor_finds_just_the_clauses_that_fail(name):
    assert any(outcomes(name)) and not all(outcomes(name))


def test_every_clause_is_broken_by_some_corruption():
    calls = [
        node
        for node in ast.walk(ast.parse(inspect.getsource(invariants)))
        if isinstance(node, ast.Call)
    ]
    clauses = [
        call.args[0]
        for call in calls
        if getattr(call.func, "id", "")
        in ("require", "equal", "at_least", "equal_vectors", "Breach")
    ]
    fired = {
        re.sub(r"row \d|: \w+$", "", claim)
        for name in RUNS
        for found in outcomes(name)
        for _, claim in found
    }
    assert len(fired) == len(clauses) - 1  # two places claim that f is the objective at x


def monitor_after(name, count):
    monitor = invariants.Monitor(ExactLQ.of(Layout(RUNS[name][0].problem)))
    for record in records_of(name)[:count]:
        monitor.check(record)
    return monitor, records_of(name)[count]


@pytest.mark.parametrize("count", [0, 2])
def test_the_error_names_the_step_and_the_entry_that_is_worst(count):
    monitor, record = monitor_after("a drop", count)
    with pytest.raises(InvariantError) as caught:
        monitor.check(record._replace(x=(record.x[0] + TINY, record.x[1] - 2, record.x[2])))
    assert (caught.value.step, caught.value.invariant) == (count, "stationarity")
    assert caught.value.values == {"Ax[1]": record.x[1] - 2, "right[1]": record.x[1]}
    assert f"Ax[1] = {record.x[1] - 2}," in str(caught.value)


def test_dependent_rows_are_never_remembered_as_independent():
    monitor, step = monitor_after("infeasible", 1)
    for _ in range(2):
        assert monitor.examine(step._replace(working_set=(0, 1), y=(0, 0), r=()))["row_rank"]
    with pytest.raises(InvariantError, match=r"rows = \[0, 1\], rank = 1"):
        monitor.check(step._replace(working_set=(0, 1), y=(0, 0)))


def test_every_check_is_counted():
    monitor, _ = monitor_after("a drop", 3)
    assert monitor.counts == dict.fromkeys(invariants.LEMMAS, 2) | dict.fromkeys(
        ["row_rank", "working_set_tight", "stationarity", "dual_feasible", "objective_monotone"], 3
    )


def test_infinities_are_equal_by_value_and_sign():
    pairs = [(inf, float("inf")), (inf, -inf), (-inf, inf)]
    assert [bool(list(equal("", a=a, b=b))) for a, b in pairs] == [False, True, True]


def test_a_number_is_shown_whole_up_to_400_characters():
    assert invariants._show(10**399) == str(10**399) and invariants._show(10**400)[0] == "≈"


def test_rows_and_counts_beyond_the_integers_that_python_shares():
    n, small = 300, RUNS["purges"][0]
    start = Start(tuple(range(n)), (0,) * n, (0,) * n, 0)
    invariants.Monitor(ExactLQ.of(Layout(Problem(np.eye(n), [0] * n, lb=0)))).check(start)
    problem = Small(PLANE, [0, 0], [[0, 0]] * n + small.B, [1] * n + small.b).problem
    monitor, trace = (
        invariants.Monitor(ExactLQ.of(Layout(problem))),
        solve(problem, rules=Rules(purge=True)).trace,
    )
    assert {Kind.EXCHANGE, Kind.PURGE} <= {step.kind for step in trace}
    monitor.check(trace.records[0])
    for step in trace:
        monitor.check(step._replace(removed=step.removed and int(str(step.removed))))
