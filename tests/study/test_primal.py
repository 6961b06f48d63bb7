import json
import os
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from exactqp import (
    InputError,
    InvariantError,
    NotDefiniteError,
    Problem,
    Vector,
    gallery,
    replay,
    report,
    solve,
    study,
)
from exactqp._methods.primal import state
from exactqp._methods.primal.invariants import Monitor
from exactqp.study._report import svg
from exactqp.study._report.series import Series

BEALE = gallery.load("beale")
LAP = ["pivot 0 4", "pivot 1 5", "pivot 2 0", "pivot 3 1", "pivot 4 2", "pivot 5 3"]
CASES = int(os.environ.get("EXAMPLES", "100"))


@pytest.mark.parametrize(
    ("name", "ties", "status", "optimum"),
    [
        ("beale", "lowest-index", "optimal", Fraction(-1, 20)),
        ("kuhn", "largest-pivot", "optimal", -2),
        ("hall_mckinnon", "largest-pivot", "unbounded", None),
        ("beale_qp", "lowest-index", "optimal", solve(gallery.load("beale_qp")).objective),
    ],
)
def test_the_classics_cycle_and_two_rules_cure_them(name, ties, status, optimum):
    run = study.primal(problem := gallery.load(name), ties=ties)
    assert (run.status, len(run.cycle), run.result) == ("cycled", 6, None)
    assert all(step.degenerate for step in run.cycle) and str(run).count("degenerate, ") == 6
    for cure in ({"pricing": "bland"}, {"ties": "lexicographic"}):
        run = study.primal(problem, **cure)
        assert (run.status, run.cycle, run.result.objective) == (status, [], optimum)
        assert run.result.verified


def test_beales_pivots_are_the_textbooks():
    assert [f"pivot {s.entering} {s.leaving}" for s in study.primal(BEALE).steps] == LAP


@pytest.mark.parametrize("n", range(1, 8))
def test_the_cube_of_klee_and_minty(n):
    run = study.primal(gallery.klee_minty(n))
    assert (len(run.steps), run.result.objective) == (2**n - 1, -(5**n))


def degenerate(seed):
    """An LP or a QP with bounds of every kind, and many constraints through one point."""
    rng = np.random.default_rng(seed)
    n, m = rng.integers(1, 6), rng.integers(0, 8)
    M, C, x = (
        rng.integers(-2, 3, (rng.integers(0, n + 1) * (seed % 2), n)),
        rng.integers(-2, 3, (m, n)),
        rng.integers(-1, 2, n) * (seed % 3),
    )
    below, above = (
        rng.choice([0, 0, 0, 1, np.inf], m + n),
        rng.choice([0, 1, np.inf, np.inf, np.inf], m + n),
    )
    values = np.append(C @ x + (rng.random(m) < 0.05), x)
    lower, upper, sense = values - below, values + above, rng.choice([1, 1, -1])
    sides = {"lo": lower[:m], "up": upper[:m], "lb": lower[m:], "ub": upper[m:]}
    return Problem(
        sense * M.T @ M, rng.integers(-3, 4, n), C=C, **sides, r=1, maximize=bool(sense < 0)
    )


@pytest.mark.parametrize(
    ("rules", "cases"),
    [
        ({"pricing": "bland"}, CASES),
        ({"pricing": "steepest-edge", "ties": "lexicographic"}, CASES),
        pytest.param({"pricing": "bland"}, 2_000, marks=pytest.mark.slow),
    ],
)
def test_it_agrees_with_solve_and_its_own_steps_are_legal(rules, cases):
    statuses = set()
    for seed in range(cases):
        run, expected = study.primal(problem := degenerate(seed), **rules), solve(problem)
        assert (run.status, run.result.objective) == (expected.status, expected.objective), seed
        replayed = replay(problem, run)
        assert (replayed.ok, replayed.outcome) == (True, run.status), seed
        statuses.add(run.status)
    assert statuses == {"optimal", "infeasible", "unbounded"}


