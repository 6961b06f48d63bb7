"""What people type first."""

import io
import pickle
import sys
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

from exactqp import InputError, Problem, conflict, gallery, parametric, solve, solve_float, study

PROBLEM = Problem(np.diag([3, 1, 1]), [-1, 1, -2], [[1, 1, 1]], [9], lb=0)


def test_a_vector_compares_with_a_number_entry_by_entry():
    x = solve(PROBLEM).x
    assert (x != 0).tolist() == [True, False, True] and np.sum(x == 0.0) == 1
    assert (x == Fraction(1, 3)).tolist() == [True, False, False] and (np.int64(2) == x).sum() == 1
    assert (x == [Fraction(1, 3), 0, 2]) is True and (x != [0, 0, 2]) is True


def test_print_shows_what_the_command_shows():
    assert "x0 = 1/3, x1 = 0, x2 = 2" in str(solve(PROBLEM))
    assert "--" not in str(parametric(wide := Problem(np.eye(9), None), wide))


@pytest.mark.parametrize("specification", [".4f", "10.2f", "+.3e", "g", ",.0f", ".1%", "f", ".20f"])
def test_exact_numbers_take_formats(specification):
    value = solve(Problem([[8]], [-10001])).x[0]
    assert format(value, specification) == format(float(value), specification)
    assert (f"{value}", repr(value), pickle.loads(pickle.dumps(value))) == (
        "10001/8",
        "Fraction(10001, 8)",
        value,
    )


def test_a_format_is_rounded_from_the_exact_value():
    assert f"{solve(PROBLEM).objective:.25f}" == "-2.1666666666666666666666667"


def test_a_problem_is_rebuilt_from_its_own_parts():
    p = PROBLEM
    assert Problem(p.P, p.q, C=p.C, lo=p.lo, up=p.up, lb=p.lb, ub=p.ub) == p
    with pytest.raises(InputError, match="no place"):
        Problem({(0, 3): 1}, p.q)


def test_the_dicts_are_built_once_and_cannot_change_the_problem():
    problem = gallery.load("beale_qp")
    assert problem.P is problem.P and problem.C is problem.C
    (mine := problem.P)[0, 0] = 7
    assert mine[0, 0] == 7 and problem.P[0, 0] == 1


@pytest.mark.parametrize(
    "changes",
    [
        {"q": None},
        {"G": np.array([[True, True], [False, True]])},
        {"G": [[True, True], [False, True]]},
        {"P": sparse.eye(2, dtype=bool)},
        {"lb": [0, None]},
        {"h": 2},
        {"b": np.float64(0)},
    ],
)
def test_shorthands(changes):
    arrays = {
        "P": np.eye(2),
        "q": [0, 0],
        "G": [[1, 1], [0, 1]],
        "h": [2, 2],
        "A": np.eye(2),
        "b": [0, 0],
        "lb": [0, -np.inf],
    }
    assert Problem(**arrays | changes) == Problem(**arrays)


def test_all_that_is_printed_fits_windows_1252(monkeypatch):
    monkeypatch.setattr(sys, "stdout", out := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    long = solve(Problem([[3, 0.1], [0.1, 7]], [0.1, 0.7]), "dual")
    print(long, repr(long), long.x, long.trace, conflict(Problem(None, [1], [[1]], [0], lb=1)))
    print(study.paths(gallery.load("beale")), solve(Problem([[-1]], [0])).defect, flush=True)
    assert b"x0 <= 0" in out.buffer.getvalue()


@pytest.mark.parametrize("huge", [1e9, 1e14, 1e17, 1e20, 1e25])
def test_a_huge_variable_excuses_no_violation_that_does_not_involve_it(huge):
    G = [[-1, -2, -1], [1, 1, -1], [-1, -2, 2]]
    problem = Problem(np.eye(3), [2, -3, 1], G, [0, -2, 1], lb=[0, -np.inf, huge])
    assert solve_float(problem).status == "infeasible"


def test_cvxpy_gets_the_farkas_certificate_and_hands_over_its_bounds():
    cp = pytest.importorskip("cvxpy")
    from exactqp.cvxpy import ExactQP

    x, solver = cp.Variable(2), ExactQP()
    rows = [x >= 1, cp.sum(x) <= 1]
    cp.Problem(cp.Minimize(cp.sum_squares(x)), rows).solve(solver=solver)
    assert rows[1].dual_value > 0 and (rows[0].dual_value == rows[1].dual_value).all()
    cp.Problem(cp.Minimize(cp.sum(cp.Variable(2, bounds=[1, 2])))).solve(solver=solver)
    assert (solver.problem.m, solver.problem.lb, solver.result.objective) == (0, (1, 1), 2)
