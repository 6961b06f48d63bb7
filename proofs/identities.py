"""The identities of the method, for n variables and k working rows. B stands for B_𝓑.

Each claim carries a factor s, which is 1 in the true statement and is changed in its controls.
"""

from collections.abc import Callable, Sequence
from typing import Any

from sympy import Identity, MatrixSymbol, Rational, ZeroMatrix, symbols

from .rewriting import Equation, Symmetric, proves
from .statement import Kind, Statement, with_controls

Claims = Callable[[int], list[Equation]]

n, k = symbols("n k", integer=True, positive=True)
t, yp, c, gamma, yj, rj = symbols("t yp c gamma yj rj")
A, A_inverse, F = Symmetric("A", n, n), Symmetric("A⁻¹", n, n), Symmetric("F", k, k)
B, bp, bj = MatrixSymbol("B", k, n), MatrixSymbol("bp", 1, n), MatrixSymbol("bj", 1, n)
a, u, v, z = (MatrixSymbol(name, n, 1) for name in "auvz")
b, r, w, y = (MatrixSymbol(name, k, 1) for name in "brwy")
offset, one, half = MatrixSymbol("offset", 1, 1), Identity(1), Rational(1, 2)

N = -F * B * A_inverse


def H(s: int = 1) -> Any:
    return A_inverse * (Identity(n) - s * B.T * N)


def f(x: Any) -> Any:
    return half * x.T * A * x - a.T * x


def g(x: Any) -> Any:
    return B * x + b


def gp(x: Any) -> Any:
    return bp * x + offset


INVERSES = [(A * A_inverse, Identity(n)), (B * A_inverse * B.T * F, -Identity(k))]
# At v: stationarity solved for a, and g_𝓑(v) = 0 solved for b.
S_PAIR = [(a, A * v - B.T * y), (b, -B * v)]
V_TRIPLE = [(a, A * v - B.T * y - yp * bp.T), (b, -B * v), (offset, gamma * one - bp * v)]
# What "Lemma 1, directions" proves. c names the number bᵖz.
DIRECTIONS = [(A * z, bp.T - B.T * r), (B * z, ZeroMatrix(k, 1)), (bp * z, c * one)]
# What "Lemma 2, curvature" adds.
CURVATURE = [(z.T * A * z, c * one), *DIRECTIONS[1:]]

STATEMENTS: list[Statement] = []


def identity(
    name: str, hypotheses: Sequence[Equation], invariants: str
) -> Callable[[Claims], Claims]:
    def register(claims: Claims) -> Claims:
        def check() -> str:
            return with_controls(lambda s: [proves(hypotheses, claim) for claim in claims(s)])

        STATEMENTS.append(
            Statement(name, Kind.SYMBOLIC, str(claims.__doc__), invariants.split(), check)
        )
        return claims

    return register


@identity("Bordering lemma", INVERSES, "directions")
def bordering(s: int) -> list[Equation]:
    """[[A, Bᵀ], [B, 0]] × [[H, Nᵀ], [N, F]] = I, block by block, and H is symmetric."""
    return [
        (A * H() + s * B.T * N, Identity(n)),
        (A * N.T + s * B.T * F, ZeroMatrix(n, k)),
        (B * H(s), ZeroMatrix(k, n)),
        (B * N.T, s * Identity(k)),
        (H().T, s * H()),
    ]


@identity("Bordering lemma, consequences", INVERSES, "positive_curvature")
def projection(s: int) -> list[Equation]:
    """HAH = H and HBᵀ = 0."""
    return [(H() * A * H(), s * H()), (H(s) * B.T, ZeroMatrix(n, k))]


@identity("Lemma 1, directions", INVERSES, "directions")
def directions(s: int) -> list[Equation]:
    """z = Hbᵖᵀ and r = Nbᵖᵀ satisfy Az + Bᵀr = bᵖᵀ and Bz = 0."""
    return [(A * H() * bp.T + s * B.T * N * bp.T, bp.T), (B * H(s) * bp.T, ZeroMatrix(k, 1))]


