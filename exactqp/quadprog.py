"""A stand-in for `quadprog.solve_qp`, on our float solver."""

import warnings
from functools import lru_cache
from typing import Any

import numpy as np
from flint import fmpq_mat

from ._certify.bounds import Bound
from ._core.entries import Array, floats, objects, rationals
from ._core.errors import InputError, RepairWarning
from ._core.limits import require_count, require_dense_fit
from ._core.numbers import to_float
from ._methods.dual.approximate import default_step_limit, run_rounded
from ._methods.dual.arithmetic.binary64 import Binary64
from ._methods.dual.arithmetic.rounded import RoundedArithmetic
from ._methods.dual.arithmetic.safeguards import Safeguards
from ._methods.dual.recorder import Recorder, farkas_weights
from ._model.lq import DenseLQ
from ._model.problem import Problem, float_view
from ._model.result import Result, Status
from ._model.steps import Step
from ._solve import solve, solve_quietly
from ._solve.rounding.defects import why_no_optimum
from .rules import MostViolatedNormalised, Oldest, Rules

__all__ = ["solve_qp"]

Answer = tuple[Array, float, Array, Array, Array, Array]

_RULES = Rules(MostViolatedNormalised(), Oldest())
_SAFEGUARDS = Safeguards()
_SLIGHT = 1e-9
# Callers match on these two texts.
_INCONSISTENT = "constraints are inconsistent, no solution"
_NOT_DEFINITE = "matrix G is not positive definite"
_FAILURES = {
    Status.INFEASIBLE: _INCONSISTENT,
    Status.NONCONVEX: _NOT_DEFINITE,
    Status.UNBOUNDED: "the problem is unbounded, no solution",
}


def solve_qp(
    G: Any,
    a: Any,
    C: Any = None,
    b: Any = None,
    meq: int = 0,
    factorized: bool = False,
    *,
    exact: bool = False,
    repair: Any = False,
) -> Answer:
    """Minimise ½xᵀGx − aᵀx subject to Cᵀx ≥ b, with the arguments and results of quadprog.

    Parameters
    ----------
    G : (n, n) array_like
        Only its upper triangle is read.
    a : (n,) array_like
    C : (n, m) array_like, optional
    b : (m,) array_like, optional
    meq : int
        The first `meq` columns of C are equalities.
    factorized : bool
        If True, G holds R⁻¹, where the Hessian is RᵀR.
    exact : bool
        Run the exact method, and round once. It also takes a singular G. The unconstrained
        minimiser is then the one of least norm, or NaN if there is none.
    repair : bool, str or number
        If the run fails, solve exactly with this `repair`, as `exactqp.solve` does. It serves
        constraints that rounding has made inconsistent, and a G that is singular up to rounding.
        A `RepairWarning` says what was changed. No run is then followed, so the active constraints
        are those with a multiplier, and each counts as one addition.

    Returns
    -------
    x : ndarray
    f : float
    unconstrained : ndarray
        The minimiser without constraints.
    iterations : ndarray
        The additions plus one, and the removals.
    multipliers : ndarray
    active : ndarray
        The active constraints, counted from 1, in their order of entry.

    Raises
    ------
    ValueError
        With quadprog's own text if there is no solution or G is not definite. A run that binary64
        cannot finish raises one that says so. Where ``repair=True`` would help, the text goes on to
        say that.

    Examples
    --------
    >>> import numpy as np
    >>> from exactqp.quadprog import solve_qp
    >>> x, *_, active = solve_qp(np.eye(2), np.ones(2), -np.eye(2), np.array([-0.5, -4]))
    >>> print(x, active)
    [0.5 1. ] [1]
    """
    G, a = _array("G", G, 2), _array("a", a, 1)
    n = a.size
    if G.shape[0] != G.shape[1] or not G.size:
        raise InputError(f"G must be a square matrix, but has shape {G.shape}")
    if len(G) != n:
        raise InputError(f"G and a must have the same dimension, but have {len(G)} and {n}")
    if C is None and b is None:
        # quadprog reports one idle multiplier for a problem without rows.
        C, b, meq = np.zeros((n, 1)), -np.ones(1), 0
    if C is None or b is None:
        raise InputError("C and b must be given together")
    C, b = _array("C", C, 2), _array("b", b, 1, -np.inf)
    if len(C) != n:
        raise InputError(f"G and C must have the same first dimension, but have {n} and {len(C)}")
    if C.shape[1] != b.size:
        raise InputError(f"The number of columns of C must match the length of b, {b.size}")
    meq = int(meq) if isinstance(meq, float | np.floating) and meq % 1 == 0 else meq
    require_count("meq", meq)
    require_dense_fit("the float solver", n, b.size)
    if np.count_nonzero(np.isinf(b)):
        if np.isinf(b[:meq]).any():
            raise InputError("b must be finite in an equality")
        C, b = np.where(np.isinf(b), 0.0, C), np.where(np.isinf(b), -1.0, b)
    upper = G * _upper_triangle(n)
    if factorized and not upper.diagonal().all():
        raise InputError(_NOT_DEFINITE)
    route = _exactly if exact else _in_binary64
    arrays = upper, a, np.ascontiguousarray(C.T), b, np.arange(b.size) < meq, factorized
    asked = Bound.asked(repair) is not None
    try:
        return route(*arrays)
    except _Failure as failure:
        text, found = str(failure), None
        if asked or failure.may_be_rounding:
            found = solve_quietly(problem := _problem(*arrays), repair=repair if asked else True)
    if found is None or not (asked or (found.repair and found.status == Status.OPTIMAL)):
        raise InputError(text)
    if not asked:
        raise InputError(f"{text}, but only by rounding; pass repair=True")
    if found.status != Status.OPTIMAL:
        raise InputError(f"{_FAILURES[found.status]}: {why_no_optimum(found)}")
    if found.repair:
        said = f"solve_qp answers a problem {found.repair}. {found.message}".strip()
        warnings.warn(said, RepairWarning, stacklevel=2)
    active = tuple(np.flatnonzero(found.row_duals != 0).tolist())
    answered = found.repair.problem if found.repair else problem
    return _answer(found, _least_squares(answered), *_path(len(active), len(active), active))


