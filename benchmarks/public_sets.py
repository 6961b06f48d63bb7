"""Solve public problems with the whole command, under 60 s and 4 GB, and verify each result."""

import argparse
import re
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

from exactqp import to_decimal
from exactqp._core.numbers import finite, to_fraction

from .common import DATA, markdown, public_problems, short_name

SECONDS, BYTES = 60, 4 * 10**9


def command(*arguments: object, stdout: object = subprocess.DEVNULL) -> tuple[int | None, float]:
    """The exit code, or None if time ran out, and the seconds taken."""
    began = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, "-m", "exactqp", *map(str, arguments)],
        stdout=stdout,  # type: ignore[call-overload]
        stderr=subprocess.DEVNULL,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (BYTES, BYTES)),
    ) as process:
        try:
            code = process.wait(SECONDS)
        except subprocess.TimeoutExpired:
            process.terminate()
            code = None
    return code, time.perf_counter() - began


def measure(row: dict[str, str], method: str, result: Path) -> tuple[bool, list[object]]:
    file = DATA / row["file"]
    with open(result, "wb") as out:
        code, solving = command("solve", file, "--json", "--method", method, stdout=out)
    with open(result, encoding="utf-8") as text:
        head = dict(re.findall(r'"(\w+)": "([^"]*)"', text.readline()))
    cells: list[object] = [short_name(row), row["variables"], row["rows"]]
    if code is None or head.get("status", "limit") == "limit":
        return False, [*cells, "no answer within the limits", "", "", "", ""]
    code, verifying = command("verify", file, result)
    right = code == 0 and head["status"] == row["status"]
    answer, remark = head["status"], ""
    if "objective" in head:
        exact = to_fraction(finite(head["objective"]))
        answer = to_decimal(exact, 30)
        right &= not row["objective"] or Fraction(answer) == Fraction(row["objective"])
        if row["published"] and abs(Fraction(row["published"]) - exact) > abs(exact) / 10**7:
            remark = row["published"]
    megabytes = f"{result.stat().st_size / 1e6:.2f}"
    answer += "" if right else " (NOT CONFIRMED)"
    return right, [*cells, answer, f"{solving:.1f}", f"{verifying:.1f}", megabytes, remark]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pattern", nargs="?", default="maros_meszaros", help="of the file names")
    parser.add_argument("--dual", action="store_true", help="the definite ones up to 150 variables")
    arguments = parser.parse_args()
    rows = [row for row in public_problems() if re.search(arguments.pattern, row["file"])]
    if arguments.dual:
        rows = [r for r in rows if r["curvature"] == "definite" and int(r["variables"]) <= 150]
    confirmed = []

    def lines(folder: str) -> Iterator[list[object]]:
        for row in rows:
            right, cells = measure(
                row, "dual" if arguments.dual else "auto", Path(folder, "r.json")
            )
            confirmed.append(right)
            yield cells

    columns = ["problem", "variables", "rows", "exact optimum", "solve s", "verify s", "result MB"]
    with tempfile.TemporaryDirectory() as folder:
        markdown([*columns, "published, where off"], lines(folder))
    print(f"{sum(confirmed)} of {len(rows)} have a verified certificate and the expected answer.")


if __name__ == "__main__":
    main()
