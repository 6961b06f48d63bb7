"""Fragile answers, and solving to a backward error."""

import json
import warnings
from fractions import Fraction

import numpy as np
import pytest

from benchmarks.applications import APPLICATIONS, FRAGILE
from benchmarks.applications.control import redundant_contacts
from benchmarks.applications.planning import markov_lp
from benchmarks.families import FAMILIES, short_history
from exactqp import (
    InputError,
    Problem,
    RepairWarning,
    RoundingWarning,
    parametric,
    read_result,
    report,
    sensitivity,
    solve,
    verify,
    write,
)
from exactqp._solve.guided.workspace import Workspace

ROWS = Problem(np.eye(2), [-3, 1], A=[[1, 3], [0.1, 0.3]], b=[0, 0])
OUTER = Problem(np.outer([0.1, 0.3], [0.1, 0.3]), [1, -1])
MEANT = {
    "rows": (ROWS, -5),
    "columns": (Problem.least_squares([[1, 0.1], [2, 0.2], [3, 0.3]], [1, 2, 4]), 5 / 28),
    "contacts": (Problem(**redundant_contacts(24, 0)), -13295.29),
    "markov": (Problem(**markov_lp(20, 0)), -0.8603),
}


@pytest.fixture
def no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error", RoundingWarning)
        yield


@pytest.mark.parametrize("problem", [OUTER, *(problem for problem, _ in MEANT.values())])
def test_an_artefact_of_rounding_warns(problem):
    with pytest.warns(RoundingWarning, match="dependent to within rounding.*backward_error"):
        result = solve(problem)
    assert result.verified and result.fragile.involved and result.repair is None


@pytest.mark.parametrize("name", MEANT)
def test_the_answer_that_was_meant(name, no_warning):
    problem, value = MEANT[name]
    result = solve(problem, backward_error=1e-12)
    assert float(result.objective) == pytest.approx(value, rel=1e-4) and not result.fragile
    assert abs(result.x.to_numpy()).max() < 1e4 and result.repair.size <= 1e-12
    verify(result.repair.problem, result)


def test_flat_curvature_was_meant_to_be_unbounded():
    result = solve(OUTER, backward_error=1e-12)
    assert result.status == "unbounded" and result.repair.diagonal


@pytest.mark.parametrize(
    "problem",
    [
        Problem(np.eye(2), [-3, 1], A=[[1, 3], [Fraction(0.1), Fraction(0.3)]], b=[0, 0]),
        Problem(np.eye(2), [-3, 1], A=[[1, 3], ["0.1", "0.3000000000001"]], b=[0, 0]),
        Problem(np.eye(2), [-3, 1], A=[[0.1, 0.3], [0.2, 0.6]], b=[0, 0]),
        Problem(np.diag([1e-18, 1e18]), [-0.3, 0.1], [[1e-20, 0.1]], [0.7]),
        Problem(None, [0.1, 0.1], [[-0.1, -0.1]], [-0.3], lb=0),
    ],
)
def test_no_false_alarm(problem, no_warning):
    assert solve(problem).fragile is None


@pytest.mark.parametrize("name", [name for name in FAMILIES | APPLICATIONS if name not in FRAGILE])
@pytest.mark.filterwarnings("ignore::exactqp.RepairWarning")
def test_no_family_raises_a_false_alarm(name, no_warning):
    make, small, _ = (FAMILIES | APPLICATIONS)[name]
    result = solve(Problem(**make(small, 0)), repair=True)
    assert result.verified and result.fragile is None


def test_real_differences_and_real_defects_stay():
    near = Problem(np.eye(2), [-3, 1], A=[[1, 3], [1, 3 + 1e-7]], b=[0, 0])
    assert solve(near, backward_error=1e-12).x == [0, 0]
    apart = Problem([[1]], [0], [[1], [-1]], [1, -1 - 1e-9])
    result = solve(apart, backward_error=1e-12)
    assert (result.status, result.repair) == ("infeasible", None)


@pytest.mark.parametrize("delta", ["1e-30", "1e-1000"])
@pytest.mark.parametrize("name", ["mpc_sparse", "cvar", "dense"])
def test_each_change_is_within_delta_of_its_own_terms(name, delta):
    make, small, _ = (FAMILIES | APPLICATIONS)[name]
    result = solve(given := Problem(**make(small, 0)), backward_error=delta)
    changed, x, y, delta = result.repair.problem, result.x, result.row_duals, Fraction(delta)
    assert (changed.P, changed.C) == (given.P, given.C) and result.verified
    of_rows, of_costs = [0] * given.m, list(map(abs, given.q))
    for (i, j), v in given.P.items():
        of_costs[i] += abs(v * x[j])
    for (i, j), v in given.C.items():
        of_rows[i], of_costs[j] = of_rows[i] + abs(v * x[j]), of_costs[j] + abs(v * y[i])
    assert all(
        abs(a - b) <= delta * t for a, b, t in zip(given.q, changed.q, of_costs, strict=True)
    )
    for old, new in ((given.lo, changed.lo), (given.up, changed.up)):
        triples = zip(old, new, of_rows, strict=True)
        assert all(a == b or abs(a - b) <= delta * (t + abs(a)) for a, b, t in triples)


