"""Brute force in Fractions, sharing nothing with the package, and small problems to feed it."""

from fractions import Fraction
from itertools import combinations

from hypothesis import strategies as st

from exactqp import Problem


def dot(u, v):
    return sum((Fraction(a) * b for a, b in zip(u, v, strict=True)), Fraction(0))


def echelon(rows):
    rows, done = [list(map(Fraction, row)) for row in rows], []
    for j in range(len(rows[0]) if rows else 0):
        if pivot := next((row for row in rows if row[j]), None):
            rows.remove(pivot)
            pivot = [v / pivot[j] for v in pivot]
            for row in rows + done:
                row[:] = [v - row[j] * p for v, p in zip(row, pivot, strict=True)]
            done.append(pivot)
    return done


def rank(rows):
    return len(echelon(rows))


def solution(rows, rhs):
    """The one solution of a system, or None."""
    if rank(rows) < len(rows[0]):
        return None
    reduced = echelon([[*row, value] for row, value in zip(rows, rhs, strict=True)])
    return [row[-1] for row in reduced] if len(reduced) == len(rows[0]) else None


def subsets(items, most):
    return (subset for size in range(most + 1) for subset in combinations(items, size))


class Small:
    """Minimise ½xᵀAx − aᵀx subject to Bx + b ≥ 0, the first `equalities` rows being = 0."""

    def __init__(self, A, a, B, b, equalities=0):
        self.A, self.a, self.B, self.b, self.equalities = A, a, B, b, equalities
        self.n, self.rows = len(a), range(len(b))
        lo = [-v for v in b]
        up = lo[:equalities] + ["inf"] * (len(b) - equalities)
        self.problem = Problem(A, [-v for v in a], C=B, lo=lo, up=up)

    def __repr__(self):
        return f"Small({self.A}, {self.a}, {self.B}, {self.b}, {self.equalities})"

    def g(self, p, x):
        return dot(self.B[p], x) + self.b[p]

    def f(self, x):
        return dot(x, [dot(row, x) for row in self.A]) / 2 - dot(self.a, x)

    def violated(self, x):
        return [p for p in self.rows if self.g(p, x) < 0 or (p < self.equalities and self.g(p, x))]

    def kkt(self, rows, top, bottom):
        """(x, y) with Ax − B_rowsᵀy = top and B_rows x = bottom."""
        matrix = [[*self.A[j], *(-self.B[i][j] for i in rows)] for j in range(self.n)]
        matrix += [[*self.B[i], *[0] * len(rows)] for i in rows]
        u = solution(matrix, [*top, *bottom])
        return u and (u[: self.n], u[self.n :])

    def optima(self):
        """(x, multipliers by row) for every working set that is optimal."""
        for rows in subsets(self.rows, self.n):
            if found := self.kkt(rows, self.a, [-self.b[i] for i in rows]):
                x, y = found[0], dict(zip(rows, found[1], strict=True))
                if not self.violated(x) and all(y[i] >= 0 for i in y if i >= self.equalities):
                    yield x, y

    def minimiser(self):
        return next((x for x, _ in self.optima()), None)


@st.composite
def smalls(draw, most_variables=3, most_rows=6, equalities=True, definite=True):
    """Many rows pass through one point, so that ties and dependent rows are common."""
    n = draw(st.integers(1, most_variables))
    vector = st.lists(st.integers(-2, 2), min_size=n, max_size=n)
    M, anchor, a = draw(st.lists(vector, max_size=n)), draw(vector), draw(vector)
    A = [[sum(r[i] * r[j] for r in M) + definite * (i == j) for j in range(n)] for i in range(n)]
    count = draw(st.integers(0, most_rows))
    B = draw(st.lists(vector, min_size=count, max_size=count))
    b = [draw(st.sampled_from([0, 0, 0, 1, 2, -1])) - int(dot(row, anchor)) for row in B]
    fixed = min(count, draw(st.sampled_from([0, 0, 1, 2]))) * equalities
    return Small(A, [3 * v for v in a], B, b, fixed)


def nearest_to_origin(B, b):
    n = len(B[0])
    return Problem.from_lq([[int(i == j) for j in range(n)] for i in range(n)], [0] * n, B, b)


EXCHANGING = nearest_to_origin([[-2, 0], [-1, 0], [1, 1]], [-1, -1, 0])
TIED = nearest_to_origin([[1, -2], [-1, -1], [-1, 0]], [0, -1, -1])
RETURNING = nearest_to_origin([[2, 2, -2], [0, 0, -1], [-1, 0, 2]], [-1, -1, 0])
CONTRADICTORY = nearest_to_origin([[1, 0], [-1, 0]], [-1, 0])
