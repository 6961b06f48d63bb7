"""The KKT conditions as a tableau, for principal pivoting on one factorisation.

Constraints are numbered as the unknowns of the KKT matrix: the n variables, then the m rows. Each
has a value and a multiplier. For one that is held, the value is the parameter and the multiplier
responds to it. For any other it is the reverse. Column k says how every response changes with
parameter k.
"""

from collections.abc import Callable
from functools import cache

from flint import fmpq

from ...._core.matrix import Matrix, Row
from ...._core.numbers import ONE, ZERO
from ...._linalg import kkt
from ...._linalg.factorisation import Factorisation
from ...._linalg.modular import rank_profile
from ...._model.problem import Problem, exact_view


class Tableau:
    """A pivot makes a new tableau, whose columns are worked out from this one's on demand."""

    def __init__(self, column: Callable[[int], Row]) -> None:
        self.column = cache(column)

    def pivoted(self, j: int, i: int | None = None) -> "Tableau":
        """Swap the parameter and the response of j, and of i too if T[j][j] is zero."""
        column = self.column

        def single(k: int) -> Row:
            change = (ONE if k == j else -column(k).get(j, ZERO)) / column(j)[j]
            return (
                _sum({} if k == j else column(k), (change, column(j))) | {j: change}
                if change
                else column(k)
            )

        def double(k: int) -> Row:
            assert i is not None
            old = {} if k in (i, j) else column(k)
            due_i, due_j = (ONE if k == a else -old.get(a, ZERO) for a in (i, j))
            if not due_i and not due_j:
                return old
            change_i = due_j / column(i)[j]
            change_j = (due_i - change_i * column(i).get(i, ZERO)) / column(j)[i]
            found = _sum(old, (change_i, column(i)), (change_j, column(j))) | {
                i: change_i,
                j: change_j,
            }
            return {a: value for a, value in found.items() if value}

        return Tableau(single if i is None else double)


def independent_subset(problem: Problem, priced: set[int]) -> set[int]:
    """What to hold: as many of these constraints as are independent, and then enough variables to
    make the KKT matrix nonsingular."""
    data, n = exact_view(problem), problem.n

    def free_part(rows: list[Row]) -> list[Row]:
        return [{j: v for j, v in row.items() if j not in priced} for row in rows]

    candidates = sorted(k for k in priced if k >= n)
    normals = free_part([data.C.rows[k - n] for k in candidates])
    kept = rank_profile(normals)[0]
    determined = rank_profile([normals[i] for i in kept] + free_part(data.P.rows))[1]
    return {candidates[i] for i in kept} | set(range(n)).difference(determined)


def factored(problem: Problem, held: set[int]) -> Tableau:
    data, n = exact_view(problem), problem.n
    K = Matrix.from_entries(kkt(data.P.entries, data.C.entries)).rows
    # The unknowns are the free variables and the multipliers of the held rows.
    unknowns = [k for k in range(len(K)) if (k in held) == (k >= n)]
    place = {k: at for at, k in enumerate(unknowns)}
    factor = Factorisation([{place[j]: v for j, v in K[k].items() if j in place} for k in unknowns])
    outside = [{j: v for j, v in row.items() if j not in place} for row in K]

    def column(k: int) -> Row:
        if k in place:
            rhs, image = {place[k]: ONE if k >= n else -ONE}, {}
        else:
            rhs, image = {place[j]: -v for j, v in K[k].items() if j in place}, outside[k]
        u = {unknowns[at]: value for at, value in factor.solve(rhs).items()}
        image = _sum(image, *((value, outside[j]) for j, value in u.items()))
        return u | {j: value if j >= n else -value for j, value in image.items()}

    return Tableau(column)


def _sum(start: Row, *terms: tuple[fmpq, Row]) -> Row:
    total = dict(start)
    for factor, row in terms:
        for j, value in row.items() if factor else ():
            total[j] = total[j] + factor * value if j in total else factor * value
    return {j: value for j, value in total.items() if value}
