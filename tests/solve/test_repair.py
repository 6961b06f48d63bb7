import json
import warnings
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from benchmarks.families import FAMILIES, computed_vertex
from exactqp import (
    InputError,
    Problem,
    RepairWarning,
    Result,
    VerificationError,
    read,
    read_result,
    report,
    solve,
    verify,
    write,
)
from exactqp._runtime import guard
from tests.support.editing import changed

Z = 1 / np.array([3, 7, 11, 13])
SIMPLEX = {"A": np.ones((1, 4)), "b": [1], "lb": 0}
OUTER = Problem(np.outer(Z, Z), np.zeros(4), **SIMPLEX)


def transport(last=0.2, scale=1.0, dtype=float):
    A = np.vstack([np.kron(np.eye(3), np.ones(5)), np.kron(np.ones(3), np.eye(5))])
    b = np.array([1 / 3] * 3 + [0.2] * 4 + [last], dtype=dtype) * dtype(scale)
    return Problem(None, np.arange(15.0) % 4, A=A, b=b, lb=0)


@pytest.mark.parametrize(
    ("dtype", "digits", "bound"), [(float, 12, "1e-10"), (np.float32, 5, "1e-5")]
)
def test_a_rounded_outer_product(dtype, digits, bound):
    problem = Problem(np.outer(Z, Z).astype(dtype), np.zeros(4), **SIMPLEX)
    default, result = solve(problem), solve(problem, repair=True)
    assert default.status == "nonconvex" and default.defect.at_rounding_level
    assert "repair" in default.defect.explanation and "decimal" not in default.defect.explanation
    assert abs(result.objective * 338 - 1) < Fraction(1, 10**digits)
    assert 0 < result.repair.size <= Fraction(bound)
    verify(result.repair.problem, result)
    with pytest.raises(VerificationError, match=r"result\.repair\.problem"):
        verify(problem, result)


@pytest.mark.parametrize("scale", [1, 2.0**-60, 2.0**60])
@pytest.mark.parametrize("method", ["auto", "dual"])
def test_margins_that_differ_by_rounding_are_repaired_and_real_ones_are_not(scale, method):
    result = solve(transport(scale=scale), method, repair=True)
    assert result.status == "optimal" and result.repair.problem.lb == (0,) * 15
    assert result.repair.problem.lo == result.repair.problem.up
    refused = solve(problem := transport(0.2001, scale), method, repair=True)
    assert (refused.status, refused.repair) == (
        "infeasible",
        None,
    ) and "not repaired" in refused.message
    verify(problem, refused)


def test_the_bound_can_be_set_and_follows_float32():
    assert solve(transport(0.2001), repair="1e-3").repair.size <= Fraction("1e-3")
    assert solve(transport(), repair="1e-20").status == "infeasible"
    assert solve(transport(dtype=np.float32)).defect.at_rounding_level
    assert (
        Fraction("1e-10")
        < solve(transport(dtype=np.float32), repair=True).repair.size
        < Fraction("1e-5")
    )
    for bad in (0, -1, 2, "much"):
        with pytest.raises(InputError, match="repair must be"):
            solve(OUTER, repair=bad)


@pytest.mark.parametrize(
    ("problem", "status"),
    [
        (Problem(np.diag([1e12, -1e-3]), [0, 0], lb=-1, ub=1), "nonconvex"),
        (Problem([[1e12, 1.001], [1.001, 1e-12]], [0, 0]), "nonconvex"),
        (Problem(None, [0, 0], lb=[2e-12, 0], ub=[1e-12, 1e9]), "infeasible"),
        (Problem(None, [0, 0], [[1e12, 0], [0, 1], [0, -1]], [1e12, 1, -1.001]), "infeasible"),
        (Problem([[1, 1], [1, 1]], [1, -1]), "unbounded"),
        (Problem(np.outer(Z, Z), Z, A=np.ones((2, 4)), b=[1, 2]), "infeasible"),
    ],
)
def test_a_real_defect_keeps_its_status_and_proof(problem, status):
    result = solve(problem, repair=True)
    assert (result.status, result.repair) == (status, None)
    verify(problem, result)


def test_a_sound_problem_is_left_alone():
    problem = Problem(np.eye(4), Z, **SIMPLEX)
    assert (
        solve(problem, repair=True) == solve(problem) and solve(problem, repair=True).repair is None
    )


def test_crossed_bounds_and_a_maximisation():
    assert solve(Problem([[1]], [0], lb=0.1 + 0.2, ub=0.3), repair=True).repair.size < 1e-15
    result = solve(Problem(-np.outer(Z, Z), np.zeros(4), maximize=True, **SIMPLEX), repair=True)
    assert (
        float(result.objective) == pytest.approx(-1 / 338)
        and max(result.repair.diagonal.values()) < 0
    )


def test_a_ray_that_only_rounding_opens():
    with warnings.catch_warnings(action="error"):
        result = solve(Problem([[1, 3], [3, 9]], [0.1, 0.3]), repair=True)
    assert float(result.objective) == pytest.approx(-0.005) and result.repair.diagonal


def test_an_answer_that_depends_on_the_repair_warns():
    with pytest.warns(RepairWarning, match="depends on the repair"):
        assert "depends" in solve(Problem(np.outer(Z, Z), [1, 0, 0, 0]), repair=True).message
    with warnings.catch_warnings(action="error"):
        solve(Problem(np.outer(Z, Z), [1, 0, 0, 0], **SIMPLEX), repair=True)


