"""Make a problem of named arrays, by the convention that their names belong to."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from flint import fmpq

from .._core.errors import InputError
from .._core.text import excerpt
from .._model.display.terms import listed
from .._model.problem import Problem
from .damage import Budget
from .files import notice
from .infinity import TEXT_INFINITY, Threshold, with_infinities
from .unread import refuse_other_keys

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
_QPOASES = {"g": "q", "H": "P", "A": "C", "lbA": "lo", "ubA": "up", "lb": "lb", "ub": "ub"}
_PROXQP = {"g": "q", "H": "P", "A": "A", "b": "b", "C": "C", "l": "lo", "u": "up"}
_PROXQP |= {"l_box": "lb", "u_box": "ub"}
_DAQP = {"f": "q", "H": "P", "A": "C", "blower": "lo", "bupper": "up", "sense": "sense"}
_CONVENTIONS = _QPSOLVERS, _OSQP, _MATLAB, _PIQP, _QPOASES, _PROXQP, _DAQP
_IDLE = {key for keys in _CONVENTIONS for key in keys if keys[key] is None}
# What qpOASES and MATLAB's quadprog return, which a saved workspace holds beside the problem.
_ANSWER = ("x", "y", "fval", "exitflag", "iter", "lambda", "auxOutput", "output")
# In lower case and without underscores, these names too may be part of a problem.
_SUSPECT = re.compile(
    r"(x|b|c|row|col|var)?(l|u|lb|ub|lo|up|lower|upper|min|max)(bounds?|bnd|x|a|g)?"
    r"|(a|b|c|d|g|h)(eq|in|ineq|ub|lb|iq)|[dq]|bounds|rhs|costs?|offset|const(ant)?|[cq]0|meq|obj"
)
# DAQP's marks: an active, immutable constraint is an equality, at its lower side if so marked.
_EQUALITY, _AT_LOWER, _SOFT_OR_BINARY = 5, 2, 24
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
    refuse_other_keys(arrays)
    arrays = _without_strangers(_without_answer(arrays))
    if (integers := arrays.get("intcon")) is not None and math.prod(
        getattr(integers, "shape", [1])
    ):
        raise InputError("integer variables (intcon) are not supported")
    keys, usual_infinity = _convention(arrays)
    parts: dict[str, Any] = {}
    for key, value in arrays.items():
        if (role := keys.get(key)) is None:
            continue
        if isinstance(value, Foreign):
            raise InputError(f"{excerpt(key)} is not an array of reals")
        if value is not None and math.prod(value.shape):
            if role in parts:
                raise InputError(f"{excerpt(key)} repeats what another key gives")
            parts[role] = value
    budget.require_modest(parts.values())
    _require_one_problem(parts, keys)
    if "q" not in parts and not ("P" in parts and keys is _MATLAB):
        raise InputError(f"{next(key for key in keys if keys[key] == 'q')} is missing")
    linear = parts.pop("q") if "q" in parts else np.zeros(parts["P"].shape[:1])
    for bound in ("lb", "ub"):
        if bound in parts and isinstance(parts[bound], np.ndarray) and parts[bound].size == 1:
            parts[bound] = parts[bound].flat[0]
            if keys is _MATLAB and math.prod(linear.shape) > 1:
                notice(f"{bound} is one number, and is applied to every variable")
    if keys is _DAQP:
        parts = _from_daqp(parts)
    if keys is _PIQP:
        symmetry = symmetry or "upper"  # PIQP reads that triangle alone
    try:
        problem = Problem(parts.pop("P", None), linear, **parts, floats=floats, symmetry=symmetry)
    except InputError as error:
        renamed = ", ".join(
            f"{key} is {role}" for key in arrays if (role := keys.get(key)) not in (key, None)
        )
        raise InputError(f"{error} (the file's {renamed})" if renamed else str(error)) from None
    return with_infinities(problem, usual_infinity if infinity is None else infinity)


def _require_one_problem(parts: Mapping[str, Any], keys: Mapping[str, str | None]) -> None:
    """qpOASES keeps a sequence of problems in one file, with one column of each vector for each."""
    for key, role in keys.items():
        shape = list(parts[role].shape) if role and role.islower() and role in parts else []
        one_variable = role == "q" and "P" in parts and math.prod(parts["P"].shape) == 1
        if len(shape) == 2 and shape[1] > 1 and (shape[0] > 1 or one_variable):
            raise InputError(
                f"{key} has {shape[1]:,} columns, so the file seems to hold {shape[1]:,} problems, "
                "one in each column; save the columns of one problem alone"
            )


def _from_daqp(parts: dict[str, Any]) -> dict[str, Any]:
    """Limits beyond the number of rows come first, and are the bounds of the first variables."""
    if "up" not in parts:
        raise InputError("bupper is missing")
    upper = np.ravel(parts.pop("up")).astype(float)
    lower = np.ravel(parts.pop("lo", np.full(upper.size, -math.inf))).astype(float)
    sense = np.ravel(parts.pop("sense", np.zeros(upper.size))).astype(int)
    n = (
        parts["P"].shape[0]
        if "P" in parts
        else parts["C"].shape[-1]
        if "C" in parts
        else upper.size
    )
    count = upper.size - (math.prod(parts["C"].shape) // n if "C" in parts else 0)
    if not (upper.size == lower.size == sense.size and 0 <= count <= n):
        raise InputError(
            "bupper, blower and sense need an entry for each row of A, after any bounds"
        )
    if (sense & _SOFT_OR_BINARY).any():
        raise InputError("soft and binary constraints (sense 8 and 16) are not supported")
    if ((sense & _EQUALITY) == _EQUALITY - 1).any():
        raise InputError("a constraint that DAQP is told to leave out (sense 4) is not supported")
    held = np.where(sense & _AT_LOWER, lower, upper)
    lower, upper = (np.where(sense & _EQUALITY == _EQUALITY, held, side) for side in (lower, upper))
    free = np.full(n - count, math.inf)
    parts |= {"lb": np.append(lower[:count], -free), "ub": np.append(upper[:count], free)}
    return parts | ({"lo": lower[count:], "up": upper[count:]} if "C" in parts else {})


def _without_answer(arrays: Mapping[str, Any]) -> Mapping[str, Any]:
    if answer := [key for key in arrays if key in _ANSWER]:
        notice(f"{listed(answer)} will be ignored, as the solver's answer")
    return {key: value for key, value in arrays.items() if key not in answer}


def _without_strangers(arrays: Mapping[str, Any]) -> Mapping[str, Any]:
    """An unknown array stays, and is then an error, if its name or its shape fits a problem."""
    known = {key for keys in _CONVENTIONS for key in keys}
    spellings = {key.lower().replace("_", "") for keys in _CONVENTIONS for key in keys if keys[key]}
    lengths = {k for key in known & arrays.keys() for k in getattr(arrays[key], "shape", ())} - {1}

    def is_unrelated(key: str, value: Any) -> bool:
        if isinstance(value, Foreign) or getattr(value, "ndim", 0) > 2:
            return True
        name = key.lower().replace("_", "")
        fits = lengths.intersection(getattr(value, "shape", ()))
        return not (fits or name in spellings or _SUSPECT.fullmatch(name))

    strangers = [key for key, v in arrays.items() if key not in known and is_unrelated(key, v)]
    if strangers:
        notice(f"{listed(strangers)} cannot be part of a problem, and will be ignored")
    return {key: value for key, value in arrays.items() if key not in strangers}


def _convention(arrays: Mapping[str, Any]) -> tuple[Mapping[str, str | None], Threshold]:
    names = arrays.keys()
    if names & {"bupper", "blower"}:
        return _with_known_keys(names, _DAQP), TEXT_INFINITY
    if "g" in names and not names & {"f", "q", "c"}:
        theirs = _PROXQP if names & (_PROXQP.keys() - _QPOASES.keys()) else _QPOASES
        return _with_known_keys(names, theirs), fmpq(10**20)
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
    return _with_known_keys(names, found[0]), found[1]


def _with_known_keys(
    names: Iterable[str], keys: Mapping[str, str | None]
) -> Mapping[str, str | None]:
    for key in names:
        if key not in keys and key not in _IDLE:
            raise InputError(f"unknown key {excerpt(key)}; the keys are {', '.join(keys)}")
    return keys


def unpacked(variables: dict[str, Any]) -> dict[str, Any]:
    """The fields of a struct such as `problem`, if that is what a file holds."""
    structs = [
        name
        for name, value in variables.items()
        if isinstance(value, dict) and name not in ("options", *_ANSWER)
    ]
    if structs and len(variables) > 1 and structs != ["problem"]:
        raise InputError(
            f"the struct {excerpt(structs[0])} stands beside other variables; save it alone"
        )
    if structs and len(variables) > 1:
        notice("the struct 'problem' is read, and the variables beside it are not")
    fields = variables[structs[0]] if structs else variables
    return {name: Foreign() if isinstance(value, dict) else value for name, value in fields.items()}
