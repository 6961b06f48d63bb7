"""Check an exactqp certificate with nothing but Python:  python -I -S check.py CERT

It prints what it has proved and exits with 0; with 1 if a claim is false; or with 2 if the file is
malformed. CERT is a certificate file or an explicit solution, as docs/formats.md specifies them.
The problem is always to minimise ½xᵀPx + qᵀx + r, and every number is an integer or a Fraction.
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

Sparse = dict[int, Any]  # the nonzeros of a row
Form = tuple[int, ...]  # an affine function of θ, or a point; the constant or denominator is last
Polytope = list[tuple[Form, int]]  # each vertex, with one bit for each row that is tight there
paired: Any = partial(zip, strict=True)  # lengths that differ make the file malformed


class FalseClaim(Exception):
    """The file is well formed, and does not prove what it says."""


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise FalseClaim(otherwise)


def integer(text: str) -> int:
    """By halves, since `int` takes quadratic time and refuses long numbers."""
    if (half := len(text) // 2) < 300:
        return int(text)
    high, low = integer(text[:-half].lstrip("-")), integer(text[-half:])
    return int((high * 10**half + low) * (-1 if text[0] == "-" else 1))


def number(text: str) -> Fraction:
    if not re.fullmatch(r"-?[0-9]+(/0*[1-9][0-9]*)?", text):
        raise ValueError(f"{text[:40]!r} is not a number")
    return Fraction(*map(integer, text.split("/")))


def whole(rows: Sequence[Iterable[Any]]) -> tuple[list[list[int]], int]:
    """Rows of numbers as integers over one positive denominator, which spares every later gcd."""
    below = lcm(*{v.denominator for row in rows for v in row})
    factor = cache(below.__floordiv__)
    return [[v.numerator * factor(v.denominator) for v in row] for row in rows], below


def dot(u: Iterable[Any], v: Iterable[Any]) -> Any:
    return sum(a * b for a, b in paired(u, v))


def times(M: Sequence[Sparse], v: Sequence[Any]) -> list[Any]:
    return [sum(a * v[j] for j, a in row.items()) for row in M]


def combined(M: Sequence[Sparse], weights: Iterable[tuple[int, Any]]) -> Sparse:
    """The sum of each weight times that row of M."""
    total: Sparse = {}
    for i, weight in weights:
        for j, a in M[i].items() if weight else ():
            total[j] = total.get(j, 0) + a * weight
    return total


# One problem and its answer


class Problem(NamedTuple):
    """C holds the m rows, and then a unit row for each variable. None is an infinite limit."""

    P: list[Sparse]
    q: list[Any]
    C: list[Sparse]
    limits: tuple[list[Any], list[Any]]  # the lower ones, and the upper ones


class Words:
    def __init__(self, text: str) -> None:
        self.words = text.split()[::-1]

    def next(self, *allowed: str) -> str:
        if not self.words or (allowed and self.words[-1] not in allowed):
            raise ValueError(f"expected {' or '.join(allowed) or 'more words'}")
        return self.words.pop()

    def count(self, name: str = "", below: int = sys.maxsize) -> int:
        _ = name and self.next(name)
        if not (word := self.next()).isdecimal() or int(word) >= below:
            raise ValueError(f"{word[:40]!r} is not a count or an index in range")
        return int(word)

    def vector(self, name: str, length: int, absent: str = "") -> list[Any]:
        self.next(name)
        return [None if (word := self.next()) == absent else number(word) for _ in range(length)]

    def sparse(self, width: int) -> Sparse:
        """Entries with the same index add up."""
        pairs = [{self.count(below=width): number(self.next())} for _ in range(self.count())]
        return {j: a for j, a in combined(pairs, enumerate([1] * len(pairs))).items() if a}


def check_certificate(text: str) -> str:
    """The whole file is read before anything is judged. A maximisation is negated."""
    words = Words(text)
    words.next("exactqp-certificate/1", "exactqp-certificate/2")
    sign = 1 if words.next("minimize", "maximize") == "minimize" else -1
    n, m = words.count("variables"), words.count("rows")
    P = [words.sparse(n) for _ in range((words.next("P") and n) or 0)]
    q, (r,) = [sign * v for v in words.vector("q", n)], words.vector("r", 1)
    C = [words.sparse(n) for _ in range((words.next("C") and m) or 0)] + [{j: 1} for j in range(n)]
    lo, up = words.vector("lo", m, "-inf"), words.vector("up", m, "inf")
    limits = lo + words.vector("lb", n, "-inf"), up + words.vector("ub", n, "inf")
    problem = Problem([{j: sign * a for j, a in row.items()} for row in P], q, C, limits)
    if repaired := words.next("repair", "status") == "repair":
        measure, delta = words.next("data", "terms", "both"), number(words.next())
        parts = {"diagonal": n, "costs": n, "lower": m + n, "upper": m + n}
        changes = [words.sparse(size) for name, size in parts.items() if words.next(name)]
        changes[:2] = ({j: sign * a for j, a in part.items()} for part in changes[:2])
        words.next("status")
    status = words.next("optimal", "infeasible", "unbounded", "nonconvex")
    optimal, has_duals = status == "optimal", status in ("optimal", "infeasible")
    value = sign * (words.vector("objective", 1)[0] - r) if optimal else 0
    x = words.vector("x", n) if optimal or status == "unbounded" else []
    y = words.vector("row_duals", m) + words.vector("bound_duals", n) if has_duals else []
    ray = [] if has_duals else words.vector("ray", n)
    if optimal:
        squares = [(number(words.next()), words.sparse(n)) for _ in range(words.count("squares"))]
        weights, count = words.vector("weights", n), words.count("null_vectors")
        nulls = {words.count(below=n): words.sparse(n) for _ in range(count)}
    if run := words.next("end", "run") == "run":
        del words.words[1:]  # only qpcheck judges the steps
        words.next("end")
    if words.words:
        raise ValueError("there are words after the end")

    require(all(P[j].get(i) == a for i in range(n) for j, a in P[i].items()), "P is not symmetric")
    proved = f"{status}, objective {sign * value + r}" if optimal else status
    if repaired:
        check_sizes(problem, changes, measure, delta, x, y)
        problem, amounts = changed(problem, changes), [abs(a) for c in changes for a in c.values()]
        proved += f", for the given problem changed by at most {delta} in the measure {measure}"
        proved += f"; the largest absolute change is {max(amounts, default=0)}"
    check_status(problem, status, value, x, y, ray)
    if optimal:
        check_convex(problem.P, squares, weights, nulls)
    return proved + ("; the steps of the run were not checked" if run else "")


def check_status(problem: Problem, status: str, value: Any, *vectors: Any) -> None:
    """x and the multipliers y are integers over the denominator d. So is the ray."""
    (P, q, C, (lower, upper)), ((x, y, ray), d) = problem, whole(vectors)
    values = times(C, x) if x else []
    for k, v in enumerate(values):
        require(lower[k] is None or v >= lower[k] * d, f"x is below the limit of constraint {k}")
        require(upper[k] is None or v <= upper[k] * d, f"x is above the limit of constraint {k}")
    if status == "infeasible" and any(None not in s and s[0] > s[1] for s in paired(lower, upper)):
        return
    # A positive multiplier belongs to the upper limit, and a negative one to the lower.
    limits = {k: (upper if v > 0 else lower)[k] for k, v in enumerate(y) if v}
    require(None not in limits.values(), "a multiplier belongs to an infinite limit")
    pull = combined(C, enumerate(y))
    if status == "optimal":
        require(all(values[k] == v * d for k, v in limits.items()), "complementarity fails")
        Px = times(P, x)
        require(all(Px[j] + v * d == -pull.get(j, 0) for j, v in enumerate(q)), "not stationary")
        require(dot(x, Px) + 2 * d * dot(x, q) == 2 * d * d * value, "the objective is wrong")
    elif status == "infeasible":
        require(not any(pull.values()), "the Farkas multipliers do not cancel")
        require(sum(y[k] * v for k, v in limits.items()) < 0, "they give no contradiction")
    elif status == "unbounded":
        require(not any(times(P, ray)) and dot(q, ray) < 0, "the objective does not fall for ever")
        for k, rate in enumerate(times(C, ray)):
            require(not rate or (upper if rate > 0 else lower)[k] is None, "the ray meets a limit")
    else:
        require(dot(ray, times(P, ray)) < 0, "the curvature along the ray is not negative")


def check_convex(P: list[Sparse], squares: list[Any], weights: list[Any], nulls: Sparse) -> None:
    """Adding a null vector to a direction clears one index, and keeps the curvature. On the other
    indices, P is a sum of squares plus a rest whose weighted diagonal dominates. So P ⪰ 0."""
    require(min([*weights, *(c for c, _ in squares)]) >= 0, "a weight or a square is negative")
    for t in (t for t, weight in enumerate(weights) if not weight):
        v = nulls.get(t, {})
        require([j for j in v if not weights[j]] == [t], f"no null vector clears index {t} alone")
        (entries,), _ = whole([v.values()])
        require(not any(combined(P, paired(v, entries)).values()), "Pv is not zero")
    scaled = [(c, v, *whole([v.values()])) for c, v in squares]
    shares = [Fraction(c, d * d) for c, _, _, d in scaled]
    (factors, *rows), _ = whole([shares, *(row.values() for row in P)])
    V = [dict(paired(v, entries)) for _, v, (entries,), _ in scaled]
    (weights,), _ = whole([weights])
    for i in (i for i, weight in enumerate(weights) if weight):
        uses = [(s, -factors[s] * v[i]) for s, v in enumerate(V) if i in v]
        rest = combined([*V, dict(paired(P[i], rows[i]))], [*uses, (len(V), 1)])
        size = sum(abs(a) * weights[j] for j, a in rest.items())
        require(2 * rest.get(i, 0) * weights[i] >= size, f"row {i} of P is not shown to be convex")


# The size of a repair, as docs/rounding.md defines it


def changed(problem: Problem, changes: list[Sparse]) -> Problem:
    P = [row | {j: row.get(j, 0) + changes[0].get(j, 0)} for j, row in enumerate(problem.P)]
    q, lower, upper = (
        [v + change[k] if k in change else v for k, v in enumerate(old)]
        for old, change in paired([problem.q, *problem.limits], changes[1:])
    )
    return Problem(P, q, problem.C, (lower, upper))


def check_sizes(
    problem: Problem, changes: list[Sparse], measure: str, delta: Fraction, x: Any, y: Any
) -> None:
    P, q, C, limits = problem
    diagonal, m = [row.get(j, 0) for j, row in enumerate(P)], len(C) - len(q)
    norms = [max(map(abs, row.values()), default=0) for row in C]
    of_costs, of_limits = [0] * len(q), [[0] * len(C)] * 2
    if measure != "terms":
        of_costs, of_limits = list(map(abs, q)), [data_scales(problem, norms)] * 2
    if measure != "data" and any(changes[1:]):
        require(x and y, "a backward error needs x and the multipliers")
        firm = [abs(a / p) for a, p in paired(q, diagonal) if a and p]
        loose: list[Any] = []
        for sign, side in paired((1, -1), limits):
            for v, norm in ((v, norm) for v, norm in paired(side, norms) if v and norm):
                (firm if v * sign > 0 else loose).append(abs(v) / norm)
        U = nearest_one(firm + loose) if firm else min(1, max(loose, default=1))
        V = nearest_one([abs(v) for v in q + [p * U for p in diagonal] if v] or [0])
        size_P, size_C = ([{j: abs(a) for j, a in row.items()} for row in M] for M in (P, C))
        counted = [min(abs(v), 1000 * U) for v in x]
        pull = combined(size_C, enumerate(map(abs, y[:m])))
        own, terms = times(size_P, counted), times(size_C, counted)
        of_costs = [abs(v) + own[j] + min(pull.get(j, 0), 1000 * V) for j, v in enumerate(q)]
        of_limits = [
            [max(old, abs(v or 0) + term) for old, v, term in paired(*each, terms)]
            for each in paired(of_limits, limits)
        ]
    for change, scales in paired(changes, [list(map(abs, diagonal)), of_costs, *of_limits]):
        require(all(abs(a) <= delta * scales[k] for k, a in change.items()), "a change is too big")
    for change, side in paired(changes[2:], limits):
        require(all(side[k] is not None for k in change), "an infinite limit is moved")


def nearest_one(values: list[Any]) -> Any:
    return max(min(values), min(1, max(values)))


def data_scales(problem: Problem, norms: list[Any]) -> list[Any]:
    """A limit's own size; or, for a zero or the noise left of one, its row's largest term."""
    pairs, n = list(paired(*problem.limits)), len(problem.q)
    sizes = [[abs(v) for v in pair if v] for pair in pairs]
    reaches = [min(max(s) / norm, 1) if s and norm else 0 for s, norm in paired(sizes, norms)]
    unit, suggested = max(reaches) or 1, [0] * n
    for row, reach in paired(problem.C, reaches):
        for j in row if reach * 10**10 > unit else ():
            suggested[j] = max(suggested[j], reach)
    typical, scales = unit * median_low([norm for norm in norms[:-n] if norm] or [1]), []
    for row, pair, size in paired(problem.C, pairs, sizes):
        term = max((abs(a) * (suggested[j] or unit) for j, a in row.items()), default=typical)
        sized = size and min(size) * 10**14 > max(term, typical) and 0 not in pair
        scales.append(min(size) if sized else term)
    return scales


# An explicit solution


def primitive(form: Sequence[int]) -> Form:
    divisor = gcd(*form) or 1
    return tuple(v // divisor for v in form)


def at(form: Sequence[int], point: Form) -> int:
    return sum(map(mul, form, point))


def cut(polytope: Polytope, row: Form, bit: int) -> Polytope:
    """The part with row ≥ 0. Two vertices share an edge if no third has all their common rows."""
    each = [(at(row, v), v, bits) for v, bits in polytope]
    kept = [(v, bits if value else bits | bit) for value, v, bits in each if value >= 0]
    outside = [vertex for vertex in each if vertex[0] < 0]
    for a, u, of_u in (vertex for vertex in each if vertex[0] > 0):
        for b, v, of_v in outside:
            common = of_u & of_v
            enough = common.bit_count() >= len(row) - 2
            if enough and [t & common for _, t in polytope].count(common) == 2:
                kept.append((primitive([a * s - b * r for r, s in paired(u, v)]), common | bit))
    return kept


def is_covered(face: Polytope, regions: list[list[Form]]) -> bool:
    """Whether the regions cover a polytope. A region takes its part, and the others the rest."""
    if any(all(at(row, v) >= 0 for row in rows for v, _ in face) for rows in regions):
        return True
    for row in regions[0] if regions else ():
        bit, values = 1 << max(bits for _, bits in face).bit_length(), [at(row, v) for v, _ in face]
        if min(values) < 0 and not is_covered(cut(face, tuple(-v for v in row), bit), regions[1:]):
            return False
        if max(values) <= 0 > min(values):
            break
        face = cut(face, row, bit)
    return bool(regions)


def is_singular(P: list[Sparse]) -> bool:
    """By symmetric elimination, which also proves that P ⪰ 0."""
    rows, singular = [[Fraction(row.get(j, 0)) for j in range(len(P))] for row in P], False
    require(rows == [list(column) for column in paired(*rows)], "P is not symmetric")
    while rows:
        (pivot, *top), *rows = rows
        require(pivot > 0 or (pivot == 0 and not any(top)), "P is not positive semidefinite")
        singular |= pivot == 0
        factors = [row[0] / (pivot or 1) for row in rows]
        rows = [[v - c * w for v, w in paired(row[1:], top)] for c, row in paired(factors, rows)]
    return singular


def numbers(rows: Sequence[Any], width: int, ends: Any = None) -> list[list[Fraction]]:
    """Rows of text, each with one of the `ends` after it if they are given."""
    rows = rows if ends is None else [[*row, end] for row, end in paired(rows, ends)]
    return [[number(text) for text, _ in paired(row, range(width))] for row in rows]


def half_spaces(G: Any, h: Any, p: int) -> list[Form]:
    rows, _ = whole(numbers(G, p + 1, h))
    return [primitive([*(-v for v in row[:p]), row[p]]) for row in rows]


class Parametric:
    """The constraints are Nx ≤ d(θ): G, A, the lower bounds, and the upper ones, where finite.
    All the data are multiplied by one `scale`, which makes them integers and keeps x and y."""

    def __init__(self, data: dict[str, Any]) -> None:
        n, p, count = len(data["q"]), len(data["F"][0]), len(data["h"])
        rows = paired(data["G"] + data["A"], data["S"] + data["E"], data["h"] + data["b"])
        sides: list[Any] = [(["row", i, "upper"], 1, *row) for i, row in enumerate(rows)]
        sides = [side for side in sides if side[-1] != "inf"]
        for name, side, sign, absent in (("lb", "lower", -1, "-inf"), ("ub", "upper", 1, "inf")):
            for j, v in (each for each in paired(range(n), data[name]) if each[1] != absent):
                unit = ["0"] * j + ["1"] + ["0"] * (n - 1 - j)
                sides.append((["variable", j, side], sign, unit, ["0"] * p, v))
        self.keys, self.n, self.p, m = [side[0] for side in sides], n, p, len(sides)
        self.equal = {i for i, key in enumerate(self.keys) if key[0] == "row" and key[1] >= count}
        stated = [[c * v for v in numbers([[*a, *s, d]], n + p + 1)[0]] for _, c, a, s, d in sides]
        objective = [[*a, *f] for a, f in paired(data["P"], data["F"])]
        both, self.scale = whole(stated + numbers(objective, n + p + 1, data["q"]))
        matrix = [{j: a for j, a in enumerate(row[:n]) if a} for row in both]
        self.N, self.P = matrix[:m], matrix[m:]
        self.d, self.costs = [row[n:] for row in both[:m]], [row[n:] for row in both[m:]]
        self.polytope = half_spaces(data["theta_G"], data["theta_h"], p)
        self.singular = is_singular(self.P)

    def signed(self, weights: Iterable[tuple[int, int]]) -> bool:
        return all(a >= 0 or i in self.equal for i, a in weights)

    def wall(self, proof: dict[str, Any]) -> Form:
        """A function of θ that is not negative wherever there is an optimum."""
        forms = self.d if (farkas := "farkas" in proof) else self.costs
        (v,), _ = whole(numbers([proof["farkas" if farkas else "ray"]], len(forms)))
        if farkas:
            cancels = not any(combined(self.N, enumerate(v)).values())
            require(cancels and self.signed(enumerate(v)), "a wall has no Farkas weights")
        else:
            rates = enumerate(times(self.N, v))
            stays = all(a == 0 or (a < 0 and i not in self.equal) for i, a in rates)
            require(stays and not any(times(self.P, v)), "a wall's ray is not flat and free")
        return primitive([dot(v, column) for column in paired(*forms)])

    def cancels(self, target: Any, below: int, weights: Any, allowed: set[int]) -> dict[int, Any]:
        """Affine weights on the rows of N and then of P, whose sum with target / below is zero."""
        forms, d = whole(numbers(list(weights.values()), self.p + 1))
        found = dict(paired(map(int, weights), forms))
        require(found.keys() <= allowed, "an inactive constraint has a weight")
        for c, column in enumerate(target):
            total = combined(self.N + self.P, ((i, form[c]) for i, form in found.items()))
            rest = (v * d + total.get(j, 0) * below for j, v in enumerate(column))
            require(not any(rest), "not stationary")
        return found

    def check_region(self, region: dict[str, Any], vertices: list[Form]) -> tuple[Any, ...]:
        """The KKT conditions are linear in θ and y together, so the vertices settle them."""
        K = [row for row, _ in paired(region["K"], range(self.n))]
        law, below = whole(numbers(K, self.p + 1, region["k"]))
        X = list(paired(*law))
        values = paired(*(times(self.N, column) for column in X))
        slacks = [[a * below - b for a, b in paired(*pair)] for pair in paired(self.d, values)]
        feasible = all(at(s, v) >= 0 for s in [*slacks, *self.polytope] for v in vertices)
        require(feasible, "x or theta is not feasible")
        tight = {i for i, slack in enumerate(slacks) if not any(slack)}
        listed = region["active"] == [self.keys[i] for i in sorted(tight)]
        require(listed and self.equal <= tight, "the active constraints are not those listed")
        gradient = [
            [v + cost[c] * below for v, cost in paired(times(self.P, column), self.costs)]
            for c, column in enumerate(X)
        ]
        multipliers = [self.cancels(gradient, below, y, tight) for y in region["multipliers"]]
        proofs = [(self.equal, multipliers)]
        if self.singular:
            # A constraint with a positive multiplier at any θ has one throughout the interior. So
            # it is active at every minimiser, and all minimisers share Px. Among those, x is least.
            least, columns = region["least_norm"], set(range(len(self.N), len(self.N) + self.n))
            (theta,), _ = whole(numbers([least["theta"]], self.p + 1, ["1"]))
            support = self.cancels(gradient, below, least["support"], tight)
            y = {i: at(f, tuple(theta)) for i, f in support.items()}
            require(self.signed(y.items()), "a multiplier is negative")
            target = [[v * self.scale for v in column] for column in X]
            weights = [self.cancels(target, below, w, tight | columns) for w in least["weights"]]
            proofs.append((self.equal | columns | {i for i in y if y[i]}, weights))
        for free, choices in proofs:
            for v in vertices:
                signed = (all(i in free or at(f, v) >= 0 for i, f in y.items()) for y in choices)
                require(any(signed), "a vertex has no multipliers of the right sign")
        return below, *X


def check_law(document: dict[str, Any], tick: Callable[[], None] = lambda: None) -> str:
    """The θ that have an optimum form a convex set. If a region were missing, a segment from inside
    one region to a point outside all would leave them through a facet, at a point on no smaller
    face. But beyond each facet there is either no optimum, or a region for each of its points."""
    problem, radius = Parametric(document["problem"]), int(number(document["radius"]))
    p, regions, laws = problem.p, [], set()
    walls = {*problem.polytope, *map(problem.wall, document["walls"])}
    require(radius > 0, "the radius is not positive")
    corners = [(*(radius * (2 * p * (i == j) - 1) for j in range(p)), 1) for i in range(p + 1)]
    simplex = [(corner, (2 << p) - 1 - (1 << i)) for i, corner in enumerate(corners)]
    having: dict[Form, list[list[Form]]] = {}
    for region in document["regions"]:
        tick()
        rows, polytope = half_spaces(region["G"], region["h"], p), simplex
        require(all(max(map(abs, row)) == 1 for row in numbers(region["G"], p)), "G is not scaled")
        for i, row in enumerate(rows):
            polytope = cut(polytope, row, 2 << p << i)
            having.setdefault(row, []).append(rows)
        require(polytope and not reduce(and_, (t for _, t in polytope)), "a region has no interior")
        require(not any(bits % (2 << p) for _, bits in polytope), "a region goes beyond the radius")
        # The least minimiser is unique, so regions with different laws cannot overlap.
        law = problem.check_region(region, [v for v, _ in polytope])
        require(law not in laws, "two regions have the same law")
        laws.add(law)
        regions.append((rows, polytope))
    require(regions and document["complete"] is True, "the law is not complete")
    for rows, polytope in regions:
        tick()
        for i, row in enumerate(rows):
            facet = [vertex for vertex in polytope if vertex[1] & 2 << p << i]
            beyond = having.get(tuple(-v for v in row), [])
            require(facet and (row in walls or is_covered(facet, beyond)), "a region is missing")
    return f"{len(regions)} regions give the least minimiser for every theta that has an optimum"


def main(arguments: list[str]) -> int:
    sys.set_int_max_str_digits(0)
    try:
        if len(arguments) != 1:
            raise ValueError("usage: python -I -S check.py CERT")
        with (gzip.open if arguments[0].endswith(".gz") else open)(arguments[0], "rb") as file:
            text = file.read().decode("utf-8-sig")
        if not text.lstrip().startswith("{"):
            code, said = 0, f"proved: {check_certificate(text)}"
        elif (document := json.loads(text))["format"] == "exactqp-law/1":
            code, said = 0, f"proved: {check_law(document)}"
        else:
            raise ValueError("the JSON is not an explicit solution")
    except FalseClaim as error:
        code, said = 1, f"rejected: {error}"
    except Exception as error:
        code, said = 2, f"malformed: {error!r}"
    print(said.encode("ascii", "backslashreplace").decode())
    return code


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
