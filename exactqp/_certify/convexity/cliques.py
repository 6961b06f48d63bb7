"""A witness that is read off the pattern of P, for P = DWDᵀ with an incidence matrix D.

Such a P arises in the duals of network flows and of total variation. It is singular, with null
vectors that are dear to find. But the edges that meet at one node form a *clique*: a block of P
whose entries off the diagonal are w·sᵢ·sⱼ, with signs s. That block is the square w(Σ sᵢxᵢ)².
"""

from flint import fmpq, fmpz_mat

from ..._core.matrix import Row
from ..._core.numbers import ZERO
from ..._core.witness import Squares, Witness
from .cholesky import Block


def witness(block: Block) -> Witness | None:
    """Take off one clique after another. None if that makes an entry of the diagonal negative."""
    diagonal = {i: row[i] for i, row in block.items()}
    rest = {i: {j: v for j, v in row.items() if j != i} for i, row in block.items()}
    squares = []
    for i, row in rest.items():
        while row:
            weight, signs = _clique_at(i, rest)
            for j in signs:
                diagonal[j] -= weight
                if diagonal[j] < 0:
                    return None
                for k in signs:
                    rest[j].pop(k, None)
            squares.append(Squares(list(signs), fmpz_mat([list(signs.values())]), weight))
    return Witness(squares)


def _clique_at(i: int, rest: dict[int, Row]) -> tuple[fmpq, dict[int, int]]:
    """Return w and s for a clique that holds i and its first neighbour, and cannot grow."""
    weight, signs = abs(next(iter(rest[i].values()))), {i: 1}
    for j, entry in rest[i].items():
        sign = 1 if entry > 0 else -1
        if all(rest[j].get(k, ZERO) == weight * (sign * other) for k, other in signs.items()):
            signs[j] = sign
    return weight, signs
