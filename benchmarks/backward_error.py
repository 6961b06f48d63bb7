"""The rounded public problems to a backward error of 10⁻³⁰, beside PIQP; reading not included."""

import argparse
import re
import resource
import warnings
from collections.abc import Iterator
from statistics import geometric_mean

from benchmarks.common import read_problem

from .common import DATA, binary64_problems, markdown, short_name
from .peers import piqp
from .trees import ROOT, measure

_OPTIONS = {"backward_error": "1e-30"}
_SECONDS, _BYTES = 120, 4 * 10**9


def public(pattern: str, ratios: list[float]) -> Iterator[list[object]]:
    for row in binary64_problems():
        if re.search(pattern, row["file"]):
            path = str(DATA / row["file"])
            run = measure(
                ROOT, "public", path, _OPTIONS | {"time_limit": _SECONDS}, limit=2 * _SECONDS
            )
            with warnings.catch_warnings(action="ignore"):
                peer = piqp(read_problem(path))
            ratios.append(run["seconds"] / peer.seconds)
            figures = (
                f"{run['seconds']:.2f}",
                f"{run.get('megabytes', 0):,.0f}",
                f"{peer.seconds:.3f}",
            )
            yield [
                short_name(row),
                run["status"],
                run.get("strategy", ""),
                *figures,
                f"{ratios[-1]:.1f}",
            ]


def beside_exact() -> Iterator[list[object]]:
    for name, size in (("mpc_sparse", 300), ("convex_fit", 1000)):
        exact, short = (
            measure(ROOT, "everyday", name, size, 0, options)["seconds"]
            for options in ({}, _OPTIONS)
        )
        yield [f"{name} {size}", f"{exact:.2f}", f"{short:.2f}", f"{exact / short:.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pattern", nargs="?", default="", help='of the file names; or "exact"')
    if (pattern := parser.parse_args().pattern) == "exact":
        return markdown(["problem", "exact s", "to 10⁻³⁰, s", "ratio"], beside_exact())
    resource.setrlimit(resource.RLIMIT_DATA, (_BYTES, _BYTES))
    ratios: list[float] = []
    markdown(
        ["problem", "proved", "by", "seconds", "peak MB", "PIQP s", "ours ÷ PIQP"],
        public(pattern, ratios),
    )
    within = sum(ratio <= 10 for ratio in ratios)
    return print(
        f"geometric mean {geometric_mean(ratios):.1f}; {within} of {len(ratios)} within 10"
    )


if __name__ == "__main__":
    main()
