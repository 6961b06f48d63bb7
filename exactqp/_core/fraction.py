"""A Fraction that takes format specifications such as `.4f`. Python's own does from 3.12 on."""

import fractions
import re
import sys
from decimal import Context, Decimal

_SPECIFICATION = re.compile(r".*?(?:\.(\d+))?([eEfFgG%])")
_FLOAT_DIGITS = 15


class Fraction(fractions.Fraction):
    __slots__ = ()

    def __format__(self, specification: str) -> str:
        if not (match := _SPECIFICATION.fullmatch(specification)):
            return format(str(self), specification)
        digits, kind = int(match[1] or 6), match[2]
        if kind in "fF%":
            places = digits + 2 if kind == "%" else digits
            sign, figures, _ = Decimal(round(self * 10**places)).as_tuple()
            stated = specification if match[1] else f"{specification[:-1]}.6{kind}"
            return format(Decimal((sign, figures, -places)), stated)
        if (
            digits <= _FLOAT_DIGITS and sys.float_info.min < abs(self) < sys.float_info.max
        ) or not self:
            return format(float(self), specification)
        context = Context(prec=digits + 1 if kind in "eE" else max(digits, 1))
        return format(context.divide(self.numerator, self.denominator), specification)


Formattable = Fraction if sys.version_info < (3, 12) else fractions.Fraction
