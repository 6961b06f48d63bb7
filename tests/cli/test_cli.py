import json
import os
import signal
import subprocess
import sys

import pytest

from benchmarks.common import dense_problem
from exactqp import Problem, read, read_trace, rules, write
from tests.support.brute import CONTRADICTORY
from tests.support.samples import FIXTURES, QPS, SAMPLE

FILE = FIXTURES / "problem-1.qps"


def test_solve_then_verify(cli, tmp_path):
    printed = cli("solve", FILE, "--json").stdout
    assert "verified: optimal" in cli("verify", FILE, "-", stdin=printed.encode()).stdout
    (tmp_path / "false.json").write_text(json.dumps(json.loads(printed) | {"objective": "1"}))
    assert "objective fails" in cli("verify", FILE, "false.json", code=1).stdout


def test_the_summary_and_the_trace(cli):
    text = cli("solve", "-", "--trace", "--save-trace", "t.jsonl", stdin=QPS.encode()).stdout
    assert all(word in text for word in ("add MIX", "optimal", "exactly", "checks passed", "time"))
    assert "legal" in cli("replay", FILE, "t.jsonl").stdout
    assert json.loads(cli("solve", FILE, "--trace", "--json").stdout)["route"] == "dual"


@pytest.mark.parametrize(
    ("problem", "options", "status", "code"),
    [
        (CONTRADICTORY, [], "infeasible", 0),
        (Problem(None, [1]), [], "unbounded", 0),
        (Problem([[-1]], [1]), [], "nonconvex", 3),
        (SAMPLE, ["--method", "dual", "--max-steps", 1], "limit", 3),
        (SAMPLE, ["--time-limit", 0], "limit", 3),
    ],
)
def test_exit_codes(cli, tmp_path, problem, options, status, code):
    write(problem, tmp_path / "p.json")
    assert (
        json.loads(cli("solve", "p.json", "--json", *options, code=code).stdout)["status"] == status
    )


@pytest.mark.parametrize("options", [["--arithmetic", "float"], ["--bits", 30]])
def test_rounded_runs_are_marked_and_can_be_audited(cli, options):
    assert "approximate" in cli("solve", FILE, *options, "--out", "a.json").stdout
    assert "audit" in cli("verify", FILE, "a.json", code=2).stderr
    assert (
        json.loads(cli("audit", FILE, "--answer", "a.json", "--json").stdout)["verdict"]
        == "correct"
    )


def test_a_saved_approximate_result_still_opens(cli):
    assert "correct" in cli("audit", FILE, "--answer", FIXTURES / "approximate-1.json").stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "absent.qps"], "absent.qps: cannot be read"),
        (["solve", "bad.qps"], "bad.qps, line 11"),
        (["solve", FILE, "--time-limit", "nan"], "--time-limit"),
        (["solve", FILE, "--out", "no/such/folder.json"], "cannot be written"),
        (["report", "bad.qps", "--out", "bad.qps"], "replace the problem"),
        (["convert", FILE, "out.txt"], ".json, .qps or .mps"),
        (["audit", FILE, "--answer", "bad.qps"], "invalid JSON"),
        (["audit", FILE, "--solver", "daqp", "--tolerance", "x=1"], "unknown tolerance"),
        (["study", "paths", "gallery:none"], "the gallery has no"),
        (["study", "rules", "--family", "none"], "unknown family"),
    ],
)
def test_bad_input_gets_one_message(cli, tmp_path, arguments, message):
    (tmp_path / "bad.qps").write_text(QPS.replace("0.1 ", "0,1 "))
    done = cli(*arguments, code=2)
    assert message in done.stderr.splitlines()[-1] and not done.stdout


def test_convert_and_warnings(cli, tmp_path):
    cli("convert", FILE, "copy.json.gz")
    assert read(tmp_path / "copy.json.gz") == SAMPLE
    done = cli("convert", "-", "copy.qps", stdin=QPS.replace("X         10", "X  -1").encode())
    assert "warning" in done.stderr and not done.stdout


