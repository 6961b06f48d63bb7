"""Linear systems, rank and null spaces, each by the cheapest exact means."""

from collections.abc import Sequence

from flint import fmpq, fmpq_mat, fmpz, nmod_mat

from .._core.matrix import Matrix, Row, flatten
from .._core.numbers import ONE, ZERO
from .._core.vector import Vector
from .._runtime.clock import checkpoint
from .._runtime.guard import interruptible
from .elimination import Eliminated, Elimination
from .modular import PRIME, leading_columns, rank_profile
from .structure import is_dense
from .vectors import combine, spread

# Up to this many equations FLINT's dense solver beats lifting with a float LU.
_DENSE_CORE = 120
# Rational elimination pays a gcd for each update, which is dear beyond this length.
_SHORT_BITS = 1_000

Solution = tuple[list[int], Vector]  # the columns solved for, and their values


@interruptible
def solve_system(
    rows: Sequence[Row],
    rhs: Sequence[fmpq],
    width: int,
    *,
    nonsingular: bool = False,
    hasty: bool = False,
    base: Vector | None = None,
    unknown: Sequence[int] = (),
) -> Vector | None:
    """A solution of any consistent system, free unknowns at zero; None if there is none.

    `nonsingular` is the caller's promise that the system is square and of full rank. With `hasty`,
    None proves nothing: a float guess or an unlucky prime may have missed the solution. With a
    `base`, those of the `unknown` columns that are free keep its values.
    """
    if base is not None:
        base = spread(base.take(unknown), unknown, width)
        rest = combine((1, Vector.of(rhs)), (-1, Matrix(list(rows), width) @ base))
        step = solve_system(rows, list(map(fmpq, rest.scaled)), width, hasty=hasty)
        if step is None:
            return None
        return combine((1, base), (fmpq(1) / rest.denominator, step))
    if nonsingular and width <= _DENSE_CORE and 4 * min(map(len, rows), default=0) > width:
        dense = _solve_dense(list(rows), list(rhs), list(range(width)), nonsingular)
        return None if dense is None else dense[1]
    elimination = Elimination(rows, rhs)
    elimination.run(lambda cost, _: cost == 0)
    if len(elimination.rows) > _DENSE_CORE:
        # Lifting wants the short entries that the system has now.
        pivots, core = list(elimination.pivots), _core(elimination)
        budget = _budget(elimination)
        elimination.run(
            lambda cost, value: (
                elimination.work + cost <= budget
                and value.height_bits() <= _SHORT_BITS
                and _beats_dense(elimination, cost)
            )
        )
        large = len(elimination.rows) > _DENSE_CORE
        if large and elimination.consistent and (lifted := _solve_by_lifting(*core)):
            solution = _substitute(pivots, lifted, width)
            if _satisfies(*core, solution):
                return solution
            if hasty:
                return None
    elimination.run(lambda cost, _: _beats_dense(elimination, cost))
    if not elimination.consistent:
        return None
    dense = _solve_dense(*_core(elimination), elimination.columns(), nonsingular)
    return None if dense is None else _substitute(elimination.pivots, dense, width)


@interruptible
def rank(rows: Sequence[Row]) -> int:
    """The exact rank."""
    proved = len(rank_profile(rows)[0])
    if proved == len(rows):
        return proved
    elimination = Elimination(rows, [ZERO] * len(rows))
    elimination.run(lambda cost, _: _beats_dense(elimination, cost))
    core = _dense(list(elimination.rows.values()), elimination.columns())
    return len(elimination.pivots) + int(core.rref()[1])


class RowRanks:
    """The exact rank of any rows of one matrix. A dense one keeps its residues for that."""

    def __init__(self, matrix: Matrix) -> None:
        self._matrix, dense = matrix, matrix.dense
        self._residues = None if dense is None else nmod_mat(dense, PRIME).tolist()

    def of(self, rows: Sequence[int]) -> int:
        if (
            self._residues
            and rows
            and nmod_mat([self._residues[i] for i in rows], PRIME).rank() == len(rows)
        ):
            return len(rows)
        return rank([self._matrix.rows[i] for i in rows])


@interruptible
def null_space(rows: Sequence[Row], width: int) -> list[Row]:
    """A basis of the null space. Each vector has a 1 in a place where the others have 0."""
    echelon, found = _dense(rows, range(width)).rref()
    leading = leading_columns(echelon, found)
    return [
        {j: -echelon[i, free] for i, j in enumerate(leading) if echelon[i, free]} | {free: ONE}
        for free in sorted(set(range(width)) - set(leading))
    ]


