"""Numbers that are affine in θ, for the dual method's one loop.

A comparison may hold on part of the cell in hand and fail on the rest. The run then goes on with
the first part, and the second is put aside for a run of its own.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NoReturn

import numpy as np
from flint import fmpq, fmpq_mat

from ...._core.errors import InputError
from ...._core.numbers import finite
from ..domain import AnyPolytope
from ..polytope import Row


class NotAffine(InputError):
    """A decision that no half-space with rational coefficients describes."""


class Splitter:
    """Splits the current cell wherever a comparison goes both ways.

    The run goes on with one part, and `put_aside` is called with each of the others.
    """

    cell: AnyPolytope

    def __init__(self, put_aside: Callable[[AnyPolytope], None]) -> None:
        self.put_aside = put_aside

    def is_positive(self, row: Row) -> bool:
        positive, rest = self.cell.split(row)
        self._keep_first([positive, rest])
        return positive is not None

    def first_least(self, forms: fmpq_mat) -> int:
        """Return which of these rows is least. The first one wins a tie, as in NumPy's argmin."""
        parts = self.cell.parts_by_least(forms.numer_denom()[0])
        self._keep_first(list(parts.values()))
        return next(iter(parts))

    def _keep_first(self, parts: Sequence[AnyPolytope | None]) -> None:
        self.cell, *others = filter(None, parts)
        for other in others:
            self.put_aside(other)


class Opaque:
    """A number that is not affine, such as the objective. It may be carried, and not compared."""

    def _same(self, *_: object) -> "Opaque":
        return self

    def _refuse(self, *_: object) -> NoReturn:
        raise NotAffine

    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __neg__ = __abs__ = _same
    __truediv__ = __rtruediv__ = __pow__ = _same
    __lt__ = __le__ = __gt__ = __ge__ = __eq__ = __bool__ = __float__ = _refuse


class AffineNumber:
    """`form` is one row: the coefficients of θ, and then the constant."""

    __slots__ = "form", "splitter"

    def __init__(self, form: fmpq_mat, splitter: Splitter) -> None:
        self.form, self.splitter = form, splitter

    @property
    def row(self) -> Row:
        return tuple(self.form.numer_denom()[0].entries())

    def __add__(self, other: Any) -> Any:
        if isinstance(other, AffineNumber):
            return AffineNumber(self.form + other.form, self.splitter)
        if isinstance(other, Opaque):
            return other
        zeros = [0] * (self.form.ncols() - 1)
        return (
            AffineNumber(self.form + fmpq_mat([[*zeros, finite(other)]]), self.splitter)
            if other
            else self
        )

    def __mul__(self, other: Any) -> Any:
        if isinstance(other, AffineNumber | Opaque):
            return Opaque()
        return AffineNumber(self.form * finite(other), self.splitter)

    def __truediv__(self, other: Any) -> Any:
        return Opaque() if isinstance(other, AffineNumber | Opaque) else self * (1 / finite(other))

    def __neg__(self) -> "AffineNumber":
        return AffineNumber(-self.form, self.splitter)

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __abs__(self) -> "AffineNumber":
        return -self if self < 0 else self

    def __gt__(self, other: Any) -> bool:
        return self._exceeds(other, 1)

    def __lt__(self, other: Any) -> bool:
        return self._exceeds(other, -1)

    def __ge__(self, other: Any) -> bool:
        return not self < other

    def __le__(self, other: Any) -> bool:
        return not self > other

    def __eq__(self, other: object) -> bool:
        return self <= other and self >= other

    def __bool__(self) -> bool:
        return self != 0

    def __float__(self) -> NoReturn:
        raise NotAffine

    def __pow__(self, other: Any) -> Opaque:
        return Opaque()

    __radd__, __rmul__, __rtruediv__ = __add__, __mul__, __pow__

    def _exceeds(self, other: Any, sign: int) -> bool:
        if isinstance(other, float) and np.isinf(other):
            return other * sign < 0
        if isinstance(gap := self - other, Opaque):
            raise NotAffine
        return self.splitter.is_positive((gap if sign > 0 else -gap).row)


class Violation(AffineNumber):
    """A slack that matters only where it is negative, so that its size needs no decision."""

    def __abs__(self) -> AffineNumber:
        return -self


class AffineArray(np.ndarray[Any, Any]):
    """Its least entry is found in one decision. Comparing pairs would split cells needlessly."""

    @staticmethod
    def of(values: Sequence[Any]) -> "AffineArray":
        return np.fromiter(values, dtype=object, count=len(values)).view(AffineArray)

    def argmin(self) -> int:  # type: ignore[override]
        if len(self) == 1 or not all(isinstance(v, AffineNumber) for v in self):
            return int(np.asarray(self).argmin())
        return int(self[0].splitter.first_least(fmpq_mat([v.form.entries() for v in self])))

    def argmax(self) -> int:  # type: ignore[override]
        return (-self).view(AffineArray).argmin()


class AffineVector:
    """x, with one row of `forms` for each entry."""

    def __init__(self, forms: fmpq_mat, splitter: Splitter) -> None:
        self.forms, self.splitter = forms, splitter

    def __add__(self, other: "AffineVector") -> "AffineVector":
        return AffineVector(self.forms + other.forms, self.splitter)

    def __iter__(self) -> Iterator[AffineNumber]:
        return (AffineNumber(fmpq_mat([row]), self.splitter) for row in self.forms.tolist())


class Direction:
    """z, which does not depend on θ."""

    def __init__(self, entries: Sequence[fmpq]) -> None:
        self.column = fmpq_mat(len(entries), 1, entries)

    def __mul__(self, t: AffineNumber) -> AffineVector:
        return AffineVector(self.column * t.form, t.splitter)

    def __iter__(self) -> Iterator[fmpq]:
        yield from self.column.entries()
