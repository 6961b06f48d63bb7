"""The well-known solvers at their default options, on the same cases, by severity."""

import argparse
import json
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import exactqp

from .common import markdown, versions

SOLVERS = ["daqp", "osqp", "piqp", "proxqp", "clarabel", "scs", "highs"]
SEVERITIES = ("serious", "numerical", "tolerance")


def lines(out: Path, solvers: list[str]) -> Iterator[list[object]]:
    for solver in solvers:
        cases = (out / solver / "cases.jsonl").read_text(encoding="utf-8").splitlines()
        faults = [case for case in map(json.loads, cases) if case.get("severity")]
        counts = Counter(case["severity"] for case in faults)
        kinds = Counter(case["verdict"] for case in faults if case["severity"] == "serious")
        serious = ", ".join(f"{n} {kind}" for kind, n in kinds.most_common())
        yield [solver, len(cases) - len(faults), *(counts[each] for each in SEVERITIES), serious]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="the folder for the reports")
    parser.add_argument("--warm", action="store_true", help="300 sequences of 8 problems")
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()
    solvers = SOLVERS if given.warm else ["quadprog", *SOLVERS]
    cases, sequence = (300, 8) if given.warm else (1_000, None)
    exactqp.difftest(
        solvers, given.out, cases=cases, sequence=sequence, keep=1, time_limit=1, shrink_time=2,
        workers=given.workers,
    )  # fmt: skip
    markdown(["solver", "no fault", *SEVERITIES, "the serious ones"], lines(given.out, solvers))
    print(versions("quadprog", "daqp", "osqp", "piqp", "proxsuite", "clarabel", "scs", "highspy"))
