import pickle
from dataclasses import replace
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given

from exactqp import (
    NotDefiniteError,
    Problem,
    Rules,
    Safeguards,
    gallery,
    solve,
    solve_float,
    solve_mp,
    study,
)
from exactqp._core import data, entries
from exactqp._model.input import arrays
from exactqp.generators import FAMILIES, generate
from tests.support.brute import CONTRADICTORY, RETURNING, smalls
from tests.support.editing import changed


@pytest.mark.parametrize("family", FAMILIES)
def test_binary64_agrees_with_the_exact_run(family):
    for seed in range(15):
        case = generate(family, seed)
        assert case.problem.rounded() == case.problem == generate(family, seed).problem
        found = study.compare(case.problem, solve_float(case.problem))
        assert found.status == found.exact_status == case.answer.status
        assert found.status == "infeasible" or max(found.x_error, found.objective_error) < 1e-6


@pytest.mark.parametrize("family", FAMILIES)
def test_mpmath_agrees_with_the_exact_run(family):
    for seed in range(3):
        problem = generate(family, seed, n=4).problem
        found = study.compare(problem, solve_mp(problem, 200))
        assert found.status == found.exact_status and (found.x_error or 0) < 1e-40
        assert found.divergence is None or found.divergence.tie


@given(smalls())
def test_binary64_agrees_with_brute_force(small):
    result, x = solve_float(small.problem), small.minimiser()
    assert result.status == ("infeasible" if x is None else "optimal")
    assert x is None or result.x == pytest.approx(x, abs=1e-12)


@pytest.mark.parametrize(
    "entering", ["most-violated", "normalised", "lowest-index", "greatest-rise"]
)
def test_without_ties_the_steps_are_the_exact_ones(entering):
    for seed in range(10):
        rng = np.random.default_rng(seed)
        M, G = rng.normal(size=(6, 6)), rng.normal(size=(12, 6))
        problem = Problem(M.T @ M + np.eye(6), rng.normal(size=6) * 30, G, rng.random(12))
        found = study.compare(problem, solve_float(problem, rules=Rules(entering)))
        assert found.divergence is None and found.multiplier_error < 1e-12


def test_scaling_rows_changes_no_step():
    for seed in range(10):
        problem = generate("overdetermined", seed).problem
        scales = 2.0 ** np.random.default_rng(seed).integers(-60, 60, problem.m)
        data = problem._given.rounded
        scaled = changed(problem, C=data.C.dense() * scales[:, None], lo=data.lo * scales)
        first, second = ([s.describe() for s in solve_float(p).trace] for p in (problem, scaled))
        assert first == second


def test_floats_meet_no_rationals(monkeypatch):
    for module, name in ((arrays, "exact"), (entries, "_rationals"), (data, "rationals")):
        monkeypatch.setattr(module, name, None)
    result = solve_float(Problem(np.eye(2), np.array([-1.5, 0.1]), np.ones((1, 2)), np.zeros(1)))
    assert result.x == pytest.approx([0.8, -0.8]) and result.row_duals == pytest.approx([0.7])


def test_the_error_falls_as_the_bits_rise():
    problem, before = Problem([[3, 1], [1, 7]], [-1, 5], [[2, 3]], [-11]), mpmath.mp.prec
    errors = [
        study.compare(problem, solve_mp(problem, bits)).x_error for bits in (8, 24, 53, 200, 3000)
    ]
    assert errors == sorted(errors, reverse=True) and 0 < errors[-1] < Fraction(1, 2**2990)
    assert mpmath.mp.prec == before


@pytest.mark.parametrize("safeguards", [Safeguards(), Safeguards.off()])
def test_a_few_bits_always_end_in_a_status(safeguards):
    runs = [
        solve_mp(generate(f, n=3).problem, bits, safeguards=safeguards, max_steps=50)
        for f in FAMILIES
        for bits in (2, 3, 5, 8)
    ]
    assert {"optimal", "inaccurate"} <= {run.status for run in runs}


