"""The public problems as rounded to binary64, each in a process of its own, reading included."""

import argparse
import re
import resource
from collections.abc import Iterator
from typing import Any

from .common import DATA, binary64_problems, markdown, short_name
from .trees import ROOT, measure

_BYTES = 8 * 10**9
_SECONDS, _GIANT_SECONDS = 60, 120


def runs(row: dict[str, str], limit: float) -> Iterator[dict[str, Any]]:
    """As given, and then with repair if it has no optimum."""
    for repair in (False, True):
        options = {"repair": repair, "time_limit": limit}
        yield (run := measure(ROOT, "public", str(DATA / row["file"]), options, limit=2 * limit))
        if run["status"] in ("optimal", "limit"):
            return


def lines(giants: bool, pattern: str, limit: float) -> Iterator[list[object]]:
    for row in binary64_problems():
        if (row["giant"] == "yes") == giants and re.search(pattern, row["file"]):
            for run in runs(row, limit):
                status = run["status"] if run.get("verified") else "no answer"
                yield [
                    short_name(row),
                    status + (f", repaired by {run['repair']:.0e}" if run.get("repair") else ""),
                    f"{run['seconds'] + run.get('reading', 0):.1f}",
                    f"{run.get('megabytes', 0):,.0f}",
                    f"{run['denominator']:,}" if run.get("denominator") else "",
                ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pattern", nargs="?", default="", help="of the file names")
    parser.add_argument("--giants", action="store_true", help="the seven largest, not the others")
    parser.add_argument("--seconds", type=float, help="for each; 60, or 120 for a giant")
    given = parser.parse_args()
    resource.setrlimit(resource.RLIMIT_DATA, (_BYTES, _BYTES))
    limit = given.seconds or (_GIANT_SECONDS if given.giants else _SECONDS)
    columns = ["problem", "proved", "seconds", "peak MB", "bits of x's denominator"]
    markdown(columns, lines(given.giants, given.pattern, limit))


if __name__ == "__main__":
    main()
