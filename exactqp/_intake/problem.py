"""The problem: minimise ½xᵀPx + qᵀx + r subject to lo ≤ Cx ≤ up and lb ≤ x ≤ ub."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from .._records.data import ExactView, FloatView, Given
from .._records.entries import Array, Entries, join, stack
from .._records.errors import InputError
from .._records.matrix import Matrix
from .._records.numbers import excerpt, to_fraction
from .arrays import as_matrix, as_vector
from .symmetry import SYMMETRIES, settle

Limits = tuple[Fraction | float, ...]


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Problem:
    """An immutable quadratic program, in qpsolvers' order and meaning: Gx ≤ h and Ax = b.

    Rows with two limits are given as `lo ≤ Cx ≤ up`; they follow the rows of G and of A. Text and
    floats mean their exact values, unless `floats="decimal"` reads each float by its shortest
    decimal form. `symmetry` says what an asymmetric P stands for. P may be None for an LP.
    """

    name: str
    maximize: bool
    variable_names: tuple[str, ...]
    row_names: tuple[str, ...]
    _given: Given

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
        if symmetry is not None and symmetry not in SYMMETRIES:
            raise InputError(f"symmetry must be one of {', '.join(SYMMETRIES)}, not {symmetry!r}")
        if q is None:
            raise InputError("q is missing")
        linear = as_vector("q", q, None, decimal)
        n = linear.size
        if n == 0:
            raise InputError("q is empty: the problem has no variables")
        hessian = Entries.from_dict((n, n), {}) if P is None else as_matrix("P", P, n, decimal, n)
        single = getattr(P, "dtype", None) == np.float32
        hessian, averaged = settle(hessian, symmetry, 1e-5 if single else 1e-10)
        blocks = [
            _rows(("G", "", "h"), G, None, h, n, decimal),
            _rows(("A", "b", "b"), A, b, b, n, decimal),
            _rows(("C", "lo", "up"), C, lo, up, n, decimal),
        ]
        matrices, lower, upper = (list(part) for part in zip(*blocks, strict=True))
        given = Given(
            P=hessian,
            averaged=averaged,
            q=linear,
            r=as_vector("r", r, 1, decimal),
            C=stack(matrices, n),
            lo=join(lower),
            up=join(upper),
            lb=_limits("lb", lb, n, decimal, -math.inf),
            ub=_limits("ub", ub, n, decimal, math.inf),
        )
        if not isinstance(name, str):
            raise InputError("name must be text")
        if not isinstance(maximize, bool | np.bool_):
            raise InputError("maximize must be true or false")
        vars(self).update(
            name=name,
            maximize=bool(maximize),
            variable_names=_names("variable_names", variable_names, "x", n),
            row_names=_names("row_names", row_names, "r", given.lo.size),
            _given=given,
        )

    @classmethod
    def from_lq(cls, A: Any, a: Any, B: Any = None, b: Any = None, **options: Any) -> "Problem":
        """The method's own form: minimise ½xᵀAx − aᵀx subject to Bx + b ≥ 0."""
        decimal = reads_decimal(options.get("floats", "exact"))
        if a is None:
            raise InputError("a is missing")
        linear = as_vector("a", a, None, decimal)
        hessian = as_matrix("A", A, linear.size, decimal, linear.size)
        rows, _, offsets = _rows(("B", "", "b"), B, None, b, linear.size, decimal)
        return cls(hessian, -linear, C=rows, lo=-offsets, **options)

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
        """The nonzeros of P, both triangles."""
        return _nonzeros(self._stated.P)

    @property
    def C(self) -> dict[tuple[int, int], Fraction]:
        """The nonzeros of all rows."""
        return _nonzeros(self._stated.C)

    @property
    def q(self) -> tuple[Fraction, ...]:
        return tuple(map(to_fraction, self._stated.q))

    @property
    def r(self) -> Fraction:
        return to_fraction(self._stated.r)

    @property
    def lo(self) -> Limits:
        return _public_limits(self._stated.lo, -math.inf)

    @property
    def up(self) -> Limits:
        return _public_limits(self._stated.up, math.inf)

    @property
    def lb(self) -> Limits:
        return _public_limits(self._stated.lb, -math.inf)

    @property
    def ub(self) -> Limits:
        return _public_limits(self._stated.ub, math.inf)

    def rounded(self) -> "Problem":
        """The problem as a binary64 solver sees it."""
        view = self._given.as_floats()
        view.require_in_range(self._given)
        return self._with(**vars(view))

    def _with(self, **parts: Any) -> "Problem":
        """The same problem, names and sense included, with some of its data replaced."""
        given = {key: value for key, value in vars(self._given).items() if key != "averaged"}
        labels = {key: getattr(self, key) for key in _LABELS}
        return Problem(**(given | labels | parts), symmetry="average")

    @cached_property
    def _stated(self) -> ExactView:
        return self._given.as_exact()

    @cached_property
    def _minimised(self) -> ExactView:
        return self._stated.negated() if self.maximize else self._stated

    def __getstate__(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in (*_LABELS, "_given")}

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
    view = problem._given.as_floats()
    view.require_in_range(problem._given)
    return view.negated() if problem.maximize else view


