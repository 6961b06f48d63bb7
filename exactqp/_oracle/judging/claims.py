"""Turn a solver's answer, as it came, into a known status and exact vectors."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..._core.entries import rationals
from ..._core.errors import InputError
from ..._core.text import excerpt
from ..._core.vector import Vector
from ..._model.display.presentable import plain
from ..._model.input.arrays import as_vector
from ..._model.problem import Problem
from ..._model.result import Status
from .verdicts import Claim, Verdict

# "not_found" is for solvers that do not tell an infeasible problem from their own failure.
GIVING_UP = ("gave_up", "not_found", "limit", "cycled", "inaccurate", "nonconvex")
# The status word of an answer that is missing since the solver cannot be run exactly.
NOT_EXACT = "not exact"
_EITHER = (Status.INFEASIBLE, Status.UNBOUNDED)
# Each claim that there is no optimum, with the outcomes that can make it true.
NO_OPTIMUM: dict[str, tuple[Status, ...]] = {
    "infeasible": (Status.INFEASIBLE,),
    "unbounded": (Status.UNBOUNDED,),
    "infeasible_or_unbounded": _EITHER,
    "dual_infeasible": _EITHER,
    "not_found": _EITHER,
}
_STATUSES = tuple(dict.fromkeys(["optimal", *NO_OPTIMUM, *GIVING_UP, "unsupported"]))
# The vectors that mean something beside each status. Any other is ignored.
_VECTORS = {
    "optimal": ("x", "row_duals", "bound_duals"),
    "infeasible": ("row_duals", "bound_duals"),
    "unbounded": ("ray",),
    "dual_infeasible": ("ray",),
}
_NON_FINITE = ("nan", "inf", "infinity")


def claim_document(claim: Claim) -> dict[str, Any]:
    """What `audit --answer` reads, with the solver's own words."""
    parts = vars(claim) | {"message": claim.detail, "detail": None}
    return {name: plain(value) for name, value in parts.items() if value is not None}


def claim_of(document: Mapping[str, Any]) -> Claim:
    """An answer in JSON. A solver's program may not state a `failure` or its `seconds`."""
    keys = "status", "x", "row_duals", "bound_duals", "ray", "iterations", "residuals"
    parts: dict[str, Any] = {key: document.get(key) for key in keys}
    message, said = (str(document.get(key) or "") for key in ("message", "said"))
    return Claim(**parts, detail=message, said=said)


def stored_claim(document: Mapping[str, Any]) -> Claim:
    """The inverse of `claim_document`."""
    failure = Verdict(document["failure"]) if "failure" in document else None
    stderr, seconds = document.get("stderr", ""), document.get("seconds")
    of_driver: dict[str, Any] = {key: document.get(key) for key in ("hedged", "cancelled_duals")}
    return replace(claim_of(document), **of_driver, failure=failure, stderr=stderr, seconds=seconds)


def checked_claim(problem: Problem, claim: Claim) -> Claim:
    """The claim with exact vectors, or with the failure that prevents that."""
    if claim.failure is not None:
        return claim
    words = Claim(detail=claim.detail, stderr=claim.stderr, said=claim.said, hedged=claim.hedged)
    try:
        status = "optimal" if claim.status is None and claim.x is not None else claim.status
        if not isinstance(status, str) or (status := status.lower()) not in _STATUSES:
            said = excerpt(status) if isinstance(status, str) else "missing"
            raise InputError(f"the status is {said}; it must be one of {', '.join(_STATUSES)}")
        vectors: dict[str, Any] = {}
        for name in _VECTORS.get(status, ()):
            names = problem.row_names if name == "row_duals" else problem.variable_names
            given = in_order(name, getattr(claim, name), names)
            # A solver gives no multipliers for bounds that it does not have.
            if given is not None and not (name == "bound_duals" and _is_empty(given)):
                if _has_non_finite(given):
                    why = f"{name} holds NaN or an infinity"
                    return replace(words, failure=Verdict.NAN, detail=why)
                length = problem.m if name == "row_duals" else problem.n
                if not isinstance(given, Vector) or len(given) != length:
                    given = Vector.of(rationals(as_vector(name, given, length, False)))
                vectors[name] = given
        if "bound_duals" in vectors and "row_duals" not in vectors:
            if problem.m:
                raise InputError("bound_duals are given without row_duals")
            vectors["row_duals"] = Vector.zeros(0)
        if claim.cancelled_duals is not None and not _has_non_finite(claim.cancelled_duals):
            vectors["cancelled_duals"] = Vector.of(claim.cancelled_duals)
        return replace(words, status=status, **vectors)
    except InputError as error:
        return replace(words, failure=Verdict.BAD_OUTPUT, detail=str(error))


def in_order(what: str, given: Any, names: Sequence[str]) -> Any:
    """Return values that are given by name as a list in the order of these names."""
    if hasattr(given, "to_dict") and set(getattr(given, "index", ())) == set(names):
        given = given.to_dict()  # a pandas Series
    if not isinstance(given, Mapping):
        return given
    if unknown := sorted(map(str, given.keys() - set(names))):
        raise InputError(f"{what} names {excerpt(unknown[0])}, which the problem does not have")
    if missing := [name for name in names if name not in given]:
        raise InputError(f"{what} has no value for {excerpt(missing[0])}")
    return [given[name] for name in names]


def _is_empty(values: Any) -> bool:
    return isinstance(values, list | tuple | np.ndarray) and not len(values)


def _has_non_finite(values: Any) -> bool:
    if isinstance(values, np.ndarray):
        values = values.ravel().tolist()
    return isinstance(values, list | tuple) and any(
        # JSON writers put null where they meet NaN.
        entry is None
        or (
            (isinstance(entry, str | float | np.floating) or hasattr(entry, "_mpf_"))
            and str(entry).strip("+- ").lower() in _NON_FINITE
        )
        for entry in values
    )
