"""A problem as a program under test gets it, and as a case of a test suite holds it."""

import math
from typing import Any

from .._core.errors import InputError
from .._core.limits import require_dense_fit
from .._core.numbers import finite, to_float
from .._model.problem import Problem, float_view
from .jsontext import expect

QUERY_FORMAT = "exactqp-query/1"
SUITE_FORMAT = "exactqp-suite/1"

_ABSENT = {"lo": -math.inf, "up": math.inf, "lb": -math.inf, "ub": math.inf}


def query_document(problem: Problem) -> dict[str, Any]:
    require_dense_fit("the float solver", problem.n, problem.m)
    data = float_view(problem)
    query = {"format": QUERY_FORMAT, "n": problem.n, "m": problem.m}
    query |= {"P": data.P.dense().tolist(), "q": data.q.tolist(), "C": data.C.dense().tolist()}
    for name in _ABSENT:
        query[name] = [v if math.isfinite(v) else None for v in getattr(data, name).tolist()]
    return query


def parse_query(document: dict[str, Any]) -> Problem:
    """Its decimals stand for the binary64 numbers that they round to."""
    name = expect(document.get("name", ""), str, "name")
    if document["format"] == SUITE_FORMAT:
        document = expect(document.get("query"), dict, "query")

    def numbers(key: str, values: Any) -> list[float]:
        try:
            listed = expect(values, list, "it")
            return [
                _ABSENT[key] if v is None and key in _ABSENT else to_float(finite(v))
                for v in listed
            ]
        except InputError as error:
            raise InputError(f"{key}: {error}") from None

    P, C = ([numbers(key, row) for row in expect(document.get(key), list, key)] for key in "PC")
    q, lo, up, lb, ub = (numbers(key, document.get(key)) for key in ("q", *_ABSENT))
    return Problem(P, q, C=C, lo=lo, up=up, lb=lb, ub=ub, name=name)
