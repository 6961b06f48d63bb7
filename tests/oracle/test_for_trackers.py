"""What a maintainer needs: short scripts, raw queries, a C header, and other versions."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from exactqp import InputError, InputWarning, Problem, audit, difftest, gallery, read, write
from exactqp._oracle.cases.coverage import forms_of
from exactqp._oracle.solvers.adapters import PACKAGES
from exactqp._oracle.solvers.drivers import session
from tests.support.campaigns import exit_code, lines

EXAMPLES = Path(__file__).parents[2] / "examples"
SMALL = {"size": 4, "workers": 1, "keep": 1, "shrink_time": 0}
CRIPPLED = {
    "quadprog": {},
    "daqp": {"primal_tol": 1.0},
    "osqp": {"eps_abs": 1.0},
    "piqp": {"max_iter": 5},
    "proxqp": {"eps_abs": 0.1},
    "clarabel": {"max_iter": 5},
    "scs": {"eps_abs": 1.0},
    "highs": {"qp_iteration_limit": 1},
}


@pytest.mark.slow
@pytest.mark.parametrize("solver", CRIPPLED)
def test_a_cold_fault_of_a_well_known_solver_takes_forty_lines(solver, tmp_path):
    pytest.importorskip(PACKAGES[solver])
    found = difftest(solver, tmp_path, options=CRIPPLED[solver], cases=40, time_limit=1, **SMALL)
    assert found.failures
    for failure in found.failures:
        text = Path(failure["reproducer"]).read_text()
        assert len(text.splitlines()) <= 40 and exit_code(failure["reproducer"]) == 1, text


def test_a_short_script_exits_with_0_once_mended_and_with_2_without_its_solver(tmp_path):
    options = {"eps_abs": 1.0, "eps_rel": 0.5}
    found = difftest("osqp", tmp_path, options=options, families="random", cases=2, **SMALL)
    text = (script := Path(found.failures[0]["reproducer"])).read_text()
    assert len(text.splitlines()) <= 40 and exit_code(script) == 1
    script.write_text(text.replace("1.0, 'eps_rel': 0.5", "1e-10, 'eps_rel': 0"))
    assert exit_code(script) == 0
    script.write_text(text.replace("np, osqp", "np, no_such_solver"))
    assert exit_code(script) == 2


def compiled(source, program, compiler="cc"):
    if not shutil.which(compiler):
        pytest.skip(f"{compiler} is absent")
    language = ["-x", "c++"] if compiler == "c++" else ["-std=c99"]
    flags = ["-Wall", "-Wextra", "-Werror", "-pedantic", "-O1", f"-I{EXAMPLES}"]
    subprocess.run([compiler, *language, *flags, source, "-o", program, "-lm"], check=True)
    return program


@pytest.mark.parametrize("compiler", ["cc", "c++"])
def test_a_program_on_the_header_passes_a_campaign(compiler, tmp_path):
    program = compiled(EXAMPLES / "box_solver.c", tmp_path / "box", compiler)
    settings = SMALL | {"accepts": "box", "ordinary": True, "cases": 30}
    found = difftest(f"stream:{program}", tmp_path / "right", sequence=3, **settings)
    assert found.verdicts == {"correct": 30}
    options = {"note": 'a "sweeps": 9', "n": 7, "sweeps": 0}
    assert (
        audit(Problem([[1]], [1]), solver=f"exec:{program}", options=options).verdict == "gave_up"
    )


def test_the_reproducer_and_the_query_of_a_program_that_crashes(tmp_path):
    (source := tmp_path / "crash.c").write_text(
        '#include <signal.h>\n#include "exactqp_query.h"\n'
        "int main(void) { exactqp_query q = EXACTQP_QUERY_INIT;\n"
        "while (exactqp_read(stdin, &q)) { raise(SIGSEGV); } return 0; }\n"
    )
    (home := tmp_path / "home").mkdir()
    program = compiled(source, home / "crash")
    (failure,) = difftest(f"stream:{program}", home / "out", cases=1, **SMALL).failures
    query = Path(failure["reproducer"]).with_suffix(".query")
    assert subprocess.run([program], input=query.read_bytes()).returncode == -11
    assert read(query).P == read(failure["file"]).rounded().P
    script = Path(
        shutil.move(home, tmp_path / "moved"), Path(failure["reproducer"]).relative_to(home)
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True)
    assert (
        done.returncode == 1 and "signal 11" in done.stderr and "StopIteration" not in done.stderr
    )
    assert str(tmp_path) not in script.read_text()
    (tmp_path / "moved/crash").unlink()
    assert exit_code(script) == 2


@pytest.mark.parametrize("sequence", [None, 4])
def test_a_form_that_is_left_out_never_reaches_the_solver(sequence, tmp_path):
    without = ["fixed variable", "dependent equalities", "free rows"]

    def picky(P, q, G, h, A, b, lb, ub):
        assert A is None or np.linalg.matrix_rank(A) == len(A)
        assert lb is None or ub is None or (lb != ub).all()
        return {"status": "gave_up"}

    settings = SMALL | {"cases": 40, "ordinary": True, "sequence": sequence, "shrink_time": 0.5}
    whole = difftest(picky, tmp_path / "whole", **settings | {"keep": 0})
    found = difftest(picky, tmp_path / "out", without=without, **settings)
    assert whole.verdicts["crash"] and found.verdicts == {"gave_up": 40}
    assert not found.forms.keys() & {"fixed variable", "dependent equalities", "free row"}
    pairs = zip(lines(tmp_path / "whole"), lines(tmp_path / "out"), strict=True)
    assert sum(a["digest"] == b["digest"] for a, b in pairs) > 10


def test_the_new_forms_and_a_file_that_has_one(tmp_path, cli):
    problem = Problem([[1]], [0], A=[[1], [2]], b=[1, 2], C=[[1]], lo=[None], up=[None])
    assert {"dependent equalities", "free row"} <= set(
        forms_of(problem, audit(problem, [1]).reference)
    )
    write(problem, tmp_path / "p.json")
    words = "difftest", "--solver", "daqp", "--folder", ".", "--without"
    assert "left out" in cli(*words, "free row", "--out", "a", code=3).stdout
    assert "the forms are" in cli(*words, "fixed", "--out", "b", code=2).stderr


@pytest.fixture
def other_python(tmp_path):
    """An interpreter in which importing exactqp fails. CI names one with the oldest solvers."""
    (tmp_path / "blocker").mkdir()
    (tmp_path / "blocker/exactqp.py").write_text("raise ImportError('exactqp is not here')")
    real = os.environ.get("EXACTQP_OTHER_PYTHON", sys.executable)
    (python := tmp_path / "python").write_text(
        f'#!/bin/sh\ncd "{tmp_path}/blocker"\nexec "{real}" "$@"\n'
    )
    python.chmod(0o755)
    return python


@pytest.mark.parametrize("solver", ["daqp", "piqp", "highs"])
def test_a_solver_runs_in_another_python(solver, other_python, tmp_path):
    settings = SMALL | {"cases": 6, "families": "random", "keep": 0}
    difftest(solver, tmp_path / "here", **settings)
    there = difftest(
        solver, tmp_path / "there", python=other_python, baseline=tmp_path / "here", **settings
    )
    assert there.judged == 6 and not there.severities["serious"] and "own" in there.promise
    assert there.solver.startswith(PACKAGES[solver]) and there.new is not None


def test_a_function_in_another_python_may_print_raise_and_die(other_python, tmp_path, cli):
    (tmp_path / "mine.py").write_text(
        "import os\ndef right(P, q, *rest): print('noise'); return -q / P[0]\n"
        "def raises(*arrays): 1 / 0\ndef dies(*arrays): os.abort()\n"
    )
    problem, source = Problem([[2]], [1]), tmp_path / "mine.py"
    reports = [
        audit(problem, solver=f"{source}:{name}", python=other_python)
        for name in ("right", "raises", "dies")
    ]
    assert [each.verdict for each in reports] == ["correct", "crash", "crash"]
    assert "ZeroDivisionError" in reports[1].explanation
    words = "audit", "gallery:tie", "--python"
    assert (
        json.loads(cli(*words, other_python, "--solver", "daqp", "--json").stdout)["verdict"]
        == "correct"
    )
    assert "no such Python" in cli(*words, "./nowhere", "--solver", "daqp", code=2).stderr
    assert "no_such" in cli(*words, other_python, "--solver", f"{source}:no_such", code=2).stderr
    with pytest.warns(InputWarning, match="explain"):
        audit(problem, solver=f"{source}:right", python=other_python, explain=True)
    with pytest.raises(InputError, match="module:name"):
        audit(gallery.load("tie"), solver=lambda *arrays: None, python=other_python)


def test_a_version_that_is_too_old_is_named():
    with pytest.raises(session.Unusable, match=r"needs daqp 99\.1 or later, not 0"):
        session.of_driver("daqp", "daqp", "99.1")
