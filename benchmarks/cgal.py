"""Time both routes beside CGAL's exact solver. It needs g++ and Debian's libcgal-dev."""

import argparse
import math
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import exactqp
from benchmarks.common import read_problem
from exactqp import Problem

from .common import DATA, dense_problem, markdown, public_problems, short_name

SLOWEST, FASTEST = 20.0, 0.1


def build(folder: str) -> Path:
    source, driver = Path(__file__).with_name("cgal_driver.cpp"), Path(folder, "driver")
    subprocess.run(["g++", "-O3", "-DNDEBUG", source, "-o", driver, "-lmpfr", "-lgmp"], check=True)
    return driver


def entries(problem: Problem) -> Iterator[tuple[object, ...]]:
    """Lines of kind, two indices and a value. CGAL has no ranges, so a range becomes two rows."""
    yield from (("q", j, 0, value) for j, value in enumerate(problem.q))
    yield from (("P", i, j, value) for (i, j), value in problem.P.items() if j <= i)
    for kind, bounds in (("lb", problem.lb), ("ub", problem.ub)):
        yield from ((kind, j, 0, v) for j, v in enumerate(bounds) if isinstance(v, Fraction))
    copies: dict[int, list[int]] = {i: [] for i in range(problem.m)}
    count = 0
    for i, (lo, up) in enumerate(zip(problem.lo, problem.up, strict=True)):
        for relation, limit in [(0, lo)] if lo == up else [(1, lo), (-1, up)]:
            if isinstance(limit, Fraction):
                yield "limit", count, relation, limit
                copies[i].append(count)
                count += 1
    yield from (("C", row, j, value) for (i, j), value in problem.C.items() for row in copies[i])


def cgal(driver: Path, problem: Problem, numbers: str, limit: float) -> tuple[float, float] | None:
    """Its seconds and objective, or None if it gives no optimum within the limit."""
    text = "".join(" ".join(map(str, entry)) + "\n" for entry in entries(problem))
    try:
        done = subprocess.run(
            [driver, numbers], input=text, text=True, capture_output=True, timeout=limit + 1
        )
        taken, objective = map(float, done.stdout.split())
    except (subprocess.TimeoutExpired, ValueError):
        return None
    return (taken, objective) if taken <= limit else None


def ours(fresh: Callable[[], Problem], method: str, objective: float) -> float:
    """The median of three solves. Each gets a fresh problem, so that nothing is remembered."""
    problems = [fresh() for _ in range(3)]
    results = [exactqp.solve(problem, method) for problem in problems]
    mine = float((results[0].objective or 0) - problems[0].r)
    if not math.isclose(mine, objective, rel_tol=1e-12, abs_tol=1e-300):
        raise RuntimeError(f"the objectives differ: ours {mine}, CGAL's {objective}")
    return sorted(result.seconds for result in results)[1]


def dense_rows(driver: Path) -> Iterator[list[object]]:
    for n in (50, 100):
        fresh = partial(Problem, *dense_problem("int", n))
        taken, objective = cgal(driver, fresh(), "double", 600) or (math.nan, math.nan)
        dual, guided = (ours(fresh, method, objective) for method in ("dual", "auto"))
        active = sum(map(bool, exactqp.solve(fresh()).row_duals or ()))
        yield [
            n,
            active,
            f"{taken:.2f}",
            f"{dual:.2f}",
            f"{dual / taken:.2f}",
            f"{guided:.3f}",
            f"{taken / guided:.0f}",
        ]


def public_rows(driver: Path, speedups: list[float], most_variables: int) -> Iterator[list[object]]:
    for row in public_problems():
        if (
            "maros" in row["file"]
            and row["status"] == "optimal"
            and int(row["variables"]) <= most_variables
        ):
            fresh = partial(read_problem, DATA / row["file"])
            if (found := cgal(driver, fresh(), "rational", SLOWEST)) and found[0] >= FASTEST:
                taken = ours(fresh, "auto", found[1])
                speedups.append(found[0] / taken)
                yield [short_name(row), f"{found[0]:.2f}", f"{taken:.3f}", f"{speedups[-1]:.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--most-variables", type=int, default=10**9, help="of a public problem")
    arguments = parser.parse_args()
    speedups: list[float] = []
    with tempfile.TemporaryDirectory() as folder:
        driver = build(folder)
        columns = [
            "n",
            "active rows",
            "CGAL s",
            "dual s",
            "dual ÷ CGAL",
            "guided s",
            "CGAL ÷ guided",
        ]
        markdown(columns, dense_rows(driver))
        rows = public_rows(driver, speedups, arguments.most_variables)
        markdown(["problem", "CGAL s", "guided s", "CGAL ÷ guided"], rows)
    if speedups:
        print(f"Geometric mean of {len(speedups)} ratios: {geometric_mean(speedups):.0f}")


if __name__ == "__main__":
    main()
