"""A worst case as JSON, finished or not. docs/formats.md specifies it."""

from collections.abc import Iterable
from typing import Any

from flint import fmpz

from ...._core.decimals import exact_text
from ...._core.errors import InputError
from ...._core.numbers import finite, to_float
from ...._io.jsontext import count, expect
from ...._io.parametric_json import (
    parametric_document,
    parse_parametric,
    parse_repair,
    repair_document,
)
from ...._io.problem_json import WORST_CASE_FORMAT
from ...._model.lq import Layout
from ...._model.steps import Kind
from ..domain import AnyPolytope, Domain
from ..feasibility import Form, at, primitive_form
from ..half_spaces import HalfSpacePolytope
from ..polytope import whole
from .cells import Branch, PathStep


def worst_case_document(worst: Any) -> dict[str, Any]:
    """Polytopes share most of their rows, so each row is written once and named by its index."""
    rows: dict[Form, int] = {}

    def polytope(cell: AnyPolytope) -> dict[str, Any]:
        pairs = [
            (rows.setdefault(primitive_form(row), len(rows)), is_strict)
            for row, is_strict in cell.half_spaces()
        ]
        point = cell.point if isinstance(cell, HalfSpacePolytope) else cell.witness()
        return {
            "closed": [i for i, is_strict in pairs if not is_strict],
            "open": [i for i, is_strict in pairs if is_strict],
            "point": _texts(point),
        }

    cells = [
        {
            "status": cell.status,
            "start": cell.start,
            "path": cell.path,
            "polytopes": list(map(polytope, cell._parts)),
        }
        for cell in worst.cells
    ]
    waiting = worst._waiting and [
        {
            "start": each.start,
            "path": each.path,
            "handed_on": sorted(each.handed_on),
            "share": each.share,
            "polytope": polytope(each.cell),
        }
        for each in worst._waiting
    ]
    return {
        "format": WORST_CASE_FORMAT,
        "complete": worst.complete,
        "steps": worst.steps,
        "method": worst.method._asdict(),
        "problem": parametric_document(worst.problem),
        **repair_document(worst.repair),
        "half_spaces": list(map(_texts, rows)),
        "cells": cells,
        "waiting": waiting,
    }


class WorstCaseReader:
    """Reads the parts of a document. The steps in each polytope are taken on trust."""

    def __init__(self, document: dict[str, Any]) -> None:
        self.document = document
        self.problem = parse_parametric(
            expect(document.get("problem"), dict, "problem"), "exact", None
        )
        self.repair = parse_repair(document, self.problem)
        self.space, self.size = Domain(self.problem).space, len(Layout(self.problem.base))
        self.rows = [self._form(row, "a half-space") for row in _list(document, "half_spaces")]

    def method(self) -> tuple[str, str, bool, tuple[int, ...]]:
        given = expect(self.document.get("method"), dict, "method")
        entering, leaving = (expect(given.get(key), str, key) for key in ("entering", "leaving"))
        purge = expect(given.get("purge"), bool, "purge")
        return entering, leaving, purge, tuple(map(self._row_index, _list(given, "warm_start")))

    def finished(self) -> list[Branch]:
        return [
            self._branch(cell, polytope)
            for cell in _list(self.document, "cells")
            for polytope in _list(expect(cell, dict, "a cell"), "polytopes")
        ]

    def waiting(self) -> list[Branch] | None:
        """Return None for a run that was stopped before it began."""
        if self.document.get("waiting", []) is None:
            return None
        branches = []
        for each in _list(self.document, "waiting"):
            branch = self._branch(expect(each, dict, "a waiting branch"), each.get("polytope"))
            pairs = (_parts(pair, 2, "a decision") for pair in _list(each, "handed_on"))
            handed_on = frozenset(
                (expect(a, str, "a decision"), count(b, "a step")) for a, b in pairs
            )
            share = min(1.0, abs(to_float(finite(each.get("share")))))
            branches.append(branch._replace(handed_on=handed_on, share=share))
        return branches

    def _branch(self, given: dict[str, Any], polytope: Any) -> Branch:
        start = (
            None
            if given.get("start") is None
            else tuple(map(self._row_index, _list(given, "start")))
        )
        path = tuple(map(self._move, _list(given, "path")))
        branch = Branch(self._polytope(expect(polytope, dict, "a polytope")), start, path)
        try:
            is_possible = len(set(branch.working_set)) == len(branch.working_set)
        except ValueError:
            is_possible = False
        if not is_possible:
            raise InputError(
                "a path adds a row twice, or removes one that is not in the working set"
            )
        return branch

    def _move(self, given: Any) -> PathStep:
        kind, p, sign, removed = _parts(given, 4, "a step")
        if kind not in list(Kind) or sign not in ("1", "-1"):
            raise InputError("a step is [kind, entering row, 1 or -1, removed row or null]")
        gone = None if removed is None else self._row_index(removed)
        return PathStep(Kind(kind), -1 if p == "-1" else self._row_index(p), int(sign), gone)

    def _polytope(self, given: dict[str, Any]) -> HalfSpacePolytope:
        strict, closed = (
            [self.rows[_index(i, len(self.rows), "a half-space")] for i in _list(given, key)]
            for key in ("open", "closed")
        )
        rows, point = (*strict, *closed), self._form(given.get("point"), "a point")
        values = [at(row, point) for row in rows]
        if point[-1] <= 0 or min(values, default=-1) < 0 or 0 in values[: len(strict)]:
            raise InputError("a polytope does not hold its own point")
        flat = frozenset(i for i, value in enumerate(values) if not value)
        return HalfSpacePolytope(self.space, rows, 2 ** len(strict) - 1, flat, point)

    def _form(self, texts: Any, what: str) -> Form:
        return primitive_form(
            whole([*map(finite, _parts(texts, self.problem.parameters + 1, what))])
        )

    def _row_index(self, text: Any) -> int:
        return _index(text, self.size, "a row")


def _index(text: Any, size: int, what: str) -> int:
    if (index := count(text, f"the index of {what}")) >= size:
        raise InputError(f"the index of {what} is {index}, but it must be less than {size}")
    return index


def _list(document: dict[str, Any], key: str) -> list[Any]:
    return expect(document.get(key), list, key)  # type: ignore[no-any-return]


def _parts(value: Any, length: int, what: str) -> list[Any]:
    if len(expect(value, list, what)) != length:
        raise InputError(f"{what} has length {len(value)}, but {length} is needed")
    return value  # type: ignore[no-any-return]


def _texts(values: Iterable[int | fmpz]) -> list[str]:
    return [exact_text(fmpz(v)) for v in values]
