import json
import math
import os
from collections import Counter
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest

from exactqp import (
    InputError,
    Problem,
    gallery,
    parametric,
    plot,
    sensitivity,
    solve,
    verify,
    write,
)
from exactqp.generators import FAMILIES, generate
from examples.lasso_path import lasso_path
from tests.support.editing import changed
from tests.support.pairs import degenerate_pair

PAIRS = int(os.environ.get("EXAMPLES", "100"))
HAIR = Fraction(1, 10**30)


@pytest.mark.slow
def test_a_path_agrees_with_solve_everywhere():
    seen = Counter()
    for seed in range(PAIRS):
        path = parametric(*degenerate_pair(seed))
        ts = path.breakpoints
        assert ts[0] == 0 and ts[-1] == 1 and ts == sorted(set(ts))
        assert all(a.end == b.start for a, b in pairwise(path.pieces))
        middles = [(a + b) / 2 for a, b in pairwise(ts)]
        for t in {*middles, *(t + d for t in ts for d in (0, HAIR, -HAIR) if 0 <= t + d <= 1)}:
            result, fresh = path.at(t), solve(problem := path.problem_at(t))
            verify(problem, result)
            assert (result.status, result.objective) == (fresh.status, fresh.objective), seed
            for piece in (piece for piece in path.pieces if piece.start < t < piece.end):
                assert piece.status == fresh.status
                assert piece.x is None or (piece.x(t), piece.objective(t)) == (
                    result.x,
                    fresh.objective,
                )
        assert all(a.x is None or a.x != b.x for a, b in pairwise(path.pieces))
        seen.update(piece.status for piece in path.pieces)
        seen["jump"] += any(
            a.x and b.x and a.x(a.end) != b.x(a.end) for a, b in pairwise(path.pieces)
        )
    assert min(seen[kind] for kind in ("optimal", "infeasible", "unbounded", "jump")) > 0


def test_the_limits_that_enter_and_leave():
    box = {"P": np.eye(2), "lb": 0, "ub": 1, "G": [[1, 1]], "h": [2]}
    path = parametric(Problem(q=[1, 1], **box), Problem(q=[-3, -3], **box))
    assert path.breakpoints == [0, Fraction(1, 4), Fraction(1, 2), 1]
    assert path.pieces[1].leaves == (("variable", 0, "lower"), ("variable", 1, "lower"))
    assert path.pieces[2].enters == (
        ("row", 0, "upper"),
        ("variable", 0, "upper"),
        ("variable", 1, "upper"),
    )
    assert path.pieces[1].x == ([-1, -1], [4, 4]) and path.pieces[1].objective == (-1, 8, -16)


def test_one_feasible_t_and_a_maximisation():
    start, end = (Problem([[-1]], [0], A=[[1], [1]], b=[1, b], maximize=True) for b in (0, 3))
    path = parametric(start, end)
    assert [(piece.status, piece.end) for piece in path.pieces] == [
        ("infeasible", Fraction(1, 3)),
        ("optimal", Fraction(1, 3)),
        ("infeasible", 1),
    ]
    assert path.at("1/3").objective == Fraction(-1, 2)


@pytest.mark.parametrize(
    ("end", "message"),
    [
        (Problem([[2]], [0]), "same P"),
        (Problem([[1]], [0], lb=0), "finite in one"),
        (Problem(None, [0, 0]), "size"),
    ],
)
def test_problems_that_differ_too_much_are_refused(end, message):
    with pytest.raises(InputError, match=message):
        parametric(Problem([[1]], [0]), end)


def test_the_lasso_has_the_breakpoints_of_lars():
    X, y = pytest.importorskip("sklearn.datasets").load_diabetes(return_X_y=True)
    alphas = pytest.importorskip("sklearn.linear_model").lars_path(X, y, method="lasso")[0]
    path, largest = lasso_path(X, y)
    assert [float((1 - t) * largest) / len(y) for t in path.breakpoints] == pytest.approx(
        alphas, abs=1e-8
    )


def test_the_commands_and_the_picture(cli, tmp_path):
    for name, problem in zip("ab", pair := degenerate_pair(4), strict=True):
        write(problem, tmp_path / f"{name}.json")
    path = parametric(*pair)
    printed = json.loads(
        cli("parametric", "a.json", "b.json", "--json", "--plot", "path.svg").stdout
    )
    assert list(map(Fraction, printed["breakpoints"])) == path.breakpoints
    assert "<svg" in (tmp_path / "path.svg").read_text() and len(plot.path(path)) == 2
    assert "kink" in cli("sensitivity", "gallery:nonunique_multipliers").stdout


def assert_difference_quotients(problem):
    base = solve(problem).objective
    for limit in sensitivity(problem):
        names = {"row": ("lo", "up"), "variable": ("lb", "ub")}[limit.kind]

        def rise(delta, limit=limit, names=names):
            moved = {name: list(getattr(problem, name)) for name in names}
            for name in names if limit.side == "both" else [names[limit.side == "upper"]]:
                moved[name][limit.index] += delta
            objective = solve(changed(problem, **moved)).objective
            return None if objective is None else objective - base

        for way, (slope, curvature, reach) in ((-1, limit.left), (1, limit.right)):
            far = way * min(reach, Fraction(10**6))
            for delta in (far, far / 1000) if reach else ():
                assert rise(delta) / delta == slope + curvature * delta / 2
            if reach < 10**6:
                beyond = far + way * HAIR
                assert rise(beyond) != (slope + curvature * beyond / 2) * beyond
            assert (abs(slope) == math.inf) == (not reach) == (rise(way * HAIR) is None)


@pytest.mark.parametrize("name", sorted(gallery.PROBLEMS.keys() - {"hall_mckinnon"}))  # unbounded
def test_slopes_on_the_gallery(name):
    assert_difference_quotients(gallery.load(name))


@pytest.mark.slow
def test_slopes_on_degenerate_problems():
    problems = [generate(family, 1, n=2).problem for family in FAMILIES]
    for problem in problems + [degenerate_pair(seed)[0] for seed in range(PAIRS // 3)]:
        if solve(problem).status == "optimal":
            assert_difference_quotients(problem)


def test_a_degenerate_optimum_has_two_slopes():
    limit = sensitivity(gallery.load("nonunique_multipliers"))["row", "r2", "lower"]
    assert (limit.left.slope, limit.right.slope) == (0, 1)
    with pytest.raises(InputError, match="unbounded"):
        sensitivity(Problem(None, [1]))
