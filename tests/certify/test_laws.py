"""check.py, on explicit solutions."""

import json
import random
from fractions import Fraction as F
from itertools import combinations, product

import pytest

from benchmarks import parametric_problems as known
from exactqp import ParametricProblem, check, explicit
from exactqp._io.parametric_json import law_document
from tests.support.certificates import objection, said, with_edits

BOX = {"theta_lb": [-2, -2], "theta_ub": [2, 2]}
UNIT = [[1, 0], [0, 1]]
PROBLEMS = {
    "pyramid": known.pyramid(),
    "flat": known.flat_lp(),
    "walls": {
        "P": [[2, 1], [1, 3]], "q": [F(1, 3), 0], "F": UNIT, "G": [[1, 2], [1, 0]],
        "h": [F(1, 2), None], "S": [[1, 1], [0, 0]], "lb": [0, F(-1, 2)], "ub": [1, None], **BOX,
    },
    "equality": {
        "P": [[1, 1, 0], [1, 1, 0], [0, 0, 0]], "q": [0, 0, 0], "F": [[1, 0], [1, 0], [0, 0]],
        "G": [[1, 0, 0]], "h": [1], "A": [[1, 0, 1]], "b": [F(1, 2)], "E": [[0, 1]],
        "lb": [None, F(-1, 3), 0], "ub": [None, None, 1], **BOX,
    },
    "ray": {
        "P": [[0, 0], [0, 0]], "q": [0, 0], "F": UNIT, "A": [[1, -1]], "b": [1], "lb": [0, None],
        **BOX,
    },
    "line": {"P": [[1]], "q": [0], "F": [[-1]], "lb": 0, "ub": 1, "theta_lb": -2, "theta_ub": 3},
    "cube": {
        "P": UNIT, "q": [0, 0], "F": [[1, 0, 1], [0, 1, -1]], "lb": 0,
        "theta_lb": [-1] * 3, "theta_ub": [1] * 3,
    },
}  # fmt: skip


def document_of(parts):
    problem = ParametricProblem(**parts)
    return json.loads(json.dumps(law_document(problem, explicit(problem))))


LAWS = {name: document_of(parts) for name, parts in PROBLEMS.items()}


def edited(name, *edits):
    return with_edits(LAWS[name], *edits)


def numbers_in(value, path):
    if isinstance(value, str):
        yield path
    for key in value if isinstance(value, dict) else range(len(value) * isinstance(value, list)):
        if key not in ("active", "theta"):
            yield from numbers_in(value[key], (*path, key))


@pytest.mark.parametrize("name", LAWS)
def test_a_true_law_passes_and_reports_its_progress(name, tmp_path):
    count, ticks = len(LAWS[name]["regions"]), []
    assert check.check_law(LAWS[name], lambda: ticks.append(1)).startswith(f"{count} regions")
    assert len(ticks) == 2 * count and said(tmp_path, json.dumps(LAWS[name]))[0] == 0


@pytest.mark.parametrize("name", LAWS)
def test_no_region_or_wall_can_be_left_out(name):
    for part in ("regions", "walls"):
        for k in range(len(LAWS[name][part])):
            assert objection(edited(name, (part, lambda v, k=k: v[:k] + v[k + 1 :])))


@pytest.mark.parametrize("name", LAWS)
def test_no_number_can_change(name):
    paths, rng = list(numbers_in(LAWS[name]["regions"], ("regions",))), random.Random(0)
    for path in rng.sample(paths, min(len(paths), 30)):
        change = F(rng.choice([1, -1]), 10**30)
        assert objection(edited(name, (*path, lambda v, by=change: str(F(v) + by)))), path


