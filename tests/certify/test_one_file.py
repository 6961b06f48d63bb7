"""check.py, on certificate files: against `verify`, and against files made by hand."""

import contextlib
import gzip
import io
import random
import shutil
import subprocess
import sys
import tempfile
import warnings
from fractions import Fraction as F
from pathlib import Path
from types import SimpleNamespace

import pytest

from exactqp import Problem, VerificationError, check, solve, verify
from exactqp._analysis.certificate import run_of, write_certificate
from exactqp._certify.bounds import Bound
from exactqp._certify.recheck import rebuilt
from tests.support.certificates import said, tampered
from tests.support.editing import changed
from tests.support.forging import FORGERIES
from tests.support.pairs import degenerate_pair

FIXTURE = Path(__file__).parents[1] / "fixtures/certificate-1.txt"


def text_of(problem, result, bound=None, run=None):
    with tempfile.TemporaryDirectory() as folder:
        write_certificate(problem, result, path := f"{folder}/cert", Bound.asked(bound), run)
        return Path(path).read_text()


def verdict(text):
    """The exit code."""
    try:
        check.check_certificate(text)
    except check.FalseClaim:
        return 1
    except ValueError:
        return 2
    return 0


def verifies(problem, result, bound=None):
    try:
        verify(rebuilt(problem, result, Bound.asked(bound)).problem if bound else problem, result)
    except VerificationError:
        return False
    return True


def tampered_files():
    rng = random.Random(1)
    for seed in range(60):
        sound = changed(degenerate_pair(seed)[0], maximize=seed % 5 == 0)
        answer = solve(sound)
        for pair in [(sound, answer), *(tampered(sound, answer, rng) for _ in range(10))]:
            yield text_of(*pair), verifies(*pair), pair[1].status


def repaired_files():
    """Each with bounds on both sides of its true size."""
    claims = [make(random.Random(seed)) for make in FORGERIES.values() for seed in range(2)]
    for sense in (1, -1):
        P = [[sense * v for v in row] for row in ([0.01, 0.03], [0.03, 0.09 - 1e-17])]
        twins = {"A": [[0.1, 0.2], [0.3, 0.6]], "b": [0.1, 0.3 + 1e-15], "maximize": sense < 0}
        for problem, options in (
            (Problem(P, [0, sense], lb=-1, ub=1, maximize=sense < 0), {"repair": True}),
            (Problem(None, [sense, 0], lb=0, **twins), {"backward_error": "1e-12"}),
            (Problem(P, [sense, 0], **twins), {"repair": True, "backward_error": "1e-12"}),
            (Problem(None, [sense * 0.3, -sense * (0.1 + 0.2)], [[-1, 1]], [0], lb=0,
                     maximize=sense < 0), {"repair": True}),
        ):  # fmt: skip
            claims.append((problem, solve(problem, **options)))
    for problem, result in claims:
        size = min(rebuilt(problem, result).size, F(9, 10))
        for bound in (size, size * (1 - F(1, 10**30)), F(1, 10**12)):
            yield text_of(problem, result, bound), verifies(problem, result, bound), "repaired"


with warnings.catch_warnings(action="ignore"):
    FILES = [*tampered_files(), *repaired_files()]

