"""Say how far an infeasible or nonconvex problem is from a sound one, and what to do about it."""

import statistics
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np
from flint import fmpq

from .._checker import negative_direction, verify
from .._intake.problem import Problem, exact_view
from .._linalg import dot
from .._records.numbers import ONE, ZERO, finite, printable, to_decimal, to_fraction
from .._records.result import Defect, Result, Status
from .._records.vector import Vector
from .._runtime.clock import checkpoint

# Some tens of roundings in binary64.
ROUNDING_LEVEL = fmpq(1, 10**14)

_DECIMAL_ADVICE = 'if the data were decimals, try floats="decimal" (--floats decimal)'


def infeasibility(problem: Problem, result: Result, solve: Callable[[Problem], Result]) -> Result:
    """The result with its defect, and perhaps with a stronger certificate.

    A faint contradiction can hide a gross one. It counts as rounding only once the problem is
    proved feasible with its limits relaxed at that level.
    """
    checkpoint("measuring the defect")
    scales = limit_scales(problem)
    size, amount, involved = _contradiction(problem, result, scales)
    rounding, relaxed = False, ""
    if size <= ROUNDING_LEVEL:
        for relaxed, limits in (("these limits", involved), ("every limit", range(len(scales)))):  # noqa: B007
            loosened = relaxed_by(problem, {k: scales[k] * ROUNDING_LEVEL for k in limits})
            other = solve(loosened._with(P=None, q=np.zeros(problem.n)))
            if rounding := other.status != Status.INFEASIBLE:
                break
        else:
            result = replace(result, row_duals=other.row_duals, bound_duals=other.bound_duals)
            verify(problem, result)
            size, amount, involved = _contradiction(problem, result, scales)
    labels = [*problem.row_names, *(f"the bound on {name}" for name in problem.variable_names)]
    names = tuple(labels[k] for k in involved)
    text = (
        f"the limits of {_listed(names)} cannot all hold: each must give way by "
        f"{_rounded_up(amount)} to end this contradiction, which is {to_decimal(size, 2)} of "
        "the scale of their data"
    )
    if rounding:
        text += (
            f". That is rounding level: relaxing {relaxed} by 1e-14 of the row's scale makes the "
            f"problem feasible; {_DECIMAL_ADVICE}"
        )
    defect = Defect(to_fraction(size), to_fraction(amount), names, rounding, text)
    return replace(result, defect=defect)


def limit_scales(problem: Problem) -> list[fmpq]:
    """For each row and variable, its largest coefficient. A zero row takes the typical one."""
    sizes = [max(map(abs, row.values()), default=ZERO) for row in exact_view(problem).C.rows]
    typical = statistics.median_low(filter(None, sizes)) if any(sizes) else ONE
    data = exact_view(problem)
    pairs = zip(data.lo + data.lb, data.up + data.ub, strict=True)
    nearest = [min((abs(v) for v in pair if v is not None), default=ZERO) for pair in pairs]
    sizes += [ONE] * problem.n
    return [max(size or typical, limit) for size, limit in zip(sizes, nearest, strict=True)]


def _contradiction(
    problem: Problem, result: Result, scales: list[fmpq]
) -> tuple[fmpq, fmpq, list[int]]:
    """The relative and the absolute relaxation that cancel a certificate, and its limits."""
    data = exact_view(problem)
    limits = list(zip(data.lo + data.lb, data.up + data.ub, strict=True))
    crossed = [
        ((lo - up) / 2 / scales[k], (lo - up) / 2, [k])
        for k, (lo, up) in enumerate(limits)
        if lo is not None and up is not None and lo > up
    ]
    if crossed:
        return max(crossed)
    duals = [v for part in (result.row_duals, result.bound_duals) for v in part.rationals()]  # type: ignore[union-attr]
    involved = [k for k, dual in enumerate(duals) if dual]
    gap = -sum(duals[k] * limits[k][duals[k] > 0] for k in involved)
    relative = gap / sum(abs(duals[k]) * scales[k] for k in involved)
    return relative, gap / sum(map(abs, duals)), involved


def relaxed_by(problem: Problem, amounts: dict[int, fmpq]) -> Problem:
    data, m = exact_view(problem), problem.m

    def moved(limits: list[fmpq | None], sign: int) -> list[object]:
        return [
            sign * np.inf if limit is None else limit + sign * amounts.get(k, ZERO)
            for k, limit in enumerate(limits)
        ]

    lower, upper = moved(data.lo + data.lb, -1), moved(data.up + data.ub, 1)
    return problem._with(lo=lower[:m], up=upper[:m], lb=lower[m:], ub=upper[m:])


def nonconvexity(problem: Problem, direction: Vector) -> Defect:
    """Find a shift of the diagonal that the checker proves enough, within twice the least."""
    checkpoint("measuring the defect")
    P = exact_view(problem).P
    largest = max(abs(v) for row in P.rows for v in row.values())
    # A Rayleigh quotient is too little, and the largest row sum is enough.
    too_little = -dot(direction, P @ direction) / dot(direction, direction)
    enough = 2 * max(sum(map(abs, row.values()), ZERO) for row in P.rows)
    shift = finite(_rounded_up(too_little * fmpq(3, 2)))
    while shift < enough:
        if (d := negative_direction(P.shifted(shift))) is None:
            enough = shift
        else:
            too_little = -dot(d, P @ d) / dot(d, d)
        if enough <= 2 * too_little:
            break
        halfway = (enough / too_little).floor().isqrt()
        shift = finite(_rounded_up(too_little * max(fmpq(halfway), fmpq(7, 5))))
    weights = sorted(enumerate(direction.scaled), key=lambda item: -abs(item[1]))
    names = tuple(problem.variable_names[j] for j, weight in weights if weight)
    size = enough / largest
    rounding = bool(size <= ROUNDING_LEVEL * max(map(len, P.rows)))
    fix = "subtracting {} from" if problem.maximize else "adding {} to"
    text = (
        f"the objective curves the wrong way along {_listed(names)}: "
        f"{fix.format(_rounded_up(enough))} the diagonal of P is proved to mend that, and is "
        f"{to_decimal(size, 2)} of its largest entry"
    )
    if rounding:
        text += f". That is rounding level; {_DECIMAL_ADVICE}"
    elif size <= fmpq(1, 10**4):
        text += ". That is the size of rounding in data that were written to few digits"
    return Defect(to_fraction(size), to_fraction(enough), names, rounding, text)


def _rounded_up(value: fmpq) -> str:
    """Two significant digits, never less than the value."""
    text = to_decimal(value, 2)
    return text if finite(text) >= value else to_decimal(value * fmpq(21, 20), 2)


def _listed(names: Sequence[str]) -> str:
    shown: Iterable[str] = map(printable, names[:8])
    return ", ".join(shown) + (f" and {len(names) - 8:,} more" if len(names) > 8 else "")
