"""Guard against slowdowns: this checkout beside the last release, by turns in one run."""

import argparse
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from .applications import APPLICATIONS
from .common import DATA, binary64_problems, markdown, public_problems, seconds
from .families import FAMILIES
from .trees import RELEASE, ROOT, measure, python, source_of
from .workloads import WORKLOADS

Rows = Iterator[list[object]]

_LIMIT, _NOISE = 40, 1.2
_SEEDS = (0, 12)
# A work that takes this long is past the reach of noise, and gets one turn.
_LONG = 20
_TIMES = ["release ms", "now ms", "release ÷ now"]


class Comparison:
    def __init__(self, release: Path, pattern: str) -> None:
        self.trees, self.pattern = (release, ROOT), pattern
        self.ratios: list[float] = []

    def both(self, *work: object, turns: int = 1) -> list[dict[str, Any]]:
        """The best figures of each tree."""
        runs: list[list[dict[str, Any]]] = []
        while len(runs) < turns and not (runs and runs[0][0]["seconds"] > _LONG):
            runs.append([measure(tree, *work, limit=_LIMIT) for tree in self.trees])
        return [min(each, key=lambda run: run["seconds"]) for each in zip(*runs, strict=True)]

    def best(self, *work: object) -> list[dict[str, Any]]:
        """One turn cannot tell a loss from the noise of a shared machine, so a loss gets more."""
        old, new = self.both(*work)
        return self.both(*work, turns=3) if new["seconds"] > _NOISE * old["seconds"] else [old, new]

    def cells(self, old: dict[str, Any], new: dict[str, Any]) -> list[str]:
        if old.get("status") != new.get("status") or old.get("status") == "limit":
            return [f"{1000 * run['seconds']:,.0f} ({run['status']})" for run in (old, new)] + [""]
        self.ratios.append(old["seconds"] / new["seconds"])
        return [*(_milliseconds(run["seconds"]) for run in (old, new)), f"{self.ratios[-1]:.2f}"]

    def everyday(self) -> Rows:
        for name, (_, _, large) in (FAMILIES | APPLICATIONS | WORKLOADS).items():
            for seed in _SEEDS if re.search(self.pattern, name) else ():
                old, new = self.best("everyday", name, large, seed, {"repair": True})
                yield [f"{name} {large}, seed {seed}", *self.cells(old, new)]

    def small(self) -> Rows:
        works: dict[str, tuple[object, ...]] = {
            **{f"`solve`, n = {n}": ("small_solve", n) for n in (3, 6, 12)},
            **{f"`solve_qp`, n = {n}": ("small_solve_qp", n) for n in (3, 10, 25)},
            "a campaign's case": ("campaign", 1_000, f"{ROOT}/examples/my_solver.py:solve"),
        }
        for label, work in works.items():
            if re.search(self.pattern, label):
                yield [label, *self.cells(*self.both(*work, turns=2))]

    def startup(self) -> Rows:
        for words in (
            ["--help"],
            ["solve", "gallery:tie"],
            ["solve", f"{ROOT}/examples/blend.qps"],
        ):
            calls = [partial(python, tree, "-m", "exactqp", *words) for tree in self.trees]
            times = zip(*([seconds(call) for call in calls] for _ in range(11)), strict=True)
            label = " ".join(words).replace(f"{ROOT}/", "")
            yield [f"`exactqp {label}`", *self.cells(*({"seconds": min(t)} for t in times))]

    def public(self) -> Rows:
        for row in public_problems() + binary64_problems():
            if re.search(self.pattern, row["file"]) and row.get("giant") != "yes":
                yield [row["file"], *self.cells(*self.best("public", str(DATA / row["file"])))]


def _milliseconds(taken: float) -> str:
    return f"{1000 * taken:,.{2 if taken < 0.1 else 0}f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["everyday", "small", "startup", "public"])
    parser.add_argument("pattern", nargs="?", default="", help="of the works' names")
    parser.add_argument("--commit", default=RELEASE)
    arguments = parser.parse_args()
    with source_of(arguments.commit) as release:
        comparison = Comparison(release, arguments.pattern)
        columns = ["work", *_TIMES]
        markdown(columns, getattr(comparison, arguments.part)())
    ratios = comparison.ratios
    print(f"{len(ratios)} ratios: least {min(ratios):.2f}, geom. mean {geometric_mean(ratios):.2f}")


if __name__ == "__main__":
    main()
