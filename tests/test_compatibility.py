"""What a program written against a release may use, and the files that each release saved."""

import inspect
import json
import pickle
import shutil
from fractions import Fraction
from pathlib import Path

import pytest

import exactqp
from exactqp import check, gallery, read, read_result, read_trace, replay, solve, verify
from tests.support.surface import surface

FIXTURES = Path(__file__).parent / "fixtures"
SECOND, THIRD = FIXTURES / "release-2", FIXTURES / "release-3"
FOURTH = FIXTURES / "release-4"
NAMES, FLAGS = surface()


@pytest.fixture(params=[1, 2, 3, 4])
def released(request):
    lines = (FIXTURES / f"surface-{request.param}.jsonl").read_text("utf-8").splitlines()
    assert len(lines) == {1: 281, 2: 447, 3: 824, 4: 943}[request.param]
    return dict(map(json.loads, lines))


def keeps_working(released, now):
    """The old parameters stay as they were, positional ones in place, and new ones are optional."""
    positional = [p for p in released if p[1].startswith("POSITIONAL")]
    added = [p for p in now if p not in released]
    return (
        now[: len(positional)] == positional
        and all(p in now for p in released)
        and all(default != "required" or kind.startswith("VAR") for _, kind, default in added)
    )


def test_every_name_and_flag_is_still_there(released):
    assert released.keys() - NAMES.keys() - FLAGS.keys() == set()


def test_every_call_still_means_the_same(released):
    calls = {name: old for name, old in released.items() if old and name in NAMES}
    assert [name for name, old in calls.items() if not keeps_working(old, NAMES[name])] == []


def test_every_flag_takes_what_it_took(released):
    flags = {flag: old for flag, old in released.items() if flag in FLAGS}
    assert {flag: FLAGS[flag] for flag in flags} == flags


def test_a_moved_or_newly_required_parameter_is_noticed():
    a, b = (["a", "POSITIONAL_OR_KEYWORD", "required"], ["b", "POSITIONAL_OR_KEYWORD", "0"])
    assert keeps_working([a], [a, b])
    assert not any(keeps_working(old, [a, b]) for old in ([b], [b, a], [a, b, ["c", *b[1:]]]))


def test_the_results_of_the_first_release_verify():
    verify(read(FIXTURES / "problem-1.json"), read_result(FIXTURES / "result-1.json"))


def test_the_problems_and_results_of_the_second_release_open_whole(cli):
    problem, repaired = read(SECOND / "problem.qps"), read_result(SECOND / "repaired.json")
    assert problem == read(SECOND / "problem.lp") and problem.lo == (1,)
    assert read(SECOND / "problem.json.gz").lo == (1 + repaired.repair.limits[0].amount,)
    verify(read(SECOND / "problem.json.gz"), repaired)
    cli("verify", SECOND / "problem.qps", SECOND / "repaired.json", "--repair")
    verify(problem, infeasible := read_result(SECOND / "infeasible.json"))
    assert infeasible.defect.size == Fraction(1, 4 * 10**16)


def test_the_runs_of_the_second_release_open_whole(cli):
    trace, problem = read_trace(SECOND / "trace.jsonl"), gallery.load("tie")
    assert trace.records == solve(problem, "dual").trace.records and replay(problem, trace).ok
    cli("audit", "gallery:tie", "--answer", SECOND / "approximate.json")


def test_a_suite_of_each_release_is_read():
    for suite_case in (FIXTURES / "suite-1.json", SECOND / "suite-case.json"):
        saved = json.loads(suite_case.read_text("utf-8"))
        assert solve(read(suite_case)).status == saved["status"]


@pytest.mark.parametrize("name", ["rows", "columns"])
def test_the_backward_errors_of_the_third_release_verify(cli, name):
    cli("verify", THIRD / f"{name}.json", THIRD / f"{name}-result.json", "--repair", "1e-12")


def test_the_laws_and_certificates_of_the_fourth_release_open_whole(cli):
    problem, law = read(FOURTH / "parametric.json"), read(FOURTH / "law.json")
    verify(problem, law)
    assert law.regions == exactqp.explicit(problem).regions and law.at([1, -1]).verified
    assert check.check_file(str(FOURTH / "law.json")).startswith(f"{len(law.regions)} regions")
    assert "changed by at most" in check.check_file(str(FOURTH / "certificate.txt"))
    cli("verify", FOURTH / "parametric.json", FOURTH / "law.json")


def test_a_campaign_of_the_fourth_release_is_a_baseline_and_a_folder(cli, tmp_path):
    shutil.copytree(FOURTH / "campaign", tmp_path / "old")
    words = "difftest", "--solver", "exactqp-float", "--cases", 4, "--size", 3, "--workers", 1
    cli(*words, "--out", "new", "--baseline", "old")
    cli(*words, "--out", "old")
    assert (tmp_path / "old/previous/cases.jsonl").read_bytes() == (
        FOURTH / "campaign/cases.jsonl"
    ).read_bytes()


@pytest.mark.parametrize("release", [THIRD, FOURTH])
def test_the_pickles_of_a_release_load(release):
    kept = pickle.loads((release / "results.pickle").read_bytes())
    problem = kept["problem"]
    assert problem.variable_names == ("a", "b") and solve(problem).x == kept["guided"].x
    assert kept["dual"].trace.records == solve(problem, "dual").trace.records
    verify(kept["floats"], kept["repaired"], repair=True)
    assert all(str(value) and pickle.dumps(value) for value in kept.values())


def test_a_public_class_pickles_under_its_public_name():
    for package in (exactqp, exactqp.study):
        for kind in filter(inspect.isclass, (getattr(package, name) for name in package.__all__)):
            assert b"exactqp._" not in pickle.dumps(kind) and b"study._" not in pickle.dumps(kind)
            assert pickle.loads(pickle.dumps(kind)) is kind
