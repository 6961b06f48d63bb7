"""What a deployed controller needs: its solver's rule, long runs, and its own form of problem."""

import json
import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from benchmarks import controller_problems
from benchmarks import parametric_problems as known
from benchmarks.deployed import agreement
from exactqp import (
    InputError,
    ParametricProblem,
    Problem,
    Rules,
    VerificationError,
    check,
    explicit,
    read,
    solve,
    solve_float,
    solve_mp,
    verify,
    write,
)
from exactqp._analysis.parametric import domain
from exactqp._analysis.parametric.explicit import working_sets
from exactqp._runtime.clock import TimeUp
from exactqp.rules import _rounded_root
from exactqp.study import worst_case
from tests.support.parametric import degenerate, samples

UNIT = [[1, 0], [0, 1]]


@pytest.fixture(params=[0, 9], ids=["half-spaces", "vertices"])
def either_form(request, monkeypatch):
    monkeypatch.setattr(domain, "FEW_PARAMETERS", request.param)


def paths(worst):
    return [(cell.start, cell.path, cell.status, cell.dimension) for cell in worst.cells]


def stop_after(calls):
    """A `progress` that ends a run as its time limit would, but always at the same place."""
    count = iter(range(calls))

    def progress(line):
        if next(count, None) is None:
            raise TimeUp

    return progress


@pytest.mark.parametrize("seed", range(24))
def test_the_deployed_rules_and_a_warm_start_take_the_steps_of_solve(seed, either_form):
    problem = degenerate(seed)
    rules, warm = Rules(["quadprog", "daqp"][seed % 2], purge=seed % 5 == 0), [1, 0][: seed % 3]
    worst = worst_case(problem, rules=rules, warm_start=warm)
    for theta in [
        *(cell.theta for cell in worst.cells[:: 1 + len(worst.cells) // 8]),
        *samples(problem, seed),
    ]:
        (cell,) = (cell for cell in worst.cells if theta in cell)
        run = solve(problem.at(theta), "dual", rules=rules, warm_start=warm)
        assert cell.path == tuple((s.kind, s.p, s.sign, s.removed) for s in run.trace or ())
        assert not run.trace or cell.start == run.trace.records[0].working_set


def test_each_deployed_rule_weighs_the_rows_in_its_own_way():
    """The violations are 3, 2 and 1; the norms 10, 1 and 1; and in P⁻¹ they are 10, 1 and 1/10."""
    problem = Problem(np.diag([1, 1, 100]), [0] * 3, G=np.diag([10, 1, 1]), h=[-3, -2, -1])
    for run in (
        solve,
        solve_float,
        lambda problem, **options: solve_mp(problem, bits=80, **options),
    ):
        first = [[], [], []]
        for records, name in zip(first, ("most-violated", "quadprog", "daqp"), strict=True):
            run(problem, rules=Rules(name), on_record=records.append)
        assert [records[1].p for records in first] == [0, 1, 2]


def test_a_weight_is_the_nearest_binary64_number_at_any_size():
    for square in np.random.default_rng(0).lognormal(0, 30, 200).tolist():
        assert _rounded_root(Fraction(square)) == np.sqrt(square)
    assert _rounded_root(Fraction(2 * 4**5000)) == Fraction(np.sqrt(2)) * 2**5000


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["quadprog", "daqp"])
def test_the_real_solver_takes_the_predicted_steps(solver):
    same, cells = agreement(solver, controller_problems.masses(2, 4))
    assert cells > 400 and same >= 0.98 * cells


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "regions", "steps"),
    [("pendulum", 93, 13), ("dc_motor", 109, 13), ("aircraft", 455, None)],
)
def test_the_usual_benchmarks(name, regions, steps):
    problem = ParametricProblem(**getattr(controller_problems, name)())
    assert len((law := explicit(problem)).regions) == regions and law.verified
    if steps:
        worst = worst_case(problem)
        assert worst.steps == solve(problem.at(worst.theta), "dual").steps == steps


def test_a_run_resumes_through_files_to_the_same_cells(either_form, tmp_path):
    problem, rules = ParametricProblem(**known.confined_integrator(3)), Rules("daqp", "newest")
    whole, lines, path = worst_case(problem, rules=rules, warm_start=[0]), [], tmp_path / "w.json"
    part = worst_case(problem, rules=rules, warm_start=[0], time_limit=0)
    shares = []
    while not part.complete:
        write(part, path)
        assert paths(read(path)) == paths(part) == paths(pickle.loads(pickle.dumps(part)))
        part = worst_case(problem, resume=read(path), progress=stop_after(20))
        shares.append(part.share_done)
    assert paths(part) == paths(whole) and len(shares) > 2 and shares == sorted(shares)
    write(part, path)
    for cell in read(path).cells:
        for theta in (cell.theta, *cell.polytopes[0]):
            inside = any(
                ((G @ theta < h) | ~strict & (G @ theta == h)).all()
                for G, h, strict in cell.inequalities
            )
            assert inside == (theta in cell) == (whole.cell_at(theta) == cell)
    worst_case(problem, progress=lines.append)
    assert lines[-1].startswith("6 steps at worst so far") and lines[-1].endswith("100% done")


