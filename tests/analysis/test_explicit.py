"""The worst case and the explicit solution, against `solve` and against forgers."""

import copy
import json
import os
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from benchmarks import parametric_problems as known
from exactqp import (
    InputError,
    ParametricProblem,
    Problem,
    Rules,
    VerificationError,
    check,
    difftest,
    explicit,
    plot,
    read,
    solve,
    verify,
    write,
)
from exactqp._analysis.parametric import domain
from exactqp._analysis.uniqueness import least_minimiser
from exactqp._core.numbers import ONE
from exactqp.study import worst_case
from tests.support.parametric import degenerate, samples

CASES = int(os.environ.get("EXAMPLES", "100")) // 4
TINY = Fraction(1, 10**30)


def figures(slow):
    rows = [row for row in known.EXPECTED if (row[1] in ((2, 5), (2, 5, True), (3, 4))) == slow]
    return [pytest.param(*row, marks=[pytest.mark.slow] * slow) for row in rows]


@pytest.mark.parametrize(("make", "arguments", "regions", "steps"), figures(False) + figures(True))
def test_the_known_figures(make, arguments, regions, steps):
    law = explicit(problem := ParametricProblem(**make(*arguments)))
    assert law.verified and law.complete and regions in (None, len(law.regions))
    if steps is not None:
        worst = worst_case(problem)
        assert worst.steps == solve(problem.at(worst.theta), "dual").steps == steps


def test_a_worst_case_on_a_line_segment_is_kept():
    worst = worst_case(ParametricProblem(**known.tie_only()))
    assert {cell.dimension for cell in worst.cells if cell.steps == 4} == {1}
    assert worst.cell_at([-1, 0]).steps == 4 and "exact method" in str(worst)


@pytest.fixture(params=["vertices", "half-spaces"])
def either_form(request, monkeypatch):
    if request.param == "half-spaces":
        monkeypatch.setattr(domain, "FEW_PARAMETERS", 0)


def own_rule(candidates):
    return (
        candidates.rows[-1] if candidates.x[0] > 0 else candidates.rows[candidates.slack.argmax()]
    )


RULES = [
    Rules(),
    Rules("lowest-index", "newest"),
    Rules("most-violated", "oldest", purge=True),
    Rules("random"),
    Rules(own_rule),
]


@pytest.mark.parametrize("seed", range(2 * CASES))
def test_each_theta_is_in_one_cell_and_takes_its_steps(seed, either_form):
    problem, rules = degenerate(seed), RULES[seed % 5]
    worst = worst_case(problem, rules=rules)
    shown = worst.cells[:: 1 + len(worst.cells) // 12]
    corners = [vertex for cell in shown for vertex in cell.polytopes[0][:2]]
    for theta in [*(cell.theta for cell in shown), *corners, *samples(problem, seed)]:
        (cell,) = (cell for cell in worst.cells if theta in cell)
        run = solve(problem.at(theta), method="dual", rules=rules)
        assert cell.path == tuple((s.kind, s.p, s.sign, s.removed) for s in run.trace)
        assert cell.status == run.status
    assert all(cell.theta in cell for cell in worst.cells)


@pytest.mark.parametrize("seed", range(3 * CASES))
def test_the_law_is_the_least_minimiser_wherever_there_is_one(seed, either_form):
    problem = degenerate(seed, definite=seed % 3 == 0)
    try:
        law = explicit(problem)
    except InputError:
        generic = [
            theta + Fraction(1, 10**9) * np.arange(-1, -4, -1)[: len(theta)] ** 3
            for theta in samples(problem, seed)
        ]
        assert all(solve(problem.at(t)).status != "optimal" for t in generic if min(t) > -2)
        return
    for theta in samples(problem, seed):
        at, found = problem.at(theta), law.at(theta)
        truth = solve(at)
        rooms = [min(region.h - region.G @ theta) for region in law.regions]
        assert found.verified and found.status == truth.status
        assert (max(rooms) >= 0) == (truth.status == "optimal") and sum(v > 0 for v in rooms) <= 1
        if truth.status == "optimal":
            assert found.x == least_minimiser(at, truth, [ONE] * at.n)
        for region in (region for region, room in zip(law.regions, rooms, strict=True) if room > 0):
            assert found.x == list(region.K @ theta + region.k)


def test_an_lp_whose_answer_jumps():
    law = explicit(ParametricProblem(None, [0], lb=-1, ub=2, F=[[1]], theta_lb=[-1], theta_ub=[1]))
    assert [law.at([theta]).x[0] for theta in ("-1/2", 0, "1/2")] == [2, 0, -1]


def places(node, path=()):
    if isinstance(node, dict | list):
        for key, child in node.items() if isinstance(node, dict) else enumerate(node):
            yield from places(child, (*path, key)) if key != "active" else ()
    else:
        yield path


@pytest.mark.parametrize(
    "make", [known.pyramid, known.flat_lp, lambda: known.confined_integrator(1)]
)
def test_no_changed_number_and_no_missing_region_passes(make):
    law = explicit(problem := ParametricProblem(**make()))
    for k in range(len(law.regions)):
        with pytest.raises(VerificationError, match="missing"):
            verify(problem, fewer := replace(law, regions=law.regions[:k] + law.regions[k + 1 :]))
        assert not fewer.verified
    document = law.to_json()
    for *path, last in places({key: document[key] for key in ("regions", "walls")}):
        for change in () if "theta" in path else (TINY, -TINY):
            node = forged = copy.deepcopy(document)
            for key in path:
                node = node[key]
            node[last] = str(Fraction(node[last]) + change)
            with pytest.raises(check.FalseClaim):
                check.check_law(forged)


def test_a_law_is_for_its_own_problem_and_not_empty_or_doubled():
    law = explicit(problem := ParametricProblem(**known.pyramid()))
    wider = ParametricProblem(**known.pyramid() | {"theta_ub": [4, 3]})
    for subject, regions in ((wider, law.regions), (problem, ()), (problem, law.regions * 2)):
        with pytest.raises(VerificationError):
            verify(subject, replace(law, regions=regions))


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ({"theta_ub": None}, r"unbounded: theta\[0\] has no upper limit"),
        ({"theta_G": [[1, 1]], "theta_h": [-9]}, "empty"),
        ({"F": [[1, 2, 3]] * 3}, r"F has shape \(3, 3\)"),
        ({"E": [[1, 1]]}, "E has shape"),
        ({"P": -np.eye(3)}, "not positive"),
    ],
)
@pytest.mark.parametrize("tool", [explicit, worst_case])
def test_bad_input_is_named(parts, cause, tool):
    with pytest.raises(InputError, match=cause):
        tool(ParametricProblem(**known.pyramid() | parts))


