import shutil
import subprocess
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given

from exactqp import InputError, Problem, Tolerances, audit, solve
from exactqp.generators import FAMILIES, generate
from exactqp.testing import problems
from tests.support import solvers
from tests.support.brute import CONTRADICTORY, RETURNING

FLAT = Problem(None, [1, 1], [[-1, -1], [-2, -2]], [-1, -2], lb=0)
UNBOUNDED = Problem(None, [-1], lb=0)


@pytest.mark.parametrize(
    ("solver", "verdict"),
    [
        (solvers.sound, "correct"),
        (solvers.wrong_sign, "wrong_multipliers"),
        (solvers.early_stop, "wrong_point"),
        (solvers.endless_loop, "hang"),
        (solvers.abort, "crash"),
        (solvers.exception, "crash"),
        (solvers.garbage, "bad_output"),
        (solvers.nan, "nan"),
        (solvers.gives_up, "gave_up"),
        (solvers.pessimist, "false_infeasible"),
        ("tests.support.solvers:sound", "correct"),
        ("exactqp", "correct"),
        ("daqp", "correct"),
        ("exec:sh -c 'sleep 60'", "hang"),
        ("exec:sh -c 'kill -SEGV $$'", "crash"),
        ("exec:echo forty-two", "bad_output"),
        ("""exec:echo '{"x": [-2, 1.5, -1]}'""", "correct"),
        ("""exec:echo '{"x": [-2, 1.5]}'""", "bad_output"),
    ],
)
def test_each_solver_gets_its_verdict(solver, verdict):
    assert (
        audit(RETURNING, solver=solver, time_limit=0.5 if verdict == "hang" else 60).verdict
        == verdict
    )


@pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")
def test_a_c_program_is_audited_through_the_protocol(tmp_path):
    program = tmp_path / "box"
    subprocess.run(
        ["cc", Path(__file__).parents[1] / "fixtures/box_solver.c", "-o", program], check=True
    )
    assert audit(Problem([[3]], [-1], lb=0, ub=1), solver=program).verdict == "correct"
    with_row = Problem([[3]], [-1], [[4]], [1], lb=0, ub=1)
    assert audit(with_row, solver=f"exec:{program}").verdict == "wrong_point"


@pytest.mark.parametrize(
    ("problem", "answer", "verdict"),
    [
        (CONTRADICTORY, {"x": [0, 0]}, "missed_infeasibility"),
        (CONTRADICTORY, {"status": "infeasible"}, "correct"),
        (UNBOUNDED, {"x": [5]}, "missed_unboundedness"),
        (UNBOUNDED, {"status": "unbounded"}, "correct"),
        (FLAT, {"status": "unbounded"}, "false_unbounded"),
        (FLAT, {"x": [0.25, 0.75], "row_duals": [0.5, 0.25]}, "correct"),
        (FLAT, {"x": [1, 0], "row_duals": [0, 0.5]}, "correct"),
        (FLAT, {"x": [1, 0], "row_duals": [2, -0.5]}, "wrong_multipliers"),
        (FLAT, {"x": [1, 0.01]}, "wrong_point"),
        (Problem([[-1]], [0]), {"x": [0]}, "no_reference"),
    ],
)
def test_each_answer_gets_its_verdict(problem, answer, verdict):
    assert audit(problem, **answer).verdict == verdict


def test_the_figures_are_exact_and_the_tolerances_adjustable():
    x = [-2, "1.5", "-0.999"]
    figures = audit(RETURNING, x).figures
    assert (figures["violation"].absolute, figures["violation"].where) == (
        Fraction(1, 1000),
        "row r1",
    )
    assert figures["distance"].absolute == Fraction(1, 1000)
    assert figures["objective_error"].absolute == Fraction(1999, 2_000_000)
    assert audit(RETURNING, x).verdict == "wrong_point"
    assert audit(RETURNING, x, tolerances=Tolerances(0.01, 0.01, 0.01)).verdict == "correct"
    assert audit(FLAT, [1, 0]).figures["distance"].absolute == 0


def assert_rounding_is_not_blamed(problem):
    exact = solve(problem)
    names = ("x", "row_duals", "bound_duals") * (exact.status == "optimal")
    rounded = {name: np.array(getattr(exact, name), dtype=float) for name in names}
    report = audit(problem, status=exact.status, **rounded)
    assert report.verdict == "correct", report


@given(problems(definite=False))
def test_a_correctly_rounded_answer_is_never_blamed(problem):
    assert_rounding_is_not_blamed(problem)


@pytest.mark.parametrize("family", FAMILIES)
def test_nor_is_it_when_the_data_are_rough(family):
    for seed in range(8):
        data = generate(family, seed).problem._given.rounded
        assert_rounding_is_not_blamed(
            Problem(data.P.dense(), data.q / 3, C=data.C.dense() * 3, lo=data.lo, up=data.up)
        )


def test_a_defect_at_rounding_level_is_excused_but_a_wrong_point_is_not():
    problem = Problem([[1]], [-1], [[0], [1]], [-1e-17, 5])
    report = audit(problem, [1])
    assert (report.verdict, report.exact_status, report.rounding_level) == (
        "correct",
        "infeasible",
        True,
    )
    assert audit(problem, status="infeasible").verdict == "correct"
    assert audit(problem, [2]).verdict == "wrong_point"


def test_a_solver_is_judged_on_the_numbers_that_it_saw():
    # Exactly, x = 1. In binary64 the row rounds to 0 ≥ 0.
    problem = Problem([[1]], [0], C=[["1e-400"]], lo=["1e-400"])
    assert solve(problem).x == [1] and audit(problem, [0]).verdict == "wrong_point"
    assert audit(problem, solver=lambda *arrays: [0.0]).verdict == "correct"


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"x": [1]},
        {"status": "fine"},
        {"solver": "nonesuch"},
        {"solver": "no.such:f"},
        {"solver": "exec:no-such-program"},
    ],
)
def test_bad_requests_are_input_errors(options):
    with pytest.raises(InputError):
        audit(RETURNING, **options)