def test_the_gallery_cycle_needs_the_safeguards_off():
    problem = gallery.load("cycle")
    textbook = solve_mp(problem, 53, safeguards=Safeguards.off(), max_steps=1000)
    assert textbook.status == "limit"
    assert len({step.working_set for step in textbook.trace[2:]}) == 3
    assert textbook.trace[-1].f - textbook.trace[1].f < 1e-12
    watched = replace(Safeguards.off(), detect_cycles=True)
    assert solve_mp(problem, 53, safeguards=watched).status == "cycled"
    assert solve(problem, "dual").x == [1, 3]
    for guarded in (solve_float(problem), solve_mp(problem, 53)):
        assert guarded.status == "optimal" and list(guarded.x) == pytest.approx([1, 3])


def test_the_final_check_catches_a_loose_tolerance():
    careless = Safeguards(violation=2.0**51, relative=False, refine=False)
    problem = Problem([[1]], [0], lb=0.25)
    assert solve_float(problem, safeguards=careless).status == "inaccurate"
    assert solve_float(problem, safeguards=replace(careless, final_check=False)).status == "optimal"


def test_the_final_check_catches_false_farkas_weights():
    careless = Safeguards(dependence=2.0**45, refine=False)
    problem = Problem(np.eye(2), [0, 0], [[-1, 0], [1, 2.0**-12]], [-1, 0])
    assert solve_float(problem, safeguards=careless).status == "inaccurate"
    assert solve_float(problem).status == "optimal"


def test_infeasibility_comes_with_weights():
    assert list(solve_float(CONTRADICTORY).row_duals) == pytest.approx([-1, -1])


@pytest.mark.parametrize("solver", [solve_float, solve_mp])
@pytest.mark.parametrize("P", [None, [[1, 3], [3, 9]], [[1, 0], [0, -1]]])
def test_a_singular_P_points_to_solve(solver, P):
    with pytest.raises(NotDefiniteError, match=r"exactqp\.solve"):
        solver(Problem(P, [1, 1]))


def test_invariants_are_measured_as_residuals():
    problem = generate("random", n=4).problem
    coarse, fine = (study.residuals(problem, solve_mp(problem, bits)).worst for bits in (12, 100))
    assert len(coarse) == 13 and 0 < fine["stationarity"] < 1e-26 and coarse["stationarity"] > 1e-6
    assert not any(study.residuals(RETURNING, solve(RETURNING, "dual")).worst.values())


def test_a_parting_is_a_tie_or_has_its_exact_margin():
    problem = Problem(np.eye(2), [0, 0], lb=[1, 1 + Fraction(1, 2**20)])
    parting = study.compare(problem, solve_mp(problem, 10, rules=Rules())).divergence
    assert (parting.step, parting.decision, parting.margin) == (
        1,
        "which row enters",
        Fraction(1, 2**20),
    )
    problem = gallery.load("cycle")
    parting = study.compare(
        problem, solve_mp(problem, 53, safeguards=Safeguards.off(), max_steps=9)
    ).divergence
    assert (parting.step, parting.decision, parting.tie) == (3, "is the row violated", True)


def test_an_mpmath_result_can_be_pickled():
    result = solve_mp(Problem([[3]], [-1], lb=0), 300)
    back = pickle.loads(pickle.dumps(result))
    assert back.x[0] == result.x[0] and abs(3 * back.x[0] - 1) < 1e-89


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_overflow_is_not_called_an_answer(scale):
    assert solve_float(Problem([[1]], [1], [[scale]], [-2 * scale])).status == "inaccurate"


def test_a_minimiser_at_the_tip_of_a_cone_is_not_lost_in_noise():
    for seed in range(150):
        rng = np.random.default_rng(seed)
        P, G = np.diag(2.0 ** rng.integers(-22, 23, 3)), rng.integers(-3, 4, (9, 3))
        assert solve_float(Problem(P, rng.integers(-999, 999, 3), G, [0] * 9)).status == "optimal"
