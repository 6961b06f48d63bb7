"""The records that the checker relies on, beside plain Fractions."""

import math
import random
from fractions import Fraction as F

import numpy as np
import pytest
from flint import fmpq, fmpz, fmpz_mat

from exactqp import Problem
from exactqp._core.entries import Entries, binary_parts, objects, rationals
from exactqp._core.matrix import Matrix
from exactqp._core.vector import Vector
from exactqp._model.problem import exact_view, float_view


def value(number):
    return F(int(number.numerator), int(number.denominator))


def held(vector):
    assert type(vector.denominator) is fmpz and vector.denominator > 0
    assert vector.is_integral is all(type(entry) is fmpz for entry in vector.scaled)
    values = [value(entry) / int(vector.denominator) for entry in vector.scaled]
    assert [value(vector.rational(i)) for i in range(len(vector))] == values
    return values


def stated(matrix):
    """The matrix as the checker reads it."""
    assert type(matrix.denominator) is fmpz and matrix.denominator > 0
    rows = [[F(0)] * matrix.width for _ in range(matrix.height)]
    for row, (columns, entries) in zip(rows, matrix.scaled_rows(), strict=True):
        for j, entry in zip(columns, entries, strict=True):
            row[j] += value(entry) / int(matrix.denominator)
    # Its products read the dense form instead, where there is one.
    if matrix.dense is not None:
        assert [
            [F(int(v), int(matrix.denominator)) for v in r] for r in matrix.dense.tolist()
        ] == rows
    return rows


def floats_of(bits, top):
    """Floats below 2^top whose common denominator makes them integers of so many bits."""

    def draw(rng, k):
        if k < 2:
            return (2.0 ** (top - bits), (1 - 2.0 ** -min(bits, 53)) * 2.0**top)[k]
        length = rng.randint(1, min(bits, 53))
        shift = top - bits + rng.randint(0, bits - length)
        return rng.choice([-1, 1]) * (rng.getrandbits(length) | 1) * 2.0**shift

    return draw


LENGTHS = [3, 61, 62, 63, 64, 65, 100, 123, 124, 125, 126, 127, 128, 200]
KINDS = {
    f"{bits} bits, {top}": floats_of(bits, top) for bits in LENGTHS for top in (-9, 2, 40, bits)
} | {
    "even floats": floats_of(9, 70),
    "integers": lambda rng, k: fmpq(rng.randint(1, 9)),
    "fractions": lambda rng, k: fmpq(rng.randint(-9, 9) or 1, rng.randint(1, 9)),
    "all unrelated": lambda rng, k: fmpq(1, rng.getrandbits(300) | 1),
    "unrelated": lambda rng, k: fmpq(1, rng.getrandbits(300) | 1) if k else fmpq(2),
}


@pytest.mark.parametrize("count", [0, 4, 30])
def test_a_matrix_holds_its_entries(count):
    for kind, draw in KINDS.items():
        rng = random.Random(kind)
        rows, columns = np.divmod(np.array(rng.sample(range(35), count), dtype=int), 7)
        drawn = [draw(rng, k) for k in range(count)]
        values = objects(drawn) if type(draw(rng, 0)) is fmpq else np.array(drawn)
        expected = np.full((5, 7), F(0))
        expected[rows, columns] = [F(v) if type(v) is float else value(v) for v in drawn]
        for order in (np.arange(count), rows.argsort(), rows.argsort()[::-1]):
            entries = Entries((5, 7), rows[order], columns[order], values[order])
            matrix = Matrix.from_entries(entries)
            assert stated(matrix) == expected.tolist(), kind
            assert stated(matrix.T) == expected.T.tolist(), kind
            assert stated(-matrix) == (-expected).tolist(), kind
            assert list(map(value, matrix.row_norms)) == abs(expected).max(axis=1).tolist(), kind


@pytest.mark.parametrize("length", [0, 1, 3, 50])
def test_a_vector_holds_its_entries(length):
    rng = random.Random(length)
    values = [F(rng.randint(-9, 9), rng.randint(1, 9)) for _ in range(length)]
    for given in (values, map(str, values), [fmpq(*v.as_integer_ratio()) for v in values]):
        assert held(Vector.of(given)) == values
    assert held(Vector.of([F(1, 3), 0.5, 2, "0.1"])) == [F(1, 3), F(1, 2), 2, F(1, 10)]
    assert held(Vector([fmpq(1, 3), fmpz(2)], 5)) == [F(1, 15), F(2, 5)]
    assert held(Vector([fmpq(1, 3)])) == [F(1, 3)] and held(Vector([fmpz(7)], fmpz(2))) == [F(7, 2)]


