"""The explicit solution and the worst case, beside each algorithm of PPOPT that leaves no gap."""

import contextlib
import io
import sys
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import exactqp
from exactqp._runtime.worker import Late, Worker

from .common import markdown, seconds, versions
from .parametric_problems import EXPECTED, Keywords

ALGORITHMS = ("geometric", "graph", "combinatorial_graph", "combinatorial")
_SAMPLES, _MOST_SECONDS = 2_000, 30


def ppopt(parts: Keywords, algorithm: str, thetas: Any) -> tuple[float, int] | None:
    """Its seconds and regions; or None if it misses one of these θ, which all have an optimum."""
    from ppopt.mp_solvers.solve_mpqp import mpqp_algorithm, solve_mpqp
    from ppopt.mpqp_program import MPQP_Program
    from ppopt.solver import Solver

    data, p = {key: np.array(v, dtype=float) for key, v in parts.items()}, len(parts["theta_lb"])
    box = (
        np.vstack([np.eye(p), -np.eye(p)]),
        np.append(data["theta_ub"], -data["theta_lb"])[:, None],
    )
    arrays = (
        data["G"],
        data["h"][:, None],
        data["q"][:, None],
        data["F"],
        data["P"],
        *box,
        data["S"],
    )
    with contextlib.redirect_stdout(io.StringIO()):
        solver, began = Solver({"lp": "glpk", "qp": "quadprog"}), time.perf_counter()
        solution = solve_mpqp(MPQP_Program(*arrays, solver=solver), mpqp_algorithm[algorithm])
        taken = time.perf_counter() - began
    has_no_gap = all(solution.get_region(theta[:, None]) for theta in thetas)
    return (taken, len(solution.critical_regions)) if has_no_gap else None


def fastest(parts: Keywords, law: exactqp.Law) -> tuple[float, str]:
    low, high = (np.array(parts[key], dtype=float) for key in ("theta_lb", "theta_ub"))
    thetas = np.random.default_rng(0).uniform(low, high, (_SAMPLES, law.problem.parameters))
    sides = ((region.G.astype(float), region.h.astype(float)) for region in law.regions)
    thetas = thetas[np.any([(thetas @ G.T <= h).all(axis=1) for G, h in sides], axis=0)]
    best = np.inf, "none"
    for algorithm in ALGORITHMS:
        worker = Worker.started(partial(ppopt, parts, algorithm, thetas))
        with contextlib.closing(worker), contextlib.suppress(Late):
            found = worker.outcome(min(_MOST_SECONDS, 2 * best[0] + 6))
            best = best if found is None else min(best, (found[0], algorithm))
    return best


def lines(with_peer: bool) -> Iterator[list[object]]:
    exactqp.explicit(exactqp.ParametricProblem(**EXPECTED[3][0](1)))
    for make, arguments, regions, steps in EXPECTED:
        parts, began = make(*arguments), time.perf_counter()
        law = exactqp.explicit(problem := exactqp.ParametricProblem(**parts), check=False)
        search = time.perf_counter() - began
        checked = search + seconds(partial(exactqp.verify, problem, law))
        assert regions in (None, len(law.regions))
        worst, began = "", time.perf_counter()
        if steps is not None:
            assert exactqp.study.worst_case(problem).steps == steps
            worst = f"{steps} in {time.perf_counter() - began:.2f} s"
        theirs, algorithm = fastest(parts, law) if with_peer else (np.inf, "not run")
        peer = f"{theirs:.2f} ({algorithm})" if theirs < np.inf else algorithm
        name = f"{make.__name__}({', '.join(map(str, arguments))})"
        yield [
            name,
            problem.parameters,
            len(law.regions),
            f"{search:.2f}",
            f"{checked:.2f}",
            peer,
            worst,
        ]


if __name__ == "__main__":
    columns = ["problem", "parameters", "regions", "found, s", "and checked, s", "PPOPT s"]
    markdown([*columns, "most steps"], lines(with_peer := "--alone" not in sys.argv))
    print(versions("ppopt") if with_peer else "")
