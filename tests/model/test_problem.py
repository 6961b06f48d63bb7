import pickle
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import exactqp
from exactqp import InputError, InputWarning, Problem, solve, to_decimal

P, Q, G, H = [[2, 1], [1, 2]], [1, -3], [[1, 1]], [-1]
PLAIN = Problem(P, Q, G, H)


def read_only(values):
    array = np.array(values, dtype=float)
    array.setflags(write=False)
    return array


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize(
    "form",
    [
        read_only,
        np.array,
        np.asfortranarray,
        np.matrix,
        sympy.Matrix,
        mpmath.matrix,
        lambda v: np.array(v, dtype=np.int8),
        lambda v: np.array(v, dtype=np.float32),
        lambda v: np.array(v, dtype=np.longdouble),
        lambda v: np.array(v).astype(str).tolist(),
        lambda v: np.vectorize(Fraction)(np.array(v, dtype=object)),
        lambda v: np.vectorize(Decimal)(np.array(v, dtype=object)),
        lambda v: sparse.csc_matrix(np.atleast_2d(v)),
        lambda v: sparse.coo_array(np.array(v)),
    ],
)
def test_every_kind_of_array_gives_the_same_problem(form):
    assert Problem(*map(form, (P, Q, G, H))) == PLAIN


def test_columns_flat_rows_and_empty_arrays():
    assert Problem(P, [[1], [-3]], [1, 1], -1, np.zeros((0, 2)), [], [], np.zeros(0)) == PLAIN
    assert Problem(P, Q, [], []).m == 0


def test_the_callers_arrays_are_neither_changed_nor_kept():
    arrays = [np.array(v, dtype=float) for v in (P, Q, G, H)]
    problem = Problem(*arrays)
    solve(problem)
    assert [array.tolist() for array in arrays] == [P, Q, G, H]
    lazy = Problem(*arrays)
    for array in arrays:
        array += 1
    assert problem == lazy == PLAIN == pickle.loads(pickle.dumps(problem))


def test_text_means_what_it_says_and_a_float_its_binary_value():
    values = ["0.1", Decimal("0.1"), sympy.Rational(1, 10), "1/10", "1D-1", 0.1, np.float32(0.1)]
    assert Problem(None, values).q == (
        *[Fraction(1, 10)] * 5,
        Fraction(0.1),
        Fraction(13421773, 2**27),
    )
    assert Problem(None, values, floats="decimal").q == (Fraction(1, 10),) * 7
    assert Problem(None, np.array([2**60 + 1])).q == (2**60 + 1,)


def test_rows_keep_their_order_and_infinite_limits_their_place():
    result = solve(Problem(P, Q, [[1, 0], [0, 1]], [np.inf, 0], [[1, 1]], [1]))
    assert result.row_duals == [0, 5, -3]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((P, [1, np.nan]), r"q\[1\]: NaN"),
        ((P, [1, "1/0"]), r"q\[1\]: .* zero denominator"),
        ((P, [1, "0,5"]), "decimal comma"),
        ((P, [1, "1e999999999"]), "exponent"),
        ((P, [1, Decimal("1e999999999")]), "exponent"),
        ((P, [1, np.inf]), "must be finite"),
        ((P, [1, 1j]), "not a real number"),
        ((P, [1, sympy.sqrt(2)]), "not a rational"),
        ((P, [1, 2, 3]), r"P has shape \(2, 2\)"),
        (([[1, 0], [0]], Q), r"P\[1\] has length 1"),
        ((P, Q, G), "G is given without h"),
        ((P, Q, None, H), "h is given without G"),
        ((P, Q, G, [1, 2]), "G has shape"),
        ((P, Q, None, None, None, None, [0, 0, 0]), "lb has length 3"),
        (([[2, 1], [0, 2]], Q), 'upper triangular.*symmetry="upper"'),
        (([[2, 1], [3, 2]], Q), 'not symmetric.*symmetry="average"'),
        ((None, np.zeros(2_000_001)), "beyond the limit"),
    ],
)
def test_bad_input_names_its_cause(arguments, message):
    with pytest.raises(InputError, match=message):
        Problem(*arguments)


def test_an_asymmetric_P_stands_for_what_is_said():
    for symmetry, matrix in (
        ("upper", [[2, 1], [0, 2]]),
        ("lower", [[2, 9], [1, 2]]),
        ("average", [[2, 2], [0, 2]]),
    ):
        assert Problem(matrix, Q, G, H, symmetry=symmetry) == PLAIN
    with pytest.warns(InputWarning, match="rounding level"):
        assert Problem([[2, 1 + 2.0**-52], [1, 2]], Q).P[1, 0] == 1 + Fraction(1, 2**53)


@given(st.floats(allow_nan=False, allow_infinity=False), st.integers(1, 20))
def test_decimals_are_correctly_rounded(value, digits):
    assert Decimal(to_decimal(value, digits)) == Decimal(f"{value:.{digits - 1}e}")


@pytest.mark.parametrize(
    "call",
    [
        lambda: solve("model.qps"),
        lambda: solve(PLAIN, "fast"),
        lambda: solve(PLAIN, rules="lowest-index"),
        lambda: solve(PLAIN, warm_start="r9"),
        lambda: solve(PLAIN, max_steps=-1),
        lambda: solve(PLAIN, time_limit=float("nan")),
        lambda: exactqp.solve_mp(PLAIN, bits=1),
        lambda: exactqp.solve_float(PLAIN, safeguards=False),
        lambda: exactqp.audit(PLAIN, [0, 0], tolerances=1e-3),
        lambda: exactqp.replay(PLAIN, None),
        lambda: Problem(P, Q, maximize="no"),
        lambda: to_decimal(1, 0),
    ],
)
def test_a_bad_argument_is_an_input_error(call):
    with pytest.raises(InputError):
        call()


@given(st.fractions(), st.integers(-1100, 900))
def test_rounding_goes_to_the_nearest_float(value, power):
    value = value % 1000 * Fraction(2) ** power
    assert Problem(None, [value]).rounded().q == (Fraction(float(value)),)
