"""check.py, on what version 2 adds to a law: working sets, a hull, two-sided rows and a repair."""

import json
import random
from fractions import Fraction as F
from unittest.mock import patch

import pytest
from flint import fmpq_mat

from benchmarks import parametric_problems as known
from exactqp import ParametricProblem, check, explicit
from exactqp._analysis.parametric import domain
from tests.support.certificates import objection, said, with_edits

UNIT, BOX = [[1, 0], [0, 1]], {"theta_lb": -2, "theta_ub": 2}
CLIPPED = {"P": [[1]], "q": [0], "F": [[-1]], "lb": 0, "ub": 1, "theta_lb": -2, "theta_ub": 3}
PROBLEMS = {
    "line": CLIPPED,
    "repeated": CLIPPED | {"G": [[2], [1], [1]], "h": [2, 5, 1]},
    "pyramid": known.pyramid(),
    "exchange": {
        "P": UNIT, "q": [-9, -1], "G": [[1, 0], [0, 1], [1, 3], [-1, 0]], "h": [0, 0, 1, 1],
        "S": [[1, 0], [0, 1], [0, 0], [0, 0]], **BOX,
    },
    "equations": {
        "P": [[2, 1], [1, 3]], "q": [F(1, 3), 0], "F": UNIT, "A": [[1, 2], [-2, -4]], "b": [1, -2],
        "E": [[1, 0], [-2, 0]], "lb": [0, F(-1, 2)], "ub": [1, None], **BOX,
    },
    "two-sided": {
        "P": UNIT, "q": [0, 0], "F": UNIT, "C": [[1, 1], [1, -1], [1, 0], [2, 1]],
        "lo": [-1, 3, -1, None], "up": [1, 3, None, 50], "T": [[1, 0], [0, 1], [0, 0], [0, 0]],
        "G": [[0, 1]], "h": [9], **BOX,
    },
    "hull": CLIPPED | {
        "theta_G": [[0, 2, -6, 0], [0, -1, 3, 0], [0, 1, 1, 1], [0, -1, -1, -1]],
        "theta_h": [2, -1, 1, -1], "F": [[-1, 3, 1, 2]],
    },
}  # fmt: skip


def document_of(parts, few_parameters=0, **options):
    with patch.object(domain, "FEW_PARAMETERS", few_parameters):
        law = explicit(ParametricProblem(**parts), check=False, **options)
    return json.loads(json.dumps(law.to_json()))


LAWS = {name: document_of(parts) for name, parts in PROBLEMS.items()}
LINE, HULL = LAWS["line"], LAWS["hull"]
REPAIRED = document_of(
    {"P": [[4, 2], [2, 1 - F(1, 10**12)]], "q": [0, 0], "F": [[1], [1]], "lb": 0, "ub": 1, **BOX},
    few_parameters=9,
    repair=True,
)


def place(law, held):
    """The path of the working set that holds these constraints."""
    every = [each["held"] for each in law["working_sets"]]
    return "working_sets", every.index(list(map(str, held)))


def without(k):
    return lambda values: values[:k] + values[k + 1 :]


@pytest.mark.parametrize("name", LAWS)
def test_a_true_law_passes_and_reports_its_progress(name, tmp_path):
    law, ticks = LAWS[name], []
    assert check.check_law(law, lambda: ticks.append(1)).endswith("least norm")
    assert len(ticks) == len(law["working_sets"]) and said(tmp_path, json.dumps(law))[0] == 0
    assert objection(document_of(PROBLEMS[name], few_parameters=9)) is None


@pytest.mark.parametrize("name", LAWS)
def test_no_working_set_can_be_left_out_with_or_without_its_region(name):
    law = LAWS[name]
    for k, each in enumerate(law["working_sets"]):
        forged = with_edits(law, ("working_sets", without(k)))
        assert objection(forged)
        if "region" in each:
            gone = int(each["region"])
            kept = [s for s in forged["working_sets"] if s.get("region") != str(gone)]
            kept = [
                s | {"region": int(s["region"]) - 1} if int(s.get("region", 0)) > gone else s
                for s in kept
            ]
            fewer = with_edits(forged, ("regions", without(gone)), ("working_sets", kept))
            assert "missing" in objection(fewer)


