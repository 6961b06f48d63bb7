"""Check an exactqp certificate with nothing but Python:  python -I -S check.py CERT

It prints what it has proved and exits with 0; with 1 if a claim is false; or with 2 if the file is
malformed. CERT is a certificate file or an explicit solution, as docs/formats.md specifies them.

The file is first parsed into records. Then each function whose name begins with `check_` tests the
one condition that its docstring states. Every number is an integer or a Fraction. The parts are:

1. Exact arithmetic.
2. Reading a certificate.
3. The proof of each status. Start reading at `check_certificate`.
4. The proof that P is positive semidefinite.
5. The size of a repair.
6. Polytopes.
7. Reading an explicit solution.
8. The proof of an explicit solution. Start reading at `check_law`.
9. The same proof by working sets, for many parameters. Start reading at `check_by_working_sets`.
"""

import gzip
import json
import re
import sys
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cache, partial, reduce
from math import gcd, lcm
from operator import and_, mul
from statistics import median_low
from typing import Any, NamedTuple

# 1. Exact arithmetic

Number = Any  # an int or a Fraction; and among limits, None for an infinite one
Sparse = dict[int, Number]  # the nonzeros of a row, by index
paired: Any = partial(zip, strict=True)  # lengths that differ make the file malformed


class FalseClaim(Exception):
    """The file is well formed, and does not prove what it says."""


class Scaled(NamedTuple):
    """The vector top / below. Sums of integers are far quicker than sums of Fractions."""

    top: list[int]
    below: int  # it is positive, so the signs of `top` are those of the vector


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise FalseClaim(otherwise)


def integer(text: str) -> int:
    """Read an integer. A long one is read by halves, since `int` is slow on it, or refuses it."""
    if text.startswith("-"):
        return -integer(text.removeprefix("-"))
    half = len(text) // 2
    if half < 300:
        return int(text)
    return int(integer(text[:-half]) * 10**half + integer(text[-half:]))


def number(text: str) -> Fraction:
    """Read p or p/q, with q > 0."""
    if not re.fullmatch(r"-?[0-9]+(/0*[1-9][0-9]*)?", text):
        raise ValueError(f"{text[:40]!r} is not a number")
    return Fraction(*map(integer, text.split("/")))


def over_one_denominator(rows: Sequence[Iterable[Number]]) -> tuple[list[list[int]], int]:
    """Return the rows times their least common denominator, and that denominator."""
    below = lcm(*{v.denominator for row in rows for v in row})
    factor = cache(below.__floordiv__)
    return [[v.numerator * factor(v.denominator) for v in row] for row in rows], below


def scaled(vector: Iterable[Number]) -> Scaled:
    (top,), below = over_one_denominator([vector])
    return Scaled(top, below)


def dot(u: Iterable[Number], v: Iterable[Number]) -> Number:
    return sum(a * b for a, b in paired(u, v))


def times(M: Sequence[Sparse], v: Sequence[Number]) -> list[Number]:
    """Return Mv."""
    return [sum(a * v[j] for j, a in row.items()) for row in M]


def combined(M: Sequence[Sparse], weights: Iterable[tuple[int, Number]]) -> Sparse:
    """Return Mᵀw, where w is given as pairs of an index and a weight."""
    total: Sparse = {}
    for i, weight in weights:
        if weight:
            for j, a in M[i].items():
                total[j] = total.get(j, 0) + a * weight
    return total


def negated(row: Sparse) -> Sparse:
    return {j: -a for j, a in row.items()}


def absolute(M: Sequence[Sparse]) -> list[Sparse]:
    return [{j: abs(a) for j, a in row.items()} for row in M]


# 2. Reading a certificate


class Problem(NamedTuple):
    """Minimise ½xᵀPx + qᵀx subject to lower ≤ Cx ≤ upper.

    C holds the problem's m rows, and then a unit row for the bounds of each variable.
    """

    P: list[Sparse]
    q: list[Number]
    C: list[Sparse]
    limits: tuple[list[Number], list[Number]]  # lower and upper


class Changes(NamedTuple):
    """What a repair adds to P's diagonal, to q, and to the lower and upper limits."""

    diagonal: Sparse
    costs: Sparse
    lower: Sparse
    upper: Sparse


class Repair(NamedTuple):
    """The claim that no change exceeds delta times its scale, which the measure defines."""

    measure: str
    delta: Fraction
    changes: Changes


class Convexity(NamedTuple):
    """The witness that P is positive semidefinite. Part 4 says how it is used."""

    squares: list[tuple[Fraction, Sparse]]
    weights: list[Fraction]
    null_vectors: dict[int, Sparse]


class Answer(NamedTuple):
    """A status, with what proves it. `y` has a multiplier for each row of C."""

    status: str
    objective: Any = None
    x: Sequence[Fraction] = ()
    y: Sequence[Fraction] = ()
    ray: Sequence[Fraction] = ()
    convexity: Any = None


class Certificate(NamedTuple):
    """A file as it stands. Its objective is ½xᵀPx + qᵀx + constant, and may be maximised."""

    problem: Problem
    maximize: bool
    constant: Fraction
    repair: Repair | None
    answer: Answer
    has_run: bool


class Words:
    """The words of a certificate, which are taken one at a time."""

    def __init__(self, text: str) -> None:
        self.unread = text.split()[::-1]

    def take(self) -> str:
        if not self.unread:
            raise ValueError("expected more words")
        return self.unread.pop()

    def take_if(self, word: str) -> bool:
        """Take the next word if it is this one, and say whether it was."""
        if self.unread[-1:] != [word]:
            return False
        self.unread.pop()
        return True

    def expect(self, *allowed: str) -> str:
        for word in allowed:
            if self.take_if(word):
                return word
        raise ValueError(f"expected {' or '.join(allowed)}")

    def count(self, below: int = sys.maxsize) -> int:
        word = self.take()
        if not word.isdecimal() or int(word) >= below:
            raise ValueError(f"{word[:40]!r} is not a count or an index in range")
        return int(word)

    def named_count(self, name: str) -> int:
        self.expect(name)
        return self.count()

    def named_number(self, name: str) -> Fraction:
        self.expect(name)
        return number(self.take())

    def vector(self, name: str, length: int) -> list[Fraction]:
        self.expect(name)
        return [number(self.take()) for _ in range(length)]

    def limits(self, name: str, length: int, infinity: str) -> list[Number]:
        self.expect(name)
        return [None if self.take_if(infinity) else number(self.take()) for _ in range(length)]

    def sparse(self, width: int) -> Sparse:
        """Take a count, and that many pairs of index and number. Repeated indices add up."""
        row: Sparse = {}
        for _ in range(self.count()):
            j = self.count(below=width)
            row[j] = row.get(j, 0) + number(self.take())
        return {j: a for j, a in row.items() if a}

    def named_sparse(self, name: str, width: int) -> Sparse:
        self.expect(name)
        return self.sparse(width)

    def matrix(self, name: str, height: int, width: int) -> list[Sparse]:
        self.expect(name)
        return [self.sparse(width) for _ in range(height)]


