"""The set of θ: how far it reaches, and its affine hull if it has no interior."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from flint import fmpq, fmpq_mat

from ..._core.errors import InputError
from ..._core.limits import MAX_BOXED_PARAMETERS
from ..._core.numbers import ONE, ZERO, finite
from ..._model.parametric import ParametricProblem, parameter_name, polytope_forms
from ..._model.problem import Problem
from ..._model.result import Status
from ..._solve.routes import plain_answer
from .feasibility import Farkas, Feasibility, length_of, primitive_form
from .half_spaces import HalfSpacePolytope
from .polytope import Polytope, bounding_simplex, whole

AnyPolytope = Polytope | HalfSpacePolytope

# With up to this many parameters, a polytope is quicker to cut by its vertices than by LPs.
FEW_PARAMETERS = 4


class Hull(NamedTuple):
    """The affine hull of the set of θ, on which the `free` parameters decide the others.

    It is (θ, 1) = `substitution` · (the free parameters, 1). The `weights` are positive, and with
    them some rows of the set add up to zero. So each of those rows is an equation.
    """

    weights: dict[int, int]
    free: list[int]
    substitution: fmpq_mat

    def widened(self, form: Sequence[fmpq]) -> list[fmpq]:
        """Return an affine function of the free parameters as a function of all of them."""
        slopes = dict(zip(self.free, form, strict=False))
        return [*(slopes.get(j, ZERO) for j in range(self.substitution.nrows() - 1)), form[-1]]


class Domain:
    """The polytope of θ. No entry of any θ reaches the whole number `radius` in size."""

    def __init__(self, problem: ParametricProblem, radius: int = 0) -> None:
        self.problem, reach = problem, [_reach(problem, j) for j in range(problem.parameters)]
        self.radius = radius or int(max(reach, default=ZERO).floor()) + 1
        self.rows = [primitive_form(whole(form)) for form in polytope_forms(problem)]
        self.space = Feasibility(reach, self.radius)
        self.has_few_parameters = problem.parameters <= FEW_PARAMETERS

    @cached_property
    def by_half_spaces(self) -> HalfSpacePolytope:
        if polytope := HalfSpacePolytope.of(self.space, [row for row in self.rows if any(row)]):
            return polytope
        raise InputError("the polytope of theta is empty")

    @cached_property
    def by_vertices(self) -> Polytope:
        if (p := self.problem.parameters) > MAX_BOXED_PARAMETERS:
            raise InputError(
                f"this problem needs the vertices of the polytope of theta, and with {p} "
                f"parameters they are too many; the limit is {MAX_BOXED_PARAMETERS} parameters"
            )
        rows = (whole(form) for form in polytope_forms(self.problem))
        if polytope := bounding_simplex(p, self.radius).cut_by_all(rows):
            return polytope
        raise InputError("the polytope of theta is empty")

    def hull(self) -> Hull | None:
        """Return the affine hull, or None if the polytope has an interior."""
        if self.has_few_parameters and self.by_vertices.has_interior:
            return None  # this way spares the import of the float guide
        polytope, p = self.by_half_spaces, self.problem.parameters
        if not polytope.flat:
            return None
        equations = {polytope.rows[i] for i in polytope.flat}
        echelon, rank = fmpq_mat(sorted(equations)).rref()
        solved = {next(j for j, v in enumerate(row) if v): row for row in echelon.tolist()[:rank]}
        free = [j for j in range(p) if j not in solved]
        substitution = fmpq_mat(
            [
                [-solved[j][k] if j in solved else ONE * (j == k) for k in (*free, p)]
                for j in range(p + 1)
            ]
        )
        places = [i for i, row in enumerate(self.rows) if row in equations]
        return Hull(self._cancelling_weights(places), free, substitution)

    def _cancelling_weights(self, places: list[int]) -> dict[int, int]:
        """Return a positive weight for each of these rows, all of which are zero on the set."""
        columns = list(zip(*(self.rows[i] for i in places), strict=True))
        costs, zeros = [1] * len(places), [0] * len(columns)
        found = plain_answer(Problem(None, costs, A=columns, b=zeros, lb=1))
        assert found.x is not None
        weights = (
            int(w) << length_of(self.rows[i]) for i, w in zip(places, found.x.scaled, strict=True)
        )
        return dict(zip(places, primitive_form(weights), strict=True))

    def radius_proofs(self) -> list[dict[int, int]]:
        """For each θⱼ ≥ radius, and then each θⱼ ≤ −radius, return weights that rule it out."""
        p, proofs = self.problem.parameters, []
        for sign in (1, -1):
            for j in range(p):
                rows = [*self.rows, (*(sign * (i == j) for i in range(p)), -self.radius)]
                zero = frozenset(i for i, row in enumerate(rows) if not any(row))
                proof = self.space.decide(rows, flat=zero).proof
                assert isinstance(proof, Farkas)
                proofs.append(proof.weights)
        return proofs


def _reach(problem: ParametricProblem, j: int) -> fmpq:
    """Return a bound on |θⱼ|, from its own limits if it has them, and otherwise from an LP."""
    forms, sizes = polytope_forms(problem), []
    for sign, side, option in ((1, "lower", "theta_lb"), (-1, "upper", "theta_ub")):
        own = [f[-1] / abs(f[j]) for f in forms if f[j] * sign > 0 and sum(map(bool, f[:-1])) == 1]
        if not own:
            costs = [sign * (i == j) for i in range(problem.parameters)]
            G, h = [[-v for v in form[:-1]] for form in forms], [form[-1] for form in forms]
            if (least := plain_answer(Problem(None, costs, G, h))).status == Status.UNBOUNDED:
                raise InputError(
                    f"the polytope of theta is unbounded: {parameter_name(problem, j)} has no "
                    f"{side} limit; give it one in {option}"
                )
            if least.objective is None:
                raise InputError("the polytope of theta is empty")
            own = [finite(least.objective)]
        sizes.append(abs(min(own)))
    return max(sizes)
