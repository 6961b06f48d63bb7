"""Tamper with results, and ask the checker in one file what it makes of them."""

import contextlib
import copy
import io
import sys
from dataclasses import replace
from fractions import Fraction

from exactqp import check
from tests.support.editing import changed

STATUSES = ["optimal", "infeasible", "unbounded", "nonconvex"]


def tampered(problem, result, rng):
    change = rng.choice([1, -1, Fraction(1, 10**30), Fraction(-1, 10**30)])
    names = [name for name in ("x", "row_duals", "bound_duals", "ray") if getattr(result, name)]
    vector = list(getattr(result, name := rng.choice(names)))
    k = rng.randrange(len(vector))
    match rng.randrange(8):
        case 0:
            return problem, replace(result, status=rng.choice(STATUSES))
        case 1:
            return problem, replace(result, objective=(result.objective or 0) + change)
        case 2:
            return problem, replace(
                result, **{n: [v * change for v in getattr(result, n)] for n in names}
            )
        case 3:
            return problem, replace(result, **{name: rng.choice([None, vector[1:], [*vector, 0]])})
        case 4 | 5:
            values = list(getattr(problem, key := rng.choice(["q", "lo", "up", "lb", "ub"])))
            values[rng.randrange(len(values))] += change
            return changed(problem, **{key: values}), result
        case 6:
            j = rng.randrange(problem.n)
            P = [
                [problem.P.get((a, b), 0) + change * (a == b == j) for b in range(problem.n)]
                for a in range(problem.n)
            ]
            return changed(problem, P=P), result
    return problem, replace(result, **{name: [v + change * (i == k) for i, v in enumerate(vector)]})


def said(tmp_path, content, name="cert"):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    limit = sys.get_int_max_str_digits()
    with contextlib.redirect_stdout(io.StringIO()) as out:
        code = check.main([str(tmp_path / name)])
    sys.set_int_max_str_digits(limit)
    return code, out.getvalue().rstrip("\n")


def objection(document):
    try:
        check.check_law(document)
    except check.FalseClaim as error:
        return str(error)
    return None


def with_edits(document, *edits):
    """Each edit is a path of keys, and then the new value, or a function of the old one."""
    document = copy.deepcopy(document)
    for *path, last, value in edits:
        place = document
        for key in path:
            place = place[key]
        place[last] = value(place[last]) if callable(value) else value
    return document
