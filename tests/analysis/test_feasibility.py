"""The LPs behind a polytope that is held by half-spaces, against the one held by vertices."""

import random

import pytest
from flint import fmpq, fmpz

from exactqp import check
from exactqp._analysis.parametric.feasibility import Farkas, Feasibility, at
from exactqp._analysis.parametric.half_spaces import HalfSpacePolytope
from exactqp._analysis.parametric.polytope import bounding_simplex


def system(seed):
    """Rows in a box. Some are opposite, or opposite to within far less than a float can see."""
    rng, p = random.Random(seed), 1 + seed % 4
    rows = [(*(s * (i == j) for i in range(p)), 2) for j in range(p) for s in (1, -1)]
    for _ in range(rng.randint(1, 4)):
        row = (1, *(rng.randint(-2, 2) for _ in range(p)))
        near = tuple(rng.randint(-1, 1) * rng.randint(0, 1) - v * 10**40 for v in row)
        rows += rng.choice([[row], [row, near], [row, tuple(-v for v in row)]])
    return p, rows, rng.getrandbits(len(rows)) & rng.getrandbits(len(rows))


@pytest.mark.parametrize("guessing", [True, False])
def test_each_decision_is_right_and_has_its_proof(guessing, monkeypatch):
    if not guessing:
        monkeypatch.setattr(Feasibility, "_guessed", lambda *_: (None, []))
    kinds = set()
    for p, rows, strict in map(system, range(300)):
        truth = bounding_simplex(p, 3)
        for i, row in enumerate(rows):
            truth = truth and truth.cut(tuple(map(fmpz, row)), bool(strict >> i & 1))
        proof, flat, _ = Feasibility([fmpq(2)] * p, 3).decide(rows, strict)
        assert isinstance(proof, Farkas) == (truth is None)
        if truth is None:
            assert check.largest(rows, proof.weights, 3) <= -proof.is_negative
        else:
            zero = {i for i, row in enumerate(rows) if not any(at(row, v) for v in truth.vertices)}
            assert flat == zero == {i for i, row in enumerate(rows) if at(row, proof) <= 0}
        kinds.add((truth is None, bool(flat)))
    assert len(kinds) == 4


def test_a_conflict_is_proved_once_and_holds_only_with_the_strictness_that_it_needs(monkeypatch):
    space, decided = Feasibility([fmpq(1)] * 2, 9), []
    quadrant = [(1, 0, 0), (0, 1, 0)]
    first, second = (HalfSpacePolytope.of(space, [*quadrant, (-1, 0, k)]) for k in (1, 2))
    other = HalfSpacePolytope.of(space, [(1, 0, 0), (-1, 0, 1)])
    decide = space.decide
    monkeypatch.setattr(space, "decide", lambda *asked: decided.append(1) or decide(*asked))
    for polytope in (first, second):
        assert polytope.cut((-1, -1, 0), strict=True) is None
    assert len(decided) == 1
    assert second.cut((-1, -1, 0)).dimension == 0
    assert other.cut((-1, -1, 0), strict=True).dimension == 2
