"""How far the working sets of a run can magnify its rounding errors."""

from collections.abc import Sequence
from fractions import Fraction

from flint import fmpq_mat

from ..._core.matrix import flatten
from ..._core.numbers import to_fraction
from ..._model.lq import ExactLQ

# A replay's `rounding` leaves room for this much. Beyond it, the room grows in proportion.
_ORDINARY = 10**7


class Conditioning:
    """Sets are noted as they come, and measured only if a fault is in question."""

    def __init__(self, lq: ExactLQ) -> None:
        self._lq, self._worst = lq, Fraction(1)
        self._noted: list[Sequence[int]] = []

    def note(self, independent_rows: Sequence[int]) -> None:
        self._noted.append(independent_rows)

    def excess(self) -> Fraction:
        columns = range(n := len(self._lq.a))
        A = fmpq_mat(n, n, flatten(self._lq.A.rows, columns))
        inverse = A.inv()
        while self._noted:
            rows = [self._lq.B.rows[i] for i in self._noted.pop()]
            B = fmpq_mat(len(rows), n, flatten(rows, columns))
            self._worst = max(self._worst, _scaled_condition(B * inverse * B.transpose()))
        return max(self._worst * _scaled_condition(A) / _ORDINARY, Fraction(1))


def _scaled_condition(M: fmpq_mat) -> Fraction:
    """Within a factor of n² of the condition number of a definite M scaled to a unit diagonal."""
    inverse = M.inv()
    return to_fraction(max(M[i, i] * inverse[i, i] for i in range(M.nrows())))