@given(st.integers(0, 10**6), st.sampled_from([float, np.float32]), st.integers(-20, 20))
def test_a_repair_changes_no_more_than_its_size_says(seed, dtype, power):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(3, 7))
    M, A, x = (
        rng.normal(size=(2, n)) * 10.0 ** rng.integers(-3, 4, n),
        rng.integers(1, 9, (2, n)),
        rng.random(n),
    )
    A = np.vstack([A, A.sum(axis=0)]).astype(dtype)
    problem = Problem(
        (M.T @ M).astype(dtype), rng.normal(size=n), A=A, b=(A @ x * 2.0**power).astype(dtype), lb=0
    )
    with warnings.catch_warnings(action="ignore"):
        result = solve(problem, repair=True)
    assert result.status == "optimal"
    if repair := result.repair:
        new, size = repair.problem, repair.size
        assert 0 < size <= Fraction("1e-10" if dtype is float else "1e-5")
        assert (new.q, new.C, new.lb, new.ub) == (problem.q, problem.C, problem.lb, problem.ub)
        assert all(
            abs(v - problem.P[i, j]) <= size * abs(problem.P[i, j]) * (i == j)
            for (i, j), v in new.P.items()
        )
        pairs = zip(new.lo + new.up, problem.lo + problem.up, strict=True)
        assert all(abs(a - b) <= size * abs(b) for a, b in pairs)
        verify(new, result)


def test_every_display_says_so(tmp_path):
    result = solve(OUTER, repair=True)
    write(result, tmp_path / "result.json")
    report(OUTER, tmp_path / "page.html", result)
    back = read_result(tmp_path / "result.json")
    assert back == result
    for text in (
        repr(result),
        result._repr_html_(),
        repr(back),
        (tmp_path / "page.html").read_text(),
    ):
        assert "repaired by" in text


def test_only_a_checked_result_shows_as_verified(tmp_path):
    write(result := solve(problem := Problem([[1]], [1])), tmp_path / "result.json")
    assert "certificate verified" in result._repr_html_()
    for unchecked in (
        read_result(tmp_path / "result.json"),
        Result("optimal", [-1], "-1/2", [], [0]),
    ):
        assert "certificate verified" not in unchecked._repr_html_()
        verify(problem, unchecked)
        assert "certificate verified" in unchecked._repr_html_()


def test_the_commands(cli, tmp_path):
    write(changed(transport(), P=np.outer(z := 1 / np.arange(3, 18), z)), tmp_path / "p.json")
    assert "--repair" in cli("solve", "p.json", code=3).stdout
    assert (
        "repaired by"
        in cli("solve", "--repair", "p.json", "--out", "r.json", "--save-repaired", "q.json").stdout
    )
    assert "verify --repair" in cli("verify", "p.json", "r.json", code=1).stdout
    assert "repaired by" in cli("verify", "p.json", "r.json", "--repair").stdout
    assert "beyond" in cli("verify", "p.json", "r.json", "--repair", "1e-20", code=1).stdout
    verify(read(tmp_path / "q.json"), read_result(tmp_path / "r.json"))
    document = json.loads((tmp_path / "r.json").read_text())
    document["repair"]["size"] = "1e-30"
    (tmp_path / "r.json").write_text(json.dumps(document))
    assert "its size is" in cli("verify", "p.json", "r.json", "--repair", code=1).stdout


@pytest.mark.parametrize("family", FAMILIES)
def test_everyday_problems_get_an_optimum(family):
    make, small, _ = FAMILIES[family]
    with warnings.catch_warnings(action="ignore"):
        result = solve(Problem(**make(small, 0)), repair=True)
    assert (result.status, result.route, result.verified) == ("optimal", "guided", True)


@pytest.mark.parametrize("seed", range(3))
def test_a_split_vertex_needs_no_fallback(seed):
    arrays = computed_vertex(40, seed)
    assert (
        solve(Problem(**arrays)).route
        == solve(Problem(**arrays | {"P": None, "q": -arrays["G"].sum(axis=0)})).route
        == "guided"
    )


@pytest.mark.parametrize("form", [np.array, sparse.csr_matrix])
@pytest.mark.parametrize("W", [None, np.diag([1.0, 0.1, 3]), [[2, 1, 0], [1, 2, 0], [0, 0, 0]]])
def test_least_squares_is_exact(form, W):
    R, s = (
        np.random.default_rng(0).normal(size=(3, 5)) * (np.arange(15).reshape(3, 5) % 4 > 0),
        [0.1, -0.2, 7],
    )
    result = solve(problem := Problem.least_squares(form(R), s, lb=-1, ub=1, W=W))
    exact, weight = (
        np.vectorize(Fraction, otypes=[object]),
        np.eye(3) if W is None else np.array(W, dtype=float),
    )
    residual = exact(R) @ result.x - exact(s)
    assert result.objective == residual @ exact(weight) @ residual / 2
    assert solve(changed(problem)).objective == result.objective


def test_least_squares_refuses_what_is_no_weight():
    with pytest.raises(InputError, match="W is not positive semidefinite"):
        solve(Problem.least_squares(np.eye(2), [0, 0], W=np.diag([1, -1])))
    with pytest.raises(InputError, match="R has shape"):
        Problem.least_squares(np.eye(2), [0, 0, 0])


def test_a_large_repair_of_low_rank_is_proved_by_the_float_factor(monkeypatch):
    monkeypatch.setattr("exactqp._certify.convexity.rational.search", None)
    R = np.random.default_rng(0).normal(size=(2, 700))
    assert solve(Problem(R.T @ R, np.zeros(700))).defect.at_rounding_level


def test_a_refusal_says_when_the_defect_was_not_measured(monkeypatch):
    monkeypatch.setattr(guard, "_LEAST_BUDGET", 0)
    monkeypatch.setattr(guard, "_BUDGET_SHARE", 0)
    result = solve(Problem(None, [1], G=[[1]], h=[0], lb=1), repair=True)
    assert result.message.startswith("not repaired") and result.defect is None
    assert result.message.endswith("there was no time to measure the defect")