def test_a_vector_with_unrelated_denominators_holds_its_entries():
    rng = random.Random(0)
    values = [F(3, rng.getrandbits(200) | 1) for _ in range(800)]
    for given in (values, [fmpq(*v.as_integer_ratio()) for v in values]):
        assert held(vector := Vector.of(given)) == values and not vector.is_integral


@pytest.mark.parametrize("repeats", [1, 100])
def test_floats_become_their_exact_values(repeats):
    floats = [0.1, -3.0, 5e-324, 1e308] * repeats
    assert list(map(value, rationals(np.array(floats)))) == list(map(F, floats))
    *finite, last = rationals(np.array([*floats, -math.inf]))
    assert list(map(value, finite)) == list(map(F, floats)) and last == -math.inf


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("symmetry", [None, "average"])
def test_the_checker_sees_the_problem_as_a_minimisation(sign, symmetry):
    P = [[2, 3], [-1, 4]] if symmetry else [[2, 1], [1, 4]]
    bounds = {"lo": ["-inf"], "up": [0.5], "lb": [-1, 0], "ub": ["inf", "7/3"]}
    problem = Problem(
        P, [5, "1/3"], r=7, C=[[1, 2]], maximize=sign < 0, symmetry=symmetry, **bounds
    )
    data = exact_view(problem)
    assert stated(data.P) == [[2 * sign, sign], [sign, 4 * sign]] and stated(data.C) == [[1, 2]]
    assert held(data.costs) == [5 * sign, F(sign, 3)] and data.r == 7 * sign
    assert (data.lower, data.upper) == ([None, -1, 0], [fmpq(1, 2), None, fmpq(7, 3)])
    assert data.weight is None
    rounded = float_view(problem)
    assert rounded.P.dense().tolist() == stated(data.P)
    assert [*rounded.q, *rounded.r] == [5 * sign, sign / 3, 7 * sign]


def test_a_weight_stands_for_p_only_while_p_is_that_product():
    problem = Problem.least_squares([[1], [2]], [0, 0], W=[3, 4])
    for data in (exact_view(problem), problem._given.as_exact()):
        assert stated(data.weight) == [[3, 0], [0, 4]] and stated(data.P) == [[19]]
        assert data.negated().weight is None


def test_a_float_is_an_odd_number_times_a_power_of_two():
    odd, exponents = binary_parts(np.array([12.0, -0.375, 1.0]))
    assert (odd.tolist(), exponents.tolist()) == ([3, -3, 1], [2, -3, 0])


def test_a_denominator_that_is_not_the_least_is_kept_to():
    transposed = Matrix.from_integers(fmpz_mat([[2, 4], [6, 8]]), fmpz(6)).T
    assert (transposed.numerators, transposed.denominator) == ([2, 6, 4, 8], 6)


def test_a_large_dense_matrix_leaves_out_the_columns_that_a_product_does_not_use(monkeypatch):
    monkeypatch.setattr("exactqp._core.matrix._MANY_ENTRIES", 1)
    rows = np.random.default_rng(0).normal(size=(3, 6))
    matrix = Matrix.from_entries(Entries.from_dense(rows))
    # A part is used again where it serves. The third vector is too full, and the seventh too late.
    supports = [[1, 4], [4], [0, 1, 2, 3], [0, 1, 5], [], [2], [3], [0, 5]]
    kept = [[1, 4], [1, 4], range(6), [0, 1, 5], [1, 4], [2], range(6), [0, 1, 5]]
    for support, columns in zip(supports, kept, strict=True):
        x = [F(j + 1, 7) * (j in support) for j in range(6)]
        part, shorter = matrix.on_support(Vector.of(x))
        assert np.array_equal(part.entries.dense(), rows[:, columns])
        assert held(shorter) == [x[j] for j in columns]


def test_a_part_of_a_matrix_is_numbered_afresh():
    matrix = Matrix.from_entries(Entries.from_dense(np.arange(12.0).reshape(3, 4)))
    part = matrix.part(np.array([True, False, True]), np.array([True, False, True, True]))
    assert stated(part) == [[0, 2, 3], [8, 10, 11]]


@pytest.mark.parametrize("at_once", [1, 3, 100])
@pytest.mark.parametrize("rows", [range(4), [3, 0], [2]])
def test_the_terms_of_a_row_are_summed_however_they_are_grouped(monkeypatch, at_once, rows):
    monkeypatch.setattr("exactqp._core.matrix._TERMS_AT_ONCE", at_once)
    A = np.array([[1, 0, -2, 3, 9], [0, 0, 0, 0, 0], [0, 5, 0, 0, 0], [7, 4, 0, 6, 0]])
    sums = Matrix.from_entries(Entries.from_dense(A / 2)).row_sums(lambda v, j: v * (j + 2), rows)
    assert sums == [A[i] @ np.arange(2, 7) if i in rows else 0 for i in range(4)]
    assert set(map(type, sums)) == {fmpz}