# P = 2·(1, 1, 0)ᵀ(1, 1, 0)/4 + diag(1, 3, ·), and the last column repeats the first.
BY_HAND = """exactqp-certificate/1 minimize variables 3 rows 1
P 3 0 3/2 1 1/2 2 3/2  3 0 1/2 1 7/2 2 1/2  3 0 3/2 1 1/2 2 3/2
q -3/2 -1/2 -3/2 r 5 C 2 0 1 0 1 lo -inf up 2 lb -inf 0 -inf ub inf 0 inf
status optimal objective 17/4 x 1 0 0 row_duals 0 bound_duals 0 0 0
squares 1 2 2 0 1/2 1 1/2 weights 1 1 0 null_vectors 1 2 2 0 -1/3 2 1/3 end"""
CONVEXITY = """exactqp-certificate/1 minimize variables 2 rows 0 P {} q 0 0 r 0 C lo up
lb -inf -inf ub inf inf status optimal objective 0 x 0 0 row_duals bound_duals 0 0
squares {} weights {} null_vectors {} end"""
ONE_VARIABLE = """exactqp-certificate/1 minimize variables 1 rows 1 P {} q {} r 0 C 1 0 1
lo {} up {} lb {} ub {} status {} end"""


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("end", "end", 0),
        ("certificate/1", "certificate/2", 0),
        ("x 1 0 0", f"x {10**700 + 1}/{10**700 + 1} -0 0/07", 0),
        ("C 2 0 1 0 1", "C 3 0 1 0 1 1 0", 0),
        ("C 2 0 1 0 1", "C 3 0 1 0 1 0 1/9", 1),
        ("17/4", "17/5", 1),
        ("3 0 1/2 1 7/2 2 1/2", "3 0 1/2 1 7/2 2 1/3", 1),
        ("3 0 1/2 1 7/2 2 1/2", "3 0 1/2 1 7/2 2 2/3", 1),
        ("3 0 1/2 1 7/2 2 1/2", "2 0 1/2 1 7/2", 1),
        ("x 1 0 0", "x 1 0", 2),
        ("x 1 0 0", "x 1 0 0.0", 2),
        ("x 1 0 0", "x 1 0 0/0", 2),
        ("x 1 0 0", "x 1 0 inf", 2),
        ("lo -inf", "lo inf", 2),
        ("C 2 0 1 0 1", "C 2 0 1 3 1", 2),
        ("C 2 0 1 0 1", "C 2 0 1 4 1", 2),
        ("C 2 0 1 0 1", "C 2 0 1 -1 1", 2),
        ("certificate/1", "certificate/3", 2),
        ("variables", "columns", 2),
        ("row_duals", "duals", 2),
        ("optimal", "limit", 2),
        ("end", "", 2),
        ("end", "end end", 2),
        ("end", "run 0 x steps", 2),
        ("end", "run end", 0),
        ("status", "repair data 0 diagonal 0 costs 0 lower 0 upper 0 status", 0),
        ("status", "repair data 0 diagonal 0 costs 0 lower 0 upper 0", 2),
        ("status", "repair data 1 diagonal 0 costs 0 lower 0 upper 1 2 1/2 status", 0),
        ("status", "repair data 1 diagonal 0 costs 0 lower 0 upper 1 3 1/2 status", 1),
        ("status", "repair data 1 diagonal 0 costs 0 lower 1 3 1/2 upper 0 status", 1),
        ("status", "repair data 1 diagonal 0 costs 0 lower 0 upper 1 4 1/2 status", 2),
        ("status", "repair data 1 diagonal 0 costs 0 lower 1 4 1/2 upper 0 status", 2),
    ],
)
def test_a_file_made_by_hand(old, new, code):
    assert BY_HAND.count(old) and verdict(BY_HAND.replace(old, new, 1)) == code


