"""The checker that is proved in Coq, beside ours."""

import os
import random
import subprocess
import warnings
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from benchmarks.applications.control import redundant_contacts
from benchmarks.common import DATA, public_problems
from benchmarks.families import dense
from exactqp import Problem, VerificationError, gallery, read, read_result, solve, verify, write
from exactqp._analysis.certificate import run_of, write_certificate
from exactqp._methods.dual.exact import is_definite
from exactqp._model.problem import exact_view
from exactqp.rules import ENTERING, LEAVING, Rules
from tests.support.certificates import tampered
from tests.support.editing import changed
from tests.support.pairs import degenerate_pair
from tests.support.samples import FIXTURES

QPCHECK = Path(__file__).parents[2] / "proofs/coq/qpcheck"
pytestmark = pytest.mark.skipif(
    not QPCHECK.exists(), reason="qpcheck is not built: `make -C proofs/coq` needs Coq"
)
TAMPERINGS = 20 * int(os.environ.get("EXAMPLES", "100"))


def qpcheck(path):
    done = subprocess.run([QPCHECK, path], capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stdout.split(":")[0]) in ((0, "proved"), (1, "rejected"))
    return not done.returncode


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
    said = subprocess.check_output([QPCHECK, tmp_path / "proof"], text=True)
    assert "only of the changed problem" in said


RULES = [
    Rules(entering, leaving, purge)
    for entering in ENTERING.values()
    for leaving in LEAVING.values()
    for purge in (False, True)
]


def run_lines(problem, path, **options):
    write_certificate(problem, solve(problem), path, run=run_of(problem, **options))
    return path.read_text().splitlines()


def has_run(problem):
    data = exact_view(problem)
    convex = solve(problem).status != "nonconvex"
    return convex and is_definite(data.P) and solve(problem, "dual").trace is not None


def degenerate_runs(seeds):
    """Small problems with ties, equalities and ranges. Every other one starts warm."""
    for seed in seeds:
        rng = np.random.default_rng(seed)
        n, m = rng.integers(2, 5), rng.integers(3, 9)
        M, C = rng.integers(-1, 2, (n, n)), rng.integers(-1, 2, (m, n))
        at = C @ rng.integers(-1, 2, n)
        lo = at - rng.choice([0, 0, 1, np.inf], m) + (rng.random(m) < 0.1)
        up = np.maximum(lo, at) + rng.choice([0, 1, np.inf, np.inf], m)
        lb = rng.choice([-np.inf, -1, 0], n)
        ub, sense = np.maximum(lb, 0) + rng.choice([0, 1, np.inf, np.inf], n), rng.choice([1, -1])
        P, q = sense * (M @ M.T + np.eye(n)), rng.integers(-5, 6, n)
        problem = Problem(P, q, C=C, lo=lo, up=up, lb=lb, ub=ub, maximize=bool(sense < 0))
        yield problem, rng.permutation(m)[: seed % 2 * rng.integers(m)].tolist()


def test_every_run_of_the_gallery_is_a_run_of_the_proved_method(tmp_path):
    problems = list(filter(has_run, map(gallery.load, gallery.PROBLEMS)))
    assert len(problems) > 5
    for problem, rules in product(problems, RULES):
        run_lines(problem, tmp_path / "cert", rules=rules)
        assert qpcheck(tmp_path / "cert"), (problem.name, rules)


def test_so_are_degenerate_runs_with_equalities_and_warm_starts(tmp_path):
    seen = Counter()
    for (problem, rows), rules in product(degenerate_runs(range(40)), RULES):
        lines = run_lines(problem, tmp_path / "cert", rules=rules, warm_start=rows)
        assert qpcheck(tmp_path / "cert"), "\n".join(lines)
        seen["warm"] += "run 0" not in lines
        for words in (line.split() for line in steps_of(lines)):
            seen.update([words[1], "negated"][: 1 + ("t" in words and "-1 t" in " ".join(words))])
    assert min(seen[k] for k in ("add", "remove", "infeasible", "purge", "warm", "negated")) > 5


def steps_of(lines):
    return lines[next(k for k, line in enumerate(lines) if line.startswith("steps")) + 1 : -1]


def with_steps(lines, steps):
    """Counted and numbered again, so that only the proved test can object."""
    numbered = (f"{k} {line.partition(' ')[2]}" for k, line in enumerate(steps, 1))
    return "\n".join([*lines[: -len(steps_of(lines)) - 2], f"steps {len(steps)}", *numbered, "end"])


def test_a_step_that_is_altered_left_out_or_swapped_is_rejected(tmp_path):
    path, tried = tmp_path / "cert", 0

    def accepts(text):
        path.write_text(text)
        return qpcheck(path)

    cases = [(gallery.load("returning_row"), []), *degenerate_runs(range(12))]
    for problem, rows in cases:
        steps = steps_of(lines := run_lines(problem, path, warm_start=rows))
        assert accepts(with_steps(lines, steps))
        for k, words in enumerate(line.split() for line in steps):
            before, after = steps[:k], steps[k + 1 :]
            # A refutation need not use every working row, so what is left may still be a run.
            shorter = after and " infeasible " in after[-1]
            assert shorter or not accepts(with_steps(lines, before + after))
            for place in (words.index("t") - 1, words.index("t") + 1, words.index("z") + 1):
                old = Fraction(words[place])
                new = -old if words[place + 1] == "t" else old + Fraction(1, 10**30)
                altered = " ".join([*words[:place], str(new), *words[place + 1 :]])
                assert not accepts(with_steps(lines, [*before, altered, *after]))
                tried += 1
    steps = steps_of(lines := run_lines(cases[0][0], path))
    for k in range(len(steps) - 1):
        assert not accepts(with_steps(lines, [*steps[:k], steps[k + 1], steps[k], *steps[k + 2 :]]))
    assert tried > 60


def test_a_start_must_be_an_s_pair(tmp_path):
    problem = Problem(np.eye(2), [0, 0], G=[[-1, 0], [-2, 0], [0, -1]], h=[-1, -2, 1])
    text = "\n".join(run_lines(problem, tmp_path / "cert", warm_start=[0]))
    assert qpcheck(tmp_path / "cert") and "run 1\n0 z 1 0\nx 1 0\ny 1 0 1\n" in text
    for start in (
        "run 2\n1 z 1 0\n0 z 1 0\nx 1 0\ny 1 0 1\n",  # dependent rows
        "run 2\n2 z 0 1\n0 z 1 0\nx 1 -1\ny 2 0 1 2 -1\n",  # a negative multiplier
        "run 1\n0 z 1 0\nx 2 0\ny 1 0 2\n",  # a row that is not active
        "run 0\nx 1 0\ny 1 0 1\n",  # a multiplier outside the working set
        "run 1\n0 z 1 0\nx 1 0\ny 1 0 2\n",  # a point that is not stationary
    ):
        (tmp_path / "cert").write_text(text.replace("run 1\n0 z 1 0\nx 1 0\ny 1 0 1\n", start))
        assert not qpcheck(tmp_path / "cert"), start


def test_the_command_adds_the_steps(cli, tmp_path):
    cli("solve", "gallery:returning_row", "--out", "r.json")
    words = "certificate", "gallery:returning_row", "r.json", "--out", "cert", "--steps"
    assert "6 steps" in cli(*words).stdout and qpcheck(tmp_path / "cert")
    cli(*words, "--warm-start", "r0", "--entering", "lowest-index", "--purge")
    assert qpcheck(tmp_path / "cert")