def parse_certificate(text: str) -> Certificate:
    words = Words(text)
    words.expect("exactqp-certificate/1", "exactqp-certificate/2")
    maximize = words.take_if("maximize")
    if not maximize:
        words.expect("minimize")
    n, m = words.named_count("variables"), words.named_count("rows")
    P, q, constant = words.matrix("P", n, n), words.vector("q", n), words.named_number("r")
    C = words.matrix("C", m, n) + [{j: 1} for j in range(n)]
    lo, up = words.limits("lo", m, "-inf"), words.limits("up", m, "inf")
    lb, ub = words.limits("lb", n, "-inf"), words.limits("ub", n, "inf")
    repair = parse_repair(words, n, m) if words.take_if("repair") else None
    answer = parse_answer(words, n, m)
    has_run = words.take_if("run")
    if has_run:
        del words.unread[1:]  # only qpcheck judges the steps, so skip to the last word
    words.expect("end")
    if words.unread:
        raise ValueError("there are words after the end")
    problem = Problem(P, q, C, (lo + lb, up + ub))
    return Certificate(problem, maximize, constant, repair, answer, has_run)


def parse_repair(words: Words, n: int, m: int) -> Repair:
    measure, delta = words.expect("data", "terms", "both"), number(words.take())
    diagonal, costs = words.named_sparse("diagonal", n), words.named_sparse("costs", n)
    lower, upper = words.named_sparse("lower", m + n), words.named_sparse("upper", m + n)
    return Repair(measure, delta, Changes(diagonal, costs, lower, upper))


def parse_answer(words: Words, n: int, m: int) -> Answer:
    def multipliers() -> list[Fraction]:
        return words.vector("row_duals", m) + words.vector("bound_duals", n)

    words.expect("status")
    if words.take_if("optimal"):
        objective, x, y = words.named_number("objective"), words.vector("x", n), multipliers()
        return Answer("optimal", objective, x, y, convexity=parse_convexity(words, n))
    if words.take_if("infeasible"):
        return Answer("infeasible", y=multipliers())
    if words.take_if("unbounded"):
        return Answer("unbounded", x=words.vector("x", n), ray=words.vector("ray", n))
    if words.take_if("nonconvex"):
        return Answer("nonconvex", ray=words.vector("ray", n))
    raise ValueError("expected optimal, infeasible, unbounded or nonconvex")


def parse_convexity(words: Words, n: int) -> Convexity:
    squares = [(number(words.take()), words.sparse(n)) for _ in range(words.named_count("squares"))]
    weights = words.vector("weights", n)
    count = words.named_count("null_vectors")
    return Convexity(squares, weights, {words.count(n): words.sparse(n) for _ in range(count)})


# 3. The proof of each status


def check_certificate(text: str) -> str:
    """Check a certificate file, and return a sentence that says what it proves."""
    stated = parse_certificate(text)
    problem, repair, answer = as_minimisation(stated)
    check_symmetric(problem.P)
    if repair:
        check_sizes(problem, repair.changes, repair.measure, repair.delta, answer.x, answer.y)
        problem = changed(problem, repair.changes)
    proofs = {
        "optimal": check_optimal,
        "infeasible": check_infeasible,
        "unbounded": check_unbounded,
        "nonconvex": check_nonconvex,
    }
    proofs[answer.status](problem, answer)
    return what_is_proved(stated)


def as_minimisation(stated: Certificate) -> tuple[Problem, Repair | None, Answer]:
    """Take the constant out of the objective, and negate an objective that is maximised."""
    problem, repair, answer = stated.problem, stated.repair, stated.answer
    if answer.objective is not None:
        value = answer.objective - stated.constant
        answer = answer._replace(objective=-value if stated.maximize else value)
    if stated.maximize:
        problem = problem._replace(P=list(map(negated, problem.P)), q=[-v for v in problem.q])
    if stated.maximize and repair:
        diagonal, costs, *limits = repair.changes
        repair = repair._replace(changes=Changes(negated(diagonal), negated(costs), *limits))
    return problem, repair, answer


def what_is_proved(stated: Certificate) -> str:
    proved = stated.answer.status
    if stated.answer.objective is not None:
        proved += f", objective {stated.answer.objective}"
    if stated.repair:
        measure, delta, changes = stated.repair
        largest = max((abs(a) for part in changes for a in part.values()), default=0)
        proved += f", for the given problem changed by at most {delta} in the measure {measure}"
        proved += f"; the largest absolute change is {largest}"
    if stated.has_run:
        proved += "; the steps of the run were not checked"
    return proved


def check_optimal(problem: Problem, answer: Answer) -> None:
    """x meets the KKT conditions, and P ⪰ 0. So x is a minimiser."""
    x, y = scaled(answer.x), scaled(answer.y)
    Cx, Px = Scaled(times(problem.C, x.top), x.below), Scaled(times(problem.P, x.top), x.below)
    check_feasible(problem, Cx)
    check_complementarity(problem, Cx, y)
    check_stationarity(problem, Px, y)
    check_objective(problem, x, Px, answer.objective)
    check_convex(problem.P, answer.convexity)


def check_infeasible(problem: Problem, answer: Answer) -> None:
    """Some lower limit exceeds its upper one. Or else Cᵀy = 0 and Σ yₖ bₖ < 0 (Farkas).

    Here bₖ is the limit that yₖ belongs to. A feasible x would give 0 = yᵀCx ≤ Σ yₖ bₖ.
    """
    for lower, upper in paired(*problem.limits):
        if lower is not None and upper is not None and lower > upper:
            return
    y = scaled(answer.y)
    limits = limits_of(problem, y)
    cancels = not any(combined(problem.C, enumerate(y.top)).values())
    require(cancels, "the Farkas multipliers do not cancel")
    require(sum(y.top[k] * b for k, b in limits.items()) < 0, "they give no contradiction")


def check_unbounded(problem: Problem, answer: Answer) -> None:
    """x + t·d is feasible for all t ≥ 0. With Pd = 0 and qᵀd < 0, its objective falls for ever."""
    x, d = scaled(answer.x), scaled(answer.ray).top
    check_feasible(problem, Scaled(times(problem.C, x.top), x.below))
    falls = not any(times(problem.P, d)) and dot(problem.q, d) < 0
    require(falls, "the objective does not fall for ever")
    for rate, lower, upper in paired(times(problem.C, d), *problem.limits):
        require(rate >= 0 or lower is None, "the ray meets a limit")
        require(rate <= 0 or upper is None, "the ray meets a limit")


def check_nonconvex(problem: Problem, answer: Answer) -> None:
    """dᵀPd < 0."""
    d = scaled(answer.ray).top
    require(dot(d, times(problem.P, d)) < 0, "the curvature along the ray is not negative")


def check_symmetric(P: list[Sparse]) -> None:
    """P = Pᵀ."""
    for i, row in enumerate(P):
        require(all(P[j].get(i) == a for j, a in row.items()), "P is not symmetric")


def check_feasible(problem: Problem, Cx: Scaled) -> None:
    """lower ≤ Cx ≤ upper."""
    for k, (top, lower, upper) in enumerate(paired(Cx.top, *problem.limits)):
        require(lower is None or top >= lower * Cx.below, f"x is below the limit of constraint {k}")
        require(upper is None or top <= upper * Cx.below, f"x is above the limit of constraint {k}")


def limits_of(problem: Problem, y: Scaled) -> Sparse:
    """A positive yₖ belongs to the upper limit, and a negative one to the lower. It is finite."""
    lower, upper = problem.limits
    limits = {k: upper[k] for k, v in enumerate(y.top) if v > 0}
    limits.update({k: lower[k] for k, v in enumerate(y.top) if v < 0})
    require(None not in limits.values(), "a multiplier belongs to an infinite limit")
    return limits


def check_complementarity(problem: Problem, Cx: Scaled, y: Scaled) -> None:
    """Where yₖ ≠ 0, (Cx)ₖ equals the limit that yₖ belongs to."""
    for k, limit in limits_of(problem, y).items():
        require(Cx.top[k] == limit * Cx.below, "complementarity fails")