def test_only_the_same_run_is_resumed():
    problem = ParametricProblem(**known.pyramid())
    part = worst_case(problem, progress=stop_after(2))
    for other, options, cause in [
        (ParametricProblem(**known.thin()), {}, "another problem"),
        (problem, {"rules": Rules("daqp")}, "daqp"),
        (problem, {"warm_start": [1]}, "warm from"),
    ]:
        with pytest.raises(InputError, match=cause):
            worst_case(other, resume=part, **options)
    own = worst_case(problem, rules=Rules(lambda c: c.rows[-1]), progress=stop_after(2))
    with pytest.raises(InputError, match="give the same rules again"):
        worst_case(problem, resume=own)


@pytest.mark.parametrize(
    ("path", "value", "cause"),
    [
        (["complete"], True, "complete must be"),
        (["half_spaces", 0], ["1"], "has length 1"),
        (["waiting", 0, "polytope", "closed"], [999], "less than"),
        (["waiting", 0, "polytope", "point"], ["99", "0", "1"], "its own point"),
        (["waiting", 0, "path"], [["drop", 0, 1, 2]], "not in the working set"),
        (["cells", 0, "path"], [["leap", 0, 1, None]], "a step is"),
        (["method"], [], "must be an object"),
    ],
)
def test_a_damaged_file_is_refused_with_its_cause(path, value, cause, tmp_path):
    write(
        worst_case(ParametricProblem(**known.pyramid()), progress=stop_after(2)),
        file := tmp_path / "w.json",
    )
    node = document = json.loads(file.read_text())
    for key in path[:-1]:
        node = node[key]
    node[path[-1]] = value
    file.write_text(json.dumps(document))
    with pytest.raises(InputError, match=cause):
        read(file)


def test_the_command_resumes_from_its_output(cli, tmp_path):
    write(problem := ParametricProblem(**known.confined_integrator(3)), tmp_path / "p.json")
    write(worst_case(problem, rules=Rules("daqp"), progress=stop_after(9)), tmp_path / "w.json")
    words = "study", "worst-case", "p.json", "--out", "w.json"
    assert "daqp" in cli(*words, "--entering", "quadprog", code=2).stderr
    cli(*words, "--workers", 2)
    assert paths(read(tmp_path / "w.json")) == paths(worst_case(problem, rules=Rules("daqp")))
    assert "left as it was" in cli(*words, "--time-limit", 0, code=3).stderr


def test_workers_and_executors_find_the_same_cells(either_form, monkeypatch):
    from distributed import Client

    monkeypatch.setattr("exactqp._analysis.parametric.worst_case.exploring._JOB_SECONDS", 0.01)
    problem, rules = ParametricProblem(**known.confined_integrator(3)), Rules(lambda c: c.rows[-1])
    assert paths(worst_case(problem, workers=2)) == paths(worst_case(problem))
    alone = paths(worst_case(problem, rules=rules))
    with ThreadPoolExecutor(2) as threads:
        assert paths(worst_case(problem, rules=rules, executor=threads)) == alone
    with Client(processes=False, n_workers=1, dashboard_address=None) as client:
        assert paths(worst_case(problem, rules=rules, executor=client.get_executor())) == alone


def test_a_law_that_is_found_but_not_checked_says_so():
    def progress(line):
        if line == "checking the law":
            raise TimeUp

    law = explicit(problem := ParametricProblem(**known.pyramid()), progress=progress)
    assert law.complete and not law.verified and "the search has finished" in str(law)
    verify(problem, law)
    assert law.verified


def test_a_very_degenerate_problem_goes_to_the_other_search(monkeypatch):
    monkeypatch.setattr(domain, "FEW_PARAMETERS", 0)
    problem = ParametricProblem(**known.pyramid())
    by_sets = explicit(problem)
    monkeypatch.setattr(working_sets, "_MOST_FLAT", -60)
    assert by_sets.proof and not (by_facets := explicit(problem)).proof
    assert {r.active for r in by_sets.regions} == {r.active for r in by_facets.regions}


