"""Ten plausible statements that are false. Each meets an exact example, and its correction."""

from collections.abc import Callable
from typing import Any, NamedTuple

from flint import fmpq

from .model import LQ, State, Vector, dot, without
from .statement import Kind, Statement, require

STATEMENTS: list[Statement] = []


class Finding(NamedTuple):
    variant_holds: Any
    correction_holds: Any
    example: str


def false_variant(invariants: str) -> Callable[[Callable[[], Finding]], Callable[[], Finding]]:
    def register(run: Callable[[], Finding]) -> Callable[[], Finding]:
        def check() -> str:
            finding = run()
            require(not finding.variant_holds, "the example does not refute the variant")
            require(finding.correction_holds, "the correction fails on the example")
            return finding.example

        name = f"False variant {len(STATEMENTS) + 1}"
        STATEMENTS.append(
            Statement(name, Kind.COUNTEREXAMPLE, str(run.__doc__), invariants.split(), check)
        )
        return run

    return register


def nearest_to_origin(B: list[Vector], b: Vector) -> LQ:
    n = len(B[0])
    return LQ(tuple(tuple(int(i == j) for j in range(n)) for i in range(n)), (0,) * n, tuple(B), b)


def after(lq: LQ, *entering: int) -> State:
    """The S-pair after these rows have entered in turn."""
    state = lq.start()
    for p in entering:
        require(lq.g(p, state.x) < 0, f"row {p} is not violated")
        state = state._replace(p=p)
        while state.p is not None:
            state = next(lq.steps(state))[1]
    return state


def show(vector: Vector) -> str:
    return "(" + ", ".join(map(str, vector)) + ")"


CORNER = nearest_to_origin([(1, 0), (0, 1)], (-1, -1))
TIED = nearest_to_origin([(1, -2), (-1, -1), (-1, 0)], (0, -1, -1))
RETURNING = nearest_to_origin([(2, 2, -2), (0, 0, -1), (-1, 0, 2)], (-1, -1, 0))


@false_variant("stationarity")
def wrong_sign() -> Finding:
    """False: if Ad + B_𝓑ᵀy = ∇f(x), B_𝓑d = 0, g_𝓑(x) = 0 and y ≥ 0, (x + d, 𝓑) is an S-pair.
    True: (x − d, 𝓑) is."""
    x, d, y = (1, 1), (0, 1), 1
    premises = (
        CORNER.gradient(x) == (d[0] + y, d[1]) and not dot(CORNER.B[0], d) and not CORNER.g(0, x)
    )
    plus, minus = (State((x[0] + s * d[0], x[1] + s * d[1]), (0,), (y,)) for s in (1, -1))
    example = f"with x₀ ≥ 1 tight at x = (1, 1), x + d = {show(plus.x)} is not stationary"
    return Finding(not premises or CORNER.is_valid(plus), CORNER.is_valid(minus), example)


@false_variant("positive_curvature")
def definite_H() -> Finding:
    """False: H is positive definite, or regular.
    True: H is semidefinite, of rank n − |𝓑|; bᵖz > 0 because bᵖ is outside the span of B_𝓑."""
    H, _ = CORNER.H_and_N([0])
    z, _ = CORNER.directions(after(CORNER, 0)._replace(p=1))
    semidefinite = H.transpose() * H == H
    correction = semidefinite and H.rank() == 1 and dot(CORNER.B[1], z) > 0
    return Finding(H.det() != 0, correction, f"B_𝓑 = [1 0] gives H = {H.tolist()}")


@false_variant("dual_feasible step_length")
def positive_multipliers() -> Finding:
    """False: y_𝓑 > 0 at every V-triple, so t > 0.
    True: ties leave zero multipliers; t > 0 once those rows are purged."""
    lq = nearest_to_origin([(1, 0, 0), (1, 1, 0), (1, -1, 1)], (-1, -2, -1))
    triple = after(lq, 0, 1)._replace(p=2)
    purged = lq.bounds(without(triple, 0))
    variant = not lq.is_valid(triple) or lq.bounds(triple).t1 > 0
    correction = all(bound is None or bound > 0 for bound in purged[:2])
    example = (
        f"at x = {show(triple.x)} a tie has left y = {show(triple.y)}, and the next step has t = 0"
    )
    return Finding(variant, correction, example)