def test_the_lexicographic_rule_is_the_perturbation_that_it_stands_for():
    for seed in range(CASES // 2):
        rng = np.random.default_rng(seed)
        q, G = rng.integers(-5, 3, 5), rng.integers(-3, 4, (4, 5))
        cone = Problem(None, q, G, [0] * 4, lb=0)
        perturbed = Problem(None, q, G, [Fraction(1, 10 ** (20 * i)) for i in range(1, 5)], lb=0)
        runs = study.primal(cone, ties="lexicographic"), study.primal(perturbed)
        assert len({tuple(step[1:3] for step in run.steps) for run in runs}) == 1, seed


@pytest.mark.parametrize("start", [[0, 0, 1, 0], {0, 1, 3, 6}, ["x0", "x1.lb", "x3", "r2"]])
def test_a_start_is_a_point_or_a_working_set(start):
    run = study.primal(BEALE, start=start)
    assert (run.start.x, run.start.working_set, run.status) == (
        [0, 0, 1, 0],
        (0, 1, 3, 6),
        "optimal",
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": [9, 0, 0, 0]}, "violates 'r0'"),
        ({"start": {2, 6}}, "dependent"),
        ({"start": {7}}, "no constraint 7"),
        ({"pricing": "devex"}, "pricing must be"),
        ({"ties": lambda choice: 99}, "only these"),
    ],
)
def test_bad_requests(options, message):
    with pytest.raises(InputError, match=message):
        study.primal(BEALE, **options)


def test_a_rule_with_a_memory_gets_time_to_change_its_ways():
    calls = []

    def patient(choice):
        calls.append(choice)
        return min(choice) if len(calls) > 50 else max(choice, key=choice.multipliers.get)

    assert study.primal(BEALE, patient).status == "optimal"
    run = study.primal(BEALE, lambda choice: max(choice, key=choice.multipliers.get), min)
    assert (run.status, len(run.steps), len(run.cycle)) == ("cycled", 6, 6)


def test_limits():
    assert len((run := study.primal(BEALE, max_steps=3)).steps) == 3 and run.status == "limit"
    assert study.primal(BEALE, time_limit=0).status == "limit"


@pytest.mark.parametrize(
    ("x", "working", "invariant"),
    [
        ([-1, 0, 0, 0], {}, "primal_feasible"),
        ([0, 0, 1, 0], {2: -1}, "working_set_active"),
        ([0, 0, 0, 0], {0: -1, 1: -1, 2: -1, 3: -1, 4: 1}, "row_rank"),
        ([0, 1, 0, 0], {}, "descent"),
    ],
)
def test_each_invariant_can_fail(x, working, invariant):
    constraints, monitor = state.Constraints(BEALE), Monitor()
    monitor.check(0, state.State(constraints, Vector.zeros(4), {}))
    with pytest.raises(InvariantError) as caught:
        monitor.check(1, state.State(constraints, Vector.of(x), working))
    assert caught.value.invariant == invariant


def test_paths_show_a_cycle():
    graph = study.paths(BEALE)
    assert not graph.acyclic and graph.one_outcome and graph.shortest == 2
    assert [edge.source for edge in graph.cycle[1:] + graph.cycle[:1]] == [
        e.target for e in graph.cycle
    ]
    assert graph.rules["dantzig/lowest-index"] == "cycles" and "color=red" in graph.to_dot()
    assert study.paths(gallery.klee_minty(3)).longest == 7


@pytest.mark.parametrize(
    ("log", "step", "invariant"),
    [
        (LAP, 6, "strict_progress"),
        (["enter x0 leave r0", {"release": 1}, "add r2"], 3, "ratio_test"),
        ([(0, 4), (4, 0)], 2, "wrong_sign"),
        (["pivot 0 5", "optimal"], 2, "termination"),
        (["pivot 0 5", "pivot 2 6 t=2"], 2, "logged_value"),
        (["pivot 0 5", "pivot 2 6 t=1 x=0.04,0,1,0", "optimal"], None, None),
    ],
)
def test_replay_names_the_first_fault(log, step, invariant):
    found = replay(BEALE, log)
    assert (found.step, found.invariant, found.ok) == (step, invariant, step is None)
    assert found.cycle == ([1, 2, 3, 4, 5, 6] if log is LAP else [])


