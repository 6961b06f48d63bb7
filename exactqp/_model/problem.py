"""The problem: minimise ½xᵀPx + qᵀx + r subject to lo ≤ Cx ≤ up and lb ≤ x ≤ ub."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from .._core.data import ExactView, FloatView, Given, Labels
from .._core.errors import InputError
from .._core.numbers import to_fraction
from .._core.pickling import public
from .input.arrays import as_matrix, as_vector, is_single, is_unrounded
from .input.blocks import read_arrays, read_rows
from .input.labels import aligned, checked_names, names_of, row_labels
from .input.least_squares import expand
from .input.symmetry import require_symmetry
from .nonzeros import Nonzeros

Bounds = tuple[Fraction | float, ...]


@public()
@dataclass(frozen=True, init=False, eq=False, repr=False)
class Problem:
    """An immutable quadratic program.

    It is: minimise ½xᵀPx + qᵀx + r subject to Gx ≤ h, Ax = b, lo ≤ Cx ≤ up and lb ≤ x ≤ ub.

    Numbers may be integers, Fractions, floats or text such as "0.1" and "1/3". Each means its exact
    value. A matrix may be nested lists, a NumPy, SciPy or pandas object, or a dict by (row,
    column). A single number stands for a whole vector of bounds, and None for an absent bound.

    Parameters
    ----------
    P : matrix or None
        None gives an LP.
    q : array_like or None
        None stands for zeros.
    G, h, A, b, lb, ub : optional
        As in qpsolvers.
    r : number
    C, lo, up : optional
        Rows with two sides. They follow the rows of G and of A, and the attributes of these names
        hold all three kinds.
    maximize : bool
    floats : {"exact", "decimal"}
        With "decimal", each float means its shortest decimal form, so that 0.1 is 1/10.
    symmetry : {"upper", "lower", "average"}, optional
        What an asymmetric P stands for.
    name : str
    variable_names, row_names : sequence of str, optional

    Examples
    --------
    >>> import exactqp
    >>> problem = exactqp.Problem([[2, 0], [0, 2]], ["-1/3", 1], G=[[1, 1]], h=4, lb=[0, None])
    >>> problem
    <Problem 2 variables, 1 rows>
    >>> print(problem.q[0], problem.lb[1])
    -1/3 -inf
    """

    name: str
    maximize: bool
    variable_names: tuple[str, ...]
    row_names: tuple[str, ...]
    _given: Given
    _index: Any  # the pandas labels of the variables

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
        r: Any = 0,
        C: Any = None,
        lo: Any = None,
        up: Any = None,
        maximize: bool = False,
        floats: str = "exact",
        symmetry: str | None = None,
        name: str = "",
        variable_names: Sequence[str] | None = None,
        row_names: Sequence[str] | None = None,
    ) -> None:
        decimal = reads_decimal(floats)
        require_symmetry(symmetry)
        if q is None and P is None:
            raise InputError("q is missing, and so is P")
        if not isinstance(name, str):
            raise InputError("name must be text")
        if not isinstance(maximize, bool | np.bool_):
            raise InputError("maximize must be true or false")
        arrays = {"P": P, "q": q, "G": G, "h": h, "A": A, "b": b, "C": C, "lo": lo, "up": up}
        found = aligned(arrays | {"lb": lb, "ub": ub}, variable_names)
        given, heights = read_arrays(found.arrays, r, decimal, symmetry)
        index = found.variables if variable_names is None else None
        variable_names = names_of(index) if variable_names is None else variable_names
        row_names = row_labels(found.blocks, heights) if row_names is None else row_names
        vars(self).update(
            name=name,
            maximize=bool(maximize),
            variable_names=checked_names("variable_names", variable_names, "x", given.q.size),
            row_names=checked_names("row_names", row_names, "r", given.lo.size),
            _given=given,
            _index=index,
        )

    @classmethod
    def least_squares(
        cls,
        R: Any,
        s: Any,
        G: Any = None,
        h: Any = None,
        A: Any = None,
        b: Any = None,
        lb: Any = None,
        ub: Any = None,
        W: Any = None,
        **options: Any,
    ) -> "Problem":
        """Return the problem of minimising ½(Rx − s)ᵀW(Rx − s).

        Nothing is rounded in forming RᵀWR, so the problem is convex whatever the rank of R.

        Parameters
        ----------
        R : matrix
        s : array_like
        G, h, A, b, lb, ub : optional
            The constraints, as for a `Problem`.
        W : matrix or array_like, optional
            A positive semidefinite weight, or its diagonal.
        **options
            The other keywords of `Problem`, except `r` and `maximize`.

        Returns
        -------
        Problem

        Examples
        --------
        >>> import exactqp
        >>> exactqp.solve(exactqp.Problem.least_squares([[1], [2]], [1, 1])).x
        [3/5]
        """
        if options.keys() & {"r", "maximize"}:
            raise InputError("a least-squares problem takes neither r nor maximize")
        rows = {key: options.pop(key, None) for key in ("C", "lo", "up")}
        rows |= {"G": G, "h": h, "A": A, "b": b, "lb": lb, "ub": ub}
        found = aligned(rows | {"R": R, "s": s, "W": W}, options.get("variable_names"))
        R, s, W = (found.arrays.pop(key) for key in "RsW")
        decimal = reads_decimal(options.get("floats", "exact"))
        P, q, r, weight, fit = expand(R, s, W, decimal, options.pop("symmetry", None))
        if options.get("variable_names") is None:
            options["variable_names"] = names_of(found.variables)
        if options.get("row_names") is None and any(index is not None for index in found.blocks):
            heights = read_arrays(found.arrays | {"P": None, "q": q}, r, decimal, None)[1]
            options["row_names"] = row_labels(found.blocks, heights)
        problem = cls(None, q, r=r, **found.arrays, **options)
        given = replace(problem._given, P=P.entries, weight=weight.entries, fit=fit)
        unrounded = given.unrounded and is_unrounded(R)
        given = replace(given, unrounded=unrounded, single_objective=is_single(R))
        vars(problem).update(_given=given, _stated=given.as_exact(P), _index=found.variables)
        return problem

    @classmethod
    def from_lq(cls, A: Any, a: Any, B: Any = None, b: Any = None, **options: Any) -> "Problem":
        """Return a problem in the dual method's form: minimise ½xᵀAx − aᵀx with Bx + b ≥ 0.

        Parameters
        ----------
        A, B : matrix
        a, b : array_like
        **options
            The keywords of `Problem`.

        Returns
        -------
        Problem

        Examples
        --------
        >>> import exactqp
        >>> exactqp.solve(exactqp.Problem.from_lq([[1]], [0], [[2]], [-1])).x
        [1/2]
        """
        decimal = reads_decimal(options.get("floats", "exact"))
        found = aligned({"P": A, "q": a, "G": B, "h": b}, options.get("variable_names"))
        A, a, B, b = found.arrays.values()
        for key, index in (("variable_names", found.variables), ("row_names", found.blocks[0])):
            options[key] = names_of(index) if options.get(key) is None else options[key]
        if a is None:
            raise InputError("a is missing")
        linear = as_vector("a", a, None, decimal)
        hessian = as_matrix("A", A, linear.size, decimal, linear.size)
        rows, _, offsets = read_rows(("B", "", "b"), B, None, b, linear.size, decimal)
        problem = cls(hessian, -linear, C=rows, lo=-offsets, **options)
        single = np.repeat([is_single(B, b), False], [problem.m, problem.n])
        kinds = {"single_objective": is_single(A, a), "unrounded": is_unrounded(A, B)}
        return derived(problem, single_bounds=single, **kinds)

    @property
    def n(self) -> int:
        """The number of variables."""
        return len(self.variable_names)

    @property
    def m(self) -> int:
        """The number of rows, not counting bounds."""
        return len(self.row_names)

    @property
    def P(self) -> dict[tuple[int, int], Fraction]:
        """The nonzeros of P by (row, column), in both triangles."""
        return self._nonzeros("P")

    @property
    def C(self) -> dict[tuple[int, int], Fraction]:
        """The nonzeros of all the rows, by (row, column)."""
        return self._nonzeros("C")

    def _nonzeros(self, name: str) -> Nonzeros:
        key = f"_nonzeros_of_{name}"
        found = vars(self)[key] = Nonzeros.of(getattr(self._stated, name), vars(self).get(key))
        return found

    @cached_property
    def q(self) -> tuple[Fraction, ...]:
        """The linear costs."""
        return tuple(map(to_fraction, self._stated.q))

    @cached_property
    def r(self) -> Fraction:
        """The constant of the objective."""
        return to_fraction(self._stated.r)

    @cached_property
    def lo(self) -> Bounds:
        """The lower side of each row, or −inf."""
        return _public_bounds(self._stated.lo, -math.inf)

    @cached_property
    def up(self) -> Bounds:
        """The upper side of each row, or inf."""
        return _public_bounds(self._stated.up, math.inf)

    @cached_property
    def lb(self) -> Bounds:
        """The lower bound of each variable, or −inf."""
        return _public_bounds(self._stated.lb, -math.inf)

    @cached_property
    def ub(self) -> Bounds:
        """The upper bound of each variable, or inf."""
        return _public_bounds(self._stated.ub, math.inf)

    def rounded(self) -> "Problem":
        """Return the problem as a binary64 solver sees it.

        Examples
        --------
        >>> import exactqp
        >>> print(exactqp.Problem(None, ["1/3"]).rounded().q[0])
        6004799503160661/18014398509481984
        """
        given = self._given
        arrays = given.P.values, given.C.values, given.q, given.r, given.lower, given.upper
        if not given.averaged and all(array.dtype != object for array in arrays):
            return self
        return derived(self, **vars(given.rounded), averaged=False, unrounded=False)

    @cached_property
    def _stated(self) -> ExactView:
        return self._given.as_exact()

    @cached_property
    def _minimised(self) -> ExactView:
        return self._stated.negated() if self.maximize else self._stated

    def __getstate__(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in (*_LABELS, "_given", "_index")}

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Problem):
            return NotImplemented
        same_labels = all(getattr(self, key) == getattr(other, key) for key in _LABELS)
        return same_labels and self._stated == other._stated

    def __hash__(self) -> int:
        return hash((self.name, self.n, self.m, self.q))

    def __repr__(self) -> str:
        title = f"{self.name!r}: " if self.name else ""
        return f"<Problem {title}{self.n} variables, {self.m} rows>"


_LABELS = ("name", "maximize", "variable_names", "row_names")


def exact_view(problem: Problem) -> ExactView:
    """The problem as a minimisation, in sparse FLINT rationals."""
    return problem._minimised


def float_view(problem: Problem) -> FloatView:
    """The problem as a minimisation, rounded to binary64."""
    view = problem._given.rounded
    return view.negated() if problem.maximize else view


def sense_of(problem: Problem) -> int:
    """Return −1 for a maximisation, and else 1. It turns a minimised value into the user's."""
    return -1 if problem.maximize else 1


