"""One difftest campaign for each of several well-known solvers."""

import tempfile
from collections.abc import Iterator
from typing import Any

import exactqp

from .common import markdown, versions

SETTINGS: list[tuple[str, dict[str, Any]]] = [
    ("exactqp-float", {}),
    ("quadprog", {}),
    ("daqp", {}),
    ("osqp", {"eps_abs": 1e-9, "eps_rel": 1e-9, "max_iter": 100_000}),
    ("piqp", {"eps_abs": 1e-9, "eps_rel": 1e-9}),
    ("proxqp", {"eps_abs": 1e-9}),
    ("clarabel", {}),
    ("highs", {}),
]


def lines() -> Iterator[list[object]]:
    for solver, options in SETTINGS:
        with tempfile.TemporaryDirectory() as folder:
            counts = dict(exactqp.difftest(solver, folder, options=options, keep=0).verdicts)
        settings = ", ".join(f"`{key}={value}`" for key, value in options.items()) or "defaults"
        correct = [counts.pop(kind, 0) for kind in ("correct", "backward_stable")]
        yield [
            solver,
            settings,
            *correct,
            ", ".join(f"{n} {k}" for k, n in counts.items()) or "none",
        ]


if __name__ == "__main__":
    markdown(["solver", "settings", "correct of 1,000", "backward stable", "faults"], lines())
    print(
        versions(
            "qpsolvers", "quadprog", "daqp", "osqp", "piqp", "proxsuite", "clarabel", "highspy"
        )
    )
