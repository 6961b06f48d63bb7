"""The public problems, the dense families, and Markdown output."""

import csv
import os
import time
from collections.abc import Callable, Iterable, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

import exactqp
from exactqp import Problem

DATA = Path(os.environ.get("EXACTQP_DATA", Path(__file__).parents[2] / "shared" / "data"))


def public_problems() -> list[dict[str, str]]:
    """The rows of expected.tsv, or none where the folder is absent."""
    return _table(DATA / "expected.tsv")


def binary64_problems() -> list[dict[str, str]]:
    rows = _table(DATA / "binary64/expected.tsv")
    return [row | {"file": f"binary64/{row['file']}"} for row in rows]


def _table(path: Path) -> list[dict[str, str]]:
    if not path.exists():
        return []
    with open(path, encoding="utf-8") as table:
        return list(csv.DictReader(table, delimiter="\t"))


def short_name(row: dict[str, str]) -> str:
    return Path(row["file"]).name.partition(".")[0]


def dense_problem(kind: str, n: int, seed: int = 0) -> tuple[Any, Any, Any, Any]:
    """(P, q, G, h) with P = MᵀM + I and 2n rows Gx ≤ h, of which about n end up active.

    "int" draws entries from −9..9, and "double" from the normal distribution.
    """
    rng = np.random.default_rng([seed, n])

    def draw(*shape: int) -> Any:
        return (
            rng.integers(-9, 10, shape).astype(float) if kind == "int" else rng.normal(size=shape)
        )

    M, G, inside = draw(n, n), draw(2 * n, n), draw(n)
    P = M.T @ M + np.eye(n)
    return (
        (P + P.T) / 2,
        draw(n) * n * (30 if kind == "int" else 5),
        G,
        G @ inside + abs(draw(2 * n)) + 1,
    )


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def markdown(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(markdown_row(columns), markdown_row(["---"] * len(columns)), sep="\n")
    for row in rows:
        print(markdown_row(row), flush=True)
    print()


def markdown_row(cells: Sequence[object]) -> str:
    return "| " + " | ".join(map(str, cells)) + " |"


def versions(*packages: str) -> str:
    return ", ".join(f"{package} {version(package)}" for package in packages)


def read_problem(path: Path | str) -> Problem:
    problem = exactqp.read(path)
    assert isinstance(problem, Problem)
    return problem
