import random

from flint import fmpq

from exactqp._core.matrix import Matrix
from exactqp._linalg import solve_system
from exactqp._methods.dual.arithmetic.dense_bordered import DenseBordered
from exactqp._methods.dual.arithmetic.rational import bordered


def test_the_edited_matrix_answers_as_a_fresh_one_after_any_change_of_rows():
    rng, n = random.Random(0), 42
    A = Matrix([{j: fmpq(1 + n * (i == j), 3) for j in range(n)} for i in range(n)], n)
    B = Matrix([{j: fmpq(rng.randint(1, 99), 10) for j in range(n)} for _ in range(20)], n)
    kept = DenseBordered(A, B)
    for count in (0, 1, 2, 9, 3, 0, 15, 15, 4):
        rows = tuple(rng.sample(range(20), count))
        rhs = [fmpq(rng.randint(-9, 9), 7) for _ in range(n + count)]
        fresh = bordered(A.rows, [B.rows[i] for i in rows])
        assert kept.solve(rows, rhs) == solve_system(fresh, rhs, n + count)