def test_faults_exit_with_1(cli):
    assert (
        "false_infeasible"
        in cli("audit", FILE, "--answer", "-", stdin=b'{"status": "infeasible"}', code=1).stdout
    )
    assert "step 1 breaks" in cli("replay", "gallery:tie", "-", stdin=b"remove 0\n", code=1).stdout


def test_studies_print_json_and_save_files(cli, tmp_path):
    for arguments in (
        ["degeneracy", FILE],
        ["paths", FILE, "--dot", "g.dot"],
        ["precision", FILE, "--bits", "8-10,53"],
        ["cycles", "--cases", 3],
        ["rules", "--cases", 1, "--family", "ties", "--csv", "r.csv"],
    ):
        assert json.loads(cli("study", *arguments, "--json").stdout)
    cli("report", FILE, "--out", "page.html")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["g.dot", "page.html", "r.csv"]


def test_an_ascii_terminal_breaks_nothing(cli, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    assert "optimal" in cli("solve", FILE, "--trace").stdout


@pytest.mark.skipif(sys.platform != "linux", reason="the planted call must reach a forked child")
def test_the_time_limit_holds_inside_a_library_call():
    script = (
        "import sys, exactqp._solve.routes as routes; from exactqp._cli.main import main;"
        "routes.follow = lambda *_, **__: sum(range(10**15));"  # it never lets the interpreter in
        f"sys.exit(main(['solve', {str(FILE)!r}, '--time-limit', '0.5', '--json']))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=100)
    assert (done.returncode, json.loads(done.stdout)["status"]) == (3, "limit")


@pytest.mark.skipif(os.name != "posix", reason="it sends a signal to a process group")
def test_ctrl_c_ends_a_solve_cleanly(tmp_path):
    write(Problem(*dense_problem("int", 200)), tmp_path / "slow.json")
    command = [sys.executable, "-m", "exactqp", "solve", "slow.json", "--save-trace", "t.jsonl"]
    with subprocess.Popen(
        command, cwd=tmp_path, stderr=subprocess.PIPE, start_new_session=True
    ) as run:
        while b"step" not in run.stderr.readline():
            assert run.poll() is None
        os.killpg(run.pid, signal.SIGINT)
        assert run.stderr.read().strip().endswith(b"exactqp: interrupted") and run.wait() == 130
    assert sorted(path.name for path in tmp_path.iterdir()) == ["slow.json", "t.jsonl"]
    trace = read_trace(tmp_path / "t.jsonl")
    assert trace.cut_short and len(trace) > 0


@pytest.mark.parametrize("name", ["t.jsonl", "t.jsonl.gz"])
def test_no_answer_replaces_an_answer(cli, tmp_path, name):
    outputs = ["--out", "r.json", "--save-trace", name]
    cli("solve", FILE, *outputs)
    before = [(tmp_path / file).read_bytes() for file in ("r.json", name)]
    assert "left as it was" in cli("solve", FILE, *outputs, "--max-steps", 1, code=3).stderr
    assert [(tmp_path / file).read_bytes() for file in ("r.json", name)] == before
    (partial,) = tmp_path.glob("*partial*")
    assert len(read_trace(partial)) == 1 and "cut short" in cli("replay", FILE, partial).stdout


def test_clashing_paths_are_refused(cli, tmp_path):
    write(SAMPLE, tmp_path / "p.json")
    os.link(tmp_path / "p.json", tmp_path / "same.json")
    for arguments in (
        ["solve", "p.json", "--out", "a", "--save-trace", "./a"],
        ["solve", "p.json", "--save-trace", "same.json"],
        ["convert", "p.json", "p.json"],
        ["certificate", FILE, "p.json", "--out", "p.json"],
    ):
        assert "would replace" in cli(*arguments, code=2).stderr
    assert read(tmp_path / "p.json") == SAMPLE


def test_the_help_names_every_rule(cli):
    said = "".join(cli("solve", "--help").stdout.split())
    assert all(",".join(table) in said for table in (rules.ENTERING, rules.LEAVING))