def test_what_cannot_be_done_is_refused_by_name():
    problem = ParametricProblem(**known.pyramid())
    with pytest.raises(InputError, match="outside the polytope"):
        explicit(problem).at([4, 0])

    def squares(candidates):
        return candidates.rows[(candidates.slack**2).argmax()]

    for rule in ("greatest-rise", "normalised", squares):
        with pytest.raises(InputError, match=f"rule {getattr(rule, '__name__', rule)} is refused"):
            worst_case(problem, rules=Rules(rule))
    line = {"A": [[1], [1]], "b": [0, 0], "E": np.eye(2), "theta_lb": -1, "theta_ub": 1}
    with pytest.raises(InputError, match="no interior"):
        explicit(on_a_line := ParametricProblem([[1]], [0], **line))
    assert {c.dimension for c in worst_case(on_a_line).cells if c.status == "optimal"} == {0, 1}


def test_a_time_limit_leaves_a_part():
    problem = ParametricProblem(**known.masses(2, 5))
    law, worst = explicit(problem, time_limit=0), worst_case(problem, time_limit=0.2)
    assert not (law.complete or law.verified or worst.complete) and "at least" in str(worst)
    assert law.at([0] * 4).x == [0] * 5


def test_files_commands_and_pictures(cli, tmp_path):
    write(problem := ParametricProblem(**known.flat_lp(), name="flat"), tmp_path / "p.json")
    assert read(tmp_path / "p.json") == problem
    assert (
        "none is missing"
        in cli("explicit", "p.json", "--out", "law.json", "--plot", "a.png").stdout
    )
    law = read(tmp_path / "law.json")
    assert law == explicit(problem) and not law.verified and law.at([1, 1]).verified
    assert "4 regions" in cli("verify", "p.json", "law.json").stdout
    assert check.main([str(tmp_path / "law.json")]) == 0 and len(plot.regions(law).patches) == 4
    assert "has parameters" in cli("solve", "p.json", code=2).stderr
    write(ParametricProblem(**known.tie_only()), tmp_path / "tie.json")
    printed = cli("study", "worst-case", "tie.json", "--json", "--plot", "b.svg").stdout
    assert json.loads(printed)["steps"] == 4
    write(Problem([[1]], [0]), tmp_path / "plain.json")
    assert "not a parametric problem" in cli("explicit", "plain.json", code=2).stderr


def test_a_campaign_runs_one_case_for_each_cell(tmp_path):
    write(problem := ParametricProblem(**known.tie_only()), tmp_path / "p.json")
    for k, around in enumerate((problem, tmp_path / "p.json")):
        campaign = difftest("exactqp-float", tmp_path / str(k), around=around, workers=1)
        assert campaign.verdicts == {"correct": len(worst_case(problem).cells)}
