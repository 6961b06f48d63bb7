"""The Netlib LPs beside SoPlex in exact mode, reading and first-use costs included."""

import argparse
import gzip
import math
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from statistics import geometric_mean

from .common import DATA, markdown, seconds
from .trees import ROOT, measure

_LIMIT = 40
_EXACT = ["--readmode=1", "--solvemode=2", "-f0", "-o0", "--int:syncmode=1", "--int:checkmode=2"]


def soplex(path: Path) -> float:
    """The best of three runs of the whole program, on the unpacked file. A timeout counts as is."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "lp.mps").write_bytes(gzip.decompress(path.read_bytes()))

        def run() -> None:
            with suppress(subprocess.TimeoutExpired):
                command = ["soplex", *_EXACT, "lp.mps"]
                subprocess.run(command, cwd=folder, capture_output=True, timeout=_LIMIT, check=True)

        first = seconds(run)
        return first if first > 2 else min(first, seconds(run), seconds(run))


def rows(folder: str, pattern: str, times: list[tuple[float, float]]) -> Iterator[list[object]]:
    for path in sorted(DATA.glob(f"{folder}/*.mps.gz")):
        if re.search(pattern, path.name):
            run, peer = measure(ROOT, "first_use", str(path), limit=2 * _LIMIT), soplex(path)
            ours = run["seconds"]
            times.append((ours, peer))
            name = path.name.partition(".")[0]
            yield [name, run["status"], f"{ours:.3f}", f"{peer:.3f}", f"{peer / ours:.2f}"]


def by_size(times: list[tuple[float, float]]) -> Iterator[list[object]]:
    """One mean would depend on how many small LPs the set happens to hold."""
    for label, least, most in (
        ("under 0.1 s", 0, 0.1),
        ("0.1 to 0.5 s", 0.1, 0.5),
        ("over 0.5 s", 0.5, math.inf),
        ("any time", 0, math.inf),
    ):
        if ratios := [peer / ours for ours, peer in times if least <= peer < most]:
            yield [label, len(ratios), f"{geometric_mean(ratios):.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", default="netlib*", help="a glob within the data")
    parser.add_argument("pattern", nargs="?", default="", help="of the file names")
    given = parser.parse_args()
    if not shutil.which("soplex"):
        parser.error("it needs SoPlex, which conda-forge has as soplex")
    times: list[tuple[float, float]] = []
    columns = ["LP", "proved", "exactqp s", "SoPlex s", "SoPlex ÷ exactqp"]
    markdown(columns, rows(given.folder, given.pattern, times))
    markdown(["SoPlex takes", "LPs", "SoPlex ÷ exactqp, geometric mean"], by_size(times))


if __name__ == "__main__":
    main()
