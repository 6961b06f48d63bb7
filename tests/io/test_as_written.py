"""Files that float solvers must read rightly, and arrays under other solvers' names."""

import warnings
from fractions import Fraction

import numpy as np
import pytest
from scipy import io

from exactqp import InputError, InputWarning, Problem, read, solve, write
from tests.support.modelling_tools import READERS, _highs


@pytest.mark.parametrize("tool", READERS)
@pytest.mark.parametrize(("lo", "up"), [(-1e17, 1), (-1e12, 0.1)])
def test_the_small_side_of_a_range_survives(tool, lo, up, tmp_path):
    write(Problem(None, [-1], C=[[1]], lo=[lo], up=[up]), path := tmp_path / "p.mps")
    assert READERS[tool](path) == -up


def test_a_float_reader_gets_both_sides_to_the_last_bit_or_a_warning(tmp_path):
    rng, exact = np.random.default_rng(0), 0
    for _ in range(200):
        lo, up = np.sort(rng.normal(size=2) * 10.0 ** rng.integers(-3, 4, 2))
        with warnings.catch_warnings(record=True, action="always") as told:
            write(problem := Problem(None, [1], C=[[1]], lo=[lo], up=[up]), tmp_path / "p.mps")
        lp = _highs(tmp_path / "p.mps").getLp()
        assert ((lp.row_lower_[0], lp.row_upper_[0]) == (lo, up)) == (not told)
        assert read(tmp_path / "p.mps") == problem
        exact += not told
    assert 150 < exact < 200


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("tool", READERS)
def test_tiny_numbers_and_keywords_open_everywhere(tool, suffix, tmp_path):
    q = [1e-70, -1e-300, "1e-70", Fraction(10**200 + 1, 10**200)]
    names = ["Scenario", "gencons", "g.c.", "Cones"]
    problem = Problem(
        None, q, [[1, 1, 1, -1]], [-2], lb=[0, 1e-70, 0, 0], ub=9, variable_names=names
    )
    with warnings.catch_warnings(action="ignore"):
        write(problem, path := tmp_path / f"p{suffix}")
    assert READERS[tool](path) == pytest.approx(2) and read(path) == problem
    assert max(map(len, path.read_text().splitlines())) < 255


@pytest.mark.parametrize("entry", [1e16, 1e-320])
def test_a_number_that_a_solver_may_refuse_warns(entry, tmp_path):
    with pytest.warns(InputWarning, match="may refuse"):
        write(Problem(None, [1], [[entry]], [1]), tmp_path / "p.mps")


H, ROW = np.eye(2), np.array([[1.0, 1]])
MEANT = Problem(H, [1, 2], C=[[1, 1], [1, -1]], lo=[3, -4], up=[3, None], lb=[0, None], ub=5)
ROWS = np.array([[1.0, 1], [1, -1]])


@pytest.mark.parametrize(
    "arrays",
    [
        {"g": [1, 2], "A": ROWS, "lbA": [3, -4], "ubA": [3, 1e20], "lb": [0, -1e20], "ub": [5, 5]},
        {"g": [1, 2], "A": ROW, "b": [3], "C": ROWS[1:], "l": [-4], "u": [1e20]}
        | {"l_box": [0, -1e20], "u_box": [5, 5]},
        {"f": [1, 2], "A": ROWS, "bupper": [5, 5, 3, 1e30], "blower": [0, -1e30, -1e30, -4]}
        | {"sense": [0, 0, 5, 0]},
    ],
    ids=["qpOASES", "ProxQP", "DAQP"],
)
def test_each_solvers_own_names(arrays, tmp_path):
    io.savemat(tmp_path / "p.mat", arrays | {"H": H})
    assert read(tmp_path / "p.mat") == MEANT


def test_the_files_of_qpoases(data):
    assert float(solve(read(data / "qpoases/benchmarkIDHESSIAN1.mat")).objective) == pytest.approx(
        4407.956326
    )
    with pytest.raises(InputError, match="2 problems, one in each column"):
        read(data / "qpoases/benchmarkEXAMPLE1.mat")


def test_what_is_plainly_unrelated_is_ignored(tmp_path):
    arrays = {"H": H, "f": [1, 2], "ub": [5, 5]}
    io.savemat(tmp_path / "p.mat", arrays | {"dt": 0.1, "times": np.arange(7.0)})
    with pytest.warns(InputWarning, match="dt, times cannot be part"):
        assert read(tmp_path / "p.mat").ub == (5, 5)
    for suspect in ({"LB": 0.0}, {"x_min": 0.0}, {"floor": [0.0, 0]}):
        io.savemat(tmp_path / "p.mat", arrays | suspect)
        with pytest.raises(InputError, match="unknown key"):
            read(tmp_path / "p.mat")


def test_a_column_may_first_appear_in_the_quadratic_part(tmp_path):
    text = "NAME\nROWS\n N obj\nCOLUMNS\n x obj -2\n"
    text += "BOUNDS\n LO b y 1\nQUADOBJ\n x x 1\n y y 4\nENDATA\n"
    (path := tmp_path / "p.mps").write_text(text)
    with pytest.warns(InputWarning, match="COLUMNS does not list y"):
        assert solve(read(path)).objective == pytest.approx(READERS["highs"](path)) == 0
    path.write_text(text.replace("LO b y", "LO b z"))
    with pytest.raises(InputError, match="line 7: unknown column 'z'"):
        read(path)


def test_the_matrices_of_cvxopt():
    cvxopt = pytest.importorskip("cvxopt")
    P, G = cvxopt.spmatrix([2.0, 4], [0, 1], [0, 1]), cvxopt.spmatrix([1.0], [0], [1], (1, 2))
    problem = Problem(P, cvxopt.matrix([1.0, -8]), G, cvxopt.sparse([[1.0]]))
    assert problem == Problem([[2, 0], [0, 4]], [1, -8], [[0, 1]], [1])


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("! a comment\nQPLIB_0018\nQCL\nminimize\n50 # variables\n", "QPLIB"),
        ("[comment]\nqo1\n[/comment]\n[objective minimize]\nx\n[/objective]\n", "OPF"),
    ],
)
def test_a_format_that_is_not_read_is_named(text, name, tmp_path):
    (tmp_path / "p").write_text(text)
    with pytest.raises(InputError, match=f"{name} format, which is not read; .*[.]lp"):
        read(tmp_path / "p")
