"""Notice when an exact optimum rests on rounding errors. This is advice, so floats decide it.

Such an optimum shows cancellation: multipliers, or entries of x, are far larger than anything that
they balance. That is cheap to see. Only a suspect gets a second solve, to a backward error at the
level of rounding, and it is fragile if the two answers differ.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from flint import fmpq

from ..._core.data import FloatView, Given
from ..._core.decimals import brief, terminating_decimal, to_decimal
from ..._core.entries import Array, binary_parts
from ..._core.errors import InputError
from ..._core.numbers import to_float
from ..._core.vector import Vector
from ..._linalg import maxima, multiplier_exponents
from ..._model.display.terms import listed
from ..._model.edits import with_bounds, without_objective
from ..._model.notes import Fragility
from ..._model.problem import Problem, exact_view, float_view, given_arrays
from ..._model.result import Result, Status
from ..._runtime.clock import StepLimit, TimeUp, checkpoint
from ..._runtime.guard import optional
from ..guided.pipeline import guided, quick_strategies
from ..guided.workspace import Workspace
from ..routes import plain_answer

_UNTESTED = "large terms cancel in this answer; whether it rests on rounding was not measured"


class _Format(NamedTuple):
    """What rounding looks like in one floating-point format."""

    suspect: float  # cancellation by this factor calls for a second solve
    certain: float  # by this factor, only rounding explains it
    backward_error: fmpq  # of the second solve
    difference: float  # between two optimal values that counts as far more than rounding
    remedy: str  # the backward error to suggest
    bits: range  # the significant bits of a number that was rounded


_BINARY64 = _Format(1e9, 1e13, fmpq(1, 10**13), 1e-6, "1e-12", range(46, 54))
_BINARY32 = _Format(1e4, 1e6, fmpq(1, 10**6), 1e-3, "1e-5", range(18, 25))
_EXACT_DATA = (
    "No backward error can undo that, since it never changes a row's coefficients. Give those "
    'exactly: as text, as fractions, or with floats="decimal" (--floats decimal)'
)
# A decimal with this many digits was printed from a float.
_PRINTED_DIGITS = 15
# x is far larger than it was meant to be if it has grown by this factor.
_GROWTH = 1e3
# A cost or a right-hand side below this share of the largest was probably meant to be zero.
_NOISE, _INFINITE = 1e-11, 1e19


class Cancellation(NamedTuple):
    """The rows whose multipliers, and the variables whose values, dwarf all that they balance."""

    rows: Array
    variables: Array
    explains_x: bool  # these variables are all the largest ones


def with_fragility(problem: Problem, result: Result, in_force: fmpq | None) -> Result:
    """`in_force` is the backward error that the result was solved to."""
    given = given_arrays(problem)
    if result.status != Status.OPTIMAL or given.unrounded or _is_short_text(given):
        return result
    single = given.single_objective or given.single_bounds.any()
    form = _BINARY32 if single else _BINARY64
    if not (found := cancellation(problem, result, form.suspect)) or not _looks_rounded(problem):
        return result
    untested = result.described(message=_UNTESTED)
    with suppress(TimeUp, StepLimit), optional(untested):
        return result.described(fragile=_fragility(problem, result, in_force, found, form))
    return untested


def _fragility(
    problem: Problem, result: Result, in_force: fmpq | None, found: Cancellation, form: _Format
) -> Fragility | None:
    checkpoint("looking for rounding artefacts")
    meant = None
    if in_force is None or in_force < form.backward_error:
        meant = guided(Workspace(problem, form.backward_error), quick_strategies, logged=False)
    if meant is None or meant.status == Status.INFEASIBLE or _is_far(problem, meant, form):
        return _without_optimum(problem, result, form)
    effect = _effect(problem, result, meant, form)
    if not effect:
        return None
    if found.variables.size:
        names = tuple(problem.variable_names[j] for j in found.variables)
        cause = f"the columns, or the curvature, of the variables {listed(names)}"
    else:
        names = tuple(problem.row_names[i] for i in found.rows)
        cause = f"the rows {listed(names)}"
    return _advice(cause, names, effect, _remedy(form))


def _advice(cause: str, names: tuple[str, ...], effect: str, remedy: str) -> Fragility:
    return Fragility(
        f"the answer rests on rounding: {cause} are dependent to within rounding, but not exactly. "
        f"{effect}. {remedy}",
        names,
    )


def _remedy(form: _Format) -> str:
    return (
        f"For the answer that was probably meant, use backward_error={form.remedy} "
        f"(--backward-error {form.remedy})"
    )


def _is_far(problem: Problem, result: Result, form: _Format) -> bool:
    """Whether only rounding can explain the size of x."""
    found = result.status == Status.OPTIMAL and cancellation(problem, result, form.certain)
    return bool(found and found.explains_x)


def _without_optimum(problem: Problem, exact: Result, form: _Format) -> Fragility | None:
    """Rows that were meant to be parallel meet far away. Nearer by, either nothing is feasible, or
    the objective falls all the way there."""
    if exact.x is None or not _is_far(problem, exact, form):
        return None
    data, size = exact_view(problem), abs(exact.x.to_numpy()).max()
    radius, m = fmpq(2) ** int(np.log2(size / form.suspect**0.5)), problem.m
    lower = data.lo + [-radius if v is None else max(v, -radius) for v in data.lb]
    upper = data.up + [radius if v is None else min(v, radius) for v in data.ub]
    near = plain_answer(with_bounds(without_objective(problem), lower, upper))
    proof, status = (
        (near, "infeasible") if near.status == Status.INFEASIBLE else (exact, "unbounded")
    )
    effect = (
        f"Only for that reason x is of size {to_decimal(size, 1)}; as meant, the problem is "
        f"probably {status}"
    )
    weights = abs(Vector.of(proof.row_duals or ()).to_numpy())
    C = float_view(problem).C
    weights *= maxima(C.rows, abs(C.values), m).clip(0)
    rows = np.flatnonzero(weights > weights.max(initial=0) / form.suspect**0.5)
    if rows.size > 1:
        names = tuple(problem.row_names[i] for i in rows)
        return _advice(f"the rows {listed(names)}", names, effect, _EXACT_DATA)
    names = tuple(np.array(problem.variable_names)[abs(exact.x.to_numpy()) > size / _GROWTH])
    cause = f"the columns, or the curvature, of the variables {listed(names)}"
    return _advice(cause, tuple(map(str, names)), effect, _EXACT_DATA)


def cancellation(problem: Problem, optimum: Result, factor: float) -> Cancellation | None:
    """Each ratio here is of two terms of one condition, so units do not affect it."""
    assert optimum.x is not None and optimum.row_duals is not None
    try:
        data = float_view(problem)
    except InputError:
        return None
    x, y, P, C = abs(optimum.x.to_numpy()), optimum.row_duals.to_numpy(), data.P, data.C
    with np.errstate(all="ignore"):
        if _is_moderate(data, np.concatenate([x, y]), factor):
            return None
        costs, curvature = abs(data.q), abs(P.values) * x[P.columns]
        gradient = costs + np.bincount(P.rows, curvature, x.size)
        usual = np.exp2(multiplier_exponents(C, np.log2(gradient)))
        rows = np.flatnonzero((usual > 0) & (abs(y) > factor * usual))
        sides = _active_sides(data.lo, data.up, y)[C.rows]
        terms = np.concatenate([curvature, abs(C.values) * x[C.columns]])
        sides = _without_noise(sides, abs(np.append(data.lo, data.up)))
        constants = np.concatenate([_without_noise(costs, costs)[P.rows], sides])
        variables = _dwarfing(np.concatenate([P.columns, C.columns]), terms, constants, factor)
    if variables.size:
        variables = variables[~_at_bound(data, x)[variables]]
    if not rows.size and not variables.size:
        return None
    largest = np.flatnonzero(x > x.max() / _GROWTH)
    explains_x = bool(np.isin(largest, variables).any() and not _at_bound(data, x)[largest].any())
    return Cancellation(rows, variables, explains_x)


def _is_moderate(data: FloatView, answer: Array, factor: float) -> bool:
    """Whether no term at all is this many times the least constant. That spares the rest."""
    constants = abs(np.concatenate([data.q, data.lo, data.up]))
    entries = abs(np.concatenate([data.P.values, data.C.values]))
    least = constants.min(where=constants > 0, initial=np.inf)
    return bool(data.q.all() and abs(answer).max() * entries.max(initial=0) < factor * least)


def _dwarfing(owners: Array, terms: Array, others: Array, factor: float) -> Array:
    """The owners whose terms are all this many times the nonzero numbers beside them."""
    sized = others > 0
    large = sized & (terms > factor * others)
    if not large.any():
        return owners[:0]
    return np.setdiff1d(owners[large], owners[sized & ~large])


def _without_noise(sizes: Array, beside: Array) -> Array:
    """Any term dwarfs what rounding has left of a zero."""
    return np.where(sizes > _NOISE * beside[beside < _INFINITE].max(initial=0), sizes, 0)


def _active_sides(lower: Array, upper: Array, duals: Array) -> Array:
    return np.asarray(
        abs(np.where(duals > 0, upper, np.where((duals < 0) | (lower == upper), lower, 0)))
    )


def _at_bound(data: FloatView, sizes: Array) -> Array:
    return np.asarray((sizes == abs(data.lb)) | (sizes == abs(data.ub)))


def _effect(problem: Problem, exact: Result, meant: Result, form: _Format) -> str:
    """What treating the dependence as exact would change; nothing, if the answers agree."""
    assert exact.x is not None and exact.objective is not None
    size = abs(exact.x.to_numpy()).max()
    reach = f"x is of size {to_decimal(size, 1)}"
    if meant.x is None or meant.objective is None:
        return f"Only for that reason {reach}; as meant, the problem is {meant.status}"
    data, x = float_view(problem), abs(meant.x.to_numpy())
    curvature = abs(data.P.values) @ (x[data.P.rows] * x[data.P.columns])
    noise = to_float(form.backward_error) * _GROWTH * (abs(data.q) @ x + curvature)
    values = to_float(exact.objective), to_float(meant.objective)
    if abs(values[0] - values[1]) > form.difference * max(map(abs, values)) + noise:
        new, old = (brief(value) for value in values[::-1])
        return f"If they were exactly dependent, the optimal value would be {new}, not {old}"
    if (
        size > _GROWTH * x.max()
        and (found := cancellation(problem, exact, form.suspect))
        and found.explains_x
    ):
        return f"Only for that reason {reach}, where {to_decimal(x.max(), 1)} would do"
    return ""


def _is_short_text(given: Given) -> bool:
    """A quick look, which spares most files the search for cancellation."""
    return all(
        (values.dtype == object or not values.size)
        and max(map(fmpq.height_bits, values.tolist()), default=0) < _BINARY32.bits.start
        for values in (given.P.values, given.C.values)
    )


def _looks_rounded(problem: Problem) -> bool:
    """Whether a matrix has an entry as long as rounding leaves them."""
    given = given_arrays(problem)
    single = given.single_objective or given.single_bounds.any()
    lengths = {*_BINARY64.bits, *(_BINARY32.bits if single else ())}
    for values in (given.C.values, (given.fit[0] if given.fit else given.P).values):
        if values.dtype != object:
            values = values[(values != np.round(values)) | (abs(values) >= 2.0**53)]
            if lengths & set(np.frexp(abs(binary_parts(values)[0]))[1].tolist()):
                return True
        elif any(_is_long(value, lengths) for value in set(values.tolist())):
            return True
    return False


def _is_long(value: fmpq, lengths: set[int]) -> bool:
    if value.q == 1:
        return False
    if not value.q & (value.q - 1):
        return value.p.bit_length() in lengths
    digits = (terminating_decimal(abs(value)) or "").replace(".", "").strip("0")
    return len(digits) >= _PRINTED_DIGITS
