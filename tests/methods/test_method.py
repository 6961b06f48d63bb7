from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from exactqp import InputError, Problem, Rules, Start, gallery, solve, verify
from exactqp.generators import generate
from exactqp.rules import ENTERING, LEAVING, Random, Scripted
from tests.support.brute import (
    CONTRADICTORY,
    EXCHANGING,
    RETURNING,
    TIED,
    nearest_to_origin,
    smalls,
)

EVERY_RULE = [Rules(*choice) for choice in product(ENTERING, LEAVING, (False, True))]


def steps(problem, **options):
    return "; ".join(f"{s.describe()} ({s.t})" for s in solve(problem, "dual", **options).trace)


@pytest.mark.parametrize(
    ("problem", "expected", "x"),
    [
        (EXCHANGING, "add 0 (1/4); exchange 0 for 1 (1/2); add 1 (1/2); add 2 (1)", "-1 1"),
        (TIED, "add 1 (1/2); add 2 (1); exchange 1 for 0 (0); add 0 (1/4)", "-1 -1/2"),
        (
            RETURNING,
            "add 0 (1/12); drop 0 for 1 (1/2); add 1 (1/2); add 2 (2); add 0 (3/4)",
            "-2 3/2 -1",
        ),
    ],
)
def test_worked_runs(problem, expected, x):
    assert steps(problem) == expected
    assert solve(problem, "dual").x == [Fraction(v) for v in x.split()]


@given(smalls())
def test_every_rule_agrees_with_brute_force(small):
    x = small.minimiser()
    for rules in EVERY_RULE:
        result = solve(small.problem, rules=rules)
        assert result.status == ("infeasible" if x is None else "optimal")
        assert result.x == x
        assert x is None or result.objective == small.f(x)


@given(smalls(), st.data())
def test_any_warm_start_reaches_the_minimiser(small, data):
    rows = data.draw(st.lists(st.sampled_from(small.rows))) if small.b else []
    assert solve(small.problem, "dual", warm_start=rows).x == small.minimiser()


def test_a_perfect_warm_start_takes_no_step():
    assert solve(RETURNING, warm_start=["r0", 1, 2]).steps == 0


def test_the_entering_rules_differ_as_stated():
    # Row 1 is the most violated, row 2 the farthest, and row 3 costs the most to mend.
    A = [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 100]]
    B = [[1, 0, 0, 0], [0, 10, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]
    problem = Problem.from_lq(A, [0] * 4, B, [-1, -10, -3, -2])
    first = {name: solve(problem, rules=Rules(name)).trace[0].p for name in list(ENTERING)[:4]}
    assert first == {"lowest-index": 0, "most-violated": 1, "normalised": 2, "greatest-rise": 3}
    assert [s.p for s in solve(problem, rules=Rules(Scripted([3, 1]))).trace] == [3, 1, 0, 2]
    orders = [steps(problem, rules=Rules(Random(seed))) for seed in (0, 0, 1, 2, 3)]
    assert orders[0] == orders[1] and len(set(orders)) > 1


def test_the_leaving_rules_break_a_tie_as_stated():
    problem = nearest_to_origin([[1, 0], [0, 1], [1, 1]], [-1, -1, -3])
    order = Scripted([1, 0, 2])
    removed = {name: solve(problem, rules=Rules(order, name)).trace[2].removed for name in LEAVING}
    assert removed == {"lowest-index": 0, "oldest": 1, "newest": 0}
    assert solve(problem, rules=Rules(Scripted([0, 1, 2]), "newest")).trace[2].removed == 1


def test_purging_leaves_no_zero_step():
    assert (
        steps(TIED, rules=Rules(purge=True)) == "add 1 (1/2); add 2 (1); purge 1 (0); add 0 (1/4)"
    )


def test_a_user_can_write_a_rule():
    assert solve(TIED, rules=Rules(lambda candidates: candidates.rows[-1])).trace[0].p == 2
    with pytest.raises(InputError, match="only these rows qualify: 1, 2"):
        solve(TIED, rules=Rules(lambda candidates: 0))
    with pytest.raises(InputError, match="only these rows qualify: 1, 2"):
        solve(TIED, rules=Rules(lambda candidates: candidates.rows))


def test_infeasibility_ends_with_the_farkas_weights():
    result = solve(CONTRADICTORY, "dual")
    assert (result.status, result.trace[-1].kind, result.row_duals) == (
        "infeasible",
        "infeasible",
        [-1, -1],
    )


def test_an_exceeded_equality_enters_negated_and_stays():
    result = solve(Problem([[1, 0], [0, 1]], [-5, 0], A=[[1, 1]], b=[1], lb=["-inf", 3]), "dual")
    assert result.x == [-2, 3] and result.row_duals == [7] and result.bound_duals == [0, -10]
    assert (result.trace[0].sign, result.trace[-1].working_set) == (-1, (0, 1))


def test_a_singular_problem_traces_and_checks_every_inner_run():
    result = solve(Problem(None, [-1, -1], [[1, 2], [2, 1]], [30, 30], lb=0), "dual")
    epsilons = [record.epsilon for record in result.trace.records if isinstance(record, Start)]
    assert result.x == [10, 10] and epsilons == [Fraction(1, 2), Fraction(1, 4), Fraction(1, 16)]
    assert result.checks["stationarity"] == len(result.trace.records)


def test_an_unbounded_problem_has_a_ray():
    problem = Problem([[1, 0], [0, 0]], [0, -1], lb=0)
    result = solve(problem, "dual")
    assert (result.status, result.ray) == ("unbounded", [0, 1])
    verify(problem, result)


def test_records_stream_without_being_kept():
    seen = []
    result = solve(RETURNING, on_record=seen.append, keep_trace=False)
    assert result.trace is None and seen == list(solve(RETURNING, "dual").trace.records)


def test_limits_claim_nothing():
    stopped = solve(RETURNING, "dual", max_steps=2)
    assert (stopped.status, stopped.steps, stopped.objective) == ("limit", 2, None)
    assert solve(RETURNING, "dual", max_steps=5).status == "optimal"
    for method in ("auto", "dual"):
        assert solve(generate("random", n=20).problem, method, time_limit=0).status == "limit"


def test_the_table_shows_row_names():
    assert "exchange r0 for r1" in str(solve(EXCHANGING, "dual").trace)
    assert "<table>" in solve(gallery.load("tie"), "dual").trace._repr_html_()


def test_a_dense_route_refuses_a_huge_problem_at_once():
    with pytest.raises(InputError, match="too large for the step-by-step"):
        solve(Problem(None, [1] * 5000, lb=0), "dual")
