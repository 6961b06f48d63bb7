"""The usual benchmark controllers, beside PPOPT's fastest algorithm and the last release."""

import contextlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from exactqp._runtime.worker import Worker

from . import controller_problems
from .common import markdown, versions
from .explicit import ppopt
from .trees import RELEASE, ROOT, measure, source_of

_SECONDS, _TURNS = 60, 3


def _shown(run: dict[str, Any]) -> str:
    if run["status"] == "limit":
        return f"over {run['seconds']} s"
    return f"{run['seconds']:.1f} s, {run['megabytes']:.0f} MB"


def _best_by_turns(*works: tuple[Path, str, str, dict[str, int]]) -> list[dict[str, Any]]:
    """Return the quickest run of each work. One that runs out of time gets no further turn."""
    runs: list[list[dict[str, Any]]] = [[] for _ in works]
    for _ in range(_TURNS):
        for (tree, *work), own in zip(works, runs, strict=True):
            if not own or own[0]["status"] != "limit":
                own.append(measure(tree, "controller", *work, limit=_SECONDS))
    return [min(own, key=lambda run: run["seconds"]) for own in runs]


def worst_cases(release: Path) -> Iterator[list[object]]:
    for name in ("dc_motor", "pendulum"):
        one, two, old = _best_by_turns(
            *((ROOT, "worst_case", name, {"workers": k}) for k in (1, 2)),
            (release, "worst_case", name, {}),
        )
        speedup = f"{two['seconds']:.1f} s, {one['seconds'] / two['seconds']:.2f} times as fast"
        yield [name, one["status"], _shown(one), speedup, _shown(old)]


def laws(release: Path) -> Iterator[list[object]]:
    for name in ("dc_motor", "pendulum", "aircraft"):
        now, old = _best_by_turns(*((tree, "explicit", name, {}) for tree in (ROOT, release)))
        job = partial(ppopt, getattr(controller_problems, name)(), "geometric", [])
        with contextlib.closing(Worker.started(job)) as worker:
            seconds, regions = worker.outcome()
        peer = f"{seconds:.1f} s, {regions} regions"
        yield [
            name,
            now["status"],
            _shown(now),
            peer,
            f"{now['seconds'] / seconds:.1f}",
            _shown(old),
        ]


if __name__ == "__main__":
    with source_of(RELEASE) as tree:
        markdown(["problem", "worst case", "one core", "two workers", "0.4.0"], worst_cases(tree))
        markdown(["problem", "law", "found and checked", "PPOPT", "ratio", "0.4.0"], laws(tree))
    print(versions("ppopt"))
