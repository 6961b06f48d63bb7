"""How much a fault matters."""

import json

import numpy as np
import pytest

from exactqp import Claim, InputError, Problem, Promise, audit, gallery, solve
from exactqp._oracle.cases.coverage import FORMS, forms_of
from exactqp._oracle.cases.mixture import Mixture
from exactqp._oracle.judging.claims import checked_claim
from exactqp._oracle.judging.hardness import hardness_of
from exactqp._oracle.judging.promise import Allowance, StoppingTest
from exactqp._oracle.judging.residuals import broken_promise
from exactqp.testing import assert_solves
from tests.support import solvers
from tests.support.brute import RETURNING

BOX = Problem([[1]], [-2], lb=0, ub=1)
PAIR = Problem(np.eye(2), [0, 0], [[1, 1], [-1, -1]], [1, -1])
CLASH = Problem([[1]], [0], [[1], [-1]], [1, -2])


@pytest.mark.parametrize(
    ("problem", "answer", "severity"),
    [
        (BOX, {"x": [1]}, None),
        (BOX, {"x": [0.5]}, "serious"),
        (Problem([[1]], [0], lb=0, ub=7e-15), {"x": [7e-15]}, "tolerance"),
        (Problem([[1]], [0], lb=1e-7, ub=0), {"x": [0]}, "tolerance"),
        (Problem([[1e9]], [-2e9], lb=0, ub=1), {"x": [0.5]}, "numerical"),
        (Problem([[1e-5]], [-1e5]), {"status": "gave_up"}, "numerical"),
        (Problem([[1, 1], [1, 1 + 1e-9]], [1, 1]), {"status": "gave_up"}, "numerical"),
        (Problem([[1]], [-1], ub=1 + 1e-9), {"status": "gave_up"}, "numerical"),
        (Problem([[1]], [-1], ub=1), {"status": "gave_up"}, "serious"),
        (Problem([[1]], [0], [[1], [-1]], [1, -1 - 1e-9]), {"status": "gave_up"}, "numerical"),
        (PAIR, {"status": "infeasible"}, "serious"),
        (PAIR, {"status": "infeasible", "row_duals": [1, 1 + 1e-9]}, "tolerance"),
        (PAIR, {"status": "infeasible", "row_duals": [1, 2]}, "serious"),
        (PAIR, {"x": [0.5, 0.5], "row_duals": [0, 1]}, "serious"),
        (CLASH, {"x": [1.5]}, "serious"),
    ],
)
def test_each_fault_gets_its_severity(problem, answer, severity):
    assert audit(problem, **answer).severity == severity


@pytest.mark.parametrize(("x", "severity"), [("1.0009765625", "tolerance"), ("1.00098", "serious")])
def test_the_promise_is_computed_exactly(x, severity):
    promise = Promise(absolute=2.0**-10, relative=0)
    assert audit(BOX, [x], bound_duals=[2 - float(x)], promise=promise).severity == severity


def test_without_multipliers_the_best_ones_are_found():
    # The exact multiplier is 0, and only one of about 1e-3 keeps the residual within the promise.
    problem = Problem([[100]], [-100], ub=1)
    assert audit(problem, [1 - 2e-4], promise=Promise(1e-5, 0)).severity == "tolerance"
    assert audit(problem, [1 - 2e-3], promise=Promise(1e-5, 0)).severity == "serious"


def test_a_named_solver_is_held_to_its_own_test_with_its_options():
    loose = audit(gallery.load("returning_row"), solver="osqp", options={"eps_abs": 0.01})
    assert (loose.severity, loose.promise[:10]) == (
        "tolerance",
        "OSQP's own",
    ) and "0.01" in loose.promise
    assert (
        audit(gallery.load("returning_row"), solver="osqp", promise=Promise(1e-12, 0)).severity
        == "serious"
    )
    assert "assumed" in audit(RETURNING, solver=solvers.pessimist).promise


def test_the_command_takes_a_promise_and_a_least_severity(cli, tmp_path):
    (tmp_path / "a.json").write_text('{"x": [1.334, 0.111]}')
    command = ["audit", "gallery:returning_row", "--answer", "a.json", "--promise", "absolute=0.1"]
    assert json.loads(cli(*command, "--json", code=1).stdout)["severity"] == "tolerance"
    cli(*command, "--fail-on", "numerical")
    assert "parts absolute and relative" in cli(*command, "--promise", "abs=1", code=2).stderr


def test_assert_solves_takes_options_a_promise_and_a_least_severity():
    problem = gallery.load("returning_row")
    assert assert_solves("osqp", problem, options={"eps_abs": 1e-10, "eps_rel": 0}).severity is None
    assert assert_solves("osqp", problem, fail_on="serious").severity == "tolerance"
    with pytest.raises(AssertionError, match="serious"):
        assert_solves("osqp", problem, fail_on="serious", promise=Promise(1e-12, 0))
    with pytest.raises(InputError, match="fail_on"):
        assert_solves("osqp", problem, fail_on="grave")


def test_an_ill_conditioned_p_is_called_so_wherever_the_minimiser_lies():
    problem = Problem([[1, 1], [1, 1 + 2e-11]], [5, 5], lb=0)
    assert audit(problem, [1, 1]).diagnosis.findings["ill-conditioned"].startswith("yes")


def test_ordinary_cases_have_every_form_but_extreme_units():
    mixture = Mixture.asked(None, "semidefinite", 14, False, ordinary=True)
    cases = [mixture.case(0, index)[1] for index in range(200)]
    assert not any(hardness_of(case.problem, case.answer).beyond() for case in cases)
    found = {form for case in cases for form in forms_of(case.problem, case.answer)}
    assert set(FORMS) - found == {"large units", "small units"}


def test_a_wrong_sign_that_the_solver_does_not_test_may_be_larger():
    problem, each = Problem([[1]], [0], lb=-1), Allowance(1e-5, 0)
    claim = Claim("optimal", x=[-2e-5], row_duals=[], bound_duals=[2e-5])
    strict = StoppingTest("own", each, each, None)
    arguments = problem, checked_claim(problem, claim), solve(problem)
    assert "dual residual" in broken_promise(*arguments, strict)
    assert not broken_promise(*arguments, strict._replace(signs=10))
