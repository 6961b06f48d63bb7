import numpy as np
import pytest

from exactqp import Problem, solve, verify
from exactqp._model.problem import derived, given_arrays
from exactqp._solve.guided.presolve import residuals_as_variables

N = 60


def fit(seed, total=1, **options):
    rng = np.random.default_rng(seed)
    R, s, M = rng.normal(size=(3, N)), 9 * rng.normal(size=3), rng.integers(-3, 4, (3, 3))
    W = [None, [1, 0, 2], M.T @ M][seed % 3]
    return Problem.least_squares(R, s, A=np.ones((1, N)), b=[total], W=W, **options)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("options", [{}, {"lb": 0}, {"lb": 0, "total": -1}])
def test_residuals_as_variables_give_the_same_answer(seed, options):
    problem = fit(seed, **options)
    assert residuals_as_variables(problem).problem.n == N + 3
    result, expected = solve(problem), solve(derived(problem, r=given_arrays(problem).r))
    verify(problem, result)
    assert (result.status, result.objective) == (expected.status, expected.objective)
    assert result.route == "guided"


def test_another_objective_is_no_longer_that_fit():
    assert residuals_as_variables(derived(fit(0), q=np.ones(N))) is None
