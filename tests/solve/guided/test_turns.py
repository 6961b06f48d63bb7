"""No strategy starves the others: each gives way when its work is spent, and comes back."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq

from benchmarks.applications import APPLICATIONS
from benchmarks.common import dense_problem
from exactqp import Problem, solve
from exactqp._runtime.clock import GaveWay, running
from exactqp._solve import routes
from exactqp._solve.guided import boosting, pipeline, strategies
from exactqp._solve.guided.budget import Budget
from exactqp._solve.guided.dependence import by_combining_equalities
from exactqp._solve.guided.point import Point
from exactqp._solve.guided.settings import SETTINGS
from exactqp._solve.guided.workspace import Workspace

PROBLEM = Problem(*dense_problem("int", 12))


def test_a_budget_grows_each_time_that_it_is_spent_and_progress_renews_it():
    budget = Budget(10)
    for _ in range(5):
        budget.spend(9)
        budget.renew()
    with pytest.raises(GaveWay):
        budget.spend(11)
    budget.spend(40)
    with pytest.raises(GaveWay):
        budget.spend(1)


def test_a_strategy_that_gives_way_carries_on_where_it_was(monkeypatch):
    def boosted():
        work, turns = Workspace(PROBLEM), 1
        with running(None, None) as clock:
            found = strategies.precision_boosting(work)
            while work.postponed:
                found, turns = work.postponed.pop()[1](), turns + 1
        return found.x, clock.steps, turns

    x, steps, turns = boosted()
    monkeypatch.setattr(boosting, "SETTINGS", replace(SETTINGS, first_budget=10))
    assert turns == 1 and boosted()[:2] == (x, steps) and boosted()[2] > 2


def test_a_strategy_that_never_ends_does_not_stop_the_answer(monkeypatch):
    def endless(work, *evidence):
        budget = Budget(10)

        def carry_on():
            while True:
                budget.spend(1)

        return work.take_turn("endless", carry_on)

    for name in ("dense_active_set", "float_dual_method", "interior_point", "precision_boosting"):
        monkeypatch.setattr(strategies, name, endless)
    monkeypatch.setattr(routes, "SETTINGS", replace(SETTINGS, first_budget=2_000))
    result = solve(PROBLEM)
    dual = [each.outcome for each in result.attempts if each.strategy == "exact dual method"]
    assert dual[0] == "gave way" and dual[-1] == "optimal"
    assert result.x == solve(PROBLEM, "dual").x and result.trace[0].number == 1


def test_an_auxiliary_solve_gives_way_and_is_not_begun_again():
    begun = []

    def plan(work):
        begun.append(work)
        errors = iter([GaveWay, GaveWay])

        def third_time():
            for error in errors:
                raise error
            return solve(PROBLEM, "dual")

        yield pipeline.Task("slow", lambda: work.take_turn("slow", third_time))
        while work.postponed:
            yield None
            yield pipeline.Task(*work.postponed.pop())

    work = Workspace(PROBLEM)
    task = pipeline._auxiliary(
        "outer", lambda work, optimum_of: optimum_of(PROBLEM), work, plan=plan
    )
    assert task.run() is None and work.postponed.pop()[1]() is None
    assert work.postponed.pop()[1]().status == "optimal" and len(begun) == 1


@pytest.mark.filterwarnings("ignore::exactqp.RoundingWarning")
@pytest.mark.parametrize("bound", [None, fmpq(1, 10**30)])
def test_combining_nearly_dependent_equalities_keeps_the_problem(bound):
    problem = Problem(**APPLICATIONS["markov_lp"][0](15, 2))
    found = by_combining_equalities(Workspace(problem, bound), pipeline.optimum_of)
    assert found.verified and abs(found.objective - solve(problem).objective) < Fraction(1, 10**9)
    independent = Problem(None, [1, 1], A=[[1, 2], [2, 1]], b=[1, 1])
    assert by_combining_equalities(Workspace(independent), pipeline.optimum_of) is None


def test_combined_equalities_may_show_a_contradiction():
    A, b = [[1, 1, 1], [1, 1, 1 + 2.0**-50]], [1, 1 + 2.0**-40]
    problem = Problem(None, [1, 1, 1], A=A, b=b, lb=0)
    found = by_combining_equalities(Workspace(problem), lambda combined, _: solve(combined))
    assert found.status == "infeasible" and found.verified


def test_deeper_fixed_point_numbers_show_a_smaller_slack():
    work = Workspace(Problem(None, [1], G=[[1]], h=[1 + Fraction(1, 2**400)]))
    slacks = [Point.near(w, np.ones(1), np.zeros(1)).slacks[1][0] for w in (work, work.deepened())]
    assert slacks == [0, 2.0**-400]
