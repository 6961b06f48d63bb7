"""Run a work in a fresh process, on this checkout or on the source of an earlier commit."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[1]
RELEASE = "3448ac4"


@contextmanager
def source_of(commit: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit, "exactqp"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield Path(folder)


def python(tree: Path, *arguments: str, limit: float = 600) -> str | None:
    """What it prints, or None if it runs out of time."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (tree, ROOT)))}
    command = [sys.executable, "-W", "ignore", *arguments]
    try:
        return subprocess.check_output(command, cwd=tree, env=environment, timeout=limit, text=True)
    except subprocess.TimeoutExpired:
        return None


def measure(tree: Path, *work: object, limit: float = 600) -> dict[str, Any]:
    """The figures of a function of works.py, given by its name and arguments."""
    printed = python(tree, "-m", "benchmarks.works", json.dumps(work), limit=limit)
    late = {"seconds": limit, "status": "limit"}
    return late if printed is None else json.loads(printed.splitlines()[-1])
