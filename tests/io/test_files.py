import gzip
import json
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import io, sparse

from exactqp import (
    InputError,
    InputWarning,
    Problem,
    read,
    read_result,
    read_trace,
    replay,
    solve,
    solve_float,
    trace_writer,
    verify,
    write,
)
from exactqp._io import files
from exactqp.testing import problems
from tests.support.brute import RETURNING
from tests.support.editing import changed
from tests.support.samples import FIXTURES, JSON, QPS, SAMPLE, SAVINGS


@pytest.fixture
def load(tmp_path):
    def load(contents, name="model.qps", **options):
        (tmp_path / name).write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return read(tmp_path / name, **options)

    return load


def test_saved_files_of_every_format_still_open():
    assert read(FIXTURES / "problem-1.qps") == read(FIXTURES / "problem-1.json") == SAMPLE
    result, fresh = read_result(FIXTURES / "result-1.json"), solve(SAMPLE, "dual")
    verify(SAMPLE, result)
    assert (result.x, result.objective, result.steps) == (fresh.x, fresh.objective, fresh.steps)
    trace = read_trace(FIXTURES / "trace-1.jsonl")
    assert trace.records == fresh.trace.records and replay(SAMPLE, trace).ok


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("text", [QPS, JSON], ids=["qps", "json"])
@pytest.mark.parametrize("name", ["MODEL.QPS", "model"])
def test_files_as_people_save_them(load, saving, text, name):
    assert load(SAVINGS[saving](text), name) == SAMPLE


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("ROWS\n N", "rows\n n"),
        ("OBJSENSE\n    MAX", "OBJSENSE MAXIMIZE"),
        ("-1.5e0", "-0.15D+1"),
        ("COLUMNS\n", "* a comment\nCOLUMNS\n* another\n"),
        ("NEED      2", "NEED      -2  $ the sign is idle on a G row"),
        ("    RHS       ", "    "),
        (" BND ", " "),
        (" E  MIX\n", " E  MIX\n N  SPARE\n"),
        ("QUADOBJ\n", "QMATRIX\n    Y X 0.5\n"),
        ("QUADOBJ\n", "QSECTION GAIN\n"),
    ],
)
def test_dialects_of_mps(load, old, new):
    assert old in QPS and load(QPS.replace(old, new)) == SAMPLE


def test_fixed_columns_allow_spaces_in_names(load):
    assert load(QPS.replace("NEED", "N ED")).row_names == ("CAP", "N ED", "MIX")


def test_a_legacy_code_page_is_read_with_a_notice(load):
    with pytest.warns(InputWarning, match="Windows-1252"):
        assert load(QPS.replace("CAP", "CAÑ").encode("cp1252")).row_names[0] == "CAÑ"
    with pytest.warns(InputWarning, match="cp932"):
        assert load(JSON.replace("CAP", "表").encode("cp932")).row_names[0] == "表"


@pytest.mark.parametrize(
    ("sense", "width", "limits"),
    [("G", -2, (1, 3)), ("L", 2, (-1, 1)), ("E", 2, (1, 3)), ("E", -2, (-1, 1))],
)
def test_ranges(load, sense, width, limits):
    problem = load(
        QPS.replace(" G  NEED", f" {sense}  NEED").replace("NEED      2", f"NEED      {width}")
    )
    assert (problem.lo[1], problem.up[1]) == limits


def test_a_negative_upper_bound_says_what_is_assumed(load):
    with pytest.warns(InputWarning, match="taken to be -inf"):
        assert load(QPS.replace("X         10", "X         -1")).lb[0] == -math.inf


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (QPS.replace("0.1 ", "NaN "), "line 11: NaN"),
        (QPS.replace("0.1 ", "0,1 "), "line 11: .*decimal comma"),
        (QPS.replace("0.1 ", "1e999999999 "), "line 11: the exponent"),
        (QPS.replace("Y         NEED", "Y         NONE"), "line 13: unknown row 'NONE'"),
        (QPS.replace("BND       Z", "BND       W"), "line 23: unknown column 'W'"),
        (QPS.replace("Y         NEED", "Y         CAP "), "line 13: conflicting duplicate"),
        (QPS.replace("ENDATA", "    Y X 9\nENDATA"), "line 29: conflicting duplicate"),
        (QPS.replace("COLUMNS\n", "COLUMNS\n    M 'MARKER' 'INTORG'\n"), "line 10: integer"),
        (QPS.replace(" FR BND", " BV BND"), "line 23: integer"),
        (QPS.replace("QUADOBJ", "QCMATRIX CAP"), "line 24: quadratic constraints"),
        (QPS.removesuffix("ENDATA\n"), "cut short"),
        (gzip.compress(QPS.encode())[:-20], "cut short"),
        (JSON[:-30], "cut short"),
        ("", "empty"),
        ('{"P": [[1]],\n "q": [NaN]}', r"line 2: q\[0\]: NaN"),
        ('{"P": [[1]], "q": ["1/0"]}', "zero denominator"),
        ('{"P": [[1]], "q": [1], "lower": [0]}', "unknown key 'lower'"),
        ('{"P": [[1]], "q": [1], "q": [2]}', "'q' is repeated"),
        ('{"P": [[1]], "q": [1], "G": [[1]]}', "G is given without h"),
        ('{"P": {"shape": [9999999999, 1], "entries": []}, "q": [1]}', "beyond the limit"),
        ('{"q": ' + "[" * 100_000 + "]" * 100_000 + "}", "nested"),
        ('{"format": "exactqp-problem/2", "q": [1]}', "exactqp-problem/2"),
    ],
    ids=lambda value: value if len(value) < 40 else "file",
)
def test_nothing_is_misread_in_silence(load, text, message):
    with pytest.raises(InputError, match=rf"model\.qps.*{message}"):
        load(text)


