"""What is timed. Each work uses only what every release has, unless its options ask for more."""

import inspect
import json
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any, cast

import exactqp
from exactqp import Problem, Result

from .applications import APPLICATIONS
from .common import dense_problem, seconds
from .families import FAMILIES
from .workloads import WORKLOADS

Figures = dict[str, Any]

_SMALL_CASES = 100
# A quick work is repeated for about this long, and its best time counts.
_REPEAT_SECONDS, _MOST_REPEATS = 1.5, 7


def everyday(family: str, size: int, seed: int, options: dict[str, Any]) -> Figures:
    """Building the Problem counts, and loading the libraries does not."""
    make, small, _ = (FAMILIES | APPLICATIONS | WORKLOADS)[family]
    exactqp.solve(Problem(**make(small, seed + 1)), **options)
    arrays = make(size, seed)
    return _best(lambda: arrays, lambda given: exactqp.solve(Problem(**given), **options))


def public(path: str, options: dict[str, Any] | None = None) -> Figures:
    for size in (3, 40):
        P, q, G, h = dense_problem("double", size)
        exactqp.solve(Problem(P, q, G, h))
        exactqp.solve(Problem(None, q, G, h))
    figures = _best(lambda: exactqp.read(path), partial(exactqp.solve, **options or {}))
    return figures | {"reading": seconds(lambda: exactqp.read(path))}


def first_use(path: str) -> Figures:
    """Reading and solving, once, after one tiny LP. Whatever else must be loaded counts."""
    exactqp.solve(Problem(None, [1, 1], G=[[-1, -2]], h=[-1], lb=0))
    began, loaded = time.perf_counter(), set(sys.modules)
    result = exactqp.solve(cast(Problem, exactqp.read(path)))
    figures = {"seconds": time.perf_counter() - began, "status": result.status}
    return figures | {"modules": len(set(sys.modules) - loaded)}


def small_solve(n: int) -> Figures:
    return _mean(lambda P, q, G, h: exactqp.solve(Problem(P, q, G, h)), n)


def small_solve_qp(n: int) -> Figures:
    return _mean(lambda P, q, G, h: exactqp.quadprog.solve_qp(P, -q, -G.T, -h), n)


def campaign(cases: int, solver: str) -> Figures:
    """At the sizes that every release generates."""
    sized = "size" in inspect.signature(exactqp.difftest).parameters
    options: dict[str, Any] = {"size": 12} if sized else {}
    with tempfile.TemporaryDirectory() as out:
        taken = seconds(
            partial(exactqp.difftest, solver, out, cases=cases, keep=0, workers=1, **options)
        )
    return {"seconds": taken / cases}


def controller(tool: str, name: str, options: dict[str, Any]) -> Figures:
    """`explicit` with its check, or `worst_case`. Whatever the tool must load counts."""
    from . import controller_problems

    problem = exactqp.ParametricProblem(**getattr(controller_problems, name)())
    began = time.perf_counter()
    if tool == "explicit":
        found = f"{len(exactqp.explicit(problem, **options).regions)} regions"
    else:
        found = f"{exactqp.study.worst_case(problem, **options).steps} steps"
    return {"seconds": time.perf_counter() - began, "megabytes": _peak_megabytes(), "status": found}


def _mean(solve: Callable[..., object], n: int) -> Figures:
    cases = [dense_problem("double", n, seed) for seed in range(_SMALL_CASES)]
    rounds = [seconds(lambda: [solve(*case) for case in cases]) for _ in range(4)]
    return {"seconds": min(rounds) / len(cases)}


def _best(fresh: Callable[[], Any], solve: Callable[[Any], Result]) -> Figures:
    times: list[float] = []
    while sum(times) < _REPEAT_SECONDS and len(times) < _MOST_REPEATS:
        given, began = fresh(), time.perf_counter()
        result = solve(given)
        times.append(time.perf_counter() - began)
    repair, x = getattr(result, "repair", None), result.x
    attempts = getattr(result, "attempts", ())
    return {
        "seconds": min(times),
        "megabytes": _peak_megabytes(),
        "status": result.status,
        "strategy": attempts[-1].strategy if attempts else "",
        "verified": getattr(result, "verified", True),
        "objective": float(result.objective or Fraction()),
        "repair": repair and float(repair.size),
        "denominator": 0 if x is None else x.denominator.bit_length(),
        "bits": 0 if x is None else sum(v.numerator.bit_length() for v in x.scaled),
    }


def _peak_megabytes() -> float:
    """Of this process or its worker. Our own `ru_maxrss` would include whoever started us."""
    own = Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]
    return max(int(own), resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss) / 1e3


if __name__ == "__main__":
    name, *arguments = json.loads(sys.argv[1])
    began = time.perf_counter()
    try:
        figures = globals()[name](*arguments)
    except MemoryError:
        figures = {"seconds": time.perf_counter() - began, "status": "limit"}
    print(json.dumps(figures))