def as_problem(problem: Any) -> Problem:
    """Accept a qpsolvers.Problem wherever one of ours is expected."""
    if isinstance(problem, Problem):
        return problem
    fields = ("P", "q", "G", "h", "A", "b", "lb", "ub")
    if all(hasattr(problem, field) for field in fields):
        return Problem(*(getattr(problem, field) for field in fields))
    raise InputError(
        f"expected an exactqp.Problem or a qpsolvers.Problem, not a {type(problem).__name__}; "
        "exactqp.read(path) reads one from a file"
    )


def reads_decimal(floats: str) -> bool:
    if floats not in ("exact", "decimal"):
        raise InputError(f'floats must be "exact" or "decimal", not {floats!r}')
    return floats == "decimal"


def _rows(
    names: tuple[str, str, str], matrix: Any, lower: Any, upper: Any, n: int, decimal: bool
) -> tuple[Entries, Array, Array]:
    matrix_name, lower_name, upper_name = names
    equality = lower_name == upper_name
    name, limit, side = (
        (lower_name, lower, -math.inf) if upper is None else (upper_name, upper, math.inf)
    )
    height = 0
    if limit is not None:
        height = as_vector(name, limit, None, decimal, None if equality else side).size
    elif matrix is not None and _height(matrix):
        needed = upper_name if equality or not lower_name else f"{lower_name} or {upper_name}"
        raise InputError(f"{matrix_name} is given without {needed}")
    if matrix is None and height:
        raise InputError(f"{name} is given without {matrix_name}")
    return (
        as_matrix(matrix_name, [] if matrix is None else matrix, n, decimal, height),
        _limits(lower_name, lower, height, decimal, -math.inf),
        _limits(upper_name, upper, height, decimal, math.inf),
    )


def _height(matrix: Any) -> int:
    shape = getattr(matrix, "shape", None)
    if shape is not None:
        return math.prod(shape)
    return len(matrix) if isinstance(matrix, Sequence) else 1


def _limits(name: str, value: Any, length: int, decimal: bool, absent: float) -> Array:
    if value is None or (
        name in ("lb", "ub") and not _height(value) and not isinstance(value, str)
    ):
        return np.full(length, absent)
    if np.isscalar(value) or isinstance(value, Fraction):
        return np.repeat(as_vector(name, value, 1, decimal, absent), length)
    return as_vector(name, value, length, decimal, absent)


def _names(what: str, names: Sequence[str] | None, prefix: str, count: int) -> tuple[str, ...]:
    if names is None:
        return tuple(f"{prefix}{i}" for i in range(count))
    if not isinstance(names, list | tuple | np.ndarray) or not all(
        isinstance(name, str) and name for name in names
    ):
        raise InputError(f"{what} must be a list of non-empty strings")
    if len(names) != count:
        raise InputError(f"{what} has length {len(names)}, but {count} is needed")
    seen: set[str] = set()
    for name in names:
        if name in seen:
            raise InputError(f"{what} repeats the name {excerpt(name)}")
        seen.add(name)
    return tuple(map(str, names))


def _nonzeros(matrix: Matrix) -> dict[tuple[int, int], Fraction]:
    return {(i, j): to_fraction(v) for i, row in enumerate(matrix.rows) for j, v in row.items()}


def _public_limits(limits: Sequence[Any], absent: float) -> Limits:
    return tuple(absent if limit is None else to_fraction(limit) for limit in limits)
