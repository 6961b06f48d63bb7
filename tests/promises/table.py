"""The table of promises: one row for each public function and each command.

A new tool fails `test_every_function_has_a_row` or `test_every_command_has_a_row` until it is
listed here. Its signature or its flags then decide which promises it is held to.
"""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

import exactqp as qp
from benchmarks import controller_problems
from benchmarks.common import dense_problem
from exactqp import ParametricProblem, Problem, study

SOLVERS = Path(__file__).parents[1] / "support/solvers.py"
SOUND = "tests.support.solvers:sound"
SMALL = Problem([[2, 1], [1, 2]], [-4, -1], G=[[1, 1]], h=[1], lb=0)
MOVED = Problem([[2, 1], [1, 2]], [1, -4], G=[[1, 1]], h=[1], lb=0)
INFEASIBLE = Problem([[1]], [0], G=[[1], [-1], [1]], h=[0, -1, 5])
NONCONVEX = Problem([[1, 2], [2, 1]], [1, 1], lb=-1, ub=1)
CLIPPED = ParametricProblem([[1]], [0], F=[[-1]], lb=0, ub=1, theta_lb=-2, theta_ub=3)
NONCONVEX_CLIPPED = ParametricProblem([[-1]], [0], F=[[-1]], lb=0, ub=1, theta_lb=-2, theta_ub=3)


@cache
def large(n=300, seed=0):
    P, q, G, h = dense_problem("double", n, seed)
    return Problem(P, q, G=G, h=h)


def large_and_infeasible():
    rng = np.random.default_rng(0)
    return Problem(None, np.zeros(400), G=rng.normal(size=(1200, 400)), h=-np.ones(1200))


def large_path():
    P, q, G, h = dense_problem("double", 300)
    return Problem(P, q, G=G, h=h), Problem(P, -q, G=G, h=h)


def aircraft():
    return ParametricProblem(**controller_problems.aircraft())


def forever():
    k = 0.0
    while True:
        k += 1


def traced(problem):
    with qp.trace_writer(problem, "trace.jsonl") as on_record:
        qp.solve(problem, "dual", on_record=on_record)
    return "trace.jsonl"


class Tool(NamedTuple):
    """`call` uses the function on `subject`. `slow` is a call of minutes, given a time limit."""

    call: Callable
    subject: object = SMALL
    slow: Callable | None = None


# Here `time_limit` is the former name of `solver_time_limit`, and limits each call of the solver.
LIMITS_THE_SOLVER = {qp.audit, qp.difftest, study.cycles}

TOOLS = {
    qp.audit: Tool(lambda p: qp.audit(p, [1, 0])),
    qp.certificate: Tool(lambda p: qp.certificate(p, qp.solve(SMALL), "certificate.txt")),
    qp.conflict: Tool(
        qp.conflict, INFEASIBLE, lambda **t: qp.conflict(large_and_infeasible(), **t)
    ),
    qp.difftest: Tool(lambda solver: qp.difftest(solver, "campaign", cases=2, size=3), SOUND),
    qp.explicit: Tool(qp.explicit, CLIPPED, lambda **t: qp.explicit(aircraft(), **t)),
    qp.parametric: Tool(
        lambda p: qp.parametric(p, MOVED), slow=lambda **t: qp.parametric(*large_path(), **t)
    ),
    qp.read: Tool(qp.read, "problem.json"),
    qp.read_result: Tool(qp.read_result, "result.json"),
    qp.read_trace: Tool(qp.read_trace, "trace.jsonl"),
    qp.replay: Tool(lambda p: qp.replay(p, qp.solve(SMALL, "dual").trace)),
    qp.report: Tool(lambda p: qp.report(p, "page.html")),
    qp.run_exactly: Tool(qp.run_exactly, lambda: 1 / 3, lambda **t: qp.run_exactly(forever, **t)),
    qp.sensitivity: Tool(qp.sensitivity, slow=lambda **t: qp.sensitivity(large(900), **t)),
    qp.shrink: Tool(
        lambda p: qp.shrink(p, lambda candidate: candidate.m > 0),
        slow=lambda **t: qp.shrink(large(), lambda candidate: candidate.n == 300, 10**9, **t),
    ),
    qp.solve: Tool(qp.solve, slow=lambda **t: qp.solve(large(), "dual", **t)),
    qp.solve_float: Tool(qp.solve_float, slow=lambda **t: qp.solve_float(large(900), **t)),
    qp.solve_mp: Tool(
        lambda p: qp.solve_mp(p, 80), slow=lambda **t: qp.solve_mp(large(10), 10**6, **t)
    ),
    qp.suite: Tool(lambda out: qp.suite(out, cases=2, size=3), "suite"),
    qp.to_decimal: Tool(qp.to_decimal, 1),
    qp.trace_writer: Tool(traced),
    qp.verify: Tool(lambda p: qp.verify(p, qp.solve(SMALL))),
    qp.write: Tool(lambda p: qp.write(p, "written.json")),
    study.compare: Tool(lambda p: study.compare(p, qp.solve_float(SMALL, keep_trace=True))),
    study.compare_rules: Tool(lambda p: study.compare_rules(problems=[p])),
    study.cycles: Tool(lambda p: study.cycles([p]), qp.gallery.load("beale")),
    study.degeneracy: Tool(study.degeneracy, slow=lambda **t: study.degeneracy(large(), **t)),
    study.paths: Tool(study.paths),
    study.precision: Tool(lambda p: study.precision(p, [24, 53])),
    study.primal: Tool(study.primal, slow=lambda **t: study.primal(large(), **t)),
    study.residuals: Tool(lambda p: study.residuals(p, qp.solve_float(SMALL, keep_trace=True))),
    study.worst_case: Tool(
        study.worst_case, CLIPPED, lambda **t: study.worst_case(aircraft(), **t)
    ),
}


class Command(NamedTuple):
    """`rest` follows the problem's file, which holds `subject`. `outputs` are the flags that write.

    A command that `solves` has no answer for a nonconvex problem.
    """

    subject: object = SMALL
    rest: str = ""
    outputs: str = ""
    solves: bool = True


COMMANDS = {
    "solve": Command(outputs="--out --save-trace --save-repaired"),
    "verify": Command(rest="result.json", solves=False),
    "certificate": Command(rest="result.json --out proof.txt", outputs="--out", solves=False),
    "conflict": Command(INFEASIBLE, outputs="--out", solves=False),
    "parametric": Command(rest="problem.json", outputs="--plot"),
    "explicit": Command(CLIPPED, outputs="--out --plot"),
    "sensitivity": Command(),
    "convert": Command(rest="converted.qps", solves=False),
    "report": Command(rest="--out page.html", outputs="--out"),
    "audit": Command(rest="--answer answer.json", solves=False),
    "replay": Command(rest="trace.jsonl", solves=False),
    "difftest": Command(
        None, f"--solver {SOLVERS}:sound --cases 2 --size 3 --out campaign", solves=False
    ),
    "suite": Command(None, "--cases 2 --size 3 --out suite", solves=False),
    "study primal": Command(outputs="--out"),
    "study degeneracy": Command(),
    "study paths": Command(outputs="--dot"),
    "study precision": Command(outputs="--csv --plot"),
    "study cycles": Command(outputs="--out", solves=False),
    "study rules": Command(outputs="--csv", solves=False),
    "study worst-case": Command(CLIPPED, outputs="--out --plot"),
}
WRITE_A_FOLDER = {"difftest", "suite"}
