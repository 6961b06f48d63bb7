"""One text file with a problem, a claim and a witness, for a checker outside Python."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from flint import fmpq

from .._intake.problem import Problem, stated_view
from .._records.decimals import exact_text
from .._records.vector import Vector
from .._records.witness import Witness
from .._results.result import Result, Status

FORMAT = "exactqp-certificate/1"

_NEEDS = {
    Status.OPTIMAL: ("x", "row_duals", "bound_duals"),
    Status.INFEASIBLE: ("row_duals", "bound_duals"),
    Status.UNBOUNDED: ("x", "ray"),
    Status.NONCONVEX: ("ray",),
}


def format_certificate(problem: Problem, result: Result, witness: Witness) -> Iterator[str]:
    """It writes what it is given, be that a proof or not."""
    data = stated_view(problem)
    yield f"{FORMAT}\n{'maximize' if problem.maximize else 'minimize'}\n"
    yield f"variables {problem.n}\nrows {problem.m}\nP\n"
    yield from map(_sparse, data.P.rows)
    yield _line("q", data.q) + _line("r", [data.r]) + "C\n"
    yield from map(_sparse, data.C.rows)
    for name, absent in (("lo", "-inf"), ("up", "inf"), ("lb", "-inf"), ("ub", "inf")):
        yield _line(name, (absent if bound is None else bound for bound in getattr(data, name)))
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
    yield "end\n"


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


def _sparse(row: Mapping[int, fmpq]) -> str:
    pairs = [f"{j} {row[j]}" for j in sorted(row) if row[j]]
    return _line(str(len(pairs)), pairs)


def _line(name: str, values: Iterable[Any]) -> str:
    return " ".join([name, *map(str, values)]) + "\n"
