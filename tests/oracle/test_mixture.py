"""The cases of a campaign."""

import json
import shutil
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from benchmarks.buggy_solver import BUGS
from benchmarks.bugs import first_fault
from exactqp import InputError, difftest, read, suite
from exactqp._model.problem import float_view
from exactqp._oracle.cases.coverage import FORMS, forms_of
from exactqp._oracle.cases.mixture import Mixture
from exactqp.generators import FAMILIES, generate

NOT_DEFINITE = {"singular P", "LP", "unbounded", "infeasible with a ray", "free row"}
ROWS = {"lower row", "upper row", "ranged row", "equality"}


def drawn(count, accepts="definite", size=None, float32=False):
    mixture = Mixture.asked(None, accepts, size, float32)
    return [mixture.case(0, index)[1] for index in range(count)]


def census(cases):
    return Counter(form for case in cases for form in forms_of(case.problem, case.answer))


def test_the_default_covers_every_form_with_a_definite_p():
    counts = census(cases := drawn(300))
    assert set(counts) == set(FORMS) - NOT_DEFINITE and min(counts.values()) >= 3
    assert {1, 40} <= {case.problem.n for case in cases} <= set(range(1, 41))


@pytest.mark.parametrize(
    ("accepts", "present", "absent"),
    [
        ("semidefinite", NOT_DEFINITE, set()),
        ("lp", {"LP", "unbounded", "infeasible"}, {"singular P", "diagonal P"}),
        ("box", {"upper bound", "fixed variable"}, ROWS | NOT_DEFINITE),
        ("nonnegative", {"zero bound"}, {"upper bound", "negative bound"} | ROWS | NOT_DEFINITE),
        ("equality", {"equalities alone"}, {"lower bound", "upper bound"} | ROWS - {"equality"}),
    ],
)
def test_each_class_keeps_to_its_forms(accepts, present, absent):
    found = set(census(cases := drawn(60, accepts, size=5)))
    assert present <= found and not absent & found
    assert max(case.problem.n for case in cases) == 5


def test_float32_holds_the_data():
    for case in drawn(60, "semidefinite", float32=True):
        data = float_view(case.problem)
        numbers = np.concatenate(
            [data.P.values, data.C.values, data.q, data.lo, data.up, data.lb, data.ub]
        )
        assert (numbers.astype(np.float32) == numbers).all()


def test_an_unknown_class_is_refused(tmp_path):
    with pytest.raises(InputError, match="accepts must be one of"):
        suite(tmp_path, accepts="convex")


def test_a_named_family_comes_as_generate_makes_it(tmp_path):
    (path,) = suite(tmp_path, cases=1, seed=2, families="ties")
    assert read(path) == generate("ties", 2 * 2**32).problem


def test_unsupported_is_counted_apart(tmp_path):
    def solver(P, q, G, h, A, b, lb, ub):
        has_constraints = any(part is not None for part in (G, A, lb, ub))
        return {"status": "unsupported"} if has_constraints else np.linalg.solve(P, -q)

    campaign = difftest(solver, tmp_path, cases=60, workers=1, size=6)
    assert campaign.faults == 0 and 0 < campaign.judged == 60 - campaign.verdicts["unsupported"]
    assert f"upper bound: {campaign.forms['upper bound']}" in str(campaign)


def test_a_campaign_that_a_release_began_goes_on_with_its_own_cases(tmp_path, monkeypatch):
    monkeypatch.chdir(Path(__file__).parents[1] / "fixtures/release-2")
    shutil.copytree("campaign", out := tmp_path / "out")
    campaign = difftest("origin.py:solve", out, cases=12, keep=0, workers=1)
    names = [json.loads(line)["name"] for line in (out / "cases.jsonl").read_text().splitlines()]
    assert campaign.reused == 5 and names == [f"{family}-0" for family in FAMILIES] + ["random-1"]


@pytest.mark.slow
@pytest.mark.parametrize("bug", BUGS)
def test_each_planted_bug_is_found_within_300_cases(bug):
    assert first_fault(bug) is not None


@pytest.mark.slow
def test_a_perfect_solver_has_no_fault():
    assert first_fault(None) is None
