"""A stand-in for `quadprog.solve_qp`, on our float solver."""

from functools import lru_cache
from typing import Any

import numpy as np
from flint import fmpq_mat

from ._intake.lq import DenseLQ
from ._intake.problem import Problem
from ._method.approximate import default_step_limit, run_rounded
from ._method.arithmetic.binary64 import Binary64
from ._method.arithmetic.rounded import RoundedArithmetic
from ._method.arithmetic.safeguards import Safeguards
from ._method.recorder import Recorder
from ._records.entries import Array, floats, objects, rationals
from ._records.errors import InputError
from ._records.limits import require_count, require_dense_fit
from ._records.numbers import to_float
from ._results.result import Status
from ._solve import solve
from .rules import MostViolatedNormalised, Oldest, Rules

__all__ = ["solve_qp"]

Answer = tuple[Array, float, Array, Array, Array, Array]

_RULES = Rules(MostViolatedNormalised(), Oldest())
_SAFEGUARDS = Safeguards()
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
        cannot finish raises one that says so.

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
    return route(upper, a, np.ascontiguousarray(C.T), b, np.arange(b.size) < meq, factorized)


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
        raise InputError(_NOT_DEFINITE)
    unconstrained = J @ (a @ J)
    arithmetic = RoundedArithmetic(kernels, DenseLQ(A, a, B, -b, equality), J, _SAFEGUARDS)
    recorder = Recorder(default_step_limit(a.size, b.size), keep=False)
    status, end, message = run_rounded(arithmetic, _RULES, (), recorder)
    if status == Status.INFEASIBLE:
        raise InputError(_INCONSISTENT)
    if status != Status.OPTIMAL or end is None:
        raise InputError(f"binary64 cannot solve this problem ({message}); pass exact=True")
    multipliers = np.zeros(b.size)
    multipliers[list(end.working_set)] = end.y
    counts, active = _path(recorder.steps, recorder.additions, end.working_set)
    return end.x, float(end.f), unconstrained, counts, multipliers, active


def _exactly(
    upper: Array, a: Array, B: Array, b: Array, equality: Array, factorized: bool
) -> Answer:
    hessian: Any = upper
    if factorized:
        R = fmpq_mat(a.size, a.size, rationals(upper.ravel()).tolist()).inv()
        hessian = (R.transpose() * R).tolist()
    problem = Problem(hessian, -a, C=B, lo=b, up=np.where(equality, b, np.inf), symmetry="upper")
    result = solve(problem, rules=_RULES)
    if result.status != Status.OPTIMAL or result.trace is None or result.x is None:
        raise InputError(_FAILURES[result.status])
    start, end = result.trace.records[0], result.trace.records[-1]
    additions = sum(step.removed is None for step in result.trace)
    counts, active = _path(result.steps, additions, end.working_set)
    unconstrained = floats(objects(start.x))
    if getattr(start, "epsilon", 0):
        free = solve(Problem(hessian, -a, symmetry="upper"), "dual")
        unconstrained = np.array(free.x if free.ray is None else [np.nan] * a.size, dtype=float)
    multipliers = 0.0 - np.array(result.row_duals, dtype=float)
    return (
        result.x.to_numpy(),
        to_float(result.objective),
        unconstrained,
        counts,
        multipliers,
        active,
    )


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
