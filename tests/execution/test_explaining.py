"""Faults of each kind, planted in four algorithms, get their kind and their line."""

import json
from fractions import Fraction as F
from pathlib import Path

import pytest

from benchmarks import algorithms
from exactqp import InputError, InputWarning, Problem, audit, difftest

TEXTBOOK = Path(algorithms.__file__).read_text(encoding="utf-8")
ENTRIES = """

def dual(P, q, G, h, *_):
    return answer(dual_active_set(P, q, G, h))

def distance(P, q, G, h, *_):
    return answer(least_distance(P, q, G, h))

def primal(P, q, G, h, *_):
    return answer(primal_active_set(P, q, G, h, np.zeros(len(q))))

def tableau(P, q, G, h, *_):
    return answer(simplex(q, G, h))

def answer(found):
    return {"x": found[0], "status": found[1]}

class Warm:
    def __init__(self, *arrays, tol=1e-10):
        self.arrays, self.tol = list(arrays), tol
    def update(self, q):
        self.arrays[1] = q
    def solve(self):
        return solve(*self.arrays, tol=self.tol)
"""
EYE = [[1, 0], [0, 1]]
# Two rows tie at the start, in exact arithmetic but not in floats.
TIED = Problem([[3, 0], [0, 3]], [-1, -1], [[0.1, 0.7], [0.7, 0.1], [1, -3]], [0.125, 0.125, 7])
NEAR = Problem(EYE, [-1, -1], [[1, 1]], [1.9995])
FREE = Problem(EYE, [-1, -1], [[1, 1]], [5])
LP = Problem(None, [-1, -1 / 1024], [[1, 0], [0, 1], [1, 3]], [1 / 3, 1, 7], lb=0)
BEALE = Problem(
    None,
    [-10, 57, 9, 24],
    [[0.5, -5.5, -2.5, 9], [0.5, -1.5, -0.5, 1], [1, 0, 0, 0]],
    [0, 0, 1],
    lb=0,
)
# The entry, the problem, the kind, the edits, and the text of the line at fault.
PLANTED = [
    ("dual", NEAR, "tolerance", {"tol: float = 1e-10": "tol: float = 1e-3"}, "if s[p] >= -tol"),
    ("distance", NEAR, "tolerance", {"mu.min() >= -tol": "mu.min() >= -10**-3"}, "mu.min()"),
    ("primal", NEAR, "tolerance", {"a < alpha": "a < alpha - 2e12 * np.finfo(float).eps"}, "a < a"),
    ("tableau", LP, "tolerance", {"1e-9": "1e-3"}, "if T[-1, j] >= -tol"),
    ("dual", FREE, "tolerance", {"sky(P)\n": "sky(P + 1e-3 * P.max() * np.tri(n))\n"}, None),
    ("dual", TIED, "rounding", {"x = x + t * z": "x = (x + 1e14) + t * z - 1e14"}, None),
    ("distance", TIED, "rounding", {"u = Mw.T @ star": "u = Mw.T @ star + 1e13 - 1e13"}, None),
    ("primal", TIED, "rounding", {"if a < alpha:": "if a + 1e17 < alpha + 1e17:"}, "if a + 1e17"),
    ("tableau", LP, "rounding", {"T[-1, j] >= -tol": "1e15 + T[-1, j] >= 1e15"}, "if 1e15 + T"),
    ("tableau", LP, "rounding", {"= T[:m, -1]\n": "= T[:m, -1] + 1e14 - 1e14\n"}, "x[basis] ="),
    ("dual", TIED, "logic", {"x = x + t * z": "x = x + 2 * t * z"}, ""),
    ("distance", TIED, "logic", {"-Rinv @ (u + v)": "-Rinv @ (u - v)"}, ""),
    ("primal", TIED, "logic", {"W.append(block)": "pass"}, "for it in range"),
    ("tableau", BEALE, "logic", {}, "for it in range"),
    ("dual", TIED, "unknown", {"x = -J @ (J.T @ q)": "x = np.fft.fft(q).real"}, "np.fft.fft"),
]  # fmt: skip


def planted(tmp_path, edits):
    text = TEXTBOOK + ENTRIES
    for old, new in edits.items():
        assert old in text
        text = text.replace(old, new)
    (tmp_path / "planted.py").write_text(text, encoding="utf-8")
    return tmp_path / "planted.py"


