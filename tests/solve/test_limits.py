import os
import signal
import subprocess
import sys

import numpy as np
import pytest

from benchmarks.families import computed_vertex
from exactqp import Problem, solve
from exactqp._guided import guesses
from exactqp._solve import routes

LARGE = Problem(None, np.ones(3_000), lb=0)
forks = pytest.mark.skipif(sys.platform != "linux", reason="only there does a large solve fork")


def never_returns(problem):
    return sum(range(10**15))  # it never lets the interpreter in


@forks
def test_the_time_limit_holds_inside_a_library_call(monkeypatch):
    monkeypatch.setattr(routes, "guided", never_returns)
    result = solve(LARGE, time_limit=0.2)
    assert result.status == "limit" and "time limit" in result.message


@forks
def test_ctrl_c_gets_through_a_library_call(monkeypatch):
    monkeypatch.setattr(
        routes,
        "guided",
        lambda problem: os.kill(os.getppid(), signal.SIGINT) or never_returns(problem),
    )
    with pytest.raises(KeyboardInterrupt):
        solve(LARGE)


def test_a_large_solve_reports_progress_and_errors(monkeypatch):
    phases = []
    assert solve(LARGE, progress=phases.append).verified and "float guess" in phases
    monkeypatch.setattr(routes, "guided", lambda problem: [][0])
    with pytest.raises(IndexError):
        solve(LARGE)


@pytest.mark.parametrize("steps", [0, 1, 5])
def test_the_step_limit_binds_on_every_route(steps, monkeypatch):
    problem = Problem(**computed_vertex(12, 0))
    assert solve(problem, "dual", max_steps=steps).status == "limit"
    assert solve(problem, max_steps=steps).steps <= steps
    monkeypatch.setattr(guesses, "vertex", lambda *_: None)
    monkeypatch.setattr(
        guesses, "interior_point", lambda P, q, C, *_: (q * 0, np.zeros(C.shape[0]), True)
    )
    result = solve(problem, max_steps=steps)
    assert (result.status, result.steps) == ("limit", steps)


def test_a_programming_error_in_a_guess_is_not_swallowed(monkeypatch):
    monkeypatch.setattr(guesses, "active_set_guess", lambda model: model.nonesuch)
    with pytest.raises(AttributeError):
        solve(Problem([[1]], [1]))


@forks
def test_a_killed_program_leaves_no_solve_behind():
    program = """
import os, numpy, exactqp
from exactqp._solve import routes
routes.guided = lambda _: os.kill(os.getppid(), 9) or sum(range(10**10))
exactqp.solve(exactqp.Problem(None, numpy.ones(3_000), lb=0))
"""
    # The pipe stays open for as long as the forked solve lives.
    ended = subprocess.run([sys.executable, "-c", program], stdout=subprocess.PIPE, timeout=60)
    assert ended.returncode == -signal.SIGKILL


@forks
def test_the_time_limit_holds_inside_a_step_of_the_method(monkeypatch):
    monkeypatch.setattr(routes, "run_exact", lambda *_: never_returns(None))
    large = Problem(None, np.ones(2_000))
    assert solve(large, "dual", time_limit=1).status == "limit"
