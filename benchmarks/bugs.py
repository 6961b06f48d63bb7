"""How many cases of the default campaign it takes to find each bug of `buggy_solver`."""

import argparse
import sys
from collections.abc import Iterable
from functools import cache, partial

from exactqp import Tolerances
from exactqp._oracle.cases.mixture import Mixture
from exactqp._oracle.judging.judgement import judge
from exactqp._oracle.solvers.adapters import call_in_process
from exactqp.generators import Case

from .buggy_solver import BUGS, solve
from .common import markdown

CASES = 300


@cache
def _case(seed: int, index: int) -> Case:
    return Mixture.asked(None, "definite", None, False).case(seed, index)[1]


def first_fault(bug: str | None, seed: int = 0, cases: int = CASES) -> tuple[int, str] | None:
    """How many cases it takes, and the verdict. The solver runs in this process, for speed."""
    for index in range(cases):
        case = _case(seed, index)
        claim = call_in_process(partial(solve, bug=bug), case.problem)
        if (verdict := judge(case.problem, claim, Tolerances(), case.answer).verdict).is_fault:
            return index + 1, verdict
    return None


def main(seeds: Iterable[int]) -> int:
    found = {bug: [first_fault(bug, seed) for seed in seeds] for bug in [None, *BUGS]}
    rows = (
        [bug or "no bug", *(f"{each[0]} ({each[1]})" if each else "none" for each in faults)]
        for bug, faults in found.items()
    )
    markdown(["bug", *(f"cases until a fault, seed {seed}" for seed in seeds)], rows)
    return int(any(found.pop(None)) or not all(map(all, found.values())))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seeds", type=int, nargs="*", default=[0])
    sys.exit(main(parser.parse_args().seeds))
