import sys
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import sparse

from benchmarks.families import computed_vertex
from exactqp import Problem, read_result, solve, verify, write
from exactqp._solve import routes
from exactqp._solve.guided import float_solvers, highs
from exactqp._solve.guided.presolve import singleton_rows_as_bounds
from exactqp._solve.guided.workspace import Workspace
from exactqp.generators import FAMILIES, generate
from exactqp.testing import problems
from tests.support.brute import RETURNING, smalls

ANY_STATUS = problems(definite=False) | smalls(definite=False).map(lambda small: small.problem)


def outcome(result):
    return result.status, result.objective


@settings(max_examples=3 * settings().max_examples)
@given(ANY_STATUS)
def test_the_two_routes_agree(problem):
    assert outcome(solve(problem)) == outcome(solve(problem, "dual"))


def noise(P, q, C, *_):
    rng = np.random.default_rng(len(q))
    return rng.normal(size=len(q)) * 10, rng.normal(size=C.shape[0]), True


def nans(P, q, C, *_):
    return np.full(len(q), np.nan), np.full(C.shape[0], np.inf), True


def any_vertex(guess, run):
    q, C = np.zeros(run.C.shape[1]), run.C
    return float_solvers.Basis(*guess(None, q, C)[:2], np.repeat([0, -1], C.shape))


def failure(*_):
    raise RuntimeError("the guess fails")


