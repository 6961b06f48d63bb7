"""Run a script in an interpreter of its own."""

import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]

PREAMBLE = f"""
import os, sys
sys.path.insert(0, {str(ROOT)!r})
import numpy as np, exactqp
from exactqp._runtime import child
from exactqp._solve import routes
LARGE = exactqp.Problem(None, np.ones(3_000), lb=0)
def never_returns(*arguments, **options):
    return sum(range(10**15))  # it never lets the interpreter in
"""

linux = pytest.mark.skipif(sys.platform != "linux", reason="it needs fork, or a device of Linux")


@pytest.fixture
def script(tmp_path):
    def run(code, exit_code=0):
        (tmp_path / "script.py").write_text(PREAMBLE + code)
        done = subprocess.run(
            [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, timeout=280
        )
        assert done.returncode == exit_code, done.stderr
        return done

    return run
