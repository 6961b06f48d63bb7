"""Sums q₁√r₁ + … + qₖ√rₖ, with rational q and whole r, held exactly.

Two roots are alike if their ratio is rational. Unlike roots are linearly independent over the
rationals, so a sum of them is zero only if it has no terms. To find like roots without factoring,
each has a key, whose bits are the Legendre symbols of r modulo some primes. The key of a product is
then the exclusive or of the keys. A key only proposes: `_add_term` confirms that roots are alike.
"""

from math import gcd

from flint import fmpq, fmpz

from ..._core.numbers import ONE, ZERO

Terms = dict[int, tuple[fmpq, int]]  # key: (q, r)

_PRIMES = [p for p in range(1_000, 1_400) if fmpz(p).is_prime()]
# An inverse, or a product, of longer sums costs more than it is worth. So a sum of more than two
# terms may have only so many terms, and so many bits in all.
_MOST_TERMS, _MOST_BITS = 16, 8_192


class NotHeldExactly(Exception):
    """The result is not a short sum of square roots."""


class Roots:
    """A sum with at least one irrational term."""

    __slots__ = ("terms",)

    def __init__(self, terms: Terms) -> None:
        self.terms = terms

    def __neg__(self) -> "Roots":
        return Roots({key: (-q, r) for key, (q, r) in self.terms.items()})

    def __hash__(self) -> int:
        return hash(frozenset(self.terms))

    def height_bits(self) -> int:
        return max(q.height_bits() + r.bit_length() for q, r in self.terms.values())

    def sign(self) -> int:
        signs = {q > 0 for q, _ in self.terms.values()}
        return 1 if (signs.pop() if len(signs) == 1 else self.approximation(1) > 0) else -1

    def approximation(self, bits: int) -> fmpq:
        """Return a rational with a relative error below 2**-bits."""
        error, places = sum((abs(q) for q, _ in self.terms.values()), ZERO), bits + 32
        while True:
            scaled = (q * fmpz(r << 2 * places).isqrt() for q, r in self.terms.values())
            total = sum(scaled, ZERO)
            if abs(total) > error * 2 ** (bits + 1):
                return total / (1 << places)
            places *= 2


Algebraic = fmpq | Roots


def square_root(value: fmpq) -> Algebraic:
    """The value must not be negative."""
    outside, inside = ONE / value.q, 1
    for part in (value.p, value.q):
        if part.is_square():
            outside *= part.isqrt()
        else:
            inside *= int(part)
    if inside == 1:
        return outside
    if not (key := _key(inside)):
        raise NotHeldExactly
    return Roots({key: (outside, inside)})


def add(a: Algebraic, b: Algebraic) -> Algebraic:
    return _short(_number(_sum(a, b)))


def compare(a: Algebraic, b: Algebraic) -> int:
    """Return the sign of a − b."""
    difference = _number(_sum(a, -b))
    return difference.sign() if isinstance(difference, Roots) else _sign(difference)


def multiply(a: Algebraic, b: Algebraic) -> Algebraic:
    terms: Terms = {}
    for key_a, (q_a, r_a) in _terms(a).items():
        for key_b, (q_b, r_b) in _terms(b).items():
            common = gcd(r_a, r_b)
            _add_term(terms, key_a ^ key_b, q_a * q_b * common, (r_a // common) * (r_b // common))
    return _short(_number(terms))


def inverse(value: Algebraic) -> Algebraic:
    """Multiply by conjugates until the denominator is rational.

    To negate each root whose key has one chosen bit is an automorphism of the field. The product of
    a number with that image has none of those roots left.
    """
    numerator: Algebraic = ONE
    while isinstance(value, Roots):
        bit = 1 << (max(value.terms).bit_length() - 1)
        flipped = {key: (-q if key & bit else q, r) for key, (q, r) in value.terms.items()}
        numerator, value = multiply(numerator, Roots(flipped)), multiply(value, Roots(flipped))
    return multiply(numerator, 1 / value)


def _key(r: int) -> int:
    key = 0
    for prime in _PRIMES:
        rest = r
        while not (residue := rest % prime):
            rest //= prime
        key = 2 * key + (pow(residue, prime // 2, prime) != 1)
    return key


def _sign(value: fmpq) -> int:
    return (value > 0) - (value < 0)


def _terms(value: Algebraic) -> Terms:
    if isinstance(value, Roots):
        return value.terms
    return {0: (value, 1)} if value else {}


def _sum(a: Algebraic, b: Algebraic) -> Terms:
    terms = dict(_terms(a))
    for key, (q, r) in _terms(b).items():
        _add_term(terms, key, q, r)
    return terms


def _add_term(terms: Terms, key: int, q: fmpq, r: int) -> None:
    if key and key not in terms:
        terms[key] = q, r
        return
    held, s = terms.get(key, (ZERO, 1))
    if r < s:
        (q, r), (held, s) = (held, s), (q, r)
    if r != s:
        ratio = fmpq(r, s)
        if not (ratio.p.is_square() and ratio.q.is_square()):
            raise NotHeldExactly
        q *= fmpq(ratio.p.isqrt(), ratio.q.isqrt())
    terms[key] = held + q, s


def _number(terms: Terms) -> Algebraic:
    terms = {key: term for key, term in terms.items() if term[0]}
    return Roots(terms) if any(terms) else terms.get(0, (ZERO, 1))[0]


def _short(value: Algebraic) -> Algebraic:
    count = len(value.terms) if isinstance(value, Roots) else 1
    if count > _MOST_TERMS or (count > 2 and count * value.height_bits() > _MOST_BITS):
        raise NotHeldExactly
    return value
