"""One text file with a problem, a claim and a witness, for a checker outside Python."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

from flint import fmpq

from .._core.decimals import exact_text
from .._core.numbers import Exact, finite
from .._core.vector import Vector
from .._core.witness import Witness
from .._model.notes import Repair
from .._model.problem import Problem, stated_view
from .._model.result import Result, Status
from .._model.steps import Kind, Trace

# The second is written only for a repair or a run, which the first cannot hold.
FORMAT, EXTENDED_FORMAT = "exactqp-certificate/1", "exactqp-certificate/2"

_NEEDS = {
    Status.OPTIMAL: ("x", "row_duals", "bound_duals"),
    Status.INFEASIBLE: ("row_duals", "bound_duals"),
    Status.UNBOUNDED: ("x", "ray"),
    Status.NONCONVEX: ("ray",),
}


class RecordedRun(NamedTuple):
    """For each row of the first working set, a z that moves it and none of the rows before it."""

    trace: Trace
    independence: Sequence[Vector]


def format_certificate(
    problem: Problem,
    result: Result,
    witness: Witness,
    delta: fmpq | None = None,
    run: RecordedRun | None = None,
) -> Iterator[str]:
    """It writes what it is given, be that a proof or not.

    With `delta`, the result's repair is written, and the run is on the changed problem.
    """
    data = stated_view(problem)
    yield f"{FORMAT if delta is None and run is None else EXTENDED_FORMAT}\n"
    yield "maximize\n" if problem.maximize else "minimize\n"
    yield f"variables {problem.n}\nrows {problem.m}\nP\n"
    yield from map(_sparse, data.P.rows)
    yield _line("q", data.q) + _line("r", [data.r]) + "C\n"
    yield from map(_sparse, data.C.rows)
    for name, absent in (("lo", "-inf"), ("up", "inf"), ("lb", "-inf"), ("ub", "inf")):
        yield _line(name, (absent if bound is None else bound for bound in getattr(data, name)))
    if delta is not None and result.repair is not None:
        yield from _repair(result.repair, delta, problem.m)
    yield f"status {result.status}\n"
    if result.status == Status.OPTIMAL and result.objective is not None:
        yield _line("objective", [exact_text(result.objective)])
    for name in _NEEDS.get(result.status, ()):
        vector, length = getattr(result, name), problem.m if name == "row_duals" else problem.n
        # Crossed bounds need no duals, so any that do not fit are written as zeros.
        if result.status == Status.INFEASIBLE and not _has_duals(problem, result):
            vector = Vector.zeros(length)
        yield name
        yield from _entries(vector or Vector(()))
    if result.status == Status.OPTIMAL:
        yield from _witness(witness, problem.n)
    if run is not None:
        yield from _run(run)
    yield "end\n"


def _repair(repair: Repair, delta: fmpq, m: int) -> Iterator[str]:
    parts: dict[str, Any] = {"diagonal": repair.diagonal, "costs": repair.costs}
    parts |= {"lower": Counter(), "upper": Counter()}
    for kind, index, side, amount in repair.limits:
        parts[side][index + m * (kind == "variable")] += amount
    yield f"repair {repair.measure} {delta}\n"
    for name, amounts in parts.items():
        yield f"{name} " + _sparse({k: finite(amount) for k, amount in amounts.items()})


def _run(run: RecordedRun) -> Iterator[str]:
    """The start, and then one line for each step, in the method's own rows."""
    trace, start = run.trace, run.trace.records[0]
    yield f"run {len(start.working_set)}\n"
    for p, z in reversed(list(zip(start.working_set, run.independence, strict=True))):
        yield from chain([f"{p} z"], _entries(z))
    yield from chain(["x"], _entries(Vector.of(start.x)))
    yield "y " + _sparse(dict(zip(start.working_set, map(finite, start.y), strict=True)))
    yield f"steps {len(trace)}\n"
    for number, (before, step) in enumerate(zip(trace.records, trace, strict=False), 1):
        if step.kind == Kind.PURGE:
            yield f"{number} purge {step.removed}\n"
            continue
        what = step.kind if step.removed is None else f"remove {step.removed}"
        yield f"{number} {what} {step.p} {step.sign} t {exact_text(step.t)} z"
        yield "".join(_entries(Vector.of(step.z))).rstrip()
        yield " r " + _sparse(dict(zip(before.working_set, map(finite, step.r), strict=True)))


def _has_duals(problem: Problem, result: Result) -> bool:
    duals = (result.row_duals, problem.m), (result.bound_duals, problem.n)
    return all(vector is not None and len(vector) == length for vector, length in duals)


def _entries(vector: Vector) -> Iterator[str]:
    """Over their common denominator, which spares the reader its gcds."""
    below = "" if vector.denominator == 1 else f"/{vector.denominator}"
    for k, entry in enumerate(vector.scaled):
        yield (
            f" {entry}{below if entry else ''}"
            if entry.denominator == 1
            else f" {vector.rational(k)}"
        )
    yield "\n"


def _witness(witness: Witness, n: int) -> Iterator[str]:
    yield f"squares {sum(term.V.nrows() for term in witness.squares)}\n"
    for columns, V, factor in witness.squares:
        for row in V.tolist():
            yield f"{factor} " + _sparse(dict(zip(columns, row, strict=True)))
    yield _line(
        "weights", (0 if j in witness.null_vectors else witness.weights.get(j, 1) for j in range(n))
    )
    yield f"null_vectors {len(witness.null_vectors)}\n"
    yield from (f"{t} " + _sparse(v) for t, v in witness.null_vectors.items())


def _sparse(row: Mapping[int, Exact]) -> str:
    pairs = [f"{j} {row[j]}" for j in sorted(row) if row[j]]
    return _line(str(len(pairs)), pairs)


def _line(name: str, values: Iterable[Any]) -> str:
    return " ".join([name, *map(str, values)]) + "\n"
