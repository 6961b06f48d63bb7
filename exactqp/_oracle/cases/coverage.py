"""Which forms a problem has. They are read from its data, so a campaign reports what really ran."""

from collections.abc import Sequence

import numpy as np

from ..._core.entries import binary_parts
from ..._core.errors import InputError
from ..._linalg import rank
from ..._methods.dual.exact import is_definite
from ..._model.input.arguments import listed
from ..._model.problem import Problem, exact_view, float_view
from ..._model.result import Result, Status
from ..judging.neighbours import has_descent_ray

FORMS = (
    *("lower bound", "upper bound", "zero bound", "negative bound", "fixed variable"),
    *("crossed bounds", "lower row", "upper row", "ranged row", "equality", "equalities alone"),
    *("more equalities than variables", "no rows", "true empty row", "false empty row"),
    *("empty column", "repeated row", "q = 0", "diagonal P", "sparse P", "singular P", "LP"),
    *("one variable", "over 12 variables", "as many multipliers as variables", "long numbers"),
    *("large units", "small units", "infeasible", "unbounded", "infeasible with a ray"),
    *("dependent equalities", "free row"),
)
_LARGE = 2.0**20


def asked_forms(given: Sequence[str] | str | None) -> tuple[str, ...]:
    """Return these forms in a fixed order. A name may also be in the plural."""
    names = {name if name in FORMS else str(name).removesuffix("s") for name in listed(given)}
    if unknown := names - set(FORMS):
        raise InputError(
            f"{min(unknown)!r} is not a form of problem; the forms are {', '.join(FORMS)}"
        )
    return tuple(form for form in FORMS if form in names)


def forms_among(forms: Sequence[str], problem: Problem, exact: Result) -> list[str]:
    """Return those of these forms that the problem has."""
    return [form for form in forms_of(problem, exact) if form in forms] if forms else []


def forms_of(problem: Problem, exact: Result) -> tuple[str, ...]:
    """Return the names in FORMS that describe this problem in binary64."""
    data, m, n = float_view(problem), problem.m, problem.n
    P, C, lo, up, lb, ub = data.P, data.C.by_rows(), data.lo, data.up, data.lb, data.ub
    bounds, has_lo, has_up, equal = np.append(lb, ub), lo > -np.inf, up < np.inf, lo == up
    bounds = bounds[np.isfinite(bounds)]
    empty, false = np.bincount(C.rows, minlength=m) == 0, (lo > 0) | (up < 0)
    numbers = abs(np.concatenate([P.values, C.values, data.q, lo, up, bounds]))
    numbers = numbers[(numbers > 0) & (numbers < np.inf)]
    longest = int(abs(binary_parts(numbers)[0]).max(initial=0)).bit_length()
    diagonal = (P.rows == P.columns).all()
    convex = exact.status not in (Status.NONCONVEX, Status.LIMIT)
    singular = convex and not is_definite(exact_view(problem).P)
    infeasible = exact.status == Status.INFEASIBLE
    duals = (v for part in (exact.row_duals, exact.bound_duals) if part for v in part.scaled)
    # Equal rows have equal products with any vector, and unequal ones seldom do.
    prints = np.bincount(C.rows, C.values * np.cos(C.columns), m)[~empty].tolist()
    sides = set(zip(prints, lo[~empty].tolist(), up[~empty].tolist(), strict=True))
    equalities = [exact_view(problem).C.rows[i] for i in np.flatnonzero(equal)]
    holds = {
        "lower bound": (lb > -np.inf).any(),
        "upper bound": (ub < np.inf).any(),
        "zero bound": not bounds.all(),
        "negative bound": (bounds < 0).any(),
        "fixed variable": (lb == ub).any(),
        "crossed bounds": (lb > ub).any(),
        "lower row": (has_lo & ~has_up).any(),
        "upper row": (has_up & ~has_lo).any(),
        "ranged row": (has_lo & has_up & ~equal).any(),
        "equality": equal.any(),
        "equalities alone": m and equal.all() and not bounds.size,
        "more equalities than variables": equal.sum() > n,
        "dependent equalities": rank(equalities) < len(equalities),
        "free row": (~has_lo & ~has_up).any(),
        "no rows": not m,
        "true empty row": (empty & ~false).any(),
        "false empty row": (empty & false).any(),
        "empty column": m and not np.bincount(C.columns, minlength=n).all(),
        "repeated row": len(sides) > len(set(prints)),
        "q = 0": not data.q.any(),
        "diagonal P": diagonal and P.values.size and n > 1,
        "sparse P": not diagonal and 2 * P.values.size <= n * n,
        "singular P": singular and P.values.size,
        "LP": not P.values.size,
        "one variable": n == 1,
        "over 12 variables": n > 12,
        "as many multipliers as variables": exact.objective is not None
        and sum(map(bool, duals)) >= n,
        "long numbers": longest >= 53,
        "large units": (numbers > _LARGE).any(),
        "small units": (numbers < 1 / _LARGE).any(),
        "infeasible": infeasible,
        "unbounded": exact.status == Status.UNBOUNDED,
        "infeasible with a ray": infeasible and singular and has_descent_ray(problem),
    }
    return tuple(form for form in FORMS if holds[form])
