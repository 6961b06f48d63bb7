"""Every application at its large size, beside PIQP; and the analysis tools at such sizes."""

import argparse
import re
from collections.abc import Iterator
from functools import partial

import exactqp

from ..common import markdown, seconds
from ..peers import piqp
from ..trees import ROOT, measure
from . import APPLICATIONS, FRAGILE

_LIMIT = 60


def solved(pattern: str, seeds: list[int]) -> Iterator[list[object]]:
    for name, (make, _, large) in APPLICATIONS.items():
        if re.search(pattern, name):
            options = {"backward_error": "1e-12"} if name in FRAGILE else {"repair": True}
            runs = [
                measure(ROOT, "everyday", name, large, seed, options, limit=_LIMIT)
                for seed in seeds
            ]
            slowest = max(runs, key=lambda run: run["seconds"])
            peer = piqp(exactqp.Problem(**make(large, seeds[runs.index(slowest)])))
            yield [
                f"{name} {large}",
                ", ".join(dict.fromkeys(run["status"] for run in runs)),
                slowest.get("strategy", ""),
                f"{slowest['seconds']:.2f}",
                f"{peer.seconds:.3f}" + (" (no optimum)" if peer.objective is None else ""),
            ]


def tools() -> Iterator[list[object]]:
    for tool, name, size in (
        (exactqp.sensitivity, "dispatch", 168),
        (exactqp.conflict, "opf_infeasible", 300),
        (exactqp.conflict, "hard_margin_infeasible", 600),
    ):
        problem = exactqp.Problem(**APPLICATIONS[name][0](size, 0))
        times = (f"{seconds(partial(work, problem)):.2f}" for work in (tool, exactqp.solve))
        yield [f"`{tool.__name__}`", f"{name} {size}", *times]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pattern", nargs="?", default="", help='of the names; or "tools"')
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2])
    given = parser.parse_args()
    if given.pattern == "tools":
        markdown(["tool", "problem", "seconds", "one solve, s"], tools())
    else:
        columns = ["family", "proved", "by", "slowest s", "PIQP s"]
        markdown(columns, solved(given.pattern, given.seeds))
