"""What a campaign saves, and what it makes of a baseline, of several solvers and of old answers."""

import ast
import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from exactqp import InputError, Promise, Tolerances, difftest, plot, read
from exactqp._oracle.solvers.commands import command_line, is_path, words_of
from tests.support.campaigns import exit_code, lines

BOX = """
import numpy as np


def solve(P, q, G, h, A, b, lb, ub, noise=0, log=None):
    if log:
        open(log, "a").write("call\\n")
    lb = np.full(len(q), -np.inf) if lb is None else lb
    ub = np.full(len(q), np.inf) if ub is None else ub
    if (lb > ub).any():
        return {"status": "infeasible"}
    x = np.clip(0.0, lb, ub)
    for _ in range(SWEEPS):
        for j in range(len(q)):
            x[j] = np.clip(x[j] - (P[j] @ x + q[j]) / P[j, j], lb[j], ub[j])
    return x + noise
"""
SMALL = {"accepts": "box", "size": 3, "ordinary": True, "cases": 15, "workers": 1, "shrink_time": 1}


@pytest.fixture
def solver(tmp_path):
    """Coordinate descent, which is wrong with no sweep and right with many."""

    def written(sweeps):
        (tmp_path / "box.py").write_text(BOX.replace("SWEEPS", str(sweeps)))
        shutil.rmtree(tmp_path / "__pycache__", ignore_errors=True)
        return f"{tmp_path / 'box.py'}:solve"

    return written


def imports(script):
    nodes = list(ast.walk(ast.parse(Path(script).read_text(encoding="utf-8"))))
    names = [n.module for n in nodes if isinstance(n, ast.ImportFrom)]
    names += [alias.name for n in nodes if isinstance(n, ast.Import) for alias in n.names]
    return {name.partition(".")[0] for name in names} - sys.stdlib_module_names


def test_a_reproducer_fails_until_the_solver_is_mended(solver, tmp_path):
    campaign = difftest(solver(0), tmp_path / "out", keep=1, **SMALL)
    (failure,) = campaign.failures
    assert failure["severity"] == "serious" and failure["report"] in str(campaign)
    assert campaign.severities["serious"] == sum(
        bool(c["severity"]) for c in lines(tmp_path / "out")
    )
    assert imports(failure["reproducer"]) == {"numpy"} and exit_code(failure["reproducer"]) == 1
    solver(3000)
    assert exit_code(failure["reproducer"]) == 0


@pytest.mark.parametrize("fault", ["os.abort()", "time.sleep(60)", "return q * float('nan')"])
def test_a_reproducer_of_a_crash_or_a_hang_exits_with_1(fault, tmp_path):
    (tmp_path / "bad.py").write_text(f"import os, time\ndef solve(P, q, *rest):\n    {fault}\n")
    options = SMALL | {"cases": 1, "time_limit": 0.3, "shrink_time": 0}
    (failure,) = difftest(f"{tmp_path / 'bad.py'}:solve", tmp_path / "out", **options).failures
    assert exit_code(failure["reproducer"]) == 1


def test_a_reproducer_holds_a_local_function_and_a_program(tmp_path):
    shift = 3.0

    def local(P, q, *rest):
        return np.full(len(q), shift)

    program = """exec:echo '{"status": "infeasible"}'"""
    for k, each in enumerate((local, program)):
        found = difftest(each, tmp_path / str(k), **SMALL | {"cases": 1, "shrink_time": 0})
        done = subprocess.run(
            [sys.executable, found.failures[0]["reproducer"]], capture_output=True
        )
        assert b"the fault is there" in done.stdout and not done.stderr


def test_a_named_solvers_reproducer_and_report_hold_every_bit(tmp_path):
    pytest.importorskip("quadprog")
    (folder := tmp_path / "files").mkdir()
    G, h = np.array([[1, 1], [-1, -1]]) * np.pi, np.array([1, -1]) * np.e
    np.savez(folder / "p.npz", P=np.eye(2) / 3, q=[0.1, -700 / 3], G=G, h=h)
    options = {"folder": folder, "shrink_time": 0, "workers": 1}
    (failure,) = difftest("osqp", tmp_path / "out", options={"max_iter": 2}, **options).failures
    assert imports(failure["reproducer"]) == {"numpy", "scipy", "osqp"}
    script, text = (Path(failure[key]).read_text("utf-8") for key in ("reproducer", "report"))
    assert all(repr(v) in script and repr(v) in text for v in (np.pi, np.e, 700 / 3))
    assert "osqp 1." in script and "'max_iter': 2" in script and "≈" not in text


def test_shrinking_raises_a_severity_by_plainer_numbers(tmp_path):
    (folder := tmp_path / "files").mkdir()
    np.savez(folder / "p.npz", P=[[1.0]], q=[0.0], lb=[0.0], ub=[7e-15])
    campaign = difftest(lambda *arrays: arrays[7], tmp_path / "out", folder=folder, workers=1)
    assert campaign.severities["tolerance"] == 1 and campaign.failures[0]["severity"] == "serious"
    assert read(campaign.failures[0]["file"]).ub[0] >= 0.5