def one_region(P, costs, K, k, active=(), multipliers=({},), least=None, **parts):
    """A claim about one parameter in [0, 1]. `costs` has F and q for each variable."""
    n = len(P)
    problem = {"P": P, "F": [[f] for f, _ in costs], "q": [q for _, q in costs]}
    problem |= {key: [] for key in "GhSAbE"} | {"lb": ["-inf"] * n, "ub": ["inf"] * n}
    problem |= {"theta_G": [[1], [-1]], "theta_h": [1, 0]}
    region = {"G": parts.pop("rows", [[1], [-1]]), "h": parts.pop("ends", [1, 0])}
    region |= {"K": [[v] for v in K], "k": k, "multipliers": list(multipliers)}
    rest = {"walls": parts.pop("walls", []), "radius": parts.pop("radius", 2)}
    if least:
        region["least_norm"] = dict(zip(("theta", "support", "weights"), least, strict=True))
    text = json.dumps(rest | {"problem": problem | parts, "regions": [region]}, default=str)
    document = json.loads(text, parse_int=str) | {"complete": True}
    document["regions"][0]["active"] = list(map(list, active))
    return document


LOWER, ROW = ("variable", 0, "lower"), ("row", 0, "upper")
FOLLOWS = [[1]], [(-1, 0)], [1], [0]  # x = θ
PULLED = [[1]], [(1, -1)], [0], [0]  # x = 0, where the gradient is θ − 1
HALF = {"ends": [F(1, 2), 0]}
CAPPED = {"G": [[1], [-1]], "h": [0, F(1, 2)], "S": [[1], [-2]]}  # 2θ − 1/2 ≤ x ≤ θ
CAPPED_LAW = *FOLLOWS, [ROW]
SPLIT = [[1, 1], [1, 1]], [(-1, 0)] * 2, [F(1, 2)] * 2, [0, 0]  # only x₀ + x₁ = θ matters
FOUR = [[int(i == j) for j in range(4)] for i in range(4)]
FLAT = [[0]], [(0, 0)], [0], [1]  # x = 1, where nothing matters
SLOPE = [[0]], [(-2, 1)], [0], [0], [LOWER], [{0: [-2, 1]}], ([0], {0: [-2, 1]}, [{}])


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        (one_region(*FOLLOWS), None),
        (one_region(*FOLLOWS, radius=0), "radius is not positive"),
        (one_region(*FOLLOWS, radius=-2), "radius is not positive"),
        (one_region(*FOLLOWS, radius=1), "beyond the radius"),
        (one_region(*FOLLOWS, radius=1, ends=[F(1, 2), 0], theta_h=[F(1, 2), 0]), None),
        (one_region(*FOLLOWS, rows=[[1]], ends=[1], theta_G=[[1]], theta_h=[1]), "beyond the"),
        (one_region(*FOLLOWS, rows=[[2], [-1]], ends=[2, 0]), "not scaled"),
        (one_region(*FOLLOWS, rows=[[F(1, 2)], [-1]], ends=[F(1, 2), 0]), "not scaled"),
        (one_region(*FOLLOWS, ends=[0, 0]), "no interior"),
        (one_region(*FOLLOWS, ends=[-1, 0]), "no interior"),
        (one_region(*FOLLOWS, ends=[F(3, 2), 0]), "not feasible"),
        (one_region(*FOLLOWS, **HALF), "missing"),
        (one_region(*FOLLOWS, ub=[F(1, 2)]), "not feasible"),
        (one_region(*FOLLOWS, lb=[1]), "not feasible"),
        (one_region(*FOLLOWS, [LOWER], lb=[0]), "not those listed"),
        (one_region(*FOLLOWS, A=[[1]], b=[2], E=[[0]]), "not those listed"),
        (one_region(*FOLLOWS, **CAPPED, **HALF), "not those listed"),
        (one_region(*CAPPED_LAW, **CAPPED, **HALF, walls=[{"farkas": [1, 1]}]), None),
        (one_region(*CAPPED_LAW, **CAPPED, **HALF, walls=[{"farkas": [-1, -1]}]), "no Farkas"),
        (one_region(*CAPPED_LAW, **CAPPED, **HALF, walls=[{"farkas": [1, 2]}]), "no Farkas"),
        (one_region(*FOLLOWS, walls=[{"ray": [1]}]), "not flat"),
        (one_region(*FOLLOWS, [], [{0: [0, 0]}], lb=[-1]), "inactive constraint"),
        (one_region(*PULLED, [LOWER], [{0: [1, -1]}], lb=[0]), "right sign"),
        (one_region(*PULLED, [LOWER], [], lb=[0]), "right sign"),
        (one_region(*PULLED, [ROW], [{0: [-1, 1]}], G=[[1]], h=[0], S=[[0]]), None),
        (one_region(*PULLED, [ROW], [{0: [1, -1]}], A=[[-1]], b=[0], E=[[0]]), None),
        (one_region(*PULLED, [ROW], [{0: [1, -1]}], G=[[-1]], h=[0], S=[[0]]), "right sign"),
        (one_region(FOUR, [(0, 0)] * 4, [0] * 4, [0] * 4, lb=[-1] * 4), None),
        (one_region(*PULLED), "not stationary"),
        (one_region([[-1]], [(1, 0)], [1], [0]), "semidefinite"),
        (one_region([[0, 1], [1, 0]], [(0, 0)] * 2, [0, 0], [0, 0]), "semidefinite"),
        (one_region([[0, 1], [1, 5]], [(0, 0)] * 2, [0, 0], [0, 0]), "semidefinite"),
        (one_region(*SPLIT, least=([0], {}, [{1: [F(-1, 2), 0]}])), None),
        (one_region(*SPLIT, least=([0], {}, [{3: [F(-1, 2), 0]}]), lb=[-1, -1]), None),
        (one_region(*PULLED, [ROW, ("row", 1, "upper")], [{1: [1, -1]}],
                    A=[[1], [-1]], b=[0, 0], E=[[0], [0]]), None),
        (one_region([[2, 3], [3, 4]], [(0, 0)] * 2, [0, 0], [0, 0]), "semidefinite"),
        (one_region([[2, 3], [3, 5]], [(0, 0)] * 2, [0, 0], [0, 0]), None),
        (one_region([[2, 1], [0, 2]], [(0, 0)] * 2, [0, 0], [0, 0]), "symmetric"),
        (one_region([[2, 0], [1, 2]], [(0, 0)] * 2, [0, 0], [0, 0]), "symmetric"),
        (one_region(*FLAT, [LOWER], least=([0], {}, [{0: [0, 1]}]), lb=[1]), None),
        (one_region(*FLAT, least=([0], {}, [{}])), "not stationary"),
        (one_region(*FLAT, [ROW], least=([0], {0: [0, 0]}, [{0: [0, -1]}]),
                    G=[[1]], h=[1], S=[[0]]), "right sign"),
        (one_region(*SLOPE, lb=[0], **HALF, walls=[{"ray": [1]}]), None),
        (one_region(*SLOPE, lb=[0], **HALF, walls=[{"ray": [-1]}]), "not flat and free"),
        (one_region(*SLOPE[:6], ([1], {0: [-2, 1]}, [{}]), lb=[0], **HALF), "is negative"),
        (edited("ray", ("walls", 0, "ray", ["0", "1"])), "not flat and free"),
        (edited("line", ("regions", lambda v: v + v[:1])), "same law"),
        (edited("line", ("regions", [])), "not complete"),
        (edited("line", ("complete", False)), "not complete"),
        (edited("line", ("complete", 1)), "not complete"),
    ],
)  # fmt: skip
def test_each_condition_of_a_law(document, cause):
    found = objection(document)
    assert cause in (found or "") if cause else found is None