@pytest.mark.parametrize("name", LAWS)
def test_no_number_of_a_region_can_change(name):
    for k in range(len(LAWS[name]["regions"])):
        for path in (("k", 0), ("K", 0, 0), ("h", 0), ("h", -1)):
            for change in (F(1, 10**30), -F(1, 10**30)):
                edit = ("regions", k, *path, lambda v, by=change: str(F(v) + by))
                assert objection(with_edits(LAWS[name], edit))


def doubled(region):
    twice = [[str(2 * F(v)) for v in row] for row in (*region["G"], region["h"])]
    return region | {"G": twice[:-1], "h": twice[-1]}


EMPTY = next(k for k, each in enumerate(LAWS["exchange"]["working_sets"]) if "region" not in each)
INNER, LOW = place(LINE, []), place(LINE, [0])


@pytest.mark.parametrize(
    ("law", "edits", "cause"),
    [
        (LINE, [("radius", "3")], "reaches the radius"),
        (LINE, [("radius_proofs", 1, {"2": "1"})], "reaches the radius"),
        (LINE, [("radius_proofs", 0, {})], "not positive"),
        (LINE, [(*INNER, "theta", ["0"])], "no interior"),
        (LINE, [(*INNER, "theta", ["-1"])], "no interior"),
        (LINE, [(*INNER, "theta", ["-2"])], "no interior"),
        (LINE, [(*INNER, "theta", ["1/1000"])], None),
        (LINE, [(*LOW, "theta", ["-5/2"])], "outside the polytope"),
        (LINE, [(*LOW, "theta", ["-3"])], "outside the polytope"),
        (LINE, [(*LOW, "held", [])], "inactive constraint"),
        (LINE, [(*LOW, "held", ["0", "1"])], "has slack"),
        (LINE, [(*LOW, "multipliers", {"0": ["-2", "0"]})], "not stationary"),
        (LINE, [(*INNER, "redundant", [])], None),
        (LINE, [("regions", 0, "active", [["row", 7, "upper"]])], "not those listed"),
        (LINE, [("regions", 0, doubled)], "not scaled"),
        (LINE, [("problem", "P", [["0"]]), ("problem", "F", [["0"]])], "definite P"),
        (LAWS["repeated"], [(*place(LAWS["repeated"], [0]), "held", ["2"])], "repeated constraint"),
        (LAWS["equations"], [("working_sets", 0, "held", 0, "1")], "different equations"),
        (LAWS["equations"], [("problem", "b", 1, "-3")], "has slack"),
        (LAWS["exchange"], [("working_sets", EMPTY, "no_interior", {"5": "1"})], "to be flat"),
        (HULL, [("hull", lambda w: w | {next(iter(w)): "12345"})], "do not cancel"),
        (HULL, [("regions", 0, key, lambda rows: rows[:-1]) for key in "Gh"], "leaves the hull"),
        (LINE, [("radius_proofs", 0, {"0": "1"})], "reaches the radius"),
        (LINE, [("regions", lambda r: [*r, r[0] | {"k": ["7"]}])], "has no working set"),
        (LINE, [("regions", lambda r: [r[0] | {"k": [str(k)]} for k in range(300)])], "no working"),
        (REPAIRED, [], None),
        (REPAIRED, [("repair", "0", "0")], "does not raise"),
        (REPAIRED, [("repair", "0", "-1")], "does not raise"),
        (REPAIRED, [("repair", "0", REPAIRED["problem"]["P"][0][0])], "does not raise"),
        (REPAIRED, [("repair", "0", "5")], "does not raise"),
    ],
)  # fmt: skip
def test_each_condition(law, edits, cause):
    found = objection(with_edits(law, *edits))
    assert cause in (found or "") if cause else found is None


def test_a_region_must_hold_all_of_its_working_sets():
    """The apex has one law and several working sets. Half of its region is right, but not whole."""
    law = LAWS["pyramid"]
    k = max(range(len(law["regions"])), key=lambda k: len(law["regions"][k]["active"]))
    half = [
        ("regions", k, "G", lambda G: [*G, ["1", "0"]]),
        ("regions", k, "h", lambda h: [*h, "0"]),
    ]
    assert "outside its region" in objection(with_edits(law, *half))


