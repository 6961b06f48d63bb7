"""Read a result file, in time close to linear in its size."""

import re
from functools import cache
from typing import Any

from flint import fmpz

from .._core.errors import InputError
from .._core.numbers import finite, to_fraction
from .._core.vector import Vector
from .._model.display.documents import APPROXIMATE_FORMAT, RESULT_FORMAT
from .._model.notes import MEASURES, Defect, Fragility, Move, Repair
from .._model.result import VECTORS, Result
from .jsontext import count, expect, load_object, require_format

_INTEGER = re.compile(r"-?[0-9]+")


def parse_result(text: str) -> Result:
    document = load_object(text)
    if document.get("format") == APPROXIMATE_FORMAT:
        raise InputError("this result is approximate; `exactqp audit --answer` judges those")
    require_format(document, RESULT_FORMAT)
    if "status" not in document:
        raise InputError("status is missing")
    fields: dict[str, Any] = {
        name: _vector(name, document[name]) for name in VECTORS if document.get(name) is not None
    }
    checks = expect(document.get("checks", {}), dict, "checks")
    objective, defect, repair, fragile = map(
        document.get, ("objective", "defect", "repair", "fragile")
    )
    return Result(
        expect(document["status"], str, "status"),
        objective=None if objective is None else _scalar("objective", objective),
        route=expect(document.get("route", ""), str, "route"),
        message=expect(document.get("message", ""), str, "message"),
        steps=count(document.get("steps", "0"), "steps"),
        checks={name: count(times, "checks") for name, times in checks.items()},
        defect=None if defect is None else _defect(expect(defect, dict, "defect")),
        repair=None if repair is None else _repair(expect(repair, dict, "repair")),
        fragile=None if fragile is None else _fragility(expect(fragile, dict, "fragile")),
        **fields,
    )


def _scalar(name: str, text: Any) -> Any:
    try:
        return to_fraction(finite(text))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _vector(name: str, entries: Any) -> Vector:
    denominator = cache(lambda text: fmpz(text) if _INTEGER.fullmatch(text) else fmpz(0))
    ratios = []
    for k, text in enumerate(expect(entries, list, name)):
        entries[k] = None  # frees the text, which can run to gigabytes
        p, slash, q = text.partition("/") if isinstance(text, str) else ("", "", "")
        if _INTEGER.fullmatch(p) and (below := denominator(q if slash else "1")) > 0:
            ratios.append((fmpz(p), below))
        else:
            value = _scalar(f"{name}[{k}]", text)
            ratios.append((fmpz(value.numerator), fmpz(value.denominator)))
    return Vector.from_ratios(ratios)


def _defect(document: dict[str, Any]) -> Defect:
    involved = expect(document.get("involved"), list, "involved")
    return Defect(
        _scalar("size", document.get("size")),
        _scalar("amount", document.get("amount")),
        tuple(expect(name, str, "a name") for name in involved),
        expect(document.get("at_rounding_level"), bool, "at_rounding_level"),
        expect(document.get("explanation"), str, "explanation"),
    )


def _fragility(document: dict[str, Any]) -> Fragility:
    involved = expect(document.get("involved"), list, "involved")
    names = tuple(expect(name, str, "a name") for name in involved)
    return Fragility(expect(document.get("explanation"), str, "explanation"), names)


def _by_variable(document: dict[str, Any], key: str) -> dict[int, Any]:
    amounts = expect(document.get(key, {}), dict, f"the repair's {key}")
    return {count(j, "a variable's index"): _scalar("repair", v) for j, v in amounts.items()}


def _repair(document: dict[str, Any]) -> Repair:
    if (measure := expect(document.get("measure", "data"), str, "measure")) not in MEASURES:
        raise InputError(f"a repair's measure is one of {', '.join(MEASURES)}")
    moves = []
    for move in expect(document.get("limits", []), list, "the repair's limits"):
        kind, index, side, amount = move if type(move) is list and len(move) == 4 else [None] * 4
        if kind not in ("row", "variable") or side not in ("lower", "upper"):
            raise InputError(
                'a moved bound is ["row" or "variable", index, "lower" or "upper", amount]'
            )
        moves.append(
            Move(kind, count(index, "a moved bound's index"), side, _scalar("repair", amount))
        )
    return Repair(
        _scalar("the repair's size", document.get("size")),
        _by_variable(document, "diagonal"),
        tuple(moves),
        costs=_by_variable(document, "costs"),
        measure=measure,
    )
