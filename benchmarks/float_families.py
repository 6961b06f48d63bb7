"""Our float solver, quadprog and DAQP on every generated family, against the planted answers."""

import argparse
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any

import numpy as np

from exactqp._oracle.judging.verdicts import Claim
from exactqp._oracle.solvers.runners import open_runner
from exactqp.generators import FAMILIES, Case, generate

from .common import markdown, versions

SOLVERS = ("exactqp-float", "quadprog", "daqp")
FAULTS = ("hang", "wrong status", "x off", "gave up")
# These levels ask for more digits than binary64 has, so they stand apart from the total.
BEYOND = {"ill_conditioned": 46, "infeasible": 44}


def outcome(claim: Claim, case: Case) -> str:
    if claim.failure is not None:
        return "hang" if claim.failure == "hang" else "gave up"
    # qpsolvers cannot tell DAQP's "infeasible" from its failures, so each gets the kinder reading.
    if case.answer.x is None:
        if claim.status in ("infeasible", "not_found"):
            return "solved"
        return "wrong status" if claim.status == "optimal" else "gave up"
    if claim.status != "optimal":
        return "wrong status" if claim.status == "infeasible" else "gave up"
    x = np.array(case.answer.x, dtype=float)
    return "solved" if abs(claim.x - x).max() <= 1e-6 * (abs(x).max() or 1) else "x off"


def tally(runners: list[Any], family: str, cases: int, level: int | None) -> list[Counter[str]]:
    counts: list[Counter[str]] = [Counter() for _ in runners]
    for seed in range(cases):
        try:
            case = generate(family, seed, level=level)
        except ValueError:
            continue  # at the extreme levels, binary64 cannot hold every problem
        for runner, count in zip(runners, counts, strict=True):
            count[outcome(runner.run(case.problem, 1.0), case)] += 1
    return counts


def line(name: str, counts: list[Counter[str]]) -> list[object]:
    cells = (
        ", ".join([f"{count['solved']:,}", *(f"{count[k]:,} {k}" for k in FAULTS if count[k])])
        for count in counts
    )
    return [name, f"{counts[0].total():,}", *cells]


def lines(runners: list[Any], cases: int) -> Iterator[list[object]]:
    totals: list[Counter[str]] = [Counter() for _ in runners]
    for family in FAMILIES:
        counts = tally(runners, family, cases, None)
        totals = [total + count for total, count in zip(totals, counts, strict=True)]
        yield line(family, counts)
    yield line("**all**", totals)
    for family, level in BEYOND.items():
        yield line(f"{family}, level {level}", tally(runners, family, cases // 5, level))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=1_000, help="for each family")
    cases = parser.parse_args().cases
    with ExitStack() as stack:
        runners = [stack.enter_context(open_runner(solver, {})) for solver in SOLVERS]
        markdown(
            ["family", "cases", *(f"{solver}: solved" for solver in SOLVERS)], lines(runners, cases)
        )
    print(versions("quadprog", "daqp", "qpsolvers"))


if __name__ == "__main__":
    main()
