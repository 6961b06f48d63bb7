"""The errors of a solver's own Farkas multipliers, or of its ray of descent."""

from flint import fmpq

from ..._core.numbers import ONE, ZERO, finite, to_fraction
from ..._core.vector import Vector
from ..._model.problem import Problem, exact_view
from .scales import balancing, powers_of_two, weight
from .verdicts import Figure, Tolerances


def farkas_figures(
    problem: Problem, y: Vector, w: Vector | None, tolerances: Tolerances
) -> tuple[dict[str, Figure], str]:
    """The figures of Cᵀy + w = 0, and what else is wrong, if anything.

    A multiplier of a side that is absent counts as zero. Without w, the best one is taken.
    """
    data, m = exact_view(problem), problem.m
    pairs = list(zip(data.lower, data.upper, strict=True))
    if any(None not in pair and pair[0] > pair[1] for pair in pairs):  # type: ignore[operator]
        return {}, ""  # two crossed sides are their own proof, which net multipliers cannot show

    def usable(duals: list[fmpq], first: int) -> list[fmpq]:
        return [ZERO if pairs[k][v > 0] is None else v for k, v in enumerate(duals, first)]

    of_rows = usable(y.rationals(), 0)
    combined = (data.C.T @ Vector.of(of_rows)).rationals()
    of_bounds = usable([-v for v in combined] if w is None else w.rationals(), m)
    sizes, magnitudes = powers_of_two(balancing(problem)[0]), list(map(abs, of_rows))
    residual = terms = ZERO
    for j, size in enumerate(sizes):
        residual += abs(combined[j] + of_bounds[j]) * size
        terms += (weight(data.C.T.rows[j], magnitudes) + abs(of_bounds[j])) * size
    gap = -sum((v * finite(pairs[k][v > 0]) for k, v in enumerate(of_rows + of_bounds) if v), ZERO)
    figures = {"farkas_residual": _figure(residual, terms, tolerances.multipliers)}
    # Otherwise huge multipliers that cancel each other would excuse any residual.
    if gap <= residual:
        return figures, "the multipliers give no contradiction that is larger than their residual"
    return figures, ""


def ray_figures(
    problem: Problem, ray: Vector, tolerances: Tolerances
) -> tuple[dict[str, Figure], str]:
    """The figures of Pd = 0 and of the constraints along d, and what else is wrong, if anything."""
    data, d = exact_view(problem), ray.rationals()
    units = powers_of_two(balancing(problem, with_objective=True)[0])
    length = max(abs(v) / unit for v, unit in zip(d, units, strict=True))
    sizes = [length * unit for unit in units]
    normals = data.normals
    rates = (data.C @ ray).rationals() + d
    leaving = (
        (abs(rate), weight(normal, sizes))
        for rate, normal, lower, upper in zip(rates, normals, data.lower, data.upper, strict=True)
        if rate and (upper if rate > 0 else lower) is not None
    )
    bending = (
        (abs(rate), weight(row, sizes))
        for rate, row in zip((data.P @ ray).rationals(), data.P.rows, strict=True)
        if rate
    )
    figures = {}
    for name, errors in (("ray_violation", leaving), ("ray_curvature", bending)):
        worst = max(errors, key=lambda error: error[0] / error[1], default=(ZERO, ONE))
        figures[name] = _figure(*worst, tolerances.feasibility)
    descends = sum(map(fmpq.__mul__, data.q, d)) < 0
    return figures, "" if descends else "the objective does not fall along the ray"


def _figure(error: fmpq, scale: fmpq, tolerance: float) -> Figure:
    return Figure(to_fraction(error), to_fraction(error and error / scale), tolerance)
