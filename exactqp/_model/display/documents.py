"""Results and steps as the JSON of their files, in time close to linear in their size."""

import json
from collections.abc import Iterator
from functools import cache
from typing import Any

from ..._core.decimals import exact_text

RESULT_FORMAT = "exactqp-result/1"
APPROXIMATE_FORMAT = "exactqp-approximate/1"
TRACE_FORMAT = "exactqp-trace/1"

# The fields of a result, and of a step, that hold numbers.
VECTORS = ("x", "row_duals", "bound_duals", "ray")
STEP_VECTORS = ("x", "y", "z", "r")
STEP_SCALARS = ("yp", "t1", "t2", "t", "f", "gp", "epsilon")


def format_result(result: Any) -> Iterator[str]:
    head: dict[str, Any] = {"format": RESULT_FORMAT, "status": result.status}
    if result.objective is not None:
        head["objective"] = exact_text(result.objective)
    yield json.dumps(head)[:-1]
    # Entries share a few denominators, each as long as a numerator.
    denominator_text = cache(lambda q: '"' if q == 1 else f'/{q}"')
    for name in VECTORS:
        if (vector := getattr(result, name)) is not None:
            yield f',\n "{name}": ['
            for k, (p, q) in enumerate(vector.lowest_terms()):
                yield f', "{p}' if k else f'"{p}'
                yield denominator_text(q)
            yield "]"
    tail: dict[str, Any] = {
        "route": result.route,
        "message": result.message,
        "steps": str(result.steps),
        "checks": {name: str(times) for name, times in result.checks.items()},
    }
    if defect := result.defect:
        sizes = {"size": exact_text(defect.size), "amount": exact_text(defect.amount)}
        tail["defect"] = vars(defect) | sizes
    if repair := result.repair:
        tail["repair"] = {
            "size": exact_text(repair.size),
            "diagonal": {str(j): exact_text(amount) for j, amount in repair.diagonal.items()},
            "limits": [[kind, str(k), side, exact_text(by)] for kind, k, side, by in repair.limits],
        }
        if repair.costs or repair.measure != "data":
            costs = {str(j): exact_text(amount) for j, amount in repair.costs.items()}
            tail["repair"] |= {"costs": costs, "measure": repair.measure}
    if result.fragile:
        tail["fragile"] = vars(result.fragile)
    yield ",\n " + json.dumps(tail)[1:] + "\n"


def format_approximate(result: Any) -> Iterator[str]:
    document: dict[str, Any] = {"format": APPROXIMATE_FORMAT, "status": result.status}
    document |= {"approximate": True, "arithmetic": result.arithmetic}
    if result.objective is not None:
        document["objective"] = rounded_text(result.objective)
    for name in ("x", "row_duals", "bound_duals"):
        if (vector := getattr(result, name)) is not None:
            document[name] = list(map(rounded_text, vector))
    yield json.dumps(document | {"message": result.message, "steps": str(result.steps)}) + "\n"


def record_document(record: Any) -> dict[str, Any]:
    """The start of a run, or one of its steps."""
    fields: dict[str, Any] = {"kind": "start"} | record._asdict()
    for key, value in fields.items():
        if key in STEP_VECTORS:
            fields[key] = list(map(rounded_text, value))
        elif key in STEP_SCALARS:
            fields[key] = rounded_text(value)
    return fields


def rounded_text(value: Any) -> str:
    """The exact value of a scalar of any arithmetic, NaN included."""
    return "nan" if value != value else exact_text(value)
