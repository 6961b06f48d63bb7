"""The quick part of the public sets. benchmarks/public_sets.py runs them all."""

import warnings
from fractions import Fraction

import pytest

from benchmarks.common import DATA, public_problems
from exactqp import audit, read, solve, solve_float, to_decimal, write

ROWS = public_problems()


def cases(keep):
    absent = pytest.param(None, marks=pytest.mark.skip(reason="the public problems are absent"))
    return pytest.mark.parametrize(
        "row", [pytest.param(r, id=r["file"]) for r in ROWS if keep(r)] or [absent]
    )


def load(row):
    with warnings.catch_warnings(action="ignore"):
        return read(DATA / row["file"])


def definite(row, most):
    return row["curvature"] == "definite" and int(row["variables"]) <= most


def assert_expected(row, result):
    assert result.status == row["status"]
    if row["objective"]:
        assert Fraction(to_decimal(result.objective, 30)) == Fraction(row["objective"])


@cases(lambda row: True)
def test_the_file_is_read_and_solved(row):
    problem = load(row)
    assert row["variables"] in ("", str(problem.n)) and row["rows"] in ("", str(problem.m))
    if problem.n <= 2000 and "LASER" not in row["file"]:
        assert_expected(row, solve(problem, max_steps=0))  # the guess must do, with no fallback


@pytest.mark.slow
@cases(lambda row: definite(row, 150))
def test_the_dual_method_proves_it(row):
    assert_expected(row, solve(load(row), "dual", keep_trace=False))


@cases(lambda row: definite(row, 500))
def test_binary64_agrees(row):
    problem = load(row)
    result = solve_float(problem, keep_trace=False)
    duals = {"row_duals": result.row_duals, "bound_duals": result.bound_duals}
    report = audit(problem, result.x, status=result.status, **duals)
    assert report.verdict == "correct" and not report.rounding_level, report


@pytest.mark.filterwarnings("ignore::exactqp.InputWarning")
@cases(lambda row: "dialects" in row["file"] or "QFORPLAN" in row["file"])
def test_conversion_loses_nothing(row, tmp_path):
    for name in ("copy.json", "copy.qps", "copy.lp"):
        write(load(row), tmp_path / name)
        assert read(tmp_path / name) == load(row)


def test_a_defect_at_rounding_level_blames_no_solver(data):
    report = audit(
        read(data / "qpsolvers" / "LIPMWALK4.npz"),
        solver="piqp",
        options={"eps_abs": 1e-10, "eps_rel": 0},
    )
    assert (report.verdict, report.exact_status, report.rounding_level) == (
        "correct",
        "infeasible",
        True,
    )


@pytest.mark.parametrize(
    ("file", "status"),
    [
        *((f"netlib_large/{name}.mps.gz", "infeasible") for name in ("klein3", "gosh", "pilot4i")),
        *((f"netlib_large/{name}.mps.gz", "optimal") for name in ("25fv47", "degen3", "perold")),
        *((f"binary64/{name}.mat", "optimal") for name in ("QSCSD1", "QPCBLEND", "QSHARE2B")),
        ("binary64/QFORPLAN.mat", "infeasible"),
    ],
)
def test_a_sample_of_the_hard_problems_needs_no_fallback(file, status, data):
    result = solve(load({"file": file}))
    assert (result.status, result.route, result.fragile) == (status, "guided", None)


@pytest.mark.parametrize("name", ["CONT-050", "QSCSD6", "QFORPLAN"])
def test_a_sample_is_solved_to_a_backward_error(name, data):
    result = solve(load({"file": f"binary64/{name}.mat"}), backward_error="1e-30")
    assert result.verified and (result.repair is None or result.repair.size <= Fraction("1e-30"))
