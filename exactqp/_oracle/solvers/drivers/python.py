"""A function, or a class, that takes the arrays P, q, G, h, A, b, lb and ub."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .common import Data, OneSided, as_numbers

# How the status that a qpsolvers.Solution carries along ends, in lower-case letters.
ENDINGS = {
    "dualinfeasible": "dual_infeasible",
    "unboundedorinfeasible": "infeasible_or_unbounded",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "cycle": "cycled",
}


class Solver:
    """`shape` lists the equalities and the finite sides of rows, and says which bounds exist."""

    def __init__(self, data: Data, options: Data, target: Any, shape: Data) -> None:
        self.data, self.options, self.target, self.shape = data, options, target, shape
        self.rows = OneSided(shape["equal"], shape["upper"], shape["lower"])
        self.instance = None
        if isinstance(target, type):
            self.instance = target(*self.arrays().values(), **options)

    def arrays(self) -> Data:
        data, equal = self.data, self.rows.equalities
        A, G = np.split(self.rows.matrix(data["C"]), [equal])
        b, h = np.split(self.rows.right_side(data["lo"], data["up"]), [equal])
        rows = {"G": G, "h": h, "A": A, "b": b}
        arrays = {"P": data["P"].copy(), "q": data["q"].copy()}
        arrays |= {key: array if len(array) else None for key, array in rows.items()}
        return arrays | {key: data[key].copy() if self.shape[key] else None for key in ("lb", "ub")}

    def update(self, changed: Data) -> None:
        old, self.data = self.arrays(), self.data | changed
        new = {key: v for key, v in self.arrays().items() if not np.array_equal(v, old[key])}
        if self.instance is not None:
            if not hasattr(self.instance, "update"):
                raise NotImplementedError("the class has no method update")
            self.instance.update(**new)

    def solve(self) -> Data:
        if self.instance is not None:
            answer = self.instance.solve()
        else:
            answer = self.target(*self.arrays().values(), **self.options)
        if answer is None:
            return {"status": "not_found", "message": "it returned None"}
        if hasattr(answer, "found"):
            answer = as_dict(answer)
        if not isinstance(answer, Mapping):
            return {"status": "optimal", "x": answer}
        keys = "status", "said", "message", "x", "ray", "iterations"
        return {key: answer.get(key) for key in keys} | self.duals(answer)

    def duals(self, answer: Mapping[str, Any]) -> Data:
        y, z, z_box = (
            None if (v := answer.get(key)) is None or not np.size(v) else v
            for key in ("y", "z", "z_box")
        )
        counts = self.rows.equalities, self.rows.index.size - self.rows.equalities
        needed = [(v, count) for v, count in zip((y, z), counts, strict=True) if count]
        if any(v is None for v, _ in needed) or (not needed and z_box is None):
            return {}
        try:
            parts = [as_numbers(v).reshape(count) for v, count in needed]
        except (TypeError, ValueError):
            return {"failure": "bad_output", "message": "y or z does not fit the rows"}
        net = self.rows.net(np.concatenate(parts or [[]]), len(self.data["lo"]))
        return {"row_duals": net, "bound_duals": z_box}


def as_dict(solution: Any) -> Data:
    """A qpsolvers.Solution. A hedged status, such as "almost infeasible", claims nothing."""
    extras = getattr(solution, "extras", None) or {}
    said = str(extras.get("status", getattr(extras.get("info"), "status", "")))
    if solution.found:
        vectors = {key: getattr(solution, key) for key in ("x", "y", "z", "z_box")}
        return vectors | {"status": "optimal", "said": said}
    word = "".join(filter(str.isalpha, said.lower()))
    claims = [status for end, status in ENDINGS.items() if word.endswith(end)]
    unclaimed = "gave_up" if word else "not_found"
    return {"status": claims[0] if claims and "almost" not in word else unclaimed, "said": said}
