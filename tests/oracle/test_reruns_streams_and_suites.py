"""Campaigns that are run again, streams, suites, and what a saved case tells."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from exactqp import Problem, audit, difftest, gallery, read, shrink, study, suite
from exactqp._oracle.solvers.runners import open_runner
from exactqp.generators import FAMILIES, generate
from tests.support import solvers

EXAMPLES = Path(__file__).parents[2] / "examples"
SOUND = "from tests.support.solvers import sound as solve\n"
STREAM = """
import json, os, sys, time
for line in sys.stdin:
    cost = json.loads(line)["q"][0]
    print("cost", cost, file=sys.stderr, flush=True)
    if cost == 1: time.sleep(60)
    if cost == 2: os.abort()
    if cost == 3: print("chatter")
    print(json.dumps({"x": [-cost], "message": str(os.getpid())}), flush=True)
    if cost == 4: break
"""


def test_old_verdicts_are_reused_only_to_go_on_with_the_same_solver(tmp_path):
    (file := tmp_path / "mine.py").write_text(SOUND)

    def run(cases):
        return difftest(
            f"{file}:solve", tmp_path / "out", cases=cases, keep=0, workers=1, time_limit=60
        )

    assert run(3).reused == 0
    assert (again := run(3)).reused == 0 and "finished" in again.note
    assert (extended := run(5)).reused == 3 and "reused  3" in str(extended)
    file.write_text("def solve(P, q, *rest):\n    return q\n")
    assert (broken := run(6)).reused == 0 and broken.faults == 6 and "changed" in broken.note
    assert len((tmp_path / "out/previous/cases.jsonl").read_text().splitlines()) == 5


def test_a_program_and_a_package_version_are_part_of_the_fingerprint(tmp_path, monkeypatch):
    def fingerprint(solver):
        with open_runner(solver, {}) as runner:
            return runner.fingerprint()

    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "mine.py").write_text("solve = print\n")
    (record := tmp_path / "mine-1.dist-info").mkdir()
    found = []
    for version in "112":
        (record / "METADATA").write_text(f"Name: mine\nVersion: {version}\n")
        (tmp_path / "script").write_text(version)
        found.append((fingerprint("mine:solve"), fingerprint(f"stream:sh {tmp_path / 'script'}")))
    assert found[0] == found[1] and found[1][0] != found[2][0] and found[1][1] != found[2][1]


def test_a_released_campaign_folder_still_opens(tmp_path):
    shutil.copytree(Path(__file__).parents[1] / "fixtures/campaign-1", tmp_path / "out")
    earlier = json.loads((tmp_path / "out/summary.json").read_text())
    now = difftest("exactqp-textbook", tmp_path / "out", cases=3, keep=1, workers=1).to_json()
    assert earlier.keys() <= now.keys() and earlier["settings"] == now["settings"]
    assert earlier["failures"][0].keys() <= now["failures"][0].keys()
    assert (tmp_path / "out/previous" / earlier["failures"][0]["file"].partition("/")[2]).exists()


def test_a_folder_is_read_as_told_and_judging_nothing_is_no_success(cli, tmp_path):
    (tmp_path / "files").mkdir()
    np.savez(tmp_path / "files/upper.npz", P=[[2, 1], [0, 2]], q=[0.1, 1])
    command = ["difftest", "--solver", "exactqp-float", "--folder", "files", "--workers", 1]
    assert "no case could be judged" in cli(*command, "--out", "a", code=3).stdout
    assert (
        "correct"
        in cli(*command, "--out", "b", "--symmetry", "upper", "--floats", "decimal").stdout
    )


def test_a_stream_starts_once_and_only_the_bad_case_is_blamed(tmp_path):
    (tmp_path / "stream.py").write_text(STREAM)
    with open_runner(f"stream:{sys.executable} {tmp_path / 'stream.py'}", {}) as runner:
        claims = [
            runner.run(Problem([[1]], [cost]), 1.0) for cost in (5, 6, 1, 7, 2, 8, 3, 9, 4, 10)
        ]
    assert [claim.failure for claim in claims] == [
        None,
        None,
        "hang",
        None,
        "crash",
        None,
        "bad_output",
        None,
        None,
        None,
    ]
    assert claims[0].detail == claims[1].detail != claims[3].detail
    assert (claims[1].stderr, claims[4].stderr, claims[-1].x) == ("cost 6.0", "cost 2.0", ["-10.0"])


def test_a_saved_case_tells_why_the_example_fails(tmp_path):
    campaign = difftest(
        f"{EXAMPLES / 'my_solver.py'}:solve",
        tmp_path,
        cases=24,
        families="random",
        keep=1,
        shrink_time=1,
    )
    (failure,) = (f for f in campaign.failures if f["verdict"] == "wrong_point")
    text = Path(failure["file"]).with_suffix(".txt").read_text()
    for words in (
        "minimise",
        "solver's x",
        "exact x",
        "must be dropped",
        "degenerate",
        "smallest exact margin",
        "textbook method",
        failure["command"],
    ):
        assert words in text
    assert (
        audit(read(failure["file"]), json.loads(Path(failure["claim"]).read_text())["x"]).verdict
        == "wrong_point"
    )


def test_an_audit_keeps_what_the_solver_said():
    found = audit(gallery.load("cycle"), solver=solvers.exception).diagnosis
    assert "off by one" in found.message and "Traceback" in found.stderr
    assert (
        found.degenerate and found.condition_number < 100 and found.exact_x == pytest.approx([1, 3])
    )
    found = audit(gallery.load("returning_row"), [1.25, 0]).diagnosis
    assert (found.tight_only_for_solver, found.tight_only_for_exact, found.violated) == (
        ["r1"],
        ["r2"],
        ["r2"],
    )


def test_shrinking_has_a_budget_and_reports_progress():
    problem, news = generate("random", n=6).problem, []
    assert shrink(problem, lambda _: True, time_limit=0) == problem
    assert (
        shrink(problem, lambda _: True, progress=news.append).n == 1 and "1 variables" in news[-1]
    )


def test_a_hang_in_the_users_solver_is_found_and_shrunk():
    def solver(P, q, G, *rest):
        while G is not None and len(G) > 1:
            pass

    (hang,) = study.cycles(solver=solver, cases=3, time_limit=0.2).found
    assert hang.problem.m == 2 and hang.problem.n == 1 and "hang" in str(hang)


def test_a_suite_holds_exact_answers_and_serves_as_a_folder(cli, tmp_path):
    cli(
        "suite",
        "--cases",
        11,
        "--seed",
        2,
        "--out",
        "suite",
        *(f"--family={name}" for name in FAMILIES),
    )
    for file in sorted((tmp_path / "suite").glob("*.json")):
        case = json.loads(file.read_text())
        assert (
            audit(read(file), case["exact"] and case["exact"]["x"], status=case["status"]).verdict
            == "correct"
        )
        assert read(file) == generate(case["family"], 2 * 2**32).problem and case["unique"] == (
            case["x"] and True
        )
    assert difftest(
        "exactqp-float", tmp_path / "out", folder=tmp_path / "suite", workers=1
    ).verdicts == {"correct": 11}
    assert "larger suite" in cli("suite", "--cases", 2, "--out", "suite", code=2).stderr


def has_npm_quadprog():
    return (
        shutil.which("node")
        and not subprocess.run(
            ["node", "-e", "require('quadprog')"], cwd=EXAMPLES, capture_output=True
        ).returncode
    )


@pytest.mark.skipif(not has_npm_quadprog(), reason="Node.js or its package quadprog is absent")
def test_the_javascript_examples(tmp_path):
    script = EXAMPLES / "stream_solver.js"
    assert difftest(
        f"stream:node {script}", tmp_path / "out", cases=20, families="random"
    ).verdicts == {"correct": 20}
    for family, code in (("random", 0), ("opposite_pairs", 1)):
        suite(tmp_path / family, cases=10, families=family)
        done = subprocess.run(
            ["node", EXAMPLES / "run_suite.js", tmp_path / family, script], capture_output=True
        )
        assert done.returncode == code and b"of 10 cases pass" in done.stdout