@pytest.mark.parametrize(
    ("P", "squares", "weights", "nulls", "code"),
    [
        ("2 0 1 1 1 2 0 1 1 1", "0", "1 1", "0", 0),
        ("2 0 1 1 -2 2 0 -2 1 4", "0", "2/3 1/3", "0", 0),
        ("2 0 1 1 -2 2 0 -2 1 4", "0", "201 100", "0", 1),
        ("2 0 1 1 -2 2 0 -2 1 4", "0", "199 100", "0", 1),
        ("2 0 1 1 -2 2 0 -2 1 4", "1 9/25 2 0 5/3 1 -10/3", "1 1", "0", 0),
        ("2 0 1 1 -2 2 0 -2 1 4", "2 1/2 2 0 1 1 -2 1/18 2 0 3 1 -6", "1 1", "0", 0),
        ("2 0 1 1 -2 2 0 -2 1 4", "1 1001/1000 2 0 1 1 -2", "1 1", "0", 1),
        ("2 0 1 1 -2 2 0 -2 1 4", "1 999/1000 2 0 1 1 -2", "1 1", "0", 1),
        ("2 0 1 1 -2 2 0 -2 1 4", "0", "1 0", "1 1 2 0 2/3 1 1/3", 0),
        ("2 0 1 1 -2 2 0 -2 1 4", "0", "0 1", "1 0 2 0 2 1 1", 0),
        ("2 0 1 1 -2 2 0 -2 1 4", "0", "1 0", "1 1 2 0 1 1 1", 1),
        ("2 0 1 1 -2 2 0 -2 1 4", "0", "1 0", "0", 1),
        ("2 0 -1 1 1 2 0 1 1 -1", "0", "0 0", "2 0 2 0 1 1 1 1 2 0 1 1 1", 1),
        ("2 0 -1 1 1 2 0 1 1 -1", "0", "0 0", "2 0 2 0 1 1 1 1 2 1 1 0 1", 1),
        ("1 0 -1 0", "0", "0 1", "1 0 1 1 1", 1),
        ("1 0 -1 0", "0", "0 1", "1 0 2 0 0 1 1", 1),
        ("1 0 -1 0", "1 -1/2 1 0 2", "1 1", "0", 1),
        ("1 0 -1 1 1 -1", "0", "-1/2 -1/2", "0", 1),
        ("1 1 1/9 1 0 1/9", "0", "1 1", "0", 1),
        ("0 0", "0", "1 1", "0", 0),
    ],
)
def test_the_witness_of_convexity(P, squares, weights, nulls, code):
    assert verdict(CONVEXITY.format(P, squares, weights, nulls)) == code


@pytest.mark.parametrize(
    ("data", "claim", "code"),
    [
        ("0, 0, 1, inf, -inf, 1/2", "infeasible row_duals -1 bound_duals 1", 0),
        ("0, 0, 1, inf, -inf, 1", "infeasible row_duals -1 bound_duals 1", 1),
        ("0, 0, 1, inf, -inf, 2", "infeasible row_duals -1 bound_duals 1", 1),
        ("0, 0, 1, inf, -inf, 1/2", "infeasible row_duals -2 bound_duals 1", 1),
        ("0, 0, 1, inf, -inf, inf", "infeasible row_duals -1 bound_duals 1", 1),
        ("0, 0, 2, 1, -inf, inf", "infeasible row_duals 0 bound_duals 0", 0),
        ("0, 0, 1, 1, 0, 2", "infeasible row_duals 0 bound_duals 0", 1),
        ("0, 0, 2, 1, -inf, inf", "nonconvex ray 1", 1),
        ("1 0 -1/2, 0, 2, 1, -inf, inf", "nonconvex ray 1", 0),
        ("1 0 1, 0, 0, 1, -inf, inf", "nonconvex ray 1", 1),
        ("0, -1/2, 0, inf, -inf, inf", "unbounded x 0 ray 1", 0),
        ("0, 1, -inf, 0, -inf, inf", "unbounded x 0 ray -1", 0),
        ("0, 1, 0, inf, -inf, inf", "unbounded x 0 ray -1", 1),
        ("0, -1, -inf, 0, -inf, inf", "unbounded x 0 ray 1", 1),
        ("0, 0, 0, inf, -inf, inf", "unbounded x 0 ray 1", 1),
        ("0, 1, 0, inf, -inf, inf", "unbounded x 0 ray 1", 1),
        ("1 0 1, -1, 0, inf, -inf, inf", "unbounded x 0 ray 1", 1),
        ("0, -1, 1/2, inf, -inf, inf", "unbounded x 1/3 ray 1", 1),
        ("0, 1, -inf, 1/3, -inf, inf", "unbounded x 1/2 ray -1", 1),
        *(
            (f"0, {q}, 0, 1, -inf, inf", f"optimal objective {q * x} x {x} row_duals {-q} "
             "bound_duals 0 squares 0 weights 1 null_vectors 0", int(x != (q < 0)))
            for q in (1, -1) for x in (0, F(1, 2), 1)
        ),
    ],
)  # fmt: skip
def test_each_condition_of_each_status(data, claim, code):
    assert verdict(ONE_VARIABLE.format(*data.split(", "), claim)) == code


def test_a_ray_that_nears_a_limit_slowly_meets_it():
    text = ONE_VARIABLE.format(0, 1, 0, "inf", "-inf", "inf", "unbounded x 0 ray -1")
    assert verdict(text.replace("C 1 0 1", "C 1 0 1/2")) == 1