@false_variant("objective_monotone")
def positive_yp() -> Finding:
    """False: yᵖ > 0, and that makes the rise of f strict.
    True: yᵖ = 0 on the first step for a row; the term t/2 makes the rise strict."""
    triple = CORNER.start()._replace(p=0)
    t, (z, _) = CORNER.bounds(triple).t2, CORNER.directions(triple)
    rise = CORNER.f(CORNER.moved(triple, t).x) - CORNER.f(triple.x)
    correction = rise == t * dot(CORNER.B[0], z) * t / 2 > 0
    example = f"the first step for x₀ ≥ 1 has yᵖ = {triple.yp}, and f rises by {rise}"
    return Finding(not CORNER.is_valid(triple) or triple.yp > 0, correction, example)


@false_variant("step_length dual_feasible")
def any_partial_step() -> Finding:
    """False: every 0 < t < t₂ gives a V-triple.
    True: it also needs t ≤ t₁."""
    triple = after(RETURNING, 0)._replace(p=1)
    t1, t2, _ = RETURNING.bounds(triple)
    beyond, within = RETURNING.moved(triple, t := (t1 + t2) / 2), RETURNING.moved(triple, t1)
    example = f"with t₁ = {t1} and t₂ = {t2}, t = {t} gives y = {show(beyond.y)}"
    return Finding(not t < t2 or RETURNING.is_valid(beyond), RETURNING.is_valid(within), example)


@false_variant("objective_monotone")
def gradient_at_x() -> Finding:
    """False: f(x) − f(v) = t ∇f(x)z + ½t² zᵀAz.
    True: the gradient belongs at v."""
    triple = CORNER.start()._replace(p=0)
    v, x, (z, _) = triple.x, CORNER.moved(triple, 1).x, CORNER.directions(triple)
    rise = CORNER.f(x) - CORNER.f(v)
    at_x, at_v = (dot(CORNER.gradient(point), z) + dot(z, z) / 2 for point in (x, v))
    return Finding(rise == at_x, rise == at_v, f"from 0 to {show(x)} f rises by {rise}, not {at_x}")


@false_variant("removals_bounded")
def working_set_is_p() -> Finding:
    """False: after the removals and the addition, the working set is {p}.
    True: it is p with the rows that were not removed."""
    before, now = after(TIED, 1, 2).rows, after(TIED, 1, 2, 0).rows
    example = f"row 0 enters {set(before)}, one row leaves, and {set(now)} remains"
    return Finding(now == (0,), set(now) - {0} < set(before) and 0 in now, example)


@false_variant("exchange")
def weak_contradiction() -> Finding:
    """False: in Lemma 3.1, bᵖ(u − x) ≥ 0 contradicts bᵖ(u − x) ≤ 0, which the working rows give.
    True: the contradiction needs bᵖ(u − x) ≥ −gᵖ(x) > 0, which row p does give."""
    lq = nearest_to_origin([(1,), (-1,)], (-1, 0))
    (x,), points = after(lq, 0).x, [(fmpq(k, 2),) for k in range(-6, 7)]
    both = [u for u in points if lq.g(0, u) >= 0 and lq.B[1][0] * (u[0] - x) >= 0]
    strict = all(lq.B[1][0] * (u[0] - x) >= -lq.g(1, (x,)) > 0 for u in points if lq.g(1, u) >= 0)
    return Finding(not both, strict, f"for x ≥ 1 and −x ≥ 0, u = {x} meets both weak inequalities")


@false_variant("exchange row_rank")
def pivot_row() -> Finding:
    """False: in Lemma 3.2, (bᵖ − Σ rⁱbⁱ)/rʲ, summed over i ≠ j, is bᵖ.
    True: it is bʲ."""
    triple = after(TIED, 1, 2)._replace(p=0)
    _, (rj, ri) = TIED.directions(triple)
    bp, bj, bi = TIED.B
    row = tuple((p - ri * i) / rj for p, i in zip(bp, bi, strict=True))
    return Finding(
        row == bp, row == bj, f"with bᵖ = {show(bp)} and bʲ = {show(bj)} it is {show(row)}"
    )


@false_variant("strict_progress")
def no_return() -> Finding:
    """False: a dropped row never returns, so there are at most m additions.
    True: rows can return, but working sets cannot."""
    order = (0, 1, 2, 0)
    sets = [after(RETURNING, *order[: k + 1]).rows for k in range(len(order))]
    example = "three rows take four additions: " + ", ".join(str(set(rows)) for rows in sets)
    return Finding(len(sets) <= len(RETURNING.b), len(set(sets)) == len(sets), example)
