"""Where readers differ, and files that ask for too much."""

import gzip
import io
import resource
import subprocess
import sys
import warnings
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

from exactqp import InputError, InputWarning, Problem, read, solve, write
from tests.support.matlab import save_as_version_73
from tests.support.samples import QPS

GUROBI = "\\ LP format - for model browsing. Use MPS format to capture full model detail.\n"
HYPHENS = "Minimize\n 2 a-x + 3 a-y\nSubject To\n c: a-x + a-y >= 4\n d: a-x <= 3\nEnd\n"
NAMES = ["a-x", "cap-1", "2020_buy", "x[a,-1]", "w/2", "a+b", "p*q", "e1", "x(1,2)"]
MPS = "NAME\nROWS\n N f\nCOLUMNS\n x f -4\n y f 2/7\n{}ENDATA\n"


@pytest.fixture
def load(tmp_path):
    def load(text, name="model"):
        (tmp_path / name).write_text(text)
        with warnings.catch_warnings(action="error"):
            return read(tmp_path / name)

    return load


def test_gurobis_names_are_read_as_gurobi_means_them(load):
    assert solve(load(GUROBI + HYPHENS)).objective == 9
    lazy = load(GUROBI + HYPHENS.replace(" d:", "Lazy Constraints 2\n cap-1:"))
    assert lazy.row_names == ("c", "cap-1")


def test_elsewhere_a_hyphen_is_a_minus_unless_it_cannot_be(load):
    assert load("min\n x + y\nst\n 2x-y >= 1\n x-y >= 0\nend").variable_names == ("x", "y")
    with pytest.raises(InputWarning, match="'a-x' is read as 'a - x'"):
        load(HYPHENS)
    bounded = load("min\n cap-1 + 3 2020_buy\nst\n r-1: cap-1 >= 1\nbounds\n cap-1 <= 3\nend")
    assert (bounded.variable_names, bounded.row_names) == (("cap-1", "2020_buy"), ("r-1",))


def by_gurobi(path):
    gp = pytest.importorskip("gurobipy")
    model = gp.Model(env=gp.Env(params={"OutputFlag": 0}))
    x = [model.addVar(obj=1, name=name) for name in NAMES]
    model.addConstr(sum(x) - 2 * x[1] >= 1, name="cap-2").Lazy = 2
    model.write(str(path))


def by_scip(path):
    model = pytest.importorskip("pyscipopt").Model()
    x = [model.addVar(name, obj=1) for name in NAMES]
    model.addCons(sum(x) - 2 * x[1] >= 1, name="cap-2")
    model.writeProblem(str(path), verbose=False)


def by_pulp(path):
    pulp = pytest.importorskip("pulp")
    model, x = pulp.LpProblem(), [pulp.LpVariable(name, 0) for name in NAMES]
    model += sum(x)
    model += (sum(x) - 2 * x[1] >= 1, "2020-c")
    model.writeLP(path)


@pytest.mark.parametrize("tool", [by_gurobi, by_scip, by_pulp])
def test_the_names_that_tools_really_write(tool, tmp_path):
    tool(tmp_path / "model.lp")
    problem = read(tmp_path / "model.lp")
    assert problem.q == (1,) * len(NAMES) and sorted(problem.C.values()) == [-1] + [1] * 8


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MPS.format("QUADOBJ\n x x 2\n x y 1\n y x 1\n y y 2\n"), "both triangles"),
        (MPS.format("BOUNDS\n UP b x 1\n FR b x\n"), "bound twice"),
        ("*SENSE:Maximize\n" + MPS.format(""), "would minimise"),
        ("min\n x + [ x ^ 2 ]\nst\nend", "CPLEX would halve"),
        ("min\n x\nst\n x + 1 >= 3\nend", "read as a constant"),
    ],
)
def test_where_the_major_readers_differ_we_say_what_we_assumed(load, text, message):
    with pytest.raises(InputWarning, match=message):
        load(text)


def test_fractions(load):
    problem = load(
        "Problem\n a\nMinimize\n 2/7 x\nSubject To\n 3/2x >= -1/9\nBounds\n -1/2 <= x <= 5/3\nEnd"
    )
    assert problem == Problem(
        None,
        ["2/7"],
        C=[["3/2"]],
        lo=["-1/9"],
        lb="-1/2",
        ub="5/3",
        name="a",
        variable_names=["x"],
    )
    assert load(MPS.format("")).q[1] == Fraction(2, 7)


