"""npm's quadprog behind `stream:` and behind `exec:`. It needs Node, and `npm install quadprog`."""

import tempfile
import time

import exactqp

from .common import markdown
from .trees import ROOT

# It cycles on some of the other families, and waiting for that would be all that is measured.
FAMILIES = ["random", "overdetermined", "zero_multipliers", "ties", "infeasible"]


def cases_a_second(protocol: str, cases: int) -> float:
    solver, began = f"{protocol}:node {ROOT}/examples/stream_solver.js", time.perf_counter()
    with tempfile.TemporaryDirectory() as out:
        done = exactqp.difftest(solver, out, cases=cases, families=FAMILIES, keep=0, workers=1)
    assert isinstance(done, exactqp.Campaign)
    if "crash" in done.verdicts:
        raise RuntimeError("the solver crashes; is quadprog installed?")
    return cases / (time.perf_counter() - began)


if __name__ == "__main__":
    once, each = cases_a_second("stream", 1_000), cases_a_second("exec", 1_000)
    columns = ["`stream:` cases a second", "`exec:` cases a second", "ratio"]
    markdown(columns, [[f"{once:.0f}", f"{each:.1f}", f"{once / each:.1f}"]])