def test_a_rounded_singular_p_is_repaired_only_if_asked(cli, tmp_path):
    v = np.array([0.1, 1.7])
    problem = ParametricProblem(
        np.outer(v, v), [0, 0], lb=0, ub=1, F=-v[:, None], theta_lb=0, theta_ub=1
    )
    assert solve(problem.at([0])).status == "nonconvex"
    for tool in (explicit, worst_case):
        with pytest.raises(InputError, match="repair=True"):
            tool(problem)
        write(found := tool(problem, repair=True), tmp_path / f"{tool.__name__}.json")
        assert found.repair.diagonal == solve(problem.at([0]), repair=True).repair.diagonal
        again = read(tmp_path / f"{tool.__name__}.json")
        assert (
            again.repair == found.repair
            and "repaired by" in str(again)
            and "repaired" in repr(again)
        )
    law = read(tmp_path / "explicit.json")
    assert law.at(["1/2"]).repair.diagonal == law.repair.diagonal
    assert "raised by at most" in check.check_file(str(tmp_path / "explicit.json"))
    verify(law.problem, law)
    verify(problem, law, repair=True)
    for repair, cause in ((False, "give repair=True"), ("1e-20", "beyond the bound")):
        with pytest.raises(VerificationError, match=cause):
            verify(problem, law, repair=repair)
    with pytest.raises(VerificationError, match="another problem"):
        verify(
            problem,
            replace(law, repair=replace(law.repair, diagonal={0: Fraction(1, 10**30)})),
            repair=True,
        )
    write(problem, tmp_path / "p.json")
    assert "repaired by" in cli("explicit", "p.json", "--repair").stdout
    assert "repaired by" in cli("verify", "p.json", "explicit.json", "--repair").stdout
    assert explicit(ParametricProblem(**known.pyramid()), repair=True).repair is None


def test_two_sided_rows_mean_what_their_two_sides_mean(either_form, tmp_path):
    C, T = np.array([[1, 1], [1, -1], [0, 1], [1, 0]]), np.array([[1, 0], [0, 1], [0, 0], [1, 1]])
    rest = {"F": UNIT, "theta_lb": -2, "theta_ub": 2}
    two = ParametricProblem(
        UNIT, [0, 0], C=C, lo=[-1, 0, None, -3], up=[1, 0, 1, None], T=T, **rest
    )
    rows = {"G": [-C[0], C[0], C[2], -C[3]], "h": [1, 1, 1, 3], "S": [-T[0], T[0], T[2], -T[3]]}
    one = ParametricProblem(UNIT, [0, 0], A=C[1:2], b=[0], E=T[1:2], **rows, **rest)
    assert two.at([1, "1/2"]).lo[:2] == (0, Fraction(1, 2))
    laws = [{(*r.K.flat, *r.k) for r in explicit(each).regions} for each in (two, one)]
    assert laws[0] == laws[1] and ("row", 0, "lower") in sum(
        (r.active for r in explicit(two).regions), ()
    )
    for cell in worst_case(two).cells:
        assert cell.steps == solve(two.at(cell.theta), "dual").steps
    write(explicit(two), tmp_path / "law.json")
    assert read(tmp_path / "law.json").problem == two
    verify(two, read(tmp_path / "law.json"))


@pytest.mark.parametrize("P", [np.eye(3), np.diag([1, 1, 0])], ids=["definite", "singular"])
@pytest.mark.parametrize(
    ("limits", "thetas", "regions"),
    [
        (
            {"theta_lb": [-3, "1/2"], "theta_ub": [3, "1/2"]},
            [[t, "1/2"] for t in (-3, 0, "1/3")],
            None,
        ),
        ({"theta_lb": [2, 1], "theta_ub": [2, 1]}, [[2, 1]], 1),
        (
            {"theta_G": [[2, -1], [-4, 2]], "theta_h": [1, -2]},
            [[t, 2 * t - 1] for t in (-1, 0, 2)],
            None,
        ),
        ({"theta_lb": 0, "theta_G": [[1, 1]], "theta_h": [0]}, [[0, 0]], 1),
    ],
)
def test_a_set_of_theta_without_an_interior(P, limits, thetas, regions, either_form, tmp_path):
    problem = ParametricProblem(**known.pyramid() | {"P": P} | limits)
    write(explicit(problem), tmp_path / "law.json")
    verify(problem, law := read(tmp_path / "law.json"))
    assert regions != 1 or len(law.regions) == 1
    for theta in (np.array(list(map(Fraction, each))) for each in thetas):
        x = solve(problem.at(theta)).x
        holding = [region for region in law.regions if (region.G @ theta <= region.h).all()]
        assert holding and all(list(r.K @ theta + r.k) == x == law.at(theta).x for r in holding)
        assert not any(
            (r.G @ np.add(theta, [0, Fraction(1, 10**9)]) <= r.h).all() for r in law.regions
        )
        if P[2, 2]:
            assert (
                worst_case(problem).cell_at(theta).steps == solve(problem.at(theta), "dual").steps
            )


def test_the_parameter_without_a_bound_is_named():
    F = pd.DataFrame([[1, 1]], columns=["speed", "load"])
    with pytest.raises(InputError, match=r"theta\[1\] \(load\) has no upper limit"):
        explicit(ParametricProblem([[1]], [0], F=F, theta_lb=0, theta_ub=[1, None]))
