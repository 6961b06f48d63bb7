"""Input means the same to every tool, and what is too large or unused is named."""

import json
from fractions import Fraction as F

import pytest

import exactqp as qp
from exactqp import InputError, ParametricProblem, study
from tests.promises.table import CLIPPED, SMALL, SOUND


def test_a_parametric_problem_takes_pandas_by_label():
    pd = pytest.importorskip("pandas")
    names, thetas = ["a", "b"], ["s", "t"]
    problem = ParametricProblem(
        pd.DataFrame([[1, 0], [0, 2]], names, names),
        pd.Series([0, 0], names),
        F=pd.DataFrame([[0, 4], [1, 0]], ["b", "a"], thetas),
        G=pd.DataFrame([[1, 0], [0, 1]], ["u", "v"], names),
        h=pd.Series([5, 6], ["u", "v"]),
        S=pd.DataFrame([[7, 0], [0, 3]], ["v", "u"], ["t", "s"]),
        theta_lb=-1,
        theta_ub=pd.Series([2, 1], ["t", "s"]),
    )
    at = problem.at(pd.Series([2, 1], ["t", "s"]))
    assert (list(at.q), list(at.up)) == ([1, 8], [8, 20])


def test_floats_reach_theta():
    parts = {"F": [[1]], "theta_lb": -1, "theta_ub": 1}
    assert ParametricProblem([[1]], [0], **parts, floats="decimal").at([0.1]).q[0] == F(1, 10)
    assert ParametricProblem([[1]], [0], **parts).at([0.1]).q[0] == F(0.1)


def test_infinity_reaches_a_parametric_file(tmp_path):
    wide = ParametricProblem([[1]], [0], F=[[-(10**21)]], ub=10**20, theta_lb=0, theta_ub=1)
    qp.write(wide, tmp_path / "p.json")
    assert len(qp.explicit(qp.read(tmp_path / "p.json")).regions) == 2
    assert len(qp.explicit(qp.read(tmp_path / "p.json", infinity=10**20)).regions) == 1


def test_the_gallery_has_no_parametric_problem_and_explicit_says_so(cli):
    assert "gallery" not in cli("explicit", "--help").stdout
    assert "not a parametric problem" in cli("explicit", "gallery:beale", code=2).stderr


def test_a_small_file_cannot_declare_a_huge_problem(tmp_path):
    document = {"format": "exactqp-parametric/1", "P": [[1]], "q": [0], "F": [[0] * 30_000]}
    (tmp_path / "p.json").write_text(json.dumps(document | {"theta_lb": 0, "theta_ub": 1}))
    with pytest.raises(InputError, match="30,000 parameters"):
        qp.read(tmp_path / "p.json")


def test_the_worst_case_keeps_the_dual_methods_limit_on_size():
    import scipy.sparse

    n = 20_000
    with pytest.raises(InputError, match="20,000"):
        study.worst_case(
            ParametricProblem(scipy.sparse.eye(n), [0] * n, F=[[1]] * n, theta_lb=0, theta_ub=1)
        )


def test_a_limit_of_thousands_of_digits():
    problem = ParametricProblem([[1]], [0], F=[[-1]], lb=0, ub=1, theta_lb=-1, theta_ub="1e4400")
    assert len(qp.explicit(problem).regions) == 3


@pytest.mark.parametrize("index", ["7", "-1", "x"])
def test_a_law_with_a_bad_index_is_refused(index, cli, tmp_path):
    document = qp.explicit(CLIPPED).to_json()
    document["regions"][0]["multipliers"] = [{index: ["1", "1"]}]
    document["regions"][0]["active"] = [["variable", index, "lower"]]
    qp.write(CLIPPED, tmp_path / "p.json")
    (tmp_path / "law.json").write_text(json.dumps(document))
    assert "law.json" in cli("verify", "p.json", "law.json", code=2).stderr


def test_a_deeply_nested_baseline_is_bad_input(cli, tmp_path):
    (tmp_path / "deep.json").write_text("[" * 100_000)
    done = cli("difftest", "--solver", "piqp", "--out", "o", "--baseline", "deep.json", code=2)
    assert "deep.json" in done.stderr


def test_an_option_that_has_no_effect_is_named(cli):
    warned = cli("study", "cycles", "gallery:beale", "--entering", "random", "--bits", 20).stderr
    assert "--entering" in warned and "--bits" in warned


def test_the_tool_that_was_meant_is_named():
    with pytest.raises(InputError, match=r"study\.primal"):
        qp.solve(SMALL, "primal")
    with pytest.raises(InputError, match="explicit"):
        qp.parametric(CLIPPED, CLIPPED)


def test_a_campaign_resumes_wherever_its_claims_were_cut(tmp_path):
    def run():
        return qp.difftest(SOUND, out=tmp_path, cases=3, size=3, shrink_time=0).to_json()[
            "verdicts"
        ]

    verdicts, whole = run(), (tmp_path / "claims.jsonl").read_bytes()
    ends = [k + 2 for k in range(len(whole)) if whole[k : k + 2] == b'"}']
    for end in {*ends[-2:], len(whole) - 1, len(whole) - 2}:
        (tmp_path / "claims.jsonl").write_bytes(whole[:end])
        assert run() == verdicts


def test_a_rule_from_a_file_works_without_fork(script, tmp_path):
    (tmp_path / "rule.py").write_text("def last(choice):\n    return int(choice.rows[-1])\n")
    code = """
import threading
from exactqp._cli.main import main
threading.Thread(target=threading.Event().wait, daemon=True).start()  # so that we cannot fork
sys.exit(main(["solve", "gallery:long_path", "--entering", "rule.py:last", "--time-limit", "200"]))
"""
    assert "optimal" in script(code).stdout