def test_cgals_dmatrix_holds_half_of_p(load):
    assert load(MPS.format("DMATRIX\n x x 1\n x y 1/2\n y x 1/2\n")).P == {
        (0, 0): 2,
        (0, 1): 1,
        (1, 0): 1,
    }


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("* a square\nH-representation\nbegin\n 2 3 rational\n 1 -1 0\n 1 0 -1\nend\n", "cddlib"),
        ("/* Objective function */\nmax: 143 x + 60 y;\n120 x + 210 y <= 15000;\n", "lp_solve"),
        ("min: 2x + 3y;\nc1: x + y >= 2;\n", "lp_solve"),
    ],
)
def test_formats_that_are_not_read_are_named(load, text, name):
    with pytest.raises(InputError, match=name):
        load(text)


def test_what_else_a_matlab_file_may_hold(tmp_path):
    arrays = {"H": np.eye(2), "f": [1, 2], "f0": 5, "intcon": []}
    savemat(path := tmp_path / "model.mat", arrays | {"frames": np.ones((2, 3, 4))})
    with pytest.warns(InputWarning, match="frames"):
        assert read(path) == Problem(np.eye(2), [1, 2], r=5)
    savemat(path, arrays | {"intcon": [1]})
    with pytest.raises(InputError, match="integer variables"):
        read(path)


def octave_range(name, numbers):
    return f"# name: {name}\n# type: double_range\n# base, limit, increment\n{numbers}\n\n"


@pytest.mark.parametrize(
    ("numbers", "length", "last"),
    [("0 0.3 0.1", 4, 0.3), ("1 0.3 -0.1", 8, 0.3), ("0 0.99999999999 0.5", 2, 0.5)],
)
def test_a_range_ends_where_octaves_does(load, numbers, length, last):
    q = load(octave_range("f", numbers)).q
    assert (len(q), q[-1]) == (length, last)


def huge_sparse(path, name):
    savemat(
        path,
        {"H": np.eye(2), "f": [1, 1], name: sparse.csc_matrix((2_000_000, 2_000_000))},
        do_compression=True,
    )


def fill_value(path):
    h5py = pytest.importorskip("h5py")
    save_as_version_73(path, {"f": [1.0]})
    with h5py.File(path, "r+") as file:
        file.create_dataset("H", (3_000, 3_000), float, fillvalue=1, chunks=True)


def packed_ones(path):
    np.savez_compressed(
        buffer := io.BytesIO(), P=np.ones((6_000, 6_000), np.int8), q=np.ones(6_000)
    )
    path.write_bytes(buffer.getvalue())


BOMBS = {
    "sparse H": lambda path: huge_sparse(path, "H"),
    "sparse f": lambda path: huge_sparse(path, "f"),
    "a range": lambda path: path.write_text(octave_range("f", "1 2000000 1")),
    "many ranges": lambda path: path.write_text(
        "".join(octave_range(f"v{k}", "1 2e6 1") for k in range(500))
    ),
    "a fill value": fill_value,
    "packed ones": packed_ones,
    "gzip": lambda path: path.write_bytes(gzip.compress(b"\n" * 2**20) * 400),
}


@pytest.mark.skipif(sys.platform != "linux", reason="it caps the memory")
@pytest.mark.parametrize("bomb", BOMBS)
def test_a_tiny_file_cannot_exhaust_the_memory(bomb, tmp_path):
    BOMBS[bomb](path := tmp_path / "model.mat")
    done = subprocess.run(
        [sys.executable, "-m", "exactqp", "solve", path],
        capture_output=True,
        text=True,
        timeout=60,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9)),
    )
    assert done.returncode == 2 and "beyond the limit" in done.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="it needs /proc")
def test_an_output_that_cannot_be_written_is_refused_before_the_work(cli, tmp_path):
    assert "cannot be written" in cli("solve", "absent.qps", "--out", "/proc/r.json", code=2).stderr
    (kept := tmp_path / "kept.json").write_text("mine")
    kept.chmod(0o444)
    assert "read-only" in cli("solve", "-", "--out", kept, stdin=QPS.encode(), code=2).stderr
    with pytest.raises(InputError, match="read-only"):
        write(Problem(None, [1]), kept)
    assert kept.read_text() == "mine"


def test_json_with_a_comment_is_not_taken_for_lp_solve(tmp_path):
    (tmp_path / "p.json").write_text('// mine\n{"q": [1]}')
    with pytest.raises(InputError, match="line 1, column 1: invalid JSON"):
        read(tmp_path / "p.json")
