"""For each strategy, a problem that all those before it fail on, and that it proves."""

import numpy as np
import pytest
from flint import fmpq
from scipy import sparse
from scipy.linalg import block_diag, hilbert

from benchmarks.applications import APPLICATIONS
from benchmarks.families import FAMILIES
from exactqp import Problem, solve
from exactqp._convexity import witness_for
from exactqp._guided.dependence import by_flat_ray
from exactqp._guided.highs import LPRun
from exactqp._guided.no_optimum import by_steepest_ray
from exactqp._guided.pipeline import STRATEGIES, optimum_of
from exactqp._guided.workspace import Workspace
from exactqp._intake.problem import exact_view
from exactqp._oracle.cases.mixture import Mixture
from exactqp.generators import generate

ROUNDED = {"backward_error": "1e-12"}


def family(name, size):
    return lambda seed: Problem(**(FAMILIES | APPLICATIONS)[name][0](size, seed))


def smooth_fit(n, order):
    """The nearest sequence whose differences of this order are not negative. It is nearly flat."""
    D, values = np.diff(np.eye(n), order, axis=0), np.sin(np.linspace(0, 7, n))
    return lambda seed: Problem(
        sparse.eye(n), -values - np.sin(np.arange(n) + seed) / 10, C=D, lo=0
    )


def random_pattern(seed):
    rng, n = np.random.default_rng(seed), 200
    M, A = (sparse.random(rows, n, 0.03, random_state=rng).ceil() for rows in (n, 20))
    P = sparse.block_diag([M.T @ M + sparse.eye(n)] * 2)
    A = sparse.block_diag([A] * 2)
    return Problem(P, rng.integers(-9, 9, 2 * n), A=A, b=A @ np.ones(2 * n), lb=0)


WINS = {
    "dependent equalities": (family("markov_lp", 50), "optimal", ROUNDED),
    "dense active set": (family("dense", 40), "optimal", {}),
    "float dual method": (lambda seed: generate("infeasible", seed).problem, "infeasible", {}),
    "simplex": (family("scaled_rows", 20), "optimal", {}),
    "barrier": (family("cvar", 400), "optimal", {}),
    "first-order method": (random_pattern, "optimal", {}),
    "interior point": (family("trend_filter", 100), "optimal", {}),
    "Farkas ray": (family("hard_margin_infeasible", 100), "infeasible", {}),
    "descent ray": (family("production_unbounded", 200), "unbounded", {}),
    "steepest ray": (lambda _: Problem([[1, 0], [0, 0]], [0, -1], lb=0), "unbounded", {}),
    "flat ray": (family("covariance_unbounded", 20), "unbounded", ROUNDED),
    "iterative refinement": (family("min_snap", 30), "optimal", {}),
    "precision boosting": (family("chebyshev_monomial", 20), "optimal", {}),
    "least violation": (family("transport", 15), "infeasible", {}),
    "crossover": (smooth_fit(150, 5), "optimal", {}),
    "lightly damped interior point": (smooth_fit(700, 4), "optimal", {}),
}


@pytest.mark.parametrize("name", dict.fromkeys(strategy.name for strategy in STRATEGIES))
def test_each_strategy_wins_somewhere(name, monkeypatch):
    make, status, options = WINS[name]
    if name == "first-order method":
        # A factor is dear only from some thousands of variables on, which would be a slow test.
        monkeypatch.setattr(Workspace, "fills_in", True)
    # Which of the earlier strategies has luck with one seed depends on the processor's rounding.
    winners = (solve(make(seed), **options).attempts[-1] for seed in range(6))
    assert (name, status) in (winner[:2] for winner in winners)


def test_refinement_crosses_a_flat_face_that_rounding_has_tilted():
    # The dual of denoising an image. P = DDᵀ is singular, and the rounded q is not in its range.
    step, same = sparse.diags([-1.0, 1.0], [0, 1], shape=(11, 12)), sparse.eye(12)
    D = sparse.vstack([sparse.kron(step, same), sparse.kron(same, step)])
    q = -D @ np.random.default_rng(0).normal(size=144)
    last = solve(Problem(D @ D.T, q, lb=-0.7, ub=0.7)).attempts[-1]
    assert last[:2] == ("iterative refinement", "optimal")


@pytest.mark.parametrize(("cost", "status"), [(-1, "unbounded"), (1, None)])
def test_no_ray_is_sought_where_p_is_proved_definite(cost, status):
    # An LP with rows as ill-conditioned as those of Hilbert's matrix may need rational pivots.
    problem = Problem(block_diag(hilbert(9), 0), [-1] * 9 + [cost], lb=0)
    witness_for(exact_view(problem).P)
    auxiliary = []
    found = by_steepest_ray(Workspace(problem), lambda lp: auxiliary.append(lp) or optimum_of(lp))
    assert not exact_view(auxiliary[0]).C.entries.values.size
    assert (found and found.status) == status


def test_the_barrier_method_follows_a_simplex_method_that_gives_up(monkeypatch):
    gives_up, optimum = iter([True]), LPRun.optimum
    monkeypatch.setattr(LPRun, "optimum", lambda run: None if next(gives_up, 0) else optimum(run))
    result = solve(family("scaled_rows", 20)(0))
    assert result.attempts[0][:2] == ("simplex", "no answer")
    assert result.attempts[-1][:2] == ("barrier", "optimal")


def test_no_exact_ray_is_sought_if_nothing_flat_descends():
    P = np.outer([0.1, 0.3], [0.1, 0.3])
    work = Workspace(Problem(P, P @ [1, 2]), fmpq(1, 10**12))
    assert by_flat_ray(work, lambda _: pytest.fail("it solves the LP")) is None


def test_float_pivots_that_wander_give_way_to_precision_boosting():
    case = Mixture.asked(None, "definite", None, False).case(0, 9500)[1]
    result = solve(case.problem)
    assert result.objective == case.answer.objective and result.steps < 200


def test_a_ray_of_a_small_problem_with_scaled_rows_needs_no_rational_pivots():
    case = Mixture.asked(None, "semidefinite", None, False).case(1, 3770)[1]
    result = solve(case.problem)
    assert result.status == "unbounded" and result.steps < 200
