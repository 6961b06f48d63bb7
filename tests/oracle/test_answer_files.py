"""The files that solvers write. Those in fixtures/solvers are from the solvers of their names."""

import json
from pathlib import Path

import highspy
import numpy as np
import pytest
import scipy.io

from exactqp import InputError, InputWarning, Problem, Tolerances, audit, read, write
from exactqp._oracle.answer_files import judge_file

FILES = Path(__file__).parents[1] / "fixtures/solvers"
MIX = read(FILES / "mix.lp")


def judged(problem, text, **tolerances):
    return judge_file(problem, text, Tolerances(**tolerances), None)


def by_highs(problem, tmp_path, style):
    write(problem, tmp_path / "p.lp")
    (highs := highspy.Highs()).setOptionValue("output_flag", False)
    highs.setOptionValue("qp_regularization_value", 1e-12)
    highs.readModel(str(tmp_path / "p.lp"))
    highs.run()
    highs.writeSolution(str(tmp_path / "p.sol"), style)
    return (tmp_path / "p.sol").read_text()


@pytest.mark.parametrize("style", [0, 1, 4])
@pytest.mark.parametrize("maximize", [True, False])
def test_the_files_of_highs_with_their_status_and_duals(style, maximize, tmp_path):
    problem = MIX if maximize else Problem(np.eye(3), [-3, -7, 1], [[1, 3, 0]], ["0.7"], lb=0)
    report = judged(problem, by_highs(problem, tmp_path, style))
    assert report.verdict == "correct" and "HiGHS prints" in report.explanation
    assert ("stationarity" in report.figures) == (style != 4)
    infeasible = by_highs(Problem(None, [1], [[1]], [-1], lb=0), tmp_path, style)
    report = judged(Problem(None, [1], [[1]], [1], lb=0), infeasible)
    assert (report.verdict, report.claim.said) == ("false_infeasible", "Infeasible")


def test_the_printed_digits_are_allowed_for_and_no_more(tmp_path):
    problem = Problem(None, [-1], [[3]], [2], lb=0)
    text = by_highs(problem, tmp_path, 1)
    assert "0.666667" in text and judged(problem, text, feasibility=1e-12).verdict == "correct"
    assert judged(problem, text.replace("0.666667", "0.66668")).verdict == "wrong_point"
    assert judged(problem, "x0 0.7").verdict == "wrong_point"


@pytest.mark.parametrize(
    ("name", "verdict"), [("gurobi", "correct"), ("copt", "correct"), ("scip", "wrong_point")]
)
def test_lines_of_a_name_and_a_value(name, verdict, cli):
    """SCIP leaves out the variable that is zero, and its answer has only three correct digits."""
    words = "audit", FILES / "mix.lp", "--answer", FILES / f"{name}.sol", "--json"
    report = json.loads(cli(*words, code=int(verdict != "correct")).stdout)
    assert report["verdict"] == verdict and "digits" in report["explanation"]
    assert (
        judged(MIX, (FILES / f"{name}.sol").read_text(), distance=1e-3, feasibility=1e-5).verdict
        == "correct"
    )


def test_x_by_name_in_json_and_in_python():
    x = {"lime": 0, "clay": "11/24", "sand": "5/8"}
    assert judged(MIX, json.dumps({"x": x})).verdict == audit(MIX, x).verdict == "correct"
    assert judged(Problem([[1]], [-2]), "C0 2").verdict == "correct"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("sand 1\nclay 1", "no value for 'lime'"),
        ("sand 1\nclay 1\nlime 1\nsalt 1", "names 'salt'"),
        ("sand 1\nsand 2", "line 2: 'sand' has a second value"),
        ("hello", "line 1: expected a name and a value"),
        ("# nothing", "no values"),
        ("Model status\nOptimal\n# Primal solution values\n# Columns 3\nsand 1\n", "cut short"),
    ],
)
def test_a_bad_answer_file_names_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        judged(MIX, text)


@pytest.mark.parametrize("name", ["xpress.lp", "xpress.mps"])
def test_the_delayed_rows_of_xpress_are_rows(name):
    found = read(FILES / name)
    assert (found.row_names, found.C, found.lo, found.up) == (MIX.row_names, MIX.C, MIX.lo, MIX.up)


def test_a_workspace_of_qpoases_may_hold_its_answer(tmp_path):
    arrays = {"H": np.eye(2), "g": [[1.0], [2]], "A": [[1.0, 1]], "lbA": 1.0, "ubA": 2.0}
    answer = {
        "x": [[1.0], [0]],
        "fval": 1.5,
        "lambda": [[0.0], [0], [2]],
        "auxOutput": {"cpuTime": 1},
    }
    scipy.io.savemat(tmp_path / "w.mat", arrays | answer)
    with pytest.warns(InputWarning, match="the solver's answer"):
        assert read(tmp_path / "w.mat") == Problem(np.eye(2), [1, 2], C=[[1, 1]], lo=1, up=2)


@pytest.mark.parametrize(
    ("keys", "name"),
    [
        ("A_0 B_0 Q_0 q_0 lbx_0", "acados"),
        ("h g a lba uba lbx ubx", "CasADi"),
        ("H g0 CE ce0 CI ci0", "eiquadprog"),
    ],
)
def test_a_convention_that_is_not_read_is_named(keys, name, tmp_path):
    arrays = {key: [[1.0]] for key in keys.split()}
    (tmp_path / "p.json").write_text(json.dumps(arrays))
    np.savez(tmp_path / "p.npz", **arrays)
    for file in ("p.json", "p.npz"):
        with pytest.raises(InputError, match=f"looks like .*{name}.*save"):
            read(tmp_path / file)