def test_a_dual_trace_of_an_lp_is_still_replayed():
    assert replay(BEALE, solve(BEALE, "dual").trace).ok


def test_rules_are_compared():
    lines = {line.rule: line for line in study.compare_rules(problems=[BEALE]).lines}
    assert (
        lines["dantzig/lowest-index"][2:5] == (6, 6, 1) and lines["bland/lowest-index"].cycles == 0
    )


@pytest.mark.parametrize("ties", ["lowest-index", "largest-pivot"])
def test_the_search_finds_a_new_cycling_lp(ties):
    (found,) = study.cycles(method="primal", ties=ties).found
    assert study.primal(found.problem, ties=ties).status == "cycled" and not found.problem.P
    assert all(gallery.load(name).C != found.problem.C for name in gallery.PROBLEMS)
    assert not study.cycles(method="primal", ties="lexicographic", cases=40).found


def test_reports(tmp_path):
    report(BEALE, page := tmp_path / "page.html")
    assert page.read_text(encoding="utf-8").count("↻") == 6
    report(BEALE, page, method="dual")
    assert "regularised problem" in page.read_text(encoding="utf-8")


def test_the_picture_in_the_manual_is_of_this_run():
    run = study.primal(BEALE)
    drawn = svg.working_set(Series.of_pivots([run.start, *run.steps], run.names), range(1, 7), 560)
    assert (Path(__file__).parents[2] / "docs/beale.svg").read_text(encoding="utf-8") == drawn


def test_precision_explains_what_it_needs():
    with pytest.raises(NotDefiniteError, match="factors P"):
        study.precision(BEALE)


def test_degeneracy_at_any_feasible_point():
    found = study.degeneracy(BEALE, at=[0, 0, 0, 0])
    assert (len(found.point.tight), found.point.rank, found.point.vertex) == (6, 4, True)
    assert not found.point.optimal and found.solution is None
    assert study.degeneracy(BEALE, at=["1/25", 0, 1, 0]).solution.licq
    with pytest.raises(InputError, match="not feasible"):
        study.degeneracy(BEALE, at=[1, 0, 0, 0])


@pytest.mark.slow
def test_the_commands(cli, tmp_path):
    run = json.loads(
        cli("study", "primal", "gallery:kuhn", "--ties", "largest-pivot", "--json").stdout
    )
    assert (run["status"], len(run["cycle"])) == ("cycled", 6)
    assert "FOUND" in cli("study", "paths", "gallery:beale").stdout
    assert "cycles" in cli("study", "rules", "gallery:beale").stdout
    assert "6 pivots" in cli("study", "cycles", "gallery:beale").stdout
    assert (
        "recurs"
        in cli("replay", "gallery:beale", "-", stdin="\n".join(LAP).encode(), code=1).stdout
    )
    assert "cycled" in cli("report", "gallery:beale", "--out", "a.html").stdout
    assert "optimal" in cli("report", "gallery:beale", "--out", "a.html", "--method", "dual").stdout


def test_each_rule_chooses_by_its_own_formula():
    rng, differ = np.random.default_rng(0), 0
    for _ in range(40):
        G, costs = rng.integers(1, 9, (3, 4)), rng.integers(1, 30, 4)
        problem = Problem(None, -costs, G, [0, 0, 0], lb=0)
        # From the origin, the edge of variable j moves it by 1 and the slacks by its column.
        steepness = [Fraction(int(c**2), int(1 + g @ g)) for c, g in zip(costs, G.T, strict=True)]
        expected = {"dantzig": costs.argmax(), "steepest-edge": np.argmax(steepness), "bland": 0}
        for pricing, j in expected.items():
            run = study.primal(problem, pricing, "largest-pivot", ["x0", "x1", "x2", "x3"])
            assert (run.steps[0].released, run.steps[0].added) == (j, 4 + G[:, j].argmax())
        differ += expected["dantzig"] != expected["steepest-edge"]
    assert differ > 5