@pytest.mark.parametrize(("entry", "problem", "kind", "edits", "source"), PLANTED)
def test_a_planted_fault_gets_its_kind_and_line(entry, problem, kind, edits, source, tmp_path):
    file = planted(tmp_path, edits)
    report = audit(problem, solver=f"{file}:{entry}", explain=True)
    cause, lines = report.cause, file.read_text(encoding="utf-8").splitlines()
    assert (cause.kind, cause.file) == (kind, str(file)), cause
    if source == "":
        assert cause.line is None
    else:
        assert cause.source == lines[cause.line - 1].strip() and cause.source in str(report)
        assert (
            source in cause.source
            if source
            else any(v.strip() in cause.source for v in edits.values())
        )
    assert json.loads(json.dumps(report.to_json()))["cause"]["kind"] == kind


def test_a_harmless_tie_is_not_blamed(tmp_path):
    (file := tmp_path / "tie.py").write_text(
        "import numpy as np\n"
        "def solve(P, q, *_):\n"
        "    first = np.argmin([0.1 + 0.2 + 0.3, 0.3 + 0.2 + 0.1])\n"
        "    x = np.zeros(2)\n"
        "    for j in (first, 1 - first):\n"
        "        if P[j, j] + 1e20 > 1e20:\n"
        "            x[j] = -q[j] / P[j, j]\n"
        "    return x\n"
    )
    cause = audit(Problem(EYE, [-1, -1]), solver=f"{file}:solve", explain=True).cause
    assert (cause.kind, cause.line, cause.float_values) == ("rounding", 6, ("1e+20", "1e+20"))


def test_an_option_is_a_tolerance_too_and_a_report_mentions_the_flag(tmp_path):
    solver = f"{planted(tmp_path, {})}:Warm"
    report = audit(NEAR, solver=solver, options={"tol": 1e-3})
    assert report.cause is None and "--explain" in str(report)
    assert audit(NEAR, solver=solver, options={"tol": 1e-3}, explain=True).cause.kind == "tolerance"
    assert audit(NEAR, solver=solver, explain=True).cause is None


def test_exact_arithmetic_judges_the_algorithm_without_noise(tmp_path):
    file = planted(tmp_path, {"x = x + t * z": "x = (x + 1e14) + t * z - 1e14"})
    report = audit(TIED, solver=f"{file}:dual", arithmetic="exact")
    assert (report.verdict, report.figures["distance"].absolute) == ("correct", 0)
    assert report.claim.x == [F(0.125) / (F(0.1) + F(0.7))] * 2
    report = audit(BEALE, solver=f"{file}:tableau", arithmetic="exact")
    assert report.verdict == "gave_up" and "in the same state" in report.explanation
    options = {"cases": 3, "size": 3, "sequence": 3, "updates": "q", "workers": 1}
    campaign = difftest(f"{file}:Warm", tmp_path / "out", arithmetic="exact", **options)
    assert campaign.verdicts == {"correct": 3}


def test_what_is_not_python_code_is_named(tmp_path):
    with pytest.raises(InputError, match="only Python code"):
        audit(NEAR, solver="daqp", arithmetic="exact")
    with pytest.warns(InputWarning, match="explain"):
        audit(NEAR, solver="daqp", explain=True)
    file = planted(tmp_path, {"x = -J @ (J.T @ q)": "x = np.fft.fft(q).real"})
    with pytest.raises(InputError, match=r"planted\.py, line \d+: numpy\.fft\.fft"):
        audit(NEAR, solver=f"{file}:dual", arithmetic="exact")


def test_a_campaign_counts_and_groups_its_causes_and_shrinking_keeps_them(cli, tmp_path):
    words = "difftest", "--solver", f"{algorithms.__file__}:solve", "--size", 8, "--cases", 6
    assert "--explain" in cli(*words, "--out", "out", "--keep", 0, code=1).stdout
    assert "np.linalg.norm(z) > tol" in cli(*words, "--out", "out", "--explain", code=1).stdout
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert summary["causes"] == {"tolerance": 1} and summary["groups"][0]["cause"] == "tolerance"
    (failure,) = summary["failures"]
    assert failure["cause"]["kind"] == "tolerance" and "--explain" in failure["command"]
    assert failure["cause"]["source"] in (tmp_path / failure["report"]).read_text(encoding="utf-8")
