"""Every family of rounded data with `repair=True`, beside PIQP; and its growth with size."""

import argparse
from collections.abc import Iterator
from functools import partial

import numpy as np

from exactqp import Problem
from examples.frontier import frontier

from .common import markdown, seconds, versions
from .families import FAMILIES, daily_returns
from .peers import piqp
from .trees import ROOT, measure

SEEDS = (0, 1, 2)
_solve = partial(measure, ROOT, "everyday")


def solved() -> Iterator[list[object]]:
    for name, (make, *sizes) in FAMILIES.items():
        for size in sizes:
            runs = [_solve(name, size, seed, {"repair": True}) for seed in SEEDS]
            peers = [piqp(Problem(**make(size, seed))) for seed in SEEDS]
            gaps = [
                abs(run["objective"] - value) / abs(value)
                for run, (_, value) in zip(runs, peers, strict=True)
                if value and run["status"] == "optimal"
            ]
            repairs = [run["repair"] for run in runs if run.get("repair")]
            yield [
                f"{name} {size}",
                sum(run["status"] == "optimal" and run["verified"] for run in runs),
                f"{len(repairs)}, by {max(repairs):.0e}" if repairs else 0,
                f"{max(run['seconds'] for run in runs):.2f}",
                f"{max(taken for taken, _ in peers):.3f}",
                f"{max(gaps, default=np.nan):.0e}"
                + (f" (of {len(gaps)})" if len(gaps) < len(runs) else ""),
            ]


def grown() -> Iterator[list[object]]:
    for name, (_, *sizes) in FAMILIES.items():
        small, large = (_solve(name, size, 0, {"repair": True}) for size in sizes)
        ratios = (f"×{large[key] / small[key]:,.0f}" for key in ("bits", "seconds"))
        memory = f"{small['megabytes']:.0f} → {large['megabytes']:.0f}"
        yield ["{} {} → {}".format(name, *sizes), *ratios, memory]


def paths() -> Iterator[list[object]]:
    for seed in SEEDS:
        returns, found = daily_returns(100, 300, np.random.default_rng(seed)), []
        taken = seconds(lambda: found.append(frontier(returns)))  # noqa: B023
        one = piqp(Problem(np.cov(returns.T), -returns.mean(0), A=np.ones((1, 100)), b=[1], lb=0))
        yield [seed, len(found[0].pieces), f"{taken:.1f}", f"{one[0] * len(found[0].pieces):.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=["growth", "frontier"])
    match parser.parse_args().part:
        case "growth":
            markdown(["family", "bits of x", "time", "peak MB"], grown())
        case "frontier":
            markdown(["seed", "pieces", "seconds", "PIQP, once a piece, s"], paths())
        case _:
            columns = ["family", "optimal of 3", "repaired", "slowest s", "PIQP s", "gap to PIQP"]
            markdown(columns, solved())
    print(versions("piqp", "qpsolvers"))


if __name__ == "__main__":
    main()
