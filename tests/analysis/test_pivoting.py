import math
import os
from fractions import Fraction

import pytest

from benchmarks.applications.planning import dispatch
from exactqp import (
    InputError,
    Problem,
    conflict,
    gallery,
    parametric,
    sensitivity,
    solve,
    study,
    verify,
)
from exactqp._analysis.parametric.path import pivoting
from exactqp._oracle.cases.mixture import Mixture
from exactqp._runtime import clock

DISPATCH = Problem(**dispatch(6, 0))


def test_pivoting_and_solving_afresh_give_the_same_slopes(monkeypatch):
    mixture = Mixture.asked(None, "semidefinite", 3, True)
    cases = [
        mixture.case(1, index)[1] for index in range(int(os.environ.get("EXAMPLES", "100")) // 3)
    ]
    problems = [case.problem for case in cases if case.answer.status == "optimal"]
    expected = list(map(sensitivity, problems))
    monkeypatch.setattr(pivoting, "_MOST_PIVOTS", 0)
    assert list(map(sensitivity, problems)) == expected


def test_the_prices_of_a_dispatch_need_one_solve():
    phases = []
    assert len(sensitivity(DISPATCH, progress=phases.append).limits) == 96
    assert phases.count("proving convexity") == 1


@pytest.fixture
def late_at(monkeypatch):
    """A progress callback that lets the time run out when it hears these words."""

    def callback(words):
        def hear(phase):
            if words in phase:
                monkeypatch.setattr(clock.Clock, "remaining", lambda self: -1.0)

        return hear

    return callback


def test_slopes_keep_what_was_found_in_time(late_at):
    whole = sensitivity(DISPATCH)
    part = sensitivity(DISPATCH, progress=late_at("constraint 4 of"))
    assert not part.complete and part.limits == whole.limits[:3] and "time limit" in str(part)


def test_a_path_keeps_its_first_pieces(late_at):
    start, end = (Problem([[1, 0], [0, 1]], q, lb=0, ub=1) for q in ([0, 1], [-3, -1]))
    whole = parametric(start, end)
    part = parametric(start, end, progress=late_at("2 stretches"))
    assert not part.complete and part.pieces[-1].status == "limit" and part.pieces[-1].end == 1
    assert part.pieces[:-1] == whole.pieces[: len(part.pieces) - 1]


def test_a_conflict_keeps_its_proof(late_at):
    problem = Problem(None, [0, 0], [[1, 1], [1, -1]], [1, 5], lb=1)
    found = conflict(problem, progress=late_at("checking the certificate"))
    assert not found.irreducible and "time limit" in str(found)
    verify(found.problem, found.result)
    assert found.limits and found.result.status == "infeasible"


def test_no_time_at_all():
    beale = gallery.load("beale")
    assert conflict(Problem(None, [0], [[1]], [0], lb=1), time_limit=0).result.status == "limit"
    assert not sensitivity(beale, time_limit=0).complete
    assert [piece.status for piece in parametric(beale, beale, time_limit=0).pieces] == ["limit"]
    assert study.degeneracy(beale, time_limit=0).status == "limit"


@pytest.mark.parametrize("pivots", [pivoting._MOST_PIVOTS, 0])
@pytest.mark.parametrize("sense", [1, -1])
def test_a_slope_predicts_the_optimum_in_the_problems_own_sense(sense, pivots, monkeypatch):
    monkeypatch.setattr(pivoting, "_MOST_PIVOTS", pivots)
    P, q = [[2 * sense, 0], [0, 0]], [-6 * sense, -sense]
    limits = {"lo": [None, 1], "up": [3, 1], "lb": [0, 0], "ub": [1, 4]}

    def moved(key=None, index=0, by=0):
        new = {k: list(v) for k, v in limits.items()}
        for each in key or ():
            new[each][index] += by
        return Problem(P, q, C=[[1, 1], [1, 0]], **new, maximize=sense < 0)

    found, seen = sensitivity(moved()), set()
    keys = {"row": ("lo", "up"), "variable": ("lb", "ub")}
    for limit in found.limits:
        key = keys[limit.kind][limit.side == "upper" : 2 - (limit.side == "lower")]
        for way, side in ((-1, limit.left), (1, limit.right)):
            delta = way * (min(side.reach, 7) or Fraction(1, 9))
            answer = solve(moved(key, limit.index, delta))
            if answer.status == "optimal":
                change = side.slope * delta + side.curvature * delta**2 / 2
                assert answer.objective == found.objective + change
                seen |= {"slope"} if side.slope else set()
                seen |= {"curvature"} if side.curvature else set()
            else:
                assert (side.slope, side.curvature, side.reach) == (way * sense * math.inf, 0, 0)
                seen.add("infeasible")
    assert seen == {"slope", "curvature", "infeasible"} and len(found.limits) == 6


def test_slopes_are_looked_up_by_kind_and_a_kink_is_marked():
    found = sensitivity(gallery.load("nonunique_multipliers"))
    kinks = [each for each in found if each.left.slope != each.right.slope]
    assert str(found).count("kink") == len(kinks) > 0
    assert [found[each.kind, each.index, each.side] for each in found] == found.limits
    with pytest.raises(KeyError):
        found["row", 99, "lower"]


def test_nothing_is_repaired_unless_that_is_asked():
    shares = Problem(None, [1] * 3, A=[[1] * 3], b=[1], ub=1 / 3)
    assert sensitivity(shares, repair=True).repair
    with pytest.raises(InputError, match="infeasible"):
        sensitivity(shares)