class _Failure(Exception):
    """`may_be_rounding` is a cheap guess, which spares a gross failure an exact solve."""

    def __init__(self, text: str, may_be_rounding: bool = False) -> None:
        super().__init__(text)
        self.may_be_rounding = may_be_rounding


def _in_binary64(
    upper: Array, a: Array, B: Array, b: Array, equality: Array, factorized: bool
) -> Answer:
    kernels = Binary64()
    J: Array | None
    if factorized:
        J, R = np.array(upper, order="F"), np.linalg.inv(upper)
        A = R.T @ R
    else:
        A = np.where(_upper_triangle(a.size), upper, upper.T)
        J = kernels.inverse_cholesky(A)
    if J is None:
        values = np.linalg.eigvalsh(A)
        raise _Failure(_NOT_DEFINITE, values[0] > -_SLIGHT * values[-1])
    unconstrained = J @ (a @ J)
    arithmetic = RoundedArithmetic(kernels, DenseLQ(A, a, B, -b, equality), J, _SAFEGUARDS)
    recorder = Recorder(default_step_limit(a.size, b.size), keep=False)
    status, end, message = run_rounded(arithmetic, _RULES, (), recorder)
    if status == Status.INFEASIBLE:
        assert isinstance(end, Step)
        rows, weights = farkas_weights(end)
        terms = abs(B[list(rows)]) @ (abs(end.x) + abs(unconstrained)) + abs(b[list(rows)])
        raise _Failure(_INCONSISTENT, -end.gp < _SLIGHT * (abs(np.array(weights)) @ terms))
    if status != Status.OPTIMAL or end is None:
        raise _Failure(f"binary64 cannot solve this problem ({message}); pass exact=True")
    multipliers = np.zeros(b.size)
    multipliers[list(end.working_set)] = end.y
    counts, active = _path(recorder.steps, recorder.additions, end.working_set)
    return end.x, float(end.f), unconstrained, counts, multipliers, active


def _problem(
    upper: Array, a: Array, B: Array, b: Array, equality: Array, factorized: bool
) -> Problem:
    hessian: Any = upper
    if factorized:
        R = fmpq_mat(a.size, a.size, rationals(upper.ravel()).tolist()).inv()
        hessian = (R.transpose() * R).tolist()
    return Problem(hessian, -a, C=B, lo=b, up=np.where(equality, b, np.inf), symmetry="upper")


def _exactly(*arrays: Any) -> Answer:
    result = solve(problem := _problem(*arrays), rules=_RULES)
    if result.status != Status.OPTIMAL or result.trace is None:
        raise _Failure(
            _FAILURES[result.status], bool(result.defect and result.defect.size < _SLIGHT)
        )
    start, end = result.trace.records[0], result.trace.records[-1]
    additions = sum(step.removed is None for step in result.trace)
    counts, active = _path(result.steps, additions, end.working_set)
    unconstrained = floats(objects(start.x))
    if getattr(start, "epsilon", 0):
        free = solve(Problem(problem.P, problem.q), "dual")
        unconstrained = np.array(free.x if free.ray is None else [np.nan] * problem.n, dtype=float)
    return _answer(result, unconstrained, counts, active)


def _least_squares(problem: Problem) -> Array:
    """The unconstrained minimiser of least norm, in floats."""
    data = float_view(problem)
    return np.asarray(np.linalg.lstsq(data.P.dense(), -data.q)[0])


def _answer(result: Result, unconstrained: Array, counts: Array, active: Array) -> Answer:
    x, multipliers = np.array(result.x, dtype=float), 0.0 - np.array(result.row_duals, dtype=float)
    return x, to_float(result.objective or 0), unconstrained, counts, multipliers, active


@lru_cache(maxsize=4)
def _upper_triangle(n: int) -> Array:
    return np.tri(n, dtype=bool).T


def _path(steps: int, additions: int, working_set: tuple[int, ...]) -> tuple[Array, Array]:
    counts = np.array([additions + 1, steps - additions], dtype=np.int32)
    return counts, np.array(working_set, dtype=np.int32) + 1


def _array(name: str, value: Any, dimensions: int, allowed: float | None = None) -> Array:
    try:
        if np.iscomplexobj(value):
            raise TypeError("it is complex")
        array = np.asarray(value, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is not an array of real numbers: {error}") from None
    if array.ndim != dimensions:
        raise InputError(f"{name} must have {dimensions} dimension(s), but has shape {array.shape}")
    if not (finite := np.isfinite(array)).all() and (array[~finite] != allowed).any():
        raise InputError(f"{name} has an entry that is NaN or infinite")
    return array
