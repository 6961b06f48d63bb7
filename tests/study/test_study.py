import json
from fractions import Fraction

import pytest
from hypothesis import given

from exactqp import Problem, Rules, Safeguards, gallery, solve, solve_mp, study
from exactqp.generators import generate
from tests.support import brute
from tests.support.brute import RETURNING, smalls


def is_multiplier(small, x, y):
    gradient = [brute.dot(row, x) - a for row, a in zip(small.A, small.a, strict=True)]
    pull = [sum(v * small.B[p][j] for p, v in y.items()) for j in range(small.n)]
    return gradient == pull and all(v >= 0 for v in y.values())


@given(smalls(equalities=False))
def test_degeneracy_agrees_with_brute_force(small):
    found, optima = study.degeneracy(small.problem).solution, list(small.optima())
    if not optima:
        assert found is None
        return
    x = optima[0][0]
    tight = [p for p in small.rows if not small.g(p, x)]
    # All multipliers are a mixture of the vertices, plus positive dependencies among tight rows.
    vertices = {frozenset((p, v) for p, v in y.items() if v) for _, y in optima}
    rays = set()
    for rows in brute.subsets(tight, small.n + 1):
        sums = [[small.B[p][j] for p in rows] for j in range(small.n)] + [[1] * len(rows)]
        if rows and (weights := brute.solution(sums, [0] * small.n + [1])) and min(weights) > 0:
            rays |= set(rows)
    weak = sorted(set(tight) - rays - {p for vertex in vertices for p, _ in vertex})
    rank = brute.rank([small.B[p] for p in tight])
    assert (found.x, found.tight, found.rank, found.licq) == (x, tight, rank, rank == len(tight))
    assert (found.weakly_active, found.strict_complementarity) == (weak, not weak)
    assert found.multipliers_unique == (len(vertices) == 1 and not rays)
    assert is_multiplier(small, x, found.multipliers)
    second = found.second_multipliers
    assert second is None or (second != found.multipliers and is_multiplier(small, x, second))
    assert len(found.dependencies) == len(tight) - rank
    for d in found.dependencies:
        assert d and not any(sum(v * small.B[p][j] for p, v in d.items()) for j in range(small.n))
    assert found.smallest_slack == min(
        filter(None, (small.g(p, x) for p in small.rows)), default=None
    )


@given(smalls(definite=False))
def test_a_second_minimiser_is_found_when_there_is_one(small):
    if (found := study.degeneracy(small.problem, run=False).solution) is None:
        return
    # In a box around x, x is the only minimiser just when every optimal vertex is x.
    box = [[sign * (i == j) for j in range(small.n)] for i in range(small.n) for sign in (1, -1)]
    offsets = [1 - brute.dot(row, found.x) for row in box]
    boxed = brute.Small(small.A, small.a, small.B + box, small.b + offsets, small.equalities)
    assert found.x_unique == all(found.x == x for x, _ in boxed.optima())
    if not found.x_unique:
        assert found.second_x != found.x and not small.violated(found.second_x)
        assert small.f(found.second_x) == small.f(found.x)


def lengths(small, x, y, p=None, yp=0):
    """The number of steps of every run from here on, with no sharing of states."""
    if p is None:
        return [k for p in small.violated(x) for k in lengths(small, x, y, p)] or [0]
    z, minus_r = small.kkt(list(y), small.B[p], [0] * len(y))
    ratios = {i: y[i] / -rate for i, rate in zip(y, minus_r, strict=True) if rate < 0}
    t2 = -small.g(p, x) / brute.dot(small.B[p], z) if any(z) else None
    if (t := min([*ratios.values(), *[t2] * any(z)], default=None)) is None:
        return [1]
    x = [v + t * rate for v, rate in zip(x, z, strict=True)]
    y = {i: y[i] + t * rate for i, rate in zip(y, minus_r, strict=True)}
    if t == t2:
        return [1 + k for k in lengths(small, x, y | {p: yp + t})]
    rests = [{i: v for i, v in y.items() if i != j} for j in ratios if ratios[j] == t]
    return [1 + k for rest in rests for k in lengths(small, x, rest, p, yp + t)]