def null_vector(rows: Sequence[Row], width: int) -> Vector | None:
    """One nonzero vector that the rows take to zero, if there is any. The rows stay sparse."""
    basis = set(rank_profile(rows)[1])
    for free in sorted(set(range(width)) - basis):
        found = solve_system([*rows, {free: ONE}], [*[ZERO] * len(rows), ONE], width)
        if found is not None:
            return found
    return None


def _budget(elimination: Elimination) -> int:
    """The updates worth spending in the hope of a small core. A few very long rows promise one."""
    lengths = sorted(map(len, elimination.rows.values()))
    if is_dense(sum(lengths), len(lengths), len(lengths)):
        return 0
    bordered = 3 * sum(lengths[-_DENSE_CORE // 4 :]) > sum(lengths)
    return 50_000 + (30 if bordered else 4) * sum(lengths)


def _beats_dense(elimination: Elimination, cost: int) -> bool:
    return cost <= 4 + len(elimination.rows) ** 2 // 60


def _core(elimination: Elimination) -> tuple[list[Row], list[fmpq]]:
    rows = elimination.rows
    return [dict(row) for row in rows.values()], [elimination.rhs[i] for i in rows]


def _dense(rows: Sequence[Row], columns: Sequence[int]) -> fmpq_mat:
    return fmpq_mat(len(rows), len(columns), flatten(rows, columns))


def _satisfies(rows: list[Row], rhs: list[fmpq], solution: Vector) -> bool:
    product = Matrix(rows, len(solution)) @ solution
    return all(v == due * product.denominator for v, due in zip(product.scaled, rhs, strict=True))


def _solve_dense(
    rows: list[Row], rhs: list[fmpq], columns: list[int], nonsingular: bool
) -> Solution | None:
    checkpoint()
    if not rows:
        return [], Vector(())
    kept, basis = (range(len(rows)), columns) if nonsingular else rank_profile(rows)
    # Apart from the matrix, a long denominator on the right would lengthen every row.
    right = Vector.of(rhs[i] for i in kept)
    values = _dense([rows[i] for i in kept], basis).solve(
        fmpq_mat(len(basis), 1, list(right.scaled)), "dixon"
    )
    numerators, denominator = values.numer_denom()
    found = Vector(numerators.entries(), denominator * right.denominator)
    if len(kept) == len(rows):
        return basis, found
    left_out = sorted(set(range(len(rows))) - set(kept))
    whole = _substitute([], (basis, found), columns[-1] + 1)
    if _satisfies([rows[i] for i in left_out], [rhs[i] for i in left_out], whole):
        return basis, found
    return _solve_by_echelon(rows, rhs, columns)


def _solve_by_echelon(rows: list[Row], rhs: list[fmpq], columns: list[int]) -> Solution | None:
    """Tell an inconsistent system from an unlucky prime."""
    augmented = [row | {-1: value} for row, value in zip(rows, rhs, strict=True)]
    echelon, found = _dense(augmented, [*columns, -1]).rref()
    leading = leading_columns(echelon, found)
    if leading[-1] == len(columns):
        return None
    return [columns[j] for j in leading], Vector.of(echelon[i, len(columns)] for i in range(found))


def _solve_by_lifting(rows: list[Row], rhs: list[fmpq]) -> Solution | None:
    from .lifting import lift

    columns = sorted({j for row in rows for j in row})
    if len(rows) == len(columns) and (found := lift(rows, rhs, columns)) is not None:
        return columns, found
    checkpoint("finding the rank")
    kept, basis = rank_profile(rows)
    if len(kept) == len(rows) == len(columns):
        return None
    found = lift([rows[i] for i in kept], [rhs[i] for i in kept], basis)
    return None if found is None else (basis, found)


def _substitute(pivots: list[Eliminated], core: Solution, width: int) -> Vector:
    """Back-substitute on numerators over the core's denominator, which spares the long gcds."""
    columns, values = core
    scaled: list[fmpq | fmpz] = [ZERO] * width
    for j, value in zip(columns, values.scaled, strict=True):
        scaled[j] = value
    for count, pivot in enumerate(reversed(pivots)):
        if not count % 64:
            checkpoint()
        total = pivot.rhs * values.denominator
        for j, entry in pivot.rest.items():
            if scaled[j]:
                total -= entry * scaled[j]
        scaled[pivot.column] = total / pivot.value
    cleared = Vector.of(scaled)
    return Vector(cleared.scaled, cleared.denominator * values.denominator)