def stated_view(problem: Problem) -> ExactView:
    """The problem in its own sense, in sparse FLINT rationals."""
    return problem._stated


def given_arrays(problem: Problem) -> Given:
    """The problem in its own sense, as floats wherever it came as floats."""
    return problem._given


def labels(problem: Problem) -> Labels:
    variables = problem.variable_names if problem._index is None else problem._index
    return Labels(problem.name, variables, problem.row_names)


def derived(problem: Problem, **parts: Any) -> Problem:
    """The problem with some checked arrays replaced by others of the same shape.

    A matrix that stays is shared, and so is the proof that it is convex.
    """
    same_P, same_C = "P" not in parts, "C" not in parts
    given = replace(problem._given, weight=problem._given.weight if same_P else None, **parts)
    if parts.keys() & {"P", "q", "r"}:
        given = replace(given, fit=None)
    copy = object.__new__(Problem)
    vars(copy).update(problem.__getstate__(), _given=given)
    if "_stated" in vars(problem):
        old = problem._stated
        stated = given.as_exact(old.P if same_P else None, old.C if same_C else None)
        vars(copy)["_stated"] = stated = replace(stated, weight=old.weight if same_P else None)
        if problem.maximize and same_P:
            vars(copy)["_minimised"] = stated.negated(problem._minimised.P)
    return copy