@identity(
    "Lemma 1, the line",
    V_TRIPLE + DIRECTIONS,
    "stationarity working_set_tight infeasibility_decreases",
)
def line(s: int) -> list[Equation]:
    """x = v + tz is stationary with (y − tr, yᵖ + t), has g_𝓑(x) = 0, and gᵖ(x) = γ + t bᵖz."""
    x = v + t * z
    return [
        (A * x - a, B.T * (y - s * t * r) + (yp + t) * bp.T),
        (B * x + s * b, ZeroMatrix(k, 1)),
        (gp(x), (gamma + s * t * c) * one),
    ]


@identity("Lemma 2, curvature", DIRECTIONS, "positive_curvature")
def curvature(s: int) -> list[Equation]:
    """bᵖz = zᵀAz, which is positive unless z = 0, because A is positive definite."""
    return [(bp * z, s * z.T * A * z)]


@identity(
    "Lemma 2, a dependent row has z = 0", [*INVERSES, (bp, w.T * B)], "positive_curvature exchange"
)
def dependent_row(s: int) -> list[Equation]:
    """If bᵖ = wᵀB, then z = 0 and r = w."""
    return [(H(s) * bp.T, ZeroMatrix(n, 1)), (N * bp.T, s * w)]


@identity("Lemma 2, z = 0 needs a dependent row", INVERSES, "positive_curvature exchange row_rank")
def vanishing_direction(s: int) -> list[Equation]:
    """bᵖ − rᵀB = zᵀA. So z = 0 gives bᵖ = rᵀB."""
    return [(bp - s * (N * bp.T).T * B, (H() * bp.T).T * A)]


@identity("Lemma 2.2", V_TRIPLE + CURVATURE, "objective_monotone")
def rise(s: int) -> list[Equation]:
    """f(v + tz) − f(v) = t (bᵖz)(t/2 + yᵖ)."""
    return [(f(v + t * z) - f(v), t * c * (s * t / 2 + yp) * one)]


@identity("Lemma 2.4", V_TRIPLE + DIRECTIONS, "row_violated step_length working_set_tight")
def full_step(s: int) -> list[Equation]:
    """The step t₂ = −γ/bᵖz makes row p tight."""
    return [(gp(v - s * gamma / c * z), ZeroMatrix(1, 1))]


@identity("Lemma 3.2, the pivot", [(bp, r.T * B + rj * bj)], "exchange stationarity row_rank")
def pivot(s: int) -> list[Equation]:
    """With B the rows other than j: bʲ = (bᵖ − rᵀB)/rʲ, and at t₁ = yʲ/rʲ row p replaces row j."""
    t1 = yj / rj
    return [
        (bj, (bp - s * r.T * B) / rj),
        (B.T * y + yj * bj.T, B.T * (y - s * t1 * r) + t1 * bp.T),
    ]


@identity("Lemma 3.1, the Farkas identity", [(bp, r.T * B), *V_TRIPLE], "exchange")
def farkas(s: int) -> list[Equation]:
    """If bᵖ = rᵀB, the weights (−r, 1) cancel the rows: gᵖ(u) − rᵀg_𝓑(u) = γ for every u."""
    return [(bp - s * r.T * B, ZeroMatrix(1, n)), (gp(u) - r.T * g(u), s * gamma * one)]


@identity("The Lagrange dual", S_PAIR + INVERSES, "strict_progress")
def dual(s: int) -> list[Equation]:
    """At an S-pair, f(u) − yᵀg(u) = f(v) + ½(u − v)ᵀA(u − v). So the dual has d(y) = f(v)."""
    pull = a + B.T * y
    return [
        (f(u) - y.T * g(u), f(v) + s * half * (u - v).T * A * (u - v)),
        (-half * pull.T * A_inverse * pull - s * y.T * b, f(v)),
    ]
