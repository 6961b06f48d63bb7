"""The type checker guards exactness."""

import subprocess
import sys
from pathlib import Path

import pytest

FLOATS = """
from flint import fmpq
from exactqp._linalg import combine, solve_system
from exactqp._core.vector import Vector
y: fmpq = 0.1
fmpq(1, 3) * 0.5
solve_system([{0: fmpq(1)}], [0.1], 1)
combine((0.1, Vector([fmpq(1)])))
Vector([0.1])
"""


@pytest.mark.slow
def test_mypy_rejects_a_float_as_an_exact_number(tmp_path):
    pytest.importorskip("mypy")
    (script := tmp_path / "floats.py").write_text(FLOATS)
    command, root = [sys.executable, "-m", "mypy", script], Path(__file__).parents[1]
    said = subprocess.run(command, cwd=root, capture_output=True, text=True).stdout
    lines = {line.split(":")[1] for line in said.splitlines() if ": error" in line}
    assert lines == set("56789")
