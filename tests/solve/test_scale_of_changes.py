"""An answer does not get to choose the scale of its own errors."""

import os
import warnings
from fractions import Fraction
from random import Random

import numpy as np
import pytest

from benchmarks.workloads import sqp_chain
from exactqp import (
    Problem,
    RepairWarning,
    RoundingWarning,
    VerificationError,
    audit,
    solve,
    verify,
    write,
)
from exactqp._certify.bounds import Bound
from exactqp._certify.recheck import rebuilt
from tests.support.forging import FORGERIES, chain, forged

CASES = int(os.environ.get("EXAMPLES", "100"))
SPLIT_QP = Problem([[1, -1], [-1, 1]], [-1, 1], lb=0)
SPLIT_LP = Problem(None, [1, -1], G=[[-1, 1]], h=[-1], lb=0)


@pytest.mark.parametrize(("length", "tiny"), [(10, 0), (3, Fraction(1, 10**45))])
def test_the_maximiser_is_not_verified_as_the_minimiser(cli, tmp_path, length, tiny):
    problem, claim = chain(length, tiny, 10**40)
    write(problem, tmp_path / "p.json")
    write(claim, tmp_path / "r.json")
    verify(rebuilt(problem, claim).problem, claim)  # it does solve the changed problem
    assert "beyond" in cli("verify", "p.json", "r.json", "--repair", "1e-30", code=1).stdout


def test_verify_prints_the_largest_absolute_change(cli, tmp_path):
    write(problem := Problem([[1]], [0], lb=2000, ub="1999.9999999998"), tmp_path / "p.json")
    write(solve(problem, repair=True), tmp_path / "r.json")
    assert "absolute change is 2e-10" in cli("verify", "p.json", "r.json", "--repair").stdout


@pytest.mark.parametrize("kind", FORGERIES)
def test_no_forgery_passes(kind):
    for seed in range(CASES // 10):
        problem, claim = FORGERIES[kind](Random(seed))
        verify(rebuilt(problem, claim).problem, claim)
        for bound in (True, "1e-12", "1e-30"):
            with pytest.raises(VerificationError, match=r"beyond|no scale"):
                rebuilt(problem, claim, Bound.asked(bound))
        if max(claim.x) < 10**14:  # further out, rounding x would explain the error
            for duals in ({}, {"row_duals": claim.row_duals, "bound_duals": claim.bound_duals}):
                assert audit(problem, claim.x, **duals).verdict == "wrong_point", seed


def test_multipliers_buy_no_more_than_their_ceiling():
    problem = chain(4, 0, 1)[0]
    sizes = [rebuilt(problem, chain(4, 0, 10**k)[1]).size for k in (4, 40)]
    assert sizes == [Fraction(2, 1000)] * 2


def test_a_stated_size_that_is_too_small_by_any_ceiling_is_rejected():
    claim = forged(SPLIT_LP, [0, 5], [1], [0, 0], size=Fraction(1, 10))
    with pytest.raises(VerificationError, match="the result says"):
        rebuilt(SPLIT_LP, claim)


@pytest.mark.parametrize(
    ("problem", "x"), [(SPLIT_QP, [30005, 30000]), (SPLIT_LP, [9999995, 10000000])]
)
def test_drift_does_not_excuse_a_wrong_point(problem, x):
    assert audit(problem, x).verdict == "wrong_point"


@pytest.mark.parametrize("problem", [SPLIT_QP, SPLIT_LP])
@pytest.mark.parametrize("drift", [1e3 / 3, 1e7 / 3, 1e12 / 3, 1e15 / 3, 1e20])
def test_a_true_minimiser_that_is_far_out_passes(problem, drift):
    assert audit(problem, [drift + 1, drift]).verdict == "correct"


@pytest.mark.parametrize("options", [{}, {"backward_error": 1e-12}, {"backward_error": 1e-30}])
def test_a_needless_bound_does_not_set_the_size_of_x(options):
    G, h = [[-2, 2], [1, -1], [-2, 2]], [3, -1, 2]
    result = solve(Problem([[1, -1], [-1, 1]], [5, -5], G, h, lb=0, ub=1e20), **options)
    x = result.x.to_numpy()
    assert result.objective == pytest.approx(-4.5, abs=1e-12) and x[1] - x[0] == pytest.approx(1)


def test_a_huge_bound_excuses_no_contradiction():
    problem = Problem(None, [-1, 0], [[1, -1], [-1, 1]], [0, -1], lb=0, ub=1e12)
    assert solve(problem, backward_error=1e-12).status == "infeasible"


def test_a_change_that_is_large_beside_the_data_warns():
    G, h = [[1, -1], [-1, 1]], [1e-3, -1e-3 - 1e-10]
    with pytest.warns(RepairWarning, match="large beside the data"):
        result = solve(Problem(np.eye(2), [-900, -900], G, h, lb=[800, 0]), backward_error=1e-12)
    assert result.status == "optimal" and "large beside" in str(result)


def split_problem(rng):
    """A small problem in free variables, each written as u − v."""
    n, m = rng.integers(1, 4), rng.integers(1, 5)
    M, q, G = (rng.integers(-3, 4, shape) for shape in ((rng.integers(n + 1), n), n, (m, n)))
    T = np.hstack([np.eye(n), -np.eye(n)])
    return {"P": T.T @ M.T @ M @ T, "q": q @ T, "G": G @ T, "h": rng.integers(-3, 4, m), "lb": 0}


@pytest.mark.parametrize("delta", [None, 1e-12, 1e-30])
def test_a_needless_bound_changes_nothing(delta):
    for seed in range(CASES):
        arrays = split_problem(rng := np.random.default_rng(seed))
        if (plain := solve(Problem(**arrays))).status == "unbounded":
            continue
        with warnings.catch_warnings(action="error"):
            result = solve(Problem(**arrays, ub=10.0 ** rng.integers(9, 21)), backward_error=delta)
        assert result.status == plain.status, seed
        if plain.status == "optimal":
            assert abs(result.objective - plain.objective) < 1e-9 and max(result.x) < 1e7, seed


@pytest.mark.parametrize("delta", [None, 1e-12])
@pytest.mark.parametrize(("h", "cost", "meant"), [(1, 1, "unbounded"), (-1, -1, "infeasible")])
def test_parallel_rows_are_named_with_what_was_meant(delta, h, cost, meant):
    problem = Problem(None, [cost, 0], G=[[1, -3], [-0.1, 0.3]], h=[h, h])
    if meant == "infeasible":
        problem = Problem(np.eye(2), [cost, 0], G=[[1, -3], [-0.1, 0.3]], h=[h, h])
    with pytest.warns(RoundingWarning, match=f"rows r0, r1 .* probably {meant}"):
        advice = solve(problem, backward_error=delta).fragile
    assert advice.involved == ("r0", "r1") and "backward_error=" not in advice.explanation


def test_a_large_sparse_defect_of_rounding_is_called_so():
    defect = solve(Problem(**sqp_chain(1000, 0))).defect
    assert defect.at_rounding_level and defect.size < 1e-12
