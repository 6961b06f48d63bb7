import os
import signal
import subprocess
import sys

import pytest
from hypothesis import HealthCheck, settings

from benchmarks.common import DATA
from tests.support.scripts import script  # noqa: F401

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("EXAMPLES", "100")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def cli(tmp_path):
    """Run the real command in a fresh folder. No command may ever show a traceback."""

    def run(*arguments, code=0, stdin=b""):
        command = [sys.executable, "-m", "exactqp", *map(str, arguments)]
        done = subprocess.run(command, cwd=tmp_path, input=stdin, capture_output=True, timeout=200)
        done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
        assert "Traceback" not in done.stderr, done.stderr
        assert done.returncode == code, done.stdout + done.stderr
        return done

    return run


@pytest.fixture
def data():
    if not DATA.exists():
        pytest.skip("the public problems are absent; set EXACTQP_DATA to their folder")
    return DATA


def pytest_configure():
    # A shell's background job ignores Ctrl-C, and so would the programs that the tests interrupt.
    signal.signal(signal.SIGINT, signal.default_int_handler)