def test_it_agrees_with_verify_on_forgeries_with_and_without_a_repair():
    for text, holds, _ in FILES:
        assert (verdict(text) == 0) == holds, text
    assert len({(holds, kind) for _, holds, kind in FILES}) == 10


def test_long_numbers_are_read_by_halves():
    for digits in (599, 600, 601, 1_301, 2_500):
        value = random.Random(digits).randrange(10 ** (digits - 1), 10**digits)
        assert [check.integer(str(v)) for v in (value, -value)] == [value, -value]
    assert check.integer("1" + "0" * 5_000) == 10**5_000


QP = Problem([[-2]], [6], ub=1, r=5, maximize=True)
WITH_RUN = text_of(QP, solve(QP), run=run_of(QP))


def test_what_it_says(tmp_path):
    plain = 0, "proved: optimal, objective 17/4"
    assert said(tmp_path, BY_HAND) == said(tmp_path, "\ufeff" + BY_HAND) == plain
    assert said(tmp_path, gzip.compress(BY_HAND.encode()), "cert.gz") == plain
    assert said(tmp_path, BY_HAND.replace("17/4", "4")) == (1, "rejected: the objective is wrong")
    unchecked = "proved: optimal, objective 10; the steps of the run were not checked"
    assert said(tmp_path, WITH_RUN) == (0, unchecked)
    for changes, largest in (("0 upper 0", 0), ("1 2 -1/3 upper 1 0 1/4", "1/3")):
        repair = f"repair data 1/2 diagonal 0 costs 0 lower {changes} status"
        assert said(tmp_path, BY_HAND.replace("status", repair))[1] == (
            f"{plain[1]}, for the given problem changed by at most 1/2 in the measure data; "
            f"the largest absolute change is {largest}"
        )
    long = "1" + "0" * 5_000
    huge = BY_HAND.replace("r 5", f"r {long}").replace("17/4", f"3{'9' * 4_999}7/4")
    assert said(tmp_path, huge)[0] == 0
    for text, cause in (
        ("", "expected exactqp-certificate/1 or"),
        (BY_HAND.partition(" 3 rows")[0], "expected more words"),
        (BY_HAND.replace("17/4", "é" + "x" * 50), f"'\\xe9{'x' * 39}' is not a number"),
        (BY_HAND.replace("rows 1", "rows " + "x" * 50), f"'{'x' * 40}' is not a count"),
        ('{"format": "exactqp-result/1"}', "not an explicit solution"),
        ('{"format": "exactqp-campaign/1"}', "not an explicit solution"),
    ):
        code, line = said(tmp_path, text)
        assert code == 2 and line.startswith("malformed") and cause in line
    for arguments in ([], [str(FIXTURE)] * 2):
        with contextlib.redirect_stdout(io.StringIO()) as out:
            assert check.main(arguments) == 2 and "usage" in out.getvalue()


def test_it_works_alone(tmp_path):
    shutil.copy(check.__file__, tmp_path / "check.py")
    command = [sys.executable, "-I", "-S", "check.py", FIXTURE]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stdout[:15]) == (0, "proved: optimal")


def test_an_unknown_status_is_named():
    with pytest.raises(ValueError, match="expected optimal, infeasible"):
        check.parse_answer(check.Words("status limit"), 1, 0)


def test_stationarity_is_not_rounded():
    problem, Px, large = SimpleNamespace(C=[{0: 1}], q=[0]), check.Scaled([1], 1), 3**40
    assert check.check_stationarity(problem, Px, check.Scaled([-large], large)) is None
    with pytest.raises(check.FalseClaim):
        check.check_stationarity(problem, Px, check.Scaled([1 - large], large))


def test_a_limit_is_faint_only_beside_the_largest():
    unit = F(1, 1000)
    limits = [(None, unit), (None, 2 * check.FAINT * unit)]
    problem = SimpleNamespace(C=[{0: 1}, {1: 1}], q=[0, 0], limits=list(zip(*limits, strict=True)))
    assert check.suggested_x(problem) == (unit, [unit, 2 * check.FAINT * unit])
