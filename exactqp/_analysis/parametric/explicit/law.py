"""The explicit solution of a parametric problem: a piecewise affine law, with its certificate."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

from ...._certify.verify import verify
from ...._core.numbers import ONE, finite, to_fraction
from ...._core.pickling import public
from ...._core.vector import Vector
from ...._io.parametric_json import LawRecord, law_document
from ...._linalg import dot, spread
from ...._model.display.presentable import Presentable, Table
from ...._model.display.terms import counted, linear_sum, listed
from ...._model.law import Region
from ...._model.parametric import (
    ParametricProblem,
    anywhere,
    as_parametric,
    inside,
    require_workable,
    work_size,
)
from ...._model.problem import Problem, exact_view, labels
from ...._model.result import Result, Status
from ...._runtime.clock import publish
from ...._runtime.guard import within_limit
from ...._solve import solve_quietly
from ...uniqueness import least_minimiser
from ..repairing import made_convex
from .assembly import Assembly
from .regions import Constraints

_MOST_REGIONS_SHOWN = 20


@public()
@dataclass(frozen=True, repr=False)
class Law(LawRecord, Presentable):
    """The minimiser of a parametric problem, as a piecewise affine function of θ.

    Attributes
    ----------
    problem : ParametricProblem
    regions : tuple of Region
        One for each affine law. Their interiors are disjoint, and together they cover the θ that
        have an optimum.
    complete : bool
        False if a time limit came first. Then regions may be missing.
    repair : Repair or None
        What was added to the diagonal of P. Then `problem` is the repaired one.
    walls, radius, proof
        The rest of the certificate.
    """

    @property
    def verified(self) -> bool:
        """Whether the checker has passed this very object. A changed copy starts unchecked."""
        return "_verified" in vars(self)

    def at(self, theta: Any) -> Result:
        """Return a checked answer at θ, optimal or not. Of several minimisers it has the least.

        Parameters
        ----------
        theta : array_like
            It must lie in the polytope.

        Returns
        -------
        Result

        Examples
        --------
        >>> import exactqp
        >>> pp = exactqp.ParametricProblem([[1]], [0], ub=1, F=[[-1]], theta_lb=[0], theta_ub=[3])
        >>> exactqp.explicit(pp).at(["1/3"]).x
        [1/3]
        """
        result = self._answer(inside(self.problem, theta))
        if self.repair is None:
            return result
        problem = self.problem.at(theta)
        return result.described(repair=replace(self.repair, problem=problem))

    def _answer(self, point: Vector) -> Result:
        problem, values = anywhere(self.problem, point), list(point)
        for region in self.regions:
            rooms = (limit - row @ values for row, limit in zip(region.G, region.h, strict=True))
            # Where P is singular, the least minimiser may jump at the edge of a region.
            holds = all(room > 0 or (not room and not region.least_norm) for room in rooms)
            if holds and (found := self._from_region(region, problem, point)):
                return found
        result = solve_quietly(problem)
        if result.status == Status.OPTIMAL and not self._constraints.definite:
            result = replace(result, x=least_minimiser(problem, result, [ONE] * problem.n))
            verify(problem, result)
        return result

    def _from_region(self, region: Region, problem: Problem, theta: Vector) -> Result | None:
        """None if the certificate, which has multipliers for each vertex, has none for this θ."""
        constraints, at, data = self._constraints, Vector.of([*theta, 1]), exact_view(problem)
        for weights in region.multipliers:
            y = {i: dot(Vector.of(form), at) for i, form in weights.items()}
            if all(v >= 0 or i in constraints.equal for i, v in y.items()):
                places, signs = ([constraints.sides[i][part] for i in y] for part in (0, 1))
                signed = Vector.of(v * sign for v, sign in zip(y.values(), signs, strict=True))
                duals = spread(signed, places, problem.m + problem.n)
                x = Vector.of(region.K @ list(theta) + region.k)
                value = to_fraction(dot(x, data.P @ x) / 2 + dot(x, data.costs))
                result = Result(Status.OPTIMAL, x, value, duals[: problem.m], duals[problem.m :])
                verify(problem, result)
                return result.described(route="explicit", _labels=labels(problem))
        return None

    @cached_property
    def _constraints(self) -> Constraints:
        return Constraints(self.problem)

    def __getstate__(self) -> dict[str, Any]:
        """The cached constraints are left out, since FLINT cannot pickle its matrices."""
        return {key: value for key, value in vars(self).items() if key != "_constraints"}

    def to_json(self) -> dict[str, Any]:
        return law_document(self.problem, self)

    def tables(self) -> list[Table]:
        base, thetas = self.problem.base, [f"θ{j}" for j in range(self.problem.parameters)]
        names = {"row": base.row_names, "variable": base.variable_names}
        if self.verified:
            checked = "each region is right, and none is missing"
        elif self.complete:
            checked = "the search has finished, but the law is not checked; verify checks it"
        else:
            checked = "not checked"
        facts = [("regions", f"{len(self.regions):,}"), ("certificate", checked)]
        facts += [("repair", str(self.repair))] if self.repair else []
        facts += [] if self.complete else [("stopped", "the time limit was reached")]
        rows = [
            (
                number,
                len(region.G),
                listed(
                    [
                        names[kind][k] + f" {side}" * (kind != "row")
                        for kind, k, side in region.active
                    ],
                    4,
                ),
                linear_sum(
                    zip(map(finite, [*region.K[0], region.k[0]]), [*thetas, ""], strict=True)
                ),
            )
            for number, region in enumerate(self.regions[:_MOST_REGIONS_SHOWN])
        ]
        title = f"The first {len(rows)} regions" if len(rows) < len(self.regions) else ""
        columns = ("region", "facets", "active", base.variable_names[0])
        return [Table("", (), facts), Table(title, columns, rows)]

    def __repr__(self) -> str:
        state = "verified" if self.verified else "not checked" if self.complete else "incomplete"
        state += ", repaired" if self.repair else ""
        return f"<Law: {counted(len(self.regions), 'region')}, {state}>"


def explicit(
    problem: ParametricProblem,
    *,
    time_limit: float | None = None,
    progress: Callable[[str], None] | None = None,
    check: bool = True,
    repair: Any = False,
) -> Law:
    """Solve a parametric problem exactly for every θ, and have the checker confirm the law.

    P may be singular or zero. Where the minimiser is not unique, the law has the one of least norm.

    Parameters
    ----------
    problem : ParametricProblem
        If its polytope of θ has no interior, the law is found within that polytope's affine hull.
    time_limit : float, optional
        The seconds after which the regions that have been found so far are returned. If only the
        check is unfinished, the law is `complete` but not `verified`, and `verify` can check it.
    progress : callable, optional
        Called with a line of text now and then.
    check : bool
        Whether to check the certificate now. `verify` can do that later.
    repair : bool, str or number
        If rounding has left P nonconvex, raise its diagonal as `solve` does. The law says so.

    Returns
    -------
    Law

    Examples
    --------
    >>> import exactqp
    >>> pp = exactqp.ParametricProblem([[1]], [0], ub=1, F=[[-1]], theta_lb=[0], theta_ub=[3])
    >>> law = exactqp.explicit(pp)
    >>> law, sorted((int(region.K[0, 0]), int(region.k[0])) for region in law.regions)
    (<Law: 2 regions, verified>, [(0, 1), (1, 0)])
    """
    require_workable(problem := as_parametric(problem))
    work, so_far = partial(_whole_law, problem, repair, check), partial(_law_so_far, problem)
    return within_limit(work, so_far, work_size(problem), time_limit, progress)


def _whole_law(problem: ParametricProblem, repair: Any, check: bool) -> Law:
    """Publish the law without regions, then each region, and then the law before its check."""
    problem, changes = made_convex(problem, repair)
    publish(Law(problem, (), False, repair=changes))
    law = Law(**vars(Assembly(problem, changes).law()))
    if check:
        publish(replace(law))
        verify(problem, law)
    return law


def _law_so_far(problem: ParametricProblem, findings: list[Law | Region]) -> Law:
    laws = [Law(problem, (), False), *(each for each in findings if isinstance(each, Law))]
    if laws[-1].complete:
        return laws[-1]
    # A search that gives way to the other one has published some regions that come again.
    regions = {(*each.K.flat, *each.k): each for each in findings if isinstance(each, Region)}
    return replace(laws[-1], regions=tuple(regions.values()))