def test_a_baseline_guards_against_new_faults_alone(solver, tmp_path, cli):
    options = ["--accepts", "box", "--size", 3, "--ordinary", "--cases", 15, "--keep", 0]

    def run(sweeps, out, *more, code):
        cli("difftest", "--solver", solver(sweeps), *options, "--out", out, *more, code=code)
        return json.loads((tmp_path / out / "summary.json").read_text()) if code < 2 else None

    run(0, "old", code=1)
    faults = [case["case"] for case in lines(tmp_path / "old") if case["severity"]]
    assert run(0, "same", "--baseline", "old", code=0)["new"] == []
    assert run(3000, "good", "--baseline", "old/cases.jsonl", code=0)["mended"] == faults
    assert run(0, "bad", "--baseline", "good", code=1)["new"] == faults
    run(0, "other", "--baseline", "old", "--seed", 1, code=2)


def test_another_promise_judges_stored_answers_without_the_solver(solver, tmp_path):
    options = SMALL | {"options": {"noise": 1e-3, "log": str(log := tmp_path / "log")}, "keep": 1}
    first = difftest(solver(300), tmp_path / "out", **options)
    calls = log.read_text()
    second = difftest(solver(300), tmp_path / "out", promise=Promise(9, 9), **options)
    assert first.severities["serious"] == second.severities["tolerance"] == first.faults > 0
    assert second.failures[0]["severity"] == "tolerance" and "judged again" in second.note
    third = difftest(solver(300), tmp_path / "out", tolerances=Tolerances(9, 9, 9), **options)
    assert third.faults == 0 and log.read_text() == calls
    stored = json.loads((tmp_path / "out/claims.jsonl").read_text().splitlines()[0])
    assert stored["claims"][0]["seconds"] > 0


def test_several_solvers_meet_the_same_cases(solver, tmp_path):
    options = SMALL | {"keep": 0, "options": {"daqp.iter_limit": 500}}
    found = difftest(["daqp", solver(0)], tmp_path, **options)
    theirs, ours = (lines(tmp_path / name) for name in ("daqp", "box.py-solve"))
    assert [case["digest"] for case in theirs] == [case["digest"] for case in ours]
    assert found.alone == {"daqp": [], "box.py-solve": [c["case"] for c in ours if c["severity"]]}
    shares = [line.get_ydata()[-1] for line in plot.performance_profile(found).lines]
    assert shares == pytest.approx([1, 1 - len(found.alone["box.py-solve"]) / 15])
    assert "alone" in str(found)


def test_one_case_runs_again_and_leaves_the_campaign_alone(solver, tmp_path):
    whole = difftest(solver(0), out := tmp_path / "out", keep=0, **SMALL)
    case = next(line for line in lines(out) if line["severity"])
    assert difftest(solver(0), out, case=case["case"], keep=0, **SMALL).faults == 1
    assert lines(out / f"case-{case['case']}") == [case] and len(lines(out)) == whole.cases


def test_a_campaign_of_the_third_release_resumes_and_serves_as_a_baseline(tmp_path, monkeypatch):
    monkeypatch.chdir(Path(__file__).parents[1] / "fixtures/release-3")
    shutil.copytree("campaign", out := tmp_path / "out")
    options = {"keep": 1, "workers": 1, "shrink_time": 0}
    assert difftest("origin.py:solve", out, cases=7, **options).reused == 5
    assert all(line["severity"] for line in lines(out) if line["verdict"] != "correct")
    again = difftest("origin.py:solve", tmp_path / "b", cases=5, baseline="campaign", **options)
    assert again.new == []
    with pytest.raises(InputError, match="case 5 is not in it"):
        difftest("origin.py:solve", tmp_path / "c", cases=6, baseline="campaign", **options)


def test_windows_paths_keep_their_backslashes(cli):
    assert words_of(r'C:\tools\solver.exe "D:\my data\a.txt"') == [
        r"C:\tools\solver.exe",
        r"D:\my data\a.txt",
    ]
    assert words_of(r"my\ solver 'a\b'") == ["my solver", r"a\b"]
    assert is_path(r"C:\tools\solver.exe") and not is_path(r"C:\tools\solver.py:solve")
    for solver in (r"exec:C:\tools\solver.exe", r"C:\tools\solver.exe"):
        said = cli("audit", "gallery:tie", "--solver", solver, code=2).stderr
        assert r"cannot run C:\tools\solver.exe" in said


def test_saved_commands_use_double_quotes():
    words = ["exactqp", "my file.json", r"exec:C:\a b\s.exe", 'k="v"']
    assert command_line(words) == r'exactqp "my file.json" "exec:C:\a b\s.exe" "k=\"v\""'
    echoed = subprocess.check_output(f"printf '%s\\n' {command_line(words)}", shell=True, text=True)
    assert echoed.splitlines() == words