def check_stationarity(problem: Problem, Px: Scaled, y: Scaled) -> None:
    """Px + q + Cᵀy = 0. Both sides are multiplied by a common denominator of x and y."""
    below = lcm(Px.below, y.below)
    of_x, of_y = below // Px.below, below // y.below
    Cty = combined(problem.C, enumerate(y.top))
    for j, cost in enumerate(problem.q):
        require(not Px.top[j] * of_x + cost * below + Cty.get(j, 0) * of_y, "not stationary")


def check_objective(problem: Problem, x: Scaled, Px: Scaled, value: Fraction) -> None:
    """xᵀPx + 2qᵀx = 2·value. Both sides are multiplied by the square of x's denominator."""
    twice = dot(x.top, Px.top) + 2 * x.below * dot(problem.q, x.top)
    require(twice == 2 * value * x.below**2, "the objective is wrong")


# 4. The proof that P is positive semidefinite


def check_convex(P: list[Sparse], witness: Convexity) -> None:
    """P ⪰ 0.

    Each index with the weight 0 has a null vector of P. Adding a multiple of it to a direction
    clears that index and keeps the curvature, so only the other indices matter. On those, P is a
    sum of squares plus a diagonally dominant rest, and both of these are semidefinite.
    """
    signs = [*witness.weights, *(c for c, _ in witness.squares)]
    require(all(v >= 0 for v in signs), "a weight or a square is negative")
    for t, weight in enumerate(witness.weights):
        if not weight:
            check_null_vector(P, witness.null_vectors.get(t, {}), t, witness.weights)
    check_dominant_rest(P, witness.squares, scaled(witness.weights).top)


def check_null_vector(P: list[Sparse], v: Sparse, t: int, weights: list[Fraction]) -> None:
    """Pv = 0. Among the indices with the weight 0, v is nonzero at t and nowhere else."""
    require([j for j in v if not weights[j]] == [t], f"no null vector clears index {t} alone")
    Pv = combined(P, paired(v, scaled(v.values()).top))
    require(not any(Pv.values()), "Pv is not zero")


def check_dominant_rest(P: list[Sparse], squares: list[tuple[Fraction, Sparse]], u: Any) -> None:
    """R = P − Σ c vvᵀ has Rᵢᵢuᵢ ≥ Σ |Rᵢⱼ|uⱼ over j ≠ i, wherever the weight uᵢ is not 0."""
    # Each v becomes whole, and its c smaller to match. Then c and P are scaled alike.
    whole = [scaled(v.values()) for _, v in squares]
    V = [dict(paired(v, each.top)) for (_, v), each in paired(squares, whole)]
    shares = [c / each.below**2 for (c, _), each in paired(squares, whole)]
    (factors, *values), _ = over_one_denominator([shares, *(row.values() for row in P)])
    for i, weight in enumerate(u):
        if weight:
            R = combined(V, ((s, -factors[s] * v[i]) for s, v in enumerate(V) if i in v))
            for j, a in paired(P[i], values[i]):
                R[j] = R.get(j, 0) + a
            diagonal = R.pop(i, 0)
            others = sum(abs(a) * u[j] for j, a in R.items())
            require(diagonal * weight >= others, f"row {i} of P is not shown to be convex")


# 5. The size of a repair, as docs/rounding.md defines it

HEADROOM = 1000  # an answer's terms count up to this many times the problem's own units
FAINT = Fraction(1, 10**10)  # a limit below this share of the largest says nothing of x's size
NOISE = Fraction(1, 10**14)  # a limit below this share of its row is a rounded zero


def changed(problem: Problem, changes: Changes) -> Problem:
    def plus(values: list[Number], change: Sparse) -> list[Number]:
        return [v + change[k] if k in change else v for k, v in enumerate(values)]

    P = [row | {j: row.get(j, 0) + changes.diagonal.get(j, 0)} for j, row in enumerate(problem.P)]
    lower, upper = problem.limits
    limits = plus(lower, changes.lower), plus(upper, changes.upper)
    return Problem(P, plus(problem.q, changes.costs), problem.C, limits)


def check_sizes(
    problem: Problem, changes: Sequence[Sparse], measure: str, delta: Fraction, x: Any, y: Any
) -> None:
    """No change exceeds delta times its scale, and no infinite limit is moved.

    A diagonal entry of P is its own scale. For costs and limits, the measure "data" takes the
    scales from the problem, "terms" from the answer too, and "both" allows the larger of the two.
    """
    of_diagonal, *of_costs_and_limits = changes
    check_within(of_diagonal, delta, [abs(v) for v in diagonal_of(problem)])
    if not any(of_costs_and_limits):
        return
    allowed = []
    if measure in ("data", "both"):
        allowed.append(data_scales(problem))
    if measure in ("terms", "both"):
        require(x and y, "a backward error needs x and the multipliers")
        allowed.append(term_scales(problem, x, y))
    for change, *scales in paired(of_costs_and_limits, *allowed):
        check_within(change, delta, [max(each) for each in paired(*scales)])
    for change, limits in paired(of_costs_and_limits[1:], problem.limits):
        require(all(limits[k] is not None for k in change), "an infinite limit is moved")


def check_within(change: Sparse, delta: Fraction, scales: list[Number]) -> None:
    """|changeₖ| ≤ delta · scaleₖ."""
    require(all(abs(a) <= delta * scales[k] for k, a in change.items()), "a change is too big")


def diagonal_of(problem: Problem) -> list[Number]:
    return [row.get(j, 0) for j, row in enumerate(problem.P)]


def norms_of(problem: Problem) -> list[Number]:
    """Return the largest absolute entry of each row of C."""
    return [max(map(abs, row.values()), default=0) for row in problem.C]


def term_scales(problem: Problem, x: Any, y: Any) -> list[list[Number]]:
    """Return the scales of the costs, the lower limits and the upper limits, at an answer.

    With ξⱼ = min(|xⱼ|, 1000 U), a limit bₖ has the scale |bₖ| + Σⱼ |Cₖⱼ| ξⱼ. A cost qⱼ has the
    scale |qⱼ| + Σₖ |Pⱼₖ| ξₖ + min(Σᵢ |Cᵢⱼ yᵢ|, 1000 V), where i runs over the m rows.
    """
    U, V = units(problem)
    m, size_C = len(problem.C) - len(problem.q), absolute(problem.C)
    xi = [min(abs(v), HEADROOM * U) for v in x]
    of_P, of_C = times(absolute(problem.P), xi), times(size_C, xi)
    of_y = combined(size_C, enumerate(map(abs, y[:m])))
    costs = [abs(v) + of_P[j] + min(of_y.get(j, 0), HEADROOM * V) for j, v in enumerate(problem.q)]
    limits = ([abs(b or 0) + terms for b, terms in paired(side, of_C)] for side in problem.limits)
    return [costs, *limits]


def units(problem: Problem) -> tuple[Number, Number]:
    """Return U and V, the sizes of x and of the costs that the data suggest.

    A limit that x = 0 meets may stand for "none". Such limits alone never make U exceed 1.
    """
    diagonal, (lower, upper) = diagonal_of(problem), problem.limits
    firm = [abs(q / p) for q, p in paired(problem.q, diagonal) if q and p]
    loose: list[Number] = []
    # As upper limits, the negative ones are those that x = 0 fails.
    for limits in ([b and -b for b in lower], upper):
        for b, norm in paired(limits, norms_of(problem)):
            if b and norm:
                (firm if b < 0 else loose).append(abs(b) / norm)
    U = nearest_one(firm + loose) if firm else min(1, max(loose, default=1))
    costs = [abs(v) for v in problem.q + [p * U for p in diagonal] if v]
    return U, nearest_one(costs) if costs else 0