def test_the_unpacked_size_is_limited(tmp_path):
    (tmp_path / "big.gz").write_bytes(gzip.compress(b" " * 2**23))
    with pytest.raises(InputError, match="unpacked size"):
        files.read_bytes(tmp_path / "big.gz", 2**20)


def test_json_numbers_are_decimals_and_both_forms_are_read(load):
    assert load('{"A": [[1]], "a": [0.1], "B": [[2]], "b": ["1/3"]}') == Problem(
        [[1]], ["-0.1"], C=[[2]], lo=["-1/3"]
    )


class Tripwire:
    def __reduce__(self):
        return pytest.fail, ("a file was unpickled",)


def test_npz_files_are_never_unpickled(tmp_path):
    np.savez(tmp_path / "good.npz", P=np.eye(1), q=[0.1], G=None, h=None)
    assert read(tmp_path / "good.npz").q == (Fraction(0.1),)
    assert read(tmp_path / "good.npz", floats="decimal").q == (Fraction(1, 10),)
    np.savez(tmp_path / "bad.npz", P=np.eye(1), q=np.array(Tripwire()))
    (tmp_path / "bad.pkl").write_bytes(pickle.dumps(Tripwire()))
    for name in ("bad.npz", "bad.pkl"):
        with pytest.raises(InputError):
            read(tmp_path / name)


def test_mat_files(tmp_path):
    arrays = {
        "P": sparse.eye(2),
        "q": np.int8([1, -2]),
        "r": 3,
        "A": [[1.0, 1]],
        "l": -1e20,
        "u": np.uint8(200),
    }
    io.savemat(tmp_path / "model.mat", arrays, do_compression=True)
    assert read(tmp_path / "model.mat") == Problem(np.eye(2), [1, -2], [[1, 1]], [200], r=3)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("files")


@given(
    problems(definite=False),
    st.sampled_from(["a.json", "a.lp", "a.qps", "a.MPS.gz"]),
    st.booleans(),
)
def test_problems_survive_a_file(folder, problem, name, maximize):
    problem = changed(problem, maximize=maximize, r="0.125")
    write(problem, folder / name)
    assert read(folder / name) == problem


@pytest.mark.filterwarnings("ignore::exactqp.InputWarning")
@given(
    st.lists(
        st.text(" $*'ANRSX1é\t", min_size=1, max_size=9)
        | st.sampled_from(["RHS", "OBJ", "BND", "1", "ENDATA"]),
        min_size=3,
        max_size=3,
        unique=True,
    ),
    st.booleans(),
)
def test_names_survive_a_file(folder, names, shared):
    problem = changed(SAMPLE, variable_names=names, row_names=names if shared else None)
    write(problem, folder / "names.json")
    assert read(folder / "names.json") == problem
    for name in ("names.qps", "names.lp"):
        write(problem, folder / name)
        assert read(folder / name) == problem


@given(problems(definite=False))
def test_results_and_traces_survive_a_file(folder, problem):
    with trace_writer(problem, folder / "streamed.jsonl") as on_record:
        result = solve(problem, on_record=on_record)
    write(result, folder / "result.json")
    assert read_result(folder / "result.json") == result
    assert read_trace(folder / "streamed.jsonl").records == result.trace.records


def test_a_rounded_trace_is_saved_with_its_exact_values(tmp_path):
    trace = solve_float(RETURNING).trace
    write(trace, tmp_path / "trace.jsonl")
    assert [list(step.x) for step in read_trace(tmp_path / "trace.jsonl")] == [
        list(step.x) for step in trace
    ]


def test_every_number_of_a_result_is_a_string(tmp_path):
    write(solve(RETURNING, "dual"), tmp_path / "result.json")
    document = json.loads((tmp_path / "result.json").read_text(), parse_int=pytest.fail)
    assert document["format"] == "exactqp-result/1" and document["x"] == ["-2", "3/2", "-1"]


def test_a_refused_write_leaves_the_old_file(tmp_path):
    (tmp_path / "model.qps").write_text("old")
    with pytest.raises(InputError, match="1/3"):
        write(Problem([[1]], [1], ub="1/3"), tmp_path / "model.qps")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
