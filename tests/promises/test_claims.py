"""No claim goes beyond what was proved."""

import itertools
import json
import random
from fractions import Fraction as F

import pytest

import exactqp as qp
from exactqp import InputError, ParametricProblem, Problem, Rules, VerificationError, check, study
from exactqp.rules import LowestIndex
from tests.promises.table import CLIPPED
from tests.support.parametric import degenerate, samples

THREE_ROWS = ParametricProblem(
    [[1]], [0], G=[[2], [-2], [-2]], h=[-1, -1, 2], F=[[2]], S=[[0], [-1], [-1]],
    theta_lb=-3, theta_ub=3,
)  # fmt: skip


class Middle(LowestIndex):
    def __call__(self, choice):
        return int(choice.rows[len(choice.rows) // 2])


class RoundRobin:
    def __init__(self):
        self.reset()

    def reset(self):
        self.last = -1

    def __call__(self, choice):
        rows = choice.rows.tolist()
        self.last = next((row for row in rows if row > self.last), rows[0])
        return self.last


def swallowing(choice):
    try:
        return int(choice.rows[(choice.slack * choice.slack).argmax()])
    except Exception:
        return int(choice.rows[0])


def test_a_subclass_of_a_rule_gets_its_own_bound():
    rules = Rules(Middle())
    assert qp.solve(THREE_ROWS.at([2]), rules=rules).steps == 4
    assert study.worst_case(THREE_ROWS, rules=rules).steps == 4


@pytest.mark.parametrize(("rule", "name"), [(RoundRobin(), "RoundRobin"), (swallowing, "swallow")])
def test_a_rule_with_a_memory_or_one_that_hides_a_refusal_is_refused_by_name(rule, name):
    with pytest.raises(InputError, match=name):
        study.worst_case(THREE_ROWS, rules=Rules(rule))


def random_rule(seed):
    """A rule of one of three kinds. With an odd seed it has a memory, kept in one of three ways."""
    rng = random.Random(seed)
    weights, shift = [rng.randint(1, 5) for _ in range(40)], rng.randrange(9)
    count, seen = itertools.count(), []

    def by_weight(choice, turn=0):
        rows = choice.rows.tolist()
        scores = [s * weights[(r + turn) % 40] for r, s in zip(rows, choice.slack, strict=True)]
        return rows[scores.index(min(scores))]

    def by_position(choice, turn=0):
        return int(choice.rows[(shift + turn + choice.turn) % len(choice.rows)])

    def by_working_set(choice, turn=0):
        return int(choice.rows[(sum(choice.working_set) + turn) % len(choice.rows)])

    choose = rng.choice([by_weight, by_position, by_working_set])

    def with_a_list(choice):
        seen.append(0)
        return choose(choice, len(seen))

    with_a_list.reset = seen.clear
    remembering = [with_a_list, lambda choice: choose(choice, next(count)), RoundRobin()]
    return rng.choice(remembering) if seed % 2 else choose


def test_under_a_random_rule_the_worst_case_is_true_or_the_rule_is_refused():
    certified, refused = 0, 0
    for seed in range(60):
        problem, rules = degenerate(seed // 2), Rules(random_rule(seed))
        try:
            worst = study.worst_case(problem, rules=rules)
        except InputError:
            assert seed % 2, "a rule without a memory was refused"
            refused += 1
            continue
        certified += 1
        steps = [qp.solve(problem.at(t), "dual", rules=rules).steps for t in samples(problem, seed)]
        attained = qp.solve(problem.at(worst.theta), "dual", rules=rules).steps
        assert worst.complete and max(steps, default=0) <= worst.steps == attained, seed
    assert certified >= 30 and refused >= 10


class LateBland:
    """Dantzig's rule, which turns to Bland's after 400 pivots."""

    def __init__(self, patience=400):
        self.patience, self.pivots = patience, 0

    def reset(self):
        self.pivots = 0

    def __call__(self, choice):
        self.pivots += 1
        return (
            min(choice) if self.pivots > self.patience else max(choice, key=choice.multipliers.get)
        )


def test_only_a_rule_without_a_memory_proves_a_cycle():
    beale = qp.gallery.load("beale")
    proved, assumed = study.primal(beale, "dantzig"), study.primal(beale, LateBland())
    assert (proved.status, proved.cycle_proved) == ("cycled", True)
    assert (assumed.status, assumed.cycle_proved) == ("cycled", False)
    assert "assum" in str(assumed) and "assum" not in str(proved)
    assert assumed.to_json()["cycle_proved"] is False
    assert study.primal(beale, LateBland(20)).status == "optimal"


def test_a_rule_is_reset_between_the_problems_of_a_search():
    rule = LateBland()
    (cycle,) = study.cycles([qp.gallery.load("beale")] * 2, pricing=rule, shrink_budget=5).found
    assert cycle.period == 6 and rule.pivots < rule.patience


def test_a_law_claims_the_least_minimiser_only_inside_a_region():
    tilted = ParametricProblem(None, [0], F=[[1]], lb=-1, ub=1, theta_lb=-1, theta_ub=1)
    document = json.loads(json.dumps(qp.explicit(tilted).to_json()))
    assert "in the interior of a region it is the one of least norm" in check.check_law(document)
    document["problem"]["maximize"] = True
    with pytest.raises(ValueError, match="maximize"):
        check.check_law(document)


def test_a_law_of_another_problem_is_not_verified():
    other = ParametricProblem([[2]], [0], F=[[-1]], lb=0, ub=1, theta_lb=-2, theta_ub=3)
    assert qp.verify(CLIPPED, qp.explicit(CLIPPED)) is None
    with pytest.raises(VerificationError, match="problem"):
        qp.verify(CLIPPED, qp.explicit(other))


def test_replay_blames_the_point_that_is_off():
    problem, log = Problem([[3]], [-1], ub=["1/4"]), [{"add": 0, "x": [0.2500000001]}]
    assert qp.replay(problem, log, tolerance=1e-9).ok
    finding = qp.replay(problem, log, tolerance=1e-12)
    assert not finding.ok and "row_rank" not in str(finding) and "x" in str(finding)


def test_a_contradiction_at_rounding_level_does_not_cost_the_trace():
    G, h = [[-1, 0], [1, 0], [0, -1], [0, 1]], [-(0.1 + 0.2), 0.3, -1, 0]
    problem = Problem([[1, 0], [0, 1]], [0, 0], G=G, h=h)
    result = qp.solve(problem, "dual", rules=Rules("lowest-index"))
    assert result.status == "infeasible" and result.steps == len(result.trace) == 2
    assert result.checks and result.trace[0].x[0] == F(0.1 + 0.2)