@pytest.mark.parametrize(
    "edit",
    [
        (*LOW, "held", ["2"]),
        (*LOW, "held", ["-1"]),
        (*LOW, "region", "3"),
        (*LOW, "region", "4"),
        (*LOW, "x", []),
        ("radius_proofs", without(1)),
        ("radius_proofs", 0, {"-1": "1"}),
        ("format", "exactqp-law/1"),
        ("format", "exactqp-law/3"),
    ],
)
def test_what_does_not_fit_is_malformed(edit):
    with pytest.raises(ValueError):
        check.check_law(with_edits(LINE, edit))
    with pytest.raises(ValueError, match="unknown"):
        check.check_law(with_edits(LAWS["exchange"], ("working_sets", EMPTY, "theta", [])))


def test_the_size_of_a_repair_is_said():
    document = with_edits(
        REPAIRED, ("repair", {"0": str(F(REPAIRED["problem"]["P"][0][0]) * F(3, 10))})
    )
    assert check.check_law(document).endswith("raised by at most 3/7 of itself")


def test_the_largest_value_of_a_weighted_sum():
    rows = [(5, -3, 1), (-1, 0, -2), (0, 0, 0)]
    assert check.weighted_sum(rows, {0: 1, 1: 3}) == [-1, -3, -11]
    assert check.largest(rows, {0: 1, 1: 3}, 5) == 9
    assert check.weighted_sum([(100, 0), (1, 1)], {0: 1, 1: 1}) == [164, 64]
    for weights in ({}, {0: 0}, {0: 1, 1: -1}):
        with pytest.raises(check.FalseClaim):
            check.weighted_sum(rows, weights)


ROWS = [(1, 0), (-1, 0), (1, 1), (0, 0), (1, 0), (-1, 1), (1, -1), (0, -1), (0, 1)]


@pytest.mark.parametrize(
    ("weights", "most"),
    [
        ({0: 1, 1: 1}, 0),
        ({1: 1, 6: 1}, -1),
        ({3: 1}, None),
        ({0: 1, 1: 1, 3: 1}, None),
        ({8: 1}, None),
        ({7: 2}, -2),
    ],
)
def test_a_flat_set_needs_a_row_that_is_not_zero(weights, most):
    if most is None:
        with pytest.raises(check.FalseClaim):
            check.check_flat(ROWS, weights, 4)
    else:
        assert check.check_flat(ROWS, weights, 4) == most


@pytest.mark.parametrize(
    ("rows", "proofs", "never_zero"),
    [
        (ROWS, [(2, {2: 1, 0: 1})], {(1, 1)}),
        (ROWS, [(2, {7: 1})], {(1, 1)}),
        (ROWS, [(2, {7: 3})], {(1, 1)}),
        ([(1, 0, 0), (0, 1, 0), (1, 1, 0)], [(2, {0: 1, 1: 1, 2: 1})], set()),
        (ROWS, [(2, {0: 1, 1: 1})], None),  # the row has no weight
        (ROWS, [(0, {0: 1, 4: 1})], None),  # it follows from its own copy
        (ROWS, [(4, {0: 1, 4: 1})], None),
        (ROWS, [(0, {0: 1, 2: 1})], None),  # the sum is positive
        (ROWS, [(2, {2: 1, 0: 1}), (8, {8: 1, 2: 1, 1: 1})], None),  # it uses a row that is gone
    ],
)
def test_a_row_is_redundant_only_by_those_that_are_left(rows, proofs, never_zero):
    if never_zero is None:
        with pytest.raises(check.FalseClaim):
            check.check_redundant(rows, proofs, 4)
    else:
        left = {row for row in rows if any(row)} - {rows[i] for i, _ in proofs}
        assert check.check_redundant(rows, proofs, 4) == (left, never_zero)


def test_the_neighbours_of_a_working_set_against_flint():
    rng, kinds = random.Random(0), set()
    for _ in range(200):
        N = [[rng.randint(-2, 2) * rng.randint(0, 2) for _ in range(3)] for _ in range(6)]
        held, sparse = (
            sorted(rng.sample(range(6), rng.randint(1, 3))),
            [dict(enumerate(row)) for row in N],
        )
        problem = check.Parametric([{}] * 3, [], sparse, [], {0}, [], [], 1)
        if fmpq_mat([N[k] for k in held]).rank() < len(held):
            with pytest.raises(check.FalseClaim, match="dependent"):
                check.neighbours(problem, frozenset(held), [])
            continue
        for i in range(1, 6):
            echelon, rank = fmpq_mat([N[k] for k in (*held, i)]).transpose().rref()
            expected = [{*held} ^ {i}]
            if i not in held and rank == len(held):
                leaving = [k for r, k in enumerate(held) if k and echelon[r, rank] > 0]
                expected = [{*held, i} - {k} for k in leaving]
            assert check.neighbours(problem, frozenset(held), [i]) == expected
            kinds.add(len(expected))
    assert kinds == {0, 1, 2, 3}


