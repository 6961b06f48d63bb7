from fractions import Fraction

import numpy as np
import pytest

from exactqp import InputError, Problem, solve, solve_float

pd = pytest.importorskip("pandas")
P = pd.DataFrame([[2.0, 0.5], [0.5, 1.0]], ["a", "b"], ["a", "b"])
Q = pd.Series({"b": -3.0, "a": -1.0})
X = solve(Problem(np.diag([3, 3]), [-1, -2])).x


def test_labels_are_aligned_and_become_names():
    G, h = pd.DataFrame({"b": [1, 0], "a": [0, 1]}, ["cap", "low"]), pd.Series({"low": 9, "cap": 2})
    problem = Problem(P.iloc[::-1], Q, G, h, lb=pd.Series({"b": 1, "a": 0}))
    names = {"variable_names": P.columns, "row_names": ["cap", "low"]}
    assert problem == Problem(P.to_numpy(), [-1, -3], [[0, 1], [1, 0]], [2, 9], lb=[0, 1], **names)
    assert solve(problem).to_series().to_dict() == {"a": 0, "b": 2}
    assert list(solve_float(problem).to_series("row_duals").index) == ["cap", "low"]


def test_whole_numbers_are_labels_too():
    assert Problem(pd.DataFrame(np.eye(2)), pd.Series([5, 7], [1, 0])).q == (7, 5)
    assert list(solve(Problem(np.eye(2), pd.Series([5, 7], [30, 20]))).to_series().index) == [
        30,
        20,
    ]
    assert Problem(P, pd.Series([5, 7])).q == (5, 7)


def test_least_squares_aligns_its_observations():
    R, s = pd.DataFrame({"a": [1, 0], "b": [0, 1]}, ["u", "v"]), pd.Series({"v": 2, "u": 1})
    assert solve(Problem.least_squares(R, s)).to_series().to_dict() == {"a": 1, "b": 2}


@pytest.mark.parametrize(
    ("q", "message"),
    [
        (pd.Series({"a": 1, "c": 2}), "only one has 'c'"),
        (pd.Series([1, 2], ["a", "a"]), "cannot be aligned"),
    ],
)
def test_labels_that_do_not_match_are_refused(q, message):
    with pytest.raises(InputError, match=message):
        Problem(P, q)


def test_what_a_numpy_user_types_first():
    assert np.round(X, 4).tolist() == [0.3333, 0.6667] and X.to_numpy().dtype == float
    assert [
        Fraction(100, 3),
        Fraction(200, 3),
    ] == 100 * X == X * 100 and X * Fraction(3, 2) == X + X - X / 2
    assert (
        X.sum() == np.sum(X) == 1
        and Fraction(5, 9) == X @ X
        and (np.eye(2, dtype=int) @ X).tolist() == list(X)
    )
    assert (0.5 * X).dtype == np.sqrt(X).dtype == float and np.allclose(X, [1 / 3, 2 / 3])
    assert np.linalg.norm(X) == pytest.approx(5**0.5 / 3) and X[X > 0.5] == [Fraction(2, 3)]
    with pytest.raises(AttributeError, match="to_numpy"):
        X.std()
