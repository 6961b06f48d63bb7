"""The checker that is proved in Coq, beside ours."""

import os
import random
import subprocess
import warnings
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

from benchmarks.applications.control import redundant_contacts
from benchmarks.common import DATA, public_problems
from benchmarks.families import dense
from exactqp import Problem, VerificationError, read, read_result, solve, verify, write
from exactqp._cli.checking import write_certificate
from tests.editing import changed
from tests.formats.test_files import FIXTURES
from tests.parametric.test_paths import degenerate_pair

QPCHECK = Path(__file__).parents[2] / "proofs/coq/qpcheck"
pytestmark = pytest.mark.skipif(
    not QPCHECK.exists(), reason="qpcheck is not built: `make -C proofs/coq` needs Coq"
)
TAMPERINGS = 20 * int(os.environ.get("EXAMPLES", "100"))
STATUSES = ["optimal", "infeasible", "unbounded", "nonconvex"]


def qpcheck(path):
    done = subprocess.run([QPCHECK, path], capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stdout.split(":")[0]) in ((0, "proved"), (1, "rejected"))
    return not done.returncode


def tampered(problem, result, rng):
    change = rng.choice([1, -1, Fraction(1, 10**30), Fraction(-1, 10**30)])
    names = [name for name in ("x", "row_duals", "bound_duals", "ray") if getattr(result, name)]
    vector = list(getattr(result, name := rng.choice(names)))
    k = rng.randrange(len(vector))
    match rng.randrange(8):
        case 0:
            return problem, replace(result, status=rng.choice(STATUSES))
        case 1:
            return problem, replace(result, objective=(result.objective or 0) + change)
        case 2:
            return problem, replace(
                result, **{n: [v * change for v in getattr(result, n)] for n in names}
            )
        case 3:
            return problem, replace(result, **{name: rng.choice([None, vector[1:], [*vector, 0]])})
        case 4 | 5:
            values = list(getattr(problem, key := rng.choice(["q", "lo", "up", "lb", "ub"])))
            values[rng.randrange(len(values))] += change
            return changed(problem, **{key: values}), result
        case 6:
            j = rng.randrange(problem.n)
            P = [
                [problem.P.get((a, b), 0) + change * (a == b == j) for b in range(problem.n)]
                for a in range(problem.n)
            ]
            return changed(problem, P=P), result
    return problem, replace(result, **{name: [v + change * (i == k) for i, v in enumerate(vector)]})


@pytest.mark.slow
def test_both_checkers_agree_on_tampered_results(tmp_path):
    rng, seen = random.Random(0), Counter()
    for seed in range(TAMPERINGS // 10):
        sound = changed(degenerate_pair(seed)[0], maximize=seed % 5 == 0)
        answer = solve(sound)
        for problem, result in (tampered(sound, answer, rng) for _ in range(10)):
            try:
                holds = verify(problem, result) is None
            except VerificationError:
                holds = False
            write_certificate(problem, result, tmp_path / "cert")
            assert qpcheck(tmp_path / "cert") == holds, (tmp_path / "cert").read_text()
            seen[result.status, holds] += 1
    assert len(seen) == 8


def test_the_command(cli, tmp_path):
    problem, result = FIXTURES / "problem-1.qps", FIXTURES / "result-1.json"
    cli("certificate", problem, result, "--out", "cert")
    assert qpcheck(tmp_path / "cert") and qpcheck(FIXTURES / "certificate-1.txt")
    text = (tmp_path / "cert").read_text()
    for damaged in (
        text[:-5],
        text + "more",
        text.replace("maximize", "minimize"),
        text.replace("/2", "/0"),
        "",
    ):
        (tmp_path / "cert").write_text(damaged)
        assert not qpcheck(tmp_path / "cert")
    write(replace(solve(read(problem)), objective=1), tmp_path / "false.json")
    cli("certificate", problem, "false.json", "--out", "forced", code=1)
    assert not (tmp_path / "forced").exists()
    cli("certificate", problem, "false.json", "--out", "forced", "--force")
    assert not qpcheck(tmp_path / "forced")


@pytest.mark.usefixtures("data")
def test_it_accepts_the_answers_to_small_public_problems(tmp_path):
    for row in (row for row in public_problems() if int(row["variables"] or 0) <= 150):
        with warnings.catch_warnings(action="ignore"):
            problem = read(DATA / row["file"])
        write_certificate(problem, solve(problem), tmp_path / "cert")
        assert qpcheck(tmp_path / "cert"), row["file"]


@pytest.mark.parametrize(("make", "delta"), [(redundant_contacts, "1e-12"), (dense, "1e-30")])
def test_it_accepts_an_answer_to_a_backward_error(make, delta, cli, tmp_path):
    write(Problem(**make(12, 0)), tmp_path / "problem.json")
    cli("solve", "problem.json", "--backward-error", delta, "--out", "result.json")
    assert read_result(tmp_path / "result.json").repair.size <= Fraction(delta)
    cli("certificate", "problem.json", "result.json", "--repair", delta, "--out", "proof")
    assert qpcheck(tmp_path / "proof")
