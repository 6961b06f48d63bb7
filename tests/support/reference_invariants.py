"""The clauses of the invariants once more, in plain Fractions, to hold the monitor against."""

from fractions import Fraction
from math import inf

from tests.support.brute import dot, rank


def gap(left, right):
    if inf in (left, right):
        return Fraction(left != right)
    return abs(left - right) / (1 + Fraction(max(abs(left), abs(right))))


def vector_gap(left, right):
    worst = max((abs(a - b) for a, b in zip(left, right, strict=True)), default=0)
    return worst and worst / (1 + Fraction(max(map(abs, [*left, *right]))))


def short(left, right):
    return gap(left, right) * (left < right)


def breaches(small, history, record):
    """For a record after an honest history: (invariant, clause) → residual, for each that fails."""
    return {
        key: Fraction(residual) for key, residual in _residuals(small, history, record) if residual
    }


def _pending(records):
    last = next((r for r in reversed(records) if getattr(r, "kind", None) != "purge"), None)
    return (last.p, last.sign) if getattr(last, "kind", None) in ("drop", "exchange") else None


def _residuals(small, history, now):
    is_step, rows, x = hasattr(now, "kind"), now.working_set, now.x
    epsilon = next(r.epsilon for r in reversed([*history, now]) if not hasattr(r, "kind"))
    A = [[v + epsilon * (i == j) for j, v in enumerate(row)] for i, row in enumerate(small.A)]

    def times(v):
        return [dot(row, v) for row in A]

    def f(v):
        return dot(v, times(v)) / 2 - dot(small.a, v)

    def mixed(which, weights):
        return [dot(weights, [small.B[i][j] for i in which]) for j in range(small.n)]

    if len(now.y) != len(rows):
        yield ("stationarity", "each working row has a multiplier"), 1
        return
    pending = _pending([*history, now])
    held, y = ([*rows, pending[0]], [*now.y, now.yp * pending[1]]) if pending else (rows, now.y)
    yield ("row_rank", "the rows are independent"), rank([small.B[i] for i in held]) < len(held)
    tight = vector_gap([dot(small.B[i], x) for i in rows], [-small.b[i] for i in rows])
    yield ("working_set_tight", "g_𝓑(x) = 0"), tight
    right = [a + v for a, v in zip(small.a, mixed(held, y), strict=True)]
    yield ("stationarity", "Ax = a + B_𝓑ᵀy + bᵖyᵖ"), vector_gap(times(x), right)
    yield ("dual_feasible", "yᵖ ≥ 0"), pending and short(now.yp, 0)
    for i, value in zip(rows, now.y, strict=True):
        yield ("dual_feasible", f"row {i} has y ≥ 0"), i >= small.equalities and short(value, 0)
    if not is_step:
        yield ("objective_monotone", "f is the objective at x"), gap(now.f, f(x))
        return

    run = history[max(k for k, r in enumerate(history) if not hasattr(r, "kind")) :]
    pairs = [k for k, r in enumerate(run) if getattr(r, "kind", "add") == "add"]
    pair, before, was = run[pairs[-1]], run[-1], _pending(run)
    removals = sum(r.removed is not None for r in [*run[pairs[-1] + 1 :], now])
    yield (
        ("removals_bounded", "at most |𝓑| rows leave between two S-pairs"),
        removals > len(pair.working_set),
    )
    if now.kind == "add":
        yield ("strict_progress", "f rises strictly between S-pairs"), f(x) <= f(pair.x)
        yield (
            ("strict_progress", "no working set recurs"),
            any(set(run[k].working_set) == set(rows) for k in pairs),
        )
    else:
        yield ("strict_progress", "f stays above that of the last S-pair"), short(f(x), f(pair.x))
    old = dict(zip(before.working_set, before.y, strict=True))
    kept = tuple(i for i in old if i != now.removed)
    if now.kind == "purge":
        legal = old.get(now.removed) == 0 and now.removed >= small.equalities
        yield ("step_length", "a purged inequality has y = 0"), not legal
        yield ("step_length", "only that row leaves"), rows != kept
        yield ("step_length", "a purge keeps x"), vector_gap(x, before.x)
        yield ("objective_monotone", "a purge keeps f"), gap(now.f, f(before.x))
        return
    if (len(now.z), len(now.r)) != (small.n, len(old)):
        yield ("directions", "z fits x, and r fits 𝓑"), 1
        return

    p, sign, z, t, yp = now.p, now.sign, now.z, now.t, before.yp if was else 0
    bp, zeros = [sign * v for v in small.B[p]], [0] * small.n
    c, g0, g1, Br = dot(bp, z), sign * small.g(p, before.x), sign * small.g(p, x), mixed(old, now.r)
    dependent = now.kind in ("exchange", "infeasible")
    yield (
        ("row_violated", "only an equality enters negated"),
        sign not in (1, -1)[: 1 + (p < small.equalities)],
    )
    yield ("row_violated", "p stays until it is added"), was not in (None, (p, sign))
    yield ("row_violated", "gᵖ < 0 before the step"), g0 >= 0
    yield ("row_violated", "gᵖ = 0 once p is added"), now.kind == "add" and gap(g1, 0)
    yield ("row_violated", "gᵖ < 0 until p is added"), now.kind != "add" and g1 >= 0
    yield (
        ("directions", "Az + B_𝓑ᵀr = bᵖ"),
        vector_gap([a + b for a, b in zip(times(z), Br, strict=True)], bp),
    )
    yield ("directions", "B_𝓑z = 0"), vector_gap([dot(small.B[i], z) for i in old], [0] * len(old))
    yield ("positive_curvature", "bᵖz = zᵀAz"), gap(c, dot(z, times(z)))
    yield ("positive_curvature", "z = 0"), dependent and vector_gap(z, zeros)
    yield ("positive_curvature", "bᵖz > 0"), not dependent and c <= 0

    ratios = {
        i: old[i] / r for i, r in zip(old, now.r, strict=True) if r > 0 and i >= small.equalities
    }
    t1, t2 = min(ratios.values(), default=inf), -g0 / c if c > 0 else inf
    ties = tuple(i for i in ratios if ratios[i] == t1)
    kind = ("drop" if t1 < t2 else "add") if t2 < inf else "exchange" if ratios else "infeasible"
    yield ("step_length", "t₁ is the least ratio"), gap(now.t1, t1)
    yield ("step_length", "t₂ = −gᵖ/bᵖz"), gap(now.t2, t2)
    yield ("step_length", "t = min(t₁, t₂)"), gap(t, 0 if kind == "infeasible" else min(t1, t2))
    yield ("step_length", "t ≥ 0"), short(t, 0)
    yield ("step_length", "the ties attain t₁"), now.ties != ties
    yield ("step_length", f"this step is: {kind}"), now.kind != kind
    yield (
        ("step_length", "the removed row attains t₁"),
        now.removed not in (ties if kind in ("drop", "exchange") else [None]),
    )
    yield ("step_length", "𝓑 follows suit"), rows != kept + (p,) * (kind == "add")
    yield (
        ("step_length", "x = v + tz"),
        vector_gap(x, [v + t * d for v, d in zip(before.x, z, strict=True)]),
    )
    yield ("step_length", "yᵖ grows by t"), gap(now.yp, yp + t)
    yield ("infeasibility_decreases", "gᵖ rises by t bᵖz"), gap(g1, g0 + t * c)
    yield ("infeasibility_decreases", "gᵖ does not fall"), short(g1, g0)
    yield ("infeasibility_decreases", "gᵖ is the slack at x"), gap(now.gp, g1)
    yield (
        ("objective_monotone", "f rises by t bᵖz (t/2 + yᵖ)"),
        gap(f(x), f(before.x) + t * c * (t / 2 + yp)),
    )
    yield ("objective_monotone", "f does not fall"), short(f(x), f(before.x))
    yield ("objective_monotone", "f is the objective at x"), gap(now.f, f(x))
    yield ("exchange", "a dependent row needs Lemma 3"), not dependent and not any(z)
    yield ("exchange", "bᵖ = rᵀB_𝓑"), dependent and vector_gap(bp, Br)
    yield ("exchange", "x stays"), dependent and vector_gap(x, before.x)
    yield ("exchange", "only the first step for p applies Lemma 3"), dependent and was is not None
