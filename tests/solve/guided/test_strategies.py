"""Each strategy, from evidence that the test builds; and the order in which they are tried."""

from contextlib import suppress
from dataclasses import replace

import highspy
import numpy as np
import pytest
from flint import fmpq
from scipy import sparse
from scipy.linalg import block_diag, hilbert

from benchmarks.applications import APPLICATIONS
from benchmarks.families import FAMILIES
from benchmarks.workloads import WORKLOADS
from exactqp import Problem, solve
from exactqp._certify.convexity import witness_for
from exactqp._model.problem import exact_view
from exactqp._oracle.cases.mixture import Mixture
from exactqp._solve.guided import pipeline
from exactqp._solve.guided import strategies as by
from exactqp._solve.guided.dependence import by_dropping_equalities, by_flat_ray
from exactqp._solve.guided.evidence import Feasible, Guess, NoOptimum
from exactqp._solve.guided.highs import LPRun
from exactqp._solve.guided.no_optimum import by_least_violation, by_steepest_ray
from exactqp._solve.guided.pipeline import (
    every_strategy,
    optimum_of,
    optimum_only,
    quick_strategies,
)
from exactqp._solve.guided.point import Point
from exactqp._solve.guided.refinement import refinements
from exactqp._solve.guided.settings import SETTINGS
from exactqp._solve.guided.workspace import Workspace


def family(name, size):
    return lambda seed: Problem(**(FAMILIES | APPLICATIONS | WORKLOADS)[name][0](size, seed))


def smooth_fit(n, order):
    """The nearest sequence whose differences of this order are not negative. It is nearly flat."""
    D, values = np.diff(np.eye(n), order, axis=0), np.sin(np.linspace(0, 7, n))
    return lambda seed: Problem(
        sparse.eye(n), -values - np.sin(np.arange(n) + seed) / 10, C=D, lo=0
    )


def random_pattern():
    rng, n = np.random.default_rng(0), 200
    M, A = (sparse.random(rows, n, 0.03, random_state=rng).ceil() for rows in (n, 20))
    P = sparse.block_diag([M.T @ M + sparse.eye(n)] * 2)
    A = sparse.block_diag([A] * 2)
    return Problem(P, rng.integers(-9, 9, 2 * n), A=A, b=A @ np.ones(2 * n), lb=0)


QP = Problem([[2, 1], [1, 2]], [-8, -1], G=[[1, 1], [1, -1]], h=[2, 5], lb=0)
LP = Problem(None, [-2, -3], G=[[1, 2], [3, 1]], h=[4, 6], lb=0)
INFEASIBLE = Problem(None, [1, 1], G=[[1, 2], [-2, -1]], h=[1, -5], lb=0)
UNBOUNDED = Problem(None, [-1, -1], G=[[1, -2], [-2, 1]], h=[1, 1], lb=0)
TWINS = Problem(np.eye(2), [0, 0], A=[[0.1, 0.2], [0.3, 0.6]], b=[0.1, 0.3])
FLAT = Problem(np.outer([0.1, 0.3], [0.1, 0.3]), [3, -1])


def poor_guess(problem):
    """It is far from the optimum, and suggests a wrong active set."""
    work = Workspace(problem)
    point = Point.near(work, np.full(work.n, 0.25), np.zeros(work.m))
    return Guess(point, refinements(point, SETTINGS.damping))


def on(problem, strategy, *evidence, backward_error=None):
    return lambda: strategy(Workspace(problem, backward_error), *evidence)


ROUNDED = {"backward_error": fmpq(1, 10**12)}
STEPS = {
    "dependent equalities": (on(TWINS, by_dropping_equalities, optimum_of, **ROUNDED), "optimal"),
    "dense active set": (on(QP, by.dense_active_set), "optimal"),
    "float dual method": (on(QP, by.float_dual_method), "optimal"),
    "simplex": (on(LP, by.simplex), "optimal"),
    "barrier": (on(LP, by.simplex, True), "optimal"),
    "first-order method": (on(random_pattern(), by.first_order), "optimal"),
    "interior point": (on(QP, by.interior_point, SETTINGS.damping), "optimal"),
    "lightly damped interior point": (
        on(QP, by.interior_point, SETTINGS.light_damping, True),
        "optimal",
    ),
    "Farkas ray": (on(INFEASIBLE, by.farkas_ray, NoOptimum()), "infeasible"),
    "descent ray": (on(UNBOUNDED, by.descent_ray, NoOptimum()), "unbounded"),
    "steepest ray": (on(UNBOUNDED, by_steepest_ray, optimum_of), "unbounded"),
    "flat ray": (on(FLAT, by_flat_ray, optimum_of, **ROUNDED), "unbounded"),
    "iterative refinement": (lambda: by.iterative_refinement(poor_guess(QP)), "optimal"),
    "precision boosting": (on(QP, by.precision_boosting), "optimal"),
    "least violation": (on(INFEASIBLE, by_least_violation, optimum_of), "infeasible"),
    "crossover": (lambda: by.crossover(poor_guess(QP), True), "optimal"),
}


@pytest.mark.parametrize("name", STEPS)
def test_each_strategy_proves_an_answer_from_its_evidence(name):
    run, status = STEPS[name]
    with np.errstate(all="ignore"):
        answer = run()
    assert answer.status == status and answer.verified