@pytest.mark.parametrize("row", [[], ["1", "1"]])
def test_a_row_of_the_wrong_length_is_malformed(row):
    for edit in (("regions", 0, "K", 0, row), ("regions", 0, "K", [row] * len(row))):
        with pytest.raises(ValueError):
            check.check_law(edited("line", edit))


def cube(p):
    """[0, 4] in each direction, with rows 2j and 2j + 1 for the two ends of direction j."""
    corners = product((0, 1), repeat=p)
    return [
        ((*(4 * v for v in c), 1), sum(1 << 2 * j + v for j, v in enumerate(c))) for c in corners
    ]


def determinant(M):
    minors = ([row[:j] + row[j + 1 :] for row in M[1:]] for j in range(len(M)))
    return sum((-1) ** j * M[0][j] * determinant(m) for j, m in enumerate(minors)) if M else 1


def vertices_of(rows, p):
    """By Cramer's rule, for every choice of p rows."""
    found = set()
    for chosen in combinations(rows, p):
        v = [(-1) ** j * determinant([r[:j] + r[j + 1 :] for r in chosen]) for j in range(p + 1)]
        point = tuple(F(entry, v[p]) for entry in v) if v[p] else None
        if point and all(sum(map(F.__mul__, point, row)) >= 0 for row in rows):
            found.add(point)
    return found


