from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from exactqp import (
    InputError,
    Problem,
    Rules,
    Safeguards,
    gallery,
    replay,
    solve,
    solve_float,
    solve_mp,
    write,
)
from exactqp.generators import FAMILIES, generate
from exactqp.rules import Random
from tests.support.brute import CONTRADICTORY, EXCHANGING, RETURNING, TIED, smalls


@given(smalls(), st.integers(0, 9), st.sampled_from(["oldest", "newest"]), st.booleans())
def test_any_legal_run_passes(small, seed, leaving, purge):
    result = solve(small.problem, rules=Rules(Random(seed), leaving, purge))
    moves = [s for s in result.trace if s.kind != "infeasible"]
    bare = [f"add {s.p}" if s.removed is None else f"remove {s.removed}" for s in moves]
    for log in (result.trace, bare):
        report = replay(small.problem, log)
        assert (report.ok, report.outcome) == (True, result.status)


@pytest.mark.parametrize(
    ("problem", "log", "step", "invariant", "legal"),
    [
        (RETURNING, "add 2", 1, "row_violated", "add 0 (t = 1/12)"),
        (RETURNING, "add 0; add 1", 2, "step_length", "remove 0 for 1 (t = 1/2)"),
        (EXCHANGING, "add 0; add 1", 2, "row_rank", "remove 0 for 1 (t = 1/2)"),
        (TIED, "add 1; add 2; remove 2; add 0", 3, "step_length", "remove 1 for 0 (t = 0)"),
        (EXCHANGING, "add 1", 2, "row_violated", "add 2 (t = 1)"),
        (EXCHANGING, "add 1; infeasible", 2, "exchange", "add 2 (t = 1)"),
        (EXCHANGING, "add 1 t=0.9", 1, "step_length", "t = 1"),
        (EXCHANGING, "add 1 t=1 x=-1,0; add 2 x=-1,1.1", 2, "stationarity", "x[1] = 1"),
        (CONTRADICTORY, "add 0; optimal", 2, "row_violated", "stop: row 1 shows infeasibility"),
    ],
)
def test_the_first_fault_is_named_with_what_was_legal(problem, log, step, invariant, legal):
    report = replay(problem, log.split(";"))
    assert (report.ok, report.step, report.invariant) == (False, step, invariant)
    assert legal in report.legal


def test_rows_may_be_named_or_count_from_one():
    assert replay(EXCHANGING, ["add r1", {"add": "r2", "y": [0, 2, 1]}]).ok
    assert replay(EXCHANGING, ["add 2", "add 3"], first_row=1).ok
    with pytest.raises(InputError, match="line 2: the problem has no row 3"):
        replay(EXCHANGING, ["add 1", "add 3"])


def test_a_float_trace_passes_and_a_cycle_does_not():
    assert replay(RETURNING, solve_float(RETURNING).trace).ok
    cycle = gallery.load("cycle")
    report = replay(cycle, solve_mp(cycle, 53, safeguards=Safeguards.off(), max_steps=9).trace)
    assert (report.step, report.invariant) == (6, "strict_progress")
    assert (report.close_calls[0].step, report.close_calls[0].kind) == (3, "tie")


def test_a_saved_trace_names_the_same_step_as_one_in_memory(tmp_path):
    cycle = gallery.load("cycle")
    trace = solve_mp(cycle, 53, safeguards=Safeguards.off(), max_steps=9).trace
    write(trace, tmp_path / "trace.jsonl")
    assert replay(cycle, tmp_path / "trace.jsonl").step == replay(cycle, trace).step == 6


@pytest.mark.parametrize("family", FAMILIES)
def test_a_correct_float_solver_is_not_blamed(family):
    for seed in range(10):
        problem = generate(family, seed, n=2 + seed % 5).problem
        moves = [step for step in solve_float(problem).trace if step.kind != "infeasible"]
        report = replay(
            problem, [f"add {s.p}" if s.removed is None else f"remove {s.removed}" for s in moves]
        )
        assert report.ok, report


@pytest.mark.parametrize(
    ("slack", "kind"), [(0, "tie"), (Fraction(1, 10**15), "rounding"), (Fraction(1, 1000), None)]
)
def test_the_margin_tells_a_close_call_from_a_fault(slack, kind):
    problem = Problem.from_lq(
        [[1, 0], [0, 1]], [0, 0], [[1, 0], [1, 1], [0, 1]], [-1, slack - 1, -2]
    )
    report = replay(problem, ["add 0", "add 1", "remove 1", "add 2"])
    if kind is None:
        assert (report.ok, report.step, report.margin) == (False, 2, slack)
    else:
        assert (report.ok, report.outcome) == (True, "optimal")
        assert [(call.step, call.margin, call.kind) for call in report.close_calls] == [
            (2, slack, kind)
        ]
        assert replay(problem, ["add 0", "add 1", "add 2"]).step == 3
