"""How soon a campaign finds each planted bug: those of `buggy_solver` under noise, as a serious
fault, or those of `stateful_solver`, as a fault that is warm only."""

import argparse
import sys
import tempfile
from collections.abc import Iterable
from functools import cache, partial

import exactqp
from exactqp._oracle.campaigns.outcomes import Answers, Finding, Standard, finding_of
from exactqp._oracle.cases.mixture import Mixture
from exactqp._oracle.cases.moves import UPDATES
from exactqp._oracle.cases.sources import ProblemSequence, Source
from exactqp._oracle.judging.promise import promise_in_force
from exactqp._oracle.solvers.adapters import load
from exactqp._oracle.solvers.calls import calls_of

from .buggy_solver import BUGS, solve
from .common import markdown
from .stateful_solver import WARM_BUGS, Solver

CASES, RUNS, STEPS, NOISE = 300, 100, 8, 1e-9
_STANDARD = Standard(exactqp.Tolerances(), promise_in_force(None, None))


@cache
def _case(seed: int, index: int, warm: bool) -> ProblemSequence:
    mixture = Mixture.asked(None, "definite", 12 if warm else None, False, warm)
    return Source(seed, mixture, length=STEPS if warm else 1, updates=UPDATES).run(index)


def findings(solver: object, seed: int, cases: int, warm: bool = False) -> Iterable[Finding]:
    """The solver runs in this process, for speed."""
    adapter = load(solver, {})
    for run in (_case(seed, index, warm) for index in range(cases)):
        answers = Answers(list(map(adapter, calls_of(run.problems))), {})
        yield finding_of(run, answers, _STANDARD, lambda p: adapter(next(calls_of([p]))))


def first_fault(bug: str | None, seed: int = 0, cases: int = CASES) -> tuple[int, str] | None:
    """How many cases it takes, and the severity. It is serious, if any fault beyond noise is."""
    solver, first = partial(solve, bug=bug, noise=NOISE), None
    for count, (_, report, _) in enumerate(findings(solver, seed, cases), 1):
        if report.severity == "serious":
            return count, report.severity
        if bug and report.severity == "numerical":
            first = first or (count, str(report.severity))
    return first


def first_warm_fault(bug: str | None, seed: int = 0, runs: int = RUNS) -> tuple[int, str] | None:
    """How many runs it takes, and the verdict. With a bug, the fault must be warm only."""
    solver = type("Solver", (Solver,), {"__init__": lambda s, *p: Solver.__init__(s, *p, bug=bug)})
    for count, (_, report, warm_only) in enumerate(findings(solver, seed, runs, warm=True), 1):
        if report.verdict.is_fault and (warm_only or bug is None):
            return count, report.verdict
    return None


def shrunk_steps(bug: str, runs: int) -> int:
    """The fewest steps of a saved failure, in a real campaign."""
    with tempfile.TemporaryDirectory() as folder:
        campaign = exactqp.difftest(
            "benchmarks.stateful_solver:Solver",
            folder,
            options={"bug": bug},
            cases=runs,
            sequence=STEPS,
            updates=UPDATES,
            keep=1,
            shrink_time=2,
        )
    assert isinstance(campaign, exactqp.Campaign)
    return min(int(each["steps"]) for each in campaign.failures if each["warm_only"])


def main(seeds: list[int], warm: bool) -> int:
    search, bugs = (first_warm_fault, WARM_BUGS) if warm else (first_fault, BUGS)
    found = {bug: [search(bug, seed) for seed in seeds] for bug in bugs}
    found["no bug"] = [search(None, seeds[0], 1_000 if warm else 3_000)]
    rows = [
        [bug, *(f"{each[0]} ({each[1]})" if each else "none" for each in faults)]
        for bug, faults in found.items()
    ]
    markdown(["bug", *(f"until a fault, seed {seed}" for seed in seeds)], rows)
    if warm and seeds[0] == 0:
        steps = ([bug, shrunk_steps(bug, found[bug][0][0])] for bug in bugs if found[bug][0])  # type: ignore[index]
        markdown(["bug", "steps after shrinking"], steps)
    return int(any(found.pop("no bug")) or not all(map(all, found.values())))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seeds", type=int, nargs="*", default=[0])
    parser.add_argument("--warm", action="store_true", help="the bugs that need state")
    arguments = parser.parse_args()
    sys.exit(main(arguments.seeds, arguments.warm))