@pytest.mark.parametrize("guess", [noise, nans, failure])
@settings(max_examples=settings().max_examples // 2)
@given(ANY_STATUS)
def test_a_bad_guess_never_costs_the_answer(guess, problem):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(float_solvers, "daqp_guess", lambda work: None)
        patch.setattr(float_solvers, "dual_method_guess", lambda work: None)
        patch.setattr(float_solvers, "interior_point", guess)
        patch.setattr(highs.LPRun, "optimum", lambda run: any_vertex(guess, run))
        assert outcome(solve(problem)) == outcome(solve(problem, "dual"))


def test_the_result_names_its_route(monkeypatch):
    assert (solve(RETURNING).route, solve(RETURNING, "dual").route) == ("guided", "dual")
    monkeypatch.setattr(routes, "follow", lambda *_: None)
    assert solve(RETURNING).route == "guided, then dual"


def test_a_strategy_that_fails_ends_only_itself(monkeypatch):
    monkeypatch.setattr(float_solvers, "daqp_guess", failure)
    heard = []
    result = solve(RETURNING, on_attempt=heard.append)
    assert [(attempt.strategy, attempt.outcome) for attempt in heard] == [
        ("dense active set", "failed (RuntimeError)"),
        ("float dual method", "optimal"),
    ]
    assert result.attempts == tuple(heard) and all(attempt.seconds > 0 for attempt in heard)


def test_a_programming_error_in_a_strategy_is_not_swallowed(monkeypatch):
    monkeypatch.setattr(float_solvers, "daqp_guess", lambda work: work.nonesuch)
    with pytest.raises(AttributeError):
        solve(RETURNING)


@pytest.mark.parametrize("phase", ["dense active set", "checking the certificate"])
def test_an_error_of_the_users_callback_gets_through(phase):
    with pytest.raises(RuntimeError, match="the guess fails"):
        solve(RETURNING, progress=lambda news: news == phase and failure())


def test_the_command_prints_the_attempts(cli):
    assert "simplex" in cli("solve", "gallery:beale", "--verbose").stderr
    assert "simplex" not in cli("solve", "gallery:beale").stderr


@pytest.mark.parametrize("steps", [0, 1, 5])
def test_the_step_limit_binds_on_every_route(steps, monkeypatch):
    problem = Problem(**computed_vertex(12, 0))
    assert solve(problem, "dual", max_steps=steps).status == "limit"
    assert solve(problem, max_steps=steps).steps <= steps
    monkeypatch.setattr(routes, "follow", lambda *_: None)
    result = solve(problem, max_steps=steps)
    assert (result.status, result.steps) == ("limit", steps)


@pytest.mark.parametrize("family", FAMILIES)
def test_planted_answers_are_found(family):
    for seed in range(5):
        case = generate(family, seed)
        verify(case.problem, case.answer)
        result = solve(case.problem)
        assert (*outcome(result), result.x) == (*outcome(case.answer), case.answer.x)


def test_data_beyond_binary64_are_solved():
    result = solve(Problem([["1e-400"]], ["-1e400"], [["1e999"]], ["3e1500"]))
    assert result.x == [3 * 10**501]


def test_a_sparse_problem_stays_sparse():
    n = 6000
    P = sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (n, n))
    problem = Problem(P, -np.ones(n), ub=np.full(n, 3000.0))
    solve(RETURNING)
    tracemalloc.start()
    result = solve(problem, max_steps=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (result.status, result.route) == ("optimal", "guided") and peak < n * n


def test_long_numbers_survive_a_file_without_touching_the_digit_limit(tmp_path):
    limit, long = sys.get_int_max_str_digits(), Fraction(7**30_000, 3**40_000)
    problem = Problem([[1]], [-long])
    write(result := solve(problem), tmp_path / "result.json")
    write(problem, tmp_path / "problem.json")
    verify(problem, back := read_result(tmp_path / "result.json"))
    assert back == result and back.x == [long] and "≈" in repr(back) + repr(back.x)
    assert sys.get_int_max_str_digits() == limit


def test_a_gross_contradiction_is_measured_and_named():
    problem = Problem(
        [[1]],
        [0],
        C=[[1], [1], [1]],
        lo=[3, "-inf", -9],
        up=["inf", 1, 9],
        row_names=["high", "low", "idle"],
    )
    defect = solve(problem).defect
    assert (defect.involved, defect.amount, defect.at_rounding_level) == (("high", "low"), 1, False)


def test_a_contradiction_from_rounding_says_what_to_do():
    arrays = np.eye(2), [0, 0], None, None, [[1, 1]], [0.3], [0.1, 0.2]
    result = solve(Problem(*arrays))
    assert result.status == "infeasible" and result.defect.at_rounding_level
    assert 'floats="decimal"' in result.defect.explanation
    assert solve(Problem(*arrays, floats="decimal")).x == [Fraction(1, 10), Fraction(1, 5)]


def test_a_faint_contradiction_does_not_hide_a_gross_one():
    problem = Problem([[1]], [0], [[0], [1], [-1]], [-1e-17, 0, -1])
    assert not solve(problem, rules=None, method="dual").defect.at_rounding_level
    assert not solve(problem).defect.at_rounding_level


@pytest.mark.parametrize(("corner", "rounding"), [(0.01, True), (-1, False)])
def test_the_stated_shift_makes_the_problem_convex(corner, rounding):
    P = np.array([[1, Fraction(0.1)], [Fraction(0.1), Fraction(corner)]])
    defect = solve(Problem(P, [0, 0])).defect
    assert defect.at_rounding_level == rounding
    assert solve(Problem(P + defect.amount * np.eye(2, dtype=object), [0, 0])).status == "optimal"


def no_fallback(problem):
    result = solve(problem)
    assert result.route == "guided"
    return result


@pytest.mark.parametrize("seed", range(4))
def test_ties_that_rounding_has_broken_need_no_fallback(seed):
    # In decimals, the margins of this transport problem balance and many of its costs tie.
    rng, k = np.random.default_rng(seed), 12
    C = np.vstack([np.kron(np.eye(k), np.ones(k)), np.kron(np.ones(k), np.eye(k))])
    margins, costs = C @ (rng.integers(0, 3, k * k) * 0.1), C.T @ (rng.integers(1, 9, 2 * k) * 0.1)
    up = np.append(margins[:k], np.full(k, np.inf))
    result = no_fallback(Problem(None, costs, C=C, lo=margins, up=up, lb=0))
    assert result.status == "optimal" or result.defect.at_rounding_level


def test_a_random_pattern_fills_in_and_a_band_does_not():
    n = 10_000
    rows, columns = np.random.default_rng(0).integers(0, n, (2, 4 * n))
    for partners, expected in ((columns, True), ((rows + columns % 5) % n, False)):
        M = sparse.coo_matrix((np.ones(4 * n), (rows, partners)), (n, n))
        assert Workspace(Problem(M + M.T, np.ones(n))).fills_in is expected


def test_rows_that_are_bounds_get_the_duals():
    rng, n = np.random.default_rng(0), 120
    C = np.vstack([np.eye(n), np.eye(n), np.ones(n)])
    lo, up = np.append(np.repeat([0, -1], n), 1), np.append(np.repeat([1, 0.25], n), 9)
    problem = Problem(np.eye(n), rng.integers(-9, 9, n), C=C, lo=lo, up=up)
    assert singleton_rows_as_bounds(problem).problem.m == 1
    result = no_fallback(problem)
    assert not any(result.bound_duals) and any(result.row_duals[n:-1])


def test_an_active_set_that_lacks_a_bound_costs_no_exact_solve(monkeypatch):
    n, phases = 120, []
    problem = Problem(np.diag([0.0] + [1.0] * (n - 1)), -np.ones(n), ub=np.full(n, 2.0))
    adrift = np.ones(n), np.zeros(0), True  # only its bound holds x₀, and the guess is far from it
    monkeypatch.setattr(float_solvers, "interior_point", lambda *_: adrift)
    assert solve(problem, progress=phases.append).x == [2] + [1] * (n - 1)
    assert phases.count("exact solve") == 1 and "iterative refinement" not in phases
