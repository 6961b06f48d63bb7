"""qpcheck and check.py beside `verify`, on public problems of up to 1,000 variables."""

import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import exactqp
from benchmarks.common import read_problem
from exactqp._analysis.certificate import write_certificate

from .common import DATA, binary64_problems, markdown, public_problems, seconds
from .trees import ROOT


def times(certificate: Path) -> Iterator[tuple[float, float, float, str]]:
    """It raises if a checker objects, or takes over 60 s."""
    run = partial(subprocess.run, check=True, capture_output=True, timeout=60)
    proved = partial(run, [ROOT / "proofs/coq/qpcheck", certificate])
    plain = partial(run, [sys.executable, "-I", "-S", ROOT / "exactqp/check.py", certificate])
    for row in public_problems() + binary64_problems():
        fresh = partial(read_problem, DATA / row["file"])
        if row.get("giant") != "yes" and (problem := fresh()).n <= 1_000:
            result = exactqp.solve(problem)
            write_certificate(problem, result, str(certificate))
            ours = partial(exactqp.verify, fresh(), result)
            yield seconds(plain), seconds(proved), seconds(ours), row["file"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        found = sorted(times(Path(folder, "certificate")), reverse=True)
    rows = [[file, *(f"{taken:.2f}" for taken in each)] for *each, file in found[:3]]
    markdown(["the slowest", "check.py s", "qpcheck s", "verify s"], rows)
    print(f"Both accept all {len(found)}.")