def test_a_hull_eliminates_parameters_and_must_not_be_empty():
    hull = check.Hull(3, [(0, 2, 4, -6), (0, -1, -2, 3), (3, 3, 0, 3)])
    assert hull.form(["1", "1", "1", "1"]) == [1, 0] and hull.point(["0", "0", "1/2"]) == (1, 2)
    with pytest.raises(check.FalseClaim, match="empty"):
        check.Hull(1, [(1, 0), (-1, -1)])


def test_a_polytope_that_lies_wholly_outside_the_cube_is_not_within_the_radius():
    law = check.parse_law(document_of(CLIPPED | {"theta_lb": 5, "theta_ub": 6}))
    beyond_five = law.problem.polytope.index((1, -5))
    proofs = [{beyond_five: 1}] * 2
    with pytest.raises(check.FalseClaim, match="a point is outside"):
        check.check_radius(law._replace(radius=4, radius_proofs=proofs))
    assert check.check_radius(law) is None


def test_a_held_equation_has_no_slack():
    law = check.parse_law(LAWS["two-sided"])
    each, (equation,) = law.working_sets[0], law.problem.equations
    slacks = check.slacks_of(law.problem, each.X, each.below)
    slacks[equation] = [0, 0, 1]
    with pytest.raises(check.FalseClaim, match="has slack"):
        check.check_conditions(law.problem, each, slacks)


@pytest.mark.parametrize("most", [0, -1])
def test_a_flat_set_needs_its_neighbours_and_an_empty_one_does_not(most):
    sets = LAWS["exchange"]["working_sets"]
    with (
        patch.object(check, "check_flat", return_value=most),
        patch.object(check, "neighbours", return_value=[]) as neighbours,
    ):
        check.check_law(LAWS["exchange"])
    assert neighbours.call_count == sum("region" in each or most == 0 for each in sets)


def test_a_region_that_is_one_working_set_needs_no_vertices():
    with patch.object(check, "cut_simplex") as cut_simplex:
        check.check_law(LINE)
    cut_simplex.assert_not_called()


def test_rows_are_told_apart_by_value_however_many_there_are():
    rows = [check.primitive([2, 0]) for _ in range(300)] + [(1, 1)]
    assert check.check_redundant(rows, [(300, {int("300"): 1, 0: 1})], 4) == ({(1, 0)}, {(1, 1)})
    with pytest.raises(check.FalseClaim):
        check.check_redundant(rows, [(0, {0: 1, 1: 1})], 4)


def test_a_row_whose_limits_cross_is_no_equation():
    data = {key: [] for key in "GShAEb"} | {"C": [["1"]], "T": [["0"]], "lo": ["2"], "up": ["1"]}
    assert [side.is_equation for side in check.parse_rows(data, 1, check.Hull(1))] == [False] * 2


def test_the_simplex_and_the_bits_of_its_rows():
    assert check.simplex(3, 2) == [
        ((10, -2, -2, 1), 0b1110),
        ((-2, 10, -2, 1), 0b1101),
        ((-2, -2, 10, 1), 0b1011),
        ((-2, -2, -2, 1), 0b0111),
    ]
    assert [check.row_bit(3, i) for i in range(3)] == [16, 32, 64]


def test_a_row_that_a_face_meets_with_room_to_spare_leaves_nothing_to_cover():
    segment = check.simplex(1, 4)
    assert check.is_covered(segment, [[(1, 9), (-1, 0)], [(1, 0), (-1, 9)]])
    assert check.is_covered(segment, [[(-1, 0), (1, 9)], [(-1, 9), (1, 0)]])
    assert not check.is_covered(segment, [[(1, 9), (-1, 0)], [(1, -1), (-1, 9)]])


def test_an_object_may_have_many_keys(tmp_path):
    unknown = LINE | {f"key {k}": 0 for k in range(300)}
    assert "is unknown" in said(tmp_path, json.dumps(unknown))[1]