def nearest_one(values: list[Number]) -> Number:
    """Return the number nearest to 1 between the least and the largest of these."""
    return max(min(values), min(1, max(values)))


def data_scales(problem: Problem) -> list[list[Number]]:
    """Return the scales of the costs, the lower limits and the upper limits, from the data alone.

    A cost is its own scale, and so is the smaller limit of a constraint. If a limit is zero, or is
    what rounding has left of a zero, the scale is the largest term of its row instead.
    """
    unit, x = suggested_x(problem)
    row_norms = [norm for norm in norms_of(problem)[: -len(problem.q)] if norm]
    typical_term = unit * median_low(row_norms or [1])
    scales = []
    for row, *pair in paired(problem.C, *problem.limits):
        term = max((abs(a) * x[j] for j, a in row.items()), default=typical_term)
        size = min((abs(b) for b in pair if b is not None), default=0)
        scales.append(size if size > NOISE * max(term, typical_term) else term)
    return [[abs(v) for v in problem.q], scales, scales]


def suggested_x(problem: Problem) -> tuple[Number, list[Number]]:
    """Return the largest size, up to 1, that any limit suggests for x, and a size for each xⱼ."""
    reaches = []
    for norm, *pair in paired(norms_of(problem), *problem.limits):
        largest = max(abs(b or 0) for b in pair)
        reaches.append(min(largest / norm, 1) if largest and norm else 0)
    unit, sizes = max(reaches) or 1, [0] * len(problem.q)
    for row, reach in paired(problem.C, reaches):
        if reach > FAINT * unit:
            for j in row:
                sizes[j] = max(sizes[j], reach)
    return unit, [size or unit for size in sizes]


# 6. Polytopes

# p + 1 integers. As an affine function of θ, the last is its constant. As a point θ, the last is
# its positive denominator. So the sign of a function at a point is that of their product.
Form = tuple[int, ...]
# A polytope is the set on which some forms, its rows, are not negative. It is held as a list of
# its vertices, each with a bit mask of the rows that are zero there.
Polytope = list[tuple[Form, int]]