def test_a_strategy_without_an_answer_leaves_evidence():
    assert isinstance(doubt := by.simplex(Workspace(UNBOUNDED)), NoOptimum) and doubt.run
    assert by.farkas_ray(Workspace(UNBOUNDED), doubt) == Feasible()
    assert by.descent_ray(Workspace(UNBOUNDED), doubt).status == "unbounded"
    start = by_least_violation(Workspace(UNBOUNDED), optimum_of)
    assert by_steepest_ray(Workspace(UNBOUNDED), optimum_of, start).x == start.x


def order(plan, work, evidence):
    """The names of a plan's steps, when each leaves the evidence that is listed for it."""
    steps, names = plan(work), []
    with suppress(StopIteration):
        while True:
            names.append(steps.send(evidence.get(names[-1]) if names else None).name)
    return ", ".join(names)


GUESS = Guess(None)
ORDERS = [
    (quick_strategies, QP, {}, "dense active set, float dual method, interior point"),
    (quick_strategies, LP, {"simplex": GUESS}, "simplex, interior point"),
    (quick_strategies, LP, {"simplex": NoOptimum()}, "simplex, Farkas ray, descent ray"),
    (
        quick_strategies,
        LP,
        {"simplex": NoOptimum(), "Farkas ray": Feasible()},
        "simplex, Farkas ray, descent ray, barrier, steepest ray",
    ),
    (
        every_strategy,
        LP,
        {"interior point": GUESS},
        "simplex, interior point, iterative refinement, precision boosting, least violation, "
        "steepest ray, iterative refinement, crossover, lightly damped interior point, "
        "iterative refinement, crossover",
    ),
    (
        every_strategy,
        LP,
        {"interior point": NoOptimum(guess=GUESS)},
        "simplex, interior point, Farkas ray, descent ray, precision boosting, least violation, "
        "steepest ray, crossover, lightly damped interior point, iterative refinement, crossover",
    ),
    (
        optimum_only,
        LP,
        {"simplex": NoOptimum(), "lightly damped interior point": GUESS},
        "simplex, precision boosting, lightly damped interior point, iterative refinement, "
        "crossover",
    ),
]


@pytest.mark.parametrize(("plan", "problem", "evidence", "names"), ORDERS)
def test_the_evidence_decides_the_order(plan, problem, evidence, names):
    assert order(plan, Workspace(problem), evidence) == names


def test_a_backward_error_and_the_size_change_the_order(monkeypatch):
    monkeypatch.setattr(Workspace, "fills_in", True)
    solvers = "dense active set, first-order method, interior point"
    rest = "least violation, steepest ray, lightly damped interior point, precision boosting"
    names = order(every_strategy, Workspace(TWINS, **ROUNDED), {})
    assert names == f"dependent equalities, {solvers}, flat ray, {rest}"
    monkeypatch.setattr(pipeline, "SETTINGS", replace(SETTINGS, cheap_qr_entries=0))
    names = order(quick_strategies, Workspace(TWINS, **ROUNDED), {})
    assert names == f"{solvers}, dependent equalities, flat ray"


@pytest.mark.parametrize(
    ("make", "status", "options"),
    [
        (family("markov_lp", 50), "optimal", {"backward_error": "1e-12"}),
        (family("covariance_unbounded", 20), "unbounded", {"backward_error": "1e-12"}),
        (family("hard_margin_infeasible", 100), "infeasible", {}),
        (family("production_unbounded", 200), "unbounded", {}),
        (family("min_snap", 30), "optimal", {}),
        (family("chebyshev_monomial", 20), "optimal", {}),
        (family("transport", 15), "infeasible", {}),
        (family("survey_calibration", 300), "infeasible", {}),
        (family("truss", 50), "optimal", {"backward_error": "1e-30"}),
        (smooth_fit(150, 5), "optimal", {}),
    ],
)
def test_hard_problems_are_answered_whichever_strategy_wins(make, status, options):
    assert solve(make(0), **options).status == status


def test_highs_gets_no_basis_of_the_wrong_size(monkeypatch):
    sizes = []
    monkeypatch.setattr(highspy.Highs, "setBasis", lambda _, basis: sizes.append(basis))
    work = Workspace(LP)
    for side in ([0, 0, 0, -1], [0, 0, -1, -1]):
        LPRun(work.rounded.q, work.C, work.lower, work.upper, start=np.array(side))
    assert len(sizes) == 1


def test_a_split_variable_is_proved_convex_by_its_repeated_row():
    K = hilbert(5) + np.eye(5)
    witness = witness_for(exact_view(Problem(np.block([[K, -2 * K], [-2 * K, 4 * K]]), [0] * 10)).P)
    assert witness.null_vectors == {j + 5: {j + 5: 1, j: 2} for j in range(5)}


def test_refinement_crosses_a_flat_face_that_rounding_has_tilted():
    # The dual of denoising an image. P = DDᵀ is singular, and the rounded q is not in its range.
    step, same = sparse.diags([-1.0, 1.0], [0, 1], shape=(11, 12)), sparse.eye(12)
    D = sparse.vstack([sparse.kron(step, same), sparse.kron(same, step)])
    q = -D @ np.random.default_rng(0).normal(size=144)
    result = solve(Problem(D @ D.T, q, lb=-0.7, ub=0.7))
    assert (result.status, result.route) == ("optimal", "guided")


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
