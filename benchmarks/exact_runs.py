"""What it costs to run a user's algorithm exactly, and to explain a campaign's faults."""

import json
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import exactqp

from . import algorithms
from .common import dense_problem, markdown, seconds

SIZES = (5, 10, 20)
CAMPAIGN = ("--size", "8", "--cases", "120", "--explain")


def slowdown(name: str, kind: str, n: int) -> str:
    P, q, G, h = dense_problem(kind, n)
    function = getattr(algorithms, name)
    arguments = (G, h) if name in ("nnls", "householder_ls") else (P, q, G, h)
    exactqp.run_exactly(
        function, [part[:2, :2] if part.ndim == 2 else part[:2] for part in arguments]
    )
    exact = seconds(partial(exactqp.run_exactly, function, arguments))
    floats = min(seconds(partial(function, *arguments)) for _ in range(5))
    return f"{exact / floats:,.0f} ({exact:.2g} s)"


def main() -> None:
    names = "nnls", "least_distance", "dual_active_set", "householder_ls"
    markdown(
        ["algorithm", "data", *(f"n = {n}" for n in SIZES)],
        (
            [f"`{name}`", kind, *(slowdown(name, kind, n) for n in SIZES)]
            for name in names
            for kind in ("int", "double")
        ),
    )
    with tempfile.TemporaryDirectory() as folder:
        solver = f"{algorithms.__file__}:solve"
        command = [sys.executable, "-m", "exactqp", "difftest", "--solver", solver, *CAMPAIGN]
        took = seconds(partial(subprocess.run, [*command, "--out", folder], capture_output=True))
        causes = json.loads(Path(folder, "summary.json").read_bytes())["causes"]
    print(f"The campaign took {took:.0f} s, shrinking included. Its causes: {causes}")


if __name__ == "__main__":
    main()
