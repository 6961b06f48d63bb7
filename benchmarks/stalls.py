"""The guided route's hardest workloads, beside PIQP; or every family on many seeds."""

import argparse
import warnings
from collections import Counter
from collections.abc import Iterator
from functools import partial

import exactqp

from .applications import APPLICATIONS
from .common import markdown, seconds
from .families import FAMILIES
from .peers import piqp
from .trees import ROOT, measure
from .workloads import WORKLOADS, frontier_ends

_LIMIT = 15
_SHORT: dict[str, object] = {"backward_error": "1e-30"}
_REPAIR: dict[str, object] = {"repair": True}
_REPAIRED = [(name, _REPAIR) for name in ("contact_lcp", "min_snap", "deconvolution")]


def hardest() -> Iterator[list[object]]:
    works = [(name, large, _SHORT) for name, (_, _, large) in WORKLOADS.items()]
    for name, size, options in [*works, ("svr_dual", 1_000, {}), ("survey_calibration", 1_000, {})]:
        run = measure(ROOT, "everyday", name, size, 0, options, limit=60)
        peer = piqp(exactqp.Problem(**WORKLOADS[name][0](size, 0))).seconds
        label = f"{name} {size}" + (", to 10⁻³⁰" if options else "")
        figures = f"{run['seconds']:.2f}", f"{run.get('megabytes', 0):,.0f}", f"{peer:.3f}"
        yield [label, run["status"], *figures]
    start, end = (exactqp.Problem(**arrays) for arrays in frontier_ends(494, 100, 0))
    taken = seconds(partial(exactqp.parametric, start, end, repair=True))
    yield ["the frontier of 494 assets", "", f"{taken:.2f}", "", f"{piqp(end).seconds:.3f}"]


def every_seed(first: int, last: int) -> Iterator[list[object]]:
    """All in this process, so a crash would end the table."""
    families = FAMILIES | APPLICATIONS | WORKLOADS
    for name, options in [(name, _SHORT) for name in families] + _REPAIRED:
        make, _, large = families[name]
        runs = [
            exactqp.solve(exactqp.Problem(**make(large, seed)), time_limit=_LIMIT, **options)  # type: ignore[arg-type]
            for seed in range(first, last + 1)
        ]
        statuses = ", ".join(f"{n} {k}" for k, n in Counter(run.status for run in runs).items())
        crashes = sum("Crashed" in attempt.outcome for run in runs for attempt in run.attempts)
        label = f"{name} {large}" + ", repaired" * ("repair" in options)
        yield [label, statuses, crashes, f"{max(run.seconds for run in runs):.1f}"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs=2, metavar=("FIRST", "LAST"))
    warnings.simplefilter("ignore")
    if seeds := parser.parse_args().seeds:
        markdown(["family", "answers", "guides that died", "slowest s"], every_seed(*seeds))
    else:
        markdown(["work", "proved", "seconds", "peak MB", "PIQP s"], hardest())
