"""Files that other tools really write, and what those tools make of ours."""

import os
import re
import shutil
import subprocess
import warnings

import numpy as np
import pytest
from scipy import io, sparse

from exactqp import InputError, InputWarning, Problem, read, solve, write
from tests.support.matlab import MATLAB, A, H, save_as_version_73
from tests.support.modelling_tools import BUILDERS, READERS, REWRITERS, model
from tests.support.samples import FIXTURES, QPS

MODELS = int(os.environ.get("MODELS", "20"))
formats = pytest.mark.parametrize("suffix", [".lp", ".mps"])


def objective(path):
    with warnings.catch_warnings(action="ignore"):
        return pytest.approx(float(solve(read(path)).objective), rel=1e-5, abs=1e-5)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@formats
@pytest.mark.parametrize("tool", [*BUILDERS, *REWRITERS])
def test_a_tools_file_gives_that_tools_objective(tool, suffix, tmp_path):
    path = tmp_path / f"model{suffix}"
    # PuLP has no quadratic terms, and SCIP writes them as a constraint.
    for m in (model(seed, seed % 2 and tool not in ("pulp", "scip")) for seed in range(MODELS)):
        if tool in BUILDERS:
            theirs = BUILDERS[tool](m, path)
        else:
            write(Problem(**m._asdict(), floats="decimal"), tmp_path / "ours.mps")
            REWRITERS[tool](tmp_path / "ours.mps", path)
            theirs = READERS[tool](path)
        assert theirs == objective(path)


@formats
@pytest.mark.parametrize("tool", READERS)
@pytest.mark.parametrize("seed", range(4))
def test_every_solver_reads_our_files_as_the_same_problem(tool, suffix, seed, tmp_path):
    m = model(seed, seed % 2)
    arrays = m._asdict() | {
        "C": [*m.C, m.q, [0] * 5],
        "lo": [*m.lo, -np.inf, -1],
        "up": [*m.up, np.inf, np.inf],
    }
    names = {
        "variable_names": ["a b", "$x", "e1", "RHS", "é[1]"],
        "row_names": ["1", "a b", "a_b", "*", "end", "x" * 300, "free", "inf"],
    }
    problem = Problem(**arrays, **names, name="two words")
    with pytest.warns(InputWarning, match="'a b' is a_b"):
        write(problem, path := tmp_path / f"model{suffix}")
    with warnings.catch_warnings(action="error"):
        assert read(path) == problem
    assert READERS[tool](path) == objective(path)


ROWS = Problem(H, [-4, 0.1], A, [1], [[1, -1]], [0.5], lb=0)


@pytest.mark.parametrize(
    "arrays",
    [
        MATLAB | {"A": A, "b": 1},
        {
            "problem": MATLAB
            | {
                "Aineq": sparse.csc_matrix(A),
                "bineq": 1,
                "solver": "quadprog",
                "options": {"Display": "off"},
                "x0": [],
            }
        },
        {"P": H, "q": [-4, 0.1], "G": A, "h": 1, "A": [[1, -1]], "b": 0.5, "lb": 0},
    ],
)
def test_matlab_conventions(arrays, tmp_path):
    io.savemat(tmp_path / "model.mat", arrays, do_compression=True)
    assert read(tmp_path / "model.mat") == ROWS


def test_the_conventions_of_osqp_and_piqp(tmp_path):
    expected = Problem(H, [1, 2], A, [3])
    np.savez(tmp_path / "osqp.npz", P=H, q=[1, 2], A=A, l=[-9.999999999999998e19], u=[3])
    piqp = {
        "P": np.triu(H),
        "c": [1, 2],
        "A": np.zeros((0, 2)),
        "b": [],
        "G": A,
        "h_l": -1e30,
        "h_u": 3,
    }
    io.savemat(tmp_path / "piqp.mat", piqp | {"x_l": [-np.inf] * 2, "x_u": [1e30] * 2})
    assert read(tmp_path / "osqp.npz") == read(tmp_path / "piqp.mat") == expected
    for empty in ({}, {"P": []}):
        io.savemat(tmp_path / "lp.mat", empty | {"q": [1, 2], "lb": 0})
        assert read(tmp_path / "lp.mat") == Problem(None, [1, 2], lb=0)


@pytest.mark.parametrize("keys", ["H q", "P f", "c", "P q Aeq"])
def test_a_file_that_could_mean_either_is_refused(keys, tmp_path):
    io.savemat(tmp_path / "model.mat", dict.fromkeys([*keys.split(), "A", "b"], 1.0))
    with pytest.raises(InputError, match="could mean inequalities"):
        read(tmp_path / "model.mat")


def test_version_73(tmp_path):
    save_as_version_73(
        tmp_path / "model.mat", {"problem": MATLAB | {"Aineq": sparse.csc_matrix(A), "bineq": 1}}
    )
    assert read(tmp_path / "model.mat") == ROWS


def test_octaves_text():
    assert read(FIXTURES / "octave.txt") == ROWS


@pytest.mark.skipif(not shutil.which("octave"), reason="Octave is absent")
def test_what_octave_saves(tmp_path):
    script = "".join(
        f"H={m.P.tolist()}; f={m.q}'; C={m.C}; A=sparse([C;-C]); b=[{m.up}, -{m.lo}]';"
        f"lb={m.lb}; ub={m.ub}; H*={-1 if m.maximize else 1};"
        f"Aeq=[]; beq=[]; save {k}.txt H f A b Aeq beq lb ub; save -v7 {k}.mat H f A b lb ub;"
        "[x, value]=qp(zeros(5,1), H, f, [], [], lb', ub', [], full(A), b);"
        "printf('%.17g\\n', value);\n"
        for k, m in enumerate(model(seed, True) for seed in range(MODELS))
    )
    (tmp_path / "models.m").write_text(re.sub(r"(?<=\d)\], \[(?=[-\d])", "; ", script))
    printed = subprocess.run(
        ["octave", "--no-gui", "-q", "models.m"], cwd=tmp_path, capture_output=True, text=True
    ).stdout.split()
    assert len(printed) == MODELS
    for k, value in enumerate(printed):
        assert float(value) == objective(tmp_path / f"{k}.txt") and read(
            tmp_path / f"{k}.txt"
        ) == read(tmp_path / f"{k}.mat")


def test_huge_bounds_are_finite_with_a_warning_unless_told(tmp_path, cli):
    (tmp_path / "model.qps").write_text(QPS.replace("X         10", "X         1e20"))
    np.savez(tmp_path / "model.npz", q=[1.0], ub=[1e30])
    for name in ("model.qps", "model.npz"):
        with pytest.warns(InputWarning, match="--infinity"):
            assert read(tmp_path / name).ub[0] < np.inf
        with warnings.catch_warnings(action="error"):
            assert read(tmp_path / name, infinity=1e20).ub[0] == np.inf
    assert not cli("solve", "model.qps", "--infinity", "1e20").stderr


def test_lazy_rows_are_rows(tmp_path):
    (tmp_path / "model.qps").write_text(QPS.replace(" E  MIX", "LAZYCONS\n E  MIX"))
    assert read(tmp_path / "model.qps") == read(FIXTURES / "problem-1.qps")
