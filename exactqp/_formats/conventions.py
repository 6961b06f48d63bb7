"""Make a problem of named arrays, by the convention that their names belong to."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from flint import fmpq

from .._display.terms import listed
from .._intake.problem import Problem
from .._records.errors import InputError
from .._records.text import excerpt
from .damage import Budget
from .files import notice
from .infinity import TEXT_INFINITY, Threshold, with_infinities

# For each convention, what its keys are to Problem. The first key is its mark; None is idle.
_QPSOLVERS = {key: key for key in ("q", "P", "G", "h", "A", "b", "lb", "ub", "r")}
_OSQP = {"l": "lo", "u": "up", "P": "P", "q": "q", "r": "r", "A": "C", "n": None, "m": None}
_MATLAB = {
    "f": "q",
    "H": "P",
    "A": "G",
    "b": "h",
    "Aineq": "G",
    "bineq": "h",
    "Aeq": "A",
    "beq": "b",
} | {
    "lb": "lb",
    "ub": "ub",
    "f0": "r",
    "intcon": None,
    "x0": None,
    "options": None,
    "solver": None,
}
_PIQP = {"c": "q", "P": "P", "A": "A", "b": "b", "G": "C", "h_l": "lo", "h_u": "up", "h": "up"} | {
    "x_l": "lb",
    "x_u": "ub",
    "x_lb": "lb",
    "x_ub": "ub",
}
# The loader of the public `P q r A l u` files takes anything beyond this for infinite.
_OSQP_INFINITY = fmpq(int(math.nextafter(9e19, math.inf)))


class Foreign:
    """What a file holds under a name, if that is no array of real numbers."""


def problem_from(
    arrays: Mapping[str, Any],
    floats: str,
    symmetry: str | None,
    infinity: Threshold | None,
    budget: Budget,
) -> Problem:
    arrays = _without_strangers(arrays)
    if (integers := arrays.get("intcon")) is not None and math.prod(
        getattr(integers, "shape", [1])
    ):
        raise InputError("integer variables (intcon) are not supported")
    keys, usual_infinity = _convention(arrays)
    parts: dict[str, Any] = {}
    for key, value in arrays.items():
        if (role := keys[key]) is None:
            continue
        if isinstance(value, Foreign):
            raise InputError(f"{excerpt(key)} is not an array of reals")
        if value is not None and math.prod(value.shape):
            if role in parts:
                raise InputError(f"{excerpt(key)} repeats what another key gives")
            parts[role] = value
    budget.require_modest(parts.values())
    if "q" not in parts and not ("P" in parts and keys is _MATLAB):
        raise InputError(f"{next(key for key in keys if keys[key] == 'q')} is missing")
    linear = parts.pop("q") if "q" in parts else np.zeros(parts["P"].shape[:1])
    for bound in ("lb", "ub"):
        if bound in parts and isinstance(parts[bound], np.ndarray) and parts[bound].size == 1:
            parts[bound] = parts[bound].flat[0]
            if keys is _MATLAB and math.prod(linear.shape) > 1:
                notice(f"{bound} is one number, and is applied to every variable")
    if keys is _PIQP:
        symmetry = symmetry or "upper"  # PIQP reads that triangle alone
    try:
        problem = Problem(parts.pop("P", None), linear, **parts, floats=floats, symmetry=symmetry)
    except InputError as error:
        renamed = ", ".join(
            f"{key} is {role}" for key in arrays if (role := keys[key]) not in (key, None)
        )
        raise InputError(f"{error} (the file's {renamed})" if renamed else str(error)) from None
    return with_infinities(problem, usual_infinity if infinity is None else infinity)


def _without_strangers(arrays: Mapping[str, Any]) -> Mapping[str, Any]:
    """An unknown name is an error if it holds a matrix, since it may be a misspelt part."""
    known = {*_QPSOLVERS, *_OSQP, *_MATLAB, *_PIQP}
    strangers = [
        key
        for key, value in arrays.items()
        if key not in known and (isinstance(value, Foreign) or getattr(value, "ndim", 0) > 2)
    ]
    if strangers:
        notice(f"{listed(strangers)} cannot be part of a problem, and will be ignored")
    return {key: value for key, value in arrays.items() if key not in strangers}


def _convention(arrays: Mapping[str, Any]) -> tuple[Mapping[str, str | None], Threshold]:
    names = arrays.keys()
    matlab = names & {"H", "f", "Aeq", "beq", "Aineq", "bineq"}
    others = names & {"P", "q", "c", "G", "h", "l", "u"}
    bare = "c" in names and not names & (_PIQP.keys() - {"c", "A", "b"})
    if "A" in names and "b" in names and ((matlab and others) or bare):
        raise InputError(
            f"with the keys {', '.join(sorted(matlab | others))}, A and b could mean "
            "inequalities, as in MATLAB, or equalities, as in qpsolvers and PIQP; "
            "name the arrays H f Aineq bineq Aeq beq, or P q G h A b"
        )
    found: tuple[Mapping[str, str | None], Threshold] = _QPSOLVERS, math.inf
    if matlab and not others:
        found = _MATLAB, math.inf
    elif names & {"l", "u"}:
        found = _OSQP, _OSQP_INFINITY
    elif "c" in names and "q" not in names:
        found = _PIQP, TEXT_INFINITY
    for key in arrays:
        if key not in found[0]:
            raise InputError(f"unknown key {excerpt(key)}; the keys are {', '.join(found[0])}")
    return found


def unpacked(variables: dict[str, Any]) -> dict[str, Any]:
    """The fields of a struct such as `problem`, if that is what a file holds."""
    structs = [
        name for name, value in variables.items() if isinstance(value, dict) and name != "options"
    ]
    if structs and len(variables) > 1 and structs != ["problem"]:
        raise InputError(
            f"the struct {excerpt(structs[0])} stands beside other variables; save it alone"
        )
    if structs and len(variables) > 1:
        notice("the struct 'problem' is read, and the variables beside it are not")
    fields = variables[structs[0]] if structs else variables
    return {name: Foreign() if isinstance(value, dict) else value for name, value in fields.items()}
