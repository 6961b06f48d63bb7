"""From the stand-ins and twins of a run back to what its caller can use."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat

from ..._core.numbers import finite, to_fraction
from ..arrays.linalg import SingularValue
from ..arrays.masked import Masked
from ..arrays.stand_ins import Real, RealArray, plain, real, values_of
from ..numbers import values
from ..numbers.roots import Roots
from .copier import Copier


class Results(Copier):
    """`number` converts a `Real`, and `classes` holds the original of each twin class."""

    def __init__(self, classes: dict[type, type], number: Callable[[Real], Any]) -> None:
        super().__init__()
        self.classes, self.number = classes, number

    def converted(self, value: Any) -> Any:
        if isinstance(value, Real):
            return self.number(value)
        if type(value) is RealArray:
            array = plain(value).copy("K")
            return np.frompyfunc(lambda entry: self.number(real(entry)), 1, 1)(array, out=array)
        if isinstance(value, Masked):
            return np.ma.masked_array(self(value.data), value.mask)
        if isinstance(value, type):
            return self.classes.get(value, value)
        return super().converted(value)


def as_exact(number: Real) -> Any:
    """Return a Fraction, a SymPy number, or one of the floats ±inf and NaN."""
    if isinstance(number, SingularValue) and (root := _as_algebraic(number)) is not None:
        return root
    if isinstance(value := number.value, fmpq | float):
        return as_rational(number)
    import sympy

    if not isinstance(value, Roots):
        return sympy.Float(value._mpf_, precision=values.PRECISE.prec)
    terms = value.terms.values()
    return sympy.Add(*(sympy.Rational(int(q.p), int(q.q)) * sympy.sqrt(r) for q, r in terms))


def as_rational(number: Real) -> Any:
    """For the oracle, which judges rationals. An irrational number is off by less than 2⁻²⁵⁶."""
    value = number.value
    if type(value) is float:
        return value
    return to_fraction(value.approximation(256) if type(value) is Roots else finite(value))


def _as_algebraic(number: SingularValue) -> Any:
    """Its square is a root of the characteristic polynomial of aᵀa, if a is rational."""
    import sympy

    entries = values_of(number.matrix).ravel().tolist()
    if {*map(type, entries)} != {fmpq}:
        return None
    a = fmpq_mat(values_of(number.matrix).tolist())
    coefficients = list(map(int, (a.transpose() * a).charpoly().numer().coeffs()))
    polynomial = sympy.Poly(coefficients[::-1], sympy.Symbol("x"))
    square = sympy.CRootOf(polynomial, a.ncols() - 1 - number.rank)
    root = sympy.sqrt(square, evaluate=bool(square.is_Rational))
    return Fraction(root.p, root.q) if root.is_Rational else root
