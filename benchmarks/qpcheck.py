"""The checker that is proved in Coq beside ours, on public problems of up to 1,000 variables."""

import subprocess
import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import exactqp
from exactqp._cli.checking import write_certificate

from .common import DATA, binary64_problems, markdown, public_problems, seconds
from .trees import ROOT


def times(certificate: Path) -> Iterator[tuple[float, float, str]]:
    """It raises if either checker objects, or if qpcheck takes over 60 s."""
    command = [ROOT / "proofs/coq/qpcheck", certificate]
    proved = partial(subprocess.run, command, check=True, capture_output=True, timeout=60)
    for row in public_problems() + binary64_problems():
        fresh = partial(exactqp.read, DATA / row["file"])
        if row.get("giant") != "yes" and (problem := fresh()).n <= 1_000:
            result = exactqp.solve(problem)
            write_certificate(problem, result, str(certificate))
            yield seconds(proved), seconds(partial(exactqp.verify, fresh(), result)), row["file"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        found = sorted(times(Path(folder, "certificate")), reverse=True)
    rows = [[file, f"{theirs:.2f}", f"{ours:.2f}"] for theirs, ours, file in found[:3]]
    markdown(["the slowest", "qpcheck s", "verify s"], rows)
    print(f"qpcheck accepts all {len(found)}.")