def as_problem(problem: Any) -> Problem:
    """Accept a qpsolvers.Problem wherever one of ours is expected."""
    if isinstance(problem, Problem):
        return problem
    fields = ("P", "q", "G", "h", "A", "b", "lb", "ub")
    if all(hasattr(problem, field) for field in fields):
        return Problem(*(getattr(problem, field) for field in fields))
    if hasattr(problem, "parameters") and hasattr(problem, "base"):
        raise InputError("this problem has parameters; problem.at(theta) is the one for a theta")
    raise InputError(
        f"expected an exactqp.Problem or a qpsolvers.Problem, not a {type(problem).__name__}; "
        "exactqp.read(path) reads one from a file"
    )


def reads_decimal(floats: str) -> bool:
    if floats not in ("exact", "decimal"):
        raise InputError(f'floats must be "exact" or "decimal", not {floats!r}')
    return floats == "decimal"


def _public_bounds(bounds: Sequence[Any], absent: float) -> Bounds:
    return tuple(absent if bound is None else to_fraction(bound) for bound in bounds)


def size_of(problem: Any) -> int:
    """Its nonzeros; or, if that is more, the entries that a sparse factor is likely to have."""
    problem = as_problem(problem)
    given, count = given_arrays(problem), problem.n + problem.m
    return int(max(given.P.values.size + given.C.values.size, count**2 // 10))
