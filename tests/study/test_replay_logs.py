"""Logs and answers as people and programs write them."""

import json

import numpy as np
import pytest

from exactqp import InputError, Problem, audit, gallery, replay, solve, study, write
from exactqp._oracle.solvers.calls import dense_arrays

DUAL, PRIMAL = (dense_arrays(gallery.load(name)) for name in ("returning_row", "long_path"))
NAMES = [
    ["1", "2", "0"],
    ["cap#2", "cap", "#"],
    ["a b", "t=1", 'say "x"'],
    ["for", "add", "release"],
    ["[0]", "(tie)", "x,"],
    ["tab\t", "é\\", "1.0"],
    ["x0", "x0.lb", "x1.ub"],
]


@pytest.mark.parametrize("names", NAMES)
def test_the_printed_steps_of_the_dual_method_replay(names, tmp_path):
    problem = Problem(**DUAL | {"lb": [1.25, -9], "ub": [9, 9]}, row_names=names)
    for problem in (problem, Problem(**DUAL, row_names=names)):  # noqa: B020
        trace = solve(problem, "dual").trace
        printed = [step.describe(trace.names) for step in trace]
        (tmp_path / "log").write_text("\n".join([*printed, "optimal"]), encoding="utf-8")
        assert len(printed) > 1 and replay(problem, tmp_path / "log").ok


@pytest.mark.parametrize("names", NAMES)
def test_the_printed_steps_of_the_primal_method_replay(names):
    data = dense_arrays(gallery.load("beale"))
    problem = Problem(**data, row_names=names, variable_names=[names[1], "3", "u v", "leave"])
    run = study.primal(problem, pricing="bland")
    printed = [row[1] for table in run.tables() for row in table.rows if str(row[0]).isdigit()]
    assert len(printed) == len(run.steps) and replay(problem, [*printed, "optimal"]).ok


def test_a_word_that_could_mean_two_rows_says_so():
    problem = Problem(**DUAL, row_names=["1", "2", "r"])
    with pytest.raises(InputError, match=r"line 1: '1' is ambiguous.*\[0\].*\[1\]"):
        replay(problem, ["add 1"])
    for word in ('add "2"', "add [1]", {"add": 1}, {"add": "2"}):
        assert replay(problem, [word]).step == 2


def test_figures_as_python_prints_them(tmp_path):
    problem, x = gallery.load("returning_row"), [20 / 17, -5 / 17]
    for line in (
        f"add 1 x={x}",
        f"add 1 x = {np.array(x)} # first",
        json.dumps({"add": 1.0, "x": x}),
    ):
        (tmp_path / "log").write_text(line)
        assert replay(problem, tmp_path / "log").step == 2
    assert replay(problem, ["add 1 x=[0.29, 0.1]"]).step == 1


@pytest.mark.parametrize("text", ["\nadd 1 t=abc", '\n{"add": 1, "t": "abc"}', "\nadd 1 x=1,2,3"])
def test_a_bad_figure_is_located(text, tmp_path):
    (tmp_path / "my.log").write_text(text)
    with pytest.raises(InputError, match=r"my\.log, line 2: "):
        replay(gallery.load("returning_row"), tmp_path / "my.log")


@pytest.mark.parametrize("word", ["nan", "-nan", "-nan(ind)", "inf", "NaN"])
def test_the_nan_of_c_is_a_verdict(word):
    solver = f"""exec:echo '{{"x": [{word}], "message": "a nan"}}'"""
    assert audit(Problem([[1]], [0]), solver=solver).verdict == "nan"


def test_free_variables_need_no_bound_duals(cli, tmp_path):
    write(Problem([[1]], [-2], [[1]], [1]), tmp_path / "p.json")
    (tmp_path / "a.json").write_text('{"x": [1], "row_duals": [1], "bound_duals": []}')
    assert "stationarity" in cli("audit", "p.json", "--answer", "a.json").stdout


def test_a_precision_study_claims_only_what_it_tried():
    text = str(study.precision(gallery.load("cycle"), [117, 118, 119]))
    assert "bits on" not in text and "tried" in text