@given(smalls(equalities=False, most_rows=5))
def test_paths_agree_with_brute_force(small):
    found, every = study.paths(small.problem), lengths(small, small.kkt([], small.a, [])[0], {})
    assert (found.count, found.shortest, found.longest) == (len(every), min(every), max(every))
    assert found.complete and found.acyclic and found.one_outcome
    assert set(found.rules.values()) <= set(every)


@given(smalls(most_rows=5))
def test_paths_with_equalities_and_purges_hold_every_rule(small):
    found = study.paths(small.problem, purge=True)
    assert found.acyclic and found.one_outcome
    assert found.shortest <= min(found.rules.values()) <= max(found.rules.values()) <= found.longest


def test_a_cut_off_graph_says_so():
    found = study.paths(generate("overdetermined", n=4).problem, max_states=50)
    assert not found.complete and len(found.states) == 50 and "cut off" in str(found)


def test_the_gallery_shows_what_it_says():
    found = {name: study.degeneracy(gallery.load(name)) for name in gallery.PROBLEMS}
    assert found["zero_step"].run.zero_steps and found["tie"].run.ties
    assert found["exchange"].run.exchanges and found["returning_row"].run.returning_rows
    assert not found["nonunique_multipliers"].solution.multipliers_unique
    assert (found["long_path"].run.steps, study.paths(gallery.load("long_path")).shortest) == (
        10,
        2,
    )


def test_the_run_is_described():
    run = study.degeneracy(RETURNING).run
    assert (run.steps, run.removals, run.returning_rows, len(run.bits)) == (5, 1, [0], 5)


def test_precision_finds_where_the_paths_agree():
    problem = Problem([[1, 0], [0, 1]], [0, 0], lb=[1, 1 + Fraction(1, 2**20)])
    found = study.precision(problem, range(18, 25), rules=Rules())
    assert found.guarded_agrees_from == found.unguarded_agrees_from == 21
    assert found.runs[0].divergence.margin == Fraction(1, 2**20)


@pytest.mark.slow
def test_a_seeded_search_finds_and_shrinks_a_true_cycle():
    (cycle,) = study.cycles(cases=200).found
    long = solve_mp(cycle.problem, 53, safeguards=Safeguards.off(), max_steps=2000).trace
    laps = long[cycle.first_step - 1 :: cycle.period]
    assert len(long) == 2000 and len({frozenset(step.working_set) for step in laps[1:]}) == 1
    assert (
        cycle.broken.invariant
        and len(cycle.exact) == solve(cycle.problem, rules=Rules("normalised")).steps
    )
    assert cycle.problem.m < generate("overdetermined", n=cycle.problem.n).problem.m


def test_safeguards_leave_no_cycle_to_find():
    problems = [gallery.load("cycle")]
    assert study.cycles(problems, shrink_budget=0).found
    assert not study.cycles(problems, safeguards=Safeguards()).found


def test_rules_are_compared_as_a_table_and_csv():
    found = study.compare_rules("ties", {"=mine": Rules("lowest-index")}, cases=3, n=3)
    steps = [
        solve(generate("ties", seed, n=3).problem, rules=Rules("lowest-index")).steps
        for seed in range(3)
    ]
    assert (found.lines[0].steps, found.lines[0].most_steps) == (sum(steps) / 3, max(steps))
    assert found.to_csv().splitlines()[1].startswith("ties,'=mine,")


@pytest.mark.parametrize(
    "run",
    [study.degeneracy, study.paths, study.precision, lambda p: study.cycles([p], shrink_budget=0)],
)
def test_findings_are_json_text_and_html(run):
    finding = run(gallery.load("cycle"))
    assert json.loads(json.dumps(finding.to_json(), allow_nan=False))
    assert str(finding) and "<table>" in finding._repr_html_()


def test_the_search_draws_no_more_problems_than_it_needs():
    problems = iter([gallery.load("cycle"), RETURNING])
    assert study.cycles(problems, shrink_budget=0).tried == 1
    assert next(problems) is RETURNING
