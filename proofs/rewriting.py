"""Prove a matrix identity for all dimensions, by rewriting products of non-commuting symbols.

SymPy's matrix symbols check the shapes, which are symbols too. Each rewrite replaces one side of a
hypothesis by the other, so a difference that ends as 0 is 0 wherever the hypotheses hold.
"""

from collections.abc import Sequence
from typing import Any

import sympy
from sympy import MatAdd, MatMul, MatrixSymbol, Symbol, Transpose

Equation = tuple[Any, Any]

_MOST_REWRITES = 200


class Symmetric(MatrixSymbol):  # type: ignore[misc]
    """A matrix symbol that equals its transpose."""


def proves(hypotheses: Sequence[Equation], claim: Equation) -> bool:
    """The left side of each hypothesis is one product, which is replaced wherever it occurs."""
    rules = []
    for left, right in hypotheses:
        if left.shape != right.shape:
            raise ValueError(f"the sides of {left} = {right} differ in shape")
        for flipped in (False, True):
            coefficients, word = _words(left, flipped).args_cnc()
            rules.append((word, _words(right, flipped) / sympy.Mul(*coefficients)))
    gap = claim[0] - claim[1]
    difference = _words(gap, False)
    if gap.shape == (1, 1):
        difference += _words(gap, True)  # a number is its own transpose
    for _ in range(_MOST_REWRITES):
        terms = sympy.Add.make_args(sympy.expand(difference))
        rewritten = [_rewritten(term, rules) for term in terms]
        if all(new is old for new, old in zip(rewritten, terms, strict=True)):
            break
        difference = sympy.Add(*rewritten)
    return bool(sympy.expand(difference) == 0)


def _words(matrix: Any, flipped: bool) -> Any:
    """A matrix expression, or its transpose, as a polynomial in non-commuting symbols."""
    if not matrix.is_Matrix:
        return matrix
    if matrix.is_ZeroMatrix or matrix.is_Identity:
        return sympy.Integer(1 if matrix.is_Identity else 0)
    if isinstance(matrix, Transpose):
        return _words(matrix.arg, not flipped)
    if isinstance(matrix, MatrixSymbol):
        mark = "ᵀ" if flipped and not isinstance(matrix, Symmetric) else ""
        return Symbol(matrix.name + mark, commutative=False)
    if isinstance(matrix, sympy.MatPow):
        return _words(matrix.base, flipped) ** matrix.exp
    parts = [_words(part, flipped) for part in matrix.args]
    if isinstance(matrix, MatAdd):
        return sympy.Add(*parts)
    if isinstance(matrix, MatMul):
        return sympy.Mul(*(parts[::-1] if flipped else parts))
    raise TypeError(f"cannot rewrite a {type(matrix).__name__}")


def _rewritten(term: Any, rules: Sequence[tuple[list[Any], Any]]) -> Any:
    """The term after the first rule that applies, or the same object if none does."""
    coefficients, word = term.args_cnc()
    for pattern, replacement in rules:
        for k in range(len(word) - len(pattern) + 1):
            if word[k : k + len(pattern)] == pattern:
                return sympy.Mul(*coefficients, *word[:k], replacement, *word[k + len(pattern) :])
    return term
