"""Parametric problems and their explicit solutions as JSON."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .._core.decimals import exact_text
from .._core.errors import InputError
from .._core.numbers import ZERO, finite, to_fraction
from .._core.text import excerpt
from .._core.vector import Vector
from .._model.law import LeastNorm, Region, Wall, Weights, fractions
from .._model.notes import Repair
from .._model.parametric import (
    ParametricProblem,
    cost_forms,
    limit_form,
    one_sided,
    polytope_forms,
    row_blocks,
)
from .._model.problem import exact_view
from .jsontext import count, expect
from .problem_json import LAW_FORMATS, PARAMETRIC_FORMAT, problem_document, with_sparse_matrices

_PROOF_KEYS = ("hull", "radius_proofs", "working_sets")
_LONG_LISTS = ("regions", "working_sets", "half_spaces", "cells", "waiting")
_KEYS = (
    *("format", "name", "P", "q", "F", "G", "h", "S", "A", "b", "E", "lb", "ub"),
    *("C", "lo", "up", "T"),
    *("theta_lb", "theta_ub", "theta_G", "theta_h", "variable_names", "row_names"),
)


@dataclass(frozen=True, repr=False)
class LawRecord:
    """What a file holds of an explicit solution. No entry of any θ reaches the `radius`.

    `proof` has the further keys of a version 2 certificate, as JSON that only the checker reads.
    """

    problem: ParametricProblem
    regions: tuple[Region, ...]
    complete: bool
    walls: tuple[Wall, ...] = ()
    radius: int = 0
    repair: Repair | None = None
    proof: dict[str, Any] = field(default_factory=dict, hash=False)


class WorstCaseDocument(NamedTuple):
    """The JSON of a worst case, which the tool's own code reads."""

    document: dict[str, Any]


def parametric_document(problem: ParametricProblem) -> dict[str, Any]:
    """Every array is dense. Each is present, except those of C if there is no such row."""
    base, data = problem.base, exact_view(problem.base)
    columns = range(base.n)
    document: dict[str, Any] = {"format": PARAMETRIC_FORMAT}
    document["P"] = [_texts(row.get(j, ZERO) for j in columns) for row in data.P.rows]
    document |= {"q": _texts(data.q), "F": [_texts(form[:-1]) for form in cost_forms(problem)]}
    for (matrix, right, shift), rows in zip(
        ("GhS", "AbE", ("C", "up", "T")), row_blocks(problem), strict=True
    ):
        if rows or matrix != "C":
            document[matrix] = [_texts(data.C.rows[i].get(j, ZERO) for j in columns) for i in rows]
            document[right] = _texts(base.up[i] for i in rows)
            document[shift] = [_texts(limit_form(problem, i, ZERO)[:-1]) for i in rows]
    if two_sided := row_blocks(problem)[2]:
        document["lo"] = _texts(base.lo[i] for i in two_sided)
    document |= {"lb": list(map(exact_text, base.lb)), "ub": list(map(exact_text, base.ub))}
    document["theta_G"] = [_texts(-v for v in form[:-1]) for form in polytope_forms(problem)]
    document["theta_h"] = _texts(form[-1] for form in polytope_forms(problem))
    labels = problem_document(base).items()
    return document | {key: value for key, value in labels if "name" in key}


def parse_parametric(
    document: dict[str, Any], floats: str, symmetry: str | None
) -> ParametricProblem:
    for key in document:
        if key not in _KEYS:
            raise InputError(f"unknown key {excerpt(key)}; the keys are {', '.join(_KEYS)}")
    parts = {key: v for key, v in document.items() if key != "format" and v not in (None, [])}
    parts = with_sparse_matrices(parts, ("P", "F", "G", "S", "A", "E", "C", "T", "theta_G"))
    P, q = parts.pop("P", None), parts.pop("q", None)
    return ParametricProblem(P, q, **parts, floats=floats, symmetry=symmetry)


def has_same_numbers(
    given: ParametricProblem, other: ParametricProblem, repair: Repair | None = None
) -> bool:
    """Whether the other problem is the given one, or the given one after this repair."""
    first, second = (
        {key: part for key, part in parametric_document(each).items() if "name" not in key}
        for each in (given, other)
    )
    if first != second and repair is not None and max(repair.diagonal) < given.base.n:
        for j, amount in repair.diagonal.items():
            first["P"][j][j] = exact_text(finite(first["P"][j][j]) + finite(amount))
    return first == second


def repair_document(repair: Repair | None) -> dict[str, Any]:
    """Return the key that says what has been added to the diagonal of P, if anything has."""
    if repair is None:
        return {}
    return {"repair": {str(j): exact_text(amount) for j, amount in repair.diagonal.items()}}


def parse_repair(document: dict[str, Any], problem: ParametricProblem) -> Repair | None:
    """The problem is the repaired one, so each change is measured against what its entry was."""
    given, entries = (
        expect(document.get("repair", {}), dict, "repair"),
        exact_view(problem.base).P.diagonal,
    )
    diagonal = {_index(j, len(entries), "a repair's index"): finite(v) for j, v in given.items()}
    if not diagonal:
        return None
    if any(not 0 < amount < entries[j] for j, amount in diagonal.items()):
        raise InputError("a repair must add to positive entries of the diagonal of P")
    size = max(amount / (entries[j] - amount) for j, amount in diagonal.items())
    return Repair(to_fraction(size), {j: to_fraction(v) for j, v in diagonal.items()}, (), problem)


