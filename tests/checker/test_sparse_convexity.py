import numpy as np
import pytest
from scipy import sparse

from exactqp import Problem, solve
from exactqp._convexity import floating
from exactqp._intake.problem import exact_view


def chain(shift):
    """Second differences, squared: singular, and with no dominant diagonal."""
    D = sparse.diags([1.0, -2.0, 1.0], [0, 1, 2], (298, 300))
    return Problem(D.T @ D + shift * sparse.eye(300), np.zeros(300), lb=0, ub=1)


@pytest.mark.parametrize("shift, singular", [(0, True), (0.5, False)])
def test_floats_see_which_sparse_matrix_is_singular(shift, singular):
    assert floating.seems_singular(exact_view(chain(shift)).P) is singular


@pytest.mark.parametrize("hint", [False, True])
def test_a_wrong_hint_changes_no_verdict(hint, monkeypatch):
    monkeypatch.setattr(floating, "seems_singular", lambda P: hint)
    statuses = [solve(chain(shift)).status for shift in (0.5, 0, -(2.0**-40))]
    assert statuses == ["optimal", "optimal", "nonconvex"]
