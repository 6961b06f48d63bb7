"""The signs that an answer rests on rounding, one at a time."""

import numpy as np
import pytest
from flint import fmpq

from exactqp import Problem
from exactqp._model.problem import float_view
from exactqp._solve.rounding import fragility


def test_the_active_side_goes_by_the_sign_of_the_multiplier():
    lower, upper, duals = np.array([[-2, -2, -2, 5], [3, 3, 3, 5], [0.5, -0.5, 0, 0]])
    assert fragility._active_sides(lower, upper, duals).tolist() == [3, 2, 0, 5]


def test_a_variable_at_either_bound_is_not_large_by_rounding():
    data = float_view(Problem(None, [0] * 3, lb=-2, ub=3))
    assert fragility._at_bound(data, np.array([2, 3, 1])).tolist() == [True, True, False]


def test_a_variable_must_dwarf_every_constant_beside_it():
    owners, terms, constants = np.array(
        [[0, 0, 1, 1, 2, 3], [99, 99, 99, 5, 99, 5], [1, 0, 1, 1, 0, 1]]
    )
    assert fragility._dwarfing(owners, terms, constants, 10).tolist() == [0]


@pytest.mark.parametrize(("size", "moderate"), [(4, True), (6, False)])
def test_an_answer_is_moderate_if_its_largest_term_is(size, moderate):
    data = float_view(Problem([[40]], [2]))
    assert fragility._is_moderate(data, np.array([size]), 100) is moderate


@pytest.mark.parametrize(
    ("value", "rounded"),
    [
        (fmpq(2**52 + 1, 2**60), True),
        (fmpq(1, 2**60), False),
        (fmpq(2**52 + 1), False),
        (fmpq(123456789012345 * 2 + 1, 10**15), True),
        (fmpq(1, 10), False),
        (fmpq(1, 3), False),
    ],
)
def test_a_number_looks_rounded_if_it_is_as_long_as_a_float(value, rounded):
    assert fragility._is_long(value, {*fragility._BINARY64.bits}) is rounded