def primitive(form: Sequence[int]) -> Form:
    """Divide by the common factor, so that equal half-spaces are equal tuples."""
    divisor = max(gcd(*form), 1)
    return tuple(v // divisor for v in form)


def opposite(row: Form) -> Form:
    return tuple(-v for v in row)


def at(form: Sequence[int], point: Form) -> int:
    return sum(map(mul, form, point))


def simplex(p: int, radius: int) -> Polytope:
    """Return the θ with each θⱼ ≥ −radius and Σ θⱼ ≤ p·radius. Its rows have the first bits."""
    lowest = [-radius] * p
    corners = [[*lowest[:i], (2 * p - 1) * radius, *lowest[i + 1 :]] for i in range(p)] + [lowest]
    all_rows = 2 ** (p + 1) - 1
    return [((*corner, 1), all_rows - 2**i) for i, corner in enumerate(corners)]


def cut(polytope: Polytope, row: Form, bit: int) -> Polytope:
    """Return the part on which a new row, with this bit, is not negative.

    Its vertices are the old ones that meet the row, and the points where an edge crosses it.
    """
    values = [(at(row, vertex), vertex, bits) for vertex, bits in polytope]
    inside = [each for each in values if each[0] > 0]
    outside = [each for each in values if each[0] < 0]
    kept = [(vertex, bits) for _, vertex, bits in inside]
    kept += [(vertex, bits + bit) for value, vertex, bits in values if not value]
    edge_rows = len(row) - 2  # an edge lies on at least p − 1 rows, which is quick to test
    for a, u, bits_of_u in inside:
        for b, v, bits_of_v in outside:
            common = bits_of_u & bits_of_v
            if common.bit_count() >= edge_rows and is_edge(polytope, common):
                crossing = primitive([a * s - b * r for r, s in paired(u, v)])
                kept.append((crossing, common + bit))
    return kept


def is_edge(polytope: Polytope, rows: int) -> bool:
    """Whether just two vertices lie on all of these rows."""
    return [bits & rows for _, bits in polytope].count(rows) == 2


def is_covered(face: Polytope, regions: list[list[Form]]) -> bool:
    """Whether the regions, each given by its rows, together cover a polytope.

    The first region takes its part. Whatever fails one of its rows is left to the others.
    """
    if not regions:
        return False
    if any(all(at(row, v) >= 0 for row in rows for v, _ in face) for rows in regions):
        return True
    first, *others = regions
    for row in first:
        values = [at(row, v) for v, _ in face]
        if min(values) >= 0:
            continue
        if max(values) <= 0:
            return is_covered(face, others)
        new_bit = 2 ** max(bits for _, bits in face).bit_length()
        if not is_covered(cut(face, opposite(row), new_bit), others):
            return False
        face = cut(face, row, new_bit)
    return True


# 7. Reading an explicit solution

Weights = dict[int, list[Fraction]]  # an affine function of θ for some of the constraints


class Side(NamedTuple):
    """One constraint: normal·x ≤ limit(θ), or an equation. `name` is as in `Region.active`."""

    name: list[Any]
    normal: list[Fraction]
    limit: list[Fraction]
    is_equation: bool


class Parametric(NamedTuple):
    """Minimise ½xᵀPx + c(θ)ᵀx subject to Nx ≤ d(θ), for θ in a polytope.

    The constraints in `equations` hold with equality. P, c, N and d have all been multiplied by
    one positive number, which makes them whole and changes no minimiser or multiplier.
    """

    P: list[Sparse]
    c: list[list[int]]
    N: list[Sparse]
    d: list[list[int]]
    equations: set[int]
    names: list[Any]
    polytope: list[Form]
    multiplied_by: int


class LeastNorm(NamedTuple):
    """Why x is the least of the minimisers. `check_least_norm` says how it is used."""

    theta: Form
    support: Weights
    weights: list[Weights]


class Region(NamedTuple):
    """The claim that x(θ) = X·(θ, 1) / below wherever no row is negative. X is held by columns."""

    rows: list[Form]
    is_scaled: bool
    X: tuple[tuple[int, ...], ...]
    below: int
    active: Any
    multipliers: list[Weights]
    least_norm: LeastNorm | None


class WorkingSet(NamedTuple):
    """Constraints that are held as equations, with their x(θ) and multipliers. See part 9."""

    held: frozenset[int]
    X: tuple[tuple[int, ...], ...]
    below: int
    multipliers: Weights
    redundant: list[tuple[int, Sparse]]
    no_interior: Sparse  # or, if it has an interior, a region and a point within that
    region: int | None
    theta: Form


class Law(NamedTuple):
    """p counts the free parameters. All the functions of θ in these records have only those."""

    problem: Parametric
    p: int
    complete: bool
    radius: int
    farkas_walls: list[list[int]]
    ray_walls: list[list[int]]
    regions: list[Region]
    radius_proofs: list[Sparse]
    working_sets: list[WorkingSet] | None
    repair: Fraction  # the largest share by which an entry of P's diagonal has been raised


class Hull:
    """Equations that every θ meets. Each decides one of the p parameters, and the rest are free."""

    def __init__(self, p: int, rows: Sequence[Form] = ()) -> None:
        self.p, self.rows = p, rows
        self.equations: dict[int, list[Fraction]] = {}
        for row in rows:
            *slopes, constant = equation = self.eliminated(list(map(Fraction, row)))
            require(any(slopes) or not constant, "the polytope of theta is empty")
            if any(slopes):
                self.equations[next(j for j, v in enumerate(slopes) if v)] = equation

    def eliminated(self, form: list[Fraction]) -> list[Fraction]:
        for j, equation in self.equations.items():
            form = [v - form[j] / equation[j] * a for v, a in paired(form, equation)]
        return form

    def free_part(self, values: list[Fraction]) -> list[Fraction]:
        return [v for j, v in enumerate(values) if j not in self.equations]

    def form(self, texts: Any) -> list[Fraction]:
        """Read an affine function of θ, as the equal function of the free parameters."""
        return self.free_part(self.eliminated(numbers(texts, self.p + 1)))

    def point(self, texts: Any) -> Form:
        return tuple(scaled([*self.free_part(numbers(texts, self.p)), 1]).top)


def fields(document: Any, required: str, optional: str = "") -> Any:
    """Return a JSON object. An unknown key could change its meaning, so it is refused."""
    keys = dict.keys(document)
    for key in required.split():
        if key not in keys:
            raise ValueError(f"the key {key} is missing")
    for key in keys - {*required.split(), *optional.split()}:
        raise ValueError(f"the key {key!a} is unknown")
    return document


def listed(values: Any) -> list[Any]:
    if not isinstance(values, list):
        raise ValueError("expected a list")
    return values


def numbers(texts: Any, length: int) -> list[Fraction]:
    return [number(text) for text, _ in paired(listed(texts), range(length))]


def index(text: Any, size: int) -> int:
    if not 0 <= int(text) < size:
        raise ValueError(f"the index {int(text)} is out of range")
    return int(text)


def whole_weights(given: Any) -> Sparse:
    return {int(i): integer(text) for i, text in dict.items(given)}


def affine(rows: Any, constants: Any, hull: Hull) -> list[list[Fraction]]:
    """Read affine functions of θ, from their coefficients and their constants."""
    pairs = paired(listed(rows), listed(constants))
    return [hull.form([*listed(row), constant]) for row, constant in pairs]


def half_spaces(G: Any, h: Any, hull: Hull) -> list[Form]:
    """Read Gθ ≤ h as the rows h − Gθ."""
    pairs = paired(listed(G), listed(h))
    rows = ([*(-v for v in numbers(normal, hull.p)), number(limit)] for normal, limit in pairs)
    return [primitive(scaled(hull.free_part(hull.eliminated(row))).top) for row in rows]


def parse_law(document: dict[str, Any]) -> Law:
    optional, of_problem = "format", "format name variable_names row_names"
    if document.get("format") == "exactqp-law/2":
        optional += " hull repair radius_proofs working_sets"
        of_problem += " C lo up T"
    fields(document, "problem complete radius walls regions", optional)
    data = fields(document["problem"], "P q F G h S A b E lb ub theta_G theta_h", of_problem)
    n, hull = len(data["q"]), parse_hull(data, whole_weights(document.get("hull", {})))
    problem = parse_parametric(data, n, hull)
    walls: dict[str, list[list[int]]] = {"farkas": [], "ray": []}
    for wall in listed(document["walls"]):
        ((kind, vector),) = fields(wall, "", "farkas ray").items()
        walls[kind].append(scaled(numbers(vector, {"farkas": len(problem.N), "ray": n}[kind])).top)
    regions = [parse_region(region, n, hull) for region in listed(document["regions"])]
    sets = None
    if "working_sets" in document:
        sets = [
            parse_working_set(each, problem, regions, hull)
            for each in listed(document["working_sets"])
        ]
    return Law(
        problem,
        p=hull.p - len(hull.equations),
        complete=document["complete"] is True,
        radius=int(number(document["radius"])),
        farkas_walls=walls["farkas"],
        ray_walls=walls["ray"],
        regions=regions,
        radius_proofs=[*map(whole_weights, listed(document.get("radius_proofs", [])))],
        working_sets=sets,
        repair=parse_raised_diagonal(data["P"], document.get("repair", {})),
    )


def parse_hull(data: dict[str, Any], weights: Sparse) -> Hull:
    """Rows of the polytope that add up to zero, with positive weights, are zero on all of it."""
    p = len(data["F"][0])
    rows = half_spaces(data["theta_G"], data["theta_h"], Hull(p))
    cancels = not weights or not any(weighted_sum(rows, weights))
    require(cancels, "the rows of the hull do not cancel")
    return Hull(p, [rows[i] for i in weights])


def parse_raised_diagonal(P: Any, added: Any) -> Fraction:
    """Return the largest share by which an entry has been raised. P is the one after that."""
    shares = [Fraction()]
    for j, text in dict.items(added):
        amount, entry = number(text), number(P[index(j, len(P))][int(j)])
        require(0 < amount < entry, "a repair does not raise a positive entry")
        shares.append(amount / (entry - amount))
    return max(shares)


def parse_parametric(data: dict[str, Any], n: int, hull: Hull) -> Parametric:
    sides = parse_rows(data, n, hull) + parse_bounds(data, n, hull)
    P = [numbers(row, n) for row, _ in paired(listed(data["P"]), range(n))]
    parts = (
        P,
        affine(data["F"], data["q"], hull),
        [s.normal for s in sides],
        [s.limit for s in sides],
    )
    rows, factor = over_one_denominator([row for part in parts for row in part])
    unread = iter(rows)
    whole_P, c, N, d = ([next(unread) for _ in part] for part in parts)
    return Parametric(
        P=[{j: a for j, a in enumerate(row) if a} for row in whole_P],
        c=c,
        N=[{j: a for j, a in enumerate(row) if a} for row in N],
        d=d,
        equations={i for i, side in enumerate(sides) if side.is_equation},
        names=[side.name for side in sides],
        polytope=half_spaces(data["theta_G"], data["theta_h"], hull),
        multiplied_by=factor,
    )


def parse_rows(data: dict[str, Any], n: int, hull: Hull) -> list[Side]:
    """Read Gx ≤ h + Sθ, Ax = b + Eθ and lo + Tθ ≤ Cx ≤ up + Tθ, where the limits are finite."""
    G, S, h, A, E, b = (listed(data[key]) for key in "GShAEb")
    C, T, lo, up = (listed(data.get(key, [])) for key in ("C", "T", "lo", "up"))
    rows = [*paired(G, S, ["-inf"] * len(h), h), *paired(A, E, b, b), *paired(C, T, lo, up)]
    sides = []
    for i, (texts, shift, lower, upper) in enumerate(rows):
        normal = numbers(texts, n)
        is_equation = lower != "-inf" and upper != "inf" and number(lower) == number(upper)
        if lower != "-inf" and not is_equation:
            limit = [-v for v in hull.form([*listed(shift), lower])]
            sides.append(Side(["row", i, "lower"], [-v for v in normal], limit, False))
        if upper != "inf":
            sides.append(
                Side(["row", i, "upper"], normal, hull.form([*listed(shift), upper]), is_equation)
            )
    return sides


def parse_bounds(data: dict[str, Any], n: int, hull: Hull) -> list[Side]:
    """Read −x ≤ −lb, and then x ≤ ub, where they are finite."""
    sides = []
    for key, word, sign, infinity in (("lb", "lower", -1, "-inf"), ("ub", "upper", 1, "inf")):
        for j, limit in paired(range(n), listed(data[key])):
            if limit != infinity:
                normal, form = (
                    [Fraction()] * n,
                    [sign * v for v in hull.form([*["0"] * hull.p, limit])],
                )
                normal[j] = Fraction(sign)
                sides.append(Side(["variable", j, word], normal, form, is_equation=False))
    return sides


def parse_weights(given: Any, hull: Hull) -> Weights:
    return {int(i): hull.form(texts) for i, texts in dict.items(given)}


def parse_x(forms: list[list[Fraction]], n: int) -> tuple[tuple[tuple[int, ...], ...], int]:
    """Return the columns of x(θ) in integers, and their denominator."""
    rows, below = over_one_denominator([form for form, _ in paired(forms, range(n))])
    return tuple(paired(*rows)), below


def parse_region(data: dict[str, Any], n: int, hull: Hull) -> Region:
    """A region must have the rows of the hull, so that it lies within. There they say nothing."""
    fields(data, "G h K k active multipliers", "least_norm")
    weights, least_norm = partial(parse_weights, hull=hull), None
    if "least_norm" in data:
        least = fields(data["least_norm"], "theta support weights")
        theta = hull.point(least["theta"])
        least_norm = LeastNorm(theta, weights(least["support"]), [*map(weights, least["weights"])])
    if hull.rows:
        given = half_spaces(data["G"], data["h"], Hull(hull.p))
        require(all(row in given for row in hull.rows), "a region leaves the hull")
    X, below = parse_x(affine(data["K"], data["k"], hull), n)
    return Region(
        rows=[row for row in half_spaces(data["G"], data["h"], hull) if any(row)],
        is_scaled=all(max(map(abs, numbers(row, hull.p))) == 1 for row in data["G"]),
        X=X,
        below=below,
        active=data["active"],
        multipliers=[*map(weights, data["multipliers"])],
        least_norm=least_norm,
    )


def parse_working_set(
    data: dict[str, Any], problem: Parametric, regions: list[Region], hull: Hull
) -> WorkingSet:
    """One that has a region takes its x from there, and its multipliers unless it has its own."""
    held = frozenset(index(i, len(problem.N)) for i in listed(data["held"]))
    redundant = [(int(i), whole_weights(weights)) for i, weights in listed(data["redundant"])]
    if "region" not in data:
        fields(data, "held redundant x multipliers no_interior")
        X, below = parse_x([*map(hull.form, listed(data["x"]))], len(problem.P))
        y, no_interior = (
            parse_weights(data["multipliers"], hull),
            whole_weights(data["no_interior"]),
        )
        return WorkingSet(held, X, below, y, redundant, no_interior, None, ())
    fields(data, "held redundant region theta", "multipliers")
    region = regions[k := index(data["region"], len(regions))]
    y = parse_weights(data["multipliers"], hull) if "multipliers" in data else region.multipliers[0]
    return WorkingSet(held, region.X, region.below, y, redundant, {}, k, hull.point(data["theta"]))


# 8. The proof of an explicit solution


def check_law(document: dict[str, Any], tick: Callable[[], None] = lambda: None) -> str:
    """Check an explicit solution, and return a sentence that says what it proves.

    Each region's x is a minimiser on the whole region, and the least one in its interior. The
    least minimiser is unique, so regions with different laws have disjoint interiors. And no θ
    that has an optimum lies outside the regions. `tick` is called now and then.
    """
    law = parse_law(document)
    is_singular = check_semidefinite(law.problem.P)
    require(law.radius > 0, "the radius is not positive")
    require(law.regions and law.complete, "the law is not complete")
    distinct = {(region.X, region.below) for region in law.regions}
    require(len(distinct) == len(law.regions), "two regions have the same law")
    if law.working_sets is None:
        check_by_facets(law, is_singular, tick)
    else:
        require(not is_singular, "a proof by working sets needs a definite P")
        check_by_working_sets(law, law.working_sets, tick)
    proved = (
        f"{len(law.regions)} regions give a minimiser for every theta that has an optimum; "
        "in the interior of a region it is the one of least norm"
    )
    if law.repair:
        proved += f"; that is after P's diagonal was raised by at most {law.repair} of itself"
    return proved


def check_by_facets(law: Law, is_singular: bool, tick: Callable[[], None]) -> None:
    """Each region is right at its vertices, and beyond each of its facets nothing is missing."""
    problem, polytopes = law.problem, []
    walls = {
        *problem.polytope,
        *(check_farkas_wall(problem, weights) for weights in law.farkas_walls),
        *(check_ray_wall(problem, ray) for ray in law.ray_walls),
    }
    for region in law.regions:
        tick()
        polytopes.append(check_shape(region, law.p, law.radius))
        check_minimiser(problem, region, [vertex for vertex, _ in polytopes[-1]], is_singular)
    check_none_missing(law, polytopes, walls, tick)


def check_semidefinite(P: list[Sparse]) -> bool:
    """P ⪰ 0, by symmetric elimination. Return whether P is singular."""
    check_symmetric(P)
    rest, pivots = [[Fraction(row.get(j, 0)) for j in range(len(P))] for row in P], []
    while rest:
        (pivot, *top), *rest = rest
        require(pivot > 0 or not any([pivot, *top]), "P is not positive semidefinite")
        pivots.append(pivot)
        ratios = [v / pivot for v in top] if pivot else top
        rest = [[v - first * r for v, r in paired(row, ratios)] for first, *row in rest]
    return not all(pivots)


def check_farkas_wall(problem: Parametric, w: list[int]) -> Form:
    """Nᵀw = 0, and w ≥ 0 for the inequalities. Return wᵀd(θ): where it is negative, no x fits."""
    cancels = not any(combined(problem.N, enumerate(w)).values())
    signed = has_signs(enumerate(w), free=problem.equations)
    require(cancels and signed, "a wall has no Farkas weights")
    return primitive([dot(w, column) for column in paired(*problem.d)])


def check_ray_wall(problem: Parametric, v: list[int]) -> Form:
    """Pv = 0, and v leaves no constraint. Return c(θ)ᵀv: where it is negative, no x is least."""
    rates = times(problem.N, v)
    is_free = all(rate <= 0 for rate in rates) and not any(rates[i] for i in problem.equations)
    require(is_free and not any(times(problem.P, v)), "a wall's ray is not flat and free")
    return primitive([dot(v, column) for column in paired(*problem.c)])


def has_signs(weights: Iterable[tuple[int, int]], free: set[int]) -> bool:
    """Whether no weight is negative, other than those with a free sign."""
    return all(weight >= 0 or i in free for i, weight in weights)


def row_bit(p: int, i: int) -> int:
    """Return the bit of a region's row i. The p + 1 rows of the simplex come first."""
    return int(2 ** (p + 1 + i))


def cut_simplex(rows: Iterable[Form], p: int, radius: int) -> Polytope:
    polytope = simplex(p, radius)
    for i, row in enumerate(rows):
        polytope = cut(polytope, row, row_bit(p, i))
    return polytope


def check_shape(region: Region, p: int, radius: int) -> Polytope:
    """The region has an interior, and lies strictly within the simplex. Return its vertices.

    We cut the simplex by the region's rows. If no row of the simplex is zero at a vertex of what
    is left, then the simplex has hidden nothing of the region.
    """
    require(region.is_scaled, "G is not scaled")
    polytope = cut_simplex(region.rows, p, radius)
    masks = [bits for _, bits in polytope]
    require(masks and not reduce(and_, masks), "a region has no interior")
    require(not any(bits % row_bit(p, 0) for bits in masks), "a region goes beyond the radius")
    return polytope


def check_minimiser(
    problem: Parametric, region: Region, vertices: list[Form], is_singular: bool
) -> None:
    """x(θ) meets the KKT conditions on the whole region.

    Only constraints that are active for all θ have multipliers. The conditions are then linear in
    θ and the multipliers together, so they hold everywhere if they hold at the vertices.
    """
    slacks = slacks_of(problem, region.X, region.below)
    feasible = all(at(row, v) >= 0 for row in [*slacks, *problem.polytope] for v in vertices)
    require(feasible, "x or theta is not feasible")
    active = check_active(problem, region, slacks)
    gradient = gradient_of(problem, region.X, region.below)
    cancelling = partial(check_cancels, problem.N, gradient, region.below, active)
    check_signs(vertices, [*map(cancelling, region.multipliers)], free=problem.equations)
    if is_singular:
        if region.least_norm is None:
            raise ValueError("P is singular, so each region needs the key least_norm")
        support = cancelling(region.least_norm.support)
        check_least_norm(problem, region, region.least_norm, vertices, active, support)


def slacks_of(problem: Parametric, X: Sequence[Sequence[int]], below: int) -> list[list[int]]:
    """Return d(θ) − Nx(θ), times the denominator of x."""
    Nx = paired(*(times(problem.N, column) for column in X))
    return [[a * below - b for a, b in paired(*pair)] for pair in paired(problem.d, Nx)]


def gradient_of(problem: Parametric, X: Sequence[Sequence[int]], below: int) -> list[list[int]]:
    """Return Px(θ) + c(θ) by columns, times the denominator of x."""
    return [
        [v + cost[k] * below for v, cost in paired(times(problem.P, column), problem.c)]
        for k, column in enumerate(X)
    ]


def check_active(problem: Parametric, region: Region, slacks: list[list[int]]) -> set[int]:
    """The constraints whose slack is zero for all θ are as listed, and hold every equation."""
    active = {i for i, slack in enumerate(slacks) if not any(slack)}
    as_listed = region.active == [problem.names[i] for i in sorted(active)]
    require(
        as_listed and problem.equations <= active, "the active constraints are not those listed"
    )
    return active


def check_cancels(
    M: list[Sparse], target: list[list[int]], below: int, allowed: set[int], weights: Weights
) -> dict[int, list[int]]:
    """target(θ) / below + Mᵀy(θ) = 0 for all θ, and y uses only the allowed rows of M.

    The target is held by columns. Return y times a positive number.
    """
    require(weights.keys() <= allowed, "an inactive constraint has a weight")
    forms, y_below = over_one_denominator(list(weights.values()))
    y = dict(paired(weights, forms))
    for k, column in enumerate(target):
        Mty = combined(M, ((i, form[k]) for i, form in y.items()))
        residual = (v * y_below + Mty.get(j, 0) * below for j, v in enumerate(column))
        require(not any(residual), "not stationary")
    return y


def check_signs(vertices: list[Form], choices: list[dict[int, list[int]]], free: set[int]) -> None:
    """At each vertex, one of the choices of multipliers has none that is negative and not free."""
    for vertex in vertices:
        values = (((i, at(form, vertex)) for i, form in y.items()) for y in choices)
        fits = any(has_signs(each, free) for each in values)
        require(fits, "a vertex has no multipliers of the right sign")


def check_least_norm(
    problem: Parametric,
    region: Region,
    proof: LeastNorm,
    vertices: list[Form],
    active: set[int],
    support: dict[int, list[int]],
) -> None:
    """In the region's interior, x(θ) has the least norm among the minimisers.

    `support` holds multipliers with the right signs at one θ. Mixed with those of the vertices,
    each positive one stays positive throughout the interior, so its constraint is active at every
    minimiser. All minimisers also share Px. So it is enough that x meets the KKT conditions of
    minimising ½‖x‖², with those constraints and the rows of P as equations.
    """
    y = {i: at(form, proof.theta) for i, form in support.items()}
    require(has_signs(y.items(), free=problem.equations), "a multiplier is negative")
    M = problem.N + problem.P
    rows_of_P = range(len(problem.N), len(M))
    x = [[v * problem.multiplied_by for v in column] for column in region.X]
    allowed = active.union(rows_of_P)
    choices = [check_cancels(M, x, region.below, allowed, each) for each in proof.weights]
    check_signs(vertices, choices, free=problem.equations.union(rows_of_P, filter(y.get, y)))


def check_none_missing(
    law: Law, polytopes: list[Polytope], walls: set[Form], tick: Callable[[], None]
) -> None:
    """Each facet of each region lies on a wall, or is covered by the regions on its other side.

    The θ that have an optimum form a convex set. If one of them were in no region, some segment
    from inside a region to it would leave the regions through the interior of a facet. But no θ
    beyond a wall has an optimum, and beyond any other facet there are more regions.
    """
    with_row: dict[Form, list[list[Form]]] = {}
    for region in law.regions:
        for row in region.rows:
            with_row.setdefault(row, []).append(region.rows)
    for region, polytope in paired(law.regions, polytopes):
        tick()
        for i, row in enumerate(region.rows):
            facet = [(vertex, bits) for vertex, bits in polytope if bits & row_bit(law.p, i)]
            beyond = with_row.get(opposite(row), [])
            require(facet and (row in walls or is_covered(facet, beyond)), "a region is missing")


# 9. The proof by working sets
#
# A working set B is a set of independent constraints. With P positive definite, holding them as
# equations gives one x(θ) and one y(θ). Each constraint then has a *condition*: its multiplier if
# it is an inequality in B, and otherwise its slack. B is optimal on R(B), the part of the polytope
# where no condition is negative. The *rows* of B are its conditions, and then the polytope's rows.


def check_by_working_sets(law: Law, sets: list[WorkingSet], tick: Callable[[], None]) -> None:
    """Every working set that is optimal anywhere is listed, and its R(B) is in a region or flat.

    At one θ, the optimal working sets are the feasible bases of the polyhedron of multipliers.
    They are connected by three moves: to drop a constraint whose multiplier is zero, to add an
    active one that is independent, and to exchange an active one for a held one, as the simplex
    method does. The list is closed under those moves. So at each θ, all optimal sets are listed or
    none is. Both kinds of θ form closed sets, and the θ that have an optimum form a convex set.
    Since some are of the first kind, all are. The flat R(B) have no volume, so the regions alone
    cover those θ.
    """
    problem, listed_sets = law.problem, {each.held for each in sets}
    check_radius(law)
    same_equations = len({held & problem.equations for held in listed_sets}) == 1
    require(same_equations, "the working sets hold different equations")
    require(
        {each.region for each in sets} >= set(range(len(law.regions))),
        "a region has no working set",
    )
    movable = distinct_inequalities(problem)
    allowed = problem.equations.union(movable)
    require(all(held <= allowed for held in listed_sets), "a repeated constraint is held")
    for each in sets:
        tick()
        slacks = slacks_of(problem, each.X, each.below)
        rows = [*check_conditions(problem, each, slacks), *problem.polytope]
        if each.region is None and check_flat(rows, each.no_interior, law.radius) < 0:
            continue  # R(B) is empty
        needed, never_zero = check_redundant(rows, each.redundant, law.radius)
        changing = [i for i in movable if rows[i] not in never_zero]
        require(
            listed_sets.issuperset(neighbours(problem, each.held, changing)),
            "a working set is missing",
        )
        if each.region is not None:
            require(all(at(row, each.theta) > 0 for row in needed), "a region has no interior")
            check_region(law, law.regions[each.region], needed, slacks)


def weighted_sum(rows: Sequence[Form], weights: Sparse) -> list[int]:
    """Return a positive multiple of Σ wᵢ rowᵢ / 2^bᵢ, where rowᵢ's largest entry has bᵢ bits.

    Every weight must be positive. Dividing by 2^bᵢ only lets the weights be short.
    """
    require(weights and min(weights.values()) > 0, "a weight is not positive")
    used = [rows[index(i, len(rows))] for i in weights]
    bits = [max(v.bit_length() for v in row) for row in used]
    factors = [w << max(bits) - b for w, b in paired(weights.values(), bits)]
    return [dot(factors, column) for column in paired(*used)]


def largest(rows: Sequence[Form], weights: Sparse, radius: int) -> int:
    """Return the largest value of the weighted sum in the cube |θⱼ| ≤ radius.

    If that is negative, the rows cannot all hold there. If it is zero, then wherever they all hold,
    each row with a weight is zero.
    """
    *slopes, constant = weighted_sum(rows, weights)
    return constant + radius * sum(map(abs, slopes))


def check_radius(law: Law) -> None:
    """The polytope misses each face of the cube, and has a point inside. So all of it is inside."""
    faces = [(sign, j) for sign in (1, -1) for j in range(law.p)]
    for (sign, j), weights in paired(faces, law.radius_proofs):
        beyond = (*(sign * (i == j) for i in range(law.p)), -law.radius)
        misses = largest([*law.problem.polytope, beyond], weights, law.radius) < 0
        require(misses, "the polytope reaches the radius")
    for each in law.working_sets or ():
        if each.region is not None:
            *top, below = each.theta
            in_cube = all(abs(v) < law.radius * below for v in top)
            in_polytope = all(at(row, each.theta) >= 0 for row in law.problem.polytope)
            require(in_cube and in_polytope, "a point is outside the polytope or the radius")


def distinct_inequalities(problem: Parametric) -> list[int]:
    """Return the inequalities, without those that are a positive multiple of an earlier one."""
    first: dict[Form, int] = {}
    for i, (normal, limit) in enumerate(paired(problem.N, problem.d)):
        if i not in problem.equations:
            first.setdefault(primitive([*dense(normal, len(problem.P)), *limit]), i)
    return list(first.values())


def dense(row: Sparse, length: int) -> list[int]:
    return [row.get(j, 0) for j in range(length)]


def check_conditions(problem: Parametric, each: WorkingSet, slacks: list[list[int]]) -> list[Form]:
    """x(θ) is stationary, and meets B and every equation with no slack. Return the conditions."""
    require(
        not any(any(slacks[i]) for i in each.held | problem.equations),
        "a held constraint has slack",
    )
    gradient = gradient_of(problem, each.X, each.below)
    y = check_cancels(problem.N, gradient, each.below, set(each.held), each.multipliers)
    # The slack of a held constraint is zero, and so stands for a multiplier that is left out.
    return [
        primitive(slack if i in problem.equations else y.get(i, slack))
        for i, slack in enumerate(slacks)
    ]


def check_flat(rows: list[Form], weights: Sparse, radius: int) -> int:
    """R(B) is empty, or a row that is not zero everywhere is zero on all of it."""
    most = largest(rows, weights, radius)
    require(
        most <= 0 and all(any(rows[i]) for i in weights), "a working set is not shown to be flat"
    )
    return most


def check_redundant(
    rows: list[Form], proofs: list[tuple[int, Sparse]], radius: int
) -> tuple[set[Form], set[Form]]:
    """In turn, each of these rows follows from those that are left: its opposite contradicts them.

    Return the rows that are left at the end, and those that are positive on all of R(B). The proofs
    hold in the cube. R(B) lies strictly inside that, so by convexity they hold everywhere.
    """
    needed, never_zero = {row for row in rows if any(row)}, set()
    for i, weights in proofs:
        row = rows[index(i, len(rows))]
        most = largest([*rows[:i], opposite(row), *rows[i + 1 :]], weights, radius)
        uses_others = all(rows[k] in needed and (k == i or rows[k] != row) for k in weights)
        require(
            uses_others and (most < 0 or (most == 0 and i in weights)),
            "a row is not shown to be redundant",
        )
        needed.discard(row)
        if most < 0:
            never_zero.add(row)
    return needed, never_zero


def neighbours(
    problem: Parametric, held: frozenset[int], changing: list[int]
) -> list[frozenset[int]]:
    """B is independent. Return the sets that the three moves lead to, for these constraints.

    Each normal is reduced by the held ones, and unit vectors at its end record the combination. If
    nothing is left of Nᵢ, then Nᵢ = Σ rₖNₖ, and i can take the place of an inequality with rₖ > 0.
    """
    n, order, echelon = len(problem.P), sorted(held), dict[int, Form]()

    def reduced(i: int) -> Form:
        row = (*dense(problem.N[i], n), *(int(k == i) for k in order))
        for j, pivot_row in echelon.items():
            if row[j]:
                row = primitive([v * pivot_row[j] - row[j] * a for v, a in paired(row, pivot_row)])
        return row

    for i in order:
        row = reduced(i)
        require(any(row[:n]), "a working set is dependent")
        j = next(j for j, v in enumerate(row) if v)
        echelon[j] = row if row[j] > 0 else opposite(row)
    found = [held - {i} for i in changing if i in held]
    for i in (i for i in changing if i not in held):
        row = reduced(i)  # it ends in a positive multiple of −r
        if any(row[:n]):
            found.append(held | {i})
        else:
            leaving = (k for k, v in paired(order, row[n:]) if v < 0 and k not in problem.equations)
            found += [held - {k} | {i} for k in leaving]
    return found


def check_region(law: Law, region: Region, needed: set[Form], slacks: list[list[int]]) -> None:
    """The region is R(B). Or else it holds R(B), and its x meets the KKT conditions throughout."""
    require(region.is_scaled, "G is not scaled")
    check_active(law.problem, region, slacks)
    if needed != set(region.rows):
        vertices = [vertex for vertex, _ in check_shape(region, law.p, law.radius)]
        check_minimiser(law.problem, region, vertices, is_singular=False)
        corners = cut_simplex(needed, law.p, law.radius)
        holds = all(at(row, vertex) >= 0 for row in region.rows for vertex, _ in corners)
        require(holds, "a working set is optimal outside its region")


# The program


def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Build a JSON object. Readers disagree about a repeated key, so it is refused."""
    if len(dict(pairs)) < len(pairs):
        raise ValueError("a key is repeated")
    return dict(pairs)


def check_file(path: str) -> str:
    with (gzip.open if path.endswith(".gz") else open)(path, "rb") as file:
        text = file.read().decode("utf-8-sig")
    if not text.lstrip().startswith("{"):
        return check_certificate(text)
    document = json.loads(text, object_pairs_hook=without_repeats)
    if document.get("format") not in ("exactqp-law/1", "exactqp-law/2"):
        raise ValueError("the JSON is not an explicit solution")
    return check_law(document)


def main(arguments: list[str]) -> int:
    sys.set_int_max_str_digits(0)
    try:
        if len(arguments) != 1:
            raise ValueError("usage: python -I -S check.py CERT")
        code, said = 0, f"proved: {check_file(*arguments)}"
    except FalseClaim as error:
        code, said = 1, f"rejected: {error}"
    except Exception as error:
        code, said = 2, f"malformed: {error!r}"
    print(said.encode("ascii", "backslashreplace").decode())
    return code


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
