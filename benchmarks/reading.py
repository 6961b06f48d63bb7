"""Time and memory of reading a problem, at the size of the largest public file and ten times that.

The peer is the same reader on the smaller file: both ratios should be near 10.
"""

import gzip
import random
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from scipy import io, sparse

import exactqp
from benchmarks.common import read_problem
from exactqp._core.data import to_scipy
from exactqp._model.problem import float_view

from .common import DATA, markdown

_MEASURE = """
import sys, time
import scipy.io
from exactqp import read
def peak(): return int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 1e3
before, began = peak(), time.perf_counter()
read(sys.argv[1])
print(time.perf_counter() - began, peak() - before)
"""


def write_qps(path: Path, size: int) -> None:
    """A banded problem of about `size` bytes, whose numbers all differ."""
    rng, n = random.Random(0), size // 262
    with open(path, "w", encoding="ascii") as file:
        print(
            "NAME BANDED", "ROWS", " N  COST", *(f" G  R{i}" for i in range(n)), sep="\n", file=file
        )
        print("COLUMNS", file=file)
        for j in range(n):
            for i in range(j, j + 6):
                print(f"    C{j:<7}  R{i % n:<7}  {rng.uniform(-9, 9):.8f}", file=file)
        print(
            "QUADOBJ",
            *(f"    C{j:<7}  C{j:<7}  {rng.random():.8f}" for j in range(n)),
            sep="\n",
            file=file,
        )
        print("ENDATA", file=file)


def write_arrays(problem: exactqp.Problem, stem: str) -> None:
    """As OSQP's arrays in a .mat file, and in Octave's text."""
    data = float_view(problem)
    arrays = {"P": to_scipy(data.P), "A": to_scipy(data.C), "q": data.q, "l": data.lo, "u": data.up}
    io.savemat(f"{stem}.mat", arrays)
    with open(f"{stem}.octave.mat", "w", encoding="ascii") as file:
        print("# Created by Octave", file=file)
        for name, array in arrays.items():
            M = sparse.csc_matrix(array).tocoo()
            head = {"name": name, "type": "sparse matrix", "nnz": M.nnz}
            head |= {"rows": M.shape[0], "columns": M.shape[1]}
            file.writelines(f"# {key}: {value}\n" for key, value in head.items())
            entries = zip(M.row, M.col, M.data, strict=True)
            file.writelines(f"{i + 1} {j + 1} {value:.17g}\n" for i, j, value in entries)


def lines(folder: Path, largest: int) -> Iterator[list[object]]:
    for factor in (1, 10):
        write_qps(folder / f"{factor}.qps", largest * factor)
        problem = read_problem(folder / f"{factor}.qps")
        for suffix in ("json", "lp"):
            exactqp.write(problem, folder / f"{factor}.{suffix}")
        write_arrays(problem, f"{folder}/{factor}")
    seconds = {}
    for suffix in ("qps", "json", "lp", "mat", "octave.mat"):
        figures = []
        for path in (folder / f"{factor}.{suffix}" for factor in (1, 10)):
            output = subprocess.check_output([sys.executable, "-c", _MEASURE, path])
            figures.append([path.stat().st_size / 1e6, *map(float, output.split())])
        seconds[suffix] = figures[-1][1]
        yield [
            suffix,
            *(f"{a:.1f} → {b:.1f} (×{b / a:.1f})" for a, b in zip(*figures, strict=True)),
            f"{seconds[suffix] / seconds['qps']:.2f}",
        ]


if __name__ == "__main__":
    sizes = [len(gzip.decompress(path.read_bytes())) for path in DATA.rglob("*.gz")]
    with tempfile.TemporaryDirectory() as scratch:
        rows = lines(Path(scratch), max(sizes, default=4_000_000))
        markdown(["format", "file MB", "seconds", "memory MB", "time over QPS's"], rows)