def test_nothing_changes_if_the_exact_answer_is_short():
    assert solve(Problem([[2]], [-1]), backward_error=1e-30).repair is None
    with pytest.raises(InputError, match="between 0 and 1"):
        solve(ROWS, backward_error=0)


@pytest.mark.filterwarnings("ignore")
def test_every_display_shows_a_fragile_answer(cli, tmp_path):
    write(result := solve(ROWS), tmp_path / "result.json")
    report(ROWS, tmp_path / "page.html", result)
    write(ROWS, tmp_path / "p.json")
    assert read_result(tmp_path / "result.json").fragile == result.fragile
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert all(
        "rests on rounding" in text for text in (str(result), page, cli("solve", "p.json").stdout)
    )


def test_cvxpy_warns_too():
    cp = pytest.importorskip("cvxpy")
    from exactqp.cvxpy import ExactQP

    x = cp.Variable(2)
    model = cp.Problem(
        cp.Minimize(cp.sum_squares(x - [3, -1])), [np.array([[1, 3], [0.1, 0.3]]) @ x == 0]
    )
    with pytest.warns(RoundingWarning):
        model.solve(solver=ExactQP())


def test_verify_recomputes_the_backward_error(cli, tmp_path):
    write(ROWS, tmp_path / "p.json")
    assert (
        "repaired by"
        in cli("solve", "p.json", "--backward-error", "1e-12", "--out", "r.json").stdout
    )
    assert "backward error" in cli("verify", "p.json", "r.json", "--repair", "1e-12").stdout
    cli("verify", "p.json", "r.json", code=1)
    assert "beyond" in cli("verify", "p.json", "r.json", "--repair", "1e-25", code=1).stdout
    forged = json.loads((tmp_path / "r.json").read_text())
    forged["repair"]["costs"] = {"0": "1/100000000000000000000000000000"}
    (tmp_path / "r.json").write_text(json.dumps(forged))
    assert "stationarity" in cli("verify", "p.json", "r.json", "--repair", code=1).stdout


def test_verify_applies_the_default_bound(cli, tmp_path):
    write(problem := Problem([[1]], [0], lb=2, ub=1), tmp_path / "p.json")
    write(solve(problem, repair="0.9"), tmp_path / "r.json")
    assert "beyond" in cli("verify", "p.json", "r.json", "--repair", code=1).stdout


def test_a_problem_that_is_unbounded_by_rounding_has_a_cost_moved():
    problem = Problem(None, [0.3, -(0.1 + 0.2)], A=[[1, -1]], b=[0], lb=0)
    assert solve(problem).defect.at_rounding_level
    result = solve(problem, repair=True)
    assert result.status == "optimal" and len(result.repair.costs) == 1


def test_a_refusal_names_its_cause():
    assert (
        "diagonal entry of P for x1 is negative"
        in solve(Problem(np.diag([1, -1e-24]), [0, 0]), repair=True).message
    )
    message = solve(problem := Problem([[1, 1.0003], [1.0003, 1]], [0, 0]), repair=True).message
    assert solve(problem, repair=message.split('"')[1]).status == "optimal"


def test_a_repair_that_decides_the_answer_warns_without_costs():
    z = 1 / np.array([3, 7, 11, 13])
    with pytest.warns(RepairWarning):
        solve(Problem(np.outer(z, z), None, A=np.ones((1, 4)), b=1), repair=True)


def test_a_frontier_from_a_singular_covariance():
    arrays = short_history(8, 0) | {"ub": 1}
    start, end = Problem(**arrays | {"q": None}), Problem(**arrays)
    assert parametric(start, end).pieces[0].status == "nonconvex"
    path = parametric(start, end, repair=True)
    assert {piece.status for piece in path.pieces} == {"optimal"} and "repaired by" in str(path)
    verify((result := path.at("1/3")).repair.problem, result)
    assert "repaired by" in str(sensitivity(end, repair=True))


def test_right_hand_sides_that_were_meant_as_zero_raise_no_alarm_and_no_scaling():
    rng, n = np.random.default_rng(0), 30
    A = rng.normal(size=(12, n))
    b = np.append(1, rng.normal(size=11) * 1e-16)
    problem = Problem(np.eye(n), rng.normal(size=n), A=A, b=b)
    assert solve(problem).fragile is None and Workspace(problem).problem is problem


def test_every_tool_names_the_bound_that_would_serve():
    P = np.cov(np.random.default_rng(0).normal(size=(4, 9)).T).round(9)
    start, end = (Problem(P, k * np.arange(9), A=[[1] * 9], b=[1], lb=0) for k in (0, 1))
    advice = solve(start, repair=True).message
    assert "would serve" in advice and advice in str(parametric(start, end, repair=True))
    with pytest.raises(InputError, match="would serve"):
        sensitivity(start, repair=True)
