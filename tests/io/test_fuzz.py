"""A damaged file gives an answer or one of our own errors, and never another exception."""

import io
import os
import random
import re
from collections import Counter

import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

from exactqp import ExactQPError, read, read_result, read_trace, replay, solve, study, verify
from tests.support.matlab import MATLAB, save_as_version_73
from tests.support.samples import FIXTURES, SAMPLE

WORDS = b'-1 0 7 1e400 1e-400 "x" "" null true [] {} [[]] [0] "inf" "-inf" "nan" "1/0"'.split()
WORDS += [b"9" * 20, b"RHS", b"E", b",", b"\xff"]
ROUNDS = 5 * int(os.environ.get("EXAMPLES", "100"))


def mutated(data, rng):
    tokens = re.findall(rb'"[^"]*"|[\w.+-]+|.', data, re.DOTALL)
    for _ in range(rng.choice([1, 1, 2, 4])):
        k = rng.choice([k for k, token in enumerate(tokens) if not token.isspace()])
        tokens[k] = rng.choice(
            [b"", rng.choice(WORDS), rng.choice(WORDS), rng.choice(tokens), rng.randbytes(1)]
        )
    data = b"".join(tokens)
    lines = data.splitlines(keepends=True)
    k = rng.randrange(len(lines))
    return rng.choice(
        [data] * 8 + [data[: rng.randrange(len(data))], b"".join(lines[:k] + lines[k + 1 :])]
    )


def saved(save):
    save(stream := io.BytesIO())
    return stream.getvalue()


def solve_file(path):
    solve(read(path))


def use_trace(path):
    str(trace := read_trace(path))
    str(replay(SAMPLE, path))
    str(study.residuals(SAMPLE, trace))


ARRAYS = {"P": np.eye(2), "q": np.ones(2), "lb": np.zeros(2)}
FILES = {
    "qps": ((FIXTURES / "problem-1.qps").read_bytes(), solve_file),
    "lp": ((FIXTURES / "problem-1.lp").read_bytes(), solve_file),
    "octave": ((FIXTURES / "octave.txt").read_bytes(), solve_file),
    "struct": (
        saved(lambda stream: savemat(stream, {"problem": MATLAB | {"solver": "quadprog"}})),
        solve_file,
    ),
    "query": ((FIXTURES / "suite-1.json").read_bytes(), solve_file),
    "json": ((FIXTURES / "problem-1.json").read_bytes(), solve_file),
    "npz": (saved(lambda stream: np.savez(stream, **ARRAYS)), solve_file),
    "mat": (saved(lambda stream: savemat(stream, ARRAYS | {"P": sparse.eye(2)})), solve_file),
    "result": (
        (FIXTURES / "result-1.json").read_bytes(),
        lambda path: verify(SAMPLE, read_result(path)),
    ),
    "trace": ((FIXTURES / "trace-1.jsonl").read_bytes(), use_trace),
    "log": (
        b'{"add": "MIX", "t": 0.5, "x": [1, 2, 3]}\n{"remove": 2}\n',
        lambda path: replay(SAMPLE, path),
    ),
}


@pytest.mark.filterwarnings("ignore::exactqp.InputWarning")
@pytest.mark.parametrize("kind", FILES)
def test_a_mutated_file_raises_only_our_errors(kind, tmp_path):
    (data, use), rng, outcomes = FILES[kind], random.Random(kind), Counter()
    for _ in range(ROUNDS):
        (tmp_path / "file").write_bytes(mutated(data, rng))
        try:
            use(tmp_path / "file")
            outcomes["answer"] += 1
        except ExactQPError:
            outcomes["error"] += 1
    assert outcomes["answer"] and outcomes["error"]


@pytest.mark.slow
def test_a_mutated_hdf5_file_raises_only_our_errors(tmp_path):
    save_as_version_73(
        path := tmp_path / "file", MATLAB | {"A": sparse.eye(2, format="csc"), "b": [1, 1]}
    )
    data, rng, outcomes = path.read_bytes(), random.Random(0), Counter()
    places = [k for k, byte in enumerate(data) if byte]
    for _ in range(ROUNDS // 10):
        k = rng.choice(places)
        path.write_bytes(data[:k] + rng.randbytes(1) + data[k + 1 :])
        try:
            outcomes[type(read(path, symmetry="average"))] += 1
        except ExactQPError:
            outcomes["error"] += 1
    assert len(outcomes) == 2
