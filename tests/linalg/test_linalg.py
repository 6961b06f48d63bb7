import math
import random

import pytest
from flint import fmpq, fmpz
from hypothesis import given
from hypothesis import strategies as st

from exactqp._core.matrix import Matrix
from exactqp._core.vector import Vector
from exactqp._linalg import lifting, null_space, null_vector, rank, solve_system
from exactqp._linalg.modular import PRIME
from tests.support import brute

matrices = st.integers(1, 6).flatmap(
    lambda n: st.lists(st.lists(st.integers(-2, 2), min_size=n, max_size=n), min_size=1, max_size=6)
)


def sparse(rows):
    return [{j: fmpq(v) for j, v in enumerate(row) if v} for row in rows]


@given(matrices)
def test_rank_null_space_and_systems_agree_with_brute_force(rows):
    width, expected = len(rows[0]), brute.rank(rows)
    assert rank(sparse(rows)) == expected
    assert len(null_space(sparse(rows), width)) == width - expected
    assert (null_vector(sparse(rows), width) is None) == (expected == width)
    rhs = [k % 3 for k in range(len(rows))]
    u = solve_system(sparse(rows), list(map(fmpq, rhs)), width)
    if brute.rank([[*row, v] for row, v in zip(rows, rhs, strict=True)]) > expected:
        assert u is None
    else:
        assert [brute.dot(row, u) for row in rows] == rhs


def test_an_unlucky_prime_changes_no_answer():
    rows = [[1 + (i == j) * PRIME for j in range(8)] for i in range(8)]
    assert rank(sparse(rows)) == 8
    u = solve_system(sparse(rows), [fmpq(k) for k in range(8)], 8)
    assert [brute.dot(row, u) for row in rows] == list(range(8))


def grid(side, entry):
    def near(i):
        return [j for j in (i - side, i - 1, i + 1, i + side) if 0 <= j < side * side]

    return [{j: entry() for j in near(i)} | {i: 40 * abs(entry())} for i in range(side * side)]


@pytest.mark.parametrize("bits", [3, 70])
def test_lifting_solves_a_sparse_system(bits):
    rng = random.Random(bits)
    rows = grid(12, lambda: fmpq(rng.randint(2 ** (bits - 1), 2**bits), rng.choice([1, -3])))
    rhs = [fmpq(rng.randint(-9, 9), 7) for _ in rows]
    assert (Matrix(rows, 144) @ lifting.lift(rows, rhs, range(144))).rationals() == rhs


def test_a_large_singular_system_is_solved_or_refused():
    rng = random.Random(0)
    rows = grid(40, lambda: fmpq(rng.randint(1, 9)))
    rows.append(dict(rows[800]))
    rhs = [fmpq(1)] * len(rows)
    assert (Matrix(rows, 1600) @ solve_system(rows, rhs, 1600)).rationals() == rhs
    assert solve_system(rows, [*rhs[:-1], fmpq(2)], 1600, hasty=True) is None


def test_a_wrong_float_candidate_decides_nothing(monkeypatch):
    rng, asked = random.Random(0), []
    rows = grid(22, lambda: fmpq(rng.randint(1, 9)))
    monkeypatch.setattr(lifting, "lift", lambda *given: asked.append(1) or Vector.zeros(484))
    rhs = [fmpq(1)] * 484
    assert (Matrix(rows, 484) @ solve_system(rows, rhs, 484)).rationals() == rhs and asked


def test_long_entries_come_in_lowest_terms_whatever_they_share():
    rng = random.Random(0)
    parts = [fmpz(3) ** 1500, fmpz(5) ** 700, fmpz(2) ** 70, fmpz(7), fmpz(11) ** 2]
    denominator = math.prod(parts)
    shares = (math.prod(rng.sample(parts, rng.randint(0, 5)), start=fmpz(1)) for _ in range(400))
    entries = [share * rng.choice([0, 1, -7, rng.getrandbits(3000)]) for share in shares]
    reduced = [fmpq(entry, denominator) for entry in entries]
    assert list(Vector(entries, denominator).lowest_terms()) == [(v.p, v.q) for v in reduced]
