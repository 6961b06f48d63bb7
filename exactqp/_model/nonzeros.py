"""The dict of a matrix's nonzeros that `Problem.P` and `Problem.C` hand out."""

from fractions import Fraction
from typing import Any

from .._core.matrix import Matrix
from .._core.numbers import to_fraction


class Nonzeros(dict[tuple[int, int], Fraction]):
    """It is built once and shared. If its user changes it, the problem builds itself another."""

    changed = False

    @staticmethod
    def of(matrix: Matrix, kept: "Nonzeros | None") -> "Nonzeros":
        if kept is not None and not kept.changed:
            return kept
        rows = enumerate(matrix.rows)
        return Nonzeros({(i, j): to_fraction(v) for i, row in rows for j, v in row.items()})


def _noting_change(name: str) -> Any:
    def method(self: Nonzeros, *arguments: Any, **options: Any) -> Any:
        self.changed = True
        return getattr(dict, name)(self, *arguments, **options)

    return method


for _name in (
    "__setitem__",
    "__delitem__",
    "__ior__",
    "clear",
    "pop",
    "popitem",
    "setdefault",
    "update",
):
    setattr(Nonzeros, _name, _noting_change(_name))