def cuts(seed):
    rng, p = random.Random(seed), 2 + seed % 2 + (seed % 10 == 0) * 2
    ends = [(1, 0), (-1, 4)]
    rows = [(*(a * (i == j) for i in range(p)), b) for j in range(p) for a, b in ends]
    rows += [(*(rng.randint(-1, 1) for _ in range(p)), rng.choice([0, 2, 4])) for _ in range(3)]
    rows.insert(-1, rows[-2])
    return p, rows, vertices_of(set(rows), p)


CUTS = [cuts(seed) for seed in range(40)]


def test_cutting_finds_every_vertex_once():
    for p, rows, expected in CUTS:
        polytope = cube(p)
        for i in range(2 * p, len(rows)):
            polytope = check.cut(polytope, rows[i], 1 << i)
        assert sorted(tuple(F(a, v[p]) for a in v) for v, _ in polytope) == sorted(expected)
        for v, bits in polytope:
            assert bits == sum(1 << i for i, row in enumerate(rows) if not check.at(row, v))
    assert (check.primitive([0, 0]), check.primitive([-4, 6])) == ((0, 0), (-2, 3))


def test_a_face_is_covered_only_if_every_part_of_it_is():
    rng, seen = random.Random(0), set()
    for _ in range(300):
        boxes = [
            [sorted(rng.sample([-1, 0, 1, 2, 3, 4, 4, 0, 5], 2)) for _ in "xy"]
            for _ in range(rng.randint(0, 9))
        ]
        boxes += rng.choice([[], [[(0, 4), (0, 2)], [(0, 2), (2, 4)], [(2, 4), (2, 3)]]])
        rng.shuffle(boxes)
        regions = [[(1, 0, -a), (-1, 0, b), (0, 1, -c), (0, -1, d)] for (a, b), (c, d) in boxes]
        covered = all(
            any(a <= x < b and c <= y < d for (a, b), (c, d) in boxes)
            for x, y in product(range(4), repeat=2)
        )
        assert check.is_covered(cube(2), regions) == covered
        seen.add(covered)
    assert len(seen) == 2


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (("problem", "maximize", True), "'maximize' is unknown"),
        (("problem", "theta_ub", ["0"]), "'theta_ub' is unknown"),
        (("repair", {}), "'repair' is unknown"),
        (("regions", 0, "open", True), "'open' is unknown"),
        (("regions", 0, lambda v: {k: v[k] for k in v if k != "K"}), "K is missing"),
        (("walls", [{"farkas": ["0", "0"], "ray": ["0"]}]), "too many"),
        (("walls", [{"cone": ["0"]}]), "'cone' is unknown"),
        (("problem", "q", "0"), "expected a list"),
        (("problem", lambda v: v | {"A": [["1"]], "E": [["0"]], "b": ["inf"]}), "not a number"),
    ],
)
def test_what_the_checker_does_not_know_is_malformed(edit, cause, tmp_path):
    code, line = said(tmp_path, json.dumps(edited("line", edit)))
    assert code == 2 and cause in line


def test_a_repeated_key_or_a_missing_proof_is_malformed(tmp_path):
    twice = json.dumps(LAWS["line"]).replace(
        '"complete": true', '"complete": false, "complete": true'
    )
    assert said(tmp_path, twice) == (2, "malformed: ValueError('a key is repeated')")
    with pytest.raises(ValueError, match="needs the key least_norm"):
        check.check_law(one_region(*SPLIT))


def test_it_claims_the_least_norm_only_in_the_interior():
    """For min θx on [-1, 1] at θ = 0, both regions give a minimiser, and neither gives 0."""
    parts = {"P": None, "q": [0], "F": [[1]], "lb": -1, "ub": 1, "theta_lb": -1, "theta_ub": 1}
    assert check.check_law(document_of(parts)) == (
        "2 regions give a minimiser for every theta that has an optimum; "
        "in the interior of a region it is the one of least norm"
    )