def law_document(problem: ParametricProblem, law: LawRecord) -> dict[str, Any]:
    """A law is written in version 1 unless it needs something of version 2."""
    embedded = parametric_document(problem)
    return {
        "format": LAW_FORMATS[bool(law.proof or law.repair or "C" in embedded)],
        "complete": law.complete,
        "problem": embedded,
        **repair_document(law.repair),
        "radius": exact_text(law.radius),
        "walls": [{wall.kind: _texts(wall.vector.rationals())} for wall in law.walls],
        "regions": list(map(_region_document, law.regions)),
        **law.proof,
    }


def _region_document(region: Region) -> dict[str, Any]:
    document: dict[str, Any] = {key: list(map(_texts, getattr(region, key))) for key in "GK"}
    document |= {key: _texts(getattr(region, key)) for key in "hk"}
    document["active"] = [list(key) for key in region.active]
    document["multipliers"] = list(map(weights_document, region.multipliers))
    if least := region.least_norm:
        document["least_norm"] = {
            "theta": _texts(least.theta),
            "support": weights_document(least.support),
            "weights": list(map(weights_document, least.weights)),
        }
    return document


def weights_document(weights: Weights) -> dict[str, list[str]]:
    return {str(i): _texts(form) for i, form in weights.items()}


def parse_law(document: dict[str, Any], floats: str) -> LawRecord:
    problem = parse_parametric(expect(document.get("problem"), dict, "problem"), floats, None)
    regions = []
    for number, each in enumerate(expect(document.get("regions"), list, "regions")):
        try:
            regions.append(_region(expect(each, dict, "it"), problem))
        except InputError as error:
            raise InputError(f"region {number}: {error}") from None
    walls = [
        Wall(kind, Vector.of(expect(vector, list, kind)))
        for wall in expect(document.get("walls", []), list, "walls")
        for kind, vector in expect(wall, dict, "a wall").items()
    ]
    if any(wall.kind not in ("farkas", "ray") for wall in walls):
        raise InputError('a wall is {"farkas": weights} or {"ray": direction}')
    proof = {key: document[key] for key in _PROOF_KEYS if key in document}
    complete, radius = expect(document.get("complete"), bool, "complete"), document.get("radius")
    return LawRecord(
        problem,
        tuple(regions),
        complete,
        tuple(walls),
        int(finite(radius).ceil()),
        parse_repair(document, problem),
        proof,
    )


def _region(document: dict[str, Any], problem: ParametricProblem) -> Region:
    p, n, sides = problem.parameters, problem.base.n, len(one_sided(problem))

    def vector(values: Any, length: int, name: str) -> list[Any]:
        if len(expect(values, list, name)) != length:
            raise InputError(f"{name} has length {len(values)}, but {length} is needed")
        return list(map(finite, values))

    def weights(given: Any, extra: int = 0) -> Weights:
        return {
            _index(i, sides + extra, "a weight's index"): vector(form, p + 1, "a weight")
            for i, form in expect(given, dict, "a set of weights").items()
        }

    G, K = (
        [vector(row, p, f"a row of {key}") for row in expect(document.get(key), list, key)]
        for key in "GK"
    )
    h, k = vector(document.get("h"), len(G), "h"), vector(document.get("k"), n, "k")
    if len(K) != n:
        raise InputError(f"K has {len(K)} rows, but {n} are needed")
    active = []
    for key in expect(document.get("active"), list, "active"):
        kind, index, side = key if type(key) is list and len(key) == 3 else [None] * 3
        if kind not in ("row", "variable") or side not in ("lower", "upper"):
            raise InputError(
                'an active constraint is ["row" or "variable", index, "lower" or "upper"]'
            )
        size = problem.base.m if kind == "row" else n
        active.append((kind, _index(index, size, f"the index of an active {kind}"), side))
    least = None
    if given := expect(document.get("least_norm", {}), dict, "least_norm"):
        theta, several = vector(given.get("theta"), p, "theta"), given.get("weights")
        others = [weights(each, extra=n) for each in expect(several, list, "weights")]
        least = LeastNorm(Vector.of(theta), weights(given.get("support")), others)
    multipliers = list(map(weights, expect(document.get("multipliers"), list, "multipliers")))
    arrays = fractions(G, p), fractions([h], 1)[:, 0], fractions(K, p), fractions([k], 1)[:, 0]
    return Region(*arrays, tuple(active), multipliers, least)


def _index(text: Any, size: int, what: str) -> int:
    if (index := count(text, what)) >= size:
        raise InputError(f"{what} is {index}, but it must be less than {size}")
    return index


def format_document(document: dict[str, Any]) -> Iterator[str]:
    """One line for each key, and for each item of a long list."""
    lines = (
        f' "{key}": [\n  ' + ",\n  ".join(map(json.dumps, value)) + "\n ]"
        if key in _LONG_LISTS and value
        else f' "{key}": {json.dumps(value)}'
        for key, value in document.items()
    )
    yield "{\n" + ",\n".join(lines) + "\n}\n"


def _texts(values: Iterable[Any]) -> list[str]:
    return list(map(exact_text, values))
