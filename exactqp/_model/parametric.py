"""A problem whose costs and right-hand sides are affine in a vector of parameters θ."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from flint import fmpq, fmpq_mat

from .._core.data import LOWER, UPPER
from .._core.decimals import brief
from .._core.entries import objects, rationals
from .._core.errors import InputError
from .._core.limits import MAX_COVERED_PARAMETERS, MAX_PARAMETERS, require_dense_fit
from .._core.matrix import Matrix
from .._core.numbers import ONE, ZERO
from .._core.pickling import public
from .._core.vector import Vector
from .input.arrays import as_matrix, as_vector, height_of, width_of
from .input.blocks import read_arrays, read_rows, read_sides
from .input.labels import aligned, as_frame, in_order_of, names_of
from .lq import Layout
from .problem import Problem, derived, exact_view, reads_decimal, size_of

Form = list[fmpq]  # an affine function of θ: its coefficients, and then its constant

_MOST_POLYTOPE_ENTRIES = 10_000_000


@public()
@dataclass(frozen=True, init=False, repr=False)
class ParametricProblem:
    """An immutable quadratic program with parameters θ, which lie in a bounded polytope.

    It is: minimise ½xᵀPx + (q + Fθ)ᵀx subject to Gx ≤ h + Sθ, Ax = b + Eθ,
    lo + Tθ ≤ Cx ≤ up + Tθ and lb ≤ x ≤ ub.

    Parameters
    ----------
    P, q, G, h, A, b, lb, ub, C, lo, up
        As for a `Problem`, which takes numbers in the same way.
    F, S, E, T : matrix, optional
        Each has a column for each parameter. One that is absent is zero. pandas objects are lined
        up by their labels, and so is a θ.
    theta_lb, theta_ub, theta_G, theta_h : optional
        The polytope: theta_lb ≤ θ ≤ theta_ub and theta_G θ ≤ theta_h.
    floats, symmetry, name, variable_names, row_names
        As for a `Problem`. `floats` also applies to each θ.

    Attributes
    ----------
    base : Problem
        The problem at θ = 0, be that in the polytope or not.
    parameters : int
        The length of θ.

    Examples
    --------
    >>> import exactqp
    >>> pp = exactqp.ParametricProblem([[1]], [0], ub=1, F=[[-1]], theta_lb=[0], theta_ub=[3])
    >>> exactqp.solve(pp.at(["1/2"])).x, exactqp.solve(pp.at([2])).x
    ([1/2], [1])
    """

    base: Problem
    parameters: int
    _costs: Matrix  # F
    _shifts: Matrix  # S, E and then T
    _inequalities: int  # the rows of G
    _polytope: list[Form]  # each is at least zero
    _two_sided: int = 0  # the rows of C
    # These two decide only how a θ is read.
    _decimal: bool = field(default=False, compare=False)
    _index: Any = field(default=None, compare=False)  # the pandas labels of the parameters

    def __init__(
        self,
        P: Any,
        q: Any,
        G: Any = None,
        h: Any = None,
        A: Any = None,
        b: Any = None,
        lb: Any = None,
        ub: Any = None,
        *,
        F: Any = None,
        S: Any = None,
        E: Any = None,
        C: Any = None,
        lo: Any = None,
        up: Any = None,
        T: Any = None,
        theta_lb: Any = None,
        theta_ub: Any = None,
        theta_G: Any = None,
        theta_h: Any = None,
        floats: str = "exact",
        symmetry: str | None = None,
        name: str = "",
        variable_names: Sequence[str] | None = None,
        row_names: Sequence[str] | None = None,
    ) -> None:
        labels: Any = {"name": name, "variable_names": variable_names, "row_names": row_names}
        arrays = {"P": P, "q": q, "G": G, "h": h, "A": A, "b": b, "lb": lb, "ub": ub}
        arrays |= {"C": C, "lo": lo, "up": up}
        base, decimal = (
            Problem(**arrays, floats=floats, symmetry=symmetry, **labels),
            reads_decimal(floats),
        )
        plain = aligned(arrays, variable_names).arrays
        heights = {"F": base.n} | dict(
            zip(
                "SET",
                read_arrays(plain | {"P": None, "q": base.q}, 0, decimal, None)[1],
                strict=True,
            )
        )
        arrays |= {
            key: as_frame(M, heights[key]) for key, M in zip("FSET", (F, S, E, T), strict=True)
        }
        limits = {
            "theta_lb": theta_lb,
            "theta_ub": theta_ub,
            "theta_G": theta_G,
            "theta_h": theta_h,
        }
        found = aligned(arrays | limits, variable_names)
        theta_lb, theta_ub, theta_G, theta_h = (found.arrays[key] for key in limits)
        blocks = {key: (found.arrays[key], height) for key, height in heights.items()}
        sizes = [height_of(v, 1) for v in (theta_lb, theta_ub) if _is_vector(v)]
        sizes += [width_of(M, height) for M, height in blocks.values() if M is not None and height]
        sizes += [] if theta_G is None else [width_of(theta_G, height_of(theta_h, 1))]
        if not (p := next(iter(sizes), 0)):
            raise InputError("there are no parameters: give F, S, E or T, and the limits of theta")
        if p > MAX_PARAMETERS:
            raise InputError(f"{p:,} parameters are beyond the limit of {MAX_PARAMETERS:,}")
        rows: dict[str, list[dict[int, fmpq]]] = {
            key: [{} for _ in range(height)]
            if M is None
            else Matrix.from_entries(as_matrix(key, M, p, decimal, height)).rows
            for key, (M, height) in blocks.items()
        }
        vars(self).update(
            base=base,
            parameters=p,
            _costs=Matrix(rows["F"], p),
            _shifts=Matrix(rows["S"] + rows["E"] + rows["T"], p),
            _inequalities=heights["S"],
            _two_sided=heights["T"],
            _polytope=_polytope(theta_lb, theta_ub, theta_G, theta_h, p, decimal),
            _decimal=decimal,
            _index=found.parameters,
        )

    def at(self, theta: Any) -> Problem:
        """Return the problem for one θ in the polytope.

        Parameters
        ----------
        theta : array_like

        Returns
        -------
        Problem

        Examples
        --------
        >>> import exactqp
        >>> pp = exactqp.ParametricProblem([[1]], [1], F=[[2]], theta_lb=[0], theta_ub=[3])
        >>> print(*pp.at(["1/4"]).q)
        3/2
        """
        return anywhere(self, inside(self, theta))

    def __hash__(self) -> int:
        return hash((self.base, self.parameters))

    def __repr__(self) -> str:
        size = f"{self.base.n} variables, {self.base.m} rows, {self.parameters} parameters"
        return f"<ParametricProblem {size}>"


def inside(problem: ParametricProblem, theta: Any) -> Vector:
    """θ as an exact vector, if it lies in the polytope."""
    theta = in_order_of(problem._index, theta)
    point = rationals(as_vector("theta", theta, problem.parameters, problem._decimal)).tolist()
    for *normal, constant in problem._polytope:
        if (room := sum(map(fmpq.__mul__, normal, point), constant)) < 0:
            shown = ", ".join(map(brief, point))
            raise InputError(f"theta = ({shown}) is outside the polytope, by {brief(-room)}")
    return Vector.of(point)


def anywhere(problem: ParametricProblem, theta: Vector) -> Problem:
    data = exact_view(problem.base)
    costs, shifts = (problem._costs @ theta).rationals(), (problem._shifts @ theta).rationals()
    lo, up = (
        objects(absent if v is None else v + shift for v, shift in zip(side, shifts, strict=True))
        for side, absent in ((data.lo, -math.inf), (data.up, math.inf))
    )
    return derived(problem.base, q=objects(map(fmpq.__add__, data.q, costs)), lo=lo, up=up)


def cost_forms(problem: ParametricProblem) -> list[Form]:
    """q + Fθ."""
    pairs = zip(problem._costs.rows, exact_view(problem.base).q, strict=True)
    return [[*(row.get(j, ZERO) for j in range(problem.parameters)), q] for row, q in pairs]


def limit_form(problem: ParametricProblem, k: int, limit: fmpq) -> Form:
    """A limit of constraint k, where the rows come before the bounds."""
    row = problem._shifts.rows[k] if k < problem.base.m else {}
    return [*(row.get(j, ZERO) for j in range(problem.parameters)), limit]


def polytope_forms(problem: ParametricProblem) -> list[Form]:
    return problem._polytope


def row_blocks(problem: ParametricProblem) -> tuple[range, range, range]:
    """Return the indices of the rows of G, of A and of C."""
    m, first, last = problem.base.m, problem._inequalities, problem._two_sided
    return range(first), range(first, m - last), range(m - last, m)


def one_sided(problem: ParametricProblem) -> list[tuple[int, int, bool]]:
    """Return the constraints in the numbering of a law: (row or bound, side, is an equation).

    The rows come first, and of two finite limits the lower. The lower bounds follow, and then the
    upper ones. An equation counts once, as an upper limit.
    """
    data, m = exact_view(problem.base), problem.base.m
    sides = []
    for k, (lower, upper) in enumerate(zip(data.lo, data.up, strict=True)):
        sides += [(k, LOWER, False)] * (lower is not None and lower != upper)
        sides += [(k, UPPER, lower == upper)] * (upper is not None)
    for side, bounds in ((LOWER, data.lb), (UPPER, data.ub)):
        sides += [(m + j, side, False) for j, bound in enumerate(bounds) if bound is not None]
    return sides


def parameter_name(problem: ParametricProblem, j: int) -> str:
    labels = names_of(problem._index)
    return f"theta[{j}]" + (f" ({labels[j]})" if labels else "")


def substituted(problem: ParametricProblem, substitution: fmpq_mat) -> ParametricProblem:
    """Return the problem in other parameters φ, where (θ, 1) = substitution · (φ, 1)."""
    p = substitution.ncols() - 1
    *rows, _ = substitution.tolist()
    origin = Vector.of(row[-1] for row in rows)

    def in_new_parameters(M: Matrix) -> Matrix:
        slopes = (
            [sum((v * rows[i][j] for i, v in row.items()), ZERO) for j in range(p)]
            for row in M.rows
        )
        return Matrix([{j: v for j, v in enumerate(row) if v} for row in slopes], p)

    polytope = (fmpq_mat(problem._polytope) * substitution).tolist()
    copy = with_limits(problem, anywhere(problem, origin), polytope)
    vars(copy).update(
        parameters=p,
        _costs=in_new_parameters(problem._costs),
        _shifts=in_new_parameters(problem._shifts),
        _index=None,
    )
    return copy


def with_limits(
    problem: ParametricProblem, base: Problem, polytope: list[Form]
) -> ParametricProblem:
    """A copy with other limits on x and on θ."""
    copy = object.__new__(ParametricProblem)
    vars(copy).update(vars(problem), base=base, _polytope=polytope)
    return copy


def require_workable(problem: ParametricProblem) -> None:
    """Refuse a problem that is too large for the tools that cover all θ."""
    base = problem.base
    require_dense_fit("the step-by-step exact method", base.n, len(Layout(base)))
    if problem.parameters > MAX_COVERED_PARAMETERS:
        raise InputError(
            f"{problem.parameters:,} parameters are beyond the limit of {MAX_COVERED_PARAMETERS} "
            "for a tool that covers every theta"
        )


def work_size(problem: ParametricProblem) -> int:
    """How many numbers a tool must handle in one step."""
    base, p = problem.base, problem.parameters
    return size_of(base) + p * (base.n + base.m + p)


def as_parametric(problem: Any) -> ParametricProblem:
    if not isinstance(problem, ParametricProblem):
        raise InputError(f"expected an exactqp.ParametricProblem, not a {type(problem).__name__}")
    return problem


def _is_vector(value: Any) -> bool:
    return (
        hasattr(value, "__len__") and not isinstance(value, str) and getattr(value, "ndim", 1) > 0
    )


def _polytope(lower: Any, upper: Any, G: Any, h: Any, p: int, decimal: bool) -> list[Form]:
    """Infinite limits are left out."""
    forms = []
    for name, side, sign in (("theta_lb", lower, -1), ("theta_ub", upper, 1)):
        for j, limit in enumerate(rationals(read_sides(name, side, p, decimal, sign * math.inf))):
            if isinstance(limit, fmpq):
                forms.append([*[ZERO] * j, -sign * ONE, *[ZERO] * (p - j - 1), sign * limit])
    if G is not None or h is not None:
        entries, _, limits = read_rows(("theta_G", "", "theta_h"), G, None, h, p, decimal)
        if limits.size * p > _MOST_POLYTOPE_ENTRIES:
            raise InputError(
                f"theta_G has more than the limit of {_MOST_POLYTOPE_ENTRIES:,} entries"
            )
        for row, limit in zip(Matrix.from_entries(entries).rows, rationals(limits), strict=True):
            if isinstance(limit, fmpq):
                forms.append([*(-row[j] if j in row else ZERO for j in range(p)), limit])
    return forms
