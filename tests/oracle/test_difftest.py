import json
import shlex
from concurrent.futures import ThreadPoolExecutor

import pytest

from exactqp import InputError, difftest, read, read_result, shrink, solve, verify, write
from exactqp.generators import generate
from tests.support import solvers
from tests.support.brute import CONTRADICTORY, RETURNING


def outcomes(folder):
    return sorted((folder / "cases.jsonl").read_text().splitlines())


def test_failures_are_shrunk_saved_and_repeatable(cli, tmp_path):
    pytest.importorskip("quadprog")
    cli(
        "difftest",
        "--solver",
        "quadprog",
        "--cases",
        30,
        "--out",
        "out",
        "--keep",
        1,
        "--family",
        "opposite_pairs",
        code=1,
    )
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert summary["by_family"]["opposite_pairs"]["false_infeasible"] > 0
    assert len(summary["failures"]) == len(list((tmp_path / "out/failures").glob("*.json")))
    assert any(f["variables"] <= 4 and f["rows"] <= 6 for f in summary["failures"])
    for failure in summary["failures"]:
        verify(read(tmp_path / failure["file"]), read_result(tmp_path / failure["answer"]))
        assert failure["verdict"] in cli(*shlex.split(failure["command"])[1:], code=1).stdout


@pytest.mark.slow
def test_the_cases_do_not_depend_on_the_workers(tmp_path):
    campaign = difftest("exactqp-float", tmp_path / "one", cases=44, seed=3, workers=1)
    with ThreadPoolExecutor(3) as threads:
        difftest("exactqp-float", tmp_path / "three", cases=44, seed=3, executor=threads)
    assert campaign.verdicts == {"correct": 44} and len(campaign.by_family) == 11
    assert outcomes(tmp_path / "one") == outcomes(tmp_path / "three")


def test_an_interrupted_campaign_resumes(tmp_path):
    def interrupt(_):
        raise KeyboardInterrupt

    options = {"cases": 20, "keep": 0, "workers": 1, "time_limit": 60}
    with pytest.raises(KeyboardInterrupt):
        difftest(solvers.pessimist, tmp_path, progress=interrupt, **options)
    kept, news = outcomes(tmp_path), []
    assert len(kept) == 5
    resumed = difftest(solvers.pessimist, tmp_path, progress=news.append, **options)
    assert resumed.verdicts == difftest(solvers.pessimist, tmp_path / "whole", **options).verdicts
    assert news[0] == "10 of 20 cases" and set(kept) < set(outcomes(tmp_path))
    with pytest.raises(InputError, match=r"other settings \(seed\)"):
        difftest(solvers.pessimist, tmp_path, seed=1, **options)


def test_a_campaign_over_a_folder_survives_crashes_and_bad_files(tmp_path):
    (folder := tmp_path / "files").mkdir()
    write(RETURNING, folder / "a.qps")
    write(CONTRADICTORY, folder / "b.json")
    (folder / "c.json").write_text("{")
    campaign = difftest(solvers.abort, tmp_path / "out", folder=folder, keep=0, workers=1)
    assert campaign.verdicts == {"crash": 2, "no_reference": 1}


@pytest.mark.slow
def test_a_dask_cluster_on_loopback(cli, tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0", "dashboard": False}
    with distributed.LocalCluster(n_workers=2, **options) as cluster:
        cli(
            "difftest",
            "--solver",
            "exactqp-float",
            "--cases",
            22,
            "--out",
            "far",
            "--scheduler",
            cluster.scheduler_address,
        )
        (tmp_path / "mine.py").write_text("def solve(*arrays):\n    return None\n")
        relative = ["--solver", "mine.py:solve", "--cases", 2, "--keep", 0, "--out", "relative"]
        assert (
            "gave_up"
            in cli("difftest", *relative, "--scheduler", cluster.scheduler_address, code=1).stdout
        )
    difftest("exactqp-float", tmp_path / "near", cases=22, workers=1)
    assert outcomes(tmp_path / "far") == outcomes(tmp_path / "near")


def test_shrinking_keeps_the_property():
    small = shrink(generate("infeasible", n=5).problem, lambda p: solve(p).status == "infeasible")
    assert solve(small).status == "infeasible" and small.n == 1 and small.m <= 2
