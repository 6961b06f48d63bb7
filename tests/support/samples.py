"""The saved fixtures, and one sample problem in several spellings."""

import gzip
import re
from pathlib import Path

from exactqp import (
    Problem,
)

FIXTURES = Path(__file__).parents[1] / "fixtures"

QPS, JSON = ((FIXTURES / f"problem-1.{suffix}").read_text() for suffix in ("qps", "json"))

SAMPLE = Problem(
    [[-2, "0.5", 0], ["0.5", -1, 0], [0, 0, -3]],
    [4, "-1.5", 1],
    r=7,
    C=[[1, 2, 0], ["0.1", 1, 0], [1, 0, -1]],
    lo=["-inf", 1, "0.5"],
    up=[4, 3, "0.5"],
    lb=[0, "-inf", "-inf"],
    ub=[10, "inf", "inf"],
    maximize=True,
    name="SAMPLE",
    variable_names=["X", "Y", "Z"],
    row_names=["CAP", "NEED", "MIX"],
)

SAVINGS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: re.sub("  +", "\t", text),
    "blank lines and no last line end": lambda text: "\n" + text.replace("\n", "  \n\n").rstrip(),
    "gzip": lambda text: gzip.compress(text.encode()),
}
